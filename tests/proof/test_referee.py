"""The referee stands apart from the prover, and has the last word."""

import ast
import dataclasses
import graphlib
import json
from pathlib import Path

import flint
import pytest
import sympy
from sympy import (
    Abs,
    Derivative,
    DiracDelta,
    Eq,
    Function,
    I,
    Identity,
    Integral,
    Limit,
    Matrix,
    MatrixSymbol,
    O,
    Q,
    Rational,
    Sum,
    cos,
    exp,
    log,
    oo,
    pi,
    sin,
    sqrt,
    symbols,
    tanh,
)  # fmt: skip
from sympy.physics.quantum import hbar

import symmt
from symmt.proof import check, claim, verdicts
from symmt.proof.lemmas import integrals
from symmt.proof.work import Finding

x, y = symbols("x y", real=True)
a, s = symbols("a s", positive=True)
n, N = symbols("n N", integer=True, positive=True)
k = symbols("k", integer=True)
f, g = Function("f"), Function("g")
A, B = MatrixSymbol("A", N, N), MatrixSymbol("B", N, N)
ROOT = Path(symmt.__file__).parents[1]


def decide(left, right, *given, **options):
    return claim("1", "a test", given=given, **options)(lambda: (left, right)).check()


def imports():
    """The modules that each module of the checker imports, under TYPE_CHECKING too."""
    files = [*ROOT.glob("symmt/proof/**/*.py"), *ROOT.glob("symmt/balls/*.py")]
    modules = {
        ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): file
        for file in files
    }

    def imported(file):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                names = (f"{node.module}.{alias.name}" for alias in node.names)
                yield from (name if name in modules else node.module for name in names)

    return {name: set(imported(file)) & modules.keys() for name, file in modules.items()}


def test_the_referee_imports_nothing_of_the_prover_and_there_are_no_circles():
    graph = imports()
    graphlib.TopologicalSorter(graph).prepare()
    allowed = ("symmt.proof.referee", "symmt.proof.statement", "symmt.balls")
    own = [name for name in graph if name.startswith(allowed)]
    assert "symmt.proof.referee.ruling" in own
    assert [each for name in own for each in graph[name] if not each.startswith(allowed)] == []


@pytest.fixture
def credulous(monkeypatch):
    """A prover that proves everything."""
    monkeypatch.setattr(verdicts.deciding, "decide", lambda *_: Finding("proved"))
    monkeypatch.setattr(verdicts.deciding, "are_contradictory", lambda *_: False)


@pytest.mark.parametrize(
    "sides",
    [
        ((s * sqrt(x * y)) ** n, (s * sqrt(x) * sqrt(y)) ** n),
        (Sum(Derivative(sin(2 * pi * x), x), (x, 1, n)), 0),
        (sympy.im(sympy.legendre(a, x)), 0),
        (Abs(a - 977), 977 - a),
        (sympy.KroneckerDelta(n, 12345), 0),
        (x, y, Eq(x**2, y**2)),
        (x, 1000 + y**2, x > 1000, x < 1001),
        (sympy.det(-A), sympy.det(A), Q.odd(N)),
        (Derivative(f(x), x, 2), f(x), Eq(Derivative(f(x), x), 2 * f(x))),
        (Integral(exp(I * x**2), (x, -oo, oo)), sqrt(-I * pi)),
        (DiracDelta(x, 5), 2 * DiracDelta(x, 5)),
        (Sum((-a) ** n, (n, 1, oo)), -a / (1 + a)),
        (Limit(sympy.atan(a / x), x, 0, "+-"), pi / 2),
        (y, 1 / x, x > Rational(38, 10**8), x < Rational(75, 10**8), Eq(x * y, 2 * pi)),
    ],
    ids=lambda sides: str(sides)[:40],
)
def test_a_false_proof_is_overruled(credulous, sides):
    outcome = decide(*sides)
    assert not outcome.ok and "the prover was at fault" in outcome.detail, outcome
    assert (outcome.verdict == "failed") != ("estimate" in outcome.detail)


def test_a_wrong_lemma_is_found_out(monkeypatch):
    lemma = integrals.GAUSSIAN
    wrong = dataclasses.replace(lemma, formula=lambda *z: -lemma.formula(*z))
    monkeypatch.setattr(integrals, "GAUSSIAN", wrong)
    monkeypatch.setattr(verdicts, "_SECONDS_TO_BLAME", 10)
    outcome = decide(Integral(exp(-a * x**2), (x, -oo, oo)), -sqrt(pi / a))
    assert outcome.verdict == "failed" and "the prover was at fault" in outcome.detail


@pytest.mark.parametrize(
    ("sides", "words"),
    [
        ((sin(x), 5, Eq(x**2 + y**2, 1), x > 2), "contradict"),
        ((x, y, exp(x) < x), "contradict"),
        ((x, y, Eq(tanh(3 * a), 1)), "contradict"),
        ((sympy.gamma(-n), 1), "no value"),
        ((Integral(Abs(a), (a, 1 - s, 1 + s)), 2 * s), "assumes less"),
        ((Sum(Abs(n), (n, 2 - N, N)), 2 * N - 1), "assumes less"),
        ((Limit(Abs(a), a, x), x), "assumes less"),
        ((Sum(sympy.KroneckerDelta(N, 0), (N, n - 1, n + 2)), 0), "assumes less"),
        ((Sum(Abs(n), (n, 50 - N, 100)), 0), "assumes less"),
        ((Integral(Integral(Abs(a), (a, 0, x)), (x, -1, 1)), Rational(1, 3)), "assumes less"),
        ((Integral(Abs(a), (a, 0, x)) * f(x), x**2 * f(x) / 2, f(x) > 0), "assumes less"),
        ((sympy.Subs(sin(pi * n), n, a), 0), "assumes less"),
        ((sympy.Subs(Derivative(Abs(a), a), a, x), 1), "assumes less"),
        ((sympy.Subs(sympy.Subs(x**2, x, y), y, 2), y**2), "inside the claim"),
        ((Sum(1 / n, (n, 1, oo)) - Sum(1 / (n + 1), (n, 1, oo)), 1), "no value"),
        ((Integral(1 / x, (x, 0, 1)), a), "no value"),
        ((1 / ((x + 1) ** 2 - x**2 - 2 * x - 1), 0), "no value"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_an_empty_claim_is_not_proved(credulous, sides, words):
    outcome = decide(*sides)
    assert outcome.verdict == "undecided" and words in outcome.detail, outcome


@pytest.fixture
def helpless(monkeypatch):
    """A prover that proves nothing."""
    monkeypatch.setattr(verdicts.deciding, "decide", lambda *_: Finding("undecided", "no proof"))
    monkeypatch.setattr(verdicts.deciding, "are_contradictory", lambda *_: False)
    monkeypatch.setattr(verdicts, "_TO_REFUTE", verdicts._TO_CONFIRM)


M, J = Matrix([[x, y], [a, s]]), Matrix([[0, 1], [-1, 0]])


@pytest.mark.parametrize(
    "sides",
    [
        (Sum(Derivative(sin(2 * pi * x), x), (x, 1, n)), 2 * pi * n),
        (x * s - y * a, 1, Eq(M * J * M.T, J)),
        (sympy.det(-A), sympy.det(A), Q.even(N)),
        (A * B, B * A, Eq(A * B, Identity(N))),
        (x, y, Eq(tanh(1000 * x), tanh(1000 * y))),
        (Derivative(f(x, y), x), 0, Eq(f(x, y), 0)),
        (f(y), Abs(f(y)), f(x) > 0),
        (A.adjoint() * A, A * A.adjoint(), Q.hermitian(A), Eq(B * A, 0 * A)),
        ([B, A.I * B], [0 * B, 0 * B], Eq(A * B, 0 * A)),
        (f(x), exp(x), Eq(Derivative(f(x), x), f(x)), Eq(f(0), 1)),
        (Derivative(g(y), y), 0, Eq(Derivative(f(x), x, 2) / f(x), g(y))),
        (x, 0, Eq(x * exp(-(y**2)), 0)),
        (x, y, Eq(sympy.erf(x), sympy.erf(y))),
        (exp(2 * I * sympy.atan2(f(x), g(x))), (g(x) + I * f(x)) / (g(x) - I * f(x))),
        (Limit(sin(x / s) / (pi * x), s, 0), DiracDelta(x)),
        (Limit(s * exp(-(s ** Rational(1, 100))), s, oo), 0),
        (Sum(1 / log(k) - 1 / log(k + 1), (k, 2, oo)), 1 / log(2)),
        (Sum(sympy.Heaviside(log(k + 1) - 4) / 2**k, (k, 0, oo)), Rational(1, 2**53)),
        (Derivative(log(-1 + I * x), x), I / (-1 + I * x) + 2 * pi * I * DiracDelta(x)),
        (Limit(s ** Rational(1, 1000) * log(s), s, 0), 0),
        (Limit(1 / log(log(1 / s)), s, 0), 0),
        (Limit(s / (s + exp(-(10**6))), s, 0), 0),
        (Limit(log(s) / (1 + log(s) / 10**20), s, oo), 10**20),
        (s ** Rational(1, 1000) * log(s), O(1, s)),
        (Sum(exp(-((k - 10**4) ** 2)), (k, 0, oo)), Sum(exp(-(k**2)), (k, -(10**4), oo))),
    ],
    ids=lambda sides: str(sides)[:40],
)
def test_a_truth_is_not_refuted(helpless, sides):
    assert (outcome := decide(*sides)).verdict == "undecided", outcome


def test_the_outcome_tells_what_the_referee_did():
    outcome = decide(sin(x) ** 2, 1 - cos(x) ** 2)
    assert outcome.confirmed > 10
    assert outcome.referee == f"confirmed by the referee at {outcome.confirmed} points"
    report = check(claim("1", "a test")(lambda: (sin(x) ** 2, 1 - cos(x) ** 2)))
    assert all(outcome.referee in text for text in (repr(report), report.to_html()))
    assert json.loads(report.to_json())[0]["confirmed"] == outcome.confirmed

    unread = decide(Derivative(f(x, y), x), 0, Eq(f(x, y), 0))
    assert (unread.verdict, unread.confirmed) == ("proved", 0)
    assert unread.referee.startswith("not confirmed by the referee") and "f(x, y)" in unread.referee
    assert "SymPy had made both sides the same" in decide(x + x, 2 * x).referee


def test_an_undecided_claim_says_to_how_many_digits_its_sides_agree():
    detail = decide(sqrt(3 + 2 * sqrt(2)), 1 + sqrt(2)).detail
    assert int(detail.split("the sides agree to ")[1].split()[0]) > 500


def test_what_converges_where_the_referee_evaluates_it_is_a_number():
    left, right = (
        Integral(c * exp(-(u**2)) * Abs(sin(u)), (u, 0, oo)) for c, u in [(2, x), (1, y)]
    )
    assert decide(left, 2 * right).verdict == "proved"


@pytest.mark.parametrize(
    ("function", "given"),
    [
        (lambda: sympy.Lt(x, oo, evaluate=False), ()),
        (lambda: Limit(a, a, oo) > 0, ()),
        (lambda: sympy.Lt(hbar, Rational(1, 10**30), evaluate=False), ()),
        (lambda: exp(Function("q", negative=True)(x)) < 1, ()),
        (lambda: (Sum(Derivative(k**2, k), (k, 1, 3)), 12), ()),
        (lambda: (s ** (1 + a), O(s ** Rational(1, 10**7), s)), ()),
        (lambda: (sqrt(x**2), x), x > exp(1000)),  # no point is found, and that is no veto
        (lambda: (sympy.Subs(f(x + y).diff(y), y, 0), Derivative(f(x), x)), ()),
        (lambda: (sympy.Subs(sympy.Subs(x**2, x, x + 1), x, 2), 9), ()),
        (lambda: (sympy.Subs(f(x, y), (x, y), (y, x)), f(y, x)), ()),
        (lambda: (sympy.Subs(Derivative(exp(x * n), n), n, 2), x * exp(2 * x)), x > 0),
        (lambda: (sympy.Subs(Derivative(f(x) ** 2, f(x)), f(x), y), 2 * y), ()),
        (lambda: (Integral(a, (a, 0, sqrt(1 - x**2)), (x, -1, 1)), Rational(2, 3)), ()),
        (lambda: (Limit(Integral(exp(-a), (a, 0, 1 / x)), x, 0), 1), ()),
        (lambda: (Sum(1, (n, k, N), (k, 1, N)), N * (N + 1) / 2), ()),
        (lambda: (Derivative(sympy.atan2(a * sin(x), a * sympy.cos(x)), a), 0), ()),
        (lambda: (Limit(2 * s / (x**2 + s**2), s, 0), Integral(exp(I * x * y), (y, -oo, oo))), ()),
    ],
)
def test_an_awkward_truth_is_proved(function, given):
    assert (outcome := claim("1", "a test", given=given)(function).check()).ok, outcome


@pytest.mark.parametrize(
    "P",
    [
        sympy.legendre(a, x),
        sympy.assoc_legendre(n, 1, x),
        sympy.loggamma(x),
        sympy.li(x),
        sympy.uppergamma(a, x),
        sympy.lowergamma(a, x),
        sympy.elliptic_pi(x, a),
        sympy.hn1(n, a),
    ],
    ids=str,
)
def test_a_function_with_a_cut_is_not_real(P):
    outcome = claim("1", "a test")(lambda: (sympy.conjugate(P), P)).check(timeout=3)
    assert not outcome.ok and "at fault" not in outcome.detail, outcome


@pytest.mark.parametrize(
    "function",
    [
        lambda: (sympy.legendre(a, -x), (-1) ** a * sympy.legendre(a, x)),
        lambda: (sympy.Subs(sympy.Subs(x**2, x, y), y, 2), y**2),
        lambda: [c * Sum((-1) ** n * (2 // c) * (1 + 50 / n), (n, 1, oo)) for c in (1, 2)],
        lambda: [c * Sum((2 // c) / (n**3 - 27000**3), (n, 1, oo)) for c in (1, 2)],
    ],
)
def test_a_false_or_empty_claim_is_not_proved(function):
    outcome = claim("1", "a test")(lambda: tuple(function())).check()
    assert not outcome.ok and "Error" not in outcome.detail, outcome


def test_flints_precision_is_left_alone():
    with flint.ctx.workprec(77):
        assert decide(Limit(sin(x) / x, x, 0), 2).verdict == "failed"
        assert flint.ctx.prec == 77
