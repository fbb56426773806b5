"""Reading what a claim returns, as pairs of exact expressions."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import mpmath
import numpy as np
import sympy
from sympy import Expr, Rational

from symmt.group import Metaplectic
from symmt.proof.statement.conventions import require_ranges
from symmt.proof.statement.notation import as_matrix, extended

_ENTRYWISE = (sympy.Derivative, sympy.Sum, sympy.Integral, sympy.Limit)


class ShapeMismatch(Exception):
    """The two sides are not of the same shape, so they are not equal."""


@dataclass(frozen=True)
class Pair:
    """Two scalars or two matrix expressions, and where in the sides they stand."""

    place: str
    left: Expr
    right: Expr


def pairs(left: Any, right: Any, place: str = "") -> Iterator[Pair]:
    """Match lists by position, dicts by key and explicit matrices by entry."""
    left, right = _read(left), _read(right)
    if _fits_any_shape(right):
        right = _in_shape_of(left, right)
    elif _fits_any_shape(left):
        left = _in_shape_of(right, left)
    if _shape(left) != _shape(right) and not _is_number_and_matrix(left, right):
        raise ShapeMismatch(f"the left side{place} is {_shape(left)}, the right is {_shape(right)}")
    if isinstance(left, dict | list):
        for key in left if isinstance(left, dict) else range(len(left)):
            yield from pairs(left[key], right[key], f"{place}[{key}]")
    elif isinstance(left, sympy.MatrixBase) and isinstance(right, sympy.MatrixBase):
        _require_scalar_entries(left, right)
        for i, j in np.ndindex(left.shape):
            yield from pairs(left[i, j], right[i, j], f"{place}[{i}, {j}]")
    elif any(isinstance(side, sympy.MatrixBase) for side in (left, right)) and not (
        left.is_Matrix and right.is_Matrix
    ):
        left, right = (side[0] if side.is_Matrix else side for side in (left, right))
        yield from pairs(left, right, place)
    else:
        require_ranges(sympy.Tuple(left, right))
        yield Pair(place, left, right)


def exactly(e: Expr) -> Expr:
    """Each float as the binary fraction that it is."""
    if not (floats := e.atoms(sympy.Float)):
        return e
    with extended():  # or SymPy would simplify the matrices as it rebuilds them
        return e.xreplace({number: Rational(number) for number in floats})


def _read(side: Any) -> Any:
    if isinstance(side, np.ndarray | np.generic):
        side = sympy.Matrix(side) if side.ndim == 2 else side.tolist()
    if isinstance(side, Metaplectic):
        # A phase of pi is a change of sign, so only their product tells elements apart.
        factor = side.sign * sympy.exp(sympy.I * _read(side.phase))
        return {"matrix": side.matrix, "sign": factor, "shift": side.shift}
    if isinstance(side, sympy.NDimArray):
        return side.tolist()
    if isinstance(side, _ENTRYWISE) and isinstance(side.args[0], sympy.MatrixBase):
        kind = next(kind for kind in _ENTRYWISE if isinstance(side, kind))
        return side.args[0].applyfunc(lambda entry: kind(entry, *side.args[1:]))
    if isinstance(side, dict):
        return side
    if isinstance(side, list | tuple | sympy.Tuple):
        return list(side)
    if isinstance(side, mpmath.matrix):
        return sympy.ImmutableMatrix(side.rows, side.cols, lambda i, j: _read(side[i, j]))
    if isinstance(side, sympy.Expr):
        return as_matrix(side)
    if hasattr(side, "_mpc_"):
        return _read(side.real) + sympy.I * _read(side.imag)
    if hasattr(side, "_mpf_"):
        # sympify would round to the precision that happens to be set.
        return sympy.Float(side, precision=max(side._mpf_[3], mpmath.mp.prec))
    try:
        expression = sympy.sympify(side, strict=True)
    except sympy.SympifyError:
        expression = None
    if not isinstance(expression, Expr):
        raise TypeError(
            f"a side must be a scalar, a matrix, or a list or dict of them; got {side!r}."
        )
    return expression


def _require_scalar_entries(*matrices: sympy.MatrixBase) -> None:
    parts = (part for matrix in matrices for part in matrix.atoms(*_ENTRYWISE))
    if any(isinstance(part.args[0], sympy.MatrixBase) for part in parts):
        raise TypeError(
            "SymPy took the derivative, sum or limit of an explicit matrix for a scalar, and "
            "multiplied each entry by it. Use M.diff(t), or M.applyfunc, in a product."
        )


def _fits_any_shape(side: Any) -> bool:
    return isinstance(side, sympy.Order) or (isinstance(side, sympy.Number) and side.is_zero)


def _in_shape_of(side: Any, entry: Expr) -> Any:
    """0 or O(...), as every entry of something like the other side."""
    if isinstance(side, dict | list):
        return dict.fromkeys(side, entry) if isinstance(side, dict) else [entry] * len(side)
    if isinstance(side, sympy.MatrixBase):
        return sympy.ImmutableMatrix(*side.shape, lambda i, j: entry)
    return sympy.ZeroMatrix(*side.shape) if side.is_Matrix and entry.is_zero else entry


def _is_number_and_matrix(*sides: Any) -> bool:
    """Whether a matrix expression meets O(...), or is 1 x 1 and meets a scalar."""
    matrix, other = sorted(sides, key=lambda side: not isinstance(side, sympy.MatrixExpr))
    if not isinstance(matrix, sympy.MatrixExpr) or _shape(other) != "a scalar":
        return False
    return matrix.shape == (1, 1) or isinstance(other, sympy.Order)


def _shape(side: Any) -> str:
    if isinstance(side, dict):
        return f"a dict with the keys {sorted(map(repr, side))}"
    if isinstance(side, list):
        return f"a list of {len(side)}"
    if side.is_Matrix:
        return f"a {sympy.expand(side.rows)} x {sympy.expand(side.cols)} matrix"
    return "a scalar"
