"""A run of given steps, or a local step, is right or warns; and the advice that it gives works."""

import dataclasses
import warnings

import numpy as np
import pytest
from truth import noise, relative_error

import symmt as mt
from stepping.random_runs import local_case, local_error, stepped_case, stepped_error
from stepping.runs import gaussian_error
from symmt.sampling import monitor

q = np.linspace(-10, 10, 101)


def outcome(error_of, case):
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            error = error_of(*case)
        except OverflowError:
            return "warned"
        except ValueError as refusal:
            assert "singular" in str(refusal) or "collapses" in str(refusal)
            return "refused"
    if not caught:
        return "right" if error <= 1e-2 else "silently wrong"
    return "needlessly warned" if error < 2e-3 else "warned"


@pytest.mark.parametrize(
    ("case", "error_of"), [(stepped_case, stepped_error), (local_case, local_error)]
)
def test_random_cases_are_right_or_warn(case, error_of):
    outcomes = [outcome(error_of, case(seed)) for seed in range(60)]
    assert "silently wrong" not in outcomes
    assert outcomes.count("needlessly warned") <= 2
    assert outcomes.count("right") >= 30 and outcomes.count("warned") >= 10


def test_the_default_step_of_a_long_rotation_warns():
    with pytest.warns(mt.SamplingWarning, match="too long"):
        assert gaussian_error(mt.rotation(0.8), q, mt.NIMT()) == pytest.approx(0.29, abs=0.01)
    assert gaussian_error(mt.rotation(0.8), q, mt.NIMT(40, 2)) < 1e-2


@pytest.mark.parametrize(
    ("method", "k", "advice", "changes"),
    [
        (mt.NIMT(3, 1, 12), 0, "more steps", {"steps": 60}),
        (mt.NIMT(3, 1, 12), 0, "higher order", {"order": 4}),
        (mt.NIMT(100, 4), 3, "higher accuracy", {"accuracy": 12}),
        (mt.NIMT(100, 4), 2, "finer grid with more steps", {"points": 401, "steps": 400}),
        (mt.NIMT(50, 4, 12, mt.LowPass(0.2)), 2, "milder filter", {"smooth": mt.LowPass(0.5)}),
        (mt.NIMT(50, 4, 12, mt.LowPass(0.3)), 4, "finer grid", {"points": 171}),
        (mt.UnitaryNIMT(steps=1, order=1), 2, "more steps", {"steps": 20}),
        (mt.UnitaryNIMT(steps=50, order=1), 5, "higher order", {"order": 4}),
        (mt.UnitaryNIMT(steps=50, order=1), 4, "finer grid", {"points": 400}),
        (mt.UnitaryNIMT(1e-8, 20, 2), 0, "tolerance of 1e-08.*higher order", {"order": 6}),
    ],
)
def test_the_advice_works(method, k, advice, changes):
    S, changes = mt.drift(0.5), dict(changes)
    with pytest.warns(mt.SamplingWarning, match=advice):
        gaussian_error(S, q, method, 1j, k)
    finer = np.linspace(-10, 10, changes.pop("points", 101))
    assert gaussian_error(S, finer, dataclasses.replace(method, **changes), 1j, k) < 1e-2


@pytest.mark.parametrize("backend", ["numba", "numpy"])
@pytest.mark.parametrize("method", [mt.NIMT(200, 2), mt.UnitaryNIMT(steps=10, order=1)], ids=repr)
def test_a_collected_estimate_is_just_over_the_true_error(method, backend):
    with monitor.collect_estimates() as estimates:
        error = gaussian_error(
            mt.rotation(1), q, dataclasses.replace(method, backend=backend), 1j, 1
        )
    (estimate,) = estimates
    assert error < estimate.total < 1.5 * error


def test_each_member_of_a_batch_is_judged_by_itself():
    smooth, method = np.exp(-(q**2) / 2), mt.NIMT(20, 2)
    mt.transform(mt.Field([1e200 * smooth, 0 * q, 1e-200 * smooth], q), mt.drift(0.2), None, method)
    with pytest.warns(mt.SamplingWarning, match="finite differences"):
        psi = mt.Field([smooth, 1e-30 * smooth * np.cos(5 * q)], q)
        mt.transform(psi, mt.drift(0.2), None, method)


def test_only_the_snapshot_that_passes_the_tolerance_warns():
    snapshots = mt.evolve(
        mt.Field(np.exp(-(q**2)), q), mt.drift(1), [0, 0.1, 0.9, 1], mt.NIMT(200, 2)
    )
    next(snapshots), next(snapshots)
    with pytest.warns(mt.SamplingWarning):
        next(snapshots)
    next(snapshots)


def test_a_short_pulse_of_drift_does_not_hide_among_short_steps():
    path = mt.Path(lambda s: mt.drift(1e-3 * s + np.interp(s, [0.501, 0.509], [0, 0.3])))
    with pytest.warns(mt.SamplingWarning, match="too long"):
        assert gaussian_error(path, q, mt.NIMT(100, 1, 12)) > 1e-2


def test_an_input_that_reaches_past_the_band_limit_warns():
    with pytest.warns(mt.SamplingWarning, match="finer grid"):
        assert gaussian_error(mt.drift(4e-3), q, mt.UnitaryNIMT(steps=1, order=10), 4j, 13) > 1e-2


def test_resampling_is_judged_by_the_tolerance_of_the_steps():
    narrow = np.linspace(-4.5, 4.5, 60)
    assert gaussian_error(mt.rotation(0.3), narrow, mt.NIMT(30, 2), onto=q) < 1e-2
    with pytest.warns(mt.SamplingWarning, match="end of the steps is cut off"):
        gaussian_error(mt.chirp(0.3), narrow, mt.UnitaryNIMT(), onto=q)


def tone_error(points, order, **settings):
    x = np.sort(np.random.default_rng(0).uniform(0, 1, points))
    Q, image = mt.local_step(np.exp(2j * x), x, mt.drift(1e-3), order, 4, **settings)
    return abs(image - np.exp(2j * Q - 2e-3j)).max()


@pytest.mark.parametrize("order", [2, 4])
def test_a_local_step_on_dense_samples_warns_of_noise(order):
    assert tone_error(2000, order, tolerance=None) > 1e-2
    with pytest.warns(mt.SamplingWarning, match="amplify.*fewer samples, a lower order"):
        tone_error(2000, order)
    assert tone_error(2000, order=1) < 1e-5 and tone_error(60, order) < 1e-5


def test_noise_in_the_samples_counts_only_if_the_step_amplifies_it():
    x = np.linspace(0, 1, 400)
    mt.local_step(np.exp(2j * x) + 1e-7 * noise(400), x, mt.drift(1e-3))
    with pytest.warns(mt.SamplingWarning, match="noise"):
        mt.local_step(np.exp(2j * x) + 1e-3 * noise(400), x, mt.drift(1e-3))


@pytest.mark.parametrize("points", [4, 5, 9])
def test_a_local_step_that_is_too_long_warns_however_few_the_samples(points):
    x = np.linspace(0, 0.3, points)
    mt.local_step(np.exp(2j * x), x, mt.drift(0.01))
    with pytest.warns(mt.SamplingWarning):
        mt.local_step(np.exp(2j * x), x, mt.drift(0.2))


@pytest.mark.parametrize("ripple", [0, 3e-2])
def test_a_much_oversampled_field_needs_no_fft_unless_it_has_a_ripple(ripple, monkeypatch):
    fine, method = np.linspace(-12, 12, 2**16), mt.UnitaryNIMT(steps=2, order=3)
    psi = mt.Field(np.exp(-(fine**2) / 2) * (1 + ripple * np.exp(25j * fine)), fine)
    if ripple:
        with pytest.warns(mt.SamplingWarning, match="too long"):
            mt.transform(psi, mt.drift(0.1), method=method)
    else:
        monkeypatch.delattr(monitor, "spectrum")
        out = mt.transform(psi, mt.drift(0.1), method=method)
        exact = np.exp(-(fine**2) / (2 + 0.2j)) / np.sqrt(1 + 0.1j)
        assert relative_error(out.values, exact) < 1e-9
