"""The checker and the program around it leave each other alone."""

import gc
import signal
import sys
import threading
import time
import weakref
from concurrent.futures import ThreadPoolExecutor

import mpmath
import pytest
import sympy
from sympy import And, Eq, I, Not, OneMatrix, Q, ZeroMatrix, conjugate, exp, log, sqrt
from sympy.physics.quantum import Commutator, Dagger, Operator
from sympy.physics.quantum.trace import Tr

from symmt.deadline import at_most
from symmt.proof import check, claim
from symmt.proof.statement.notation import Held, extended

N, M = sympy.symbols("N M", integer=True, positive=True)
k = sympy.Symbol("k", integer=True, nonnegative=True)
t, z = sympy.Symbol("t", real=True), sympy.Symbol("z")
A, B = sympy.MatrixSymbol("A", N, N), sympy.MatrixSymbol("B", N, N)
R = sympy.MatrixSymbol("R", N, M)
X, Y = Operator("X"), Operator("Y")
POSITIVE = [Q.positive_definite(A), Q.hermitian(A)]


def verdict(function, given=(), timeout=30):
    return claim("1", "a claim", given=given)(function).check(timeout).verdict


def in_a_thread(function):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(function).result()


def root():
    return sqrt(B).subs(B, A * A).doit()


def test_patched_and_plain_sympy_share_no_cache():
    assert root() == A
    with extended():
        assert root().has(Held) and in_a_thread(root) == A and root().has(Held)
    assert verdict(lambda: (root(), A)) == "failed"
    assert root() == A and not exp(A).subs(A, B).has(Held)


def test_a_cache_that_is_made_in_a_claim_is_not_shared_either():
    with extended():
        cached = sympy.cacheit(lambda: exp(A))
        assert isinstance(cached(), Held)
    assert not isinstance(cached(), Held)


def test_sympy_can_empty_the_cache_of_a_claim():
    with extended():
        with sympy.evaluate(False):
            assert sympy.Add(t, t).is_Add
        assert sympy.Add(t, t).is_Mul


def test_the_settings_of_a_file_stay_in_it(tmp_path):
    header = "import mpmath, sympy\nfrom symmt.proof import claim\nx = sympy.Symbol('x')\n"
    settings = "mpmath.mp.dps = 5\nsympy.assumptions.global_assumptions.add(sympy.Q.positive(x))\n"
    sides = "[mpmath.mp.dps, sympy.refine(abs(x))]"
    (tmp_path / "a.py").write_text(f"{header}{settings}claim('a', 'a')(lambda: ({sides}, [5, x]))")
    (tmp_path / "b.py").write_text(f"{header}claim('b', 'b')(lambda: ({sides}, [15, abs(x)]))")
    with mpmath.workdps(40):
        assert check(tmp_path).summary == "2 proved" and mpmath.mp.dps == 40
    assert not sympy.assumptions.global_assumptions


@pytest.mark.parametrize(
    ("left", "wrong", "right"),
    [
        (lambda: conjugate(A**z), lambda: conjugate(A) ** z, lambda: conjugate(A) ** conjugate(z)),
        (lambda: sqrt(B * A).subs(B, A).doit(), lambda: A, lambda: sqrt(A * A)),
        (lambda: sqrt(sympy.Inverse(A**2)), lambda: A.I, lambda: sqrt(A**-2)),
        (lambda: exp(X + Y) * exp(-Y), lambda: exp(X), lambda: exp(X + Y) / exp(Y)),
        (lambda: exp(log(X) + Y), lambda: X * exp(Y), lambda: exp(Y + log(X))),
        (lambda: sympy.transpose(2**X), lambda: 2**X, lambda: 2 ** sympy.transpose(X)),
        (lambda: Dagger(sqrt(X)), lambda: sqrt(X), lambda: sqrt(Dagger(X))),
    ],
)
def test_what_sympy_builds_wrongly_is_kept_as_written(left, wrong, right):
    assert verdict(lambda: (left(), wrong())) == "failed"
    assert verdict(lambda: (left(), right())) == "proved"


def test_an_imaginary_power_of_a_positive_matrix_is_unitary():
    assert verdict(lambda: Eq(Dagger(A ** (I * t)), A ** (I * t)), POSITIVE) == "failed"
    assert verdict(lambda: (Dagger(A ** (I * t)), A ** (-I * t)), POSITIVE) == "proved"


def test_special_cases_keep_their_values():
    with extended():
        for base in ZeroMatrix(N, N), OneMatrix(N, N):
            assert (base**k).subs(k, 0).doit() == sympy.Identity(N)
        assert sympy.det(sympy.BlockDiagMatrix(R, R.T)) != 0
        assert conjugate(sqrt(Commutator(X, Y))) != 0
        assert (2 ** (X + Y) * 2**-Y).is_Mul and log(z ** (X - Y)).is_zero is not True
        assert Tr(X + 1) - Tr(X) != 1
        assert sympy.expand(log(2 * A) * (A + B)) == log(2 * A) * A + log(2 * A) * B


def test_no_relation_is_taken_on_the_word_of_sympy(monkeypatch):
    # As when its quadrature misses a peak, SymPy takes a false inequality for true.
    monkeypatch.setattr(sympy.core.relational, "is_ge", lambda *_: True)
    assert verdict(lambda: And(sympy.pi >= 4, sympy.Ne(t**2 + t, -1))) == "failed"
    assert verdict(lambda: Not(sympy.pi < 4) if N >= 1 else None) == "undecided"
    monkeypatch.undo()
    assert verdict(lambda: sympy.Ne(t, 1).subs(t, 2) if N >= 1 else None) == "undecided"
    assert verdict(lambda: (N > 0) & (t**2 + t + 1 > 0)) == "proved"
    assert verdict(lambda: sympy.Rel(N, 0, ">")) == "proved"


def spin(seconds):
    end = time.thread_time() + seconds
    while time.thread_time() < end:
        pass


@pytest.mark.parametrize("run", [lambda function: function(), in_a_thread])
def test_a_limit_counts_only_the_time_that_is_used(run):
    def waits():
        time.sleep(0.3)
        return 1, 1

    def nested():
        with at_most(0.02):
            with at_most(5):
                spin(5)
            return "the outer limit was lost"

    assert run(lambda: verdict(waits, timeout=0.2)) == "proved"
    assert run(lambda: verdict(lambda: (spin(0.5) or 1, 1), timeout=0.05)) == "undecided"
    assert run(nested) is None


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="nothing can wake a blocked call")
def test_a_claim_that_blocks_for_ever_ends():
    if threading.current_thread() is threading.main_thread():
        assert verdict(threading.Event().wait, timeout=0.01) == "undecided"


def test_a_limit_breaks_no_finalizer_and_prints_nothing(monkeypatch):
    printed, finished = [], []
    monkeypatch.setattr(sys, "unraisablehook", hook := printed.append)

    class Slow:
        def __del__(self):
            finished.append(spin(0.05))

    gc.callbacks.append(
        callback := lambda phase, _: phase == "stop" and finished.append(spin(0.05))
    )
    try:
        with at_most(0.01):
            gc.collect(0)
    finally:
        gc.callbacks.remove(callback)
    assert finished
    finished.clear()
    for finalize in Slow, lambda: weakref.finalize(set(), spin, 0.05):
        with at_most(0.01):
            finalize()
            spin(5)
    assert finished and not printed and sys.unraisablehook is hook
