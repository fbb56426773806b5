"""Integrals of one term from 0 to infinity: gamma, Gaussian, Laguerre and Hankel integrals."""

from __future__ import annotations

from collections import defaultdict
from functools import partial

import sympy
from sympy import Expr, Symbol, assoc_laguerre, laguerre

from symmt.proof.lemmas import integrals as lemmas
from symmt.proof.prover.calculus.conditions import (
    expect,
    first_that_applies,
    real_part,
    require,
    require_natural,
    require_right_half_plane,
)
from symmt.proof.prover.calculus.gaussians import quadratic, repeated, require_convergence
from symmt.proof.prover.calculus.terms import Term, coefficients, terms, weighted
from symmt.proof.prover.domain import POSITIVE, REAL
from symmt.proof.prover.scalars import reduces_to_zero
from symmt.proof.prover.scalars.cases import vanishes
from symmt.proof.prover.scalars.signs import is_nonnegative, is_positive


def over_the_half_line(term: Term, x: Symbol) -> Expr:
    """The integral from 0 to oo. The symbol x is positive."""
    rules = _gamma, _shifted_gaussian, _with_laguerre, _with_bessel, _in_the_square
    return first_that_applies(*(partial(rule, term, x) for rule in rules))


def _as_power(f: Expr, x: Symbol) -> tuple[Expr, Expr]:
    """c and s in f = c x^s."""
    c, power = sympy.powsimp(sympy.expand_power_base(f), combine="exp").as_independent(
        x, as_Add=False
    )
    base, s = power.as_base_exp()
    expect(power == 1 or (base == x and not s.has(x)))
    return c, sympy.S.Zero if power == 1 else s


def _monomials(polynomial: Expr, other: Expr, x: Symbol) -> list[tuple[Expr, Expr]]:
    c, s = _as_power(other, x)
    return [(c * each, s + k) for k, each in enumerate(coefficients(polynomial, x)) if each != 0]


def _gamma(term: Term, x: Symbol) -> Expr:
    a, p = _as_power(-sympy.factor_terms(term.exponent), x)
    require(p, POSITIVE)
    total = sympy.S.Zero
    for c, s in _monomials(term.polynomial, term.other, x):
        require_right_half_plane(s + 1)
        if p == 2:
            require_convergence(a, sympy.S.Zero, s != 0)
        elif is_nonnegative(real_part(a)) and is_positive(real_part(p - s - 1)):
            expect(not vanishes(a))  # it oscillates, and converges by Dirichlet's test
        else:
            require_right_half_plane(a)
        total += c * lemmas.GAMMA(s, a, p)
    return total


def _shifted_gaussian(term: Term, x: Symbol) -> Expr:
    a, b = quadratic(term.exponent, x)
    expect(term.other == 1 and a != 0)
    require_convergence(a, b, term.polynomial.has(x))
    return weighted(term.polynomial, x, lambda b: lemmas.HALF_GAUSSIAN(a, b), b)


def _in_the_square(term: Term, x: Symbol) -> Expr:
    """Substitute u = x^2, as for a radial mode."""
    expect(term.other.has(laguerre, assoc_laguerre) and quadratic(term.exponent, x)[1] == 0)
    u = sympy.Dummy("u", positive=True)
    f = (term.polynomial * sympy.exp(term.exponent) * term.other / (2 * x)).subs(x, sympy.sqrt(u))
    return sympy.Add(*(_with_laguerre(each, u) for each in terms(f, u)))


def _with_laguerre(term: Term, x: Symbol) -> Expr:
    calls, rest = repeated(term.other, (laguerre, assoc_laguerre))
    expect(len(calls) in (1, 2))
    n, *orders, argument = calls[-1].args
    order = orders[0] if orders else sympy.S.Zero
    expect(calls[0].args[1:] == calls[-1].args[1:])
    (start, c), p = coefficients(argument, x, 1), -coefficients(term.exponent, x, 1)[1]
    expect(start == 0 and not vanishes(c) and (len(calls) == 1 or reduces_to_zero(p - c)))
    for call in calls:
        require_natural(call.args[0])
    require_right_half_plane(p)
    require_right_half_plane(order + 1)
    total = sympy.S.Zero
    for weight, s in _monomials(term.polynomial, rest, x):
        expect((extra := sympy.expand(s - order)).is_Integer and extra >= 0)
        for m, factor in _times_power(n, order, int(extra)).items():
            if len(calls) == 2:
                value = lemmas.LAGUERRE_ORTHOGONALITY(calls[0].args[0], m, order) / c ** (order + 1)
            else:
                require_natural(m)
                value = lemmas.LAGUERRE_LAPLACE(m, order, c, p)
            total += weight * factor * value / c**extra
    return total


def _times_power(n: Expr, order: Expr, power: int) -> dict[Expr, Expr]:
    """The weight of each degree in x^power L_n(x)."""
    weights = {n: sympy.S.One}
    for _ in range(power):
        previous, weights = weights, defaultdict(int)
        for m, weight in previous.items():
            for shift, factor in zip((1, 0, -1), lemmas.LAGUERRE_TIMES_X(m, order), strict=True):
                weights[m + shift] += weight * factor
    return weights


def _with_bessel(term: Term, x: Symbol) -> Expr:
    calls, rest = repeated(term.other, (sympy.besselj,))
    expect(len(calls) == 1)
    order, (start, k) = calls[0].args[0], coefficients(calls[0].args[1], x, 1)
    a, b = quadratic(term.exponent, x)
    expect(start == 0 and b == 0)
    require_right_half_plane(order + 1)
    if not is_positive(real_part(a)):
        require(k, REAL)
    require_convergence(a, b, True)
    total = sympy.S.Zero
    for c, s in _monomials(term.polynomial, rest, x):
        expect((extra := sympy.expand(s - order - 1) / 2).is_Integer and extra >= 0)
        total += weighted(c * (-x) ** extra, x, lambda a: lemmas.HANKEL(order, a, k), a)
    return total
