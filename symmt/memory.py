"""The limits on the memory and the work that one request may take."""

from __future__ import annotations

import math
from contextvars import ContextVar
from typing import Any

import numpy as np

from symmt.machine import usable_memory

_GIB = 2**30
# Python itself takes more than this, so no machine's limit needs looking up for less.
_ALWAYS_FITS = 4 * 2**20
_HOUR = 3600
_MOST_AXES = 64  # of a NumPy array; a list may hold itself
chosen_limit: ContextVar[float | None] = ContextVar("symmt_memory_limit", default=None)


def require_memory(size: float, what: str, remedy: str = "Use fewer points") -> None:
    """Refuse `what` if its `size` in bytes is over the limit."""
    limit = chosen_limit.get() or (_default_limit() if size > _ALWAYS_FITS else _ALWAYS_FITS)
    if size > limit:
        raise ValueError(
            f"{what} needs {_in_words(size)}, over the memory limit of {_in_words(limit)}. "
            f"{remedy}, or raise the limit: `with symmt.memory_limit(bytes): ...`."
        )


def require_memory_for(name: str, values: Any, bytes_each: float) -> None:
    """Refuse an argument before it is copied, if that takes too much for its number of entries."""
    count = values.size if type(values) is np.ndarray else math.prod(shape_of(values))
    require_memory(bytes_each * count, f"reading {name}", "Pass fewer values")


def shape_of(values: Any) -> tuple[int, ...]:
    """The shape that the values would have as an array, which is not made.

    A range, a list of one row many times over, or a sparse matrix is far smaller than its array.
    """
    shape: list[int] = []
    while isinstance(values, list | tuple | range) and len(shape) < _MOST_AXES:
        shape.append(len(values))
        values = values[0] if values else None
    # SymPy's a[0] is one number, but gives the shape of a.
    rest = () if getattr(values, "is_Indexed", False) else getattr(values, "shape", None)
    if rest is None and hasattr(values, "cols"):  # mpmath's matrix
        rest = values.rows, values.cols
    return (*shape, *(int(n) for n in rest or () if hasattr(n, "__index__")))


def require_time(seconds: float, what: str, remedy: str) -> None:
    """Refuse `what` if it would take over an hour.

    `seconds` comes from a count of the work, not from a clock, so a busy machine refuses no more.
    """
    if seconds > _HOUR:
        raise ValueError(
            f"{what} would take about {seconds / _HOUR:.3g} hours, past the limit of an hour's "
            f"work in one call. {remedy}."
        )


def _default_limit() -> float:
    memory = usable_memory()
    return memory / 2 if memory < math.inf else 8 * _GIB


def _in_words(size: float) -> str:
    if size > 1e300:  # a product of integers can pass the range of floats
        return "over 1e300 bytes"
    return f"{size / _GIB:.3g} GiB" if size >= 0.9 * _GIB else f"{size / 2**20:.3g} MiB"
