"""Limits, estimated from values that are seen to settle.

A late change could hide in a constant of the claim, so the values are taken well beyond the scale
of every constant.
"""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

import sympy
from flint import acb, arb, fmpq

from symmt.balls.germs import Germ
from symmt.balls.numbers import (
    ONE,
    Diverges,
    Infinite,
    Unknown,
    Value,
    centre,
    entries,
    is_number,
    minus,
    precision,
    size,
    terms_of,
    widened,
)
from symmt.balls.point import Point, names_in

_LEAST_DEPTH = 64  # a limit is taken at 2^-depth, and at the square and the fourth power of that
_CANCELLING = 40  # bits of precision for each of depth: ten orders may cancel at the last point
_ABYSS = 2**40  # one more depth, where nothing may cancel, but where a slow power shows


def scale_of(point: Point, e: Any, x: Any) -> float:
    """The bits by which the constants in e are at most larger or smaller than 1."""
    if x in names_in(e) or not isinstance(e, sympy.Expr):
        return max((scale_of(point, part, x) for part in e.args if part != x), default=0)
    try:
        found = [abs(acb(z)) for c in terms_of(point(e)).values() for z in entries(c)]
    except (Unknown, TypeError):  # it holds another variable, or is no number
        return max((scale_of(point, part, x) for part in e.args), default=0)
    return max((abs(float(z.log_base(2))) for z in found if z > 0), default=0)


def require_no_germ(point: Point) -> None:
    """An estimate has no place in a bound."""
    if any(type(centre(value)) is Germ for value in point.values.values()):
        raise Unknown("a limit or an infinite sum stands in a tail")


def approach(
    point: Point, e: Any, x: Any, end: Any, side: int, f: Callable[[Point], Value]
) -> tuple[list[Value], Value | None]:
    """f at three points ever nearer to the end; and at one far nearer still, if it can be had."""
    require_no_germ(point)
    if not (depth := _LEAST_DEPTH + 4 * math.ceil(min(scale_of(point, e, x), 1e9))) < 1000:
        raise Unknown("a constant in a limit is too large or too small")
    point.effort.estimates.add("a limit is extrapolated")

    def near(t: Value, k: int) -> Value:
        # The three points are unrelated, and integers of either parity, lest a wave seem to settle.
        base = point.at({}, afresh=True)
        far = 1 / t + (k if x.is_integer else fmpq(k + 1, 7))
        value = far * (1 if end > 0 else -1) if end.is_infinite else base(end) + side * t
        return f(base.at({x: value}))

    point.spend(3000)  # for the many digits
    with precision(_CANCELLING * depth):
        values = [near(fmpq(1, (3 + 2 * k) << (depth << k)), k) for k in range(3)]
    with contextlib.suppress(Unknown):
        return values, near(acb(2) ** -_ABYSS, 0) if not e.has(sympy.Sum, sympy.Integral) else None
    return values, None


def grows(values: Sequence[Value], last: Value | None, scale: float) -> bool:
    """Whether they grow on to the last; or like a power, if no constant could end that later."""
    a, b, c = (abs(acb(z)) for z in values)
    if last is not None and abs(acb(last)) < 1000 * c:
        return False
    # A logarithm reaches 2^40 at the last point, so a constant above 2^30 may yet end its growth.
    if last is not None and abs(acb(last)) > 1000 * c * (1 if scale < 30 else arb(2) ** 2**20):
        return bool(c > 1.5 * b and b > 1.5 * a)
    return scale < 3.5 and bool(b > 2**8 * a and c * a > b * b)


def settled(values: Sequence[Value]) -> Value:
    """The limit of three values. Two ratios must be tiny, so that a wave can't pass by chance."""
    first, second = (minus(b, a) for a, b in itertools.pairwise(values))
    is_still = all(acb(z).contains(0) for c in terms_of(second).values() for z in entries(c))
    is_near = size(first) * 2**12 <= size(values[2]) or size(values[2]) * 2**12 <= size(values[1])
    is_tiny = size(second) * 2**100 < size(values[2])
    if not (is_still or is_tiny or (is_near and size(second) * 2**12 <= size(first))):
        raise Unknown("a limit does not settle")
    return widened(values[2], size(second))


def limit(point: Point, e: sympy.Limit) -> Value:
    """The limit along the real axis."""
    body, x, end, direction = e.args
    if end.is_infinite and not end.is_extended_real:
        raise Unknown("a limit is taken at a complex infinity")
    sides = {"+": [1], "-": [-1]}.get(str(direction), [1, -1])
    if point.analytic:
        raise Unknown("a limit stands under an integral")
    found = []
    for side in sides:
        values, last = approach(point, sympy.Tuple(body, end), x, end, side, lambda at: at(body))
        if all(map(is_number, values)) and grows(values, last, scale_of(point, body, x)):
            if len(sides) == 1:
                raise Infinite(e, acb(values[-1]))
            raise Unknown("a limit from both sides is infinite")
        found.append(settled(values))
        if is_number(last) and acb(last).is_finite() and not acb(last).overlaps(found[-1]):
            raise Unknown("a limit does not settle")
    if len(found) > 1 and not is_number(found[0]):
        raise Unknown("the limits from the two sides may differ")
    if len(found) > 1 and not found[0].overlaps(found[1]):
        raise Diverges("the limits from the two sides differ")
    return found[0]


def bound_on_tail(term: Callable[[Value], Value], start: Any) -> arb:
    """That on the integral or the sum of any coefficient's modulus. Raises Unknown for none."""
    start = arb(start)
    germs = (Germ({}, start) + c for c in terms_of(term(Germ({1: ONE}, start))).values())
    return max(germ.tail() for germ in germs)
