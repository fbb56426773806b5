"""Identities as a theorist would type them. Each is true for k = 1, and false for another k."""

from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import (
    Abs,
    Adjoint,
    BlockDiagMatrix,
    BlockMatrix,
    Derivative,
    Determinant,
    Eq,
    Function,
    I,
    Identity,
    Integral,
    MatMul,
    MatrixSymbol,
    O,
    Q,
    Rational,
    Subs,
    Sum,
    Trace,
    ZeroMatrix,
    conjugate,
    cos,
    cosh,
    det,
    exp,
    factorial,
    im,
    log,
    oo,
    pi,
    sin,
    sinh,
    sqrt,
    symbols,
    tan,
)  # fmt: skip

import symmt as mt
from symmt.proof import claim, symmetric, symplectic

N, M, n = symbols("N M n", integer=True, positive=True)
j = symbols("j", integer=True, nonnegative=True)
t, s, eps = symbols("t s epsilon", real=True)
z, p = symbols("z"), symbols("p", positive=True)
X, Y, Z, U, V, W, P, A2, B2, C2, D2 = (
    MatrixSymbol(name, N, N) for name in ["X", "Y", "Z", "U", "V", "W", "P", "A2", "B2", "C2", "D2"]
)
u, v, x = (MatrixSymbol(name, N, 1) for name in "uvx")
R, T, K = MatrixSymbol("R", N, M), MatrixSymbol("T", M, N), MatrixSymbol("K", M, M)
S, J = mt.symbolic.block_matrix(), mt.symbolic.symplectic_form()
A, B, C, D = S.blocks
S2 = BlockMatrix([[A2, B2], [C2, D2]])
F, G, H, Om = (MatrixSymbol(name, 2 * N, 2 * N) for name in ("F", "G", "H", "Omega"))
one, zero, ONE = Identity(N), ZeroMatrix(N, N), Identity(2 * N)
X2 = MatrixSymbol("X", 2, 2)
a, b, c, d, q, h = (Function(name, commutative=False)(t) for name in "abcdqh")

SP, REAL = symplectic(S), Q.real_elements(S)
SIEGEL = [SP, REAL, symmetric(X), Q.real_elements(X), Q.positive_definite(Y)]
FORM = [Eq(Om * Om, -ONE), Eq(Om.T, -Om)]
HAMILTONIAN = Eq(H.T * J + J * H, 0 * H)


def moved(Z, S=S):
    A, B, C, D = S.blocks
    return (C + D * Z) * (A + B * Z).I


def blocks(*entries):
    return BlockMatrix([entries[:2], entries[2:]])


def dot(*factors):
    return MatMul(*factors).doit()[0, 0]


def cayley(H):
    return (Identity(H.rows) + H) * (Identity(H.rows) - H).I


def block_inverse(k):
    E = (D - C * A.I * B).I
    return S.I, blocks(A.I + k * A.I * B * E * C * A.I, -A.I * B * E, -E * C * A.I, E)


def iwasawa(k):
    L = sqrt(A * A.T + B * B.T)
    chirp = blocks(one, zero, k * (C * A.T + D * B.T) * (A * A.T + B * B.T).I, one)
    return chirp * blocks(L, zero, zero, L.I) * blocks(L.I * A, L.I * B, -L.I * B, L.I * A), S


def riccati(k):
    Q = X * (one + t * X).I
    return Derivative(Q, t), -k * Q * Q


def gaussian(f):
    return Integral(f * exp(-Trace(x.T * P * x) / 2 + Trace(u.T * x)), (x, -oo, oo))


VOLUME = (2 * pi) ** (N / 2) / sqrt(Determinant(P)) * exp(Trace(u.T * P.I * u) / 2)
POSITIVE = Q.positive_definite(P)

INVERSES = {
    "Woodbury": (
        lambda k: ((A + R * K * T).I, A.I - k * A.I * R * (K.I + T * A.I * R).I * T * A.I),
    ),
    "push-through": (lambda k: ((one + R * T).I * R, k * R * (Identity(M) + T * R).I),),
    "Hua": (lambda k: ((X + X * Y.I * X).I + (X + Y).I, k * X.I),),
    "resolvent": (
        lambda k: (
            (z * one - X).I - (t * one - X).I,
            k * (t - z) * (z * one - X).I * (t * one - X).I,
        ),
    ),
    "Sherman-Morrison, entries": (
        lambda k: ((A + u * v.T).I, A.I - A.I * u * v.T * A.I / (k + dot(v.T, A.I, u))),
    ),
    "Sherman-Morrison, trace": (
        lambda k: ((A + u * v.T).I, A.I - A.I * u * v.T * A.I / (k + Trace(v.T * A.I * u))),
    ),
    "Sherman-Morrison, 1 x 1": (
        lambda k: (
            (A + u * v.T).I,
            A.I - A.I * u * (k * Identity(1) + v.T * A.I * u).I * v.T * A.I,
        ),
    ),
    "Sherman-Morrison, divided": (
        lambda k: ((A + u * v.T).I, A.I - A.I * u * v.T * A.I / (k + v.T * A.I * u)),
    ),
    "block inverse": (block_inverse,),
    "triangular inverse": (
        lambda k: (blocks(A, B, zero, D).I, blocks(A.I, -k * A.I * B * D.I, zero, D.I)),
    ),
    "unequal blocks": (
        lambda k: (blocks(A, R, 0 * T, K).I, blocks(A.I, -k * A.I * R * K.I, 0 * T, K.I)),
    ),
    "Kalman gain": (
        lambda k: (P * R * (K + R.T * P * R).I, k * (P.I + R * K.I * R.T).I * R * K.I),
    ),
    "projector": (lambda k: ((R * (R.T * R).I * R.T) ** 2, k * R * (R.T * R).I * R.T),),
    "Householder": (lambda k: ((one - 2 * k * u * u.T / dot(u.T, u)) ** 2, one),),
    "left inverse": (lambda k: (Y * X, k * one), Eq(X * Y, one)),
    "commuting inverse": (lambda k: (X.I * (X + Y).I, k * (X + Y).I * X.I), Eq(X * Y, Y * X)),
    "idempotent": (lambda k: ((one + X).I, one - k * X / 2), Eq(X * X, X)),
    "Cayley, orthogonal": (lambda k: (cayley(X).T * cayley(k * X), one), Eq(X.T, -X)),
    "Cayley, unitary": (
        lambda k: (Adjoint(cayley(I * X)) * cayley(I * k * X), one),
        Q.hermitian(X),
    ),
    "Cayley, inverse": (lambda k: ((cayley(X) - one) * (cayley(X) + one).I, k * X),),
    "adjoint": (
        lambda k: (Adjoint((X + I * Y).I * Z), Adjoint(Z) * (Adjoint(X) - I * k * Adjoint(Y)).I),
    ),
    "conjugate": (
        lambda k: (conjugate((X + z * Y) * Z), (X + k * conjugate(z) * Y) * conjugate(Z)),
        Q.real_elements(X),
        Eq(conjugate(Y), Y),
    ),
    "unitary": (lambda k: (Adjoint(U * V) * U * V, k * one), Q.unitary(U), Eq(Adjoint(V) * V, one)),
    "geometric series": (lambda k: ((one - X) * Sum(X**j, (j, 0, n)), one - k * X ** (n + 1)),),
    "Cayley-Hamilton": (lambda k: (X2**2, Trace(X2) * X2 - k * Determinant(X2) * Identity(2)),),
}

DETERMINANTS = {
    "Sylvester": (lambda k: (det(one + R * T), det(Identity(M) + k * T * R)),),
    "characteristic": (lambda k: (det(z * one - X * Y), det(z * one - k * Y * X)),),
    "rectangular characteristic": (
        lambda k: (z**M * det(z * one - R * T), z**N * det(z * Identity(M) - k * T * R)),
    ),
    "Schur": (lambda k: (Determinant(S), det(A) * det(D - k * C * A.I * B)),),
    "other Schur": (
        lambda k: (Determinant(blocks(A, R, T, K)), det(K) * det(A - k * R * K.I * T)),
    ),
    "triangular": (lambda k: (Determinant(blocks(A, B, zero, D)), k * det(A) * det(D)),),
    "diagonal": (lambda k: (Determinant(BlockDiagMatrix(A, K)), k * det(A) * det(K)),),
    "common factor": (lambda k: (det(A * B + A), det(A) * det(B + k * one)),),
    "sum of inverses": (lambda k: (det(X.I + Y.I), k * det(X + Y) / (det(X) * det(Y))),),
    "circulant": (lambda k: (Determinant(blocks(A, B, B, A)), det(A + B) * det(A - k * B)),),
    "complex as real": (
        lambda k: (Determinant(blocks(A, B, -B, A)), det(A + I * B) * det(A - I * k * B)),
    ),
    "modulus": (lambda k: (Determinant(blocks(A, B, -B, A)), k * Abs(det(A + I * B)) ** 2), REAL),
    "scaling": (lambda k: (det(I * X + I * Y), k * I**N * det(X + Y)),),
    "lemma": (lambda k: (det(A + u * v.T), (k + dot(v.T, A.I, u)) * det(A)),),
    "similar": (lambda k: (det(one + X * Y * X.I), det(one + k * Y)),),
    "orthogonal": (lambda k: (det(U) ** 2, k), Q.orthogonal(U)),
    "unitary": (lambda k: (Abs(det(U)), k), Q.unitary(U)),
    "conjugate": (lambda k: (conjugate(det(X + I * Y)), det(Adjoint(X) - I * k * Adjoint(Y))),),
    "moduli multiply": (lambda k: (Abs(det(X * Y + X)), Abs(det(X)) * Abs(det(Y + k * one))),),
    "given": (lambda k: (det(X * Y + X), det(Y + k * one)), Eq(Determinant(X), 1)),
    "commuting blocks": (
        lambda k: (Determinant(S), det(A * D - k * C * B)),
        Eq(A * C, C * A),
        Q.invertible(A),
    ),
    "traces of resolvents": (
        lambda k: (Trace((one + R * T).I) - N, k * Trace((Identity(M) + T * R).I) - M),
    ),
    "trace of a commutator": (lambda k: (Trace(X * Y - k * Y * X), 0),),
    "symmetric with antisymmetric": (lambda k: (Trace(X * Y) + k, 1), symmetric(X), Eq(Y.T, -Y)),
    "conjugate trace": (lambda k: (conjugate(Trace(X * Y)), k * Trace(Adjoint(Y) * Adjoint(X))),),
    "real expectation": (lambda k: (im(Trace(X * Y)) + k, 1), Q.hermitian(X), Q.hermitian(Y)),
}

SYMPLECTIC = {
    "det S": (lambda k: (Determinant(S), k), SP),
    "det of a symbol": (lambda k: (det(F), k), symplectic(F)),
    "det, by the equation": (lambda k: (det(F), k), Eq(F.T * J * F, J)),
    "det J": (lambda k: (Determinant(J), k),),
    "inverse": (lambda k: (F.I, -k * J * F.T * J), symplectic(F)),
    "product": (lambda k: (F * G * J * (F * G).T, k * J), symplectic(F, G)),
    "form as a symbol": (lambda k: (F.T * Om * F, k * Om), *FORM, Eq(F * Om * F.T, Om)),
    "reciprocal spectrum": (lambda k: (det(F - z * ONE), det(z * F - k * ONE)), symplectic(F)),
    "trace of the inverse": (lambda k: (Trace(F.I), k * Trace(F)), symplectic(F)),
    "Luneburg as equations": (
        lambda k: (D - C * A.I * B, k * A.I.T),
        Eq(A * D.T - B * C.T, one),
        symmetric(A * B.T),
    ),
    "Luneburg gives the rest": (
        lambda k: (Determinant(S), k),
        Eq(A.T * D - C.T * B, one),
        Eq(A.T * C, C.T * A),
        symmetric(B.T * D),
    ),
    "polar, by an equation": (
        lambda k: (H * J * H, k * J),
        symplectic(F),
        Q.positive_definite(H),
        Eq(H * H, F * F.T),
    ),
    "chirp, Fourier, chirp": (
        lambda k: (
            blocks(one, zero, D * B.I, one)
            * blocks(B, zero, zero, B.I.T)
            * J
            * blocks(one, zero, k * B.I * A, one),
            S,
        ),
        SP,
    ),
    "ABCD law is symmetric": (lambda k: (moved(Z).T, k * moved(Z)), SP, symmetric(Z)),
    "ABCD law composes": (
        lambda k: (
            moved(moved(Z), S2),
            (C2 * A + D2 * C + (C2 * B + D2 * D) * Z)
            * (A2 * A + B2 * C + k * (A2 * B + B2 * D) * Z).I,
        ),
    ),
    "ABCD law inverts": (lambda k: (moved(moved(Z), blocks(D.T, -B.T, -C.T, A.T)), k * Z), SP),
    "difference of images": (
        lambda k: (moved(Z) - moved(W), k * (A + B * W).T.I * (Z - W) * (A + B * Z).I),
        SP,
        symmetric(Z, W),
    ),
    "Siegel, in parts": (
        lambda k: (
            moved(X + I * Y) - moved(X - I * Y),
            2 * I * k * (A + B * (X - I * Y)).T.I * Y * (A + B * (X + I * Y)).I,
        ),
        SP,
        symmetric(X, Y),
    ),
    "Siegel, by im": (
        lambda k: (
            im(moved(X + I * Y)),
            k * Adjoint(A + B * (X + I * Y)).I * Y * (A + B * (X + I * Y)).I,
        ),
        *SIEGEL,
    ),
    "Siegel, by adjoints": (
        lambda k: (
            moved(Z) - Adjoint(moved(Z)),
            k * Adjoint(A + B * Z).I * (Z - Adjoint(Z)) * (A + B * Z).I,
        ),
        SP,
        REAL,
    ),
    "Siegel, determinant": (
        lambda k: (det(im(moved(X + I * Y))), k * det(Y) / Abs(det(A + B * (X + I * Y))) ** 2),
        *SIEGEL,
    ),
    "cocycle": (
        lambda k: (
            det(A2 * A + B2 * C + (A2 * B + B2 * D) * Z),
            k * det(A2 + B2 * moved(Z)) * det(A + B * Z),
        ),
    ),
    "A + iB": (lambda k: ((A + I * B) * Adjoint(A + I * B), A * A.T + k * B * B.T), SP, REAL),
    "modulus of det(A + iB)": (
        lambda k: (Abs(det(A + I * B)) ** 2, det(A * A.T + k * B * B.T)),
        SP,
        REAL,
    ),
    "Bogoliubov": (
        lambda k: (
            (A + D + I * (C - B)) * Adjoint(A + D + I * (C - B))
            - (A - D + I * (C + B)) * Adjoint(A - D + I * (C + B)),
            4 * k * one,
        ),
        SP,
        REAL,
    ),
    "Iwasawa": (iwasawa, SP, REAL),
    "Iwasawa, the chirp": (
        lambda k: (
            (C * A.T + D * B.T) * (A * A.T + B * B.T).I,
            k * ((C * A.T + D * B.T) * (A * A.T + B * B.T).I).T,
        ),
        SP,
    ),
    "Iwasawa, the unitary": (
        lambda k: (P.I * (A + I * B) * (A - I * B).T * P.I, k * one),
        SP,
        symmetric(P),
        Eq(P * P, A * A.T + B * B.T),
    ),
    "polar, orthogonal": (
        lambda k: ((sqrt(F * F.T).I * F).T * (sqrt(F * F.T).I * F), k * ONE),
        symplectic(F),
    ),
    "polar, symplectic": (
        lambda k: (sqrt(F.T * F) * J * sqrt(F.T * F), k * J),
        symplectic(F),
        Q.real_elements(F),
    ),
    "polar, in blocks": (lambda k: (sqrt(S * S.T) * J * sqrt(S * S.T), k * J), SP, REAL),
    "orthosymplectic": (lambda k: (F * J, k * J * F), symplectic(F), Eq(F.T * F, ONE)),
    "unitary as symplectic": (
        lambda k: (blocks(X, Y, -Y, X) * J * blocks(X, Y, -Y, X).T, k * J),
        Q.unitary(X + I * Y),
        Q.real_elements(X),
        Q.real_elements(Y),
    ),
    "Cayley": (lambda k: (cayley(J * G).T * J * cayley(J * G), k * J), symmetric(G)),
    "Cayley of a Hamiltonian": (lambda k: (cayley(H).T * J * cayley(H), k * J), HAMILTONIAN),
    "Cayley is symmetric": (lambda k: ((J * cayley(F)).T, k * J * cayley(F)), symplectic(F)),
    "Hamiltonian bracket": (
        lambda k: (
            (J * (J * G * J * H - J * H * J * G)).T,
            k * J * (J * G * J * H - J * H * J * G),
        ),
        symmetric(G, H),
    ),
    "Hamiltonian trace": (lambda k: (Trace(H) + k, 1), HAMILTONIAN),
    "transvection": (
        lambda k: (
            (ONE + t * (w := MatrixSymbol("w", 2 * N, 1)) * w.T * J)
            * J
            * (ONE + t * w * w.T * J).T,
            k * J,
        ),
    ),
    "covariance, det": (lambda k: (det(F * G * F.T), k * det(G)), symplectic(F)),
    "covariance, moments": (
        lambda k: (Trace((F * G * F.T * J) ** 2), k * Trace((G * J) ** 2)),
        symplectic(F),
    ),
    "covariance, spectrum": (
        lambda k: (det(F * G * F.T + I * z * J), det(G + I * k * z * J)),
        symplectic(F),
        symmetric(G),
    ),
    "pure state": (lambda k: ((F * F.T * J / 2) ** 2, -k * ONE / 4), symplectic(F)),
    "Wigner matrix": (
        lambda k: ((L := blocks(Y + X * Y.I * X, -X * Y.I, -Y.I * X, Y.I)) * J * L, k * J),
        symmetric(X, Y),
    ),
    "Wigner determinant": (
        lambda k: (Determinant(blocks(Y + X * Y.I * X, -X * Y.I, -Y.I * X, Y.I)), k),
    ),
    "rotation": (lambda k: ((cos(t) * ONE + sin(t) * J).I, cos(t) * ONE - k * sin(t) * J),),
    "rotated beam": (
        lambda k: (
            (I * cos(t) - sin(t)) * (cos(t) * one + sin(t) * Z).I * (cos(t) * one + sin(t) * Z),
            I * exp(I * k * t) * one,
        ),
    ),
    "rotations compose": (
        lambda k: (
            moved(
                moved(Z, blocks(cos(t) * one, sin(t) * one, -sin(t) * one, cos(t) * one)),
                blocks(cos(s) * one, sin(s) * one, -sin(s) * one, cos(s) * one),
            ),
            (cos(t + s) * Z - sin(t + s) * one) * (cos(t + s) * one + k * sin(t + s) * Z).I,
        ),
    ),
    "to the disc": (
        lambda k: (
            one - Adjoint(L := (Z - I * one) * (Z + I * one).I) * L,
            -2 * I * k * Adjoint(Z + I * one).I * (Z - Adjoint(Z)) * (Z + I * one).I,
        ),
    ),
}

FUNCTIONS = {
    "root": (lambda k: (sqrt(P) * P.I * sqrt(P), k * one), POSITIVE),
    "root is symmetric": (lambda k: (sqrt(P).T, k * sqrt(P)), POSITIVE),
    "det of a root": (lambda k: (Determinant(sqrt(P)), k * sqrt(det(P))), POSITIVE),
    "square of that": (lambda k: (Determinant(sqrt(X + Y)) ** 2, k * det(X + Y)),),
    "root of a square": (lambda k: (sqrt(P * P), k * P), POSITIVE),
    "root commutes": (lambda k: (sqrt(P) * X, k * X * sqrt(P)), POSITIVE, Eq(P * X, X * P)),
    "turned root": (
        lambda k: (sqrt(U * P * U.T), k * U * sqrt(P) * U.T),
        POSITIVE,
        Q.orthogonal(U),
    ),
    "geometric mean": (
        lambda k: ((L := sqrt(P) * sqrt(sqrt(P).I * Y * sqrt(P).I) * sqrt(P)) * P.I * L, k * Y),
        POSITIVE,
        Q.positive_definite(Y),
    ),
    "group law": (lambda k: (exp(t * X) * exp(s * X), exp((t + k * s) * X)),),
    "inverse of exp": (lambda k: (exp(X).I, exp(-k * X)),),
    "transpose of exp": (lambda k: (exp(X).T, exp(k * X.T)),),
    "commuting exponents": (lambda k: (exp(X + Y), exp(X) * exp(k * Y)), Eq(X * Y, Y * X)),
    "similar exponents": (lambda k: (exp(Y * X * Y.I), Y * exp(k * X) * Y.I),),
    "det exp": (lambda k: (det(exp(X)), exp(k * Trace(X))),),
    "unitary exp": (lambda k: (Adjoint(exp(I * t * X)) * exp(I * k * t * X), one), Q.hermitian(X)),
    "exp(tJ)": (lambda k: (exp(t * J), cos(t) * ONE + k * sin(t) * J),),
    "exp of a form": (lambda k: (exp(t * Om), cos(t) * ONE + k * sin(t) * Om), *FORM),
    "exp of an involution": (
        lambda k: (exp(t * X), cosh(t) * one + k * sinh(t) * X),
        Eq(X * X, one),
    ),
    "drift": (lambda k: (exp(blocks(zero, B, zero, zero)), blocks(one, k * B, zero, one)),),
    "dilation": (
        lambda k: (exp(blocks(X, zero, zero, -X.T)), blocks(exp(X), zero, zero, exp(-k * X.T))),
    ),
    "coupled oscillators": (
        lambda k: (
            exp(t * blocks(zero, one, -(X**2), zero)),
            blocks(cos(t * X), k * X.I * sin(t * X), -X * sin(t * X), cos(t * X)),
        ),
    ),
    "power of exp": (lambda k: (exp(X) ** n, exp(k * n * X)),),
    "flow is symplectic": (lambda k: (exp(t * J * G).T * J * exp(t * J * G), k * J), symmetric(G)),
    "flow of a Hamiltonian": (lambda k: (exp(H) * J * exp(H).T, k * J), HAMILTONIAN),
    "energy is kept": (lambda k: (exp(t * J * G).T * G * exp(t * J * G), k * G), symmetric(G)),
    "flow keeps volume": (lambda k: (det(exp(t * J * G)), k), symmetric(G)),
    "Pythagoras": (lambda k: (cos(X) ** 2 + k * sin(X) ** 2, one),),
    "exp of log": (lambda k: (exp(log(P) / 2), k * sqrt(P)), POSITIVE),
    "series": (lambda k: (Sum((t * X) ** j / factorial(j), (j, 0, oo)), exp(k * t * X)),),
    "power of a shear": (
        lambda k: (blocks(one, B, zero, one) ** n, blocks(one, k * n * B, zero, one)),
    ),
    "similar powers": (lambda k: ((Y * X * Y.I) ** n, k * Y * X**n * Y.I),),
    "det of a power": (lambda k: (Determinant(X**n), k * det(X) ** n),),
    "power is symplectic": (lambda k: (F**n * J * (F**n).T, k * J), symplectic(F)),
}

CALCULUS = {
    "inverse": (lambda k: (Derivative((A + z * B).I, z), -k * (A + z * B).I * B * (A + z * B).I),),
    "inverse, by diff": (
        lambda k: ((A + z * B).I.diff(z, 2), 2 * k * ((A + z * B).I * B) ** 2 * (A + z * B).I),
    ),
    "product": (
        lambda k: (
            Derivative((A + t * B) * (C + sin(t) * D), t),
            B * (C + sin(t) * D) + k * cos(t) * (A + t * B) * D,
        ),
    ),
    "Leibniz": (lambda k: (Derivative(X * Y, t), Derivative(X, t) * Y + k * X * Derivative(Y, t)),),
    "varying inverse": (lambda k: (X.I.diff(t), -k * X.I * X.diff(t) * X.I),),
    "functions of t": (lambda k: (Derivative(a**-1, t), -k * a**-1 * a.diff(t) * a**-1),),
    "Jacobi": (
        lambda k: (Derivative(det(A + t * B), t), k * det(A + t * B) * Trace((A + t * B).I * B)),
    ),
    "log det": (lambda k: (Derivative(log(det(A + t * B)), t), k * Trace(B * (A + t * B).I)),),
    "at zero": (lambda k: (Subs(Derivative(det(one + t * X), t), t, 0), k * Trace(X)),),
    "by subs": (lambda k: ((X + t * Y).I.diff(t).subs(t, 0), -k * X.I * Y * X.I),),
    "Liouville": (
        lambda k: (Derivative(det(X), t), k * Trace(Y) * det(X)),
        Eq(Derivative(X, t), Y * X, evaluate=False),
        Q.invertible(X),
    ),
    "trace of a cube": (
        lambda k: (Derivative(Trace((A + t * B) ** 3), t), 3 * k * Trace((A + t * B) ** 2 * B)),
    ),
    "trace of exp": (
        lambda k: (Derivative(Trace(exp(A + t * B)), t), k * Trace(exp(A + t * B) * B)),
    ),
    "Riccati of a drift": (riccati,),
    "Riccati": (
        lambda k: (Derivative(c * a**-1, t), -k * q - c * a**-1 * h * c * a**-1),
        Eq(a.diff(t), h * c),
        Eq(c.diff(t), -q * a),
    ),
    "Riccati of an oscillator": (
        lambda k: (
            Derivative(L := (cos(t) * Z - sin(t) * one) * (cos(t) * one + sin(t) * Z).I, t),
            -k * one - L * L,
        ),
    ),
    "Riccati, with tan": (
        lambda k: (Derivative(L := (Z - tan(t) * one) * (one + tan(t) * Z).I, t), -k * one - L * L),
    ),
    "exp": (lambda k: (Derivative(exp(t * X), t), k * X * exp(t * X)),),
    "Heisenberg": (
        lambda k: (Derivative(L := exp(t * X) * Y * exp(-t * X), t), X * L - k * L * X),
    ),
    "Lyapunov": (
        lambda k: (Derivative(L := exp(t * X) * P * exp(t * X.T), t), X * L + k * L * X.T),
    ),
    "oscillators": (lambda k: (Derivative(cos(t * X), t, 2), -k * X**2 * cos(t * X)),),
    "form is kept": (
        lambda k: (Derivative(F.T * J * F, t) + k * ONE, ONE),
        Eq(Derivative(F, t), J * G * F, evaluate=False),
        symmetric(G),
    ),
    "gradient": (lambda k: (Derivative(x.T * A * x, x), (A + k * A.T) * x),),
    "Hessian": (lambda k: (Derivative(dot(x.T, A, x), x, x), A + k * A.T),),
    "Hessian of a Gaussian": (
        lambda k: (
            Derivative(f := exp(-Trace(x.T * P * x) / 2), x, 2),
            f * (P * x * x.T * P - k * P),
        ),
        symmetric(P),
    ),
    "gradient of a trace": (
        lambda k: (Derivative(Trace(A * X * B * X.T), X), A.T * X * B.T + k * A * X * B),
    ),
    "gradient of log det": (lambda k: (Derivative(log(det(X)), X), k * X.I.T),),
    "gradient of an inverse": (lambda k: (Trace(A * X.I).diff(X), -k * (X.I * A * X.I).T),),
    "Neumann": (lambda k: ((one + eps * X).I, one - eps * X + k * eps**2 * X**2 + O(eps**3)),),
    "O times I": (lambda k: ((A + eps * B).I, A.I - k * eps * A.I * B * A.I + O(eps**2) * one),),
    "O collected with I": (lambda k: ((one - eps * X).I, one + k * eps * X + O(eps**2) * one),),
    "O of a vector": (lambda k: ((one - eps * X).I * u, u + k * eps * X * u + O(eps**2)),),
    "det near I": (
        lambda k: (
            det(one + eps * X),
            1 + eps * Trace(X) + k * eps**2 * (Trace(X) ** 2 - Trace(X * X)) / 2 + O(eps**3),
        ),
    ),
    "log det near I": (
        lambda k: (
            log(det(one + eps * X)),
            eps * Trace(X) - k * eps**2 * Trace(X * X) / 2 + O(eps**3),
        ),
    ),
    "root near I": (
        lambda k: (sqrt(one + eps * X), one + eps * X / 2 - k * eps**2 * X**2 / 8 + O(eps**3)),
    ),
    "Cayley is of order 2": (lambda k: (cayley(k * eps * X / 2), exp(eps * X) + O(eps**3)),),
    "Strang": (
        lambda k: (
            exp(eps * X / 2) * exp(eps * Y) * exp(k * eps * X / 2),
            exp(eps * (X + Y)) + O(eps**3),
        ),
    ),
    "Baker-Campbell-Hausdorff": (
        lambda k: (
            exp(eps * X) * exp(eps * Y),
            exp(eps * (X + Y) + k * eps**2 * (X * Y - Y * X) / 2) + O(eps**3),
        ),
    ),
    "nearly symplectic": (
        lambda k: ((ONE + eps * J * G).T * J * (ONE + k * eps * J * G) - J, O(eps**2)),
        symmetric(G),
    ),
    "Gaussian integral": (lambda k: (gaussian(1), k * VOLUME), POSITIVE),
    "Gaussian moment": (
        lambda k: (
            gaussian(Trace(x.T * A * x)),
            VOLUME * (k * Trace(A * P.I) + Trace(u.T * P.I * A * P.I * u)),
        ),
        POSITIVE,
    ),
}

KINDS = {
    "inverses": INVERSES,
    "determinants": DETERMINANTS,
    "symplectic": SYMPLECTIC,
    "functions": FUNCTIONS,
    "calculus": CALCULUS,
}
CASES = {f"{kind}: {name}": case for kind, cases in KINDS.items() for name, case in cases.items()}


def decide(sides, *facts, k=1):
    return claim("1", "a test", given=facts)(lambda: sides(k)).check()


@pytest.mark.parametrize("name", CASES)
def test_identities_are_proved(name):
    assert (outcome := decide(*CASES[name])).verdict == "proved", outcome.detail


TWINS = st.fractions(-3, 3, max_denominator=4).filter(lambda k: k not in (-1, 0, 1)).map(Rational)


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=8)
@given(data=st.data(), k=TWINS)
def test_false_twins_get_a_counterexample(kind, data, k):
    name = data.draw(st.sampled_from(list(KINDS[kind])))
    assert (outcome := decide(*KINDS[kind][name], k=k)).verdict == "failed", outcome.detail


@settings(max_examples=15)
@given(st.sampled_from(list(CASES)), TWINS)
def test_the_rules_alone_prove_no_false_twin(name, k):
    with (
        mock.patch("symmt.proof.referee.ruling.Referee.look"),
        mock.patch("symmt.proof.prover.matrices.proving._SECONDS", 0.2),
    ):
        assert decide(*CASES[name], k=k).detail.startswith("no proof and no counterexample")
