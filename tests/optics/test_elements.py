"""Optical systems against the Gaussian beam's formulas."""

import numpy as np
import pytest
from truth import random_matrix, relative_error

import symmt as mt
from symmt.optics import cylindrical_lens, free_space, graded_index, ray_matrix, thin_lens

LIGHT = 633e-9
K = 2 * np.pi / LIGHT


def beam(grid, waist, z=0.0, k=K, center=0.0):
    """A Gaussian beam at the distance z past its waist, with its Gouy phase."""
    spread = 1 + 2j * z / (k * waist**2)
    r2 = ((grid.points - center) ** 2).sum(-1)
    return np.exp(-r2 / (waist**2 * spread)) / np.sqrt(spread) ** grid.ndim


@pytest.mark.parametrize("ndim", [1, 2])
@pytest.mark.parametrize("index", [1, 1.5])
def test_free_space_in_a_medium(ndim, index):
    grid = mt.Grid.centered((128,) * ndim, 5e-5)
    S = free_space(0.4, LIGHT, index=index, ndim=ndim)
    out = mt.transform(mt.Field(beam(grid, 3e-4), grid), S)
    assert relative_error(out.values, beam(grid, 3e-4, 0.4, index * K)) < 1e-12


@pytest.mark.parametrize("n", [50, 51])
def test_a_lens_focuses_at_the_centre(n):
    grid, f = mt.Grid.centered((n, n), 1e-4), 0.6
    S = free_space(f, LIGHT) @ thin_lens(f, LIGHT)
    out = mt.transform(mt.Field(beam(grid, 4.5e-4), grid), S)
    assert np.unravel_index(abs(out.values).argmax(), grid.shape) == (25, 25)
    assert out.values[25, 25] == pytest.approx(-0.5j * K * 4.5e-4**2 / f, rel=1e-11)


@pytest.mark.parametrize("ndim", [1, 2])
@pytest.mark.parametrize("past", [-1e-3, -1e-9, 0, 1e-9, 1e-3])
def test_before_at_and_after_a_focus(ndim, past):
    grid, onto = mt.Grid.centered((64,) * ndim, 2e-4), mt.Grid.centered((90,) * ndim, 3e-6)
    f, waist = 0.1, 1e-3
    S = free_space(f + past, LIGHT, ndim=ndim) @ thin_lens(f, LIGHT, ndim=ndim)
    out = mt.transform(mt.Field(beam(grid, waist), grid), S, onto)
    q0 = 1 / (-1 / f + 2j / (K * waist**2))
    q, r2 = q0 + f + past, (onto.points**2).sum(-1)
    assert relative_error(out.values, np.exp(0.5j * K * r2 / q) / np.sqrt(q / q0) ** ndim) < 1e-11


@pytest.mark.parametrize(("ndim", "gouy"), [(1, -1j), (2, -1)])
@pytest.mark.parametrize("n", [96, 97])
def test_a_4f_system_mirrors_its_input(ndim, gouy, n):
    grid = mt.Grid.from_axes(*[np.linspace(-3e-3, 3e-3, n)] * ndim)
    gap = free_space(0.15, LIGHT, ndim=ndim)
    half = gap @ thin_lens(0.15, LIGHT, ndim=ndim) @ gap
    values = beam(grid, 3e-4, 0.1, center=np.array([7e-4, -3e-4])[:ndim])
    out = mt.transform(mt.Field(values, grid), half @ half)
    assert relative_error(out.values, gouy * np.flip(values)) < 1e-12


def test_forwards_then_backwards():
    grid = mt.Grid.centered((128, 128), 5e-5)
    psi = mt.Field(beam(grid, 2e-4, center=[3e-4, 0]), grid)
    far = mt.transform(psi, free_space(1.0, LIGHT), "auto")
    assert (
        relative_error(mt.transform(far, free_space(-1.0, LIGHT), grid).values, psi.values) < 1e-11
    )


@pytest.mark.parametrize("distance", [-1e-12, -1e-6])
def test_an_oblong_grid_at_a_tiny_negative_distance(distance):
    grid = mt.Grid.centered((16, 64), [8.5e-5, 3e-5])
    psi = mt.Field(beam(grid, 2e-4), grid)
    with pytest.warns(mt.SamplingWarning, match="axis 0"):
        out = mt.transform(psi, free_space(distance, LIGHT))
    change = beam(grid, 2e-4, distance) - psi.values
    assert relative_error(out.values - psi.values, change) < 1e-2


def test_metres_and_micrometres():
    images = []
    for metre in (1, 1e6):
        light, grid = LIGHT * metre, mt.Grid.centered((128, 120), 4e-5 * metre)
        S = free_space(0.5 * metre, light) @ cylindrical_lens(0.4 * metre, light, 0.6)
        S = graded_index(2 * metre, 2 / metre, light) @ S
        images.append(mt.transform(mt.Field(beam(grid, 3e-4 * metre), grid), S).values)
    assert relative_error(*images) < 1e-12


def test_a_tilted_beam_that_walks_out_warns():
    grid = mt.Grid.centered((128, 128), 4e-5)
    psi = mt.Field(beam(grid, 4e-4) * np.exp(1j * K * 5e-3 * grid.points[..., 0]), grid)
    with pytest.warns(mt.SamplingWarning, match="leaves the grid: 100%"):
        mt.transform(psi, free_space(1.0, LIGHT))
    assert mt.transform(psi, free_space(1.0, LIGHT), "auto").grid.center[0] == pytest.approx(
        5e-3, 0.02
    )


def test_a_cylindrical_lens_acts_along_its_angle():
    grid = mt.Grid.centered((96, 96), 5e-5)
    psi, u = mt.Field(beam(grid, 4e-4), grid), grid.points @ [np.cos(0.5), np.sin(0.5)]
    out = mt.transform(psi, cylindrical_lens(2.0, LIGHT, 0.5, index=1.3))
    assert relative_error(out.values, psi.values * np.exp(-1.3j * K * u**2 / 4)) < 1e-13
    assert thin_lens(np.inf, LIGHT) == mt.drift(np.zeros((2, 2)))


@pytest.mark.parametrize("pitches", [0.1, 0.25, 0.5, 0.8, 1, -1.3, 7.6])
@pytest.mark.parametrize("ndim", [1, 2])
def test_a_guided_mode_gains_only_its_gouy_phase(pitches, ndim):
    grid, g = mt.Grid.centered((64,) * ndim, 5e-6), 300.0
    mode = mt.Field(beam(grid, np.sqrt(2 / (1.6 * K * g))), grid)
    out = mt.transform(mode, graded_index(2 * np.pi * pitches / g, g, LIGHT, index=1.6, ndim=ndim))
    assert relative_error(out.values, np.exp(-1j * np.pi * pitches * ndim) * mode.values) < 1e-12


def test_an_axis_with_no_gradient_is_free_space():
    B = graded_index(0.3, [0, 2], LIGHT).B
    assert relative_error(B * K, np.diag([0.3, np.sin(0.6) / 2])) < 1e-14


def test_a_ray_matrix_between_two_media():
    into_glass = np.array([[1, 0.3], [0, 1]]) @ [[1, 0], [0, 1 / 1.5]] @ [[1, 0.2], [-5, 0]]
    S = free_space(0.3, LIGHT, index=1.5) @ thin_lens(0.2, LIGHT) @ free_space(0.2, LIGHT)
    for matrix in (into_glass, np.kron(into_glass, np.eye(2))):
        element = ray_matrix(matrix, LIGHT, index_out=1.5)
        assert (
            abs((element.matrix - S.matrix) * np.kron([[1, K], [1 / K, 1]], np.ones((2, 2)))).max()
            < 1e-14
        )
        assert element.sqrt_det() == pytest.approx(S.sqrt_det())


@pytest.mark.parametrize("seed", range(12))
def test_the_sign_of_a_ray_matrix_is_the_same_in_any_unit(seed):
    matrix, scale = random_matrix(np.random.default_rng(seed), 2, 0.6), np.repeat([1e6, 1], 2)
    metres = ray_matrix(matrix, LIGHT)
    micrometres = ray_matrix(matrix * scale[:, None] / scale, LIGHT * 1e6)
    assert micrometres.sqrt_det(1e-5j) == pytest.approx(metres.sqrt_det(1e7j))


@pytest.mark.parametrize(
    ("call", "text"),
    [
        (lambda: free_space(1, 0), "wavelength must be positive"),
        (lambda: free_space(np.nan, 1), "finite"),
        (lambda: free_space(1, 1, index=-1), "index must be positive"),
        (lambda: free_space(1, 1, ndim=3), "ndim"),
        (lambda: thin_lens(0, 1), "can't be zero"),
        (lambda: graded_index(1, [1, 2], 1, ndim=1), "one gradient"),
        (lambda: ray_matrix(np.eye(4), 1, ndim=1), "2 x 2"),
        (lambda: ray_matrix([[1, 0], [0, 0.7]], 1), "index_out"),
    ],
)
def test_bad_input(call, text):
    with pytest.raises(ValueError, match=text):
        call()


def test_a_wrong_determinant_is_not_taken_for_rounding():
    into_glass = [[1, 0], [-5, 0.6667]]
    for rounded in (False, True):
        with pytest.raises(ValueError, match=r"determinant is 0\.6667.*give index_in"):
            mt.optics.ray_matrix(into_glass, 633e-9, rounded=rounded)
    with pytest.raises(ValueError, match="more than rounding"):
        mt.Metaplectic.nearest(into_glass)
    with pytest.raises(ValueError, match="rounded=True"):
        mt.optics.ray_matrix(into_glass, 633e-9, index_out=1.5)
    S = mt.optics.ray_matrix(into_glass, 633e-9, index_out=1.5, ndim=1, rounded=True)
    assert np.allclose(S.matrix, [[1, 0], [-5 * 1.5 * 2 * np.pi / 633e-9, 1]], rtol=1e-4)
