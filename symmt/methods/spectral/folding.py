"""A long line, folded into a rectangle whose short lines fill the kernel's lanes and stay in cache.

A label is the sum of a coarse one, a multiple of the fine axis's length, and a fine one. A chirp is
then a coupled chirp of the two. A DFT is a DFT along the coarse axis, a coupling, and a DFT along
the fine axis, after which the two axes have changed roles. Nothing is transposed between a DFT and
its inverse.
"""

from __future__ import annotations

import math
from functools import lru_cache, partial

import numpy as np

from symmt.group.entries import Array
from symmt.kernels.fourier import is_compiled
from symmt.methods.spectral.energies import Bins, Energies, bin_edges
from symmt.methods.spectral.index_map import Shape, indices
from symmt.methods.spectral.program import Writer
from symmt.methods.spectral.schedule import Program

# With fewer rows, the extents that the proof needs would be too coarse.
_FEWEST_ROWS = 32
# The lengths from which folding is quicker: by SciPy, and compiled, for a few lines or many.
_SHORTEST_PLAIN, _SHORTEST_LONE, _SHORTEST_BATCHED = 2**17, 2**10, 2**13


def rows_to_fold(length: int, lines: int, itemsize: int) -> int:
    """The rows of the rectangle into which these lines are best folded, or 0 if they are not."""
    if length < _SHORTEST_LONE:
        return 0
    shortest = _SHORTEST_PLAIN
    if is_compiled(length, itemsize):
        shortest = _SHORTEST_LONE if lines < 4 else _SHORTEST_BATCHED
    return _rows(length) if length >= shortest else 0


@lru_cache(maxsize=64)
def _rows(length: int) -> int:
    candidates = range(math.isqrt(length), _FEWEST_ROWS - 1, -1)
    return next((rows for rows in candidates if length % rows == 0), 0)


class GridWriter:
    """Writes a program that keeps to one grid: in positions, or in the bins of its centred DFT."""

    def __init__(self, shape: Shape) -> None:
        self._shape, self._lines = shape, indices(shape)
        self._writer = self._new_writer()

    def quadratic(self, axes: range, curvature: list[list[float]], slope: list[float]) -> None:
        """Multiply by exp(i x.curvature x/2 + i slope.x)."""
        self._writer.quadratic(axes, curvature, slope)

    def mirror(self, axis: int, offset: int) -> None:
        """Take x to offset - x, round the periodic axis."""
        self._writer.mirror(axis, offset)
        if offset != self._shape[axis] % 2 - 1:
            self._writer.select(axis, self._lines[axis], self._shape[axis])

    def dft(self, axis: int, sign: int) -> None:
        """The centred, unitary DFT."""
        self._writer.dft(axis, sign, self._lines[axis], self._shape[axis])

    def measure(self, axis: int) -> Bins:
        """Gather the energy along an axis."""
        return self._writer.measure(axis, bin_edges(self._shape[axis]))

    def finish(self, scale: complex = 1) -> Program:
        """The program, with a last constant factor."""
        for axis, line in enumerate(self._writer.lines):
            if line.step < 0:
                self._writer.select(axis, line[::-1])
        self._writer.scale(scale)
        return self._writer.finish()

    def _new_writer(self) -> Writer:
        return Writer(self._lines)


class FoldedWriter(GridWriter):
    """The same for a grid of one axis, which is folded. A mirror must be about its middle."""

    def __init__(self, length: int, rows: int) -> None:
        self._length, self._sides, self._coarse = length, (rows, length // rows), 0
        super().__init__((length,))

    def quadratic(self, axes: range, curvature: list[list[float]], slope: list[float]) -> None:
        self._writer.quadratic(range(2), [curvature[0] * 2] * 2, slope * 2)

    def mirror(self, axis: int, offset: int) -> None:
        self._writer.mirror(self._coarse, 0)
        self._writer.mirror(1 - self._coarse, offset)

    def dft(self, axis: int, sign: int) -> None:
        first, second = self._coarse, 1 - self._coarse
        coarse, fine = self._labels(self._sides[second])
        self._writer.dft(first, sign, fine, self._length)
        self._writer.couple(first, second, sign * 2 * math.pi / self._length)
        self._writer.dft(second, sign, coarse, self._length)
        self._coarse = second

    def measure(self, axis: int) -> Bins:
        bins = self._writer.measure(self._coarse, bin_edges(self._sides[self._coarse]))
        return bins._replace(width=self._sides[1 - self._coarse])

    def finish(self, scale: complex = 1) -> Program:
        return partial(_on_rectangles, super().finish(scale), self._sides, bool(self._coarse))

    def _new_writer(self) -> Writer:
        return Writer(self._labels(self._sides[0]))

    def _labels(self, rows: int) -> tuple[range, range]:
        """The coarse and the fine labels, whose sums are the centred ones."""
        width = self._length // rows
        start = -(rows // 2) * width
        rest = -(self._length // 2) - start
        return range(start, start + self._length, width), range(rest, rest + width)


def _on_rectangles(
    program: Program, sides: tuple[int, int], ends_transposed: bool, values: Array
) -> tuple[Array, Energies]:
    result, energies = program(values.reshape(-1, *sides))
    if ends_transposed:
        result = np.ascontiguousarray(result.swapaxes(1, 2))
    return result.reshape(values.shape), energies


def writer_for(shape: Shape, rows: int) -> GridWriter:
    """A writer that folds the grid's one axis into so many rows, or for 0 doesn't."""
    return FoldedWriter(shape[0], rows) if rows else GridWriter(shape)
