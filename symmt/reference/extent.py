"""Finding where a function lives, knowing nothing of its units or its position.

mpmath's exponents never underflow, so log|f| points the way to a peak from any distance. It is
probed along lines, at distances that grow geometrically, and every local maximum is followed up.
"""

from __future__ import annotations

import math
import sys
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np
from mpmath import mp

from symmt.group.entries import Floats
from symmt.reference.arguments import Domain, Function, PrecisionError, describe

Point = tuple[float, ...]

# Probes keep off round numbers, where f may have a zero or a removable singularity.
_UNEVEN = 0.4472135954999579
_DISTANCES = [_UNEVEN * 1.7**k for k in range(-50, 131)]  # from 1e-12 to 4e29
# In units of the function's own size: these find a neighbour that is up to 40 times as narrow.
_FINE_DISTANCES = [0.05 * k for k in range(1, 20)] + [1.05**k for k in range(115)]
_DEEPEST_LEVEL = 1e18  # in bits: a Gaussian falls this far in 1e9 widths
_MOST_ROUNDS = 200  # each narrows a gap by about half, so these span the whole range of distances
_OPEN_ROUNDS = 8  # after these, a peak is followed only if it could rise far enough to matter
_MOST_PEAKS = 8  # followed up at a time; an oscillating tail has ever more of them
_MOST_PROBES = 100_000  # a few seconds; a coupled Gaussian in two dimensions takes a tenth of them
_WIDEST_RATIO = 2**16  # of f's extent to its peak's width: more than the lattice has samples
_DIRECTIONS = 8  # of the lines through the peak, in two dimensions
_CELLS = 128  # along an axis; no two test points share a cell
_MOST_TEST_POINTS = 24


@dataclass(frozen=True)
class Extent:
    """The box outside which f is negligible, f's highest point, and points spread over f."""

    low: Floats
    high: Floats
    peak_point: Floats
    test_points: Floats


def find_extent(f: Function, support: Domain, digits: int) -> Extent:
    """Find the box outside which |f| is under 10^-digits of its peak."""
    search = _Search(f, support, digits * math.log2(10))
    search.explore_pieces()
    if search.top == -math.inf:
        raise PrecisionError(
            "f is zero at every point that was tried. State where it lives, as support=(a, b)."
        )
    search.require_fast_decay()
    search.look_around()
    low, high = search.enclose()
    return Extent(low, high, np.array(search.peak_point), search.test_points(low, high))


class _Search:
    """The levels log2|f| that have been seen so far."""

    def __init__(self, f: Function, support: Domain, depth: float) -> None:
        self._f, self._depth = f, depth
        self._has_endless_lobes = False
        self._levels: dict[Point, float] = {}
        ends = [[float(end) for end in axis] for axis in support.ends]
        self._has_edges = any(math.isfinite(end) for axis in ends for end in axis)
        self._limits = [
            (math.nextafter(axis[0], math.inf), math.nextafter(axis[-1], -math.inf))
            for axis in ends
        ]
        pieces = ([_inside(a, b) for a, b in pairwise(axis)] for axis in ends)
        self._starts: list[Point] = list(product(*pieces))
        self.peak_point, self.top = self._starts[0], -math.inf

    def level(self, point: Point) -> float:
        """log2|f| at the point."""
        if point not in self._levels:
            if len(self._levels) >= _MOST_PROBES:
                raise PrecisionError(
                    f"the extent of f is not found within the limit of {_MOST_PROBES:,} probes: it "
                    "decays too slowly. State a finite support, or multiply f by a window."
                )
            self._levels[point] = level = _log2(self._f(*map(mp.mpf, point)))
            if level > self.top:
                self.peak_point, self.top = point, level
        return self._levels[point]

    def _matters(self, level: float) -> bool:
        return level > -math.inf and level >= self.top - self._depth

    def _step(self, origin: Point, direction: Point, t: float) -> Point:
        """origin + t direction, held within the support."""
        axes = zip(origin, direction, self._limits, strict=True)
        return tuple(min(max(x + t * d, low), high) for x, d, (low, high) in axes)

    def _scan(
        self, origin: Point, direction: Point, distances: list[float] = _DISTANCES
    ) -> list[Point]:
        """The local maxima along a line, the highest first."""
        line = {0.0: self.level(origin)}
        for sign in (1, -1):
            self._walk_out(line, origin, direction, [sign * t for t in distances])
        for number in range(_MOST_ROUNDS):
            gaps = self._doubtful_gaps(sorted(line.items()), is_late=number >= _OPEN_ROUNDS)
            fresh = {a + _UNEVEN * (b - a) for a, b in gaps} - line.keys()
            if not fresh:
                break
            line |= {t: self.level(self._step(origin, direction, t)) for t in fresh}
        else:
            self._has_endless_lobes |= len(gaps) >= 2 * _MOST_PEAKS
        peaks = {t for _, (t, _), _ in _peaks(sorted(line.items()))} | {
            max(line, key=line.__getitem__)
        }
        ranked = sorted(peaks, key=line.__getitem__, reverse=True)
        return [self._step(origin, direction, t) for t in ranked]

    def _walk_out(
        self, line: dict[float, float], origin: Point, way: Point, distances: list[float]
    ) -> None:
        end = self._step(origin, way, distances[0] * 1e200)
        level = best = line[0.0]
        for t in distances:
            point = self._step(origin, way, t)
            try:
                line[t] = level = self.level(point)
            except (ArithmeticError, ValueError, mp.NoConvergence) as error:
                # Far out in its tail, f need not be computable.
                if self._matters(level) or isinstance(error, PrecisionError):
                    raise
                return
            best = max(best, level)
            if point == end or -math.inf < level < best - _DEEPEST_LEVEL - 1e-6 * abs(best):
                return
            if level > _DEEPEST_LEVEL:
                break
        if abs(distances[-1]) == _DISTANCES[-1] and self._matters(level):
            raise _no_decay(point)

    def _doubtful_gaps(
        self, line: list[tuple[float, float]], is_late: bool
    ) -> list[tuple[float, float]]:
        """Gaps that may hide a higher peak, and wide ones in which f becomes negligible."""
        candidates = []
        for (a, left), (b, level), (c, right) in _peaks(line):
            # If log|f| is concave here, the chords on either side bound how far it can rise.
            ratio = (c - b) / (b - a)
            rise = max((level - left) * ratio, (level - right) / ratio)
            if rise > 1 + 1e-9 * abs(level) and (not is_late or self._matters(level + rise)):
                candidates.append((level + rise, (a, b), (b, c)))
        gaps = [gap for _, *pair in sorted(candidates, reverse=True)[:_MOST_PEAKS] for gap in pair]
        inside = [i for i, (_, level) in enumerate(line) if self._matters(level)]
        if inside:
            first, last = inside[0], inside[-1]
            edges = [
                (line[i][0], line[i + 1][0]) for i in (first - 1, last) if 0 <= i < len(line) - 1
            ]
            gaps += [(a, b) for a, b in edges if b - a > (line[last][0] - line[first][0]) / 100]
        return gaps

    def explore_pieces(self) -> None:
        """Climb from the best piece of the support, and from any where f seems negligible."""
        best, *others = sorted(self._starts, key=self.level, reverse=True)
        self._climb(best)
        for start in others:
            if -math.inf < self.level(start) < self.top - self._depth:
                self._climb(start)

    def _climb(self, point: Point) -> None:
        """Go uphill along each axis and then along the net move, as Powell's method does."""
        if len(point) == 1:
            self._scan(point, (1.0,))
            return
        for _ in range(_MOST_ROUNDS):
            before = self._scan(point, (1.0, 0.0))[0]
            point = self._scan(self._scan(before, (0.0, 1.0))[0], (1.0, 0.0))[0]
            if not self.level(point) > self.level(before) + 1:
                return
            point = self._scan(point, (point[0] - before[0], point[1] - before[1]))[0]

    def require_fast_decay(self) -> None:
        """Refuse tails so long that no even lattice could both span them and resolve the peak."""
        is_bounded = (np.abs(self._limits) < sys.float_info.max).all()
        if is_bounded or (self._has_edges and not self._has_endless_lobes):
            return  # the panels adapt to a long tail, if it is smooth
        low, high = self._hull()
        lower = np.array([point for point, level in self._levels.items() if level < self.top - 1])
        offsets = lower.reshape(-1, len(low)) - self.peak_point
        width = np.abs(offsets / (high - low)).max(axis=1).min(initial=1)
        if width * _WIDEST_RATIO < 1:
            raise PrecisionError(
                "f is not resolved: it decays too slowly, or has parts too far apart. It matters "
                f"over {1 / width:.1e} times the width of its peak, past the limit of "
                f"{_WIDEST_RATIO}. State a finite support=(a, b), multiply f by a window, or ask "
                "for fewer digits."
            )

    def look_around(self) -> None:
        """Follow up the flanks of other peaks, on lines through the highest point."""
        low, high = self._hull()
        angles = (np.arange(_DIRECTIONS) + 0.01) * np.pi / _DIRECTIONS
        fan = (
            np.stack([np.cos(angles), np.sin(angles)], axis=1) if len(low) == 2 else np.ones((1, 1))
        )
        ways = fan * (high - low) / 2
        centre = self.peak_point
        peaks = [
            peak
            for way in ways.tolist()
            for peak in self._scan(centre, tuple(way), _FINE_DISTANCES)
        ]
        outliers = [peak for peak in peaks if not self._matters(self.level(peak))]
        for peak in sorted(outliers, key=self.level, reverse=True)[:_MOST_PEAKS]:
            self._climb(peak)

    def _significant(self) -> Floats:
        """The points where f matters, the highest first."""
        points = [point for point, level in self._levels.items() if self._matters(level)]
        return np.array(sorted(points, key=self.level, reverse=True))

    def _hull(self) -> tuple[Floats, Floats]:
        points = self._significant()
        low, high = points.min(axis=0), points.max(axis=0)
        if not (high - low > 1e-13 * np.abs(high)).all():
            raise PrecisionError(
                f"at {describe(self.peak_point)}, f is infinite, or too narrow for its distance "
                "from the origin. Keep singularities out of the support, or move the origin there."
            )
        return low - (high - low) / 64, high + (high - low) / 64

    def enclose(self) -> tuple[Floats, Floats]:
        """A box on whose sides f is negligible, unless they lie outside the support."""
        for _ in range(_MOST_ROUNDS):
            box = self._hull()
            if not any(
                self._crosses(axis, x) for side in box for axis, x in enumerate(side.tolist())
            ):
                return box
        raise _no_decay(self.peak_point)

    def _crosses(self, axis: int, x: float) -> bool:
        """Whether f matters anywhere on the side q[axis] = x; if so, it is followed outwards."""
        if not self._limits[axis][0] < x < self._limits[axis][1]:
            return False
        outwards = tuple(float(j == axis) for j in range(len(self.peak_point)))
        point = (*self.peak_point[:axis], x, *self.peak_point[axis + 1 :])
        if len(point) == 2:
            point = self._scan(point, outwards[::-1])[0]
        if crosses := self._matters(self.level(point)):
            self._scan(point, outwards)
        return crosses

    def test_points(self, low: Floats, high: Floats) -> Floats:
        """The highest points of some cells of the box, and the point nearest to the origin."""
        points = self._significant()
        cells = np.floor((points - low) / (high - low) * _CELLS)
        best = np.sort(np.unique(cells, axis=0, return_index=True)[1])
        # Most are taken near the top, where an error shows best.
        ranks = np.linspace(0, 1, _MOST_TEST_POINTS) ** 2 * (len(best) - 1)
        central = np.abs(points / (high - low)).max(axis=1).argmin()
        return points[np.unique([*best[ranks.astype(int)], central])]


def _inside(a: float, b: float) -> float:
    """A point of the piece from a to b, either of which may be infinite."""
    if math.isfinite(b - a):
        return a + _UNEVEN * (b - a)
    if math.isfinite(a) or math.isfinite(b):
        end, way = (a, 1) if math.isfinite(a) else (b, -1)
        return end + way * _DISTANCES[0] * (abs(end) or 1)
    return _UNEVEN * _DISTANCES[0]


def _log2(value: mp.mpf) -> float:
    """log2|value|, even where the exponent is past the range of floats."""
    parts = (part.man_exp for part in (value.real, value.imag) if part)
    logs = [math.log2(man) + max(min(exp, 10**300), -(10**300)) for man, exp in parts]
    return float(np.logaddexp2.reduce(2 * np.array(logs, dtype=float))) / 2


def _peaks(line: list[tuple[float, float]]) -> list[tuple[tuple[float, float], ...]]:
    """Each local maximum of (t, level), between its two neighbours."""
    triples = zip(line, line[1:], line[2:], strict=False)
    return [(a, b, c) for a, b, c in triples if a[1] < b[1] >= c[1]]


def _no_decay(point: Point) -> PrecisionError:
    return PrecisionError(
        f"f must decay, but is still not negligible near {describe(point)}. State a finite "
        "support=(a, b), or use symmt.symbolic.image for a closed form."
    )
