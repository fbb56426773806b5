"""Luneburg's relations between the blocks of a symplectic matrix (Eq. 13 and Appendix A)."""

from __future__ import annotations

from typing import Any

import sympy
from sympy import BlockMatrix, Eq, Identity, MatrixExpr, MatrixSymbol, ZeroMatrix

from symmt.errors import require_integer
from symmt.group import ElementLike, Metaplectic


def block_matrix(size: int | sympy.Expr | None = None) -> BlockMatrix:
    """[[A, B], [C, D]], whose blocks are N x N matrix symbols.

    Parameters
    ----------
    size : int or Symbol, optional
        N. The default is a positive integer symbol of that name.

    Examples
    --------
    >>> import symmt as mt
    >>> A, B, C, D = mt.symbolic.block_matrix().blocks
    >>> A.shape
    (N, N)
    """
    N = read_size(size)
    return BlockMatrix([[MatrixSymbol(name, N, N) for name in row] for row in ("AB", "CD")])


def symplectic_form(size: int | sympy.Expr | None = None) -> BlockMatrix:
    """J = [[0, I], [-I, 0]], with blocks of size N.

    Examples
    --------
    >>> import symmt as mt
    >>> mt.symbolic.symplectic_form(1).as_explicit().tolist()
    [[0, 1], [-1, 0]]
    """
    N = read_size(size)
    return BlockMatrix([[ZeroMatrix(N, N), Identity(N)], [-Identity(N), ZeroMatrix(N, N)]])


def symplectic_inverse(S: BlockMatrix | ElementLike | None = None) -> Any:
    """-J S^T J, which is the inverse of S if S J S^T = J.

    Parameters
    ----------
    S : BlockMatrix, matrix or Metaplectic, optional
        The default is `block_matrix()`. Of an element, only the matrix is read.

    Examples
    --------
    >>> import symmt as mt
    >>> mt.symbolic.symplectic_inverse().blocks.tolist()
    [[D.T, -B.T], [-C.T, A.T]]
    """
    blocks = _read_blocks(S)
    J = symplectic_form(blocks.blocks[0, 0].rows)
    rows = _product(J, blocks.T, J).blocks.tolist()
    inverse = BlockMatrix([[-X for X in row] for row in rows])
    return inverse if blocks.has(MatrixSymbol) else _plain(inverse)


def luneburg_relations(S: BlockMatrix | ElementLike | None = None) -> sympy.Tuple:
    """Eqs. 13a to 13f, read off the blocks of S J S^T = J and of the same for S^-1.

    Parameters
    ----------
    S : BlockMatrix, matrix or Metaplectic, optional
        The default is `block_matrix()`. Of an element, only the matrix is read.

    Returns
    -------
    sympy.Tuple
        Six equations, in the paper's order.

    Examples
    --------
    >>> import symmt as mt
    >>> mt.symbolic.luneburg_relations()[0]
    Eq(A*D.T - B*C.T, I)
    """
    return sympy.Tuple(*(Eq(*sides, evaluate=False) for sides in _sides(_read_blocks(S))))


def luneburg_residuals(S: BlockMatrix | ElementLike) -> sympy.Tuple:
    """Left minus right side of Eqs. 13a to 13f. All six vanish if and only if S is symplectic.

    Parameters
    ----------
    S : BlockMatrix, matrix or Metaplectic
        Of shape 2N x 2N. It need not be symplectic.

    Examples
    --------
    >>> import sympy, symmt as mt
    >>> a, b, c, d = sympy.symbols("a b c d")
    >>> mt.symbolic.luneburg_residuals([[a, b], [c, d]])[0]
    Matrix([[a*d - b*c - 1]])
    """
    return sympy.Tuple(*(_plain(left - right) for left, right in _sides(_read_blocks(S))))


def read_size(size: Any) -> sympy.Expr:
    """A matrix size: a positive integer, or a symbolic one."""
    if size is None:
        return sympy.Symbol("N", integer=True, positive=True)
    if isinstance(size, sympy.Expr) and size.free_symbols and not size.is_Matrix:
        return size
    return sympy.Integer(require_integer("size", size, 1))


def _sides(S: BlockMatrix) -> list[tuple[Any, Any]]:
    J = symplectic_form(S.blocks[0, 0].rows)
    inverse = _read_blocks(symplectic_inverse(S))
    direct, back = (_product(X, J, X.T).blocks for X in (S, inverse))
    # The sign and the block that give each relation in the form in which it is usually written.
    places = [
        (1, direct, 0, 1), (-1, back, 1, 0), (1, direct, 0, 0),
        (1, back, 0, 0), (-1, back, 1, 1), (-1, direct, 1, 1),
    ]  # fmt: skip
    return [(_plain(sign * X[i, j]), _plain(sign * J.blocks[i, j])) for sign, X, i, j in places]


def _product(*factors: BlockMatrix) -> BlockMatrix:
    rows = factors[0].blocks.tolist()
    for factor in factors[1:]:
        X = factor.blocks
        rows = [[_plain(a * X[0, j] + b * X[1, j]) for j in (0, 1)] for a, b in rows]
    return BlockMatrix(rows)


def _plain(X: Any) -> Any:
    """Multiplied out; and entry by entry, unless there are matrix symbols or a symbolic size."""
    if not isinstance(X, MatrixExpr) or isinstance(X, sympy.MatrixBase):
        return sympy.ImmutableMatrix(X)
    if X.has(MatrixSymbol) or sympy.sympify(X.rows).free_symbols:
        return X.expand().doit()
    return X.as_explicit()


def _read_blocks(S: Any) -> BlockMatrix:
    if S is None:
        return block_matrix()
    if isinstance(S, BlockMatrix):
        if S.blockshape == (2, 2) and len({*S.rowblocksizes, *S.colblocksizes}) == 1:
            return S
        raise ValueError("S must have four square blocks of one size, [[A, B], [C, D]].")
    entries = S.matrix if isinstance(S, Metaplectic) else S
    matrix = sympy.ImmutableMatrix(entries.tolist() if hasattr(entries, "tolist") else entries)
    N, odd = divmod(matrix.rows, 2)
    if odd or not N or not matrix.is_square:
        raise ValueError(f"S must have the shape 2N x 2N, got {matrix.shape}.")
    halves = slice(N), slice(N, None)
    return BlockMatrix([[matrix[rows, columns] for columns in halves] for rows in halves])
