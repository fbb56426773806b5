"""The wave along one ray in one dimension, and the phase that it gains round a closed one.

After a circuit, the series u_0 (1 + v_1 + v_2 + ...) has come back to itself times -exp(lambda_1 +
lambda_2 + ...). The lambdas are imaginary, and correct the action in the quantization rule. The
even ones vanish, since a Weyl symbol's rule holds only even powers of the wavelength.

For a matrix D they don't, and u_0 itself gains exp(lambda_0), the geometric phase. If D is complex,
the lambdas' real parts are the net gain, which must vanish.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from symmt.caustics.branch import Branch
from symmt.caustics.orbit import Orbit
from symmt.caustics.packets.choice import Choice
from symmt.caustics.packets.eigenvectors import berry_phase
from symmt.caustics.packets.family import Family, Starts
from symmt.caustics.packets.solution import Solution
from symmt.caustics.polarization import with_real_peak
from symmt.caustics.relation import Relation
from symmt.group.entries import Array, Floats
from symmt.sampling.monitor import Cause

# An open ray's normalisation is one number, so it can afford more terms than the field.
_FEWEST_TERMS = 7
# If the first correction to the travelling wave at the start is larger, the start counts as a
# turning point. For Airy's equation that is within 1.6 of it: about the width of the first lobe.
_LARGEST_CORRECTION = 0.05
# Packets over whose width the wave decays by more cancel each other, and lose digits. Narrower ones
# are taken if their error is no larger, or small.
_MOST_DECAY, _SMALL = 1.0, 1e-3
# In radians: the miss in the quantization rule of a level that is typed with three or four digits.
_NEAR_ENOUGH = 0.02
_FAR_OFF = 1.0  # a sixth of the way to the next level, which no correction excuses
# The gain of an equation that only isn't in self-adjoint form may cancel between the orders 0 and
# 2. Two more terms tell how well it should.
_TERMS_OF_GAIN = 5
_NO_GAIN = 1e-10  # in a circuit: what rounding leaves


@dataclass(frozen=True)
class _Start:
    """A source of one ray, whose wave has the size |dq/dt|^(-1/2)."""

    orbit: Orbit
    counts: tuple[int, ...] = ()

    def starts(self, counts: tuple[int, ...]) -> Starts:
        # At a turning point, take the limit from just after it, where the speed cancels.
        speeds = self.orbit.velocity(self.orbit.time * np.array([0, 1e-7, 1e-3]))[0]
        speed = next((v for v in speeds if abs(v) > 1e-10 * abs(speeds[-1])), 1.0)
        return Starts(self.orbit.start[:2], np.array([speed]), np.zeros(()), abs(speed) ** -0.5)


class Circuit:
    """The series on a closed ray, to some order and with its first omitted term."""

    def __init__(self, orbit: Orbit, order: int) -> None:
        self._orbit, self.family = orbit, _family(_simple_branch(orbit), orbit)
        count = max(order + 1, _TERMS_OF_GAIN if orbit.relation.is_complex else 0)
        self.choice = Choice(self.family, count - 1, count, is_closed=True)
        rays, terms = self.choice.series.rays, _along_start(self.choice)
        self._sense = np.sign(orbit.enclosed())
        exponents = _logarithm(terms[:, rays.last] / terms[0, rays.last])
        self._exponents, self._gain = exponents[: order + 1], rays.gain[rays.last]
        if orbit.relation.is_complex:
            self._require_no_gain(np.append(self._gain, exponents.real[1:_TERMS_OF_GAIN]))
        #: What the first term adds to the action in the quantization rule, and each further one.
        self.geometric_phase = self._geometric_phase(terms[0]) if orbit.relation.shape else 0.0
        self.corrections = self._sense * self._exponents.imag[1:]

    def solution(self) -> Solution:
        """The wave of unit norm that is positive at the ray's largest q."""
        action = abs(self._orbit.enclosed()) + self.geometric_phase
        level = max(0, round((action + self.corrections.sum()) / (2 * np.pi) - 0.5))
        miss = action - 2 * np.pi * (level + 0.5)
        self._require_quantized(action, miss)
        series, rays = self.choice.series, self.choice.series.rays
        share = (np.arange(len(rays.phase)) - rays.first) / (rays.last - rays.first)
        # Take out of each term its growth round the ray, and spread what the phase lacks evenly.
        undoing = _exponential(-np.outer(self._exponents, share))
        terms = np.stack(series.components[: len(undoing)], axis=1)
        periodic = [(terms[:, : j + 1] * undoing[j::-1]).sum(1) for j in range(len(undoing))]
        closing = np.exp(-(self._gain + 1j * self._sense * miss) * share)
        amplitudes = np.stack([sum(periodic[:-1]), periodic[-1]], axis=1)
        amplitudes *= series.frame.jacobian * closing
        factor, peak = self._normalisation(Solution(self.choice, amplitudes, 1, {}))
        # A whole level's change in the action, 2 pi, changes the wave by about its own size.
        flaws = {Cause.DETUNING: abs(miss + self.corrections.sum()) / np.pi}
        return Solution(self.choice, factor * amplitudes, peak, flaws)

    def _normalisation(self, solution: Solution) -> tuple[complex, float]:
        """The factor that the wave needs, and its peak after that."""
        packets, width = solution.packets, self.choice.series.widths[0]
        q, p = self.choice.series.frame.z
        # This spacing resolves |psi|^2, so that its sum is its integral.
        step = 2 * np.pi / (np.ptp(p) + 2 * packets.reach)
        x = width * np.arange(q.min() - packets.reach, q.max() + packets.reach, step)
        turning = self._orbit.at(np.linspace(0, self._orbit.time, 8 * len(q)))[0].max()
        values = packets.sums(np.append(x, turning)[:, None])[..., 0]
        norm, last = np.linalg.norm(values[:, :-1]) * np.sqrt(step * width), values[:, -1]
        phase = np.vdot(last, with_real_peak(last)) / np.vdot(last, last)
        return phase / norm, float(np.linalg.norm(values, axis=0).max() / norm)

    def _geometric_phase(self, first: Array) -> float:
        """The first term gives it but for whole turns, which decide the levels' numbers."""
        series, rays, branch = self.choice.series, self.choice.series.rays, self.family.relation
        assert isinstance(branch, Branch)
        rough = self._sense * series.geometric_phase[rays.last]
        with np.errstate(all="ignore"):
            loop = rays.z[:, rays.first : rays.last]
            rough += berry_phase(branch, loop, self.family.parameter, self._sense)
        turn = -first[rays.last] / first[rays.first] * np.exp(-1j * self._sense * rough)
        return float(rough + self._sense * np.angle(turn))

    def _require_no_gain(self, gains: Floats) -> None:
        """Damping has one sign, or else shows as a net gain that no later term could cancel."""
        rays = self.choice.series.rays
        is_one_sided = abs(gains[0]) > np.abs(np.diff(rays.gain[rays.inside])).sum() / 2 + _NO_GAIN
        is_net = (abs(gains[:n].sum()) > 2 * abs(gains[n : n + 2]).sum() + _NO_GAIN for n in (1, 3))
        if is_one_sided or any(is_net):
            raise ValueError(
                "a damped wave doesn't come back to itself round a closed ray, so it has no real "
                "level and no steady field. Keep the real part of D, or a matrix's Hermitian part."
            )

    def _require_quantized(self, action: float, miss: float) -> None:
        """A level of any order is accepted, and so is the exact one."""
        if abs(miss) > min(_NEAR_ENOUGH + 2 * np.abs(self.corrections).sum(), _FAR_OFF):
            raise ValueError(
                "this closed ray is not quantized, so its wave doesn't come back to itself: its "
                f"action{' with the geometric phase' if self.geometric_phase else ''} is 2 pi x "
                f"{action / (2 * np.pi):.5g}, and not 2 pi (n + 1/2). Find a level with "
                "symmt.caustics.eigenvalues, and trace the ray of that value."
            )


def solve_ray(orbit: Orbit, order: int) -> Solution:
    """The wave of an open or a closed ray."""
    if orbit.is_closed:
        return Circuit(orbit, order).solution()
    family = _family(orbit.relation, orbit)
    choice = Choice(family, order, count := max(order + 1, _FEWEST_TERMS))
    value, doubt = 1 + 0j, 0.0
    if _starts_travelling(choice):
        rate = abs(orbit.relation.growth(*orbit.start) / orbit.relation.velocity(*orbit.start)[0])
        if rate * choice.widths[0] > _MOST_DECAY:
            narrow = Choice(family, order, count, widest=_MOST_DECAY / rate)
            choice = narrow if narrow.forecast < max(2 * choice.forecast, _SMALL) else choice
        value, doubt = _value_at_start(choice)
    series = choice.series
    amplitudes = series.amplitudes(order) / value
    incoming = np.abs(series.rays.velocity[0, series.rays.inside]).max() ** -0.5
    return Solution(choice, amplitudes, incoming, {}, doubt)


def _simple_branch(orbit: Orbit) -> Relation:
    """A closed ray's relation, with the polarization at its own start, not at the user's."""
    if not isinstance(branch := orbit.relation, Branch):
        return branch
    if len(branch.mode.ranks) > 1:
        raise ValueError(
            "the branch is degenerate, so a closed ray may mix its polarizations, and has no "
            "single level. Give a polarization that D couples to no other wave of this branch."
        )
    return branch.with_mode(reference=branch.spectrum(*orbit.start)[1][:, branch.mode.ranks])


def _along_start(choice: Choice) -> Array:
    """The terms' components along the polarization at the start."""
    if not isinstance(branch := choice.family.relation, Branch):
        return np.array(choice.series.terms)
    return branch.mode.reference[:, 0].conj() @ np.array(choice.series.components)


def _family(relation: Relation, orbit: Orbit) -> Family:
    return Family(relation, _Start(orbit), orbit.time, tuple(orbit.start[2:]))


def _starts_travelling(choice: Choice) -> bool:
    """At a turning point there is no travelling wave. Damping is no sign of one."""
    series, first = choice.series, choice.series.rays.first
    if not series.frame.tangents[0, 0, first].imag:
        return False
    with np.errstate(all="ignore"):
        u = _along_start(choice)[0] * np.exp(-series.rays.gain)
        return bool(abs(series.launch.term(1, u) / u[first]) <= _LARGEST_CORRECTION)


def _value_at_start(choice: Choice) -> tuple[complex, float]:
    """The travelling wave at the start over its first order, and the error of that.

    The series is cut at its smallest term.
    """
    series, first = choice.series, choice.series.rays.first
    with np.errstate(all="ignore"):
        known = _along_start(choice)
        terms = [
            sum(series.launch.term(j - n, u) for n, u in enumerate(known[:j])) / known[0, first]
            for j in range(1, len(known))
        ]
        # Damping gives a factor that may be large, but is the exponential of the first term.
        logarithm = _logarithm(np.array([1, *terms]))[1:]
    sizes = np.nan_to_num(np.abs(logarithm), nan=np.inf)
    smallest = int(sizes.argmin())
    return np.exp(logarithm[:smallest].sum()), float(sizes[smallest])


def _logarithm(series: Array) -> Array:
    """The terms of log(1 + series[1] + series[2] + ...), order by order."""
    terms = np.zeros_like(series)
    for j in range(1, len(series)):
        terms[j] = series[j] - sum(m * terms[m] * series[j - m] for m in range(1, j)) / j
    return terms


def _exponential(series: Array) -> Array:
    """The terms of exp(series[1] + series[2] + ...), order by order."""
    terms = np.ones_like(series)
    for j in range(1, len(series)):
        terms[j] = sum(m * series[m] * terms[j - m] for m in range(1, j + 1)) / j
    return terms
