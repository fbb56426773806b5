import numpy as np
import pytest
import sympy
from sympy import I, Matrix, Rational, cos, exp, sin

import symmt as mt
from symmt.symbolic import eikonal_series, eikonal_split, image, series, wavevector_map

q, Q, x, y, z = sympy.symbols("q Q x y z", real=True)


def slope(errors, steps):
    return np.polyfit(np.log(np.array(steps, dtype=float)), np.log(errors), 1)[0]


def test_the_eikonal_form_is_the_series_in_three_dimensions():
    S = -mt.drift(Matrix([[1, 2, 0], [2, 0, 1], [0, 1, 3]]) / 7) @ mt.chirp(sympy.diag(1, 0, 2))
    theta, phi, old, new = x * y * z + y**2, x + I * z**2, (x, y, z), (0.3, -0.4, 1.1)
    ratio = eikonal_series(theta, phi, S, old, new) / series(phi * exp(I * theta), S, old, new)
    assert abs(complex(ratio) - 1) < 1e-13


@pytest.mark.parametrize("order", [0, 1, 2, 3])
def test_the_split_converges_to_the_closed_form_at_its_order(order):
    theta, phi, steps, errors = 2 * q + q**2 / 3, exp(-(q**2) / 2), [0.004, 0.002], []
    for step in steps:
        S = mt.dilation(-2) @ mt.rotation(step)
        phase, envelope = eikonal_split(theta, phi, S, q, 0.7, order)
        assert phase.is_real
        errors.append(
            abs(complex(envelope * exp(I * phase) - image(phi * exp(I * theta), S, q, 0.7)))
        )
    assert slope(errors, steps) == pytest.approx(order + 1, abs=0.05)


@pytest.mark.parametrize("order", [1, 2])
def test_the_wavevector_maps_error_falls_as_the_square_of_the_step_or_faster(order):
    theta, steps, errors = sin(x) * y + cos(y) * x**2, [0.002, 0.001], []
    point = {x: Rational(2, 5), y: Rational(-7, 10)}
    ray = Matrix([x, y, theta.diff(x), theta.diff(y)]).subs(point).evalf(20)
    H = np.array([[1, 2, 0, 1], [2, 1, 1, 0], [0, 1, 2, 1], [1, 0, 1, -1]])
    for step in steps:
        S = mt.flow(H, step).end
        mapped = Matrix(S.matrix) * ray
        K = wavevector_map(theta, S, (x, y), mapped[:2], order)
        errors.append(float((K - mapped[2:, :]).norm()))
    assert slope(errors, steps) == pytest.approx(order + 1, abs=0.05)


def test_undefined_functions_can_be_filled_in_later():
    theta, phi, S = sympy.Function("theta"), sympy.Function("phi"), mt.rotation(Rational(1, 3))
    known = {theta: sympy.Lambda(q, q**3), phi: sympy.Lambda(q, sin(q))}
    general, special = (eikonal_split(*f, S, q, Q) for f in ((theta(q), phi(q)), (q**3, sin(q))))
    for one, other in zip(general, special, strict=True):
        assert abs((one.subs(known).doit() - other).evalf(subs={Q: 0.6})) < 1e-14


def test_a_singular_A_is_refused():
    with pytest.raises(ValueError, match="invertible A"):
        eikonal_split(q, 1, mt.rotation(sympy.pi / 2), q, Q)
