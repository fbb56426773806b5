"""Operators with canonical commutators, as those of harmonic oscillators on their lowest states.

No finite matrices have such commutators. But on the first n states they hold except in the last,
so the matrix elements between the lowest few states converge as n grows.
"""

from __future__ import annotations

import itertools
import math
import random
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import sympy
from sympy import Expr, I

from symmt.proof.prover.matrices.arithmetic import Arithmetic, Undefined
from symmt.proof.prover.matrices.assuming import Assumptions
from symmt.proof.prover.matrices.letters import ADJOINT
from symmt.proof.prover.matrices.models import defects
from symmt.proof.prover.matrices.numeric import Point
from symmt.proof.prover.matrices.problem import FLIPS, Problem

# Two numbers of states for each mode, by the number of modes. One is odd and the other even, since
# the inverse of a truncated operator depends on that and must not seem to converge.
LEVELS = {1: (48, 65), 2: (10, 13)}
_LARGEST = 1e3  # of an element, so that rounding stays far below any difference that counts
_LOWEST = 4  # states of each mode between which the sides are compared


class Mode(NamedTuple):
    """Two unknowns with [first, second] = commutator. No second stands for the first's adjoint."""

    first: Expr
    second: Expr | None
    commutator: Expr


def modes_of(problem: Problem) -> list[Mode]:
    """The pairs of unknowns whose commutator is assumed to be a nonzero number."""
    if not problem.equations:
        return []
    facts = Assumptions(problem, True)
    free = [X for X in problem.unknowns if X not in problem.definitions]
    found: list[Mode] = []
    pairs = [*((X, None) for X in free), *itertools.combinations(free, 2)]
    for X, Y in pairs if not facts.algebra.is_finite else ():
        first = facts.reader.matrix(X)
        second = facts.algebra.flip(first, ADJOINT) if Y is None else facts.reader.matrix(Y)
        is_new = not {X, Y} & ({each for mode in found for each in mode[:2]} - {None})
        if is_new and first.is_square and first.rows == second.rows and second.is_square:
            term = facts.algebra.normal(first.commutator(second)).as_term()
            found += [Mode(X, Y, term[1])] if term and not term[0] else []
    return found


def operators(
    problem: Problem, modes: list[Mode], scalars: dict[Any, Any], draw: random.Random
) -> dict[Any, Expr]:
    """Each unknown in terms of the modes' operators a and a^dagger, or q and p."""
    values: dict[Any, Expr] = {}
    for k, (X, Y, c) in enumerate(modes):
        a, a_dagger, q, p = _symbols(k, len(modes))
        c = c.xreplace(scalars)
        root = sympy.sqrt(abs(c))
        values |= (
            {X: root * q, Y: c / (I * root) * p}
            if Y is not None
            else {X: root * (a if c.is_positive else a_dagger)}
        )
    *_, q, p = _symbols(0, len(modes))
    for X in problem.unknowns:
        if X not in values and X not in problem.definitions:
            values[X] = (draw.choice((1, -1)) * q + p + draw.choice((0, 1, 2)) * q**2) / 4
    return values


def point_at(
    problem: Problem, values: dict[Any, Expr], scalars: dict[Any, Any], count: int, levels: int
) -> tuple[Point, Any]:
    """The point on so many states of each mode, and the index of the elements to compare."""
    lower = np.diag(np.sqrt(np.arange(1, levels)), 1).astype(complex)
    arrays: dict[Any, Any] = {}
    for k in range(count):
        a = reduce(np.kron, [lower if j == k else np.eye(levels) for j in range(count)])
        forms = a, a.T, (a + a.T) / math.sqrt(2), 1j * (a.T - a) / math.sqrt(2)
        arrays |= dict(zip(_symbols(k, count), forms, strict=True))
    arithmetic = Arithmetic(None, sympy.Rational(1, 10 * levels**2), _LARGEST, is_truncated=True)
    scalars = scalars | dict.fromkeys(problem.sizes, sympy.Integer(levels**count))
    ladder = Point(problem, arithmetic, scalars, arrays)
    point = Point(problem, arithmetic, scalars, {X: ladder(e) for X, e in values.items()})
    lowest = np.flatnonzero(np.all(np.indices(count * [levels]) < _LOWEST, axis=0))
    corner = np.ix_(lowest, lowest)
    unmet = [M[corner] for M in defects(point)]
    for X, M in point.matrices.items():
        unmet += [M - (M.T if t else M).conj() if c else M - M.T for t, c in problem.invariances[X]]
    if any(name not in FLIPS for name, _ in problem.properties) or not all(
        np.abs(M).max() < 1e-10 for M in unmet
    ):
        raise Undefined
    return point, corner


def _symbols(mode: int, count: int) -> list[sympy.Symbol]:
    """The mode's a, its adjoint, q and p, named so as to stand apart from the claim's own."""
    suffix = f"_osc{mode + 1}" if count > 1 else "_osc"
    return [sympy.Symbol(name + suffix, commutative=False) for name in ("a", "adag", "q", "p")]
