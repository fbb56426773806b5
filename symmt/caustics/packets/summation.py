"""The packets that lie near some points, and their sum there.

The integral over the rays is taken by the trapezoidal rule. For packets that are h widths apart in
phase space its error is exp(-(2 pi / h)^2 / 2), whichever way the rays run. A packet at a distance
of d widths adds exp(-d^2 / 2). So one number, d = 2 pi / h, sets both the spacing and the reach.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, reduce
from math import ceil
from typing import Any

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.ndimage import gaussian_filter1d, maximum_filter1d
from scipy.spatial import KDTree

from symmt.caustics.packets import mesh
from symmt.caustics.packets.transport import Transport
from symmt.group.entries import Array, Floats
from symmt.kernels.packets import sum_packets
from symmt.progress import progress

_PACKETS_PER_BLOCK = 2**18  # about 100 MB of work space
_FINEST_IF_STRETCHED = 1e-6  # the precision that a spline's stretching leaves
_MOST_PACKETS = 2**31  # some ten minutes


@dataclass(frozen=True)
class Packets:
    """The amplitudes J u of each component of the field and of its first omitted term.

    They have the shape (components, 2, *mesh). `precision` is the relative error allowed to the
    sum, which runs over the `span` between two nodes in time.
    """

    series: Transport
    amplitudes: Array
    precision: float
    span: tuple[int, int]

    def sums(self, points: Floats) -> Array:
        """The field and the omitted term at each point, with the shape (components, points, 2)."""
        x, n = points / self.series.widths, points.shape[1]
        sums, near = np.zeros((len(self.amplitudes), len(x), 2), complex), self._nodes_near(x)
        if not near.any():
            return sums
        weakest = self._weakest(near)
        # A weak packet needs less accuracy, and so may have its neighbours further away.
        reaches = np.sqrt(2 * np.log(np.maximum(self._sizes / (10 * weakest), 1))) + 0.5
        densities = (
            np.linalg.norm(self.series.frame.tangents, axis=0) * reaches * near / (2 * np.pi)
        )
        blocks = [
            (sheet, *block)
            for sheet in np.ndindex(near.shape[n:])
            for block in self._blocks(_on(sheet, near), _on(sheet, densities))
        ]
        with progress(len(blocks), "packets") as advance:
            for sheet, positions, volume in blocks:
                z, phase, amplitudes = self._interpolate(sheet, positions)
                kept = np.abs(amplitudes[::2]).max(axis=0) > weakest
                z, amplitudes = z[:, kept], amplitudes[:, kept] * np.exp(1j * phase[kept])
                amplitudes *= volume[kept]
                for k, total in enumerate(sums):
                    total += sum_packets(z[:n], z[n:], amplitudes[2 * k : 2 * k + 2], x, self.reach)
                advance(1)
        return sums / (2 * np.pi) ** (n / 2)

    def cut(self, points: Floats, ends: Iterable[int]) -> Floats:
        """An estimate of what the sum lacks at each point if it ends at these nodes in time.

        It is the wave's size at the nearest node of an end, times the decay of a packet from there.
        """
        frame, n = self.series.frame, points.shape[1]
        x, bound = points / self.series.widths, np.zeros(len(points))
        for end in ends:
            q, sizes, tangents = frame.z[:n, end], self.wave_sizes(end), frame.tangents[:, 1:, end]
            for sheet in np.ndindex(sizes.shape[n - 1 :]):
                size, nodes = _on(sheet, sizes).ravel(), _on(sheet, q).reshape(n, -1).T
                sides = _on(sheet, tangents.imag).reshape(n, n - 1, len(size)).T
                bound += _spill(x, nodes, sides, size, self.reach)
        return bound

    def wave_sizes(self, node: int) -> Floats:
        """The amplitude of geometrical optics on each ray at one time, kept finite at a caustic."""
        frame = self.series.frame
        J, dq = (
            np.abs(frame.jacobian[node]),
            np.abs(np.linalg.det(frame.tangents[:, :, node].imag.T)).T,
        )
        return np.nan_to_num(self._sizes[node] / np.sqrt(J * (dq + J / 10)), posinf=0)

    def is_near(self, points: Floats, node: int) -> Array:
        """Which points lie within reach of the box that holds the rays up to a node in time."""
        q = self.series.frame.z[: points.shape[1], : node + 1].reshape(points.shape[1], -1)
        x = points / self.series.widths
        return np.maximum(q.min(axis=1) - x, x - q.max(axis=1)).max(axis=1) < self.reach

    @property
    def reach(self) -> float:
        """The distance in widths past which packets are left out, with half a width to spare."""
        return float(np.sqrt(-2 * np.log(self.precision)) + 0.5)

    @cached_property
    def _sizes(self) -> Floats:
        return np.abs(self.amplitudes[:, 0]).max(axis=0)

    @cached_property
    def _stride(self) -> int:
        """The most steps in time that may be taken at once, with the packets still resolved."""
        stride, weights = 1, self._sizes / self._sizes.max()
        parts = [*self.series.frame.z, *(self.amplitudes[:, 0] / self._sizes.max())]
        is_position = np.arange(len(parts)) < len(self.series.frame.z)
        while len(weights) > 2 * stride * mesh.STENCIL:
            every = slice(None, None, 2 * stride)
            for part, is_weighted in zip(parts, is_position, strict=True):
                if (
                    np.abs(mesh.ripple(part[every], 0)) * weights[every] ** is_weighted
                ).max() > self.precision:
                    return stride
            stride *= 2
        return stride

    def _nodes_near(self, x: Floats) -> Array:
        """The nodes of the ray mesh whose cells may hold packets that matter at the points."""
        frame, n = self.series.frame, x.shape[1]
        radii = self.reach + np.linalg.norm(frame.tangents.imag, axis=0).sum(axis=0)
        q = np.moveaxis(frame.z[:n], 0, -1)
        near = np.maximum(x.min(axis=0) - q, q - x.max(axis=0)).max(axis=-1) <= radii
        near[: self.span[0]] = near[self.span[1] + 1 :] = False
        return near & (self._sizes > self._weakest(near))

    def _weakest(self, near: Array) -> float:
        """The amplitude below which packets are left out. It is a tenth less, as they are many."""
        return self.precision / 10 * self._sizes.max(initial=0, where=near)

    def _blocks(self, near: Array, densities: Floats) -> Iterator[tuple[list[Floats], Floats]]:
        """One sheet's packets, a few times at once: their positions along each axis, and volume."""
        if not near.any():
            return
        most = densities[0].max()
        most = max(most, min(most + 1 / self._stride, 1) if most < 0.5 else 1)
        counts = most * np.maximum(densities[1:], 1).prod(axis=0) * near
        if (count := counts.sum()) > _MOST_PACKETS:
            raise ValueError(
                f"the field would take about {count:.1g} packets, past the limit of "
                f"{_MOST_PACKETS:.1g}. Use a shorter time, or ask for a smaller region at a time."
            )
        times, step = _spaced(self.span, most, near.reshape(len(near), -1).any(axis=1))
        size = ceil(_PACKETS_PER_BLOCK * most / counts.reshape(len(near), -1).sum(axis=1).max() / 2)
        for start in range(0, len(times), size):
            block = times[start : start + size]
            if near[then := slice(int(block[0]), ceil(block[-1]) + 1)].any():
                axes = [(block, np.full(len(block), step))]
                for axis in range(1, near.ndim):
                    others = tuple(a for a in range(near.ndim) if a != axis)
                    axes.append(
                        self._labels(densities[axis, then].max(others), near[then].any(others))
                    )
                positions, steps = zip(*axes, strict=True)
                yield list(positions), reduce(np.multiply.outer, steps).ravel()

    def _labels(self, densities: Floats, near: Any) -> tuple[Floats, Floats]:
        """The packets' positions along one label, and their spacings.

        A few rays may part much faster than the rest. The trapezoidal rule stays as good in a
        variable that is stretched smoothly there.
        """
        count, densities = len(near), np.maximum(densities, 1)
        smooth = gaussian_filter1d(maximum_filter1d(densities, 9), 2.5, truncate=8)
        if self.precision < _FINEST_IF_STRETCHED or densities.max() < 2 * smooth.mean():
            positions, step = _spaced((0, count - 1), densities.max(), near)
            return positions, np.full(len(positions), step)
        rate = make_interp_spline(np.arange(count), smooth, 7)
        total, (first, last) = rate.antiderivative(), np.flatnonzero(near)[[0, -1]]
        nodes = np.linspace(max(first - 1, 0), min(last + 1, count - 1), 8 * (last - first + 2))
        wanted = np.arange(total(nodes[0]) + 0.5, total(nodes[-1]))
        positions = np.interp(wanted, total(nodes), nodes)
        for _ in range(2):
            positions -= (total(positions) - wanted) / rate(positions)
        return positions, 1 / rate(positions)

    def _interpolate(self, sheet: tuple[int, ...], block: list[Floats]) -> list[Array]:
        """q and p, the phase and the amplitudes of a block of packets, each with one last axis."""
        phase = self.series.rays.phase
        parts = [self.series.frame.z, phase[None], self.amplitudes.reshape(-1, *phase.shape)]
        parts = [_on(sheet, part) for part in parts]
        for axis, positions in enumerate(block, 1):
            matrix = mesh.interpolation(parts[0].shape[axis], positions)
            parts = [mesh.along(axis, matrix, part) for part in parts]
        z, phase, amplitudes = (part.reshape(len(part), -1) for part in parts)
        return [z, phase[0], amplitudes]


def _spill(x: Floats, nodes: Floats, sides: Floats, sizes: Floats, reach: float) -> Floats:
    """The most that a packet in one node's cell adds at each point. The cells have these sides."""
    far, found = reach + np.linalg.norm(sides, axis=-1).sum(axis=-1).max() / 2, np.zeros(len(x))
    # At a focus the nearest node may be a weak ray's, so weakness also counts as a distance.
    weakness = np.sqrt(2 * np.log((sizes.max() + 1e-300) / (sizes + 1e-300)))
    for extra in 0 * weakness, weakness:
        tree = KDTree(np.column_stack([nodes, extra]))
        distances, nearest = tree.query(np.pad(x, [(0, 0), (0, 1)]), distance_upper_bound=far)
        nearest = nearest[is_near := np.isfinite(distances)]
        gaps = x[is_near] - nodes[nearest]
        for side in sides[nearest].swapaxes(0, 1):  # slide along each to the cell's nearest point
            slide = (gaps * side).sum(axis=1) / (np.square(side).sum(axis=1) + 1e-300)
            gaps -= side * slide.clip(-1, 1)[:, None]
        spill = sizes[nearest] * np.exp(-np.square(gaps).sum(axis=1) / 2)
        found[is_near] = np.maximum(found[is_near], spill)
    return found


def _on(sheet: tuple[int, ...], values: Array) -> Array:
    return values[..., sheet[0]] if sheet else values


def _spaced(span: tuple[int, int], density: float, near: Any) -> tuple[Floats, float]:
    """Midpoints that divide a span of nodes, where some are near; and their spacing."""
    low, high = span
    step = (high - low) / (count := ceil((high - low) * density))
    nodes = np.flatnonzero(near)
    first, last = np.clip((nodes[[0, -1]] + [-1, 1] - low) / step + [0, 1], 0, count).astype(int)
    return low + step * (np.arange(first, last) + 0.5), step
