"""The series in N dimensions: Eqs. 32 to 38."""

from itertools import product
from typing import Any

import _two_dimensions as plane
from _any_dimension import (
    FACTS,
    A,
    B,
    C,
    G,
    Lambda,
    N,
    S,
    at,
    dot,
    k,
    mode,
    prefactor,
    transform,
    u,
    up_to_the_sign,
    x,
    y,
)  # fmt: skip
from _notation import derivative_at, on_the_branch, psi
from sympy import (
    BlockMatrix,
    Derivative,
    Determinant,
    Expr,
    I,
    Identity,
    Integral,
    Matrix,
    MatrixSymbol,
    O,
    Q,
    Rational,
    Trace,
    ZeroMatrix,
    diag,
    exp,
    factorial,
    hessian,
    oo,
    sqrt,
    symbols,
)

from symmt.proof import claim, erratum, symmetric, symplectic
from symmt.symbolic import series

one, zero = Identity(N), ZeroMatrix(N, N)
R, L, F = (MatrixSymbol(name, N, N) for name in "RLF")
epsilon = symbols("epsilon", positive=True)

# An element with Lambda = L > 0 and G = F, for which all the paper's principal roots agree.
SHORT = A, A * L / 2, A.I.T + F * A * L
NEAR_THE_IDENTITY = [Q.real_elements(A), Determinant(A) > 0, Q.positive_definite(L), symmetric(F)]

# The paper's multiple indices need a definite N.
l1, l2 = symbols("lambda1:3", positive=True)
theta = symbols("theta", real=True)
powers = [(a, b) for a, b in product(range(5), repeat=2) if a + b <= 4]
quartic = sum(symbols(f"c{a}{b}") * plane.q[0] ** a * plane.q[1] ** b for a, b in powers)


def drifted(f: Expr, Lambda: Any) -> Expr:
    """exp(i Lambda : grad grad / 4) f, for an f of which that operator is a multiple."""
    return exp(I / 4 * Trace(Lambda * Derivative(f, x, x)) / f) * f


def pseudo_differential(A: Any, G: Any, Lambda: Any) -> Expr:
    """Eq. 36b on a Fourier mode."""
    return prefactor(A, G) * at(drifted(mode(x), Lambda), x, A.I * y)


def operator(A: Any, C: Any, Lambda: Any) -> Expr:
    """Eq. 37 on a Fourier mode, on which p is k."""
    chirped = exp(I / 2 * dot(x, A.T, C, x)) * exp(-I * dot(k, Lambda, k) / 4) * mode(x)
    return sqrt(Determinant(A.I)) * at(chirped, x, A.I * y)


@claim(
    "32",
    "in the eigenbasis R of Lambda the exponent is that of the eigenvalues L; volume is kept",
    given=Q.orthogonal(R),
)
def eigenbasis() -> Any:
    return [dot(u, L.I, u), 1], [dot(R * u, (R * L * R.T).I, R * u), abs(Determinant(R))]


@claim("33", "Taylor's series", scope="for N = 2 and every quartic")
def taylor() -> Any:
    q, Q, u = plane.q, plane.Q, plane.u
    printed = sum(
        u[0] ** a / factorial(a) * u[1] ** b / factorial(b) * derivative_at(quartic, q, (a, b), Q)
        for a, b in powers
    )
    return printed, derivative_at(quartic, q, (0, 0), Q + u)


def fresnel_integral(f: Expr, factor: Any = 1) -> Expr:
    """The integral of Eq. 32 for N = 2, with this factor in its exponents."""
    u1, u2 = plane.u
    return Integral(f * exp(factor * I * (u1**2 / l1 + u2**2 / l2)), (u1, -oo, oo), (u2, -oo, oo))


@erratum(
    "35",
    "the exponents must have no factor 1/2, as in Eq. 32",
    scope="for N = 2, with psi = 1 and every quartic",
)
def product_of_moments() -> Any:
    q, Q, u = plane.q, plane.Q, plane.u

    def right_side(f: Expr, factor: Any) -> Expr:
        return sum(
            derivative_at(f, q, (a, b), Q) / (factorial(a) * factorial(b))
            * fresnel_integral(u[0] ** a * u[1] ** b, factor)
            for a, b in powers
            if a % 2 == b % 2 == 0
        )  # fmt: skip

    cases = {"psi = 1": Rational(1), "the quartic": quartic}
    return (
        {key: right_side(f, Rational(1, 2)) for key, f in cases.items()},
        {key: right_side(f, 1) for key, f in cases.items()},
        {key: fresnel_integral(derivative_at(f, q, (0, 0), Q + u)) for key, f in cases.items()},
    )


@claim(
    "36a",
    "the series along the eigenvectors of Lambda is the library's, up to the sign",
    scope="for N = 2, to order 2, on every quartic",
)
def series_in_the_eigenbasis() -> Any:
    # The rational form of a general rotation keeps the comparison to polynomials.
    R, (q, u) = Matrix([[1, -theta], [theta, 1]]), (plane.q, plane.u)
    turned = derivative_at(quartic, q, (0, 0), R * u)
    printed = plane.prefactor().subs(zip(plane.Q, plane.A * R * u, strict=True)) * sum(
        (I * l1 / 4) ** a * (I * l2 / 4) ** b / (factorial(a) * factorial(b))
        * turned.diff(u[0], 2 * a, u[1], 2 * b)
        for a, b in product(range(3), repeat=2)
    )  # fmt: skip
    found = series(quartic, plane.element(R * diag(l1, l2) * R.T), q, plane.A * R * u, order=2)
    return printed, on_the_branch(found)


@claim("36b", "on every Fourier mode it is the integral of Eq. 20, up to the sign", given=FACTS)
def symbolic_form() -> Any:
    return up_to_the_sign(pseudo_differential(A, G, Lambda), transform(mode(x)))


@claim("36b", "where det A > 0 and Lambda > 0, both take the sign +", given=NEAR_THE_IDENTITY)
def symbolic_form_with_its_phase() -> Any:
    return pseudo_differential(A, F, L), transform(mode(x), *SHORT)


@claim("37", "S is a drift by Lambda / 2, a chirp A^T C and a dilation", given=symplectic(S))
def matrix_of_the_operator() -> Any:
    dilation = BlockMatrix([[A, zero], [zero, A.T.I]])
    chirp = BlockMatrix([[one, zero], [A.T * C, one]])
    drift = BlockMatrix([[one, A.I * B], [zero, one]])
    return dilation * chirp * drift, S


@claim("37", "on every Fourier mode the operator is the integral, up to the sign", given=FACTS)
def operator_form() -> Any:
    return up_to_the_sign(operator(A, C, Lambda), transform(mode(x)))


@claim("37", "where det A > 0 and Lambda > 0, both take the sign +", given=NEAR_THE_IDENTITY)
def operator_form_with_its_phase() -> Any:
    return operator(A, 2 * F * A, L), transform(mode(x), *SHORT)


@claim("38", "on every Fourier mode it is Eq. 36b to first order in A^-1 B", given=symplectic(S))
def first_order() -> Any:
    bracket = mode(x) + I / 2 * Trace(epsilon * A.I * B * Derivative(mode(x), x, x))
    printed = exp(I / 2 * dot(y, C, A.I, y)) / sqrt(Determinant(A)) * at(bracket, x, A.I * y)
    return printed - pseudo_differential(A, G, epsilon * Lambda), O(epsilon**2)


@claim("38", "it is the library's series at first order, up to the sign", scope="for N = 2")
def first_order_in_the_library() -> Any:
    q, Lambda = plane.q, plane.symmetric_matrix("L")
    bracket = psi(*q) + I / 2 * (Lambda / 2 * hessian(psi(*q), q)).trace()
    printed = plane.prefactor() * derivative_at(bracket, q, (0, 0), plane.A.inv() * plane.Q)
    return printed, on_the_branch(series(psi(*q), plane.element(Lambda), q, plane.Q, order=1))
