import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import eval_hermite, eval_laguerre, factorial
from truth import gaussian

import symmt as mt


def gaussian_wigner(z, Z, k):
    """The Wigner function of exp(i q.Zq/2 + i k.q), for real k."""
    q, p = np.split(z, 2, axis=-1)
    off = p - k - q @ Z.real
    forms = ((q @ Z.imag) * q + (off @ np.linalg.inv(Z.imag)) * off).sum(axis=-1)
    return np.exp(-forms) / np.sqrt(np.linalg.det(np.pi * Z.imag))


@pytest.mark.parametrize(
    "q", [np.linspace(-9, 9, 128), np.linspace(-7, 12, 151), np.linspace(9, -8, 131)]
)
def test_a_chirped_gaussian_has_its_closed_form(q):
    Z, k = np.array([[1 + 2j]]), np.array([-3.0])
    W = mt.wigner(mt.Field(gaussian(q[:, None], Z, k), q))
    assert np.abs(W.values - gaussian_wigner(W.grid.points, Z, k)).max() < 1e-14


def test_a_coupled_gaussian_on_a_sheared_grid_has_its_closed_form():
    grid = mt.Grid((40, 37), [-8.5, -5.5], [[0.36, 0.08], [-0.05, 0.36]])
    Z, k = np.array([[0.2 + 1.1j, 0.2j - 0.1], [0.2j - 0.1, 1.2j]]), np.array([0.5, -0.4])
    W = mt.wigner(mt.Field(gaussian(grid.points, Z, k), grid))
    assert np.abs(W.values - gaussian_wigner(W.grid.points, Z, k)).max() < 1e-8


def test_a_hermite_mode_gives_a_laguerre_function():
    q = np.linspace(-11, 11, 1000)  # large enough to be shared among threads
    psi = eval_hermite(5, q) * np.exp(-(q**2) / 2) / np.sqrt(2**5 * factorial(5) * np.sqrt(np.pi))
    W = mt.wigner(mt.Field(psi, q))
    r2 = (W.grid.points**2).sum(axis=-1)
    assert np.abs(W.values + np.exp(-r2) * eval_laguerre(5, 2 * r2) / np.pi).max() < 1e-12


def test_packets_near_the_corners_of_the_box_leave_no_ghosts():
    q = np.linspace(-30, 30, 601)
    W = mt.wigner(mt.Field(np.exp(-((q - 21) ** 2) / 2 + 22j * q), q))
    Q, P = np.moveaxis(W.grid.points, -1, 0)
    exact = np.exp(-((Q - 21) ** 2) - (P - 22) ** 2) / np.sqrt(np.pi)
    assert np.abs(W.values - exact).max() < 1e-13


@pytest.mark.filterwarnings("ignore::symmt.SamplingWarning")
@given(st.lists(st.integers(1, 9), min_size=1, max_size=3), st.integers(0, 99))
def test_both_marginals_are_exact_even_for_noise(shape, seed):
    rng, n = np.random.default_rng(seed), len(shape)
    grid = mt.Grid(shape, rng.normal(size=n), np.eye(n) + 0.2 * rng.normal(size=(n, n)))
    values = rng.normal(size=shape) + 1j * rng.normal(size=shape)
    W = mt.wigner(mt.Field(values, grid))
    dp = W.grid.cell_volume / grid.cell_volume
    assert np.allclose(W.values.sum(axis=tuple(range(n, 2 * n))) * dp, abs(values) ** 2, 0, 1e-12)
    p = W.grid.points[(0,) * n][..., n:]
    waves = np.exp(-1j * p @ grid.points.reshape(-1, n).T) / (2 * np.pi) ** (n / 2)
    spectrum = waves @ values.ravel() * grid.cell_volume
    marginal = W.values.sum(axis=tuple(range(n))) * grid.cell_volume
    assert np.allclose(marginal, abs(spectrum) ** 2, 0, 1e-11)


def test_a_batch_in_single_precision_is_done_member_by_member():
    q = np.linspace(-8, 8, 64)
    values = np.exp(-((q - np.arange(3)[:, None]) ** 2) + 1j * q).astype(np.complex64)
    psi = mt.Field(values, q)
    W = mt.wigner(psi)
    assert W.values.dtype == np.float32 and "batch (3,)" in repr(W)
    assert np.allclose(
        W.values[2], mt.wigner(mt.Field(values[2].astype(complex), q)).values, 0, 1e-6
    )
    assert np.array_equal(psi.values, values)


def test_what_is_too_large_or_not_a_field_is_refused():
    with pytest.raises(ValueError, match=r"Wigner function needs .* memory limit"):
        mt.wigner(mt.Field(np.ones(10**6), np.arange(10**6)))
    with pytest.raises(TypeError, match="expected a Field"):
        mt.wigner(np.ones(8))


def test_a_field_at_its_band_limit_or_cut_off_is_warned_of():
    q = np.linspace(-10, 10, 201)
    for onto in (None, ([0, 1], [0, 1])):
        with pytest.warns(mt.SamplingWarning, match="undersampled"):
            mt.wigner(mt.Field(np.exp(-(q**2) / 2 + 31j * q), q), onto)
        with pytest.warns(mt.SamplingWarning, match="cut off"):
            mt.wigner(mt.Field(np.exp(-((q - 9) ** 2) / 2), q), onto)


@given(st.integers(120, 131), st.integers(-10, 10), st.booleans())
def test_a_window_at_any_spacing_has_the_closed_form_in_any_unit(n, power, is_descending):
    Z, k, L = np.array([[1 + 2j]]), np.array([-3.0]), 10.0**power
    q = np.linspace(-9, 9.5, n)[:: -1 if is_descending else 1]
    window = np.linspace(12, -11, 37), np.linspace(-60, 50, 91)  # past the grid and its band
    psi = mt.Field(gaussian(q[:, None], Z, k), q * L)
    W = mt.wigner(psi, onto=(window[0] * L, window[1] / L))
    assert np.abs(W.values / L - gaussian_wigner(W.grid.points * [1 / L, L], Z, k)).max() < 1e-13


@pytest.mark.parametrize("shear", [0, 0.08])
def test_a_window_in_two_dimensions_takes_grids_or_axes(shear):
    grid = mt.Grid((50, 47), [-9.5, -7.5], [[0.36, shear], [-shear / 2, 0.36]])
    Z, k = np.array([[0.2 + 1.1j, 0.2j - 0.1], [0.2j - 0.1, 1.2j]]), np.array([0.5, -0.4])
    psi = mt.Field([gaussian(grid.points, Z, k), 2j * gaussian(grid.points, Z, k)], grid)
    axes = [0, 0.7], [-1, 0.1, 1.2], [-1, 0, 1, 2], [0.3, -0.9]
    for onto in (axes, (axes[:2], axes[2:]), mt.Grid.from_axes(*axes)):
        W = mt.wigner(psi, onto)
        exact = np.multiply.outer([1, 4], gaussian_wigner(W.grid.points, Z, k))
        assert W.values.shape == (2, 2, 3, 4, 2) and np.abs(W.values - exact).max() < 1e-11


def test_a_window_of_two_seconds_of_audio_takes_little_memory_and_keeps_its_digits():
    t, Z, k = np.arange(-44100, 44100) / 44100, np.array([[4000 + 80j]]), np.array([9000.0])
    psi = mt.Field(gaussian(t[:, None], Z, k), t)
    tracemalloc.start()
    W = mt.wigner(psi, onto=(np.linspace(-0.01, 0.01, 4), np.linspace(8900, 9100, 300)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    exact = gaussian_wigner(W.grid.points, Z, k)
    assert peak < 1e8 and np.abs(W.values - exact).max() < 1e-11 * exact.max()


@pytest.mark.parametrize("onto", [np.arange(4), mt.Grid((2, 2), [0, 0], [[1, 1], [0, 1]])])
def test_a_window_that_is_not_positions_and_wavenumbers_is_refused(onto):
    with pytest.raises(ValueError, match=r"onto must be \(q, p\)"):
        mt.wigner(mt.Field(np.zeros(8), spacing=1), onto)
