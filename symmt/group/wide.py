"""Linear algebra with hundreds of digits, for matrices that stretch one direction enormously.

A coupled matrix with entries near exp(60) has lost its other directions to rounding, and with them
det(A + BZ). The product of its moderate factors, taken with enough digits, still has them.
"""

from __future__ import annotations

from typing import Any

import mpmath
import numpy as np

from symmt.group.entries import Array, each

# A context of our own leaves the user's precision alone. Floats reach 2^1024, and a matrix of
# that size has its least direction 2048 bits below its greatest.
_context = mpmath.MPContext()
_context.prec = 2200
# Eigenvalues within this ratio of each other lose at most three digits in double precision.
_EVEN_SPECTRUM = 1e-3


def widen(array: Array) -> Array:
    """The same numbers, of any kind, such that arithmetic on them keeps all the digits."""
    return each(_widened, array)


def _widened(entry: Any) -> Any:
    if hasattr(entry, "evalf"):
        entry = entry.evalf(_context.dps)._to_mpmath(_context.prec)
    return _context.convert(entry)


def stored(array: Array) -> Array:
    """Wide real numbers as plain mpmath ones with the same digits, which can be pickled."""
    return each(lambda entry: mpmath.mp.make_mpf(entry._mpf_), array)


def root_of_determinant(matrix: Array) -> complex:
    """The principal root of the determinant."""
    return complex(_context.sqrt(_context.det(_matrix(matrix))))


def eigenvalues(matrix: Array, divisor: Array | None = None) -> Array:
    """The eigenvalues of divisor^-1 matrix, each to nearly double precision."""
    ratio = _matrix(matrix) if divisor is None else _matrix(divisor) ** -1 * _matrix(matrix)
    values = np.linalg.eigvals(np.array(ratio.tolist(), dtype=complex))
    if abs(values).min() >= _EVEN_SPECTRUM * abs(values).max():
        return values
    values = np.array(_context.eig(ratio, right=False), dtype=complex)
    return np.where(abs(values.imag) < 1e-200 * abs(values), values.real, values)


def _matrix(array: Array) -> Any:
    return _context.matrix(widen(array).tolist())
