"""A formula's derivatives, regrouped so that their differences keep the operator's symmetry.

SymPy has already expanded (c psi')' into c psi'' + c' psi', whose differences are not symmetric.
So the groups are found again. For a derivative d of any order, the *flux* of a coefficient c is

    F = (d(c psi) + c d(psi)) / 2,    less psi d(c) / 2 if the order is even.

That is (c psi')' for the second derivative, and c psi' + c' psi / 2 for the first. With the weights
w of d's own stencil, it is the sum over the neighbours of w (c + c_there) / 2 times psi_there, or
times psi_there - psi if the order is even. A pair of points shares its coefficient, so for a real c
the sum is exactly as symmetric, or antisymmetric, as d is.

F begins with c d(psi). So fluxes are taken out of a formula from the highest order down, and what
each adds to the lower orders is taken off those.
"""

from __future__ import annotations

import itertools
import math
import random
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

import sympy
from sympy import Derivative, Expr, I, Mul, Piecewise, S, expand_mul
from sympy.core.function import AppliedUndef

from symmt.deadline import at_most

Counts = tuple[int, ...]
# Symmetry is judged at so many points, and to this part of the terms that cancel.
_TRIALS, _ROUNDING = 8, 1e-10
_SECONDS_FOR_A_TRIAL = 1.0


class Flux(NamedTuple):
    """A coefficient, and how often its derivative differentiates along each axis."""

    counts: Counts
    coefficient: Expr

    @property
    def is_even(self) -> bool:
        return sum(self.counts) % 2 == 0


class _Term(NamedTuple):
    """A part of a formula, whether it is to be a flux, and what its coefficient was summed from."""

    flux: Flux
    is_flux: bool
    pieces: list[Expr]


class Regrouping:
    """Rewrites formulas in `psi` with a symbol for each flux, and lists those in `fluxes`."""

    def __init__(self, psi: Expr, worked_out: Callable[[Expr], Expr]) -> None:
        self._psi, self._worked_out, self._none = psi, worked_out, (0,) * len(psi.args)
        self.fluxes: dict[sympy.Dummy, Flux] = {}

    def __call__(self, expression: Expr) -> Expr:
        """Whole if it is symmetric. Otherwise any weight stays outside, as in (r psi')' / r."""
        if _is_symmetric(terms := self._peeled(expression, is_forced=True)):
            return self._joined(terms)
        weighted, others = [], []
        for weight, part in self._summands(expression):
            if part.is_Add and _is_symmetric(inner := self._peeled(part, is_forced=True)):
                weighted.append(weight * self._joined(inner))
            else:
                others.append(weight * part)
        return sympy.Add(*weighted, self._joined(self._peeled(sympy.Add(*others), is_forced=False)))

    def _peeled(self, expression: Expr, is_forced: bool) -> list[_Term]:
        """The terms from the highest order down. The last is all the rest.

        Unless `is_forced`, a term is a flux only if the formula shows that one was meant.
        """
        parts = defaultdict(list, {k: [x] for k, x in self._by_derivative(expression).items()})
        terms = []
        while counts := max(set(parts) - {self._none}, key=lambda x: (sum(x), x), default=None):
            c = _tidied(sympy.Add(*(pieces := parts.pop(counts))))
            if sum(counts) % 2 and c.has(self._psi):
                # Its flux would add to its own order, so the coefficient that was meant is lost.
                c, nonlinear = expand_mul(c).as_independent(self._psi, as_Add=True)
                parts[self._none].append(nonlinear * self._derivative(self._psi, counts))
            if c == 0:
                continue
            lower = self._by_derivative(sympy.Add(*self._lower_terms(flux := Flux(counts, c))))
            lower = {order: part for order, part in lower.items() if part != 0}
            cancels = (_share_a_term(sympy.Add(*parts.get(k, ())), x) for k, x in lower.items())
            is_whole = flux.is_even and not lower
            if is_flux := self._varies(c) and (is_forced or is_whole or any(cancels)):
                for order, part in lower.items():
                    parts[order].append(-part)
            terms.append(_Term(flux, is_flux, pieces))
        rest = parts[self._none]
        return [*terms, _Term(Flux(self._none, _tidied(sympy.Add(*rest))), False, rest)]

    def _lower_terms(self, flux: Flux) -> Iterator[Expr]:
        """By Leibniz's rule, the terms of a flux after its first."""
        for lower in itertools.product(*(range(count + 1) for count in flux.counts)):
            if lower != flux.counts and (any(lower) or not flux.is_even):
                ways = math.prod(map(math.comb, flux.counts, lower))
                rest = tuple(a - b for a, b in zip(flux.counts, lower, strict=True))
                slope = self._derivative(flux.coefficient, rest)
                yield ways * slope * self._derivative(self._psi, lower) / 2

    def _derivative(self, f: Expr, counts: Counts) -> Expr:
        along = [(x, count) for x, count in zip(self._psi.args, counts, strict=True) if count]
        return self._worked_out(Derivative(f, *along)) if along else f

    def _by_derivative(self, term: Expr) -> dict[Counts, Expr]:
        """The coefficient of each derivative of the field, and under no counts whatever is left."""
        if isinstance(term, Derivative) and term.expr == self._psi:
            orders = [[n for y, n in term.variable_count if y == x] for x in self._psi.args]
            return {tuple(int(sum(each)) for each in orders): S.One}
        if term.is_Add:
            parts = list(map(self._by_derivative, term.args))
            return {k: sympy.Add(*(x.get(k, 0) for x in parts)) for k in set().union(*parts)}
        if isinstance(term, Piecewise) and not any(x.cond.has(self._psi) for x in term.args):
            pieces = [(self._by_derivative(x.expr), x.cond) for x in term.args]
            orders_of_pieces = set().union(*(found for found, _ in pieces))
            # Where a derivative ends altogether, its flux would put up a wall.
            if len({max(map(sum, found)) for found, _ in pieces}) > 1:
                return {self._none: term}
            return {
                k: Piecewise(*((x.get(k, 0), at) for x, at in pieces)) for k in orders_of_pieces
            }
        weight, factors = self._factored(term)
        if len(factors) == 1 and factors[0] is not term:
            return {counts: weight * x for counts, x in self._by_derivative(factors[0]).items()}
        # A product of sums may hold terms that are linear in the derivatives.
        if any(x.is_Add for x in factors) and (spread := expand_mul(Mul(*factors), False)).is_Add:
            return self._by_derivative(sympy.Add(*(weight * x for x in spread.args)))
        return {self._none: term}

    def _summands(self, term: Expr, weight: Expr = S.One) -> Iterator[tuple[Expr, Expr]]:
        """Each weight and what it multiplies. Constant factors are multiplied out."""
        for part in sympy.Add.make_args(term):
            factor, factors = self._factored(part)
            inner = Mul(*factors)
            if inner.is_Add and not self._varies(factor):
                yield from self._summands(inner, weight * factor)
            else:
                yield weight * factor, inner

    def _factored(self, term: Expr) -> tuple[Expr, list[Expr]]:
        """The product of the factors that hold no derivative of the field, and the others."""
        inner, outer = sympy.sift(
            Mul.make_args(term),
            lambda x: any(d.expr == self._psi for d in x.atoms(Derivative)),
            binary=True,
        )
        return Mul(*outer), inner

    def _varies(self, term: Expr) -> bool:
        return bool(term.has(*self._psi.args, AppliedUndef))

    def _joined(self, terms: list[_Term]) -> Expr:
        *derivatives, rest = terms
        total = rest.flux.coefficient
        for flux, is_flux, _ in derivatives:
            if is_flux:
                self.fluxes[symbol := sympy.Dummy()] = flux
                total += symbol
            else:
                total += flux.coefficient * self._derivative(self._psi, flux.counts)
        return total


def _is_symmetric(terms: list[_Term]) -> bool:
    """Up to a factor, and for real symbols: odd and even orders differ by a factor of i.

    It is judged by numbers, since floats in a formula never cancel exactly. Either answer leaves
    the formula's value as it is, and decides only how it is grouped.
    """
    first, draw = terms[0].flux, random.Random(0).uniform
    if any(term.flux.coefficient.has(sympy.DiracDelta) for term in terms):
        return False
    for term in (x for x in terms if x.flux.is_even != first.is_even):
        ratios = sympy.Tuple(*(piece / first.coefficient for piece in term.pieces))
        ratios += ratios.xreplace({I: -I})
        unknowns = list(sympy.ordered(ratios.atoms(Derivative, AppliedUndef, sympy.Symbol)))
        for _ in range(_TRIALS):
            point = {x: sympy.Float(draw(0 if x.is_positive else -3, 3), 30) for x in unknowns}
            values = []
            # A condition may have no meaning at the point, or an exponent be past all reason.
            with at_most(_SECONDS_FOR_A_TRIAL), suppress(TypeError, ValueError, OverflowError):
                values = [x.evalf(30) for x in ratios.xreplace(point)]
            is_finite = all(x.is_number and x.is_finite for x in values)
            if is_finite and abs(sum(values, S.Zero)) > _ROUNDING * sum(map(abs, values)):
                return False
    return True


def _share_a_term(first: Expr, second: Expr) -> bool:
    own, other = (set(sympy.expand(x).as_coefficients_dict()) for x in (first, second))
    return first != 0 and bool(own & other)


def _tidied(term: Expr) -> Expr:
    """Without the derivatives that cancel, since each would be an array to pass, or a delta."""
    if sympy.expand(sympy.together(term).as_numer_denom()[0]) == 0:
        return S.Zero
    forms = term, expand_mul(term)
    return min(forms, key=lambda form: len(form.atoms(Derivative, sympy.DiracDelta)))
