"""Carrying out the derivatives, integrals, sums, products and limits in an expression.

Each is replaced by a closed form only where a lemma applies and its conditions are proved.
Otherwise it stays, and is then equal only to its like.
"""

from __future__ import annotations

from functools import partial
from typing import Any

import sympy

from symmt.proof.prover.calculus.conditions import expect
from symmt.proof.prover.calculus.derivatives import derivative
from symmt.proof.prover.calculus.distributions import has_deltas
from symmt.proof.prover.calculus.integrals import integral
from symmt.proof.prover.calculus.limits import limit
from symmt.proof.prover.calculus.sums import sum_or_product
from symmt.proof.prover.scalars.cases import holds
from symmt.proof.prover.scalars.substitution import (
    is_open,
    outer_parts,
    rebuilt,
    renamed,
    substitute,
)
from symmt.proof.statement.conventions import BINDERS
from symmt.proof.work import recording

__all__ = ["OPERATIONS", "evaluated"]

OPERATIONS = (*BINDERS, sympy.Derivative, sympy.Subs)


def evaluated(e: Any, whole: Any = None) -> Any:
    """The expression with its operations carried out. Raises `Unsettled` to ask for cases.

    A limit may be a delta only if there is one in the whole claim, of which e may be a part.
    """
    if not e.has(*OPERATIONS):
        return e
    inner = partial(evaluated, whole=(whole := e if whole is None else whole))
    if isinstance(e, sympy.Derivative):
        return derivative(e, inner)
    if isinstance(e, sympy.Integral):
        return integral(e, inner)
    if isinstance(e, sympy.Sum | sympy.Product):
        return sum_or_product(e, inner)
    if isinstance(e, sympy.Limit):
        return limit(e, inner, _meets_a_delta(e, whole))
    if isinstance(e, sympy.Subs):
        if calls := [x for x in e.variables if not x.is_Symbol]:
            # A call stands for a symbol only if nothing else in the body depends on its function.
            names = {x: sympy.Dummy(**x.assumptions0) for x in calls}
            expect(not (body := inner(e.expr)).has(*OPERATIONS))
            expect(not (body := body.xreplace(names)).has(*(x.func for x in calls)))
            return inner(sympy.Subs(body, e.variables.xreplace(names), e.point))
        # The known facts are not about these, and a derivative needs room on both sides.
        fresh = {x: renamed(x) if is_open(x) else sympy.Dummy(real=True) for x in e.variables}
        point = dict(zip(fresh.values(), map(inner, e.point), strict=True))
        return substitute(inner(substitute(e.expr, fresh)), point)
    if isinstance(e, sympy.Piecewise) and e.has(*BINDERS):
        return inner(next((value for value, when in e.args if holds(inner(when))), sympy.nan))
    return rebuilt(e, list(map(inner, e.args)))


def _meets_a_delta(e: sympy.Limit, whole: Any) -> bool:
    """Whether the claim has a delta in one of the limit's symbols, perhaps as a plane wave."""
    waves = [w for w in outer_parts(whole, sympy.Integral) if not w.has(sympy.Limit)]
    with recording():
        parts = [*whole.atoms(sympy.DiracDelta, sympy.Derivative), *map(evaluated, waves)]
    # By name, since a bound variable may have been replaced by a dummy.
    names = {x.name for part in parts if has_deltas(part) for x in part.free_symbols}
    return any(x.name in names for x in e.free_symbols)
