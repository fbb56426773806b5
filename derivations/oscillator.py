"""The harmonic oscillator, whose propagator is a metaplectic operator: Eqs. 1 to 9, 51 and 52."""

from typing import Any

from _notation import Q, by_the_integral, k, momentum, over_the_line, p, psi, q, schrodinger, t
from _notation import hamiltonian as H
from sympy import Expr, I, Matrix, Rational, Symbol, conjugate, cos, exp, hermite, pi, sin

import symmt as mt
from symmt.proof import claim
from symmt.symbolic import image

#: Every coherent state. By linearity, what holds for all k holds for any square-integrable state.
coherent = exp(-(q**2) / 2 + I * k * q)
n, s = Symbol("n", integer=True, nonnegative=True), Symbol("s", real=True)


def M(f: Expr, angle: Any = t) -> Expr:
    """The library's transform for a rotation."""
    return image(f, mt.rotation(angle), q, Q)


def generating(s: Any, x: Any) -> Expr:
    """The sum over n of s^n / n! times the eigenstate H_n(x) exp(-x^2/2)."""
    return exp(2 * x * s - s**2 - x**2 / 2)


@claim("1", "the transform for a rotation by t solves the Schrodinger equation")
def evolution() -> Any:
    return schrodinger(M(coherent), Q)


@claim("2", "it is exp(-iHt): it starts as the identity, and each derivative in t brings down -iH")
def propagator() -> Any:
    printed = [coherent.subs(q, Q), -I * M(H(coherent, q))]
    return printed, [M(coherent).subs(t, 0), M(coherent).diff(t)]


@claim("3a", "i [H, q] = p")
def heisenberg_for_q() -> Any:
    return I * (H(q * psi(q), q) - q * H(psi(q), q)), momentum(psi(q), q)


@claim("3b", "i [H, p] = -q")
def heisenberg_for_p() -> Any:
    return I * (H(momentum(psi(q), q), q) - momentum(H(psi(q), q), q)), -q * psi(q)


@claim("4", "the operators turn: q M = M (q cos t + p sin t), and p M = M (p cos t - q sin t)")
def turning_operators() -> Any:
    q_psi, p_psi = q * coherent, momentum(coherent, q)
    printed = [M(cos(t) * q_psi + sin(t) * p_psi), M(-sin(t) * q_psi + cos(t) * p_psi)]
    return printed, [Q * M(coherent), momentum(M(coherent), Q)]


@claim("6", "the new basis is complete: the overlap of two states is the same in Q as in q")
def completeness() -> Any:
    def overlap(f: Expr, x: Any) -> Expr:
        return over_the_line(conjugate(f.subs(k, p)) * f, x)

    return overlap(M(coherent), Q), overlap(coherent, q)


@claim("7", "the transform is the integral with the propagator's kernel, up to the sign")
def integral_with_the_propagator() -> Any:
    return by_the_integral(coherent, cos(t), sin(t), cos(t)) ** 2, M(coherent) ** 2


@claim("8", "the eigenvalues are n + 1/2, for every n")
def eigenvalues() -> Any:
    eigenstate = hermite(n, q) * exp(-(q**2) / 2)
    return (n + Rational(1, 2)) * eigenstate, H(eigenstate, q)


@claim("9", "eigenstate n gains the phase exp(-it/2 - int): for all n, by the generating function")
def diagonal_form() -> Any:
    # The first equation says that the coefficient of s^n is eigenstate n.
    f = generating(s, q)
    printed = [s * f.diff(s) + f / 2, exp(-I * t / 2) * generating(s * exp(-I * t), Q)]
    return printed, [H(f, q), M(f)]


@claim("9", "the double cover: a further turn changes the sign, and two turns restore it")
def double_cover() -> Any:
    return [-M(coherent), M(coherent)], [M(coherent, t + 2 * pi), M(coherent, t + 4 * pi)]


@claim("9", "the group knows it too: four quarter turns are the identity matrix with the sign -1")
def double_cover_in_the_group() -> Any:
    quarter = mt.Metaplectic(Matrix([[0, 1], [-1, 0]]))
    turn = quarter @ quarter @ quarter @ quarter
    return [Matrix.eye(2), -1, 1], [turn.matrix, turn.sign, (turn @ turn).sign]


@claim("51", "the oscillator's matrix solves Hamilton's equations, and is the library's rotation")
def rotation_matrix() -> Any:
    printed = Matrix([[cos(t), sin(t)], [-sin(t), cos(t)]])
    return [printed, printed], [(Matrix([[0, 1], [-1, 0]]) * t).exp(), mt.rotation(t).matrix]


@claim("52", "the step from t to t + dt has A = D = cos dt and B = -C = sin dt")
def one_step() -> Any:
    dt = Symbol("dt", real=True)
    step = mt.rotation(t + dt) @ mt.rotation(t).inv()
    return Matrix([[cos(dt), sin(dt)], [-sin(dt), cos(dt)]]), step.matrix
