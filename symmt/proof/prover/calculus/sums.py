"""Closed forms of sums and products.

A summand is read as a polynomial times z^k times Pochhammer symbols (a)_k, and perhaps times
special functions of degree k. That names a generating function G(z). The polynomial is put in by
the operator z d/dz. If the summand does not fit, the start is moved by a term or two.
"""

from __future__ import annotations

from functools import partial

import sympy
from sympy import Expr, I, S, Symbol, oo

from symmt.proof.lemmas import series as lemmas
from symmt.proof.prover.calculus.conditions import (
    expect,
    finite,
    first_that_applies,
    giving_up,
    real_part,
    require,
    require_natural,
    require_unit_disc,
)
from symmt.proof.prover.calculus.generating import generating_function
from symmt.proof.prover.calculus.integrals import Evaluate
from symmt.proof.prover.calculus.intervals import poles
from symmt.proof.prover.calculus.summands import Summand
from symmt.proof.prover.calculus.terms import coefficients, products
from symmt.proof.prover.domain import NONNEGATIVE, Fact, assuming
from symmt.proof.prover.samples import solutions
from symmt.proof.prover.scalars import reduces_to_zero
from symmt.proof.prover.scalars.cases import Unsettled, holds, vanishes
from symmt.proof.prover.scalars.conjugates import without_moduli
from symmt.proof.prover.scalars.ranges import written_out
from symmt.proof.prover.scalars.signs import is_nonnegative
from symmt.proof.prover.scalars.substitution import outermost, substitute
from symmt.proof.work import note_step
from symmt.symbolic import q_pochhammer


def sum_or_product(e: sympy.Sum | sympy.Product, evaluated: Evaluate) -> Expr:
    """The closed form; or the sum or product, with its terms evaluated as far as possible."""
    body, old, *ends = outermost(e)
    low, high = map(evaluated, ends)
    if (terms := written_out(e.func, body, old, low, high)) is not None:
        return evaluated(terms)
    if not all(end.is_integer or end in (oo, -oo) for end in (low, high)):
        return e
    k = _index_between(old.name, low, high)
    f = substitute(body, {old: k})
    with giving_up(e):
        with assuming(*within(k, low, high)):
            f = without_moduli(evaluated(f), k)
        value = first_that_applies(
            partial(_sum if e.func is sympy.Sum else _product, f, k, low, high)
        )
        note_step(f"{'sum' if e.func is sympy.Sum else 'multiply'} over {old.name}", value)
        return value
    return e.func(f, (k, low, high))


def _index_between(name: str, low: Expr, high: Expr) -> Symbol:
    """A new index, with what its limits say of it."""
    is_natural = within(low, low, high) and low is not -oo and is_nonnegative(low)
    return sympy.Dummy(name, integer=True, nonnegative=True if is_natural else None)


def within(k: Expr, low: Expr, high: Expr) -> list[Fact]:
    """The facts low <= k <= high, unless the limits may be reversed."""
    if not (
        low is -oo
        or high is oo
        or (not (high - low).has(oo, -oo) and is_nonnegative(high - low + 1))
    ):
        return []
    return [Fact(gap, NONNEGATIVE) for gap in (k - low, high - k) if not gap.has(oo, -oo)]


def _sum(f: Expr, k: Symbol, low: Expr, high: Expr) -> Expr:
    expect(low is not oo and high is not -oo)
    return sympy.Add(*(_sum_of_product(each, k, low, high) for each in products(f, k)))


def _sum_of_product(f: Expr, k: Symbol, low: Expr, high: Expr) -> Expr:
    for delta in sympy.Mul.make_args(f):
        if isinstance(delta, sympy.KroneckerDelta) and delta.has(k):
            return _sifted(f, delta, k, low, high)
    if low is -oo:
        return first_that_applies(
            lambda: _of_bessels(f, k, high), lambda: _two_halves(substitute(f, {k: -k}), k, -high)
        )
    shifts = (0, -1, 1, -2, 2) if high is oo else (0, -1)
    rules = [partial(_from, f, k, low, high, shift) for shift in shifts]
    return first_that_applies(*rules, lambda: _of_rational_function(f, k, low, high))


def _of_rational_function(f: Expr, k: Symbol, low: Expr, high: Expr) -> Expr:
    """By partial fractions, for numbers alone, so that `digits` can use it."""
    expect(high is oo and low.is_Integer and f.free_symbols == {k} and f.is_rational_function(k))
    top, bottom = sympy.fraction(sympy.together(f))
    _, roots = poles(bottom, k)
    expect(set(roots.values()) == {1} and len(roots) > len(coefficients(top, k)))
    residue = top / bottom.diff(k)
    return finite(sympy.Add(*(lemmas.PARTIAL_FRACTION(residue.subs(k, r), low - r) for r in roots)))


def _two_halves(f: Expr, k: Symbol, low: Expr) -> Expr:
    if low is not -oo:
        return _sum_of_product(f, k, low, oo)
    return _sum_of_product(f, k, S.Zero, oo) + _sum_of_product(substitute(f, {k: -k}), k, S.One, oo)


def _sifted(f: Expr, delta: Expr, k: Symbol, low: Expr, high: Expr) -> Expr:
    offset, slope = coefficients(delta.args[0] - delta.args[1], k, 1)
    expect(
        abs(slope) == 1 and offset.is_integer and ((low, high) == (-oo, oo) or within(k, low, high))
    )
    index = -offset * slope
    is_inside = all(holds(sympy.Ge(gap, 0, evaluate=False)) for gap, _ in within(index, low, high))
    return substitute(f, {k: index}) if is_inside else S.Zero


def _of_bessels(f: Expr, k: Symbol, high: Expr) -> Expr:
    term = Summand.read(f, k)
    expect(
        high is oo and not term.pochhammers and [g.func for g in term.functions] == [sympy.besselj]
    )
    expect(not vanishes(term.z))
    return term.total(lambda t: lemmas.JACOBI_ANGER(term.functions[0].args[1], term.z * t))


def _from(f: Expr, k: Symbol, low: Expr, high: Expr, shift: int) -> Expr:
    """The sum, by way of the one that starts at low + shift."""
    j, start = sympy.Dummy("k", integer=True, nonnegative=True), low + shift
    term = Summand.read(substitute(f, {k: start + j}), j)
    if high is oo:
        total = term.total(generating_function(term))
    elif not term.pochhammers and not term.functions:
        total = _geometric(term, high - start + 1)
    else:
        require(high - low + 1, NONNEGATIVE)
        lengths = (-a for a in term.upper if (a + high - start).is_Integer)
        expect((last := next(lengths, None)) is not None)
        require_natural(last)
        total = term.total(generating_function(term, last))
        total -= _terms(f, k, high + 1, max(0, int(last - high + start)))
    return total + (_terms(f, k, low, shift) if shift > 0 else -_terms(f, k, start, -shift))


def _terms(f: Expr, k: Symbol, first: Expr, count: int) -> Expr:
    return finite(sympy.Add(*(substitute(f, {k: first + j}) for j in range(count))))


def _geometric(term: Summand, count: Expr) -> Expr:
    z = term.z
    is_wave = isinstance(z, sympy.exp) and real_part(z.args[0]) == 0
    try:
        is_one = vanishes(sympy.sin(z.args[0] / (2 * I)) if is_wave else 1 - z)
    except Unsettled as question:
        expect(next(solutions(question.expression), None))  # if not, induction may still serve
        raise
    if is_one:
        weights = enumerate(coefficients(term.polynomial, term.k))
        return term.constant * sympy.Add(*(c * lemmas.POWER_SUM(p, count) for p, c in weights))
    return term.total(lambda t: lemmas.GEOMETRIC(z * t, count), checked=False)


def _product(f: Expr, k: Symbol, low: Expr, high: Expr) -> Expr:
    expect(not low.is_infinite and high is not -oo)
    return sympy.Mul(*(_product_of_factor(g, k, low, high) for g in sympy.Mul.make_args(f)))


def _product_of_factor(f: Expr, k: Symbol, low: Expr, high: Expr) -> Expr:
    base, n = f.as_base_exp()
    if not base.has(k):
        expect(high is not oo)
        return base ** _sum(n, k, low, high)
    expect(n.is_Integer)
    count, j = high - low + 1, sympy.Dummy(integer=True, nonnegative=True)
    if base.is_polynomial(k):
        offset, slope = coefficients(base, k, 1)
        expect(high is not oo and not vanishes(slope))
        return (slope**count * sympy.rf(offset / slope + low, count)) ** n
    term = Summand.read(sympy.powsimp(substitute(1 - base, {k: low + j})), j)
    expect(not term.pochhammers and not term.functions and reduces_to_zero(term.polynomial - 1))
    if high is oo:
        require_unit_disc(term.z)
    return q_pochhammer(term.constant, term.z, count) ** n
