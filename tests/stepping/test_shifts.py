"""Displaced elements and driven paths: exact in phase, on a grid that follows the packet."""

import numpy as np
import pytest
from truth import gaussian, gaussian_image, relative_error

import symmt as mt

q = np.linspace(-10, 10, 160)
METHODS = [(mt.UnitaryNIMT(1e-12), 1e-11), (mt.NIMT(600, 4, 12), 1e-6)]
each_method = pytest.mark.parametrize(("method", "bound"), METHODS, ids=repr)


def coherent(x, at, p=0.0):
    return np.exp(-((x - at) ** 2) / 2 + 1j * p * (x - at / 2))


def pushed_vacuum(x, t, force):
    """Under (p^2 + q^2) / 2 + force q, which is an oscillator about q = -force."""
    return np.exp(0.5j * t * (force**2 - 1)) * coherent(
        x + force, force * np.cos(t), -force * np.sin(t)
    )


@each_method
@pytest.mark.parametrize("force", [0.5, 100])
def test_the_vacuum_under_a_force_stays_in_the_middle_of_its_grid(method, bound, force):
    path, at = mt.flow(np.eye(2), 5.0, linear=[force, 0]), [0, 0.3, 1]
    for s, out in zip(at, mt.evolve(mt.Field(coherent(q, 0), q), path, at, method), strict=True):
        assert out.grid.center[0] == pytest.approx(force * (np.cos(5 * s) - 1), abs=1e-10)
        assert relative_error(out.values, pushed_vacuum(*out.grid.axes, 5 * s, force)) < bound


@each_method
def test_a_packet_that_rests_far_from_the_origin(method, bound):
    path, psi = mt.flow(np.eye(2), 2.0, linear=[-60, 0]), mt.Field(coherent(q + 60, 60), q + 60)
    out = mt.transform(psi, path, method=method)
    assert relative_error(out.values, np.exp(1799.5j * 2) * coherent(*out.grid.axes, 60)) < bound


@each_method
def test_a_resonant_drive(method, bound):
    t = 6.0
    path = mt.flow(np.eye(2), t, linear=lambda time: [-2 * np.cos(time), 0])
    out = mt.transform(mt.Field(coherent(q, 0), q), path, method=method)
    # The centre is at t sin t, and the phase is half the integral of the force times that.
    at, p, phase = (
        t * np.sin(t),
        np.sin(t) + t * np.cos(t),
        np.sin(2 * t) / 8 - t * np.cos(2 * t) / 4,
    )
    exact = np.exp(1j * (phase - t / 2)) * coherent(*out.grid.axes, at, p)
    assert relative_error(out.values, exact) < bound


@each_method
@pytest.mark.parametrize(
    "onto", [np.linspace(20, 40, 1500), "auto", "envelope"], ids=["grid", "auto", "envelope"]
)
def test_a_tilt_that_is_too_fine_for_the_steps_is_resampled_exactly(method, bound, onto):
    S = mt.displacement(30, 0) @ mt.displacement(0, 80) @ mt.rotation(0.4)
    out = mt.transform(mt.Field(coherent(q, 0), q), S, onto, method)
    assert relative_error(out.values, np.exp(-1200.2j) * coherent(*out.grid.axes, 30, 80)) < bound


def test_a_batch_on_a_sheared_grid_off_the_origin():
    grid = mt.Grid((90, 84), [-9, -7], [[0.17, 0.03], [0, 0.18]])
    linear, a, b, Z = mt.rotation([0.3, -0.2]), np.array([3, -40]), np.array([7, 1]), 1j * np.eye(2)
    psi = mt.Field(np.multiply.outer([1, 2j], gaussian(grid.points, Z)).astype("c8"), grid)
    out = mt.transform(psi, mt.displacement(a, b) @ linear, method=mt.UnitaryNIMT())
    Q = out.grid.points
    exact = np.exp(1j * (Q - a / 2) @ b) * gaussian_image(Q - a, linear, Z)
    assert out.values.dtype == np.complex64
    assert relative_error(out.values[1], 2j * exact) < 1e-6


def test_a_periodic_field_is_shifted_round_its_period():
    x = 2 * np.pi * np.arange(32) / 32
    S, method = mt.displacement(9, 0) @ mt.drift(0.2), mt.UnitaryNIMT(periodic=True)
    for onto in (None, x):
        out = mt.transform(mt.Field(np.exp(3j * x), x), S, onto, method)
        assert relative_error(out.values, np.exp(3j * (out.grid.axes[0] - 9) - 0.9j)) < 1e-10


def test_a_local_step_and_the_forecast():
    x, linear = np.linspace(-1, 1, 30) ** 3 + np.linspace(-1, 1, 30), mt.rotation(0.01)
    S = mt.displacement(50, 0) @ mt.displacement(0, 3) @ linear
    Q, image = mt.local_step(coherent(x, 0), x, S, order=3, accuracy=6)
    assert relative_error(image, np.exp(-75.005j) * coherent(Q, 50, 3)) < 1e-6
    assert mt.noise_growth(S, q, mt.NIMT(2)) == mt.noise_growth(linear, q, mt.NIMT(2))
