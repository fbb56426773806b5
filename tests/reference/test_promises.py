import cmath
import threading

import numpy as np
import pytest
import sympy
from mpmath import mp
from precise_truth import (
    POINTS,
    assert_digits,
    gauss,
    rotated,
    turn,
)

import symmt as mt
from symmt.reference import PrecisionError, transform


@pytest.fixture(autouse=True)
def _ample_precision():
    with mp.workdps(130):
        yield


@pytest.mark.parametrize(
    ("f", "support", "message"),
    [
        (lambda q: 1, None, "must decay"),
        (lambda q: mp.exp(mp.exp(q)), None, "must decay"),
        (mp.cos, (0, mp.inf), "must decay"),
        (lambda q: 0, None, "zero at every point"),
        (lambda q: gauss(q - 1e15), None, "too narrow"),
        (lambda q: np.exp(-(float(q) ** 2)), None, "returns floats"),
        (lambda q: mp.mpf(np.exp(-(float(q) ** 2))), None, "not resolved"),
        (lambda q: abs(q) < 1, None, "not resolved"),
        (lambda q: abs(q) ** 3 * gauss(q), None, "not resolved"),
        (lambda q: 1 / (1 + q**2), None, "not resolved"),
        (lambda q: 1 / mp.sqrt(q), (0, 1), "infinite"),
        (mp.sqrt, (0, 1), "not resolved"),
        (lambda q: gauss(q) * (1 + mp.mpf(mp.dps) / 10**15), None, "refinement still changes"),
    ],
)
def test_digits_that_cannot_be_met_raise(f, support, message, monkeypatch):
    monkeypatch.setitem(mt.reference.lattice._MOST_SAMPLES, 1, 2**10)
    monkeypatch.setitem(mt.reference.panels._MOST_SAMPLES, 1, 2**11)
    with pytest.raises(PrecisionError, match=message):
        transform(f, mt.rotation(1.0), [0.5], 20, support=support)
    assert mp.dps == 130


def test_a_function_in_floats_gives_twelve_digits():
    values = transform(
        lambda q: cmath.exp(-(float(q) ** 2) / 2 + 3j * float(q)), turn(1), POINTS, 12
    )
    assert_digits(values, rotated(1, 1j, 3), POINTS, 12)


def test_a_removable_singularity_is_not_stepped_on():
    values = transform(lambda q: mp.sin(q) / q * q * gauss(q), turn(2), POINTS, 20)
    assert_digits(values, lambda Q: (rotated(2, 1j, 1)(Q) - rotated(2, 1j, -1)(Q)) / 2j, POINTS, 20)


def test_the_global_precision_neither_matters_nor_changes_even_with_threads():
    S, results = turn(1), {}

    def work(digits):
        results[digits] = transform(gauss, S, POINTS, digits)

    with mp.workprec(20):
        threads = [threading.Thread(target=work, args=(digits,)) for digits in (10, 70, 30)]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
        assert mp.prec == 20
    for digits in (10, 70, 30):
        assert all(isinstance(value, mp.mpc) for value in results[digits])
        assert_digits(results[digits], rotated(1, 1j, 0), POINTS, digits)


X, T = sympy.symbols("x t", real=True)


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"f": np.ones(8)}, TypeError, "For samples"),
        ({"f": lambda q: np.exp(-q * q)}, TypeError, "rather than NumPy's"),
        ({"f": lambda x, y: x}, TypeError, "one per axis"),
        ({"f": lambda q: [q]}, TypeError, "one number"),
        ({"f": lambda q: mp.nan}, ValueError, "must be finite"),
        ({"f": sympy.exp(-T * X**2)}, ValueError, "has t, x"),
        ({"f": sympy.Function("g")(X)}, ValueError, r"g\(x\)"),
        ({"S": mt.rotation(T)}, TypeError, "holds the symbols t"),
        ({"S": np.eye(6)}, ValueError, "one or two dimensions"),
        ({"S": [[1, 1], [1, 1]]}, ValueError, "not symplectic"),
        ({"points": [[0, 1]]}, ValueError, r"shape \(\.\.\., 1\)"),
        ({"points": [np.nan]}, ValueError, "finite"),
        ({"points": [1j]}, ValueError, "real"),
        ({"points": [X]}, TypeError, "must be numbers"),
        ({"digits": 0}, ValueError, "at least 1"),
        ({"digits": 10**6}, ValueError, "past the limit"),
        ({"support": (1, -1)}, ValueError, "increasing"),
        ({"support": (0, np.nan)}, ValueError, "increasing"),
        ({"support": 1}, TypeError, "support must be"),
        ({"support": [(0, 1), (2, 3)]}, ValueError, "list all the ends"),
    ],
)
def test_bad_input_is_refused(change, error, message):
    with pytest.raises(error, match=message):
        transform(**({"f": gauss, "S": mt.rotation(1.0), "points": [0]} | change))


def test_what_the_matrix_puts_out_of_reach_is_refused_at_once():
    with pytest.raises(PrecisionError, match="couples the axes"):
        transform(lambda x, y: 1, mt.drift([[1, 1], [1, 1.0001]]), [(0, 0)], support=[(0, 1)] * 2)
    with pytest.raises(PrecisionError, match="undetermined"):
        transform(gauss, [[1e9, 1e9], [1e9, 1e9]], [0])


def test_the_memory_limit_is_kept():
    with mt.memory_limit(1e4), pytest.raises(ValueError, match="memory limit"):
        transform(gauss, mt.rotation(1.0), [0])


def test_no_points_give_no_values():
    assert transform(gauss, mt.rotation(1.0), []) == []


@pytest.mark.parametrize("support", [None, (0, np.inf)])
def test_a_function_that_decays_too_slowly_is_refused(support):
    with pytest.raises(PrecisionError, match="decays too slowly"):
        transform(lambda q: mp.sinc(q) ** 2, mt.drift(1), [0], support=support)
