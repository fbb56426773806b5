"""Comparing entry by entry, where every size is a small number."""

from __future__ import annotations

import contextlib
from functools import reduce
from operator import add, mul
from typing import Any

import sympy
from sympy import BlockMatrix, ImmutableMatrix, MatrixExpr, MatrixSymbol
from sympy.matrices.expressions.matexpr import MatrixElement

from symmt.deadline import at_most
from symmt.group import exact
from symmt.proof.prover import scalars
from symmt.proof.prover.calculus import evaluated
from symmt.proof.prover.calculus.derivatives import nearby
from symmt.proof.prover.domain import ZERO, Fact, assuming
from symmt.proof.prover.matrices.assuming import Assumptions
from symmt.proof.prover.matrices.blocks import Unreadable
from symmt.proof.prover.matrices.letters import CONJUGATE
from symmt.proof.prover.matrices.problem import Problem
from symmt.proof.prover.matrices.reading import plain_scalar
from symmt.proof.prover.scalars.cases import Unsettled
from symmt.proof.statement.facts import Property, form_for, holds_matrices
from symmt.proof.statement.notation import Held
from symmt.proof.work import note_step

_SECONDS = 5.0  # of processor time
_MOST_ENTRIES = 50  # in all the matrices together; an inverse by cofactors grows as a factorial

_BY_SYMPY = (
    sympy.Transpose,
    sympy.Adjoint,
    sympy.Trace,
    sympy.Identity,
    sympy.ZeroMatrix,
    sympy.OneMatrix,
    sympy.HadamardProduct,
    sympy.KroneckerProduct,
    sympy.MatrixSlice,
)


def agree_by_entries(problem: Problem) -> bool:
    """Whether the sides are equal for the most general matrices that the assumptions allow."""
    problem, known = problem.sharpened
    if problem.sizes or problem.has_operators or problem.varying:
        return False
    if sum(X.rows * X.cols for X in problem.unknowns) > _MOST_ENTRIES:
        return False
    values = {X: _general(X, problem) for X in problem.unknowns if X not in problem.definitions}
    forms = ((S, form_for(S)) for S in problem.having(Property.SYMPLECTIC))
    equations = [*problem.equations, *((sympy.MatMul(S, J, S.T), J) for S, J in forms)]
    with contextlib.suppress(Unreadable, Unsettled), at_most(_SECONDS):
        if not Assumptions(problem, True).algebra.is_finite:
            return False
        zeros = (e for sides in equations for e in _differences(sides, values, problem))
        with assuming(*known, *(Fact(e, ZERO) for e in map(sympy.expand, zeros) if e != 0)):
            note_step("compare entry by entry")
            sides = problem.left, problem.right
            return all(map(scalars.is_zero, _differences(sides, values, problem)))
    return False


def _differences(sides: Any, values: dict[Any, ImmutableMatrix], problem: Problem) -> list[Any]:
    left, right = (X if (X := _evaluate(e, values, problem)).is_Matrix else [X] for e in sides)
    if len(left) != len(right):
        raise Unreadable
    return [a - b for a, b in zip(left, right, strict=True)]


def _general(X: MatrixSymbol, problem: Problem) -> ImmutableMatrix:
    flips = problem.invariances[X]
    M = ImmutableMatrix(*X.shape, lambda i, j: sympy.Dummy(real=CONJUGATE in flips or None))
    for is_transposed, is_conjugated in flips:
        if is_transposed:
            M += M.H if is_conjugated else M.T
    return M


def _evaluate(e: Any, values: dict[Any, ImmutableMatrix], problem: Problem) -> Any:
    def value(part: Any) -> Any:
        return _evaluate(part, values, problem)

    if e in problem.unknowns:
        return values[e] if e in values else value(problem.definitions[e])
    if isinstance(e, sympy.MatrixBase):
        return e.applyfunc(value)
    if isinstance(e, sympy.Order):
        raise Unreadable
    if not holds_matrices(e):
        return plain_scalar(e, problem) if isinstance(e, sympy.Expr) else e
    if isinstance(e, BlockMatrix):
        rows = [list(map(value, row)) for row in e.blocks.tolist()]
        return ImmutableMatrix.vstack(*(ImmutableMatrix.hstack(*row) for row in rows))
    if isinstance(e, sympy.Derivative) and all(x.is_Symbol for x, _ in e.variable_count):
        with nearby(*dict(e.variable_count)):
            X = value(e.expr)
        slopes = ImmutableMatrix([X]).applyfunc(lambda c: evaluated(e.func(c, *e.variable_count)))
        return slopes if X.is_Matrix else slopes[0]
    if isinstance(e, sympy.Derivative | sympy.Subs | sympy.Sum | sympy.Integral):
        raise Unreadable
    return _operation(e, list(map(value, e.args)))


def _operation(e: Any, parts: list[Any]) -> Any:
    if isinstance(e, Held):
        return parts[0]
    if isinstance(e, sympy.MatAdd | sympy.MatMul):
        return reduce(add if e.is_MatAdd else mul, parts)
    if isinstance(e, sympy.MatPow) and parts[1].is_Integer:
        return (parts[0] if parts[1] >= 0 else _inverse(parts[0])) ** abs(parts[1])
    if isinstance(e, sympy.Determinant):
        return exact.det(parts[0])
    if isinstance(e, MatrixElement) and parts[1].is_Integer and parts[2].is_Integer:
        return parts[0][parts[1], parts[2]]
    if isinstance(e, _BY_SYMPY):
        result = e.func(*parts).doit()
        return result.as_explicit() if isinstance(result, MatrixExpr) else result
    if any(map(holds_matrices, parts)) or e.is_Matrix:
        raise Unreadable
    return e.func(*parts)


def _inverse(matrix: ImmutableMatrix) -> ImmutableMatrix:
    if exact.det(matrix) == 0:
        raise ZeroDivisionError("a singular matrix is inverted")
    return ImmutableMatrix(exact.inverse(matrix))
