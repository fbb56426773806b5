"""What the steps skip for speed, they skip only where a bound shows that nothing is amiss."""

import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from truth import gaussian, gaussian_image, noise, relative_error

import symmt as mt
from stepping.runs import gaussian_error
from symmt.methods.explicit import norms
from symmt.methods.explicit.errors import SeriesErrors
from symmt.methods.stepping.estimate import ErrorEstimate

q = np.linspace(-12, 12, 1536)
smooth = np.exp(-(q**2) / 2)
ROUGH = {
    "rounded": smooth.round(6),
    "noisy": smooth + 1e-8 * noise(len(q)),
    "one bad sample": smooth + 3e-6 * (np.arange(len(q)) == 701),
}


def error_and_warnings(values, B, method):
    with warnings.catch_warnings(record=True, action="always") as caught:
        out = mt.transform(mt.Field(values, q), mt.drift(B), method=method)
    exact = np.exp(-(q**2) / (2 + 2j * B)) / np.sqrt(1 + 1j * B)
    return relative_error(out.values, exact), [each.category for each in caught]


@pytest.mark.parametrize("flaw", ROUGH)
@pytest.mark.parametrize("blinded", [None, "the estimate", "the norm"])
def test_the_estimate_and_the_norm_each_see_a_flaw_grow(flaw, blinded, monkeypatch):
    if blinded == "the estimate":
        monkeypatch.setattr(ErrorEstimate, "stretch", lambda self, values, first, stop: stop)
    elif blinded:
        monkeypatch.setattr(norms, "growths", lambda *_: [1.0])
    error, caught = error_and_warnings(ROUGH[flaw], 0.0073, mt.NIMT(steps=10))
    assert error > 0.1 and caught
    assert error_and_warnings(smooth, 0.0073, mt.NIMT(steps=10)) == (pytest.approx(0, abs=1e-5), [])


@given(st.sampled_from(list(ROUGH)), st.integers(1, 4), st.integers(1, 12), st.floats(-3.5, -1))
def test_a_rough_field_comes_out_right_or_warns(flaw, order, steps, size):
    error, caught = error_and_warnings(ROUGH[flaw], 10**size, mt.NIMT(steps, order))
    assert error < 1e-2 if not caught else error > 1e-5


@pytest.mark.parametrize("order", [1, 3, 4, 5])
@pytest.mark.parametrize("size", [0.3, 3])
def test_no_wave_grows_by_more_than_the_bound(order, size):
    betas = size * noise((3, 2, 2), order).real
    betas += betas.mT
    theta = np.stack(np.meshgrid(*[np.linspace(-np.pi, np.pi, 101)] * 2))
    # Three-point differences, and the series of exp(i beta : grad grad / 2).
    second = -np.einsum("aij,bij->abij", np.sin(theta), np.sin(theta))
    second[[0, 1], [0, 1]] = 2 * np.cos(theta) - 2
    z = 0.5j * np.einsum("kab,abij->kij", betas, second)
    series = 1 + sum(z**n / np.prod(range(1, n + 1)) for n in range(1, order + 1))
    assert abs(series).prod(axis=0).max() <= SeriesErrors(order, 2, None).growth(betas) * (1 + 1e-9)


def test_a_pulse_between_the_samples_of_the_forecast_counts_in_the_bound():
    path = mt.Path(lambda s: mt.drift(1e-6 * s + np.interp(s, [0.5005, 0.5105], [0, 0.0073])))
    with pytest.warns((mt.SamplingWarning, mt.StabilityWarning)):
        mt.transform(mt.Field(smooth + 1e-9 * noise(len(q)), q), path, method=mt.NIMT(1000))


@pytest.mark.parametrize(("mode", "B", "steps"), [(1300, 249, 10), (1793, 165, 1), (1793, 33.4, 1)])
def test_a_phase_that_is_off_by_about_whole_turns_is_not_taken_for_right(mode, B, steps):
    x, theta = np.arange(4096.0), 2 * np.pi * mode / 4096
    wave, method = np.exp(1j * theta * x), mt.UnitaryNIMT(steps=steps, order=2, periodic=True)
    for drift in B * np.linspace(0.98, 1.02, 9):
        with pytest.warns(mt.SamplingWarning, match="1 or more"):
            mt.transform(mt.Field(wave, x), mt.drift(drift), method=method)


@pytest.mark.parametrize(("order", "accuracy"), [(1, 2), (4, 2), (2, 12)])
@pytest.mark.parametrize("theta", [2.5, 3.0])
def test_a_local_step_warns_of_a_wave_near_the_band_limit(order, accuracy, theta):
    x, outcomes = np.arange(512.0) - 256, set()
    for B in np.geomspace(1e-3, 0.3, 25):
        parts = [(1, 0), (0.3, theta)]
        values = sum(size * gaussian(x[:, None], 1j / 900, k) for size, k in parts)
        with warnings.catch_warnings(record=True, action="always") as caught:
            _, image = mt.local_step(values, x, S := mt.drift(B), order, accuracy)
        exact = sum(size * gaussian_image(x[:, None], S, 1j / 900, k) for size, k in parts)
        assert caught or relative_error(image, exact) < 1e-2
        outcomes.add(bool(caught))
    assert outcomes == {False, True}


def test_thinned_samples_that_agree_by_chance_do_not_excuse_a_local_step():
    x, S = np.arange(300.0) - 150, mt.drift(0.02)
    for theta in np.linspace(0.3, 1.2, 40):
        error = 0.01 * (theta**2 - 4 * np.sin(theta / 2) ** 2)  # of the three-point difference
        with pytest.warns(mt.SamplingWarning):
            mt.local_step(gaussian(x[:, None], 1j / 400, theta), x, S, tolerance=0.9 * error)


@pytest.mark.parametrize("onto", [None, np.linspace(-12, 12, 300)], ids=["own grid", "wider"])
def test_fixed_unitary_steps_report_a_small_loss_at_an_edge(onto):
    narrow, S, settings = np.linspace(-6, 6, 200), mt.drift(1.2), {"steps": 30, "order": 5}
    with pytest.warns(mt.SamplingWarning, match="edge"):
        assert 1e-4 < gaussian_error(S, narrow, mt.UnitaryNIMT(**settings), onto=onto) < 1e-3
    assert gaussian_error(S, narrow, mt.UnitaryNIMT(1e-2, **settings), onto=onto) < 1e-3
    assert gaussian_error(S, 1.5 * narrow, mt.UnitaryNIMT(**settings), onto=onto) < 1e-6
