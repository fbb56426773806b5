"""The packets' widths and the ray mesh, chosen so that the user needn't.

Any widths give the same asymptotic series, but its terms may differ in size by many powers of ten.
So the widths are searched for, by factors, to make the first omitted term small. The search starts
from lengths of the rays themselves, and compares pure numbers, so no unit enters.

The mesh is refined, an axis at a time, until what it misses is well below that term. It is kept no
finer than that, because each order amplifies the rounding by about (width / spacing)^2.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from itertools import product
from math import ceil, prod
from typing import Any

import numpy as np

from symmt.caustics.packets.continuation import REACH, Continuation
from symmt.caustics.packets.family import Family, RayMesh
from symmt.caustics.packets.misfit import misfits_of, root_sum, spacings
from symmt.caustics.packets.transport import Transport
from symmt.group.entries import Floats
from symmt.memory import require_memory

_FIRST_STEPS = 32  # in time: a circle is then resolved to 1e-12
_MOST_NODES = {1: 2**16, 2: 2**19, 3: 2**19}  # by dimension; each takes some seconds
_BYTES_PER_NODE_AND_TERM = 1500  # 1100 to 1300 were measured on large meshes
_SEARCH_SHARE = 8  # the search takes dozens of trials, so its mesh may have only this part of those
# The search is led by the first omitted term, or by a lower one where that is much cheaper. The
# widths that suit one term suit the next nearly as well.
_HIGHEST_LEADING_TERM = {1: 4, 2: 2, 3: 1}
_SEARCH_MISFIT = {1: 1e-5, 2: 1e-4, 3: 3e-3}  # enough to tell which of two widths is better
# By dimension, since a trial costs more in each. The error changes little within the last.
_SEARCH_FACTORS = {1: (2, 2**0.5, 2**0.25), 2: (2, 2**0.5), 3: (2, 2**0.5)}
_LEAST_GROWTH = 1.3  # of a count, which gains a factor of 20: less is not worth a new mesh
_ROUNDING = 1e-13  # no term or misfit is known to be smaller
# Of the series' error, that the mesh may add. Nodes cost more in each dimension.
_SHARE_OF_MESH = {1: 0.003, 2: 0.03, 3: 0.2}
# To the order: enough for a fan, whose error in a uniform medium has no least value.
_ENOUGH = 0.025
_USELESS = 0.02  # a larger term excuses no coarser mesh, which may itself have made it large
# If refining makes the later terms rougher, that is rounding; but only if the first term's misfit
# was already this small. Otherwise the finer mesh has uncovered real detail.
_RESOLVED = 1e-7
_FINEST_SPACING = 0.1  # in widths: a packet averages finer detail away
_WAISTS = 12  # the series of a fan falls by about the square of this at each order
_GAIN = 2  # that a flat envelope must give, for diffraction to count as the cause
_WEAK = 1e-4  # of the strongest ray: one that is weaker doesn't set the lengths


class Choice:
    """The series of a family to one order, with its further terms, on a mesh that resolves it.

    The `widths` are no more than `widest`. Unless they are given, or `is_searched` is off, they are
    found at once. The series is solved for when it is first needed. `extensions` are the multiples
    of the rays' time by which they are extended at each of their `ends`. A closed ray has no ends.
    If `counts` are given, they are refined only for the first term.
    """

    _first_end, _most_growth = 0, 2

    def __init__(
        self,
        family: Family,
        order: int,
        count: int,
        is_closed: bool = False,
        widths: Floats | None = None,
        widest: Floats | float = np.inf,
        counts: tuple[int, ...] = (),
        is_searched: bool = True,
    ) -> None:
        self.family, self._order, self._count, self._is_closed = family, order, count, is_closed
        self._ndim, self.counts = (
            family.relation.ndim,
            counts or (_FIRST_STEPS, *family.source.counts),
        )
        self.rays, self._widest = family.mesh(self.counts), widest
        self._floor = _ENOUGH**order * bool(self.rays.starts.views[0].turned)
        self._resolved = 1 if counts else order + 1
        self.widths = self._natural_widths() if widths is None else widths
        self._refine_for_search()
        nodes = () if is_closed else (self.rays.first, self.rays.last)[self._first_end :]
        self.ends = [Continuation(family, self.rays, node) for node in nodes]
        if widths is None:
            self.widths = self._natural_widths()
            if is_searched:
                self.search()

    def search(self) -> None:
        """Find the widths."""
        self._search()
        if self._refine_for_search():
            self._search()
        vars(self).pop("forecast", None)  # it was that of the earlier widths

    @cached_property
    def forecast(self) -> float:
        """About what `omitted` will be, at the present widths."""
        return self._forecast(self._trial(self.rays, self.widths))

    def diffracts(self, least: float) -> bool:
        """Whether the forecast is over so much, and would be far less for a flat envelope."""
        if self.forecast <= least:
            return False
        starts = self.rays.starts
        flat = starts._replace(
            envelope=np.ones_like(starts.envelope), share=np.abs(starts.envelope)
        )
        trial = self._trial(replace(self.rays, starts=flat), self.widths)
        return self.forecast > _GAIN * self._forecast(trial)

    @cached_property
    def extensions(self) -> list[float]:
        return [end.extension(self.widths) for end in self.ends]

    @property
    def units(self) -> Floats:
        """The lengths in which the `ends` are judged."""
        return self.widths

    @property
    def series(self) -> Transport:
        """Its terms, on the extended mesh."""
        return self._solved[0]

    @cached_property
    def misfit(self) -> float:
        """The error that the mesh leaves."""
        return self._solved[1] + self._overlooked(self.series)

    @cached_property
    def omitted(self) -> float:
        """The size of the first omitted term."""
        return max(self._size(self.series, self._order), self._floor)

    def _trial(self, rays: RayMesh, widths: Floats) -> Transport:
        return Transport(self.family, rays, widths, self._term + 1, self._ndim > 1)

    def _forecast(self, series: Transport) -> float:
        return self._size(series, self._term) ** (self._order / self._term)

    @property
    def _term(self) -> int:
        return min(self._order, _HIGHEST_LEADING_TERM[self._ndim])

    @property
    def _most_nodes(self) -> int:
        return _MOST_NODES[self._ndim]

    def _size(self, series: Transport, term: int) -> float:
        return series.size(term)

    def _misfits(self, series: Transport, count: int, norm: Any = np.max) -> Floats:
        return misfits_of(series, count, norm)

    def _natural_widths(self) -> Floats:
        """Those that make the rays as wide in q as in p, or else the Fresnel length.

        For an oscillator they are the widths that make the first order exact.
        """
        rays, n = self.rays, self._ndim
        nodes = slice(rays.first, rays.last)
        z, weights = rays.z[:, nodes].reshape(2 * n, -1), rays.strength[nodes].ravel() ** 2
        spreads = _spreads(z, weights)
        if not np.ptp(z[:n], axis=1).all():
            raise ValueError(
                "the ray stays at one position, so its wave is a delta function there, and has "
                "no values. Rotate the frame, with symmt.symbolic.wkb(..., frame=...).relation."
            )
        squares = spreads[n:] / spreads[:n]
        if not self._is_closed:
            point = *z[:, weights.argmax()], *self.family.parameter
            with np.errstate(all="ignore"):
                fresnel = np.abs(self.family.relation.hessian(*point).diagonal()[n:])
                fresnel = np.where(fresnel > 0, 1 / np.abs(fresnel * self.family.time), 0)
            squares = np.maximum(squares, fresnel)
            # With neither, as along the time of Schroedinger's equation, the width would be
            # thousands of times the spread of q. Start from a quarter of that spread instead.
            squares = np.where(squares * spreads[:n] ** 2 > 1e-6, squares, 16 / spreads[:n] ** 2)
        return np.minimum(squares**-0.5, self._widest)

    def _refine_for_search(self) -> bool:
        """Make the mesh resolve the first term at the present widths; True if it didn't."""
        before, most = self.counts, _MOST_NODES[self._ndim] // _SEARCH_SHARE
        while True:
            series = Transport(self.family, self.rays, self.widths, 1, False)
            misfits = self._misfits(series, 1)
            misfits[0] += self._overlooked(series)
            counts = self._finer(series, misfits, _SEARCH_MISFIT[self._ndim], most)
            if counts == self.counts:
                return counts != before
            self.counts, self.rays = counts, self.family.mesh(counts)

    def _overlooked(self, series: Transport) -> float:
        """Interpolation alone leaves D a residual that grows with the step, which doesn't count."""
        is_strong = series.rays.strength[series.rays.inside] > _WEAK
        return self.family.overlooked(series.rays) / max(1, spacings(series, is_strong)[0])

    def _search(self) -> None:
        rays = self.rays
        is_strong = rays.strength[rays.inside] > _WEAK
        extents = np.ptp(rays.q[:, rays.inside][:, is_strong], axis=1)
        # Wider packets would feel the medium far beyond the rays, which the search doesn't see.
        widest = np.maximum(extents / 2, 4 * self._natural_widths())
        wide = self.widths.copy()
        if turned := list(rays.starts.views[0].turned):
            # A fan's packets must be far wider than its waist. Starting there spares a long descent
            # where the medium is nearly uniform.
            p = rays.starts.z[self._ndim :].reshape(self._ndim, -1)
            with np.errstate(divide="ignore"):
                waists = _WAISTS / _spreads(p, rays.strength[rays.first].ravel() ** 2)
            widest, wide[turned] = np.maximum(widest, waists), waists[turned] / 2
        widest = np.minimum(widest, self._widest)

        def cost(widths: Floats) -> float:
            if (widths > 1.01 * widest).any():
                return np.inf
            error = _ROUNDING + self._floor + self._forecast(series := self._trial(rays, widths))
            # Where the rays can't be extended, leave complete all but a tenth of them.
            tenth = np.linalg.norm(extents / widths) / 10
            error += sum(np.exp(-((end.room(widths) + tenth) ** 2) / 2) for end in self.ends)
            # Three times the packets must buy an error that is smaller by a fifth.
            packets = prod(spacings(series, is_strong)) * prod(1 + 2 * REACH * widths / extents)
            return error * packets**0.2

        self.widths = _descend(cost, min(self.widths, wide, key=cost) if turned else self.widths)

    @cached_property
    def _solved(self) -> tuple[Transport, float]:
        count, extensions = self._count, [0.0, 0.0, *self.extensions][-2:]
        best: tuple[float, Transport, float] | None = None
        while True:
            nodes = [ceil(self.counts[0] * extension) for extension in extensions]
            size = (self.counts[0] + sum(nodes)) * prod(self.counts[1:]) * count
            size *= self.family.sheets * prod(self.family.relation.shape)
            require_memory(
                size * _BYTES_PER_NODE_AND_TERM,
                "the field's series",
                "Use a lower order or a shorter time",
            )
            rays = self.family.mesh(self.counts, *nodes)
            series = Transport(self.family, rays, self.widths, count, self._ndim > 1)
            misfits = self._misfits(series, self._resolved, root_sum)
            if best is not None and best[2] < _RESOLVED and not misfits.sum() < best[0]:
                return best[1:]  # rounding has taken over
            best = misfits.sum(), series, float(self._misfits(series, 1).sum())
            omitted = np.clip(self._size(series, self._order), self._floor, _USELESS)
            target = _ROUNDING + _SHARE_OF_MESH[self._ndim] * omitted
            counts = self._finer(series, misfits, target, self._most_nodes)
            if counts == self.counts:
                return best[1:]
            self.counts = counts

    def _finer(
        self, series: Transport, misfits: Floats, target: float, most: int
    ) -> tuple[int, ...]:
        """The counts that should meet the target, with about so many nodes at most."""
        rays = series.rays
        spacing = spacings(series, rays.strength[rays.inside] > _WEAK)
        with np.errstate(all="ignore"):
            # The misfit falls as the 12th power of the spacing, but only once that is small.
            factors = np.clip(
                1.15 * (misfits / target) ** (1 / 9), _LEAST_GROWTH, self._most_growth
            )
        factors = np.where((misfits > target) & (spacing > _FINEST_SPACING), factors, 1)
        room = most / rays.phase.size
        if room < _LEAST_GROWTH:
            return self.counts
        if factors.prod() > room:
            factors **= np.log(room) / np.log(factors.prod())
        return tuple(ceil(n * factor) for n, factor in zip(self.counts, factors, strict=True))


def _spreads(z: Floats, weights: Floats) -> Floats:
    return np.average((z.T - np.average(z, 1, weights)) ** 2, 0, weights) ** 0.5


def _descend(cost: Callable[[Floats], float], start: Floats) -> Floats:
    """A pattern search over positive numbers: scale all of them or one, while that helps."""
    n = len(start)
    directions = np.unique([np.ones(n), *np.eye(n)], axis=0)[::-1]
    known = {(0.0,) * n: cost(start)}
    best = np.zeros(n)

    def is_better(trial: Floats) -> bool:
        if (key := tuple(trial.round(9))) not in known:
            known[key] = cost(start * np.exp(trial))
        # A tie must not be left to rounding, which differs from one unit to another.
        return known[key] < 0.98 * known[tuple(best.round(9))]

    for factor in _SEARCH_FACTORS[n]:
        has_moved = True
        while has_moved:
            has_moved = False
            for direction, sign in product(directions, (1, -1)):
                while is_better(trial := best + sign * np.log(factor) * direction):
                    best, has_moved = trial, True
    return start * np.exp(best)
