"""Hamilton's equations, integrated until the ray closes, leaves its window or runs out of time.

The solver is the Dormand-Prince method of order 8, with its dense output. Every tolerance is
relative to how far the ray has come along each axis, so no unit is preferred.
"""

from __future__ import annotations

import numpy as np
from scipy.integrate import DOP853, OdeSolution
from scipy.optimize import brentq

from symmt.caustics.relation import Relation, point
from symmt.group.entries import Floats

_TOLERANCE = 1e-13  # near the least that SciPy's solver accepts
# A circle takes 50 steps. A ray with under half as many has crossed a uniform medium in long
# strides, so it is traced again in short ones, and held against D = 0 at many points.
_FEWEST_STEPS = 24
_PROBES = 2**15
_MOST_FIRST_PHASE = 10  # in radians, that the wave gains in the first step
_MOST_STEPS = 100_000  # about half a minute, and 200 MB of dense output
# After each such number of steps, some 40 circuits, the ray's pace tells how many it will need.
_STEPS_PER_FORECAST = 2000
_INFINITY = 1e100  # beyond any quantity in any unit, while its square is still a float
# A ray that passes a saddle at an offset e in D slows to sqrt(e); e is known to about 1e-12.
_STALLED = 1e-5


class Orbit:
    """The ray from `start`, which holds q, p and any parameter of the relation.

    With no `time` and no window, it must close within `patience` steps.
    """

    def __init__(
        self,
        relation: Relation,
        start: Floats,
        time: float | None = None,
        within: Floats | None = None,
        patience: int = 4000,
    ) -> None:
        self._patience = patience
        self.relation, self.start, self._time, self._within = relation, start, time, within
        self._launch = np.array(relation.velocity(*start), dtype=float)
        if not self._launch.any():
            raise _stall(start)
        with np.errstate(all="ignore"):
            self._integrate(np.inf)
            # Long steps through a uniform medium could have leapt over a feature.
            if np.abs(np.diff(self.knots)).max() > abs(self.time) / _FEWEST_STEPS:
                self._integrate(abs(self.time) / (4 * _FEWEST_STEPS))
                self._require_on_curve(np.linspace(0, self.time, _PROBES))
            self._require_on_curve(self.knots)

    @property
    def time(self) -> float:
        """The time at the ray's end."""
        return float(self.knots[-1])

    def at(self, times: Floats) -> tuple[Floats, Floats, Floats]:
        """q, p and the integral of p dq."""
        dq, dp, area = self._solution(times)
        q = self.start[0] + dq
        if self._within is not None:  # which rounding must not leave: D may end there
            q = np.clip(q, *self._within)
        return q, self.start[1] + dp, area + self.start[1] * dq

    def velocity(self, times: Floats) -> Floats:
        """dq/dt and dp/dt."""
        q, p, _ = self.at(times)
        return np.array(np.broadcast_arrays(*self.relation.velocity(q, p, *self.start[2:]), q)[:2])

    def enclosed(self) -> float:
        """The integral of p dq round a closed ray: its area, positive if it runs clockwise."""
        return float(self._solution(self.time)[2])

    def _rate(self, _: float, y: Floats) -> Floats:
        """y is the displacement from the start, which keeps its digits far from the origin."""
        q, p, *parameter = self.start
        dq, dp = self.relation.velocity(q + y[0], p + y[1], *parameter)
        if self._within is not None and not np.isfinite(dq + dp):
            # D may end where the window does, as a table does, and the last step looks past that.
            inside = np.clip(q + y[0], *self._within)
            dq, dp = self.relation.velocity(inside, p + y[1], *parameter)
        return np.array([dq, dp, y[1] * dq], dtype=float)

    def _integrate(self, longest_step: float) -> None:
        self.extent, self.is_closed, self._exchanged = np.zeros(2), False, 0.0
        limit = np.inf if self._time is None else self._time
        solver = DOP853(
            self._rate, 0, np.zeros(3), limit, max_step=longest_step, rtol=_TOLERANCE,
            atol=self._absolute_tolerance(), first_step=min(self._first_step(), abs(limit)),
        )  # fmt: skip
        knots, pieces, end = [0.0], [], None
        earlier = 0.0, 0.0
        while end is None:
            solver.step()
            self._require_progress(solver, len(knots))
            pieces.append(solver.dense_output())
            self.extent = np.maximum(self.extent, np.abs(solver.y[:2]))
            solver.atol = self._absolute_tolerance()
            if (end := self._end_within(pieces[-1])) is None:
                self._require_no_stall(solver)
            if end is None and len(knots) % _STEPS_PER_FORECAST == 0:
                self._require_end_in_reach(len(knots), solver.t, *earlier)
                earlier = solver.t, self.extent[0]
            knots.append(solver.t if end is None else end)
        self.knots = np.array(knots)
        self._solution = OdeSolution([*knots[:-1], solver.t], pieces)

    def _first_step(self) -> float:
        """A generous step, which the solver shortens; a timid one would see only rounding."""
        (qq, qp), (_, pp) = np.abs(self.relation.hessian(*self.start))
        dq, dp = np.abs(self._launch)
        scales = [1 / (np.sqrt(qq * pp) + qp), dq / (pp * dp), dp / (qq * dq)]
        scales += [*(np.abs(self.start[:2]) / (dq, dp))]
        step = 0.05 * max((x for x in scales if 0 < x < np.inf), default=1.0)
        # In the far tail of a feature those scales are all but infinite, and say nothing.
        return min(step, _MOST_FIRST_PHASE / abs(self.start[1] * dq))

    def _absolute_tolerance(self) -> Floats:
        q, p = _TOLERANCE * self.extent + 4e-16 * np.abs(self.start[:2]) + 1e-140
        return np.array([q, p, q * self.extent[1] + p * self.extent[0] + q * p / _TOLERANCE])

    def _end_within(self, piece: OdeSolution) -> float | None:
        """The time within the last step at which the ray ends, if it does."""
        ends = [piece.t] if piece.t == self._time else []
        if self._within is not None:
            times = np.linspace(piece.t_old, piece.t, 9)
            q = self.start[0] + piece(times)[0]
            if (outside := np.flatnonzero((q < self._within[0]) | (q > self._within[1]))).size:
                edge = np.clip(q[outside[0]], *self._within) - self.start[0]
                ends.append(_crossing(piece, 0, edge, *times[[max(outside[0] - 1, 0), outside[0]]]))
        if self._time is None and (closing := self._closing(piece)) is not None:
            self.is_closed = closing <= min(ends, default=np.inf)
            ends.append(closing)
        end = min(ends, key=abs, default=None)
        if end == 0:
            raise ValueError(
                "the ray leaves its window at once: it starts on the edge, heading out. "
                "Negate D to follow it the other way."
            )
        return end

    def _closing(self, piece: OdeSolution) -> float | None:
        """When the ray passes its start again, in the direction in which it left."""
        if not self.extent.all():
            return None
        axis = int(np.argmax(np.abs(self._launch) / self.extent))
        before, after = np.sign(self._launch[axis]) * piece([piece.t_old, piece.t])[axis]
        if not before < 0 <= after:
            return None
        time = _crossing(piece, axis, 0.0, piece.t_old, piece.t)
        miss = 1e-8 * self.extent + 1e-12 * np.abs(self.start[:2])
        return time if (np.abs(piece(time)[:2]) <= miss).all() else None

    def _require_progress(self, solver: DOP853, steps: int) -> None:
        where, must_close = point(self.start[:2] + solver.y[:2]), self._time is None
        escapes = not max(abs(solver.t), *np.abs(solver.y[:2])) < _INFINITY
        if must_close and self._within is None and (escapes or steps > self._patience):
            raise ValueError(
                f"the ray doesn't close: it has reached {where}. For an open ray, say where to "
                "stop, with time=... or within=(lowest q, highest q)."
            )
        if solver.status == "failed" or escapes:
            raise ValueError(
                f"the ray can't be followed past {where}, at the time {solver.t:.6g}: it runs to "
                "infinity, or D is singular there. Stop it sooner, with time=... or within=..."
            )
        if steps > _MOST_STEPS:
            raise ValueError(
                f"the ray is past the limit of {_MOST_STEPS} steps at the time {solver.t:.6g}. "
                "Trace it in parts."
            )

    def _require_end_in_reach(self, steps: int, time: float, then: float, extent: float) -> None:
        """Refuse a ray that, at its latest pace, would need far more steps than the limit."""
        if self._time is None:
            return  # it may yet close
        rounds = (self._time - time) / (time - then)
        if self._within is not None:
            rounds = min(rounds, np.ptp(self._within) / (self.extent[0] - extent))
        # The margin is for a pace that quickens.
        if (needed := steps + rounds * _STEPS_PER_FORECAST) > 2 * _MOST_STEPS:
            raise ValueError(
                f"a time of {self._time:.6g} would take about {needed:.1g} steps, past the limit "
                f"of {_MOST_STEPS}. Give a shorter time; or none, if the ray is closed, to trace "
                "one circuit."
            )

    def _require_on_curve(self, times: Floats) -> None:
        z = np.array(np.broadcast_arrays(*self.at(times)[:2], *self.start[2:]))
        size = self._exchanged + self.relation.size(self.start) + self.relation.size(z)
        if (astray := ~(np.abs(self.relation.value(*z)) <= 1e-7 * size)).any():
            raise ValueError(
                f"the ray has left the dispersion curve by {point(z[:2, astray.argmax()])}: "
                "D jumps there, or has a feature too narrow for so long a ray. Smooth a jump, "
                "with tanh for example; start nearer to a feature."
            )

    def _require_no_stall(self, solver: DOP853) -> None:
        """Refuse a ray that is slow for its own scales, and next to a point of rest."""
        z, velocity = self.start + np.append(solver.y[:2], 0 * self.start[2:]), solver.f[:2]
        self._exchanged += abs(velocity.prod() * solver.step_size)
        if np.abs(velocity) @ self.extent[::-1] >= _STALLED * self._exchanged:
            return
        (qq, qp), (_, pp) = self.relation.hessian(*z)
        to_rest = np.array([[qp, pp], [qq, qp]]) @ velocity  # Newton's step, times a determinant
        if (np.abs(to_rest) < 1e-2 * abs(qq * pp - qp**2) * self.extent).all():
            raise _stall(z)


def _crossing(piece: OdeSolution, axis: int, level: float, early: float, late: float) -> float:
    """The time at which one coordinate of the displacement passes `level`."""
    ends = piece([early, late])[axis] - level
    if np.sign(ends[0]) == np.sign(ends[1]):  # the crossing is at an end, but for rounding
        return (early, late)[np.argmin(np.abs(ends))]
    return brentq(lambda t: piece(t)[axis] - level, early, late, xtol=1e-16 * abs(late))


def _stall(z: Floats) -> ValueError:
    return ValueError(
        f"the ray stalls at {point(z[:2])}, where both slopes of D vanish. The curve has no "
        "tangent there, and no frame makes the WKB wave valid. Move D's level off this point, or "
        "stop the ray before it."
    )
