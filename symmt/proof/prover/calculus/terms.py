"""Reading an integrand or a summand as a sum of simple products."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol

from symmt.proof.prover.calculus.conditions import expect
from symmt.proof.prover.scalars import reduces_to_zero
from symmt.proof.prover.scalars.elementary import in_exponentials
from symmt.proof.prover.scalars.factoring import factored

_WAVES = (sympy.sin, sympy.cos, sympy.sinh, sympy.cosh)
_MOST_PRODUCTS = 2000  # of one expansion; the normal form would not cope with more


class Term(NamedTuple):
    """polynomial * exp(exponent) * other. Whatever is constant is in the polynomial."""

    polynomial: Expr
    exponent: Expr
    other: Expr


def products(f: Expr, x: Symbol, waves: bool = True) -> list[Expr]:
    """Multiply out what depends on x, except polynomials. `waves` turns sines into exponentials."""
    if f.is_polynomial(x):
        return [f]
    if f.is_Add:
        return [each for term in f.args for each in products(term, x, waves)]
    if waves and isinstance(f, _WAVES):
        return products(in_exponentials(f), x)
    if f.is_Mul or (f.is_Pow and f.exp.is_Integer and f.exp > 0):
        found = [sympy.S.One]
        for factor in f.args if f.is_Mul else [f.base] * int(f.exp):
            pairs = itertools.product(found, products(factor, x, waves))
            found = [a * b for a, b in pairs]
            expect(len(found) <= _MOST_PRODUCTS)
        return found
    return [f]


def terms(f: Expr, x: Symbol) -> list[Term]:
    """The terms, one for each exponent and other factor."""
    found: dict[tuple[Expr, Expr], list[Expr]] = defaultdict(list)
    for each in products(f, x):
        polynomial, exponent, other = sympy.S.One, sympy.S.Zero, sympy.S.One
        for factor in sympy.Mul.make_args(each):
            base, power = factor.as_base_exp()
            if factor.is_polynomial(x):
                polynomial *= factor
            elif not base.has(x):
                exponent += power * sympy.log(base)
            else:
                other *= factor
        constant, exponent = _without_constant(exponent, x)
        found[exponent, other].append(polynomial * sympy.exp(constant))
    return [Term(sympy.Add(*polynomials), *key) for key, polynomials in found.items()]


def coefficients(f: Expr, x: Symbol, degree: int | None = None) -> list[Expr]:
    """Those of a polynomial in x, the constant first. Given a degree, exactly so many more."""
    expect(f.is_polynomial(x))
    found = _coefficients(f, x)
    if degree is None:
        return found
    expect(all(map(reduces_to_zero, found[degree + 1 :])))
    return [factored(c) for c in (found + [sympy.S.Zero] * degree)[: degree + 1]]


def weighted(polynomial: Expr, x: Symbol, formula: Callable[[Expr], Expr], at: Expr) -> Expr:
    """P(d/db) formula(b), at a given b. If the formula integrates exp(bx), this puts in P(x)."""
    first, *others = coefficients(polynomial, x)
    if not others:
        return first * formula(at)
    value = formula(b := sympy.Dummy())
    total = first * value
    for c in others:
        value = sympy.expand_mul(value.diff(b), deep=False)
        total += c * value
    return total.xreplace({b: at})


def _coefficients(f: Expr, x: Symbol) -> list[Expr]:
    """By convolution, which leaves the constants as they are written."""
    if not f.has(x):
        return [f]
    if f == x:
        return [sympy.S.Zero, sympy.S.One]
    if f.is_Add:
        lists = (_coefficients(term, x) for term in f.args)
        return [sympy.Add(*each) for each in itertools.zip_longest(*lists, fillvalue=0)]
    expect(f.is_Mul or f.is_Pow)
    found = [sympy.S.One]
    for factor in f.args if f.is_Mul else [f.base] * int(f.exp):
        own = _coefficients(factor, x)
        found = [
            sympy.Add(*(a * own[k - j] for j, a in enumerate(found) if 0 <= k - j < len(own)))
            for k in range(len(found) + len(own) - 1)
        ]
    return found


def _without_constant(exponent: Expr, x: Symbol) -> tuple[Expr, Expr]:
    if not exponent.is_polynomial(x):
        return sympy.expand_mul(exponent).as_independent(x, as_Add=True)
    constant, *others = _coefficients(exponent, x)
    kept = ((k, factored(c)) for k, c in enumerate(others, 1) if not reduces_to_zero(c))
    return constant, sympy.Add(*(c * x**k for k, c in kept))
