"""Proofs by cases.

A rule that needs the sign of an expression asks for it. If it is not known, the question is
raised as an exception, and the proof starts again once for each answer. Where the answer is zero,
the equation is solved for a symbol, which is replaced throughout.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import sympy
from sympy import Expr

from symmt.proof.prover.domain import (
    ANY,
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    NONZERO,
    POSITIVE,
    REAL,
    SIGNS_OF,
    ZERO,
    Fact,
    Signs,
    assuming,
    factors,
    knowing_only,
    known_facts,
)
from symmt.proof.prover.samples import solutions
from symmt.proof.prover.scalars.branches import is_product_of
from symmt.proof.prover.scalars.factoring import factored
from symmt.proof.prover.scalars.normal_form import reduces_to_zero
from symmt.proof.prover.scalars.signs import (
    KEEP_SIGN,
    QUOTIENTS,
    is_nonnegative,
    is_nonzero,
    is_real,
    parts,
    signs,
)
from symmt.proof.prover.scalars.substitution import is_undefined, rebuilt, substitute
from symmt.proof.statement.conventions import BINDERS
from symmt.proof.work import note_step, tentatively

Prover = Callable[[Expr], int]  # False, True or VACUOUS

VACUOUS = 2  # no case is left in which the assumptions hold and the sides are defined
_MOST_SPLITS = 5  # one within another; each triples the cases
STEPS = (
    sympy.Abs, sympy.sign, sympy.Heaviside, sympy.Piecewise, sympy.Max, sympy.Min,
    sympy.KroneckerDelta, sympy.sinc,
)  # fmt: skip


class Unsettled(Exception):
    """A rule needs to know which of these sets holds the sign of an expression."""

    def __init__(self, expression: Expr, answers: tuple[Signs, ...]) -> None:
        super().__init__(f"the sign of {expression} is not known")
        self.expression, self.answers = expression, answers


def sign_of(e: Expr) -> int:
    """The sign of a real expression. Raises `Unsettled` if it is not known."""
    found = signs(e)
    if len(found) == 1 and found <= REAL:
        return int(next(iter(found)).real)
    if reduces_to_zero(e):
        return 0
    unknown = [f for f in factors(factored(e)) if len(signs(f)) > 1]
    if not unknown or not all(signs(f) <= REAL for f in unknown):
        unknown = [e]
    raise Unsettled(_with_the_same_sign(unknown[0]), (POSITIVE, NEGATIVE, ZERO))


def _with_the_same_sign(e: Expr) -> Expr:
    if e.func in QUOTIENTS:
        unknown = (f for f in factors(QUOTIENTS[e.func](*e.args)) if len(signs(f)) > 1)
        return next(map(_with_the_same_sign, unknown), e)
    if isinstance(e, sympy.log) and is_nonnegative(e.args[0]):
        return _with_the_same_sign(e.args[0] - 1)
    return _with_the_same_sign(e.args[0]) if isinstance(e, KEEP_SIGN) and is_real(e.args[0]) else e


def vanishes(e: Expr) -> bool:
    """Whether the expression is zero. Raises `Unsettled` if that depends on its symbols."""
    if is_nonzero(e):
        return False
    if signs(e) == ZERO or reduces_to_zero(e):
        return True
    nonzero = [known for known, stated in known_facts() if 0 not in stated]
    if not is_product_of(e, nonzero):
        for factor in factors(sympy.numer(factored(e))):
            if not is_nonzero(factor) and not is_product_of(factor, nonzero):
                raise Unsettled(factor, (NONZERO, ZERO))
    return False


def holds(condition: Any) -> bool:
    """The truth of a condition. Raises `Unsettled` if it depends on its symbols."""
    if isinstance(condition, sympy.And | sympy.Or):
        return (all if isinstance(condition, sympy.And) else any)(map(holds, condition.args))
    if not isinstance(condition, sympy.Rel):
        if not isinstance(condition, sympy.logic.boolalg.Boolean) or condition.is_Symbol:
            raise NotImplementedError(f"the condition {condition} is not an equation or inequality")
        return bool(condition.func(*map(holds, condition.args)) if condition.args else condition)
    gap, wanted = condition.lhs - condition.rhs, SIGNS_OF[condition.rel_op]
    if signs(gap) <= wanted or not signs(gap) & wanted:
        return signs(gap) <= wanted
    return (int(not vanishes(gap)) if wanted in (ZERO, NONZERO) else sign_of(gap)) in wanted


def without_steps(e: Expr) -> Expr:
    """Choose the branch of each function that is defined piece by piece."""
    if e.is_Pow and e.base == 0 and signs(e.exp) <= REAL:
        return e.base ** sign_of(e.exp)
    is_plain = e.is_Add or e.is_Mul or e.is_Pow or isinstance(e, (sympy.Function, *STEPS))
    if not is_plain or not e.has(*STEPS, sympy.S.Zero):
        return e
    if isinstance(e, sympy.Piecewise):
        chosen = (
            v
            for v, when in e.args
            if holds(when.replace(lambda f: isinstance(f, STEPS), without_steps))
        )
        return without_steps(next(chosen, sympy.nan))
    arguments = [without_steps(a) if isinstance(a, Expr) else a for a in e.args]
    u = arguments[0]
    if isinstance(e, sympy.KroneckerDelta):
        return sympy.Integer(vanishes(u - arguments[1]))
    if isinstance(e, sympy.sinc):
        return sympy.S.One if vanishes(u) else sympy.sin(u) / u
    if isinstance(e, sympy.Max | sympy.Min):
        side = 1 if isinstance(e, sympy.Max) else -1
        for other in arguments[1:]:
            u = u if holds(sympy.Ge(side * (u - other), 0, evaluate=False)) else other
        return u
    if isinstance(e, sympy.Abs) and signs(u) <= REAL:
        return u if signs(u) <= NONNEGATIVE else -u if signs(u) <= NONPOSITIVE else sign_of(u) * u
    if isinstance(e, sympy.sign | sympy.Heaviside) and signs(u) <= REAL:
        return e.func(sign_of(u), *arguments[1:])
    if isinstance(e, sympy.sign):
        return sympy.S.Zero if vanishes(u) else u / sympy.Abs(u)
    return rebuilt(e, arguments)


def in_all(results: Iterable[int]) -> int:
    """Whether each case is proved; but VACUOUS if each is so."""
    found = VACUOUS
    for result in results:
        if not (found := min(found, result)):
            break
    return found


def by_cases(prove: Prover, e: Expr, splits: int = _MOST_SPLITS) -> int:
    """Whether `prove` succeeds in each of the cases that it asks for."""
    for equation, stated in known_facts():
        is_relevant = stated == ZERO and equation.free_symbols & e.free_symbols
        if is_relevant and (way := _way_to_solve(equation)):
            return _at_roots(prove, e, equation, way, splits)
    try:
        return tentatively(lambda: prove(e))
    except Unsettled as unsettled:
        u, answers = unsettled.expression, unsettled.answers
    is_ordered = NONZERO in answers or signs(u) <= REAL
    if not (splits and is_ordered and u.free_symbols and u.free_symbols <= e.free_symbols):
        return False
    answers = tuple(answer for answer in answers if answer & signs(u))
    words = "is zero or not" if NONZERO in answers else "is positive, negative or zero"
    note_step(f"split into cases, as this {words}", u)
    return in_all(_in_case(prove, e, Fact(u, answer), splits - 1) for answer in answers)


def _in_case(prove: Prover, e: Expr, fact: Fact, splits: int) -> int:
    u, found = fact.expression, fact.signs & signs(fact.expression)
    facts = [fact]
    if u.is_integer and found in (POSITIVE, NEGATIVE):
        facts.append(Fact((u if found == POSITIVE else -u) - 1, NONNEGATIVE))
    if found == ZERO and not _way_to_solve(u) and not e.has(*BINDERS, sympy.Derivative):
        e = e.xreplace({u: sympy.S.Zero})
        if is_undefined(e):
            return VACUOUS
    with assuming(*facts):
        return by_cases(prove, e, splits)


def _way_to_solve(equation: Expr) -> tuple[sympy.Symbol, Expr, list[Expr]] | None:
    if equation.has(sympy.core.function.AppliedUndef, sympy.Indexed):
        return None
    with knowing_only():
        return next(solutions(equation), None)


def _at_roots(prove: Prover, e: Expr, equation: Expr, way: tuple[Any, ...], splits: int) -> int:
    """Prove the claim where the equation holds, by eliminating a symbol."""
    x, leading, roots = way
    others = [fact for fact in known_facts() if fact != Fact(equation, ZERO)]
    with knowing_only(*others):
        may_vanish = not is_nonzero(leading)
    cases: list[tuple[list[Fact], dict[Expr, Expr], int]] = []
    if may_vanish:
        rest = sympy.expand(sympy.numer(sympy.together(equation)) - leading * x ** len(roots))
        cases.append(([*others, Fact(leading, ZERO), Fact(rest, ZERO)], {}, splits - 1))
        others.append(Fact(leading, NONZERO))
    roots = [root for root in roots if not (x.is_integer and root.is_integer is False)]
    cases += [([*_after_substituting(others, x, root)], {x: root}, splits) for root in roots]

    def in_case(facts: list[Fact], value: dict[Expr, Expr], splits: int) -> int:
        with knowing_only(*facts):
            if _is_plainly_contradictory() or is_undefined(case := substitute(e, value)):
                return VACUOUS
            return splits >= 0 and by_cases(prove, case, splits)

    return in_all(in_case(*case) for case in cases)


def _after_substituting(facts: list[Fact], x: sympy.Symbol, root: Expr) -> Iterator[Fact]:
    with knowing_only():
        own = signs(x)
    if own != ANY:
        yield Fact(root, own)
        radicands = [p.base for p in root.atoms(sympy.Pow) if p.exp == sympy.S.Half]
        # A real root of a real quadratic has a discriminant that is not negative.
        if own <= REAL and len(radicands) == 1 and signs(radicands[0]) <= REAL:
            real = root.xreplace({sympy.sqrt(radicands[0]): (s := sympy.Dummy(positive=True))})
            if parts(real)[1] == 0 and real.is_polynomial(s) and is_nonzero(real.diff(s)):
                yield Fact(radicands[0], NONNEGATIVE)
    yield from (Fact(substitute(known, {x: root}), stated) for known, stated in facts)


def is_contradictory() -> bool:
    """Whether the known facts rule each other out, plainly or once the equations are solved."""
    everything = sympy.Tuple(*(fact.expression for fact in known_facts()))
    return _is_plainly_contradictory() or by_cases(lambda _: False, everything) == VACUOUS


def _is_plainly_contradictory() -> bool:
    facts = known_facts()
    for k, (known, stated) in enumerate(facts):
        with knowing_only(*facts[:k]):
            if is_undefined(known) or not signs(known, 1) & stated:
                return True
    return False
