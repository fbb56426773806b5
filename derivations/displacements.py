"""Displacements: how they compose with each other and with linear elements, and what drives them.

An element with the shift (a, b) and the phase f takes psi(q) to exp(i(f + b.q - a.b/2)) psi(q - a),
after its linear part. Each claim applies the library's own product to an arbitrary function.
These claims go beyond the paper. Their labels begin with S, for shift.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from _notation import A, B, C, D, Q, S, hamiltonian, momentum, psi, q, t
from sympy import (
    Expr,
    Function,
    I,
    Matrix,
    MatrixSymbol,
    Rational,
    Symbol,
    cos,
    exp,
    pi,
    sin,
    symbols,
)

import symmt as mt
from symmt.group import shifts
from symmt.proof import claim, symplectic

a, b, a2, b2, f = symbols("a b a_2 b_2 f", real=True)


def shifted(element: mt.Metaplectic, wave: Expr, x: Sequence[Symbol]) -> Expr:
    """What an element's displacement and phase do to a wave, from their definition."""
    moves, kicks = element.shift[: len(x), :], element.shift[len(x) :, :]
    moved = wave.subs(dict(zip(x, Matrix(x) - moves, strict=True)), simultaneous=True)
    return exp(I * (element.phase + kicks.dot(x) - moves.dot(kicks) / 2)) * moved


@claim("S1", "two displacements make one, times the phase of the triangle that they span")
def composition() -> Any:
    first, second = mt.displacement(a, b), mt.displacement(a2, b2)
    return shifted(second, shifted(first, psi(q), [q]), [q]), shifted(second @ first, psi(q), [q])


@claim("S1", "on two axes, the phases of the triangles add")
def composition_on_two_axes() -> Any:
    x, moves = symbols("x y", real=True), symbols("d:8", real=True)
    first, second = mt.displacement(moves[:2], moves[2:4]), mt.displacement(moves[4:6], moves[6:])
    return shifted(second, shifted(first, psi(*x), x), x), shifted(second @ first, psi(*x), x)


@claim("S2", "M T(d) = T(Sd) M, as integral kernels, where B is not zero")
def past_an_integral() -> Any:
    kernel = exp(I * (A * q**2 - 2 * q * Q + D * Q**2) / (2 * B))
    # The integral of kernel * T(d) psi, after the substitution of q + a for q.
    integrand = (kernel * shifted(mt.displacement(a, b), psi(q), [q])).subs(q, q + a)
    return integrand, shifted(S @ mt.displacement(a, b), kernel, [Q]) * psi(q)


@claim("S2", "M T(d) = T(Sd) M, where B is zero")
def past_a_chirp_and_a_dilation() -> Any:
    def applied(wave: Expr) -> Expr:
        return exp(I * C * q**2 / (2 * A)) * wave.subs(q, q / A)

    product = mt.Metaplectic([[A, 0], [C, 1 / A]]) @ mt.displacement(a, b)
    moved_first = applied(shifted(mt.displacement(a, b), psi(q), [q]))
    return moved_first, shifted(product, applied(psi(q)), [q])


BLOCKS = mt.symbolic.block_matrix()


@claim(
    "S2",
    "in any dimension, S takes the exponent of T(d) to that of T(Sd)",
    given=symplectic(BLOCKS),
)
def in_any_dimension() -> Any:
    # M z M^-1 = S^-1 z, so it is enough that the form b.q - a.p is the same at Sd and Sz.
    A, B, C, D = BLOCKS.blocks
    a, b, x, p = (MatrixSymbol(name, *A.shape) for name in "abxp")
    moved = (C * a + D * b).T * (A * x + B * p) - (A * a + B * b).T * (C * x + D * p)
    return moved, b.T * x - a.T * p


@claim("S3", "a displaced element times its inverse leaves neither a shift nor a phase")
def inverse() -> Any:
    element = mt.displacement(a2, b2) @ S @ mt.displacement(a, b)
    products = element @ element.inv(), element.inv() @ element
    return [[*product.shift, product.phase] for product in products], [[0, 0, 0]] * 2


@claim("S4", "the equations for the shift and the phase add h.z to any quadratic Hamiltonian")
def driven_flow() -> Any:
    u, v, w, hq, hp = symbols("u v w h_q h_p", real=True)

    def quadratic(wave: Expr) -> Expr:
        mixed = q * momentum(wave, q) + momentum(q * wave, q)
        return (u * q**2 * wave + v * mixed + w * momentum(momentum(wave, q), q)) / 2

    def carried(wave: Expr) -> Expr:
        return exp(I * f) * shifted(mt.displacement(a, b), wave, [q])

    generator = shifts.augmented(np.array([[v, w], [-u, -v]]), np.array([hq, hp]))
    da, db, _, df = Matrix(generator) * Matrix([a, b, 1, f])
    # The unforced wave obeys i dpsi/dt = H psi, and the shift moves as the generator says.
    wave = carried(Function("chi")(q))
    rate = wave.diff(a) * da + wave.diff(b) * db + wave.diff(f) * df
    left = I * rate + carried(quadratic(Function("chi")(q)))
    return left.doit(), (quadratic(wave) + hq * q * wave + hp * momentum(wave, q)).doit()


@claim("S5", "under (p^2 + q^2)/2 + q/2, the vacuum's image solves the Schrödinger equation")
def forced_vacuum() -> Any:
    end = mt.flow(Matrix.eye(2), t, linear=[Rational(1, 2), 0]).end
    wave = mt.symbolic.image(exp(-(q**2) / 2), end, q, Q)
    energy = hamiltonian(wave, Q) + Q * wave / 2
    found = [I * wave.diff(t), wave.subs(t, 0), end.shift[0]]
    return found, [energy, exp(-(Q**2) / 2), (cos(t) - 1) / 2]


@claim("S5", "a resonant force moves the shift and the phase as their equations say")
def resonance() -> Any:
    end = mt.flow(Matrix.eye(2), t, linear=lambda time: [-sin(time), 0]).end
    x, p = end.shift
    rates = [x.diff(t), p.diff(t), end.phase.diff(t), x.subs(t, 2 * pi)]
    return rates, [p, sin(t) - x, sin(t) * x / 2, -pi]
