"""The steps along one path on one grid, ready to run on any field."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import partial

import numpy as np

from symmt.group.entries import Array, Floats
from symmt.kernels import compiled
from symmt.kernels.cache import can_compile
from symmt.memory import require_memory
from symmt.methods.stepping.geometry import grid_of
from symmt.methods.stepping.steps import LatticeSteps
from symmt.sampling import Field, Grid, monitor
from symmt.sampling.field import adopt
from symmt.sampling.samples import LONGEST_DOT

#: The working memory of each back end, for each value of the field.
BYTES_PER_VALUE = {"numba": 80, "numpy": 400, "mpmath": 5000}


class RunOverflowError(OverflowError, ValueError):
    """The values left the range of floating point."""


class Schedule(ABC):
    """A subclass sets `steps`, and runs them. `grids` are where the field lies at each stop."""

    steps: LatticeSteps

    def __init__(self, grid: Grid, frames_at_stops: Floats, backend: str) -> None:
        self._batch_shape, self._backend = (-1, *grid.shape), backend
        moved = (grid_of(frame, grid.shape) for frame in frames_at_stops)
        # A grid that hasn't moved stays the same object, which a plan recognises at once.
        self.grids = [grid if _is_same(each, grid) else each for each in moved]

    def snapshots(self, psi: Field) -> Iterator[Field]:
        """The field at each stop. Whatever can be foreseen is refused or warned of at once."""
        values, backend = psi.values, self._backend
        if not values.size:
            return (adopt(values.copy(), grid) for grid in self.grids)
        if backend == "numba" and not can_compile():
            backend = "numpy"
        require_memory(values.size * BYTES_PER_VALUE[backend], "stepping this field")
        batch = np.ascontiguousarray(values).reshape(self._batch_shape)
        energies, limit = energies_of(batch, backend), monitor.energy_limit(values.dtype)
        if min(energies) > 1 / limit and sum(energies) < limit:
            stages = self._march(batch, backend, energies)
        else:
            batch, peaks = monitor.rescaled(batch)  # which also refuses a NaN
            stages = self._march(batch, backend, energies_of(batch, backend))
            stages = (monitor.restored(each, peaks) for each in stages)
        return map(partial(_as_field, values.shape, values.dtype), stages, self.grids)

    @abstractmethod
    def _march(self, values: Array, backend: str, energies: list[float]) -> Iterator[Array]:
        """New arrays of the values at each stop; the first axis is the batch."""


def energies_of(values: Array, backend: str) -> list[float]:
    """The energy of each field. `monitor.energies` would take as long as a whole step does."""
    if len(values) == 1 and values.size <= LONGEST_DOT and values.itemsize == 16:
        return [float(np.vdot(values, values).real)]
    return (compiled.energies if backend == "numba" else monitor.energies)(values).tolist()


def _is_same(first: Grid, second: Grid) -> bool:
    return np.array_equal(first.basis, second.basis) and np.array_equal(first.origin, second.origin)


def _as_field(shape: tuple[int, ...], dtype: np.dtype, values: Array, grid: Grid) -> Field:
    """A result in the shape and the precision of the input."""
    if values.dtype != dtype:
        with np.errstate(over="ignore"):
            values = values.astype(dtype)
        if not np.isfinite(values).all():
            raise RunOverflowError("the result overflows complex64. Pass the field as complex128.")
    return adopt(values.reshape(shape), grid)
