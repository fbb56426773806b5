"""The sign of an element whose matrix holds symbols, as an expression in those symbols.

The root r is an expression, and the sign is its ratio to the principal root, wrapped in `Sheet`.
Both stay unevaluated until the symbols have values, so a substitution can't land on a wrong branch.
"""

from __future__ import annotations

import random
from typing import Any

import numpy as np
import sympy
from sympy import I, sqrt

from symmt.group import branch
from symmt.group.entries import Array, blocks, each, native, to_complex

_SHORT_FORMULA = 60  # operations; SymPy takes seconds to expand a longer one


class Sheet(sympy.Function):
    """The sign +1 or -1 that its argument, a ratio of two roots of one number, is equal to."""

    is_integer = True
    is_nonzero = True

    @classmethod
    def eval(cls, ratio: sympy.Expr) -> sympy.Expr | None:
        if ratio.is_number and not ratio.has(sympy.nan, sympy.zoo):
            return sympy.Integer(1 if to_complex(ratio).real > 0 else -1)
        return None

    def _eval_power(self, exponent: sympy.Expr) -> sympy.Expr | None:
        if exponent.is_Integer:
            return sympy.S.One if exponent.is_even else self
        return None

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        return sympy.S.Zero

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return rf"\operatorname{{sgn}}\left({printer._print(self.args[0])}\right)"

    @staticmethod
    def _imp_(ratio: Any) -> Any:
        return 2 * (ratio.real > 0) - 1


class PrincipalRoot(sympy.Function):
    """The product of the principal roots of the eigenvalues of a matrix, given row by row."""

    @classmethod
    def eval(cls, *entries: sympy.Expr) -> sympy.Expr | None:
        n = sympy.sqrt(len(entries))
        W = sympy.Matrix(n, n, entries)
        if _is_triangular(W) or _is_triangular(W.T):
            return sympy.Mul(*(sqrt(entry) for entry in W.diagonal()))
        if W.free_symbols or sympy.count_ops(entries) > _SHORT_FORMULA:
            return None
        return root_near(det(W), cls._imp_(*map(to_complex, entries)))

    def _eval_evalf(self, precision: int) -> sympy.Expr | None:
        if self.free_symbols:
            return None
        digits = precision // 3 + 10
        entries = [entry.evalf(digits) for entry in self.args]
        n = sympy.sqrt(len(entries))
        square = sympy.expand(det(sympy.Matrix(n, n, entries)))
        return root_near(square, self._imp_(*map(complex, entries))).evalf(digits)

    @staticmethod
    @np.vectorize
    def _imp_(*entries: complex) -> complex:
        W = np.array(entries, dtype=complex).reshape(round(len(entries) ** 0.5), -1)
        return branch.principal_root(W)


def root_near(square: sympy.Expr, estimate: complex) -> sympy.Expr:
    """The exact square root of a constant that lies nearer to `estimate`."""
    if sympy.count_ops(square) < _SHORT_FORMULA:
        square = sympy.expand(square)
    value = to_complex(square)
    # Staying off the branch cut keeps the sign safe from how the constant is later evaluated.
    if value.real < -abs(value.imag):
        return I * sqrt(-square) * int(branch.sign_towards(1j * np.sqrt(-value), estimate))
    return sqrt(square) * int(branch.sign_towards(np.sqrt(value), estimate))


def principal_root(matrix: Array) -> sympy.Expr:
    """r for sign = 1."""
    A, B, _, _ = blocks(matrix)
    return PrincipalRoot(*(A + I * B).flat)


def continuation(matrix: Array, Z: sympy.Matrix) -> sympy.Expr:
    """sqrt(det(A + BZ)) / r, continued from Z = iI through Im Z > 0 and onto its boundary."""
    A, B = (native(block) for block in blocks(matrix)[:2])
    if B.is_zero_matrix:
        return sympy.S.One
    return PrincipalRoot(*(inverse(A + I * B) * (A + B * Z)))


def cocycle(second: Array, first: Array) -> sympy.Expr:
    """r(S2 S1) / (r(S2) r(S1))."""
    A, B, C, D = map(native, blocks(first))
    return continuation(second, (C + I * D) * inverse(A + I * B))


def has_positive_A(matrix: Array) -> bool:
    """Whether A is a positive diagonal, so that sign = 1 means the positive root of det A."""
    A = blocks(matrix)[0]
    return all(x.is_positive if i == j else x == 0 for (i, j), x in np.ndenumerate(A))


def signs_multiply(second: Array, first: Array, product: Array) -> bool:
    """Whether the product's sign is the product of the signs, whatever the symbols' values."""
    # In 1-D, a chirp or a positive dilation leaves A + iB in its half-plane.
    if len(product) == 2 and any(S[0, 1] == 0 and has_positive_A(S) for S in (second, first)):
        return True
    is_unchirped = all(x == 0 for x in blocks(first)[2].flat)
    return is_unchirped and all(map(has_positive_A, (second, first, product)))


def det(matrix: sympy.Matrix) -> sympy.Expr:
    """The determinant by cofactors. SymPy's own expands its entries, which can take minutes."""
    if not matrix.rows:
        return sympy.S.One
    return sympy.Add(*(x * _cofactor(matrix, 0, j) for j, x in enumerate(matrix[0, :]) if x != 0))


def inverse(matrix: sympy.Matrix) -> sympy.Matrix:
    """An inverse with no pivots, which could vanish for some values of the symbols."""
    if _is_triangular(matrix) and _is_triangular(matrix.T):
        return sympy.diag(*(1 / entry for entry in matrix.diagonal()))
    return sympy.Matrix(*matrix.shape, lambda i, j: _cofactor(matrix, j, i)) / det(matrix)


def _cofactor(matrix: sympy.Matrix, i: int, j: int) -> sympy.Expr:
    return (-1) ** (i + j) * det(matrix.minor_submatrix(i, j))


def _is_triangular(matrix: sympy.Matrix) -> bool:
    """Whether the entries below the diagonal are plain zeros."""
    return all(matrix[i, j] == 0 for i in range(matrix.rows) for j in range(i))


def has_floats(array: Array) -> bool:
    """Whether any entry holds a rounded number."""
    return any(entry.has(sympy.Float) for entry in array.flat)


def first_nonzero(residual: Array) -> sympy.Expr | None:
    """An entry that does not vanish identically, or None."""
    return next((entry for entry in residual.flat if not vanishes(entry)), None)


def vanishes(entry: sympy.Expr) -> bool:
    """Whether an expression is identically zero, judged to 150 digits at a few points."""
    if entry == 0:
        return True
    if entry.atoms(sympy.core.function.AppliedUndef):
        return bool(sympy.simplify(entry) == 0)
    tolerance = 1e-10 if entry.has(sympy.Float) else 1e-150
    values = (entry.evalf(20, subs=point, maxn=200) for point in _probes(entry.free_symbols))
    return all(abs(value) < tolerance for value in values if value.is_finite)


def _probes(symbols: set[sympy.Symbol]) -> list[dict[sympy.Symbol, sympy.Expr]]:
    """Fixed, unremarkable values of the symbols that respect their assumptions."""
    draw = random.Random(0)

    def value(symbol: sympy.Symbol, sign: int) -> sympy.Expr:
        sign = 1 if symbol.is_nonnegative else -1 if symbol.is_nonpositive else sign
        if symbol.is_integer:
            return sympy.Integer(sign * (2 * draw.randint(1, 9) + bool(symbol.is_odd)))
        return sympy.Rational(sign * draw.randint(100, 900), 1009)

    return [{s: value(s, sign) for s in sorted(symbols, key=str)} for sign in (1, -1, 1)]


def substitute(array: Array, *args: Any, **kwargs: Any) -> Array:
    """SymPy's `subs` on every entry."""
    return each(lambda entry: entry.subs(*args, **kwargs), array)


def root_of_det_A(matrix: Array, root: sympy.Expr, sign: Any) -> sympy.Expr:
    """sqrt(det A) on the branch of `root`, with its sign in the open where that is known."""
    A = native(blocks(matrix)[0])
    principal = sqrt(det(A))
    if has_positive_A(matrix):
        return sign * principal
    return Sheet(root * continuation(matrix, sympy.zeros(A.rows)) / principal) * principal


def at_a_probe(expression: sympy.Expr) -> sympy.Expr:
    """The expression at one unremarkable value of each of its symbols."""
    return expression.subs(_probes(expression.free_symbols)[0])
