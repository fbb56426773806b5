"""The prover alone, with no search for counterexamples to hide its mistakes."""

import pytest
from sympy import (
    Abs,
    Derivative,
    Determinant,
    DiracDelta,
    Eq,
    Function,
    I,
    Identity,
    IndexedBase,
    Integral,
    Limit,
    Matrix,
    MatrixSymbol,
    O,
    Piecewise,
    Product,
    Q,
    Rational,
    Subs,
    Sum,
    Trace,
    acot,
    asin,
    atan,
    atan2,
    chebyshevt,
    cos,
    exp,
    im,
    legendre,
    log,
    loggamma,
    oo,
    pi,
    sin,
    sqrt,
    symbols,
)  # fmt: skip

from symmt.proof import check, claim, symmetric, verdicts

x, y, u, v, p, q, p0, q0 = symbols("x y u v p q p0 q0", real=True)
a, s, t = symbols("a s t", positive=True)
k, j = symbols("k j", integer=True)
n = symbols("n", integer=True, nonnegative=True)
m = symbols("m", integer=True, positive=True)
z, N = symbols("z N")
f, D, c = Function("f"), Function("D"), IndexedBase("c")
A, B = MatrixSymbol("A", N, N), MatrixSymbol("B", N, N)
M, J = Matrix([[x, y], [u, v]]), Matrix([[0, 1], [-1, 0]])

slope = Derivative(sin(2 * pi * x), x)
wave = Derivative(Integral(exp(x * y), (y, 0, 1)), x)
peak = Limit(exp(I * x**2 / (2 * t)) / sqrt(2 * pi * I * t), t, 0)
cut, tiny = -1 + I * x, Rational(1, 10**7)
at_a_point = Eq(Subs(D(q, p), (q, p), (q0, p0)), 0)
flat_at_a_point = Eq(Subs(Derivative(D(q, p), p), (q, p), (q0, p0)), 0)


@pytest.fixture
def outcome(monkeypatch):
    monkeypatch.setattr(verdicts.Referee, "look", lambda *_, **options: None)
    return lambda left, right, *given: claim("1", "it", given=given)(lambda: (left, right)).check()


def apart(kind, term, low, high):
    """The difference of two that are alike, which SymPy does not cancel."""
    return kind(2 * term(y), (y, low, high)) - 2 * kind(term(u), (u, low, high))


def rooted(power):
    return (s * sqrt(x * y)) ** power, (s * sqrt(x) * sqrt(y)) ** power


# A claim that must not be proved, and its true twin. Each has two sides, and then assumptions.
TWINS = {
    "a root in a power": (rooted(m), (*rooted(m), x > 0)),
    "a root in an even power": (rooted(2 * m + 1), rooted(2 * m)),
    "a derivative in a sum": ((Sum(slope, (x, 1, m)), 0), (Sum(slope, (x, 1, m)), 2 * pi * m)),
    "in a product": ((Product(slope, (x, 1, m)), 0), (Product(slope, (x, 1, m)), (2 * pi) ** m)),
    "at an integer": ((Subs(slope, x, k), 0), (Subs(slope, x, k), 2 * pi)),
    "given an integer": ((slope, 0, Q.integer(x)), (slope, 2 * pi, Q.integer(x))),
    "given an equation": ((slope, 0, Eq(x, k)), (slope, 2 * pi, Eq(x, k))),
    "given two bounds": (
        (wave, 0, x >= 0, x <= 0),
        (wave * x**2, (x - 1) * exp(x) + 1, x > 0),
    ),
    "beside a matrix": (
        (Subs(Trace(A) * slope, x, k), 0),
        (Subs(Trace(A) * slope, x, k), 2 * pi * Trace(A)),
    ),
    "with a matrix": (
        (Derivative(Trace(A) * Integral(exp(x * y), (y, 0, 1)), x), 0, Eq(x, 0)),
        (Derivative(Trace(A) * x**2, x), 2 * Trace(A), Eq(x, 1)),
    ),
    "Legendre's cut": ((im(legendre(a, x)), 0), (im(legendre(n, x)), 0)),
    "Chebyshev's cut": ((im(chebyshevt(a, x)), 0), (im(chebyshevt(a, s)), 0)),
    "loggamma's cut": ((im(loggamma(x)), 0), (im(loggamma(s)), 0)),
    "a limit is no delta": ((x * peak, 0), (x * peak + DiracDelta(x), peak)),
    "the jump of log": (
        (Derivative(log(cut), x), I / cut),
        (Derivative(log(cut), x), I / cut + 2 * pi * I * DiracDelta(x)),
    ),
    "its integral": (
        (Integral(Derivative(log(cut), x), (x, -1, 1)), -I * pi / 2),
        (Integral(Derivative(log(cut), x), (x, -1, 1)), 3 * I * pi / 2),
    ),
    "the jump of a root": (
        (Derivative(sqrt(cut), x), I / (2 * sqrt(cut))),
        (Derivative(sqrt(cut), x), I / (2 * sqrt(cut)), x > 0),
    ),
    "the jump of atan2": (
        (Derivative(atan2(x, -a), x), -a / (a**2 + x**2)),
        (Derivative(atan2(x, a), x), a / (a**2 + x**2)),
    ),
    "the jump of asin": (
        (Derivative(asin(2 + I * x), x), asin(2 + I * x).diff(x)),
        (Derivative(atan(2 + I * x), x), atan(2 + I * x).diff(x)),
    ),
    "the jump of acot": (
        (Derivative(acot(x), x), -1 / (1 + x**2)),
        (Derivative(acot(s), s), -1 / (1 + s**2)),
    ),
    "a limit on a cut": (
        (Limit(log(cut), x, 0, "-"), I * pi),
        (Limit(log(cut), x, 0, "-"), -I * pi),
    ),
    "Leibniz's rule, twice": tuple(
        (
            Derivative(Integral(g, (y, 0, 1), (u, 0, 1)), x),
            Integral(g.diff(x), (y, 0, 1), (u, 0, 1)),
        )
        for g in (f(y * u) / (x - y), f(y * u) * sin(x * y))
    ),
    "a small exponent": ((s**a, O(s**tiny)), (s * (s**a + s), O(s**tiny))),
    "in a limit": ((Limit(s**a / s**tiny, s, 0), 0), (Limit(s**a, s, 0), 0)),
    "a large exponent": ((exp(-1 / s) + s**10**7, O(s ** (2 * 10**7))), (exp(-1 / s), O(s**10**7))),
    "divergent sums": (
        (apart(Sum, lambda k: 1 / k, 1, oo), 0),
        (apart(Sum, lambda k: sin(k) / k**2, 1, oo), 0),
    ),
    "shifted sums": (
        (Sum(1 / sqrt(k), (k, 1, oo)) - Sum(1 / sqrt(k), (k, 2, oo)), 1),
        (Sum(k ** -sqrt(2), (k, 1, oo)) - Sum(k ** -sqrt(2), (k, 2, oo)), 1),
    ),
    "divergent integrals": (
        (apart(Integral, lambda y: legendre(n, y) / y, 0, 1), 0),
        (apart(Integral, lambda y: legendre(n, y) / sqrt(y), 0, 1), 0),
    ),
    "a pole in the range": (
        (apart(Integral, lambda y: legendre(n, y) / y**2, -1, 1), 0),
        (apart(Integral, lambda y: legendre(n, y) / y**2, 1, 2), 0),
    ),
    "a sum beside a matrix": tuple(
        (Trace(A) * Sum(k**e, (k, 1, oo)), Trace(A) * Sum(j**e, (j, 1, oo)))
        for e in (-Rational(1, 2), -Rational(3, 2))
    ),
    "no case is left": (
        (sin(x), 5, Eq(x**2 + y**2, 1), x > 2),
        (x**2, 1 - y**2, Eq(x**2 + y**2, 1), x > 0),
    ),
    "no case is defined": ((1 / (x - y), 5, Eq(x, y)), (1 / (x + y), 1 / (2 * x), Eq(x, y))),
    "no case for a matrix": ((A, B, Eq(x**2 + y**2, 1), x > 2), (x * A, y * A, Eq(x, y))),
    "explicit matrices": ((M.det(), -1, Eq(M * J * M.T, J)), (M.det(), 1, Eq(M * J * M.T, J))),
    "a predicate of one": ((y, -u, Q.hermitian(M)), (y, u, Q.hermitian(M))),
    "its determinant": (
        (x * v, y * u, Eq(Determinant(M), 1)),
        (x * v, y * u, Eq(Determinant(M), 0)),
    ),
    "a positive one": ((Abs(x), -x, Q.positive_definite(M)), (Abs(x), x, Q.positive_definite(M))),
    "an even size": (
        (Determinant(-A), Determinant(A), Q.odd(N)),
        (Determinant(-A), Determinant(A), Q.even(N)),
    ),
    "a given size": (
        (Trace(A + Identity(N)), Trace(A) + 2, Eq(N, 3)),
        (Determinant(-A), Determinant(A), Eq(N, 2)),
    ),
    "a given factor": (((z * A + B).I, (A + B).I, Eq(z, 2)), ((z * A + B).I, (A + B).I, Eq(z, 1))),
    "at a point": ((Derivative(D(q0, p0), p0), 0, at_a_point), (D(q0, p0), 0, at_a_point)),
    "elsewhere": ((D(q, p), 0, at_a_point), (Derivative(D(q, p), p), 0, Eq(D(q, p), 0))),
    "a slope at a point": (
        (Derivative(D(q0, p0), p0, p0), 0, flat_at_a_point),
        (Derivative(D(q0, p0), p0), 0, flat_at_a_point),
    ),
    "at a number": ((Subs(f(x).diff(x), x, 0), 0, Eq(f(0), 1)), (f(0) ** 2, 1, Eq(f(0), 1))),
    "in one case": (
        (Piecewise((f(x).diff(x), Eq(f(x), 0)), (0, True)), 0),
        (Piecewise((f(x), Eq(f(x), 0)), (0, True)), 0),
    ),
    "a given integral": tuple(
        (Integral(2 * f(y) ** e, (y, -oo, oo)), 2, Eq(Integral(f(x) ** 2, (x, -oo, oo)), 1))
        for e in (1, 2)
    ),
    "two given traces": (
        (Trace(A), 1, Eq(Trace(A), 1), Eq(Trace(A), 2)),
        (Trace(A), 1, Eq(Trace(A), 1)),
    ),
    "no parity on a cut": tuple(
        (Subs(legendre(e, x), x, -2), (-1) ** e * legendre(e, 2)) for e in (a, n)
    ),
    "a crossing that is not found": tuple(
        (Derivative(log(exp(I * x)), x), I, *given) for given in ([], [sin(x) > 0])
    ),
    "a given entry": ((c[1], 1, Eq(c[0], 1)), (c[0] ** 2, 1, Eq(c[0], 1))),
    "a given derivative": tuple(
        (x * f(x).diff(x), sign * f(x), Eq(Derivative(x * f(x), x), 0), x > 0) for sign in (1, -1)
    ),
}


@pytest.mark.parametrize("name", TWINS)
def test_only_the_true_twin_is_proved(name, outcome):
    false, true = (outcome(*each) for each in TWINS[name])
    assert (false.verdict, true.verdict) == ("undecided", "proved"), true.detail
    assert not false.detail.startswith(("TypeError", "ValueError", "AttributeError"))


@pytest.mark.parametrize(
    "side",
    [
        Sum(Abs(n), (n, -3, 3)), Sum(n, (n, -m, m)), Product(m, (m, 0, 3)), Sum(f(n), (n, -oo, 0)),
        Integral(Abs(s), (s, -1, 1)), Integral(s, (s, -x, x)), Integral(cos(pi * k), (k, 0, 1)),
        Limit(Abs(s) / s, s, 0, "-"), Limit(atan(s), s, -oo), Limit(sin(pi * k) / k, k, 0),
        Subs(Abs(s), s, -1), Subs(Abs(x) ** 2, x, I), O(s, (s, -oo)),
    ],
    ids=str,
)  # fmt: skip
def test_a_range_that_leaves_the_assumptions_is_refused(side, outcome):
    assert "Bind a symbol that assumes less" in outcome(side, 0).detail


def test_a_range_within_the_assumptions_is_taken(outcome):
    lefts = [Integral(s, (s, 0, 2)), Sum(n, (n, 0, m - 1)), Limit(1 / m, m, oo), Sum(m, (m, 1, 0))]
    assert outcome(lefts, [2, m * (m - 1) / 2, 0, 0]).verdict == "proved"


def test_the_work_says_what_is_assumed(outcome):
    assumed = outcome(D(q, p), 0, Eq(D(q, p), 0), at_a_point, Eq(f(0), 1)).work.assumptions
    assert [each.words for each in assumed[-3:]] == ["for all q, p", "", ""]
    steps = outcome(apart(Sum, f, 0, oo), 0).work.steps
    assert any("such that this converges" in step.words for step in steps)


def test_a_matrix_proof_is_shown_in_formulas():
    both = claim("1", "it", given=symmetric(A))(
        lambda: (Determinant(A + B) * A, Determinant(A + B.T) * A.T)
    )
    report = check(both, claim("2", "it")(lambda: (A * (A + B).I, Identity(N) - B * (A + B).I)))
    assert all(step.formula for each in report for step in each.work.steps)
    assert both.check().work.left.text == "det(A + B)*A"
    assert r"\det\left(A + B\right)" in report.to_latex()
    assert ">det<" in report.to_html()
