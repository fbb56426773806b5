"""Conditions, and the functions that are not analytic: conjugates, moduli, steps and deltas.

A ball that straddles a jump gives the hull of both values. Where a value must be analytic or has a
derivative, such a ball is refused.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

import sympy as sp
from flint import acb, arb, fmpq

from symmt.balls.functions import call, power
from symmt.balls.germs import Germ
from symmt.balls.matrices import transpose
from symmt.balls.numbers import (
    HALF,
    ONE,
    ZERO,
    I,
    NoValue,
    Unknown,
    Value,
    centre,
    conjugate,
    integer,
    is_number,
    is_real,
    linear,
    minus,
    shape,
)
from symmt.balls.point import Point
from symmt.group.exact import Sheet

#: The signs of left - right that each relation allows.
SIGNS = {"==": {0}, "!=": {-1, 1}, "<": {-1}, "<=": {-1, 0}, ">": {1}, ">=": {0, 1}}
#: Predicates that say the same of a real number.
PREDICATES = {
    "positive": ">", "negative": "<", "nonnegative": ">=", "nonpositive": "<=", "nonzero": "!=",
    "zero": "==",
}  # fmt: skip
_EVERY_SIGN = {-1, 0, 1}


def signs(point: Point, u: Value) -> set[int]:
    """Those that the real part may have."""
    if shape(u):
        raise Unknown("a matrix has no sign")
    x = acb(c.lead()[0] if type(c := centre(u)) is Germ else c).real
    found = {int(c > 0) - int(c < 0)} if type(c) is fmpq else _signs_of_ball(x)
    if 0 in found and (point.analytic or not is_number(u)):
        raise Unknown("a derivative or a bound is sought across a jump")
    if type(c) is acb and not (point.analytic or c.imag.contains(0)):
        raise Unknown("a number that must be real is not")
    return found


def _signs_of_ball(x: arb) -> set[int]:
    return {s for s, never in [(1, x <= 0), (-1, x >= 0), (0, x != 0)] if not never}


def holds(point: Point, condition: Any) -> bool | None:
    """The truth of a condition, or None if rounding hides it."""
    if isinstance(condition, sp.logic.boolalg.BooleanAtom):
        return bool(condition)
    if isinstance(condition, sp.And | sp.Or | sp.Not):
        truths = (holds(point, part) for part in condition.args)
        logic = sp.core.logic
        if isinstance(condition, sp.Not):
            return logic.fuzzy_not(next(truths))
        return (logic.fuzzy_and if isinstance(condition, sp.And) else logic.fuzzy_or)(truths)
    if not isinstance(condition, sp.Rel):
        raise Unknown(f"the condition {condition} cannot be read")
    if condition.lhs.is_infinite or condition.rhs.is_infinite:
        sides = (side if side.is_infinite else 0 for side in condition.args)
        return bool(condition.func(*sides))
    gap = minus(point(condition.lhs), point(condition.rhs))
    if condition.rel_op in ("==", "!=") and is_number(gap) and not point.analytic:
        return condition.rel_op == ("!=" if gap != 0 else "==") if gap != 0 or gap == 0 else None
    found, allowed = signs(point, gap), SIGNS[condition.rel_op]
    return True if found <= allowed else None if found & allowed else False


def _hull(values: list[Value]) -> Value:
    if len(values) > 1 and not all(map(is_number, values)):
        raise Unknown("a derivative or a bound is sought across a jump")
    return reduce(lambda a, b: acb(a).union(acb(b)), values)


def _conjugate(point: Point, e: Any) -> Value:
    if point.analytic and point.continued is None:
        raise Unknown("a conjugate cannot be continued off the axis")
    return point.mirrored(e) if point.analytic else conjugate(point(e))


def _part(point: Point, e: Any, factor: Value) -> Value:
    """The real part of the value times 1 or -i."""
    if point.analytic or type(centre(point(e))) is Germ:
        return (point(e) * factor + _conjugate(point, e) * conjugate(factor)) * HALF
    return linear(lambda c: _real(c * factor), point(e))


def _real(c: Value) -> Value:
    return c if type(c) is fmpq else type(c)(c.real)


def _modulus(point: Point, e: Any) -> Value:
    z = point(e)
    if point.blur and e.is_real:
        return z * (_step(point, z) * (2 * ONE) + -ONE)
    if shape(z):
        raise Unknown("the modulus of a matrix is not known")
    if not point.analytic and (is_number(z) or type(z) is Germ):
        return z.modulus() if type(z) is Germ else abs(z) if type(z) is fmpq else acb(abs(z))
    if e.is_real:
        return z * fmpq(*signs(point, z))
    square = z * _conjugate(point, e)
    is_plain = not point.analytic and is_number(centre(z))
    return power(linear(_real, square) if is_plain else square, HALF, point.analytic)


def _sign(point: Point, e: Any) -> Value:
    if point.blur and e.is_real:
        return _step(point, point(e)) * (2 * ONE) + -ONE
    if e.is_real or type(z := point(e)) is fmpq:
        return _hull(list(map(fmpq, signs(point, point(e)))))
    return z.sgn() if is_number(z) and not point.analytic else z * power(_modulus(point, e), -ONE)


def _argument(point: Point, e: Any) -> Value:
    if is_number(z := point(e)) and not point.analytic:
        if z == 0:
            raise NoValue("the argument of zero is taken")
        return acb(acb(z).arg())
    return call(sp.log, z * power(_modulus(point, e), -ONE), analytic=point.analytic) * -I


def _angle(point: Point, e: Any) -> Value:
    """atan2, which SymPy continues analytically to arguments that are not real."""
    y, x = e.args
    if not point.analytic and all(is_number(z := point(u)) and is_real(z) for u in e.args):
        return _argument(point, x + sp.I * y)
    a, b = point(x), point(y)
    ratio = (a + b * I) * power(a * a + b * b, -HALF, point.analytic)
    return call(sp.log, ratio, analytic=point.analytic) * -I


def _step(point: Point, u: Value, at_zero: Value = HALF) -> Value:
    if point.blur:
        point.spend(25, u)
        return call(sp.erfc, u * (-1 / point.blur[0]) + point.blur[1]) * HALF
    return _hull([{1: ONE, 0: at_zero, -1: ZERO}[s] for s in signs(point, u)])


def _delta(point: Point, e: Any) -> Value:
    u, n = point(e.args[0]), integer(point(e.args[1])) if len(e.args) > 1 else 0
    if n is None or (not point.blur and 0 in signs(point, u)):
        raise Unknown("a delta has no value at its peak")
    if not point.blur:
        return ZERO
    point.spend(10, s := u * (1 / point.blur[0]) + point.blur[1])
    factor = -((-1 / point.blur[0]) ** (n + 1)) * acb.pi().rsqrt()
    return call(sp.hermite, s, fmpq(n)) * call(sp.exp, s * s * -ONE) * factor


def _piecewise(point: Point, pieces: Any) -> Value:
    if not pieces:
        raise NoValue("no piece applies")
    (value, when), *others = pieces
    if point.blur and when is not sp.true:
        weight = _blurred_truth(point, when)
        return point(value) * weight + _piecewise(point, others) * minus(ONE, weight)
    truth = holds(point, when)
    found = [] if truth is False else [point(value)]
    if truth is None and not others:
        raise Unknown("it is not known whether a piece applies")
    return _hull(found + ([] if truth else [_piecewise(point, others)]))


def _blurred_truth(point: Point, condition: Any) -> Value:
    if isinstance(condition, sp.And | sp.Or):
        join = operator.mul if isinstance(condition, sp.And) else lambda a, b: minus(a + b, a * b)
        return reduce(join, (_blurred_truth(point, part) for part in condition.args))
    if not isinstance(condition, sp.Rel) or condition.rel_op in ("==", "!="):
        raise Unknown(f"the condition {condition} cannot be smoothed")
    return _step(point, minus(point(condition.gts), point(condition.lts)))


def _extreme(point: Point, e: Any) -> Value:
    def better(a: Value, b: Value) -> Value:
        gap = minus(a, b) * (ONE if isinstance(e, sp.Max) else -ONE)
        if point.blur:
            return b + minus(a, b) * _step(point, gap)
        return _hull([a if s > 0 else b for s in signs(point, gap)])

    return reduce(better, map(point, e.args))


def _floor(point: Point, u: Value, side: int = 1) -> Value:
    if type(u) is fmpq:
        return fmpq(side * (side * u).floor())
    if not is_number(c := centre(u)):
        raise Unknown("a floor cannot be bounded")
    whole = side * (side * acb(c).real).floor()
    signs(point, minus(u, acb(whole)))  # it refuses a derivative at the jump
    return acb(whole)


def _kronecker(point: Point, e: Any) -> Value:
    if len(e.args) > 2:
        raise Unknown("a Kronecker delta has a range")
    truth = holds(point, sp.Eq(*e.args[:2], evaluate=False))
    return _hull([ZERO, ONE] if truth is None else [fmpq(int(truth))])


RULES: dict[Any, Callable[[Point, Any], Value]] = {
    sp.conjugate: lambda point, e: _conjugate(point, e.args[0]),
    sp.adjoint: lambda point, e: transpose(_conjugate(point, e.args[0])),
    sp.Adjoint: lambda point, e: transpose(_conjugate(point, e.args[0])),
    sp.re: lambda point, e: _part(point, e.args[0], ONE),
    sp.im: lambda point, e: _part(point, e.args[0], -I),
    sp.Abs: lambda point, e: _modulus(point, e.args[0]),
    sp.sign: lambda point, e: _sign(point, e.args[0]),
    sp.arg: lambda point, e: _argument(point, e.args[0]),
    sp.atan2: _angle,
    sp.Heaviside: lambda point, e: _step(point, *map(point, e.args)),
    sp.DiracDelta: _delta,
    sp.Piecewise: lambda point, e: _piecewise(point, e.args),
    sp.Max: _extreme,
    sp.Min: _extreme,
    sp.floor: lambda point, e: _floor(point, point(e.args[0])),
    sp.ceiling: lambda point, e: _floor(point, point(e.args[0]), -1),
    sp.KroneckerDelta: _kronecker,
    Sheet: lambda point, e: _step(point, _part(point, e.args[0], ONE)) * (2 * ONE) + -ONE,
}
NOT_ANALYTIC = tuple(RULES)
