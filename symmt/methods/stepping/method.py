"""A stepping method, and its plans.

Only the linear part of a path is stepped. A displacement is applied exactly at each stop, by moving
the grid and tilting the values, so its size costs nothing. The origin of the steps is then the ray
that starts at rest from the grid's centre, so that the grid follows a packet wherever it begins.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterator

import numpy as np

from symmt.errors import require_choice, require_flag
from symmt.group import Motion, Path, displacement, is_displaced, split
from symmt.group.entries import Floats
from symmt.memory import require_memory
from symmt.methods.base import Method, Onto, Plan
from symmt.methods.stepping.geometry import path_on, require_dimension
from symmt.methods.stepping.landing import Displacing, Resampling
from symmt.methods.stepping.schedule import BYTES_PER_VALUE, Schedule
from symmt.sampling import Field, Grid

MOST_STEPS = 10**7


class Stepping(Method):
    """A method that walks along a path in steps."""

    periodic: bool
    backend: str

    def prepare(self, S: Motion, grid: Grid, onto: Onto) -> Plan:
        """Cut the path into steps, and do the work that doesn't depend on the field's values."""
        return SteppingPlan(_Stops(self, S, grid, np.ones(1)), grid, onto)

    def _evolve(self, psi: Field, path: Path, at: Floats, onto: Onto) -> Iterator[Field]:
        if not at.size:
            return iter(())
        require_memory(750 * at.size, f"planning {at.size} snapshots", "Ask for fewer")
        stops = _Stops(self, path, psi.grid, at)
        snapshots = stops.schedule.snapshots(psi)
        return (stops.landing(number, onto)(each) for number, each in enumerate(snapshots))

    @abstractmethod
    def _schedule(self, path: Path, grid: Grid, at: Floats) -> Schedule:
        """The steps along a linear path, with a stop at each of the positions `at`."""

    @property
    @abstractmethod
    def _accepted_error(self) -> float:
        """The relative error that passes with no warning."""

    @property
    def _accepted_loss(self) -> float:
        """The same, for the part of the error that comes of leaving the grid's box."""
        return self._accepted_error

    def _check_common_settings(self) -> None:
        object.__setattr__(self, "periodic", require_flag("periodic", self.periodic))
        require_choice("backend", self.backend, tuple(BYTES_PER_VALUE))


class _Stops:
    """The schedule of a path's linear part, and what is left to do at each of its stops."""

    def __init__(self, method: Stepping, S: Motion, grid: Grid, at: Floats) -> None:
        self._method, self._at = method, at
        self._path = path_on(S, require_dimension(grid))
        self._from_origin = None
        if is_displaced(self._path):
            # The chirps of a periodic field are not periodic, so their centre must stay as it is.
            center = np.zeros(grid.ndim) if method.periodic else grid.center
            self._from_origin = displacement(center, np.zeros(grid.ndim))
            grid = Grid(grid.shape, grid.origin - center, grid.basis)
        self.schedule = method._schedule(self._path.linear, grid, at)

    def landing(self, number: int, onto: Onto) -> Callable[[Field], Field]:
        """What takes the stepped field at a stop to the user's result."""
        schedule, method, shift = self.schedule, self._method, None
        grid = schedule.grids[number]
        if self._from_origin is not None:
            _, shift = split(self._path(self._at[number]) @ self._from_origin)
        if onto is not None:
            chirp = schedule.steps.last_chirp(schedule.steps.stops[number])
            return Resampling(grid, chirp, shift, onto, method.periodic, method._accepted_loss)
        return _as_it_is if shift is None else Displacing(grid, shift)


def _as_it_is(psi: Field) -> Field:
    return psi


class SteppingPlan(Plan):
    """A schedule with one stop."""

    def __init__(self, stops: _Stops, grid: Grid, onto: Onto) -> None:
        super().__init__(grid)
        self._schedule, self._landing = stops.schedule, stops.landing(0, onto)

    def run(self, psi: Field) -> Field:
        (result,) = self._schedule.snapshots(psi)
        return self._landing(result)
