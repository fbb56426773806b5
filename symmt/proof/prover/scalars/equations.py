"""Using given equations for undefined functions, such as an equation of motion.

Each is solved for its highest derivative. One that holds for all values of some variables also
gives every higher derivative in those. Any other, as from a split into cases, holds at one point.
"""

from __future__ import annotations

from collections import Counter

import sympy
from sympy import Derivative, Expr
from sympy.core.function import AppliedUndef

from symmt.proof.prover.domain import ZERO, known_facts
from symmt.proof.prover.scalars.normal_form import reduces_to_zero
from symmt.proof.prover.scalars.signs import is_nonzero
from symmt.proof.statement.conventions import WITH_LIMITS
from symmt.proof.work import note_step

FOR_ALL = sympy.Function("for_all")  # of the difference of an equation's sides, and the variables

_BOUND = (sympy.Subs, *WITH_LIMITS)  # equal ones may differ in the names of their variables
_UNKNOWNS = (Derivative, AppliedUndef, sympy.Indexed, *_BOUND)
_MOST_ROUNDS = 8  # equations may refer to each other in a circle


def with_equations_applied(e: Expr) -> Expr:
    """The expression with the leading term of each equation, and its derivatives, replaced."""
    equations = [f.args if f.func == FOR_ALL else [f] for f, s in known_facts() if s == ZERO]
    rules = [(*rule, variables) for f, *variables in equations if (rule := _solved(f))]
    for _ in range(_MOST_ROUNDS if rules else 0):
        before = e
        for leading, value, variables in rules:
            found = ((f, _derived(f, leading, value, variables)) for f in e.atoms(*_UNKNOWNS))
            # What stands for itself shields its parts.
            replacements = {f: g for f, g in found if f != g or not isinstance(f, WITH_LIMITS)}
            if (after := e.xreplace(replacements)) != e:
                note_step("use the given equation", sympy.Eq(leading, value, evaluate=False))
                e = after
        if e == before:
            break
    return e


def _solved(equation: Expr) -> tuple[Expr, Expr] | None:
    def rank(f: Expr) -> tuple[int, int]:
        return -_orders(f)[1].total(), _orders(f)[1].total() and len(str(f))

    candidates = sorted(equation.atoms(*_UNKNOWNS), key=sympy.default_sort_key)
    for leading in sorted(candidates, key=rank):
        y = sympy.Dummy()
        linear = equation.xreplace({leading: y})
        is_outside = linear.is_polynomial(y) and not any(f.has(y) for f in linear.atoms(*_UNKNOWNS))
        if is_outside and not (slope := linear.diff(y)).has(y) and is_nonzero(slope):
            return leading, -linear.subs(y, 0) / slope
    return None


def _orders(f: Expr) -> tuple[Expr, Counter[Expr]]:
    counts: Counter[Expr] = Counter()
    if not (isinstance(f, Derivative) and all(n.is_Integer for _, n in f.variable_count)):
        return f, counts
    for x, n in f.variable_count:
        counts[x] += int(n)
    return f.expr, counts


def _derived(f: Expr, leading: Expr, value: Expr, variables: list[Expr]) -> Expr:
    if isinstance(f, _BOUND) or isinstance(leading, _BOUND):
        return value if reduces_to_zero(f - leading) else f
    (function, counts), (known, needed) = _orders(f), _orders(leading)
    if function != known or not counts >= needed or set(counts - needed) - set(variables):
        return f
    return value.diff(*(counts - needed).items()) if counts > needed else value
