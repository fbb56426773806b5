"""Induction on the symbolic limit of a sum or a product.

The residual R(n) is proved zero at the first n, and R(n + 1) is proved to be a multiple of R(n).
The chain must not be broken by a pole at some n on the way.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

import sympy
from sympy import Expr, S, Symbol
from sympy.core.function import AppliedUndef

from symmt.proof.prover.calculus.conditions import NoRule, expect, require
from symmt.proof.prover.calculus.termwise import with_constants_outside
from symmt.proof.prover.domain import NONNEGATIVE, NONZERO, Fact, assuming, denominators
from symmt.proof.prover.scalars.cases import STEPS
from symmt.proof.prover.scalars.factoring import factored
from symmt.proof.prover.scalars.ranges import RANGES, on_common_ranges
from symmt.proof.prover.scalars.signs import is_nonnegative, is_nonzero
from symmt.proof.prover.scalars.substitution import is_undefined, substitute
from symmt.proof.work import note_step, tentatively
from symmt.symbolic import q_pochhammer


def by_induction(residual: Expr, prove: Callable[[Expr], bool]) -> bool:
    """Whether induction on some symbol proves the residual zero. `prove` decides base and step."""

    def attempt(n: Symbol, first: Expr) -> bool:
        try:
            return _induct(with_constants_outside(residual), n, first, prove)
        except NoRule:
            return False

    return any(tentatively(partial(attempt, *start)) for start in _starts(residual))


def _starts(residual: Expr) -> Iterator[tuple[Symbol, Expr]]:
    """Each symbol in a number of terms, with its value where the induction begins."""
    lengths = [each.args[2] for each in residual.atoms(q_pochhammer)]
    lengths += [each.limits[-1][2] - each.limits[-1][1] + 1 for each in residual.atoms(*RANGES[:2])]
    found: dict[Symbol, Expr] = {}
    for length in sorted((each for each in lengths if each.is_integer), key=sympy.default_sort_key):
        for n in sorted(length.free_symbols & residual.free_symbols, key=str):
            if n.is_integer and (slope := length.diff(n)).is_Integer and slope > 0:
                empty = sympy.expand(n - length / slope)
                bounds = (sympy.Integer(k) for k in (3, 2, 1, 0) if is_nonnegative(n - k))
                first = next(bounds, sympy.ceiling(empty)) if empty.is_number else empty
                found.setdefault(n, first)
    yield from ((n, first) for n, first in found.items() if first.is_integer)


def _induct(residual: Expr, n: Symbol, first: Expr, prove: Callable[[Expr], bool]) -> bool:
    goes_up = is_nonnegative(n - first)
    j = sympy.Dummy(n.name, integer=True, nonnegative=goes_up or None)
    m = first + j
    now, following = (substitute(residual, {n: value}) for value in (m, m + 1))
    base = substitute(residual, {n: first})
    expect(not is_undefined(base))
    note_step(f"use induction on {n.name}, starting from", first)
    _require_no_poles(now, j)
    if not prove(base):
        return False
    now, following = on_common_ranges(sympy.Tuple(now, following))
    for factor in _factors(now, following):
        with assuming(*(Fact(d, NONZERO) for d in denominators(now))):
            is_regular = all(_is_rarely_zero(d, residual) for d in denominators(factor))
        if is_regular and tentatively(partial(prove, following - factor * now)):
            if not goes_up and not is_nonzero(factor):
                require(n - first, NONNEGATIVE)
            return True
    return False


def _factors(now: Expr, following: Expr) -> Iterator[Expr]:
    """Multiples of the hypothesis that remove one sum or product from the step."""
    found = []
    for part in sorted(now.atoms(*RANGES), key=sympy.default_sort_key):
        y = sympy.Dummy()
        old, new = (e.xreplace({part: y}).diff(y) for e in (now, following))
        if (
            old != 0
            and not sympy.Tuple(old, new).has(y)
            and (ratio := factored(new / old)) not in found
        ):
            found.append(ratio)
    yield from sorted(
        (ratio for ratio in found if not ratio.has(*RANGES)), key=lambda c: c != S.One
    )


def _require_no_poles(now: Expr, j: Symbol) -> None:
    expect(all(_is_rarely_zero(d, now) for d in denominators(now) if d.has(j)))


def _is_rarely_zero(d: Expr, residual: Expr) -> bool:
    """Never zero; or zero only for values of a continuous symbol, to which continuity extends."""
    if is_nonzero(d):
        return True
    if residual.has(*STEPS, sympy.floor, sympy.ceiling, sympy.Mod) or d.has(
        AppliedUndef, sympy.Indexed
    ):
        return False
    generic = {x: sympy.Dummy(positive=True) for x in d.free_symbols if not x.is_integer}
    tests = [each for each in (d, *map(d.diff, generic)) if not each.has(sympy.Derivative)]
    values = [
        each.xreplace(at) for each in tests for at in (generic, dict.fromkeys(generic, S.Zero))
    ]
    return any(is_nonzero(value) and not is_undefined(value) for value in values)
