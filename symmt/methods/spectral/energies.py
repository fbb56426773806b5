"""The energies that a program gathers in bins along its axes, and the extents that they show."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from symmt.group.entries import Array, Floats
from symmt.sampling import monitor
from symmt.sampling.monitor.energy import are_in_range

# An extent is then known to 3% of its axis, and the bins cost little beside 256 samples.
FEWEST_BINS = 32
# A bin is empty if it has under this part of the share that may be ignored. The tails of a field
# fall steeply, so they reach that level in a few bins only.
_PART_FOR_A_BIN = 1 / 8
# Totals in this range need no further thought, in either precision.
_SAFE_TOTALS = 1e-18, 1e18
_TINY = np.finfo(float).tiny

Extent = tuple[int, int]  # the first index that is occupied, and the one after the last


class Bins(NamedTuple):
    """One measurement: its first column, and its edges in units of `width` samples."""

    first: int
    edges: Array
    width: int

    @property
    def columns(self) -> slice:
        """Its part of a field's energies."""
        return slice(self.first, self.first + len(self.edges) - 1)


@lru_cache(maxsize=64)
def bin_edges(length: int, count: int = FEWEST_BINS) -> Array:
    """The edges of at most `count` bins. The first and the last bin are the axis's own edges."""
    width = monitor.edge_width(length)
    inner = np.linspace(width, length - width, count - 1).round().tolist()
    return np.array(sorted({0, *inner, length}), np.int64)


@lru_cache(maxsize=16)
def _ones(count: int) -> Floats:
    return np.ones(count)


class Energies:
    """For each field, a row with the bins of several measurements."""

    def __init__(self, sums: Floats, measures: int) -> None:
        self.sums, self._measures = sums, measures
        # The totals may overflow, which these two don't warn of. A float is quicker from here on.
        self._totals: Any = (
            float(np.vdot(sums, _ones(sums.size)))
            if len(sums) == 1
            else np.einsum("ij->i", sums)[:, None]
        )

    def are_in_range(self, itemsize: int) -> bool:
        """Whether the squares of complex numbers of this size have kept their digits."""
        if isinstance(self._totals, float) and _SAFE_TOTALS[0] < self._totals < _SAFE_TOTALS[1]:
            return True
        return are_in_range(np.asarray(self._totals), f"c{itemsize}")

    def occupied(self, tolerance: float | Floats) -> bytes:
        """A flag for each bin. The others hold about `tolerance` of a field's norm at most."""
        flags = self.sums > self._totals * (_PART_FOR_A_BIN * tolerance**2 / self._measures)
        return (flags.any(axis=0) if len(flags) > 1 else flags).tobytes()

    def joined(self, later: Energies) -> Energies:
        """These measurements and later ones of the same fields, whose scale may differ."""
        scale = self._totals / np.maximum(later._totals, _TINY) * later._measures / self._measures
        return Energies(
            np.hstack([self.sums, later.sums * scale]), self._measures + later._measures
        )

    def shares(self, bins: Bins, weights: Floats) -> Floats:
        """For each field, the mean of the bins' weights over its energy."""
        sums = self.sums[:, bins.columns]
        return sums @ weights / np.maximum(sums.sum(axis=1), _TINY)

    def edge_shares(self, measurements: Iterable[Bins]) -> Floats:
        """For each field and measurement, the share in the first and the last bin."""
        ends = [(bins.first, bins.columns.stop - 1) for bins in measurements]
        parts = self.sums[:, ends].sum(axis=2) * self._measures
        return np.minimum(parts / np.maximum(self._totals, _TINY), 1)


def extents_of(occupied: bytes, measurements: Iterable[Bins]) -> tuple[Extent, ...]:
    """For each measurement, the samples that its occupied bins span."""
    found = []
    for first, edges, width in measurements:
        end = first + len(edges) - 1
        low, high = occupied.find(1, first, end), occupied.rfind(1, first, end)
        if low < 0:  # fields of zeros
            low = high = (first + end) // 2
        found.append((edges.item(low - first) * width, edges.item(high + 1 - first) * width))
    return tuple(found)
