"""Lines long enough to be folded into a rectangle."""

import numpy as np
import pytest
from truth import gaussian, gaussian_image, noise, relative_error

import symmt as mt

pytestmark = pytest.mark.usefixtures("engine")
LENGTHS = [2**17, 3**4 * 5**2 * 7 * 11, 2 * 37 * 1777]


def square_box(n):
    return mt.Grid.centered(n, np.sqrt(2 * np.pi / n))


@pytest.mark.parametrize("n", LENGTHS)
@pytest.mark.parametrize("S", [mt.rotation(0.7), mt.rotation(-2.6), mt.dilation(1.2)], ids=str)
def test_the_chain_alone_gives_the_closed_form(n, S, chain_alone):
    grid, Z, ks = square_box(n), 0.01j, [40, -25]
    values = np.array([gaussian(grid.points, Z, k) for k in ks])
    exact = np.array([gaussian_image(grid.points, S, Z, k) for k in ks])
    run = mt.plan(S, grid)
    assert relative_error(run(mt.Field(values, grid)).values, exact) < 1e-11
    single = run(mt.Field(values.astype(np.complex64), grid)).values
    assert single.dtype == np.complex64 and relative_error(single, exact) < 1e-6


@pytest.mark.parametrize("n", LENGTHS)
def test_a_periodic_drift_of_noise_is_the_plain_ffts(n):
    values, k = noise(n), 2 * np.pi * np.fft.fftfreq(n)
    out = mt.transform(mt.Field(values, np.arange(n)), mt.drift(3), method=mt.Spectral(True))
    assert (
        relative_error(out.values, np.fft.ifft(np.fft.fft(values) * np.exp(-1.5j * k**2))) < 1e-14
    )


@pytest.mark.parametrize("k", [300, -300])
def test_a_packet_that_would_wrap_round_is_still_caught(k):
    grid = square_box(2**17)
    with pytest.warns(mt.SamplingWarning):
        out = mt.transform(mt.Field(gaussian(grid.points, 0.01j, k), grid), mt.drift(3))
    assert np.abs(out.values).max() < 1e-10


@pytest.mark.parametrize("n", [6000, 2**15])
@pytest.mark.parametrize(("dtype", "tolerance"), [(complex, 1e-11), (np.complex64, 2e-6)])
def test_a_line_that_fills_its_grid_onto_another_grid(n, dtype, tolerance):
    grid, S = square_box(n), mt.rotation(0.4)
    Z = 40j / n + 0.6
    psi = mt.Field(gaussian(grid.points, Z).astype(dtype), grid)
    out = mt.transform(psi, S, grid.mapped(0.9))
    assert relative_error(out.values, gaussian_image(out.grid.points, S, Z)) < tolerance
