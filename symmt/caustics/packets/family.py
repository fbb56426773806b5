"""A family of rays, traced together onto a mesh of equal times and equally spaced labels.

All the rays take the same steps. Their errors are then smooth from ray to ray, and so do little
harm to the derivatives over the mesh.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from math import prod
from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy.integrate import DOP853

from symmt.caustics.packets import kinks, mesh
from symmt.caustics.packets.mesh import STENCIL
from symmt.caustics.relation import Relation, point
from symmt.group.entries import Array, Floats
from symmt.memory import require_memory

_TOLERANCE = 1e-13  # as tight as the solver allows, since the series amplifies what is left
_MOST_STEPS = 20_000  # 400 bounces, which would fill the largest mesh
_STEPS_PER_FORECAST = 1000  # after each such number, the pace tells whether the limit will do
_SHORTEST_STEP = 1e-12  # of the whole time: a ray that needs less has met a singularity
# Points between the nodes at which D is tried. They find a feature of 1/2000 of the rays' length.
_PROBED_RAYS, _PROBES = 16, 2**15
_FEWEST_STEPS = 250  # whose twelve stages each still see a feature of 1/2000 of the rays' length
_CAREFUL_STEPS = 2000  # the most that a fine mesh forces; they still see all that the probes can
_MOST_TINY_STEPS = 100  # some eight crossings of a kink
_STEEPEST_FADING, _SPENT = 1.5, -600  # of the gain in one step, and in all
# Over twice the strongest ray's, before the start. A weak ray that is damped far faster than the
# rest would else outgrow them there.
_MOST_GAIN = 8
_ON_THE_SURFACE = 1e-7  # of D's size, as for a single ray


class View(NamedTuple):
    """A way to give the incoming wave: as its Fourier transform along the `turned` axes."""

    turned: tuple[int, ...] = ()
    weight: Any = 1.0
    """For each ray. Several views give the same series, and their weights add up to 1."""
    factor: Any = 1.0
    """That of the envelope, in this view."""
    corrections: Callable[[int], Array] | None = None
    """The envelope's terms of the orders from 1 on, over the envelope."""


class Starts(NamedTuple):
    """Rays at the time 0, and the incoming wave there.

    The labels are the trailing axes. One more may follow them, for several sheets of rays whose
    waves add up.
    """

    z: Floats
    """q, and then p."""
    velocity: Floats
    """dq/dt."""
    phase: Floats
    envelope: Array
    views: tuple[View, ...] = (View(),)
    share: Any = 1.0
    """The part of each ray that counts, where sheets hold the same rays."""


class Source(Protocol):
    """Where a family's rays start."""

    @property
    def counts(self) -> tuple[int, ...]:
        """How many rays along each label resolve the incoming wave."""

    def starts(self, counts: tuple[int, ...]) -> Starts:
        """So many rays along each label."""


@dataclass(frozen=True)
class RayMesh:
    """Rays at equal times. Each array ends in the axis of time and those of the labels."""

    starts: Starts
    step: float
    first: int
    """The node at the time 0. Those before it extend the rays backwards."""
    last: int
    """The node at the family's whole time. Those after it extend the rays."""
    z: Floats
    velocity: Floats
    phase: Floats
    gain: Floats
    """The logarithm of the damping factor."""
    expansions: dict[Any, Any] = field(default_factory=dict)
    """What the expansions of D at these nodes share, whatever the packets' widths."""

    @property
    def ndim(self) -> int:
        """N, the number of coordinates."""
        return len(self.z) // 2

    @property
    def q(self) -> Floats:
        """The positions."""
        return self.z[: self.ndim]

    @property
    def inside(self) -> slice:
        """The nodes from the time 0 to the whole time."""
        return slice(self.first, self.last + 1)

    @property
    def strength(self) -> Floats:
        """The incoming amplitude of each node's ray, times the damping since, over its largest."""
        strength = np.abs(self.starts.envelope) * np.exp(self.gain - self.gain[self.inside].max())
        strength *= self.starts.share
        return strength / strength[self.inside].max()

    @cached_property
    def is_spent(self) -> Array:
        """Where damping has left nothing to correct.

        That holds too where a ray fades faster than the mesh resolves, as a weak one may. The
        series would there amplify its neighbours' errors without bound.
        """
        is_fading = np.abs(np.gradient(self.gain, axis=0)) > _STEEPEST_FADING
        return is_fading | (self.gain < _SPENT)

    def in_widths(self, widths: Floats, z: Floats) -> Floats:
        """Positions and wavenumbers, or their rates, with the packets' widths as the units."""
        return (z.T * np.append(1 / widths, widths)).T


class Family:
    """The rays of a relation that leave a source, for a time of either sign."""

    def __init__(
        self, relation: Relation, source: Source, time: float, parameter: tuple[float, ...] = ()
    ) -> None:
        self.relation, self.source, self.time, self.parameter = relation, source, time, parameter
        z = source.starts((STENCIL,) * len(source.counts)).z
        self.sheets = prod(z.shape[relation.ndim :])
        self._is_wary = self._goes_apart = False
        self._scales = self._measure_scales(z)

    def mesh(self, counts: tuple[int, ...], before: int = 0, after: int = 0) -> RayMesh:
        """The mesh with counts[0] steps in time, and as many of the further ones as D allows.

        It reaches half a stencil past each end at least.
        """
        before, after = max(before, STENCIL // 2), max(after, STENCIL // 2)
        nodes = (before + counts[0] + after + 1) * prod(counts[1:]) * self.sheets
        require_memory(200 * nodes, "tracing the rays", "Use a shorter time")
        starts, step = self.source.starts(counts[1:]), self.time / counts[0]
        times, strength = (
            step * np.arange(counts[0] + after + 1),
            abs(starts.envelope * starts.share),
        )
        ahead = self.follow(starts.z, times, strength=strength / np.max(strength))
        # Where D ends just as the ray does, rounding decides whether its last node is reached.
        if ahead.shape[1] < counts[0]:
            crossing = ", or two coupled branches cross there" * bool(self.relation.shape)
            raise ValueError(
                f"the rays can't be followed past the time {step * (ahead.shape[1] - 1):.6g}: one "
                f"of them runs to infinity, or D is singular or undefined where it is{crossing}. "
                "Use a shorter time, or a narrower incoming wave."
            )
        behind = self.follow(starts.z, -step * np.arange(before + 1))
        states, first = np.concatenate([behind[:, :0:-1], ahead], axis=1), behind.shape[1] - 1
        gains = states[-1, :first].reshape(first, np.size(strength))
        most = 2 * np.abs(gains[:, [np.argmax(strength)]]) + _MOST_GAIN
        states[-1, :first] = np.minimum(gains, most).reshape(states[-1, :first].shape)
        z, last = states[:-2], first + min(counts[0], ahead.shape[1] - 1)
        with np.errstate(all="ignore"):
            astray, velocity = self._astray(z[:, first : last + 1]), self.velocity(z)
        if astray is not None and not self._is_wary:  # a step may have leapt over a thin feature
            self._is_wary = True
            return self.mesh(counts, before, after)
        if astray is not None:
            raise ValueError(
                f"a ray has left the dispersion surface by {point(astray)}: D jumps there, or has "
                "a feature too narrow for so long a ray. Smooth it, with a wider tanh for example."
            )
        return RayMesh(
            starts, step, first, last, z, velocity, starts.phase + states[-2], states[-1]
        )

    def velocity(self, z: Floats) -> Floats:
        """dq/dt and dp/dt."""
        velocity = np.empty_like(z)
        for axis, rate in enumerate(self.relation.velocity(*z, *self.parameter)):
            velocity[axis] = rate
        return velocity

    def overlooked(self, rays: RayMesh) -> float:
        """The largest phase that a strong ray should have gained in one step, but didn't.

        After a uniform stretch, the solver can leap over a thin feature that lies between two
        nodes. The rays then look smooth, but between the nodes they don't keep to D = 0.
        """
        z, strength = rays.z[:, rays.inside], rays.strength[rays.inside]
        z, strength = z.reshape(*z.shape[:2], -1), strength.reshape(len(strength), -1)
        picked = np.argsort(-strength[0], kind="stable")[: -(-strength.shape[1] // 2)]
        picked = picked[:: -(-len(picked) // _PROBED_RAYS)]
        steps, per_step = len(strength) - 1, max(2, _PROBES // (len(strength) * len(picked)))
        between = mesh.interpolation(steps + 1, (np.arange(steps * per_step) + 0.5) / per_step)
        with np.errstate(all="ignore"):
            D = self.relation.value(*mesh.along(1, between, z[:, :, picked]), *self.parameter)
        misses = np.abs(np.nan_to_num(D)).reshape(steps, per_step, -1).mean(axis=1)
        return float((misses * strength[:-1, picked]).max() * abs(rays.step))

    def is_off_table(self, z: Floats) -> Array:
        """Which points lie outside a sampled profile of D."""
        with np.errstate(all="ignore"):
            return self.relation.is_off_table(np.array(np.broadcast_arrays(*z, *self.parameter)))

    def follow(
        self, z: Floats, times: Array, rough_steps: int | None = None, strength: Any = 0.0
    ) -> Floats:
        """q, p, the integral of p.dq and the gain, at as many of the times as can be reached.

        The times start from 0. With `rough_steps`, a few digits do, and so many steps at most.
        A kink is refused if it is too sharp for rays of this `strength`.
        """
        n, shape = len(z) // 2, (len(z) + 2, *z.shape[1:])
        tolerance = 1e-6 if rough_steps else _TOLERANCE
        scales = np.append(self._scales, [self._scales[:n] @ self._scales[n:], 1])
        floors = np.repeat(tolerance * scales, z[0].size)
        floors[: z.size] += 4e-16 * np.abs(z).ravel()
        # Long steps through a uniform medium could leap over a feature that the mesh would show.
        longest = np.inf if rough_steps else max(4 * abs(times[1]), abs(self.time) / _CAREFUL_STEPS)
        if kinks.may_have_kinks(self.relation):  # no mesh resolves one, so meshes get very fine
            longest = max(longest, abs(self.time) / _FEWEST_STEPS)
        if self._is_wary and not rough_steps:
            longest = min(longest, abs(self.time) / _FEWEST_STEPS)
        with np.errstate(all="ignore"):
            solver = DOP853(
                lambda _, flat: self._rates(z, flat.reshape(shape)).ravel(),
                0, np.zeros(prod(shape)), times[-1], longest, tolerance, floors,
                first_step=abs(times[1]),
            )  # fmt: skip
            if (states := self._sample(solver, times, rough_steps)) is None:
                states = self._follow_apart(
                    z.reshape(len(z), -1), times, floors, np.ravel(strength)
                )
            states = states.reshape(-1, *shape).swapaxes(0, 1)
        states[-2] += (z[n:, None] * states[:n]).sum(axis=0)
        states[:-2] += z[:, None]
        return states

    def _rates(self, z: Floats, change: Floats) -> Floats:
        """The state is the change since the start z, which keeps its digits."""
        n, rates, z = len(z) // 2, np.empty_like(change), z + change[:-2]
        rates[:-2] = self.velocity(z)
        rates[-2] = (change[n:-2] * rates[:n]).sum(axis=0)
        rates[-1] = self.relation.growth(*z, *self.parameter)
        return rates

    def _follow_apart(self, z: Floats, times: Floats, floors: Floats, strength: Floats) -> Floats:
        n, tolerances = len(z) // 2, (_TOLERANCE, floors.reshape(len(z) + 2, -1))
        states, found = kinks.follow_apart(self._rates, z, times, tolerances, _MOST_STEPS)
        changes, jumps = np.split(found[1:], 2)
        jumps = jumps[n:-2] * strength * (found[0] < abs(self.time))
        if jumps.any():
            ray = (self._scales[:n] @ np.abs(jumps)).argmax()
            place = np.append(z[:, ray] + changes[:-2, ray], self.parameter)
            kinks.require_mild(self.relation, place, jumps[:, ray], self.time)
        return states

    def _sample(self, solver: DOP853, times: Floats, rough_steps: int | None) -> Floats | None:
        """None if kinks hold the solver up."""
        samples, done, steps, sizes = [solver.y[None].copy()], 1, 0, np.abs(times)
        is_kinked, tiny_steps = not rough_steps and kinks.may_have_kinks(self.relation), 0
        is_ahead = times[-1] * self.time > 0
        if is_kinked and is_ahead and self._goes_apart:  # finding that out again would take as long
            return None
        while done < len(times) and steps != rough_steps:
            has_failed, steps = solver.step() is not None, steps + 1
            share = 0 if has_failed else solver.step_size / abs(self.time)
            tiny_steps += share < kinks.TINY_STEP
            # Apart, the rays must each stop at every node, which only pays for many crossings.
            if (
                is_kinked
                and self.relation.ndim > 1
                and tiny_steps > _MOST_TINY_STEPS + len(times) / 4
            ):
                self._goes_apart |= is_ahead
                return None
            if has_failed or (
                solver.status == "running" and share < _SHORTEST_STEP and not is_kinked
            ):
                break
            if (reached := np.searchsorted(sizes, abs(solver.t), "right")) > done:
                if not np.isfinite(values := solver.dense_output()(times[done:reached])).all():
                    break
                samples.append(values.T)
                done = int(reached)
            is_due = steps % _STEPS_PER_FORECAST == 0
            if is_due and steps * sizes[-1] > (_MOST_STEPS + 2 * len(times)) * abs(solver.t):
                if abs(solver.t) > abs(self.time) or solver.t * self.time < 0:
                    break
                raise ValueError(
                    f"a time of {self.time:.6g} would take about {steps * self.time / solver.t:.1g}"
                    f" steps, past the limit of {_MOST_STEPS}. Use a shorter time; or, if D holds "
                    "a noisy table, give its profile the size of the noise."
                )
        return np.concatenate(samples)

    def _measure_scales(self, z: Floats) -> Floats:
        """How far each coordinate ranges: first from the initial rates, then from rough rays."""
        n, rays = len(z) // 2, z.reshape(len(z), -1)

        def scales(ranges: Floats) -> Floats:
            """Neither is zero, and they span a cell of phase space at least."""
            q, p = ranges[:n], ranges[n:]
            q = np.where(q > 0, q, 1 / np.where(p > 0, p, 1))
            return np.append(q, np.maximum(p, 1 / q))

        moves = np.abs(self.velocity(rays) * self.time).max(axis=1)
        self._scales = scales(np.ptp(rays, axis=1) + moves)
        rough = self.follow(rays, np.linspace(0, self.time, 65), _STEPS_PER_FORECAST // 4)[:-2]
        return scales(np.ptp(rough, axis=(1, 2))) if rough.shape[1] > 1 else self._scales

    def _astray(self, z: Floats) -> Floats | None:
        """The point that is furthest from D = 0, unless all are on it."""
        points = np.array(np.broadcast_arrays(*z.reshape(len(z), -1), *self.parameter))
        misses = np.abs(self.relation.value(*points))
        exchanged = self._scales[: len(z) // 2] @ self._scales[len(z) // 2 :] / abs(self.time)
        allowed = _ON_THE_SURFACE * (self.relation.size(points).max() + exchanged)
        return None if misses.max() <= allowed else points[:, misses.argmax()]
