"""What a claim may assume about its matrices and operators."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum
from typing import Any

import sympy
from sympy import BlockMatrix, Determinant, Expr, MatrixExpr, MatrixSymbol, Q
from sympy.logic.boolalg import Boolean, BooleanAtom

from symmt.proof.statement.conventions import require_ranges
from symmt.proof.statement.notation import as_matrix
from symmt.symbolic.luneburg import symplectic_form


class Property(Enum):
    """Something that a matrix may be. Each value follows the matrix's name in a report."""

    SYMMETRIC = "is symmetric"
    HERMITIAN = "is Hermitian"
    REAL = "is real"
    SYMPLECTIC = "is symplectic"
    INVERTIBLE = "is invertible"
    POSITIVE = "is positive definite"
    POSITIVE_DETERMINANT = "has a positive determinant"


@dataclass(frozen=True)
class Facts:
    """All that is assumed.

    Attributes
    ----------
    properties : pairs of a Property and a matrix or an operator
    equations : pairs of sides that hold matrices or operators
    conditions : statements about scalars alone
    """

    properties: tuple[tuple[Property, Expr], ...] = ()
    equations: tuple[tuple[Expr, Expr], ...] = ()
    conditions: tuple[Boolean, ...] = ()

    def __add__(self, other: Facts) -> Facts:
        return Facts(
            self.properties + other.properties,
            self.equations + other.equations,
            self.conditions + other.conditions,
        )

    def having(self, wanted: Property) -> list[Expr]:
        """The matrices that are assumed to have this property."""
        return list(dict.fromkeys(X for name, X in self.properties if name is wanted))


def symmetric(*matrices: MatrixExpr) -> Facts:
    """The assumption that each of these matrices equals its transpose.

    Examples
    --------
    >>> import sympy
    >>> from symmt.proof import claim, symmetric
    >>> U = sympy.MatrixSymbol("U", sympy.Symbol("N"), sympy.Symbol("N"))
    >>> claim("1", "U^2 is symmetric", given=symmetric(U))(lambda: (U * U, U.T * U)).check().verdict
    'proved'
    """
    for X in matrices:
        _require_square("symmetric", X)
    return Facts(tuple((Property.SYMMETRIC, X) for X in matrices))


def symplectic(*matrices: MatrixExpr) -> Facts:
    """The assumption S J S^T = J, for block matrices or matrix symbols of size 2N.

    The entries may be complex, unless ``sympy.Q.real_elements(S)`` is given too.

    Examples
    --------
    >>> import symmt as mt
    >>> from symmt.proof import claim, symplectic
    >>> S = mt.symbolic.block_matrix()
    >>> A, B, C, D = S.blocks
    >>> claim("1", "A^-1 B is symmetric", given=symplectic(S))(
    ...     lambda: (A.I * B, (A.I * B).T)
    ... ).check().verdict
    'proved'
    """
    for S in matrices:
        _require_square("symplectic", S)
        size = S.rowblocksizes[0] if isinstance(S, BlockMatrix) else S.rows / 2
        if sympy.expand(2 * size - S.rows) != 0 or sympy.denom(sympy.together(size)) != 1:
            raise ValueError(f"a symplectic matrix has the size 2*N, but this one has {S.rows}.")
    return Facts(tuple((Property.SYMPLECTIC, S) for S in matrices))


def form_for(S: MatrixExpr) -> BlockMatrix:
    """The symplectic form J of this matrix's size."""
    return symplectic_form(sympy.expand(S.rows / 2))


def holds_matrices(e: Any) -> bool:
    """Whether the expression holds a matrix or an operator anywhere."""
    parts = sympy.preorder_traversal(e)
    return any(isinstance(part, Expr) and part.is_commutative is False for part in parts)


def read_facts(given: Any) -> Facts:
    """Gather one assumption, or any number of them."""
    if isinstance(given, Facts):
        return given
    if isinstance(given, sympy.And):
        return read_facts(given.args)
    if given is sympy.true:
        return Facts()
    if isinstance(given, bool | BooleanAtom):
        raise TypeError(
            f"an assumption in given is already {given}. SymPy decides Eq at once if only one side "
            "is a matrix: write ZeroMatrix(N, N) for 0, X*Y - Y*X for a commutator of matrices, "
            "and Eq(Derivative(X, t), ..., evaluate=False). Write Eq(a, b), not a == b."
        )
    if isinstance(given, Boolean) and not isinstance(given, Expr):
        require_ranges(given)
        if given.has(sympy.ImmutableMatrix, sympy.ImmutableSparseMatrix) and not given.has(
            MatrixSymbol
        ):
            return _about_entries(given)
        return _about_matrices(given) if holds_matrices(given) else Facts(conditions=(given,))
    if isinstance(given, Iterable) and not isinstance(given, str | MatrixExpr):
        return sum(map(read_facts, given), Facts())
    raise _refusal(given)


def _about_entries(given: Boolean) -> Facts:
    """An assumption on explicit matrices, as conditions on the scalars in them."""
    given = given.replace(lambda e: isinstance(e, Determinant | sympy.Trace), lambda e: e.doit())
    if not holds_matrices(given):
        return Facts(conditions=(given,))
    facts, conditions = _about_matrices(given), []
    equations = list(facts.equations)
    for name, X in facts.properties:
        if name is Property.INVERTIBLE:
            conditions.append(sympy.Ne(X.det(), 0, evaluate=False))
        elif name is Property.REAL:
            conditions += [Q.real(entry) for entry in X if not entry.is_real]
        else:
            equations.append((X, X.adjoint()))
        if name is Property.POSITIVE:  # by Sylvester's criterion
            conditions += [Q.positive(X[: k + 1, : k + 1].det()) for k in range(X.rows)]
    for sides in equations:
        left, right = (sympy.Matrix(side.doit()) for side in sides)
        entries = zip(left, right, strict=True)
        conditions += [sympy.Eq(a, b, evaluate=False) for a, b in entries if (a - b).expand() != 0]
    return facts if any(map(holds_matrices, conditions)) else Facts(conditions=tuple(conditions))


def _about_matrices(given: Boolean) -> Facts:
    if isinstance(given, sympy.Eq) and not given.has(sympy.Order):
        return _equation(*map(as_matrix, given.args))
    if isinstance(given, sympy.AppliedPredicate) and len(given.arguments) == 1:
        return _predicate(given, *given.arguments)
    relation = given.canonical if isinstance(given, sympy.Rel) else None
    if relation is not None and isinstance(relation.lhs, Determinant) and relation.rhs == 0:
        names = {"!=": Property.INVERTIBLE, ">": Property.POSITIVE_DETERMINANT}
        if relation.rel_op in names:
            return Facts(((names[relation.rel_op], relation.lhs.arg),))
    raise _refusal(given)


def _predicate(given: sympy.AppliedPredicate, X: Any) -> Facts:
    name = given.function
    if isinstance(X, Determinant) and name in (Q.positive, Q.nonzero):
        return _about_matrices(X > 0 if name == Q.positive else sympy.Ne(X, 0))
    if X.is_commutative:
        raise _refusal(given)
    if name == Q.symmetric:
        return symmetric(X)
    if name in (Q.real, Q.real_elements):
        parts = X.blocks if isinstance(X, BlockMatrix) else [X]
        return Facts(tuple((Property.REAL, part) for part in parts))
    properties = {
        Q.hermitian: Property.HERMITIAN,
        Q.invertible: Property.INVERTIBLE,
        Q.positive_definite: Property.POSITIVE,
    }
    if name in properties:
        return Facts(((properties[name], X),))
    one, adjoint = sympy.Identity(X.rows) if X.is_Matrix else sympy.S.One, sympy.adjoint(X)
    equations = {
        Q.antihermitian: [(adjoint, -X)],
        Q.normal: [(adjoint * X, X * adjoint)],
        Q.unitary: [(adjoint * X, one), (X * adjoint, one)],
    }
    if name in equations:
        return Facts(equations=tuple(equations[name]))
    if name == Q.orthogonal:
        return Facts(((Property.REAL, X),), ((X.T * X, one),))
    raise _refusal(given)


def _equation(left: Expr, right: Expr) -> Facts:
    """An equation, or the property that it states."""
    for X, other in (left, right), (right, left):
        if isinstance(X, MatrixSymbol):
            flips = {X.T: Property.SYMMETRIC, X.conjugate(): Property.REAL}
            if name := (flips | {X.adjoint(): Property.HERMITIAN}).get(other):
                return Facts(((name, X),))
        if isinstance(X, sympy.MatMul) and len(X.args) == 3 and _is_form(other):
            for S, transpose in X.args[::2], X.args[::-2]:
                is_plain = isinstance(S, MatrixSymbol | BlockMatrix) and S.has(MatrixSymbol)
                if is_plain and X.args[1] == other and transpose in (S.T, sympy.Transpose(S)):
                    return symplectic(S)
    return Facts(equations=((left, right),))


def _is_form(J: Expr) -> bool:
    return (
        isinstance(J, BlockMatrix)
        and J.blockshape == (2, 2)
        and symplectic_form(J.rowblocksizes[0]) == J
    )


def _refusal(given: Any) -> TypeError:
    return TypeError(
        "given takes symmetric(...), symplectic(...), equations, inequalities between scalars, and "
        "Q.real_elements, Q.hermitian, Q.antihermitian, Q.normal, Q.orthogonal, Q.unitary, "
        f"Q.invertible or Q.positive_definite of a matrix; got {given!r}."
    )


def _require_square(name: str, X: Any) -> None:
    if not isinstance(X, MatrixExpr) or not X.has(MatrixSymbol):
        raise TypeError(
            f"{name} takes expressions in MatrixSymbol, got {X!r}. "
            "Build an explicit matrix so that it has the property."
        )
    if X.rows != X.cols:
        raise ValueError(f"a {name} matrix is square, but {X} has the shape {X.shape}.")
