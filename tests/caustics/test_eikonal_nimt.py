import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import airy
from truth import blocks, gaussian_image, random_hamiltonian, relative_error

import symmt as mt
from symmt.caustics import CausticError, Eikonal, eikonal_transform
from symmt.errors import collect_warnings

K = 2 * np.pi * 1e4 / 20  # 10^4 wavelengths across [-10, 10]
q = np.linspace(-10, 10, 200)
BELL = np.exp(-(q**2) / 2)


def beam(grid, Z, k):
    """exp(i q.Zq/2 + i k.q), with the real part of the exponent in the envelope."""
    grid = grid if isinstance(grid, mt.Grid) else mt.Grid.from_axes(grid)
    x = grid.points
    exponent = ((x @ np.atleast_2d(Z)) * x).sum(axis=-1) / 2 + x @ np.atleast_1d(k)
    return Eikonal(exponent.real, np.exp(-exponent.imag), grid)


def whole(wave):
    return wave.envelope * np.exp(1j * wave.phase)


def beam_error(wave, S, Z, k):
    """Against the untilted beam's image, displaced to (Bk, Dk)."""
    _, B, _, D = blocks(S.matrix)
    Q, P, x = B @ np.atleast_1d(k), D @ np.atleast_1d(k), wave.grid.points
    return relative_error(whole(wave), gaussian_image(x - Q, S, Z) * np.exp(1j * (x - Q / 2) @ P))


@pytest.mark.parametrize("accuracy", [2, 4, 8])
def test_convergence_under_a_carrier_of_ten_thousand_wavelengths(accuracy):
    S, Z, errors = mt.rotation(0.5), 0.7 + 1j, []
    for n in (70, 100, 140, 200):
        wave = beam(np.linspace(-10, 10, n), Z, K)
        with collect_warnings() as notices:
            errors.append(beam_error(eikonal_transform(wave, S, accuracy=accuracy), S, Z, K))
        assert bool(notices) == (errors[-1] > 1e-2)
    slope = np.polyfit(np.log([69, 99, 139, 199]), np.log(errors), 1)[0]
    assert slope == pytest.approx(-accuracy, abs=0.3)
    assert accuracy < 8 or errors[-1] < 2e-8


@pytest.mark.parametrize(
    "S",
    [mt.drift(-0.3) @ mt.chirp(-2), -mt.drift(0.5), mt.dilation(-2), mt.chirp(500), mt.drift(0)],
)
def test_elements_of_either_sign(S):
    assert beam_error(eikonal_transform(beam(q, 0.7 + 1j, K), S), S, 0.7 + 1j, K) < 1e-7


@settings(max_examples=4)
@given(st.integers(0, 10**6))
def test_random_flows_in_two_dimensions_on_a_sheared_grid(seed):
    path = mt.flow(random_hamiltonian(np.random.default_rng(seed), 2), 0.15)
    basis = np.array([[0.25, 0.03], [0, -0.22]])
    grid = mt.Grid((60, 66), -basis @ [29, 33], basis)
    Z, k = np.array([[0.4 + 1j, 0.2], [0.2, -0.3 + 1j]]), np.array([K, -K / 2])
    assert beam_error(eikonal_transform(beam(grid, Z, k), path), path.end, Z, k) < 1e-5


def test_metres():
    Z, k, S = -2e7 + 1e6j, 3e6, mt.drift(3e-8)
    assert beam_error(eikonal_transform(beam(q * 1e-3, Z, k), S), S, Z, k) < 1e-7


def cubic_image(x, c, b, k):
    """The drift by b of exp(i c q^3/3 + ikq - q^2/2), from Airy's integral."""
    s, linear, scale = (1 / b + 1j) / 2, k - x / b, c ** (-1 / 3)
    integral = 2 * np.pi * scale * airy(scale * (linear - s**2 / c))[0]
    exponent = x**2 / (2 * b) + 2 * s**3 / (3 * c**2) - s * linear / c
    return integral * np.exp(1j * exponent) / np.sqrt(2j * np.pi * b)


@pytest.mark.parametrize("b", [0.035, 0.049, -0.04])
def test_a_cubic_phase_up_to_its_caustic(b):
    out = eikonal_transform(Eikonal(q**3 / 3 + 50 * q, BELL, q), mt.drift(b))
    assert relative_error(whole(out), cubic_image(out.grid.axes[0], 1, b, 50)) < 1e-8


def test_a_bent_wavefront_in_two_dimensions_against_fourier_sums():
    def parts(x, y):
        return 2 * np.sin(x / 2 + y / 3) + x * y**2 / 20, (1 + 0.3j * x) * np.exp(
            -(x**2 + y**2) / 2
        )

    B, k, line = np.array([[0.2, 0.1], [0.1, -0.15]]), np.array([900, -400]), np.linspace(-8, 8, 72)
    x, y = np.meshgrid(line, line, indexing="ij")
    phase, envelope = parts(x, y)
    out = eikonal_transform(
        Eikonal(phase + k[0] * x + k[1] * y, envelope, (line, line)), mt.drift(B), accuracy=12
    )
    p = np.stack(
        np.meshgrid(*[2 * np.pi * np.fft.fftfreq(72, line[1] - line[0])] * 2, indexing="ij"), -1
    )
    spectrum = np.fft.fft2(envelope * np.exp(1j * phase)) * np.exp(-0.5j * ((p @ B) * p).sum(-1))
    points = out.grid.points[::5, ::5]
    waves = np.exp(1j * (points - B @ k + 8) @ p.reshape(-1, 2).T)
    exact = waves @ spectrum.ravel() / 72**2 * np.exp(1j * (points - B @ k / 2) @ k)
    assert relative_error(whole(out)[::5, ::5], exact) < 2e-7


def test_the_wavevector_follows_the_rays_and_the_inverse_undoes_a_step():
    wave, S = Eikonal(100 * q + 5 * np.sin(q / 3), BELL, q), mt.rotation(0.3)
    out = eikonal_transform(wave, S)
    old, k = S.inv().matrix @ [out.grid.axes[0], out.wavevector[:, 0]]
    assert np.abs(k - 100 - 5 * np.cos(old / 3) / 3).max() < 1e-8
    back = eikonal_transform(out, S.inv())
    assert relative_error(back.to_field(q).values, whole(wave)) < 1e-7
    assert np.array_equal(wave.envelope, BELL)


@pytest.mark.parametrize(
    ("phase", "S", "s"),
    [
        (-(q**2), mt.drift(2), 0.25),
        (-(q**2), mt.drift(0.5 / 1.005), 1.005),
        (K * q, mt.rotation(2 * np.pi), 0.25),
        (q**2 / 2, mt.flow(np.eye(2), -1.0), np.pi / 4),
        (q**3 / 3, mt.drift(0.1), 0.5),
    ],
)
def test_it_says_where_a_caustic_forms(phase, S, s):
    with pytest.raises(CausticError, match="forms" if s < 1 else "about to form") as error:
        eikonal_transform(Eikonal(phase, BELL, q), S)
    assert pickle.loads(pickle.dumps(error.value)).s == pytest.approx(s, rel=1e-5)


def test_a_round_focus_is_seen_though_the_determinant_keeps_its_sign():
    wave = beam(mt.Grid.centered((48, 48), 0.3), (1j - 2) * np.eye(2), [0, 0])
    with pytest.raises(CausticError) as error:
        eikonal_transform(wave, mt.drift(np.eye(2)))
    assert error.value.s == pytest.approx(0.5, rel=1e-5)


def test_a_turned_frame_carries_the_wave_past_its_focus():
    Z, through = -20 + 1j, mt.drift(0.05)
    with pytest.raises(CausticError):
        eikonal_transform(beam(q, Z, 0), through)
    turned = mt.Path(lambda s: mt.rotation(-0.1 * s) @ mt.drift(0.05 * s))
    assert beam_error(eikonal_transform(beam(q, Z, 0), turned), turned.end, Z, 0) < 1e-8


@pytest.mark.parametrize(
    ("phase", "envelope", "b", "message"),
    [
        (0 * q, BELL**0.01, 0.1, "input's envelope is cut off"),
        (0 * q, BELL, 5, "image's envelope is cut off"),
        (0 * q, BELL * np.exp(15j * q), 0.01, "ripples"),
        (np.angle(np.exp(3j * q)), BELL, 1e-9, "Unwrap"),
    ],
)
def test_poor_sampling_warns(phase, envelope, b, message):
    with pytest.warns(mt.SamplingWarning, match=message):
        eikonal_transform(Eikonal(phase, envelope, q), mt.drift(b))


def test_an_empty_envelope_stays_empty():
    assert not eikonal_transform(Eikonal(q, 0 * q, q), mt.drift(1)).envelope.any()


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda w: Eikonal(1j * q, BELL, q), ValueError, "phase must be real"),
        (lambda w: Eikonal(q, BELL[1:], q), ValueError, "grid's shape"),
        (lambda w: Eikonal(q[:9], q[:9], q[:9]), ValueError, "at least 16"),
        (lambda w: eikonal_transform(mt.Field(q, q), mt.drift(1)), TypeError, "an Eikonal"),
        (lambda w: eikonal_transform(w, mt.rotation([1, 1])), ValueError, "for 2-D"),
        (lambda w: eikonal_transform(w, mt.drift(1), accuracy=3), ValueError, "even"),
        (lambda w: eikonal_transform(w, mt.drift(1), tolerance=0), ValueError, "tolerance"),
        (lambda w: eikonal_transform(w, mt.drift(1e5)), ValueError, "past the limit"),
        (lambda w: w.to_field((q, q)), ValueError, "grid in 2-D"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call(Eikonal(0 * q, BELL, q))


def ripple_error(wavenumber, b, **options):
    """Of exp(-q^2/2) cos(kq) under a drift, with the messages of any warnings."""
    with collect_warnings() as notices:
        out = eikonal_transform(
            Eikonal(0 * q, BELL * np.cos(wavenumber * q), q), mt.drift(b), **options
        )
    x = out.grid.axes[0]
    exact = sum(
        np.exp(-((x - b * k) ** 2) / (2 + 2j * b) + 1j * k * (x - b * k / 2))
        for k in (wavenumber, -wavenumber)
    ) / np.sqrt(4 + 4j * b)
    return relative_error(whole(out), exact), [message for message, _ in notices]


@pytest.mark.parametrize("accuracy", [2, 4, 8, 12])
@pytest.mark.parametrize(("wavenumber", "b"), [(0, 1), (2, 0.3), (5, 0.3), (10, 0.2), (14, 0.1)])
def test_it_is_right_or_warns_and_good_runs_are_quiet(wavenumber, b, accuracy):
    error, messages = ripple_error(wavenumber, b, accuracy=accuracy)
    assert messages if error > 1e-2 else error > 2e-3 or not messages


def test_the_advice_for_a_coarse_stencil_works():
    error, (message,) = ripple_error(5, 0.3, accuracy=2)
    assert error > 0.1 and "higher accuracy" in message
    error, messages = ripple_error(5, 0.3, accuracy=8)
    assert error < 2e-4 and not messages


def test_loose_steps_are_right_or_warn():
    error, messages = ripple_error(5, 0.5, tolerance=0.9)
    assert error < 1e-2 or messages


def test_a_low_accuracy_does_not_blur_a_strong_phase():
    x, S = np.linspace(-10, 10, 70), mt.drift(4e-6)
    wave = Eikonal(1e6 * np.sin(x / 3), np.exp(-(x**2) / 2), x)
    low, high = (eikonal_transform(wave, S, accuracy=accuracy) for accuracy in (2, 12))
    assert relative_error(whole(low), whole(high)) < 1e-3


@pytest.mark.parametrize("is_path", [False, True])
def test_a_displacement_moves_and_tilts_the_image(is_path):
    path = mt.flow(np.eye(2), 0.5, linear=[3.0, -2.0])
    wave = Eikonal(2 * q + q**2 / 4, BELL, q)
    out = eikonal_transform(wave, path if is_path else path.end)
    (a, b), x = np.ravel(path.end.shift), out.grid.axes[0]
    linear = mt.transform(wave.to_field(q), path.end.linear, onto=x - a).values
    exact = linear * np.exp(1j * (b * x - a * b / 2 + path.end.phase))
    assert abs(a * b * path.end.phase) > 0.1 and relative_error(whole(out), exact) < 1e-7


@settings(max_examples=3)
@given(st.floats(-10, 10), st.floats(-10, 10))
def test_units_change_nothing(first, second):
    def run(units, time):
        scale = np.concatenate([units, 1 / units])
        H = random_hamiltonian(np.random.default_rng(1), 2) / np.outer(scale, scale)
        grid = mt.Grid.centered((40, 44), 0.36).mapped([[1, 0.1], [0, 1]])
        wave = beam(grid, np.array([[0.4 + 1j, 0.2], [0.2, -3 + 1j]]), [K, 3])
        wave = Eikonal(wave.phase, wave.envelope, grid.mapped(np.diag(units)))
        return eikonal_transform(wave, mt.flow(H, time).end)

    units = 10 ** np.array([first, second])
    out, expected = run(units, 0.05), run(np.ones(2), 0.05)
    assert relative_error(whole(out), whole(expected)) < 1e-8
    assert np.abs(out.grid.points / units - expected.grid.points).max() < 1e-9
    assert np.abs(out.wavevector * units - expected.wavevector).max() < 1e-6
    places = []
    for each in (units, np.ones(2)):
        with pytest.raises(CausticError) as error:
            run(each, 1.0)
        places.append(error.value.s)
    assert places[0] == pytest.approx(places[1], rel=1e-5)
