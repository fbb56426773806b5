"""Reading the matrices and coordinates that the symbolic functions take."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import sympy

from symmt.group import Metaplectic, MotionLike, as_element, as_exact, is_displaced


def read_element(S: MotionLike, displaced: bool = False) -> Metaplectic:
    """A Metaplectic, a bare matrix or a Path's end, with SymPy entries.

    A displacement is refused, unless the caller says that it applies one.
    """
    return as_exact(as_element(S, displaced))


def displacement_of(S: Metaplectic, Q: Sequence[Any]) -> tuple[tuple[Any, ...], sympy.Expr]:
    """Q - a, where the image under the linear part is needed, and the phase that it gains there."""
    if not is_displaced(S):
        return tuple(Q), sympy.S.Zero
    points, a, b = sympy.Matrix(Q), S.shift[: S.ndim, :], S.shift[S.ndim :, :]
    return tuple(points - a), b.dot(points) + S.phase - a.dot(b) / 2


def read_coordinates(name: str, values: Any, ndim: int, symbols: bool = True) -> tuple[Any, ...]:
    """One coordinate per axis: distinct symbols or, if `symbols` is false, any expressions."""
    items = tuple(values) if sympy.utilities.iterables.iterable(values) else (values,)
    if isinstance(values, sympy.MatrixBase):
        items = tuple(values)
    if len(items) != ndim:
        raise ValueError(f"the matrix is for {ndim}-D, but {name} has {len(items)} coordinates.")
    if not symbols:
        return tuple(read_expression(name, item) for item in items)
    if not all(isinstance(item, sympy.Symbol) for item in items) or len(set(items)) != ndim:
        raise TypeError(f"{name} must be one SymPy symbol per axis, all distinct; got {values!r}.")
    return items


def read_expression(name: str, value: Any) -> sympy.Expr:
    """A scalar SymPy expression; strings are not parsed."""
    try:
        expression = sympy.sympify(value, strict=True)
    except sympy.SympifyError:
        expression = None
    if not isinstance(expression, sympy.Expr) or expression.is_Matrix:
        raise TypeError(
            f"{name} must be a SymPy expression, such as exp(-q**2) or f(q); got {value!r}."
        )
    return expression
