"""Runs of unitary steps: with the steps and order as given, or as a tolerance calls for."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from symmt.group import Path
from symmt.group.entries import Array, Floats
from symmt.group.steps import Steps
from symmt.kernels import compiled, interpreted, lattice
from symmt.methods.stepping import Schedule, geometry
from symmt.methods.stepping.bounds import ErrorBounds
from symmt.methods.stepping.estimate import ErrorEstimate
from symmt.methods.stepping.steps import LatticeSteps
from symmt.methods.unitary.choice import ORDERS, STEP_COUNTS
from symmt.methods.unitary.control import ControlledRun, Drifts, Stepper
from symmt.methods.unitary.errors import ApproximantErrors
from symmt.methods.unitary.splitting import Legs, leg_ends
from symmt.progress import progress
from symmt.sampling import Grid
from symmt.sampling.monitor import Cause

if TYPE_CHECKING:
    from symmt.methods.unitary.method import UnitaryNIMT

#: The tightest tolerance that values of so many bytes can meet: some tens of their roundings.
TIGHTEST = {16: 1e-14, 8: 1e-6}
# Where the steps are given, the spectrum is measured about every 0.1 rad of the path.
_SPECTRA_PER_LEG = 4
# The directions of so many steps are kept. That serves the short plans that are called in a loop.
_MOST_KEPT = 64
_REMEDIES = {Cause.STENCIL: "Use a higher order or a finer grid."}


class UnitarySchedule(Schedule):
    """A path cut at the positions `ends` and at each stop, into chirps and drifts."""

    def __init__(
        self, method: UnitaryNIMT, path: Path, grid: Grid, at: Floats, ends: Floats
    ) -> None:
        s, stops = geometry.with_stops(ends, at)
        cut = Steps.along(path, s)
        legs = Legs.of(cut.steps, grid)
        frames = geometry.moved_frames(grid, legs.stretch)
        super().__init__(grid, frames[stops], method.backend)
        betas = geometry.in_index_units(legs.spread, frames[:-1])
        amplitudes = cut.amplitudes(legs.before, legs.stretch)
        openings = lattice.chirp_phase(legs.before, frames[:-1], grid.shape)
        closings = lattice.chirp_phase(legs.after, frames[1:], grid.shape)
        # The chirp that opens a leg is a step with no drift, which joins the leg before it.
        self.steps = LatticeSteps.merged(
            _interleaved(np.zeros_like(betas), betas),
            _interleaved(np.ones_like(amplitudes), amplitudes),
            _interleaved(openings, closings),
            2 * stops,
        )
        self._method, self._legs = method, max(1, len(betas))
        self._are_chirped = (self.steps.amplitudes != 1) | self.steps.phases.any(axis=(1, 2))
        self._kept = [lattice.lattice_drifts(beta) for beta in self.steps.betas[:_MOST_KEPT]]

    def _stepper(self, values: Array, backend: str) -> Stepper:
        if backend == "numba":
            return compiled.Unitary(values, self._method.periodic)
        return interpreted.Unitary(interpreted.DIGITS[backend], values, self._method.periodic)

    def _drifts(self, k: int) -> Drifts:
        return self._kept[k] if k < _MOST_KEPT else lattice.lattice_drifts(self.steps.betas[k])

    def _chirp(self, stepper: Stepper, k: int) -> None:
        if self._are_chirped[k]:
            stepper.chirp(self.steps.amplitudes.item(k), self.steps.phases[k])


class FixedSchedule(UnitarySchedule):
    """Equal steps of one order, whose error is estimated."""

    def __init__(
        self, method: UnitaryNIMT, path: Path, grid: Grid, at: Floats, steps: int, order: int
    ) -> None:
        super().__init__(method, path, grid, at, geometry.even_positions(steps, grid.ndim))
        self._order = order
        accepted, scheme = (method._accepted_error, method._accepted_loss), ApproximantErrors(order)
        tolerances = {
            size: tuple(max(x, least) for x in accepted) for size, least in TIGHTEST.items()
        }
        bounds = {
            each: ErrorBounds(self.steps, scheme, grid.shape, method.periodic, *each)
            for each in set(tolerances.values())
        }
        self._bounds = {size: bounds[each] for size, each in tolerances.items()}

    def _march(self, values: Array, backend: str, energies: list[float]) -> Iterator[Array]:
        stepper, stops, done = self._stepper(values, backend), self.steps.stops, 0
        estimate = ErrorEstimate(self._bounds[values.itemsize], backend == "numba", _REMEDIES)
        with progress(stops[-1], "UnitaryNIMT") as advance:
            for number, stop in enumerate(stops, start=1):
                while done < stop:
                    last = estimate.stretch(stepper.view(), done, stop)
                    for k in range(done, last):
                        for direction, beta in self._drifts(k):
                            stepper.drift(direction, beta, self._order)
                        self._chirp(stepper, k)
                        advance(1)
                    done = last
                result = stepper.values(is_last=number == len(stops))
                estimate.report(result, stop)
                yield result


class ControlledSchedule(UnitarySchedule):
    """Legs whose steps or order, or both, are chosen for each field."""

    def __init__(self, method: UnitaryNIMT, path: Path, grid: Grid, at: Floats) -> None:
        ends, self._legs_per_spectrum = leg_ends(path), 1
        if method.steps is not None:
            # A few spectra more serve a path that is shorter than one leg.
            spectra = _SPECTRA_PER_LEG * (len(ends) + 3)
            self._legs_per_spectrum = math.ceil(method.steps / spectra)
            ends = geometry.even_positions(method.steps, grid.ndim)
        super().__init__(method, path, grid, at, ends)

    def _march(self, values: Array, backend: str, energies: list[float]) -> Iterator[Array]:
        method, stepper, done = self._method, self._stepper(values, backend), 0
        run = ControlledRun(
            stepper, method.periodic, max(method.tolerance, TIGHTEST[values.itemsize]), self._legs,
            self._legs_per_spectrum, counts=(1,) if method.steps else STEP_COUNTS,
            orders=(method.order,) if method.order else ORDERS,
        )  # fmt: skip
        with progress(len(self.steps), "UnitaryNIMT") as advance:
            for number, stop in enumerate(self.steps.stops, start=1):
                for k in range(done, stop):
                    if drifts := self._drifts(k):
                        run.drift(drifts, advance)
                    else:
                        advance(1)
                    self._chirp(stepper, k)
                    run.count_chirp(self.steps.phases[k])
                run.report()
                done = stop
                yield stepper.values(is_last=number == len(self.steps.stops))


def _interleaved(first: Array, second: Array) -> Array:
    return np.stack([first, second], axis=1).reshape(-1, *first.shape[1:])
