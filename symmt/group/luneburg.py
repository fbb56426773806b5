"""Judging whether a matrix is symplectic, and repairing one that nearly is.

S J S^T = J is three relations between the blocks, due to Luneburg. Each has a dimension of its
own, so each is judged against the blocks that it is made of, in the matrix's natural units.
"""

from __future__ import annotations

import numpy as np

from symmt.group.entries import (
    Array,
    Floats,
    Kind,
    blocks,
    convert,
    functions,
    has_symbols,
    kind_of,
    symplectic_inverse,
)
from symmt.group.units import in_units, natural_lengths

_EPSILON = float(np.finfo(float).eps)
_TOLERANCE_IN_ULPS = 5e5  # 1e-10 for floats: entries typed with twelve digits pass
_NOISE_IN_ULPS = 500  # the rounding that a product of a few hundred elements leaves
# A repair moves the entries by half of this, 5%: enough for entries typed with two digits.
_LARGEST_REPAIR = 0.1
_FAR_NEARER = 10  # rounding alone leaves two readings of a matrix within a few times each other
_ORDERS = "(q1, q2, p1, p2)", "(q1, p1, q2, p2)"
_RELATIONS = (("A D^T - B C^T", "I"), ("A B^T - B A^T", "0"), ("D C^T - C D^T", "0"))


def require_phase_space_shape(name: str, matrix: Array) -> None:
    """Refuse anything but a 2N x 2N matrix."""
    if matrix.ndim != 2 or len(matrix) != matrix.shape[1] or len(matrix) % 2 or not matrix.size:
        raise ValueError(f"{name} must have the shape 2N x 2N, got {matrix.shape}.")


def residuals(matrix: Array) -> tuple[Array, Array, Array]:
    """Left minus right side of Eqs. 13a, 13c and 13f, which imply the other three."""
    A, B, C, D = blocks(matrix)
    At, Bt, Ct, Dt = (block.swapaxes(-1, -2) for block in (A, B, C, D))
    return A @ Dt - B @ Ct - np.eye(A.shape[-1], dtype=int), A @ Bt - B @ At, D @ Ct - C @ Dt


def require_symplectic(matrix: Array, name: str = "the matrix") -> None:
    """Raise ValueError with the Luneburg relation that fails, if one does."""
    kind = kind_of(matrix)
    if kind is Kind.FLOAT and matrix.shape == (2, 2):
        A, B, C, D = matrix.ravel().tolist()
        if abs(A * D - B * C - 1) <= _TOLERANCE_IN_ULPS * _EPSILON:
            return
    if kind is Kind.SYMPY:
        from symmt.group import exact

        if has_symbols(matrix) or not exact.has_floats(matrix):
            for relation, residual in zip(_RELATIONS, residuals(matrix), strict=True):
                if (entry := exact.first_nonzero(residual)) is not None:
                    raise _refusal(name, relation, str(entry))
            return
        matrix = convert(matrix, Kind.FLOAT)
    with np.errstate(over="ignore", invalid="ignore"):
        errors = [np.abs(convert(residual, Kind.FLOAT)) for residual in residuals(matrix)]
        allowed = _allowed_errors(convert(matrix, Kind.FLOAT))
    precision = float(functions(kind).eps) if kind is Kind.MPMATH else _EPSILON
    for relation, error, ulps in zip(_RELATIONS, errors, allowed, strict=True):
        # An allowance that has overflowed would pass anything.
        if not (error <= np.nan_to_num(ulps, posinf=0) * precision).all():
            raise _refusal(name, relation, f"{error.max():.1e}")


def is_symplectic(matrix: Array) -> bool:
    """Whether `require_symplectic` accepts the matrix."""
    try:
        require_symplectic(matrix)
    except ValueError:
        return False
    return True


def defect(matrix: Floats) -> float:
    """How far a matrix is from symplectic, in its natural units."""
    balanced = in_units(matrix, natural_lengths(matrix))
    with np.errstate(over="ignore", invalid="ignore"):
        return max(float(np.abs(residual).max()) for residual in residuals(balanced))


def paired_order(size: int) -> Array:
    """The indices that take (q1, p1, q2, p2, ...) to (q1, q2, ..., p1, p2, ...)."""
    return np.arange(size).reshape(-1, 2).T.ravel()


def fits_better(reading: Floats, given: Floats) -> bool:
    """Whether `given` is not symplectic, and another reading of its entries is far nearer to it."""
    is_nearer = defect(reading) < min(defect(given) / _FAR_NEARER, _LARGEST_REPAIR)
    return is_nearer and not is_symplectic(given)


def require_order(array: Array, was_interleaved: bool) -> None:
    """Refuse a matrix that was read in the wrong order, which a repair would turn into another."""
    if len(array) > 2 and not has_symbols(array):
        matrix, order = convert(array, Kind.FLOAT), paired_order(len(array))
        order = np.argsort(order) if was_interleaved else order
        if fits_better(matrix[np.ix_(order, order)], matrix):
            raise ValueError(
                f"the matrix is not symplectic in the order {_ORDERS[was_interleaved]}, but is so "
                f"in the order {_ORDERS[not was_interleaved]}. Use Metaplectic(matrix, "
                f"interleaved={not was_interleaved}), or give that to Metaplectic.nearest."
            )


def _allowed_errors(matrix: Floats) -> tuple[Floats, Floats, Floats]:
    """What each residual may be, in units of the precision, whatever the unit of length."""
    lengths = natural_lengths(matrix)
    a, b, c, d = (
        np.abs(block).max(axis=(-1, -2), keepdims=True)
        for block in blocks(in_units(matrix, lengths))
    )
    size = np.sqrt(np.maximum(a * d + b * c, 1))
    # A block that is only the rounding left by a product, such as B at an image plane, has no
    # size of its own. It is judged against the reciprocal of the opposite block.
    noise_in_B = _NOISE_IN_ULPS * size / np.where(c > 0, c, 1)
    noise_in_C = _NOISE_IN_ULPS * size / np.where(b > 0, b, 1)
    areas = np.outer(lengths, lengths)
    return (
        _TOLERANCE_IN_ULPS * size**2 * np.outer(lengths, 1 / lengths),
        np.maximum(a, size) * (_TOLERANCE_IN_ULPS * b + noise_in_B) * areas,
        np.maximum(d, size) * (_TOLERANCE_IN_ULPS * c + noise_in_C) / areas,
    )


def _refusal(name: str, relation: tuple[str, str], amount: str) -> ValueError:
    return ValueError(
        f"{name} is not symplectic: {relation[0]} differs from {relation[1]} by {amount}. "
        "If its entries were rounded, use Metaplectic.nearest(matrix)."
    )


def polish(matrix: Array) -> Array:
    """One Newton step towards the symplectic group, which squares the residuals."""
    identity = np.eye(matrix.shape[-1], dtype=int)
    return matrix + matrix @ (identity - symplectic_inverse(matrix) @ matrix) / 2


def repair(matrix: Array) -> Array:
    """S (-J S^T J S)^(-1/2), the symplectic factor of S. It is the same in any units."""
    floats = convert(matrix, Kind.FLOAT)
    distance = np.abs(np.linalg.eigvals(symplectic_inverse(floats) @ floats) - 1).max()
    if not distance < _LARGEST_REPAIR:
        raise ValueError(
            f"the matrix is too far from symplectic to repair: S J S^T is off by {distance:.2g}, "
            "which is more than rounding. Check its entries and the order [[A, B], [C, D]]."
        )
    bits = functions(Kind.MPMATH).mp.prec if kind_of(matrix) is Kind.MPMATH else 53
    for _ in range(bits.bit_length() + 2):
        matrix = polish(matrix)
    return matrix
