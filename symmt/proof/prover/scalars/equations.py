"""Using given equations for undefined functions, such as an equation of motion.

Each is solved for its highest derivative. It holds for all values of the function's variables, so
it also gives every higher derivative.
"""

from __future__ import annotations

from collections import Counter

import sympy
from sympy import Derivative, Expr
from sympy.core.function import AppliedUndef

from symmt.proof.prover.domain import ZERO, known_facts
from symmt.proof.prover.scalars.signs import is_nonzero
from symmt.proof.work import note_step

_MOST_ROUNDS = 8  # equations may refer to each other in a circle


def with_equations_applied(e: Expr) -> Expr:
    """The expression with the leading term of each equation, and its derivatives, replaced."""
    equations = [known for known, stated in known_facts() if stated == ZERO]
    rules = [rule for rule in map(_solved, equations) if rule]
    for _ in range(_MOST_ROUNDS if rules else 0):
        before = e
        for leading, value in rules:
            replacements = {
                f: _derived(f, leading, value) for f in e.atoms(Derivative, AppliedUndef)
            }
            if (after := e.xreplace(replacements)) != e:
                note_step("use the given equation", sympy.Eq(leading, value, evaluate=False))
                e = after
        if e == before:
            break
    return e


def _solved(equation: Expr) -> tuple[Expr, Expr] | None:
    def rank(f: Expr) -> tuple[int, int]:
        return -_orders(f)[1].total(), _orders(f)[1].total() and len(str(f))

    candidates = sorted(equation.atoms(Derivative, AppliedUndef), key=sympy.default_sort_key)
    for leading in sorted(candidates, key=rank):
        y = sympy.Dummy()
        linear = equation.xreplace({leading: y})
        slope = linear.diff(y)
        if linear.is_polynomial(y) and not slope.has(y) and is_nonzero(slope):
            value = -linear.subs(y, 0) / slope
            if not any(f.has(y) for f in linear.atoms(Derivative, AppliedUndef)):
                return leading, value
    return None


def _orders(f: Expr) -> tuple[Expr, Counter[Expr]]:
    counts: Counter[Expr] = Counter()
    if not (isinstance(f, Derivative) and all(n.is_Integer for _, n in f.variable_count)):
        return f, counts
    for x, n in f.variable_count:
        counts[x] += int(n)
    return f.expr, counts


def _derived(f: Expr, leading: Expr, value: Expr) -> Expr:
    (function, counts), (known, needed) = _orders(f), _orders(leading)
    if function != known or not counts >= needed:
        return f
    return value.diff(*(counts - needed).items()) if counts > needed else value
