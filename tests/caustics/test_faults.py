"""Media and inputs that rays handle badly: barriers, rescaled relations, noisy tables, kinks."""

from types import SimpleNamespace

import caustics_cases as cases
import caustics_truths as truths
import numpy as np
import pytest
import sympy
from caustics_cases import peak_error, px, py, pz, x, y, z
from scipy.integrate import solve_ivp
from scipy.special import airy, jv

import symmt as mt
from symmt.caustics import Eikonal, eigenvalues, launch, profile, trace
from symmt.caustics.equations import as_symbol
from symmt.caustics.packets.breakdown import breakdown
from symmt.caustics.ray_field import _family

BARRIER = 100 / sympy.cosh(x / 2) ** 2
psi, Psi = sympy.Function("psi")(x), sympy.Function("psi")(x, y)


def missed(wave, counts):
    """The breakdown on a plain mesh, which is much quicker than a whole field."""
    family = _family(wave._orbit.relation, wave._orbit) if len(counts) == 1 else wave._family
    return breakdown(SimpleNamespace(rays=family.mesh(counts)), family)


def outgoing(wavenumber_squared, points):
    """psi and psi' at the points, for the wave that only leaves at the last of them."""
    k = np.sqrt(wavenumber_squared(points[-1]) + 0j)
    return solve_ivp(
        lambda q, f: [f[1], -wavenumber_squared(q) * f[0]],
        points[[-1, 0]], [1 + 0j, 1j * k], "DOP853", points[::-1], rtol=1e-7, max_step=0.1,
    ).y[:, ::-1]  # fmt: skip


def over_the_barrier(E):
    """The exact size of the weaker of the reflected and the transmitted wave."""
    ratio = np.sinh(2 * np.pi * E**0.5) / np.cosh(np.pi * 399.75**0.5)
    return min(1, ratio) / np.hypot(1, ratio)


def beam(D, k, width, ky=0.0, offset=0.0, **options):
    Y = np.linspace(-4 * width, 4 * width, 60)
    wave = Eikonal(ky * Y, np.exp(-((Y / width) ** 2)), Y + offset)
    return launch(D, (x, y), (px, py), wave, guess=k, **options)


def helmholtz(k, index_squared):
    return (px**2 + py**2) / k - k * index_squared


@pytest.mark.parametrize(
    ("E", "form", "unit"),
    [
        (85, lambda p2: p2, 1),
        (99, lambda p2: p2, 1e-9),
        (101, lambda p2: p2 + p2**2 / 50, 1),
        (115, lambda p2: sympy.sqrt(p2 + 9), 1e7),
    ],
)
def test_over_and_under_a_barrier(E, form, unit):
    D = form((px * unit) ** 2) - form(E - BARRIER.subs(x, x / unit))
    start = -9 * unit, float(E - BARRIER.subs(x, -9)) ** 0.5 / unit
    size, position, _ = missed(trace(D, x, px, start, within=(-9 * unit, 9 * unit)), (100,))
    assert size == pytest.approx(over_the_barrier(E), rel=0.25) and abs(position) < 0.1 * unit


@pytest.mark.parametrize(
    "K",
    [
        100 + 30 * sympy.tanh(10 * x),
        100 + 30 * sympy.Piecewise((0, x < 0), (1 - sympy.exp(-x), True)),
        100 + 2 * sympy.I * (1 + sympy.tanh(20 * x)) / (1 + x**2),
    ],
    ids=["step", "kink", "absorber"],
)
def test_sharp_features_against_the_wave_equation(K):
    k = float(sympy.re(K.subs(x, -4))) ** 0.5
    value, slope = outgoing(
        sympy.lambdify(x, K, "math" if K.is_real else "numpy"), np.array([-4, 4])
    )[:, 0]
    size, position, _ = missed(trace(px**2 - K, x, px, (-4, k), within=(-4, 4)), (200,))
    assert size == pytest.approx(abs((1j * k * value - slope) / (1j * k * value + slope)), rel=0.1)
    assert abs(position) < 0.1


@pytest.mark.parametrize(("power", "share"), [(1, 0.02729), (0, 0.01358)])
def test_a_step_in_the_impedance_reflects(power, share):
    """The shares are from SciPy's solution of the equation. At the power 1, k doesn't change."""
    c = 1 + sympy.tanh(10 * x) / 10
    equation = -(c * psi.diff(x)).diff(x) - 100 * c**power * psi
    ray = trace(equation, x, px, (-4, 10 * 0.9 ** ((power - 1) / 2)), within=(-4, 4))
    assert missed(ray, (200,)).size == pytest.approx(share, rel=0.05)


def test_a_smooth_absorber_reflects_nothing_of_rays_that_spread():
    Y, absorber = np.linspace(-4, 4, 50), 4 * sympy.I * sympy.exp(-(((x - 60) / 5) ** 2))
    wave = Eikonal(Y**2 / 10, np.exp(-(Y**2)), Y)
    spreading = launch(px**2 + py**2 - 40 - absorber, (x, y), (px, py), wave, guess=6, time=10)
    assert missed(spreading, (100, 35)) is None


def test_a_smooth_matrix_reflects_nothing():
    D = sympy.Matrix([[10 * x - 30, px], [px, -30]])
    assert missed(trace(D, x, px, (0, 30), within=(0, 4)), (100,)) is None


def test_a_closed_ray_that_starts_on_a_barrier():
    ray = trace(px**2 + (x**2 - 25) ** 2 / 4 - 158.25, x, px, (0, 2**0.5))
    assert missed(ray, (100,)).size == pytest.approx(
        (1 + np.exp(0.8 * np.pi / 2**0.5)) ** -0.5, 0.2
    )


def test_a_tilted_barrier_and_one_in_three_dimensions():
    E, across = 95, 0.8 * x + 0.6 * y
    D = px**2 + py**2 + BARRIER.subs(x, across) - E
    size, (a, b), _ = missed(beam(D, 9, 2, 0.6 * E**0.5, at=-22, time=3.5), (60, 20))
    assert size == pytest.approx(over_the_barrier(E), rel=0.25) and abs(0.8 * a + 0.6 * b) < 0.1
    line = np.linspace(-9, 9, 24)
    wave = Eikonal(
        3 * line[:, None] + 4 * line, np.exp(-(line**2 + line[:, None] ** 2) / 9), (line,) * 2
    )
    D = px**2 + py**2 + pz**2 + BARRIER - E - 25
    found = missed(launch(D, (x, y, z), (px, py, pz), wave, at=-9, guess=9, time=2), (40, 13, 13))
    assert found.size == pytest.approx(size, rel=0.1)


def test_ordinary_turns_are_no_breakdown():
    k, w = truths.PLASMA_WAVENUMBER, truths.MUNK_FREQUENCY
    for wave in (
        cases.fold_beam(200),
        cases.cusp_beam(200),
        beam(helmholtz(200, 1 - sympy.exp(-((x - 2) ** 2) - y**2) / 30), 200, 0.3, time=4),
        beam(helmholtz(k, truths.plasma(x, y, sympy.tanh)), k, 0.025, 0, 0.07, at=-0.36, time=0.4),
        beam(px**2 + py**2 - (w / truths.munk(y, sympy.exp)) ** 2, 1, 150, 0, 1000, time=2e5),
    ):
        assert missed(wave, (80, 20)) is None
    assert missed(trace(px**2 + x**4 - 25, x, px, (5**0.5, 0)), (100,)) is None


def test_the_warning_says_where_whatever_the_points():
    start, points = (-12, float(101 - BARRIER.subs(x, -12)) ** 0.5), np.linspace(-11, -8, 50)
    ray = trace(px**2 + BARRIER - 101, x, px, start, within=(-12, 12))
    with pytest.warns(mt.SamplingWarning, match=r"reflected.*near q = \(0\)"):
        peak = np.abs(ray.field(points)).max()
    assert ray.error(points).max() / peak == pytest.approx(over_the_barrier(101), rel=0.25)


def test_smoothing_a_sharp_feature_helps_as_advised():
    ray = trace(
        px**2 - 100 - 30 * sympy.tanh(x), x, px, (-9, (100 - 30 * np.tanh(9)) ** 0.5), time=1
    )
    assert missed(ray, (60,)) is None


def test_the_symbols_of_equations():
    c, phi, I = 2 + sympy.sin(x), sympy.Function("phi")(x), sympy.I
    flux = as_symbol(sympy.Eq(-(c * psi.diff(x)).diff(x), 4 * psi), [x], [px])
    assert sympy.expand(flux - c * px**2 - c.diff(x, 2) / 4 + 4) == 0
    system = [-I * psi.diff(x) + x * phi, sympy.Eq(-I * phi.diff(x), c * psi)]
    assert as_symbol(system, [x], [px]) == sympy.Matrix([[x, px], [px, -c]])
    a, B = (sympy.Function(name)(x) for name in "aB")
    assert as_symbol([a + 2 * B, 2 * a + 3 * B], [x], [px]) == sympy.Matrix([[1, 2], [2, 3]])
    swapped = sympy.Function("psi")(y, x)
    assert as_symbol(sympy.Matrix([-I * swapped.diff(x)]), (x, y), (px, py)) == px
    table = profile(np.arange(9.0) ** 3, np.arange(9.0))(x)
    symbol = as_symbol(table * psi.diff(x), [x], [px])
    assert complex(symbol.subs({x: 2.0, px: 3}).n()) == pytest.approx(24j - 6)
    far = (x - 1000.5) ** 8  # which would lose every digit if it were expanded
    assert as_symbol(far * psi, [x], [px]) == far
    for other in (px**2 + psi, x - 1, "D", [px, x]):
        assert as_symbol(other, [x], [px]) is other


@pytest.mark.parametrize(
    ("equation", "message"),
    [
        (psi.diff(x, 2) + psi**2, "Linearise"),
        (psi.diff(x, 2) + sympy.DiracDelta(x), "leave any source out"),
        ([psi + psi * sympy.Function("f")(x), psi.diff(x)], "Linearise"),
        (psi.diff(x, 2) + sympy.Function("V")(x) * psi, "formula or a profile"),
        (Psi.diff(x, 2) - Psi.diff(y, 2), "just the positions"),
    ],
)
def test_bad_equations(equation, message):
    with pytest.raises(ValueError, match=message):
        as_symbol(equation, [x], [px])


def test_an_equation_with_a_varying_speed():
    """With c = q, the wave is a power of q."""
    points, w = np.linspace(1, 3, 40), 40
    equation = -(x**2) * psi.diff(x, 2) - w**2 * psi
    ray = trace(equation, x, px, (1, (w**2 + 0.5) ** 0.5), within=(1, 3))
    exact = points ** (0.5 + 1j * (w**2 - 0.25) ** 0.5)
    assert peak_error(ray.field(points), exact, is_fitted=True) < 1e-4


def test_an_equation_in_polar_coordinates():
    """The symbol is -p^2 + ..., so the ray runs against p."""
    k, m, points = 100, 60, np.linspace(0.5, 1.5, 40)
    equation = psi.diff(x, 2) + psi.diff(x) / x + (k**2 - m**2 / x**2) * psi
    ray = trace(equation, x, px, (2, (k**2 - (m**2 - 0.5) / 4) ** 0.5), within=(0.1, 2))
    assert peak_error(ray.field(points, 3), jv(m, k * points), is_fitted=True) < 1e-4


def test_equations_for_levels_and_beams():
    E, k, axes = sympy.Symbol("E"), 200, (np.linspace(0.4, 0.9, 9), np.linspace(0, 2, 9))
    oscillator = sympy.Eq(-psi.diff(x, 2) + x**2 * psi, E * psi)
    assert eigenvalues(oscillator, x, px, E, (0, 1, 1), 1) == pytest.approx(3)
    equation = -(Psi.diff(x, 2) + Psi.diff(y, 2)) / k - k * (1 - x) * Psi
    rescaled = beam(sympy.exp(x) * equation, k, 0.18**0.5, k / 2, time=1.15)
    assert peak_error(rescaled.field(axes), cases.fold_field(k, *axes)) < 1e-2


def edge(q):
    """n^2 of a plasma that has no cutoff."""
    return 0.7 - 0.3 * np.tanh((q - 0.1) / 0.04)


def noisy(values, seed=0):
    return values + 0.005 * np.random.default_rng(seed).normal(size=values.shape)


@pytest.mark.parametrize("seed", range(4))
def test_a_noisy_table_invents_nothing_past_its_ends(seed):
    X, far = np.linspace(0, 0.2, 101), np.sinh(np.linspace(-12, 12, 999)) / 100
    fit = sympy.lambdify(x, profile(noisy(edge(X), seed), X, noise=0.005)(x))
    assert np.abs(fit(X) - edge(X)).max() < 0.01 and np.abs(fit(far) - edge(far)).max() < 0.15
    line = profile(noisy(1 - 5 * X, seed), X * 1e-9, noise=0.005)
    assert float(line(0.3e-9)) == pytest.approx(-0.5, abs=0.02)


def test_a_noisy_table_whose_samples_crowd_at_one_end():
    X, far = np.append(np.arange(90) / 9000, np.linspace(0.02, 0.2, 15)), np.linspace(-1, 1, 999)
    fit = sympy.lambdify(x, profile(noisy(edge(X)), X, noise=0.005)(x))
    assert np.abs(fit(far) - edge(far)).max() < 0.15


def test_a_noisy_table_in_two_dimensions():
    X, Y, far = np.linspace(0, 0.2, 60), np.linspace(0, 1, 25) ** 2, np.linspace(-1, 1.2, 99)
    exact = edge(X)[:, None] + np.sin(2 * Y) / 10
    fit = sympy.lambdify((x, y), profile(noisy(exact), (X, Y), noise=0.005)(x, y))
    assert np.abs(fit(X[:, None], Y) - exact).max() < 0.01
    assert np.abs(fit(far[:, None], Y) - edge(far)[:, None] - np.sin(2 * Y) / 10).max() < 0.15


@pytest.mark.parametrize("noise", [1e-12, 1e-6])
def test_a_fit_keeps_the_detail_of_a_precise_table(noise):
    X = np.linspace(0, 0.2, 101)
    fit = sympy.lambdify(x, profile(edge(X), X, noise=noise)(x))
    assert np.sqrt(np.mean((fit(X) - edge(X)) ** 2)) < 2 * noise


def test_the_remedies_for_tables_work():
    k, X = 300, np.linspace(0, 0.2, 21)

    def field(points, table):
        ray = trace(px**2 - k**2 * table(x), x, px, (0, k * float(table(0)) ** 0.5), time=4.8e-4)
        return ray.field(points)

    with pytest.warns(mt.SamplingWarning, match="noise="):
        field(X[5:15], profile(noisy(edge(X)), X))
    with pytest.warns(mt.SamplingWarning, match="Extend the table"):
        field(X + 0.01, profile(noisy(edge(X)), X, noise=0.005))
    longer = np.linspace(0, 0.25, 26)
    table = profile(noisy(edge(longer)), longer, noise=0.005)
    fit, values = sympy.lambdify(x, table(x)), field(X + 0.01, table)
    exact = outgoing(lambda q: k**2 * fit(q), np.append(X + 0.01, 0.6))[0, :-1]
    assert peak_error(values, exact, is_fitted=True) < 3e-3
    # The noise leaves the phase uncertain by 0.04 rad, but not the amplitude.
    assert peak_error(np.abs(values), edge(X + 0.01) ** -0.25, is_fitted=True) < 5e-3


def test_a_sharp_kink_is_refused_with_its_place_and_a_remedy():
    a, b = 1, 2 - x**2 - y**2
    with pytest.raises(ValueError, match=r"kink of D at q = \(-?(1|0\.9\d+), .*Round"):
        beam(helmholtz(200, sympy.Max(a, b)), 200, 0.2, at=-1.2, time=1.2)
    rounded = (a + b + sympy.sqrt((a - b) ** 2 + 0.2**2)) / 2
    lens = beam(helmholtz(1000, rounded), 1000, 0.15, at=-1.2, time=0.4)
    # In Luneburg's lens the index is 1.28 there, and the rays have closed in by 0.94.
    assert abs(lens.field((-0.6, 0.0))) == pytest.approx((1.28 * 0.94) ** -0.5, abs=0.01)


def test_rays_cross_a_mild_kink_apart():
    """The kink is tilted, so that each ray meets it at its own time."""
    k, force = 100, 0.5
    D = px + py**2 / (2 * k) - force * sympy.Max(0, x + y - 1)
    rays = beam(D, 0, 0.2, time=2)._family.mesh((13, 13))
    (X, Y), start = rays.q[:, rays.inside], rays.q[1, rays.first]
    assert np.abs(Y - start - force * (X + start - 1).clip(0) ** 2 / (2 * k)).max() < 1e-10


def test_strong_damping_leaves_the_wave_right_near_the_start():
    equation = -psi.diff(x, 2) - 4 * psi.diff(x) - 900 * (1 - x / 3) * psi
    X = np.linspace(0.2, 3.3, 99)
    exact = np.exp(-2 * X) * airy(300 ** (1 / 3) * (X - 896 / 300))[0]
    found = trace(equation, x, px, (0, 30), within=(0, 4)).field(X)
    # At the start, the wave that travels has half the size of Airy's standing one.
    exact /= np.hypot(*airy(-896 * 300 ** (-2 / 3))[::2]) / 2 * 60**0.5
    assert peak_error(found * np.exp(-1j * np.angle(exact @ found)), exact) < 5e-3
    assert peak_error(found * (exact @ exact) / (exact @ found), exact) < 5e-4


@pytest.mark.parametrize("length", [20, 3700])
def test_a_damped_wave_starts_with_its_flux_however_long_its_ray_is(length):
    ray, X = trace(px**2 - 400 - 8 * sympy.I, x, px, (0, 20), within=(0, length)), np.arange(11)
    assert peak_error(ray.field(X), np.exp(1j * (400 + 8j) ** 0.5 * X) / 40**0.5) < 1e-4


def test_a_ray_starts_in_the_far_tail_of_a_feature():
    ray = trace(px - 20 - sympy.exp(-25 * x**2), x, px, (-3, 20), within=(-3, 3))
    assert ray._orbit.at(ray._orbit.time)[2] == pytest.approx(120 + np.pi**0.5 / 5)


def test_a_thin_layer_that_a_step_leaps_over_is_not_taken_for_a_jump():
    D = px + py**2 / 200 - 100 - sympy.exp(-(((x - 3.37) / 0.02) ** 2))
    rays = beam(D, 100, 0.2, time=6)._family.mesh((32, 13))
    assert np.allclose(rays.phase[rays.last], 600 + 0.02 * np.pi**0.5, rtol=0, atol=1e-9)


def test_a_cutoff_past_the_end_of_a_table_reflects_nothing():
    k, X = 1000, np.linspace(0, 0.2, 41)
    ray = trace(px**2 - k**2 * profile(1 - X / 0.26, X)(x), x, px, (0, k), within=(0, 0.2))
    exact = (1 - X / 0.26) ** -0.25 * np.exp(2j / 3 * k * 0.26 * (1 - (1 - X / 0.26) ** 1.5))
    assert peak_error(ray.field(X), exact / (2 * k) ** 0.5) < 5e-3
