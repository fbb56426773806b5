"""Arithmetic on N x N matrices, and the checks of a step's matrix."""

# ruff: noqa: F403, F405
from __future__ import annotations

from symmt.codegen.portable.vocabulary import *

determinant = inverse = word("generated for each N")
joins_identity = word("generated: whether every eigenvalue has a positive real part")


def identity() -> Matrix:
    X = Matrix()
    for i in range(N):
        for j in range(N):
            X[i, j] = 1.0 if i == j else 0.0
    return X


def block_of(S: Reals[N2, N2], top: int, left: int) -> Matrix:
    X = Matrix()
    for i in range(N):
        for j in range(N):
            X[i, j] = S[top + i, left + j]
    return X


def to_matrix(entries: Reals[N, N]) -> Matrix:
    X = Matrix()
    for i in range(N):
        for j in range(N):
            X[i, j] = entries[i, j]
    return X


def transposed(X: Matrix) -> Matrix:
    Y = Matrix()
    for i in range(N):
        for j in range(N):
            Y[i, j] = X[j, i]
    return Y


def combined(a: float, X: Matrix, b: float, Y: Matrix) -> Matrix:
    """a X + b Y"""
    Z = Matrix()
    for i in range(N):
        for j in range(N):
            Z[i, j] = a * X[i, j] + b * Y[i, j]
    return Z


def symmetric(X: Matrix) -> Matrix:
    return combined(0.5, X, 0.5, transposed(X))


def matrix_product(X: Matrix, Y: Matrix) -> Matrix:
    Z = Matrix()
    for i in range(N):
        for j in range(N):
            Z[i, j] = sum(X[i, k] * Y[k, j] for k in range(N))
    return Z


def trace(X: Matrix) -> float:
    return sum(X[i, i] for i in range(N))


def map_position(A: Matrix, q: Reals) -> None:
    """Replaces q by A q."""
    moved = Reals(N)
    for i in range(N):
        moved[i] = sum(A[i, j] * q[j] for j in range(N))
    for i in range(N):
        q[i] = moved[i]


def quadratic_form(x: Reals, M: Matrix, y: Reals) -> float:
    """x.My"""
    return sum(x[i] * sum(M[i, j] * y[j] for j in range(N)) for i in range(N))


def is_finite(x: float) -> bool:
    return abs(x) <= 1.7976931348623157e308


def is_finite_matrix(X: Matrix) -> bool:
    return all(is_finite(X[i, j]) for i in range(N) for j in range(N))


def is_symmetric(X: Matrix) -> bool:
    """Whether X is symmetric to ten digits, whatever the unit of each axis."""
    for i in range(N):
        for j in range(i):
            scale = abs(X[i, j]) + sqrt(abs(X[i, i] * X[j, j]))
            if abs(X[i, j] - X[j, i]) > 1e-10 * scale:
                return False
    return is_finite_matrix(X)


def check_matrix(S: Reals[N2, N2], lengths: Reals) -> Status:
    """Tests S J S^T = J to six digits, and that the step is short.

    Each axis is measured in its own entry of lengths, so the caller's units do not matter.
    """
    units = Reals(N2)
    q_size = Reals(N2)
    p_size = Reals(N2)
    for i in range(N):
        units[i] = lengths[i]
        units[N + i] = 1 / lengths[i]
    for i in range(N2):
        q_size[i] = 0
        p_size[i] = 0
        for j in range(N):
            if not (is_finite(S[i, j]) and is_finite(S[i, N + j])):
                return NOT_SYMPLECTIC
            q_size[i] = max(q_size[i], abs(S[i, j]) * units[j])
            p_size[i] = max(p_size[i], abs(S[i, N + j]) * units[N + j])
    for i in range(N2):
        for j in range(i + 1, N2):
            found = sum(S[i, k] * S[j, N + k] - S[i, N + k] * S[j, k] for k in range(N))
            # The second term lets entries pass that are zero but for their rounding.
            allowed = 1e-6 * (q_size[i] * p_size[j] + p_size[i] * q_size[j])
            allowed += 1e-14 * units[i] * units[j]
            if not abs(found - (1.0 if j == i + N else 0.0)) <= allowed:
                return NOT_SYMPLECTIC
    return OK if joins_identity(block_of(S, 0, 0)) else STEP_TOO_LONG
