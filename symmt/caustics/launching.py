"""The choice of the rays that carry a launched wave.

The rays of the user's own phase come first. Only if their series is poor because the envelope
diffracts are the other forms of `spectra` tried, and the one that promises most is kept.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from symmt.caustics.aperture import Aperture
from symmt.caustics.bands import Bands
from symmt.caustics.packets.choice import Choice
from symmt.caustics.packets.family import Family, RayMesh
from symmt.caustics.packets.solution import Solution
from symmt.caustics.relation import Relation
from symmt.caustics.spectra import Samples
from symmt.caustics.wave import Eikonal
from symmt.group.entries import Array, Floats
from symmt.sampling.monitor import Cause

# Errors that are worth the cost of a fan, which is one more search; of bands, which are ten to
# thirty families; and of packets of their own for the early part of the path.
_WORTH_A_FAN, _WORTH_BANDS, _WORTH_A_STAGE = 7e-4, 1e-2, 1e-2
_GAIN = 2  # that a costlier form must promise
# Bands are this many times as wide as the wave's detail, which makes 11 of a Gaussian; or wider, if
# epsilon is large. Their tilts would then be too far apart for the packets.
_WIDENING, _MOST_WIDENING, _MOST_EPSILON = 2.3, 6.0, 0.6
_MOST_BANDS = 64
_FEWEST_RAYS = 64  # on each of their sheets: the outer ones are rougher than those that are tried
_PROBES = 400  # points on the strong rays, at which a solution's error is estimated


class _Candidate(NamedTuple):
    choice: Choice
    loss: float
    """The part of the wave that the rays leave out."""

    @property
    def error(self) -> float:
        return self.choice.forecast + self.loss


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

    def solution(self, family: Family, order: int) -> Solution:
        """For the time of this family, which holds the rays of the user's phase."""
        best = _Candidate(Choice(family, order, order + 1), self.source.loss)
        solution, (on_plane, probes) = None, _probes(best.choice.rays)
        if best.error > _WORTH_A_FAN and best.error > _GAIN * best.choice.forecast_if_wide():
            for candidate in self._fans(family.time, order):
                best = min(best, candidate, key=lambda each: each.error)
                if best.error <= _WORTH_A_FAN:
                    break
            if best.error > _WORTH_BANDS and self.relation.ndim == 2:
                with contextlib.suppress(ValueError):  # their outer rays may meet a singularity
                    solution = self._in_bands(family.time, order)
                    # A forecast is about twice the error, since the sum of the packets smooths it.
                    if solution.error_at(probes) > best.error / 2:
                        solution = None
        solution = solution or self._solved(*best, order)
        if (
            solution.choice.omitted > _WORTH_A_STAGE
            and (error := solution.error_at(on_plane)) > _WORTH_A_STAGE
        ):
            solution.hand_over(1 / 4, partial(self._earlier, order, on_plane, error / _GAIN))
        return solution

    def _solved(
        self, choice: Choice, loss: float, order: int, factors: Array | None = None
    ) -> Solution:
        flaws = {Cause.EDGE: loss, Cause.BAND_LIMIT: self._ripple}
        return Solution(
            choice.family,
            choice,
            choice.series.amplitudes(order),
            self._peak,
            flaws,
            factors=factors,
        )

    def _earlier(self, order: int, on_plane: Floats, worst: float, time: float) -> Solution | None:
        solution = self.solution(Family(self.relation, self.source, time), order)
        return solution if solution.solve_earlier or solution.error_at(on_plane) < worst else None

    @cached_property
    def _samples(self) -> Samples:
        return Samples(self._wave, self.source.counts)

    def _fans(self, time: float, order: int) -> Iterator[_Candidate]:
        for turned in [(0,)] if self.relation.ndim == 2 else [(0, 1), (0,), (1,)]:
            with contextlib.suppress(ValueError):  # too much of the spectrum may be evanescent
                spectrum, loss = self._samples.fan(turned)
                fan = Aperture(self.relation, spectrum, self._at, self.source.root, turned)
                choice = Choice(Family(self.relation, fan, time), order, order + 1)
                yield _Candidate(choice, loss + fan.loss + self._cut)

    @property
    def _cut(self) -> float:
        return self.source.loss * self.source.is_cut_by_grid

    def _in_bands(self, time: float, order: int) -> Solution:
        """Two of the strongest bands tell how wide they should be, and their packets too."""

        def choose(waves: list[Eikonal], **given: Any) -> tuple[Bands, Choice]:
            bands = Bands(self.relation, waves, sigma, self._peak, self._at, self.source.root)
            return bands, Choice(Family(self.relation, bands, time), order, order + 1, **given)

        widening = _WIDENING
        while True:
            waves, sigma = self._samples.bands(widening)
            if len(waves) > _MOST_BANDS:
                raise ValueError("the wave would make too many bands.")
            strongest = np.argmax([np.abs(wave.envelope).max() for wave in waves])
            bands, trial = choose(waves[strongest::2][:2])
            rays = trial.rays
            squares = np.average(
                np.abs(bands.epsilon(trial, rays)[rays.inside]) ** 2,
                None,
                rays.strength[rays.inside] ** 2,
            )
            if (excess := squares**0.5 / _MOST_EPSILON) < 1 or widening > _WIDENING:
                break
            widening = min(_MOST_WIDENING, 1.15 * widening * excess**0.5)
        bands, choice = choose(
            waves, widths=trial.widths, counts=(trial.counts[0], max(trial.counts[1], _FEWEST_RAYS))
        )
        return self._solved(choice, bands.loss + self._cut, order, bands.resummation(choice, order))


def _probes(rays: RayMesh) -> tuple[Floats, Floats]:
    """Points on the strong rays: where they start, and all along."""
    q, is_strong = np.moveaxis(rays.q[:, rays.inside], 0, -1), rays.strength[rays.inside] > 0.01
    on_plane, along = (
        q[0][rays.strength[rays.first] >= 0.01 * rays.strength[rays.first].max()],
        q[is_strong],
    )
    return on_plane[:: 1 + len(on_plane) // _PROBES], along[:: 1 + len(along) // _PROBES]
