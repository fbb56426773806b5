"""The periodic fractional Fourier transform, along one axis of an array.

An order is split into whole quarter turns, which are powers of the DFT, and a small turn of at
most an eighth, which is a chirp, a drift and the chirp again. A negative order takes the two in
reverse, so that it undoes the positive one exactly.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from symmt.group.entries import Array, Floats
from symmt.methods.spectral.chain import Mirror, Shear
from symmt.methods.spectral.energies import Bins, Energies, bin_edges, extents_of
from symmt.methods.spectral.folding import FoldedWriter, GridWriter, rows_to_fold
from symmt.methods.spectral.phases import centred_chirps
from symmt.methods.spectral.proof import is_proven
from symmt.methods.spectral.support import CHECK_TOLERANCE
from symmt.sampling import monitor
from symmt.sampling.monitor.energy import are_in_range

# With this share at an edge, so much wraps that the continuous transform need not be asked.
_PLAIN_SHARE = 1e4 * monitor.NEGLIGIBLE_SHARE
# Up to this size, setting an order up costs more than running it, and a scan stacks its orders.
_LARGEST_STACKED = 2**12
# A stack has about this many points, to stay in cache.
_STACK = 2**15


class Turn(NamedTuple):
    """A transform, with the energies of its small turn: in x, in k during the drift, and in x."""

    values: Array
    length: int
    angle: float
    sums: Floats
    bins: list[Bins]

    def wrapped_share(self) -> float | None:
        """The share of the array's energy that wraps round, or None if these sums can't tell."""
        if not self.angle:
            return 0.0
        energies = Energies(self.sums, len(self.bins))
        chirp, drift = _shears(self.angle, self.length)
        lens, space = Shear(False, [[chirp]], [0.0]), Shear(True, [[drift]], [0.0])
        extents = extents_of(energies.occupied(CHECK_TOLERANCE), self.bins)
        if is_proven([Mirror([1.0], [0.0]), lens, space, lens], extents, (self.length,)):
            return 0.0
        # The share at an edge stands in for what crosses it, if the turn moves it by a sample.
        share = float(energies.edge_shares(self.bins).max())
        return share if share > _PLAIN_SHARE and abs(self.angle) * self.length > 2 else None


def periodic_turn(values: Array, order: float, axis: int) -> Turn:
    """The transform for an order in [-2, 2], in a new array."""
    quarters, angle = _split(order)
    shape, length = values.shape, values.shape[axis]
    before, after = math.prod(shape[:axis]), math.prod(shape[axis + 1 :])
    if rows := after == 1 and rows_to_fold(length, before, values.itemsize):
        writer: GridWriter = FoldedWriter(length, rows)
        lines: Array = values.reshape(before, length)
    else:
        writer, lines = (
            GridWriter((before, length, after)),
            values.reshape(1, before, length, after),
        )
    if quarters == 1:
        writer.dft(1, -1)
    bins = _write_small_turn(writer, angle, length) if angle else []
    if quarters == -1:
        writer.dft(1, 1)
    if quarters == 2:
        lines = _half_turn(lines, 1 if rows else 2)
    result, energies = writer.finish(cmath.exp(0.5j * angle))(lines)
    result = result.reshape(shape)
    result = _half_turn(result, axis) if quarters == -2 else result
    return Turn(result, length, angle, energies.sums.sum(axis=0, keepdims=True), bins)


def periodic_turns(values: Array, orders: Sequence[float], axis: int) -> Iterator[Turn]:
    """The transform for each order. Positive orders share their quarter turns."""
    starts = {
        quarters: periodic_turn(values, quarters, axis).values if quarters else values
        for quarters in {max(round(order), 0) for order in orders}
    }
    if values.size > _LARGEST_STACKED or not _is_of_moderate_size(values):
        for order in orders:
            quarters = max(round(order), 0)
            yield periodic_turn(starts[quarters], order - quarters, axis)
        return
    count = _STACK // values.size
    for first in range(0, len(orders), count):
        yield from _stacked_turns(starts, orders[first : first + count], axis)


def _split(order: float) -> tuple[int, float]:
    """The number of quarter turns, and the angle that is left."""
    return round(order), (order - round(order)) * math.pi / 2


def _shears(angle: float, length: int) -> tuple[float, float]:
    """The chirp and the drift of a small turn, in index units."""
    step = 2 * math.pi / length
    return -step * math.tan(angle / 2), math.sin(angle) / step


def _curvatures(angle: float, length: int) -> tuple[float, float]:
    """Of the phases that multiply the samples, and the bins of their DFT."""
    chirp, drift = _shears(angle, length)
    return chirp, -drift * (2 * math.pi / length) ** 2


def _write_small_turn(writer: GridWriter, angle: float, length: int) -> list[Bins]:
    (chirp, drift), bins = _curvatures(angle, length), [writer.measure(1)]
    for curvature, sign in (chirp, -1), (drift, 1):
        writer.quadratic(range(1, 2), [[curvature]], [0.0])
        writer.dft(1, sign)
        bins.append(writer.measure(1))
    writer.quadratic(range(1, 2), [[chirp]], [0.0])
    return bins


def _half_turn(values: Array, axis: int) -> Array:
    return np.roll(np.flip(values, axis), 1 - values.shape[axis] % 2, axis)


def _is_of_moderate_size(values: Array) -> bool:
    return are_in_range(monitor.energies(values[None]), values.dtype)


def _stacked_turns(starts: dict[int, Array], orders: Sequence[float], axis: int) -> Iterator[Turn]:
    """The small turns of several orders at once, with a row of each table for each order."""
    import scipy.fft

    quarters, angles = zip(*map(_split, orders), strict=True)
    work = np.moveaxis(np.stack([starts[max(count, 0)] for count in quarters]), 1 + axis, -1)
    shape, length = work.shape, work.shape[-1]
    work, edges, sums = work.reshape(len(orders), -1, length), bin_edges(length), []
    chirps, drifts = (
        centred_chirps(length, curvatures)[:, None].astype(work.dtype, copy=False)
        for curvatures in zip(*(_curvatures(angle, length) for angle in angles), strict=True)
    )
    drifts *= np.exp(0.5j * np.array(angles))[:, None, None]

    def measure(lines: Array) -> None:
        sums.append(np.add.reduceat((lines.real**2 + lines.imag**2).sum(axis=1), edges[:-1], 1))

    measure(work)
    work = np.fft.fftshift(scipy.fft.fft(work * chirps, norm="ortho"), -1)
    measure(work)
    work = scipy.fft.ifft(np.fft.ifftshift(work * drifts, -1), norm="ortho")
    measure(work)
    work *= chirps
    back = np.array(quarters)
    work[back == -2] = _half_turn(work[back == -2], 2)
    if (back == -1).any():
        work[back == -1] = periodic_turn(work[back == -1], -1, 2).values
    table, bins = np.hstack(sums), [Bins(j * (len(edges) - 1), edges, 1) for j in range(3)]
    for k, image in enumerate(np.moveaxis(work.reshape(shape), -1, 1 + axis)):
        yield Turn(image, length, angles[k], table[k : k + 1], bins)
