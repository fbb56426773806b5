import csv
import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import mpmath
import numpy as np
import pytest
import sympy
from sympy import I, Rational, exp, pi

import symmt as mt
from symmt.study import sweep

q, x, y, z = sympy.symbols("q x y z")
GAUSSIAN = exp(-(q**2))
SHORT = mt.rotation(Rational(1, 10))


def errors(study, name="error"):
    return [row[name] for row in study.rows]


def test_the_papers_error_is_reproduced():
    study = sweep(exp((I - 1) * q**2), mt.rotation(pi / 2), (-10, 10), 101, steps=1000)
    assert errors(study) == [pytest.approx(2.78e-2, rel=0.01)]


def test_fitted_orders_are_those_of_the_scheme():
    in_steps = sweep(GAUSSIAN, SHORT, (-8, 8), 129, accuracy=16, order=[1, 2], steps=[20, 40, 80])
    assert in_steps.orders() == pytest.approx({"order 1": 1, "order 2": 2}, abs=0.03)
    in_points = sweep(GAUSSIAN, SHORT, (-8, 8), [81, 161], mt.NIMT(100, 4), accuracy=[2, 4])
    assert in_points.orders("points") == pytest.approx({"accuracy 2": 2, "accuracy 4": 4}, abs=0.1)


def test_each_part_is_what_a_plane_wave_says_it_is():
    wave, B, h, steps = pi / 2, Rational(1, 4), Rational(1, 2), 2
    study = sweep(
        exp(I * wave * q), mt.drift(B), (0, 4), 8, periodic=True, steps=steps, separate=True
    )
    true_phase, stencil_phase = float(B * wave**2 / 2), float(B * (1 - sympy.cos(wave * h)) / h**2)
    run, limit, truth = (
        (1 - 1j * stencil_phase / steps) ** steps,
        np.exp(-1j * stencil_phase),
        np.exp(-1j * true_phase),
    )
    (row,) = study.rows
    assert row["error"] == pytest.approx(abs(run - truth), rel=1e-10)
    assert row["truncation"] == pytest.approx(abs(run - limit), rel=1e-10)
    assert row["discretisation"] == pytest.approx(abs(limit - truth), rel=1e-10)
    assert 0 < row["rounding"] < 1e-15


def test_each_part_answers_to_its_own_setting_alone():
    method = mt.NIMT(steps=2, backend="numpy")  # which spares two compilations
    study = sweep(
        GAUSSIAN, SHORT, (-6, 6), 41, method, order=[1, 3], accuracy=[2, 8],
        precision=["single", "double", 24], separate=True,
    )  # fmt: skip
    for precision, epsilon in [("single", 1e-7), ("double", 2e-16), (24, 1e-25)]:
        assert all(
            0.2 < e / epsilon < 20 for e in errors(study.select(precision=precision), "rounding")
        )
    double = study.select(precision="double")
    assert len(set(errors(double.select(accuracy=2), "discretisation"))) == 1
    coarse, fine = errors(double.select(order=1), "discretisation")
    assert fine < coarse / 100
    low, high = errors(double.select(accuracy=8), "truncation")
    assert high < low / 100
    for row in study.rows:
        *others, largest = sorted(row[k] for k in ["rounding", "truncation", "discretisation"])
        assert abs(row["error"] - largest) <= sum(others) * 1.001


@pytest.mark.parametrize(("angle", "steps"), [(pi / 4, 6), (-2 * pi, 36)])
def test_more_digits_measure_errors_far_under_double_rounding(angle, steps):
    study = sweep(
        exp(-(q**2) / 2), mt.rotation(angle), (-11, 11), 91, mt.UnitaryNIMT(steps=steps, order=10),
        precision=["double", 28],
    )  # fmt: skip
    double, precise = errors(study)
    assert 1e-16 < double < 1e-13 and precise < 1e-18


def test_the_unitary_parts_on_a_coupled_path_and_a_gyrator():
    gyrator = np.kron(np.eye(2), [[0, 1], [1, 0]])
    for H in (np.eye(4) + 0.2, gyrator):
        method = mt.UnitaryNIMT(steps=1, order=1)
        state = exp(-(x**2) / 2 - y**2 / 2 + x * y / 5)
        (row,) = sweep(state, mt.flow(H, 0.1), (-6, 6), 19, method, separate=True).rows
        assert row["rounding"] < 1e-14 and row["discretisation"] < row["truncation"] / 10
        assert row["error"] == pytest.approx(row["truncation"], rel=0.1)


def test_amplified_noise_counts_as_rounding_and_spoils_no_other_part():
    def parts(precision):
        method = mt.NIMT(steps=16, order=4)
        wave, S = exp(I * pi * q / 2), mt.drift(20)
        return sweep(wave, S, (0, 4), 8, method, periodic=True, precision=precision, separate=True)

    (rough,), (fine,) = parts(10).rows, parts(70).rows
    assert rough["rounding"] > 1e20 and fine["rounding"] < 1e-20
    assert rough["truncation"] == pytest.approx(fine["truncation"], rel=1e-6)


def test_callables_supports_and_three_dimensions():
    slit = sweep(lambda q: 1, mt.drift(0), (-2, 2), 10, mt.NIMT(), support=(-1, 1))
    assert errors(slit) == [0]
    S = mt.rotation([0.1, 0.2, 7])
    cube = sweep(exp(-(x**2 + y**2 + z**2) / 2), S, (-6, 6), 24, mt.Spectral())
    assert errors(cube)[0] < 1e-7


def test_an_expression_with_no_closed_form_is_measured_against_the_reference():
    expression, function = (
        sweep(state, SHORT, (-5, 5), 65, steps=10)
        for state in (exp(-(q**4)), lambda q: mpmath.exp(-(q**4)))
    )
    assert errors(expression) == errors(function) == [pytest.approx(1.54e-2, rel=0.01)]


def test_a_tuple_of_points_is_a_shape():
    state, S, span = exp(-(x**2) - y**2 / 4), mt.drift(np.eye(2) / 10), [(-6, 6), (-12, 12)]
    study = sweep(state, S, span, [(31, 41), (61, 81)], mt.NIMT(20, 4))
    assert study.orders("points") == pytest.approx({"error": 2}, abs=0.1)
    (row,) = sweep(state, S, span, (31, 41), mt.NIMT(20, 4)).rows
    assert row["error"] == study.select(points=(31, 41)).rows[0]["error"]
    assert study.select(points=[(31, 41), (61, 81)]).rows == study.rows


def failing_sweep(executor=None, state=GAUSSIAN):
    turn = mt.rotation(pi / 2)
    return sweep(state, turn, (-10, 10), [101, 201], steps=[1, 1000], executor=executor)


def summary(study):
    return [{k: v for k, v in row.items() if k != "seconds"} for row in study.rows]


def test_failures_and_warnings_are_recorded_beside_the_finished_cases(tmp_path):
    study = failing_sweep()
    assert ["singular A" in row["failure"] for row in study.rows[:2]] == [True, True]
    assert 0.01 < study.rows[2]["error"] < 0.02
    assert study.rows[2]["warning"].startswith("SamplingWarning: The relative error may be")
    assert study.rows[3]["warning"].startswith("StabilityWarning")
    assert "failed [1]" in repr(study) and "<td>warned [2]</td>" in study._repr_html_()
    assert np.isnan(study.orders("points")["steps 1"])
    study.to_csv(tmp_path / "study.csv")
    with open(tmp_path / "study.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    assert float(rows[2]["error"]) == study.rows[2]["error"] and rows[0]["error"] == ""
    assert rows[0]["failure"] == study.rows[0]["failure"]
    ax = study.plot("points")
    assert list(ax.lines[1].get_ydata()) == errors(study)[2:] and ax.get_xlabel() == "points"


def test_threads_give_the_same_rows_and_leave_mpmath_alone():
    def mixed(executor):
        return sweep(
            GAUSSIAN, SHORT, (-6, 6), [21, 25], precision=["double", 20, 40], executor=executor
        )

    with ThreadPoolExecutor(4) as pool:
        assert summary(failing_sweep(pool)) == summary(failing_sweep())
        assert summary(mixed(pool)) == summary(mixed(None))
    assert mpmath.mp.dps == 15


@pytest.mark.filterwarnings("ignore:.*(port|Port).*")
def test_a_local_dask_cluster_gives_the_same_rows():
    from distributed import Client, LocalCluster

    options = {"n_workers": 2, "threads_per_worker": 2, "host": "127.0.0.1"}
    with LocalCluster(**options, dashboard_address=None) as cluster, Client(cluster) as client:
        study = failing_sweep(client.get_executor(), lambda q: mpmath.exp(-(q**2)))
    assert errors(study) == pytest.approx(errors(failing_sweep()))
    assert [bool(row["failure"]) for row in study.rows] == [True, True, False, False]
    assert study.rows[3]["warning"]


class Fatal:
    """A Gaussian that kills its process when it is sampled at the second grid's spacing."""

    def __call__(self, q):
        if q == -5.625:
            os._exit(1)
        return mpmath.exp(-(q**2))


@pytest.mark.filterwarnings("ignore:.*multi-threaded.*:DeprecationWarning")
def test_a_worker_that_dies_loses_only_the_unfinished_cases():
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        study = sweep(Fatal(), mt.chirp(1), (-6, 6), [25, 33], mt.Spectral(), executor=pool)
    assert study.rows[0]["error"] < 1e-3 and "BrokenProcessPool" in study.rows[1]["failure"]


def test_ctrl_c_keeps_the_finished_cases():
    def interrupted(q):
        if q == -5.625:
            raise KeyboardInterrupt
        return mpmath.exp(-(q**2))

    with pytest.raises(KeyboardInterrupt) as caught:
        sweep(interrupted, mt.chirp(1), (-6, 6), [25, 33])
    assert [row["points"] for row in caught.value.study.rows] == [25]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"span": (1, -1)}, "span"),
        ({"points": []}, "empty"),
        ({"points": [10.5]}, "integer"),
        ({"accuracy": [2, 3]}, "even"),
        ({"step": [1]}, "no setting 'step'"),
        ({"precision": "quad"}, "single"),
        ({"precision": np.float32}, "single"),
        ({"points": [(21, 21)]}, "1 number"),
        ({"precision": 300}, "limit"),
        ({"steps": range(1, 10**9)}, "100000 cases"),
        ({"method": mt.Spectral(), "separate": True}, "no kernel"),
        ({"method": mt.UnitaryNIMT(), "precision": 30}, "steps and order"),
        ({"smooth": mt.LowPass(), "separate": True}, "filters"),
        ({"state": lambda q: np.exp(-q)}, "mpmath's functions"),
        ({"state": exp(-x * y)}, "1 symbol"),
        ({"executor": 4}, "Executor"),
    ],
)
def test_bad_arguments_are_refused_before_any_case_runs(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        sweep(**{"state": GAUSSIAN, "S": SHORT, "span": (-6, 6), "points": 21} | arguments)


def test_questions_that_a_study_cannot_answer():
    study = sweep(GAUSSIAN, SHORT, (-6, 6), 21, steps=[2, 4])
    with pytest.raises(ValueError, match="separate=True"):
        study.orders(of="rounding")
    with pytest.raises(ValueError, match="but not 'points'"):
        study.plot("points")
    with pytest.raises(ValueError, match=r"Choose from \[2, 4\]"):
        study.select(steps=3)
    with pytest.raises(ValueError, match=r"every case failed.*singular A"):
        failing_sweep().select(steps=1).orders("points")


def test_the_truth_of_a_sweep_carries_a_displacement():
    S, state = mt.displacement(1.5, -0.5) @ mt.rotation(0.3), sympy.exp(-(sympy.Symbol("q") ** 2))
    assert mt.study.sweep(state, S, (-12, 12), 160, mt.Spectral()).rows[0]["error"] < 1e-13
    with pytest.raises(ValueError, match=r"sweep S\.linear"):
        mt.study.sweep(state, S, (-12, 12), 160, separate=True)
