"""The way into the prover. Its findings are `proved` or `undecided`: only the referee refutes."""

from __future__ import annotations

import contextlib
import textwrap
from collections.abc import Sequence
from typing import Any

import sympy
from sympy import Expr, Order, Tuple
from sympy.core.function import AppliedUndef

from symmt.deadline import at_most
from symmt.proof.prover import givens, noncommutative
from symmt.proof.prover.calculus import OPERATIONS, evaluated
from symmt.proof.prover.calculus.conditions import NoRule, collecting_unmet
from symmt.proof.prover.calculus.convergence import have_values
from symmt.proof.prover.calculus.distributions import off_the_jumps
from symmt.proof.prover.domain import (
    ANY,
    SIGNS_OF,
    ZERO,
    Signs,
    as_condition,
    assuming,
    knowing_only,
    where_defined,
)
from symmt.proof.prover.proving import proves
from symmt.proof.prover.samples import certain_sign, sampled_signs
from symmt.proof.prover.scalars import reduces_to_zero
from symmt.proof.prover.scalars.cases import VACUOUS, Unsettled, by_cases, is_contradictory
from symmt.proof.statement.conventions import BINDERS
from symmt.proof.statement.facts import Facts
from symmt.proof.statement.sides import Pair, exactly
from symmt.proof.work import Finding, Formula, note_residual, note_step, recording, tentatively

_MOST_MISSING = 3  # conditions that are suggested for an undecided claim
_SECONDS_TO_EXPLAIN = 3.0


def are_contradictory(facts: Facts, sides: Sequence[Expr]) -> bool:
    """Put the conditions into the record, and see whether they plainly rule each other out."""
    givens.note_conditions(conditions := list(map(exactly, facts.conditions)), sides)
    with knowing_only(*givens.as_facts(conditions)):
        return is_contradictory()


def is_refuted_by_the_others(facts: Facts) -> bool:
    """Whether some condition is proved false, or the others leave no case. This takes longer."""
    conditions = list(map(exactly, facts.conditions))
    symbols = Tuple(*Tuple(*conditions).free_symbols)
    with recording(), at_most(_SECONDS_TO_EXPLAIN):
        with knowing_only(*givens.as_facts(conditions)):
            if by_cases(lambda _: False, symbols) == VACUOUS:
                return True
        for k, condition in enumerate(conditions):
            others = givens.as_facts(conditions[:k] + conditions[k + 1 :])
            for gap, signs in givens.as_facts([condition])[:1]:
                with knowing_only(*others):
                    if proves(Tuple(gap, 0), ANY - signs):
                        return True
    return False


def decide(pair: Pair, relation: str, facts: Facts, has_values: bool) -> Finding:
    """Try to prove the relation. `has_values` says that the sides were seen to have values."""
    have_values.set(has_values)
    sides, wanted = Tuple(exactly(pair.left), exactly(pair.right)), SIGNS_OF[relation]
    with knowing_only(*givens.as_facts(map(exactly, facts.conditions))):
        if _has_matrices(sides):
            if wanted != ZERO:
                raise TypeError("an inequality must be between scalars, with no matrix symbols.")
            return noncommutative.decide(sides[0], sides[1], facts)
        if wanted == ZERO and tentatively(lambda: _is_plain_identity(sides)):
            return Finding("proved")
        sides, known = givens.sharpened(sides, facts.conditions)
        with knowing_only(*known):
            return _scalars(sides, wanted)


def in_closed_form(pair: Pair) -> Pair:
    """With the integrals, sums and limits carried out for which there is a rule."""
    sides = Tuple(exactly(pair.left), exactly(pair.right))
    if sides.has(*OPERATIONS) and not _has_matrices(sides):
        with contextlib.suppress(Unsettled), knowing_only():
            return Pair(pair.place, *evaluated(givens.sharpened(sides, ())[0]))
    return pair


def _has_matrices(sides: Tuple) -> bool:
    """SymPy takes every Limit for a symbol that does not commute."""
    bare = sides.replace(sympy.Limit, lambda body, *_: body) if sides.has(sympy.Limit) else sides
    return noncommutative.applies(*bare)


def _is_plain_identity(sides: Tuple) -> bool:
    note_step("bring the difference of the sides to its normal form, which is zero")
    return not sides.has(Order, *BINDERS, sympy.DiracDelta) and reduces_to_zero(sides[0] - sides[1])


def _scalars(sides: Tuple, wanted: Signs) -> Finding:
    gap = sympy.Add(sides[0], -sides[1], evaluate=False)  # a part with no value must not cancel
    if wanted != ZERO and not sides.free_symbols and certain_sign(gap) in wanted:
        note_step("evaluate the difference of the sides, with a bound on the error")
        return Finding("proved")
    with collecting_unmet() as unmet:
        if proves(sides, wanted):
            return Finding("proved")
    closed, missing = sides, []
    with recording(), at_most(_SECONDS_TO_EXPLAIN), where_defined(*sides):
        with contextlib.suppress(Unsettled, NoRule):
            closed = evaluated(sides) if not sides.has(Order) else sides
        missing = _missing_conditions(sides, wanted, unmet)
    return _undecided(closed[0], closed[1], missing, wanted == ZERO)


def _missing_conditions(sides: Tuple, wanted: Signs, unmet: list[Any]) -> list[Any]:
    """Conditions of lemmas with which the claim can be proved, if there are any."""
    missing: list[Any] = []
    unmet = unmet + [as_condition(fact) for fact in off_the_jumps(sides, (sympy.Heaviside,))]
    while len(missing) < _MOST_MISSING:
        usable = (c for c in unmet if c.free_symbols <= sides.free_symbols and c not in missing)
        if (condition := next(usable, None)) is None:
            break
        missing.append(condition)
        with assuming(*givens.as_facts(missing)), collecting_unmet() as more:
            if proves(sides, wanted):
                return missing
        unmet = more + unmet
    return []


def _undecided(left: Expr, right: Expr, missing: Sequence[Any], is_equation: bool) -> Finding:
    note_residual(residual := sympy.Add(left, -right, evaluate=not Tuple(left, right).has(Order)))
    if missing:
        conditions = ", ".join(map(str, missing))
        return Finding("undecided", f"a condition is missing: it holds with given=[{conditions}]")
    shown = textwrap.shorten(Formula(residual).text, 200, placeholder=" ...")
    advice = (
        "no rule applies"
        if residual.has(AppliedUndef, Order)
        else "substitute numbers and pass digits="
    )
    if Tuple(left, right).has(*BINDERS):
        advice = "no rule applies to its integral, sum, product or limit, which may also diverge"
    elif (
        is_equation
        and not residual.has(Order)
        and (residual.has(sympy.DiracDelta) or sampled_signs(residual) - ZERO)
    ):
        advice = "by the prover's rules the sides seem to differ"
    return Finding(
        "undecided", f"no proof and no counterexample for the residual {shown}; {advice}"
    )
