import pickle

import caustics_cases as cases
import numpy as np
import pytest
import sympy
from caustics_cases import peak_error, px, py, pz, x, y, z
from hypothesis import given, settings
from hypothesis import strategies as st

import symmt as mt
from symmt.caustics import Eikonal, launch, launching, profile
from symmt.errors import collect_warnings
from symmt.kernels import packets

K, LINE = 200, np.linspace(-5, 5, 200)
FOLD = np.linspace(0.4, 0.9, 48), np.linspace(-0.5, 2.5, 48)
CUSP = np.linspace(1.5, 2.5, 30), np.linspace(-0.6, 0.6, 40)
VACUUM = (px**2 + py**2) / K - K


def error(beam, axes, exact, order=2):
    """The error over the peak, with no fitted factor. The estimate must be near it, or above."""
    values = np.asarray(beam.field(axes, order, tolerance=None))
    found = peak_error(values, exact)
    assert 0.8 * found < beam.error(axes, order).max() / np.abs(values).max() < 8 * found
    return found


def lens(Y):
    return cases.cusp_wave(K, Y)


def launched(D=VACUUM, parts=lens, **options):
    options = {"guess": K, "time": 1.5} | options
    return launch(D, (x, y), (px, py), Eikonal(*parts(LINE), LINE), **options)


@pytest.fixture(scope="module")
def fold():
    return cases.fold_beam(K)


@pytest.fixture(scope="module")
def cusp():
    return cases.cusp_beam(K)


@pytest.mark.parametrize(("order", "limit"), [(1, 6e-2), (2, 5e-3), (3, 6e-4)])
def test_the_fold_and_its_order(fold, order, limit, monkeypatch):
    assert error(fold, FOLD, cases.fold_field(K, *FOLD), order) < limit
    monkeypatch.setattr(launching, "_WORTH_A_FAN", np.inf)  # the same rays at both wavelengths
    coarse = error(cases.fold_beam(K), FOLD, cases.fold_field(K, *FOLD), order)
    fine = error(cases.fold_beam(4 * K), FOLD, cases.fold_field(4 * K, *FOLD), order)
    assert coarse < limit and np.log(coarse / fine) / np.log(4) == pytest.approx(order, abs=0.3)


def test_the_cusp(cusp):
    assert error(cusp, CUSP, cases.cusp_field(K, *CUSP)) < 2e-3


def test_the_field_on_the_plane_is_the_incoming_wave(cusp):
    phase, envelope = lens(LINE)
    assert peak_error(cusp.field((0, LINE)), envelope * np.exp(1j * phase)) < 1e-3


@pytest.mark.parametrize("is_sampled", [False, True])
def test_a_lens_like_medium_against_split_steps(is_sampled):
    X, Y, axes = np.linspace(-0.5, 4, 40), np.linspace(-2.5, 2.5, 30), (CUSP[0] + 1, CUSP[1])
    medium = profile(cases.lens(X[:, None], Y), (X, Y))(x, y) if is_sampled else None
    beam = cases.lens_beam(K, medium, time=3.5)
    assert error(beam, axes, cases.split_step(K, *axes)) < 1e-2


def test_an_astigmatic_focus_in_three_dimensions():
    beam, axes = cases.astigmatic_beam(400), (np.array([2.0, 2.5, 3.0]), *[LINE[94:106]] * 2)
    assert error(beam, axes, cases.astigmatic_field(400, *axes)) < 5e-4
    assert beam.caustics(3)[:, 4] == pytest.approx(np.array([[2, 0, 0], [3, 0, 0]]), abs=1e-5)
    assert beam.field((2.0, *axes[1:])).grid.shape == (12, 12)
    rays = mt.plot.rays(beam, count=5, plane=(0, 2)).lines[0].get_xydata()
    assert np.nanmax(rays[:, 1]) > 0.8


@pytest.mark.parametrize(
    ("D", "options", "across", "limit"),
    [
        (
            px**2 + 0.2 * px * py + 1.2 * py**2 - K**2,
            {"time": 1.4 / K},
            lambda k: np.sqrt(K**2 - 1.19 * k**2) - 0.1 * k,
            2e-3,
        ),
        (px + py**2 / (2 * K), {"guess": 0, "time": 2.5}, lambda k: -(k**2) / (2 * K), 1e-3),
        (
            K - sympy.sqrt(px**2 + py**2),
            {"guess": K / 2, "time": -3},
            lambda k: np.sqrt(K**2 - k**2),
            2e-3,
        ),
        (
            px**2 + py**2 - K**2 * (1 + 0.005 * sympy.I),
            {"time": 1.5 / K},
            lambda k: np.sqrt(K**2 * (1 + 0.005j) - k**2),
            2e-3,
        ),
        (
            (px**2 + py**2 - K**2) * (px**2 + py**2 - K**2 / 4),
            {"guess": 0.9 * K, "time": 2 / K**3},
            lambda k: np.sqrt(K**2 - k**2),
            2e-3,
        ),
    ],
    ids=["anisotropic", "paraxial", "a root, backwards", "damped", "two branches"],
)
def test_other_media_against_plane_waves(D, options, across, limit):
    assert error(launched(D, **options), CUSP, cases.plane_waves(lens, across, *CUSP)) < limit


def test_a_launch_backwards_from_another_plane_with_evanescent_tails():
    def parts(Y):
        return -K * Y**2 / 4, (1 + 1j * Y) * np.exp(-(Y**2) / 0.4)

    exact = cases.plane_waves(parts, lambda k: np.sqrt(K**2 - k**2), *CUSP)
    beam = launched(parts=parts, at=7, guess=-K, time=1.8)
    assert peak_error(beam.field((7 - CUSP[0], CUSP[1]), tolerance=2e-3), exact) < 1e-4


def test_schroedingers_equation_in_si_units_through_a_perfect_focus():
    hbar, mass, omega = 1.05e-34, 9.1e-31, 1e12
    length, angles = (hbar / mass / omega) ** 0.5, np.linspace(0, 3.5, 15)
    D = hbar * px + (hbar * py) ** 2 / (2 * mass) + mass * (omega * y) ** 2 / 2
    u = np.linspace(-60, 60, 201)
    wave = Eikonal(0 * u, np.exp(-(u**2) / 128), u * length)
    beam = launch(D, (x, y), (px, py), wave, guess=0, time=3.5 / (omega * hbar))
    A, C = np.cos(angles) + 1j * np.sin(angles) / 64, 1j * np.cos(angles) / 64 - np.sin(angles)
    amplitude = np.abs(A) ** -0.5 * np.exp(-0.5j * np.unwrap(np.angle(A)))
    exact = amplitude[:, None] * np.exp(0.5j * np.outer(C / A, u**2))
    assert peak_error(beam.field((angles / omega, u * length)), exact) < 2e-3
    assert beam.caustics(5)[0, :, 0] * omega == pytest.approx(np.pi / 2)


@settings(max_examples=3)
@given(st.floats(-10, 10), st.floats(-10, 10))
def test_the_unit_of_each_axis_changes_nothing(fold, first, second):
    a, b, Y = 10**first, 10**second, np.linspace(-2, 2, 120)
    D = ((a * px) ** 2 + (b * py) ** 2) / K - K * (1 - x / a)
    wave = Eikonal(K * Y / 2, np.exp(-(Y**2) / 0.18), b * Y)
    beam = launch(D, (x, y), (px, py), wave, guess=K / a, time=1.7)
    with collect_warnings() as notices:
        values = beam.field((a * FOLD[0], b * FOLD[1]), tolerance=1e-5).values
        expected = fold.field(FOLD, tolerance=1e-5).values
    assert peak_error(values, expected) < 1e-8 and notices[0] == notices[1]
    assert np.abs(beam.caustics(5) / [a, b] - fold.caustics(5)).max() < 1e-7


def test_rays_and_caustics(fold, cusp):
    rays, t = fold.rays(5, 30), np.linspace(0, 1.7, 30)
    assert np.abs(rays[..., 0] - (3**0.5 * t - t**2)).max() < 1e-9
    assert np.abs(rays[..., 1] - rays[:, :1, 1] - t).max() < 1e-9
    (curve,), start = cusp.caustics(9), cusp.rays(9)[:, 0, 1]
    slope = -np.sin(start) / 2
    distance = 2 * (1 - slope**2) ** 1.5 / np.cos(start)
    meets = (distance > 0) & (distance / np.sqrt(1 - slope**2) < 3)
    assert np.array_equal(np.isfinite(curve[:, 0]), meets) and 2 < meets.sum() < 9
    assert curve[meets, 0] == pytest.approx(distance[meets], rel=1e-6)


def test_the_picture_keeps_the_view_of_the_field(fold):
    ax = mt.plot.field(fold.field(FOLD), part="amplitude")
    view = ax.get_xlim(), ax.get_ylim()
    rays, caustic = mt.plot.rays(fold, ax, count=7, c="red").lines
    assert view == (ax.get_xlim(), ax.get_ylim()) and np.isnan(rays.get_xdata()).sum() == 7
    assert caustic.get_xdata() == pytest.approx(0.75)


def test_every_way_to_give_the_points(fold):
    X, Y = FOLD[0][::6], FOLD[1][::4]
    psi, mesh = fold.field((X, Y)), np.meshgrid(X, Y, indexing="ij")
    assert psi.grid == mt.Grid.from_axes(X, Y)
    for points in (psi.grid, [X, Y], tuple(mesh), np.stack(mesh, -1), np.stack(mesh, -1).tolist()):
        assert np.asarray(fold.field(points)) == pytest.approx(psi.values)
    assert fold.field((X[5], Y[5])) == pytest.approx(psi.values[5, 5], abs=1e-4)
    assert fold.field((X[5:6], Y)).values == pytest.approx(psi.values[5:6], abs=1e-4)
    assert fold.field(np.empty((0, 2))).shape == (0,)
    assert np.array_equal(pickle.loads(pickle.dumps(fold)).field((X, Y)).values, psi.values)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: launched(time=0.1), "rays end"),
        (lambda: launched(time=-1.5), "rays end"),
        (lambda: cases.lens_beam(15, time=3.5), "wavelength is too long"),
        (lambda: launched(parts=lambda Y: (0 * Y, np.exp(-(Y**2) / 20))), "Taper"),
        (lambda: launched(VACUUM + profile(0 * LINE, LINE / 5)(x)), "outside a sampled profile"),
    ],
)
def test_warnings(make, message, monkeypatch):
    monkeypatch.setattr(mt.caustics.launching, "_MOST_BANDS", 0)  # they take seconds, in vain
    with pytest.warns(mt.SamplingWarning, match=message):
        make().field(CUSP)


def test_a_thin_layer_in_a_long_vacuum_is_not_leapt_over():
    k, width, axes = 20_000, 0.01, (np.array([9.0]), CUSP[1])
    layer = 0.002 * sympy.exp(-(((x - 6.23) / width) ** 2))
    wave = Eikonal(0 * LINE, np.exp(-(LINE**2)), LINE)
    beam = launch(px + py**2 / (2 * k) - k * layer, (x, y), (px, py), wave, guess=0, time=10)
    free = cases.plane_waves(tilted(0), lambda ky: -(ky**2) / (2 * k), *axes)
    assert peak_error(beam.field(axes, 1), free * np.exp(0.002j * k * width * np.pi**0.5)) < 1e-3


def test_a_reflection_that_the_time_leaves_out_is_reported():
    with pytest.warns(mt.SamplingWarning, match="longer time"):
        cases.fold_beam(5000, time=0.35).field((np.linspace(0.3, 0.4, 9), FOLD[1]))


def tilted(sine):
    return lambda Y: (sine * K * Y, np.exp(-(Y**2)))


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: launched(parts=tilted(1.2)), ValueError, "no propagating branch"),
        (lambda: launched(parts=tilted(1)), ValueError, "tangent to the plane"),
        (lambda: launched(py - K / 2), ValueError, "tangent to the plane"),
        (
            lambda: launched(parts=lambda Y: (K * Y**2, lens(Y)[1])),
            ValueError,
            "part of the launch",
        ),
        (lambda: launched(guess=0), ValueError, "picks neither"),
        (lambda: launched(time=0), ValueError, "must not be zero"),
        (lambda: launched(px + py**2 + y**2, time=1e9), ValueError, "past the limit"),
        (lambda: launched(px - K * sympy.sqrt(1 - x)), ValueError, "can't be followed"),
        (lambda: launched(VACUUM + 9 * sympy.Heaviside(x - 1)), ValueError, "D jumps"),
        (lambda: launched(sympy.I * VACUUM), ValueError, "mostly imaginary"),
        (lambda: launched(VACUUM + z), ValueError, "also holds z"),
        (lambda: launched(parts=lambda Y: (9 * Y % 6.28, lens(Y)[1])), ValueError, "Unwrap"),
        (lambda: launched(parts=lambda Y: (Y, 0 * Y)), ValueError, "zero everywhere"),
        (lambda: launch(px, x, px, None, guess=1, time=1), TypeError, "one dimension"),
        (lambda: launch(px, (x, y), (px, y), None, guess=1, time=1), TypeError, "all differ"),
        (lambda: launch(px, (x, y), (px, py), LINE, guess=1, time=1), TypeError, "an Eikonal"),
        (
            lambda: launch(px, (x, y, z), (px, py, pz), Eikonal(LINE, LINE, LINE), guess=1, time=1),
            ValueError,
            "so in 2-D",
        ),
        (lambda: launched().field(CUSP, order=7), ValueError, "limit of 6"),
        (lambda: launched().field(np.zeros((4, 3))), ValueError, "last axis"),
        (lambda: launched().field((LINE**3, LINE)), ValueError, "numpy.stack"),
        (lambda: mt.plot.rays(LINE), TypeError, "expected a Beam"),
    ],
)
def test_refusals(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_the_memory_limit_is_kept(fold):
    with mt.memory_limit(1e7), pytest.raises(ValueError, match="memory limit"):
        fold.field((np.linspace(0, 1, 500),) * 2)


@pytest.mark.parametrize("is_compiled", [True, False])
@pytest.mark.parametrize("ndim", [1, 2, 3])
def test_the_kernel_against_the_plain_sum(ndim, is_compiled, monkeypatch):
    monkeypatch.setattr(packets, "can_compile", lambda: is_compiled)
    rng = np.random.default_rng(ndim)
    q, p = rng.uniform(-15, 15, (ndim, 700)), rng.normal(0, 30, (ndim, 700))
    amplitudes, points = rng.normal(size=(2, 700, 2)) @ [1, 1j], rng.uniform(-25, 25, (900, ndim))
    offsets = points[:, :, None] - q
    exact = np.exp((1j * p * offsets - offsets**2 / 2).sum(axis=1)) @ amplitudes.T
    assert np.abs(packets.sum_packets(q, p, amplitudes, points, 8.5) - exact).max() < 1e-11
