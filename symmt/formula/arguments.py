"""The values that a call gives for a formula's parameters and undefined functions."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Callable, Mapping
from functools import cache, lru_cache
from typing import Any

import numpy as np
import sympy

from symmt.errors import drop_units
from symmt.formula import differences
from symmt.formula.reading import Argument, Formula
from symmt.group.entries import Array
from symmt.memory import require_memory
from symmt.sampling import Field, Grid
from symmt.sampling.field import batch_shape
from symmt.sampling.functions import sample
from symmt.sampling.placing import beside

#: SymPy may have used an assumption to simplify the formula, so values must bear it out.
_ASSUMPTIONS: dict[str, Callable[[Any], Any]] = {
    "real": lambda z: np.imag(z) == 0,
    "imaginary": lambda z: np.real(z) == 0,
    "positive": lambda z: np.real(z) > 0,
    "negative": lambda z: np.real(z) < 0,
    "nonnegative": lambda z: np.real(z) >= 0,
    "nonpositive": lambda z: np.real(z) <= 0,
    "nonzero": lambda z: z != 0,
    "integer": lambda z: np.real(z) % 1 == 0,
    "even": lambda z: np.real(z) % 2 == 0,
    "odd": lambda z: np.real(z) % 2 == 1,
}


@cache
def assumptions_of(symbol: sympy.Symbol) -> tuple[str, ...]:
    """What a value of the symbol must be."""
    return tuple(name for name in _ASSUMPTIONS if symbol.assumptions0.get(name))


def is_complex(value: Any) -> bool:
    """Whether a number or an array is of a complex type."""
    return value.dtype.kind == "c" if isinstance(value, np.ndarray) else isinstance(value, complex)


def bears_out(values: Any, assumption: str) -> bool:
    return bool(np.all(_ASSUMPTIONS[assumption](values)))


def require_assumptions(name: str, symbol: sympy.Symbol, values: Any) -> None:
    """Refuse values that are not what their symbol was declared to be."""
    for assumption in assumptions_of(symbol):
        is_plain = assumption == "real" and not is_complex(values)
        if not is_plain and not bears_out(values, assumption):
            raise ValueError(
                f"{name} must be {assumption}, since the formula declares or needs that, but the "
                "values given are not. Change them, or the declaration of the symbol."
            )


def read_arguments(
    formula: Formula, given: Mapping[str, Any], psi: Field, accuracy: int, periodic: bool
) -> list[Any]:
    """For each argument a float or a complex number, or an array that broadcasts to the field.

    An array is not searched for NaN and infinity if they would show in the result, since that
    takes a fifth of a call. The caller then uses `require_finite` to name it.
    """
    named = _by_name(formula, given)
    named = dict(zip(named, drop_units(named), strict=True))
    named = {name: _sampled_if_symbolic(name, x, formula, psi.grid) for name, x in named.items()}
    values: list[Any] = []
    value: Any
    for argument in formula.arguments:
        if argument.name in named and not argument.is_array:
            value = _number(argument.name, named[argument.name])
        elif argument.name in named:
            value = _array(argument.name, argument, named[argument.name], psi)
            if not shows_in(formula.expression, argument.symbol):
                require_finite(argument.name, value)
        elif argument.derivative_of and (name := argument.derivative_of[0]) in named:
            array, dual = _array(name, argument, named[name], psi), np.linalg.inv(psi.grid.basis)
            require_finite(name, array)
            array = np.broadcast_to(array, np.broadcast_shapes(array.shape, psi.grid.shape))
            counts = argument.derivative_of[1]
            value = differences.of_a_coefficient(array, counts, dual, accuracy, periodic)
        else:
            missing = argument.derivative_of[0] if argument.derivative_of else argument.name
            raise TypeError(f"the kernel needs a value for {missing}. {_how_to_pass(formula)}")
        require_assumptions(argument.name, argument.symbol, value)
        values.append(value)
    return values


def require_finite(name: str, values: Any) -> None:
    """Refuse NaN and infinity."""
    if not np.isfinite(values).all():
        raise ValueError(f"{name} must be finite, but holds NaN or infinity.")


@lru_cache(maxsize=256)
def shows_in(term: sympy.Expr, symbol: sympy.Symbol) -> bool:
    """Whether only sums and products, which keep NaN and infinity, lead to the symbol.

    A symbol with further assumptions doesn't count, since they would refuse a NaN first.
    """
    if term.is_Add or term.is_Mul:
        return any(shows_in(part, symbol) for part in term.args)
    return term == symbol and set(assumptions_of(symbol)) <= {"real"}


def names_of(formula: Formula) -> list[str]:
    """The names under which values are passed. A derivative of an array is found from the array."""
    names = (x.derivative_of[0] if x.derivative_of else x.name for x in formula.arguments)
    return list(dict.fromkeys(names))


def _how_to_pass(formula: Formula) -> str:
    if not (names := names_of(formula)):
        return "Its formula has no parameters."
    return f"It takes {', '.join(names)} by name, as in k(field, **{{{names[0]!r}: value}})."


def _by_name(formula: Formula, given: Mapping[str, Any]) -> dict[str, Any]:
    """The values under the symbols' own names. Their names in generated code are accepted too."""
    own = {*names_of(formula), *(argument.name for argument in formula.arguments)}
    if own.issuperset(given):
        return dict(given)
    aliases = {x.stem + end: x.name for x in formula.arguments for end in ("", "_")}
    # Python changes some letters in the names of keyword arguments.
    aliases |= {unicodedata.normalize("NFKC", name): name for name in own}
    named = {}
    for key, value in given.items():
        if (name := key if key in own else aliases.get(key)) is None:
            raise TypeError(f"the kernel has no parameter {key}. {_how_to_pass(formula)}")
        if name in named:
            raise TypeError(f"{name} is given twice, once as {key}.")
        named[name] = value
    return named


def _numbers(name: str, values: Any) -> Array:
    """Numbers in double precision, which are complex only if some have imaginary parts."""
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked entries. Fill them first, with .filled(0).")
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "biufcO":
            raise TypeError
        array = array.astype(complex if array.dtype.kind in "cO" else float, copy=False)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must hold numbers, got {type(values).__name__}.") from None
    return array.real if array.dtype.kind == "c" and not array.imag.any() else array


def _number(name: str, value: Any) -> float | complex:
    if type(value) is float and math.isfinite(value):
        return value
    if (array := _numbers(name, value)).ndim:
        raise TypeError(
            f"{name} is a symbol, and takes one number; got the shape {array.shape}. For values on "
            f'the grid, write it in the formula as sympy.Function("{name}") of the coordinates.'
        )
    require_finite(name, array)
    return array.item()


def _array(name: str, argument: Argument, values: Any, psi: Field) -> Array:
    grid, axes = psi.grid, argument.axes or ()
    if isinstance(values, Field) and values.grid != grid:
        raise ValueError(f"{name} is on {values.grid!r}, but the field is on {grid!r}.")
    if callable(values):
        values = _sampled(values, axes, grid)
    array = _numbers(name, beside(values, grid, batch_shape(psi), axes))
    if 0 < array.ndim == len(axes) < grid.ndim and grid.is_aligned:
        array = np.expand_dims(array, [k for k in range(grid.ndim) if k not in axes])
    sizes = zip(array.shape[::-1], psi.values.shape[::-1], strict=False)
    fits = array.ndim <= psi.values.ndim and all(size in (1, wanted) for size, wanted in sizes)
    if not fits or 0 < array.ndim < grid.ndim:
        raise ValueError(
            f"{name} has the shape {np.shape(values)}, but needs a value at each point of the "
            f'grid, in the shape {grid.shape}. A meshgrid needs indexing="ij".'
        )
    require_memory(16 * grid.size, f"the values of {name}")
    return array


def _sampled(f: Callable[..., Any], axes: tuple[int, ...], grid: Grid) -> Array:
    return sample(lambda *q: f(*(q[axis] for axis in axes)), grid)


def _sampled_if_symbolic(name: str, value: Any, formula: Formula, grid: Grid) -> Any:
    """An expression in the coordinates as its values on the grid; anything else as it is."""
    if not (isinstance(value, sympy.Expr) and value.free_symbols):
        return value
    coordinates = {formula.originals[x].name: x for x in formula.coordinates}
    if others := sorted(x.name for x in value.free_symbols if x.name not in coordinates):
        raise TypeError(f"{name} holds {others[0]}, which is no coordinate. Substitute a number.")
    body = value.xreplace({x: coordinates[x.name] for x in value.free_symbols})
    return sample(sympy.Lambda(formula.coordinates, body), grid)
