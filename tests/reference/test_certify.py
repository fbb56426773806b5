from fractions import Fraction

import flint
import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from mpmath import mp
from precise_truth import MICRO, POINTS, fresnel, number, rotated, turn
from sympy import Heaviside, I, Rational, exp, pi, sqrt

import symmt as mt
from symmt.reference import PrecisionError, certify, transform

x, n = sp.symbols("x n")
FOURIER = [[0, 1], [-1, 0]]


@pytest.fixture(autouse=True)
def _ample_precision():
    with mp.workdps(130):
        yield


def check(f, S, truth, points=POINTS, digits=30, support=None, peak=None):
    values, radii = certify(f, S, points, digits, support=support)
    true = [truth(number(sp.Rational(Q))) for Q in points]
    for value, radius, exact in zip(values, radii, true, strict=True):
        assert (type(value), type(radius)) == (mp.mpc, mp.mpf)
        assert abs(value - exact) <= radius <= (peak or max(map(abs, true))) / 10**digits


@given(
    st.sampled_from([1, -2, 4, 7, pi / 2, pi, -2 * pi, MICRO, pi - MICRO**3, Rational(-1, 300)]),
    st.integers(-1000, 1000),
    st.integers(1, 50),
    st.integers(-30, 30),
    st.integers(1, 60),
)
def test_packets_under_rotations(t, chirp, width, k, digits):
    Z, k = chirp + I * Rational(width, 8), k - I
    truth = rotated(t, complex(Z), complex(k))
    centre = 8 * sp.cos(t) / width + (sp.re(k) + Rational(8 * chirp, width)) * sp.sin(t)
    f, peak = exp(I * (Z * x**2 / 2 + k * x)), abs(truth(number(centre)))
    check(f, turn(t), truth, [-3, 0.7, float(centre)], digits, peak=peak)


@pytest.mark.parametrize(("order", "t"), [(1, 7), (30, -1), (5, MICRO)])
def test_a_hermite_mode_only_changes_its_phase(order, t):
    def truth(Q):
        return mp.hermite(order, Q) * mp.exp(-(Q**2) / 2 - 1j * (order + 0.5) * number(t))

    check(sp.hermite(order, x) * exp(-(x**2) / 2), turn(t), truth, digits=50)


@pytest.mark.parametrize("B", [1, MICRO, Rational(-1, 50), 10**4, MICRO**10])
def test_a_slit_against_fresnel_integrals(B):
    check(sp.S.One, mt.drift(sp.S(B)), fresnel(B), [*POINTS, 1], 50, support=(-1, 1))


@pytest.mark.parametrize(
    "f",
    [
        Heaviside(x + 1) - Heaviside(x - 1),
        Heaviside(1 - abs(x)),
        sp.Piecewise((1, x**2 < 1), (0, True)),
        sp.Piecewise((0, (x < -1) | (x > 1)), (1, True)),
        Heaviside(2 - sp.cosh(x * sp.acosh(2))),  # these edges are not found, but closed in on
    ],
)
def test_edges_need_not_be_listed(f):
    check(f, mt.drift(-1), fresnel(-1), [0, 2.5], 15, support=(-3, 3) if f.has(sp.cosh) else None)


def test_a_knife_edge_is_the_limit_of_damped_ones():
    check(Heaviside(x), mt.drift(2), lambda Q: mp.erfc(-Q / mp.sqrt(4j)) / 2)


@pytest.mark.parametrize(
    ("f", "support", "spectrum"),
    [
        (1 / sp.cosh(x), None, lambda k: mp.pi * mp.sech(mp.pi * k / 2)),
        (exp(-abs(x)), None, lambda k: 2 / (1 + k**2)),
        (1 / (1 + x**2), None, lambda k: mp.pi * mp.exp(-abs(k))),
        (1 / (x - 50 - I) ** 2, None, lambda k: 2 * mp.pi * min(k, 0) * mp.exp(k - 50j * k)),
        (sp.sinc(x), None, lambda k: mp.pi * (abs(k) < 1)),
        ((1 - sp.cos(x)) / x**2, None, lambda k: mp.pi * max(0, 1 - abs(k))),
        (
            (sp.sinc(x - 3) - sp.cos(x - 3)) / (x - 3) ** 2,
            None,
            lambda k: mp.pi / 2 * max(0, 1 - k**2) * mp.expj(-3 * k),
        ),
        (x / sp.sinh(x), None, lambda k: (mp.pi * mp.sech(mp.pi * k / 2)) ** 2 / 2),
        (exp(-sp.cosh(x)), None, lambda k: 2 * mp.besselk(1j * k, 1)),
        (exp(-sp.cosh(10**6 * x)), None, lambda k: 2 * mp.besselk(1j * k / 10**6, 1) / 10**6),
        (exp(x - exp(x)), None, lambda k: mp.gamma(1 - 1j * k)),
        (exp(x - (1 + I) * exp(x)), None, lambda k: mp.gamma(z := 1 - 1j * k) / (1 + 1j) ** z),
        (
            sp.Mod(x, 1),
            (0, 2),
            lambda k: mp.hyp1f1(2, 3, -1j * k) * (1 + mp.expj(-k)) / 2,
        ),
        (sp.Max(0, 1 - abs(x)), None, lambda k: mp.sinc(k / 2) ** 2),
        (sqrt(1 - x**2), (-1, 1), lambda k: mp.pi / 2 * mp.hyp0f1(2, -(k**2) / 4)),
        (1 / sqrt(2 - x**2), (-sqrt(2), sqrt(2)), lambda k: mp.pi * mp.j0(k * mp.sqrt(2))),
        (sqrt(x) * exp(x), (-np.inf, 0), lambda k: 1j * mp.gamma(1.5) / (1 - 1j * k) ** 1.5),
        (
            sp.log(x) * exp(-x),
            (0, sp.oo),
            lambda k: -(mp.euler + mp.log(1 + 1j * k)) / (1 + 1j * k),
        ),
        (
            sp.erf(x + 2) - sp.erf(x - 2),
            None,
            lambda k: 8 * mp.sinc(2 * k) * mp.exp(-(k**2) / 4),
        ),
        (
            sp.tanh(x + 2) - sp.tanh(x - 2),
            None,
            lambda k: 8 * mp.sinc(2 * k) / mp.sinc(0.5j * mp.pi * k),
        ),
    ],
)
def test_fourier_pairs(f, support, spectrum):
    check(f, FOURIER, lambda Q: spectrum(Q) / mp.sqrt(2j * mp.pi), [-0.75, 0, 40], 12, support)


@pytest.mark.parametrize(("unit", "centre"), [(Rational(1, 10**10), 5), (10**10, 0), (1, 10**10)])
def test_any_unit_of_length_and_any_place(unit, centre):
    L, c = sp.S(unit), centre

    def truth(Q):
        phase = -Q * c / number(L) ** 2
        return mp.sqrt(mp.pi / 2j) * mp.sech(mp.pi * Q / number(L) / 2) * mp.expj(phase)

    check(sp.sech((x - c) / L), sp.Matrix([[0, L**2], [-1 / L**2, 0]]), truth, [0, L, -L / 3])


@pytest.mark.parametrize("L", [Rational(1, 10**30), sp.Integer(10**30)])
def test_a_slow_tail_in_any_unit(L):
    def truth(Q):
        return number(L) * mp.sqrt(mp.pi / 2j) * mp.exp(-Q * number(L))

    check(1 / (1 + (x / L) ** 2), FOURIER, truth, [0, 1 / L], 5)


@pytest.mark.parametrize("f", [x * exp(-(x**2)), sp.sech(x), 1 / (1 + x**2), sp.tanh(x)])
@pytest.mark.parametrize("Q", [1000, 1e15])
def test_a_lone_point_far_in_the_tail_of_a_spectrum(f, Q):
    check(f, FOURIER, lambda Q: 0, [Q], peak=0.1)


def test_a_soft_edge_keeps_its_shape():
    check((1 + sp.erf(x)) / 2, mt.drift(1), lambda Q: mp.erfc(-Q / mp.sqrt(1 + 2j)) / 2)


@pytest.mark.parametrize("c", [1, 0.1 + 2j, np.float32(0.5)])
def test_a_number_is_a_constant(c):
    check(c, mt.drift(1), lambda Q: complex(c) * fresnel(1)(Q), support=(-1, 1))


def test_the_points_at_which_a_spectrum_jumps_are_named():
    with pytest.raises(PrecisionError, match=r"at Q = -1 and Q = 1, .* finite support"):
        certify(sp.sinc(x), FOURIER, np.linspace(-2, 2, 5))
    assert certify(sp.sinc(x), FOURIER, [-1, 1], 5, support=(-9, 9))


def test_a_pole_behind_terms_that_cancel_is_refused():
    f = (1 - sp.cos(x)) / x**3
    with pytest.raises(PrecisionError, match=r"near q = 0: a pole.*Keep `support` away"):
        certify(f, FOURIER, [0], 5, support=(0, 1))
    assert certify(f, FOURIER, [0], 5, support=(0.01, 1))


def test_a_narrow_peak_on_a_smooth_background_is_not_missed():
    def truth(Q):
        narrow = mp.sech(mp.pi * Q / 2e9) * mp.expj(-3 * Q) / 10**9
        return mp.sqrt(mp.pi / 2j) * (mp.sech(mp.pi * Q / 2) + narrow)

    check(sp.sech(x) + sp.sech(10**9 * (x - 3)), FOURIER, truth, [1], 20)


def test_digits_count_from_the_peak_even_if_no_point_is_near_it():
    check(
        x * exp(-(x**2) / 2),
        FOURIER,
        lambda Q: Q * mp.exp(-(Q**2) / 2) * mp.expjpi(-0.75),
        [0, 40],
        peak=0.6,
    )


def test_terms_that_cancel_get_more_precision():
    def truth(Q):
        return mp.sinh(Q / 10**20) * mp.exp(-(Q**2 + mp.mpf(10) ** -40) / 2) * mp.expjpi(-0.75)

    check(sp.sin(x / 10**20) * exp(-(x**2) / 2), FOURIER, truth, [1])


@pytest.mark.parametrize(
    "S",
    [
        mt.rotation(4.0),
        mt.Metaplectic([[0.3, -1.1], [0.7, (1 - 0.77) / 0.3]], sign=-1),
        mt.Metaplectic([[-0.3, 0], [0.7, -1 / 0.3]]),
        mt.displacement(0.3, -2) @ mt.rotation(mp.mpf(-2)) @ mt.displacement(1, 0.5),
        mt.displacement(sqrt(2), 3) @ mt.rotation(-pi),
    ],
)
def test_arguments_mean_what_they_do_to_transform(S):
    f, points = (
        exp(-0.3 * x**2 + I * x),
        [0.1, Fraction(1, 3), mp.mpf(1) / 7, sqrt(2), np.float32(0.2)],
    )
    values, radii = certify(f, S, points, 20, support=(-0.7, mp.pi))
    truth = transform(f, S, points, 35, support=(-0.7, mp.pi))
    assert all(abs(a - b) <= r + 1e-35 for a, b, r in zip(values, truth, radii, strict=True))


def test_without_b_the_edges_keep_their_own_values():
    values, _ = certify(Heaviside(x), mt.drift(0), [-1, 0, 1, 2], support=(-3, 1))
    assert values == [0, 0.5, 1, 0]


@pytest.mark.parametrize(
    ("f", "error", "reason"),
    [
        (lambda q: 1, TypeError, "SymPy expression"),
        (sp.Function("g")(x), ValueError, "g\\(x\\)"),
        (exp(-n * x**2), ValueError, "Substitute for parameters"),
        (sp.DiracDelta(x), PrecisionError, "delta"),
        (sp.Derivative(Heaviside(x), x), PrecisionError, "delta"),
        (sp.Derivative(sp.Piecewise((1, abs(x) < 1), (0, True)), x), PrecisionError, "delta"),
        (sp.Derivative(sp.atan(1 / x) * exp(-(x**2)), x), PrecisionError, "delta"),
        (sp.Derivative(sp.log(I * x - 1) * exp(-(x**2)), x), PrecisionError, "delta"),
        (exp(-(x**2)) + sp.O(1), PrecisionError, "removeO"),
        (exp(sp.cosh(x)), PrecisionError, "tail"),
        (sp.Integral(exp(-(n**4)), (n, x, x + 1)), PrecisionError, "unevaluated Integral"),
        (x, PrecisionError, "tail"),
        (exp(x), PrecisionError, "tail towards infinity"),
        (exp(-(x**2)) / x, PrecisionError, "near q = 0.*diverges"),
        (Heaviside(4 - x**2) * sp.tan(x), PrecisionError, "near q = -?1.57"),
        (sp.zeta(3) * exp(-(x**2)), PrecisionError, "only an estimate"),
        (Heaviside(x - sp.zeta(3)), PrecisionError, "only an estimate"),
        (sp.LambertW(x**2) * exp(-(x**2)), PrecisionError, "LambertW"),
    ],
)
def test_the_rest_is_refused_with_a_reason(f, error, reason):
    before = mp.prec, flint.ctx.prec
    with pytest.raises(error, match=reason):
        certify(f, mt.drift(1), [0], 10)
    assert (mp.prec, flint.ctx.prec) == before


def test_the_other_arguments_are_checked():
    with pytest.raises(ValueError, match="one dimension"):
        certify(exp(-(x**2) - n**2), mt.rotation([1, 1]), [[0, 0]])
    with pytest.raises(ValueError, match="digits"):
        certify(exp(-(x**2)), FOURIER, [0], 1001)
    assert certify(exp(-(x**2)), FOURIER, []) == ([], [])
