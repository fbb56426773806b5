"""Edges, slits, point sources and displaced elements, against the kernel's integral."""

import numpy as np
import pytest
import sympy
from scipy.special import roots_legendre
from sympy import DiracDelta, Heaviside, I, Piecewise, Rational, exp, pi
from truth import gaussian_image, relative_error, root

import symmt as mt
from symmt.symbolic import image, operator_image

q, Q, x, y, X, Y = sympy.symbols("q Q x y X Y", real=True)
POINTS = np.linspace(-2, 2, 5)
GENERAL, QUARTER = -mt.rotation(2.5) @ mt.chirp(0.7), mt.rotation(-3 * pi / 2)


def values(expression, points=POINTS):
    return np.array([complex(expression.subs(Q, point)) for point in points])


def kernel(S, old, new=POINTS[:, None]):
    (A, B), (_, D) = np.asarray(S, float)
    scale = np.sqrt(2 * np.pi) * root(S, np.array([[1j - A / B]]))
    return np.exp(1j * (A * old**2 - 2 * old * new + D * new**2) / (2 * B)) / scale


def integral(f, S, *ends):
    nodes, weights = roots_legendre(200)
    halves = np.diff(ends)[:, None] / 2
    old = (np.array(ends[:-1])[:, None] + halves * (nodes + 1)).ravel()
    return kernel(S, old) @ (f(old) * (halves * weights).ravel())


@pytest.mark.parametrize("S", [GENERAL, QUARTER])
@pytest.mark.parametrize(
    ("psi", "f", "ends"),
    [
        (Heaviside(q + 1) - Heaviside(q - 2), np.ones_like, (-1, 2)),
        (Heaviside(1 - q) * Heaviside(2 * q + 1), np.ones_like, (-0.5, 1)),
        (Piecewise((1, abs(q) < 1), (0, True)), np.ones_like, (-1, 1)),
        (
            Piecewise((0, q**2 > 1), (I, q > 0), (2, True)),
            lambda s: np.where(s > 0, 1j, 2),
            (-1, 0, 1),
        ),
        (Heaviside(1 - q) * q * exp(-(q**2) + I * q), lambda s: s * np.exp(1j * s - s**2), (-7, 1)),
        (exp(-4 * abs(q)), lambda s: np.exp(-4 * abs(s)), (-9, 0, 9)),
    ],
)
def test_apertures(psi, f, ends, S):
    assert relative_error(values(image(psi, S, q, Q)), integral(f, S, *ends)) < 1e-12


def test_a_triangle_in_the_far_field():
    result = image(sympy.Max(0, 1 - abs(q)), QUARTER, q, Q)
    exact = integral(lambda s: 1 - abs(s), QUARTER, -1, 0, 1)
    assert relative_error(values(result, POINTS[3:]), exact[3:]) < 1e-12


@pytest.mark.parametrize("S", [GENERAL, QUARTER, mt.drift(-2)])
def test_a_point_source_is_the_kernel(S):
    result = image(DiracDelta(2 * q - 1) * (q + 1), S, q, Q)
    assert relative_error(values(result), 0.75 * kernel(S, 0.5)[:, 0]) < 1e-13
    slope = (kernel(S, 1e-5) - kernel(S, -1e-5))[:, 0] / 2e-5
    assert relative_error(values(image(DiracDelta(q, 1), S, q, Q)), -slope) < 1e-8


def test_with_no_drift_an_edge_stays_an_edge():
    assert image(Heaviside(q - 1), mt.dilation(4), q, Q) == Heaviside(Q / 4 - 1) / 2
    assert image(DiracDelta(q), mt.displacement(1, 0), q, Q) == DiracDelta(Q - 1)


def test_two_slits_of_symbolic_width():
    a, d, z = sympy.symbols("a d z", positive=True)
    slits = Piecewise((1, (abs(q - d) < a) | (abs(q + d) < a)), (0, True))
    result = image(slits, mt.drift(z), q, Q).subs({a: Rational(1, 4), d: 1, z: 2})
    exact = sum(integral(np.ones_like, mt.drift(2), c - 0.25, c + 0.25) for c in (-1, 1))
    assert relative_error(values(result), exact) < 1e-12


def test_a_slanting_edge_and_a_line_source_in_two_dimensions():
    S, at = mt.drift([[1, Rational(1, 2)], [Rational(1, 2), -2]]), (Rational(1, 3), 1)
    beam = exp(-(x**2) - y**2)
    edge = image(beam * Heaviside(x + y - 1), S, (x, y), at)
    line = image(beam * DiracDelta(x + y - 1), S, (x, y), at)
    nodes, weights = roots_legendre(120)

    def along(u):
        old = np.stack([u + 8 * nodes, u - 8 * nodes], -1) / 2
        gap = old - np.array(at, float)
        phase = np.einsum("na,ab,nb->n", gap, np.linalg.inv(np.array(S.B, float)), gap) / 2
        return 4 * weights @ np.exp(1j * phase - (old**2).sum(-1)) / (2 * np.pi * 1.5)

    assert complex(line) == pytest.approx(along(1.0), rel=1e-10)
    assert complex(edge) == pytest.approx(
        4 * weights @ [along(5 + 4 * u) for u in nodes], rel=1e-10
    )


@pytest.mark.parametrize(
    ("psi", "S", "message"),
    [
        (Heaviside(1 - x**2 - y**2), mt.drift(np.eye(2)), "no closed form"),
        (Heaviside(x) * Heaviside(y), mt.drift([[2, 1], [1, 2]]), "no closed form"),
        (Heaviside(x) * exp(x), mt.rotation([pi / 2] * 2), "not a function"),
        (Heaviside(X * x), mt.drift(np.eye(2)), "positive=True"),
    ],
)
def test_other_apertures_are_refused(psi, S, message):
    with pytest.raises(ValueError, match=message):
        image(psi, S, (x, y), (Q, Y))


def test_a_displaced_element():
    S = mt.displacement(0.3, -1) @ GENERAL @ mt.displacement(1.5, 0.5)
    inner = np.exp(-(1.5**2) / 2 - 0.375j) * gaussian_image(
        POINTS[:, None] - 0.3, GENERAL, 1j, 0.5 - 1.5j
    )
    exact = inner * np.exp(0.15j - 1j * POINTS)
    assert relative_error(values(image(exp(-(q**2) / 2), S, q, Q)), exact) < 1e-13
    found = mt.reference.transform(exp(-(q**2) / 2), S, POINTS, 15)
    assert relative_error(np.array(found, complex), exact) < 1e-13


def test_the_image_of_an_operator_annihilates_the_displaced_image():
    a, b = sympy.symbols("a b", real=True)
    S = mt.drift(2) @ mt.displacement(a, b)
    psi, Psi = sympy.Function("psi")(q), sympy.Function("Psi")(Q)
    operator = operator_image(psi.diff(q) + q * psi, S, psi, Psi)
    wave = image(exp(-(q**2) / 2), S, q, Q)
    assert operator.has(a, b)
    assert sympy.expand(operator.subs(Psi, wave).doit() / wave) == 0
