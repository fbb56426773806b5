"""Proofs of equations and inequalities between scalars.

The calculus is carried out, O() terms and deltas are turned into coefficients, and what is left
goes to the normal form. Sums and integrals with no closed form are compared term by term, or by
induction. A question of sign that comes up on the way splits the proof into cases.
"""

from __future__ import annotations

from functools import partial

import sympy
from sympy import DiracDelta, Expr, Order, S, Tuple

from symmt.deadline import at_most
from symmt.proof.lemmas import elementary as lemmas
from symmt.proof.prover.calculus.analytic import is_analytic
from symmt.proof.prover.calculus.components import (
    Asymptotic,
    Component,
    asymptotics,
    delta_components,
)
from symmt.proof.prover.calculus.conditions import NoRule
from symmt.proof.prover.calculus.convergence import as_numbers
from symmt.proof.prover.calculus.distributions import off_the_jumps
from symmt.proof.prover.calculus.expansions import limit
from symmt.proof.prover.calculus.induction import by_induction
from symmt.proof.prover.calculus.termwise import termwise
from symmt.proof.prover.domain import (
    ANY,
    POSITIVE,
    REAL,
    ZERO,
    Fact,
    Signs,
    as_condition,
    assuming,
    knowing_only,
    known_facts,
    where_defined,
)
from symmt.proof.prover.scalars import is_zero, is_zero_in_cases
from symmt.proof.prover.scalars.cases import VACUOUS, Prover, by_cases, in_all, without_steps
from symmt.proof.prover.scalars.conjugates import real_modulus
from symmt.proof.prover.scalars.equations import with_equations_applied
from symmt.proof.prover.scalars.ranges import RANGES
from symmt.proof.prover.scalars.signs import signs
from symmt.proof.prover.scalars.substitution import is_undefined, substitute
from symmt.proof.statement.conventions import BINDERS
from symmt.proof.work import note_step, tentatively

# Of processor time: several times what the identities in the tests need.
_SECONDS_TO_SIMPLIFY, _SECONDS_FOR_MONOTONY, _SECONDS_FOR_INDUCTION = 2.0, 3.0, 8.0
_DEPTH = 3  # inductions or termwise comparisons, one within another
_MOST_DERIVATIVES = 4  # in a proof by monotony; cos x >= 1 - x^2/2 takes two


def proves(sides: Tuple, wanted: Signs = ZERO, depth: int = _DEPTH) -> bool:
    """Whether left - right is proved to have one of these signs, wherever both are defined."""
    try:
        if sides.has(Order):
            return wanted == ZERO and all(map(_agree_asymptotically, asymptotics(sides)))
        if wanted == ZERO:
            return _in_some_case(partial(_are_equal, depth=depth), sides)
        return _in_some_case(partial(_are_ordered, wanted=wanted), sides)
    except NoRule:
        return False


def _in_some_case(prove: Prover, sides: Tuple) -> bool:
    """Whether each case is proved, and at least one is neither empty nor undefined."""
    with where_defined(*sides):
        return tentatively(lambda: by_cases(prove, sides) not in (False, VACUOUS))


def unseen_jumps(sides: Tuple, closed: Tuple) -> list[Fact]:
    """Facts that leave out the points which a claim on distributions says nothing about."""
    if sides.has(DiracDelta) or closed.has(DiracDelta):
        return off_the_jumps(closed)
    derivatives = Tuple(*sides.atoms(sympy.Derivative))
    return [
        fact
        for fact in off_the_jumps(derivatives)
        if fact.expression.free_symbols <= sides.free_symbols
    ]


def _agree_asymptotically(claim: Asymptotic) -> bool:
    def prove(sides: Tuple) -> bool:
        components = claim.components(*map(with_equations_applied, as_numbers(sides)))
        for power, left, _ in components:
            note_step(f"compare the coefficients of {power}", left)
        return all(proves(Tuple(left, right)) for _, left, right in components)

    with knowing_only(*claim.facts):
        return _in_some_case(prove, claim.sides)


def _are_equal(sides: Tuple, depth: int) -> int:
    left, right = closed = as_numbers(sides)
    if any(is_undefined(side) or _is_infinite(side) for side in closed):
        return bool(left == right and left.is_infinite and left.is_extended_real)
    components = delta_components(left, right)
    with assuming(*unseen_jumps(sides, closed)):
        return in_all(_vanishes(component, depth) for component in components)


def _is_infinite(e: Expr) -> bool:
    return bool(e.is_infinite and e.is_Atom) or (
        (e.is_Add or e.is_Mul or e.is_Pow) and any(map(_is_infinite, e.args))
    )


def _vanishes(component: Component, depth: int) -> int:
    residual = component.left - component.right
    if component.of != 1:
        note_step("compare the weights of", component.of)
    if found := is_zero_in_cases(residual):
        note_step("bring the difference of the sides to its normal form, which is zero")
        return found

    def prove(e: Expr) -> bool:
        return proves(Tuple(e, S.Zero), depth=depth - 1)

    if depth and residual.has(*BINDERS) and tentatively(lambda: termwise(residual, prove)):
        return True
    with at_most(_SECONDS_FOR_INDUCTION):
        return bool(depth) and residual.has(*RANGES) and by_induction(residual, prove)
    return False


def _are_ordered(sides: Tuple, wanted: Signs) -> int:
    left, right = map(with_equations_applied, as_numbers(sides))
    gap = left - right
    if gap.has(DiracDelta, sympy.nan):
        return False
    if gap.has(*lemmas.BOUNDED, sympy.cosh):
        lemmas.BOUNDS.note()
    note_step("find the sign of the difference", gap)
    if not signs(gap) <= wanted:
        if _is_ordered_by_assumptions(gap, wanted) or (0 in wanted and is_zero(gap)):
            return True
        gap = without_steps(gap.replace(sympy.Abs, real_modulus))
    if is_undefined(gap) or not signs(gap):
        return VACUOUS
    if signs(gap) <= wanted:
        return True
    simpler, found = gap, ANY
    with at_most(_SECONDS_TO_SIMPLIFY):
        simpler = sympy.simplify(gap, doit=False)  # only a proposal, which is verified
    if signs(simpler) <= wanted and is_zero(gap - simpler):
        return True
    with at_most(_SECONDS_FOR_MONOTONY):
        found = _by_monotony(gap, _MOST_DERIVATIVES)
    return found <= wanted


def _is_ordered_by_assumptions(gap: Expr, wanted: Signs) -> bool:
    """SymPy's reasoning from the symbols is trusted, but not its evaluation of constants."""
    constants = (f for f in gap.atoms(sympy.Function) if f.is_number)
    if gap.is_number or gap.has(*BINDERS) or any(True for _ in constants):
        return False
    return as_condition(Fact(gap, wanted)).doit() is sympy.true


def _by_monotony(f: Expr, derivatives: int) -> Signs:
    """A function has the sign that both its value at 0 and its slope away from 0 have."""
    found = signs(f)
    if len(found) == 1 or not derivatives or not found <= REAL:
        return found
    for x in sorted(f.free_symbols, key=str):
        if x.is_real and not x.is_integer and not f.is_rational_function(x):
            each = [_along_half_line(f, x, side, derivatives) for side in signs(x)]
            found &= Signs().union(*each)
    return found


def _along_half_line(f: Expr, x: sympy.Symbol, side: complex, derivatives: int) -> Signs:
    if not side:
        return Signs() if is_undefined(value := substitute(f, {x: 0})) else signs(value)
    t = sympy.Dummy(x.name, positive=True)
    g = substitute(f, {x: int(side.real) * t})
    # The way from 0 to x must lie in the domain, so only upper bounds on the distance carry over.
    moved = (Fact(substitute(e, {x: int(side.real) * t}), s) for e, s in known_facts() if e.has(x))
    bounds = [Fact(e, s) for e, s in moved if s <= POSITIVE | ZERO and e.diff(t).is_negative]
    with assuming(*bounds):
        try:
            if not is_analytic(g, t) or (start := limit(g, t, S.Zero, 1)).is_infinite:
                return REAL
        except NoRule:
            return REAL
        slope = _by_monotony(g.diff(t), derivatives - 1)
    first = ZERO if is_zero(start) else signs(start)
    if {1, -1} <= first | slope:
        return REAL
    note_step("use the sign of the derivative", g.diff(t))
    return (first | slope) - (ZERO if 0 not in first or 0 not in slope else Signs())
