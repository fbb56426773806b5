"""Integrals, with a proved bound on the error.

Arb integrates over a finite path, and a germ bounds the rest: a tail, or the approach to a singular
end. A tail that oscillates is turned into the complex plane, where it decays.
"""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable
from typing import Any

import sympy
from flint import acb, arb, ctx, fmpq

from symmt.balls import deltas
from symmt.balls.functions import power
from symmt.balls.germs import Germ
from symmt.balls.limits import bound_on_tail
from symmt.balls.numbers import (
    ONE,
    UNIT,
    ZERO,
    Jet,
    Unknown,
    Value,
    centre,
    finite,
    is_real,
    minus,
    monomials,
    size,
    terms_of,
    widened,
)
from symmt.balls.point import Point, names_in

Integrand = Callable[[Value, bool], Value]  # of a real variable, and whether it must be analytic

_FARTHEST = 400  # the power of 2 beyond which no tail is sought, nor below whose reciprocal
_NEAR_AN_END = fmpq(1, 2**40)
_NARROWEST = arb(2) ** -50  # relative width of a range on which an integrand has no bound yet
_PIECES = 16  # of an inner integral, when the outer one asks only for a bound on it
_SLOPE = fmpq(1, 4)  # of a turned path: shallow enough for exp(i x^6) to decay on it
_WAVES = (sympy.sin, sympy.cos)


def integral(point: Point, f: Any, x: Any, low: Any, high: Any) -> Value:
    """The integral of the expression f, along a straight line."""
    if any(x in names_in(delta) for delta in f.atoms(sympy.DiracDelta)):
        return _with_deltas(point, f, x, low, high)
    if f.is_Matrix and f.shape != (1, 1):
        raise Unknown("an integrand is a matrix")
    if not all(end.is_extended_real for end in (low, high) if end.is_infinite):
        raise Unknown("an integral runs to a complex infinity")
    if low.is_infinite:
        if high.is_infinite:
            zero = sympy.S.Zero
            return minus(integral(point, f, x, zero, high), integral(point, f, x, zero, low))
        return integral(point, f, x, high, low) * -ONE
    start = point(low)
    step = fmpq(1 if high > 0 else -1) if high.is_infinite else minus(point(high), start)
    is_on_axis = is_real(start) and is_real(step)
    real = point.real | {x} if is_on_axis else point.real - {x}
    if point.room and Jet not in (type(start), type(step)):
        point = point.at({a: _nearby(v) for a, v in point.values.items() if type(v) is Jet})

    def along(e: Any) -> Integrand:
        def g(s: Value, analytic: bool) -> Value:
            if not (analytic or point.analytic):
                return step * point.at({x: start + step * s}, real=real)(e)
            continued = (
                point.continued | {x} if is_on_axis and point.continued is not None else None
            )
            inner = point.at({x: start + step * s}, real=real, analytic=True, continued=continued)
            return step * inner(e)

        return g

    if any(type(centre(value)) is Germ for value in point.values.values()) or point.analytic:
        if high.is_infinite:
            raise Unknown("an integral over an infinite range stands under another")
        pieces = (along(f)((UNIT + k) / _PIECES, False) for k in range(_PIECES))
        return sum(pieces, ZERO) * fmpq(1, _PIECES)
    if not high.is_infinite:
        return between(point, along(f), ZERO, ONE)
    terms = [] if _decays(lambda s: along(f)(s, False)) else _in_waves(f, x)
    sides = [_side_of_decay(along(term)) for term in terms]
    if not any(sides):
        return to_infinity(point, along(f), ZERO)
    parts = {
        side: along(sympy.Add(*(t for t, s in zip(terms, sides, strict=True) if s == side)))
        for side in set(sides)
    }
    return _turned(point, along(f), parts)


def _nearby(value: Jet) -> Jet:
    """With its centre blurred: a derivative may go under the integral if bounds hold near it too.

    At a = 0 that of a^3 exp(-a^2 x) is zero, whereas its integral over x > 0 is a.
    """
    blur = acb(arb(0, arb(2) ** -ctx.prec))
    return value + sum(c * blur for key, c in value.terms.items() if key)


def _with_deltas(point: Point, f: Any, x: Any, low: Any, high: Any) -> Value:
    if point.analytic or not all(end.is_infinite or is_real(point(end)) for end in (low, high)):
        raise Unknown("a delta stands under two integrals, or off the real axis")

    def side(end: Any, place: Value) -> int:
        gap = acb(1 if end > 0 else -1) if end.is_infinite else centre(point(end)) - place
        if not abs(gap) > (1 + abs(place)) / 2**16:
            raise Unknown("a delta or a step lies at an end of the range")
        return 1 if gap.real > 0 else -1

    regular = f.replace(sympy.DiracDelta, lambda *u: 0 if u[0].has(x) else sympy.DiracDelta(*u))
    total = integral(point, regular, x, low, high) if regular != 0 else ZERO
    for peak in deltas.peaks(point, f, x):
        if count := (side(high, peak.place) - side(low, peak.place)) // 2:
            total += deltas.moments(point, f, x, peak, 1)[0] * fmpq(count)
    return total


def between(point: Point, g: Integrand, a: Value, b: Value) -> Value:
    """Over a finite range, whose ends may be singular."""

    def is_singular(end: Value, other: Value) -> bool:
        try:
            return not size(g(end + (other - end) * _NEAR_AN_END * UNIT, False)).is_finite()
        except Unknown:
            return True

    def from_end(end: Value, other: Value) -> Value:
        if not is_singular(end, other):
            return quadrature(point, g, end, other)

        def inverted(y: Value, analytic: bool) -> Value:
            t = power(y, -ONE)
            return g(t * (other - end) + end, analytic) * (t * t * (other - end))

        far, tail = _reach(point, inverted, ONE)
        return widened(quadrature(point, inverted, ONE, max(far, ONE)), tail)

    if not (is_singular(a, b) or is_singular(b, a)):
        return quadrature(point, g, a, b)
    return minus(from_end(a, (a + b) / 2), from_end(b, (a + b) / 2))


def quadrature(point: Point, g: Integrand, a: Value, b: Value) -> Value:
    """Arb's integral of each coefficient, from a to b."""
    known: dict[Any, dict[int, Value] | None] = {}
    faults: list[BaseException] = []
    floor = abs(b) * _NARROWEST if a == 0 else 0  # no range round zero is narrow beside its centre

    def sample(s: acb, analytic: bool, key: int) -> acb:
        place = point.room and (s.real.mid(), s.imag.mid(), s.real.rad(), analytic)
        if not faults and (not place or place not in known):
            try:
                known[place] = terms_of(finite(g(s, analytic)))
            except BaseException as fault:  # it must not pass through Arb
                known[place] = None
                if not isinstance(fault, Unknown):
                    faults.append(fault)
                elif not analytic and s.rad() < (abs(s) + floor) * _NARROWEST:
                    faults.append(Unknown(f"an integrand cannot be bounded: {fault}"))
        return acb("nan") if faults or (terms := known[place]) is None else acb(terms.get(key, 0))

    tolerance = arb(2) ** -point.effort.bits
    least = tolerance * abs(b - a) * _largest(g, [a + (b - a) * fmpq(k, 17) for k in (1, 6, 14)])
    options = {"rel_tol": tolerance, "abs_tol": least, "use_heap": True, "eval_limit": 10**6}
    found = {}
    for key in monomials(point.room):
        try:
            found[key] = acb.integral(functools.partial(sample, key=key), a, b, **options)
        except SystemError as error:  # a time limit struck outside the `try`
            raise error.__cause__ or error from None
        if faults or not found[key].is_finite():
            raise faults[0] if faults else Unknown("an integrand cannot be bounded")
    return Jet(found, point.room) if len(found) > 1 else found[0]


def _largest(g: Integrand, places: list[Value]) -> arb:
    """Raises Unknown if there is no value at any."""
    found = []
    for s in places:
        try:
            found.append(size(g(acb(s), False)))
        except Unknown as obstacle:
            if s is places[-1] and not found:
                raise Unknown(str(obstacle)) from None
    return max(found)


def to_infinity(point: Point, g: Integrand, a: Value) -> Value:
    """From a on, along the real axis."""
    far, tail = _reach(point, g, a)
    return widened(between(point, g, a, far) if far > a else ZERO, tail)


def _reach(point: Point, g: Integrand, least: Value, slope: Value = ZERO) -> tuple[fmpq, arb]:
    """A power of 2 beyond which the integral is small, and a bound on it, on a sloping path."""
    turn = acb(1, slope) if slope else ONE

    @functools.cache
    def tail(k: int) -> arb:
        return bound_on_tail(lambda s: g(s * turn, bool(slope)) * turn, max(least, (2 * ONE) ** k))

    @functools.cache
    def share(k: int) -> arb:
        return (s := max(least, (2 * ONE) ** k * fmpq(7, 10))) * _largest(g, [s])

    def is_enough(k: int) -> bool:
        with contextlib.suppress(Unknown):
            enough = max(map(share, range(k - 6, k + 1)) if k < 8 else map(share, range(k + 1)))
            return bool(tail(k) <= enough / 2**point.effort.bits)
        return False

    tail(_FARTHEST)
    k = 3
    while not is_enough(k) and k < _FARTHEST:
        k += 1 + k // 8
    while is_enough(k - 1) and k > -_FARTHEST and (2 * ONE) ** k > least and tail(k) > 0:
        k -= 1
    return (2 * ONE) ** k, tail(k)


def _germs(f: Callable[[Value], Value]) -> list[Germ]:
    start = arb(2) ** _FARTHEST
    return [Germ({}, start) + c for c in terms_of(f(Germ({1: ONE}, start))).values()]


def _decays(f: Callable[[Value], Value]) -> bool:
    with contextlib.suppress(Unknown):
        return all(germ.rate()[0] < 0 or not germ.terms for germ in _germs(f))
    return False


def _in_waves(f: Any, x: Any) -> list[Any]:
    """The integrand as terms that each oscillate one way."""
    if f.has(sympy.MatrixExpr):
        return [f]
    f = f.replace(sympy.sinc, lambda u: sympy.sin(u) / u if u.has(x) else sympy.sinc(u))
    f = f.replace(
        lambda g: g.func in _WAVES and g.has(x), lambda g: g.rewrite(sympy.exp, deep=False)
    )
    hints = dict.fromkeys(["power_base", "power_exp", "log", "basic"], False)
    # SymPy would multiply exp(-ix) into a denominator, where a germ can't keep it from zero.
    masks = {wave: sympy.Dummy() for wave in f.atoms(sympy.exp)}
    f = sympy.expand(f.xreplace(masks), deep=True, **hints)
    return list(sympy.Add.make_args(f.xreplace({mask: wave for wave, mask in masks.items()})))


def _side_of_decay(g: Integrand) -> int:
    """1 or -1 if the path may be turned that way, and otherwise 0.

    The term must be analytic in the sector, decay on its far edge, and not grow exponentially on
    the axis. Phragmen and Lindeloef's theorem then bounds it within, so the arc adds nothing. If
    a chirp's amplitude grows, the integral is the limit of those with a factor exp(-eps x^2).
    """
    for side in 1, -1:
        with contextlib.suppress(Unknown):
            edge = _germs(lambda s, side=side: g(s * acb(1, side * _SLOPE), True))  # type: ignore[misc]
            if all(germ.rate()[0] < 0 for germ in edge if germ.terms):
                sector = acb(1, side * _SLOPE * UNIT.real)
                within = _germs(lambda s, sector=sector: g(s * sector, True))  # type: ignore[misc]
                amplitudes = [germ.in_powers().lead()[1] for germ in _germs(lambda s: g(s, False))]
                order = min((germ.rate()[1] for germ in edge if germ.terms), default=1)
                if max(germ.rate()[1] for germ in within) <= 6 and (
                    order > 1 or max(amplitudes) < order - 1
                ):
                    return side
    return 0


def _turned(point: Point, g: Integrand, parts: dict[int, Integrand]) -> Value:
    """Along the axis to where the turned tails are small, and from there up or down to them."""
    reaches = {side: _reach(point, h, ZERO, side * _SLOPE) for side, h in parts.items() if side}
    far = max(reach for reach, _ in reaches.values())
    for side in reaches:
        while not _is_analytic(parts[side], far, side):
            far *= 2
    total = between(point, g, ZERO, far)
    for side, (_, tail) in reaches.items():
        rise = acb(0, side * _SLOPE * far)

        def upright(s: Value, _: bool, h: Integrand = parts[side], rise: acb = rise) -> Value:
            return h(far + rise * s, True) * rise

        total += widened(quadrature(point, upright, ZERO, ONE), tail)
    return total + to_infinity(point, parts[0], far) if 0 in parts else total


def _is_analytic(g: Integrand, start: fmpq, side: int) -> bool:
    with contextlib.suppress(Unknown):
        return g(Germ({1: acb(1, side * _SLOPE * UNIT.real)}, arb(start)), True) is not None
    return False
