"""Proving that a rational function of matrices, and of their invariants, is zero."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import sympy
from sympy import Expr

from symmt.proof.lemmas import matrices as lemmas
from symmt.proof.prover.matrices.algebra import Algebra
from symmt.proof.prover.matrices.blocks import Blocked
from symmt.proof.prover.matrices.relations import Relations, Values
from symmt.proof.prover.matrices.series import NoExpansion
from symmt.proof.prover.matrices.solving import Definitions, Expansion
from symmt.symbolic.words import Words


def vanishes(
    algebra: Algebra,
    definitions: Definitions,
    residual: Blocked,
    known: Values,
    is_zero: Callable[[Expr], bool],
) -> bool:
    """Whether the matrix is zero as a rational function, given the values of some invariants."""
    symbols = algebra.invariants.among([*known, *residual.coefficients()])
    try:
        cases = Relations(algebra, definitions, symbols, known).substitutions()
        return all(
            _is_zero(
                algebra, definitions, {w: _substituted(c, case) for w, c in entry.items()}, is_zero
            )
            for case in cases
            for entry in residual
        )
    except NoExpansion:
        return False


def _substituted(c: Any, case: Sequence[Values]) -> Expr:
    c = sympy.sympify(c)
    for step in case:
        c = c.xreplace(step)
    return c


def _is_zero(
    algebra: Algebra, definitions: Definitions, words: Words, is_zero: Callable[[Expr], bool]
) -> bool:
    words = {word: c for word, c in words.items() if not is_zero(c)}
    if not any(definitions.parts(letter) for word in words for letter in word):
        return not words
    expansion = Expansion(algebra, definitions, [dict.fromkeys(words, 1)])
    field = expansion.field
    groups: dict[Expr, Words] = defaultdict(dict)
    # The coefficients may be any functions, so the words are grouped by what multiplies them.
    for word, c in words.items():
        terms = sympy.expand_mul(field.in_variables(c)).as_coefficients_dict()
        for factor, number in terms.items():
            groups[factor][word] = field.number(number)
    factors, family = list(groups), list(groups.values())
    expansion.series.choose_point(family)
    lemmas.RATIONAL_SERIES.note()
    return all(
        is_zero(sympy.Add(*(field.expression(z) * factors[k] for k, z in row.items())))
        for row in expansion.series.constraints([family])
    )
