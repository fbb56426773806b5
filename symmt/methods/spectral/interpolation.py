"""Trigonometric interpolation of a periodic field, onto any lattice.

If the target's axes can be taken one after another, the Fourier sum goes an axis at a time. For any
other lattice it is a non-uniform FFT: the polynomial, with its coefficients divided by a window's
transform, is sampled twice as finely, and each point is a sum of nearby samples under the window.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from symmt.group.entries import Array, Floats
from symmt.memory import require_memory
from symmt.methods.spectral.index_map import indices
from symmt.methods.spectral.phases import integers
from symmt.methods.spectral.program import Writer, fast_length
from symmt.sampling import Grid

# The Kaiser-Bessel window reaches this many fine samples each way, with this steepness. Its error
# falls as exp(-2 pi reach sqrt(1/2)) for twofold oversampling, and so is at rounding.
_REACH, _STEEPNESS = 8, 1.5 * math.pi
# The samples under the windows are gathered this many at a time, to stay in cache.
_GATHERED = 2**16


class Interpolation:
    """The values on `onto` of the trigonometric polynomial through a periodic field."""

    def __init__(self, grid: Grid, onto: Grid) -> None:
        from_basis, sizes = np.linalg.inv(grid.basis), np.array(grid.shape)
        middle = onto.origin + onto.basis @ (np.array(onto.shape) // 2)
        # The phase of the wave in bin k, at the target's index X, is k.(start + rates X).
        self._rates = (2 * np.pi / sizes)[:, None] * (from_basis @ onto.basis)
        self._start = 2 * np.pi / sizes * (from_basis @ (middle - grid.origin) - sizes // 2)
        self._shape = onto.shape
        self._is_triangular = (abs(np.triu(self._rates * onto.shape, 1)) < 1e-15).all()
        if grid.ndim > 3 and not self._is_triangular:
            raise ValueError(
                "in over three dimensions, a periodic field can be resampled only onto a grid "
                "whose axes run along its own. Use such a grid, or periodic=False."
            )

    def __call__(self, values: Array) -> Array:
        writer = self._coefficients(values.shape[1:])
        if not self._is_triangular:
            return self._by_windows(writer, values)
        for axis, line in enumerate(indices(self._shape)):
            writer.sum(range(len(self._shape)), axis, line, self._rates)
        return writer.finish()(values)[0]

    def _coefficients(self, shape: tuple[int, ...]) -> Writer:
        """The highest bin of an even axis is shared between its ends, so real data stay real."""
        writer = Writer(indices(shape))
        for axis, n in enumerate(shape):
            bins = range(-(n // 2), n // 2 + 1)
            writer.dft(axis, -1, bins, n)
            writer.multiply(axis, np.where(2 * abs(integers(bins)) == n, 0.5, 1) / math.sqrt(n))
            writer.chirp(axis, 0.0, self._start[axis])
        return writer

    def _by_windows(self, writer: Writer, values: Array) -> Array:
        from scipy.special import i0

        ndim, size = len(self._shape), math.prod(self._shape)
        require_memory(size * (16 * len(values) + 24 * ndim), "resampling the field")
        periods = [fast_length(2 * len(bins)) for bins in writer.lines]
        for axis, period in enumerate(periods):
            k = 2 * np.pi / period * integers(writer.lines[axis])
            writer.multiply(axis, math.sqrt(period) / i0(_REACH * np.sqrt(_STEEPNESS**2 - k**2)))
            writer.dft(axis, 1, range(1 - _REACH, period + _REACH + 1), period)
        fine = writer.finish()(values.astype(complex, copy=False))[0]
        windows = sliding_window_view(fine, [2 * _REACH] * ndim, tuple(range(1, ndim + 1)))
        lattice = Grid.centered(self._shape, 1.0).points.reshape(-1, ndim)
        places = np.remainder(lattice @ self._rates.T / (2 * np.pi), 1) * periods
        image = np.empty((len(values), size), values.dtype)
        count = _GATHERED // (2 * _REACH) ** ndim
        for start in range(0, size, count):
            cells, offsets = np.divmod(places[start : start + count].T, 1)
            weights = _window(offsets)
            for field, row in zip(windows, image, strict=True):
                row[start : start + count] = _weighted_sums(field[*cells.astype(int)], weights)
        return image.reshape(-1, *self._shape)


def _window(offsets: Floats) -> Floats:
    """The weights of the fine samples round points that lie this far past one."""
    distances = offsets[..., None] - np.arange(1 - _REACH, _REACH + 1)
    roots = np.sqrt(np.maximum(_REACH**2 - distances**2, 1e-30))
    return np.sinh(_STEEPNESS * roots) / (np.pi * roots)


def _weighted_sums(samples: Array, weights: Floats) -> Array:
    parts = np.ascontiguousarray(samples).view(float)
    for along_axis in weights:
        parts = along_axis[:, None] @ parts.reshape(len(parts), 2 * _REACH, -1)
    return parts.view(complex).ravel()
