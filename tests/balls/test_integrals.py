"""Enclosures that once missed the true value, or that were not found."""

import pytest
import sympy as sp
from flint import acb, arb, fmpq
from sympy import Derivative, E, I, Integral, Limit, Rational, Sum, cos, exp, oo, pi, sqrt

from symmt.balls.germs import Germ
from symmt.balls.numbers import DISC, Unknown, precision
from symmt.balls.values import point_at

x, y, a = sp.symbols("x y a", real=True)


@pytest.fixture(autouse=True)
def _precision():
    with precision(100):
        yield


def value(e, at=0):
    return acb(point_at({a: fmpq(at)}, 3e5).at({}, real={a})(e))


@pytest.mark.parametrize(
    ("e", "truth"),
    [
        (Integral(cos(x) / (1 + x**2), (x, 0, oo)), pi / 2 / E),
        (Integral(x ** Rational(-3, 4), (x, 0, 1)), sp.Integer(4)),
        (Integral(exp(I * x) / (x - 1000 - I), (x, -oo, oo)), 2 * pi * I * exp(1000 * I - 1)),
        (Derivative(Integral(a**3 * exp(-(a**2) * x), (x, 0, oo)), a), sp.Integer(1)),
    ],
)
def test_an_integral_is_enclosed(e, truth):
    found = value(e, 1)
    assert found.overlaps(value(truth))
    assert found.rad() < 1e-8


@pytest.mark.parametrize(
    "e",
    [
        # These are 1 and 1/2 at a = 0, where the derivatives of the integrands vanish.
        Derivative(Integral(a**3 * exp(-(a**2) * x), (x, 0, oo)), a),
        Derivative(Integral(a**3 * x / (a**2 + x**2) ** 2, (x, 0, 1)), a),
        # It diverges, though its amplitude falls: the waves grow longer still faster.
        Integral(exp(I * sqrt(x)) / x ** Rational(1, 4), (x, 1, oo)),
        Integral(x * Sum(exp(-y * x), (y, 1, oo)), (x, 1, oo)),
        Integral(Limit(exp(-x) + y, y, 0), (x, 0, oo)),
    ],
)
def test_what_has_no_bound_is_refused(e):
    with pytest.raises(Unknown):
        value(e)


@pytest.mark.parametrize("order", [-2, Rational(1, 2)])
def test_a_polygamma_function_has_a_cut_unless_it_is_a_derivative(order):
    point = point_at({}, 1e3).at({x: DISC / 100 - 2.5}, analytic=True)
    assert point(sp.polygamma(1, x)).is_finite()
    with pytest.raises(Unknown, match="cut"):
        point(sp.polygamma(order, x, evaluate=False))


@pytest.mark.parametrize(
    "e",
    [
        sp.sech(x) * x**3 + exp(-sqrt(x)),
        (x + I) ** (I - sqrt(2)) * sp.log(2 + x),
        exp(1 / x) - 1 + sp.erfc(x) * sp.sin(x**2),
    ],
)
def test_a_germ_holds_the_values_from_its_start_on(e):
    def at(germ, s):
        terms = (c * s ** fmpq(p.numerator, p.denominator) for p, c in germ.terms.items())
        return sum(terms) * (at(germ.exponent, s).exp() if germ.exponent else 1)

    germ = point_at({x: Germ({1: fmpq(1)}, arb(3))}, 1e5)(e)
    for s in 3, 4, 50, 10**4:
        assert at(germ, acb(s)).overlaps(point_at({x: acb(s)}, 1e5)(e))
