"""Signs that an expression is seen to take. They settle constants, and end vain searches."""

from __future__ import annotations

import contextlib
import random
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import sympy
from flint import acb
from sympy import Expr, I, Rational
from sympy.core.function import AppliedUndef

from symmt.balls.numbers import Exhausted, Unknown, finite, precision
from symmt.balls.point import Point
from symmt.balls.values import point_at
from symmt.proof.prover.domain import NONREAL, ZERO, Fact, known_facts
from symmt.proof.statement.conventions import BINDERS, allows

_SIZES = [Rational(text) for text in ("1/2", "2/3", "3/2", "3/7", "5/4", "7/5", "2", "3", "5")]
_POOLS = _SIZES, [-x for x in _SIZES], [a + I * b / 2 for a in (0, 1, -2) for b in (1, -3)]
_POINTS, _DRAWS = 6, 40  # a few inequalities together reject most draws
_WORK = 300_000  # about a second


def sampled_signs(e: Expr) -> set[complex]:
    """Signs that the expression certainly takes."""
    everything = sympy.Tuple(e, *(fact.expression for fact in known_facts() if e.free_symbols))
    if e.has(sympy.MatrixExpr, *BINDERS) or everything.has(sympy.Indexed, AppliedUndef):
        return set()
    with precision(128):
        points = _points(frozenset(e.free_symbols), known_facts() if e.free_symbols else ())
        signs = set()
        for point in points:
            if (sign := _sign(point, e)) is not None:
                signs.add(sign)
            elif point.effort.left < 0:  # the other points would take as long
                break
        return signs


def certain_sign(constant: Expr) -> complex | None:
    """The sign of a constant, if a bound on its error settles it."""
    for bits in (200,) if constant.has(*BINDERS) else (200, 3000):
        with precision(bits):
            if (sign := _sign(point_at({}, _WORK), constant)) is not None:
                return sign
    return None


def _sign(point: Point, e: Expr) -> complex | None:
    point.effort.left = _WORK
    with contextlib.suppress(Unknown, Exhausted):
        z = acb(finite(point(e)))
        if all("SymPy" in estimate for estimate in point.effort.estimates):
            signs = [(NONREAL, z.imag != 0), (1, z.real > 0), (-1, z.real < 0), (0, z == 0)]
            return next((s for s, has in signs if has and (s == NONREAL or z.imag == 0)), None)
    return None


@lru_cache(128)
def _points(symbols: frozenset[Any], facts: tuple[Fact, ...]) -> list[Point]:
    """Some that meet the facts. They are kept, since they remember the parts that are shared."""
    every = sorted(symbols.union(*(e.free_symbols for e, _ in facts)), key=str)
    found: dict[Any, Point] = {}
    for trial in range(_DRAWS if facts else _POINTS) if all(x.is_Symbol for x in every) else ():
        draw = random.Random(trial)
        pools = [_allowed(frozenset(x.assumptions0.items()), min(trial % 6, 3)) for x in every]
        if len(found) == _POINTS or not all(pools):
            break
        values = _on_equations(dict(zip(every, map(draw.choice, pools), strict=True)), facts)
        with contextlib.suppress(Unknown):
            point = point_at({x: point_at({}, _WORK)(v) for x, v in values.items()}, _WORK)
            if all(
                sympy.expand(e.xreplace(values)) == 0 if signs == ZERO else _sign(point, e) in signs
                for e, signs in facts
            ):
                found[tuple(values.values())] = point
    return list(found.values())


@lru_cache(256)
def _allowed(assumptions: frozenset[tuple[str, bool]], boldness: int) -> list[Expr]:
    """Positive at first, then negative, complex, and at last of any kind."""
    symbol = sympy.Dummy(**dict(assumptions))
    pools = [[x for x in pool if allows(symbol, x)] for pool in _POOLS]
    return [*pools, []][boldness] or [x for pool in pools for x in pool]


def _on_equations(values: dict[Any, Expr], facts: tuple[Fact, ...]) -> dict[Any, Expr]:
    """Move the point, one symbol for each equation, so that the equations may hold."""
    fixed: set[Any] = set()
    for e in (fact.expression for fact in facts if fact.signs == ZERO):
        moves = ((x, r.xreplace(values)) for x, _, roots in _solutions(e) for r in roots)
        values |= next(({x: v} for x, v in moves if x not in fixed and allows(x, v)), {})
        fixed |= e.free_symbols
    return values


@lru_cache(256)
def _solutions(e: Expr) -> list[tuple[sympy.Symbol, Expr, list[Expr]]]:
    return list(solutions(e))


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
