import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Eq, I, Matrix, Rational, exp, pi, sin

import symmt as mt
from symmt.symbolic import image, operator_image, weyl_operator, weyl_symbol

q, p, Q, t, x, y, X, Y, k, l = sympy.symbols("q p Q t x y X Y k l", real=True)
f, F = sympy.Function("f"), sympy.Function("F")


@settings(max_examples=2)
@given(st.integers(0, 10**6))
def test_the_image_of_an_operator_acts_on_the_image_of_a_function(seed):
    rng = np.random.default_rng(seed)
    B, C = (Matrix(M + M.T) / 3 for M in rng.integers(-2, 3, (2, 2, 2)))
    S = (
        mt.drift(B)
        @ mt.rotation([pi / 2, 0])
        @ mt.chirp(C)
        @ mt.dilation(Matrix([[1, 2], [0, -1]]))
    )
    powers = rng.integers(0, 2, (2, 4)).tolist()
    L = sum(x**a * y**b * (x * f(x, y)).diff((x, c), (y, d)) for a, b, c, d in powers)
    psi = exp(-(x**2) - y**2 + x * y + I * x)
    turned = operator_image(L, S, f(x, y), F(X, Y))
    left = turned.subs(F(X, Y), image(psi, S, (x, y), (X, Y))).doit()
    right = image(L.subs(f(x, y), psi).doit(), S, (x, y), (X, Y))
    assert abs(sympy.lambdify((X, Y), left / right, "numpy", cse=True)(0.3, -0.8) - 1) < 1e-12


def test_the_oscillator_is_unchanged_by_rotation_and_nothing_is_rescaled():
    L = f(q).diff(q, 2) + (9 - q**2) * f(q)
    assert sympy.simplify(operator_image(L, mt.rotation(t), f(q), f(q)) - L) == 0
    equation = operator_image(Eq(f(q).diff(q, 2), q * f(q)), [[2, 0], [0, 0.5]], f(q), F(Q))
    assert equation == Eq(4 * F(Q).diff(Q, 2), Q * F(Q) / 2)
    assert operator_image(0, mt.drift(1), f(q), F(Q)) == 0


def test_weyl_ordering_is_the_mean_of_all_orderings():
    def ordered(word):
        result = f(q)
        for letter in word:
            result = q * result if letter == "q" else -I * result.diff(q)
        return result

    mean = sum(map(ordered, ["qqpp", "qpqp", "qppq", "pqqp", "pqpq", "ppqq"])) / 6
    assert weyl_symbol(mean, f(q), p) == q**2 * p**2
    assert sympy.expand(weyl_operator(q**2 * p**2, f(q), p) - mean) == 0


def test_symbols_of_any_coefficients_and_back():
    n = sympy.Function("n")(q)
    L = sympy.Derivative(n * f(q).diff(q), q) + sin(q) * f(q)
    assert weyl_symbol(L, f(q), p) == -n * p**2 - n.diff(q, 2) / 4 + sin(q)
    symbol = x * l - y * k + exp(x * y) * k**2 * l + Rational(1, 3)
    assert weyl_symbol(weyl_operator(symbol, f(x, y), (k, l)), f(x, y), (k, l)) == symbol


@pytest.mark.parametrize(
    ("L", "message"),
    [
        (f(q) ** 2, "must be linear"),
        (f(q) * f(q).diff(q), "must be linear"),
        (abs(f(q)) * f(q), "must be linear"),
        (sympy.conjugate(f(q)), "must be linear"),
        (f(q + 1), "must be linear"),
        (sympy.Integral(f(q), q), "must be linear"),
        (f(q).diff(q) + q, "the term q doesn't hold it"),
        (sin(q) * f(q), r"polynomials in q.*sin\(q\)"),
        (f(q).diff(q) / q, "polynomials in q"),
        (Q * f(q), "Q already has another meaning"),
    ],
)
def test_other_operators_are_refused(L, message):
    with pytest.raises(ValueError, match=message):
        operator_image(L, mt.rotation(1), f(q), F(Q))


def test_bad_arguments():
    with pytest.raises(TypeError, match="undefined function"):
        operator_image(f(q), mt.rotation(1), f, F(Q))
    with pytest.raises(ValueError, match="for 2-D"):
        operator_image(f(q), mt.rotation([1, 2]), f(q), F(Q))
    with pytest.raises(ValueError, match="each of the 2 axes"):
        weyl_symbol(f(x, y), f(x, y), p)
    with pytest.raises(ValueError, match="polynomial in p"):
        weyl_operator(sin(p), f(q), p)
