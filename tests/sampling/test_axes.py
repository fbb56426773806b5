"""Axes as they come from files and sums, and those that really are uneven."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import symmt as mt


def printed(x, form):
    return np.array([float(form % each) for each in x])


def steps_off(axis, x):
    return np.abs(mt.Grid.from_axes(axis).axes[0] - x).max() / abs(x[1] - x[0])


@settings(max_examples=150)
@given(
    st.integers(3, 3000),
    st.floats(-1.5, 0.5),
    st.floats(1, 30),
    st.sampled_from(["%.6g", "%.6f", "%.8e", "%.5f", "%g"]),
    st.sampled_from([1, -1]),
)
def test_a_printed_axis_is_read_back(n, start, span, form, direction):
    x = direction * (np.linspace(start, start + 1, n) * span * 1.0123456789)
    axis = printed(x, form)
    assert steps_off(axis, x) <= 1.5 * np.abs(axis - x).max() / abs(x[1] - x[0]) + 1e-9


@pytest.mark.parametrize("power", range(-10, 11, 2))
def test_significant_digits_are_recognised_in_any_unit(power):
    x = np.linspace(-7, 9, 256) * 10.0**power
    assert steps_off(printed(x, "%.6g"), x) < 2e-5


@pytest.mark.parametrize("pitch", [6.8e-6, 3.45e-6, 0.0078125, 1.00001e-3])
def test_a_pixel_pitch_in_metres_with_six_decimals_is_recovered(pitch):
    x = (np.arange(1024) - 512) * pitch
    assert steps_off(printed(x, "%.6f"), x) < 3e-3


@pytest.mark.parametrize(
    ("n", "step", "dtype", "most"),
    [(10**6, 0.1, "f8", 1e-4), (10**5, 1 / 44100, "f8", 1e-6), (1000, 0.1, "f4", 0.02)],
)
def test_a_running_sum_is_even(n, step, dtype, most):
    axis, x = np.cumsum(np.full(n, step, dtype)), step * np.arange(1, n + 1)
    assert steps_off(axis, x) < most
    assert steps_off(axis - axis[n // 2], x - x[n // 2]) < most


@pytest.mark.parametrize("dtype", ["<f4", ">f4"])
def test_single_precision_is_recognised_in_either_byte_order(dtype):
    x = 1000 + 0.001 * np.arange(2000)
    assert steps_off(x.astype(dtype), x) < 1e-3
    assert mt.Field(np.ones(2000, dtype), x).dtype == np.complex64


def moved(x, index, by):
    return x + by * (np.arange(len(x)) == index)


@pytest.mark.parametrize(
    "axis",
    [
        [0, 1, 2, 3.1],
        [0, 1, 2, 3.001],
        [0, 10, 20, 31],
        moved(np.arange(200) / 10, 50, 0.01),
        moved(np.arange(200) / 10, 50, 1e-4),
        moved(np.linspace(-7, 9, 256), 100, 1e-5),
        np.delete(np.arange(100.0), 50),
        np.delete(np.arange(100, dtype="f4"), 50),
        np.r_[0:10, 10.1:20],
        printed(np.geomspace(100, 101, 500), "%.6f"),
        printed(np.arange(500) + 1e-3 * np.sin(np.arange(500)), "%.6f"),
    ],
)
def test_what_rounding_does_not_explain_is_refused(axis):
    with pytest.raises(ValueError, match="not evenly spaced"):
        mt.Grid.from_axes(axis)


def test_axes_too_long_for_the_memory_are_refused():
    with pytest.raises(ValueError, match=r"grid's axes needs .* memory limit"):
        _ = mt.Grid.centered(10**11, 1.0).axes
    with pytest.raises(ValueError, match="past the limit"):
        mt.Grid.centered(10**30, 1.0)
