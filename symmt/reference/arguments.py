"""Reading the function, the points and the support."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from mpmath import mp

from symmt.group import entries
from symmt.group.entries import Array
from symmt.memory import require_memory, require_time, shape_of
from symmt.sampling import Grid
from symmt.sampling.functions import as_lambda

FLOAT_DIGITS = 12  # of a float's 16, the rest go to the checks that the digits are right
_GUARD_DIGITS = 90  # as many as the last attempt works with
_BYTES_PER_POINT, _SECONDS_PER_POINT = 5000, 3e-4  # in 1-D, for a smooth f and few digits


class PrecisionError(ValueError):
    """The digits asked of a reference could not be reached, or could not be verified."""


def to_mpmath(value: Any) -> Any:
    """A number of any kind at the current precision; a float keeps its exact binary value."""
    return +entries.to_mpmath(value)


def precise(array: Any) -> Array:
    """An array of mpmath numbers at the current precision."""
    return entries.each(to_mpmath, np.asarray(array))


class Function:
    """The user's f, whose values are checked as they come."""

    def __init__(self, f: Any, ndim: int, digits: int) -> None:
        self._f = _from_sympy(f, ndim, digits) if hasattr(f, "free_symbols") else f
        if not callable(self._f):
            raise TypeError(
                f"f must be a function of one mpmath number per axis, or a SymPy expression; got "
                f"{type(f).__name__}. For samples, use symmt.transform."
            )
        self._digits = digits
        self.returns_floats = False

    def __call__(self, *q: Any) -> Any:
        try:
            value = self._f(*q)
        except TypeError as error:
            raise TypeError(
                f"f must take {len(q)} mpmath number(s), one per axis, and be written with "
                f"mpmath's functions rather than NumPy's. Calling it gave: {error}"
            ) from error
        if not isinstance(value, mp.mpf | mp.mpc):
            value = self._read_foreign(value)
        if not mp.isfinite(value):
            raise ValueError(f"f must be finite, but is {value} at {describe(q)}.")
        return value

    def _read_foreign(self, value: Any) -> Any:
        try:
            number = to_mpmath(value)
        except (TypeError, ValueError):
            raise TypeError(f"f must return one number, got {value!r}.") from None
        # A short binary fraction, such as the 1.0 of a slit, is exact.
        if (
            isinstance(value, float | complex | np.inexact)
            and max(number.real.bc, number.imag.bc) > 20
        ):
            self.returns_floats = True
            if self._digits > FLOAT_DIGITS:
                raise PrecisionError(
                    f"f returns floats, such as {value}, which can't give {self._digits} digits. "
                    f"Write it with mpmath's functions and numbers, or ask for {FLOAT_DIGITS}."
                )
        return number


def describe(point: Any) -> str:
    """A point, for a message."""
    text = ", ".join(f"{float(x):.6g}" for x in point)
    return f"q = {text}" if len(point) == 1 else f"q = ({text})"


def _from_sympy(f: Any, ndim: int, digits: int) -> Callable[..., Any]:
    from symmt.sampling import unevaluated

    f = as_lambda(f, ndim)
    body = unevaluated.carried_out(f.expr, digits + _GUARD_DIGITS)
    # The probes and the sums call f some ten thousand times, which is too often for quadratures.
    return unevaluated.in_mpmath(f.variables, body, is_rationed=True)


def read_points(points: Any, ndim: int) -> Array:
    """The points as rows, in the number type that they were given in."""
    count = points.size if isinstance(points, Grid) else math.prod(shape_of(points)) // ndim
    require_memory(_BYTES_PER_POINT * count, f"a reference at {count} points")
    require_time(_SECONDS_PER_POINT * count, f"a reference at {count} points", "Use fewer points")
    points = points.points if isinstance(points, Grid) else points
    if entries.has_symbols(entries.read("the points", points)):
        raise TypeError("the points must be numbers. For a formula, use symmt.symbolic.image.")
    array = np.array(points.tolist() if hasattr(points, "tolist") else points, dtype=object)
    is_list_of_scalars = ndim == 1 and array.ndim <= 1
    if array.size and not is_list_of_scalars and array.shape[-1:] != (ndim,):
        raise ValueError(
            f"the matrix is for {ndim}-D, so the points need the shape (..., {ndim}), as "
            f"grid.points has; got {array.shape}."
        )
    return entries.each(lambda x: x.real if isinstance(x, complex | mp.mpc) else x, array).reshape(
        -1, ndim
    )


@dataclass(frozen=True)
class Domain:
    """For each axis, the increasing ends of the pieces on which f is smooth."""

    ends: tuple[tuple[Any, ...], ...]

    def has_end_near(self, centre: Array, reach: Array) -> bool:
        """Whether an edge or a kink lies in the box |q - centre| < reach, or just outside it."""
        axes = zip(self.precise(), centre, reach, strict=True)
        return any(abs(end - c) < 1.05 * r for ends, c, r in axes for end in ends)

    def precise(self) -> list[list[Any]]:
        """The ends at the current precision."""
        return [[to_mpmath(end) for end in ends] for ends in self.ends]

    def holds(self, q: Array) -> bool:
        """Whether the point q lies inside, or on the edge."""
        return all(ends[0] <= x <= ends[-1] for x, ends in zip(q, self.precise(), strict=True))


def read_support(support: Any, ndim: int) -> Domain:
    """The support from None, a sequence of ends in 1-D, or one of those per axis."""
    axes = [None] * ndim if support is None else support
    if not np.iterable(axes) or isinstance(axes, str):
        raise TypeError(f"support must be (a, b), or one such pair per axis; got {support!r}.")
    axes = list(axes)
    if ndim == 1 and not any(axis is None or np.iterable(axis) for axis in axes):
        axes = [axes]
    if len(axes) != ndim or not all(axis is None or np.iterable(axis) for axis in axes):
        raise ValueError(
            f"the matrix is for {ndim}-D, so support needs {ndim} pair(s) (a, b), with None for "
            f"an axis that has no edge; got {support!r}. For several pieces, list all the ends."
        )
    return Domain(tuple(map(_read_ends, axes)))


def _read_ends(axis: Any) -> tuple[Any, ...]:
    ends = (-math.inf, math.inf) if axis is None else tuple(axis)
    try:
        floats = [float(end) for end in ends]
    except (TypeError, ValueError):
        raise TypeError(f"the ends of the support must be real numbers, got {axis!r}.") from None
    if len(ends) < 2 or not all(a < b for a, b in pairwise(floats)):
        raise ValueError(f"the support needs two or more increasing ends an axis, got {axis!r}.")
    return tuple(x if math.isinf(x) else end for end, x in zip(ends, floats, strict=True))
