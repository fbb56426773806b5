"""The library's images, Weyl symbols and WKB waves, held against what defines them.

These claims go beyond the paper, so their labels begin with F.
"""

from typing import Any

from _notation import (
    A,
    B,
    C,
    Q,
    by_the_integral,
    k,
    momentum,
    over_the_line,
    p,
    psi,
    q,
    schrodinger,
    sides,
    t,
)
from sympy import (
    DiracDelta,
    Expr,
    Function,
    Heaviside,
    I,
    Integer,
    Matrix,
    Symbol,
    airyai,
    airyaiprime,
    airybi,
    airybiprime,
    cos,
    exp,
    pi,
    sqrt,
    symbols,
)  # fmt: skip

import symmt as mt
from symmt.proof import claim
from symmt.symbolic import image, weyl_operator, weyl_symbol, wkb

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
    A, D, B = a, c, width
    f = (1 + q) * exp(-I * A * q**2 / (2 * B) + I * k * q)
    Psi = image(f, Matrix([[A, B], [(A * D - 1) / B, D]]), q, Q)
    kernel = exp(-I * (A * q**2 - 2 * q * Q + D * Q**2) / (2 * B)) / sqrt(-2 * pi * I * B)
    return over_the_line(kernel * Psi, Q), f


@claim("F5", "the Fourier transform of Ai obeys the rules for a derivative, a shift and a scale")
def airy_spectrum() -> Any:
    Ai = turn(airyai(q))
    moved = exp(I * a * Q / width) * Ai.subs(Q, Q / width) / width
    return [I * Q * Ai, moved], [turn(airyaiprime(q)), turn(airyai(width * q + a))]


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


@claim("F8", "the Fourier transform of an edge: its derivative is a point, and two edges make 1")
def edge_spectrum() -> Any:
    edge, decaying = Heaviside(width * q + a), exp(-width * q)
    return sides(
        [
            (I * Q * turn(edge), turn(edge.diff(q))),
            (turn(edge) + turn(Heaviside(-width * q - a)), turn(Integer(1))),
            (turn(decaying * Heaviside(q)), by_the_integral(decaying * Heaviside(q), 0, 1, 0)),
        ]
    )


@claim("F9", "the operator of f(q) p^2 is the mean over the orders of its factors, and back again")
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
    "F10", "WKB waves of a well, a barrier and a pole: D(q, dphase/dq) = 0, with a constant flux"
)
def wkb_waves() -> Any:
    equations = []
    for D in p**2 + width * q**2 - a, p**2 - width * q**2 + B * q - a, (width * q + a) * p - c:
        for branch in wkb(D, q, p).branches:
            on_the_branch = {p: branch.phase.diff(q)}
            flux = branch.amplitude**2 * D.diff(p).subs(p, branch.wavenumber)
            equations += [(D.subs(on_the_branch), 0), (flux, 1)]
    return sides(equations)
