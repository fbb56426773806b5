"""A formula at one point in mpmath, which shares no code with the generated kernels."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

import sympy
from sympy.core.relational import Relational

Evaluator = Callable[[Sequence[Any]], Any]
_RELATIONS = {
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
    "==": operator.eq, "!=": operator.ne,
}  # fmt: skip


def evaluator(term: Any, symbols: Sequence[sympy.Symbol], context: Any) -> Evaluator:
    """The function that gives the term from the values of the symbols, in an mpmath context."""
    if term.is_Symbol:
        return operator.itemgetter(symbols.index(term))
    if term in (sympy.true, sympy.false):
        return lambda values: bool(term)
    if term.is_number:
        re, im = (context.mpf(str(x.evalf(context.dps + 5))) for x in term.as_real_imag())
        value = context.mpc(re, im) if im else re
        return lambda values: value
    if isinstance(term, sympy.Piecewise):
        pieces = [[evaluator(x, symbols, context) for x in piece.args] for piece in term.args]
        return lambda values: next(value for value, holds in pieces if holds(values))(values)
    if isinstance(term, sympy.Not | sympy.Xor | sympy.ITE | sympy.Implies | sympy.Equivalent):
        return evaluator(sympy.to_nnf(term), symbols, context)
    function, parts = _function(term, context), [evaluator(x, symbols, context) for x in term.args]
    return lambda values: function(*(part(values) for part in parts))


def _function(term: Any, context: Any) -> Callable[..., Any]:
    def of_reals(function: Callable[..., Any]) -> Callable[..., Any]:
        return lambda *parts: function(*(z.real for z in parts))

    if isinstance(term, Relational):
        return of_reals(_RELATIONS[term.rel_op])
    name = type(term).__name__
    own = {
        "Add": lambda *parts: sum(parts),
        "Mul": lambda *parts: math.prod(parts),
        "Pow": context.power,
        "And": lambda *parts: all(parts),
        "Or": lambda *parts: any(parts),
        "Abs": abs,
        "conjugate": context.conj,
        "ceiling": context.ceil,
        "Min": of_reals(min),
        "Max": of_reals(max),
        "Mod": of_reals(operator.mod),
        "atan2": of_reals(context.atan2),
        "Heaviside": of_reals(lambda x, at_zero: context.mpf(x > 0) if x else at_zero),
    }
    return own.get(name) or getattr(context, name)
