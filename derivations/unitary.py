"""The Pade approximant behind UnitaryNIMT, and the sweeps that apply its factors.

These claims go beyond the paper, so their labels begin with U. With theta = kh, the exact drift
multiplies a wave by exp(-i beta theta^2 / 2), and s = sin^2(theta / 2).
"""

from typing import Any

from sympy import I, Matrix, Poly, Rational, conjugate, exp, factorial, log, symbols

import symmt as mt
from symmt.kernels import schemes
from symmt.proof import claim
from symmt.symbolic import drift_approximant

beta, s, theta, t = symbols("beta s theta t", real=True)
ORDERS = range(1, 5)


def cayley(c: Any, s: Any) -> Any:
    return (1 - conjugate(c) * s) / (1 - c * s)


def up_to(power: int, polynomial: Any) -> Any:
    """The terms up to theta^power."""
    return sum(c * theta**k for (k,), c in Poly(polynomial, theta).terms() if k <= power)


def both_sides(order: int, power: int) -> Any:
    """The denominator times the exact multiplier, and the numerator, as series in theta."""
    numerator, denominator = drift_approximant(beta, s, order).as_numer_denom()
    terms = range(1, power // 2 + 1)
    sine_squared = sum(-((-1) ** k) * theta ** (2 * k) / factorial(2 * k) for k in terms) / 2
    exact = 1 + sum((-I * beta * theta**2 / 2) ** k / factorial(k) for k in terms)
    top, bottom = (up_to(power, part.subs(s, sine_squared)) for part in (numerator, denominator))
    return up_to(power, bottom * exact), top


@claim("U1", "the approximants of orders 1 to 4 have modulus one, for every real beta and s")
def unit_modulus() -> Any:
    ratios = [drift_approximant(beta, s, order) for order in ORDERS]
    return [ratio * conjugate(ratio) for ratio in ratios], [1] * len(ratios)


@claim("U2", "every Cayley factor has modulus one, and so has a product of any number of them")
def factor_modulus() -> Any:
    a, b = symbols("a b", real=True)
    return cayley(a + I * b, s) * conjugate(cayley(a + I * b, s)), 1


@claim("U3", "for m = 1 to 3, the approximant is the exact drift up to terms in (kh)^(4m + 2)")
def order_of_accuracy() -> Any:
    left, right = zip(*(both_sides(order, 4 * order + 1) for order in ORDERS[:3]), strict=True)
    return list(left), list(right)


@claim("U4", "order 1 is the Douglas scheme, with a second difference of -4s")
def douglas() -> Any:
    def side(sign: int) -> Any:
        return 1 + (Rational(1, 12) + sign * I * beta / 4) * (-4 * s)

    return drift_approximant(beta, s, 1), side(1) / side(-1)


@claim("U5", "the kernels' table gives the approximant", scope="for orders 1 to 4")
def table() -> Any:
    def denominator(order: int, gamma: Any) -> Any:
        rows = enumerate(schemes.pade_table(order))
        rest = 1 - schemes.ROOT_CENTER * s
        return sum(
            Poly(row[::-1], t).as_expr().subs(t, gamma) * s**k * rest ** (order - k)
            for k, row in rows
        )

    from_table = [denominator(m, -I * beta) / denominator(m, I * beta) for m in ORDERS]
    return from_table, [drift_approximant(beta, s, m) for m in ORDERS]


@claim("U6", "the kernels' two running means apply a Cayley factor to the wave z^index")
def sweeps() -> Any:
    z, a, b = symbols("z"), symbols("a", positive=True), symbols("b", real=True)
    c = 1 - (a + I * b) ** 2  # every c but those from 1 up
    constants = [x.subs(schemes.c, c) for x in schemes.FACTOR_CONSTANTS]

    def steady_mean(shift: Any) -> Any:
        """The multiple of the wave that one more sample turns into itself."""
        after = schemes.RELAX.xreplace(
            {schemes.mean: t / shift, schemes.x: 1, schemes.rate: constants[0]}
        )
        return after.subs(t, 0) / (1 - after.diff(t))

    known = {schemes.forward: steady_mean(z), schemes.backward: steady_mean(1 / z)}
    output = schemes.FACTOR_OUTPUT.xreplace(known | {schemes.x: 1, schemes.weight: constants[1]})
    # With no new samples, a mean falls by exp(-decay) at each one.
    fall = schemes.RELAX.xreplace({schemes.mean: 1, schemes.x: 0, schemes.rate: constants[0]})
    return [output, fall], [cayley(c, (2 - z - 1 / z) / 4), exp(-constants[2].rewrite(log))]


@claim("U7", "chirp, drift and chirp make a rotation on a fixed grid; t is tan(angle / 2)")
def rotation_step() -> Any:
    cos, sin = (1 - t**2) / (1 + t**2), 2 * t / (1 + t**2)
    step = mt.chirp(-t).matrix * mt.drift(sin).matrix * mt.chirp(-t).matrix
    return step, Matrix([[cos, sin], [-sin, cos]])
