"""A field at the user's points, with the estimate of its error from each cause."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from symmt.caustics.packets.choice import Choice
from symmt.caustics.packets.family import Family
from symmt.caustics.packets.summation import Packets
from symmt.errors import require_integer
from symmt.group.entries import Array, Floats
from symmt.memory import require_memory
from symmt.sampling import monitor
from symmt.sampling.monitor import Cause

# By dimension. Order n takes 2n + 1 derivatives over the mesh, so rounding ends the gain near
# these; and the number of terms in the transport equations grows quickly with both.
_HIGHEST_ORDER = {1: 8, 2: 6, 3: 4}
# The first omitted term is the error to leading order. This allows for those that follow.
_SAFETY = 1.5
_SHARE_OF_SUM = 0.01  # of the series' error, that the sum of the packets may add
_PRECISIONS = 1e-14, 1e-4  # the range of that error: rounding, and what a plot could show
# Where all the points lie at nodes or in a shadow, errors are held against this part of the
# incoming wave instead of their own small peak.
_LEAST_PEAK = 1 / 30
_BYTES_PER_POINT = 250
_FOR_TABLES = (
    "If a table is rounded or noisy, give its profile the size of that as noise=. Otherwise try "
    "another order, or a full-wave method."
)


def require_order(order: int, ndim: int) -> int:
    """Return the order of a series."""
    return require_integer("order", order, 1, _HIGHEST_ORDER[ndim])


def _size(values: Array) -> Floats:
    """Over the components, which lie along the first axis."""
    return np.hypot.reduce(np.abs(values), axis=0)


class _Evaluation(NamedTuple):
    points: Floats
    values: Array
    errors: dict[Cause, Floats]


class Solution:
    """The packets of one order, which can be summed at any points.

    `amplitudes` holds J u for the field and for its first omitted term. `incoming` is the size of
    the incoming wave, and `flaws` are further errors that may show anywhere, relative to that.
    `doubt` is the relative error of a factor that the whole field has.
    """

    def __init__(
        self,
        family: Family,
        choice: Choice,
        amplitudes: Array,
        incoming: float,
        flaws: Mapping[Cause, float],
        doubt: float = 0.0,
    ) -> None:
        self.family, self.choice, self._incoming, self._flaws = family, choice, incoming, flaws
        if not np.isfinite(amplitudes).all():
            raise ValueError(
                "the derivatives of D are not finite along the rays, so the wave has no series. "
                "Smooth D there, or stop the rays sooner."
            )
        precision = np.clip(_SHARE_OF_SUM * choice.omitted, *_PRECISIONS)
        span = None if choice.ends else (choice.series.rays.first, choice.series.rays.last)
        self.packets = Packets(choice.series, amplitudes, precision, span)
        self._doubt = doubt
        self._latest: _Evaluation | None = None

    def values(
        self, points: Floats, tolerance: float | None, remedies: Mapping[Cause, str]
    ) -> Array:
        """The field at points of the shape (..., N), with a warning if it misses the tolerance."""
        _, values, errors = self._evaluate(points)
        if tolerance is not None and values.size:
            peak = max(_size(values).max(), _LEAST_PEAK * self._incoming)
            worst = np.sum(list(errors.values()), 0).argmax()
            shares = {cause: float(error[worst] / peak) for cause, error in errors.items()}
            if self.family.relation.has_tables:
                remedies = {**remedies, Cause.SERIES: _FOR_TABLES}
            monitor.report_error(shares, tolerance, remedies)
        return values.reshape(self.family.relation.shape + points.shape[:-1]).copy()

    def errors(self, points: Floats) -> Floats:
        """The estimate of the field's error at each point."""
        return np.sum(list(self._evaluate(points).errors.values()), 0).reshape(points.shape[:-1])

    def _evaluate(self, points: Floats) -> _Evaluation:
        """The latest result is kept, since a field's error is usually asked for next."""
        x = points.reshape(-1, points.shape[-1])
        if (latest := self._latest) is not None and np.array_equal(latest.points, x):
            return latest
        if not len(x):
            return _Evaluation(x, np.zeros(0, complex), {Cause.SERIES: np.zeros(0)})
        require_memory(_BYTES_PER_POINT * len(x), "the field")
        values, omitted = np.moveaxis(self.packets.sums(x), -1, 0)
        sizes = _size(values)
        everywhere = (self.choice.misfit + self.packets.precision) * sizes.max()
        errors = {
            Cause.SERIES: _SAFETY * (_size(omitted) + self._doubt * sizes) + everywhere,
            Cause.RAY_ENDS: self._incompleteness(x),
            Cause.TABLE: self._extrapolation(x, sizes),
        }
        for cause, flaw in self._flaws.items():
            errors[cause] = errors.get(cause, np.zeros(len(x))) + flaw * self._incoming
        self._latest = latest = _Evaluation(x, values, errors)
        return latest

    def _incompleteness(self, x: Floats) -> Floats:
        choice, errors = self.choice, np.zeros(len(x))
        for end, extension in zip(choice.ends, choice.extensions, strict=True):
            errors += self._incoming * end.missing(x, choice.series.widths, extension)
        return np.maximum(errors, self.packets.cut(x, (0, -1))) if choice.ends else errors

    def _extrapolation(self, x: Floats, values: Array) -> Floats:
        """What is owed to a profile's continuation: points outside it, and rays that come back."""
        rays, is_off_table = self.choice.series.rays, self.family.is_off_table
        outside = is_off_table(rays.z[:, rays.inside])
        returned = np.logical_or.accumulate(outside) & ~outside
        strength = rays.strength[rays.inside].max(initial=0, where=returned)
        lost = np.abs(values) * is_off_table(np.concatenate([x.T, np.full_like(x.T, np.nan)]))
        return lost + strength * self._incoming
