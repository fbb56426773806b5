"""Deciding a claim. Agreement at sample points never counts as equality."""

from __future__ import annotations

import contextlib
import math
import textwrap
from collections import Counter
from collections.abc import Sequence
from typing import Any

import sympy
from sympy import Expr, Order, Tuple

from symmt.deadline import at_most
from symmt.proof.counterexamples import counterexample, shared_allowance
from symmt.proof.numerics import agree_to_digits, certain_sign, show
from symmt.proof.prover import givens, noncommutative
from symmt.proof.prover.calculus import OPERATIONS, evaluated
from symmt.proof.prover.calculus.conditions import NoRule, collecting_unmet
from symmt.proof.prover.calculus.distributions import off_the_jumps
from symmt.proof.prover.domain import (
    SIGNS_OF,
    ZERO,
    Signs,
    as_condition,
    assuming,
    knowing_only,
    where_defined,
)
from symmt.proof.prover.proving import proves
from symmt.proof.prover.scalars import reduces_to_zero
from symmt.proof.prover.scalars.cases import Unsettled, is_contradictory
from symmt.proof.statement.conventions import BINDERS
from symmt.proof.statement.facts import Facts
from symmt.proof.statement.sides import Pair, ShapeMismatch, exactly, pairs
from symmt.proof.work import (
    Finding,
    Formula,
    Work,
    note_residual,
    note_step,
    recording,
    tentatively,
)

_INFINITE = (sympy.zoo, sympy.oo, -sympy.oo)
_FIRST_ATTEMPTS = range(3)  # at points, before any dear proof is tried
_MOST_MISSING = 3  # conditions that are suggested for an undecided claim
_SECONDS_TO_EXPLAIN = 3.0

Relation = tuple[Any, Any, str]  # left, right, and "==", "<", and so on


def compare(left: Any, right: Any, facts: Facts, digits: int | None) -> Finding:
    """The verdict on left = right: exact, or to so many digits."""
    return _all([(left, right, "==")], facts, digits)


def verdict_on(
    relations: Sequence[sympy.Rel], facts: Facts, digits: int | None, work: Work
) -> Finding:
    """The verdict on one or several relations, which are entered in the record."""
    if len(relations) == 1:
        work.left, work.right = map(Formula, relations[0].args)
        work.relation = relations[0].rel_op.replace("==", "=")
    else:
        for relation in relations:
            note_step("one part of the claim is", relation)
    return _all([(each.lhs, each.rhs, each.rel_op) for each in relations], facts, digits)


def _all(relations: Sequence[Relation], facts: Facts, digits: int | None) -> Finding:
    places = [f"[{k}]" if len(relations) > 1 else "" for k in range(len(relations))]
    try:
        parts = [
            (pair, SIGNS_OF[relation])
            for (left, right, relation), place in zip(relations, places, strict=True)
            for pair in pairs(left, right, place)
        ]
    except ShapeMismatch as mismatch:
        return Finding("failed", str(mismatch))
    if not parts:
        return Finding("undecided", "the sides are empty")
    conditions = [exactly(condition) for condition in facts.conditions]
    givens.note_conditions(
        conditions, [side for pair, _ in parts for side in (pair.left, pair.right)]
    )
    with knowing_only(*givens.as_facts(conditions)), shared_allowance():
        if is_contradictory():
            return Finding("undecided", "the assumptions contradict each other")
        if objection := _first_objection(parts, facts, digits):
            return objection
    if digits is not None:
        return Finding("checked", f"to {digits} digits")
    if (available := _digits_of_floats([pair for pair, _ in parts])) < math.inf:
        return Finding("checked", f"to the {available} digits of its floating-point numbers")
    return Finding("proved")


def _first_objection(
    parts: Sequence[tuple[Pair, Signs]], facts: Facts, digits: int | None
) -> Finding | None:
    """The first refutation, or else the first doubt."""
    doubt = None
    for pair, wanted in parts:
        is_rounded = digits is not None and wanted == ZERO
        verdict, detail = (
            _rounded(pair, digits or 0) if is_rounded else _exact(pair, wanted, facts, not doubt)
        )
        detail = f"in {pair.place}, {detail}" if pair.place else detail
        if verdict == "failed":
            return Finding(verdict, detail)
        if verdict == "undecided":
            doubt = doubt or Finding(verdict, detail)
    return doubt


def _exact(pair: Pair, wanted: Signs, facts: Facts, may_be_proved: bool) -> Finding:
    sides = left, right = Tuple(exactly(pair.left), exactly(pair.right))
    is_infinite = (
        any(side in _INFINITE for side in sides) and wanted == ZERO and not sides.has(*BINDERS)
    )
    if is_infinite or (sides.has(sympy.nan) and not sides.has(sympy.Piecewise)):
        return Finding("failed", f"the sides are {show(left)} and {show(right)}, not both finite")
    if _has_matrices(sides):
        if wanted != ZERO:
            raise TypeError("an inequality must be between scalars, with no matrix symbols.")
        found = noncommutative.decide(left, right, facts) or _undecided(left, right)
    elif wanted == ZERO and tentatively(lambda: _is_plain_identity(sides)):
        found = Finding("proved")
    else:
        sides, known = givens.sharpened(sides, facts.conditions)
        with knowing_only(*known):
            found = (
                _scalars(sides, wanted)
                if may_be_proved
                else counterexample(sides, wanted) or Finding("undecided")
            )
    if found.verdict == "failed":
        return Finding("failed", found.detail + _likely_slips(pair))
    return found


def _has_matrices(sides: Tuple) -> bool:
    """SymPy takes every Limit for a symbol that does not commute."""
    bare = sides.replace(sympy.Limit, lambda body, *_: body) if sides.has(sympy.Limit) else sides
    return noncommutative.applies(*bare)


def _is_plain_identity(sides: Tuple) -> bool:
    note_step("bring the difference of the sides to its normal form, which is zero")
    return not sides.has(Order, *BINDERS, sympy.DiracDelta) and reduces_to_zero(sides[0] - sides[1])


def _scalars(sides: Tuple, wanted: Signs) -> Finding:
    """A few points, since they are cheap; then the proof; then the full search."""
    is_plain = not sides.has(Order, *OPERATIONS, sympy.DiracDelta)
    if is_plain and (found := counterexample(sides, wanted, _FIRST_ATTEMPTS)):
        return found
    if wanted != ZERO and not sides.free_symbols and certain_sign(sides[0] - sides[1]) in wanted:
        note_step("evaluate the difference of the sides, with a bound on the error")
        return Finding("proved")
    with collecting_unmet() as unmet:
        if proves(sides, wanted):
            return Finding("proved")
    if found := counterexample(sides, wanted):
        return found
    closed, missing = sides, []
    with recording(), at_most(_SECONDS_TO_EXPLAIN), where_defined(*sides):
        with contextlib.suppress(Unsettled, NoRule):
            closed = evaluated(sides) if not sides.has(Order) else sides
        missing = _missing_conditions(sides, wanted, unmet)
    if (
        wanted == ZERO
        and closed[0] != closed[1]
        and all(s.is_Number for s in closed)
        and closed.has(*_INFINITE)
    ):
        return Finding("failed", f"the left side is {closed[0]} and the right side is {closed[1]}")
    return _undecided(closed[0], closed[1], missing)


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


def _undecided(left: Expr, right: Expr, missing: Sequence[Any] = ()) -> Finding:
    try:
        residual = left - right
    except TypeError:  # a matrix against a scalar
        residual = [left, right]
    note_residual(residual)
    if missing:
        conditions = ", ".join(map(str, missing))
        return Finding("undecided", f"a condition is missing: it holds with given=[{conditions}]")
    shown = textwrap.shorten(Formula(residual).text, 200, placeholder=" ...")
    advice = "substitute numbers and pass digits="
    if Tuple(left, right).has(*BINDERS):
        advice = "no rule applies to its integral, sum, product or limit, which may also diverge"
    return Finding(
        "undecided", f"no proof and no counterexample for the residual {shown}; {advice}"
    )


def _likely_slips(pair: Pair) -> str:
    symbols = pair.left.free_symbols | pair.right.free_symbols
    names = Counter(str(x) for x in symbols if not isinstance(x, sympy.IndexedBase))
    slips = [f"different symbols are named {name}" for name, count in names.items() if count > 1]
    if _digits_of_floats([pair]) < math.inf:
        slips.append("floats count as exact; use Rational, or pass digits=")
    return "".join(f" ({slip})" for slip in slips)


def _rounded(pair: Pair, digits: int) -> Finding:
    if (available := _digits_of_floats([pair])) < digits:
        return Finding("undecided", f"a float has {available} digits, fewer than digits={digits}")
    sides = Tuple(exactly(pair.left), exactly(pair.right))
    if _has_matrices(sides):
        sides = sides.doit() if not sides.free_symbols and not sides.has(*BINDERS) else sides
    else:
        sides = givens.sharpened(sides, ())[0]
        with contextlib.suppress(Unsettled):
            sides = evaluated(sides)
    if sides.free_symbols or sides.has(Order):
        return Finding("undecided", "digits= compares numbers; substitute for the symbols first")
    return agree_to_digits(sides[0], sides[1], digits)


def _digits_of_floats(parts: Sequence[Pair]) -> float:
    floats = (x for pair in parts for x in Tuple(pair.left, pair.right).atoms(sympy.Float))
    return min((int(x._prec * math.log10(2)) for x in floats), default=math.inf)
