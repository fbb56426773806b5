"""The search for values, allowed by every assumption, at which a claim is false.

A point counts only if both sides are defined there, and their difference is larger than a bound on
the error of computing it. The search has a small allowance of processor time for each claim.
"""

from __future__ import annotations

import contextlib
import time
from collections.abc import Iterator
from contextvars import ContextVar

import mpmath
import sympy
from sympy import DiracDelta, Expr, S, Tuple
from sympy.core.function import AppliedUndef

from symmt.deadline import at_most
from symmt.proof.balls import DIGITS, Ball, Unreliable
from symmt.proof.examples import example_functions, with_examples
from symmt.proof.numerics import FullEvaluator, contrast, show
from symmt.proof.points import Values, allows, points, scalar_values
from symmt.proof.prover.calculus import OPERATIONS, evaluated
from symmt.proof.prover.calculus.components import Component, asymptotics, delta_components
from symmt.proof.prover.calculus.conditions import NoRule
from symmt.proof.prover.calculus.distributions import jump_arguments, off_the_jumps
from symmt.proof.prover.domain import (
    NONZERO,
    REAL,
    ZERO,
    Fact,
    Signs,
    assuming,
    denominators,
    knowing_only,
    known_facts,
    where_defined,
)
from symmt.proof.prover.proving import unseen_jumps
from symmt.proof.prover.scalars.cases import Unsettled
from symmt.proof.prover.scalars.signs import is_nonzero
from symmt.proof.statement.conventions import BINDERS
from symmt.proof.work import Finding, recording

__all__ = [
    "allows",
    "counterexample",
    "example_functions",
    "scalar_values",
    "shared_allowance",
]

SECONDS = 3.0  # of processor time for all the searches of one claim: a tenth of its time limit
ATTEMPTS = range(40)
_MOST_DIGITS = 500  # used at the first points alone, to see a tiny difference
_FINE_POINTS = 2
_MOST_SPLITS = 2
_POINTS_ON_A_JUMP = 6
_QUADRATURE_DIGITS = 6
_LARGEST_LIMIT = 50  # of a value that may become a degree or a number of terms

Comparison = tuple[list[Component], list[Fact]]

_seconds_left: ContextVar[list[float] | None] = ContextVar("seconds_left", default=None)


@contextlib.contextmanager
def shared_allowance() -> Iterator[None]:
    """Let all the searches in the body share one allowance of time."""
    token = _seconds_left.set([SECONDS])
    try:
        yield
    finally:
        _seconds_left.reset(token)


def counterexample(
    sides: Tuple, wanted: Signs = ZERO, attempts: range = ATTEMPTS
) -> Finding | None:
    """The verdict `failed` on two scalars, if left - right has another sign somewhere; or None."""
    with _searching():
        functions = example_functions(sides)
        sides = with_examples(sides, functions)
        for components, facts in _comparisons(sides):
            with knowing_only(*facts):
                if found := _among(components, wanted, attempts):
                    return Finding("failed", _sentence(functions | found[0], found[1]))
    return None


@contextlib.contextmanager
def _searching() -> Iterator[None]:
    """Spend from the allowance, and keep what the rules note out of the record."""
    seconds, start = _seconds_left.get() or [SECONDS], time.process_time()
    try:
        with recording(), at_most(max(seconds[0], 0.02)):  # enough for a plain mismatch
            yield
    finally:
        seconds[0] -= time.process_time() - start


def _comparisons(sides: Tuple, splits: int = _MOST_SPLITS) -> Iterator[Comparison]:
    """Coefficients that must agree, with the facts under which they were found."""
    try:
        yield from _of_orders(sides) if sides.has(sympy.Order) else _of_values(sides)
    except NoRule:
        return
    except Unsettled as question:
        is_free = question.expression.free_symbols <= sides.free_symbols
        for answer in question.answers if splits and is_free else ():
            if answer != ZERO:
                with assuming(Fact(question.expression, answer)):
                    found = list(_comparisons(sides, splits - 1))
                yield from found


def _of_orders(sides: Tuple) -> Iterator[Comparison]:
    for claim in asymptotics(sides):
        if not any(e.has(claim.t) for e, _ in claim.facts[:-1]):
            with knowing_only(*claim.facts), where_defined(*claim.sides):
                components = claim.components(*evaluated(claim.sides))
                facts = [fact for fact in known_facts() if not fact.expression.has(claim.t)]
            yield components, facts


def _of_values(sides: Tuple) -> Iterator[Comparison]:
    poles = [Fact(d, NONZERO) for d in denominators(sides) if not d.has(*OPERATIONS)]
    with assuming(*poles):
        facts = list(known_facts())
        try:
            closed = evaluated(sides)
        except Unsettled:  # each point settles the question for itself
            closed = sides
    smooth = unseen_jumps(sides, closed) + off_the_jumps(closed, (sympy.Heaviside,))
    yield [Component(S.One, *closed)], facts + smooth
    components = [each for each in delta_components(*closed) if each.of != 1]
    deltas = {delta.args[0] for each in components for delta in each.of.atoms(DiracDelta)}
    for each in components if components and _deltas_are_apparent(closed, components) else ():
        # The point must lie on this delta, and on no other.
        own = {delta.args[0] for delta in each.of.atoms(DiracDelta)}
        place = [Fact(u, ZERO if u in own else NONZERO) for u in sorted(deltas, key=str)]
        yield [each], facts + place + off_the_jumps(Tuple(each.left, each.right))


def _deltas_are_apparent(closed: Tuple, components: list[Component]) -> bool:
    """Whether no delta can hide in a singular function, or under two spellings."""
    deltas = {delta for each in components for delta in each.of.atoms(DiracDelta)}
    variables = set().union(*(delta.free_symbols for delta in deltas))
    with knowing_only():
        poles = [
            d for d in denominators(closed) if d.free_symbols & variables and not is_nonzero(d)
        ]
    hidden = closed.has(*OPERATIONS, sympy.arg, sympy.atan2, sympy.acot, sympy.floor, sympy.ceiling)
    sets = {frozenset(delta.free_symbols) for delta in deltas}
    is_tangled = any(each.of.is_Mul for each in components) and sum(map(len, sets)) > len(variables)
    return not (poles or hidden or is_tangled)


def _among(
    components: list[Component], wanted: Signs, attempts: range
) -> tuple[Values, str] | None:
    everything = Tuple(*(side for each in components for side in each[1:]))
    if everything.has(AppliedUndef, sympy.Indexed):
        return None
    is_slow = everything.has(*BINDERS)
    for count, values in enumerate(_points(everything, attempts)):
        if is_slow and any(abs(value) > _LARGEST_LIMIT for value in values.values()):
            continue
        for of, left, right in components:
            is_fine = count < _FINE_POINTS and attempts == ATTEMPTS and not is_slow
            with contextlib.suppress(Unreliable):
                if left != right and (found := _difference(left, right, values, wanted, is_fine)):
                    return values, found if of == 1 else f"in the coefficient of {of}, {found}"
    return None


def _points(everything: Tuple, attempts: range) -> Iterator[Values]:
    """Ordinary points, and in a full search some on each jump."""
    yield from points(everything.free_symbols, attempts)
    gaps = [delta.args[0] - delta.args[1] for delta in everything.atoms(sympy.KroneckerDelta)]
    for u in [*jump_arguments(everything), *gaps] if attempts == ATTEMPTS else ():
        with assuming(Fact(u, ZERO)):
            found = list(points(everything.free_symbols, attempts[:_POINTS_ON_A_JUMP]))
        yield from found


def _difference(
    left: Expr, right: Expr, values: Values, wanted: Signs, is_fine: bool
) -> str | None:
    """Both sides and their difference, if that certainly has a sign which it should not have."""
    for digits in (DIGITS, _MOST_DIGITS) if is_fine else (DIGITS,):
        with mpmath.workdps(digits):
            evaluator = FullEvaluator(values, _QUADRATURE_DIGITS)
            a, b, gap = (evaluator(e) for e in (left, right, left - right))
            if isinstance(gap, Ball) and not gap.excludes_zero:
                continue
            if wanted == ZERO:
                is_false = gap != 0
            else:
                is_false = (sign := evaluator.sign(left - right)) not in wanted and sign in REAL
            return contrast(a, b, gap) if is_false else None
    return None


def _sentence(values: Values, found: str) -> str:
    where = ", ".join(f"{name} = {show(value)}" for name, value in values.items())
    return f"at {where}, {found}" if where else found
