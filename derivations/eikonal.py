"""The series for an eikonal wave phi exp(i theta): Eqs. D1 to D8, in any dimension.

Eqs. D1 to D3 are sums over pairs of axes, in which the other coordinates are only parameters. In
Eqs. D4 to D8, at most two derivatives at one point enter, so a general quadratic in N variables
stands for every smooth function. A gradient or a Hessian is taken along any directions u and v.
"""

from typing import Any

from _notation import derivative_at, on_the_branch, sides
from sympy import (
    BlockMatrix,
    Derivative,
    Determinant,
    Expr,
    Function,
    I,
    Matrix,
    MatrixSymbol,
    O,
    Subs,
    Trace,
    diag,
    exp,
    hessian,
    sqrt,
    symbols,
)  # fmt: skip

import symmt as mt
from symmt.proof import claim, symmetric, symplectic
from symmt.symbolic import block_matrix, eikonal_series, eikonal_split, series, wavevector_map
from symmt.symbolic.eikonal import envelope_operator, rates

epsilon, s, t = symbols("epsilon s t", real=True)
axes = Matrix(symbols("q_a q_b", real=True))
theta, phi = Function("theta")(*axes), Function("phi")(*axes)

S = block_matrix()
A, B, C, D = S.blocks
q, Q, u, v, k, g = (MatrixSymbol(name, A.rows, 1) for name in "qQuvkg")
H, P, L = (MatrixSymbol(name, *A.shape) for name in "HPL")  # L stands for A^-1 B
phi_0 = symbols("phi_0")


def tilde(f: Expr, axis: int) -> Expr:
    """One component of ik + grad."""
    return I * theta.diff(axes[axis]) * f + f.diff(axes[axis])


def pairs_of_axes() -> list[tuple[int, int, Matrix]]:
    """One axis twice, and two different axes, with the Lambda that picks each pair."""
    return [(0, 0, diag(1, 0)), (0, 1, Matrix([[0, 1], [0, 0]]))]


def phase(q: Any) -> Expr:
    return Trace(k.T * q + q.T * H * q / 2)


def wavevector(q: Any) -> Any:
    return k + H * q


def envelope(q: Any) -> Expr:
    return phi_0 + Trace(g.T * q + q.T * P * q / 2)


def along(f: Expr, *variables: Any) -> Expr:
    """The derivative in each variable, where they are all zero."""
    return Subs(Derivative(f, *variables), variables, [0] * len(variables))


def drifted_phase(q: Any, L: Any) -> Expr:
    """Eq. D4a without its chirp."""
    return phase(q) - Trace(wavevector(q).T * L * wavevector(q)) / 2


def R(q: Any, L: Any) -> Any:
    """Eq. D6."""
    return wavevector(q) - H * L * wavevector(q)


def K(Q: Any) -> Any:
    """Eq. D5."""
    return C * A.I * Q + A.I.T * R(A.I * Q, A.I * B)


#: Eq. D4c, at the point q = 0.
F = P + I * k * g.T + I * g * k.T + I * phi_0 * H


@claim(
    "D1", "each derivative of the wave is ik + grad on its envelope, so every order is by induction"
)
def derivatives() -> Any:
    stepped = (phi * exp(I * theta)).diff(axes[0]), exp(I * theta) * tilde(phi, 0)
    return sides([stepped, (tilde(tilde(phi, 0), 1), tilde(tilde(phi, 1), 0))])


@claim("D2", "Lambda : grad grad acts on any envelope as printed, and so does each of its powers")
def eikonal_form() -> Any:
    equations = []
    for a, b, Lambda in pairs_of_axes():
        printed, wave = tilde(tilde(phi, a), b), phi * exp(I * theta)
        equations.append((exp(I * theta) * printed, wave.diff(axes[a], axes[b])))
        equations.append((printed, envelope_operator(theta, phi, Lambda, axes)))
    return sides(equations)


@claim(
    "D3", "if the phase and the envelope change at the library's rates, the wave follows Eq. 36b"
)
def split_of_the_wave() -> Any:
    equations = []
    for a, b, Lambda in pairs_of_axes():
        phase_rate, envelope_rate = rates(theta, phi, Lambda, axes)
        change = (envelope_rate + I * phase_rate * phi) * exp(I * theta)
        equations.append((change, I / 4 * (phi * exp(I * theta)).diff(axes[a], axes[b])))
    return sides(equations)


@claim(
    "D3",
    "the library's eikonal series is that of Eq. 29b, and its split envelope is Eq. D3",
    scope="for N = 1, to order 2",
)
def second_order_in_the_library() -> Any:
    x, step = axes[0], mt.chirp(s) @ mt.drift(epsilon)
    phase, envelope = Function("theta")(x), Function("phi")(x)
    wave = eikonal_series(phase, envelope, step, x, x, order=2)
    Theta, Phi = eikonal_split(phase, envelope, step, x, x, order=2)
    whole = series(envelope * exp(I * phase), step, x, x, order=2)
    return [wave, Phi + O(epsilon**3)], [whole, exp(-I * Theta) * wave]


@claim(
    "D4a", "to first order, the phase solves the Hamilton-Jacobi equation", given=symmetric(H, L)
)
def phase_at_first_order() -> Any:
    return along(drifted_phase(q, epsilon * L), epsilon), -Trace(
        R(q, 0 * L).T * L * R(q, 0 * L)
    ) / 2


@claim("D4b", "with that phase, the envelope gives Eq. 38 to first order in A^-1 B")
def envelope_at_first_order() -> Any:
    chirp, root = Trace(Q.T * C * A.I * Q) / 2, sqrt(Determinant(A))
    Theta = chirp - epsilon * Trace(k.T * L * k) / 2
    Phi = (phi_0 + I / 2 * epsilon * Trace(L * F)) / root
    of_the_wave = F - phi_0 * k * k.T  # its Hessian, by the claim on Eq. D4c
    nimt = exp(I * chirp) / root * (phi_0 + I / 2 * epsilon * Trace(L * of_the_wave))
    return Phi * exp(I * Theta), nimt + O(epsilon**2)


@claim(
    "D4c", "F is the wave's Hessian without the term that the phase takes", given=symmetric(H, P)
)
def what_the_envelope_takes() -> Any:
    wave = envelope(s * u + t * v) * exp(I * phase(s * u + t * v))
    return Trace(u.T * (F - phi_0 * k * k.T) * v), along(wave, s, t)


@claim("D5", "it is the gradient of Eq. D4a", given=[symplectic(S), symmetric(H)])
def new_wavevector() -> Any:
    moved = Q + s * u
    Theta = drifted_phase(A.I * moved, A.I * B) + Trace(moved.T * C * A.I * moved) / 2
    return Trace(u.T * K(Q)), along(Theta, s)


@claim("D6", "R is the new wavevector after the drift by A^-1 B alone", given=symmetric(H, L))
def after_the_drift() -> Any:
    return Trace(u.T * R(q, L)), along(drifted_phase(q + s * u, L), s)


@claim("D7", "it is Eq. D5 at the end of a ray, whatever the value of R", given=symplectic(S))
def along_a_ray() -> Any:
    R = MatrixSymbol("R", A.rows, 1)
    return C * q + D * k - A.I.T * (k - R), C * A.I * (A * q + B * k) + A.I.T * R


@claim("D8", "R at the end of a ray is k but for the second order, so by Eq. D7, K is Cq + Dk")
def follows_the_ray() -> Any:
    end = q + epsilon * L * wavevector(q)
    return Trace(u.T * R(end, epsilon * L)), Trace(u.T * wavevector(q)) + O(epsilon**2)


@claim(
    "D4",
    "the library gives Eqs. D2 and D4 to D6 up to the sign, and keeps to the ray as in Eq. D8",
    scope="for N = 2, at order 1; for the ray, a cubic phase and A = I",
)
def first_order_in_the_library() -> Any:
    A, Q = Matrix(2, 2, symbols("a1:5", real=True)), Matrix(symbols("Q1:3", real=True))
    L, G = (Matrix([[x, y], [y, z]]) for x, y, z in symbols(("l1:4", "g1:4"), real=True))
    B, C, A_inverse = A * L, 2 * G * A, A.adjugate() / A.det()
    S = mt.Metaplectic(Matrix(BlockMatrix([[A, B], [C, A_inverse.T + 2 * G * B]])))

    def at_Q(f: Expr) -> Expr:
        return derivative_at(f, axes, (0, 0), A_inverse * Q)

    k, slope, H = (
        Matrix([theta]).jacobian(axes).T,
        Matrix([phi]).jacobian(axes).T,
        hessian(theta, axes),
    )
    F = hessian(phi, axes) + I * k * slope.T + I * slope * k.T + I * phi * H
    Theta = Q.dot(G * Q) + at_Q(theta - k.dot(L * k) / 2)
    Phi = at_Q(phi + I / 2 * (L * F).trace()) / sqrt(A.det())
    K = 2 * G * Q + A_inverse.T * (k - H * L * k).applyfunc(at_Q)
    term = sum(2 * L[a, b] * tilde(tilde(phi, a), b) for a in (0, 1) for b in (0, 1))
    wave = exp(I * Q.dot(G * Q) + I * at_Q(theta)) * at_Q(phi + I / 4 * term) / sqrt(A.det())
    found = [
        *eikonal_split(theta, phi, S, axes, Q),
        wavevector_map(theta, S, axes, Q),
        eikonal_series(theta, phi, S, axes, Q),
        series(phi * exp(I * theta), S, axes, Q),
    ]
    ray, on_the_ray = end_of_a_ray(mt.chirp(2 * G) @ mt.drift(epsilon * L))
    return [Theta, Phi, K, wave, wave, ray], [*map(on_the_branch, found), on_the_ray]


def end_of_a_ray(S: mt.Metaplectic) -> tuple[Matrix, Matrix]:
    """Cq + Dk to first order, and the library's wavevector at Aq + Bk, for a cubic phase."""
    cubic = sum(c * axes[0] ** n * axes[1] ** (3 - n) for n, c in enumerate(symbols("c:4")))
    k = Matrix([cubic]).jacobian(axes).T
    printed = (S.C * axes + S.D * k).applyfunc(lambda entry: entry + O(epsilon**2))
    return printed, wavevector_map(cubic, S, axes, S.A * axes + S.B * k)
