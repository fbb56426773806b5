"""The numbers that must agree at a point: values, Taylor coefficients, or weights of deltas."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import sympy as sp
from flint import acb, fmpq

from symmt.balls import deltas, limits
from symmt.balls.numbers import (
    ONE,
    ZERO,
    Diverges,
    Infinite,
    NoValue,
    Unknown,
    Value,
    coefficient,
    entries,
    finite,
    infinitesimal,
    minus,
    shape,
    size,
    widened,
)
from symmt.balls.point import Point, names_in
from symmt.balls.steps import SIGNS
from symmt.balls.values import as_sympy
from symmt.proof.referee.oscillators import corner
from symmt.proof.referee.reading import Reading, is_distribution, outside
from symmt.proof.statement.conventions import BINDERS, allows

_MOMENTS = 4  # beyond the order of a delta, for the derivatives that are taken of it


class Numbers(NamedTuple):
    """Two values that must agree, and words for what they are."""

    where: str
    left: Value
    right: Value


class Differ(Exception):
    """The sides differ in a way that no two numbers show. The message says how."""


def numbers(
    reading: Reading, points: list[Point], sides: sp.Tuple, relation: str
) -> Iterator[Numbers]:
    """Entry by entry. With two points, their difference is the estimate of the error."""
    for found in zip(*(_values(reading, point, sides, relation) for point in points), strict=True):
        where, a, b = found[-1]
        if len(found) > 1:
            a, b = _converged(*found)
        if shape(a) and shape(b) and shape(a) != shape(b):
            raise Unknown("the sides have different shapes")
        zero = (a if shape(a) else b) * ZERO
        columns = (*shape(zero), 0, 0)[1]
        pairs = zip(
            *(entries(finite(X) + zero if columns else finite(X)) for X in (a, b)), strict=True
        )
        for k, pair in enumerate(pairs):
            yield Numbers(
                where + (f"in entry {list(divmod(k, columns))} " if columns else ""), *pair
            )


def _converged(rough: Numbers, fine: Numbers) -> list[Value]:
    """The sides between as many of an oscillator's lowest states as two truncations agree on."""
    for count in 8, 3:
        pairs = [
            (corner(a, count), corner(b, count)) for a, b in zip(rough[1:], fine[1:], strict=True)
        ]
        if all(size(b - a) < size(b) / 1000 + 2**-100 for a, b in pairs):
            return [widened(b, 16 * size(b - a)) for a, b in pairs]
    raise Unknown("the elements of an operator do not converge")


def _values(reading: Reading, point: Point, sides: sp.Tuple, relation: str) -> Iterator[Numbers]:
    if reading.has_jumps:
        _require_off(point, sides, [step.args[0] for step in sides.atoms(sp.Heaviside)])
    if reading.of(sp.Order) and sides.has(sp.Order):
        yield from _of_orders(reading, point, sides)
    elif reading.has_jumps and is_distribution(sides):
        yield from _of_distributions(reading, point, sides)
    else:
        found = _both(point, sides, relation)
        if not any(is_infinite for _, is_infinite in found):
            yield Numbers("", *(value for value, _ in found))
            return
        a, b = (fmpq((1 if acb(z).real > 0 else -1) * is_infinite) for z, is_infinite in found)
        if int(a > b) - int(a < b) not in SIGNS[relation]:
            names = {ONE: "oo", ZERO: "finite", -ONE: "-oo"}
            raise Differ(f"the left side is {names[a]} and the right side is {names[b]}")
        yield Numbers("", a, b)


def _both(point: Point, sides: sp.Tuple, relation: str) -> list[tuple[Value, bool]]:
    """Raises Diverges only for an equation whose other side is finite."""
    found, reason = [], ""
    for side in sides:
        try:
            found.append(_extended(point, side))
        except Diverges as error:
            reason = str(error)
    if reason:
        raise (Diverges if relation == "==" and found and not found[0][1] else NoValue)(reason)
    return found


def _extended(point: Point, side: Any) -> tuple[Value, bool]:
    """The value; or the direction, if the side is infinite."""
    if side in (sp.oo, -sp.oo):
        return fmpq(1 if side > 0 else -1), True
    try:
        return finite(point(side)), False
    except Infinite as found:
        if found.limit != side or not found.direction.imag.contains(0):
            raise
        return found.direction, True


def _of_distributions(reading: Reading, point: Point, sides: sp.Tuple) -> Iterator[Numbers]:
    """Off the jumps, and then on each of them along one real variable."""
    if sides.has(sp.Limit):
        raise Unknown("a limit may be a delta, which has no values at points")
    _require_off(point, sides, deltas.jump_arguments(sides))
    yield Numbers("", *map(point, sides))
    held = names_in(sp.Tuple(*sides.atoms(sp.DiracDelta, sp.Derivative))) & sides.free_symbols
    held -= names_in(sp.Tuple(*reading.conditions, *reading.flows))
    obstacle = Unknown("no variable of the distributions is free to move onto a delta")
    # A variable of which little is assumed is the likeliest to be the distribution's own.
    usable = (x for x in held & point.real if not reading.kinds[x].is_rational)
    for x in sorted(usable, key=lambda x: (len(reading.kinds[x].assumptions0), str(x))):
        try:
            found = list(_weights(point, sides, x, reading.kinds[x]))
        except Unknown as error:
            obstacle = Unknown(str(error))
            continue
        if found:
            yield from found
            if any(x not in names_in(e) for e in _outside_integrals(sides)):
                raise Unknown("its deltas lie in several variables")
            return
    raise obstacle


def _weights(point: Point, sides: sp.Tuple, x: Any, kind: Any) -> Iterator[Numbers]:
    order = max(
        (point.whole(d.args[1], 6) for d in _outside_integrals(sides) if d.args[1:]), default=0
    )
    for peak in deltas.peaks(point, sides, x):
        place = as_sympy(peak.place) if peak.place != 0 else sp.S.Zero
        if all(allows(kind, place + side * sp.Rational(1, 10**30)) for side in (1, -1)):
            both = zip(
                *(deltas.moments(point, e, x, peak, _MOMENTS + order) for e in sides), strict=True
            )
            for n, pair in enumerate(both):
                yield Numbers(f"in moment {n} of the deltas at {x} = {float(place):g}, ", *pair)


def _outside_integrals(sides: sp.Tuple) -> list[Any]:
    return outside(sides, (sp.Integral,), (sp.DiracDelta,))


def _require_off(point: Point, sides: sp.Tuple, jumps: list[Any]) -> None:
    if any(u.free_symbols <= sides.free_symbols and acb(point(u)).contains(0) for u in jumps):
        raise Unknown("the value at a jump is a matter of convention")


def _of_orders(reading: Reading, point: Point, sides: sp.Tuple) -> Iterator[Numbers]:
    if any(e.has(sp.Order) for e in reading.of(*BINDERS, sp.Derivative, sp.Subs)):
        raise Unknown("O() stands under a derivative, an integral, a sum or a limit")
    orders = sides.atoms(sp.Order)
    places = {place for order in orders for place in zip(order.variables, order.point, strict=True)}
    (t, end), *others = places
    if (
        others
        or t in names_in(sp.Tuple(*reading.conditions))
        or t in dict(reading.varying).values()
    ):
        raise Unknown("O() has several variables, or one of which something is assumed")
    kind, nudge = reading.kinds[t], sp.Rational(1, 10**9)
    ways = (
        [1]
        if end.is_infinite
        else [s for s in (1, -1) if not end.is_number or allows(kind, end + s * nudge)]
    )
    powers = [order.expr.as_base_exp() for order in orders]
    if ways and not end.is_infinite and all(b == t - end and n.is_Integer for b, n in powers):
        count = int(min(n for _, n in powers))
        with contextlib.suppress(Unknown):  # at a pole or a kink, or in a real variable's jump
            h = infinitesimal(min(max(count - 1, 1), 40))
            near = point.at({t: h + point(end)}, room=h.room, real=point.real | {t})
            a, b = (finite(near(side)) for side in sides)
            found = [
                (f"in the coefficient of {(t - end) ** n}, ", n) for n in range(min(count, 41))
            ]
            yield from (Numbers(words, coefficient(a, n), coefficient(b, n)) for words, n in found)
            yield Numbers("", ZERO, ZERO)
            return

    def ratio(at: Point) -> Value:
        """The difference over the largest O() term, with whatever multiplies that."""
        allowed = (minus(at.at({o: at(o.expr)})(side), at(side)) for o in orders for side in sides)
        gap = minus(*map(at, sides))
        largest = max(entries(gap), key=lambda z: acb(z).abs_lower())
        scale = max((acb(z) for X in allowed for z in entries(X)), key=acb.abs_upper)
        return finite(acb(largest) / scale)

    for way in ways:
        values, last = limits.approach(point, sp.Tuple(sides, end), t, end, way, ratio)
        if limits.grows(values, last, limits.scale_of(point, sides, t)):
            raise Differ(
                f"near {t} = {end}, the left side is farther from the right than O() allows"
            )
        if not size(values[-1]) < 1.01 * size(values[0]) + 2**-60 or not abs(values[-1]).rad() < 1:
            raise Unknown("the ratio to O() does not settle")
        yield Numbers("", ZERO, ZERO)
