"""No aliasing is silent, and nothing that is well sampled is loud."""

import re
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import erfc
from truth import gaussian, gaussian_image, random_matrix

import symmt as mt

pytestmark = pytest.mark.usefixtures("engine")
n = 1024
q = mt.Grid.centered(n, np.sqrt(2 * np.pi / n)).axes[0]
EDGE = np.sqrt(np.pi * n / 2)


def packet(x=0.0, p=0.0):
    return np.exp(-((q - x) ** 2) / 2 + 1j * p * q)


def message(values, S, onto=None, grid=q):
    with pytest.warns(mt.SamplingWarning) as caught:
        mt.transform(mt.Field(values, grid), S, onto)
    (warning,) = caught
    assert warning.filename == __file__
    return str(warning.message)


def percent(text):
    return float(re.search(r"([\d.]+)%", text)[1])


@pytest.mark.parametrize("onto", [None, "auto", q[400:600]])
def test_a_poorly_sampled_input(onto):
    assert "cut off" in message(packet(x=EDGE - 2), mt.drift(0.1), onto)
    assert "undersampled" in message(packet(p=EDGE - 2), mt.drift(0.1), onto)


def test_a_cut_is_seen_however_fine_the_grid():
    fine = np.linspace(-3.5, 3.5, 2**17)
    assert "cut off" in message(np.exp(-(fine**2) / 2), mt.chirp(0.1), grid=fine)


@pytest.mark.parametrize("beyond", [-1.0, 0.0, 0.5, 20.0, 2 * EDGE, 1e4])
def test_the_share_that_is_affected(beyond):
    slope = (EDGE + beyond) / 20
    share = 50 * erfc(-beyond / np.hypot(1, slope))
    leaves = message(packet(p=20), mt.drift(slope))
    assert "leaves" in leaves and "too fine" not in leaves
    assert percent(leaves) == pytest.approx(share, abs=1.5)
    too_fine = message(packet(x=20), mt.chirp(slope))
    assert "too fine" in too_fine and "leaves" not in too_fine
    assert percent(too_fine) == pytest.approx(share, abs=1.5)


def test_a_packet_that_would_wrap_back_to_the_middle_is_not_there():
    with pytest.warns(mt.SamplingWarning, match="100%"):
        out = mt.transform(mt.Field(packet(p=EDGE / 1.5), q), mt.drift(3.0))
    assert abs(out.values).max() < 1e-13  # the rounding of the packet's own phase


def test_a_requested_window_is_quiet_but_a_coarse_one_is_not():
    psi, S = mt.Field(packet(p=20), q), mt.drift(2.0)
    for onto in (q, q[:100], np.linspace(39, 41, 30)):
        out = mt.transform(psi, S, onto)
        exact = gaussian_image(out.grid.points, S, 1j, 20.0)
        assert abs(out.values - exact).max() < 1e-12
    assert "too fine" in message(psi.values, S, np.linspace(20, 60, 100))
    assert "too fine" in message(psi.values, S, np.linspace(39, 60, 50))


def test_a_window_need_resolve_only_what_it_shows():
    psi, S = mt.Field(packet(), q), mt.chirp(100)
    assert mt.transform(psi, S, np.linspace(-0.2, 0.2, 9)).norm() > 0
    assert "too fine" in message(psi.values, S, np.linspace(-2, 2, 81))


@pytest.mark.parametrize("dtype", [np.complex64, np.complex128])
def test_each_field_of_a_batch_is_judged_by_itself(dtype):
    good = np.array([1e15 * packet(), 0 * q, 1e-25 * packet(5, 5)], dtype)
    for onto in (None, "auto", q[::2]):
        mt.transform(mt.Field(good, q), mt.rotation(1.0), onto)
    good[1] = 1e-20 * packet(p=30)
    assert "100%" in message(good, mt.drift(3))


@settings(max_examples=150)
@given(st.integers(0, 10**6))
def test_a_result_is_right_and_warns_just_when_it_should(seed):
    rng = np.random.default_rng(seed)
    S = mt.Metaplectic(random_matrix(rng, 1, 0.4))
    centres = rng.uniform(8.5 - EDGE, EDGE - 8.5, (2, 2))
    values = packet(*centres[0]) + 1e-3 * packet(*centres[1])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        out = mt.transform(mt.Field(values, q), S)
    exact = 0
    for (x, p), size in zip(centres, (1, 1e-3), strict=True):
        X, P = S.matrix @ [x, p]
        phase = np.exp(1j * P * (q - X / 2) + 0.5j * x * p)
        exact = exact + size * phase * gaussian_image((q - X)[:, None], S, 1j)
    assert abs(out.values - exact).max() < 1e-11
    room = ((EDGE - abs(centres @ S.matrix.T)) / np.linalg.norm(S.matrix, axis=1)).min()
    assert bool(caught) == (room < 4) or 2 < room < 5.5


def test_the_axis_at_fault_is_named():
    grid = mt.Grid.centered((64, 20), 0.3)
    text = message(gaussian(grid.points, 1j * np.eye(2)), mt.rotation([0, 0]), grid=grid)
    assert "edge of axis 1" in text
