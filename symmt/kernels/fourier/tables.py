"""A pass, laid out in `records` for the compiled kernel, with the tables that those point to."""

from __future__ import annotations

import math
from array import array
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from symmt.group.entries import Array
from symmt.kernels.fourier import records
from symmt.kernels.fourier.buffers import address
from symmt.kernels.fourier.records import Header, Instruction, Side, Sweep
from symmt.kernels.fourier.steps import Fourier, Measure, Ramp, Step

# The early sweeps of an FFT go over blocks of this many bytes: half of a first-level cache.
_BLOCK_BYTES = 2**14
# A panel of columns fills at most this much: half of a second-level cache.
_PANEL_BYTES = 2**19
# Wider panels than this read memory no faster.
_MOST_TILES = 4


@lru_cache(maxsize=256)
def radices(length: int) -> tuple[int, ...] | None:
    """The radices of an FFT's sweeps, or None if the length has a prime factor over 5."""
    # The factors 2 are shared evenly between as few sweeps as can take them.
    twos = (length & -length).bit_length() - 1
    sweeps = -(-twos // 3)
    found = [2 ** ((twos + k) // sweeps) for k in reversed(range(sweeps))]
    length >>= twos
    for radix in (5, 3):
        while length % radix == 0:
            found.append(radix)
            length //= radix
    return (tuple(found) or (1,)) if length == 1 else None


class Tables:
    """The records of a pass over lines that lie in an array of shape (before, length, after)."""

    def __init__(
        self, steps: Sequence[Step], shape: tuple[int, ...], columns: int, dtype: Any, lanes: int
    ) -> None:
        self._dtype, self._lanes, self._kept = dtype, lanes, list[Any]()
        self.shape = before, length, after = shape
        body, last = list(steps), steps[-1]
        if isinstance(last, Fourier) and not last.sign:
            body.pop()
        else:  # With no output, the kernel writes lines of no points.
            last = Fourier(0, None, None, 0)
        lengths = [length, *(step.length for step in body if isinstance(step, Fourier))]
        self.work, point_bytes = sum(lengths), lanes * dtype.itemsize
        # A tile must also hold a ramp's two tables. An odd count of points keeps the tiles of a
        # panel in different sets of the cache.
        tile_bytes = (max(*lengths, 2 << records.RAMP_BITS) | 1) * point_bytes
        tiles = max(1, min(_PANEL_BYTES // tile_bytes, _MOST_TILES, after // lanes))
        self.panel_width = tiles * lanes
        self.scratch_bytes = columns * point_bytes // 2 + (tiles + 2) * tile_bytes
        bins = [(s.first, s.first + len(s.edges) - 1) for s in body if isinstance(s, Measure)]
        picks, weights = self._picks_and_weights(last, _fft(last.length, 0, dtype, lanes))
        words = [
            *Header(
                len(body), before * after, tiles, tile_bytes, 1 - len(lengths) % 2,
                picks, weights, columns,
                min(bins)[0] if bins else 0, max(bins)[1] if bins else 0,
            ),
            *self._side(length, after),
            *self._side(last.length, after),
        ]  # fmt: skip
        for step in body:
            length = step.length if isinstance(step, Fourier) else length
            words += self._instruction(step, length)
        self._words = array("q", words)
        self.address = self._words.buffer_info()[0]

    def _side(self, length: int, after: int) -> Side:
        size = self._dtype.itemsize
        return Side(
            length, after * size, (length if after == 1 else 1) * size, length * after * size
        )

    def _instruction(self, step: Step, length: int) -> Instruction:
        if isinstance(step, Measure):
            edges = self._keep(step.edges, np.int64)
            return Instruction(records.MEASURE, length, len(step.edges) - 1, edges, step.first)
        if isinstance(step, Ramp):
            # A tile may run on into the next field, whose lines have the same factors again.
            rows, lines = step.factors.shape
            factors = step.factors.take(range(lines + self._lanes), axis=1, mode="wrap")
            table = self._keep(
                np.stack([factors.real, factors.imag], 1), np.finfo(self._dtype).dtype
            )
            return Instruction(records.RAMP, length, rows, table, lines + self._lanes)
        fft = _fft(length, step.sign, self._dtype, self._lanes)
        picked = self._picks_and_weights(step, fft)
        return Instruction(records.FOURIER, length, fft.count_of_sweeps, fft.sweeps, 0, *picked)

    def _picks_and_weights(self, step: Fourier, fft: _Fft) -> tuple[int, int]:
        self._kept.append(fft)
        weights = np.ones(step.length) if step.weights is None else step.weights[fft.order]
        if step.picks is None:
            return fft.picks, self._keep(weights, self._dtype)
        picks = step.picks[fft.order] * (self._lanes * self._dtype.itemsize)
        return self._keep(picks, np.int64), self._keep(weights, self._dtype)

    def _keep(self, table: Array, dtype: Any) -> int:
        self._kept.append(table := np.ascontiguousarray(table, dtype))
        return address(table)


class _Fft(NamedTuple):
    """The tables that all FFTs of one length and sign share."""

    order: Array  # in which the first sweep reads a line
    picks: int  # the address of that order, in bytes
    sweeps: int
    count_of_sweeps: int
    owners: object  # of the memory at these addresses


@lru_cache(maxsize=64)
def _fft(length: int, sign: int, dtype: Any, lanes: int) -> _Fft:
    """With the sign 0, it is a copy."""
    order, stages = np.zeros(1, np.int64), []
    for radix in (sign and radices(length)) or (1,):
        span = len(order)
        turns = np.outer(np.arange(span), np.arange(1, radix)) / (span * radix)
        twiddles = np.exp(-2j * np.pi * (turns - turns.round()))
        stages.append((radix, span, np.ascontiguousarray(twiddles, dtype)))
        order = np.add.outer(np.arange(radix), radix * order).ravel()
    order = -sign * order % length if sign else np.arange(length)
    most = _BLOCK_BYTES // (lanes * dtype.itemsize)
    early = [stage for stage in stages if stage[0] * stage[1] <= most]
    size = math.prod(radix for radix, _, _ in early)
    block = most // size * size
    parts = [(early, start, min(start + block, length)) for start in range(0, length, block)]
    sweeps = np.array(
        [
            Sweep(radix, span, start, stop, address(twiddles))
            for part, start, stop in [*parts, (stages[len(early) :], 0, length)]
            for radix, span, twiddles in part
        ],
        np.int64,
    )
    picks = order.astype(np.int64) * (lanes * dtype.itemsize)
    return _Fft(order, address(picks), address(sweeps), len(sweeps), (picks, sweeps, stages))
