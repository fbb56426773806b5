"""The Wigner function on a window of phase space, one position at a time.

At a position q, W is a Fourier sum over the lags y of psi(q + y/2) psi*(q - y/2). With y on the
field's lattice, both factors are samples at half steps, shifted to q by a phase in Fourier space.
The sum is needed only at the window's wavenumbers, which is a chirp-z transform. So the work space
is a few copies of the field, however large the window's spacing makes its reach.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from symmt.progress import progress
from symmt.sampling.grid import Floats, Grid
from symmt.sampling.samples import Samples
from symmt.threads import in_parallel, thread_count

# Indices and phase steps are pure numbers; differences below this are their rounding.
_ROUNDING = 1e-9
# Below this many values, a position's work is mostly Python's, which threads can't share.
_SMALLEST_THREADED = 2**12
# Measured on one core: the calls for a position, and its FFTs for each lag or wavenumber. Without
# a chirp-z transform, the calls for a wavenumber, and its sum for each lag.
_POSITION_SECONDS, _FFT_SECONDS = 1.5e-4, 3e-8
_WAVENUMBER_SECONDS, _SUM_SECONDS = 2e-5, 1e-9


def seconds_for_window(grid: Grid, q: Grid, p: Grid) -> float:
    """About how long `fill_window` takes."""
    lags = [2 * n + 1 for n in grid.shape]
    if _is_along_dual(grid, p):
        sums = _FFT_SECONDS * math.prod(n + m for n, m in zip(lags, p.shape, strict=True))
    else:
        sums = p.size * (_WAVENUMBER_SECONDS + _SUM_SECONDS * math.prod(lags))
    threads = thread_count() if grid.size >= _SMALLEST_THREADED else 1
    return q.size * (_POSITION_SECONDS + sums / threads)


def _is_along_dual(grid: Grid, p: Grid) -> bool:
    """Whether the wavenumbers run along the axes of the grid's dual lattice."""
    steps = grid.basis.T @ p.basis
    return bool(np.abs(steps - np.diag(steps.diagonal())).max() <= 1e-15 * np.abs(steps).max())


def fill_window(W: NDArray[Any], values: Samples, grid: Grid, q: Grid, p: Grid) -> None:
    """Fill W, with the axes (*q, *p), for one field's weighted samples."""
    indices = ((q.points - grid.origin) @ np.linalg.inv(grid.basis).T).reshape(-1, grid.ndim)
    modes = scipy.fft.fftn(values.astype(complex))
    sums, rows = _LagSums(grid, p), W.reshape(len(indices), *p.shape)

    def work(start: int, stop: int) -> None:
        shift, shifted = None, modes
        for k in range(start, stop):
            rows[k] = 0
            if (
                np.abs(indices[k] - (np.array(grid.shape) - 1) / 2) > np.divide(grid.shape, 2)
            ).any():
                continue  # the field is zero outside its grid
            nearest = np.round(2 * indices[k])
            rest = indices[k] - nearest / 2
            if shift is None or np.abs(rest - shift).max() > 1e-15 * max(grid.shape):
                shift, shifted = rest, _half_steps(modes, rest)
            rows[k] = sums(_lag_products(shifted, nearest.astype(int)))
            if start == 0:
                advance(len(rows) / stop)

    with progress(len(rows), "Wigner") as advance:
        in_parallel(work, len(rows), len(rows) if grid.size >= _SMALLEST_THREADED else 1)


def _half_steps(modes: Samples, shift: Floats) -> Samples:
    """The trigonometric interpolant at the indices shift + (j - 1) / 2, for j from 0 to 2n."""
    for axis, n in enumerate(modes.shape):
        lines, k = np.moveaxis(modes, axis, -1), np.fft.fftfreq(n, 1 / n).round().astype(int)
        padded = np.zeros((*lines.shape[:-1], 2 * n), complex)
        padded[..., k] = lines * (2 * np.exp(2j * np.pi * k * (shift[axis] - 0.5) / n))
        fine = scipy.fft.ifft(padded, overwrite_x=True)
        modes = np.moveaxis(np.concatenate([fine, fine[..., :1]], axis=-1), -1, axis)
    return modes


def _lag_products(u: Samples, half_steps: NDArray[Any]) -> Samples:
    """u(q + y/2) u*(q - y/2) for the lags -n to n, which is zero once a factor is off the grid."""
    centres = np.clip(half_steps + 1, 0, np.array(u.shape) - 1)
    reaches = [min(c, size - 1 - c) for c, size in zip(centres, u.shape, strict=True)]
    around = u[tuple(slice(c - r, c + r + 1) for c, r in zip(centres, reaches, strict=True))]
    margins = [(size // 2 - r,) * 2 for size, r in zip(u.shape, reaches, strict=True)]
    return np.pad(around * np.flip(around).conj(), margins)


class _LagSums:
    """The sums over the lags m of product[m] exp(-i theta . m), with theta = basis^T p."""

    def __init__(self, grid: Grid, p: Grid) -> None:
        self._theta, steps = p.points @ grid.basis, grid.basis.T @ p.basis
        # The sum repeats in theta, whereas the field has nothing beyond its band limit.
        self._in_band = (np.abs(self._theta) <= np.pi + _ROUNDING).all(axis=-1)
        self._chirp_z = None
        if _is_along_dual(grid, p):
            lines = zip(grid.shape, p.origin @ grid.basis, steps.diagonal(), p.shape, strict=True)
            self._chirp_z = [_ChirpZ(*line) for line in lines]

    def __call__(self, products: Samples) -> NDArray[Any]:
        if self._chirp_z is None:
            return self._point_by_point(products)
        for transform in reversed(self._chirp_z):
            products = np.moveaxis(transform(products), -1, 0)
        return products.real * self._in_band

    def _point_by_point(self, products: Samples) -> Floats:
        """For wavenumbers that don't run along the dual lattice, as on a sheared grid."""
        sums = np.zeros(self._in_band.shape)
        for index in zip(*np.nonzero(self._in_band), strict=True):
            total = products
            for theta in self._theta[index][::-1]:
                reach = total.shape[-1] // 2
                total = total @ np.exp(-1j * theta * np.arange(-reach, reach + 1))
            sums[index] = total.real
        return sums


class _ChirpZ:
    """Sums over m from -n to n of x[m] exp(-i (start + j step) m), along the last axis.

    Bluestein's identity, 2jm = j^2 + m^2 - (j - m)^2, makes them one convolution. SciPy's version
    takes powers of a float, and so loses half of the digits on a line of 10^5 samples.
    """

    def __init__(self, n: int, start: float, step: float, count: int) -> None:
        m, j, gaps = np.arange(-n, n + 1), np.arange(count), np.arange(-n, count + n)
        self._size, self._kept = scipy.fft.next_fast_len(len(gaps)), slice(2 * n, 2 * n + count)
        self._before = (_phasors(start, m) * _phasors(step / 2, m**2)).conj()
        self._filter = scipy.fft.fft(_phasors(step / 2, gaps**2), self._size)
        self._after = _phasors(step / 2, j**2).conj()

    def __call__(self, x: Samples) -> Samples:
        modes = scipy.fft.fft(x * self._before, self._size) * self._filter
        return scipy.fft.ifft(modes, overwrite_x=True)[..., self._kept] * self._after


def _phasors(angle: float, counts: NDArray[Any]) -> Samples:
    """exp(i angle counts). In units of 2^-64 turn, integers drop whole turns with no rounding."""
    turns = np.uint64(round(float(angle) / (2 * np.pi) * 2**64) % 2**64)
    return np.exp(2j * np.pi / 2**64 * (counts.astype(np.uint64) * turns).view(np.int64))
