"""What a claim may assume about its matrices."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import sympy
from sympy import BlockMatrix, MatrixExpr, MatrixSymbol
from sympy.logic.boolalg import Boolean, BooleanAtom

from symmt.symbolic.luneburg import symplectic_form


@dataclass(frozen=True)
class Facts:
    """Matrices that are symmetric or symplectic, and all the equations that are assumed."""

    symmetric: tuple[MatrixSymbol, ...] = ()
    symplectic: tuple[MatrixExpr, ...] = ()
    equations: tuple[tuple[MatrixExpr, MatrixExpr], ...] = ()
    conditions: tuple[Boolean, ...] = ()

    def __add__(self, other: Facts) -> Facts:
        return Facts(
            self.symmetric + other.symmetric,
            self.symplectic + other.symplectic,
            self.equations + other.equations,
            self.conditions + other.conditions,
        )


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
    return Facts(
        symmetric=tuple(X for X in matrices if isinstance(X, MatrixSymbol)),
        equations=tuple((X, X.T) for X in matrices if not isinstance(X, MatrixSymbol)),
    )


def symplectic(*matrices: MatrixExpr) -> Facts:
    """The assumption S J S^T = J, for block matrices or matrix symbols of size 2N.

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
    equations = []
    for S in matrices:
        _require_square("symplectic", S)
        size = S.rowblocksizes[0] if isinstance(S, BlockMatrix) else S.rows / 2
        if sympy.expand(2 * size - S.rows) != 0 or sympy.denom(sympy.together(size)) != 1:
            raise ValueError(f"a symplectic matrix has the size 2*N, but this one has {S.rows}.")
        J = symplectic_form(size)
        equations.append((sympy.MatMul(S, J, sympy.Transpose(S)), J))
    return Facts(symplectic=matrices, equations=tuple(equations))


def read_facts(given: Any) -> Facts:
    """Gather one assumption, or any number of them."""
    if isinstance(given, Facts):
        return given
    if isinstance(given, sympy.AppliedPredicate) and given.function == sympy.Q.symmetric:
        return symmetric(*given.arguments)
    if isinstance(given, sympy.Eq) and all(isinstance(side, MatrixExpr) for side in given.args):
        return Facts(equations=(given.args,))
    is_statement = isinstance(given, Boolean) and not isinstance(given, BooleanAtom | sympy.Expr)
    if is_statement and not given.has(MatrixExpr):
        return Facts(conditions=(given,))
    if isinstance(given, Iterable) and not isinstance(given, str | MatrixExpr):
        return sum(map(read_facts, given), Facts())
    raise TypeError(
        f"given takes symmetric(...), symplectic(...) and Eq of matrix expressions; got {given!r}. "
        "For scalars, put the assumption on the Symbol, or substitute the equation."
    )


def _require_square(name: str, X: Any) -> None:
    if not isinstance(X, MatrixExpr) or not X.has(MatrixSymbol):
        raise TypeError(
            f"{name} takes expressions in MatrixSymbol, got {X!r}. "
            "Build an explicit matrix so that it has the property."
        )
    if X.rows != X.cols:
        raise ValueError(f"a {name} matrix is square, but {X} has the shape {X.shape}.")
