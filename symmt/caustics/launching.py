"""The choice of the rays that carry a launched wave.

The rays of the user's own phase come first. Only if their series is poor because the envelope
diffracts are the other forms of `spectra` tried, and the one that promises most is kept.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from symmt.caustics.aperture import Aperture
from symmt.caustics.packets.choice import Choice
from symmt.caustics.packets.family import Family, Starts
from symmt.caustics.packets.solution import Solution
from symmt.caustics.relation import Relation
from symmt.caustics.spectra import BAND_REACH, Samples
from symmt.caustics.wave import Eikonal
from symmt.sampling.monitor import Cause

# Errors that are worth the cost of a fan, which is one more search; of bands, which are ten to
# thirty families; and of packets of their own for the early part of the path.
_WORTH_A_FAN, _WORTH_BANDS, _WORTH_A_STAGE = 2e-3, 1e-2, 1e-2
_GAIN = 2  # that a costlier form must promise
_WIDENINGS = 2.3, 4.0, 7.0  # which make about 13, 21 and 35 bands of a Gaussian
_MOST_BANDS = 64
_BAND_FLOOR = np.exp(-(BAND_REACH**2) / 2)


class _Candidate(NamedTuple):
    choice: Choice
    loss: float
    """The part of the wave that the rays leave out."""

    @property
    def error(self) -> float:
        return self.choice.forecast + self.loss


@dataclass(frozen=True)
class _Sheets:
    """The rays of several apertures, side by side."""

    apertures: tuple[Aperture, ...]

    @property
    def counts(self) -> tuple[int, ...]:
        return max(each.counts for each in self.apertures)

    def starts(self, counts: tuple[int, ...]) -> Starts:
        parts = zip(*(each.starts(counts)[:4] for each in self.apertures), strict=True)
        return Starts(*(np.stack(part, axis=-1) for part in parts))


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
        if best.error > _WORTH_A_FAN and best.error > _GAIN * best.choice.forecast_if_wide():
            for candidate in self._fans(family.time, order):
                best = min(best, candidate, key=lambda each: each.error)
                if best.error <= _WORTH_A_FAN:
                    break
            if best.error > _WORTH_BANDS and self.relation.ndim == 2:
                with contextlib.suppress(ValueError):  # their outer rays may meet a singularity
                    best = self._in_bands(family.time, order, best)
        choice, flaws = best.choice, {Cause.EDGE: best.loss, Cause.BAND_LIMIT: self._ripple}
        solution = Solution(
            choice.family, choice, choice.series.amplitudes(order), self._peak, flaws
        )
        if (error := solution.early_error(order)) > _WORTH_A_STAGE:
            solution.solve_earlier = partial(self._earlier, order, error / _GAIN)
        return solution

    def _earlier(self, order: int, worst: float, time: float) -> Solution | None:
        solution = self.solution(Family(self.relation, self.source, time), order)
        return solution if solution.choice.omitted < worst or solution.solve_earlier else None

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

    def _in_bands(self, time: float, order: int, rival: _Candidate) -> _Candidate:
        """The strongest band alone tells how wide they should be, and their packets too."""
        found, error = None, rival.error
        for widening in _WIDENINGS:
            bands = self._samples.bands(widening)
            peaks = np.array([np.abs(band.envelope).max() for band in bands]) / self._peak
            if (peaks > _BAND_FLOOR).sum() > _MOST_BANDS:
                break
            family = Family(self.relation, self._band(bands[peaks.argmax()]), time)
            if _GAIN * (trial := Choice(family, order, order + 1)).forecast > error and found:
                break
            found, error = (bands, peaks, trial), trial.forecast
            if error < _WORTH_BANDS / _GAIN:
                break
        if found is None or _GAIN * error > rival.error:
            return rival
        (bands, peaks, trial), apertures, loss = found, [], self._cut
        for band, peak in zip(bands, peaks, strict=True):
            aperture = None
            with contextlib.suppress(ValueError):  # it is evanescent
                aperture = self._band(band) if peak > _BAND_FLOOR else None
            apertures += [aperture] if aperture else []
            loss += peak * (aperture.loss if aperture else 1)
        family = Family(self.relation, _Sheets(tuple(apertures)), time)
        choice = Choice(family, order, order + 1, widths=trial.widths)
        return _Candidate(choice, loss) if error + loss < rival.error else rival

    def _band(self, wave: Eikonal) -> Aperture:
        return Aperture(self.relation, wave, self._at, self.source.root, floor=_BAND_FLOOR)
