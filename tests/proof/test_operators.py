"""Identities of operators. Each is true for k = 1, and false for another k."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import (
    Abs,
    Adjoint,
    Derivative,
    Eq,
    I,
    Identity,
    MatrixSymbol,
    O,
    Q,
    Rational,
    conjugate,
    cos,
    cosh,
    exp,
    log,
    pi,
    sin,
    sinh,
    symbols,
    tanh,
)  # fmt: skip
from sympy.physics.quantum import AntiCommutator, Commutator, Dagger, Operator, hbar
from sympy.physics.quantum.boson import BosonOp
from sympy.physics.quantum.cartesian import PxOp, XOp

from symmt.proof import claim

N, n = symbols("N n", integer=True, positive=True)
m = symbols("m", integer=True, nonnegative=True)
r, s, t = symbols("r s t", real=True)
alpha, beta = symbols("alpha beta")
h, w = symbols("h omega", positive=True)
X, P, Z = (MatrixSymbol(name, N, N) for name in "XPZ")
one = Identity(N)
A, B, C, K0, Kp, Km = map(Operator, ("A", "B", "C", "K0", "Kp", "Km"))
a, b, x, p = BosonOp("a"), BosonOp("b"), XOp("x"), PxOp("p")
ad, bd = Dagger(a), Dagger(b)
f, g = symbols("f g", commutative=False)

CANONICAL = Eq(X * P - P * X, I * one)
SU11 = [Eq(Commutator(K0, Kp), Kp), Eq(Commutator(K0, Km), -Km), Eq(Commutator(Km, Kp), 2 * K0)]
CENTRAL = [Eq(Commutator(A, B), C), Eq(Commutator(A, C), 0), Eq(Commutator(B, C), 0)]
CASIMIR = K0**2 - (Kp * Km + Km * Kp) / 2


def D(alpha):
    return exp(alpha * ad - conjugate(alpha) * a)


def squeeze(z):
    return exp((conjugate(z) * a**2 - z * ad**2) / 2)


CASES = {
    "matrices, square": (lambda k: (X**2 * P - P * X**2, 2 * I * k * X), CANONICAL),
    "matrices, power": (lambda k: (X**n * P - P * X**n, I * k * n * X ** (n - 1)), CANONICAL),
    "matrices, second order": (
        lambda k: (
            X ** (n + 1) * P**2 - P**2 * X ** (n + 1),
            2 * I * (n + 1) * X**n * P + k * n * (n + 1) * X ** (n - 1),
        ),
        CANONICAL,
    ),
    "matrices, with hbar": (
        lambda k: (X * P**n - P**n * X, I * h * k * n * P ** (n - 1)),
        Eq(X * P - P * X, I * h * one),
    ),
    "matrices, shift": (
        lambda k: (exp(I * s * P) * X * exp(-I * s * P), X + k * s * one),
        CANONICAL,
    ),
    "matrices, Weyl": (
        lambda k: (
            exp(I * s * X) * exp(I * t * P),
            exp(-I * k * s * t) * exp(I * t * P) * exp(I * s * X),
        ),
        CANONICAL,
    ),
    "matrices, rotation": (
        lambda k: (
            exp(I * t * (X**2 + P**2) / 2) * X * exp(-I * t * (X**2 + P**2) / 2),
            cos(t) * X + k * sin(t) * P,
        ),
        CANONICAL,
    ),
    "matrices, ladder": (
        lambda k: (
            (X + I * P) * Adjoint(X + I * P) - Adjoint(X + I * P) * (X + I * P),
            2 * k * one,
        ),
        CANONICAL,
        Q.hermitian(X),
        Q.hermitian(P),
    ),
    "matrices, adjoint ladder": (
        lambda k: (
            Adjoint(X) * X * Adjoint(X) ** n,
            Adjoint(X) ** n * (Adjoint(X) * X + k * n * one),
        ),
        Eq(X * Adjoint(X) - Adjoint(X) * X, one),
    ),
    "matrices, defined": (
        lambda k: (Z * X - X * Z, -I * k * P),
        CANONICAL,
        Eq(Z, (P**2 + X**2) / 2),
    ),
    "symbols": (lambda k: (f**3 * g - g * f**3, 3 * k * f**2), Eq(f * g - g * f, 1)),
    "Jacobi": (
        lambda k: (
            Commutator(A, Commutator(B, C)) + Commutator(B, Commutator(C, A)),
            -k * Commutator(C, Commutator(A, B)),
        ),
    ),
    "Leibniz": (
        lambda k: (Commutator(A * B, C), A * AntiCommutator(B, C) - k * AntiCommutator(A, C) * B),
    ),
    "dagger": (lambda k: (Dagger(Commutator(A, B)), k * Commutator(Dagger(B), Dagger(A))),),
    "resolvent": (
        lambda k: (
            Commutator((1 + A) ** -1, B),
            -k * (1 + A) ** -1 * Commutator(A, B) * (1 + A) ** -1,
        ),
    ),
    "x and p": (lambda k: (Commutator(x**2, p**2), 2 * I * k * hbar * (x * p + p * x)),),
    "x to a power": (lambda k: (Commutator(x**n, p), I * hbar * k * n * x ** (n - 1)),),
    "from zero": (lambda k: (x * p ** (m + 1) - p ** (m + 1) * x, I * hbar * k * (m + 1) * p**m),),
    "translation": (
        lambda k: (exp(I * s * p / hbar) * x**2 * exp(-I * s * p / hbar), (x + k * s) ** 2),
    ),
    "translated power": (
        lambda k: (exp(I * s * p / hbar) * x**n * exp(-I * s * p / hbar), (x + k * s) ** n),
    ),
    "cubic kick": (
        lambda k: (
            exp(I * t * x**3 / 40) * p * exp(-I * t * x**3 / 40),
            p - 3 * k * hbar * t * x**2 / 40,
        ),
    ),
    "drift": (
        lambda k: (
            exp(I * t * p**2 / (2 * hbar)) * x * exp(-I * t * p**2 / (2 * hbar)),
            x + k * t * p,
        ),
    ),
    "dilation": (
        lambda k: (
            exp(I * r * (x * p + p * x) / (2 * hbar))
            * x
            * exp(-I * r * (x * p + p * x) / (2 * hbar)),
            exp(k * r) * x,
        ),
    ),
    "oscillator": (
        lambda k: (
            exp(I * t * (p**2 + w**2 * x**2) / (2 * hbar))
            * x
            * exp(-I * t * (p**2 + w**2 * x**2) / (2 * hbar)),
            cos(w * t) * x + k * sin(w * t) * p / w,
        ),
    ),
    "Weyl": (
        lambda k: (
            exp(I * (s * x + t * p)),
            exp(I * s * x) * exp(I * t * p) * exp(I * k * hbar * s * t / 2),
        ),
    ),
    "sine": (lambda k: (Commutator(sin(x), p), I * k * hbar * cos(x)),),
    "Heisenberg": (
        lambda k: (
            Derivative(exp(I * t * A) * B * exp(-I * t * A), t),
            I * k * exp(I * t * A) * Commutator(A, B) * exp(-I * t * A),
        ),
    ),
    "central": (lambda k: (exp(A) * exp(B), exp(A + B + k * C / 2)), *CENTRAL),
    "group commutator": (lambda k: (exp(A) * exp(B) * exp(-A) * exp(-B), exp(k * C)), *CENTRAL),
    "scalar commutator": (
        lambda k: (exp(A) * B * exp(-A), B + k * alpha),
        Eq(Commutator(A, B), alpha),
    ),
    "eigenoperator": (
        lambda k: (exp(A) * exp(B) * exp(-A), exp(k * exp(s) * B)),
        Eq(Commutator(A, B), s * B),
    ),
    "Hadamard to order 2": (
        lambda k: (
            exp(t * A) * B * exp(-t * A),
            B + t * Commutator(A, B) + k * t**2 * Commutator(A, Commutator(A, B)) / 2 + O(t**3),
        ),
    ),
    "number": (lambda k: (Commutator(ad * a, ad), k * ad),),
    "normal order": (lambda k: (a**2 * ad**2, ad**2 * a**2 + 4 * ad * a + 2 * k),),
    "lowering": (lambda k: (Commutator(a, ad**n), k * n * ad ** (n - 1)),),
    "power of the number": (lambda k: ((ad * a) ** n * ad, ad * (ad * a + k) ** n),),
    "phase shift": (
        lambda k: (exp(I * t * ad * a) * a * exp(-I * t * ad * a), exp(-I * k * t) * a),
    ),
    "parity": (lambda k: (exp(I * pi * ad * a) * a, -k * a * exp(I * pi * ad * a)),),
    "displacement": (lambda k: (Dagger(D(alpha)) * a * D(alpha), a + k * alpha),),
    "displacements compose": (
        lambda k: (
            D(alpha) * D(beta),
            exp(k * (alpha * conjugate(beta) - conjugate(alpha) * beta) / 2) * D(alpha + beta),
        ),
    ),
    "displacement in order": (
        lambda k: (
            D(alpha),
            exp(-k * Abs(alpha) ** 2 / 2) * exp(alpha * ad) * exp(-conjugate(alpha) * a),
        ),
    ),
    "squeeze": (lambda k: (Dagger(squeeze(r)) * a * squeeze(r), cosh(r) * a - k * sinh(r) * ad),),
    "squeeze at an angle": (
        lambda k: (
            Dagger(squeeze(r * exp(I * t))) * a * squeeze(r * exp(I * t)),
            cosh(r) * a - k * exp(I * t) * sinh(r) * ad,
        ),
    ),
    "complex squeeze": (
        lambda k: (
            Dagger(squeeze(alpha)) * a * squeeze(alpha),
            cosh(Abs(alpha)) * a - k * alpha / Abs(alpha) * sinh(Abs(alpha)) * ad,
        ),
    ),
    "squeeze and displace": (
        lambda k: (
            D(alpha) * squeeze(r),
            squeeze(r) * D(alpha * cosh(r) + k * conjugate(alpha) * sinh(r)),
        ),
    ),
    "turned squeeze": (
        lambda k: (
            exp(I * t * ad * a) * squeeze(r) * exp(-I * t * ad * a),
            squeeze(r * exp(2 * I * k * t)),
        ),
    ),
    "squeeze in order": (
        lambda k: (
            squeeze(r),
            exp(-tanh(r) * ad**2 / 2)
            * exp(-log(cosh(r)) * (ad * a + k * Rational(1, 2)))
            * exp(tanh(r) * a**2 / 2),
        ),
    ),
    "Bogoliubov": (
        lambda k: (Commutator(cosh(r) * a + sinh(r) * ad, Dagger(cosh(r) * a + sinh(r) * ad)), k),
    ),
    "beam splitter": (
        lambda k: (
            exp(t * (ad * b - a * bd)) * a * exp(-t * (ad * b - a * bd)),
            cos(t) * a - k * sin(t) * b,
        ),
    ),
    "ladder of an Operator": (
        lambda k: (Commutator(A**2, Dagger(A)), 2 * k * A),
        Eq(Commutator(A, Dagger(A)), 1),
    ),
    "su(1,1) from a": (lambda k: (Commutator(a**2 / 2, ad**2 / 2), ad * a + k * Rational(1, 2)),),
    "Casimir": (lambda k: (Commutator(CASIMIR + (k - 1) * K0, Kp), 0), *SU11),
    "su(1,1), Hadamard": (
        lambda k: (exp(t * Kp) * Km * exp(-t * Kp), Km - 2 * t * K0 + k * t**2 * Kp),
        *SU11,
    ),
    "su(1,1), boost": (
        lambda k: (
            exp(r * (Kp - Km)) * K0 * exp(-r * (Kp - Km)),
            cosh(2 * r) * K0 - k * sinh(2 * r) * (Kp + Km) / 2,
        ),
        *SU11,
    ),
    "su(1,1), disentangled": (
        lambda k: (
            exp(r * (Kp - Km)),
            exp(tanh(r) * Kp) * exp(-2 * k * log(cosh(r)) * K0) * exp(-tanh(r) * Km),
        ),
        *SU11,
    ),
}


def decide(sides, *facts, k=1):
    return claim("1", "a test", given=facts)(lambda: sides(k)).check()


@pytest.mark.parametrize("name", CASES)
def test_identities_are_proved(name):
    assert (outcome := decide(*CASES[name])).verdict == "proved", outcome.detail


@settings(max_examples=10)
@given(st.sampled_from(list(CASES)), st.sampled_from([2, -2, Rational(1, 2), Rational(11, 10)]))
def test_false_twins_get_a_counterexample(name, k):
    assert (outcome := decide(*CASES[name], k=k)).verdict == "failed", outcome.detail
