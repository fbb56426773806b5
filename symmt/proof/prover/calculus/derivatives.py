"""Derivatives. SymPy's rules are trusted for smooth functions; the rest is handled here."""

from __future__ import annotations

import contextlib

import sympy
from sympy import Derivative, Expr, Symbol
from sympy.core.function import AppliedUndef

from symmt.proof.lemmas import limits as lemmas
from symmt.proof.prover.calculus import distributions
from symmt.proof.prover.calculus.analytic import crossings, is_analytic
from symmt.proof.prover.calculus.conditions import (
    NoRule,
    expect,
    real_part,
    require,
    require_natural,
)
from symmt.proof.prover.calculus.gaussians import any_root, quadratic
from symmt.proof.prover.calculus.integrals import Evaluate, inside
from symmt.proof.prover.calculus.terms import Term, coefficients, terms
from symmt.proof.prover.domain import NONZERO, ZERO, assuming, knowing_only, known_facts
from symmt.proof.prover.scalars.cases import Unsettled, vanishes
from symmt.proof.prover.scalars.conjugates import without_moduli
from symmt.proof.prover.scalars.signs import is_positive, signs
from symmt.proof.statement.conventions import BINDERS
from symmt.proof.work import note_step


def derivative(e: Derivative, evaluated: Evaluate) -> Expr:
    """The derivative carried out, as far as the rules go."""
    if isinstance(e.expr, AppliedUndef) and all(a.is_Symbol for a in e.expr.args):
        return e.doit(deep=False)
    variables = [x for x, _ in e.variable_count]

    def without_cases(f: Expr) -> Expr:
        """A derivative cannot be taken case by case in its own variable."""
        try:
            return evaluated(f)
        except Unsettled as question:
            if question.expression.has(*variables):
                return f
            raise

    with nearby(*variables):
        f = without_cases(e.expr)
        for x, count in e.variable_count:
            try:
                f = _repeatedly(f, x, count, without_cases)
            except NoRule:
                f = Derivative(f, (x, count))
    return f


def nearby(*variables: Expr) -> contextlib.AbstractContextManager[None]:
    """Forget the equations in these variables: a derivative looks at the points nearby."""
    kept = (f for f in known_facts() if not f[0].has(*variables) or ZERO not in (f[1], signs(f[0])))
    return knowing_only(*kept)


def _repeatedly(f: Expr, x: Symbol, count: Expr, evaluated: Evaluate) -> Expr:
    if not count.is_Integer:
        require_natural(count)
        return sympy.Add(*(_of_any_order(term, x, count) for term in terms(f, x)))
    if x.is_real:
        f = without_moduli(f, x)
    is_plain = not any(part.has(x) for part in f.atoms(*BINDERS, *distributions.JUMPS))
    if is_plain and not (x.is_real and crossings(f, x)):
        return f.diff(x, count)
    for _ in range(count):
        f = _once(f, x)
        f = evaluated(f) if f.has(*BINDERS) else f
    return f


def _once(f: Expr, x: Symbol) -> Expr:
    for part in f.atoms(*BINDERS):
        if x in part.free_symbols:
            _require_interchange(part, x)
    cuts = crossings(f, x) if x.is_real else []
    if x.is_Symbol and (cuts or any(u.has(x) for u in distributions.jump_arguments(f))):
        with contextlib.suppress(NoRule):
            expect(x.is_real and not f.has(*BINDERS))
            return distributions.derivative(f, x, cuts)
        # SymPy's rules leave out the jumps at a cut and of a Piecewise.
        for height in cuts:
            require(height, NONZERO)
        expect(not any(piece.has(x) for piece in f.atoms(sympy.Piecewise)))
    return f.diff(x)


def _require_interchange(e: Expr, x: Symbol) -> None:
    """Require that the derivative may be taken under the sign."""
    expect(not isinstance(e, sympy.Limit))
    if not isinstance(e, sympy.Integral):
        expect(not any(end.is_infinite or end.has(x) for _, *ends in e.limits for end in ends))
        return
    for y, low, high in e.limits if (body := e.function).has(x) else ():
        is_finite = not (low.is_infinite or high.is_infinite)
        with assuming(*inside(y, low, high)) if not is_finite else contextlib.nullcontext():
            expect(is_analytic(body, x) and is_analytic(body, y) and is_analytic(body.diff(x), y))
        with knowing_only():  # at the ends too, which a positive y would leave out
            expect(is_analytic(body.xreplace({y: (z := sympy.Dummy(real=True))}), z))
        if not is_finite and any(f.has(y) for f in body.atoms(AppliedUndef)):
            note_step("take the undefined functions to decay fast enough at infinity")
        elif not is_finite:
            expect(all(_decays(term, y) for term in terms(body, y)))
    lemmas.LEIBNIZ.note()


def _decays(term: Term, y: Symbol) -> bool:
    """Whether the term falls exponentially, and so do its derivatives in any parameter."""
    *lower, leading = coefficients(term.exponent, y)
    is_even = len(lower) % 2 == 0 or y.is_positive
    return bool(
        lower
        and is_even
        and term.other.is_rational_function(y)
        and is_positive(-real_part(leading))
    )


def _of_any_order(term: Term, x: Symbol, n: Expr) -> Expr:
    a, b = quadratic(term.exponent, x)
    wave = sympy.exp(term.exponent)
    if term.other != 1:
        c, power = (term.polynomial * term.other).as_independent(x, as_Add=False)
        base, s = sympy.powsimp(power).as_base_exp()
        expect(base == x and a == 0 and not s.has(x))
        return c * lemmas.DERIVATIVE_OF_POWER(n, s, b, x)
    if not vanishes(a):
        expect(not term.polynomial.has(x))
        return term.polynomial * wave * lemmas.RODRIGUES(n, any_root(a), x - b / (2 * a))
    expect(not vanishes(b))
    orders = range(len(coefficients(term.polynomial, x)))
    return wave * sympy.Add(
        *(sympy.binomial(n, k) * b ** (n - k) * term.polynomial.diff(x, k) for k in orders)
    )
