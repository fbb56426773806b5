import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import I, Rational, airyai, airyaiprime, airybi, cos, cosh, exp, hermite, pi, sin, sqrt
from truth import gaussian_image, random_matrix, relative_error, root

import symmt as mt
from symmt.symbolic import image

q, Q, t, x, y, X, Y = sympy.symbols("q Q t x y X Y", real=True)
POINTS = np.linspace(-2, 2, 7)


def values(expression, *args, at=(POINTS,)):
    return sympy.lambdify(args, expression, "scipy")(*(np.asarray(a) + 0j for a in at))


def integral(psi, S):
    """The kernel integral by the trapezoidal rule, in 1-D with B != 0."""
    (A, B), (_, D) = np.array(S.matrix.tolist(), dtype=float)
    s, new = np.linspace(-14, 14, 8001), POINTS[:, None]
    kernel = np.exp(1j * (A * s**2 - 2 * s * new + D * new**2) / (2 * B))
    scale = (s[1] - s[0]) / (np.sqrt(2 * np.pi) * root(S, np.array([[1j - A / B]])))
    return scale * kernel @ values(psi, q, at=[s])


@settings(max_examples=4)
@given(st.integers(0, 10**6), st.integers(1, 3), st.sampled_from([1, -1]))
def test_gaussians_under_random_matrices(seed, ndim, sign):
    rng = np.random.default_rng(seed)
    S = mt.Metaplectic(random_matrix(rng, ndim), sign)
    M, R = rng.normal(size=(2, ndim, ndim))
    Z, k = R + R.T + 1j * (M @ M.T + np.eye(ndim)), rng.normal(size=ndim) + 0.3j
    old, new = sympy.symbols(f"q:{ndim}"), sympy.symbols(f"Q:{ndim}")
    v = np.array(old)
    result = image(exp(I * (v @ Z @ v / 2 + k @ v)), S, old, new)
    points = rng.normal(size=(5, ndim))
    exact = gaussian_image(points, S, Z, k)
    assert relative_error(values(result, *new, at=points.T), exact) < 1e-12


@pytest.mark.parametrize("n", [0, 1, 4])
def test_hermite_functions_gain_their_phase_at_every_angle(n):
    psi = hermite(n, q) * exp(-(q**2) / 2)
    general = image(psi, mt.rotation(t), q, Q)
    for angle in (pi / 2, pi, 2 * pi, -3 * pi / 2, Rational(7), 11.0, np.pi, np.pi / 2):
        exact = values(psi, q) * np.exp(-1j * (n + 0.5) * float(angle))
        assert relative_error(values(general.subs(t, angle), Q), exact) < 1e-13
        assert relative_error(values(image(psi, mt.rotation(angle), q, Q), Q), exact) < 1e-13


@pytest.mark.parametrize("S", [mt.rotation(2.5) @ mt.chirp(0.7), mt.rotation(-3 * pi / 2)])
@pytest.mark.parametrize(
    "psi",
    [
        (q**3 - I * q + 2) * exp(-((q - 1) ** 2) / 2 + I * q**2) + cos(3 * q) * exp(-(q**2)),
        (1 + q * sin(q)) ** 2 * cosh(q) * 2 ** (-(q**2)),
        sympy.Derivative(exp(-(q**2)), q),
        (q * airyai(1 - q) + airyaiprime(2 * q) + airybi(q / 2)) * exp(-(q**2) / 2 + I * q),
    ],
)
def test_against_the_integral(psi, S):
    assert relative_error(values(image(psi, S, q, Q), Q), integral(psi.doit(), S)) < 1e-12


def test_a_gyrator_turns_a_hermite_mode_into_a_vortex():
    c = 1 / sqrt(2)
    gyrator = [[c, 0, 0, c], [0, c, c, 0], [0, -c, c, 0], [-c, 0, 0, c]]
    result = image(x * exp(-(x**2 + y**2) / 2), gyrator, (x, y), (X, Y))
    assert sympy.expand(result - c * (X - I * Y) * exp(-(X**2 + Y**2) / 2)) == 0


def test_exponentials_keep_their_sign_past_a_focus():
    general = image(exp(q / 2), mt.rotation(t), q, Q)
    for angle in (0.4, 2.0, -2.0, 5.0, 8.0):
        S = mt.rotation(angle)
        exact = gaussian_image(POINTS[:, None], S, 1e-15j, -0.5j)
        assert relative_error(values(general.subs(t, angle), Q), exact) < 1e-12
        assert relative_error(values(image(exp(q / 2), S, q, Q), Q), exact) < 1e-12


@pytest.mark.parametrize("center", [100, 100.1])
def test_a_beam_far_from_the_axis_does_not_overflow(center):
    result = image(exp(-((q - center) ** 2) / 2), mt.drift(1), q, Q)
    exact = gaussian_image(POINTS[:, None], mt.drift(1), 1j)
    assert relative_error(values(result, Q, at=[POINTS + center]), exact) < 1e-11


def test_symbolic_widths_and_shared_symbols():
    w = sympy.Symbol("w", positive=True)
    result = image(exp(-w * q**2 / 2), mt.drift(t), q, q)
    amplitude, gaussian = result.as_independent(q)
    assert amplitude == 1 / sqrt(1 + I * w * t)
    assert sympy.cancel(gaussian.exp + w * q**2 / (2 + 2 * I * w * t)) == 0


@pytest.mark.parametrize("angle", [pi / 2, -pi / 2, 3 * pi / 2, -np.pi / 2])
@pytest.mark.parametrize("psi", [airyai(q), q * airyaiprime(1 - 2 * q) * exp(I * q)])
def test_airy_at_a_quarter_turn_is_the_limit_of_wide_windows(psi, angle):
    S = mt.rotation(angle) @ mt.dilation(2)
    windowed = image(
        psi * exp(-(q**2) / 10**9), mt.rotation(sympy.nsimplify(angle, [pi])) @ mt.dilation(2), q, Q
    )
    limit = [complex(windowed.evalf(30, subs={Q: Rational(point)})) for point in (0.75, -1.5)]
    assert relative_error(values(image(psi, S, q, Q), Q, at=[[0.75, -1.5]]), np.array(limit)) < 1e-6


def test_airy_beams_in_two_dimensions_are_products():
    for angles in ([Rational(1, 2), 4], [pi / 2, -pi / 2]):
        result = image(airyai(x) * airyai(2 * y), mt.rotation(angles), (x, y), (X, Y))
        product = image(airyai(x), mt.rotation(angles[0]), x, X) * image(
            airyai(2 * y), mt.rotation(angles[1]), y, Y
        )
        assert abs((result / product).evalf(subs={X: 0.3, Y: -0.7}) - 1) < 1e-13


def test_a_plane_wave_focuses_to_a_point():
    result = image(exp(2 * I * q), mt.rotation(pi / 2), q, Q)
    assert sympy.expand(result / sympy.DiracDelta(Q - 2)) == sympy.expand(sqrt(pi) * (1 - I))


@pytest.mark.parametrize(
    ("psi", "message"),
    [
        (exp(-(q**4)), r"no closed form is known for the image of exp\(-q\*\*4\)"),
        (exp(-(q**2)) / (1 + q**2), "no closed form"),
        (sympy.Function("f")(q), r"image of f\(q\)"),
        (abs(q), "no closed form"),
        (airyai(q) ** 2, "no closed form"),
        (airyai(q) * airyai(2 * q) * exp(-(q**2)), "no closed form"),
        (airyai(q**2), "no closed form"),
        (exp(q**2), "grows"),
        (exp(q), "not a function"),
        (airybi(q), "not a function"),
    ],
)
def test_the_rest_is_refused(psi, message):
    with pytest.raises(ValueError, match=message):
        image(psi, mt.rotation(pi / 2), q, Q)


def test_a_line_focus_is_refused():
    with pytest.raises(ValueError, match="focuses the wave onto a line"):
        image(exp(-(y**2)), mt.rotation([pi / 2, 1]), (x, y), (X, Y))
