"""The paper's letters for any N, its integral, and the states that the claims apply it to.

Two linear maps that agree on every wave packet, or on every Fourier mode, agree on all states. So
that is how a claim about operators is put to the checker.
"""

from typing import Any

from sympy import (
    Derivative,
    Determinant,
    Expr,
    I,
    Integral,
    MatMul,
    MatrixSymbol,
    Q,
    Subs,
    Trace,
    exp,
    oo,
    pi,
    sqrt,
)

from symmt.proof import symplectic
from symmt.symbolic import block_matrix

S = block_matrix()
A, B, C, D = S.blocks
N = A.rows
G, Lambda = C * A.I / 2, 2 * A.I * B  # Eq. 22

#: x and y are the old and the new coordinates, the paper's q and Q. u and v are any directions.
x, y, p, k, u, v = (MatrixSymbol(name, N, 1) for name in "xypkuv")
W = MatrixSymbol("W", N, N)

#: S is real and symplectic, and a packet's W is positive definite.
FACTS = [symplectic(S), Q.real_elements(S), Q.positive_definite(W)]


def dot(first: Any, *others: Any) -> Expr:
    """The scalar u . M v, of vectors and the matrices between them."""
    return Trace(MatMul(first.T, *others))


def mode(x: Any) -> Expr:
    return exp(I * dot(k, x))


def packet(x: Any) -> Expr:
    """Since k may be complex, its centre is anywhere in phase space."""
    return exp(-dot(x, W, x) / 2 + I * dot(k, x))


def over_all(f: Expr, *variables: MatrixSymbol) -> Expr:
    return Integral(f, *((z, -oo, oo) for z in variables))


def at(f: Expr, z: MatrixSymbol, point: Any) -> Expr:
    return Subs(f, z, point)


def momentum(f: Expr, z: MatrixSymbol) -> Any:
    """The vector operator p = -i grad."""
    return -I * Derivative(f, z)


def phase(x: Any, y: Any, A: Any = A, B: Any = B, D: Any = D) -> Expr:
    """The kernel of Eq. 20 is a constant times exp(i phase)."""
    return dot(y, D, B.I, y) / 2 + dot(x, B.I, A, x) / 2 - dot(x, B.I, y)


def kernel(A: Any = A, B: Any = B, D: Any = D) -> Expr:
    """That of Eq. 20, with principal roots and the sign +."""
    return exp(I * phase(x, y, A, B, D)) / ((2 * pi * I) ** (N / 2) * sqrt(Determinant(B)))


def transform(f: Expr, A: Any = A, B: Any = B, D: Any = D) -> Expr:
    """Eq. 20, for a function of x. The result is a function of y."""
    return over_all(kernel(A, B, D) * f, x)


def prefactor(A: Any = A, G: Any = G) -> Expr:
    """The factor before the series, in Eqs. 36 and B1."""
    return exp(I * dot(y, G, y)) / sqrt(Determinant(A))


def up_to_the_sign(left: Expr, right: Expr) -> tuple[Expr, Expr]:
    """The paper leaves the sign open, so both sides are squared."""
    return left**2, right**2
