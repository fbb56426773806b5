"""The limit on the memory that one request may take."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from symmt.errors import require_real
from symmt.machine import usable_memory

_GIB = 2**30
# Python itself takes more than this, so no machine's limit needs looking up for less.
_ALWAYS_FITS = 4 * 2**20
_limit: ContextVar[float | None] = ContextVar("symmt_memory_limit", default=None)


@contextmanager
def memory_limit(size: float) -> Iterator[None]:
    """Set the most bytes that one request may take, inside a ``with`` block of this thread.

    A request that needs more raises ValueError before it takes any. The default limit is
    half of the memory that the process may use, as the machine, its cgroups and ``ulimit`` have
    it, or 8 GiB where that can't be read.

    Parameters
    ----------
    size : float
        The limit in bytes.

    Examples
    --------
    >>> import symmt as mt
    >>> with mt.memory_limit(1e6):
    ...     mt.Grid.centered((1000, 1000), 0.1).points
    Traceback (most recent call last):
    ValueError: listing the grid's points needs 15.3 MiB, over the memory limit of 0.954 MiB...
    """
    if require_real("the memory limit", size) <= 0:
        raise ValueError(f"the memory limit must be a positive number of bytes, got {size}.")
    token = _limit.set(float(size))
    try:
        yield
    finally:
        _limit.reset(token)


def require_memory(size: float, what: str, remedy: str = "Use fewer points") -> None:
    """Refuse `what` if its `size` in bytes is over the limit."""
    limit = _limit.get() or (_default_limit() if size > _ALWAYS_FITS else _ALWAYS_FITS)
    if size > limit:
        raise ValueError(
            f"{what} needs {_in_words(size)}, over the memory limit of {_in_words(limit)}. "
            f"{remedy}, or raise the limit: `with symmt.memory_limit(bytes): ...`."
        )


def _default_limit() -> float:
    memory = usable_memory()
    return memory / 2 if memory < math.inf else 8 * _GIB


def _in_words(size: float) -> str:
    if size > 1e300:  # a product of integers can pass the range of floats
        return "over 1e300 bytes"
    return f"{size / _GIB:.3g} GiB" if size >= 0.9 * _GIB else f"{size / 2**20:.3g} MiB"
