"""The weights of deltas, and of the deltas that the derivative of a step makes.

Steps and deltas are smoothed over a tiny width, and the expression is summed across the place where
they lie. So no rule for distributions is needed. The error is estimated from a second smoothing.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import sympy as sp
from flint import acb, acb_poly, arb, ctx, fmpq

from symmt.balls.limits import scale_of
from symmt.balls.numbers import (
    ZERO,
    Unknown,
    Value,
    centre,
    coefficient,
    finite,
    infinitesimal,
    is_number,
    minus,
    precision,
    size,
    widened,
)
from symmt.balls.point import Point, names_in

# Widths and offsets. The offsets differ, so that a product with no agreed value, such as a delta on
# a jump, does not come out the same twice.
_BLURS = (fmpq(1, 2**24), fmpq(1, 2)), (fmpq(1, 2**26), fmpq(-1, 3))
_REACH, _NODES_IN_A_WIDTH = 12, 4  # each leaves 2^-200 of a peak, so derivatives up to 6 may cancel
_MOST_NODES = 3000


class Peak(NamedTuple):
    """Where steps or deltas lie, and the least and the greatest slope of their arguments."""

    place: acb
    gentlest: arb
    steepest: arb


def jump_arguments(e: Any) -> list[Any]:
    """The expressions at whose zeros a delta lies, or a function changes its form."""
    found = {f.args[0] for f in e.atoms(sp.DiracDelta, sp.Heaviside, sp.sign)}
    found |= {f.args[0] for f in e.atoms(sp.Abs) if f.args[0].is_real}
    found |= {c.lhs - c.rhs for c in e.atoms(sp.Rel)}
    found |= {a - b for f in e.atoms(sp.Max, sp.Min) for a in f.args for b in f.args if a != b}
    return sorted(found, key=sp.default_sort_key)


def peaks(point: Point, e: Any, x: Any) -> list[Peak]:
    """Those along the real x."""
    found: list[Peak] = []
    for root, slope in _roots(point, e, x):
        k = next((k for k, peak in enumerate(found) if peak.place.overlaps(root)), len(found))
        _, low, high = [*found, Peak(root, slope, slope)][k]
        found[k : k + 1] = [Peak(root, min(low, slope), max(high, slope))]
    return found


def _roots(point: Point, e: Any, x: Any) -> Iterator[tuple[acb, arb]]:
    for u in (u for u in jump_arguments(e) if x in names_in(u)):
        if not u.is_polynomial(x) or not (names_in(u) <= point.values.keys() | {x}):
            raise Unknown("a delta or a step has an argument that is no polynomial")
        h = infinitesimal(degree := int(sp.degree(u, x)), point.room)
        series = point.at({x: h}, room=h.room)(u)
        weights = [centre(coefficient(series, n, point.room)) for n in range(degree + 1)]
        if not all(is_number(c) and acb(c).rad() <= size(c) / 2**80 for c in weights):
            raise Unknown("the place of a delta is not sharp")
        try:
            roots = (polynomial := acb_poly(weights)).roots(tol=arb(2) ** -120)
        except ValueError:
            raise Unknown("a delta or a step lies on a multiple root") from None
        for root in (root for root in roots if root.imag.contains(0)):
            yield acb(root.real), abs(polynomial.derivative()(root)).mid()


def moments(point: Point, e: Any, x: Any, peak: Peak, count: int) -> list[Value]:
    """The integrals of e times the first powers of x - place, across the peak alone."""
    point.effort.estimates.add("a delta is a narrow peak")
    spread = float(peak.steepest / peak.gentlest) * _NODES_IN_A_WIDTH * _REACH
    if not spread < _MOST_NODES or any(x in names_in(g) for g in e.atoms(sp.Limit, sp.Integral)):
        raise Unknown("a peak cannot be resolved")
    unit = min(peak.gentlest, arb(1)) / arb(2) ** scale_of(point, e, x)  # below every constant

    def across(width: fmpq, offset: fmpq) -> list[Value]:
        blurred = point.at({}, afresh=True, blur=(acb(unit * width).mid(), offset))
        step = (blurred.blur[0] / peak.steepest / _NODES_IN_A_WIDTH).mid()
        nodes = [step * k for k in range(-math.ceil(spread), math.ceil(spread) + 1)]

        def at(s: Value) -> Value:
            return finite(blurred.at({x: peak.place.mid() + s}, real=point.real | {x})(e))

        at(nodes[-1] * arb(0, 1))  # a pole or a cut in there could hide a delta
        values = list(map(at, nodes))
        pairs = list(zip(values, nodes, strict=True))
        return [sum((f * (s**n * step) for f, s in pairs), ZERO) for n in range(count)]

    with precision(max(ctx.prec, 256)):
        rough, fine = (across(*blur) for blur in _BLURS)
    error = max(size(minus(a, b)) for a, b in zip(rough, fine, strict=True))
    if not error < max(map(size, fine)) / 1000 + 2**-16:
        raise Unknown("a product of steps and deltas has no agreed value")
    return [widened(value, 16 * error) for value in fine]
