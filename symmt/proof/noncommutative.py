"""Deciding claims whose sides hold matrix symbols or operators."""

from __future__ import annotations

import random
from collections.abc import Iterator
from functools import reduce
from operator import add, mul
from typing import Any

import sympy
from sympy import Expr, MatrixExpr, MatrixSymbol

from symmt.proof import counterexamples, explicit, scalars
from symmt.proof.explicit import Values
from symmt.proof.facts import Facts
from symmt.proof.matrices import MatrixForm
from symmt.proof.sides import evaluated
from symmt.proof.work import Finding

_FIRST_ATTEMPTS, _LATER_ATTEMPTS = range(7), range(7, 40)
_LONGEST_OVERLAP = 6
_SIZES = (1, 2, 2, 3, 3, 4, 5)
_SIZE = sympy.Symbol("N", integer=True, positive=True)


def applies(left: Expr, right: Expr) -> bool:
    """Whether these sides are decided here, and not by the rules for scalars."""
    both = sympy.Tuple(left, right)
    return both.has(MatrixExpr) or not (left.is_commutative and right.is_commutative)


def decide(left: Expr, right: Expr, facts: Facts) -> Finding | None:
    """Cheap proofs, then cheap counterexamples, then the dearer ones of each."""
    if left.has(sympy.Order) or right.has(sympy.Order):
        raise TypeError("a side holds an O(...) term. Use removeO(), and state the order in scope.")
    if left.is_Matrix or (left.is_commutative and right.is_commutative):
        left, right = evaluated(left), evaluated(right)
    else:
        left, right = _as_matrix(left), _as_matrix(right)
    form = MatrixForm(left, right, facts)
    if form.vanishes(0) or form.vanishes(3):
        return Finding("proved")
    if found := _refute(left, right, facts, _FIRST_ATTEMPTS):
        return found
    if any(map(form.vanishes, range(4, _LONGEST_OVERLAP + 1))) or _by_entries(left, right, facts):
        return Finding("proved")
    return _refute(left, right, facts, _LATER_ATTEMPTS)


def _as_matrix(e: Expr) -> MatrixExpr:
    """An expression in symbols that do not commute, with a matrix for each."""
    if e.is_commutative:
        return e * sympy.Identity(_SIZE)
    if type(e) is sympy.Symbol:
        return sympy.MatrixSymbol(e.name, _SIZE, _SIZE)
    if e.is_Add or e.is_Mul:
        return reduce(add if e.is_Add else mul, map(_as_matrix, e.args))
    if e.is_Pow and e.exp.is_Integer:
        return sympy.MatPow(_as_matrix(e.base), e.exp)
    raise NotImplementedError(f"{e} is not a sum of products of matrices")


def _by_entries(left: Expr, right: Expr, facts: Facts) -> bool:
    """Whether the sides are equal entry by entry, where every size is a number."""
    both = sympy.Tuple(left, right)
    if any(sympy.Tuple(*X.shape).free_symbols for X in both.atoms(MatrixExpr)):
        return False
    values = explicit.general_matrices(list(both.atoms(MatrixSymbol)), facts)
    residual = explicit.evaluate(left, values) - explicit.evaluate(right, values)
    return all(map(scalars.is_zero, residual if residual.is_Matrix else [residual]))


def _refute(left: Expr, right: Expr, facts: Facts, attempts: range) -> Finding | None:
    everything = sympy.Tuple(left, right, *facts.equations)
    functions = counterexamples.example_functions(everything)
    if functions:
        left, right = (side.subs(functions).doit() for side in (left, right))

    def sides_at(values: Values) -> tuple[Any, Any] | None:
        if not _satisfies(facts, values):
            return None
        return explicit.evaluate(left, values), explicit.evaluate(right, values)

    return counterexamples.search(_points(everything, facts, attempts), sides_at, functions)


def _satisfies(facts: Facts, values: Values) -> bool:
    residuals = (
        explicit.evaluate(a, values) - explicit.evaluate(b, values) for a, b in facts.equations
    )
    is_symmetric = all(values[X] == values[X].T for X in facts.symmetric if X in values)
    return is_symmetric and all(scalars.is_zero(entry) for each in residuals for entry in each)


def _points(everything: sympy.Tuple, facts: Facts, attempts: range) -> Iterator[Values]:
    matrices = sorted(everything.atoms(MatrixSymbol), key=str)
    shapes = sympy.Tuple(*(X.shape for X in everything.atoms(MatrixExpr)))
    sizes = sorted(shapes.free_symbols, key=str)
    symbols = sorted(everything.free_symbols - {*matrices, *sizes}, key=str)
    for attempt in attempts if sizes or symbols or matrices else attempts[:1]:
        draw = random.Random(attempt)
        values = {
            N: sympy.Integer(_SIZES[(attempt + k) % len(_SIZES)]) for k, N in enumerate(sizes)
        }
        if all(counterexamples.allows(N, value) for N, value in values.items()):
            values |= explicit.random_matrices(matrices, values, facts, draw)
            if (numbers := counterexamples.scalar_values(symbols, attempt, draw)) is not None:
                yield values | numbers
