"""Spectral against closed forms, sign included."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from truth import gaussian, gaussian_image, random_matrix, relative_error

import symmt as mt

pytestmark = pytest.mark.usefixtures("engine")
SHAPES = {1: (160,), 2: (96, 101), 3: (56, 60, 57)}


def square_box(shape):
    return mt.Grid.centered(shape, np.sqrt(2 * np.pi / np.array(shape)))


def turn(angle):
    return np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])


def gyrator(angle):
    return mt.flow(np.kron(np.eye(2), [[0, 1], [1, 0]]), angle).end


def error(S, grid, onto=None, Z=None, k=None):
    Z = 1j * np.eye(grid.ndim) + 0.1 if Z is None else Z
    k = np.linspace(0.4, -0.2, grid.ndim) + 0.2j if k is None else k
    out = mt.transform(mt.Field(gaussian(grid.points, Z, k), grid), S, onto)
    return relative_error(out.values, gaussian_image(out.grid.points, S, Z, k))


DEGENERATE = {
    "identity": mt.drift(0),
    "minus identity": mt.rotation(2 * np.pi),
    "quarter turn": mt.Metaplectic([[0, 1], [-1, 0]]),
    "quarter turn back": mt.Metaplectic([[0, -1], [1, 0]]),
    "half turn": mt.rotation(np.pi),
    "half turn back": mt.rotation(-np.pi),
    "nearly a half turn": mt.rotation(np.pi + 1e-9),
    "B = 1e-9": mt.drift(1e-9),
    "B = -1e-9, magnified": mt.dilation(1.3) @ mt.rotation(-1e-9),
    "B = 1e-300": mt.drift(1e-300),
    "small turn": mt.rotation(0.01),
    "B = 0": mt.chirp(0.7) @ mt.dilation(-0.8),
    "A and B singular": mt.rotation([0, np.pi / 2]),
    "both singular, askew": mt.dilation(turn(0.4))
    @ mt.rotation([np.pi / 2, 0])
    @ mt.dilation(turn(1)),
    "B of rank one": mt.drift(np.outer([0.6, 0.8], [0.6, 0.8])),
    "B tiny and of rank one": mt.drift(1e-9 * np.ones((2, 2))) @ mt.dilation(turn(2)),
    "negative det A": mt.rotation([0.3, 2.9]),
    "reflection": mt.dilation([[1, 0], [0, -1]]),
    "exchange of axes": mt.dilation([[0, 1], [1, 0]]),
    "image rotation": mt.dilation(turn(0.7)),
    "image quarter turn": mt.dilation([[0, -1], [1, 0]]),
    "shear": mt.dilation([[1, 0.5], [0, 1]]),
    "gyrator": gyrator(0.8),
    "gyrator quarter turn": gyrator(np.pi / 2),
    "antisymmetric B": mt.dilation([[0, -1], [1, 0]]) @ mt.rotation([np.pi / 2] * 2),
}


@pytest.mark.usefixtures("route")
@pytest.mark.parametrize("name", DEGENERATE)
def test_degenerate_matrices(name):
    S = DEGENERATE[name]
    assert error(S, square_box(SHAPES[S.ndim])) < 1e-12
    assert error(-S.inv(), square_box((191, 180)[: S.ndim])) < 1e-12


@pytest.mark.usefixtures("route")
@pytest.mark.parametrize(("ndim", "seed"), [(n, s) for n in (1, 2) for s in range(8)] + [(3, 0)])
def test_random_matrices(ndim, seed):
    S = mt.Metaplectic(random_matrix(np.random.default_rng(seed), ndim, 0.15), (-1) ** seed)
    assert error(S, square_box(SHAPES[ndim])) < 1e-12


def test_a_random_matrix_in_four_dimensions():
    S = mt.Metaplectic(random_matrix(np.random.default_rng(4), 4, 0.02), -1)
    onto = mt.Grid.centered((5, 6, 5, 4), 0.2)
    with mt.memory_limit(2**31):
        assert error(S, square_box((33,) * 4), onto, 1j * np.eye(4), np.full(4, 0.05)) < 1e-11


def test_packets_in_the_corners_of_phase_space_are_kept():
    grid, onto = square_box((72,) * 3), mt.Grid.centered((40,) * 3, 0.05)
    S, Z = mt.Metaplectic(random_matrix(np.random.default_rng(1), 3, 0.3)), 1j * np.eye(3)
    tilts = [
        3 * np.array([1 - 1j, -1 - 1j, 1 + 1j]),
        3 * np.array([-1 - 1j, -1 + 1j, 1 + 1j]),
        None,
    ]
    sizes = np.exp([-13.5, -13.5, 0])
    values = sum(a * gaussian(grid.points, Z, k) for a, k in zip(sizes, tilts, strict=True))
    onto = mt.Grid(onto.shape, onto.origin + S.matrix[:3] @ [3, 3, -3, 3, -3, 3], onto.basis)
    exact = sum(a * gaussian_image(onto.points, S, Z, k) for a, k in zip(sizes, tilts, strict=True))
    assert relative_error(mt.transform(mt.Field(values, grid), S, onto).values, exact) < 1e-11


@given(st.integers(0, 10**6), st.integers(1, 2))
def test_any_lattice_onto_any_other(seed, ndim):
    rng = np.random.default_rng(seed)
    S = mt.Metaplectic(random_matrix(rng, ndim), rng.choice([1, -1]))
    base = square_box(SHAPES[ndim])
    skew = np.diag(rng.choice([1, -1], ndim)) + 0.06 * rng.normal(size=(ndim, ndim))
    grid = mt.Grid(base.shape, base.origin + rng.uniform(-1, 1, ndim), base.basis).mapped(skew)
    basis = 0.05 * (np.eye(ndim) + rng.uniform(-0.4, 0.4, (ndim, ndim)))
    onto = mt.Grid(rng.integers(1, 40, ndim), rng.uniform(-1, 0, ndim), basis)
    assert error(S, grid, onto) < 1e-12


@pytest.mark.usefixtures("route")
@pytest.mark.parametrize("angle", [0.3, 2.0, -2.9])
def test_between_off_centre_grids_of_one_shape(angle):
    grid = mt.Grid(400, 10, 0.1)
    onto = mt.Grid(400, 30 * np.cos(angle) + 16, -0.07)
    q = grid.points[:, 0]
    out = mt.transform(mt.Field(np.exp(-((q - 30) ** 2) / 2), grid), mt.rotation(angle), onto)
    Q, x, p = onto.points[:, 0], 30 * np.cos(angle), -30 * np.sin(angle)
    exact = np.exp(-((Q - x) ** 2) / 2 + 1j * p * (Q - x / 2) - 0.5j * angle)
    assert relative_error(out.values, exact) < 1e-12


@pytest.mark.parametrize("S", [mt.drift(1e6), mt.dilation(1e-7), mt.chirp(300) @ mt.dilation(-1e4)])
def test_a_large_matrix_needs_no_more_memory(S):
    step = 1e-6 if S.C.any() else 0.01 * abs(S.A + 1j * S.B).max() / (1 + 1e5 * S.B.any())
    with mt.memory_limit(1e5):
        assert error(S, square_box((128,)), mt.Grid.centered(50, step)) < 1e-11


@pytest.mark.usefixtures("route")
@pytest.mark.parametrize("n", [2**16, 50021])
def test_long_lines(n):
    assert error(mt.rotation(2.2), square_box((n,)), Z=[[0.02j]], k=[3.0]) < 1e-12
    assert error(mt.rotation(0.9), mt.Grid.centered(n, 30 / n)) < 1e-12


@pytest.mark.parametrize("unit", [1e-9, 1e-6, 1e7, (1e-6, 1e3)])
@pytest.mark.parametrize("onto", [None, "auto"])
@pytest.mark.parametrize("periodic", [False, True])
def test_the_unit_of_length_changes_nothing(unit, onto, periodic):
    grid, U = square_box((96, 90)), mt.dilation(np.eye(2) * unit)
    S = mt.Metaplectic(random_matrix(np.random.default_rng(5), 2, 0.15), -1)
    values, how = gaussian(grid.points, 1j * np.eye(2), [0.3, 0.1]), mt.Spectral(periodic)
    plain = mt.transform(mt.Field(values, grid), S, onto, how)
    scaled = mt.transform(mt.Field(values, grid.mapped(U.A)), U @ S @ U.inv(), onto, how)
    assert scaled.grid == plain.grid.mapped(U.A)
    assert relative_error(scaled.values, plain.values) < 1e-12


@pytest.mark.filterwarnings("ignore::symmt.SamplingWarning")
@pytest.mark.parametrize("shape", [(1,), (2,), (50,), (301,), (12, 15)])
def test_rough_data_get_what_the_plain_formulas_give(shape):
    grid, n = square_box(shape), len(shape)
    noise = np.random.default_rng(0).normal(size=shape)
    psi, chirped = mt.Field(noise, grid), noise * gaussian(grid.points, np.full((n, n), 3.0))
    assert relative_error(mt.transform(psi, mt.chirp(np.full((n, n), 3))).values, chirped) < 1e-13
    spectrum = np.fft.fftshift(np.fft.fftn(np.fft.ifftshift(noise), norm="ortho"))
    out = mt.transform(psi, mt.rotation([np.pi / 2] * n))
    assert relative_error(out.values, spectrum * 1j ** (-n / 2)) < 1e-12


@pytest.mark.parametrize(
    "S",
    [
        mt.drift(0),
        mt.drift(30),
        mt.dilation(-1e-4),
        mt.chirp(40) @ mt.rotation(1.0),
        mt.rotation([0.5, 2.0]) @ mt.dilation([[3, 1], [0, 0.5]]),
    ],
)
def test_auto_holds_and_resolves_the_image_and_little_more(S):
    grid, n = square_box((256,) * S.ndim), S.ndim
    psi = mt.Field(gaussian(grid.points, 1j * np.eye(n), np.full(n, -4j)), grid)
    out = mt.transform(psi, S, "auto")
    exact = gaussian_image(out.grid.points, S, 1j * np.eye(n), np.full(n, -4j))
    assert relative_error(out.values, exact) < 1e-11
    assert relative_error(mt.transform(out, S.inv(), grid).values, psi.values) < 1e-11
    widths, momenta = np.split(7 * np.linalg.norm(S.matrix, axis=1), 2)
    least = 2 * widths * (momenta + abs(S.C @ np.full(n, 4))) / np.pi
    assert (out.grid.shape < 1.5 * least).all()
    assert out.grid.is_aligned


def test_auto_shrinks_round_a_focus():
    q = np.linspace(-10, 10, 4096)
    out = mt.transform(mt.Field(gaussian(q[:, None], 1j - 50), q), mt.drift(1 / 50), "auto")
    assert out.grid.size < 64
    exact = gaussian_image(out.grid.points, mt.drift(1 / 50), 1j - 50)
    assert relative_error(out.values, exact) < 1e-12


def test_auto_turns_its_axes_to_a_long_thin_image():
    S, grid = mt.dilation(turn(0.7) @ np.diag([50, 0.02])), square_box((64, 64))
    out = mt.transform(mt.Field(gaussian(grid.points, 1j * np.eye(2)), grid), S, "auto")
    exact = gaussian(out.grid.points @ S.D, 1j * np.eye(2))
    assert relative_error(out.values, exact) < 1e-11
    assert out.grid.size < grid.size
