"""Sides with O() terms or with deltas, as lists of ordinary coefficients to be compared."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import sympy
from sympy import DiracDelta, Expr, Order, S, Symbol

from symmt.proof.prover.calculus import OPERATIONS, distributions
from symmt.proof.prover.calculus.conditions import NoRule, expect
from symmt.proof.prover.calculus.expansions import LOG, near, series
from symmt.proof.prover.domain import POSITIVE, Fact, known_facts
from symmt.proof.prover.scalars.signs import signs
from symmt.proof.prover.scalars.substitution import substitute

_SMALL = sympy.Rational(1, 1000)  # any bound may be assumed of what tends to 0; this one is ample
_MORE_ORDERS = (0, 2, 8)  # a factor beside an O() term moves it to a higher order


class Component(NamedTuple):
    """The coefficients of `of` on the two sides."""

    of: Expr
    left: Expr
    right: Expr


class Asymptotic(NamedTuple):
    """Sides in a small positive t, which stands for `small`. Each O(f) is f times a constant."""

    sides: sympy.Tuple
    facts: list[Fact]
    t: Symbol
    small: Expr
    constants: dict[Symbol, Expr]

    def components(self, left: Expr, right: Expr) -> list[Component]:
        """Those of the evaluated sides, below the first order that an O() term reaches."""
        expect(sympy.Tuple(left, right).has(self.t))
        lowest = min(f.as_coeff_exponent(self.t)[1] for f in self.constants.values())
        expect(lowest.is_Rational)
        for more in _MORE_ORDERS:
            a, b = (series(side, self.t, lowest + more) for side in (left, right))
            found: list[Component] = []
            for n in sorted({*a, *b}):
                pair = a.get(n, S.Zero), b.get(n, S.Zero)
                if (gap := pair[0] - pair[1]).has(*self.constants):
                    return found + list(self._beyond_logarithms(gap, n))
                found.append(Component(self.small**n, *pair))
        raise NoRule

    def _beyond_logarithms(self, gap: Expr, n: Expr) -> Iterator[Component]:
        """At the order of the O() term, higher powers of log t must still cancel."""
        powers = sympy.Poly(gap, LOG).all_coeffs() if gap.has(LOG) else [gap]
        for k, c in zip(range(len(powers) - 1, -1, -1), powers, strict=True):
            if c.has(*self.constants):
                return
            yield Component(self.small**n * sympy.log(self.small) ** k, c, S.Zero)


def asymptotics(sides: sympy.Tuple) -> list[Asymptotic]:
    """The claim for each side from which the variable of the O() terms can approach its point."""
    orders = sides.atoms(Order)
    places = {place for order in orders for place in zip(order.variables, order.point, strict=True)}
    if len(places) != 1 or any(each.has(Order) for each in sides.atoms(*OPERATIONS)):
        raise NotImplementedError(
            "O() terms must share one variable and one point, and stand outside derivatives, "
            "integrals, sums and limits. For several small quantities, scale each by one eps."
        )
    [(x, point)] = places
    found = []
    for side in (1,) if point.is_infinite else (1, -1):
        if point.is_infinite or side in signs(x - point):
            t, value = near(x, point, side)
            constants: dict[Symbol, Expr] = {}
            plain = []
            for e in sides:
                own = {order: sympy.Dummy("c") for order in e.atoms(Order)}
                constants |= {c: substitute(order.expr, value) for order, c in own.items()}
                plain.append(substitute(e.xreplace({o: c * o.expr for o, c in own.items()}), value))
            facts = [Fact(substitute(e, value), stated) for e, stated in known_facts()]
            small = sympy.sign(point) / x if point.is_infinite else side * (x - point)
            found.append(
                Asymptotic(
                    sympy.Tuple(*plain), [*facts, Fact(_SMALL - t, POSITIVE)], t, small, constants
                )
            )
    expect(found)
    return found


def delta_components(left: Expr, right: Expr) -> list[Component]:
    """The regular parts, as the coefficients of 1, and the coefficients of each delta."""
    if not sympy.Tuple(left, right).has(DiracDelta):
        return [Component(S.One, left, right)]
    mark = sympy.Dummy(positive=True)
    found = distributions.in_components(left + mark * right)
    return [Component(key, c.xreplace({mark: S.Zero}), c.diff(mark)) for key, c in found.items()]
