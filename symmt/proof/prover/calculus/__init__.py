"""Carrying out the derivatives, integrals, sums, products and limits in an expression.

Each is replaced by a closed form only where a lemma applies and its conditions are proved.
Otherwise it stays, and is then equal only to its like.
"""

from __future__ import annotations

from typing import Any

import sympy

from symmt.proof.prover.calculus.derivatives import derivative
from symmt.proof.prover.calculus.integrals import integral
from symmt.proof.prover.calculus.limits import limit
from symmt.proof.prover.calculus.sums import sum_or_product
from symmt.proof.prover.scalars.cases import holds
from symmt.proof.prover.scalars.substitution import renamed, substitute
from symmt.proof.statement.conventions import BINDERS

__all__ = ["OPERATIONS", "evaluated"]

OPERATIONS = (*BINDERS, sympy.Derivative, sympy.Subs)


def evaluated(e: Any) -> Any:
    """The expression with its operations carried out. Raises `Unsettled` to ask for cases."""
    if not e.has(*OPERATIONS):
        return e
    if isinstance(e, sympy.Derivative):
        return derivative(e, evaluated)
    if isinstance(e, sympy.Integral):
        return integral(e, evaluated)
    if isinstance(e, sympy.Sum | sympy.Product):
        return sum_or_product(e, evaluated)
    if isinstance(e, sympy.Limit):
        return limit(e, evaluated)
    if isinstance(e, sympy.Subs):
        fresh = {x: renamed(x) for x in e.variables}  # the known facts are not about these
        point = dict(zip(fresh.values(), map(evaluated, e.point), strict=True))
        return substitute(evaluated(substitute(e.expr, fresh)), point)
    if isinstance(e, sympy.Piecewise) and e.has(*BINDERS):
        return evaluated(
            next((value for value, when in e.args if holds(evaluated(when))), sympy.nan)
        )
    return e.func(*map(evaluated, e.args))
