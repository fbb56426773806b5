import pickle

import caustics_vector
import numpy as np
import pytest
import sympy
from caustics_cases import hermite_function
from scipy.optimize import brentq
from scipy.special import airy
from sympy import I, Matrix, diag, eye

import symmt as mt
from symmt.caustics import Eikonal, eigenvalues, launch, profile, trace
from symmt.caustics.packets.transport import Transport
from symmt.caustics.ray_field import _family

q, p, E, x, y, z, px, py, pz = sympy.symbols("q p E x y z p_x p_y p_z", real=True)
TURN = Matrix([[3, 4 * I], [4 * I, 3]]) / 5
PLANE = np.linspace(-1.5, 1.5, 60)
BELL = np.exp(-(PLANE**2) / 0.1)


def error_of(wave, points, exact, order, is_fitted=False):
    """The largest error over the peak. The estimate must not be far below it."""
    values = np.asarray(wave.field(points, order, tolerance=None))
    factor = np.vdot(values, exact) / np.vdot(values, values) if is_fitted else 1
    error, peak = (np.linalg.norm(f, axis=0).max() for f in (factor * values - exact, exact))
    assert abs(factor) * wave.error(points, order).max() + 1e-9 * peak > error / 2
    return error / peak


def maxwell(k, epsilon, *p):
    p = Matrix([*p, 0][:3])
    return (p.dot(p) * eye(3) - p * p.T) / k - k * epsilon


def launched(D, polarization=None, guess=100, time=0.3, slope=0):
    wave = Eikonal(slope * PLANE, BELL, PLANE)
    return launch(D, (x, y), (px, py), wave, guess=guess, time=time, polarization=polarization)


def test_an_oblique_x_mode_has_the_field_of_maxwells_equations():
    beam = pickle.loads(pickle.dumps(caustics_vector.x_mode_beam()))
    window = tuple(axis[::4] for axis in caustics_vector.WINDOW)
    assert error_of(beam, window, caustics_vector.x_mode_field(*window), 3) < 1e-3
    assert beam._solution(3).choice.series.conversion is None


def test_each_order_gains_a_power_of_the_wavelength():
    """With eigenvectors that turn, and a damping that couples them."""
    coupling, points, errors = (1 + q) * (1 + I * q) / 2, np.linspace(-1, 0.3, 60), []
    for k in (60, 120):
        V = k**2 * Matrix([[-q, coupling], [coupling.conjugate(), -3 - q]])
        V += I * k * Matrix([[1, I * q], [-I * q, 2]])
        ray = trace(p**2 * eye(2) - V, q, p, (-1, k), within=(-1, 2))
        exact = bounded_wave(sympy.lambdify(q, V), points)
        errors.append([error_of(ray, points, exact, order, True) for order in (1, 4)])
    assert np.allclose(np.log2(np.divide(*errors)), [1, 4], atol=0.4)


def bounded_wave(V, points, count=250, half=1.4):
    """psi'' + V psi = 0 by Chebyshev's method. The evanescent waves from the ends die out."""
    T, t = np.polynomial.chebyshev, np.cos(np.linspace(0, np.pi, count))
    value, bend = (T.chebval(t, T.chebder(np.eye(count), n)).T / half**n for n in (0, 2))
    media = np.array([V(q) for q in half * t])
    A = np.einsum("ab,nc->anbc", np.eye(2), bend) + np.einsum("nab,nc->anbc", media, value)
    A[:, [0, -1]] = np.einsum("ab,nc->anbc", np.eye(2), value[[0, -1]])
    series = np.linalg.solve(A.reshape(2 * count, -1), np.eye(2 * count)[count - 1])
    return T.chebval(points / half, series.reshape(2, -1).T)


@pytest.mark.parametrize(("seed", "unit"), [(0, 1e-9), (1, 1e6)])
def test_uncoupled_branches_cross_in_any_basis_and_unit(seed, unit):
    random = np.random.default_rng(seed)
    U = np.linalg.qr(random.normal(size=(2, 2)) + 1j * random.normal(size=(2, 2)))[0]
    first, second = (Matrix(np.outer(column, column.conj())) for column in U.T)
    D = first * ((p * unit) ** 2 + q / unit) + second * (p * unit - 2)
    points = np.linspace(-8, 3, 40)
    ray = trace(D, q, p, (-9 * unit, 3 / unit), time=6, polarization=U[:, 0] + U[:, 1])
    Ai, _, Bi, _ = airy(-9)
    exact = np.outer(U[:, 0], airy(points)[0]) * 2 / (Ai + 1j * Bi) / (6 * unit) ** 0.5
    assert error_of(ray, points * unit, exact, 2) < 2e-7


def conversion(ray, steps):
    """That on a plain mesh, which is much quicker than a whole field."""
    family = _family(ray._orbit.relation, ray._orbit)
    return Transport(family, family.mesh((steps,)), np.ones(1), 1, False).conversion


@pytest.mark.parametrize("coupling", [0.01, 0.15])
def test_mode_conversion_is_that_of_landau_and_zener(coupling):
    D = TURN * Matrix([[p / 20 - (q - 1) / 2, coupling], [coupling, p / 20 + (q - 1) / 2]]) * TURN.H
    ray = trace(D, q, p, (-1, -20 * np.hypot(1, coupling)), within=(-1, 3))
    share, (where,) = conversion(ray, 64)
    assert share == pytest.approx(np.exp(-20 * np.pi * coupling**2), rel=0.02)
    assert where == pytest.approx(1, abs=0.1)
    if coupling > 0.1:  # a narrower crossing takes a fine mesh
        with pytest.warns(mt.SamplingWarning, match="near q = "):
            ray.field([0.0, 2.0], order=1)


@pytest.mark.parametrize(("pitch", "speed"), [(-10, 3), (-10, -2), (10, 1)])
def test_a_ripple_converts_if_it_makes_up_the_gap_in_wavenumber(pitch, speed):
    """Against Born's approximation."""
    share = 0.04 * np.pi**0.5 / abs(speed) * (pitch < 0)
    coupling = 0.02 * sympy.exp(-(q**2) / 4 + pitch * I * q)
    D = Matrix([[p - 20, coupling], [coupling.conjugate(), speed * (p - 30)]])
    found, where = conversion(trace(D, q, p, (-7, 20), time=14), 300) or (0, 0)
    assert found == pytest.approx(share, rel=0.05, abs=1e-6) and (abs(where) < 0.3 or not share)


def test_components_in_unlike_units_are_no_mode_conversion():
    """Airy's equation as two of the first order."""
    ray = trace(Matrix([[30 * q, p], [p, -10]]), q, p, (-1, 300**0.5), within=(-1, 1))
    assert conversion(ray, 100) is None


def test_a_degenerate_branch_is_carried():
    """Isotropic and uniform, with a damping that turns the polarization: plane waves are exact."""
    k, slope = 100, 30
    damping = np.array([[0, 0, 0], [0, 2, 1 + 1j], [0, 1 - 1j, 1]])
    D = maxwell(k, eye(3), px, py) - I * Matrix(damping)
    axes, exact = (np.linspace(0.1, 0.5, 5), np.linspace(-0.3, 0.6, 20)), 0
    for ky in slope + np.arange(-30, 30, 1.5):
        # The curl equations for E_y, E_z and the magnetic field, which then gives E_x.
        A = np.zeros((4, 4), complex)
        A[0, 2], A[1, 3] = 1 - ky**2 / k**2, 1
        A[2:, :2] = np.diag([-(k**2), ky**2 - k**2]) - 1j * k * damping[1:, 1:]
        rates, waves = np.linalg.eig(A)
        rates, waves = rates[rates.imag > 0], waves[:, rates.imag > 0]
        waves = np.vstack([1j * ky * waves[2] / k**2, waves[:2]])
        sizes = np.linalg.solve(waves[1:], [1, 0]) * np.exp(-((ky - slope) ** 2) / 40)
        along = waves @ (sizes[:, None] * np.exp(np.outer(rates, axes[0])))
        exact += along[..., None] * np.exp(1j * ky * axes[1]) * 1.5 / np.sqrt(40 * np.pi)
    beam = launched(D, (0, 1, 0), slope=slope)
    assert error_of(beam, axes, exact, 3) < 1e-3
    power = 2 * np.einsum("a...,ab,b...", exact.conj(), damping, exact).real
    assert np.abs(beam.absorbed(axes, 3) - power).max() < 2e-3 * power.max()


def test_a_polarization_picks_the_part_of_a_degenerate_branch_that_stays_simple():
    epsilon = 1 - profile(PLANE / 2, PLANE)(x) / 10
    D, point = maxwell(100, diag(1, 1, epsilon), px, py), [[0.3, 0.1]]
    scalar = launched((px**2 + py**2) / 100 - 100 * epsilon).field(point)
    assert np.allclose(launched(D, (0, 0, 2j)).field(point), [[0], [0], 1j * scalar], atol=1e-9)
    with pytest.raises(ValueError, match=r"degenerate at .* polarization="):
        launched(D)
    with pytest.raises(ValueError, match=r"degenerate where the rays start.*each in turn"):
        launched(D, (0, 1, 1)).field(point)


def test_the_guess_picks_the_branch_and_the_polarization_decides_between_near_ones():
    D = (px + py**2 / 200) * eye(2) - TURN * diag(100, 100.5) * TURN.H
    point, (first, second) = [[0.2, 0.1]], np.array(TURN, complex).T
    spread = 1 + 0.04j  # of the paraxial Gaussian beam
    exact = second[:, None] * np.exp(20.1j - 0.1 / spread) / spread**0.5
    assert error_of(launched(D, second, guess=100.2), point, exact, 3) < 1e-4
    # By default the largest component is positive.
    assert error_of(launched(D, guess=100.5), point, -1j * exact, 3) < 1e-4
    with pytest.raises(ValueError, match=r"nearly so.*polarization="):
        launched(D, guess=100.2)
    with pytest.raises(ValueError, match=r"nearly orthogonal.*guess=100 "):
        launched(D, first, guess=100.5)


def oscillator(size=80):
    a = np.diag(np.sqrt(np.arange(1, size) / 2), 1)
    return a + a.T, (a - a.T) / 1j


def test_levels_and_modes_hold_the_geometric_phase():
    """Against the matrix in the oscillator's basis."""

    def blocks(q, p, one, well):
        coupling = q / 6 + 0.3 * one
        return [
            [well + q / 12 - 2 * one, coupling - 0.1j * p],
            [coupling + 0.1j * p, well + 2 * one],
        ]

    (Q, P), H = oscillator(), Matrix(blocks(q, p, 1, (p**2 + q**2) / 40))
    levels, modes = np.linalg.eigh(np.block(blocks(Q, P, np.eye(80), (P @ P + Q @ Q) / 40)))
    at_center = sympy.lambdify(p, H.subs(q, 0))

    def above_level(p):
        return np.linalg.eigvalsh(at_center(p))[0] - levels[4]

    start, points = (0, brentq(above_level, 0, 9)), np.linspace(-8, 8, 65)
    found = [eigenvalues(H - E * eye(2), q, p, E, (*start, levels[4]), 4, n) for n in (1, 3)]
    assert (np.abs(found - levels[4]) / (levels[5] - levels[4]) < [2e-3, 1e-6]).all()
    ray = trace(H - levels[4] * eye(2), q, p, start)
    exact = modes[:, 4].reshape(2, -1) @ [hermite_function(n, points) for n in range(80)]
    assert error_of(ray, points, exact, 3, True) < 1e-4
    assert np.sum(np.abs(ray.field(points, 3)) ** 2) / 4 == pytest.approx(1)


@pytest.mark.parametrize(("mass", "radius", "square"), [(2, 0.06, 4), (0, 1.4, 2)])
def test_the_lowest_landau_level_of_diracs_equation(mass, radius, square):
    D = Matrix([[mass - E, q - I * p], [q + I * p, -mass - E]])
    level = eigenvalues(D, q, p, E, (0, radius, np.hypot(radius, mass)), 0)
    assert level**2 == pytest.approx(square, abs=1e-5)


def test_a_level_warns_of_mode_conversion():
    D = Matrix([[p**2 + q**2 - E, 3], [3, 4 * q - 12]])
    with pytest.warns(mt.SamplingWarning, match="mode conversion near q = "):
        eigenvalues(D, q, p, E, (0, 2.5, 7), 3)


def test_an_equation_that_is_not_in_self_adjoint_form_has_levels_and_modes():
    """c^2 psi'' + (E - q^2) psi = 0, with c^2 = 1 + q^2 / 40."""
    D = E - q**2 - (1 + q**2 / 40) * p**2 - I * q * p / 20 + sympy.Rational(1, 80)
    Q, P = oscillator()
    levels, modes = np.linalg.eig(((np.eye(80) + Q @ Q / 40) @ P @ P + Q @ Q)[:70, :70])
    n, start, points = np.argsort(levels.real)[3], (0, 2.7, 7.2775), np.linspace(-5, 5, 41)
    level = eigenvalues(D, q, p, E, start, 3, order=4)
    assert abs(level - levels[n]) < 1e-6
    exact = modes[:, n] @ np.array([hermite_function(n, points) for n in range(70)])
    ray = trace(D.subs(E, level), q, p, (0, np.sqrt(level + 1 / 80)))
    assert error_of(ray, points, exact, 3, True) < 1e-3
    with pytest.raises(ValueError, match="damped"):
        eigenvalues(D + 1e-6 * I, q, p, E, start, 3)


WELL = p**2 + q**2 - 1


@pytest.mark.parametrize(
    ("D", "polarization", "message"),
    [
        (Matrix([[WELL, 1]]), None, "must be square"),
        (Matrix([[WELL, I], [I, 3]]), None, "needs a Hermitian matrix"),
        (diag(WELL + 1e-3, 2), None, "off the dispersion curve"),
        (diag(WELL, E), None, "also holds E"),
        (diag(WELL, 2), (0, 1), "nearly orthogonal"),
        (diag(WELL, 2), (1, 0, 0), "must be 2 numbers"),
        (diag(WELL, 2), (0, 0), "not all zero"),
        (diag(WELL, 2), "x", "must be 2 numbers"),
        (WELL, (1,), "no polarization"),
        (WELL * eye(2), None, "degenerate"),
        (diag(WELL + 1e-4 * I, 2), None, "damped"),
    ],
)
def test_refusals(D, polarization, message):
    with pytest.raises(ValueError, match=message):
        trace(D, q, p, (0, 1), polarization=polarization).field(0)


def test_a_polarization_lifts_the_degeneracy_of_a_closed_ray():
    mode = trace(WELL * eye(2), q, p, (0, 1), polarization=(3j, 4j)).field(0)
    assert np.allclose(mode, np.array([0.6, 0.8]) / np.pi**0.25)
    spin = Matrix([[1 + I * q, p + I * q**2], [I * q**2 - p, 1 - I * q]])
    kramers = Matrix([[2 * eye(2), spin], [spin.H, eye(2)]])
    with pytest.raises(ValueError, match=r"degenerate, so a closed ray.*Give a polarization"):
        trace(kramers, q, p, (0, 1), polarization=(1, 0, 0, 0)).field(0)


def test_a_wrong_sign_is_refused_though_it_shows_only_further_on():
    G = 30 * I * sympy.exp(-((q - 3) ** 2))
    ray = trace(Matrix([[p - 10, G], [G, p + 40]]), q, p, (0, 10), time=6)
    with pytest.raises(ValueError, match=r"needs a Hermitian matrix.* at \(2"):
        ray.field(1)
