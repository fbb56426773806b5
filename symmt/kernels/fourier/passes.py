"""One pass over an array: by the compiled kernel where that is loaded and suits, or by SciPy."""

from __future__ import annotations

import math
from collections.abc import Sequence

from symmt.group.entries import Array, Floats
from symmt.kernels.fourier import compiled, plain
from symmt.kernels.fourier.loading import kernels
from symmt.kernels.fourier.steps import Fourier, Step
from symmt.kernels.fourier.tables import Tables, radices

# Past this length a tile has left the cache, and SciPy is as quick.
_LONGEST_LINE = 2**14
# With under three lines most lanes are idle, which only the cost of SciPy's calls makes up for.
_LONGEST_LONE_LINE = 2**11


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
            out = compiled.new_array((len(values), *self._target), values.dtype)
        if (kernel := kernels.get(values.itemsize)) and len(values) >= self._fewest_fields:
            if (tables := self._tables.get(key := (kernel.lanes, values.itemsize))) is None:
                tables = Tables(self._steps, self._lines, self._columns, values.dtype, kernel.lanes)
                self._tables[key] = tables
            compiled.run(kernel, tables, values, out, energies)
        else:
            before, _, after = self._lines
            target = out.reshape(len(out), before, -1, after) if self._target else None
            plain.run(self._steps, values.reshape(-1, *self._lines), target, energies)
        return out
