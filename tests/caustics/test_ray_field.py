import pickle

import numpy as np
import pytest
import sympy
from caustics_cases import (
    decaying_solution,
    direct_modes,
    hermite_function,
    peak_error,
    step_field,
    step_ray,
)
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import airy

import symmt as mt
from symmt.caustics import eigenvalues, profile, trace
from symmt.errors import collect_warnings

q, p, E = sympy.symbols("q p E", real=True)
LINE, STEP = np.linspace(-8, 3, 111), np.linspace(-5, 1.5, 300)


def fitted_error(ray, points, exact, order):
    """The error after the best constant factor. The estimate must not be far below it."""
    values = ray.field(points, order=order, tolerance=None)
    error = peak_error(values, exact, is_fitted=True)
    assert ray.error(points, order).max() / np.abs(values).max() > error / 2
    return error


def airy_wave(x, start):
    """The multiple of Ai whose incoming part, (Ai + i Bi) / 2, is |dq/dt|^(-1/2) at the start."""
    Ai, _, Bi, _ = airy(start)
    return airy(x)[0] * 2 / (Ai + 1j * Bi) / (4 * abs(start.real)) ** 0.25


@pytest.mark.parametrize(("order", "limit"), [(1, 1e-4), (2, 2e-7), (3, 2e-8)])
def test_airy_with_the_stated_normalisation(order, limit):
    ray = trace(p**2 + q, q, p, (-9, 3), within=(-9, 1))
    assert peak_error(ray.field(LINE, order), airy_wave(LINE, -9.0)) < limit


def test_a_ray_that_runs_backwards_or_starts_at_its_turning_point():
    backwards = trace(p**2 + q, q, p, (-9, -3), time=-6)
    assert peak_error(backwards.field(LINE, 3), airy_wave(LINE, -9.0).conj()) < 2e-8
    x = np.linspace(-3, 2, 20)
    flux_of_one = np.sqrt(2 * np.pi) * airy(x)[0] * np.exp(0.25j * np.pi)
    assert peak_error(trace(p**2 + q, q, p, (0, 0), time=3).field(x), flux_of_one) < 1e-3


def test_an_imaginary_part_damps_the_wave():
    ray = trace(p**2 + q - 0.05 * sympy.I, q, p, (-9, 3), time=6)
    assert peak_error(ray.field(LINE, 3), airy_wave(LINE - 0.05j, -9 - 0.05j)) < 1e-7


@pytest.mark.parametrize("order", [1, 2, 3])
def test_the_error_on_a_step_falls_as_a_power_of_the_wavelength(order):
    errors = [fitted_error(step_ray(k), STEP, step_field(k, STEP), order) for k in (20, 80)]
    assert np.log(errors[0] / errors[1]) / np.log(4) == pytest.approx(order, abs=0.4)
    assert errors[0] < [1e-2, 5e-4, 5e-5][order - 1]


@pytest.mark.parametrize("n", [0, 1, 2, 7, 20])
def test_the_oscillator_is_exact_with_its_norm_and_sign(n):
    x, ray = np.linspace(-9, 9, 200), trace(p**2 + q**2 - 2 * n - 1, q, p, (0, (2 * n + 1) ** 0.5))
    assert peak_error(ray.field(x, order=1), hermite_function(n, x)) < 1e-10


def test_the_levels_and_a_mode_of_the_quartic_oscillator():
    x, levels, modes = direct_modes(lambda x: x**4, 6)
    second, fourth = (eigenvalues(p**2 + q**4 - E, q, p, E, (0, 5, 25), 6, n) for n in (2, 4))
    assert abs(second / levels[6] - 1) < 3e-6 and abs(fourth / levels[6] - 1) < 1e-7
    ray = trace(second - p**2 - q**4, q, p, (second**0.25, 0))
    exact = modes[6] * np.sign(modes[6][np.abs(x - 2.2).argmin()])
    assert peak_error(ray.field(x, order=3), exact) < 5e-4


def test_a_relation_of_higher_degree_in_p():
    """The Fourier transform of p^2 + q^4."""
    x, levels, modes = direct_modes(lambda x: x**4, 6)
    k = np.linspace(-9, 9, 100)
    ray = trace(q**2 + p**4 - levels[12], q, p, (levels[12] ** 0.5, 0))
    assert fitted_error(ray, k, np.exp(-1j * np.outer(k, x)) @ modes[12], 3) < 1e-4


def test_a_ray_that_is_not_quantized_is_refused():
    with pytest.raises(ValueError, match=r"not quantized.*2 pi x 4\.525"):
        trace(p**2 + q**2 - 9.05, q, p, (0, 9.05**0.5)).field(0)
    with pytest.warns(mt.SamplingWarning, match="not exactly quantized"):
        trace(p**2 + q**2 - 9.004, q, p, (0, 9.004**0.5)).field(LINE, tolerance=1e-3)


def test_it_warns_near_a_separatrix_and_takes_a_tolerance():
    near, far = (
        trace(p**2 - q**2 - e, q, p, (-9, (81 + e) ** 0.5), within=(-9, 9)) for e in (1, 10)
    )
    with pytest.warns(mt.SamplingWarning, match="separatrix"):
        near.field(LINE)
    near.field(LINE, tolerance=None), far.field(LINE)
    with pytest.warns(mt.SamplingWarning, match="over the tolerance of 1e-05"):
        far.field(LINE, tolerance=1e-5)


def test_levels_warn_where_their_series_fails():
    wells = p**2 + (q**2 - 9) ** 2 / 4 - E
    with pytest.warns(mt.SamplingWarning, match="separatrix"):
        eigenvalues(wells, q, p, E, (3, 5, 25), 9, order=2)
    with pytest.warns(mt.SamplingWarning):
        eigenvalues(p**2 + q**4 - E, q, p, E, (0, 1, 1), 0, tolerance=1e-2)


@pytest.mark.parametrize("x", [-60.0, -3000.0])
def test_points_beyond_the_ends_get_a_warning(x):
    with pytest.warns(mt.SamplingWarning, match="rays end"):
        trace(p**2 + q, q, p, (-9, 3), time=6).field([-5, x])


@settings(max_examples=4)
@given(st.floats(-10, 10), st.floats(-20, 20))
def test_units_change_nothing(decades, of_time):
    def run(unit, rate):
        D = rate * ((p * unit) ** 2 + 9 * sympy.tanh(q / unit))
        ray = trace(D, q, p, (-4 * unit, 3 * np.tanh(4) ** 0.5 / unit), within=(-4 * unit, unit))
        with collect_warnings() as notices:
            values = ray.field(STEP * unit, tolerance=1e-4)
        return values * (rate * unit) ** 0.5, notices

    (values, notices), (expected, wanted) = run(10**decades, 10**of_time), run(1.0, 1.0)
    assert peak_error(values, expected) < 1e-7 and notices == wanted != []


def test_shapes_and_pickling():
    ray = trace(p**2 + q, q, p, (-9, 3), time=6)
    values = ray.field(LINE)
    ray.field(LINE)[:] = 0
    assert np.array_equal(pickle.loads(pickle.dumps(ray)).field(LINE), values)
    assert ray.field(LINE[:6].reshape(2, 3)) == pytest.approx(values[:6].reshape(2, 3))
    assert ray.field(mt.Grid.from_axes(LINE)) == pytest.approx(values)
    assert ray.field(-8) == pytest.approx(values[0]) and ray.field([]).shape == (0,)
    assert ray.field(1000) == 0 and ray.error(LINE).shape == LINE.shape


@pytest.mark.parametrize("first", [-9, -5])
def test_a_table_serves_as_well_as_its_formula(first):
    x = first + (3 - first) * np.linspace(1, 0, 50) ** 1.2
    ray = pickle.loads(pickle.dumps(step_ray(20, profile(400 * np.tanh(x / 2), x))))
    assert fitted_error(ray, STEP, step_field(20, STEP), 3) < 5e-5
    if first == -5:
        with pytest.warns(mt.SamplingWarning, match="outside a sampled profile"):
            ray.field([-5.2, -4])


def test_the_noise_of_a_table_is_smoothed_as_advised():
    x = np.linspace(-6, 3, 120)
    rounded = np.round(400 * np.tanh(x / 2), 1)
    with pytest.warns(mt.SamplingWarning, match="noise="):
        step_ray(20, profile(rounded, x)).field(STEP, tolerance=3e-3)
    values = step_ray(20, profile(rounded, x, noise=0.1 / 12**0.5)).field(STEP, tolerance=3e-3)
    assert peak_error(values, step_field(20, STEP), is_fitted=True) < 3e-3


def test_a_profile_differentiates_and_evaluates_like_a_formula():
    x, y = np.linspace(0, 2, 30), np.linspace(-1, 1, 25)
    f, formula = profile(np.sin(x[:, None] * y), (x, y)), sympy.sin(2 * q * p)
    mixed, exact = (g.diff(q, 2, p).subs({q: 0.3, p: 0.7}) for g in (f(2 * q, p), formula))
    assert float(mixed) == pytest.approx(float(exact), rel=1e-6)
    assert float(profile(x**2, x)(5)) == pytest.approx(25)


def test_a_medium_in_pieces():
    V = sympy.Piecewise((q, q < -6), (q + (q + 6) ** 5 / 20000, True))
    exact = decaying_solution(lambda x: -x - max(x + 6, 0) ** 5 / 20000, LINE, 7.0)
    assert fitted_error(trace(p**2 + V, q, p, (-9, 3), time=6), LINE, exact, 2) < 2e-3


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda ray: ray.field(0, order=0), ValueError, "at least 1"),
        (lambda ray: ray.field(0, order=1000), ValueError, "limit of 8"),
        (lambda ray: ray.field(0, tolerance=-1), ValueError, "tolerance"),
        (lambda ray: ray.field([np.nan]), ValueError, "finite"),
        (lambda ray: ray.field(mt.Grid.centered((3, 3), 1)), ValueError, "grid in 2-D"),
        (lambda _: trace(q - 1, q, p, (1, 0), time=1).field(0), ValueError, "delta function"),
        (
            lambda _: trace(p**2 + q**2 - 1 - sympy.I / 99, q, p, (0, 1)).field(0),
            ValueError,
            "damped",
        ),
        (lambda _: profile([1, 2, 3], [1, 2, 3]), ValueError, "at least 4"),
        (lambda _: profile(LINE, 0 * LINE), ValueError, "repeated"),
        (lambda _: profile(LINE, STEP), ValueError, "grid's shape"),
        (lambda _: profile(1j * LINE, LINE), ValueError, "real"),
        (lambda _: profile(LINE, (LINE,) * 3), ValueError, "1-D or 2-D"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call(trace(p - 1, q, p, (0, 1), time=1))
