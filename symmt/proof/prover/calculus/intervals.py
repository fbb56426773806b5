"""Integrals by antiderivatives, by residues, and over a period.

SymPy's `integrate` only proposes an antiderivative. It is used if its derivative is proved to be
the integrand, and if both are proved analytic inside the interval.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from functools import lru_cache

import sympy
from sympy import Expr, I, Symbol, pi
from sympy.functions.elementary.hyperbolic import HyperbolicFunction

from symmt.deadline import at_most
from symmt.proof.lemmas import integrals as lemmas
from symmt.proof.prover.calculus.analytic import is_analytic
from symmt.proof.prover.calculus.conditions import NoRule, expect, finite, real_part, require
from symmt.proof.prover.calculus.expansions import limit
from symmt.proof.prover.calculus.gaussians import any_root, quadratic
from symmt.proof.prover.calculus.terms import Term, coefficients, terms, weighted
from symmt.proof.prover.domain import POLYNOMIALS, REAL
from symmt.proof.prover.scalars import is_zero, reduces_to_zero
from symmt.proof.prover.scalars.cases import sign_of, vanishes
from symmt.proof.prover.scalars.factoring import factored
from symmt.proof.prover.scalars.signs import is_real, parts
from symmt.proof.statement.conventions import BINDERS
from symmt.proof.work import note_step

_SECONDS_TO_PROPOSE = 2.0  # SymPy finds most antiderivatives in a tenth of this, or never


def between(term: Term, x: Symbol, low: Expr, high: Expr) -> Expr:
    """The integral of one term over a finite interval."""
    expect(term.other == 1)
    if not term.exponent.is_polynomial(x):
        return _over_a_period(term, x, low, high)
    a, b = quadratic(term.exponent, x)
    if not vanishes(a):
        return weighted(term.polynomial, x, lambda b: lemmas.ERROR_FUNCTION(a, b, low, high), b)
    if not vanishes(b):
        return weighted(term.polynomial, x, lambda b: lemmas.EXPONENTIAL(b, low, high), b)
    powers = enumerate(coefficients(term.polynomial, x), 1)
    return sympy.Add(*(c * (high**k - low**k) / k for k, c in powers))


def by_antiderivative(f: Expr, x: Symbol, low: Expr, high: Expr) -> Expr:
    """The integral over an interval, in which x is assumed to lie."""
    expect(not f.has(*BINDERS, *POLYNOMIALS))
    expect(is_analytic(f, x))
    plain = Symbol("x_", **x.assumptions0)  # the same for each call, so that the cache serves
    for form in _forms(f.xreplace({x: plain}), plain):
        if (proposal := _proposal(*form)) is not None:
            with contextlib.suppress(NoRule):
                return with_antiderivative(f, proposal.xreplace({plain: x}), x, low, high)
    raise NoRule


def with_antiderivative(f: Expr, F: Expr, x: Symbol, low: Expr, high: Expr) -> Expr:
    """The integral of f, if F is its antiderivative in the interval where x is assumed to lie."""
    expect(is_analytic(f, x) and is_analytic(F, x) and is_zero(F.diff(x) - f))
    ends = limit(F, x, high, -1), limit(F, x, low, 1)
    expect(not all(end.is_infinite for end in ends))
    note_step("verify an antiderivative by differentiating it", F)
    return ends[0] - ends[1]


def by_residues(f: Expr, x: Symbol) -> Expr:
    """The integral over the whole line of rational functions times plane waves.

    A term may have a pole on the line if the whole integrand has none. It counts half.
    """
    total = sympy.S.Zero
    for term in terms(f, x):
        k = coefficients(term.exponent, x, 1)[1] / I
        top, bottom = sympy.fraction(sympy.together(term.polynomial * term.other))
        expect(top.is_polynomial(x) and bottom.is_polynomial(x) and bottom.has(x))
        require(k, REAL)
        leading, roots = poles(bottom, x)
        decay = sum(roots.values()) - len(coefficients(top, x)) + 1
        expect(decay >= 2 or (decay == 1 and not vanishes(k)))
        side = sign_of(k) or 1
        for pole, order in roots.items():
            if not (height := sign_of(parts(pole)[1])):
                expect(not any(limit(f, x, pole, s).is_infinite for s in (1, -1)))
            rest = sympy.Mul(leading, *((x - p) ** n for p, n in roots.items() if p != pole))
            regular = top * sympy.exp(term.exponent) / rest
            residue = regular.diff(x, order - 1).subs(x, pole) / sympy.factorial(order - 1)
            total += lemmas.RESIDUE(side, height) * residue
    return finite(total)


def poles(polynomial: Expr, x: Symbol) -> tuple[Expr, dict[Expr, int]]:
    """The leading coefficient, and the multiplicity of each root."""
    leading = sympy.S.One
    roots: dict[Expr, int] = {}
    for factor in sympy.Mul.make_args(factored(polynomial)):
        base, n = factor.as_base_exp() if factor.has(x) else (factor, 1)
        *lower, a = coefficients(base, x)
        expect(len(lower) <= 2 or (base.free_symbols == {x} and len(lower) <= 4))
        expect(not vanishes(a))
        leading *= a**n
        if len(lower) == 2:
            root = any_root(lower[1] ** 2 - 4 * a * lower[0])
            found = [sympy.expand((s * root - lower[1]) / (2 * a)) for s in (1, -1)]
        else:
            found = sympy.roots(base, x, multiple=True) if lower else []
        expect(
            len(found) == len(lower)
            and reduces_to_zero(a * sympy.Mul(*(x - r for r in found)) - base)
        )
        for root in found:
            roots[root] = roots.get(root, 0) + int(n)
    return leading, roots


def _over_a_period(term: Term, x: Symbol, low: Expr, high: Expr) -> Expr:
    """exp(z cos(x - angle) + i n x) gives a Bessel function."""
    waves = [f for f in term.exponent.atoms(sympy.sin, sympy.cos) if f.has(x)]
    expect(len(waves) == 1 and not term.polynomial.has(x) and reduces_to_zero(high - low - 2 * pi))
    shift, slope = coefficients(waves[0].args[0], x, 1)
    linear, z = coefficients(term.exponent.xreplace({waves[0]: (w := sympy.Dummy())}), w, 1)
    n = coefficients(linear, x, 1)[1] / I
    expect(abs(slope) == 1 and is_real(shift) and n.is_integer and not z.has(x))
    angle = slope * ((pi / 2 if isinstance(waves[0], sympy.sin) else 0) - shift)
    in_j, in_i = lemmas.BESSEL_INTEGRAL(n, z)
    return term.polynomial * sympy.exp(I * n * angle) * (in_j if real_part(z) == 0 else in_i)


def _forms(f: Expr, x: Symbol) -> Iterator[tuple[Expr, Symbol, Expr]]:
    """Integrands, each with its variable and that variable as a function of x."""
    growing = [g.args[0] for g in f.atoms(HyperbolicFunction, sympy.exp) if g.has(x)]
    if (
        growing
        and not (slope := min(growing, key=sympy.count_ops).diff(x)).has(x)
        and is_real(slope)
    ):
        u = Symbol("u_", positive=True)
        in_u = sympy.expand(
            f.rewrite(sympy.exp).subs(x, sympy.log(u) / slope), mul=False, multinomial=False
        )
        if in_u.is_rational_function(u):
            yield sympy.cancel(in_u / (slope * u)), u, sympy.exp(slope * x)
    yield f, x, x


@lru_cache(256)
def _proposal(f: Expr, u: Symbol, value: Expr) -> Expr | None:
    constant, rest = f.as_independent(u, as_Add=False)
    # Whatever goes wrong inside SymPy, there is just no proposal.
    with contextlib.suppress(Exception), at_most(_SECONDS_TO_PROPOSE):
        F = sympy.integrate(rest, u, conds="none", meijerg=rest.has(sympy.besselj))
        return None if F.has(sympy.Integral) else constant * F.xreplace({u: value})
    return None
