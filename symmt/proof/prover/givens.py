"""What a claim assumes of its scalars: in `given`, on its symbols, and by where they stand."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Iterator
from typing import Any

import sympy
from sympy import Expr, Q

from symmt.proof.prover.calculus import evaluated
from symmt.proof.prover.domain import (
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    POSITIVE,
    REAL,
    SIGNS_OF,
    ZERO,
    Fact,
    known_facts,
)
from symmt.proof.prover.scalars.cases import Unsettled
from symmt.proof.prover.scalars.conjugates import real_modulus, squared_modulus
from symmt.proof.prover.scalars.equations import FOR_ALL
from symmt.proof.prover.scalars.signs import is_real, parts
from symmt.proof.prover.scalars.substitution import rebuilt, substitute
from symmt.proof.statement.conventions import BINDERS, for_all, implied_by_place
from symmt.proof.work import note_assumption

_PREDICATES = {
    Q.positive: POSITIVE, Q.negative: NEGATIVE, Q.nonnegative: NONNEGATIVE,
    Q.nonpositive: NONPOSITIVE, Q.real: REAL, Q.nonzero: REAL - ZERO, Q.zero: ZERO,
}  # fmt: skip
_WITH_PARTS = (*BINDERS, sympy.Derivative, sympy.Function, sympy.Tuple)
_IN_WORDS = {
    "positive": "is positive", "negative": "is negative", "nonnegative": "is not negative",
    "nonpositive": "is not positive", "nonzero": "is real and not zero", "real": "is real",
    "imaginary": "is imaginary",
}  # fmt: skip


def as_facts(conditions: Iterable[Any]) -> list[Fact]:
    """The signs that the conditions state, and some that follow."""
    facts = []
    for condition in conditions:
        if isinstance(condition, sympy.Rel):
            facts += _of_relation(condition)
        elif getattr(condition, "function", None) in _PREDICATES:
            facts.append(Fact(condition.arguments[0], _PREDICATES[condition.function]))
        elif not (condition is sympy.true or _is_of_symbol(condition)):
            raise TypeError(
                f"the condition {condition} cannot be used. Give equations, inequalities, or "
                "predicates such as Q.positive; for alternatives, make one claim for each."
            )
    return facts


def note_conditions(conditions: Iterable[Any], sides: Iterable[Expr]) -> None:
    """Put the conditions and the symbols' own assumptions into the record."""
    for x in sorted({x for side in sides for x in side.free_symbols if x.is_Symbol}, key=str):
        if isinstance(x, sympy.Symbol) and (words := _described(x)):
            note_assumption(words, x)
    for condition in conditions:
        if isinstance(condition, sympy.AppliedPredicate):
            note_assumption(f"is {condition.function.name}", condition.arguments[0])
        else:
            names = ", ".join(map(str, for_all(condition)))
            note_assumption(names and f"for all {names}", condition)


def sharpened(sides: sympy.Tuple, conditions: Iterable[Any]) -> tuple[sympy.Tuple, list[Fact]]:
    """The sides and the known facts, in symbols that carry all that is known of them."""
    sides, facts = _evaluated_as_built(sides), list(known_facts())
    gained: dict[Any, dict[str, bool]] = {}
    for x, assumptions, reason in implied_by_place(sides):
        own = {getattr(x, f"is_{name}") for name in assumptions}
        if x in sides.free_symbols and None in own and False not in own:
            note_assumption(reason, x)
            gained[x] = gained.get(x, {}) | dict.fromkeys(assumptions, True)
    values = sharper_symbols(sides, conditions, gained)
    for index in sides.atoms(sympy.Idx):
        values[index] = sympy.Symbol(index.name, integer=True)
        ends = [(index.lower, 1), (index.upper, -1)]
        facts += [
            Fact(s * (index - end), NONNEGATIVE)
            for end, s in ends
            if end is not None and not end.is_infinite
        ]
    if not values:
        return sides, facts
    return substitute(sides, values), [Fact(substitute(e, values), signs) for e, signs in facts]


def sharper_symbols(
    e: sympy.Basic, conditions: Iterable[Any], gained: dict[Any, dict[str, bool]]
) -> dict[Any, Expr]:
    """For each symbol of which more is known than it carries, one that carries that too."""
    for x, name in _implied_by(conditions):
        if getattr(x, f"is_{name}") is None:
            gained.setdefault(x, {})[name] = True
    names = [str(x) for x in e.free_symbols]
    kinds = {x: sympy.Dummy if names.count(str(x)) > 1 else sympy.Symbol for x in gained}
    return {x: kinds[x](x.name, **x.assumptions0 | new) for x, new in gained.items()}


def _is_of_symbol(c: Any) -> bool:
    return getattr(c, "function", None) in (Q.integer, Q.even, Q.odd) and c.arguments[0].is_Symbol


def _of_relation(relation: sympy.Rel) -> list[Fact]:
    variables = for_all(relation)
    with contextlib.suppress(Unsettled):  # as the sides will be
        relation = relation.func(*evaluated(sympy.Tuple(*relation.args)), evaluate=False)
    if relation.rel_op in ("==", "!="):
        gap = relation.lhs - relation.rhs
        forms = [FOR_ALL(gap, *variables), gap] if variables else [gap]
        return [Fact(form, SIGNS_OF[relation.rel_op]) for form in forms]
    small, large = relation.lts, relation.gts
    signs = POSITIVE if relation.rel_op in "<>" else NONNEGATIVE
    if small.is_infinite or large.is_infinite:
        return []
    gaps = [large - small]
    if isinstance(small, sympy.Abs):
        z = small.args[0]
        gaps += [large + side * part for part in parts(z) if part != 0 for side in (1, -1)]
        gaps += [large**2 - square for square in (squared_modulus(z), real_modulus(z) ** 2)]
    facts = [Fact(gap, signs) for gap in gaps] + [
        Fact(side, REAL) for side in relation.args if not is_real(side)
    ]
    return facts + [
        Fact(gap - 1, NONNEGATIVE) for gap in gaps if signs == POSITIVE and gap.is_integer
    ]


def _described(x: sympy.Symbol) -> str:
    sign = next((words for name, words in _IN_WORDS.items() if getattr(x, f"is_{name}")), "")
    if not x.is_integer:
        return sign
    kind = "an even integer" if x.is_even else "an odd integer" if x.is_odd else "an integer"
    return f"is {kind}" + (
        "" if sign == _IN_WORDS["real"] else f", and {sign.replace('real and ', '')}"
    )


def _implied_by(conditions: Iterable[Any]) -> Iterator[tuple[sympy.Symbol, str]]:
    names = {signs: predicate.name for predicate, signs in _PREDICATES.items() if signs != ZERO}
    for e, signs in as_facts(conditions):
        for side in (1, -1):
            own = frozenset(side * sign for sign in signs)
            if isinstance(side * e, sympy.Symbol) and own in names:
                yield side * e, names[own]
    for condition in conditions:
        if _is_of_symbol(condition):
            yield condition.arguments[0], condition.function.name


def _evaluated_as_built(e: Any) -> Any:
    """Undo evaluate=False, since the rules expect SymPy's standard forms."""
    if isinstance(e, sympy.UnevaluatedExpr):
        return _evaluated_as_built(e.args[0])
    if not (e.is_Add or e.is_Mul or e.is_Pow or isinstance(e, _WITH_PARTS)):
        return e
    return rebuilt(e, [_evaluated_as_built(argument) for argument in e.args])
