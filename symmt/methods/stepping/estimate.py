"""The error of a run of given steps, added up as it goes.

The exact transform is unitary, so the error of a run is at most the sum of the errors that its
stretches of steps make on the field as they find it. A drift multiplies each plane wave by a known
factor, so a stretch's error follows from the spectrum. Only chirps change the spectrum, and a
stretch ends before they have changed it much.

An FFT costs as much as dozens of steps. So the field is first screened by its differences, and if
its bandwidth is safe (see `bounds`) the spectrum isn't needed.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from symmt.group.entries import Array, Floats
from symmt.kernels import compiled
from symmt.methods.stepping import losses
from symmt.methods.stepping.bounds import HUGE, SAFE_PART, ErrorBounds, bandwidth, farthest
from symmt.methods.stepping.spectrum import Spectrum
from symmt.sampling import monitor
from symmt.sampling.monitor import Cause

# A stretch ends once the chirps, at the grid's edge, have added this part of the band to theta, or
# this many radians. The mean of the errors at its two ends then stands for it.
_KICK_PER_BAND, _MOST_KICK = 1 / 3, 0.5
# Of the neglected share: what may lie in the margins, or in the bins that are left out of a sum.
# Both add up over the stretches.
_IN_THE_MARGINS, _IN_LEFT_OUT_BINS = 1e-2, 1e-6
# From one bound on aliasing to the next, so that the best is within a factor of 4 in the error.
_NEXT_TAIL = 16
# The mean beta of a stretch may hide a few per cent of an error.
_MARGIN = 1.1
# Thinning may stretch the waves that matter to this theta, well short of the band limit. It is
# worth a second pass from this stride on, if it leaves so many points on each axis.
_THINNED_BAND, _LEAST_STRIDE, _FEWEST_THINNED = 2.0, 3, 64
# Up to that theta, a difference underrates a wave's phase step by at most this factor.
_UNDERRATING = math.sin(_THINNED_BAND / 2) / (_THINNED_BAND / 2)


@dataclass(frozen=True)
class _Stretch:
    """The steps from first to last, with the spectrum before them and the error that it gave."""

    first: int
    last: int
    spectrum: Spectrum
    band: Floats
    error: float


class ErrorEstimate:
    """Follows one run. With no `bounds` it estimates nothing."""

    def __init__(
        self, bounds: ErrorBounds | None, is_compiled: bool, remedies: Mapping[Cause, str]
    ) -> None:
        self._bounds, self._remedies = bounds, remedies
        self._may_screen = is_compiled and not monitor.is_collecting()
        self.errors: dict[Cause, float] = defaultdict(float)
        self._outflow = losses.Outflow()
        self._previous: _Stretch | None = None
        #: The shares that were aliased in the input, and that the chirps have aliased since.
        self._undersampled, self._aliased = 0.0, 0.0

    def stretch(self, values: Array, first: int, stop: int) -> int:
        """Count the error of the next steps, and return the step before which to call again."""
        bounds = self._bounds
        if bounds is None or first >= bounds.needed:
            return stop
        if self._may_screen and not self._may_have_aliased(bounds):
            last = self._screen(bounds, values, first, stop)
            if last > first:
                self._previous = None
                return last
        # No unitary result is off by over 2, so a larger estimate isn't worth its cost.
        if sum(self.errors.values()) > max(2, bounds.tolerance) or not np.isfinite(values).all():
            return stop
        return self._measure(bounds, values, first, stop)

    def report(self, values: Array, stop: int, at_least: float = 0.0) -> bool:
        """At a stop, warn if the error so far is over the tolerance, and then estimate no more.

        `at_least` is an error that the result is known to have, whatever was estimated.
        """
        if (bounds := self._bounds) is None:
            return False
        self._outflow.after(values)
        self.errors[Cause.EDGE] = at_edge = self._outflow.error
        aliased = losses.aliasing_error(self._aliased)
        if aliased or self._undersampled:
            at_first = losses.undersampling_error(self._undersampled, bounds.largest_drifts[stop])
            self.errors[Cause.BAND_LIMIT] = at_first + aliased
        if (unexplained := at_least - sum(self.errors.values())) > 0:
            self.errors[Cause.NOISE] += unexplained
        if monitor.report_error(self.errors, bounds.tolerance, self._remedies):
            self._bounds = None
        elif at_edge + aliased > bounds.loss_tolerance and not monitor.is_collecting():
            lost = {Cause.EDGE: at_edge, Cause.BAND_LIMIT: aliased}
            monitor.report_error(lost, bounds.loss_tolerance)
            self._bounds = None
        return self._bounds is None

    def _screen(self, bounds: ErrorBounds, values: Array, first: int, stop: int) -> int:
        """The end of the steps for which the bandwidth stays safe; `first` if it isn't."""
        width, in_margins = _screened(bounds, values)
        kicks, drifts = bounds.largest_kicks, bounds.largest_drifts
        if not (room := bounds.safe_bandwidth - width) > 0:
            return first
        last = farthest(first, stop, lambda k: (kicks[k] - kicks[first]) / room)
        if last == first:
            return first
        speed = min(math.pi, bounds.tail_factor * (width + kicks[last] - kicks[first]))
        per_drift = speed / bounds.least_margin
        clear = farthest(first, last, lambda k: (drifts[k] - drifts[first]) * per_drift)
        if clear > first and in_margins <= _IN_THE_MARGINS * bounds.neglected:
            last = clear
            self._outflow.skip(in_margins, (drifts[last] - drifts[first]) * speed)
        else:
            last = self._watch_edges(bounds, values, first, last, np.full(values.ndim - 1, speed))
        part = (drifts[last] - drifts[first]) / drifts[-1] if drifts[-1] else 0
        self.errors[Cause.TRUNCATION] += part * SAFE_PART * min(bounds.tolerance, 1)
        return last

    def _measure(self, bounds: ErrorBounds, values: Array, first: int, stop: int) -> int:
        """Take the spectrum, which ends the account of the last stretch and opens the next."""
        spectrum = Spectrum(values, bounds.periodic)
        band = spectrum.band(bounds.neglected)
        if first == 0:
            drifts = bounds.drifts[-1].any(axis=1)
            self._undersampled = spectrum.beyond(np.where(drifts, losses.NEAR_THE_LIMIT, np.inf))
        if (previous := self._previous) is not None:
            if self._may_have_aliased(bounds):
                self._aliased += _aliased_share(bounds, values, previous, spectrum)
            if previous.last - previous.first > 1:
                error, parts = _error(bounds, spectrum, previous.first, first, is_after=True)
                self._charge(max(error - previous.error, 0) / 2, parts)
        allowed = np.clip(_KICK_PER_BAND * band, 1 / np.array(bounds.shape), _MOST_KICK)
        # The last step before a stop is a stretch of its own, so that the one before has an end.
        last = min(stop - 1, bounds.changes[bounds.changes.searchsorted(first, "right")])
        kicks = bounds.kicks
        last = farthest(first, max(last, first), lambda k: max((kicks[k] - kicks[first]) / allowed))
        last = self._watch_edges(bounds, values, first, max(int(last), first + 1), band)
        error, parts = _error(bounds, spectrum, first, last, is_after=False)
        self._charge(error, parts)
        self._previous = _Stretch(first, last, spectrum, band, error)
        return last

    def _charge(self, error: float, parts: Mapping[Cause, float]) -> None:
        """Share an error out among its causes, which may partly cancel."""
        if error and (total := sum(parts.values())):
            for cause, part in parts.items():
                self.errors[cause] += _MARGIN * error * (part / total)

    def _watch_edges(
        self, bounds: ErrorBounds, values: Array, first: int, last: int, band: Floats
    ) -> int:
        """Sample the edges, and end the stretch once the fastest waves have crossed a strip."""
        if bounds.periodic:
            return last
        edges, drifts = self._outflow, bounds.drifts
        widths = losses.strip_widths(bounds.shape, band)
        last = farthest(first, last, lambda k: max((drifts[k] - drifts[first]) @ band / widths))
        last = max(last, first + 1)
        edges.weigh(values)
        edges.before(values, widths, (drifts[last] - drifts[first]) @ band)
        return last

    def _may_have_aliased(self, bounds: ErrorBounds) -> bool:
        if (previous := self._previous) is None:
            return False
        kick = bounds.kicks[previous.last] - bounds.kicks[previous.first]
        return bool(((kick > 0) & (previous.band + kick > np.pi)).any())


def _screened(bounds: ErrorBounds, values: Array) -> tuple[float, float]:
    """The bandwidth, and the share in the margins.

    Rounding hides any bandwidth under 0.02, or 0.2 in single precision. But so smooth a field loses
    nothing if most of its samples are left out, and the rest then show its bandwidth. They say
    nothing of the waves that are too short for them, so the stride is one for which the whole
    field's differences prove those harmless, even after all the growth of the run.
    """
    limit = monitor.energy_limit(values.dtype)
    roughness, in_margins = compiled.screen(values, bounds.margins, bounds.periodic, limit)
    width = bandwidth(roughness)
    if 2 * width > bounds.safe_bandwidth > 0:
        harmless = _THINNED_BAND / (width * bounds.harmless_factor)
        stride = int(min(harmless, min(values.shape[1:]) / _FEWEST_THINNED))
        if stride >= _LEAST_STRIDE:
            thinned = np.ascontiguousarray(
                values[:, *[slice(None, None, stride)] * (values.ndim - 1)]
            )
            width = min(width, _screened(bounds, thinned)[0] / (stride * _UNDERRATING))
    return width, in_margins


def _aliased_share(bounds: ErrorBounds, values: Array, stretch: _Stretch, after: Spectrum) -> float:
    """The least of several bounds on the share that a stretch's chirps carried past the band limit.

    Such a wave was within a kick of the limit, both before and after. And either it is in a tail
    of one of the two spectra, or its kick spanned the gap between the rest of them.
    """
    near = np.pi - (bounds.kicks[stretch.last] - bounds.kicks[stretch.first])
    share, tail = min(stretch.spectrum.beyond(near), after.beyond(near)), bounds.neglected
    phase = bounds.steps.phases[stretch.first : stretch.last].sum(axis=0)
    while tail < share:
        gap = 2 * np.pi - stretch.spectrum.band(tail) - after.band(tail)
        share = min(share, losses.kicked_share(values, phase, gap) + tail - bounds.neglected)
        tail *= _NEXT_TAIL
    return share


def _error(
    bounds: ErrorBounds, spectrum: Spectrum, first: int, last: int, is_after: bool
) -> tuple[float, dict[Cause, float]]:
    """The error of a stretch, and that of each cause alone, from the spectrum before or after."""
    steps = bounds.steps
    count = int(steps.betas[first:last].any(axis=(1, 2)).sum())
    beta = steps.betas[first:last].sum(axis=0) / max(count, 1)
    least = _IN_LEFT_OUT_BINS * bounds.neglected / bounds.worst_error**2
    thetas, shares = spectrum.waves(least)

    def norm(logs: Array) -> float:
        # A wave that has grown is in the later spectrum at its grown size already.
        logs = np.where(logs.real > 0, -logs, logs) if is_after else logs
        # A phase that is off by whole turns in one wave is off by less or more in its neighbours.
        logs = logs.real + 1j * np.minimum(np.abs(logs.imag), np.pi)
        sizes = np.fmin(np.abs(np.expm1(logs)), HUGE)
        return math.sqrt((shares @ sizes**2).max())

    with np.errstate(all="ignore"):
        logs = bounds.scheme.log_errors(thetas, beta, count, int(steps.filters[first:last].sum()))
        total = norm(sum(logs.values(), np.zeros(thetas.shape[1], complex)))
        return total, {cause: norm(part) for cause, part in logs.items()}
