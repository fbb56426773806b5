"""Rotating phase space to remove a cutoff: Eqs. 55 to 62."""

from functools import cache
from typing import Any

from _notation import Q, on_the_branch, p, psi, q, schrodinger, sides, t
from sympy import (
    Expr,
    Function,
    I,
    Matrix,
    Rational,
    Symbol,
    airyai,
    cos,
    exp,
    hermite,
    pi,
    sin,
    sqrt,
    tan,
)  # fmt: skip

import symmt as mt
from symmt.proof import claim, erratum
from symmt.symbolic import WKB, image, operator_image, weyl_symbol, wkb

a, Psi = Symbol("a", real=True), Function("Psi")
airy_equation = psi(q).diff(q, 2) - (q - a) * psi(q)
hermite_equation = psi(q).diff(q, 2) + (a**2 - q**2) * psi(q)
radicand = sin(t) ** 2 - 4 * Q * cos(t) + 4 * a * cos(t) ** 2
shared_phase = (tan(t) * Q - sin(t) * Q**2) / (2 * cos(t))
exact_solution = airyai(Q / cos(t) - tan(t) ** 2 / 4 - a) / sqrt(cos(t)) * exp(
    I * (shared_phase - tan(t) ** 3 / 12 - a * tan(t) / 2)
)  # fmt: skip


@cache
def rotated(equation: Expr, angle: Expr = t) -> Expr:
    return operator_image(equation, mt.rotation(angle), psi(q), Psi(Q))


@cache
def waves(angle: Expr = t) -> WKB:
    """The WKB waves of the rotated Airy equation."""
    return wkb(weyl_symbol(-rotated(airy_equation, angle), Psi(Q), p), Q, p)


def Theta(sign: int) -> Expr:
    """Eq. 58b."""
    return shared_phase + sign * radicand ** Rational(3, 2) / (12 * cos(t) ** 3)


def solves(equation: Expr, unknown: Expr, solution: Expr, x: Symbol) -> tuple[Expr, Expr]:
    """The two sides that a solution balances: the terms with derivatives, and the rest."""
    without = equation.subs({unknown.diff(x, 2): 0, unknown.diff(x): 0})
    return (equation - without).subs(unknown, solution).doit(), -without.subs(unknown, solution)


@claim("55", "Ai(q - a) solves it")
def airy() -> Any:
    return solves(airy_equation, psi(q), airyai(q - a), q)


@claim("55", "its WKB wave has p = sqrt(a - q) and an envelope (a - q)^(-1/4), infinite at q = a")
def cutoff() -> Any:
    found = wkb(weyl_symbol(-airy_equation, psi(q), p), q, p)
    branch = found.branches[1]
    printed = [sqrt(a - q), (a - q) ** Rational(-1, 4), a]
    return printed, [branch.wavenumber, sqrt(2) * branch.amplitude, *found.caustics]


@claim("56a", "the image of the position")
def position() -> Any:
    return cos(t) * Q * Psi(Q) + I * sin(t) * Psi(Q).diff(Q), rotated(q * psi(q))


@claim("56b", "the image of the derivative")
def derivative() -> Any:
    return I * sin(t) * Q * Psi(Q) + cos(t) * Psi(Q).diff(Q), rotated(psi(q).diff(q))


@claim("57", "it is the image of Eq. 55")
def rotated_airy() -> Any:
    printed = (
        cos(t) ** 2 * Psi(Q).diff(Q, 2)
        + I * (sin(2 * t) * Q - sin(t)) * Psi(Q).diff(Q)
        - (sin(t) ** 2 * Q**2 + cos(t) * Q - I / 2 * sin(2 * t) - a) * Psi(Q)
    )
    return printed, rotated(airy_equation)


@claim("58a", "the amplitude of both WKB waves of Eq. 57, up to a constant")
def amplitude() -> Any:
    return [radicand] * 2, [branch.amplitude**-4 for branch in waves().branches]


@claim("58a", "the caustic is at Q = tan(t) sin(t) / 4 + a cos(t)")
def caustic() -> Any:
    return [tan(t) * sin(t) / 4 + a * cos(t)], list(waves().caustics)


speed = sin(t) * (tan(t) ** 2 / 4 + Rational(1, 2) - a)
acute = [t > 0, t < pi / 2]


@claim("58a", "the caustic's speed is sin(t) (tan(t)^2 / 4 + 1/2 - a)")
def speed_of_the_caustic() -> Any:
    return speed, waves().caustics[0].diff(t)


@claim("58a", "if a <= 1/2, it moves steadily to larger Q", given=[*acute, 2 * a <= 1])
def steady_caustic() -> Any:
    return speed > 0


@claim(
    "58a",
    "if a > 1/2, it first moves to smaller Q, while tan(t)^2 < 4a - 2",
    given=[*acute, tan(t) ** 2 < 4 * a - 2],
)
def returning_caustic() -> Any:
    return speed < 0


@claim("58b", "the phases of the two WKB waves of Eq. 57")
def phases() -> Any:
    return [Theta(1), Theta(-1)], [branch.phase for branch in waves().branches]


@claim("59", "it starts as Ai(q - a) and solves Eq. 1, which fixes its constant phase")
def evolution_of_airy() -> Any:
    starts = exact_solution.subs(t, 0), airyai(Q - a)
    return sides([starts, schrodinger(exact_solution, Q)])


@claim("59", "it is the library's image of Ai(q - a), up to the sign")
def image_of_airy() -> Any:
    return exact_solution, on_the_branch(image(airyai(q - a), mt.rotation(t), q, Q))


@claim("59", "it solves the image of Eq. 55")
def exact() -> Any:
    return solves(rotated(airy_equation), Psi(Q), exact_solution, Q)


@claim("60", "it is Eq. 57 at the rotation angle pi/2, where t = -pi/2")
def quarter_turn() -> Any:
    return -I * Psi(Q).diff(Q) + (Q**2 - a) * Psi(Q), -rotated(airy_equation, -pi / 2)


@erratum("61", "with principal powers, it is the limit of the (-) solution; the (+) one diverges")
def surviving_branch() -> Any:
    c = Symbol("c", positive=True)

    def wavelength(sign: int) -> Expr:
        """The limit of 1 / P as t falls to -pi/2."""
        P = Theta(sign).diff(Q).subs(tan(t), sin(t) / c).subs({cos(t): c, sin(t): -sqrt(1 - c**2)})
        return (1 / P.together()).series(c, 0, 1).removeO()

    return wavelength(1), wavelength(-1), 1 / (a * Q - Q**3 / 3).diff(Q)


@claim("61", "it is the only WKB wave at t = -pi/2, and has no caustic")
def only_wave() -> Any:
    found = waves(-pi / 2)
    return [exp(I * a * Q - I * Q**3 / 3), 0], [
        *(b.wave for b in found.branches),
        len(found.caustics),
    ]


@claim("61", "that WKB wave solves the rotated equation exactly")
def wkb_is_exact() -> Any:
    return solves(rotated(airy_equation, -pi / 2), Psi(Q), waves(-pi / 2).branches[0].wave, Q)


@claim("61", "it is the image of Ai(q - a), with the alpha that Eq. 20 gives at Q = 0")
def fourier_transform() -> Any:
    alpha = 1 / sqrt(2 * pi * I * sin(-pi / 2))  # the integral of Ai over the line is 1
    return alpha * exp(I * a * Q - I * Q**3 / 3), image(airyai(q - a), mt.rotation(-pi / 2), q, Q)


@claim("62", "every rotation leaves it as it is, so no fixed rotation removes its cutoffs")
def invariance() -> Any:
    return Psi(Q).diff(Q, 2) + (a**2 - Q**2) * Psi(Q), rotated(hermite_equation)


@claim("62", "in the frame that turns with its ray, the wavenumber is a and dP/dQ is zero")
def moving_frame() -> Any:
    ray, frame = Matrix([a * sin(t), a * cos(t)]), mt.rotation(-t).matrix
    D = weyl_symbol(hermite_equation, psi(q), p).subs({q: ray[0], p: ray[1]})
    return [a, 0, 0], [(frame * ray)[1], (frame * ray.diff(t))[1], D]


@claim("62", "the Hermite function of any degree n solves it, with a^2 = 2n + 1")
def modes() -> Any:
    n = Symbol("n", integer=True, nonnegative=True)
    mode = hermite(n, q) * exp(-(q**2) / 2)
    return solves(hermite_equation.subs(a**2, 2 * n + 1), psi(q), mode, q)


@claim("62", "the moving frame gives a^2 = 2n + 1 too", scope="for n = 0 and 1", digits=10)
def quantization() -> Any:
    D = weyl_symbol(hermite_equation, psi(q), p)
    return [1, 3], (mt.caustics.eigenvalues(D, q, p, a, (0, 1.2, 1.2), [0, 1]) ** 2).tolist()
