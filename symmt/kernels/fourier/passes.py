"""One pass over an array: by the compiled kernel where that is loaded and suits, or by SciPy."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from symmt.group.entries import Array, Floats
from symmt.kernels.fourier import buffers, compiled, plain
from symmt.kernels.fourier.loading import kernels
from symmt.kernels.fourier.steps import Fourier, Ramp, Step
from symmt.kernels.fourier.tables import Tables, radices

# Past this length a tile has left the cache, and SciPy is as quick.
_LONGEST_LINE = 2**14
# With under three lines most lanes are idle, which only the cost of SciPy's calls makes up for.
_LONGEST_LONE_LINE = 2**11
# From this length on, two passes and a transposition are quicker than SciPy's FFT of one line.
_SHORTEST_FOLDED = 2**12


def is_compiled(length: int, itemsize: int) -> bool:
    """Whether the kernel is loaded for numbers of this size, and has the length's factors."""
    return kernels.get(itemsize) is not None and radices(length) is not None


class Pass:
    """Steps along one axis of fields that have `shape`. Their energies have `columns` columns.

    The lines are written out only if the last step is a `Fourier` step with the sign 0.
    """

    def __init__(
        self, shape: tuple[int, ...], axis: int, steps: Sequence[Step], columns: int = 0
    ) -> None:
        self._steps, self._columns, self._source = steps, columns, shape
        self._lines = math.prod(shape[:axis]), shape[axis], math.prod(shape[axis + 1 :])
        moves = [step for step in steps if isinstance(step, Fourier)]
        longest = max([shape[axis], *(step.length for step in moves)])
        count, self._longest = self._lines[0] * self._lines[2], longest
        self._fewest_fields = 0 if longest <= _LONGEST_LONE_LINE else 3 / count
        if longest > _LONGEST_LINE or not all(radices(s.length) for s in moves if s.sign):
            self._fewest_fields = math.inf
        self._target: tuple[int, ...] | None = None
        if isinstance(last := steps[-1], Fourier) and not last.sign:
            self._target = (*shape[:axis], last.length, *shape[axis + 1 :])
        self._tables: dict[tuple[int, int], Tables] = {}

    @property
    def points(self) -> tuple[int, int]:
        """Its need of memory, in complex numbers: for each field, and for a line as it is done."""
        return math.prod(self._source) + math.prod(self._target or (0,)), 4 * self._longest

    def __call__(self, values: Array, energies: Floats, may_overwrite: bool = False) -> Array:
        """The fields after the steps, or as they were if the pass has no output."""
        # The kernel checks no bounds.
        assert values.flags.c_contiguous and values.shape[1:] == self._source
        assert energies.shape == (len(values), self._columns)
        out = values
        if self._target and not (may_overwrite and self._target == self._source):
            out = buffers.new_array((len(values), *self._target), values.dtype)
        if (kernel := kernels.get(values.itemsize)) and len(values) >= self._fewest_fields:
            if (tables := self._tables.get(key := (kernel.lanes, values.itemsize))) is None:
                tables = Tables(self._steps, self._lines, self._columns, values.dtype, kernel.lanes)
                self._tables[key] = tables
            compiled.run(kernel, tables, values, out, energies)
        else:
            before, _, after = self._lines
            target = out.reshape(len(out), before, -1, after) if self._target else None
            plain.run(self._steps, values.reshape(-1, *self._lines), target, energies, _dft)
        return out


def _dft(lines: Array, sign: int, may_overwrite: bool) -> Array:
    """Lines too long or too few for a fused pass can still have their DFTs by the kernel."""
    length = lines.shape[2]
    if lines.shape[3] > 1 or length < _SHORTEST_FOLDED or not is_compiled(length, lines.itemsize):
        return plain.scipy_dft(lines, sign, may_overwrite)
    sides, down, across = _folded_dft(length, sign)
    work = np.ascontiguousarray(lines).reshape(-1, *sides)
    nothing = np.zeros((len(work), 0))
    work = across(down(work, nothing, may_overwrite), nothing, may_overwrite=True)
    return np.ascontiguousarray(work.swapaxes(1, 2)).reshape(lines.shape)


@lru_cache(maxsize=16)
def _folded_dft(length: int, sign: int) -> tuple[tuple[int, int], Pass, Pass]:
    """DFTs down and then across a rectangle, with twiddles between, give the transposed DFT."""
    rows = next(n for n in range(math.isqrt(length), 0, -1) if length % n == 0)
    sides = rows, length // rows
    powers = [0, *(1 << bit for bit in range((rows - 1).bit_length()))]
    twiddles = Ramp(np.exp(sign * 2j * np.pi / length * np.outer(powers, np.arange(sides[1]))))
    down, across = ([Fourier(n, None, None, sign), Fourier(n, None, None, 0)] for n in sides)
    return sides, Pass(sides, 0, [down[0], twiddles, down[1]]), Pass(sides, 1, across)
