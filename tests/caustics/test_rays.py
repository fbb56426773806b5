import pickle

import numpy as np
import pytest
import sympy
from caustics_cases import direct_modes
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from sympy import I, airyai, airybi, cos, exp

import symmt as mt
from symmt.caustics import eigenvalues, trace

q, p, E = sympy.symbols("q p E", real=True)
ALONG = np.linspace(0, 1, 41)
WELLS = p**2 + (q**2 - 1) ** 2


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize("start", [(0, 3), (3, 0), (-3, 0), (1.8, 2.4)])
def test_the_oscillator_keeps_its_wavenumber(start, direction):
    ray = trace(direction * (p**2 + q**2 - 9), q, p, start)
    points = ray.at(ALONG)
    assert np.abs(points.P - 3).max() < 1e-11 and np.abs(points.Q).max() < 1e-11
    assert np.abs(points.amplitude - 6**-0.5).max() < 1e-11
    assert np.abs(points.phase - points.phase[0] - direction * 9 * np.pi * ALONG).max() < 1e-10
    assert (ray.action, ray.time) == pytest.approx((9 * np.pi, np.pi), rel=1e-12)
    assert ray.sign == ray.path.end.sign == -1 and len(ray.turning_points) == 2


def test_the_oscillator_has_odd_eigenvalues():
    found = eigenvalues(E**2 - q**2 - p**2, q, p, E, (0, 2, 2), [3, 0, 10, 0])
    assert found**2 == pytest.approx([7, 1, 21, 1], rel=1e-11)


def test_the_quartic_oscillator_against_a_direct_solution():
    levels = [6, 7, 8, 12, 30]
    found = eigenvalues(p**2 + q**4 - E, q, p, E, (0, 5, 25), levels)
    errors = np.abs(found / direct_modes(lambda x: x**4, 7)[1][levels] - 1)
    assert errors.max() < 1e-3 and (np.diff(errors) < 0).all()


def test_relations_whose_wkb_levels_are_exact():
    morse, n = p**2 + 25 * (1 - exp(-q)) ** 2 - E, np.arange(3) + 0.5
    assert eigenvalues(morse, q, p, E, (0, 2, 4), range(3)) == pytest.approx(10 * n - n**2)
    hydrogen = p**2 / 2 - 1 / q + sympy.Rational(9, 8) / q**2 - E  # l = 1, with Langer's term
    assert eigenvalues(hydrogen, q, p, E, (1.5, 0, -1 / 6), 0) == pytest.approx(-1 / 8)
    hbar, mass, omega = 1.05e-34, 9.1e-31, 1e15
    in_si = (hbar * p) ** 2 / (2 * mass) + mass * (omega * q) ** 2 / 2 - E
    start = (1e-9, 0, mass * (omega * 1e-9) ** 2 / 2)
    assert eigenvalues(in_si, q, p, E, start, 3) / (hbar * omega) == pytest.approx(3.5, rel=1e-10)


def test_a_double_well_has_one_family_in_each_well_and_one_above():
    D, exact = p**2 + (q**2 - 9) ** 2 / 4 - E, direct_modes(lambda x: (x**2 - 9) ** 2 / 4, 8)[1]
    assert eigenvalues(D, q, p, E, (-3, 3, 9), 1) == pytest.approx(exact[2], rel=5e-3)
    assert eigenvalues(D, q, p, E, (3, 7, 49), 20) == pytest.approx(exact[20], rel=1e-3)
    with pytest.raises(ValueError, match=r"no level 4: it ends near E = 20\.2"):
        eigenvalues(D, q, p, E, (3, 4.4, 4.4**2), 4)


@pytest.mark.parametrize("level", [1.001, 2])
def test_a_ray_with_inflections_turns_its_frame_back_and_forth(level):
    ray, edge = trace(WELLS - level, q, p, (1, level**0.5)), (1 + level**0.5) ** 0.5
    area = 4 * quad(lambda x: (level - (x**2 - 1) ** 2) ** 0.5, 0, edge, epsabs=1e-12)[0]
    assert ray.action == pytest.approx(area, rel=1e-10)
    angle = ray.at(np.linspace(0, 1, 400)).angle
    assert np.diff(angle).min() < 0 < np.diff(angle).max()
    assert angle[-1] - angle[0] == pytest.approx(-2 * np.pi) and ray.path.end.sign == -1
    assert ray.at(ray.turning_points).q == pytest.approx([edge, -edge], rel=1e-10)


@settings(max_examples=8)
@given(st.floats(-8, 8), st.floats(-0.9, 0.9), st.floats(0, 6.28))
def test_frames_are_tangent_in_any_units(decades, shear, where):
    unit = 10**decades
    x, k = q / unit, p * unit + shear * q / unit
    x0, k0 = np.sign(np.cos(where)) * abs(np.cos(where)) ** 0.5, np.sin(where)
    D = k**2 + x**4 - 1
    ray = trace(D, q, p, (x0 * unit, (k0 - shear * x0) / unit))
    assert ray.action == pytest.approx(3.49607673905616, rel=1e-10)
    velocity = sympy.lambdify((q, p), [D.diff(p), -D.diff(q)])
    for s in (0, 0.3, 0.77, 1):
        frame, point = ray.frame(s), ray.at(s)
        along, across = frame.matrix @ velocity(point.q, point.p)
        assert abs(across) * ray.length**2 < 1e-9 * abs(along)
        assert point.amplitude == pytest.approx(abs(along) ** -0.5)
        assert (ray.path(s) @ ray.frame(0)).sqrt_det() == pytest.approx(frame.sqrt_det())


def test_the_moving_frame_carries_the_airy_wave_through_its_cutoff():
    ray = trace(p**2 + q, q, p, (-9, 3), within=(-9, 1))
    assert not ray.is_closed and ray.time == pytest.approx(6)
    assert ray.turning_points == pytest.approx([0.5])
    incident = np.exp(-1j * (18 - np.pi / 4)) / np.sqrt(2 * np.pi)
    for s in (0, 0.2, 0.45, 0.49, 0.501, 0.55, 0.8, 1):
        # In each frame Ai is two travelling waves, and the ray carries one of them.
        point, travelling = ray.at(s), (airyai(q) + (I if s < 0.5 else -I) * airybi(q)) / 2
        exact = complex(mt.symbolic.image(travelling, ray.frame(s), q, point.Q))
        error = abs(exact / (incident * point.amplitude * np.exp(1j * point.phase)) - 1)
        assert error < 5 / 48 / abs(point.p + 1 / (4 * point.p)) ** 3 + 1e-8  # WKB's next term


def test_open_rays():
    backwards = trace(p**2 + q, q, p, (0, 0), time=-2).at(1)
    assert (backwards.q, backwards.p) == pytest.approx((-4, 2))
    assert pytest.approx(1) == trace(q - 1, q, p, (1, 1), time=3).at(1).P
    assert trace(p**2 - cos(q) - 3, q, p, (0, 2), within=(0, 30)).at(1).q == pytest.approx(30)
    bounced = trace(p**2 + 2 * exp(-(q**2)) - 1, q, p, (-100, 1), within=(-100, 100))
    assert bounced.at(1)[:2] == pytest.approx((-100, -1))


def test_two_circuits_restore_the_sign():
    ray = trace(p**2 + q**2 - 1, q, p, (0, 1), time=2 * np.pi)
    assert (ray.path(0.5).sign, ray.path.end.sign) == (-1, 1)


def test_kinks_offsets_and_pickling():
    assert trace(p**2 + abs(q) - 1, q, p, (0, 1)).action == pytest.approx(8 / 3, rel=1e-10)
    far = trace(sympy.Eq(p**2 + (q - 10**5) ** 2, 1), q, p, (1e5, 1), length=2)
    assert far.action == pytest.approx(np.pi, rel=1e-9) and far.length == 2
    assert pickle.loads(pickle.dumps(far)).at(0.3) == far.at(0.3)


def test_the_path_drives_a_transform():
    x = np.linspace(-10, 10, 200)
    ray, mode = trace(p**2 + q**2 - 3, q, p, (0, 3**0.5)), x * np.exp(-(x**2) / 2)
    turned = mt.transform(mt.Field(mode, x), ray.path(0.6))
    assert np.abs(turned.values - mode * np.exp(1j * ray.at(0.6).phase)).max() < 1e-10


@pytest.mark.parametrize(
    ("D", "start", "options", "message"),
    [
        (p**2 + q**2 - 25, (3, 5), {}, r"off the dispersion curve.*\(3\.0, 4\.0"),
        (1e-40 * (p**2 + q**2 - 25), (3, 4.001), {}, "off the dispersion curve"),
        (WELLS, (1, 0), {}, r"stalls at \(1, 0\)"),
        (WELLS - 1, (1, 1), {}, "stalls"),
        (p**2 - q**2, (-1, 1), {"time": 100}, "stalls"),
        (p**2 - q**3, (1, -1), {}, "stalls"),
        (p**2 + q, (-9, 3), {}, "doesn't close"),
        (p - sympy.sqrt(1 - q), (0, 1), {"time": 5}, "can't be followed"),
        (p - sympy.sqrt(1 - q), (2, 1), {}, "real and finite"),
        (p**2 + 2 * sympy.Heaviside(q) - 1, (-1, 1), {"time": 1}, "D jumps"),
        (p**2 + 2 * exp(-(q**2)) - 1, (-2e4, 1), {"within": (-2e4, 3e4)}, "too narrow"),
        (p**2 + q, (-9, -3), {"within": (-9, 1)}, "at once"),
        (p**2 + q, (-9, 3), {"within": (0, 1)}, "between"),
        (p**2 + q, (-9, 3), {"time": 0}, "zero"),
        (p**2 + q, (-9, 3), {"length": -1}, "positive"),
        (p**2 + q, (-9, 3, 1), {}, "start must be"),
        (p**2 + q - E, (0, 0), {}, "also holds E"),
        (p**2 + I * q, (0, 0), {}, "real dispersion relation"),
    ],
)
def test_bad_rays(D, start, options, message):
    with pytest.raises(ValueError, match=message):
        trace(D, q, p, start, **options)


def test_bad_requests():
    with pytest.raises(ValueError, match="only a closed ray"):
        _ = trace(p - 1, q, p, (0, 1), time=1).action
    with pytest.raises(ValueError, match="doesn't change with E"):
        eigenvalues(p**2 + q**2 - 1, q, p, E, (0, 1, 0), 0)
    with pytest.raises(ValueError, match="a level must be at least 0"):
        eigenvalues(p**2 + q**2 - E, q, p, E, (0, 1, 1), -1)
    with pytest.raises(TypeError, match="other than q and p"):
        eigenvalues(p**2 + q**2 - 1, q, p, q, (0, 1, 0), 0)


@pytest.mark.parametrize("side", [1, -1])
def test_a_ray_returns_to_the_end_of_its_table(side):
    x = list(range(-4, 3)) if side == 1 else list(range(-2, 5))
    table = sympy.interpolating_spline(3, q, x, [side * a + a**3 * side / 16 for a in x])
    ray = trace(p**2 + table, q, p, (-4 * side, side * 8**0.5), within=(x[0], x[-1]))
    assert ray.at(1)[:2] == pytest.approx((-4 * side, -side * 8**0.5), rel=1e-11)
    assert ray.turning_points == pytest.approx([0.5])


@pytest.mark.parametrize("within", [None, (-5, 5)])
def test_a_time_of_too_many_circuits_is_refused_early(within):
    with pytest.raises(ValueError, match=r"would take about .* past the limit of 100000"):
        trace(p**2 + q**2 - 1, q, p, (0, 1), time=1e9, within=within)


def test_a_long_time_is_allowed_where_it_takes_few_steps():
    assert trace(p**2 + q, q, p, (0, 0), time=1e9).at(1).q == pytest.approx(-1e18)
