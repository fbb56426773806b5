"""The blocks of a near-identity symplectic matrix, as power series to any order (Appendix C).

Each coefficient is a polynomial in U, V, V^T and W, which don't commute, held as a fraction for
each word of those letters. The differential equation of S in epsilon gives a coefficient from the
one before. Inverses and products follow by convolution, and det A from the trace of its logarithm.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from typing import Any

import mpmath
import numpy as np
import sympy
from sympy import Expr, MatrixExpr, MatrixSymbol

from symmt.errors import require_choice, require_flag, require_integer
from symmt.symbolic.luneburg import read_size
from symmt.symbolic.words import (
    Blocks,
    Word,
    Words,
    add,
    multiply,
    multiply_blocks,
    rotations,
    scale,
)

_HIGHEST_ORDER = 10  # the number of words grows fourfold with each order
_ASYMMETRY = 1e-12  # of the largest entry: the rounding of a few matrix products
_U, _V, _VT, _W = range(4)
_TRANSPOSED = (_U, _VT, _V, _W)
_LATEX = {
    "A": "A", "B": "B", "C": "C", "D": "D",
    "A_inverse": "A^{-1}", "A_inverse_B": "A^{-1} B", "C_A_inverse": "C A^{-1}", "det_A": r"\det A",
}  # fmt: skip


class NearIdentity:
    """Series in epsilon for the parts of a symplectic matrix. Made by `near_identity`.

    Attributes
    ----------
    order : int
    epsilon : Symbol
    U, V, W : MatrixSymbol
        The blocks of H = [[V^T, W], [-U, -V]]. U and W are symmetric.
    A, B, C, D, A_inverse, A_inverse_B, C_A_inverse : MatrixExpr
    det_A : Expr
        The series, each worked out when it is first asked for.
    """

    A = property(lambda self: self._series("A"))
    B = property(lambda self: self._series("B"))
    C = property(lambda self: self._series("C"))
    D = property(lambda self: self._series("D"))
    A_inverse = property(lambda self: self._series("A_inverse"))
    A_inverse_B = property(lambda self: self._series("A_inverse_B"))
    C_A_inverse = property(lambda self: self._series("C_A_inverse"))
    det_A = property(lambda self: self._series("det_A"))

    def __init__(self, order: int, size: int | Expr | None, polar: bool) -> None:
        self.order = require_integer("order", order, 0, _HIGHEST_ORDER)
        self.epsilon = sympy.Symbol("epsilon", real=True)
        self.U, self.V, self.W = (MatrixSymbol(name, *2 * [read_size(size)]) for name in "UVW")
        self._polar = require_flag("polar", polar)

    def terms(self, name: str) -> list[Any]:
        """The coefficients of epsilon^0 to epsilon^order in the series of this name.

        Examples
        --------
        >>> import symmt as mt
        >>> mt.symbolic.near_identity(1).terms("A_inverse")
        [I, -V.T]
        """
        if name != "det_A":
            return [self._matrix(words) for words in self._words(name)]
        traces: dict[Word, sympy.Dummy] = {}
        logarithm = [
            sympy.Add(*(c * traces.setdefault(word, sympy.Dummy()) for word, c in words.items()))
            for words in self._words(name)
        ]
        values = {symbol: sympy.Trace(self._matrix({word: 1})) for word, symbol in traces.items()}
        return [sympy.expand(term).xreplace(values) for term in _exponential(logarithm)]

    def lambdify(self, name: str) -> Callable[[Any, Any, Any, Any], Any]:
        """The series of this name as a function of numbers: ``f(epsilon, U, V, W)``.

        It takes NumPy arrays of any size N x N, whose leading axes are a batch that epsilon's axes
        broadcast against; or mpmath matrices, and then works in mpmath's precision.

        Examples
        --------
        >>> import symmt as mt
        >>> mt.symbolic.near_identity(4).lambdify("B")(0.1, [[1]], [[0]], [[1]])  # sin(0.1)
        array([[0.09983333]])
        """
        series = self._words(name)

        def evaluate(epsilon: Any, U: Any, V: Any, W: Any) -> Any:
            letters = _read_letters(U, V, W)
            terms = [_horner(words, letters) for words in series]
            if name == "det_A":
                terms = _exponential([np.trace(term, axis1=-2, axis2=-1) for term in terms])
            x = np.asarray(epsilon)[(...,) if name == "det_A" else (..., None, None)]
            value = sum(x**n * term for n, term in enumerate(terms))
            is_mpmath = isinstance(V, mpmath.matrix) and np.ndim(value) == 2 and name != "det_A"
            return mpmath.matrix(np.asarray(value).tolist()) if is_mpmath else value

        return evaluate

    def _words(self, name: str) -> list[Words]:
        require_choice("name", name, tuple(_LATEX))
        return [_coefficient(name, n, self._polar) for n in range(self.order + 1)]

    def _series(self, name: str) -> Any:
        if name == "det_A":
            return sympy.Add(*(self.epsilon**n * x for n, x in enumerate(self.terms(name))))
        terms = [self._matrix(x, self.epsilon**n) for n, x in enumerate(self._words(name)) if x]
        return _matrix_sum(terms, self.U.rows)

    def _matrix(self, words: Words, factor: Any = sympy.S.One) -> MatrixExpr:
        """The polynomial, with its common denominator in front."""
        denominator = math.lcm(*(c.denominator for c in words.values()))
        terms = [_scaled(int(c * denominator), self._factors(w)) for w, c in sorted(words.items())]
        return _scaled(factor / denominator, [_matrix_sum(terms, self.U.rows)])

    def _factors(self, word: Word) -> list[MatrixExpr]:
        letters = self.U, self.V, self.V.T, self.W
        runs = [(letters[k], len(list(run))) for k, run in itertools.groupby(word)]
        powers = [sympy.MatPow(letter, n) if n > 1 else letter for letter, n in runs]
        return powers or [sympy.Identity(self.U.rows)]

    def __repr__(self) -> str:
        return f"near_identity({self.order}, size={self.U.rows}, polar={self._polar})"

    def _repr_latex_(self) -> str:
        """The first two orders; the fourth would fill pages."""
        shown = NearIdentity(min(self.order, 2), self.U.rows, self._polar)
        dots = r"\dots + " if self.order > shown.order else ""
        rest = dots + rf"O(\epsilon^{{{self.order + 1}}})"
        rows = [
            f"{symbol} &= {sympy.latex(shown._series(name), order='none')} + {rest}"
            for name, symbol in _LATEX.items()
        ]
        return r"$\begin{aligned}" + r" \\ ".join(rows) + r"\end{aligned}$"


def near_identity(
    order: int = 2, size: int | Expr | None = None, polar: bool = True
) -> NearIdentity:
    """Expand A, B, C, D, A^-1, A^-1 B, C A^-1 and det A in powers of epsilon.

    The matrix is S = exp(epsilon H_s) exp(epsilon H_a), where H_s and H_a are the symmetric and
    antisymmetric parts of the Hamiltonian matrix H = [[V^T, W], [-U, -V]] (Eqs. C1 to C4).

    Parameters
    ----------
    order : int
        The highest power of epsilon, up to 10. A series has about 4^order / 2 terms.
    size : int or Symbol, optional
        N, the size of the blocks. The default is a positive integer symbol of that name.
    polar : bool
        If false, expand S = exp(epsilon H) instead.

    Examples
    --------
    >>> import symmt as mt
    >>> mt.symbolic.near_identity(1).det_A
    epsilon*Trace(V) + 1
    """
    return NearIdentity(order, size, polar)


@cache
def _coefficient(name: str, n: int, polar: bool) -> Words:
    """The coefficient of epsilon^n. For det_A, a matrix whose trace is that of log det A."""

    def convolve(first: str, second: str, weights: Sequence[Any]) -> Words:
        return add(
            multiply(scale(w, _coefficient(first, k, polar)), _coefficient(second, n - k, polar))
            for k, w in enumerate(weights)
            if w
        )

    match name:
        case "A_inverse":
            return convolve("A", "A_inverse", [0] + n * [-1]) if n else {(): 1}
        case "A_inverse_B":
            return convolve("A_inverse", "B", (n + 1) * [1])
        case "C_A_inverse":
            return convolve("C", "A_inverse", (n + 1) * [1])
        case "det_A":  # by Jacobi's formula, (log det A)' = tr(A' A^-1)
            words = convolve("A", "A_inverse", [k and Fraction(k, n) for k in range(n + 1)])
            return add({_least_with_same_trace(word): c} for word, c in words.items())
    row, column = divmod("ABCD".index(name), 2)
    return _coefficient_of_S(n, polar)[row][column]


@cache
def _coefficient_of_S(n: int, polar: bool) -> Blocks:
    """From S' = H_s S + S H_a; or from S' = H S."""
    if n == 0:
        return [[{(): 1}, {}], [{}, {(): 1}]]
    H: Blocks = [[{(_VT,): 1}, {(_W,): 1}], [{(_U,): -1}, {(_V,): -1}]]
    H_T = [[{_flipped(w): c for w, c in H[j][i].items()} for j in (0, 1)] for i in (0, 1)]
    S, half = _coefficient_of_S(n - 1, polar), Fraction(1, 2 * n)
    products = [(half, H, S), (half, H_T, S), (half, S, H), (-half, S, H_T)]
    terms = [(c, multiply_blocks(X, Y)) for c, X, Y in (products if polar else [(2 * half, H, S)])]
    return [[add(scale(c, X[i][j]) for c, X in terms) for j in (0, 1)] for i in (0, 1)]


def _flipped(word: Word) -> Word:
    return tuple(_TRANSPOSED[letter] for letter in reversed(word))


def _least_with_same_trace(word: Word) -> Word:
    return min(rotations(word) + rotations(_flipped(word)))


def _exponential(series: Sequence[Any]) -> list[Any]:
    """The coefficients of exp(f), given those of an f that vanishes at 0."""
    result = [series[0] + 1]
    for n in range(1, len(series)):
        result.append(sum(k * series[k] * result[n - k] for k in range(1, n + 1)) / n)
    return result


def _scaled(c: Any, factors: list[MatrixExpr]) -> MatrixExpr:
    factors = factors if c == 1 else [c, *factors]
    return sympy.MatMul(*factors) if len(factors) > 1 else factors[0]


def _matrix_sum(terms: list[MatrixExpr], size: Expr) -> MatrixExpr:
    if len(terms) > 1:
        return sympy.MatAdd(*terms)
    return terms[0] if terms else sympy.ZeroMatrix(size, size)


def _horner(words: Words, letters: Sequence[Any]) -> Any:
    """The polynomial's value, with one product for each distinct beginning of a word."""
    c = Fraction(words.get((), 0))
    one = 0 * letters[0] + np.eye(letters[0].shape[-1], dtype=int)
    value = one * c.numerator / c.denominator
    for k, letter in enumerate(letters):
        if tails := {word[1:]: c for word, c in words.items() if word[:1] == (k,)}:
            value = value + letter @ _horner(tails, letters)
    return value


def _read_letters(*matrices: Any) -> list[Any]:
    """U, V, V^T and W, as arrays of one shape, of floats or of mpmath numbers."""
    arrays = [np.array(X.tolist() if isinstance(X, mpmath.matrix) else X) for X in matrices]
    if any(X.ndim < 2 or X.shape[-2:] != 2 * arrays[0].shape[-1:] for X in arrays):
        raise ValueError(f"U, V and W must all be N x N, got {[X.shape for X in arrays]}.")
    one = mpmath.mpf(1) if any(X.dtype == object for X in arrays) else 1.0
    U, V, W = np.broadcast_arrays(*(X * one for X in arrays))
    for name, X in ("U", U), ("W", W):
        if not np.all(abs(X - X.swapaxes(-1, -2)) <= _ASYMMETRY * np.max(abs(X))):
            raise ValueError(f"{name} must be finite and symmetric. Pass ({name} + {name}.T) / 2.")
    return [U, V, V.swapaxes(-1, -2), W]
