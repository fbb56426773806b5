"""Matrices."""

from __future__ import annotations

from typing import Any

import mpmath as mp
import sympy
from sympy import Matrix, Rational, exp, eye, pi, sqrt

from symmt.proof.lemmas.lemma import Lemma

_X = [[2, 1], ["1/2 + I", 3]]
_Y = [[1, -2], [3, "1/3"]]
_POSITIVE = [[2, 1], [1, 2]]
_TRIANGULAR = [[1, 2], [0, -1]]


def _slope(f: Any, order: int = 1) -> Any:
    """mpmath's derivative at 0 of a function whose value is a number or a matrix."""
    return mp.diff(f, 0, order)


def _trace(X: Any) -> Any:
    return sum(X[k, k] for k in range(X.rows))


def _symplectic(A: Matrix, L: Matrix, G: Matrix) -> Matrix:
    return Matrix(sympy.BlockMatrix([[A, A * L], [G * A, A.inv().T + G * A * L]]))


def _form(N: int) -> Matrix:
    return Matrix(sympy.BlockMatrix([[0 * eye(N), eye(N)], [-eye(N), 0 * eye(N)]]))


def _gaussian(M: Matrix, b: Matrix) -> Any:
    root = sympy.Mul(*(sqrt(value) ** count for value, count in M.eigenvals().items()))
    return (2 * pi) ** Rational(M.rows, 2) / root * exp(b.dot(M.inv() * b) / 2)


def _by_trapezoids(M: Any, b: Any) -> Any:
    """For a Gaussian of width about 1, a spacing of 1/2 is exact to 14 digits."""
    grid = [mp.mpf(k) / 2 for k in range(-18, 19)]
    return (
        mp.fsum(
            mp.exp(-(M[0, 0] * x * x + M[1, 1] * y * y) / 2 - M[0, 1] * x * y + b[0] * x + b[1] * y)
            for x in grid
            for y in grid
        )
        / 4
    )


RATIONAL_SERIES = Lemma(
    "rational functions as power series",
    r"$(X + tY)^{-1} = X^{-1} - t X^{-1} Y X^{-1} + \dots$, and a rational function of matrices "
    "whose series is zero at one point is zero wherever it is defined.",
    "The matrices are finite, and each inverse exists at that point.",
    formula=lambda X, Y: [(-X.inv() * Y) ** k * X.inv() for k in range(3)],
    reference=lambda X, Y: [
        _slope(lambda t: (X + t * Y) ** -1, k) / mp.factorial(k) for k in range(3)
    ],
    samples=[(_X, _Y)],
)
SOLVED_ASSUMPTIONS = Lemma(
    "solved assumptions",
    r"An equation may be solved for one matrix. The symplectic matrices with $B = AL$, $C = GA$ "
    r"and $D = A^{-T} + GAL$ are dense among all.",
    "$L$ and $G$ are symmetric. Only invertible matrices are divided by.",
    formula=lambda A, L, G: (S := _symplectic(A, L, G)) * _form(A.rows) * S.T,
    reference=lambda A, L, G: mp.matrix(_form(A.rows).tolist()),
    samples=[(_X, _POSITIVE, [[1, "I"], ["I", -3]])],
)
ONE_SIDED_INVERSE = Lemma(
    "one-sided inverse",
    "If $XY$ is invertible, so are $X$ and $Y$, and $X^{-1} = Y (XY)^{-1}$.",
    "$X$ and $Y$ are finite square matrices.",
    formula=lambda X, Y: Y * (X * Y).inv(),
    reference=lambda X, Y: X**-1,
    samples=[(_X, _Y)],
)
SHERMAN_MORRISON = Lemma(
    "Sherman and Morrison's formulas",
    r"With $c = 1 + v X^{-1} u$, $\det(X + uv) = c \det X$ and "
    r"$(X + uv)^{-1} = X^{-1} - X^{-1} u v X^{-1} / c$.",
    "$X$ is invertible, $u$ is a column and $v$ a row.",
    formula=lambda X, u, v: [
        (c := 1 + (v * X.inv() * u)[0]) * X.det(),
        X.inv() - X.inv() * u * v * X.inv() / c,
    ],
    reference=lambda X, u, v: [mp.det(X + u * v), (X + u * v) ** -1],
    samples=[(_X, [[1], [-2]], [[3, "I"]])],
)
SCHUR = Lemma(
    "Schur's formula",
    r"A matrix of blocks $A$, $B$, $C$, $D$ has the determinant $\det(A (D - C A^{-1} B))$.",
    "The blocks are square, and $A$ is invertible.",
    formula=lambda S: (S[:2, :2] * (S[2:, 2:] - S[2:, :2] * S[:2, :2].inv() * S[:2, 2:])).det(),
    reference=mp.det,
    samples=[([[2, 1, 0, 3], [1, "I", 4, 1], [-1, 2, 1, 0], [5, 0, 2, "1/2"]],)],
)
JACOBI = Lemma(
    "Jacobi's formula",
    r"$d \det X = \det X \operatorname{tr}(X^{-1} dX)$",
    "$X$ is invertible on a dense set.",
    formula=lambda X, Y: X.det() * (X.inv() * Y).trace(),
    reference=lambda X, Y: _slope(lambda t: mp.det(X + t * Y)),
    samples=[(_X, _Y)],
)
GRADIENT_TEST = Lemma(
    "invariants with equal gradients",
    r"A sum of traces and of logarithms of determinants is constant if its gradient in each matrix "
    r"is zero. Here $d \log \det X = \operatorname{tr}(X^{-1} dX)$, and $\det X^T = \det X$.",
    "The matrices are finite, and free once the assumptions are solved.",
    formula=lambda X, Y: [(X.inv() * Y).trace(), X.det()],
    reference=lambda X, Y: [_slope(lambda t: mp.log(mp.det(X + t * Y))), mp.det(X.T)],
    samples=[(_X, _Y)],
)
DERIVATIVE_OF_INVERSE = Lemma(
    "derivative of an inverse",
    r"$d(X^{-1}) = -X^{-1} \, dX \, X^{-1}$",
    "$X$ is invertible.",
    formula=lambda X, Y: -X.inv() * Y * X.inv(),
    reference=lambda X, Y: _slope(lambda t: (X + t * Y) ** -1),
    samples=[(_X, _Y)],
)
CHAIN_RULE = Lemma(
    "chain rule for a matrix",
    r"$d f(X) = f'(X) \, dX$, for the exponential, the logarithm and powers.",
    "$dX$ commutes with $X$. For a root or a logarithm, $X$ is invertible.",
    formula=lambda X: [X.exp() * X**2, X, X ** Rational(-1, 2) * X**2 / 2],
    reference=lambda X: [
        _slope(lambda t, f=f: f(X + t * X**2)) for f in (mp.expm, mp.logm, mp.sqrtm)
    ],
    samples=[(_POSITIVE,)],
)
DERIVATIVE_OF_TRACE = Lemma(
    "derivative of the trace of a function",
    r"$d \operatorname{tr} f(X) = \operatorname{tr}(f'(X) \, dX)$",
    "For a root or a logarithm, $X$ is invertible.",
    formula=lambda X, Y: (X.exp() * Y).trace(),
    reference=lambda X, Y: _slope(lambda t: _trace(mp.expm(X + t * Y))),
    samples=[(_POSITIVE, _Y)],
)
DERIVATIVE_OF_EXP = Lemma(
    "derivative of the exponential",
    r"$d e^X = \sum_k \operatorname{ad}_X^k(dX) / (k + 1)! \; e^X$",
    r"The repeated commutators $\operatorname{ad}_X^k(dX)$ span a space of finite dimension.",
    formula=lambda X, Y: (Y + (C := X * Y - Y * X) / 2 + (X * C - C * X) / 6) * X.exp(),
    reference=lambda X, Y: _slope(lambda t: mp.expm(X + t * Y)),
    samples=[([[1, 2], [0, 1]], _Y)],
)
DETERMINANT_OF_EXP = Lemma(
    "determinant of an exponential",
    r"$\det e^X = e^{\operatorname{tr} X}$",
    "$X$ is a finite matrix.",
    formula=lambda X: exp(X.trace()),
    reference=lambda X: mp.det(mp.expm(X)),
    samples=[(_X,)],
)
INTERPOLATION = Lemma(
    "function of a matrix by interpolation",
    "If $p(X) = 0$, then $f(X) = r(X)$ for the polynomial $r$ that agrees with $f$ at the roots of "
    "$p$, to their orders.",
    "$f$ is analytic at the roots. Roots that meet only on a thin set count as different.",
    formula=lambda X: sympy.cosh(1) * eye(2) + sympy.sinh(1) * X,
    reference=mp.expm,
    samples=[(_TRIANGULAR,)],
)
INTERTWINING = Lemma(
    "intertwining",
    "If $XM = MY$, then $f(X) M = M f(Y)$.",
    "$f$ is the exponential, the logarithm or a power.",
    formula=lambda Y, M: [M * Y.exp(), M * Y ** Rational(1, 2)],
    reference=lambda Y, M: [f(M * Y * M**-1) * M for f in (mp.expm, mp.sqrtm)],
    samples=[(_POSITIVE, _Y)],
)
POSITIVE_ROOT = Lemma(
    "positive root",
    "The principal root of $M^2$ is $M$.",
    "$M$ is positive semi-definite.",
    formula=lambda M: M,
    reference=lambda M: mp.sqrtm(M**2),
    samples=[(_POSITIVE,)],
)
EXPONENTIAL_SERIES = Lemma(
    "exponential series of a matrix",
    r"$\sum_{k=0}^\infty X^k / k! = e^X$",
    "None.",
    formula=lambda X: X.exp(),
    reference=lambda X: sum((X**k / mp.factorial(k) for k in range(1, 30)), mp.eye(X.rows)),
    samples=[(_TRIANGULAR,)],
)
GEOMETRIC_SERIES = Lemma(
    "geometric series of a matrix",
    r"$(X - I) \sum_{k=0}^{n-1} X^k = X^n - I$",
    r"$n \ge 0$ is an integer.",
    formula=lambda X, n: X**n - eye(X.rows),
    reference=lambda X, n: sum(((X - mp.eye(X.rows)) * X**k for k in range(n)), 0 * X),
    samples=[(_X, 4)],
)
TAYLOR = Lemma(
    "Taylor's theorem for matrices",
    r"$F(t) = \sum_{k<n} F^{(k)}(0) t^k / k! + O(t^n)$",
    "$F$ is analytic at 0. Each matrix that is inverted is invertible there.",
    formula=lambda X, Y: X.inv() - X.inv() * Y * X.inv() / 10**8,
    reference=lambda X, Y: (X + Y / 10**8) ** -1,
    samples=[(_X, _Y)],
)
GAUSSIAN_INTEGRAL = Lemma(
    "Gaussian integral in any dimension",
    r"$\int e^{-x^T M x / 2 + b^T x} d^N x = (2\pi)^{N/2} e^{b^T M^{-1} b / 2} / \det(M^{1/2})$, "
    r"and a polynomial factor $f$ becomes $e^{M^{-1} : \nabla\nabla / 2} f$ at $M^{-1} b$.",
    "$M$ is symmetric and invertible. Its real part is positive definite; or it is zero, and the "
    "integral is the limit of damped ones.",
    formula=_gaussian,
    reference=_by_trapezoids,
    samples=[([["1 + I/2", "I/4"], ["I/4", "1 - I/3"]], [["1/2"], ["I/3"]])],
)
