"""Warnings, and the argument checks that every layer shares."""

from __future__ import annotations

import math
import numbers
import os
import sys
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symmt import quantities
from symmt.memory import require_memory_for

_PACKAGE = os.path.dirname(__file__) + os.sep
Notice = tuple[str, type[Warning]]
_collected: ContextVar[list[Notice] | None] = ContextVar("symmt warnings", default=None)


class SamplingWarning(UserWarning):
    """The grid does not hold or resolve the field, so the result has lost accuracy."""


class StabilityWarning(UserWarning):
    """An explicit run is predicted to amplify noise until it loses its digits."""


def warn(message: str, category: type[Warning]) -> None:
    """Issue a warning that points at the first caller outside this package."""
    if (collected := _collected.get()) is not None:
        collected.append((message, category))
        return
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def collect_warnings() -> Iterator[list[Notice]]:
    """Gather this thread's warnings in a list; `warnings.catch_warnings` isn't thread-safe."""
    collected: list[Notice] = []
    token = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(token)


def drop_units(
    arguments: Mapping[str, Any], powers: Sequence[int | None] | None = None
) -> list[Any]:
    """The named arguments as bare numbers; astropy or pint units must agree, and are warned of.

    `powers` says which power of a length each argument is: 0 for an angle or a pure number, and
    None where it is open. A bare length beside a quantity then counts as metres.
    """
    units = {name: quantities.units_in(value) for name, value in arguments.items()}
    if not any(units.values()):
        return list(arguments.values())
    quantities.require_one_system(units, powers)
    listing = ", ".join(f"{name} ({found[0].name or 1})" for name, found in units.items() if found)
    warn(
        f"the units of {listing} are dropped: symmt computes with bare numbers, so the grid and "
        "all other arguments must be in the same units. Pass bare numbers to silence this.",
        UserWarning,
    )
    return [quantities.magnitudes(value) for value in arguments.values()]


def require_integer(name: str, value: Any, low: int, high: int | None = None) -> int:
    """Return `value` as an int, or say why it is not one from `low` to `high`."""
    if type(value) is not int and (
        isinstance(value, bool) or not isinstance(value, numbers.Integral)
    ):
        remedy = " Convert it with round()." if isinstance(value, float) else ""
        raise TypeError(f"{name} must be an integer, got {value!r}.{remedy}")
    number = int(value)
    if number < low:
        raise ValueError(f"{name} must be at least {low}, got {number}.")
    if high is not None and number > high:
        raise ValueError(f"{name}={number} is past the limit of {high}. Choose {low} to {high}.")
    return number


def require_flag(name: str, value: Any) -> bool:
    """Return `value` as a bool; a string such as "no" would otherwise count as true."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, got {value!r}.")
    return bool(value)


def require_choice(name: str, value: Any, choices: tuple[str, ...]) -> str:
    """Return `value` if it is one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}.")
    return value


def require_reals(name: str, values: Any, bytes_each: float = 0) -> NDArray[np.float64]:
    """Return a new float array of `values`, which must be real and finite.

    `bytes_each` is the memory that the caller will need for each of them, besides that array.
    """
    require_memory_for(name, values, bytes_each + (8 if type(values) is np.ndarray else 16))
    if type(values) is not np.ndarray or values.dtype == object:
        (values,) = drop_units({name: values})
    try:
        array = np.asarray(values)
        if array.dtype.kind == "O" and None not in array:
            array = array.astype(complex)
    except (TypeError, ValueError) as error:
        raise TypeError(f"{name} must hold real numbers in a regular array: {error}") from None
    if array.dtype.kind not in "iufc":
        raise TypeError(f"{name} must hold real numbers, got {type(values).__name__}.")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite, but holds NaN or infinity.")
    if array.dtype.kind == "c" and array.imag.any():
        raise ValueError(f"{name} must be real, but has an imaginary part.")
    return array.real.astype(float)


def require_real(name: str, value: Any) -> float:
    """Return `value` as one finite float."""
    if isinstance(value, float) and math.isfinite(value):
        return float(value)
    array = require_reals(name, value)
    if array.ndim:
        raise TypeError(f"{name} must be one number, got an array of shape {array.shape}.")
    return float(array)


def require_positive(name: str, value: Any, most: float = np.inf) -> float:
    """Return `value` as a float above 0, and up to `most`."""
    if not 0 < (number := require_real(name, value)) <= most:
        limit = f" and at most {most:g}" if most < np.inf else ""
        raise ValueError(f"{name} must be positive{limit}, got {number}.")
    return number


def require_accuracy(accuracy: Any, most: int | None = None) -> int:
    """Return a central stencil's order of accuracy."""
    if require_integer("accuracy", accuracy, 2, most) % 2:
        raise ValueError(f"accuracy must be even, as central differences are; got {accuracy}.")
    return int(accuracy)
