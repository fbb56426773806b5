import threading
import time

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import (
    Abs,
    BlockMatrix,
    Determinant,
    Eq,
    I,
    Identity,
    Matrix,
    MatrixSymbol,
    Rational,
    Trace,
    cos,
    exp,
    gamma,
    log,
    pi,
    sin,
    sqrt,
    tan,
)  # fmt: skip

import symmt as mt
from symmt.proof import claim, erratum, symmetric, symplectic
from symmt.proof.prover.scalars import is_zero

x, y = sympy.symbols("x y", real=True)
z, w = sympy.symbols("z w")
p, r = sympy.symbols("p r", positive=True)
n, N, M = sympy.symbols("n N M", integer=True, positive=True)
f = sympy.Function("f")
X, Y, Z, U = (MatrixSymbol(name, N, N) for name in "XYZU")
u, v = MatrixSymbol("u", N, 1), MatrixSymbol("v", N, 1)
R, T = MatrixSymbol("R", N, M), MatrixSymbol("T", M, N)
X2, Y2 = MatrixSymbol("X", 2, 2), MatrixSymbol("Y", 2, 2)
S, J, one = mt.symbolic.block_matrix(), mt.symbolic.symplectic_form(), Identity(N)
A, B, C, D = S.blocks
WHOLE = MatrixSymbol("S", 2 * N, 2 * N)
a, b = sympy.symbols("a b", commutative=False)
TINY = Rational(1, 10**80)


def decide(left, right, **options):
    return claim("1", "a test", **options)(lambda: (left, right)).check()


TRUE = [
    ((z + w) ** 3, z**3 + 3 * z * w * (z + w) + w**3),
    (1 / (z - 1) - 1 / (z + 1), 2 / (z**2 - 1)),
    (sin(z) ** 2 + cos(z) ** 2, 1),
    (tan(z / 2), sin(z) / (1 + cos(z))),
    (sympy.cosh(2 * z), 1 + 2 * sympy.sinh(z) ** 2),
    (exp(z / (z + 1)) * exp(1 / (z + 1)), sympy.E),
    (exp(I * w * tan(z)) * exp(I * w * sympy.cot(z)), exp(2 * I * w / sin(2 * z))),
    (exp(I * pi / 4), (1 + I) / sqrt(2)),
    (exp(I * pi / 8) * (1 + exp(I * pi / 8)), exp(I * pi / 8) + sqrt(I)),
    (sqrt(p**2 + 2 * p + 1), p + 1),
    (sqrt(-4 * p), 2 * I * sqrt(p)),
    (sqrt(1 / (1 + x**2)), 1 / sqrt(1 + x**2)),
    ((sqrt(z + 1) + 1) * (sqrt(z + 1) - 1), z),
    (Abs(x), x * sympy.sign(x)),
    (Abs(1 + I * x) ** 2, 1 + x**2),
    (Abs(exp(I * x) + 1) ** 2, 2 + 2 * cos(x)),
    (Abs(sqrt(1 + I * x) * z) ** 4, (1 + x**2) * Abs(z) ** 4),
    (log(4 * p * r**2), log(p) + 2 * log(2 * r)),
    (exp(2 * pi * I * (n + x)), exp(2 * pi * I * x)),
    (sympy.binomial(z + 2, 2), (z + 1) * (z + 2) / 2),
    (mt.rotation(2 * pi), -mt.rotation(4 * pi)),
    (z ** (w + 1), z * z**w),
    ((p * r) ** w, p**w * r**w),
    (gamma(z + 2), z * (z + 1) * gamma(z)),
    (sympy.factorial(n + 1), (n + 1) * sympy.factorial(n)),
    (sympy.airyai((z + 1) ** 2), sympy.airyai(z**2 + 2 * z + 1)),
    (sympy.Derivative(f(2 * x), x), 2 * f(y).diff(y).subs(y, 2 * x)),
    (sympy.Sum(z**n, (n, 1, 3)), z * (z**3 - 1) / (z - 1)),
    (Matrix([[cos(z), sin(z)], [-sin(z), cos(z)]]) ** 2, mt.rotation(2 * x).matrix.subs(x, z)),
    ((X + Y) ** 2, X * X + X * Y + Y * X + Y * Y),
    (sympy.Transpose(X * Y.I), Y.T.I * X.T),
    (X.I - Y.I, X.I * (Y - X) * Y.I),
    ((X + Y).I * X, one - (X + Y).I * Y),
    ((one + z * X).I, one - z * X * (one + z * X).I),
    ((one + R * T).I, one - R * (Identity(M) + T * R).I * T),
    (X * (X + Y).I * Y, Y * (X + Y).I * X),
    (Trace(X * Y * Z), Trace(Y.T * X.T * Z.T)),
    (Trace(X * Y * X.I + one), Trace(Y) + N),
    (Trace(R * T), Trace(T * R)),
    (Determinant(X * Y.T * X.I), Determinant(Y)),
    (u.T * X * v, v.T * X.T * u),
    (u * u.T * v * v.T, Trace(u * v.T) * u * v.T),
    (X2**2, Trace(X2) * X2 - Determinant(X2) * Identity(2)),
    (J * J, -Identity(2 * N)),
    ((a + b) * (a - b), a**2 - a * b + b * a - b**2),
]
FALSE = [
    (x + TINY, x),
    (x + 1e-80, x),
    (sin(x) ** 2 + cos(x) ** 2 + TINY, 1),
    (pi * (1 + TINY), pi),
    (0.1 * x, x / 10),
    (sqrt(x**2), x),
    (sqrt(z**2), Abs(z)),
    (sqrt(x) * sqrt(y), sqrt(x * y)),
    (sqrt(1 / x), 1 / sqrt(x)),
    (sqrt(I * x), sqrt(I) * sqrt(x)),
    (log(x**2), 2 * log(x)),
    (log(exp(z)), z),
    (sqrt(exp(I * x)), exp(I * x / 2)),
    ((z**2) ** w, z ** (2 * w)),
    ((x**3) ** Rational(1, 3), x),
    (sympy.asin(sin(x)), x),
    (Abs(p - 100), 100 - p),
    (sympy.sign(x) ** 2, 1),
    (sympy.conjugate(z), z),
    (sin(pi * p), 0),
    (exp(pi * I * (n + x)), exp(pi * I * x)),
    (mt.rotation(2 * pi), mt.rotation(4 * pi)),
    (f(x + y), f(x) * f(y)),
    (f(x).diff(x, 2), f(x).diff(x)),
    (sympy.oo, sympy.oo),
    (Matrix([[1, x]]), Matrix([1, x])),
    (Matrix([[1, x], [0, 1]]), Matrix([[1, x + TINY], [0, 1]])),
    (X * Y, Y * X),
    (a * b, b * a),
    (X2 * Y2, Y2 * X2),
    (X + TINY * Y, X),
    (X.T, X),
    ((X + Y).I, X.I + Y.I),
    (Trace(X * Y * Z), Trace(X * Z * Y)),
    (Trace(X * Y), Trace(X * Y.T)),
    (Determinant(2 * X), 2 * Determinant(X)),
    (X**2, Trace(X) * X - (Trace(X) ** 2 - Trace(X**2)) / 2 * one),
    (u * v.T, v * u.T),
    (sqrt(x**2) * X, x * X),
    (A * D.T - B * C.T, one),
    ((sympy.sign(x) ** 2 - 1) * X * (one + x * X).I, 0 * X),
    ((one + ((z + 1) ** 2 - z**2 - 2 * z - 1) * X).I * X, Y),
    (x, sympy.Symbol("x")),
]
# False, but only where no sample is likely to fall.
NEARLY_TRUE = [
    (x + exp(-(10**6) * (x - 977) ** 2), x),
    (x + Rational(1, 10**2000), x),
    (Abs(p - 10**30), 10**30 - p),
    (sympy.Piecewise((1, Eq(x, 977)), (0, True)), 0),
    (sympy.floor(p / 10**40), 0),
    (sympy.KroneckerDelta(n, 977), 0),
    (sympy.Max(N - 50, 0) * X, 0 * X),
    (sympy.Integral(exp(-(x**4)), (x, 0, 1)), Rational(84483859475710, 10**14)),
    (1 / (sin(x) ** 2 + cos(x) ** 2 - 1), 0),
]


@pytest.mark.parametrize(("left", "right"), TRUE, ids=str)
def test_identities_are_proved(left, right):
    assert (outcome := decide(left, right)).verdict == "proved", outcome


@pytest.mark.parametrize(("left", "right"), FALSE, ids=str)
def test_falsehoods_fail(left, right):
    assert (outcome := decide(left, right)).verdict == "failed", outcome
    assert "side" in outcome.detail


@pytest.mark.parametrize("index", range(len(NEARLY_TRUE)))
def test_agreement_at_samples_is_not_accepted(index):
    assert not decide(*NEARLY_TRUE[index]).ok


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (sympy.besselj(0, x) + sympy.besselj(2, x), 2 * sympy.besselj(1, x) / x),
        (sympy.atan(p) + sympy.atan(1 / p), pi / 2),
        (sqrt(3 + 2 * sqrt(2)), 1 + sqrt(2)),
        (gamma(p) * gamma(p + Rational(1, 2)), 2 ** (1 - 2 * p) * sqrt(pi) * gamma(2 * p)),
        (Determinant(one + X * Y), Determinant(one + Y * X)),
    ],
    ids=str,
)
def test_a_truth_beyond_the_normal_form_is_never_refuted(left, right):
    assert decide(left, right).verdict in ("proved", "undecided")


@pytest.mark.parametrize(
    ("left", "right", "facts"),
    [
        (U * X, (X.T * U).T, symmetric(U)),
        (U.I, U.I.T, sympy.Q.symmetric(U)),
        (A.T * D - C.T * B, one, symplectic(S)),
        (A.I * B, B.T * A.T.I, symplectic(S)),
        (D - C * A.I * B, A.T.I, symplectic(S)),
        (D * B.I, B.T.I * D.T, symplectic(S)),
        (WHOLE.I, -J * WHOLE.T * J, symplectic(WHOLE)),
        (Trace(A * D.T), N + Trace(B.T * C), symplectic(S)),
        (X * Y * Y, Y * Y * X, Eq(X * Y, Y * X)),
        (X * Y, Y * X, [symmetric(X, Y), symmetric(X * Y)]),
    ],
    ids=lambda value: str(value)[:30],
)
def test_assumptions_are_used_and_needed(left, right, facts):
    assert (outcome := decide(left, right, given=facts)).verdict == "proved", outcome
    assert decide(left, right).verdict == "failed"


@pytest.mark.parametrize(
    ("left", "right", "facts"),
    [
        (U * X, X * U, symmetric(U, X)),
        (A * D - B * C, one, symplectic(S)),
        (A.T * B, B.T * A, symplectic(S)),
        (WHOLE.T, WHOLE.I, symplectic(WHOLE)),
    ],
    ids=lambda value: str(value)[:30],
)
def test_counterexamples_obey_the_assumptions(left, right, facts):
    assert decide(left, right, given=facts).verdict == "failed"


def test_assumptions_prove_no_more_than_they_imply():
    zero = sympy.ZeroMatrix(N, N)
    assert not decide(X, zero, given=Eq(x * X, zero)).ok
    assert not decide(T * R, Identity(M), given=Eq(R * T, one)).ok
    assert not decide(X, Y, given=[Eq(Z, zero), Eq(Z, one)]).ok
    assert not decide(sympy.Inverse(BlockMatrix([[X, X], [X, X]])), J).ok


def test_numbers_are_checked_to_the_digits_stated():
    with mpmath.workdps(60):
        near_pi = +mpmath.pi + mpmath.mpf(10) ** -40
    assert decide(near_pi, pi, digits=35).detail == "to 35 digits"
    assert decide(near_pi, pi, digits=45).verdict == "failed"
    assert decide(TINY, 2 * TINY, digits=20).verdict == "failed"
    assert decide(np.pi, np.pi, digits=30).verdict == "undecided"
    assert decide(mpmath.nan, 1, digits=5).verdict == "failed"
    assert decide(x, x, digits=5).verdict == "undecided"
    assert decide(np.array([0.1 + 0.2j]), [Rational(1, 10) + I / 5], digits=14).verdict == "checked"


def test_a_scope_or_a_float_limits_the_verdict():
    assert decide(2 * x, x + x, scope="for N = 2").detail == "for N = 2"
    assert decide(0.5 * x, x / 2).verdict == "checked"
    assert decide(x, y, scope="for N = 2").verdict == "failed"


def test_lists_and_dicts_name_the_place():
    assert "[odd][1]" in decide({"odd": [x, y]}, {"odd": [x, x]}).detail
    assert decide([x, y], [x]).verdict == "failed"
    assert decide([], []).verdict == "undecided"


@pytest.mark.parametrize(
    ("sides", "verdict"),
    [((x, y, y), "erratum"), ((x, 2 * y, y), "failed"), ((y, y, y), "failed")],
)
def test_an_erratum_needs_a_refutation_and_a_correction(sides, verdict):
    assert erratum("1", "a test")(lambda: sides).check().verdict == verdict


@pytest.mark.parametrize("result", [None, x, (x,), (x, x, x), ("x", "x"), (True, True), True])
def test_a_malformed_claim_is_undecided(result):
    outcome = claim("1", "a test")(lambda: result).check()
    assert outcome.verdict == "undecided" and "TypeError" in outcome.detail


def test_bad_arguments_are_refused():
    for call in (
        lambda: claim(13, "words"),
        lambda: claim("1", "words", given=x),
        lambda: claim("1", "words", digits=2.5),
        lambda: symmetric(Matrix([[1]])),
    ):
        with pytest.raises(TypeError):
            call()
    with pytest.raises(ValueError, match="2\\*N"):
        symplectic(X)


def test_a_time_out_is_undecided_in_any_thread():
    @claim("1", "never ends")
    def endless():
        while True:
            time.sleep(0.01)

    found = [endless.check(timeout=0.1)]
    thread = threading.Thread(target=lambda: found.append(endless.check(timeout=0.1)))
    thread.start()
    thread.join()
    assert [(each.verdict, each.detail) for each in found] == 2 * [
        ("undecided", "timed out after 0.1 s")
    ]


def _expressions():
    leaves = st.sampled_from([x, z, p, I, Rational(-1, 2), sympy.Integer(2)])
    functions = st.sampled_from([sqrt, exp, log, sin, Abs, lambda e: 1 / e, lambda e: e**2])
    return st.recursive(
        leaves,
        lambda e: st.one_of(
            st.builds(lambda g, e: g(e), functions, e),
            st.builds(sympy.Add, e, e),
            st.builds(sympy.Mul, e, e),
        ),
        max_leaves=4,
    )


@settings(max_examples=15)
@given(_expressions(), _expressions())
def test_rules_that_ignore_branches_are_proved_only_where_they_hold(e, g):
    points = [{x: s * 7 / 3, z: s * (1.3 + 4.1j), p: 1.7} for s in (1, -1)]
    for left, right in [(sqrt(e * g), sqrt(e) * sqrt(g)), (log(e * g), log(e) + log(g))]:
        if not (left - right).has(sympy.nan, sympy.zoo) and is_zero(left - right):
            for point in points:
                gap = (left - right).subs(point).evalf()
                assert not gap.is_finite or abs(gap) < 1e-8 * (1 + abs(left.subs(point).evalf()))
