"""Proofs that a scalar, with no calculus left in it, is zero."""

from __future__ import annotations

from collections.abc import Iterable

import sympy
from sympy import Expr

from symmt.proof.prover.domain import NEGATIVE, POSITIVE, REAL, ZERO, factors, where_defined
from symmt.proof.prover.samples import sampled_signs
from symmt.proof.prover.scalars.branches import vanishes_with_branches
from symmt.proof.prover.scalars.cases import VACUOUS, Unsettled, by_cases, without_steps
from symmt.proof.prover.scalars.equations import with_equations_applied
from symmt.proof.prover.scalars.factoring import factored
from symmt.proof.prover.scalars.normal_form import NormalForm, reduces_to_zero
from symmt.proof.prover.scalars.ranges import on_common_ranges
from symmt.proof.prover.scalars.signs import parts, signs
from symmt.proof.prover.scalars.special import in_lowest_degrees
from symmt.proof.prover.scalars.substitution import is_undefined
from symmt.proof.work import tentatively

__all__ = ["is_zero", "is_zero_in_cases", "reduces_to_zero"]


def is_zero(expression: Expr) -> bool:
    """True if the expression is proved to vanish wherever it is defined. False proves nothing."""
    return is_zero_in_cases(sympy.sympify(expression)) not in (False, VACUOUS)


def is_zero_in_cases(e: Expr) -> int:
    """The same, but VACUOUS if the expression is defined nowhere that the facts allow."""
    if e.is_Rational:
        return bool(e == 0)
    if tentatively(lambda: reduces_to_zero(e)):
        return True
    if sampled_signs(e) - ZERO:
        return False
    with where_defined(e):
        return tentatively(lambda: by_cases(_is_zero_in_one_case, e))


def _is_zero_in_one_case(e: Expr) -> int:
    e = in_lowest_degrees(on_common_ranges(with_equations_applied(e)))
    if (form := NormalForm()).vanishes(e):
        return True
    if (plain := without_steps(e)) != e:
        with where_defined(plain):
            return VACUOUS if is_undefined(plain) else _is_zero_in_one_case(plain)
    if form.bases and vanishes_with_branches(e, form.bases):
        return True
    if unknown := _of_unknown_sign(form.bases):
        raise Unsettled(unknown[0], (POSITIVE, NEGATIVE, ZERO))
    return False


def _of_unknown_sign(bases: Iterable[Expr]) -> list[Expr]:
    """The real factors whose signs decide the branches of roots and logarithms, simplest first."""
    ranked = []
    for base in bases:
        both = [part for part in parts(base) if part != 0]
        for f in {f for part in both for f in factors(factored(part))}:
            if {1, -1} <= signs(f) <= REAL and not f.has(sympy.re, sympy.im):
                ranked.append(((not f.is_Symbol, len(both), sympy.count_ops(f), str(f)), f))
    return [f for _, f in sorted(ranked, key=lambda each: each[0])]
