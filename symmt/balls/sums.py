"""Sums and products over integers.

A series is bounded where a germ bounds its tail, or its tail's difference from an integral. Other
series are estimated, and only if their terms die away or cancel each other.
"""

from __future__ import annotations

import contextlib
import itertools
import math
import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

import sympy as sp
from flint import acb, arb, fmpq

from symmt.balls import integrals
from symmt.balls.functions import call, power
from symmt.balls.limits import bound_on_tail, require_no_germ, scale_of
from symmt.balls.numbers import (
    HALF,
    ONE,
    ZERO,
    Diverges,
    NoValue,
    Unknown,
    Value,
    coefficient,
    infinitesimal,
    is_number,
    size,
    times,
    widened,
)
from symmt.balls.point import Point

Term = Callable[..., Value]  # of the index, and of changes to the point

_MOST_FINITE, _MOST_TERMS = 20_000, 1024
_STEPS = (sp.Heaviside, sp.sign, sp.Piecewise, sp.Max, sp.Min, sp.floor, sp.ceiling)


def over_integers(point: Point, f: Any, k: Any, low: Any, high: Any, is_product: bool) -> Value:
    """Reversed limits leave out the terms between them, as in SymPy."""

    def term(n: Value, **changes: Any) -> Value:
        changes.setdefault("continued", point.continued and point.continued - {k})
        return point.at({k: n}, real=point.real | {k}, **changes)(f)

    if not (low.is_infinite or high.is_infinite):
        a, b = (point.whole(end, _MOST_FINITE) for end in (low, high))
        terms = (term(fmpq(n)) for n in (range(a, b + 1) if a <= b else range(b + 1, a)))
        if is_product:
            return power(reduce(times, terms, ONE), ONE if a <= b else -ONE)
        return sum(terms, ZERO if not f.is_Matrix else point(0 * f)) * (ONE if a <= b else -ONE)
    if low is sp.oo or high is -sp.oo or point.analytic or (is_product and not f.is_commutative):
        raise Unknown("this infinite sum or product cannot be bounded")
    require_no_germ(point)
    ends = [end for end in (low, high) if not end.is_infinite]
    start = fmpq(point.whole(ends[0], 2**60) if ends else 0)
    rays = [(start, ONE)] if high is sp.oo else []
    rays += [(start - len(rays), -ONE)] if low is -sp.oo else []
    scale = math.inf if f.has(*_STEPS) else scale_of(point, sp.Tuple(f, *ends), k)

    def ray(first: Value, step: Value) -> Value:
        def each(n: Value, **changes: Any) -> Value:
            value = term(n * step + first, **changes)
            if is_product and value == 0:
                raise Unknown("a factor of an infinite product is zero")
            return call(sp.log, value, analytic="analytic" in changes) if is_product else value

        return _series(point, each, scale)

    total = reduce(operator.add, itertools.starmap(ray, rays))
    return call(sp.exp, total) if is_product else total


def _series(point: Point, term: Term, scale: float) -> Value:
    """The sum over the natural numbers. `scale` is that of the constants in the term, in bits."""
    try:
        has_bound = bound_on_tail(term, 2**200).is_finite()
    except NoValue:
        raise
    except Unknown:
        has_bound = False
    terms: list[Value] = []
    for count in (2**k for k in range(5, _MOST_TERMS.bit_length())):
        point.spend(4 * count, terms[0] if terms else None)
        terms += [term(fmpq(n)) * acb(1) for n in range(len(terms), count)]
        total, last = sum(terms[1:], terms[0]), max(map(size, terms[-count // 4 :]))
        small, tail = max(map(size, terms)) / 2**point.effort.bits, arb.pos_inf()
        with contextlib.suppress(Unknown):
            tail = bound_on_tail(term, count - 1) if has_bound else tail
        if tail <= small:
            return widened(total, tail)
        is_beyond = math.log2(count) >= scale + 3
        if is_beyond and not has_bound and last * count <= small and _stays(term, count, small):
            point.effort.estimates.add("a series is cut where its terms have died away")
            return widened(total, small)
    found = [widened(total, tail)] if tail.is_finite() else []
    with contextlib.suppress(Unknown):
        found += [total + _by_integral(point, term, count - HALF)] if found else []
    if found and is_number(total) and (best := min(found, key=acb.rad)).rad() < size(best) / 2**24:
        return best
    is_falling = last < 0.9 * max(map(size, terms[count // 4 : count // 2]))
    far = _far_terms(term, math.ceil(scale)) if scale < 64 and is_number(total) else []
    if is_beyond and is_falling and is_number(total) and not (far and far[2] > last / 2):
        rough, fine = _smoothly_cut(terms[: count // 2]), _smoothly_cut(terms)
        if size(fine - rough) < max(map(size, terms)) / 10**12:
            point.effort.estimates.add("a series is cut where its terms cancel")
            return widened(fine, max(map(size, terms)) / 10**9)
    if not found and far and far[2] > 1.5 * far[1] > 2 * far[0]:
        raise Diverges("the terms of a series grow")
    if not found:
        raise Unknown("a series may diverge, or no bound on its tail was found")
    return min(found, key=acb.rad) if is_number(total) else found[0]


def _stays(term: Term, count: int, small: arb) -> bool:
    """Whether no far term that can be computed has grown again."""
    for n in (count << k for k in range(1, 30)):
        with contextlib.suppress(Unknown):
            if size(term(fmpq(n + 1))) * n > small:
                return False
    return True


def _far_terms(term: Term, scale: int) -> list[arb]:
    """The moduli of three terms far beyond every constant, if they can be had."""
    with contextlib.suppress(Unknown):
        return [abs(acb(term(fmpq(2 ** (scale + k) + 1)))) for k in (16, 32, 48)]
    return []


def _by_integral(point: Point, term: Term, start: fmpq) -> Value:
    """The terms beyond a half-integer. They are a midpoint rule, whose error is under f''/8."""

    def curvature(s: Value) -> Value:
        h = infinitesimal(2, point.room)
        return coefficient(term(h + s, room=h.room), 2, point.room) * fmpq(1, 4)

    def g(s: Value, analytic: bool) -> Value:
        return term(s, analytic=True, continued=None) if analytic else term(s)

    error = bound_on_tail(curvature, start)
    return widened(integrals.to_infinity(point, g, start), error)


def _smoothly_cut(terms: list[acb]) -> acb:
    """A partial sum that ends gently, so that the waves in its terms cancel."""
    weights = (math.erfc(12 * n / len(terms) - 6) / 2 for n in range(len(terms)))
    return sum(map(operator.mul, weights, terms), acb(0))
