"""The library's images, Weyl symbols and WKB waves, held against what defines them.

These claims go beyond the paper, so their labels begin with F.
"""

import math
from typing import Any

import mpmath
import numpy as np
from _notation import (
    A,
    B,
    C,
    Q,
    by_the_integral,
    k,
    momentum,
    p,
    psi,
    q,
    schrodinger,
    sides,
    t,
)
from sympy import (
    Abs,
    DiracDelta,
    Expr,
    Function,
    Heaviside,
    I,
    Integer,
    Matrix,
    Piecewise,
    Rational,
    Symbol,
    airyai,
    airyaiprime,
    airybi,
    airybiprime,
    cos,
    cot,
    csc,
    exp,
    factorial,
    periodicity,
    pi,
    sec,
    sign,
    sin,
    sqrt,
    symbols,
    tan,
)  # fmt: skip

import symmt as mt
from symmt.proof import claim
from symmt.symbolic import image, near_identity, operator_image, weyl_operator, weyl_symbol, wkb
from symmt.symbolic.solving_periodic import period

a, c = symbols("a c", real=True)
width = Symbol("w", positive=True)


def follows_a_drift(f: Expr) -> list[tuple[Expr, Expr]]:
    """That the library's image under a drift by t starts as f, and solves the drift's equation."""
    Psi = image(f, mt.drift(t), q, q)
    return [(Psi.subs(t, 0), f), (I * Psi.diff(t), momentum(momentum(Psi, q), q) / 2)]


def turn(f: Expr) -> Expr:
    """The library's image under a quarter turn."""
    return image(f, mt.rotation(pi / 2), q, Q)


@claim("F1", "the image of a quadratic times a Gaussian starts as that wave and solves Eq. 1")
def gaussian() -> Any:
    f = (q**2 + a * q + c) * exp(-width * q**2 / 2 + I * k * q + I * c)
    Psi = image(f, mt.rotation(t), q, q)
    return sides([(Psi.subs(t, 0), f), schrodinger(Psi, q)])


@claim("F2", "the images of a cosine, its square and a power follow a drift")
def exponentials() -> Any:
    return sides(follows_a_drift(cos(k * q) + cos(a * q) ** 2 + q * width**q + c))


@claim("F3", "the images of Ai, Bi and their derivatives follow a drift")
def airy_functions() -> Any:
    functions = airyai, airybi, airyaiprime, airybiprime
    return sides(each for f in functions for each in follows_a_drift(f(width * q + a)))


@claim("F4", "where a chirped plane wave comes to a focus, the inverse integral restores it")
def focus() -> Any:
    equations = []
    for focusing in a, 0:
        A, B, D = focusing, width, c
        f = (1 + q) * exp(-I * A * q**2 / (2 * B) + I * k * q)
        Psi = image(f, Matrix([[A, B], [(A * D - 1) / B, D]]), q, q)
        equations.append((by_the_integral(Psi, D, -B, A), f.subs(q, Q)))
    return sides(equations)


@claim("F5", "the Fourier transform of Ai solves the image of its equation, and shifts and scales")
def airy_spectrum() -> Any:
    Ai, Psi = turn(airyai(q)), Function("Psi")(Q)

    def on_Ai(operator: Expr) -> Expr:
        return operator_image(operator, mt.rotation(pi / 2), psi(q), Psi).subs(Psi, Ai).doit()

    moved = exp(I * a * Q / width) * Ai.subs(Q, Q / width) / width
    return (
        [on_Ai(psi(q).diff(q, 2)), on_Ai(psi(q).diff(q)), moved],
        [on_Ai(q * psi(q)), turn(airyaiprime(q)), turn(airyai(width * q + a))],
    )


@claim("F6", "the image of point sources and their derivatives is the integral of Eq. 20")
def point_sources() -> Any:
    f = (DiracDelta(width * q + a) + q * DiracDelta(q - a, 1)) * exp(
        I * c * q**2 + I * k * q + I * t
    )
    element = Matrix([[A, width], [C, (1 + width * C) / A]])
    return by_the_integral(f, A, width, element[1, 1]), image(f, element, q, Q)


@claim("F7", "a line source in the plane spreads across itself as a point source does")
def line_source() -> Any:
    y, line = Symbol("y", real=True), DiracDelta(q - a, 1)
    drifted = image(line, mt.drift(width * Matrix.eye(2)), (q, y), (Q, y))
    turned = image(
        line * DiracDelta(y - c) + line * Heaviside(y), mt.rotation([pi / 2] * 2), (q, y), (Q, y)
    )
    across = turn(DiracDelta(q - c) + Heaviside(q)).subs(Q, y)
    return [by_the_integral(line, 1, width, 1), turn(line) * across], [drifted, turned]


@claim("F8", "the Fourier transform of an edge: its derivative, its mirror image, and its integral")
def edge_spectrum() -> Any:
    edge, decaying = Heaviside(width * q + a), exp(-width * q)
    return sides(
        [
            (I * Q * turn(edge), turn(edge.diff(q))),
            (turn(edge) + turn(Heaviside(-width * q - a)), turn(Integer(1))),
            (turn(Heaviside(q)).subs(Q, -Q), turn(Heaviside(-q))),
            (turn(decaying * Heaviside(q)), by_the_integral(decaying * Heaviside(q), 0, 1, 0)),
        ]
    )


@claim("F9", "a wave given by cases has the image of the same wave given by edges")
def cases() -> Any:
    H, slit = Heaviside, Heaviside(q + 1) - Heaviside(q - 1)
    spellings = [
        (Piecewise((a, q < -1), (c, q < 1), (k, True)), a * H(-1 - q) + c * slit + k * H(q - 1)),
        (Piecewise((c, (q < -1) | (q > 1)), (a, True)), c + (a - c) * slit),
        (Piecewise((c, (q > 0) & (a > 0)), (0, True)), Piecewise((c, a > 0), (0, True)) * H(q)),
        (H(1 - q**2), slit),
        (exp(a * H(q)), exp(a) * H(q) + H(-q)),
        (sign(q) + Abs(q), (1 + q) * (H(q) - H(-q))),
    ]
    return sides([image(f, mt.drift(width), q, Q) for f in pair] for pair in spellings)


@claim("F10", "the operator of f(q) p^2 is the mean over the orders of its factors, and back again")
def weyl_order() -> Any:
    f = Function("f")(q)

    def p_(g: Expr) -> Expr:
        return momentum(g, q)

    operator = (f * p_(p_(psi(q))) + 2 * p_(f * p_(psi(q))) + p_(p_(f * psi(q)))) / 4
    return [operator, f * p**2], [
        weyl_operator(f * p**2, psi(q), p),
        weyl_symbol(operator, psi(q), p),
    ]


@claim(
    "F11", "WKB waves of a well, a barrier and a pole: D(q, dphase/dq) = 0, with a constant flux"
)
def wkb_waves() -> Any:
    equations = []
    for D in p**2 + width * q**2 - a, p**2 - width * q**2 + B * q - a, (width * q + a) * p - c:
        for branch in wkb(D, q, p).branches:
            on_the_branch = {p: branch.phase.diff(q)}
            flux = branch.amplitude**2 * D.diff(p).subs(p, branch.wavenumber)
            equations += [(D.subs(on_the_branch), 0), (flux, 1)]
    return sides(equations)


@claim("F12", "the branches of periodic relations solve them, and their caustics are the extremes")
def periodic_relations() -> Any:
    lattice = exp(I * p) + exp(-I * p) + I * (exp(I * p) - exp(-I * p))  # 2 (cos p - sin p)
    relations = [
        lattice - q,
        cos(2 * p + a) - q,
        sin(p) - q,
        sec(p) - q,
        sin(p) + cos(p) - q,
        tan(p) + cot(p) - q,
        sec(p) + tan(p) - q,
        csc(p) + cot(p) - q,
        sin(p) - q * (1 + cos(p)),
    ]
    equations: list[tuple[Any, Any]] = [
        (D.subs(p, each.wavenumber), 0) for D in relations for each in wkb(D, q, p).branches
    ]
    equations += [(period(f(p), p), periodicity(f(p), p)) for f in (sin, tan)]
    equations.append((list(wkb(relations[-1], q, p).caustics), []))  # it is q = tan(p/2)
    caustics = list(wkb(lattice / 2 - q, q, p).caustics), [-sqrt(2), sqrt(2)]
    return sides([*equations, caustics])


@claim(
    "F13",
    "in floats, an image, a turned dispersion relation and a lambdified expansion are exact",
    scope="for a drifted plane wave, quarter and half turns, and one 2 x 2 expansion of order 3",
    digits=12,
)
def floats() -> Any:
    def values(number: Any, half_turn: Any) -> list[Expr]:
        found = [image(exp(I * number * q), mt.drift(number), q, 1)]
        for angle in half_turn / 2, half_turn:
            found.append(wkb(p**2 + q, q, p, mt.rotation(angle)).relation.subs({q: 2, p: 3}))
        return found

    # With W = 0, the block A is exp(epsilon V^T), whose determinant is exp(epsilon tr V).
    V, U = Matrix([[2, 5], [1, 3]]), Matrix([[1, 3], [3, 5]])
    found, exact = [], []
    for name, exponent in ("A", V.T / 4), ("det_A", Matrix([V.trace() / 4])):
        taylor = [exponent**n / factorial(n) for n in range(4)]
        for as_numbers in (lambda X: np.array(X, dtype=float)), mpmath.matrix:
            letters = [as_numbers(X.tolist()) for X in (U, V, U - U)]
            value = near_identity(3, polar=False).lambdify(name)(0.25, *letters)
            found.append(value if name == "A" else Matrix([value]))
            exact.append(sum(taylor[1:], taylor[0]))
    return [values(0.5, math.pi), found], [values(Rational(1, 2), pi), exact]
