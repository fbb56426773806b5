import dataclasses
import warnings

import numpy as np
import pytest
from truth import noise, paper_state

import symmt as mt

SMOOTH = mt.SavitzkyGolay()


@pytest.mark.parametrize(
    ("points", "quarters", "method"),
    [
        (201, 1, mt.NIMT(1000)),
        (101, 3, mt.NIMT(750)),
        (201, 3, mt.NIMT(750)),
        (201, 3, mt.NIMT(7500)),
        (201, 3, mt.NIMT(750, smooth=SMOOTH)),
    ],
)
def test_the_papers_blow_ups_are_warned_of_before_they_start(points, quarters, method):
    q, S = np.linspace(-10, 10, points), mt.rotation(quarters * np.pi / 2)
    psi, advice = mt.Field(paper_state("chirped", q), q), mt.noise_growth(S, q, method)
    with pytest.warns(mt.StabilityWarning, match=f"at least {advice.safe_steps} steps"):
        mt.evolve(psi, S, [1], method)
    safe = dataclasses.replace(method, steps=advice.safe_steps, tolerance=None)
    assert mt.transform(psi, S, method=safe).norm() == pytest.approx(psi.norm(), rel=0.1)
    assert not mt.noise_growth(S, q, dataclasses.replace(method, steps=safe.steps - 1)).is_safe


@pytest.mark.parametrize(
    ("S", "shape", "method"),
    [
        (mt.rotation(np.pi / 2), (201,), mt.NIMT(1000)),
        (mt.drift(1), (201,), mt.NIMT(150, order=2, accuracy=4, backend="numpy")),
        (mt.drift(1), (201,), mt.NIMT(100, order=4, accuracy=12)),
        (mt.drift(2), (201,), mt.NIMT(1000, smooth=SMOOTH)),
        (mt.flow([[0, -1], [-1, 1]], 1.0), (101,), mt.NIMT(700)),
        (mt.drift([[1, 0.9], [0.9, -0.5]]), (101, 100), mt.NIMT(40, accuracy=4, backend="numpy")),
    ],
)
def test_the_prediction_matches_the_growth_of_white_noise(S, shape, method):
    psi = mt.Field(noise(shape), mt.Grid.centered(shape, 20 / (shape[0] - 1)))
    with warnings.catch_warnings(action="ignore", category=mt.StabilityWarning):
        measured = mt.transform(psi, S, method=method).norm() / psi.norm()
    predicted = mt.noise_growth(S, psi.grid, method).factor
    # Only the few per cent of white noise that lie near the worst wave grow at its rate.
    assert predicted > 1e8
    assert predicted / 100 < measured < predicted


def test_single_precision_needs_more_steps():
    arguments = mt.drift(1), np.linspace(-10, 10, 101), mt.NIMT(100)
    assert mt.noise_growth(*arguments).is_safe
    assert not mt.noise_growth(*arguments, dtype=np.complex64).is_safe


def test_noise_in_the_data_is_reported_when_it_has_grown():
    q = np.linspace(-10, 10, 101)
    psi = mt.Field(np.exp(-(q**2)) + 1e-3 * noise(101), q)
    with pytest.warns(mt.StabilityWarning, match="norm has grown"):
        mt.transform(psi, mt.drift(1), method=mt.NIMT(100))


def test_a_step_that_is_too_long_for_the_field_is_warned_of():
    q = np.linspace(-10, 10, 201)
    with pytest.warns(mt.StabilityWarning, match="too long"):
        mt.transform(mt.Field(np.exp(-((q - 1) ** 2) / 2), q), mt.rotation(1), method=mt.NIMT())


def test_a_drive_that_repeats_does_not_hide_from_the_forecast():
    def pulsed(s):
        return mt.drift(1.5 * (s + np.sin(128 * np.pi * s) / (128 * np.pi)))

    assert not mt.noise_growth(mt.Path(pulsed), np.linspace(-10, 10, 201), mt.NIMT(1920)).is_safe
