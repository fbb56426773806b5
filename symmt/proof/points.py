"""Sample points that meet every assumption and every known fact. They serve only to refute."""

from __future__ import annotations

import contextlib
import random
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Any

import mpmath
import sympy
from sympy import Expr, I, Rational
from sympy.core.function import AppliedUndef

from symmt.proof.balls import DIGITS, Ball, Evaluator, Unreliable
from symmt.proof.prover.domain import ZERO, Fact, known_facts
from symmt.proof.statement.conventions import BINDERS

Values = dict[Any, Any]

_MODEST = [Rational(text) for text in ("1/2", "2/3", "3/2", "3/7", "5/4", "7/5", "2", "3", "5")]
_EXTREME = [
    Rational(text)
    for text in ("0", "1", "4", "1/1000", "9/10", "7/2", "29/4", "11", "102", "10007")
]
_SPREAD = (0, 2, 4, 5, 6, 7)  # attempts that give positive, negative, complex and mixed points
_DRAWS = 12  # for one point: a few inequalities together reject most draws


def scalar_values(
    symbols: Sequence[sympy.Symbol], attempt: int, draw: random.Random
) -> Values | None:
    """Allowed values for these symbols and those of the known facts, bolder in later attempts."""
    facts = known_facts()
    if any(fact.expression.has(AppliedUndef, sympy.Indexed) for fact in facts):
        return None
    others = {s for fact in facts for s in fact.expression.free_symbols} - set(symbols)
    symbols = [*symbols, *sorted(others, key=str)]
    for trial in range(_DRAWS if facts else 1):
        pools = [_candidates(symbol, min((attempt + trial // 3) // 2, 3)) for symbol in symbols]
        if not all(pools):
            return None
        values = _on_equations(dict(zip(symbols, map(draw.choice, pools), strict=True)), facts)
        if values is not None and _meets(values, facts):
            return values
    return None


def points(symbols: Iterable[sympy.Symbol], attempts: Iterable[int]) -> Iterator[Values]:
    """A point for each attempt that finds a new one."""
    ordered, seen = sorted(symbols, key=str), []
    for attempt in attempts:
        values = scalar_values(ordered, attempt, random.Random(attempt))
        if values is not None and values not in seen:
            seen.append(values)
            yield values


def sampled_signs(e: Expr) -> set[complex]:
    """Signs that the expression certainly takes."""
    found = set()
    if not e.has(sympy.MatrixExpr, sympy.Indexed, AppliedUndef, *BINDERS):
        with mpmath.workdps(DIGITS):
            for evaluator in _evaluators(frozenset(e.free_symbols), known_facts()):
                with contextlib.suppress(Unreliable):
                    found.add(evaluator.sign(e))
    return found


@lru_cache(128)
def _evaluators(symbols: frozenset[sympy.Symbol], facts: tuple[Fact, ...]) -> list[Evaluator]:
    """They are kept, since they remember the parts that expressions share."""
    found = points(symbols, _SPREAD)  # a large value may be a degree, and is then slow
    return [
        Evaluator(at)
        for at in found
        if not any(x.is_integer and abs(v) > 11 for x, v in at.items())
    ]


def allows(symbol: Any, value: Expr) -> bool:
    """Whether the value has every property that is assumed of the symbol."""
    wanted = symbol.assumptions0.items()
    return all(getattr(value, f"is_{name}") is holds for name, holds in wanted)


def solutions(e: Expr) -> Iterator[tuple[sympy.Symbol, Expr, list[Expr]]]:
    """Ways to solve e = 0: a symbol, the coefficient that must not vanish, and all the roots."""
    top = sympy.numer(sympy.together(e))
    found = []
    for x in sorted(top.free_symbols, key=str):
        polynomial = top.as_poly(x) if x.is_Symbol and top.is_polynomial(x) else None
        if polynomial is not None and polynomial.degree() in (1, 2):
            a, *rest = polynomial.all_coeffs()
            if len(rest) == 1:
                roots = [-rest[0] / a]
            else:
                root = sympy.sqrt(sympy.factor(rest[0] ** 2 - 4 * a * rest[1]))
                roots = [(sign * root - rest[0]) / (2 * a) for sign in (1, -1)]
            # The symbol of which least is assumed loses least by being replaced.
            found.append(((len(roots), a.is_zero is not False, len(x.assumptions0)), (x, a, roots)))
    yield from (way for _, way in sorted(found, key=lambda each: each[0]))


def _on_equations(values: Values, facts: Sequence[Fact]) -> Values | None:
    """Move the point, one symbol for each equation, so that the equations hold exactly."""
    fixed: set[Any] = set()
    for e in (fact.expression for fact in facts if fact.signs == ZERO):
        moves = (
            (x, root.xreplace(values))
            for x, _, roots in _solutions(e)
            for root in roots
            if x not in fixed
        )
        if e.xreplace(values) != 0:
            move = next(((x, v) for x, v in moves if v.is_finite and allows(x, v)), None)
            if move is None:
                return None
            values = values | dict([move])
        fixed |= e.free_symbols
    return values


@lru_cache(256)
def _solutions(e: Expr) -> list[tuple[sympy.Symbol, Expr, list[Expr]]]:
    return list(solutions(e))


def _meets(values: Values, facts: Sequence[Fact]) -> bool:
    evaluator = Evaluator(values)

    def holds(e: Expr, signs: frozenset[complex]) -> bool:
        if signs == ZERO:
            return bool(sympy.expand(e.xreplace(values)) == 0)
        if isinstance(value := evaluator(e), Ball) and isinstance(value.middle, mpmath.mpc):
            return Evaluator({}).sign(sympy.expand(e.xreplace(values))) in signs
        return evaluator.sign(e) in signs

    try:
        with mpmath.workdps(DIGITS):
            return all(holds(*fact) for fact in facts)
    except Unreliable:
        return False


@lru_cache(4096)
def _candidates(symbol: sympy.Symbol, boldness: int) -> list[Expr]:
    """Allowed values: positive at first, then negative, complex, and at last of any size."""
    if not isinstance(symbol, sympy.Symbol):
        return []
    pools = _allowed(frozenset(symbol.assumptions0.items()))
    return [*pools[:3], []][boldness] or [x for pool in pools for x in pool]


@lru_cache(256)
def _allowed(assumptions: frozenset[tuple[str, bool]]) -> list[list[Expr]]:
    positive, negative = _MODEST, [-x for x in _MODEST]
    off_axis = [a + I * x for x in (*positive[:3], *negative[:2], 5, -5) for a in (0, 1, -2)]
    extreme = [sign * x for x in _EXTREME for sign in (1, -1)]
    pools = [positive, negative, off_axis, extreme, [sympy.sqrt(2), -sympy.pi]]
    symbol = sympy.Dummy(**dict(assumptions))
    return [[x for x in pool if allows(symbol, x)] for pool in pools]
