"""Expansions of a symplectic matrix near the identity, for any N: Appendix C."""

from typing import Any

from sympy import (
    BlockMatrix,
    Determinant,
    Identity,
    MatAdd,
    MatMul,
    MatrixSymbol,
    O,
    Trace,
    Transpose,
    ZeroMatrix,
    exp,
)

from symmt.proof import claim, symmetric
from symmt.symbolic import near_identity, symplectic_form

library = near_identity(order=2)
eps, U, V, W = library.epsilon, library.U, library.V, library.W
one, J, facts = Identity(U.rows), symplectic_form(), symmetric(U, W)
zero, K = ZeroMatrix(*U.shape), MatrixSymbol("K", *J.shape)

H = BlockMatrix([[V.T, W], [-U, -V]])
V_s, V_a = (V + V.T) / 2, (V - V.T) / 2  # Eq. C6a
T_plus, T_minus = (U + W) / 2, (U - W) / 2  # Eq. C6b
M = V.T + eps * (V_s * V.T - V.T * V_a + T_minus * U - W * T_plus) / 2  # Eq. C9b


def symmetric_part(X: Any) -> Any:
    return (X + X.T) / 2


def polar(H: Any) -> Any:
    """Eq. C1."""
    return exp(eps * (H + H.T) / 2) * exp(eps * (H - H.T) / 2)


def block_A() -> Any:
    """The exact one."""
    return BlockMatrix([[one, zero]]) * polar(H) * BlockMatrix([[one], [zero]])


def matrices(series: Any) -> list[Any]:
    """The coefficients of S."""
    blocks = zip(*map(series.terms, "ABCD"), strict=True)
    return [BlockMatrix([[A, B], [C, D]]) for A, B, C, D in blocks]


def slopes(series: list[Any]) -> list[Any]:
    return [MatMul(n, X) for n, X in enumerate(series) if n]


def times(first: list[Any], second: list[Any]) -> list[Any]:
    orders = range(len(first))
    return [MatAdd(*(MatMul(first[k], second[n - k]) for k in range(n + 1))) for n in orders]


@claim("C1", "exp(eps H_s) exp(eps H_a) is symplectic, for H = J K", given=symmetric(K))
def is_symplectic() -> Any:
    return polar(J * K) * J * polar(J * K).T, J


@claim(
    "C1",
    "the library's series solve S' = H_s S + S H_a, or S' = H S; their inverse, quotients and "
    "determinant are those of A; and S is symplectic and Lambda and G symmetric at each order",
    given=facts,
    scope="to fourth order",
)
def library_series() -> Any:
    series = near_identity(order=4)
    A, B, C = map(series.terms, "ABC")
    S, E = (matrices(near_identity(order=4, polar=polar)) for polar in (True, False))
    drift, chirp = series.terms("A_inverse_B"), series.terms("C_A_inverse")
    equations = {
        "start": ([S[0], E[0]], 2 * [Identity(H.rows)]),
        "polar": (slopes(S), [MatAdd(MatMul(H + H.T, X), MatMul(X, H - H.T)) / 2 for X in S[:-1]]),
        "plain": (slopes(E), [MatMul(H, X) for X in E[:-1]]),
        "inverse": (times(A, series.terms("A_inverse")), [one, 0, 0, 0, 0]),
        "A^-1 B": (times(A, drift), B),
        "C A^-1": (times(chirp, A), C),
        "det A": (series.det_A - Determinant(series.A), O(eps**5)),
        "symplectic": (times(S, [MatMul(J, Transpose(X)) for X in S]), [J, 0, 0, 0, 0]),
        "symmetric": (drift + chirp, [Transpose(X) for X in drift + chirp]),
    }
    return tuple({name: sides[k] for name, sides in equations.items()} for k in (0, 1))


@claim("C2", "H_s and H_a are Hamiltonian: J times each is symmetric", given=facts)
def parts_are_hamiltonian() -> Any:
    parts = (H + H.T) / 2, (H - H.T) / 2
    return [J * part for part in parts], [part.T * J.T for part in parts]


@claim("C3", "S to second order", given=facts)
def expansion_of_S() -> Any:
    printed = Identity(H.rows) + eps * H + eps**2 / 4 * (2 * H * H - H * H.T + H.T * H)
    found = BlockMatrix([[library.A, library.B], [library.C, library.D]])
    return [printed, printed + O(eps**3)], [found, polar(H)]


@claim("C4", "H is J times the symmetric matrix [[U, V], [V^T, W]]", given=facts)
def blocks_of_H() -> Any:
    return H, J * BlockMatrix([[U, V], [V.T, W]])


@claim("C5a", "A to second order", given=facts)
def expansion_of_A() -> Any:
    return one + eps * V.T + eps**2 * (
        V_s * V.T - V.T * V_a + T_minus * U - W * T_plus
    ) / 2, library.A


@claim("C5b", "B to second order", given=facts)
def expansion_of_B() -> Any:
    return eps * W + eps**2 * (V_s * W - W * V_a + T_minus * V + V.T * T_plus) / 2, library.B


@claim("C5c", "C to second order", given=facts)
def expansion_of_C() -> Any:
    return -eps * U + eps**2 * (V_s * U + U * V_a - T_minus * V.T + V * T_plus) / 2, library.C


@claim("C5d", "D to second order", given=facts)
def expansion_of_D() -> Any:
    return one - eps * V + eps**2 * (V_s * V + V * V_a - T_minus * W - U * T_plus) / 2, library.D


@claim("C7", "A^-1 to second order", given=facts)
def expansion_of_A_inverse() -> Any:
    printed = one - eps * V.T + eps**2 * (V.T * V_s - V_a * V.T - T_minus * U + W * T_plus) / 2
    return printed, library.A_inverse


@claim("C8a", "A^-1 B to second order", given=facts)
def expansion_of_A_inverse_B() -> Any:
    return eps * W + eps**2 * symmetric_part(V_a * W + V.T * T_minus), library.A_inverse_B


@claim("C8b", "C A^-1 to second order", given=facts)
def expansion_of_C_A_inverse() -> Any:
    return -eps * U + eps**2 * symmetric_part(V_s * U + V * T_plus), library.C_A_inverse


@claim("C9a", "det A = det(I + eps M) to second order", given=facts)
def matrix_in_the_determinant() -> Any:
    printed = [one + eps * M, Determinant(one + eps * M) + O(eps**3)]
    return printed, [library.A, Determinant(block_A())]


@claim("C10", "det A to second order", given=facts)
def expansion_of_det_A() -> Any:
    printed = 1 + eps * Trace(V) + eps**2 * (Trace(V) ** 2 + Trace(T_minus * U - W * T_plus)) / 2
    return [printed, printed + O(eps**3)], [library.det_A, Determinant(block_A())]
