"""The root r of an element whose matrix holds symbols, through products and inverses."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import sympy

from symmt.group import amplitude, entries, exact, roots
from symmt.group.entries import Array, Kind
from symmt.group.roots import Root


class SymbolicRoot(NamedTuple):
    """r as an expression, and its sign: an int, or an expression where the symbols decide it."""

    value: sympy.Expr
    sign: Any

    def __neg__(self) -> SymbolicRoot:
        return SymbolicRoot(-self.value, -self.sign)


def with_value(matrix: Array, value: Any) -> Root | SymbolicRoot:
    """The root of a SymPy matrix, with or without symbols, whose r is `value`."""
    if entries.has_symbols(matrix):
        sign = exact.Sheet(value / exact.principal_root(matrix))
        return SymbolicRoot(value, int(sign) if sign.is_Integer else sign)
    if getattr(value, "free_symbols", None):
        # The symbols cancelled from the matrix, so by continuity any values give its sign.
        value = exact.at_a_probe(value)
    return roots.with_value(matrix, entries.to_complex(value))


def with_sign(matrix: Array, sign: Any) -> Root | SymbolicRoot:
    """The root of a SymPy matrix that has this sign."""
    return with_value(matrix, sign * exact.principal_root(matrix))


def product(left: Array, second: Any, right: Array, first: Any, matrix: Array) -> Any:
    """The root of `matrix` = left @ right, from the roots of its factors."""
    if exact.signs_multiply(left, right, matrix):
        return with_sign(matrix, second.sign * first.sign)
    values = amplitude.sqrt_det(left, second, None) * amplitude.sqrt_det(right, first, None)
    return with_value(matrix, values * exact.cocycle(left, right))


def inverse(matrix: Array, root: SymbolicRoot, inverted: Array) -> Root | SymbolicRoot:
    """The root of `inverted`, the inverse of `matrix`."""
    if exact.signs_multiply(matrix, inverted, entries.convert(np.eye(len(matrix)), Kind.SYMPY)):
        return with_sign(inverted, root.sign)
    return with_value(inverted, 1 / (root.value * exact.cocycle(matrix, inverted)))
