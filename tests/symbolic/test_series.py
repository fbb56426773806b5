import numpy as np
import pytest
import sympy
from sympy import I, Rational, exp, sqrt
from truth import gaussian_image

import symmt as mt

q, Q, x, y, X, Y, B, C, t = sympy.symbols("q Q x y X Y B C t", real=True)
A = sympy.Symbol("A", positive=True)
f = sympy.Function("f")


def test_first_order_on_an_undefined_function_is_eq_31():
    result = mt.symbolic.series(f(q), [[A, B], [C, (1 + B * C) / A]], q, Q, order=1)
    bracket = f(Q / A) + I * B / (2 * A) * f(q).diff(q, 2).subs(q, Q / A)
    assert sympy.simplify(result - exp(I * C * Q**2 / (2 * A)) / sqrt(A) * bracket) == 0


def test_an_undefined_function_can_be_given_later():
    S, psi = mt.drift([[B, 1], [1, 0]]) @ mt.dilation([[1, 2], [0, 1]]), x**3 * sympy.sin(y)
    late = mt.symbolic.series(f(x, y), S, (x, y), (X, Y), 2).replace(f, sympy.Lambda((x, y), psi))
    assert sympy.expand(late.doit() - mt.symbolic.series(psi, S, (x, y), (X, Y), 2)) == 0


def test_the_series_of_a_polynomial_ends():
    assert (
        mt.symbolic.series(q**4, mt.drift(B), q, q, 9).expand()
        == q**4 + 6 * I * B * q**2 - 3 * B**2
    )


def test_the_sign_follows_the_element():
    for_any_angle = mt.symbolic.series(exp(-(q**2) / 2), mt.rotation(t), q, 0.5, 4)
    for angle in 0.03, -0.03, 3.1, 3.18, -3.1, 6.25, 9.45:
        for_this_one = mt.symbolic.series(exp(-(q**2) / 2), mt.rotation(angle), q, 0.5, 4)
        values = [complex(for_any_angle.subs(t, angle)), complex(for_this_one)]
        assert values == pytest.approx([np.exp(-0.5j * angle - 0.5**2 / 2)] * 2, abs=1e-6)


def test_a_coupled_matrix_converges_to_the_closed_form():
    S, point = -mt.flow(np.eye(4) + 0.4, 0.02).end, np.array([0.3, -0.6])
    value = mt.symbolic.series(exp(-(x**2 + y**2) / 2), S, (x, y), point, 4)
    assert complex(value) == pytest.approx(gaussian_image(point, S, 1j * np.eye(2)), abs=1e-7)


@pytest.mark.parametrize("accuracy", [2, 6, 20])
@pytest.mark.parametrize("derivative", [(1,), (2,), (3,), (4,), (1, 1), (0, 2)])
def test_stencils_are_exact_up_to_their_accuracy_and_no_further(derivative, accuracy):
    weights = mt.symbolic.stencil(derivative, accuracy)
    assert all(isinstance(weight, Rational) for weight in weights.values())

    def moment(extra):
        powers = (*derivative[:-1], derivative[-1] + extra)
        terms = (w * sympy.prod(map(pow, offset, powers)) for offset, w in weights.items())
        return sum(terms) / sympy.prod(map(sympy.factorial, derivative))

    assert [moment(extra) for extra in range(accuracy)] == [1] + [0] * (accuracy - 1)
    assert moment(accuracy) != 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mt.symbolic.series(f(q), mt.rotation(sympy.pi / 2), q, Q), "singular"),
        (lambda: mt.symbolic.series(f(q), mt.rotation(np.pi / 2), q, Q), "singular"),
        (lambda: mt.symbolic.series(f(q), mt.drift(1), (x, y), Q), "1-D"),
        (lambda: mt.symbolic.series("q", mt.drift(1), q, Q), "SymPy expression"),
        (lambda: mt.symbolic.series(f(q), mt.drift(1), q, Q, -1), "order"),
        (lambda: mt.symbolic.stencil(2, 3), "even"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def test_a_displacement_is_applied_by_the_series_and_its_eikonal_forms():
    S = mt.displacement(x, y) @ mt.chirp(C) @ mt.drift(B) @ mt.displacement(1, t)
    wave, symbolic = q**3 * exp(I * X * q), mt.symbolic
    ratio = symbolic.series(q**3, S, q, Q) / symbolic.image(q**3, S, q, Q)
    # On a plane wave, the split is exact: the phase ends at order 1, and the envelope at order 3.
    phase, envelope = symbolic.eikonal_split(X * q, q**3, S, q, Q, order=3)
    at = dict(zip((x, y, B, C, t, X, Q), (0.3, -0.7, 0.2, 1.1, 0.4, 1.5, 0.9), strict=True))
    assert complex(ratio.subs(at)) == pytest.approx(1, rel=1e-12)
    exact = complex(symbolic.image(wave, S, q, Q).subs(at))
    assert complex((envelope * exp(I * phase)).subs(at)) == pytest.approx(exact, rel=1e-12)
    whole = symbolic.eikonal_series(X * q, q**3, S, q, Q, order=12)
    assert complex(whole.subs(at)) == pytest.approx(exact, rel=1e-9)
    assert (symbolic.wavevector_map(X * q, S, q, Q)[0] - phase.diff(Q)).expand() == 0
