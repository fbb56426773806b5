"""The fused kernel, held against scipy.fft and NumPy."""

import numpy as np
import pytest
import scipy.fft
from hypothesis import given, settings
from hypothesis import strategies as st
from truth import noise, relative_error

from symmt.kernels.fourier import Fourier, Measure, Pass, Ramp, loading, plain

SMOOTH = sorted(
    n for a in range(13) for b in range(7) for c in range(5) if (n := 2**a * 3**b * 5**c) <= 5000
)


@pytest.fixture(scope="module", params=[(16, None), (8, None), (16, "other")], ids=str)
def dtype(request):
    """Both precisions, and the vectors of other processors. SciPy's route is taken away."""
    itemsize, width = request.param
    loading.load_kernel(itemsize)
    with pytest.MonkeyPatch.context() as patch:
        patch.delattr(plain, "run")
        if width:
            other = 64 if loading.kernels[16].lanes == 4 else 32
            patch.setitem(loading.kernels, 16, loading.build_kernel(16, other))
        yield np.dtype(f"c{itemsize}")


@pytest.mark.parametrize("sign", [-1, 1])
def test_every_length_with_the_factors_2_3_and_5(dtype, sign):
    for n in SMOOTH:
        x = noise((3, n), n).astype(dtype)
        steps = [Fourier(n, None, None, sign), Fourier(n, None, None, 0)]
        out = Pass((n,), 0, steps)(x, np.zeros((3, 0)))
        x = x.astype(complex)
        exact = scipy.fft.fft(x) if sign < 0 else scipy.fft.ifft(x, norm="forward")
        assert out.dtype == dtype and relative_error(out, exact) < 4 * np.finfo(dtype).eps


@settings(max_examples=60)
@given(st.integers(0, 10**6))
def test_any_steps_along_any_axis_of_a_batch(dtype, seed):
    rng = np.random.default_rng(seed)
    batch, before, n, after = rng.choice([1, 1, 2, 3, 8, 17, 40], 4)
    m, kept = int(rng.choice(SMOOTH[:45])), int(rng.integers(1, 50))
    x = noise((batch, before, n, after), seed).astype(dtype)
    picks, last, weights = rng.integers(0, n, m), rng.integers(0, m, kept), noise(m)
    start, rate = rng.normal(size=(2, before * after))
    powers = 2.0 ** np.arange((m - 1).bit_length())
    steps = [
        Measure(np.array([0, n // 2, n]), 0),
        Fourier(m, picks, weights, -1),
        Ramp(np.exp(1j * np.vstack([start, np.outer(powers, rate)]))),
        Measure(np.array([0, m]), 2),
        *[Fourier(m, None, None, 1)] * (seed % 2),
        Fourier(kept, last, None, 0),
    ]
    energies, given_values = np.zeros((batch, 3)), x.copy()
    out = Pass(x.shape[1:], 1, steps, 3)(x, energies)

    spectrum = scipy.fft.fft(x[:, :, picks] * weights[:, None], axis=2)
    start, rate = (each.reshape(before, 1, after) for each in (start, rate))
    exact = spectrum * np.exp(1j * (start + rate * np.arange(m)[:, None]))
    exact = scipy.fft.ifft(exact, axis=2, norm="forward") if seed % 2 else exact
    parts = x[:, :, : n // 2], x[:, :, n // 2 :], spectrum
    sums = np.transpose([(abs(part) ** 2).sum(axis=(1, 2, 3)) for part in parts])
    tolerance = 1e-13 if dtype.itemsize == 16 else 1e-5
    assert abs(out - exact[:, :, last]).max() < tolerance * abs(exact).max()
    assert np.allclose(energies, sums, rtol=tolerance, atol=0)
    assert np.array_equal(x, given_values)


@pytest.mark.parametrize(("shape", "axis"), [((300, 250), 0), ((300, 250), 1), ((120,), 0)])
def test_threads_share_a_pass_in_place(dtype, shape, axis, monkeypatch):
    monkeypatch.setenv("SYMMT_THREADS", "3")
    n, batch = shape[axis], 3 if len(shape) > 1 else 2001
    x = noise((batch, *shape)).astype(dtype)
    exact, energies = scipy.fft.fft(x, axis=1 + axis), np.zeros((batch, 1))
    steps = [Fourier(n, None, None, -1), Measure(np.array([0, n]), 0), Fourier(n, None, None, 0)]
    assert Pass(shape, axis, steps, 1)(x, energies, may_overwrite=True) is x
    assert relative_error(x, exact) < 4 * np.finfo(dtype).eps
    assert np.allclose(energies[:, 0], (abs(exact) ** 2).reshape(batch, -1).sum(1), rtol=1e-4)
