"""Claims that a careless rule would get wrong, and what a verdict on matrices shows."""

import threading

import pytest
import sympy
from sympy import (
    Abs,
    Adjoint,
    Derivative,
    Determinant,
    Eq,
    Function,
    I,
    Identity,
    Integral,
    MatrixSymbol,
    O,
    Q,
    Subs,
    Sum,
    Trace,
    ZeroMatrix,
    conjugate,
    cos,
    det,
    exp,
    log,
    oo,
    pi,
    sign,
    sin,
    sqrt,
    symbols,
)  # fmt: skip
from sympy.physics.quantum import Commutator, Dagger, Operator, hbar
from sympy.physics.quantum.boson import BosonOp
from sympy.physics.quantum.cartesian import PxOp, XOp

import symmt as mt
from symmt.proof import claim, symmetric, symplectic
from symmt.proof.statement.notation import extended

N, M, n = symbols("N M n", integer=True, positive=True)
m, j = symbols("m j", integer=True, nonnegative=True)
t, s, eps = symbols("t s epsilon", real=True)
X, Y, Z, P = (MatrixSymbol(name, N, N) for name in "XYZP")
u, v = MatrixSymbol("u", N, 1), MatrixSymbol("v", N, 1)
R, T = MatrixSymbol("R", N, M), MatrixSymbol("T", M, N)
X2, P2 = MatrixSymbol("X", 2, 2), MatrixSymbol("P", 2, 2)
S, J = mt.symbolic.block_matrix(), mt.symbolic.symplectic_form()
A, B, C, D = S.blocks
one, zero = Identity(N), ZeroMatrix(N, N)
a, x, p, K, L = BosonOp("a"), XOp("x"), PxOp("p"), Operator("K"), Operator("L")
f = Function("f", commutative=False)
CANONICAL = Eq(X * P - P * X, I * one)


def decide(sides, *facts):
    return claim("1", "a test", given=facts)(sides).check()


FALSE = {
    "root of a square": (lambda: (sqrt(X * X), X),),
    "root of a product": (
        lambda: (sqrt(X * Y * X), sqrt(X) * sqrt(Y) * sqrt(X)),
        Q.positive_definite(X),
        Q.positive_definite(Y),
    ),
    "sum of exponents": (lambda: (exp(X + Y), exp(X) * exp(Y)),),
    "chain rule": (lambda: (exp(X + t * Y).diff(t), Y * exp(X + t * Y)),),
    "chain rule for operators": (lambda: (((K + t * L) ** 2).diff(t), 2 * L * (K + t * L)),),
    "derivative is not zero": (lambda: (X.I.diff(t), X.I * X.diff(t) * X.I),),
    "inverse of a function": (lambda: ((f(t) ** -1).diff(t), -f(t).diff(t) * f(t) ** -2),),
    "complex by default": (lambda: (Adjoint(X), X.T),),
    "symplectic may be complex": (lambda: (conjugate(A), A), symplectic(S)),
    "orthogonal may reflect": (lambda: (det(X), 1), Q.orthogonal(X)),
    "sizes in Sylvester": (lambda: (det(t * one + R * T), det(t * Identity(M) + T * R)),),
    "blocks as numbers": (lambda: (Determinant(S), det(A * D - B * C)),),
    "det of a sum": (lambda: (det(X + Y), det(X + Y.T)),),
    "a left inverse of a rectangle": (lambda: (R * (T * R).I * T, one),),
    "an order too many": (lambda: ((one + eps * X).I, one - eps * X + O(eps**3)),),
    "the same, explicitly": (lambda: (mt.rotation(eps).matrix, sympy.eye(2) + O(eps**2)),),
    "under an equation": (lambda: (X * Y, X), Eq(X * Y * X, X)),
    "under a nonlinear one": (lambda: (X, X.T), Eq(X * X, X)),
    "under a scalar one": (lambda: (X.I, X.T), Eq(Determinant(X), 1)),
    "nilpotent": (lambda: (exp(X), one + X), Eq(X**3, zero)),
    "a canonical pair commutes": (lambda: (X * P, P * X), CANONICAL),
    "a shift has no inverse": (lambda: (Dagger(a) * a, a * Dagger(a)),),
    "hbar is not 1": (lambda: (Commutator(x, p), I),),
    "nor is it 0": (lambda: (x * p, p * x),),
    "Gaussian volume": (
        lambda: (Integral(exp(-Trace(u.T * P * u)), (u, -oo, oo)), pi ** (N / 2) / det(P)),
        Q.positive_definite(P),
    ),
}
# False, but perhaps only where no model falls; or meaningless.
NOT_PROVED = {
    "trace of the commutator": (lambda: (Trace(X * P) - Trace(P * X), I * N), CANONICAL),
    "nor is that zero": (lambda: (Trace(X * P), Trace(P * X)), CANONICAL),
    "nor anything else": (lambda: (Trace(Y), 0), CANONICAL),
    "at a fixed size": (lambda: (X2, P2), Eq(X2 * P2 - P2 * X2, I * Identity(2))),
    "isometry": (lambda: (K * Dagger(K), 1), Eq(Dagger(K) * K, 1)),
    "vacuum projector": (lambda: (Dagger(a) * (1 + Dagger(a) * a) ** -1 * a, 1),),
    "singular start": (lambda: (eps * (X + eps * Y).I, O(eps)),),
    "O under a factor": (lambda: (eps**2 * X, eps * (eps**2 * Y + O(eps**2))),),
    "kink": (lambda: (Abs(eps) * X, O(eps**2)),),
    "singular for some t": (lambda: (Subs(Derivative(det(one - t * X), t), t, 1), 0), Eq(X * X, X)),
    "power zero": (lambda: (X**m * Y, zero), Eq(X * Y, zero)),
    "no turn at all": (lambda: (exp(2 * pi * X), one), Eq(X * X, -(m**2) * one)),
    "a scalar that may vanish": (lambda: (X, zero), Eq(t * X, zero)),
    "or that vanishes on a half-line": (
        lambda: ((sign(t) - 1) * (sign(t) - 1) * (one + (sign(t) - 1) * X).I, zero),
    ),
    "past the pole": (lambda: (exp(2 * log(cos(t)) * K), exp(log(cos(t) ** 2) * K)),),
    "divergent integral": (
        lambda: (Integral(exp(-Trace(u.T * P * u)), (u, -oo, oo)) ** 2, pi**N / det(P)),
        symmetric(P),
    ),
    "divergent series": (lambda: (Sum(X**j, (j, 0, oo)), (one - X).I),),
    "the other block varies too": (lambda: (Derivative(X, t), zero), Eq(X * Y, one)),
    "sign of a root": (lambda: (Determinant(sqrt(X)), sqrt(det(X))),),
}
# True, and so never refuted.
TRUE = {
    "huge terms cancel": (lambda: (exp(90 * X) * (exp(-90 * X) + one) - exp(90 * X), one),),
    "an inverse of x": (lambda: (Commutator(x**-1, p), -I * hbar * x**-2),),
    "semiclassical": (lambda: (X * P, P * X + O(s)), Eq(X * P - P * X, I * s * one)),
    "area in the plane": (
        lambda: (X2 * (L := mt.symbolic.symplectic_form(1)) * X2.T, L),
        Eq(Determinant(X2), 1),
    ),
    "an explicit matrix and O": (
        lambda: (mt.rotation(eps).matrix, sympy.Matrix([[1, eps], [-eps, 1]]) + O(eps**2)),
    ),
    "tr log": (lambda: (Trace(log(P)), log(det(P))), Q.positive_definite(P)),
    "unit vector": (lambda: ((u * u.T) ** 2, u * u.T), Eq(u.T * u, Identity(1))),
    "scalar condition": (
        lambda: ((t * one + s * X) * (t * one - s * X), one),
        Eq(X * X, -one),
        Eq(t**2 + s**2, 1),
    ),
    "power from zero": (lambda: (X**m * P - P * X**m, I * m * X ** (m - 1)), CANONICAL),
    "entries": (lambda: ((X * Y).T[0, 1], (Y.T * X.T)[0, 1]),),
    "number and matrix": (lambda: (u.T * X * v, Trace(X * v * u.T)),),
    "derived relation": (lambda: (X.diff(t) * X.T, -X * X.diff(t).T), Q.orthogonal(X)),
    "h in the commutator": (
        lambda: (
            exp(I * t * (X**2 + P**2) / 2) * X * exp(-I * t * (X**2 + P**2) / 2),
            cos(t * n) * X + sin(t * n) * P,
        ),
        Eq(X * P - P * X, I * n * one),
    ),
}


@pytest.mark.parametrize("name", FALSE)
def test_falsehoods_get_a_counterexample(name):
    assert (outcome := decide(*FALSE[name])).verdict == "failed", outcome.detail


@pytest.mark.parametrize("name", NOT_PROVED)
def test_what_does_not_follow_is_not_proved(name):
    outcome = decide(*NOT_PROVED[name])
    assert outcome.verdict == "failed" or "no proof and no counterexample" in outcome.detail, (
        outcome
    )


@pytest.mark.parametrize("name", TRUE)
def test_awkward_truths_are_proved(name):
    assert (outcome := decide(*TRUE[name])).verdict == "proved", outcome.detail


def test_a_truth_beyond_the_rules_is_undecided_and_shows_what_is_left():
    outcome = decide(lambda: (X + Z, Z), Eq(Adjoint(X) * X, zero))
    assert (outcome.verdict, outcome.detail) == (
        "undecided",
        "no proof and no counterexample for the residual X",
    )


def test_the_work_names_the_assumptions_and_the_lemmas():
    outcome = decide(lambda: (Determinant(S), 1), symplectic(S))
    assert "is symplectic" in [each.words for each in outcome.work.assumptions]
    assert "invariants with equal gradients" in outcome.work.lemmas


@pytest.mark.parametrize(
    "given", [Eq(X * Y, 0), Q.diagonal(X), Eq(X, one + O(eps) * one), Trace(X) > 0]
)
def test_an_assumption_that_cannot_be_used_is_refused(given):
    with pytest.raises(TypeError, match="given"):
        claim("1", "a test", given=given)


def test_what_sympy_has_cached_does_not_enter_a_claim():
    assert sqrt(Y * Y).doit() == Y
    assert decide(lambda: (sqrt(Y * Y).doit(), Y)).verdict == "failed"


def test_sympy_is_its_own_outside_a_claim_and_in_other_threads():
    seen = []
    with extended():
        assert exp(X).is_Matrix
        thread = threading.Thread(target=lambda: seen.append(type(exp(X))))
        thread.start()
        thread.join()
    assert seen == [type(exp(X))] == [exp]
    assert X.diff(t) == zero and "__new__" not in vars(sympy.exp)
