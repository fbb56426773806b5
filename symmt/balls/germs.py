"""Bounds that hold for all s from some start on: for tails, and for the approach to a singularity.

A germ is exp(E) times a sum of terms c s^p, where each c is a ball in which the true coefficient
may vary with s. E is a real germ of growing terms. The evaluator takes germs as it does numbers.
"""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from flint import acb, arb, fmpq

from symmt.balls.numbers import (
    DISC,
    ONE,
    UNIT,
    Diverges,
    Jet,
    Unknown,
    Value,
    is_number,
    rational,
    touches_cut,
)

_MOST_TERMS = 4  # kept apart, so that the first few may cancel
_STEEPEST = 200  # the largest power of 1/s by which a decaying exponential is bounded


class Germ:
    """See the module's docstring."""

    __slots__ = ("exponent", "start", "terms")

    def __init__(self, terms: dict[Any, Value], start: arb, exponent: Germ | None = None) -> None:
        self.terms, self.start = {p: c for p, c in terms.items() if not c == 0}, start  # noqa: SIM201
        self.exponent = exponent if exponent and exponent.terms and self.terms else None
        if len(self.terms) > _MOST_TERMS:
            last = sorted(self.terms)[-_MOST_TERMS]
            kept = {p: c for p, c in self.terms.items() if p > last}
            self.terms = kept | {last: self.folded(last)}

    def folded(self, power: Any) -> acb:
        """The terms up to this power, as one coefficient of it."""
        lower = (c * UNIT * self._at_start(p - power) for p, c in self.terms.items() if p < power)
        return sum(lower, acb(self.terms.get(power, 0)))

    def lead(self) -> tuple[acb, Any]:
        """All the terms as one: its coefficient and its power."""
        return self.folded(power := max(self.terms, default=0)), power

    def vanishing(self) -> Germ:
        """The terms of negative power."""
        return Germ({p: c for p, c in self.terms.items() if p < 0}, self.start)

    def _at_start(self, power: Any) -> arb:
        return self.start ** fmpq(power.numerator, power.denominator)

    def _lifted(self, value: Value) -> Germ:
        if not (type(value) is Germ or is_number(value)):
            raise Unknown("the tail of a matrix cannot be bounded")
        return value if type(value) is Germ else Germ({0: value}, self.start)

    def __add__(self, other: Value) -> Value:
        if type(other) is Jet:
            return NotImplemented
        a, b = self, self._lifted(other)
        if not (a.terms and b.terms):
            return a if a.terms else b
        if a.exponent or b.exponent:
            a, b = _on_one_scale(a, b)
        sums = {p: a.terms.get(p, 0) + b.terms.get(p, 0) for p in a.terms | b.terms}
        return Germ(sums, a.start, a.exponent)

    def __mul__(self, other: Value) -> Value:
        if type(other) is Jet:
            return NotImplemented
        other, terms = self._lifted(other), dict[Any, Value]()
        for p, a in self.terms.items():
            for q, b in other.terms.items():
                terms[p + q] = terms.get(p + q, 0) + a * b
        ours, theirs = self.exponent, other.exponent
        return Germ(terms, self.start, ours + theirs if ours and theirs else ours or theirs)

    __radd__, __rmul__ = __add__, __mul__

    def conjugate(self) -> Germ:
        terms = {p: c if type(c) is fmpq else c.conjugate() for p, c in self.terms.items()}
        return Germ(terms, self.start, self.exponent)

    def is_real(self) -> bool:
        return all(acb(c).imag.is_zero() for c in self.terms.values())

    def modulus(self) -> Germ:
        c, power = self.lead()
        return Germ({power: acb(abs(c))}, self.start, self.exponent)

    def rate(self) -> tuple[arb, Any]:
        """c and q such that the exponent is at most c s^q."""
        c, power = self.exponent.lead() if self.exponent else (acb(0), 0)
        return c.real.upper(), power

    def in_powers(self) -> Germ:
        """With no exponential, if that doesn't grow."""
        c, q = self.rate()
        if not c <= 0:
            raise Unknown("no bound on a tail was found")
        # exp(c s^q) s^m falls from the start on, if m <= -c q start^q.
        first = c * self._at_start(q)
        m = Fraction(int(float(min((-4 * first * float(q)).lower(), 4 * _STEEPEST)) * 0.999), 4)
        factor = UNIT * first.exp() * self._at_start(m) if self.exponent else ONE
        return Germ({p - m: c * factor for p, c in self.terms.items()}, self.start)

    def tail(self) -> arb:
        """A bound on the integral of its modulus, and on the sum over the later integers."""
        c, power = self.lead()
        is_lasting = not self.exponent or self.exponent.lead()[0].real > 0
        if power >= -1 and is_lasting and not c.contains(0):
            raise Diverges("a sum or an integral diverges")
        c, power = self.in_powers().lead()
        if not (c.is_zero() or (power < -1 and c.is_finite())):
            raise Unknown("no bound on a tail was found")
        return (abs(c) * self._at_start(power + 1) / float(-power - 1) * 1.001).abs_upper()

    def exp(self) -> Germ:
        c, p = self.lead()
        if self.exponent and c.real < 0 < self.exponent.lead()[0].real:
            # As in exp(-cosh s). The inner exponential is at least a power.
            fall, p = Germ({-p: ONE}, self.start, self.exponent * -ONE).in_powers().lead()
            bound = Germ({-p: acb((c.real / fall.abs_upper()).upper())}, self.start)
            return bound.exp() * (UNIT if self.is_real() else DISC)
        plain = self.in_powers()
        growing = {p: acb(c) for p, c in plain.terms.items() if p > 0}
        exponent = Germ({p: acb(c.real) for p, c in growing.items()}, self.start)
        phase = ONE if all(c.imag.is_zero() for c in growing.values()) else DISC
        first = acb(plain.terms.get(0, 0)).exp()
        rest = (small := plain.vanishing()) * small.folded(
            0
        ).exp() + ONE  # by the mean value theorem
        return Germ({0: first * phase}, self.start, exponent) * rest

    def log(self) -> Germ:
        c, power = self.lead()
        if touches_cut(c):
            raise Unknown("a branch cut is near")
        # log y lies between 0 and 3 y^(1/8) for y >= 1.
        root = Fraction(1, 8)
        log_s = Germ({0: acb(self.start.log()), root: 3 * UNIT / self._at_start(root)}, self.start)
        return log_s * fmpq(power.numerator, power.denominator) + c.log() + (self.exponent or 0 * c)

    def power(self, a: Value, analytic: bool) -> Germ:
        """The principal power, with a constant exponent."""
        c, p = self.lead()
        is_whole = type(a) is fmpq and a.q == 1
        if analytic and not is_whole and touches_cut(c):
            raise Unknown("a branch cut is near")
        if not (factor := c**a).is_finite():
            raise Unknown("no bound on a tail was found")
        if type(a) is fmpq:
            power = p * Fraction(int(a.p), int(a.q))
            return Germ({power: factor}, self.start, self.exponent and self.exponent * a)
        true = a.real * fmpq(p.numerator, p.denominator)
        power = Fraction(int(rational((64 * true).upper()).ceil()), 64)
        factor *= self.start**true / self._at_start(power) * (UNIT if a.imag.is_zero() else DISC)
        return Germ({power: factor}, self.start, self.exponent and self.exponent * acb(a.real))


def _on_one_scale(a: Germ, b: Germ) -> tuple[Germ, Germ]:
    """Two germs with one exponent: the larger of theirs, or a bound on both."""
    none = Germ({}, a.start)
    for first, second in (a, b), (b, a):
        gap = (second.exponent or none) + (first.exponent or none) * -ONE
        if (relative := Germ(second.terms, a.start, gap)).rate()[0] <= 0:
            return first, Germ(relative.in_powers().terms, a.start, first.exponent)
    exponents = [each.exponent or none for each in (a, b)]
    power = max(p for each in exponents for p in each.terms)
    rate = max(each.folded(power).real.upper() for each in exponents)
    common = Germ({power: acb(rate)}, a.start)
    a, b = (Germ(each.terms, a.start, common) * UNIT for each in (a, b))
    return a, b
