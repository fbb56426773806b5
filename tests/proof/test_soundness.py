"""Claims that are false in ways which tempt a prover, and true ones that tempt a refuter."""

import mpmath
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import (
    Abs,
    Derivative,
    DiracDelta,
    Eq,
    Function,
    Heaviside,
    I,
    IndexedBase,
    Integral,
    KroneckerDelta,
    Limit,
    Ne,
    O,
    Piecewise,
    Product,
    Rational,
    S,
    Sum,
    acos,
    airyai,
    arg,
    atan,
    atan2,
    binomial,
    conjugate,
    cos,
    cosh,
    exp,
    factorial,
    gamma,
    hermite,
    log,
    oo,
    pi,
    re,
    sign,
    sin,
    sqrt,
    symbols,
    tanh,
)  # fmt: skip

import symmt as mt
from symmt.proof import claim, verdicts
from symmt.proof.prover.domain import NONNEGATIVE, Fact
from symmt.proof.prover.scalars.polynomials import polynomial_signs

x, y, u, B = symbols("x y u B", real=True)
a, b, eps = symbols("a b eps", positive=True)
z, w = symbols("z w")
n, j, l = symbols("n j l", integer=True, nonnegative=True)
N = symbols("N", integer=True, positive=True)
i, h = symbols("i h", integer=True)
f, c = Function("f"), IndexedBase("c")
delta, H = DiracDelta, Heaviside
causal = H(x) * exp(-x) * sin(x)
# Zero, though no rule knows it.
hidden_zero = sympy.LambertW(a) * exp(sympy.LambertW(a)) - a


def line(integrand):
    return Integral(integrand, (x, -oo, oo))


def ray(integrand):
    return Integral(integrand, (x, 0, oo))


def series(term):
    return Sum(term, (n, 0, oo))


def decide(left, right, given=(), **options):
    return claim("1", "a test", given=given, **options)(lambda: (left, right)).check()


def state(statement, given=()):
    return claim("1", "a test", given=given)(lambda: statement).check()


REFUTED = {
    "twice the delta": (causal.diff(x, 2) + 2 * causal.diff(x) + 2 * causal, 2 * delta(x)),
    "no delta": (Derivative(Piecewise((1, x > 0), (0, True)), x), 0),
    "dipole": (x * delta(x, 1), delta(x)),
    "delta's scale": (delta(B * x), delta(x) / B),
    "delta outside": (Integral(delta(x - u) * f(x), (x, 0, 1)), f(u)),
    "logarithm's base": (log(8, 2, evaluate=False), log(8)),
    "Lambert's branch": (sympy.LambertW(x, -1), sympy.LambertW(x)),
    "Fresnel's phase": (line(exp(I * B * x**2)), sqrt(pi / B) * exp(I * pi / 4)),
    "Maslov's phase": (sqrt(1 - I * sympy.cot(u)), exp(I * (u / 2 - pi / 4)) / sqrt(sin(u))),
    "equal frequencies": (Integral(exp(I * (i - h) * x), (x, 0, 2 * pi)), 0),
    "antiderivative with a jump": (Integral(1 / (2 + cos(x)), (x, 0, 2 * pi)), 0),
    "Dirichlet's sign": (ray(sin(B * x) / x), pi / 2),
    "Lorentzian's sign": (line(1 / (x**2 + B**2)), pi / B),
    "equal degrees": (line(hermite(n, x) * hermite(j, x) * exp(-(x**2))), 0),
    "scale's sign": (line(f(B * x)), line(f(x)) / B),
    "wrong base case": (Sum(1 / (j * (j + 1)), (j, 1, n)), -1 / (n + 1)),
    "empty product": (Product(j, (j, 0, n - 1)), 0),
    "one binomial": (Sum((-1) ** j * binomial(n, j), (j, 0, n)), 0),
    "binomials below zero": (binomial(i, h), binomial(i, i - h)),
    "ratio of one": (Sum(exp(2 * pi * I * j * l / N), (j, 0, N - 1)), 0),
    "index outside": (Sum(KroneckerDelta(j, l) * c[j], (j, 0, n)), c[l]),
    "another index": (KroneckerDelta(i, 2) * c[i], KroneckerDelta(i, 2) * c[3]),
    "one far index": (KroneckerDelta(i, 977) * i, 0),
    "cut from below": (Limit(sqrt(-1 - I * eps), eps, 0), I),
    "limit's sign": (Limit(atan(B / eps), eps, 0), pi / 2),
    "limit at one value": (Limit(x / (x + B), x, 0), 0),
    "limit under the sign": (Limit(line(eps * exp(-((eps * x) ** 2))), eps, 0), 0),
    "minus infinity": (Limit(1 / x, x, 0, "-"), oo),
    "order too high": (sin(x), x + O(x**4)),
    "order from one side": (Abs(x), x + O(x**2)),
    "order with a logarithm": (eps * log(eps), O(eps)),
    "order of a function": (f(x + eps), f(x) + O(eps**2)),
    "sum of angles": (atan(x) + atan(y), atan((x + y) / (1 - x * y))),
    "quadrant": (atan2(y, x), atan(y / x)),
    "three angles": (arg((1 + I * x) ** 3), 3 * atan(x)),
    "past a half turn": (acos(cos(x)), x, [x > 0, x < 4]),
    "conjugate on the cut": (conjugate(sqrt(z)), sqrt(conjugate(z))),
    "half an integer power": ((z * w) ** (n / 2), z ** (n / 2) * w ** (n / 2)),
    "parity of a product": ((-1) ** (n * j), (-1) ** n),
    "other root": (x, sqrt(1 - y**2), Eq(x**2 + y**2, 1)),
    "other factor": (x, 0, Eq(x * y, 0)),
    "derivative at a point": (Derivative(x**2, x), 0, Eq(x, 3)),
    "given of a bound name": (Integral(Abs(x), (x, -1, 1)), 0, x > 0),
    "shifted element": (mt.displacement(1, 0), mt.rotation(0)),
}
# A side has no value, or the claim is false only where no sample falls.
NOT_ACCEPTED = {
    "square of a delta": (x * delta(x) ** 2, 0),
    "delta on a jump": (sign(x) * delta(x), 0),
    "delta at an end": (ray(delta(x)), 0),
    "plane wave": (line(exp(I * u * x)), 0),
    "narrow peak": (Limit(exp(-(x**2) / eps) / sqrt(pi * eps), eps, 0), 2 * delta(x)),
    "oscillation": (line(cos(x)), 0),
    "principal value": (line(x / (1 + x**2)), 0),
    "through a pole": (Integral(1 / x**2, (x, -1, 1)), -2),
    "pole on the line": (line(exp(I * x) / x), I * pi),
    "growing Gaussian": (line(exp(x**2)), -I * sqrt(pi)),
    "growing Fresnel": (line(exp(I * x**2 + x)), sqrt(I * pi) * exp(I / 4)),
    "no decay": (line(f(x).diff(x)), 0),
    "divergent series": (series(2**n), -1),
    "Grandi": (series((-1) ** n), S.Half),
    "Mehler outside the disc": (
        series(hermite(n, 1) ** 2 / factorial(n)),
        exp(S(4) / 3) / sqrt(-3),
    ),
    "broken induction": (Sum(1 / (j * (j + 1)), (j, 1, n)) + Abs(n - 70) / (n - 70), -1 / (n + 1)),
    "two sides": (Limit(sign(x), x, 0, "+-"), 1),
    "no limit": (Limit(sin(1 / x), x, 0), 0),
    "one value of a function": (f(x).diff(x), 0, Eq(f(0), 1)),
    "pole in an unused piece": (
        Piecewise((1 / x, y > 0), (1, True)) * sign(x) ** 2,
        Piecewise((1 / x, y > 0), (1, True)),
    ),
    "index of an integral": (KroneckerDelta(Integral(f(x), (x, 0, 1)), 0), 1),
    "indefinite": (Integral(2 * x, x), x**2 + 1),
}
NOT_REFUTED = {
    "root on the cut": (sqrt(-1 + I * hidden_zero), I),
    "logarithm on the cut": (log(-a - I * hidden_zero), log(a) + I * pi),
    "sign of a zero": (sign(hidden_zero), 0),
    "floor of an integer": (sympy.floor(hidden_zero), 0),
    "integer function": (
        sympy.floor((k := Function("k", integer=True)(x)) ** 2 / 2 + k / 2),
        (k**2 + k) / 2,
    ),
    "point charge": (
        Derivative(log(x**2 + y**2), x, 2) + Derivative(log(x**2 + y**2), y, 2),
        4 * pi * delta(x) * delta(y),
    ),
    "Sokhotski": (Limit(1 / (x + I * eps), eps, 0), 1 / x - I * pi * delta(x)),
    "turned deltas": (delta(x - y) * delta(x + y), delta(x) * delta(y) / 2),
    "delta outside the domain": (delta(x - 1), 0, x > 2),
    "square of a step": (H(x) ** 2, H(x)),
    "divergence": (Integral(1 / x, (x, 1, oo)), oo),
    "Fibonacci": (sympy.fibonacci(z + 2), sympy.fibonacci(z + 1) + sympy.fibonacci(z)),
    "derivative by a function": (Derivative(f(x).diff(x) ** 2 - f(x) ** 2, f(x)), -2 * f(x)),
}


@pytest.fixture
def short_search(monkeypatch):
    monkeypatch.setattr(verdicts, "_TO_REFUTE", verdicts._TO_CONFIRM)


@pytest.mark.parametrize("name", REFUTED)
def test_a_tempting_falsehood_gets_a_counterexample(name):
    assert (outcome := decide(*REFUTED[name])).verdict == "failed", outcome
    assert "the left side is" in outcome.detail


@pytest.mark.parametrize("name", NOT_ACCEPTED)
def test_a_claim_without_meaning_is_not_accepted(name, short_search):
    assert not (outcome := decide(*NOT_ACCEPTED[name])).ok, outcome


@pytest.mark.parametrize("name", NOT_REFUTED)
def test_a_hard_truth_is_not_refuted(name):
    assert (outcome := decide(*NOT_REFUTED[name])).verdict != "failed", outcome
    assert "Error" not in outcome.detail


@pytest.mark.parametrize(
    ("left", "right", "condition"),
    [
        (series(z**n), 1 / (1 - z), Abs(z) < 1),
        (line(exp(-z * x**2)), sqrt(pi / z), re(z) > 0),
        (ray(exp(-B * x)), 1 / B, B > 0),
    ],
)
def test_a_missing_condition_is_named_and_suffices(left, right, condition, short_search):
    outcome = decide(left, right)
    assert outcome.verdict == "undecided" and f"given=[{condition}]" in outcome.detail
    assert decide(left, right, [condition]).verdict == "proved"


def test_contradictory_or_unusable_conditions_prove_nothing():
    assert "contradict" in decide(x, y, [x > 1, x < 0]).detail
    assert "one claim for each" in decide(x, y, (x > 1) | (x < 0)).detail


@pytest.mark.parametrize(
    ("true", "false", "conditions"),
    [
        (a + 1 / a >= 2, a + 1 / a > 2, ()),
        (exp(x) >= 1 + x, exp(x) > 1 + x, ()),
        (cos(x) >= 1 - x**2 / 2, cos(x) >= 1 - x**2 / 3, ()),
        (sqrt(a * b) <= (a + b) / 2, sqrt(a * b) <= (a + b) / 3, ()),
        (x**2 + x * y + y**2 >= 0, x**2 + 3 * x * y + y**2 >= 0, ()),
        (Abs(x + y) <= Abs(x) + Abs(y), Abs(x + y) >= Abs(x) + Abs(y), ()),
        (Abs((1 - z) / (1 + z)) < 1, Abs((1 - z) / (1 + z)) < S.Half, re(z) > 0),
        (Abs(1 + I * x - x**2 / 2 - I * x**3 / 6) <= 1, Abs(1 + I * x - x**2 / 2) <= 1, x**2 <= 3),
        ([tanh(a) < a, Ne(cosh(a), 1)], [tanh(a) < a, Ne(cosh(x), 1)], ()),
        (Eq(sin(2 * x), 2 * sin(x) * cos(x)), Eq(sin(2 * x), sin(x) * cos(x)), ()),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_returned_relation_is_decided(true, false, conditions):
    assert (outcome := state(true, conditions)).verdict == "proved", outcome
    assert (outcome := state(false, conditions)).verdict == "failed", outcome


@pytest.mark.parametrize(
    ("function", "verdict"),
    [
        (lambda: x**2 >= 0, "proved"),
        (lambda: x**2 < 0, "failed"),
        (lambda: [Rational(1, 2) < 1, 3 < pi, factorial(n) > 0], "proved"),  # noqa: SIM300
        (lambda: (exp(x) > 0) & (a > 0), "proved"),
        (lambda: line(exp(-((x - 100) ** 2))) < 1, "failed"),
        (lambda: Eq(line(exp(-((x - 100) ** 2))), sqrt(pi)), "proved"),
        (lambda: acos(tanh(100)) > exp(-110), "proved"),
        (lambda: sympy.true, "undecided"),
    ],
)
def test_what_sympy_decides_as_it_builds_is_decided_again(function, verdict):
    assert (outcome := claim("1", "a test")(function).check()).verdict == verdict, outcome


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (line(exp(-((x - 100) ** 2))), sqrt(pi)),
        (line(exp(-((x - 100) ** 4))), 2 * gamma(Rational(5, 4))),
        (Integral(exp(-(10**8) * (x - S(1) / 3) ** 4), (x, 0, 1)), gamma(Rational(5, 4)) / 50),
        (line(sin(x) / x), pi),
        (Integral(1 / (2 + cos(x)), (x, 0, 2 * pi)), 2 * pi / sqrt(3)),
        (
            Integral(exp(I * x**3) * airyai(x), (x, 0, 1)),
            mpmath.quad(lambda t: mpmath.expj(t**3) * mpmath.airyai(t), [0, 1]),
        ),
        (series(exp(-((n - 100) ** 2))), mpmath.jtheta(3, 0, 1 / mpmath.e)),
        (series(1 / (n**2 + 1)), (1 + pi * sympy.coth(pi)) / 2),
        (acos(tanh(100)) * exp(100), 2),
    ],
    ids=lambda value: str(value)[:40],
)
def test_digits_are_earned(left, right):
    assert (outcome := decide(left, right, digits=6)).verdict == "checked", outcome
    wrong = right * (1 + Rational(3, 10**6))
    assert (outcome := decide(left, wrong, digits=6)).verdict == "failed", outcome


def test_a_distant_peak_is_not_missed():
    assert decide(line(exp(-((x - 100) ** 2))), 0, digits=6).verdict == "failed"
    assert decide(series(exp(-((n - 100) ** 2))), 0, digits=6).verdict == "failed"


def test_a_quadrature_with_no_bound_gives_no_verdict():
    outcome = decide(ray(sympy.besselj(0, x**3 + x) / (1 + x)), 0, digits=6)
    assert outcome.verdict == "undecided" and "mpmath" in outcome.detail


@pytest.mark.parametrize("unit", [Rational(1, 10**10), sympy.Integer(10**10)])
def test_no_verdict_depends_on_the_unit(unit):
    for left, right in [
        (exp(I * atan(x / unit)), (unit + I * x) / sqrt(unit**2 + x**2)),
        (line(exp(-(1 + I * u / unit) * (x / unit) ** 2)), unit * sqrt(pi * unit / (unit + I * u))),
        (
            line(exp(-(((x - y) / unit) ** 2) - (x / unit) ** 2)),
            unit * sqrt(pi / 2) * exp(-((y / unit) ** 2) / 2),
        ),
    ]:
        assert (outcome := decide(left, right)).verdict == "proved", outcome
        assert (outcome := decide(left, 2 * right)).verdict == "failed", outcome
    width = line(exp(-((x / unit) ** 4)))
    assert decide(width, 2 * unit * gamma(Rational(5, 4)), digits=6).verdict == "checked"


def test_the_record_holds_the_work():
    work = decide(line(exp(-z * x**2 + u * x)), sqrt(pi / z) * exp(u**2 / (4 * z)), re(z) > 0).work
    assert "Gaussian integral" in work.lemmas and work.steps[0].words == "integrate over x"
    assert [(str(each.formula), each.words) for each in work.assumptions] == [
        ("u", "is real"),
        ("re(z) > 0", ""),
    ]
    assert decide(hidden_zero + line(exp(-(x**2))), sqrt(pi)).work.residual.value == hidden_zero


small = st.integers(-3, 3)
gaussian_integers = st.builds(lambda p, q: p + I * q, small, small)


@settings(max_examples=10)
@given(
    st.integers(1, 3),
    small,
    gaussian_integers,
    st.lists(small, min_size=1, max_size=4),
    st.booleans(),
)
def test_gaussian_integrals_agree_with_quadrature(damping, chirp, slope, weights, is_half):
    integrand = (sympy.Poly(weights, x).as_expr() + 4) * exp(
        -(damping + I * chirp) * x**2 + slope * x
    )
    ends = range(0 if is_half else -8, 9)
    truth = mpmath.quad(sympy.lambdify(x, integrand, "mpmath"), ends, method="gauss-legendre")
    outcome = decide((ray if is_half else line)(integrand), truth, digits=8)
    assert outcome.verdict == "checked" and "Gaussian" in str(outcome.work.lemmas), outcome


@settings(max_examples=12)
@given(st.lists(st.tuples(small, st.sampled_from([1, -1, 2])), min_size=2, max_size=3))
def test_a_root_of_a_product_splits_exactly_where_it_does_in_numbers(pairs):
    factors = [p + I * q * a for p, q in pairs]
    left, right = sqrt(sympy.expand(sympy.Mul(*factors))), sympy.Mul(*map(sqrt, factors))
    gaps = [abs(complex((left - right).subs(a, value))) for value in (0.01, 0.3, 1.1, 2.7, 100)]
    verdict = decide(left, right).verdict
    assert verdict != ("proved" if max(gaps) > 1e-6 else "failed")
    assert verdict == "proved" or len(pairs) > 2 or min(p for p, _ in pairs) <= 0


@settings(max_examples=6)
@given(
    st.lists(
        st.sampled_from([sin, atan, tanh, sympy.erf, lambda e: exp(e) - 1, lambda e: log(1 + e)]),
        min_size=1,
        max_size=3,
    )
)
def test_expansions_agree_with_numerical_derivatives(functions):
    e = x
    for function in functions:
        e = function(e)
    truth = mpmath.taylor(sympy.lambdify(x, e, "mpmath"), 0, 3, chop=True)
    quotient = (e - e.diff(x).subs(x, 0) * x - e.diff(x, 2).subs(x, 0) * x**2 / 2) / x**3
    assert decide(Limit(quotient, x, 0, "+-") + 5, truth[3] + 5, digits=8).verdict == "checked"


@settings(max_examples=10)
@given(
    st.lists(small, min_size=1, max_size=3),
    st.sampled_from([S.Half, -S.One / 3, I / 2]),
    st.integers(0, 2),
    st.integers(0, 2),
)
def test_series_agree_with_their_partial_sums(weights, ratio, first, kind):
    core = [1, 1 / factorial(n), binomial(2 * n, n) / 4**n][kind]
    term = (sympy.Poly(weights, n).as_expr() + 40) * ratio**n * core
    truth = mpmath.fsum(map(sympy.lambdify(n, term, "mpmath"), map(mpmath.mpf, range(first, 70))))
    assert decide(Sum(term, (n, first, oo)), truth, digits=10).verdict == "checked"


@given(st.lists(small, min_size=1, max_size=4), st.lists(small, min_size=1, max_size=2))
def test_signs_of_polynomials_are_those_on_a_fine_grid(roots, ends):
    e, bound = (sympy.Mul(*(x - root for root in each)) for each in (roots, ends))
    grid = [value for k in range(-8, 9) if bound.subs(x, value := Rational(k, 2)) >= 0]
    found = polynomial_signs(sympy.expand(e), x, [Fact(bound, NONNEGATIVE)])
    assert found == {int(sign(e.subs(x, value))) for value in grid}
