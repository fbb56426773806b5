"""A run of explicit steps.

The step S = (A, B; C, D) is the drift A^-1 B, the dilation A and the chirp C A^-1, in that order.
The dilation only moves the grid, and the drift is the truncated series.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from symmt.errors import StabilityWarning, warn
from symmt.group import Path
from symmt.group.entries import Array, Floats, blocks
from symmt.group.steps import Steps
from symmt.kernels import compiled, interpreted, lattice
from symmt.methods.explicit import norms
from symmt.methods.explicit.errors import SeriesErrors
from symmt.methods.stepping import Schedule, geometry
from symmt.methods.stepping.bounds import ErrorBounds
from symmt.methods.stepping.estimate import ErrorEstimate
from symmt.methods.stepping.steps import LatticeSteps
from symmt.progress import progress
from symmt.sampling import Grid, monitor
from symmt.sampling.monitor import Cause

if TYPE_CHECKING:
    from symmt.methods.explicit.method import NIMT

Stepper = compiled.ExplicitLine | compiled.Explicit | interpreted.Explicit

_EPSILON = {8: float(np.finfo(np.float32).eps), 16: float(np.finfo(np.float64).eps)}
_REMEDIES = {
    Cause.STENCIL: "Use a higher accuracy, or a finer grid with more steps.",
    Cause.NOISE: "Use more steps, order=4, a filter (smooth=...), or UnitaryNIMT().",
}


class ExplicitSchedule(Schedule):
    """Equal steps along a path, cut again at each stop."""

    def __init__(self, method: NIMT, path: Path, grid: Grid, at: Floats) -> None:
        even = geometry.even_positions(method.steps, grid.ndim)
        s, stops = geometry.with_stops(even, at)
        cut = Steps.along(path, s)
        A, B, C, _ = blocks(cut.steps)
        inverse = _inverses(A, geometry.spacings(grid.basis))
        frames = geometry.moved_frames(grid, A)
        super().__init__(grid, frames[stops], method.backend)
        betas = geometry.in_index_units(inverse @ B, frames[:-1])
        phases = lattice.chirp_phase(C @ inverse, frames[1:], grid.shape)
        every = method.smooth.every if method.smooth else method.steps + 1
        is_filtered = np.isin(s, even[every::every])
        self.steps = _with_filters(betas, cut.amplitudes(), phases, stops, is_filtered)
        self._is_mixed = bool(np.triu(betas, 1).any())
        if self._is_mixed:
            method._require_small_stencil(grid.ndim)
        self._method, self._Lambdas = method, 2 * self.steps.betas
        self._filtered = [*np.flatnonzero(self.steps.filters).tolist(), len(self.steps)]
        self._log_gains = np.append(0, np.log(np.abs(self.steps.amplitudes)).cumsum())
        noise = method._noise_model(path, grid, s[-1])
        self._growth = noise.factor(method.steps)
        self._advice, self._bounds = noise.advice(method.steps, self._growth), None
        if method.tolerance is not None:
            scheme = SeriesErrors(method.order, method.accuracy, method.smooth)
            self._bounds = ErrorBounds(
                self.steps, scheme, grid.shape, method.periodic, method.tolerance, method.tolerance
            )

    def _march(self, values: Array, backend: str, energies: list[float]) -> Iterator[Array]:
        if advice := self._advice.get(values.dtype):
            warn(advice, StabilityWarning)
        return self._stages(values, backend, energies, is_warned=bool(advice))

    def _stages(
        self, start: Array, backend: str, energies: list[float], is_warned: bool
    ) -> Iterator[Array]:
        stepper, stops, done = self._stepper(start, backend), self.steps.stops, 0
        bounds = None if is_warned and not monitor.is_collecting() else self._bounds
        estimate = ErrorEstimate(bounds, backend == "numba", _REMEDIES)
        rounding = _EPSILON[start.itemsize]
        estimate.errors[Cause.ROUNDING] = rounding * math.sqrt(stops[-1])
        # The forecast is for the worst wave, and only a few per cent of the noise is near that.
        estimate.errors[Cause.NOISE] = 0 if is_warned else rounding * self._growth / 4
        with progress(stops[-1], "NIMT") as advance:
            for number, stop in enumerate(stops, start=1):
                while done < stop:
                    last = estimate.stretch(stepper.view(), done, stop)
                    for count in self._take(stepper, done, last):
                        advance(count)
                    done = last
                result = stepper.values(is_last=number == len(stops))
                growths = norms.growths(energies, result, self._log_gains.item(stop), backend)
                if (most := max(growths)) > norms.LARGEST_GROWTH and not is_warned:
                    norms.warn_of_growth(most)
                    is_warned = True
                if not is_warned or monitor.is_collecting():
                    change = max(most - 1, 1 - min(growths))
                    is_warned = estimate.report(result, stop, change) or is_warned
                yield result

    def _stepper(self, values: Array, backend: str) -> Stepper:
        method = self._method
        settings = (values, method.periodic, method.order, method.accuracy)
        if backend != "numba":
            return interpreted.Explicit(interpreted.DIGITS[backend], *settings, self._is_mixed)
        if values.ndim == 2:
            return compiled.ExplicitLine(*settings)
        return compiled.Explicit(*settings, self._is_mixed)

    def _take(self, stepper: Stepper, first: int, last: int) -> Iterator[int]:
        """Take the steps from first to last, and yield how many have been taken since last time."""
        steps, smooth = self.steps, self._method.smooth
        while first < last:
            end = last
            if smooth:
                if steps.filters[first]:
                    stepper.replace(smooth._applied(stepper.view(), self._method.periodic))
                end = min(last, self._filtered[bisect_right(self._filtered, first)])
            part = slice(first, end)
            yield from stepper.run(self._Lambdas[part], steps.amplitudes[part], steps.phases[part])
            first = end


def _inverses(A: Floats, units: Floats) -> Floats:
    if (singular := np.flatnonzero(geometry.is_singular(A, units))).size:
        raise ValueError(
            f"step {singular[0] + 1} has a singular A, and the series needs A^-1. "
            "Use more steps, or the method UnitaryNIMT() or Spectral()."
        )
    return geometry.inverse_map(A, units)


def _with_filters(
    betas: Floats, amplitudes: Array, phases: Floats, stops: Array, is_filtered: Array
) -> LatticeSteps:
    """The steps, where `is_filtered[k]` asks for the filter after the first k of them.

    A step begins with its filter. So a filter that is due at a stop gets an empty step of its own.
    """
    extra = np.unique(stops[is_filtered[stops]])
    filters = is_filtered[:-1]
    if extra.size:
        filters = np.insert(filters & ~np.isin(np.arange(len(betas)), extra), extra, True)
        betas, phases = np.insert(betas, extra, 0, axis=0), np.insert(phases, extra, 0, axis=0)
        amplitudes = np.insert(amplitudes, extra, 1)
        stops = stops + extra.searchsorted(stops, "right")
    return LatticeSteps.merged(betas, amplitudes, phases, stops, filters)
