"""The lattice on which the transform's integral is summed.

The field is written as f(t) = sum_s a(s) exp(i s.t), with t the position and s its momentum. On
each axis either s is the sample's index and t = -k, or s is the DFT's bin and t = 2 pi x / n.
Some such choice always leaves B well conditioned, so the chirp exp(i t.B^-1 A t/2) is mild.

The nodes are t = L (2 pi y / m), for integers y. The triangular L comes from B = R^-1 L^T, so that
the sums from s to y and from y to the output are both triangular, and go an axis at a time.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from symmt.group.entries import Array, Floats
from symmt.methods.spectral.box import Box
from symmt.methods.spectral.distribution import Distribution
from symmt.methods.spectral.program import fast_length
from symmt.methods.spectral.support import SupportBox

# The search tries every choice of s in up to 3-D, and every order of the axes in up to 4-D.
_MOST_CHOICES = 8
_MOST_ORDERS = 24
# A choice whose |det B| is under this part of the largest would magnify rounding.
_WEAKEST_CHOICE = 0.03


@dataclass(frozen=True)
class Layout:
    """The nodes for one observable X = A t + B s, with the axes in the order they are summed."""

    in_bins: Array  # whether s is the DFT's bin, for each axis in the field's own order
    columns: list[int]  # the order of the field's axes
    rows: list[int]  # the order of the axes of X
    change: Floats  # takes (t, s) to (x, k)
    s: list[range]
    t: Box
    L: Floats
    curvature: Floats  # B^-1 A
    R: Floats  # L^T B^-1, which takes X to the frequency that is conjugate to L^-1 t
    span: Box  # the range of L^-1 t
    band: Box  # the frequencies that the chirped field holds
    window: Box | None  # the frequencies that are wanted, if not all

    @property
    def size(self) -> float:
        """About how many nodes there are."""
        return float(np.prod(self._needed * self.span.radius / np.pi + 1))

    @cached_property
    def periods(self) -> Array:
        """m, the number of nodes in a period of t. It keeps the field's own nodes if they do."""
        pairs = zip(self.s, self._needed, strict=True)
        return np.array(
            [len(s) if m < len(s) + 1e-6 else fast_length(math.ceil(m)) for s, m in pairs]
        )

    @cached_property
    def nodes(self) -> list[range]:
        """The integers y."""
        span = self.span.mapped(np.diag(self.periods / (2 * np.pi)))
        ends = zip(span.low, span.high, strict=True)
        return [
            range(math.floor(low + 1e-7) + 1, math.floor(high + 1e-7) + 1) for low, high in ends
        ]

    @cached_property
    def _needed(self) -> Floats:
        """The least m that keeps aliases out of the window."""
        seen = self.band if self.window is None else self.window.clipped(self.band)
        reach = self.band.radius + seen.radius + abs(self.band.center - seen.center)
        return np.maximum(reach, [len(line) for line in self.s])

    def tightened(self, t: Distribution, s: Distribution, tolerance: float) -> Layout:
        """Leave out the corners of the support that the fields don't reach.

        A ball fills ever less of its box as N grows: in 4-D this spares most of the nodes.
        """
        span = t.extent(np.linalg.inv(self.L), tolerance)
        band = t.extent(self.L.T @ self.curvature, tolerance) + s.extent(self.L.T, tolerance)
        return replace(self, span=span.clipped(self.span), band=band.clipped(self.band))


def smallest_layout(observable: Floats, support: SupportBox, window: Box | None = None) -> Layout:
    """The layout with the fewest nodes, for X = observable (x, k) within `window`.

    With no window, L is the identity and every X is free of aliases.
    """
    ndim, layouts = len(observable), []
    has_orders = window is not None and not is_separable(observable)
    for in_bins in _well_conditioned(observable, support):
        orders = itertools.permutations(range(ndim))
        for rows in itertools.islice(orders, _MOST_ORDERS if has_orders else 1):
            layouts.append(_lay_out(observable, support, window, in_bins, list(rows)))
    return min(layouts, key=lambda layout: layout.size)


def is_separable(observable: Floats) -> bool:
    """Whether each coordinate of X depends on its own axis alone."""
    return not (observable * np.tile(1 - np.eye(len(observable)), 2)).any()


def _well_conditioned(observable: Floats, support: SupportBox) -> Iterator[Array]:
    """The choices of s with the largest |det B|, in units of the support."""
    ndim = len(observable)
    scaled = observable * support.box.radius
    scaled /= abs(scaled).max(axis=1, keepdims=True)
    choices = np.array(list(itertools.product([False, True], repeat=ndim)))
    sizes = abs(np.linalg.det(np.where(choices[:, None], scaled[:, ndim:], scaled[:, :ndim])))
    best = np.argsort(-sizes, kind="stable")[:_MOST_CHOICES]
    yield from choices[best[sizes[best] >= _WEAKEST_CHOICE * sizes.max()]]


def _lay_out(
    observable: Floats, support: SupportBox, window: Box | None, in_bins: Array, rows: list[int]
) -> Layout:
    ndim, step = len(in_bins), 2 * np.pi / np.array(support.shape)
    change = np.block(
        [
            [np.diag(in_bins / step), np.diag(1.0 * ~in_bins)],
            [np.diag(-1.0 * ~in_bins), np.diag(in_bins * step)],
        ]
    )
    s = [(support.bins if flag else support.samples)[j] for j, flag in enumerate(in_bins)]
    columns, L = list(range(ndim)), np.eye(ndim)
    if window is not None:
        columns, L = _eliminate(observable[rows] @ change[:, ndim:], Box.of_cells(s).radius)
    change, s = change[:, columns + [ndim + j for j in columns]], [s[j] for j in columns]
    A, B = np.hsplit(observable[rows] @ change, 2)
    t = support.box.mapped(np.linalg.inv(change)[:ndim])
    scales = abs(B).max(axis=1)
    from_X = np.linalg.inv(B / scales[:, None]) / scales
    curvature = (from_X @ A + (from_X @ A).T) / 2
    band = t.times(Box.of_cells(s)).mapped(L.T @ np.hstack([curvature, np.eye(ndim)]))
    R, span = L.T @ from_X, t.mapped(np.linalg.inv(L))
    if window is not None:
        R = np.tril(R)
        window = window.mapped(R @ np.eye(ndim)[rows])
    return Layout(in_bins, columns, rows, change, s, t, L, curvature, R, span, band, window)


def _eliminate(B: Floats, widths: Floats) -> tuple[list[int], Floats]:
    """An order of the columns and a unit lower triangular L, with B L^-T lower triangular."""
    rest, columns, pivot_rows = B.copy(), [], []
    for j in range(len(B)):
        columns.append(int(np.argmax(abs(rest[j]) * widths)))
        pivot_rows.append(rest[j] / rest[j, columns[-1]])
        rest -= np.outer(rest[:, columns[-1]], pivot_rows[-1])
    return columns, np.array(pivot_rows)[:, columns].T
