"""The verdict on a claim, from the prover's finding and the referee's.

Only the prover says `proved`, and only the referee says `failed`. Agreement at points never counts
as a proof, and a proof does not count against a point at which the claim is false.
"""

from __future__ import annotations

import contextlib
import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import sympy

from symmt.balls.numbers import NoValue
from symmt.deadline import at_most
from symmt.proof.prover import deciding
from symmt.proof.ranges import require_kept
from symmt.proof.referee.ruling import Referee
from symmt.proof.referee.scalars import Unmet
from symmt.proof.statement.conventions import BINDERS
from symmt.proof.statement.facts import Facts
from symmt.proof.statement.sides import Pair, ShapeMismatch, pairs
from symmt.proof.work import Finding, Formula, Work, note_step, recording

Relation = tuple[Any, Any, str]  # left, right, and "==", "<", and so on
Parts = Sequence[tuple[Pair, str]]

# The referee's points and work: about a tenth of a second, and about two seconds.
_TO_CONFIRM, _TO_REFUTE = (40, 15_000), (140, 500_000)
_SECONDS_TO_BLAME = 0.25  # that the prover gets for a refuted claim, to show a fault of its own
_INFINITE = (sympy.zoo, sympy.oo, -sympy.oo)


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
            (pair, relation)
            for (left, right, relation), place in zip(relations, places, strict=True)
            for pair in pairs(left, right, place)
        ]
    except ShapeMismatch as mismatch:
        return Finding("failed", str(mismatch))
    if not parts:
        return Finding("undecided", "the sides are empty")
    written = [e for pair, _ in parts for e in (pair.left, pair.right)]
    if deciding.are_contradictory(facts, written):
        return Finding("undecided", "the assumptions contradict each other")
    for pair, relation in parts:
        sides = sympy.Tuple(pair.left, pair.right)
        is_infinite = any(e in _INFINITE for e in sides) and not sides.has(*BINDERS)
        if (is_infinite and relation == "==") or (
            sides.has(sympy.nan) and not sides.has(sympy.Piecewise)
        ):
            return Finding("failed", f"the sides are {pair.left} and {pair.right}, not both finite")
    if digits and (available := _digits_of_floats(parts)) < digits:
        return Finding("undecided", f"a float has {available} digits, fewer than digits={digits}")
    require_kept(sympy.Tuple(*written), facts)
    return _refereed(parts, facts, digits)


def _refereed(parts: Parts, facts: Facts, digits: int | None) -> Finding:
    referee = Referee(parts, facts, digits)
    referee.look(*_TO_CONFIRM)  # first, since the prover is slow to give up on a false claim
    if referee.refuted:
        return _refutation(referee, facts, digits)
    try:
        found = _by_the_prover(parts, facts, digits, referee)
    except Exception:
        referee.look(*_TO_REFUTE, is_fine=True)
        if not referee.refuted:
            raise
        return _refutation(referee, facts, digits)
    if found.verdict == "undecided" or referee.always(Unmet) or referee.always(NoValue):
        referee.look(*_TO_REFUTE, is_fine=True)
    elif not referee.points:  # the first point may have been a hard one
        referee.look(2, 1)
    if referee.refuted:
        return _refutation(referee, facts, digits)
    if referee.always(Unmet) and deciding.is_refuted_by_the_others(facts):
        return Finding("undecided", "the assumptions contradict each other")
    if referee.divergence:
        fault = "the prover was at fault, or else the referee's estimate is: it found a proof, but "
        detail = f"{found.detail}; " if found.verdict == "undecided" else fault
        return Finding("undecided", f"{detail}one side has no value: {referee.divergence}")
    if (reason := referee.always(NoValue)) and not any(
        e in _INFINITE for pair, _ in parts for e in (pair.left, pair.right)
    ):
        return Finding("undecided", f"a side has no value at any point that was tried: {reason}")
    if found.verdict == "undecided":
        return _with_agreement(found, referee)
    return found._replace(referee=_confirmation(referee, parts), confirmed=referee.points)


def _by_the_prover(parts: Parts, facts: Facts, digits: int | None, referee: Referee) -> Finding:
    rounded = [(pair, relation) for pair, relation in parts if digits and relation == "=="]
    if digits and rounded and (doubt := _to_digits(rounded, facts, digits, referee)):
        return doubt
    for pair, relation in (part for part in parts if not (digits and part[1] == "==")):
        if (
            found := deciding.decide(pair, relation, facts, bool(referee.points))
        ).verdict != "proved":
            return Finding("undecided", f"in {pair.place}, " * bool(pair.place) + found.detail)
    if digits is not None:
        return Finding("checked", f"to {digits} digits")
    if (available := _digits_of_floats(parts)) < math.inf:
        return Finding("checked", f"to the {available} digits of its floating-point numbers")
    return Finding("proved")


def _to_digits(parts: Parts, facts: Facts, digits: int, referee: Referee) -> Finding | None:
    """A doubt; or None if the closed forms agree to the digits, with bounds on the errors."""
    closed = [(deciding.in_closed_form(pair), relation) for pair, relation in parts]
    if any(
        (sides := sympy.Tuple(p.left, p.right)).free_symbols or sides.has(sympy.Order)
        for p, _ in closed
    ):
        return Finding("undecided", "digits= compares numbers; substitute for the symbols first")
    if closed != list(referee.parts):
        referee = Referee(closed, Facts(), digits)
        referee.look(1, math.inf)
    is_bounded = all("SymPy" in estimate for estimate in referee.estimates)
    if referee.points and referee.digits >= digits and is_bounded and not referee.refuted:
        note_step(f"evaluate both sides to {digits} digits, with bounds on the errors")
        return None
    if all(deciding.decide(*part, facts, False).verdict == "proved" for part in closed):
        return None
    reason = referee.obstacle if not referee.points else "no bound on the error is so small"
    reason = f"in closed form {referee.counterexample}" if referee.refuted else reason
    advice = "if you trust another way to compute it, such as mpmath, return that number"
    return Finding("undecided", f"the sides are not known to {digits} digits: {reason}; {advice}")


def _refutation(referee: Referee, facts: Facts, digits: int | None) -> Finding:
    assert referee.refuted
    pair, estimates, is_proved = referee.refuted[0], _estimates(referee), False
    # An estimate may be wrong, so it does not outweigh a proof, for which there must be time.
    limit = at_most(_SECONDS_TO_BLAME * (5 if estimates else 1))
    with recording(), contextlib.suppress(Exception), limit:
        is_proved = _by_the_prover([referee.refuted], facts, digits, referee).verdict != "undecided"
    detail = referee.counterexample + _likely_slips(pair, digits)
    if not is_proved:
        return Finding("failed", detail, estimates and f"refuted by the referee{estimates}")
    fault = "the prover was at fault" + (", or else the referee's estimate is" if estimates else "")
    detail = f"{fault}: it found a proof, but {detail}. Please report this"
    return Finding(
        "undecided" if estimates else "failed", detail, f"overruled by the referee{estimates}"
    )


def _estimates(referee: Referee) -> str:
    return f", where {' and '.join(sorted(referee.estimates))}" if referee.estimates else ""


def _at_points(referee: Referee) -> str:
    return f"at {referee.points} point{'s' * (referee.points > 1)}{_estimates(referee)}"


def _with_agreement(found: Finding, referee: Referee) -> Finding:
    if not referee.points:
        return found._replace(
            referee=f"the referee could not compare the sides: {referee.obstacle}"
        )
    if referee.digits == math.inf:
        return found._replace(referee=f"the referee found it true {_at_points(referee)}")
    agreement = f"the sides agree to {int(referee.digits)} digits {_at_points(referee)}"
    return found._replace(detail=f"{found.detail}; {agreement}")


def _confirmation(referee: Referee, parts: Parts) -> str:
    words = f"confirmed by the referee {_at_points(referee)}"
    words = words if referee.points else f"not confirmed by the referee: {referee.obstacle}"
    if all(pair.left == pair.right for pair, _ in parts):
        return f"SymPy had made both sides the same before the checker saw them; {words}"
    return words


def _likely_slips(pair: Pair, digits: int | None) -> str:
    symbols = pair.left.free_symbols | pair.right.free_symbols
    names = Counter(str(x) for x in symbols if not isinstance(x, sympy.IndexedBase))
    slips = [f"different symbols are named {name}" for name, count in names.items() if count > 1]
    if not digits and _digits_of_floats([(pair, "==")]) < math.inf:
        slips.append("floats count as exact; use Rational, or pass digits=")
    return "".join(f" ({slip})" for slip in slips)


def _digits_of_floats(parts: Parts) -> float:
    floats = (x for pair, _ in parts for x in sympy.Tuple(pair.left, pair.right).atoms(sympy.Float))
    return min((int(x._prec * math.log10(2)) for x in floats), default=math.inf)
