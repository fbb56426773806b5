"""Beams that diffract, point sources, and the power that they leave."""

import pickle

import caustics_real as real
import numpy as np
import pytest
import sympy
from caustics_cases import peak_error, plane_waves, px, py, x, y
from caustics_real import K
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import airy, hankel1

import symmt as mt
from symmt.caustics import Eikonal, launch, source

VACUUM = px**2 + py**2 - K**2


def error(case, order=2):
    """Over the peak. The estimate must be near it, unless both are negligible."""
    found = peak_error((beam := case.make()).field(case.points, order, None), case.exact)
    estimate = beam.error(case.points, order).max() / np.abs(case.exact).max()
    assert found / 2 < estimate < 10 * found or max(found, estimate) < 5e-4
    return found


@pytest.mark.parametrize(("waist", "ranges"), [(3, 5), (20, 0.2), (8, 40)])
def test_a_gaussian_in_vacuum(waist, ranges):
    assert error(real.vacuum(waist, ranges)) < 5e-4


@settings(max_examples=4, deadline=None)
@given(st.floats(-0.6, 0.6), st.floats(-1, 1), st.integers(0, 2), st.floats(-9, 9))
def test_any_mode_at_any_angle_in_any_unit(sine, focusing, degree, exponent):
    def parts(Y):
        u = (Y - 7) / 6
        return K * sine * Y + focusing * u**2, (u + 0.3j) ** degree * np.exp(-(u**2))

    unit, line, X = 10**exponent, np.linspace(-30, 44, 120), np.linspace(0, 200, 9)
    Y = np.linspace(-60, 60, 61) + 100 * sine
    exact = plane_waves(parts, lambda ky: np.sqrt(K**2 - ky**2), X, Y, 1000, 2**13)
    D, wave = unit**2 * (px**2 + py**2) - K**2, Eikonal(*parts(line), unit * line)
    beam = launch(D, (x, y), (px, py), wave, guess=K / unit, time=150 / K)
    assert peak_error(beam.field((unit * X, unit * Y)), exact) < 2e-3


def test_a_narrow_beam_on_a_round_plasma():
    assert error(real.round_plasma()) < 3e-3


def test_a_beam_as_narrow_as_its_channels_lowest_mode():
    assert error(real.munk_beam(1300, 40e3)) < 1e-2


def test_the_launch_plane_does_not_pay_for_long_rays(monkeypatch):
    monkeypatch.setattr(mt.caustics.launching, "_MOST_BANDS", 0)  # as in 3-D
    beam, Y = real.munk_beam(2000).make(), np.linspace(1400, 2600, 41)
    assert (
        peak_error(beam.field((0, Y), tolerance=0.015), np.exp(-(((Y - 2000) / 150) ** 2))) < 1e-2
    )
    assert beam._solution(2)._earlier


def test_a_rippled_phase_diffracts():
    def parts(Y):
        return np.sin(Y / 3) / 2, np.exp(-((Y / 10) ** 2))

    line, X, Y = np.linspace(-45, 45, 301), np.linspace(0, 200, 5), np.linspace(-60, 60, 61)
    exact = plane_waves(parts, lambda ky: np.sqrt(K**2 - ky**2), X, Y, 1000, 2**13)
    beam = launch(VACUUM, (x, y), (px, py), Eikonal(*parts(line), line), guess=K, time=120 / K)
    assert peak_error(beam.field((X, Y)), exact) < 2e-4


def test_an_absorber_on_one_lobe_is_seen():
    """A fan's rays would leave from between the lobes. The truth is by split steps."""
    Y, ky = np.arange(-256.0, 256, 2), np.pi * np.fft.fftfreq(256)
    psi = np.exp(-(((Y - 100) / 20) ** 2)) + np.exp(-(((Y + 100) / 20) ** 2))
    medium = 0.004j * sympy.exp(-(((x - 60) / 30) ** 2) - ((y - 100) / 30) ** 2)
    D, V = px + py**2 / (2 * K) - medium, sympy.lambdify((x, y), medium)
    beam = launch(D, (x, y), (px, py), Eikonal(0 * Y, psi, Y), guess=0, time=250)
    for X in np.arange(0.5, 150):
        psi = np.fft.ifft(np.exp(-0.25j * ky**2 / K) * np.fft.fft(psi)) * np.exp(1j * V(X, Y))
        psi = np.fft.ifft(np.exp(-0.25j * ky**2 / K) * np.fft.fft(psi))
    assert peak_error(beam.field((150, Y)), psi) < 1e-2


def test_a_hard_edge_is_not_passed_off_as_right():
    Y = np.linspace(-40, 40, 321)
    beam = launch(VACUUM, (x, y), (px, py), Eikonal(0 * Y, abs(Y) < 10, Y), guess=K, time=20)
    with pytest.warns(mt.SamplingWarning):
        beam.field((200, Y))


@pytest.mark.parametrize(("ndim", "reach"), [(2, 1000), (2, 3000), (3, 8)])
def test_a_source_in_a_uniform_medium(ndim, reach):
    assert error(real.uniform_source(ndim, reach, 100)) < 3e-4


@pytest.mark.parametrize("sign", [1, -1])
def test_a_source_in_a_drifting_damped_crystal_with_other_units(sign):
    a, b, at, k = 1e-7, 1e4, np.array([3.0, -2.0]), K * (1 + 0.002j)
    D = sign * ((a * px - 9) ** 2 + (b * py) ** 2 - k**2)
    wave = source(D, (x, y), (px, py), at * [a, b], guess=15 / a, time=sign * 1.5)
    offsets = np.random.default_rng(1).normal(size=(50, 2))
    offsets *= (np.linspace(5, 15, 50) / np.linalg.norm(offsets, axis=1))[:, None]
    exact = 0.25j * hankel1(0, k * np.linspace(5, 15, 50)) * np.exp(9j * offsets[:, 0])
    assert peak_error(wave.field((at + offsets) * [a, b]), sign * exact / (a * b)) < 3e-4


def test_a_source_before_a_cutoff_gains_with_the_order():
    """In n^2 = 1 - x / L, each wavenumber along y has a product of Airy functions."""
    L, X, Y = 40, np.arange(-22.5, 46, 5), np.array([12.0, 25.0])
    s = np.linspace(-9.5, 9.5, 4001)
    ky, slope, c = s - 0.1j * np.tanh(s), 1 - 0.1j / np.cosh(s) ** 2, (K**2 / L) ** (1 / 3)
    low, high = (c * (f(X, 0)[:, None] - L) + (ky / c) ** 2 for f in (np.minimum, np.maximum))
    turn = np.exp(2j * np.pi / 3)  # Ai of the turned argument is the wave that goes out to the left
    modes = 2 * np.pi / c * np.exp(1j * np.pi / 6) * airy(turn * low)[0] * airy(high)[0]
    exact = modes * slope @ np.exp(1j * np.outer(ky, Y)) * (s[1] - s[0]) / (2 * np.pi)
    wave = source(VACUUM + K**2 * x / L, (x, y), (px, py), (0, 0), guess=K, time=16)
    errors = [peak_error(wave.field((X, Y), order, None), exact) for order in (1, 2)]
    assert errors[1] < 2e-5 and errors[0] > 20 * errors[1]
    X, Y = wave.caustics(9)[0].T
    assert np.nanmax(np.abs(X - L + Y**2 / (4 * L))) < 1e-5  # the parabola that no ray passes


def test_a_small_absorber_far_from_a_source_is_seen():
    """The truth is Rytov's first approximation, which is good to 1e-3 here."""

    def green(points):
        return 0.25j * hankel1(0, K * abs(points))

    center, u = 300 + 17j, np.arange(-35, 35, 0.4)
    inside, behind = center + np.add.outer(u, 1j * u), center + 40 + 1j * np.arange(-12, 20, 6)
    fed = 0.1j * np.exp(-(abs(inside - center) ** 2) / 100) * green(inside) * 0.4**2
    scattered = np.array([(fed * green(inside - point)).sum() for point in behind])
    D = VACUUM - 0.1 * sympy.I * sympy.exp(-((x - 300) ** 2 + (y - 17) ** 2) / 100)
    wave = source(D, (x, y), (px, py), (0, 0), guess=K, time=220 / K)
    exact = green(behind) * np.exp(scattered / green(behind))
    assert peak_error(wave.field((340, behind.imag)), exact) < 2e-3


def test_a_sources_rays_go_all_round_and_its_near_field_warns():
    wave = pickle.loads(pickle.dumps(source(VACUUM, (x, y), (px, py), (1, 2), guess=K, time=1)))
    ends = (wave.rays(9, 2)[:, 1] - [1, 2]) @ [1, 1j]
    assert np.abs(ends) == pytest.approx(2 * K) and np.diff(np.sort(np.angle(ends))).max() < 0.45
    assert not wave.caustics().size
    with pytest.warns(mt.SamplingWarning, match="wavelengths of the source"):
        wave.field((2, 3))


@pytest.mark.parametrize(
    ("D", "at", "message"),
    [
        (px + py**2, (0, 0), "closed surface"),
        (px**2 - py**2 - K**2, (0, 0), "closed surface"),
        (px**2 + py**2 + K**2, (0, 0), "no propagating branch"),
        (VACUUM, (0, 0, 0), "2 coordinates"),
        (sympy.diag(VACUUM, VACUUM + 1), (0, 0), "scalar D"),
    ],
)
def test_refusals_of_a_source(D, at, message):
    with pytest.raises(ValueError, match=message):
        source(D, (x, y), (px, py), at, guess=K, time=1)


def test_the_power_is_kept():
    assert real.power_balance((px + 3 * py) ** 2 / K**2) == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("shift", [-y / 2, 5 * py], ids=["oblique", "resonant"])
def test_a_weak_absorber_that_is_thinner_than_the_packets(shift):
    """It hardly changes the beam, so it acts on each of the vacuum's plane waves."""
    damping = 1e-4 * sympy.exp(-(((x - 60 - shift) / 3) ** 2))
    X, Y, ky = np.linspace(40, 80, 21), np.linspace(-15, 15, 11), np.linspace(-2, 2, 101)
    spectrum = 5 * 0.04 / (2 * np.pi**0.5) * np.exp(-((2.5 * ky) ** 2))
    A, B = X[:, None, None], Y[:, None]
    waves = spectrum * np.exp(1j * (np.sqrt(K**2 - ky**2) * A + ky * B))
    damped = (sympy.lambdify((x, y, py), damping)(A, B, ky) * waves).sum(axis=-1)
    beam = real.gaussian_beam(VACUUM - sympy.I * damping, K, 5, 200)
    assert peak_error(beam.absorbed((X, Y)), 2 * (waves.sum(axis=-1).conj() * damped).real) < 1e-3


def test_the_power_of_a_viscosity_keeps_the_order_of_its_operators():
    def viscous(psi):
        return -(1e-6 * sympy.exp(-(((y - 2) / 6) ** 2)) * psi.diff(y)).diff(y)

    psi, width = sympy.Function("psi")(x, y), 36 + 2 * sympy.I * x / K
    equation = -sympy.I * (psi.diff(x) + viscous(psi)) - psi.diff(y, 2) / (2 * K)
    free = 6 * sympy.exp(-(y**2) / width) / sympy.sqrt(width)
    X, Y = np.linspace(0, 100, 5), np.linspace(-30, 30, 61)
    exact = sympy.lambdify((x, y), 2 * free.conjugate() * viscous(free))(X[:, None], Y).real
    beam = launch(
        equation, (x, y), (px, py), Eikonal(0 * Y, np.exp(-(Y**2) / 36), Y), guess=0, time=110
    )
    assert peak_error(beam.absorbed((X, Y)), exact) < 2e-3


def test_weak_rays_that_are_damped_far_faster_do_not_swamp_the_rest(monkeypatch):
    monkeypatch.setattr(mt.caustics.launching, "_MOST_BANDS", 0)
    Y, D = np.linspace(-45, 45, 101), px + py**2 / (2 * K) - 3e-4 * sympy.I * y**2
    beam = launch(D, (x, y), (px, py), Eikonal(0 * Y, np.exp(-(Y**2) / 100), Y), guess=0, time=144)
    assert peak_error(beam.field((0, Y), tolerance=None), np.exp(-(Y**2) / 100)) < 0.1


def test_a_uniform_absorber_takes_in_proportion_to_the_intensity():
    for sign in 1, -1:
        D, points = sign * (VACUUM - 0.1j), np.array([[6.0, 0], [-3, 8]])
        wave = source(D, (x, y), (px, py), (0, 0), guess=K, time=sign)
        intensity = np.abs(hankel1(0, np.sqrt(K**2 + 0.1j) * np.hypot(*points.T)) / 4) ** 2
        assert wave.absorbed(points) == pytest.approx(0.2 * intensity, rel=1e-3)
    assert not source(VACUUM, (x, y), (px, py), (0, 0), guess=K, time=1).absorbed(points).any()
