"""The Wigner function, and the three states of the numerical example: Eqs. 53 and 54."""

from typing import Any

from _notation import B, C, Q, k, over_the_line, p, q, schrodinger, sides, t
from sympy import (
    Expr,
    I,
    Limit,
    Matrix,
    Ne,
    Rational,
    Symbol,
    conjugate,
    cos,
    cot,
    csc,
    exp,
    floor,
    hermite,
    pi,
    sin,
    sqrt,
    symbols,
)  # fmt: skip

import symmt as mt
from symmt.proof import claim
from symmt.symbolic import image

chirped = exp((I - 1) * q**2)
squeezed = exp(-((q + 3) ** 2) + 2 * I * q)
third = (48 * sqrt(pi)) ** Rational(-1, 2) * exp(-(q**2) / 2) * hermite(3, q)

chirped_at_t = exp(
    I
    * ((2 + 2 * I) * sin(2 * t) + cos(2 * t) - 1)
    / ((8 + 8 * I) * sin(t) ** 2 + 2 * sin(2 * t))
    * Q**2
) / sqrt(cos(t) + (2 + 2 * I) * sin(t))
squeezed_at_t = exp(
    I / 2 * cot(t) * Q**2 - I * (csc(t) * Q - 2 - 6 * I) ** 2 / (2 * cot(t) + 4 * I) - 9
) / sqrt(cos(t) + 2 * I * sin(t))
third_at_t = (48 * sqrt(pi)) ** Rational(-1, 2) * exp(-(Q**2 + 7 * I * t) / 2) * hermite(3, Q)


def wigner(f: Expr, g: Expr, x: Symbol) -> Expr:
    """Eq. 53 at (x, p), with g in the conjugated place."""
    y = Symbol("y", real=True)
    integrand = f.subs(x, x - y / 2) * conjugate(g).subs(x, x + y / 2) * exp(I * p * y)
    return over_the_line(integrand, y) / (2 * pi)


def coherent(k: Symbol) -> Expr:
    return exp(-(q**2) / 2 + I * k * q)


@claim("53", "the Wigner function of a coherent state is a unit Gaussian about its wavenumber")
def wigner_function() -> Any:
    return wigner(coherent(k), coherent(k), q), exp(-(q**2) - (p - k) ** 2) / sqrt(pi)


@claim("53", "for any S, the Wigner function of the image is that of the state at S^-1 (Q, P)")
def covariance() -> Any:
    # It is bilinear, and pairs of coherent states span all pairs of states.
    A, other = symbols("A k'", real=True)
    S, states = (
        mt.Metaplectic(Matrix([[A, B], [C, (1 + B * C) / A]])),
        (coherent(k), coherent(other)),
    )
    source = S.inv().matrix * Matrix([Q, p])
    moved = wigner(*states, q).subs({q: source[0], p: source[1]}, simultaneous=True)
    return moved, wigner(image(states[0], S, q, Q), image(states[1], S, q, Q), Q)


@claim(
    "54",
    "each formula starts as its state, and solves Eq. 1 between the jumps of its root",
    given=Ne(sin(t), 0),
)
def evolution() -> Any:
    pairs = (chirped, chirped_at_t), (squeezed, squeezed_at_t), (third, third_at_t)
    starts = [(Limit(formula, t, 0), f.subs(q, Q)) for f, formula in pairs]
    return sides(starts + [schrodinger(formula, Q) for _, formula in pairs])


@claim("54a", "the chirped Gaussian at any t, up to the sign")
def chirped_state() -> Any:
    return chirped_at_t**2, image(chirped, mt.rotation(t), q, Q) ** 2


@claim("54b", "the squeezed coherent state at any t, up to the sign")
def squeezed_state() -> Any:
    return squeezed_at_t**2, image(squeezed, mt.rotation(t), q, Q) ** 2


@claim("54c", "the third eigenstate at any t")
def third_state() -> Any:
    return third_at_t, image(third, mt.rotation(t), q, Q)


@claim(
    "54",
    "with principal roots the sign is (-1)^n, where the winding number n is t / 2 pi, rounded",
    scope="at six angles from -4 to 10",
    digits=25,
)
def signs() -> Any:
    printed, exact = [], []
    for f, formula in (chirped, chirped_at_t), (squeezed, squeezed_at_t):
        continued = image(f, mt.rotation(t), q, Q)
        for angle in -4, -1, 3, 4, 7, 10:
            at = {t: angle, Q: Rational(1, 2)}
            printed.append((-1) ** floor(angle / (2 * pi) + Rational(1, 2)) * formula.evalf(35, at))
            exact.append(continued.evalf(35, at))
    return printed, exact
