"""Exact arithmetic on quotients of sparse polynomials, whose generators are numbered.

Denominators stay factored, so that no operation needs a greatest common divisor.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import reduce

Number = int | Fraction
Monomial = tuple[tuple[int, Number], ...]  # (generator, exponent), in the generators' order
Polynomial = dict[Monomial, Number]
Factors = Counter[frozenset[tuple[Monomial, Number]]]

IMAGINARY_UNIT = 0  # the one generator that multiplication itself reduces


@dataclass(frozen=True)
class Quotient:
    """A polynomial, with any rational exponents, over a product of such polynomials."""

    top: Polynomial
    bottom: Factors = field(default_factory=Counter)

    def __mul__(self, other: Quotient) -> Quotient:
        return Quotient(_multiply(self.top, other.top), self.bottom + other.bottom)

    def __sub__(self, other: Quotient) -> Quotient:
        return total([self, constant(-1) * other])

    def __pow__(self, exponent: int) -> Quotient:
        base = self if exponent >= 0 else self._reciprocal()
        return product([base] * abs(exponent))

    def _reciprocal(self) -> Quotient:
        if not self.top:
            raise ZeroDivisionError("a denominator is identically zero")
        leading = min(self.top)
        scale = Fraction(1) / self.top[leading]
        top = _times_factors({(): scale}, self.bottom)
        if len(self.top) == 1:
            return Quotient(_multiply(top, {tuple((g, -e) for g, e in leading): 1}))
        factor = frozenset((monomial, c * scale) for monomial, c in self.top.items())
        return Quotient(top, Counter([factor]))


def constant(value: Number) -> Quotient:
    """A rational number."""
    return Quotient({(): _plain(value)} if value else {})


def generator(index: int, exponent: Number = 1) -> Quotient:
    """A power of one generator."""
    return Quotient({((index, _plain(exponent)),) if exponent else (): 1})


def product(factors: Iterable[Quotient]) -> Quotient:
    """The product of any number of quotients."""
    return reduce(Quotient.__mul__, factors, constant(1))


def total(terms: Iterable[Quotient]) -> Quotient:
    """The sum of any number of quotients."""
    tops, bottom = _over_one_denominator([term for term in terms if term.top])
    result: Polynomial = {}
    for top in tops:
        for monomial, c in top.items():
            result[monomial] = result.get(monomial, 0) + c
    result = {monomial: c for monomial, c in result.items() if c}
    return Quotient(result, bottom if result else Counter())


def numerators(terms: Sequence[Quotient]) -> list[Quotient]:
    """The terms times their common denominator."""
    return [Quotient(top) for top in _over_one_denominator(terms)[0]]


def combination(target: Polynomial, basis: Sequence[Polynomial]) -> dict[int, Number] | None:
    """Rational weights with which members of the basis add up to the target, if there are any."""
    # Each row carries the weights that made it, under integer keys.
    pivots: list[tuple[Monomial, dict]] = []
    for index, polynomial in enumerate([*basis, target]):
        row: dict = {**polynomial, index: 1}
        for monomial, pivot in pivots:
            if weight := Fraction(row.get(monomial, 0)) / pivot[monomial]:
                for key, c in pivot.items():
                    row[key] = row.get(key, 0) - weight * c
        left = next((key for key, c in row.items() if c and isinstance(key, tuple)), None)
        if left is not None and index == len(basis):
            return None
        if left is not None:
            pivots.append((left, row))
    return {key: -c for key, c in row.items() if c and key != len(basis)}


def _over_one_denominator(terms: Sequence[Quotient]) -> tuple[list[Polynomial], Factors]:
    bottom: Factors = Counter()
    for term in terms:
        bottom |= term.bottom
    return [_times_factors(term.top, bottom - term.bottom) for term in terms], bottom


def _times_factors(polynomial: Polynomial, factors: Factors) -> Polynomial:
    return reduce(_multiply, map(dict, factors.elements()), polynomial)


def _multiply(first: Polynomial, second: Polynomial) -> Polynomial:
    result: Polynomial = {}
    for left, a in first.items():
        for right, b in second.items():
            powers, c = dict(left), a * b
            for index, exponent in right:
                powers[index] = powers.get(index, 0) + exponent
            if IMAGINARY_UNIT in powers:
                half_turns, powers[IMAGINARY_UNIT] = divmod(powers[IMAGINARY_UNIT], 2)
                c = -c if half_turns % 2 else c
            monomial = tuple(sorted(item for item in powers.items() if item[1]))
            result[monomial] = result.get(monomial, 0) + c
    return {monomial: _plain(c) for monomial, c in result.items() if c}


def _plain(value: Number) -> Number:
    """Integers as ints, whose arithmetic is many times faster."""
    return value.numerator if value.denominator == 1 else value
