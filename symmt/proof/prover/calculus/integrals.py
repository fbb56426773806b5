"""Definite integrals: deltas are sifted, the range is cut at each jump, and the rules are tried.

An integral over several variables is iterated, the innermost first, as SymPy defines it.
"""

from __future__ import annotations

from collections.abc import Callable

import sympy
from sympy import Expr, Symbol, oo
from sympy.core.function import AppliedUndef

from symmt.proof.lemmas import integrals as lemmas
from symmt.proof.lemmas import special
from symmt.proof.prover.calculus import distributions, gaussians, half_lines, intervals
from symmt.proof.prover.calculus.conditions import expect, finite, first_that_applies, giving_up
from symmt.proof.prover.calculus.terms import coefficients, products, terms
from symmt.proof.prover.domain import NONZERO, POSITIVE, Fact, assuming
from symmt.proof.prover.scalars import is_zero, reduces_to_zero
from symmt.proof.prover.scalars.cases import STEPS, Unsettled, sign_of, without_steps
from symmt.proof.prover.scalars.conjugates import without_moduli
from symmt.proof.prover.scalars.factoring import factored
from symmt.proof.prover.scalars.signs import is_nonnegative, is_nonzero, is_positive, is_real
from symmt.proof.prover.scalars.substitution import outermost, substitute
from symmt.proof.work import note_step

Evaluate = Callable[[Expr], Expr]


def integral(e: sympy.Integral, evaluated: Evaluate) -> Expr:
    """The closed form; or the integral, with its integrand evaluated as far as possible."""
    body, old, *ends = outermost(e)
    low, high = map(evaluated, ends)
    if reduces_to_zero(high - low) if not (low.is_infinite or high.is_infinite) else low == high:
        return sympy.S.Zero
    x = variable_between(old.name, low, high, body)
    with assuming(*inside(x, low, high)):
        f = _almost_everywhere(evaluated, substitute(body, {old: x}), x)
    with giving_up(e):
        value = first_that_applies(
            lambda: _fourier_inversion(f, x, low, high, evaluated),
            lambda: _radial(f, x, low, high),
            lambda: integrate(f, x, low, high),
        )
        note_step(f"integrate over {old.name}", value)
        return value
    constant, rest = f.as_independent(x, as_Add=False)
    return constant * sympy.Integral(rest, (x, low, high))


def integrate(f: Expr, x: Symbol, low: Expr, high: Expr) -> Expr:
    """The integral of a function with no calculus left in it. Raises `NoRule` if none applies."""
    if f == 0:
        return f
    if not all(end in (oo, -oo) or is_real(end) for end in (low, high)):
        return _term_by_term(f, x, low, high)
    f = without_moduli(f, x).replace(
        sympy.sinc, lambda u: sympy.sin(u) / u if u.has(x) else sympy.sinc(u)
    )
    f = f.replace(sympy.hermite_prob, special.PROBABILISTS_HERMITE)
    if any(delta.has(x) for delta in f.atoms(sympy.DiracDelta)):
        regular, deltas = distributions.separate(f, x)
        return distributions.sift(deltas, low, high) + integrate(regular, x, low, high)
    if low is oo or high is -oo:
        return -integrate(f, x, high, low)
    return first_that_applies(
        lambda: _term_by_term(f, x, low, high), lambda: _in_order(f, x, low, high)
    )


def variable_between(name: str, low: Expr, high: Expr, f: Expr) -> Symbol:
    """A new variable of integration, with what its limits say of it."""
    # SymPy drops the delta or the jump at 0 of a positive variable.
    is_smooth = not f.has(sympy.DiracDelta) and not (f.has(sympy.Derivative) and f.has(*STEPS))
    if is_smooth and all(
        end is oo or (end is not -oo and is_nonnegative(end)) for end in (low, high)
    ):
        return sympy.Dummy(name, positive=True)
    is_on_axis = all(end in (oo, -oo) or is_real(end) for end in (low, high))
    return sympy.Dummy(name, real=True) if is_on_axis else sympy.Dummy(name)


def inside(x: Symbol, low: Expr, high: Expr) -> list[Fact]:
    """The facts low < x < high, if the limits are known to be in this order."""
    if not (
        low is -oo or high is oo or (high is not -oo and low is not oo and is_positive(high - low))
    ):
        return []
    return [Fact(gap, POSITIVE) for gap in (x - low, high - x) if not gap.has(oo, -oo)]


def _almost_everywhere(evaluated: Evaluate, f: Expr, x: Symbol, exceptions: int = 3) -> Expr:
    """Evaluate an integrand, for all x but the roots of a few polynomials."""
    try:
        return evaluated(f)
    except Unsettled as question:
        u = question.expression
        if not u.has(x):
            raise
        if not (exceptions and NONZERO in question.answers and u.is_polynomial(x)):
            return f
    if not is_nonzero(coefficients(u, x)[-1]) or f.has(sympy.DiracDelta):
        return f
    with assuming(Fact(u, NONZERO)):
        return _almost_everywhere(evaluated, f, x, exceptions - 1)


def _term_by_term(f: Expr, x: Symbol, low: Expr, high: Expr) -> Expr:
    expect(not any(step.has(x) for step in f.atoms(*STEPS)))
    if (low, high) == (-oo, oo):
        return sympy.Add(*(gaussians.over_the_line(term, x) for term in terms(f, x)))
    if low is -oo or high is oo:
        y = sympy.Dummy(x.name, positive=True)
        shifted = substitute(f, {x: low + y if high is oo else high - y})
        return sympy.Add(*(half_lines.over_the_half_line(term, y) for term in terms(shifted, y)))
    expect(not (low.is_infinite or high.is_infinite))
    return sympy.Add(*(intervals.between(term, x, low, high) for term in terms(f, x)))


def _in_order(f: Expr, x: Symbol, low: Expr, high: Expr) -> Expr:
    """The rules that need to know which limit is the lower."""
    has_steps = any(step.has(x) for step in f.atoms(*STEPS))
    has_slopes = f.has(sympy.Subs) or any(
        x in dict(d.variable_count) for d in f.atoms(sympy.Derivative)
    )
    expect(has_steps or has_slopes or not any(g.has(x) for g in f.atoms(AppliedUndef)))
    if not (low is -oo or high is oo) and (direction := sign_of(high - low)) <= 0:
        return direction * integrate(f, x, high, low) if direction else sympy.S.Zero
    with assuming(*inside(x, low, high)):
        try:
            smooth = without_steps(f) if has_steps else f
        except Unsettled as question:
            if not question.expression.has(x):
                raise
            smooth, jump = None, question.expression
    if smooth is None:
        return _cut_at_root(jump, f, x, low, high)
    if smooth != f:
        return first_that_applies(
            lambda: integrate(smooth, x, low, high), lambda: sympy.Integral(smooth, (x, low, high))
        )
    return first_that_applies(
        lambda: _by_symmetry(f, x, low, high), lambda: _by_antiderivative(f, x, low, high)
    )


def _cut_at_root(u: Expr, f: Expr, x: Symbol, low: Expr, high: Expr) -> Expr:
    offset, slope = coefficients(u, x, 1)
    expect(sign_of(slope))
    point = sympy.expand(-offset / slope)
    expect((low is -oo or sign_of(point - low) > 0) and (high is oo or sign_of(high - point) > 0))
    return integrate(f, x, low, point) + integrate(f, x, point, high)


def _by_symmetry(f: Expr, x: Symbol, low: Expr, high: Expr) -> Expr:
    """Go from the whole line to its halves, or from an even function's half to the whole."""
    y = sympy.Dummy(x.name, real=True)
    g = substitute(f, {x: y})
    if low == 0:
        expect(is_zero(g - substitute(f, {x: -y})))
    else:
        expect((low, high) == (-oo, oo))
    rules = [lambda: _term_by_term(g, y, -high, high)] if low == 0 else []
    rules += [lambda: intervals.by_residues(g, y)] if high is oo else []
    if low != 0:
        rules.append(
            lambda: _term_by_term(g, y, -oo, sympy.S.Zero) + _term_by_term(g, y, sympy.S.Zero, oo)
        )
    return first_that_applies(*rules) / (2 if low == 0 else 1)


def _by_antiderivative(f: Expr, x: Symbol, low: Expr, high: Expr) -> Expr:
    if low.is_infinite or high.is_infinite:  # there SymPy searches long, and in vain
        expect(
            not all(
                t.exponent != 0 and t.exponent.is_polynomial(x) and t.other.is_rational_function(x)
                for t in terms(f, x)
            )
        )
    has_root = any(p.base.has(x) and not p.exp.is_integer for p in f.atoms(sympy.Pow))
    if has_root and (length := high - low).free_symbols and not length.has(oo, -oo):
        # On a fixed interval the parameters may come out of a root, as between turning points.
        s = sympy.Dummy(x.name, real=True)
        g = substitute(f, {x: (high + low + s * length) / 2}) * length / 2
        g = g.replace(lambda p: p.is_Pow, lambda p: factored(sympy.expand(p.base)) ** p.exp)
        if all(p.base.free_symbols == {s} for p in g.atoms(sympy.Pow) if p.base.has(s)):
            f, x, low, high = g, s, -sympy.S.One, sympy.S.One
    with assuming(*inside(x, low, high)):
        return finite(intervals.by_antiderivative(f, x, low, high))


def _single_inner(f: Expr, x: Symbol, low: Expr, high: Expr) -> tuple[Expr, Symbol]:
    """The integrand over the whole plane, and its inner variable."""
    inner = [factor for factor in sympy.Mul.make_args(f) if isinstance(factor, sympy.Integral)]
    expect(len(inner) == 1)
    body, y, *ends = outermost(inner[0])
    expect([low, high] == ends == [-oo, oo])
    return f / inner[0] * body, y


def _fourier_inversion(f: Expr, k: Symbol, low: Expr, high: Expr, evaluated: Evaluate) -> Expr:
    """Where the outer variable is only a wavenumber, integrate over it first, to get a delta."""
    body, y = _single_inner(f, k, low, high)
    expect(all(t.other == 1 and coefficients(t.exponent, k, 1) for t in terms(body, k)))
    swapped = _term_by_term(body, k, low, high)
    expect(all(each.has(sympy.DiracDelta) for each in products(swapped, y, waves=False)))
    note_step("use Fourier's inversion theorem, for a smooth and integrable function")
    return evaluated(sympy.Integral(swapped, (y, low, high)))


def _radial(f: Expr, x: Symbol, low: Expr, high: Expr) -> Expr:
    """A function of x^2 + y^2, if its radial integral converges absolutely."""
    body, y = _single_inner(f, x, low, high)
    u = sympy.Dummy("u", positive=True)
    profile = substitute(body, {x: sympy.sqrt(u), y: 0})
    expect(is_zero(substitute(profile, {u: x**2 + y**2}) - body))
    expect(all(is_positive(-sympy.re(t.exponent.diff(u))) for t in terms(profile, u)))
    return lemmas.RADIAL(_term_by_term(profile, u, sympy.S.Zero, oo))
