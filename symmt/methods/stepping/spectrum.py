"""A field's spectrum in bins that widen with the wavenumber, so that it is cheap to weigh.

theta is a wave's phase step from point to point, which the grid can hold up to pi.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from symmt.group.entries import Array, Floats
from symmt.sampling import monitor

# By the number of axes. An error that grows as theta^18 changes by a fifth across a bin in 1-D.
# With more axes, wider bins keep their number near that of a 1-D field of 10^5 points.
_BINS_PER_OCTAVE = {1: 64, 2: 24}
_FEWEST_BINS_PER_OCTAVE = 12
# So many zeros past the end of an axis let the FFT see a jump there, as the steps do.
_PADDING = 4


class Spectrum:
    """The share of each field's energy in each bin; `thetas` are their outer ends, by axis."""

    def __init__(self, values: Array, periodic: bool) -> None:
        shares = monitor.spectrum(values if periodic else _padded(values))
        per_octave = _BINS_PER_OCTAVE.get(values.ndim - 1, _FEWEST_BINS_PER_OCTAVE)
        self.thetas = []
        for axis in range(1, values.ndim):
            starts, thetas = _bins(shares.shape[axis], per_octave)
            shares = np.add.reduceat(shares, starts, axis)
            self.thetas.append(thetas)
        self._shares = shares
        self._tails = [self._tail(axis) for axis in range(values.ndim - 1)]

    def waves(self, least_share: float) -> tuple[Floats, Floats]:
        """The bins that matter: their theta, a row for each axis, and a row of shares a field."""
        matters = self._shares.max(axis=0) > least_share / self._shares[0].size
        thetas = [line[index] for line, index in zip(self.thetas, matters.nonzero(), strict=True)]
        return np.array(thetas), self._shares[:, matters]

    def band(self, neglected: float) -> Floats:
        """For each axis, the |theta| beyond which at most a share `neglected` lies."""
        return np.array(
            [sizes[min(int(tail.searchsorted(neglected, "right")), len(tail) - 2)]
             for sizes, tail in self._tails]
        )  # fmt: skip

    def beyond(self, limits: Floats) -> float:
        """The share with |theta| over its limit, added up over the axes."""
        counts = (
            np.count_nonzero(sizes > limit)
            for (sizes, _), limit in zip(self._tails, limits, strict=True)
        )
        return sum(
            float(tail[k - 1]) for (_, tail), k in zip(self._tails, counts, strict=True) if k
        )

    def _tail(self, axis: int) -> tuple[Floats, Floats]:
        """The bins' |theta| from the highest down, and the share in each bin and all above it."""
        others = tuple(k for k in range(1, self._shares.ndim) if k != axis + 1)
        sizes = np.abs(self.thetas[axis])
        order = np.argsort(-sizes)
        return sizes[order], self._shares.sum(axis=others)[:, order].cumsum(axis=1).max(axis=0)


def _padded(values: Array) -> Array:
    from scipy.fft import next_fast_len

    shape = values.shape[1:]
    padded = np.zeros((len(values), *(next_fast_len(n + _PADDING) for n in shape)), values.dtype)
    padded[:, *map(slice, shape)] = values
    return padded


@lru_cache(maxsize=16)
def _bins(n: int, per_octave: int) -> tuple[Array, Floats]:
    """Where each bin starts in the order of an FFT, and its theta that is farthest from 0."""
    modes = np.fft.fftfreq(n, 1 / n)
    labels = np.sign(modes) * np.floor(per_octave * np.log2(2 * np.abs(modes).clip(min=1)))
    starts = np.flatnonzero(np.diff(labels, prepend=np.nan))
    return starts, 2 * np.pi / n * np.sign(modes[starts]) * np.maximum.reduceat(abs(modes), starts)
