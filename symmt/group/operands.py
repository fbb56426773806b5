"""Checks on what an element is made from and applied to."""

from __future__ import annotations

from typing import Any

import numpy as np

from symmt.group import entries, luneburg, roots
from symmt.group.entries import Array, Floats

# Below this sum of squares, a product of two matrices can neither overflow nor cancel by much.
_HARMLESS_SIZE = 1e10


def product_of_floats(left: Floats, right: Floats) -> Floats:
    """left @ right, unless it overflows or is lost to cancellation."""
    if np.vdot(left, left) + np.vdot(right, right) < _HARMLESS_SIZE:
        return left.dot(right)
    with np.errstate(over="ignore", invalid="ignore"):
        product = left.dot(right)
        # These terms, and the ones that they are compared with, are the same in all units.
        largest_term = abs(left * right.T).max()
        if not np.isfinite(product).all():
            raise ValueError("the product's entries overflow double precision. Rescale the units.")
        if largest_term > _HARMLESS_SIZE:
            size = max(1, ((halves := np.sqrt(abs(product))) * halves.T).max())
            if largest_term * np.finfo(float).eps > roots.LEAST_ACCURACY * size:
                raise ValueError(
                    f"terms of size {largest_term:.1e} cancel in this product, and leave only "
                    "rounding. Give the entries as mpmath numbers, with enough digits."
                )
    return product


def read_points(points: Any, ndim: int) -> Array:
    """A point of phase space, or points as the columns of an array."""
    if not isinstance(points, list | tuple | np.ndarray) and not hasattr(points, "tolist"):
        raise TypeError(
            f"a Metaplectic composes with another, or maps points of phase space; got "
            f"{type(points).__name__}. Use transform(psi, S) for a field, and path.end for a Path."
        )
    z = entries.read("the points", points)
    if not z.ndim or z.shape[0 if z.ndim == 1 else -2] != 2 * ndim:
        raise ValueError(
            f"a point of phase space is (q, p), {2 * ndim} numbers, and several points are the "
            f"columns of an array; got the shape {z.shape}. For points in rows, use (S @ z.T).T."
        )
    if z.shape == (2 * ndim, 2 * ndim) and luneburg.is_symplectic(z):
        raise TypeError(
            "this array is a symplectic matrix, so it could mean an element or points. Wrap it in "
            "Metaplectic(matrix) to compose, or map its columns one at a time."
        )
    return z


def from_single_precision(array: Floats) -> Floats:
    """Undo the rounding to float32, but nothing larger."""
    product = entries.symplectic_inverse(array) @ array
    is_rounding = np.abs(np.linalg.eigvals(product) - 1).max() < 1e-5  # 100 of float32's ulps
    return luneburg.repair(array) if is_rounding else array
