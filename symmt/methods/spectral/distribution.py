"""How the energy of fields is spread over N commuting coordinates."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from symmt.group.entries import Array, Floats
from symmt.methods.spectral.box import Box
from symmt.methods.spectral.phases import linear_form

# An extent is read from a histogram of this many bins, and so is known to 0.05% of the range.
_BINS = 2048


@dataclass(frozen=True)
class Distribution:
    """The share of each field's energy at the points X = basis @ index + shift of a lattice."""

    shares: Floats
    lines: list[Array]
    basis: Floats
    shift: Floats

    @classmethod
    def of(
        cls, amplitudes: Array, lines: list[Array], basis: Floats, shift: Floats
    ) -> Distribution:
        """The distribution of |amplitudes|^2."""
        shares = np.square(amplitudes.real, dtype=float)
        shares += np.square(amplitudes.imag)
        totals = shares.sum(axis=tuple(range(1, shares.ndim)), keepdims=True)
        shares /= np.where(totals > 0, totals, 1)
        return cls(shares, lines, basis, shift)

    def share_outside(self, box: Box, margin: float = 0.0) -> Floats:
        """For each field, the share outside the box, once that is widened by `margin` cells."""
        inside = np.ones(1)
        for row, offset, radius in zip(
            self.basis, self.shift - box.center, box.radius, strict=True
        ):
            depth = radius - abs(linear_form(row, self.lines) + offset)
            inside = inside * part_inside(depth, abs(row).max(), margin)
        outside = np.broadcast_to(1 - inside, self.shares.shape[1:])
        return self.shares.reshape(len(self.shares), -1) @ outside.ravel()

    def extent(self, rows: Array, tolerance: float) -> Box:
        """The range of rows @ X, but for tails with under `tolerance` of a field's norm."""
        shares, ends = self.shares.max(axis=0), []
        for row in rows @ self.basis:
            coordinate = linear_form(row, self.lines)
            lowest, width = coordinate.min(), (np.ptp(coordinate) + abs(row).max()) / _BINS
            bins = np.broadcast_to(((coordinate - lowest) / width).astype(int), shares.shape)
            kept = _occupied(np.bincount(bins.ravel(), shares.ravel()), tolerance)
            half_cell = abs(row).max() / 2
            ends.append(
                lowest + np.array([kept.start, kept.stop]) * width + [-half_cell, half_cell]
            )
        return Box.spanning(*np.transpose(ends) + rows @ self.shift)

    def moments(self, about: Floats) -> Floats:
        """The mean of (X - about)(X - about)^T, over all the fields."""
        shares = self.shares.mean(axis=0)
        X = [linear_form(row, self.lines) for row in self.basis]
        X = [line + offset for line, offset in zip(X, self.shift - about, strict=True)]
        return np.array([[(shares * a * b).sum() for a in X] for b in X])


def part_inside(depth: Floats, cell: float, margin: float) -> Floats:
    """How much of a cell is in a box, widened by `margin` cells, if its middle is this deep."""
    return np.clip(depth / cell + 0.5 + margin, 0, 1)


def _occupied(shares: Array, tolerance: float) -> range:
    """The indices left when each end loses up to `tolerance` of the norm."""
    start, from_end = (np.searchsorted(s.cumsum(), tolerance**2) for s in (shares, shares[::-1]))
    if start + from_end >= len(shares):
        return range(len(shares) // 2, len(shares) // 2 + 1)
    return range(int(start), len(shares) - int(from_end))
