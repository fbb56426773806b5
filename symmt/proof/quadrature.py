"""Numerical integrals and infinite sums, with a proved bound on the error.

Sampling alone can miss a narrow peak and not say so. Here each panel is bounded by interval
arithmetic. Where the integrand is analytic in an ellipse round the panel, the error of Gauss's rule
follows from its bound there (Trefethen, Approximation Theory and Approximation Practice, Theorem
19.3). A tail is bounded by C x^p, and so is the approach to a singular end. The worst panel is
halved until the total error is small.
"""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Callable
from functools import cache, reduce
from typing import Any, NamedTuple

import mpmath as mp
import sympy
from mpmath import iv
from sympy import Expr, Rational, Symbol, oo

from symmt.proof.balls import Ball, Evaluator, Unreliable, add, as_ball, multiply
from symmt.proof.prover.scalars.signs import QUOTIENTS

_MOST_PANELS = 500  # a few seconds' work
_MOST_TERMS = 2048
_FAR = 2**100  # a tail that has no bound from here on is given up at once
_ELLIPSE = 4  # the sum of its semi-axes, over the panel's half width; each node gains 1.2 digits
_STEEPEST = 200  # the largest power of 1/x by which a decaying exponential is bounded
_LARGEST_EXPONENT = 2**200  # exp of more than this is taken as infinite


class _Panel(NamedTuple):
    value: Ball
    low: Rational
    high: Expr
    f: Expr


def integral(f: Expr, x: Symbol, low: Expr, high: Expr, digits: int) -> Ball:
    """The integral, to so many digits if it can be had. The radius tells what was reached."""
    y = sympy.Dummy(real=True)
    order = itertools.count()
    panels = [_panel(g, y, a, b, digits) for g, a, b in _pieces(f, x, low, high, y)]
    if any(panel.high is oo and _tail(panel.f, y, _FAR) == mp.inf for panel in panels):
        raise Unreliable("the integral may diverge, or no bound on its tail was found")
    heap = [(-panel.value.radius, next(order), panel) for panel in panels]
    heapq.heapify(heap)
    for _ in range(_MOST_PANELS):
        values = [panel.value for _, _, panel in heap]
        if sum(v.radius for v in values) <= sum(abs(v.middle) for v in values) / 10**digits:
            break
        _, a, b, g = heapq.heappop(heap)[2]
        middle = 2 * a if b is oo else (a + b) / 2
        for panel in (_panel(g, y, *ends, digits) for ends in [(a, middle), (middle, b)]):
            heapq.heappush(heap, (-panel.value.radius, next(order), panel))
    return _finite(as_ball(reduce(add, (panel.value for _, _, panel in heap))))


def infinite_sum(f: Expr, k: Symbol, first: int, digits: int) -> Ball:
    """The sum from `first` on, to so many digits if it can be had."""
    if _tail(f, k, _MOST_TERMS) == mp.inf:
        raise Unreliable("the sum may diverge, or no bound on its tail was found")
    total, count = as_ball(sympy.S.Zero), max(8, 2 - first)
    for j in range(first, first + _MOST_TERMS):
        total = as_ball(add(total, Evaluator({k: sympy.Integer(j)})(f)))
        if j - first >= count:
            count *= 2
            if (tail := _tail(f, k, j)) <= abs(total.middle) / 10**digits:
                break
    else:
        tail = _tail(f, k, j)
    return _finite(Ball(total.middle, total.radius + tail))


def _finite(value: Ball) -> Ball:
    if not value.radius < mp.inf:
        raise Unreliable("no bound on the error of the quadrature or the sum was found")
    return value


def _pieces(f: Expr, x: Symbol, low: Expr, high: Expr, y: Symbol) -> list[tuple[Expr, Expr, Expr]]:
    """Integrals over [0, 1] and [1, oo) with the same sum. A singular end is sent to infinity."""
    if low.is_infinite and high.is_infinite:
        return _pieces(f, x, low, sympy.S.Zero, y) + _pieces(f, x, sympy.S.Zero, high, y)
    if low.is_infinite:
        return _pieces(-f, x, high, low, y)
    if high.is_infinite:
        side = sympy.sign(high)
        return [
            *_pieces(f, x, low, low + side, y),
            (side * f.xreplace({x: low + side * y}), sympy.S.One, oo),
        ]
    pieces = []
    for end, side in (low, 1), (high, -1):
        half = (high - low) / 2
        g = half * f.xreplace({x: end + side * half * y})
        if _size(g, y, iv.mpf([0, 1e-9])) < mp.inf:
            pieces.append((g, sympy.S.Zero, sympy.S.One))
        else:
            pieces.append(
                (sympy.expand(g.xreplace({y: 1 / y}), power_exp=False) / y**2, sympy.S.One, oo)
            )
    return pieces


def _panel(f: Expr, x: Symbol, low: Rational, high: Expr, digits: int) -> _Panel:
    if high is oo:
        return _Panel(Ball(mp.mpf(0), _tail(f, x, low)), low, high, f)
    centre, half = (as_ball(each).middle for each in ((low + high) / 2, (high - low) / 2))
    across = iv.mpf([-1, 1]) * half
    crude = 2 * half * _size(f, x, across + centre)
    reach = [across * (_ELLIPSE + sign / _ELLIPSE) / 2 for sign in (1, -1)]
    nodes = _nodes(digits, mp.mp.prec)
    bound = _size(f, x, iv.mpc(reach[0] + centre, reach[1]))
    error = half * bound * 64 / 15 * mp.mpf(_ELLIPSE) ** (2 - 2 * len(nodes)) / (_ELLIPSE**2 - 1)
    if not error < crude / 10**digits:
        return _Panel(Ball(mp.mpf(0), crude), low, high, f)
    rounding = 100 * mp.eps
    values = (
        multiply(
            Ball(half * w, half * rounding),
            Evaluator({x: Ball(centre + half * s, (abs(centre) + half) * rounding)})(f),
        )
        for s, w in nodes
    )
    return _Panel(as_ball(reduce(add, values, Ball(mp.mpf(0), error))), low, high, f)


@cache
def _nodes(digits: int, precision: int) -> list[tuple[Any, Any]]:
    degree = next(d for d in itertools.count(3) if 3 * 2 ** (d - 1) >= digits + 6)
    return mp.calculus.quadrature.GaussLegendre(mp.mp).calc_nodes(degree, precision)


def _size(f: Expr, x: Symbol, box: Any) -> Any:
    """A bound on abs(f) in the box. It is infinite unless f is analytic in a complex box."""
    try:
        return _upper(_enclosure(f, x, _Bound(box, 0), 1).box)
    except (Unreliable, ValueError, ZeroDivisionError):
        return mp.inf


def _tail(f: Expr, x: Symbol, start: Any) -> Any:
    """A bound on the integral of abs(f) from `start` on, and on the sum over later integers."""
    try:
        box, p = _enclosure(f, x, _Bound(iv.mpf(1), 1), int(start))
    except (Unreliable, ValueError, ZeroDivisionError):
        return mp.inf
    return _upper(box) * mp.mpf(int(start)) ** (p + 1) / (-p - 1) if p < -1 else mp.inf


class _Bound(NamedTuple):
    """The value is x^power times a number in the box, for every x from some start on."""

    box: Any
    power: float


def _upper(box: Any) -> Any:
    size = mp.mpf(abs(box).b)
    return size if size < mp.inf else mp.inf


def _disc(radius: Any, like: Any) -> Any:
    line = iv.mpf([-1, 1]) * radius
    return iv.mpc(line, line) if isinstance(like, iv.mpc) else line


def _enclosure(e: Expr, x: Symbol, value: _Bound, start: int) -> _Bound:
    def lowered(bound: _Bound, power: float) -> Any:
        return (
            bound.box
            if bound.power == power
            else bound.box * iv.mpf([0, 1]) * iv.mpf(start) ** (bound.power - power)
        )

    def enclose(part: Expr) -> _Bound:
        return _enclosure(part, x, value, start)

    if e == x:
        return value
    if not e.has(x):
        middle, radius = as_ball(Evaluator({})(e))
        box = iv.mpc(middle.real, middle.imag) if isinstance(middle, mp.mpc) else iv.mpf(middle)
        is_imaginary = isinstance(middle, mp.mpc) and e.is_imaginary
        return _Bound(
            box + (iv.mpc(0, _disc(radius, 0)) if is_imaginary else _disc(radius, box)), 0
        )
    if e.is_Mul:
        bounds = list(map(enclose, e.args))
        return _Bound(
            reduce(lambda a, b: a * b, (b.box for b in bounds)), sum(b.power for b in bounds)
        )
    if e.is_Add:
        bounds = list(map(enclose, e.args))
        power = max(bound.power for bound in bounds)
        return _Bound(sum(lowered(bound, power) for bound in bounds), power)
    if e.is_Pow and e.exp.is_Rational:
        if isinstance(e.base, sympy.cosh | sympy.sinh) and e.exp < 0 and value.power:
            return enclose(_as_decaying(e.base, enclose) ** -e.exp)
        box, power = enclose(e.base)
        return _Bound(_power(box, e.exp), power * float(e.exp))
    if e.is_Pow:
        return enclose(sympy.exp(e.exp * sympy.log(e.base), evaluate=False))
    if e.func in QUOTIENTS:
        return enclose(QUOTIENTS[e.func](*e.args))
    if isinstance(e, sympy.besselj) and e.args[0].is_Integer:
        return _Bound(
            _entire(lambda z: iv.exp(abs(z.imag)), lowered(_bounded(enclose(e.args[1])), 0)), 0
        )
    if not isinstance(e, sympy.Function) or len(e.args) != 1:
        raise Unreliable(f"{e} cannot be bounded")
    inner = enclose(e.args[0])
    if isinstance(e, sympy.Abs) and e.args[0].is_real and 0 not in inner.box.real:
        return inner if inner.box.real.a > 0 else _Bound(-inner.box, inner.power)
    if inner.power > 0 or (inner.power < 0 and isinstance(e, sympy.log | sympy.sin)):
        return _far_out(e.func, inner, start)
    return _Bound(_function(e.func, lowered(inner, 0)), 0)


def _bounded(bound: _Bound) -> _Bound:
    """A growing real argument, as an interval."""
    if bound.power > 0 and isinstance(bound.box, iv.mpc):
        raise Unreliable("a complex argument grows")
    return _Bound(iv.mpf([-mp.inf, mp.inf]), 0) if bound.power > 0 else bound


def _as_decaying(f: Expr, enclose: Callable[[Expr], _Bound]) -> Expr:
    """1/cosh u or 1/sinh u, in exponentials that decay."""
    side = 1 if enclose(f.args[0]).box.real.a > 0 else -1
    small = sympy.exp(-side * f.args[0])
    return (
        2 * small / (1 + small**2)
        if isinstance(f, sympy.cosh)
        else 2 * side * small / (1 - small**2)
    )


def _power(box: Any, r: Rational) -> Any:
    if r.is_Integer and (r > 0 or abs(box).a > 0):
        return box ** int(r)
    if not isinstance(box, iv.mpc) and r > 0 and box.a <= 0:
        return _disc(abs(box).b ** (iv.mpf(r.p) / r.q), iv.mpc(0))
    return iv.exp(_function(sympy.log, box) * r.p / r.q)


def _entire(majorant: Callable[[Any], Any], box: Any) -> Any:
    return _disc(majorant(box).b, box)


def _function(f: Any, box: Any) -> Any:
    is_complex = isinstance(box, iv.mpc)
    if f is sympy.log:
        if not (box.real.a > 0 or (is_complex and 0 not in box.imag)):
            raise Unreliable("a branch cut is near")
        return iv.log(box)
    if f is sympy.Abs and not is_complex:
        return abs(box)
    if f is sympy.Abs or _upper(box) > _LARGEST_EXPONENT:
        raise Unreliable("not analytic, or too large")
    if f in (sympy.exp, sympy.sin, sympy.cos):
        return getattr(iv, f.__name__)(box)
    if f in (sympy.cosh, sympy.sinh):
        return (iv.exp(box) + (1 if f is sympy.cosh else -1) * iv.exp(-box)) / 2
    if f is sympy.erf:  # along the axes from 0, abs(exp(-z^2)) is at most exp(y^2)
        return _entire(lambda z: 1 + 2 * abs(z.imag) * iv.exp(z.imag**2), box)
    if f is sympy.airyai:  # term by term, its series is less than that of this function
        return _entire(lambda z: iv.exp(abs(z) ** 1.5), box)
    if f is sympy.atan and (not is_complex or abs(box.imag).b < 0.5 or abs(box.real).a > 0.5):
        return _disc(3, box)
    raise Unreliable(f"{f} cannot be bounded")


def _far_out(f: Any, inner: _Bound, start: int) -> _Bound:
    """A function of an argument that grows, or that tends to a zero or a singularity of it."""
    box, p = inner
    is_real = not isinstance(box, iv.mpc)
    if f is sympy.exp and box.real.b <= 0:
        # exp(-c x^p) x^m falls from the start on, if m <= c p start^p.
        exponent = -box.real.b * iv.mpf(start) ** p
        m = min(float((exponent * p).a) // 0.25 * 0.25, _STEEPEST)
        size = (iv.exp(-exponent) * iv.mpf(start) ** m).b
        return _Bound(size * iv.mpf([0, 1]) if is_real else _disc(size, box), -m)
    if f is sympy.log:  # log x is at most 8 x^(1/8) / e
        return _Bound(_disc(abs(_function(f, box)).b + 3 * abs(p), box), 1 / 8)
    if is_real and f is sympy.sin and p < 0:
        return _Bound(_disc(abs(box).b, box), p)
    if is_real and f in (sympy.sin, sympy.cos, sympy.erf, sympy.atan, sympy.airyai):
        return _Bound(_disc(2, box), 0)
    if f is sympy.Abs:
        return _Bound(abs(box), p)
    raise Unreliable(f"{f} cannot be bounded")
