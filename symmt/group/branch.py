"""Following the branch of r = sqrt(det(A + iB)) in floating point.

The square root of a determinant is continued as the product of the principal roots of the
eigenvalues, for a matrix whose eigenvalues can't cross the negative axis. Chains of such roots lose
digits, so they only ever choose between the two signs, and the value is recomputed from the matrix.
The matrices here are in balanced units.
"""

from __future__ import annotations

import cmath
import math
from typing import Any

import numpy as np

from symmt.group.entries import Array, Floats, blocks
from symmt.group.units import balancing_lengths

# Past this condition number, double precision leaves a root under seven digits.
_WORST_CONDITION = 1e9


def sign_towards(value: Any, estimate: Any) -> Any:
    """The sign, 1 or -1, that brings `value` nearer to `estimate`."""
    return np.where(np.cos(np.angle(value) - np.angle(estimate)) >= 0, 1, -1)


def root_near(square: Any, estimate: Any) -> Any:
    """The square root of `square` that lies nearer to `estimate`."""
    root = np.sqrt(square + 0j)
    return root * sign_towards(root, estimate)


def root_of_eigenvalues(matrix: Array) -> Any:
    """The product of the principal roots of the eigenvalues, for a matrix or a stack."""
    values = matrix[..., 0] if matrix.shape[-1] == 1 else np.linalg.eigvals(matrix)
    return np.sqrt(values + 0j).prod(axis=-1)


def relative_root(start: Array, end: Array) -> complex:
    """sqrt(det end / det start), continued along the straight line between the two matrices."""
    if not start.dtype.hasobject:
        values = _eigenvalues_of_ratio(start, end)
        if values is not None:
            return math.prod(map(cmath.sqrt, values))
    from symmt.group import wide

    return complex(np.sqrt(wide.eigenvalues(end, start)).prod())


def _eigenvalues_of_ratio(start: Array, end: Array) -> list[complex] | None:
    """The eigenvalues of start^-1 end; None if rounding would spoil them."""
    if len(start) == 2:  # in plain Python this takes a tenth of LAPACK's time
        (a, b, c, d), (e, f, g, h) = start.ravel().tolist(), end.ravel().tolist()
        below, above = a * d - b * c, e * h - f * g
        if max(abs(a * d), abs(b * c)) >= _WORST_CONDITION * abs(below):
            return None
        if max(abs(e * h), abs(f * g)) >= _WORST_CONDITION * abs(above):
            return None
        mean, product = (a * h + d * e - b * g - c * f) / (2 * below), above / below
        gap = cmath.sqrt(mean * mean - product)
        larger = max(mean + gap, mean - gap, key=abs)
        return [larger, product / larger]
    if not np.linalg.det(start):
        return None
    inverse = np.linalg.inv(start)
    values = np.linalg.eigvals(inverse @ end)
    is_sound = (abs(inverse) @ abs(start)).max() * _spread(values) < _WORST_CONDITION
    return values.tolist() if is_sound else None


def _spread(values: Array) -> float:
    sizes = abs(values).tolist()
    return max(sizes) / min(sizes) if min(sizes) else np.inf


def principal_root(W: Array) -> complex:
    """The product of the principal roots of the eigenvalues of W = A + iB: r for sign = 1."""
    floats = W.astype(complex)
    if not np.tril(floats, -1).any() or not np.triu(floats, 1).any():
        return complex(np.sqrt(floats.diagonal() + 0j).prod())
    A, B = floats.real, floats.imag
    values = np.linalg.eigvals(floats if B.any() else A).astype(complex)
    if W.dtype.hasobject or _spread(values) > _WORST_CONDITION:
        from symmt.group import wide

        values = wide.eigenvalues(W)
    # Rounding must not push an eigenvalue off the negative axis to its lower side. It is some 20
    # ulps of the eigenvalue, and is taken for rounding only where B holds far larger entries.
    noise = np.minimum(4e-15 * max(abs(values.real).max(), 1), 1e-6 * abs(B).max())
    is_real = (abs(values.imag) <= noise) & (abs(values.imag) <= 1e-6 * abs(values))
    return complex(np.sqrt(np.where(is_real, values.real, values) + 0j).prod())


def cocycle(matrices: Array) -> complex:
    """An estimate of r(S2 S1) / (r(S2) r(S1)), from the stack of S2, S1 and their product.

    With a = (A + D + iB - iC) / 2, both a^-1 (A + iB) and (a2 a1)^-1 a21 are the identity plus a
    contraction. Their eigenvalues stay in the right half-plane, far from the branch cut.
    """
    (a2, a1, a21), (W2, W1, W21) = _commuting_part(matrices), upper_half(matrices)
    roots = list(map(relative_root, [a2 @ a1, a21, a2, a1], [a21, W21, W2, W1]))
    return roots[0] * roots[1] / roots[2] / roots[3]


def inverse_root(matrix: Array, inverse: Array, root: complex) -> complex:
    """An estimate of r for the inverse, whose sqrt(det a) is the conjugate of the element's."""
    before, after = (relative_root(_commuting_part(S), upper_half(S)) for S in (matrix, inverse))
    return (root / before).conjugate() * after


def upper_half(matrix: Array) -> Array:
    """A + iB."""
    A, B, _, _ = blocks(matrix)
    return A + 1j * B


def _commuting_part(matrix: Array) -> Array:
    """The part of a matrix that commutes with J, as a complex N x N matrix."""
    A, B, C, D = blocks(matrix)
    return (A + D + 1j * (B - C)) / 2


def spreading(starts: Floats, steps: Floats) -> Any:
    """Estimates of r(step start) / (r(start) sqrt(det A)), for steps whose A is invertible."""
    A, B, _, _ = blocks(steps)
    one = np.eye(A.shape[-1])
    return root_of_eigenvalues(one + _inverse(A) @ B @ _gaussian_image(starts))


def _gaussian_image(matrix: Floats) -> Array:
    """Z of the image exp(i Q.ZQ/2) of exp(-q.q/2), which is (C + iD)(A + iB)^-1."""
    _, _, C, D = blocks(matrix)
    inverse = _inverse(upper_half(matrix))
    # Im Z can be far below the rounding of Re Z; written as a square it stays positive.
    return ((C + 1j * D) @ inverse).real + 1j * (inverse.conj().mT @ inverse).real


def _inverse(matrices: Array) -> Array:
    return 1 / matrices if matrices.shape[-1] == 1 else np.linalg.inv(matrices)


def lengths_for_width(Z: Array, start: Floats) -> Floats:
    """Units near `start` in which the entries of Z, an inverse area, are not large."""
    n = len(Z)
    chirp = np.zeros((2 * n, 2 * n))
    chirp[n:, :n] = abs(Z)
    return balancing_lengths(chirp, start)
