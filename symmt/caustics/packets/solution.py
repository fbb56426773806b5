"""A field at the user's points, with the estimate of its error from each cause.

One set of widths may not suit a whole path. Its first part may then have a solution of its own,
and so on. At a point that is clear of the front where the two meet, each ray passes either early or
late, so the early solution and the late packets add up. At other points the whole path's serves.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property, partial
from math import ceil
from typing import NamedTuple

import numpy as np

from symmt.caustics.packets.absorption import Absorption
from symmt.caustics.packets.breakdown import breakdown
from symmt.caustics.packets.choice import Choice
from symmt.caustics.packets.summation import Packets
from symmt.caustics.packets.transport import Transport
from symmt.caustics.relation import point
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
_SHARE_OF_CUT = 0.1  # of that error too, that handing over to an early solution may add
_PRECISIONS = 1e-14, 1e-4  # the range of that error: rounding, and what a plot could show
# Where all the points lie at nodes or in a shadow, errors are held against this part of the
# incoming wave instead of their own small peak.
_LEAST_PEAK = 1 / 30
_BYTES_PER_POINT = 250
_FOR_TABLES = "If a table is rounded or noisy, give its profile the size of that as noise=."
_AT_ITS_EDGE = "If the rays end at the edge of a table, extend it."
_FOR_DAMPING = "For the absorbed power, the damping must also change slowly with p."


def require_order(order: int, ndim: int) -> int:
    """Return the order of a series."""
    return require_integer("order", order, 1, _HIGHEST_ORDER[ndim])


def _size(values: Array) -> Floats:
    """Over the components, which lie along the first axis."""
    return np.hypot.reduce(np.abs(values), axis=0)


_Errors = dict[Cause, Floats]


class _Evaluation(NamedTuple):
    points: Floats
    values: Array
    errors: _Errors


class Solution:
    """The packets of one order, which can be summed at any points.

    `amplitudes` holds J u for the field and for its first omitted term. `incoming` is the size of
    the incoming wave, and `flaws` are further errors that may show anywhere, relative to that.
    A point source has none, and its wave's size where the rays end takes that place. `doubt` is the
    relative error of a factor that the whole field has. The series to its order and to the next
    may have `factors` at each node.
    """

    _solve_earlier: Callable[[], Solution | None] | None = None
    _node = 0  # in time, at which the early solution hands over

    def __init__(
        self,
        choice: Choice,
        amplitudes: Array,
        incoming: float | None,
        flaws: Mapping[Cause, float],
        doubt: float = 0.0,
        factors: Array | None = None,
    ) -> None:
        self._factors = factors
        amplitudes = self._resummed(amplitudes)
        self.family, self.choice, self._flaws = choice.family, choice, flaws
        rays = choice.series.rays
        if not np.isfinite(amplitudes).all():
            raise ValueError(
                "the derivatives of D are not finite along the rays, so the wave has no series. "
                "Smooth D there, or stop the rays sooner."
            )
        precision = np.clip(_SHARE_OF_SUM * choice.omitted, *_PRECISIONS)
        # Before the start of a damped ray, the packets are far stronger than the wave ever is.
        precision = max(precision / rays.strength.max(), _PRECISIONS[0])
        span = (rays.first, rays.last), (rays.first, len(rays.phase) - 1), (0, len(rays.phase) - 1)
        self.packets = Packets(choice.series, amplitudes, precision, span[len(choice.ends)])
        self._incoming = incoming or float(np.quantile(self.packets.wave_sizes(rays.last), 0.75))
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
                ends = remedies.get(Cause.RAY_ENDS, Cause.RAY_ENDS.value[1])
                remedies = {**remedies, Cause.RAY_ENDS: f"{ends} {_AT_ITS_EDGE} {_FOR_TABLES}"}
                remedies[Cause.SERIES] = (
                    f"{_FOR_TABLES} Otherwise try another order, or a full-wave method."
                )
            for cause, (_, remedy) in self._losses.items():
                # The series fails there too, and that place is the more useful thing to name.
                blamed = [cause, Cause.SERIES] if shares[cause] > tolerance else [cause]
                remedies = {**remedies, **dict.fromkeys(blamed, remedy)}
            monitor.report_error(shares, tolerance, remedies)
        return values.reshape(self.family.relation.shape + points.shape[:-1]).copy()

    def errors(self, points: Floats) -> Floats:
        """The estimate of the field's error at each point."""
        return np.sum(list(self._evaluate(points).errors.values()), 0).reshape(points.shape[:-1])

    def absorbed(self, points: Floats, order: int, tolerance: float | None) -> Floats:
        """The rate at which the flux of the field is lost, at each point."""
        (x, values, _), relation = self._evaluate(points), self.family.relation
        if not (relation.is_complex and len(x)):
            return np.zeros(points.shape[:-1])
        if not (split := Absorption(relation, self.choice.series, x, sizes := _size(values))):
            return np.zeros(points.shape[:-1])
        parts, errors = self._by_stages(x, partial(split.amplitudes, order), True)
        parts = parts.reshape(len(split), *values.shape)
        rate = np.einsum("ax,abxr,rbx->x", values.conj(), split.factors, parts).real
        if tolerance is not None:
            strength = np.abs(split.factors).max(axis=(0, 1, 3))
            peak = max(np.abs(rate).max(), strength.max() * (_LEAST_PEAK * self._incoming) ** 2)
            error = float((sizes * strength * errors[Cause.SERIES]).max() / peak) + split.rest
            monitor.report_error({Cause.SERIES: error}, tolerance, {Cause.SERIES: _FOR_DAMPING})
        return -2 * np.sign(self.family.time) * rate.reshape(points.shape[:-1])

    def hand_over(self, share: float, solve: Callable[[float], Solution | None]) -> None:
        """Leave this share of the time to another solution, unless `solve` finds none better."""
        rays = self.choice.series.rays
        self._node = rays.first + ceil(share * (rays.last - rays.first))
        self._solve_earlier = partial(solve, (self._node - rays.first) * rays.step)

    def error_at(self, points: Floats) -> float:
        """The largest size of the first omitted term at some points, over the incoming wave's."""
        return float(_size(self.packets.sums(points)[..., 1]).max() / self._incoming)

    def _resummed(self, amplitudes: Array) -> Array:
        if self._factors is None:
            return amplitudes
        return np.diff(amplitudes.cumsum(axis=1) * self._factors, axis=1, prepend=0)

    def _evaluate(self, points: Floats) -> _Evaluation:
        """The latest result is kept, since a field's error is usually asked for next."""
        x = points.reshape(-1, points.shape[-1])
        if (latest := self._latest) is not None and np.array_equal(latest.points, x):
            return latest
        if not len(x):
            return _Evaluation(x, np.zeros(0, complex), {Cause.SERIES: np.zeros(0)})
        require_memory(_BYTES_PER_POINT * len(x), "the field")
        values, errors = self._by_stages(x, None, True)
        for cause, (size, _) in self._losses.items():
            errors[cause] = np.full(len(x), size * self._incoming)
        self._latest = latest = _Evaluation(x, values, errors)
        return latest

    def _by_stages(
        self, x: Floats, operate: Callable[[Transport], Array] | None, is_whole: bool
    ) -> tuple[Array, _Errors]:
        """The field and its errors, or those of the amplitudes that `operate` makes of a series.

        Unless it `is_whole`, this solution is itself an early one, and stops at its last node.
        """
        packets, rays = self.packets, self.choice.series.rays
        if operate:
            packets = replace(packets, amplitudes=self._resummed(operate(self.choice.series)))
        start, stop = packets.span[0], packets.span[1] if is_whole else rays.last
        is_early, gaps = self._handover(x)
        values = np.zeros((len(packets.amplitudes), len(x)), complex)
        errors: _Errors = defaultdict(partial(np.zeros, len(x)))
        for chosen, first in (~is_early, start), (is_early, self._node):
            if chosen.any():
                part = replace(packets, span=(first, stop))
                values[:, chosen], found = self._sum(part, x[chosen])
                for cause, error in found.items():
                    errors[cause][chosen] = error
        if is_early.any() and self._earlier:
            early, found = self._earlier._by_stages(x[is_early], operate, False)
            values[:, is_early] += early
            errors[Cause.SERIES][is_early] += gaps[is_early]
            for cause, error in found.items():
                errors[cause][is_early] += error
        return values, errors

    def _handover(self, x: Floats) -> tuple[Array, Floats]:
        """Which points the early solution serves, and what the two cuts cost at each point."""
        is_early, gaps = np.zeros(len(x), bool), np.zeros(len(x))
        if self._solve_earlier:
            gaps = self.packets.cut(x, [self._node])
            share = max(self.packets.precision, _SHARE_OF_CUT * min(self.choice.omitted, 1))
            allowed = share * self._incoming
            is_early = (gaps < allowed) & self.packets.is_near(x, self._node)
        if is_early.any() and self._earlier:
            gaps += self._earlier.packets.cut(x, [self._earlier.choice.series.rays.last])
            return is_early & (gaps < allowed), gaps
        return np.zeros(len(x), bool), gaps

    @cached_property
    def _losses(self) -> dict[Cause, tuple[float, str]]:
        """Waves that leave the rays, and so may be missed anywhere: their sizes, and remedies."""
        found = {}
        if lost := breakdown(self.choice.series, self.family):
            found[Cause.BREAKDOWN] = lost.size, lost.remedy
        if conversion := self.choice.series.conversion:
            where = f"That is near q = {point(conversion[1])}. "
            found[Cause.CONVERSION] = conversion[0], where + Cause.CONVERSION.value[1]
        return found

    @cached_property
    def _earlier(self) -> Solution | None:
        return self._solve_earlier() if self._solve_earlier else None

    def _sum(self, packets: Packets, x: Floats) -> tuple[Array, _Errors]:
        values, omitted = np.moveaxis(packets.sums(x), -1, 0)
        sizes = _size(values)
        everywhere = (self.choice.misfit + packets.precision) * sizes.max()
        errors = {
            Cause.SERIES: _SAFETY * (_size(omitted) + self._doubt * sizes) + everywhere,
            Cause.RAY_ENDS: self._incompleteness(x, packets.span),
            Cause.TABLE: self._extrapolation(x, sizes),
        }
        for cause, flaw in self._flaws.items():
            errors[cause] = errors.get(cause, np.zeros(len(x))) + flaw * self._incoming
        return values, errors

    def _incompleteness(self, x: Floats, span: tuple[int, int]) -> Floats:
        """What is owed to the rays' ends, unless another solution takes over there."""
        choice, errors = self.choice, np.zeros(len(x))
        is_own = np.equal(span, self.packets.span)
        for side, end in enumerate(choice.ends, -len(choice.ends)):
            if is_own[side]:
                errors += self._incoming * end.missing(x, choice.units, choice.extensions[side])
        cut = self.packets.cut(x, np.array(span)[is_own]) if choice.ends else 0
        return np.maximum(errors, cut)

    def _extrapolation(self, x: Floats, values: Array) -> Floats:
        """What is owed to a profile's continuation: points outside it, and rays that come back."""
        rays, is_off_table = self.choice.series.rays, self.family.is_off_table
        outside = is_off_table(rays.z[:, rays.inside])
        returned = np.logical_or.accumulate(outside) & ~outside
        strength = rays.strength[rays.inside].max(initial=0, where=returned)
        lost = np.abs(values) * is_off_table(np.concatenate([x.T, np.full_like(x.T, np.nan)]))
        return lost + strength * self._incoming
