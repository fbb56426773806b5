"""What lies past the ends of the rays.

The field at a point needs every packet within a few widths of it, so the rays are extended that far
past both ends. A few rough rays, followed much further, tell how long that takes and whether D
allows it. They also show which points the rays would have reached, had they gone on.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.spatial import KDTree

from symmt.caustics.packets.family import Family, RayMesh
from symmt.group.entries import Floats

#: In widths. A packet has fallen to 7e-10 there, and a cut in the sum costs less than that.
REACH = 6.5
_RAYS_PER_LABEL = {1: 1, 2: 65, 3: 21}  # by dimension: as many as cost next to nothing
# As multiples of the rays' own time. Each is 4% further than the last, up to a million.
_TIMES = np.expm1(np.arange(360) / 24) / 2
_STEPS = 120  # some fifteen bounces, or any distance in a straight line
_LONGEST_EXTENSION = 16  # times the rays' own time
_WEAK = 1e-4  # of the strongest ray: one that is weaker needn't be extended in full


class Continuation:
    """Rough rays that go on from the node `end` of a mesh: its first, or its last."""

    def __init__(self, family: Family, rays: RayMesh, end: int) -> None:
        n = rays.ndim
        picks = [
            np.unique(np.linspace(0, count - 1, _RAYS_PER_LABEL[n]).round().astype(int))
            for count in rays.phase.shape[1:]
        ]
        labels: Any = np.ix_(*picks)
        time = family.time if end == rays.last else -family.time
        states = family.follow(rays.z[:, end][(slice(None), *labels)], time * _TIMES, _STEPS)
        self._q = np.moveaxis(states[:n], 0, -1)
        self._strength = rays.strength[end][labels] * np.exp(np.minimum(states[-1], 0))
        self._is_strong = np.asarray(self._strength[0] >= _WEAK * self._strength[0].max())
        self._extent = np.ptp(rays.q[:, rays.inside].reshape(n, -1), axis=1)
        self._is_known = ~np.logical_or.accumulate(family.is_off_table(states[:-2]))

    def room(self, widths: Floats) -> float:
        """How many widths past the end the rays can be extended."""
        return float(self._clearances(widths).max(axis=0).min())

    def extension(self, widths: Floats) -> float:
        """The multiple of the rays' own time that takes them out of reach, or as far as they go."""
        clearances = self._clearances(widths)
        # A margin of one spacing of the rough rays keeps `missing` from blaming complete points.
        spacing = self._radii(widths, slice(1), range(1, len(widths)))[0][self._is_strong]
        needed = np.minimum(REACH + 2 * spacing, 0.99 * clearances.max(axis=0))
        return float(_TIMES[(clearances >= needed).argmax(axis=0).max()])

    def missing(self, points: Floats, widths: Floats, extension: float) -> Floats:
        """At each point, the strength of the rays that would have come there after the extension.

        A ray that first goes further from the points than the family's own extent is not counted:
        the user's time has then left it out on purpose.
        """
        gaps = np.maximum(points.min(axis=0) - self._q, self._q - points.max(axis=0))
        radii = self._radii(widths, slice(None), range(len(widths)))
        distances = ((gaps - radii[..., None] * widths) / self._extent).max(axis=-1).clip(0)
        has_left = np.logical_or.accumulate(distances > np.minimum.accumulate(distances) + 1)
        counts = self._is_known & ~has_left & (self._strength > _WEAK * self._strength.max())
        counts[: np.searchsorted(_TIMES, extension) + 1] = False
        counts &= (gaps / widths).max(axis=-1) <= radii
        strengths = np.zeros(len(points))
        if counts.any():
            distance, nearest = KDTree(self._q[counts] / widths).query(points / widths, 4, p=np.inf)
            # Where there are under four nodes, the tree gives the index past the last.
            radius, strength = (np.append(x[counts], 0)[nearest] for x in (radii, self._strength))
            strengths = np.where(distance <= radius, strength, 0).max(axis=1)
        return strengths

    def _clearances(self, widths: Floats) -> Floats:
        """For each time and strong ray, the distance from the front where the rays end."""
        q = self._q[: np.searchsorted(_TIMES, _LONGEST_EXTENSION), self._is_strong] / widths
        clearances = KDTree(q[0]).query(q)[0]
        # Off a table, a ray is turned back only by its continuation. That reflection is not real.
        is_back = clearances < np.maximum.accumulate(clearances) / 2
        is_back &= ~self._is_known[: len(q), self._is_strong]
        return clearances * ~np.logical_or.accumulate(is_back)

    def _radii(self, widths: Floats, times: slice, axes: range) -> Floats:
        """The size of the cube about each node that covers its share of the mesh's cells."""
        q = self._q[times] / widths
        halves = [np.abs(np.gradient(q, axis=a)) / 2 for a in axes if q.shape[a] > 1]
        return 1.1 * sum(halves, np.zeros_like(q)).max(axis=-1)  # a tenth more, for uneven cells
