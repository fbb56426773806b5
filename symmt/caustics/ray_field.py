"""The wave along one ray in one dimension, and the phase that it gains round a closed one.

After a circuit, the series u_0 (1 + v_1 + v_2 + ...) has come back to itself times -exp(lambda_1 +
lambda_2 + ...). The lambdas are imaginary, and correct the action in the quantization rule. The
even ones vanish, since a Weyl symbol's rule holds only even powers of the wavelength.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from symmt.caustics.orbit import Orbit
from symmt.caustics.packets.choice import Choice
from symmt.caustics.packets.family import Family, Starts
from symmt.caustics.packets.solution import Solution
from symmt.group.entries import Array
from symmt.sampling.monitor import Cause

# An open ray's normalisation is one number, so it can afford more terms than the field.
_FEWEST_TERMS = 7
# If the first correction to the travelling wave at the start is larger, the start counts as a
# turning point. For Airy's equation that is within 1.6 of it: about the width of the first lobe.
_LARGEST_CORRECTION = 0.05
# In radians: the miss in the quantization rule of a level that is typed with three or four digits.
_NEAR_ENOUGH = 0.02
_FAR_OFF = 1.0  # a sixth of the way to the next level, which no correction excuses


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
        self._orbit, self.family = orbit, _family(require_undamped(orbit))
        self.choice = Choice(self.family, order, order + 1, is_closed=True)
        terms = np.array(self.choice.series.terms)
        self._ratios = terms / terms[0]
        self._exponents = _logarithm(self._ratios[:, self.choice.series.rays.last])
        #: What each further term adds to the action in the quantization rule.
        self.corrections = np.sign(orbit.enclosed()) * self._exponents.imag[1:]

    def solution(self) -> Solution:
        """The wave of unit norm that is positive at the ray's largest q."""
        action = abs(self._orbit.enclosed())
        level = max(0, round((action + self.corrections.sum()) / (2 * np.pi) - 0.5))
        miss = action - 2 * np.pi * (level + 0.5)
        self._require_quantized(action, miss)
        series, rays = self.choice.series, self.choice.series.rays
        share = (np.arange(len(rays.phase)) - rays.first) / (rays.last - rays.first)
        # Take out of each term its growth round the ray, and spread what the phase lacks evenly.
        undoing = _exponential(-np.outer(self._exponents, share))
        periodic = [(self._ratios[: j + 1] * undoing[j::-1]).sum(0) for j in range(len(undoing))]
        closing = np.exp(-1j * np.sign(self._orbit.enclosed()) * miss * share)
        amplitudes = np.array([[sum(periodic[:-1]), periodic[-1]]])
        amplitudes *= series.frame.jacobian * series.terms[0] * closing
        factor, peak = self._normalisation(Solution(self.family, self.choice, amplitudes, 1, {}))
        # A whole level's change in the action, 2 pi, changes the wave by about its own size.
        flaws = {Cause.DETUNING: abs(miss + self.corrections.sum()) / np.pi}
        return Solution(self.family, self.choice, factor * amplitudes, peak, flaws)

    def _normalisation(self, solution: Solution) -> tuple[complex, float]:
        """The factor that the wave needs, and its peak after that."""
        packets, width = solution.packets, self.choice.series.widths[0]
        q, p = self.choice.series.frame.z
        # This spacing resolves |psi|^2, so that its sum is its integral.
        step = 2 * np.pi / (np.ptp(p) + 2 * packets.reach)
        x = width * np.arange(q.min() - packets.reach, q.max() + packets.reach, step)
        turning = self._orbit.at(np.linspace(0, self._orbit.time, 8 * len(q)))[0].max()
        values = packets.sums(np.append(x, turning)[:, None])[0, :, 0]
        norm = np.linalg.norm(values[:-1]) * np.sqrt(step * width)
        return abs(values[-1]) / values[-1] / norm, float(np.abs(values).max() / norm)

    def _require_quantized(self, action: float, miss: float) -> None:
        """A level of any order is accepted, and so is the exact one."""
        if abs(miss) > min(_NEAR_ENOUGH + 2 * np.abs(self.corrections).sum(), _FAR_OFF):
            raise ValueError(
                "this closed ray is not quantized, so its wave doesn't come back to itself: its "
                f"action is 2 pi x {action / (2 * np.pi):.5g}, and not 2 pi (n + 1/2). Find a "
                "level with symmt.caustics.eigenvalues, and trace the ray of that value."
            )


def solve_ray(orbit: Orbit, order: int) -> Solution:
    """The wave of an open or a closed ray."""
    if orbit.is_closed:
        return Circuit(orbit, order).solution()
    family = _family(orbit)
    choice = Choice(family, order, max(order + 1, _FEWEST_TERMS))
    series = choice.series
    value, doubt = _value_at_start(choice)
    amplitudes = series.amplitudes(order) / value
    incoming = np.abs(series.rays.velocity[0, series.rays.inside]).max() ** -0.5
    return Solution(family, choice, amplitudes, incoming, {}, doubt)


def require_undamped(orbit: Orbit) -> Orbit:
    """Return a closed ray if its relation is real."""
    if orbit.relation.is_complex:
        raise ValueError(
            "a damped wave doesn't come back to itself round a closed ray, so it has no real "
            "level and no steady field. Keep the real part of D."
        )
    return orbit


def _family(orbit: Orbit) -> Family:
    return Family(orbit.relation, _Start(orbit), orbit.time, tuple(orbit.start[2:]))


def _value_at_start(choice: Choice) -> tuple[complex, float]:
    """The travelling wave at the start over its first order, and the error of that.

    The series is cut at its smallest term. At a turning point there is no travelling wave.
    """
    series, first = choice.series, choice.series.rays.first
    if not series.frame.tangents[0, 0, first].imag:
        return 1, 0
    with np.errstate(all="ignore"):
        terms = [
            sum(series.launch.term(j - n, u) for n, u in enumerate(series.terms[:j]))
            / series.terms[0][first]
            for j in range(1, len(series.terms))
        ]
    sizes = np.nan_to_num(np.abs(terms), nan=np.inf)
    if not sizes[0] <= _LARGEST_CORRECTION:
        return 1, 0
    smallest = int(sizes.argmin())
    return 1 + sum(terms[:smallest]), float(sizes[smallest])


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
