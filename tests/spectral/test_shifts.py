"""Displaced elements, far fields and scans."""

import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from truth import gaussian, gaussian_image, noise, random_matrix, relative_error

import symmt as mt

pytestmark = pytest.mark.usefixtures("engine")
PERIODIC = mt.Spectral(periodic=True)


def beam(shape, Z=1j):
    grid = mt.Grid.centered(shape, np.sqrt(2 * np.pi / np.array(shape)))
    grid = mt.Grid(shape, grid.origin + 0.3, grid.basis)
    return mt.Field(gaussian(grid.points, Z * np.eye(len(shape))), grid)


def displaced_image(points, S, a, b, Z=1j):
    phase = np.exp(1j * (points - a / 2) @ b)
    return phase * gaussian_image(points - a, S, Z * np.eye(len(a)))


@pytest.mark.parametrize("how", ["same", "window", "auto", "envelope", "periodic"])
@pytest.mark.parametrize("kind", ["line", "folded", "separable", "coupled", "none"])
def test_a_displaced_element_gives_the_closed_form(how, kind):
    rng = np.random.default_rng(3)
    psi = beam({"line": (243,), "folded": (4050,)}.get(kind, (160, 150)))
    n = psi.grid.ndim
    S, (a, b) = mt.rotation([2.5, -0.4][:n]), rng.uniform(-2, 2, (2, n))
    if kind in ("coupled", "none"):
        S = mt.Metaplectic(random_matrix(rng, 2, 0.1) if kind == "coupled" else np.eye(4), -1)
    window = mt.Grid.centered((30,) * n, 0.11).mapped(np.eye(n) + 0.1)
    onto = {"same": None, "periodic": None, "window": window}.get(how, how)
    out = mt.transform(psi, mt.displacement(a, b) @ S, onto, mt.Spectral(how == "periodic"))
    assert relative_error(out.values, displaced_image(out.grid.points, S, a, b)) < 1e-12


def test_a_packet_that_is_moved_off_the_grid_warns_and_auto_follows_it():
    psi, a, b = beam((128,)), np.array([1e4]), np.array([3.0])
    with pytest.warns(mt.SamplingWarning, match="leaves the grid: 100%"):
        assert not mt.transform(psi, mt.displacement(a, b)).values.any()
    with pytest.warns(mt.SamplingWarning, match="too fine.*100%"):
        mt.transform(psi, mt.displacement(0, 2 * np.pi / psi.grid.basis[0, 0]))
    out = mt.transform(psi, mt.displacement(a, b), "auto")
    assert out.grid.size < 64
    assert relative_error(out.values, displaced_image(out.grid.points, mt.drift(0), a, b)) < 1e-11


@pytest.mark.parametrize("S", [np.eye(4), np.diag([1, -1, 1, -1]), mt.rotation([1, 2]).matrix])
def test_a_periodic_displacement_of_noise_is_undone(S):
    psi = mt.Field(noise((12, 15)), mt.Grid.centered((12, 15), 0.7))
    S = mt.displacement([0.3, 40.1], [-7.7, 0.2]) @ mt.Metaplectic(S)
    back = mt.transform(mt.transform(psi, S, method=PERIODIC), S.inv(), method=PERIODIC)
    assert relative_error(back.values, psi.values) < 1e-12


def test_a_periodic_move_by_whole_samples_is_a_roll():
    psi = mt.Field(noise(30), 0.5 * np.arange(30))
    out = mt.transform(psi, mt.displacement(3.5, 0), method=PERIODIC)
    assert relative_error(out.values, np.roll(psi.values, 7)) < 1e-14


def test_a_deep_zoom_far_from_the_middle_of_the_image():
    S, onto = mt.rotation(1.0) @ mt.chirp(0.5), mt.Grid(20, 1.5, 1e-11)
    out = mt.transform(beam((128,)), S, onto)
    assert relative_error(out.values, gaussian_image(onto.points, S, 1j)) < 1e-12


def far_beam(unit=1.0):
    """A beam of 1 mm after 10 km, and the Z of its waist."""
    grid, Z = mt.Grid.centered((128, 128), 1e-4 * unit), 2j * np.eye(2) / (1e-3 * unit) ** 2
    S = mt.optics.free_space(1e4 * unit, 633e-9 * unit)
    return mt.Field(gaussian(grid.points, Z), grid), S, Z


def test_a_far_field_is_told_to_use_the_envelope_which_holds_it():
    psi, S, Z = far_beam()
    with pytest.warns(mt.SamplingWarning, match='Pass onto="envelope"') as caught:
        mt.transform(psi, S)
    assert '"auto"' not in str(caught[0].message)
    with mt.memory_limit(2**30), pytest.raises(ValueError, match='onto="envelope"'):
        mt.transform(psi, S, "auto")
    out = mt.transform(psi, S, "envelope")
    assert out.grid.size < 64**2 and out.norm() == pytest.approx(psi.norm(), rel=1e-12)
    # The phase reaches 1e5 radians.
    assert relative_error(out.values, gaussian_image(out.grid.points, S, Z)) < 1e-10
    envelope = out.values * gaussian(out.grid.points, -np.linalg.inv(S.B))
    mt.transform(mt.Field(envelope, out.grid), np.eye(4))  # well sampled, or it would warn


@pytest.mark.parametrize("unit", [1e-10, 1e10])
def test_the_envelope_does_not_depend_on_the_unit(unit):
    plain, scaled = (mt.transform(*far_beam(u)[:2], "envelope") for u in (1, unit))
    assert scaled.grid == plain.grid.mapped(unit)
    assert relative_error(scaled.values, plain.values) < 1e-10


@given(st.integers(0, 10**6))
def test_the_envelope_of_any_image_is_about_as_small_as_the_input(seed):
    rng, psi = np.random.default_rng(seed), beam((64, 60))
    C, B = (10.0 ** rng.uniform(-2, 2) * (m + m.T) for m in rng.normal(size=(2, 2, 2)))
    S = mt.chirp(C) @ mt.drift(B) @ mt.Metaplectic(random_matrix(rng, 2))
    out = mt.transform(psi, S, "envelope")
    assert out.grid.size < 16 * psi.grid.size
    assert out.norm() == pytest.approx(psi.norm(), rel=1e-11)
    exact = gaussian_image(out.grid.points, S, 1j * np.eye(2))
    assert relative_error(out.values, exact) < 1e-11 + 1e-14 * abs(S.A).max() * abs(S.C).max()


def test_the_envelope_brings_a_hologram_of_two_points_to_a_focus():
    grid, B = mt.Grid.centered(512, 6.8e-6), 632.8e-9 / (2 * np.pi)
    q, points = grid.axes[0], np.array([20e-3, 20.7e-3])
    hologram = abs(1 + 0.1 * np.exp(0.5j * (q[:, None] - points) ** 2 / B).sum(1)) ** 2
    with pytest.warns(mt.SamplingWarning, match="cut off"):
        out = mt.transform(mt.Field(hologram, grid), mt.drift(-B), "envelope")
    Q, height = out.grid.axes[0], abs(out.values)
    assert out.grid.size < 1000 and Q[1] - Q[0] < 2 * np.pi * B / np.ptp(q)
    peaks = [height[abs(Q - at) < 1e-4].max() for at in points]
    assert min(peaks) > 2 * height[abs(Q - points.mean()).argmin()]


@pytest.mark.parametrize("shape", [(200,), (4096,), (128, 120)])
@pytest.mark.parametrize("onto", [None, "window"])
def test_a_scan_equals_the_closed_forms(shape, onto):
    psi, n = beam(shape), len(shape)
    batch = mt.Field([psi.values, 1e-200j * psi.values], psi.grid)
    drifts = [mt.drift(b * np.eye(n)) for b in (0.1, -0.3, 0, 0.9)]
    elements = [*drifts, mt.rotation([3.0] * n), mt.dilation(-np.eye(n)) @ drifts[0], drifts[1]]
    out = mt.transform(batch, elements, onto and mt.Grid.centered((9,) * n, 0.2))
    for S, (first, second) in zip(elements, out.values, strict=True):
        exact = gaussian_image(out.grid.points, S, 1j * np.eye(n))
        assert max(relative_error(v, exact) for v in (first, -1e200j * second)) < 1e-12


def test_a_scan_warns_once_and_nothing_wraps():
    psi, drifts = beam((128,)), [mt.drift(b) for b in (0.1, 8, 30)]
    with pytest.warns(mt.SamplingWarning, match="2 of the scan's 3") as caught:
        out = mt.transform(psi, drifts)
    assert len(caught) == 1
    assert relative_error(out.values[2], gaussian_image(psi.grid.points, drifts[2], 1j)) < 1e-12


@given(st.integers(0, 10**6), st.sampled_from([None, "auto", "envelope", "periodic"]))
def test_no_result_or_warning_depends_on_the_unit_of_either_axis(seed, how):
    rng, psi = np.random.default_rng(seed), beam((48, 50))
    linear = [mt.rotation(rng.normal(size=2)), mt.Metaplectic(random_matrix(rng, 2, 0.2))]
    S = mt.displacement(*rng.normal(size=(2, 2))) @ linear[seed % 2]
    U, results = mt.dilation(np.diag(10 ** rng.uniform(-10, 10, 2))), []
    onto, method = (None, PERIODIC) if how == "periodic" else (how, mt.Spectral())
    for grid, element in (psi.grid, S), (psi.grid.mapped(U.A), U @ S @ U.inv()):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            out = mt.transform(mt.Field(psi.values, grid), element, onto, method)
        results.append((out.values, [str(warning.message) for warning in caught]))
    assert results[0][1] == results[1][1]
    assert relative_error(results[1][0], results[0][0]) < 1e-11
