"""Truncated Taylor series in several variables, whose coefficients are arrays.

The transport equations need up to six derivatives of D. As formulas those grow to millions of terms
for a relation such as a cold plasma's. So D's expression is evaluated on series instead, and SymPy
differentiates only the single functions in it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import lru_cache, reduce
from operator import add
from typing import Any

import numpy as np
import sympy
from sympy import Expr

from symmt.caustics.relation import slope
from symmt.symbolic.transport import Index, index_factorial, indices

#: The coefficient of each monomial. Those that are left out are zero.
Series = dict[Index, Any]


def total(parts: Iterable[Series]) -> Series:
    """The sum of series."""
    result: Series = {}
    for part in parts:
        for alpha, c in part.items():
            result[alpha] = result[alpha] + c if alpha in result else c
    return result


def multiply(a: Series, b: Series, degree: float = np.inf) -> Series:
    """The product, up to a degree."""
    return total(
        {tuple(map(add, alpha, beta)): c * d for beta, d in b.items() if sum(beta) <= room}
        for alpha, c in a.items()
        if (room := degree - sum(alpha)) >= 0
    )


def scale(factor: Any, a: Series) -> Series:
    """A multiple of a series."""
    return {alpha: factor * c for alpha, c in a.items()}


class Expansion:
    """The series of any expression, given those of its symbols.

    The functions' own coefficients are kept in `kept`, for other series about the same points.
    """

    def __init__(
        self, symbols: dict[Expr, Series], ndim: int, degree: int, kept: dict[Expr, Series]
    ) -> None:
        self._kept = kept
        self._known, self._origin, self._degree = dict(symbols), (0,) * ndim, degree

    def __call__(self, f: Expr) -> Series:
        if f not in self._known:
            self._known[f] = self._expand(f)
        return self._known[f]

    def _expand(self, f: Expr) -> Series:
        if not f.free_symbols:
            return {self._origin: _number(f)}
        if f.is_Add:
            return total(map(self, f.args))
        if f.is_Mul:
            return reduce(self._multiply, map(self, f.args))
        if f.is_Pow and f.exp.is_number and f.exp.is_real and not (f.exp.is_Integer and f.exp > 0):
            return self._power(self(f.base), float(f.exp))
        if isinstance(f, sympy.Piecewise):
            return self._piecewise(f)
        varying = [argument for argument in f.args if argument.free_symbols]
        values, changes = zip(*(self._split(self(argument)) for argument in varying), strict=True)
        if f not in self._kept:
            are_real = tuple(map(np.isrealobj, values))
            unknowns = map(_unknown, range(len(values)), are_real)
            pattern = f.func(*(next(unknowns) if a.free_symbols else a for a in f.args))
            orders, coefficients = _coefficients(pattern, are_real, self._degree)
            self._kept[f] = dict(zip(orders, coefficients(*values), strict=True))
        return self._compose(self._kept[f], changes)

    def _power(self, base: Series, exponent: float) -> Series:
        """The binomial series, in the relative change: powers of a large base would overflow."""
        value, change = self._split(base)
        coefficients: Series = {}
        c = np.asarray(value) ** exponent
        for n in range(self._degree + 1):
            coefficients[n,], c = c, c * (exponent - n) / (n + 1)
        return self._compose(coefficients, [scale(1 / np.asarray(value), change)])

    def _piecewise(self, f: sympy.Piecewise) -> Series:
        symbols = tuple(sorted(f.free_symbols, key=sympy.default_sort_key))
        chosen = _chooser(f, symbols)(*(self(x)[self._origin] for x in symbols))
        result: Series = {}
        for number in np.unique(chosen[np.isfinite(chosen)]):
            for alpha, c in self(f.args[int(number)].expr).items():
                result[alpha] = np.where(chosen == number, c, result.get(alpha, 0 * chosen))
        return result or {self._origin: chosen}

    def _compose(self, coefficients: Series, changes: Any) -> Series:
        """A function's own series, at series that have no constant term."""
        powers, parts = {(0,) * len(changes): {self._origin: 1.0}}, []
        for orders, c in coefficients.items():
            parts.append(scale(c, self._monomial(orders, changes, powers)))
        return total(parts) or {self._origin: 0.0}

    def _monomial(self, orders: Index, changes: Any, known: dict[Index, Series]) -> Series:
        if orders not in known:
            axis, lower = lowered(orders)
            known[orders] = self._multiply(self._monomial(lower, changes, known), changes[axis])
        return known[orders]

    def _multiply(self, a: Series, b: Series) -> Series:
        return multiply(a, b, self._degree)

    def _split(self, a: Series) -> tuple[Any, Series]:
        return a[self._origin], {alpha: c for alpha, c in a.items() if any(alpha)}


def lowered(alpha: Index) -> tuple[int, Index]:
    """The last axis that a multi-index holds, and the multi-index with one fewer of it."""
    axis = max(j for j, n in enumerate(alpha) if n)
    return axis, shifted(alpha, axis, -1)


def shifted(alpha: Index, axis: int, change: int = 1) -> Index:
    """The multi-index with more or fewer of one axis."""
    return (*alpha[:axis], alpha[axis] + change, *alpha[axis + 1 :])


@lru_cache(4096)
def _number(f: Expr) -> complex:
    value = complex(f)
    return value if value.imag else value.real


def _unknown(number: int, is_real: bool) -> sympy.Symbol:
    return sympy.Symbol(f"x{number}", real=True) if is_real else sympy.Symbol(f"x{number}")


@lru_cache(256)
def _coefficients(
    f: Expr, are_real: tuple[bool, ...], degree: int
) -> tuple[list[Index], Callable[..., Any]]:
    """The multi-indices of one function's series, and its coefficients as a NumPy function."""
    x = [_unknown(number, is_real) for number, is_real in enumerate(are_real)]
    derivatives = {(0,) * len(x): f}
    for orders in (alpha for n in range(degree) for alpha in indices(n + 1, len(x))):
        axis, lower = lowered(orders)
        derivatives[orders] = sympy.expand(slope(derivatives[lower], x[axis]))
    kept = {alpha: d / index_factorial(alpha) for alpha, d in derivatives.items() if d != 0}
    return list(kept), sympy.lambdify(x, list(kept.values()), ["scipy", "numpy"], cse=True)


@lru_cache(32)
def _chooser(f: sympy.Piecewise, symbols: tuple[Expr, ...]) -> Callable[..., Any]:
    """The number of the piece that holds at each point, or NaN if none does."""
    numbered = sympy.Piecewise(*((number, piece.cond) for number, piece in enumerate(f.args)))
    return sympy.lambdify(symbols, numbered, ["scipy", "numpy"])
