"""The steps of all the axes, grouped into as few passes over memory as they allow.

Steps along different axes commute, so each axis can do all of its own in one pass. Only a coupling,
exp(i rate x y), ties two axes together: both must have reached it, and neither may go on to its
next DFT before it is done. It is then a ramp along whichever of the two is being passed over.
A separable transform takes one pass for each axis, and a coupled drift in 2-D takes three.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from symmt.group.entries import Array
from symmt.kernels.fourier import Fourier, Measure, Pass, Ramp, Step
from symmt.memory import require_memory
from symmt.methods.spectral.energies import Energies
from symmt.methods.spectral.index_map import Shape
from symmt.methods.spectral.phases import along, integers, phasors
from symmt.sampling import monitor
from symmt.sampling.samples import has_finite_sum

REMEDY = "Use fewer points, fewer fields at a time, or a smaller grid for `onto`"
Change = Callable[[Array], None]
# Takes C-ordered fields, and returns the result and the energies that were measured on the way.
Program = Callable[[Array], tuple[Array, Energies]]


class Coupling(NamedTuple):
    """exp(i rate x y), with the labels of its two axes."""

    rate: float
    lines: dict[int, range]


class _Stages:
    """Passes over a batch of fields, and functions that change it in place between them."""

    def __init__(self, stages: list[Pass | Change], columns: int, measures: int) -> None:
        self._stages, self._columns, self._measures = stages, columns, measures
        needs = [stage.points for stage in stages if isinstance(stage, Pass)]
        self._per_field, self._fixed = map(max, zip(*needs, strict=True))

    def __call__(self, values: Array) -> tuple[Array, Energies]:
        points, itemsize = len(values) * self._per_field + self._fixed, values.itemsize
        require_memory(points * itemsize, "the transform", REMEDY)
        result, energies = self._run(values)
        # A program that measures nothing squares nothing, but its sums can still overflow.
        if not (energies.are_in_range(itemsize) if self._columns else has_finite_sum(result)):
            values, peaks = monitor.rescaled(values)
            result, energies = self._run(values)
            monitor.restored(result, peaks)
        return result, energies

    def _run(self, values: Array) -> tuple[Array, Energies]:
        sums, work = np.zeros((len(values), self._columns)), values
        for stage in self._stages:
            if isinstance(stage, Pass):
                work = stage(work, sums, work is not values)
            else:
                stage(work)
        return work, Energies(sums, self._measures)


class Schedule:
    """Takes the steps in any valid order, for fields that start with this shape."""

    def __init__(self, shape: Shape) -> None:
        self.columns = self._measures = 0
        self._shape = list(shape)
        self._queues: list[list[Fourier | Measure]] = [[] for _ in shape]
        self._closing: dict[int, Array] = {}
        # The counts of each axis's Fourier steps that have been queued, and scheduled.
        self._queued, self._done = [0] * len(shape), [0] * len(shape)
        self._couplings: list[tuple[Coupling, dict[int, int]]] = []
        self._stages: list[tuple[Shape, int, list[Step]] | Change] = []

    def add(self, axis: int, step: Fourier) -> None:
        """A step that moves samples along an axis."""
        self._queues[axis].append(step)
        self._queued[axis] += 1

    def measure(self, axis: int, step: Measure) -> None:
        """A measurement, which takes the next columns of the energies."""
        self._queues[axis].append(step)
        self.columns += len(step.edges) - 1
        self._measures += 1

    def couple(self, coupling: Coupling) -> None:
        """A coupling, after the steps that its axes have had so far."""
        self._couplings.append((coupling, {axis: self._queued[axis] for axis in coupling.lines}))

    def close(self, axis: int, weights: Array) -> None:
        """A last product along an axis."""
        self._closing[axis] = weights

    def call(self, change: Change) -> None:
        """A function of the whole array, after all that has come so far."""
        self._schedule_all()
        self._stages.append(change)

    def busiest_axis(self) -> int:
        """An axis that has a pass anyway, if any has."""
        return max(range(len(self._queues)), key=lambda axis: (len(self._queues[axis]), axis))

    def program(self) -> Program:
        """The program of everything."""
        self._schedule_all()
        stages = [s if callable(s) else Pass(*s, self.columns) for s in self._stages]
        return _Stages(stages, self.columns, self._measures)

    def measuring_program(self) -> Program:
        """The program that takes each axis from the input as far as its last measurement."""
        shape = tuple(self._shape)
        passes: list[Pass | Change] = [
            Pass(shape, axis, queue, self.columns)
            for axis, queue in enumerate(self._queues)
            if queue
        ]
        return _Stages(passes, self.columns, self._measures)

    def _schedule_all(self) -> None:
        while axes := [axis for axis in range(len(self._shape)) if self._has_work(axis)]:
            self._pass_along(min(axes, key=self._reluctance) if len(axes) > 1 else axes[0])
        if not self._stages:
            self._pass_along(len(self._shape) - 1)  # a copy

    def _has_work(self, axis: int) -> bool:
        return bool(self._queues[axis] or axis in self._closing or self._waiting(axis))

    def _reluctance(self, axis: int) -> tuple[bool, bool, float, int]:
        """First come axes that can go on, then those that shrink, then those along the rows."""
        is_held = any(not self._is_ready(entry) for entry in self._waiting(axis))
        lengths = [step.length for step in self._queues[axis] if isinstance(step, Fourier)]
        return is_held, not lengths, lengths[-1] / self._shape[axis] if lengths else 1, -axis

    def _waiting(self, axis: int) -> list[tuple[Coupling, dict[int, int]]]:
        return [entry for entry in self._couplings if entry[1].get(axis) == self._done[axis]]

    def _is_ready(self, entry: tuple[Coupling, dict[int, int]]) -> bool:
        return all(self._done[axis] == count for axis, count in entry[1].items())

    def _pass_along(self, axis: int) -> None:
        shape, queue, steps = tuple(self._shape), self._queues[axis], list[Step]()
        while True:
            while queue and isinstance(queue[0], Measure):
                steps.append(queue.pop(0))
            if self._couplings and not self._take_couplings(axis, steps):
                break
            if not queue:
                break
            steps.append(step := queue.pop(0))
            assert isinstance(step, Fourier)
            self._done[axis] += 1
            self._shape[axis] = step.length
        weights = None if queue else self._closing.pop(axis, None)
        if weights is not None or not (steps and isinstance(steps[-1], Fourier)) or steps[-1].sign:
            steps.append(Fourier(self._shape[axis], None, weights, 0))
        self._stages.append((shape, axis, steps))

    def _take_couplings(self, axis: int, steps: list[Step]) -> bool:
        """Do those that are ready, and say whether the axis may go on."""
        waiting = self._waiting(axis)
        if ready := [entry for entry in waiting if self._is_ready(entry)]:
            self._couplings = [entry for entry in self._couplings if entry not in ready]
            steps.append(_ramp([coupling for coupling, _ in ready], axis, self._shape))
        return len(ready) == len(waiting)


def _ramp(couplings: list[Coupling], axis: int, shape: list[int]) -> Ramp:
    """The product of couplings, as a factor c r^j along each line of the axis."""
    bits = (shape[axis] - 1).bit_length()
    factors = np.ones((1 + bits, *shape[:axis], 1, *shape[axis + 1 :]), complex)
    for rate, lines in couplings:
        x, (other,) = lines[axis], lines.keys() - {axis}
        rows = np.array([x.start, *(x.step << bit for bit in range(bits))])
        y = along(integers(lines[other]), other, len(shape))
        factors *= phasors(rate, along(rows, 0, len(shape) + 1) * y)
    return Ramp(factors.reshape(1 + bits, math.prod(shape) // shape[axis]))
