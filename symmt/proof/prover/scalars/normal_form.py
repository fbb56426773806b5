"""A normal form for scalars: rational functions of symbols, exponentials, roots and the rest.

Each step is an identity for all values at which the expression is defined, with principal
branches. What the form does not understand becomes a generator of its own, so a zero is a proof.
"""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from fractions import Fraction
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
import sympy
from sympy import Expr, I, pi
from sympy.core.function import AppliedUndef

from symmt.proof.prover.domain import NONNEGATIVE, NONPOSITIVE, REAL
from symmt.proof.prover.scalars import quotients
from symmt.proof.prover.scalars.conjugates import squared_modulus
from symmt.proof.prover.scalars.elementary import in_simpler_functions
from symmt.proof.prover.scalars.factoring import factored
from symmt.proof.prover.scalars.quotients import (
    Number,
    Quotient,
    constant,
    generator,
    product,
    total,
)
from symmt.proof.prover.scalars.signs import is_real, signs
from symmt.proof.prover.scalars.substitution import outermost, substitute
from symmt.proof.statement.conventions import WITH_LIMITS

SAMPLES = 96  # four times the most bases that are fitted, so that a chance fit does not occur
_WIDEST_LOGARITHM = 60  # of a sample, so that terms with coefficients 1e20 apart meet somewhere
_DEEPEST_CANCELLATION = 1e-3  # a sample that loses more is NaN, and is left out


class Logarithm(NamedTuple):
    """The sum of weight * log(base) over some pairs (base, weight), plus a rest."""

    weights: list[tuple[Expr, Fraction]]
    rest: Expr


def reduces_to_zero(expression: Expr) -> bool:
    """Whether the normal form is zero, with no split into cases."""
    return expression == 0 or NormalForm().vanishes(expression)


def with_standard_variable(e: Expr) -> tuple[Expr, sympy.Symbol, Expr, Expr]:
    """The body, variable and limits of an integral, sum or product, in a shared variable."""
    body, x, low, high = outermost(e)
    height = sum(len(inner.limits) for inner in body.atoms(*WITH_LIMITS))
    is_real_range = all(end.is_extended_real or is_real(end) for end in (low, high))
    kind = "integer" if e.func is not sympy.Integral else "real" if is_real_range else "complex"
    y = _standard_variable(kind, height)
    return _standardized(substitute(body, {x: y})), y, low, high


def _standardized(e: Expr) -> Expr:
    if not e.has(*WITH_LIMITS):
        return e
    if isinstance(e, WITH_LIMITS) and len(e.limits[-1]) == 3:
        body, *limits = with_standard_variable(e)
        return e.func(body, tuple(limits))
    return e.func(*map(_standardized, e.args)) if e.is_Add or e.is_Mul or e.is_Pow else e


@cache
def _standard_variable(kind: str, height: int) -> sympy.Dummy:
    return sympy.Dummy("k" if kind == "integer" else "u", **{kind: True})


class NormalForm:
    """The generators met so far, and the relations among them.

    `bases` lists what was met under a root or a logarithm.
    """

    def __init__(self) -> None:
        self.bases: list[Expr] = []
        self._indices = itertools.count(quotients.IMAGINARY_UNIT + 1)
        self._known: dict[Expr, Quotient] = {I: generator(quotients.IMAGINARY_UNIT)}
        self._atoms: dict[Hashable, list[tuple[list[Quotient], int]]] = defaultdict(list)
        self._radicands: dict[int, Quotient] = {}
        self._integers: set[int] = set()
        self._samples: dict[int, Any] = {quotients.IMAGINARY_UNIT: 1j * math.pi / 2}
        # Exponents that are independent over the rationals, each with c -> exp(c exponent).
        self._exponents: list[tuple[Quotient, Callable[[Number], Quotient]]] = []
        self._exponents.append((self.convert(I * pi), self._half_turns))

    def vanishes(self, expression: Expr) -> bool:
        return not self._reduce(self.convert(expression)).top

    def logarithm(self, base: Expr, any_branch: bool = False) -> Logarithm:
        """The principal logarithm, in terms of those of the factors; or any one of its values."""
        weights, rest, others = [], sympy.S.Zero, sympy.S.One
        value = self._reduce(self.convert(base))
        if not value.bottom and list(value.top) == [()]:
            base = sympy.Rational(value.top[()])
        for factor in sympy.Mul.make_args(factored(base)):
            b, n = (
                factor.args if factor.is_Pow and factor.exp.is_Rational else (factor, sympy.S.One)
            )
            found, weight = signs(b, 2), Fraction(n.p, n.q)
            if isinstance(b, sympy.exp) and (is_real(b.args[0]) or (any_branch and n.q == 1)):
                rest += n * b.args[0]
            elif found <= NONNEGATIVE or (found <= NONPOSITIVE and n.q == 1):
                sign = 1 if found <= NONNEGATIVE else -1
                powers = sympy.factorrat(abs(b), limit=10**4) if b.is_Rational else {sign * b: 1}
                weights += [(sympy.sympify(p), weight * int(k)) for p, k in powers.items()]
                others *= sympy.Integer(sign) ** n
            elif any_branch and b is not I:
                weights.append((b, weight))
            elif found <= REAL and n % 2 == 0:
                weights.append((b**2, weight / 2))
            else:
                others *= factor
        if others in (1, -1, I, -I):
            return Logarithm(weights, rest + sympy.log(others))
        return Logarithm([*weights, (others, Fraction(1))], rest)

    def sampled_logarithms(self, expression: Expr) -> Any:
        """Logarithms of its values at random points of the generators, which respect the roots."""
        return self._sampled(self._reduce(self.convert(expression)))

    def _sampled(self, value: Quotient) -> Any:
        def of_generator(index: int) -> Any:
            if index in self._radicands and index not in self._samples:
                self._samples[index] = self._sampled(self._radicands[index])
            elif index not in self._samples:
                draws = np.random.default_rng(index).uniform(-1, 1, (2, SAMPLES))
                self._samples[index] = (
                    np.geomspace(1, _WIDEST_LOGARITHM, SAMPLES) * draws[0] + 3j * draws[1]
                )
            return self._samples[index]

        def of_polynomial(terms: Any) -> Any:
            logarithms = np.full((len(terms) or 1, SAMPLES), np.nan, complex)
            for row, (monomial, c) in zip(logarithms, terms, strict=False):
                row[:] = (
                    math.log(abs(c.numerator)) - math.log(c.denominator) + 1j * math.pi * (c < 0)
                )
                row += sum(float(n) * of_generator(g) for g, n in monomial)
            largest = logarithms.real.max(axis=0)
            total = np.exp(logarithms - largest).sum(axis=0)
            return largest + np.log(np.where(abs(total) > _DEEPEST_CANCELLATION, total, np.nan))

        with np.errstate(all="ignore"):
            return of_polynomial(value.top.items()) - sum(
                map(of_polynomial, value.bottom.elements())
            )

    def convert(self, expression: Expr) -> Quotient:
        if expression not in self._known:
            self._known[expression] = self._convert(expression)
        return self._known[expression]

    def _convert(self, e: Expr) -> Quotient:
        if e.is_Rational:
            return constant(Fraction(e.p, e.q))
        if e in (sympy.nan, sympy.zoo, sympy.oo, -sympy.oo):
            raise ZeroDivisionError(f"a side holds {e}")
        if not e.is_commutative and not e.has(sympy.Limit):
            raise NotImplementedError(f"{e} does not commute; write it with MatrixSymbol")
        if e.is_Add:
            return total(map(self.convert, e.args))
        if e.is_Mul:
            return product(map(self.convert, e.args))
        if e.is_Pow:
            return self._power(*e.args)
        if isinstance(e, sympy.exp) or e is sympy.E:
            return self._exp(self.convert(e.as_base_exp()[1]))
        if isinstance(e, sympy.Abs):
            squares = map(squared_modulus, sympy.Mul.make_args(e.args[0]))
            return product(self._power(square, sympy.S.Half) for square in squares)
        if isinstance(e, sympy.log) and len(e.args) == 1:
            return self._log(e.args[0])
        if isinstance(e, sympy.erf):
            return self._odd_function(e)
        if (rewritten := in_simpler_functions(e)) != e:
            return self.convert(rewritten)
        index = self._atom(*_head_and_arguments(e))
        if e.is_integer:
            self._integers.add(index)
        return generator(index)

    def _odd_function(self, e: Expr) -> Quotient:
        if self.vanishes(e.args[0]):
            return constant(0)
        if (index := self._find_atom(e.func, [self.convert(-e.args[0])])) is not None:
            return constant(-1) * generator(index)
        return generator(self._atom(e.func, e.args))

    def _log(self, z: Expr, any_branch: bool = False) -> Quotient:
        if self.vanishes(z):
            raise ZeroDivisionError("a side holds the logarithm of zero")
        weights, rest = self.logarithm(z, any_branch)
        terms = [self.convert(rest)]
        for base, weight in weights:
            if not self.vanishes(base - 1):
                index = self._atom("log", [base])
                self.bases.append(base)
                if all(known != generator(index) for known, _ in self._exponents):
                    self._exponents.append((generator(index), partial(self._radical, base)))
                terms.append(constant(weight) * generator(index))
        return total(terms)

    def _find_atom(self, head: Hashable, values: Sequence[Quotient]) -> int | None:
        for others, index in self._atoms[head]:
            if not any(self._reduce(a - b).top for a, b in zip(values, others, strict=True)):
                return index
        return None

    def _atom(self, head: Hashable, arguments: Sequence[Expr]) -> int:
        """The generator for a function's value, which equal arguments share."""
        values = [self.convert(argument) for argument in arguments]
        if (index := self._find_atom(head, values)) is None:
            self._atoms[head].append((values, index := next(self._indices)))
        return index

    def _power(self, base: Expr, exponent: Expr) -> Quotient:
        """A principal power. These obey z^a z^b = z^(a + b), and nothing more is assumed."""
        if exponent.is_Integer:
            value = self.convert(base)
            return (value if exponent > 0 else self._reduce(value)) ** int(exponent)
        if self.vanishes(base):
            if exponent.is_Rational:
                return constant(0) ** (1 if exponent > 0 else -1)
            return generator(self._atom("power of zero", [exponent]))
        if exponent.is_Rational:
            weights, rest = self.logarithm(base)
            roots = [self._radical(b, n * Fraction(exponent.p, exponent.q)) for b, n in weights]
            return product([*roots, self._exp(self.convert(exponent * rest))])
        # An integer power is the same on every branch of the logarithm.
        terms = sympy.Add.make_args(sympy.expand_mul(exponent))
        return product(
            self._power(base, term)
            if term.is_Rational
            else self._exp(self.convert(term) * self._log(base, any_branch=bool(term.is_integer)))
            for term in terms
        )

    def _radical(self, base: Expr, exponent: Number) -> Quotient:
        if self.vanishes(base - 1):
            return constant(1)
        index = self._atom("root", [base])
        if index not in self._radicands:
            self._radicands[index] = self._reduce(self.convert(base))
            self.bases.append(base)
        return generator(index, exponent)

    def _half_turns(self, c: Number) -> Quotient:
        """exp(i pi c)."""
        if 12 % c.denominator:
            return self._radical((1 + I) / sympy.sqrt(2), 4 * c)
        angle = pi * sympy.Rational(c.numerator, c.denominator)
        return self.convert(sympy.cos(angle) + I * sympy.sin(angle))

    def _exp(self, exponent: Quotient) -> Quotient:
        exponent = self._reduce(exponent)
        if exponent.bottom:
            return self._exp_of_term(exponent, 1)
        return product(self._exp_of_term(Quotient({m: 1}), c) for m, c in exponent.top.items())

    def _exp_of_term(self, term: Quotient, c: Number) -> Quotient:
        cleared = quotients.numerators([term, *(known for known, _ in self._exponents)])
        target, *basis = quotients.numerators([self._reduce(each) for each in cleared])
        weights = quotients.combination(target.top, [each.top for each in basis])
        if weights is not None:
            return product(self._exponents[k][1](c * weight) for k, weight in weights.items())
        index = next(self._indices)
        scale = Fraction(1)
        if self._is_whole_half_turns(term):  # the generator is exp(2 term), which is 1
            self._radicands[index], scale = constant(1), Fraction(1, 2)
        self._exponents.append((term, lambda c: generator(index, scale * c)))
        return generator(index, scale * c)

    def _is_whole_half_turns(self, term: Quotient) -> bool:
        """Whether the term is i pi times a product of integers."""
        count = term * self.convert(I * pi) ** -1
        if count.bottom or list(count.top.values()) != [1]:
            return False
        return all(g in self._integers and n > 0 and n % 1 == 0 for g, n in next(iter(count.top)))

    def _reduce(self, value: Quotient) -> Quotient:
        """Bring the exponent of each root into [0, 1), the outermost root first."""
        for index in sorted(self._radicands, reverse=True):
            groups: dict[int, quotients.Polynomial] = defaultdict(dict)
            for monomial, c in value.top.items():
                groups[math.floor(dict(monomial).get(index, 0))][monomial] = c
            if set(groups) - {0}:
                value = Quotient({(): 1}, value.bottom) * total(
                    Quotient(top) * generator(index, -whole) * self._radicands[index] ** whole
                    for whole, top in groups.items()
                )
        return value


def _head_and_arguments(e: Expr) -> tuple[Hashable, Sequence[Any]]:
    """What is applied, and to which scalars. Anything else is equal only to itself."""
    if isinstance(e, WITH_LIMITS) and len(e.limits[-1]) == 3:
        body, x, *ends = with_standard_variable(e)
        finite = [end for end in ends if not end.is_infinite]
        if not body.has(sympy.oo, -sympy.oo, sympy.zoo, sympy.nan) or body.has(*WITH_LIMITS):
            return (e.func, x, *(end if end.is_infinite else None for end in ends)), [body, *finite]
    if isinstance(e, sympy.Indexed):
        return (e.base, e.rank), e.indices
    inner, point = e, {}
    if isinstance(e, sympy.Subs):
        inner, point = e.expr, dict(zip(e.variables, e.point, strict=True))
    if isinstance(inner, sympy.Derivative) and _is_partial(inner):
        orders = [
            sympy.Add(*(n for variable, n in inner.variable_count if variable == argument))
            for argument in inner.expr.args
        ]
        arguments = [substitute(a, point) for a in (*inner.expr.args, *orders)]
        return (inner.expr.func, len(orders), "derivative"), arguments
    is_scalar = [isinstance(a, Expr) and a.is_commutative and not a.is_infinite for a in e.args]
    if isinstance(e, sympy.Function) and all(is_scalar) and not e.has(sympy.exp_polar):
        is_plain = e.free_symbols == set().union(*(a.free_symbols for a in e.args))
        if is_plain and not isinstance(e, sympy.integrals.transforms.IntegralTransform):
            return (e.func, len(e.args)), e.args
    return e, ()


def _is_partial(derivative: sympy.Derivative) -> bool:
    """Whether it differentiates an undefined function with respect to whole arguments."""
    f = derivative.expr
    return isinstance(f, AppliedUndef) and all(
        v.is_Symbol and [a for a in f.args if a.has(v)] == [v] for v, _ in derivative.variable_count
    )
