"""The widths and the mesh for rays in all directions from a point.

On a few of them the series may fail, or no mesh suffice, as where a ray meets a cutoff head on.
They are kept from deciding for the rest, and count in the error only where they run.
"""

from __future__ import annotations

from functools import cached_property, partial
from typing import Any

import numpy as np

from symmt.caustics.packets.choice import Choice
from symmt.caustics.packets.continuation import REACH
from symmt.caustics.packets.misfit import misfits_of, misplacement, root_sum
from symmt.caustics.packets.transport import Transport
from symmt.group.entries import Array, Floats

# The sizes of a term, over the first, from which on it says nothing about the widths, and from
# which on even the sum of the packets can't average it away.
_FAILED, _HOPELESS = 0.3, 8
# A mesh is refined for all its nodes while it is small, and then for this share of them.
_SMALL, _RESOLVED_SHARE = 2**16, 0.98
# Of the time, by dimension: more than a cell of the rough rays that look for missing waves.
_LEAST_EXTENSION = {2: 0.12, 3: 0.35}


class SourceChoice(Choice):
    """The rays have no part before the time 0, and so only one of the `ends`."""

    _first_end, _most_growth = 1, 8

    def amplitudes(self) -> Array:
        """Those of the series, with what the mesh misses of each packet in the omitted term."""
        series, first = self.series, self.series.frame.jacobian * self.series.terms[0]
        (field, omitted), hopeless = series.amplitudes(self._order)[0], _HOPELESS * np.abs(first)
        with np.errstate(invalid="ignore"):  # where damping has left nothing
            trust = np.nan_to_num(1 / (1 + (np.abs(field - first) / hopeless) ** 4))
            omitted *= np.nan_to_num(1 / (1 + np.abs(omitted) / (_HOPELESS * hopeless)))
        omitted += first * sum(misplacement(series, axis) for axis in range(self._ndim))
        return np.array([[first + trust * (field - first), omitted]])

    @property
    def units(self) -> Floats:
        """Alike in all directions, or the gaps between steep rays would seem to span the rest."""
        return self._speeds * (self.widths / self._speeds).max()

    @cached_property
    def extensions(self) -> list[float]:
        """A few slow rays would take far longer than the rest to get clear."""
        usual = 2 * REACH * (self.widths / self._speeds).max() / abs(self.family.time)
        usual = max(usual, _LEAST_EXTENSION[self._ndim])
        return [min(end.extension(self.units), usual) for end in self.ends]

    @cached_property
    def misfit(self) -> float:
        """No more than may show everywhere, since `amplitudes` holds the rest."""
        return self._floor if self._solved[1] > self._floor else super().misfit

    @property
    def _speeds(self) -> Floats:
        return np.abs(self.rays.starts.velocity).reshape(self._ndim, -1).max(axis=1)

    @property
    def _term(self) -> int:
        return 1

    @property
    def _most_nodes(self) -> int:
        return super()._most_nodes * (2 if self._ndim == 2 else 1)

    def _size(self, series: Transport, term: int) -> float:
        r = np.abs(series.frame.jacobian[series.rays.inside]) ** 0.5
        first, other = (r * np.abs(series.terms[j][series.rays.inside]) for j in (0, term))
        first, other = first / first.max(), other / first.max()
        return float(root_sum(np.fmin(other, _FAILED * first)) / root_sum(first))

    def _misfits(self, series: Transport, count: int, norm: Any = None) -> Floats:
        share = 1 if series.rays.phase.size < _SMALL else _RESOLVED_SHARE
        return misfits_of(series, 1, partial(np.quantile, q=share))
