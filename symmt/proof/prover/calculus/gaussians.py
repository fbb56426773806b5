"""Integrals of one term over the whole line: Gaussian, Fresnel, Fourier, Hermite and Airy.

Each rule reads the exponent as -a x^2 + b x, checks that the integral converges, and applies one
lemma. A polynomial factor comes from derivatives in b, or from Hermite's recurrence.
"""

from __future__ import annotations

from collections import defaultdict
from functools import partial

import sympy
from sympy import Expr, I, Symbol, hermite

from symmt.proof.lemmas import integrals as lemmas
from symmt.proof.prover.calculus.conditions import (
    NoRule,
    expect,
    first_that_applies,
    real_part,
    require,
    require_natural,
)
from symmt.proof.prover.calculus.terms import Term, coefficients, weighted
from symmt.proof.prover.domain import NONNEGATIVE, POSITIVE, REAL
from symmt.proof.prover.scalars import reduces_to_zero
from symmt.proof.prover.scalars.cases import holds, sign_of, vanishes
from symmt.proof.prover.scalars.factoring import factored
from symmt.proof.prover.scalars.signs import is_nonnegative, is_positive, is_real, signs
from symmt.proof.work import note_step


def over_the_line(term: Term, x: Symbol) -> Expr:
    """The integral from -oo to oo."""
    rules = [_plane_wave, _gaussian, _cubic]
    if term.other != 1:
        rules = [_with_hermite, _with_airy, _with_power, _with_error_function, _with_sech]
    return first_that_applies(*(partial(rule, term, x) for rule in rules))


def quadratic(exponent: Expr, x: Symbol) -> tuple[Expr, Expr]:
    """a and b in the exponent -a x^2 + b x."""
    _, b, minus_a = coefficients(exponent, x, 2)
    return -minus_a, b


def require_convergence(a: Expr, b: Expr, has_factor: bool) -> None:
    """For exp(-a x^2 + b x) at infinity: it decays, or it oscillates ever faster and is bounded."""
    damping = real_part(a)
    if is_positive(damping):
        return
    if not (is_nonnegative(damping) and real_part(b) == 0):
        require(damping, POSITIVE)
    expect(not vanishes(a))
    if has_factor:
        note_step("read the oscillating integral as the limit with a factor exp(-eps x^2)")


def repeated(other: Expr, kinds: tuple[type, ...]) -> tuple[list[Expr], Expr]:
    """The factors of these kinds, a square counting twice, and the product of the rest."""
    found, rest = [], sympy.S.One
    for factor in sympy.Mul.make_args(other):
        base, n = factor.as_base_exp()
        if isinstance(base, kinds) and n in (1, 2):
            found += [base] * int(n)
        else:
            rest *= factor
    return found, rest


def _gaussian(term: Term, x: Symbol) -> Expr:
    a, b = quadratic(term.exponent, x)
    require_convergence(a, b, term.polynomial.has(x))
    return weighted(term.polynomial, x, lambda b: lemmas.GAUSSIAN(a, b), b)


def _plane_wave(term: Term, x: Symbol) -> Expr:
    k = coefficients(term.exponent, x, 1)[1] / I
    expect(k.free_symbols and not any(s.is_integer for s in k.free_symbols))
    require(k, REAL)
    expect(signs(k, 0) == REAL)  # away from k = 0 the integral only diverges
    note_step("read the integral of a plane wave as a distribution")
    powers = enumerate(coefficients(term.polynomial, x))
    return sympy.Add(*(c * lemmas.PLANE_WAVE(n) * sympy.DiracDelta(k, n) for n, c in powers))


def _cubic(term: Term, x: Symbol) -> Expr:
    _, b, minus_a, c = coefficients(term.exponent, x, 3)
    expect(c != 0 and real_part(c) == 0)
    if minus_a == 0:
        expect(real_part(b) == 0)
    elif real_part(minus_a) != 0 or real_part(b) != 0:
        require(real_part(-minus_a), POSITIVE)
    expect(not term.polynomial.has(x) or is_positive(real_part(-minus_a)))
    expect(side := sign_of(c / I))
    k = (3 * side * c / I) ** sympy.Rational(1, 3)
    return weighted(term.polynomial, x, lambda b: lemmas.AIRY(k, -minus_a, side * b), b)


def _with_airy(term: Term, x: Symbol) -> Expr:
    expect(isinstance(term.other, sympy.airyai))
    d, c = coefficients(term.other.args[0], x, 1)
    a, b = quadratic(term.exponent, x)
    expect(is_real(c) and is_real(d) and not vanishes(c))
    if not is_positive(real_part(a)):
        require(real_part(a), NONNEGATIVE)
        require(real_part(b / c), POSITIVE if term.polynomial.has(x) else NONNEGATIVE)
    if vanishes(a):
        return weighted(term.polynomial, x, lambda b: lemmas.AIRY_LAPLACE(b, c, d), b)
    return weighted(term.polynomial, x, lambda b: lemmas.AIRY_GAUSSIAN(a, b, c, d), b)


def _with_power(term: Term, x: Symbol) -> Expr:
    base, n = term.other.as_base_exp()
    (d, c), (a, b) = coefficients(base, x, 1), quadratic(term.exponent, x)
    expect(not n.has(x) and (b != 0 or d != 0) and not vanishes(c))
    require_natural(n)
    require_convergence(a, b, True)
    y = sympy.Dummy()
    powers = enumerate(coefficients(term.polynomial.xreplace({x: (y - d) / c}), y))
    means = (w * lemmas.GAUSSIAN_MOMENT(a, c, c * b / (2 * a) + d, n + k) for k, w in powers)
    return lemmas.GAUSSIAN(a, b) * sympy.Add(*means)


def _with_error_function(term: Term, x: Symbol) -> Expr:
    expect(isinstance(term.other, sympy.erf | sympy.erfc))
    (d, c), (a, b) = coefficients(term.other.args[0], x, 1), quadratic(term.exponent, x)
    require(a, POSITIVE)
    require(c, REAL)

    def formula(b: Expr) -> Expr:
        mean = lemmas.ERF_MEAN(a, c, c * b / (2 * a) + d)
        return lemmas.GAUSSIAN(a, b) * (mean if isinstance(term.other, sympy.erf) else 1 - mean)

    return weighted(term.polynomial, x, formula, b)


def _with_sech(term: Term, x: Symbol) -> Expr:
    base, n = term.other.as_base_exp()
    expect((base.func, n) in [(sympy.sech, 1), (sympy.cosh, -1)])
    (d, c), (a, b) = coefficients(base.args[0], x, 1), quadratic(term.exponent, x)
    expect(a == 0 and is_real(d) and is_positive(c))
    require(c**2 - real_part(b) ** 2, POSITIVE)
    return weighted(term.polynomial, x, lambda b: sympy.exp(-b * d / c) * lemmas.SECH(b / c) / c, b)


def _with_hermite(term: Term, x: Symbol) -> Expr:
    calls, rest = repeated(term.other, (hermite,))
    expect(rest == 1 and len(calls) <= 2)
    a, b = quadratic(term.exponent, x)
    for call in calls:
        require_natural(call.args[0])
    require_convergence(a, b, True)
    *first, last = calls
    d, c = coefficients(last.args[1], x, 1)
    expect(not vanishes(c))
    centre = factored(c * b / (2 * a) + d)
    total = sympy.S.Zero
    for n, weight in _in_hermites(term.polynomial, x, last.args[0], c, d).items():
        if first:
            total += weight * _mean_of_two(first[0], n, c, centre, a, b, x)
        elif vanishes(spread := factored(1 - c**2 / a)):
            total += weight * lemmas.HERMITE_MEAN(n, centre, 0)
        else:
            total += weight * lemmas.HERMITE_MEAN(n, centre, any_root(spread))
    return lemmas.GAUSSIAN(a, b) * total


def _in_hermites(polynomial: Expr, x: Symbol, n: Expr, c: Expr, d: Expr) -> dict[Expr, Expr]:
    """The weight of each degree in polynomial(x) H_n(c x + d), by Horner's scheme."""
    weights: dict[Expr, Expr] = {}
    for coefficient in reversed(coefficients(polynomial, x)):
        previous, weights = weights, defaultdict(int, {n: coefficient})
        for m, weight in previous.items():
            up, down = lemmas.HERMITE_TIMES_X(m)
            for degree, factor in (m + 1, up), (m, -d), (m - 1, down):
                weights[degree] += weight * factor / c
    return {m: weight for m, weight in weights.items() if weight != 0}


def _mean_of_two(first: Expr, n: Expr, c: Expr, z: Expr, a: Expr, b: Expr, x: Symbol) -> Expr:
    """The mean of the first polynomial times H_n, whose argument has the slope c and the mean z."""
    m, (d, slope) = first.args[0], coefficients(first.args[1], x, 1)
    expect(reduces_to_zero(c**2 - a))
    side = next((s for s in (1, -1) if reduces_to_zero(slope - s * c)), None)
    if side is None:
        raise NoRule
    y = factored(side * (slope * b / (2 * a) + d))
    if reduces_to_zero(y) and reduces_to_zero(z):
        return side**m * lemmas.HERMITE_ORTHOGONALITY(m, n)
    require_natural(n)
    ordered = (m, n, y, z) if holds(sympy.Le(m, n, evaluate=False)) else (n, m, z, y)
    return side**m * lemmas.HERMITE_OVERLAP(*ordered)


def any_root(z: Expr) -> Expr:
    """One of the two square roots, taken factor by factor."""
    powers = (factor.as_base_exp() for factor in sympy.Mul.make_args(factored(z)))
    return sympy.Mul(*(base ** (n / 2) for base, n in powers))
