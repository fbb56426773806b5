"""The choice of the rays that carry a launched wave.

The rays of the user's own phase serve if they can. Only if their series is poor, as when the wave
diffracts, are the other forms of `spectra` tried, and the one that promises most is kept.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np

from symmt.caustics.aperture import Aperture
from symmt.caustics.bands import Bands
from symmt.caustics.packets.choice import Choice
from symmt.caustics.packets.family import Family, RayMesh, Source
from symmt.caustics.packets.solution import Solution
from symmt.caustics.packets.surroundings import unseen
from symmt.caustics.relation import Relation
from symmt.caustics.spectra import Samples
from symmt.caustics.wave import Eikonal
from symmt.group.entries import Array, Floats
from symmt.sampling.monitor import Cause

# To the power of the order: the errors that are worth the cost of a fan, which is one more search,
# and of bands or an early solution, which take several times as long.
_WORTH_A_FAN, _WORTH_MORE = 0.027, 0.1
_LEAST_FOR_MORE = 2e-3  # since the bands' own cuts leave about a fifth of it
# The absorbed power is wanted to three digits, and has twice the field's error. Bands reach that
# if they are wider than usual, and within seconds if the rays take few steps.
_FOR_POWER, _WIDENING_FOR_POWER, _FEW_STEPS = 7e-4, 3.5, 80
_PLAINLY = 4  # times the error that is worth a fan: the fan then comes before the first search
# Bands are this many times as wide as the wave's detail, which makes 13 of a Gaussian; or wider, if
# epsilon is large. Their tilts would then be too far apart for the packets.
_WIDENING, _MOST_WIDENING, _MOST_EPSILON = 2.3, 6.0, 0.6
_MOST_BANDS = 64
_FEWEST_RAYS = 64  # on each of their sheets: the outer ones are rougher than those that are tried
_MOST_STAGES = 4  # which shorten the rays 256 times
_CLEAR = 6  # widths between the plane and the front where an early solution hands over
_PROBES = 400  # points on the strong rays, at which a solution's error is estimated


class _Candidate(NamedTuple):
    choice: Choice
    loss: float
    """The part of the wave that the rays leave out."""
    unseen: float = 0.0
    """The part that meets a medium which they pass by."""

    @property
    def error(self) -> float:
        return self.choice.forecast + self.loss + self.unseen


class Launcher:
    """Solves for the wave that leaves a plane. `ripple` is the part that its grid misses."""

    def __init__(
        self, relation: Relation, wave: Eikonal, at: float, guess: float, ripple: float
    ) -> None:
        self.relation, self._wave, self._at, self._ripple = relation, wave, at, ripple
        self.source = Aperture(relation, wave, at, guess)
        self._peak = float(np.abs(wave.envelope).max())

    @property
    def remedies(self) -> dict[Cause, str]:
        """Those that differ from the usual ones."""
        return {
            Cause.EDGE: "Taper the incoming envelope, or widen its grid."
            if self.source.is_cut_by_grid
            else "That is the edge of the rays that leave the plane steeply. Narrow the envelope "
            "if its phase is curved, and otherwise widen it or soften its edges.",
            Cause.BAND_LIMIT: "Sample the incoming wave more finely.",
            Cause.RAY_ENDS: "Give a longer time, or leave those points out.",
        }

    def solution(self, family: Family, order: int, stage: int = 0) -> Solution:
        """For the time of this family, which holds the rays of the user's phase."""
        length = abs(self.source.speed * family.time)
        widest = np.append(
            length / (4 * _CLEAR) if stage else np.inf, [np.inf] * len(self.source.counts)
        )
        choose = partial(self._choose, family.time, order, widest)
        own = Choice(family, order, order + 1, widest=widest, is_searched=False)
        for_more = max(_WORTH_MORE**order, _LEAST_FOR_MORE)
        best, diffracts = self._best_family(own, self._fans(choose, order), order, for_more)
        solution, (on_plane, probes) = None, _probes(own.rays)
        is_for_power = self.relation.is_complex and order > 1 and own.counts[0] <= _FEW_STEPS
        for_bands = _FOR_POWER if is_for_power else for_more
        if diffracts and best.error > for_bands and self.relation.ndim == 2:
            with contextlib.suppress(ValueError):  # their outer rays may meet a singularity
                widening = _WIDENING if best.error > for_more else _WIDENING_FOR_POWER
                solution = self._in_bands(choose, order, widening)
                # A forecast is about twice the error, since the sum of the packets smooths it.
                if solution.error_at(probes) > best.error / 2:
                    solution = None
        solution = solution or self._solved(best, order)
        is_poor = stage < _MOST_STAGES and solution.choice.omitted > for_more
        if is_poor and (error := solution.error_at(on_plane)) > for_more:
            share = np.clip(_CLEAR * solution.choice.widths[0] / length, 1 / 4, 3 / 4)
            solution.hand_over(share, partial(self._earlier, order, stage + 1, on_plane, error))
        return solution

    def _best_family(
        self, own: Choice, fans: Iterator[_Candidate], order: int, enough: float
    ) -> tuple[_Candidate, bool]:
        """Of the user's own rays and the fans; and whether the wave diffracts."""
        for_a_fan = _WORTH_A_FAN**order
        tried = list(islice(fans, 1)) if own.diffracts(_PLAINLY * for_a_fan) else []
        if tried and tried[0].error <= for_a_fan:
            return tried[0], True
        own.search()
        best, diffracts = _Candidate(own, self.source.loss), own.diffracts(for_a_fan)
        # A rippled phase diffracts too, though a flat envelope would gain nothing.
        for candidate in chain(tried, fans if diffracts or best.error > enough else ()):
            best = min(best, candidate, key=lambda each: each.error)
            if best.error <= enough:
                break
        return best, diffracts or best.choice is not own

    def _choose(
        self, time: float, order: int, widest: Floats, source: Source, **given: Any
    ) -> Choice:
        return Choice(Family(self.relation, source, time), order, order + 1, widest=widest, **given)

    def _solved(self, candidate: _Candidate, order: int, factors: Array | None = None) -> Solution:
        choice, loss, passed_by = candidate
        flaws = {Cause.EDGE: loss, Cause.BAND_LIMIT: self._ripple, Cause.SERIES: passed_by}
        return Solution(choice, choice.series.amplitudes(order), self._peak, flaws, factors=factors)

    def _earlier(
        self, order: int, stage: int, on_plane: Floats, worst: float, time: float
    ) -> Solution | None:
        solution = self.solution(Family(self.relation, self.source, time), order, stage)
        return solution if solution.error_at(on_plane) < worst else None

    @cached_property
    def _samples(self) -> Samples:
        return Samples(self._wave, self.source.counts)

    def _fans(self, choose: Callable[..., Choice], order: int) -> Iterator[_Candidate]:
        for turned in [(0,)] if self.relation.ndim == 2 else [(0, 1), (0,), (1,)]:
            with contextlib.suppress(ValueError):  # too much of the spectrum may be evanescent
                spectrum, loss = self._samples.fan(turned)
                fan = Aperture(self.relation, spectrum, self._at, self.source.root, turned)
                choice = choose(fan)
                sizes = np.abs(spectrum.envelope) / np.abs(spectrum.envelope).max()
                # A long low tail, as of a hard edge, adds up to more than its height.
                loss += max(fan.loss, sizes[sizes <= fan.loss].sum() / sizes.sum())
                passed_by = unseen(choice.family, choice.rays, spectrum, order)
                yield _Candidate(choice, loss + self._cut, passed_by)

    @property
    def _cut(self) -> float:
        return self.source.loss * self.source.is_cut_by_grid

    def _in_bands(self, choose: Callable[..., Choice], order: int, widening: float) -> Solution:
        """Two of the strongest bands tell how wide they should be, and their packets too."""
        while True:
            waves, sigma = self._samples.bands(widening)
            if len(waves) > _MOST_BANDS:
                raise ValueError("the wave would make too many bands.")
            make = partial(Bands, self.relation, self._at, self.source.root, sigma, self._peak)
            strongest = np.argmax([np.abs(wave.envelope).max() for wave in waves])
            trial = choose(pair := make(waves[strongest::2][:2]))
            excess = pair.typical_epsilon(trial) / _MOST_EPSILON
            if excess < 1 or widening > _WIDENING:
                break
            widening = min(_MOST_WIDENING, 1.15 * widening * excess**0.5)
        counts = trial.counts[0], max(trial.counts[1], _FEWEST_RAYS)
        choice = choose(bands := make(waves), widths=trial.widths, counts=counts)
        candidate = _Candidate(choice, bands.loss + self._cut)
        return self._solved(candidate, order, bands.resummation(choice, order))


def _probes(rays: RayMesh) -> tuple[Floats, Floats]:
    """Points on the strong rays: where they start, and all along."""
    q, is_strong = np.moveaxis(rays.q[:, rays.inside], 0, -1), rays.strength[rays.inside] > 0.01
    first = rays.strength[rays.first]
    on_plane, along = q[0][first >= 0.01 * first.max()], q[is_strong]
    return on_plane[:: 1 + len(on_plane) // _PROBES], along[:: 1 + len(along) // _PROBES]
