import warnings
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import eval_hermite
from truth import gaussian, gaussian_image, relative_error

import symmt as mt

pytestmark = pytest.mark.usefixtures("engine")
periodic = partial(mt.frft, periodic=True)
orders = st.floats(-9, 9) | st.integers(-18, 18).map(lambda j: j / 2)


def noise(*shape):
    real, imaginary = np.random.default_rng(0).normal(size=(2, *shape))
    return real + 1j * imaginary


def axis(n):
    return (np.arange(n) - n // 2) * np.sqrt(2 * np.pi / n)


def signal(n):
    return np.exp(-((axis(n) - 2) ** 2) / 2 + 1j * axis(n))


@pytest.mark.parametrize("n", [1, 2, 3, 16, 17, 5003])
def test_whole_orders_are_powers_of_the_centred_dft(n):
    x = power = noise(n)
    for order in range(6):
        assert relative_error(mt.frft(x, order), power) < 1e-14
        power = np.fft.fftshift(np.fft.fft(np.fft.ifftshift(power), norm="ortho"))


@given(st.integers(1, 70), orders)
def test_it_is_unitary_and_undone_on_noise(n, order):
    x = noise(n)
    out = periodic(x, order)
    assert np.linalg.norm(out) == pytest.approx(np.linalg.norm(x), rel=1e-14)
    assert relative_error(periodic(out, -order), x) < 1e-14


@given(st.sampled_from([128, 129]), orders, orders)
def test_orders_add(n, a, b):
    assert relative_error(mt.frft(mt.frft(signal(n), a), b), mt.frft(signal(n), a + b)) < 1e-13


@given(st.sampled_from([100, 101, 9001]), orders, st.integers(0, 6))
def test_hermite_functions_are_its_eigenvectors(n, order, m):
    mode = eval_hermite(m, axis(n)) * np.exp(-(axis(n) ** 2) / 2)
    assert relative_error(mt.frft(mode, order), np.exp(-0.5j * np.pi * m * order) * mode) < 1e-13


@given(orders)
def test_the_phase_between_it_and_a_rotation(order):
    t = order * np.pi / 2
    turned = mt.transform(mt.Field(signal(128), axis(128)), mt.rotation(t)).values
    assert relative_error(mt.frft(signal(128), order), np.exp(0.5j * t) * turned) < 1e-13


@pytest.mark.parametrize("order", [0, 0.5, 1, 1.5, 2, -0.5])
@pytest.mark.parametrize("n", [128, 129])
def test_close_orders_are_close(order, n):
    below, above = (mt.frft(signal(n), order + step) for step in (-0.001, 0.001))
    assert 0.001 < relative_error(below, above) < 0.012


def test_axes():
    x = noise(6, 7, 8)
    kept = x.copy()
    looped = np.apply_along_axis(periodic, 1, x, 0.3)
    assert relative_error(periodic(x, 0.3, axis=-2), looped) < 1e-14
    assert relative_error(periodic(x, (0.3, -1.2), (1, 0)), periodic(looped, -1.2, 0)) < 1e-14
    assert relative_error(periodic(x, 0.3, (1, 2)), periodic(looped, 0.3)) < 1e-14
    assert np.array_equal(x, kept) and not np.shares_memory(mt.frft(x, 0), x)


@pytest.mark.parametrize("order", [0, 0.3, 1, -1.7])
def test_single_precision_stays_single(order):
    out = periodic(noise(50).real.astype(np.float32), order)
    assert out.dtype == np.complex64
    assert relative_error(out, periodic(noise(50).real, order)) < 1e-6


@pytest.mark.parametrize(
    ("arguments", "error", "text"),
    [
        ((3.0, 1), ValueError, "single number"),
        (([], 1), ValueError, "no samples"),
        (([1, np.nan], 1), ValueError, "finite"),
        (([1, 2], np.inf), ValueError, "finite"),
        (([1, 2], 1j), ValueError, "real"),
        (([1, 2], [1, 2]), ValueError, "one order"),
        (([1, 2], 1, 1), ValueError, "axis"),
        (([1, 2], 1, (0, -1)), ValueError, "twice"),
        (([1, 2], 1, 0.0), TypeError, "integer"),
    ],
)
def test_bad_input(arguments, error, text):
    with pytest.raises(error, match=text):
        mt.frft(*arguments)


def tone(n, order=0.0):
    """A burst at 0.35 of the sampling rate, which a turn takes past the end of the record."""
    q, t = axis(n), order * np.pi / 2
    x, p = 0.6 * q[-1], 0.7 * q[-1]
    X, P = mt.rotation(t).matrix @ [x, p]
    phase = np.exp(1j * P * (q - X / 2) + 0.5j * (x * p + t))
    return phase * gaussian_image((q - X)[:, None], mt.rotation(t), 0.3j)


@pytest.mark.parametrize("order", [0.45, 0.5, 0.51, -1.5, 2.5, 1.0])
@pytest.mark.parametrize("n", [1024, 1001])
def test_not_periodic_is_the_continuous_transform_and_the_default_warns_if_it_differs(order, n):
    x, exact = tone(n), tone(n, order)
    size = np.linalg.norm(x)
    assert np.linalg.norm(mt.frft(x, order, periodic=False) - exact) < 1e-11 * size
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        out = mt.frft(x, order)
    assert np.array_equal(out, periodic(x, order))
    assert bool(caught) == (np.linalg.norm(out - exact) > 1e-5 * size) == (order != 1)
    assert all("periodic=False" in str(w.message) and w.filename == __file__ for w in caught)


def test_a_plain_tone_warns_but_not_at_whole_orders():
    x = np.exp(0.7j * np.pi * np.arange(256))
    with pytest.warns(mt.SamplingWarning, match="wraps round"):
        mt.frft(x, 0.5)
    with pytest.warns(mt.SamplingWarning, match="cut off"):
        mt.frft(x, 0.5, periodic=False)
    for order in (0, 1, 2, -1, 1e-12):
        mt.frft(x, order)


@pytest.mark.parametrize("setting", [None, False])
def test_lines_that_hold_only_rounding_raise_no_warning(setting):
    x = np.outer(signal(1024), signal(1024)[::4]) + 1e-20 * noise(1024, 256)
    out = mt.frft(x, 0.4, 0, setting)
    assert relative_error(out, np.outer(mt.frft(signal(1024), 0.4), signal(1024)[::4])) < 1e-13


@pytest.mark.parametrize("n", [4096, 3375, 2**17])
@pytest.mark.parametrize("order", [0.3, 1, 1.3, -0.7, 1.8, -1.8])
def test_long_lines(n, order):
    t, Z, k = order * np.pi / 2, 0.5j, 3 - 1j
    exact = np.exp(0.5j * t) * gaussian_image(axis(n)[:, None], mt.rotation(t), Z, k)
    assert relative_error(mt.frft(gaussian(axis(n)[:, None], Z, k), order), exact) < 1e-12


SCANNED = np.append(np.linspace(-4, 4, 17), [0.3, -0.8, 1.7, -1.9, 5.2])


@pytest.mark.parametrize(("shape", "along"), [((400,), 0), ((7, 5), 0), ((2, 9), -1), ((5000,), 0)])
@pytest.mark.parametrize("dtype", [np.complex64, complex])
def test_a_scan_is_the_loop(shape, along, dtype):
    x = noise(*shape).astype(dtype)
    scan, loop = mt.frft_scan(x, SCANNED, along, True), [periodic(x, a, along) for a in SCANNED]
    assert scan.dtype == dtype and scan.shape == (len(SCANNED), *shape)
    assert relative_error(scan, np.array(loop)) < (1e-14 if dtype is complex else 1e-6)


@pytest.mark.parametrize("setting", [None, False])
@pytest.mark.parametrize("size", [1, 1e-200])
def test_a_scan_of_a_hermite_function_turns_its_phase(setting, size):
    mode = axis(128) * np.exp(-(axis(128) ** 2) / 2)
    exact = np.outer(np.exp(-0.5j * np.pi * SCANNED), mode)
    assert (
        relative_error(mt.frft_scan(size * mode, SCANNED, periodic=setting) / size, exact) < 1e-13
    )


def test_a_scan_warns_once_and_names_the_first_order_that_wraps():
    with pytest.warns(mt.SamplingWarning, match=r"order 0\.45 wraps") as caught:
        mt.frft_scan(tone(1024), [0, 0.01, 0.45, 0.5])
    assert len(caught) == 1


def test_bad_scans():
    assert mt.frft_scan([1, 2], []).shape == (0, 2)
    for orders_given, axes in [(0.5, 0), ([[0.5]], 0), ([0.5], (0, 1))]:
        with pytest.raises(ValueError, match="1-D sequence of orders and one axis"):
            mt.frft_scan(np.ones((2, 2)), orders_given, axes)
    with mt.memory_limit(1e6), pytest.raises(ValueError, match="fewer orders"):
        mt.frft_scan(np.ones(1000), np.zeros(1000))
    with pytest.raises(TypeError, match="True or False"):
        mt.frft([1, 2], 1, periodic="no")


def test_an_aliased_tail_is_warned_of_near_a_quarter_turn_where_nothing_else_wraps():
    q = (np.arange(42) - 21) * np.sqrt(2 * np.pi / 42)
    with pytest.warns(mt.SamplingWarning, match="wraps round"):
        mt.frft(np.exp(-(q**2) / 2 + 4.3j * q), 1.008)
