"""The packets that lie near some points, and their sum there.

The integral over the rays is taken by the trapezoidal rule. For packets that are h widths apart in
phase space its error is exp(-(2 pi / h)^2 / 2), whichever way the rays run. A packet at a distance
of d widths adds exp(-d^2 / 2). So one number, d = 2 pi / h, sets both the spacing and the reach.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from math import ceil, prod

import numpy as np
from scipy.spatial import KDTree

from symmt.caustics.packets import mesh
from symmt.caustics.packets.choice import spacings
from symmt.caustics.packets.transport import Transport
from symmt.group.entries import Array, Floats
from symmt.kernels.packets import sum_packets
from symmt.progress import progress

_PACKETS_PER_BLOCK = 2**18  # about 100 MB of work space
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
        positions, volume = self._positions(near)
        weakest = self._weakest(near)
        with progress(len(positions[0]), "packets") as advance:
            for block in _blocks(positions, near):
                z, phase, amplitudes = self._interpolate(block)
                kept = np.abs(amplitudes[::2]).max(axis=0) > weakest
                z, amplitudes = z[:, kept], amplitudes[:, kept] * np.exp(1j * phase[kept])
                for k, total in enumerate(sums):
                    total += sum_packets(z[:n], z[n:], amplitudes[2 * k : 2 * k + 2], x, self.reach)
                advance(len(block[0]))
        return sums * volume / (2 * np.pi) ** (n / 2)

    def cut(self, points: Floats, ends: Iterable[int]) -> Floats:
        """An estimate of what the sum lacks at each point if it ends at these nodes in time.

        It is the wave's size at the nearest node of an end, times the decay of a packet from there.
        """
        frame, n = self.series.frame, points.shape[1]
        x, bound = points / self.series.widths, np.zeros(len(points))
        for end in ends:
            q = frame.z[:n, end].reshape(n, -1).T
            tangents = frame.tangents[:, :, end].reshape(n, n, -1)
            cells = np.linalg.norm(tangents.imag[:, 1:], axis=0).sum(axis=0) / 2
            distances, nearest = KDTree(q).query(x, distance_upper_bound=self.reach + cells.max())
            sizes, cells = np.append(self.wave_sizes(end), 0)[nearest], np.append(cells, 0)[nearest]
            bound += sizes * np.exp(-((distances**2 - cells**2).clip(0)) / 2)
        return bound

    def wave_sizes(self, node: int) -> Floats:
        """The amplitude of geometrical optics on each ray at one time, kept finite at a caustic."""
        frame = self.series.frame
        J, dq = (
            np.abs(frame.jacobian[node]),
            np.abs(np.linalg.det(frame.tangents[:, :, node].imag.T)).T,
        )
        return self._sizes[node] / np.sqrt(J * (dq + J / 10))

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

    def _positions(self, near: Array) -> tuple[list[Floats], float]:
        """Where the packets lie along each axis of the ray mesh, and the volume of each."""
        densities = spacings(self.series, near, slice(None))
        densities = np.maximum(1, densities * self.reach / (2 * np.pi))
        if (count := near.sum() * densities.prod()) > _MOST_PACKETS:
            raise ValueError(
                f"the field would take about {count:.1g} packets, past the limit of "
                f"{_MOST_PACKETS:.1g}. Use a shorter time, or ask for a smaller region at a time."
            )
        spans = [
            self.span,
            *((0, n - 1) for n in near.shape[1 : len(densities)]),
        ]
        positions, volume = [], 1.0
        for axis, ((low, high), density) in enumerate(zip(spans, densities, strict=True)):
            step = (high - low) / (count := ceil((high - low) * density))
            nodes = np.flatnonzero(near.swapaxes(0, axis).reshape(near.shape[axis], -1).any(axis=1))
            first, last = np.clip((nodes[[0, -1]] + [-1, 1] - low) / step, 0, count).astype(int)
            positions.append(low + step * (np.arange(first, last) + 0.5))
            volume *= step
        return positions, volume

    def _interpolate(self, block: list[Floats]) -> list[Array]:
        """q and p, the phase and the amplitudes of a block of packets, each with one last axis."""
        phase = self.series.rays.phase
        parts = [self.series.frame.z, phase[None], self.amplitudes.reshape(-1, *phase.shape)]
        for axis, positions in enumerate(block, 1):
            matrix = mesh.interpolation(parts[0].shape[axis], positions)
            parts = [mesh.along(axis, matrix, part) for part in parts]
        z, phase, amplitudes = (part.reshape(len(part), -1) for part in parts)
        return [z, phase[0], amplitudes]


def _blocks(positions: list[Floats], near: Array) -> Iterator[list[Floats]]:
    """The packets' positions for a few times each, with only the labels that are then near."""
    times, *labels = positions
    sheets = prod(near.shape[len(positions) :])
    count = max(1, _PACKETS_PER_BLOCK // max(1, sheets * prod(map(len, labels))))
    for start in range(0, len(times), count):
        block = times[start : start + count]
        nodes = np.argwhere(near[int(block[0]) : ceil(block[-1]) + 1])[:, 1 : len(positions)]
        if len(nodes):
            bounds = zip(labels, nodes.min(axis=0), nodes.max(axis=0), strict=True)
            yield [block, *(a[(a > low - 1) & (a < high + 1)] for a, low, high in bounds)]
