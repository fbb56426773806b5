"""A Python function or a SymPy expression, sampled on a grid."""

from __future__ import annotations

import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symmt.memory import require_memory, require_time
from symmt.progress import progress
from symmt.sampling.grid import Grid
from symmt.sampling.labels import data_of

_SECONDS_IN_MPMATH = 2e-5  # for each point
_NODES = 100  # the fewest of a quadrature, for each of its variables


def sample(f: Any, grid: Grid) -> NDArray[Any]:
    """f(q_1, ..., q_N) at the grid's points. Any leading axes of its result are a batch."""
    require_memory(grid.size * (8 * grid.ndim + 32), "sampling the function")
    coordinates = np.moveaxis(grid.points, -1, 0)
    sympy = sys.modules.get("sympy")
    if sympy and isinstance(f, sympy.Basic | sympy.FunctionClass):
        values = _sample_expression(as_lambda(f, grid.ndim), coordinates)
    elif callable(f):
        values = data_of(_call(f, coordinates))  # it is f at these points, whatever its labels
    else:
        raise TypeError(
            f"expected a function or a SymPy expression, got {type(f).__name__}. "
            "For samples, use Field(values, grid)."
        )
    return np.broadcast_to(values, grid.shape) if np.ndim(values) == 0 else values


def as_lambda(f: Any, ndim: int) -> Any:
    """A SymPy expression or function as a Lambda of the axes, with its symbols in name order."""
    import sympy

    if isinstance(f, sympy.FunctionClass):
        q = sympy.symbols(f"q:{ndim}", cls=sympy.Dummy)
        f = sympy.Lambda(q, f(*q))
    elif not isinstance(f, sympy.Lambda):
        f = sympy.Lambda(tuple(sorted(f.free_symbols, key=str)) or sympy.symbols(f"q:{ndim}"), f)
    unknown = f.free_symbols | f.atoms(sympy.core.function.AppliedUndef)
    if unknown or len(f.variables) != ndim:
        names = ", ".join(sorted(map(str, unknown | set(f.variables))))
        raise ValueError(
            f"in {ndim}-D, f must depend on {ndim} symbol(s), but it has {names}. "
            "Substitute for parameters, or name the axes: sympy.Lambda((x, y), f)."
        )
    return f


def _call(f: Callable[..., Any], coordinates: NDArray[Any]) -> Any:
    """Call f on whole arrays, or point by point if it is written for numbers, as `math` is."""
    try:
        return f(*coordinates)
    except (TypeError, ValueError) as error:
        try:
            return np.vectorize(f, otypes=[complex])(*coordinates)
        except (TypeError, ValueError):
            raise error from None


def _sample_expression(f: Any, coordinates: NDArray[Any]) -> Any:
    """By NumPy where it can, and by mpmath at the other points.

    NumPy has no root or logarithm of a negative float, lacks some special functions, and
    overflows in products such as exp(-q^2) erfi(q).
    """
    import sympy

    from symmt.sampling import unevaluated

    body = unevaluated.carried_out(f.expr)
    values = np.full(coordinates.shape[1:], np.nan, dtype=complex)
    depth = max((len(x.variables) for x in body.atoms(sympy.Integral)), default=0)
    if not unevaluated.operations_in(body):
        failures = NameError, TypeError, ValueError, NotImplementedError
        with suppress(*failures), np.errstate(all="ignore"):
            values[...] = sympy.lambdify(f.variables, body, ["scipy", "numpy"])(*coordinates)
    if count := int((missing := ~np.isfinite(values)).sum()):
        seconds = count * _SECONDS_IN_MPMATH * _NODES**depth
        require_time(seconds, f"evaluating {count} points in mpmath", "Use fewer points")
        precise = unevaluated.in_mpmath(f.variables, body)
        with progress(count, "sampling") as advance:
            for index in map(tuple, np.argwhere(missing)):
                values[index] = _at(precise, coordinates[:, *index].tolist())
                advance(1)
    return values


def _at(f: Callable[..., Any], point: list[float]) -> complex:
    from symmt.sampling.unevaluated import NoClosedFormError

    try:
        return complex(f(*point))
    except NoClosedFormError:
        raise
    except (ArithmeticError, NameError, TypeError, ValueError) as error:
        raise ValueError(
            f"the expression has no value at {tuple(point)}: {error or type(error).__name__}. "
            "Give it one with Piecewise, or shift the grid."
        ) from None
