import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from truth import gaussian, gaussian_image, random_matrix, relative_error

import symmt as mt

pytestmark = pytest.mark.usefixtures("engine")
PERIODIC = mt.Spectral(periodic=True)


def noise_on(grid):
    real, imaginary = np.random.default_rng(1).normal(size=(2, *grid.shape))
    return mt.Field(real + 1j * imaginary, grid)


def assert_unitary_and_undone(S, grid, inverse=None):
    psi = noise_on(grid)
    out = mt.transform(psi, S, method=PERIODIC)
    assert out.grid == grid
    assert out.norm() == pytest.approx(psi.norm(), rel=1e-14)
    back = mt.transform(out, inverse or S.inv(), method=PERIODIC)
    assert relative_error(back.values, psi.values) < 1e-11


@given(st.integers(0, 10**6), st.integers(1, 3))
def test_any_element_on_any_lattice_is_unitary_and_undone(seed, ndim):
    rng = np.random.default_rng(seed)
    basis = 0.5 * np.eye(ndim) + 0.1 * rng.normal(size=(ndim, ndim))
    grid = mt.Grid(rng.integers(1, 20, ndim), rng.normal(size=ndim), basis)
    S = mt.Metaplectic(random_matrix(rng, ndim, 0.8), rng.choice([1, -1]))
    assert_unitary_and_undone(S, grid)
    # An inverse from elsewhere differs in its last bits. LAPACK's is off by the condition number
    # times that, which no transform can undo, so it is tried on a milder matrix.
    rounded = S.inv().matrix * (1 + 2e-16 * rng.integers(-2, 3, S.matrix.shape))
    assert_unitary_and_undone(S, grid, mt.Metaplectic(rounded, S.inv().sign))
    S = mt.Metaplectic(random_matrix(rng, ndim, 0.4))
    assert_unitary_and_undone(S, grid, mt.Metaplectic(np.linalg.inv(S.matrix), S.inv().sign))


mixer = mt.Metaplectic(random_matrix(np.random.default_rng(3), 2, 0.1))
SPECIAL = [
    *(
        mt.rotation([a * np.pi / 2, b * np.pi / 2])
        for a, b in [(0, 0), (1, 0), (2, 2), (2, -1), (4, 0)]
    ),
    mt.dilation([[-1, 0], [0, -1]]),
    mt.dilation([[1, 0], [0, -1]]),
    mt.dilation([[0, 1], [1, 0]]),
    mt.dilation([[1, 0.3], [0, -1]]),
    mt.dilation([[0.6, 0.8], [0.8, -0.6]]),
    mixer @ mt.dilation([[1, 0], [0, -1]]) @ mixer.inv(),
    mt.dilation([[0, -1], [1, 0]]),
    mt.dilation([[1.2, 0], [0, -0.9]]),
    mt.dilation([[0, -1], [1, 0]]) @ mt.rotation([np.pi / 2] * 2),
    mt.drift(np.ones((2, 2)) / 3) @ mt.chirp([[0.2, 0], [0, 0]]),
    mt.dilation(1.1 * np.eye(2)) @ mt.drift(1e-9 * np.eye(2)),
    *(mt.Metaplectic(random_matrix(np.random.default_rng(seed), 2, 0.15), -1) for seed in range(4)),
]


@pytest.mark.parametrize("S", SPECIAL)
def test_special_elements_are_undone_and_right_on_resolved_fields(S):
    grid = mt.Grid((128, 125), [-13.9, -14.2], 0.225 * np.eye(2))
    assert_unitary_and_undone(S, grid)
    Z, k = 1j * np.eye(2), [0.3, -0.4j]
    out = mt.transform(mt.Field(gaussian(grid.points, Z, k), grid), S, method=PERIODIC)
    assert relative_error(out.values, gaussian_image(grid.points, S, Z, k)) < 1e-11


@pytest.mark.parametrize("angle", [np.pi / 2, -np.pi / 2, 1.79, 0.4, 3.0])
@pytest.mark.parametrize("unit", [1e-6, 1 / 3])
def test_an_image_rotation_is_undone_in_any_unit(angle, unit):
    cos, sin = np.cos(angle), np.sin(angle)
    grid = mt.Grid.centered((49, 36), unit * np.sqrt(2 * np.pi / np.array([49, 36])))
    assert_unitary_and_undone(mt.dilation([[cos, -sin], [sin, cos]]), grid)


@pytest.mark.parametrize("size", [1e-12, -0.3, 50.0])
@pytest.mark.parametrize("block", [[[1, 0], [0, 1]], [[1, 0], [0, 0]], [[1, 2], [2, -1]]])
def test_a_drift_is_fresnel_by_fft_and_a_chirp_is_a_product(size, block):
    grid, block = mt.Grid((16, 21), [3, -1], [[0.3, 0], [0, 0.7]]), size * np.array(block)
    psi = noise_on(grid)
    axes = 2 * np.pi * np.fft.fftfreq(16, 0.3), 2 * np.pi * np.fft.fftfreq(21, 0.7)
    k = np.stack(np.meshgrid(*axes, indexing="ij"), -1)
    fresnel = np.fft.ifft2(np.fft.fft2(psi.values) * gaussian(k, -block))
    tolerance = 1e-13 * (1 + abs(size))
    out = mt.transform(psi, mt.drift(block), method=PERIODIC)
    assert relative_error(out.values, fresnel) < tolerance
    out = mt.transform(psi, mt.chirp(block), method=PERIODIC)
    assert relative_error(out.values, psi.values * gaussian(grid.points, block)) < tolerance


@pytest.mark.parametrize("n", [10, 11])
def test_a_mirror_only_moves_the_samples(n):
    psi = noise_on(mt.Grid.from_axes(np.linspace(-1, 1, n)))
    out = mt.transform(psi, mt.dilation(-1), method=PERIODIC)
    assert relative_error(out.values, -1j * psi.values[::-1]) < 1e-15


@pytest.mark.parametrize("basis", [[[0.1, 0], [0, -0.3]], [[0.1, 0.2], [-0.3, 0.05]]])
@pytest.mark.parametrize("shear", [0, 0.2])
def test_another_grid_gets_the_trigonometric_interpolant(basis, shear):
    grid, onto = (
        mt.Grid((8, 9), [1, 2], [[0.5, shear], [0, 0.25]]),
        mt.Grid((30, 7), [-5, 9], basis),
    )

    def waves(points):
        u, v = np.moveaxis((points - grid.origin) @ np.linalg.inv(grid.basis).T, -1, 0)
        return np.array([np.cos(np.pi * u) + 1, np.exp(2j * np.pi * (3 * u / 8 - 4 * v / 9))])

    out = mt.transform(mt.Field(waves(grid.points), grid), np.eye(4), onto, PERIODIC)
    assert relative_error(out.values, waves(onto.points)) < 1e-12


def test_resampling_askew_in_four_dimensions_is_refused():
    grid = mt.Grid.centered((4,) * 4, 1.0)
    with pytest.raises(ValueError, match="axes run along its own"):
        mt.plan(np.eye(8), grid, grid.mapped(np.eye(4) + 0.1), PERIODIC)


def test_resampling_askew_in_three_dimensions():
    grid = mt.Grid.centered((6, 5, 4), 1.0)
    onto, k = mt.Grid.centered((3, 4, 5), 0.7).mapped(np.eye(3) + 0.3), [2 / 6, -2 / 5, 1 / 4]
    wave = mt.Field(np.exp(2j * np.pi * grid.points @ k), grid)
    out = mt.transform(wave, np.eye(6), onto, PERIODIC)
    assert relative_error(out.values, np.exp(2j * np.pi * onto.points @ k)) < 1e-13
