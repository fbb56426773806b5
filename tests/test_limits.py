"""Requests that are too large, values at the ends of the floats, and SymPy that never finishes."""

from functools import cache

import mpmath
import numpy as np
import pytest
import sympy
import xarray
from harness import peak_bytes
from matplotlib.figure import Figure
from scipy.integrate import quad
from sympy import Integral, Limit, Product, Sum, exp, oo, sin

import symmt as mt
from symmt import caustics, optics, plot, reference, testing
from symmt.sampling import unevaluated

x, y, p, py, a, t = sympy.symbols("x y p p_y a t", real=True)
n = sympy.Symbol("n", integer=True, positive=True)
q = np.linspace(-10, 10, 128)
PACKET = np.exp(-((q - 1) ** 2) / 2 + 0.5j * q)
PSI, TURN = mt.Field(PACKET, q), mt.rotation(0.3)
LIMIT = 4e6


def ones(*shape):
    return np.broadcast_to(1.0, shape)


def line(size):
    return mt.Grid.centered(size, 20 / size)


def axes():
    return Figure().add_subplot()


@cache
def ray():
    return caustics.trace(p**2 + x**2 - 1, x, p, (0, 1))


def launched(envelope, Y):
    wave = caustics.Eikonal(100 * Y, envelope, Y)
    D = (p**2 + py**2) / 200 - 200 * (1 - x)
    return caustics.launch(D, (x, y), (p, py), wave, guess=200, time=0.3)


LONG = np.linspace(-2, 2, 20_000)
WIDE = mt.Field(ones(300, 300), spacing=0.1)
# Each would take several times the limit.
OVERSIZED = {
    "a range of values": lambda: mt.Field(range(10**6), spacing=1),
    "a list of one row": lambda: mt.Field([[1.0] * 2000] * 2000, spacing=1),
    "the axes of a grid": lambda: mt.Grid.centered([1] * 2000, 1),
    "a long scan": lambda: mt.plan([TURN] * 10**5, q),
    "stepped snapshots": lambda: mt.evolve(PSI, TURN, np.linspace(0, 1, 20_000), mt.NIMT()),
    "angles": lambda: mt.rotation(np.ones(1000)),
    "a range of angles": lambda: mt.rotation(range(10**6)),
    "symbolic angles": lambda: mt.rotation([a] * 300),
    "displacement": lambda: mt.displacement(np.ones(1000), 0),
    "drift": lambda: mt.drift(np.eye(300)),
    "one row many times": lambda: mt.chirp([[1.0] * 2000] * 2000),
    "sparse matrix": lambda: mt.dilation(mpmath.matrix(500)),
    "matrix": lambda: mt.Metaplectic(ones(2000, 2000)),
    "width": lambda: TURN.sqrt_det(ones(2000, 2000)),
    "points": lambda: TURN @ ones(2, 10**6),
    "exact points": lambda: mt.rotation(a) @ ones(2, 30_000),
    "long flow": lambda: mt.flow(np.eye(4), 1e4).end,
    "driven flow": lambda: mt.flow(lambda time: np.eye(24), 1.0),
    "long driven flow": lambda: mt.flow(lambda time: np.eye(2), 3e4),
    "path": lambda: mt.Path(lambda s: np.eye(100)).end,
    "axis": lambda: mt.Grid.from_axes(ones(10**6)),
    "snapshots": lambda: mt.evolve(PSI, TURN, ones(10**7)),
    "onto": lambda: mt.transform(PSI, TURN, onto=line(150_000)),
    "a reversed DataArray": lambda: mt.Field(
        xarray.DataArray(ones(10**4, 128), {"x": -q}, ("t", "x")), q
    ),
    "scan": lambda: mt.plan([TURN] * 2000, q[:2]),
    "tables of a scan": lambda: mt.plan([TURN] * 50, line(4096)),
    "orders": lambda: mt.frft(PACKET, ones(10**7)),
    "wigner": lambda: mt.wigner(PSI, (line(200_000), line(1))),
    "local step": lambda: mt.local_step(ones(10**9), ones(10**9), mt.drift(0.01)),
    "lenses": lambda: optics.thin_lens(ones(50_000), 1.0),
    "eikonal": lambda: caustics.Eikonal(ones(400_000), ones(400_000), line(400_000)),
    "spline": lambda: caustics.Eikonal(LONG, LONG, LONG).wavevector,
    "profile": lambda: caustics.profile(ones(500, 500), mt.Grid.centered((500, 500), 1)),
    "launch": lambda: launched(np.exp(-(LONG**2) / 0.18), LONG),
    "places on a ray": lambda: ray().at(ones(100_000)),
    "reference": lambda: reference.transform(mpmath.sech, TURN, line(5000)),
    "picture": lambda: plot.field(WIDE, axes()),
    "errors": lambda: plot.convergence([1, 2], ones(10**7), axes()),
    "check": lambda: testing.check(mt.transform, size=100_000),
}


@pytest.mark.parametrize("name", OVERSIZED)
def test_an_oversized_request_is_refused_before_it_takes_the_memory(name):
    def refused():
        with mt.memory_limit(LIMIT), pytest.raises(ValueError, match="over the memory limit"):
            OVERSIZED[name]()

    refused()  # which also imports whatever the call needs
    assert peak_bytes(refused) < LIMIT


def test_a_scan_that_runs_once_keeps_no_tables():
    psi = mt.Field.from_function(lambda q: np.exp(-(q**2)), line(2048))
    mt.transform(psi, [TURN] * 60)
    assert peak_bytes(lambda: mt.transform(psi, [TURN] * 60)) < 3 * 60 * psi.values.nbytes


def test_an_indexed_symbol_is_one_number():
    angle = sympy.IndexedBase("theta", real=True)[0]
    assert mt.rotation(angle).A[0, 0] == sympy.cos(angle)


SHEARED = mt.Field(ones(8, 8), mt.Grid((8, 8), [0, 0], [[1, 0.5], [0, 1]]))
PLANE = mt.Grid.centered((300, 300), 0.01)
ENDLESS = {
    "positions": lambda: mt.wigner(PSI, (line(50_000_000), line(1))),
    "batch": lambda: mt.wigner(mt.Field(ones(10_000, 2), q[:2]), (line(5000), line(1))),
    "large field": lambda: mt.wigner(WIDE, (mt.Grid.centered((4000,) * 2, 1), (q[:2], q[:2]))),
    "oblique wavenumbers": lambda: mt.wigner(SHEARED, (PLANE, PLANE)),
    "levels": lambda: caustics.eigenvalues(p**2 + x**2 - a, x, p, a, (0, 1, 1), range(10**9)),
    "reference": lambda: reference.transform(mpmath.sech, TURN, line(2 * 10**7)),
    "exact matrix": lambda: mt.Metaplectic(sympy.Identity(4000)),
}


@pytest.mark.parametrize("name", ENDLESS)
def test_hours_of_work_are_refused(name, monkeypatch):
    monkeypatch.setenv("SYMMT_THREADS", "2")
    with mt.memory_limit(1e15), pytest.raises(ValueError, match="hours, past the limit"):
        ENDLESS[name]()


def spline_of(values, noise):
    return sympy.lambdify(x, caustics.profile(values, q, noise)(x))(q / 2)


def eikonal(envelope):
    return caustics.Eikonal(30 * q + 0.01 * q**3, envelope, q)


LINEAR = {
    "transform": lambda v: mt.transform(mt.Field(v, q), TURN).values,
    "onto": lambda v: mt.transform(mt.Field(v, q), TURN, onto=q / 3).values,
    "batch": lambda v: mt.transform(mt.Field([v, v], q), [TURN, mt.drift(0.1)]).values,
    "frft": lambda v: mt.frft(v, 0.4),
    "explicit": lambda v: mt.transform(mt.Field(v, q), TURN, None, mt.NIMT(40, 4, 12)).values,
    "unitary": lambda v: mt.transform(mt.Field(v, q), TURN, None, mt.UnitaryNIMT(1e-5)).values,
    "local step": lambda v: mt.local_step(v, q, mt.drift(0.01), 3, 8)[1],
    "propagate": lambda v: optics.propagate(mt.Field(v, q), 1.0, 0.5).values,
    "to_field": lambda v: eikonal(v).to_field(q / 2).values,
    "eikonal": lambda v: caustics.eikonal_transform(eikonal(v), mt.drift(0.1)).envelope,
}


def scaled(scale):
    return (float(scale) * PACKET).astype("F" if isinstance(scale, np.float32) else "D")


def assert_scaled(result, expected, scale, power=1):
    result = result.astype(complex)
    for _ in range(power):
        result = result.real / float(scale) + 1j * (result.imag / float(scale))
    tolerance = 1e-5 if isinstance(scale, np.float32) else 1e-9
    assert abs(result - expected).max() < tolerance * abs(expected).max()


@pytest.mark.parametrize("name", LINEAR)
def test_linear_functions_follow_any_scale_in_silence(name):
    expected = LINEAR[name](PACKET)
    for scale in (1e153, 1e154, 1e155, 1e300, 1e308, 1e-160, 1e-310, *np.float32([1e19, 2e38])):
        assert_scaled(LINEAR[name](scaled(scale)), expected, scale)


def test_a_beam_follows_any_scale():
    Y, points = np.linspace(-2, 2, 100), [[0.2, 0.1], [0.2, 0.3]]
    unit, huge = (launched(scale * np.exp(-(Y**2) / 0.18), Y) for scale in (1, 1e307))
    assert_scaled(huge.field(points, 1, None), unit.field(points, 1, None), 1e307)
    assert np.allclose(huge.error(points, 1) / 1e307, unit.error(points, 1), 1e-3, 0)


@pytest.mark.parametrize("scale", [1e160, 1e-160])
def test_a_noisy_profile_follows_any_scale(scale):
    values = PACKET.real + 1e-3 * np.random.default_rng(0).normal(size=len(q))
    assert_scaled(spline_of(scale * values, scale * 1e-3), spline_of(values, 1e-3), scale)


@pytest.mark.parametrize("onto", [None, (q[::8] / 3, q[::8] / 3)])
def test_the_wigner_function_is_right_until_it_overflows(onto):
    expected = mt.wigner(PSI, onto).values
    for scale in (1e153, 1e154, 1e-150, np.float32(1e19), np.float32(1e-16)):
        assert_scaled(mt.wigner(mt.Field(scaled(scale), q), onto).values, expected, scale, 2)
    for scale, precision in ((1e155, "double"), (np.float32(1e20), "single")):
        with pytest.raises(ValueError, match=f"overflows {precision} precision"):
            mt.wigner(mt.Field(scaled(scale), q), onto)


@pytest.mark.parametrize(
    "call",
    [
        lambda: mt.transform(mt.Field(scaled(1e308), q), mt.dilation(0.01), "auto"),
        lambda: mt.frft(np.full(64, 1e308), 1),
        lambda: mt.Field(scaled(1e160), q).intensity,
        lambda: mt.Field(scaled(1e160), q).inner(mt.Field(scaled(1e160), q)),
        lambda: mt.Field(scaled(1e160), q) * scaled(1e160),
        lambda: mt.Field(scaled(1e160), q) ** 2,
        lambda: mt.Field(scaled(1.7e308), q).norm(),
        lambda: mt.dilation(1e200) @ [1e200, 0],
        lambda: optics.propagate(mt.Field(1.7e308 * np.exp(-(q**2) / 2 - 1j * q**2), q), 4.0, 0.5),
        lambda: plot.field(mt.Field(scaled(1e160), q), axes(), part="intensity"),
    ],
)
def test_a_result_that_overflows_is_refused(call):
    with pytest.raises(ValueError, match="overflow"):
        call()


def test_a_matrix_is_not_passed_because_its_allowance_overflows():
    with pytest.raises(ValueError, match="not symplectic"):
        mt.Metaplectic(1e160 * np.eye(4))


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(unevaluated, "_SECONDS", 0.1)


HOPELESS = Integral(t * exp(sin(t) ** 2) / sympy.sqrt(1 + t**4), (t, 0, x))


def hopeless(end):
    return quad(lambda t: t * np.exp(np.sin(t) ** 2) / np.sqrt(1 + t**4), 0, end)[0]


@pytest.mark.parametrize(
    "term",
    [
        Integral(2 * t, (t, 0, x)),
        Limit(sin(x * t) ** 2 / t**2, t, 0),
        x**2 * Sum(2**-n, (n, 1, oo)),
    ],
)
def test_what_sympy_does_quickly_is_done(term):
    assert np.allclose(mt.Field.from_function(term, q).values, q**2)
    assert caustics.trace(p**2 + term - 1, x, p, (0, 1)).action == pytest.approx(np.pi)


@pytest.mark.parametrize(
    "term",
    [
        Integral(sin(sin(x)), x),
        Sum(sin(x / n) ** 2, (n, 1, 10**9)),
        Product(1 + x**2 / (n**3 + sympy.sqrt(n)), (n, 1, oo)) - 1,
        Limit(x**2 * sympy.besselj(t, t), t, oo),
    ],
)
def test_what_has_no_value_is_refused(term, impatient):
    for call in (
        lambda: caustics.trace(p**2 + term - 1, x, p, (0, 1)),
        lambda: mt.Field.from_function(term, q),
        lambda: reference.transform(term * exp(-(x**2)), TURN, [0]),
    ):
        with pytest.raises(ValueError, match="no closed form"):
            call()


def test_an_integral_in_a_relation_is_refused_and_its_table_is_taken(impatient):
    with pytest.raises(ValueError, match=r"Tabulate it.*profile"):
        caustics.trace(p**2 + HOPELESS - 1, x, p, (0, 1))
    table = np.linspace(-2, 2, 81)
    V = caustics.profile([hopeless(end) for end in table], table)
    turning = caustics.trace(p**2 + V(x) - 1, x, p, (0, 1)).at(0.25).q
    assert hopeless(turning) == pytest.approx(1, abs=1e-7)


def test_a_definite_integral_is_sampled_by_quadrature_if_that_converges(impatient):
    psi = mt.Field.from_function(HOPELESS, [1, 2])
    assert np.allclose(psi.values, [hopeless(1), hopeless(2)], 1e-12, 0)
    with pytest.raises(ValueError, match="doesn't converge"):
        mt.Field.from_function(Integral(sin(x * t) / (t + exp(-t)), (t, 0, oo)), [1, 2])


@pytest.mark.parametrize(("center", "ends"), [(100, (-oo, oo)), (3, (-10, 10))])
def test_a_quadrature_finds_a_peak_that_its_first_nodes_miss(center, ends, impatient):
    sharpness = 1 if center == 100 else 400
    term = Integral(exp(-sharpness * (t - x) ** 2) / (2 + sin(sin(t))), (t, *ends))
    (value,) = mt.Field.from_function(term, mt.Grid(1, center, 1)).values
    exact = quad(
        lambda s: np.exp(-sharpness * s**2) / (2 + np.sin(np.sin(s + center))), -7, 7, points=[0]
    )
    assert value == pytest.approx(exact[0], rel=1e-7)


def test_a_finite_sum_is_written_out_if_sympy_dwells_on_it(impatient):
    psi = mt.Field.from_function(Sum(exp(-((x - n / 100) ** 2)) / n, (n, 1, 300)), [1, 2])
    k = np.arange(1, 301)
    assert np.allclose(psi.values, np.exp(-(([[1], [2]] - k / 100) ** 2)) @ (1 / k), 1e-13, 0)


def test_the_reference_rations_quadratures_but_not_a_function(impatient):
    with pytest.raises(ValueError, match=r"takes too long.*Python function"):
        reference.transform(HOPELESS * exp(-(x**2)), TURN, [0])

    def f(end):
        return mpmath.quad(
            lambda t: t * mpmath.exp(mpmath.sin(t) ** 2) / (1 + t**4) ** 0.5, [0, end]
        )

    (value,) = reference.transform(f, mt.dilation(4), [4], 10)
    assert complex(value) == pytest.approx(hopeless(1) / 2)


def test_a_sum_is_not_refused_where_its_closed_form_holds():
    psi = mt.Field.from_function(Sum(x**n, (n, 1, oo)), [0.25, 0.5])
    assert np.allclose(psi.values, [1 / 3, 1])
