"""Each ball holds the value that SymPy gives, on the branch cuts too."""

import pytest
import sympy
from flint import acb, acb_mat, arb
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Derivative, I, Rational

from symmt.balls import functions, matrices
from symmt.balls.numbers import Unknown, precision
from symmt.balls.values import point_at

z = sympy.Symbol("z")
PLACES = [Rational(3, 7), Rational(-5, 2), Rational(5, 2), 3 * I / 2, -3 * I / 2, 1 - I / 3]


def calls():
    for f in functions.TABLE:
        count = min(f.nargs) if f is not sympy.assoc_laguerre else 3
        for n in [sympy.Symbol("n")] if count > 1 else [None]:
            yield f(*[n, Rational(1, 3)][: count - 1], z)
    yield from (f(z) for f in (sympy.acot, sympy.asec, sympy.acoth, sympy.asech, sympy.acsch))
    yield from (z ** Rational(2, 3), z**z, sympy.binomial(z, 3), sympy.rf(z, 2), sympy.factorial(z))


def value(e, place):
    values = {z: point_at({}, 100)(place), sympy.Symbol("n"): point_at({}, 100)(sympy.S(2))}
    return acb(point_at(values, 10**6)(e))


def holds(ball, truth):
    return (ball - acb(complex(truth))).abs_upper() < 1e-12 * (1 + abs(complex(truth)))


@pytest.mark.parametrize("e", list(calls()), ids=str)
def test_values_and_derivatives_are_sympys(e):
    plain = e.subs("n", 2)
    with precision(100):
        for place in PLACES:
            assert holds(value(e, place), plain.subs(z, place).evalf(20)), place
        truth = plain.diff(z, 3).subs(z, PLACES[-1]).evalf(20)
        assert holds(value(Derivative(e, z, 3), PLACES[-1]), truth)


@pytest.mark.parametrize(
    "e", [sympy.log(-1 + I * z), sympy.sqrt(z), sympy.asin(2 + I * z)], ids=str
)
def test_there_is_no_derivative_across_a_cut(e):
    with pytest.raises(Unknown), precision(100):
        value(Derivative(e, z), sympy.S.Zero)


@settings(max_examples=20)
@given(st.lists(st.integers(-4, 4), min_size=18, max_size=18))
def test_the_logarithm_of_a_matrix_undoes_its_exponential(numbers):
    # The eigenvalues' imaginary parts stay under pi, so this is the principal logarithm.
    X = (acb_mat(3, 3, numbers[:9]) + acb_mat(3, 3, numbers[9:]) * acb(0, 1)) / 8
    with precision(200):
        for found, truth in (matrices.log(X.exp()), X), (matrices.root(X.exp()), (X / 2).exp()):
            assert found.overlaps(truth) and max(c.rad() for c in found.entries()) < arb(1e-15)


def test_a_matrix_with_a_negative_eigenvalue_has_no_root():
    with pytest.raises(Unknown), precision(100):
        matrices.root(acb_mat([[-2, 1], [0, 3]]))
