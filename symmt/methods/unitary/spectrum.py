"""A field's spectrum along lattice directions, in logarithmic bins."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from symmt.group.entries import Array, Floats

# Across a bin, the error of the highest order changes by a factor of 2.5.
_BINS_PER_OCTAVE = 16
#: The upper ends of the bins of |theta|, the phase from point to point; diagonals reach 2 pi.
THETA = 2 * np.pi * 2.0 ** (np.arange(-30 * _BINS_PER_OCTAVE, 1) / _BINS_PER_OCTAVE)


def along(spectrum: Floats, direction: tuple[int, ...]) -> Array:
    """The share in each bin of THETA, for the phase step along a lattice direction."""
    others = tuple(axis + 1 for axis, step in enumerate(direction) if not step)
    marginal = spectrum.sum(axis=others) if others else spectrum
    bins = _bins(marginal.shape[1:], tuple(step for step in direction if step))
    return np.bincount(bins, marginal.max(axis=0).ravel(), len(THETA))


def band(shares: Floats, neglected: float) -> int:
    """The highest bin that matters, if a share `neglected` may lie above it."""
    return max(
        0, len(shares) - 1 - int(np.searchsorted(np.cumsum(shares[::-1]), neglected, "right"))
    )


@lru_cache(maxsize=8)
def _bins(shape: tuple[int, ...], steps: tuple[int, ...]) -> Array:
    lines = np.ix_(
        *(2 * np.pi * step * np.fft.fftfreq(n) for n, step in zip(shape, steps, strict=True))
    )
    return np.searchsorted(THETA, np.abs(sum(lines)).ravel()).clip(max=len(THETA) - 1)
