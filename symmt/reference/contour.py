"""The integral of g(q) exp(a q^2 + b q + c - i k q) for many real k, with a proved bound.

The axis is halved until each span is negligible, or fit for Gauss's rule, or can be lifted. To lift
a span is to move it off the axis, to where a fast wave has died away. That leaves only the upright
steps between spans of different heights, and a short line through a saddle, so the cost does not
grow with the number of waves.

Three facts carry the bound: a ball holds g on a box, g is analytic on a box that the evaluator
accepts as such, and a germ holds g on a tail. All else only chooses the path.
"""

from __future__ import annotations

import contextlib
import heapq
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import pairwise, takewhile
from typing import Any, NoReturn

import sympy as sp
from flint import acb, acb_mat, acb_poly, arb, ctx, fmpq

from symmt.balls.germs import Germ
from symmt.balls.limits import bound_on_tail
from symmt.balls.numbers import (
    DISC,
    ONE,
    UNIT,
    ZERO,
    I,
    NoValue,
    Unknown,
    Value,
    coefficient,
    finite,
    infinitesimal,
    rational,
)
from symmt.balls.point import Point
from symmt.memory import require_time
from symmt.reference.arguments import PrecisionError
from symmt.reference.pieces import Term, coefficients, fraction, q, shifted

_INFINITY = arb.pos_inf()
_LINE = acb(arb(0, 1))  # holds [-1, 1]
_ELLIPSES = 2, 3, 5, 12  # sums of the semi-axes; with 5, a span may be its own length from a pole
_SLOPE = fmpq(1, 4)  # of the path that leaves the axis for good
_HEADROOM = 1.03  # on a distance at which a wave should just have died away
_PROBES = 0.3, -2.1, 7  # phases across a peak of f: uneven, since the image may have zeros
_STRIDE = 16  # by which the start of a tail moves out
_FARTHEST = 2**1200  # past the range of floats
_DEEPEST_ZERO = 16  # the highest order of a denominator's zero that is cancelled
_SPANS_PER_BIT = 100  # the most on one path; a singular end such as q^-0.9 takes 20
_NODES_PER_BIT = 0.7  # the most on one span, which is enough for a whole Gaussian
_SHARED_PHASE = 1500  # radians between two points, at which a path for each is as cheap
_CROWD = 7  # saddles in a run of many; for fewer, the steepest descent from each is cheaper
_SECONDS_PER_NODE = 3e-6  # for each point, at 50 digits

Range = tuple[arb, ...]  # the least and the greatest k, or the only one


@dataclass(eq=False)
class Span:
    """A straight piece of path. It keeps the bounds on g, which all points share."""

    a: Value
    b: Value
    is_on_axis: bool = True
    is_at_saddle: bool = False
    known: dict[Any, arb] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.centre, self.half = acb((self.a + self.b) / 2), acb((self.b - self.a) / 2)
        self.length = 2 * self.half.abs_upper()
        self.ends = [(self.a, 1), (self.b, -1)]  # each with the way in which the span lies from it

    @cached_property
    def parts(self) -> list[Any]:
        middle = (self.a + self.b) / 2
        return [Span(self.a, middle, self.is_on_axis), Span(middle, self.b, self.is_on_axis)]


@dataclass(eq=False)
class Tail:
    """origin + way s, for all s from `start` on. It begins at `a`."""

    origin: Value
    way: int
    start: int
    a: Value
    is_on_axis = True
    known: dict[Any, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.ends = [(self.a, self.way)]

    @cached_property
    def parts(self) -> list[Any]:
        start = self.start * _STRIDE or 1
        end = self.origin + self.way * start
        return [Span(*(self.a, end)[:: self.way]), Tail(self.origin, self.way, start, end)]


class Integral:
    """That of one term, times exp(i chirp q^2 / 2)."""

    def __init__(self, point: Point, term: Term, chirp: arb) -> None:
        self.point, self.term = point, term
        self.c, self.b, self.a = (acb(point(x)) for x in term.exponent)
        self.a += I * chirp / 2
        low, high = (None if x.is_infinite else point(x) for x in (term.low, term.high))
        self.ends = [x for x in (low, high) if x is not None]
        origin = [*self.ends, ZERO][0]
        tails = [Tail(origin, way, 0, origin) for way, x in [(-1, low), (1, high)] if x is None]
        self.roots: list[Any] = tails or [Span(low, high)]
        self.obstacle = "it varies too fast"
        self.is_steep = any(e.exp.has(sp.exp, sp.cosh, sp.sinh) for e in term.g.atoms(sp.exp))
        self.polynomial = acb_poly(list(map(point, c))) if (c := coefficients(term.g)) else None

    def g(self, z: Value, analytic: bool = False) -> Value:
        if self.polynomial is not None and type(z) is acb:  # twenty times as fast
            return self.polynomial(z)
        require_proof(self.point)  # at once, since estimates are slow
        try:
            return finite(self._at(z, analytic)(self.term.g))
        except Unknown:
            # By Taylor's theorem, u(t) / t^n is a mean of u's nth coefficient between 0 and t.
            for place, order, parts in self._removable if type(z) is acb else ():
                with contextlib.suppress(Unknown):
                    top, bottom = self._taylor(parts, (z - place).union(acb(0)), order)
                    return finite(top / bottom)
            raise

    def _at(self, z: Value, analytic: bool) -> Point:
        continued, room = {q} if analytic else frozenset(), getattr(z, "room", 0)
        return self.point.at({q: z}, analytic=analytic, continued=continued, room=room)

    @cached_property
    def _removable(self) -> list[tuple[Value, int, tuple[sp.Expr, sp.Expr]]]:
        """Each end, or zero, at which g is 0 / 0: with the order, and both parts shifted there."""
        found = []
        for end in dict.fromkeys([self.term.low, self.term.high, sp.S.Zero]):
            with contextlib.suppress(Unknown):
                place, parts = self.point(end), fraction(shifted(self.term.g, end))
                series = (self._taylor(parts, ZERO, n) for n in range(_DEEPEST_ZERO))
                if order := len(list(takewhile(lambda pair: pair == [0, 0], series))):
                    found.append((place, order, parts))
        return found

    def _taylor(self, parts: tuple[sp.Expr, ...], z: Value, order: int) -> list[acb]:
        at = self._at(infinitesimal(order) + z, True)
        return [acb(coefficient(at(e), order)) for e in parts]

    def exponent(self, z: Value) -> Value:
        return (z * self.a + self.b) * z + self.c

    def wavenumber(self, x: Value) -> arb:
        """The k whose phase is stationary at x."""
        return (2 * self.a * x + self.b).imag

    def lost_bits(self, k: arb) -> float:
        """Those that the exponent has before the point, at the ends and at a saddle."""
        a, b = abs(self.a), abs(self.b) + k
        places = [abs(acb(x)) for x in self.ends] + ([b / a] if a > 0 else [])
        return log2(sum(((a * x + b) * x for x in places), 1 + abs(self.c)))

    # Bounds.

    def _bound(self, span: Span | Tail, key: Any, find: Callable[[], Any]) -> arb:
        if key not in span.known:
            try:
                span.known[key] = bound if (bound := find().abs_upper()).is_finite() else _INFINITY
            except Unknown as obstacle:
                span.known[key], self.obstacle = _INFINITY, str(obstacle)
        return span.known[key]

    def _size(self, span: Span, key: Any, box: acb, analytic: bool = True) -> arb:
        """A bound on g, on a box in the units in which the span is [-1, 1]."""
        return self._bound(span, key, lambda: acb(self.g(span.centre + span.half * box, analytic)))

    def _expanded(self, centre: acb, half: acb, ks: Range) -> Iterator[tuple[arb, acb, acb]]:
        """Re E, L and P in the exponent E + L u + P u^2 at centre + half u.

        Its real part is linear in k, so a bound for the two extremes is one for all.
        """
        E, L, P = self.exponent(centre).real, 2 * self.a * centre + self.b, self.a * half * half
        return ((E + k * centre.imag, (L - I * k) * half, P) for k in ks)

    def _on_line(self, centre: acb, half: acb, ks: Range) -> arb:
        """A bound on the exponential for u in [-1, 1]."""
        top = -_INFINITY
        for E, L, P in self._expanded(centre, half, ks):
            s, p = L.real.abs_upper(), P.real.upper()
            is_at_end = p >= 0 or s >= -2 * p
            top = top.max((E + (s + p if is_at_end else s * s / (-4 * p))).upper())
        return top.exp()

    def _mass(self, span: Span | Tail) -> arb:
        """A bound on the integral of the modulus, along the axis."""

        def find() -> arb:
            if isinstance(span, Tail):
                return self._germ(span).tail()
            size = self._size(span, "axis", _LINE, False) * span.length
            for end, other in (span.a, span.b), (span.b, span.a):
                if not size.is_finite() and (end == 0 or any(end is x for x in self.ends)):
                    size = self._at_singular_end(end, other - end)
                if not size.is_finite() and self.is_steep:
                    size = self._on_ray(end, other - end) * span.length
            return size * self._on_line(span.centre, span.half, (arb(0),))

        return self._bound(span, "mass", find)

    def _at_singular_end(self, end: Value, step: Value) -> arb:
        is_low = acb(step).real > 0
        g = shifted(
            self.term.g, sp.S.Zero if end == 0 else self.term.low if is_low else self.term.high
        )

        def inverted(s: Germ) -> Value:
            t = s.power(-ONE, False)
            return t * t * step * self.point.at({q: t * step})(g)

        try:
            return bound_on_tail(inverted, 1)
        except NoValue as obstacle:
            self._refuse(end, str(obstacle))
        except Unknown:
            return _INFINITY

    def _on_ray(self, end: Value, step: Value) -> arb:
        """A bound on g from the end on. A wide ball loses the sign of cosh, but a germ doesn't."""
        ray = Germ({1: step, 0: end - step}, arb(1))
        try:
            return _largest(ray * ZERO + self.g(ray)).abs_upper()
        except Unknown:
            return _INFINITY

    def _germ(self, tail: Tail) -> Germ:
        if not tail.start:
            raise Unknown("no bound on a tail was found")
        if "germ" not in tail.known:
            z = Germ({1: fmpq(tail.way), 0: tail.origin}, arb(tail.start))
            tail.known["germ"] = self.exponent(z).exp() * self.g(z)
        return tail.known["germ"]

    def _refuse(self, place: Value, reason: str) -> NoReturn:
        x = acb(place).real if abs(acb(place)) * _FARTHEST > 1 else arb(0)
        remedy = "If it has an edge or a singular point there, make that an end of `support`"
        if any(abs(acb(end) - x) * 2**32 <= abs(x) for end in [ZERO, *self.ends]):
            remedy = "Keep `support` away from that point"
        raise PrecisionError(
            f"f can't be bounded near q = {x.str(6, radius=False)}: {reason}. {remedy}."
        )

    def _divided(self, span: Span | Tail) -> list[Any]:
        if isinstance(span, Tail) and span.start > _FARTHEST:
            raise PrecisionError(
                f"f has a tail towards {'-' * (span.way < 0)}infinity that grows, or whose "
                "integral can't be bounded. State a finite support=(a, b), or use "
                "symmt.symbolic.image for a closed form."
            )
        # Next to zero no span is ever narrow.
        is_tiny = isinstance(span, Span) and span.is_on_axis and span.length * _FARTHEST < 1
        if _is_narrow(span) or (is_tiny and not self._mass(span).is_finite()):
            self._refuse(span.a, self.obstacle)
        return span.parts

    def resonates(self, k: arb) -> bool:
        """Whether k stills the wave on a tail that has an integral only thanks to that wave."""
        if not (self.a == 0 and self.b.real == 0 and k.overlaps(self.b.imag)):
            return False
        tails = [Tail(x.origin, x.way, _FARTHEST, x.a) for x in self.roots if isinstance(x, Tail)]
        slow = [tail for tail in tails if not self._mass(tail).is_finite()]
        return any(self._on_sector(tail, 1).is_finite() for tail in slow)

    def survey(self, ks: list[arb], stretch: int = 1) -> tuple[arb, list[arb]]:
        """About the largest value of the integral, and some k at which it may be that large.

        The span with the largest bound is halved until a sample comes near that bound. So a narrow
        or a far peak is not missed. With a `stretch`, it looks at waves that much longer.
        """
        chirp, fastest = abs(self.a.imag), max(abs(k - self.b.imag).mid() for k in ks)
        rate = chirp.sqrt() if chirp > 0 else fastest
        width = (stretch / rate).mid() if rate > 0 else _INFINITY  # over which phases add up
        best, probes, heap, spans = arb(0), [], list[Any](), self.roots
        for count in range(_SPANS_PER_BIT * ctx.prec):
            for span in spans:
                # Of those with no bound, tails come first and then the newest, to refuse soon.
                rank = -self._share(span, width), isinstance(span, Span), -count, len(heap)
                heapq.heappush(heap, (*rank, span))
                if isinstance(span, Span):
                    x, reach = span.centre + span.half / math.pi, min(span.length, width)
                    with contextlib.suppress(Unknown):  # it may overflow where f is negligible
                        size = (self.g(x) * self.exponent(x).exp() * reach).abs_lower()
                        if size > best:
                            best, probes = size, [self.wavenumber(x) + n / reach for n in _PROBES]
            bound, *_, span = heapq.heappop(heap)
            # Balls overestimate, and a low guess costs only a few more digits: so ask ever less.
            if -bound <= best * 2 ** min(2 + count // 8, 40):
                return best, probes
            spans = self._divided(span)
        self._refuse(span.a, self.obstacle)

    def _share(self, span: Span | Tail, width: arb) -> arb:
        """Roughly the most that a stretch of this width in the span can add."""
        if isinstance(span, Span):
            bound = self._mass(span) * min(span.length, width) / span.length
        else:
            top = self._bound(span, "top", lambda: _largest(self._germ(span))) * width
            bound = top if top < self._mass(span) else self._mass(span)
        return bound.upper() if bound.is_finite() else _INFINITY

    # The path.

    def _lifted(self, span: Span | Tail, ks: Range, tolerance: arb) -> tuple[arb, arb] | None:
        """A height at which the span is negligible, and a bound on its integral there."""
        rates = [self.wavenumber(x) - k for x, _ in span.ends for k in ks]
        side = 1 if rates[0] > 0 else -1
        if not (span.is_on_axis and all(side * rate > 0 for rate in rates)):
            return None
        rate = min(rate.abs_lower() for rate in rates)
        if isinstance(span, Tail):
            height, bound = self._turned(span, side, rate)
        elif (size := _HEADROOM * (self._mass(span) / tolerance).log() / rate) < span.length:
            height = (side * (size + 3 / rate)).mid()
            # The box reaches up to a power of two, so that other points can use it too.
            level = math.ceil(log2(height) + 0.01)
            box = _LINE + I * UNIT * side * arb(2) ** level / span.half
            bound = self._size(span, (side, level), box) * span.length
            bound *= self._on_line(span.centre + I * height, span.half, ks)
        else:
            return None
        return (height, bound) if bound <= tolerance else None

    def _turned(self, tail: Tail, side: int, rate: arb) -> tuple[arb, arb]:
        """A tail that doesn't die away goes on along a slope, where its wave does.

        With a and b imaginary and the wavenumber rising, the exponential at the height y is at most
        exp(Re c - rate y). If g doesn't fall, the integral is the limit of damped ones.
        """
        is_wave = self.a.real == 0 and self.b.real == 0 and self.a.imag * side * tail.way >= 0
        if not (is_wave and tail.start):
            return arb(0), _INFINITY
        size = self._on_sector(tail, side)
        fall = (self.c.real - rate * _SLOPE * tail.start).exp()
        return arb(side * _SLOPE * tail.start), size * fall * (1 + _SLOPE) / (rate * _SLOPE)

    def _on_sector(self, tail: Tail, side: int) -> arb:
        """A bound on g between the tail and the slope."""
        sector = Germ({1: tail.way + I * side * _SLOPE * UNIT, 0: tail.origin}, arb(tail.start))
        return self._bound(tail, side, lambda: _largest(sector * ZERO + self.g(sector, True)))

    def _at_saddles(self, span: Span | Tail, ks: Range, tolerance: arb) -> list[Span]:
        """The span, cut to either side of where the phase is stationary, if that is shorter."""
        if isinstance(span, Tail) or not (span.is_on_axis and self._mass(span).is_finite()):
            return []
        chirp = 2 * self.a.imag
        saddles = sorted(((k - self.b.imag) / chirp).mid() for k in ks)
        margin = (ctx.prec / 2 / abs(chirp)).sqrt()  # in which the wave can die away, roughly
        if not saddles[-1] - saddles[0] + 2 * margin < span.length / 2:
            return []
        near = Span(acb(saddles[0] - margin), acb(saddles[-1] + margin))
        excess = min(self._mass(span), self._mass(near)) / tolerance
        margin = _HEADROOM * ((3 + excess.log1p()) / abs(chirp)).sqrt()
        low, high = saddles[0] - margin, saddles[-1] + margin
        cuts = [x for x in (low, high) if abs(x - span.centre) < span.length / 2 - margin / 8]
        if not (cuts and 2 * (high - low) < span.length):
            return []
        parts = [Span(*ends) for ends in pairwise([span.a, *map(rational, cuts), span.b])]
        for part in parts:
            part.is_at_saddle = len(ks) == 1 and low < part.centre.real < high
        return parts

    def _tilted(self, span: Span | Tail, ks: Range, mass: arb) -> list[arb]:
        """The heights of its ends on the line of steepest descent, which needs the fewest nodes."""
        if isinstance(span, Tail) or not span.is_at_saddle:
            return []
        chirp = 2 * abs(self.a.imag)
        heights = [((self.wavenumber(x) - ks[0]) / chirp).mid() for x, _ in span.ends]
        box = _LINE + I * _LINE * max(height.abs_upper() for height in heights) / span.half
        size = self._size(span, "around", box) * self.exponent(span.centre).real.exp()
        return heights if size * span.length < 2**16 * mass else []

    def _rule(self, span: Span, ks: Range, tolerance: arb) -> tuple[int, arb] | None:
        """The number of Gauss's nodes that the span needs, and a bound on their error.

        If the integrand is at most M inside the ellipse rho, n nodes on [-1, 1] are off by at most
        64 M / (15 (rho - 1) rho^(2n - 1)).
        """
        least, best, expansions = math.inf, None, list(self._expanded(span.centre, span.half, ks))
        for rho in _ELLIPSES:
            (X, Y), (X2, Y2) = _semi_axes(rho), _semi_axes(rho * rho)
            top = -_INFINITY
            for E, L, P in expansions:  # u^2 is 1/2 plus half a point of the ellipse rho^2
                square = P.real + acb(P.real * X2, P.imag * Y2).abs_upper()
                top = top.max((E + acb(L.real * X, L.imag * Y).abs_upper() + square / 2).upper())
            M = self._size(span, rho, acb(arb(0, X), arb(0, Y))) * top.exp()
            error = M * span.length * fmpq(32 * rho, 15 * (rho - 1))
            count = log2(error / tolerance) / (2 * math.log2(rho))
            if not count < least:
                break
            least, n = count, _rounded_up(count)
            best = n, error / arb(rho) ** (2 * n)
        return best if least < _NODES_PER_BIT * ctx.prec else None

    def _path(self, ks: Range, tolerance: arb) -> tuple[list[tuple[Span, int]], arb]:
        """The spans for Gauss's rule with their numbers of nodes, and a bound on all errors."""
        rules, error, stack = list[Any](), arb(0), list(self.roots)
        steps: dict[int, list[Value]] = {}  # a place, and the heights to its right and its left
        for _ in range(_SPANS_PER_BIT * ctx.prec):
            if not stack:
                uneven = (step for step in steps.values() if not (step[1] - step[2]).is_zero())
                stack, steps = [Span(x + I * a, x + I * b, False) for x, b, a in uneven], {}
            if not stack:
                return rules, error
            if (span := stack.pop()).is_on_axis:
                bound = self._mass(span)
            else:
                bound = self._size(span, "line", _LINE) * span.length
                bound *= self._on_line(span.centre, span.half, ks)
            heights: list[arb] = []
            if bound <= tolerance or (bound.is_finite() and _is_narrow(span)):
                error += bound
            elif lift := self._lifted(span, ks, tolerance):
                heights, error = [lift[0]] * 2, error + lift[1]
            elif heights := self._tilted(span, ks, bound):
                stack.append(Span(span.a + I * heights[0], span.b + I * heights[1], False))
            elif isinstance(span, Span) and (rule := self._rule(span, ks, tolerance)):
                rules.append((span, rule[0]))
                error += rule[1]
            else:
                stack += self._at_saddles(span, ks, tolerance) or self._divided(span)
            for (x, way), height in zip(span.ends, heights, strict=False):
                steps.setdefault(id(x), [x, arb(0), arb(0)])[way] = height
        self._refuse(span.a, self.obstacle)

    def _gauss(self, span: Span, n: int, ks: list[arb]) -> list[acb]:
        """g and the quadratic are computed once for all k."""
        nodes, weights = _legendre(n, ctx.prec)
        offsets = [span.half * x for x in nodes]
        places = [span.centre + u for u in offsets] + [span.centre - u for u in offsets]
        b, is_off_axis = self.b - I * ks[0], not span.is_on_axis
        column = [
            ((self.a * z + b) * z + self.c).exp() * self.g(z, is_off_axis) * w
            for z, w in zip(places, weights, strict=True)
        ]
        sums, vector = [sum(column) * span.half], acb_mat(n, 1, column)
        for k in ks[1:]:
            rate = I * (ks[0] - k)
            waves = [(rate * u).exp() for u in offsets]
            row = acb_mat(1, n, waves + [1 / wave for wave in waves])
            sums.append((row * vector)[0, 0] * (rate * span.centre).exp() * span.half)
        return sums

    def _extent(self, tolerance: arb, way: int, limit: arb) -> Value:
        """Roughly where the integrand ends on one side, or a place past the limit."""
        span = self.roots[-1 if way > 0 else 0]
        if not isinstance(span, Tail) or span.way != way:
            return self.ends[-1 if way > 0 else 0]
        while not self._mass(span) <= tolerance and span.start < min(limit, _FARTHEST):
            span = span.parts[1]
        return span.a

    def _groups(
        self, ks: list[arb], low: Value, high: Value, crowd: int = 0
    ) -> Iterator[list[arb]]:
        """Runs of the sorted ks that can share a path."""
        spread, chirp = ks[-1] - ks[0], 2 * abs(self.a.imag)
        rates = [self.wavenumber(x) - k for x in (low, high) for k in (ks[0], ks[-1])]
        is_lifted = any(all(8 * side * rate > spread for rate in rates) for side in (1, -1))
        is_crowd = len(ks) >= crowd and spread**2 < _SHARED_PHASE * chirp
        is_short = is_crowd or spread * abs(high - low) < _SHARED_PHASE
        middle = (ks[0].mid() + ks[-1].mid()) / 2
        count = sum(k.mid() < middle for k in ks)
        if is_lifted or is_short or not 0 < count < len(ks):
            yield ks
        else:
            yield from self._groups(ks[:count], low, high, _CROWD)
            yield from self._groups(ks[count:], low, high, _CROWD)

    def at(self, ks: list[arb], tolerance: arb) -> list[acb]:
        """The integrals for sorted ks. The error of each span is under the tolerance."""
        found: list[acb] = []
        limit = max((2**64 / (b - a) for a, b in pairwise(ks) if a < b), default=arb(0))
        for group in self._groups(ks, *(self._extent(tolerance, way, limit) for way in (-1, 1))):
            extremes = min(k.lower() for k in group), max(k.upper() for k in group)
            rules, error = self._path(extremes if group[1:] else (group[0],), tolerance)
            work = sum(n for _, n in rules) * (len(group) + 10) * max(1, ctx.prec / 250) ** 1.5
            require_time(work * _SECONDS_PER_NODE, "this bound", "Use fewer points or digits")
            sums = [self._gauss(span, n, group) for span, n in rules]
            found += map(sum, zip([DISC * error] * len(group), *sums, strict=True))
        return found


def require_proof(point: Point) -> None:
    """Refuse if any value so far was estimated."""
    if point.effort.estimates:
        raise PrecisionError(
            f"{min(point.effort.estimates)}, which is only an estimate and bounds nothing. Write "
            "it in other terms, or use reference.transform."
        )


def log2(x: arb) -> float:
    """Roughly that of an upper bound, also past the range of floats."""
    if not x.is_finite():
        return math.inf
    mantissa, exponent = x.abs_upper().man_exp()
    return math.log2(int(mantissa) or 1) + max(-(10**18), min(int(exponent), 10**18))


def _largest(germ: Germ) -> acb:
    if (plain := germ.in_powers()).lead()[1] > 0:
        raise Unknown("a tail grows")
    return plain.folded(0)


def _is_narrow(span: Span | Tail) -> bool:
    """Whether rounding would blur its halves."""
    return isinstance(span, Span) and span.length * arb(2) ** (ctx.prec - 16) < abs(span.centre)


def _semi_axes(rho: int) -> tuple[fmpq, fmpq]:
    return fmpq(rho * rho + 1, 2 * rho), fmpq(rho * rho - 1, 2 * rho)


def _rounded_up(count: float) -> int:
    """To an even number with four significant bits, so that few rules are needed."""
    step = max(2, 2 ** (int(max(count, 1)).bit_length() - 4))
    return step * max(1, math.ceil(count / step))


@lru_cache(256)
def _legendre(n: int, bits: int) -> tuple[list[arb], list[arb]]:
    """The positive nodes, and the weights of those and of their negatives."""
    nodes, weights = zip(
        *(arb.legendre_p_root(n, j, weight=True) for j in range(n // 2)), strict=True
    )
    return list(nodes), 2 * list(weights)
