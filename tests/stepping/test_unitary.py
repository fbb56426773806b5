import tracemalloc
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from truth import noise, paper_state, random_hamiltonian, random_matrix, relative_error

import symmt as mt
from stepping.runs import coupled_hamiltonian, gaussian_error, paper_error, slope

q = np.linspace(-16, 16, 512)
squeezed = mt.Field(paper_state("squeezed", q), q)
at_the_edges = pytest.mark.filterwarnings("ignore::symmt.SamplingWarning")


@pytest.mark.parametrize("points", [512, 5120])
@pytest.mark.parametrize("t", [np.pi / 2, 3 * np.pi / 2])
@pytest.mark.parametrize("name", ["chirped", "squeezed", "hermite"])
def test_twelve_digits_on_the_papers_states(name, t, points):
    assert paper_error(name, np.linspace(-20, 20, points), t, mt.UnitaryNIMT(1e-12)) < 1e-12


@pytest.mark.parametrize("order", [1, 2, 3])
def test_given_steps_and_order_converge_at_twice_the_order(order):
    steps, fine = [12, 24], np.linspace(-16, 16, 4000)
    errors = [
        gaussian_error(mt.drift(1), fine, mt.UnitaryNIMT(steps=n, order=order)) for n in steps
    ]
    assert slope(steps, errors) == pytest.approx(-2 * order, abs=0.1)


@pytest.mark.parametrize("setting", [{"steps": 100}, {"order": 5}])
def test_the_tolerance_settles_whatever_is_left_open(setting):
    assert paper_error("squeezed", q, 2.0, mt.UnitaryNIMT(1e-9, **setting)) < 1e-9


def sweep_case(seed):
    rng = np.random.default_rng(seed)
    ndim = 1 + (seed % 4 == 0)
    points = rng.integers(100, 900) if ndim == 1 else rng.integers(70, 180)
    grid = mt.Grid.centered([points] * ndim, rng.uniform(16, 60 / ndim) / points)
    Z = np.diag(rng.uniform(-0.7, 0.7, ndim) + 1j * rng.uniform(0.5, 2, ndim))
    k = rng.uniform(-2, 2, ndim) + 1j * rng.uniform(-2, 2, ndim)
    S = mt.Metaplectic(random_matrix(rng, ndim), rng.choice([1, -1]))
    if seed % 3 == 0:
        S = mt.flow(random_hamiltonian(rng, ndim), rng.uniform(-2, 2))
    return S, grid, mt.UnitaryNIMT(10 ** rng.uniform(-11, -4)), Z, k


def test_the_tolerance_is_met_or_there_is_a_warning():
    quiet = 0
    for seed in range(30):
        S, grid, method, Z, k = sweep_case(seed)
        with warnings.catch_warnings(record=True, action="always") as caught:
            error = gaussian_error(S, grid, method, Z, k)
        assert all(w.category is mt.SamplingWarning for w in caught)
        assert caught or error < 10 * method.tolerance, seed
        assert not caught or error > method.tolerance / 100, seed
        quiet += not caught
    assert quiet >= 17


@pytest.mark.parametrize(
    ("S", "grid", "k", "message"),
    [
        (mt.drift(4), q, 5, "edge"),
        (mt.drift(0.01), np.linspace(-4, 4, 200), 0, "edge"),
        (mt.rotation(1), np.linspace(-16, 16, 64), 0, "coarse"),
        (mt.drift(0.1), q, 46, "coarse"),
    ],
)
def test_what_the_grid_cannot_deliver_is_warned_of(S, grid, k, message):
    with pytest.warns(mt.SamplingWarning, match=message):
        assert gaussian_error(S, grid, mt.UnitaryNIMT(), 1j, k) > 1e-9


def test_a_narrow_beam_that_bounces_back_to_the_middle_is_warned_of():
    wide = np.linspace(-30, 30, 3000)
    with pytest.warns(mt.SamplingWarning, match="edge"):
        gaussian_error(mt.drift(1.5), wide, mt.UnitaryNIMT(), 1j, 40)


def test_a_chirp_that_wraps_the_spectrum_round_is_warned_of():
    far = np.linspace(990, 1010, 201)
    psi = mt.Field(np.exp(-((far - 1000) ** 2) / 2), far)
    for method in (mt.UnitaryNIMT(), mt.UnitaryNIMT(steps=1, order=4)):
        with pytest.warns(mt.SamplingWarning, match="coarse"):
            mt.transform(psi, mt.rotation(2 * np.arctan(np.pi / 50)), method=method)


@at_the_edges
@pytest.mark.parametrize("periodic", [False, True])
def test_white_noise_keeps_its_norm_for_ten_thousand_steps(periodic):
    psi = mt.Field(noise(512), q)
    method = mt.UnitaryNIMT(steps=10_000, order=4, periodic=periodic)
    assert abs(mt.transform(psi, mt.rotation(70.0), method=method).norm() / psi.norm() - 1) < 1e-11


@at_the_edges
@given(
    st.integers(0, 2**32), st.integers(1, 3), st.integers(1, 10), st.floats(-14, 14), st.booleans()
)
def test_a_step_of_any_size_is_unitary_and_reversible(seed, ndim, order, exponent, periodic):
    rng = np.random.default_rng(seed)
    shape, B = tuple(rng.integers(1, 300 ** (1 / ndim) + 3, ndim)), rng.normal(size=(ndim, ndim))
    psi = mt.Field(noise(shape, seed), mt.Grid.centered(shape, 1))
    method = mt.UnitaryNIMT(steps=1, order=order, periodic=periodic)
    out = mt.transform(psi, mt.drift((B + B.T) * 10**exponent), method=method)
    assert out.norm() == pytest.approx(psi.norm(), rel=1e-13)
    if ndim == 1:
        back = mt.transform(out, mt.drift(-(B + B.T) * 10**exponent), method=method)
        assert relative_error(back.values, psi.values) < 1e-13


def test_a_hundred_turns_come_back_on_the_same_grid():
    out = mt.transform(squeezed, mt.flow(np.eye(2), 200 * np.pi), method=mt.UnitaryNIMT())
    assert np.array_equal(out.grid.points, squeezed.grid.points)
    assert relative_error(out.values, squeezed.values) < 1e-10


@pytest.mark.parametrize("steps", [1, 2, 7, 1000])
@at_the_edges
def test_a_rotation_stays_on_its_grid_whatever_its_steps(steps):
    method = mt.UnitaryNIMT(steps=steps, order=2)
    assert mt.transform(squeezed, mt.rotation(3.0), method=method).grid == squeezed.grid


def test_a_parametrically_driven_oscillator():
    path = mt.flow(lambda t: np.diag([1 + 0.2 * np.cos(2 * t), 1]), 12.0)
    assert gaussian_error(path, np.linspace(-20, 20, 600), mt.UnitaryNIMT(), 1j, 1) < 1e-10


def test_a_coupled_oscillator_in_two_dimensions():
    path, grid = mt.flow(coupled_hamiltonian, 1.5), mt.Grid.centered((170, 171), 0.12)
    assert gaussian_error(path, grid, mt.UnitaryNIMT(), k=[0.5, -0.3j]) < 1e-10


def test_three_dimensions():
    path = mt.flow(np.eye(6) + random_hamiltonian(np.random.default_rng(3), 3, 0.2), 0.4)
    assert gaussian_error(path, mt.Grid.centered([64] * 3, 0.21), mt.UnitaryNIMT(1e-6)) < 1e-6


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    "matrix", [np.eye(2), -np.eye(2), np.diag([3, 1 / 3]), np.diag([-2, -0.5]), [[1, 0], [2, 1]]]
)
def test_degenerate_matrices_with_either_sign(matrix, sign):
    assert gaussian_error(mt.Metaplectic(matrix, sign), q, mt.UnitaryNIMT(), 1j, 1 + 1j) < 1e-10


def test_the_unit_of_length_and_the_size_of_the_values_do_not_matter():
    unit, S = mt.dilation(1e-5), mt.rotation(2.0)
    for size in (1e-200, 1e200):
        psi = mt.Field(size * squeezed.values, 1e-5 * q)
        out = mt.transform(psi, unit @ S @ unit.inv(), method=mt.UnitaryNIMT())
        assert relative_error(out.values / size, paper_state("squeezed", q, 2.0)) < 1e-10


def test_periodic_edges_match_propagation_by_fft():
    x = 2 * np.pi * np.arange(96) / 96
    values, k = np.exp(np.cos(x[:, None] + x[:-32] * 1.5)), np.fft.fftfreq
    B = np.array([[0.3, -0.2], [-0.2, 0.5]])
    kx, ky = k(96, 1 / 96)[:, None], k(64, 1 / 64)
    exact = np.fft.ifft2(
        np.fft.fft2(values) * np.exp(-0.5j * (0.3 * kx**2 - 0.4 * kx * ky + 0.5 * ky**2))
    )
    out = mt.transform(
        mt.Field(values, (x, x[:-32] * 1.5)), mt.drift(B), method=mt.UnitaryNIMT(periodic=True)
    )
    assert relative_error(out.values, exact) < 1e-10


@at_the_edges
@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize(
    ("shape", "order", "backend"),
    [
        ((41,), 10, "mpmath"),
        ((4, 6), 3, "mpmath"),
        ((3, 2, 4), 2, "mpmath"),
        ((70_001,), 3, "numpy"),
        ((130, 250), 2, "numpy"),
        ((5, 1300), 1, "numpy"),
    ],
)
def test_the_back_ends_agree(shape, order, backend, periodic):
    path = mt.flow(random_hamiltonian(np.random.default_rng(2), len(shape)), 0.3)
    psi = mt.Field(noise((2, *shape)), mt.Grid.centered(shape, 6 / max(shape)))
    fast, plain = (
        mt.transform(
            psi, path, method=mt.UnitaryNIMT(steps=2, order=order, periodic=periodic, backend=b)
        )
        for b in ("numba", backend)
    )
    assert relative_error(fast.values, plain.values) < 1e-12


def test_each_member_of_a_batch_meets_the_tolerance():
    names, sizes = ["hermite", "squeezed", "chirped"], np.array([[1], [1e-9], [0]])
    psi = mt.Field(sizes * [paper_state(name, q) for name in names], q)
    out = mt.transform(psi, mt.rotation(1.0), method=mt.UnitaryNIMT(1e-8))
    assert relative_error(out.values[1] / 1e-9, paper_state("squeezed", q, 1.0)) < 1e-8
    assert not out.values[2].any()


def test_single_precision_is_quiet_and_stays_single():
    out = mt.transform(
        mt.Field(squeezed.values.astype("c8"), q), mt.rotation(5.0), method=mt.UnitaryNIMT()
    )
    assert out.values.dtype == np.complex64
    assert relative_error(out.values, paper_state("squeezed", q, 5.0)) < 1e-6


def test_snapshots_are_right_separate_and_not_kept():
    at, before = [0, 0, 0.1, 0.5, 0.5, 1], squeezed.values.copy()
    snapshots = mt.evolve(squeezed, mt.rotation(7.0), at, mt.UnitaryNIMT())
    for s, snapshot in zip(at, snapshots, strict=True):
        assert relative_error(snapshot.values, paper_state("squeezed", q, 7 * s)) < 1e-10
        snapshot.values[:] = 0
    assert np.array_equal(squeezed.values, before)
    fine = np.linspace(-16, 16, 50_000)
    psi, method = mt.Field(np.exp(-(fine**2)), fine), mt.UnitaryNIMT(steps=100, order=2)
    tracemalloc.start()
    assert sum(1 for _ in mt.evolve(psi, mt.rotation(1), np.linspace(0, 1, 101), method)) == 101
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10 * psi.values.nbytes


def test_onto_resamples_at_the_end():
    target = np.linspace(-2, 3, 77)
    assert gaussian_error(mt.dilation(1.5) @ mt.drift(1), q, mt.UnitaryNIMT(), onto=target) < 1e-10


@pytest.mark.parametrize(
    "setting", [{"tolerance": 0}, {"tolerance": np.nan}, {"order": 11}, {"steps": -1}]
)
def test_bad_settings_are_named(setting):
    with pytest.raises(ValueError, match=next(iter(setting))):
        mt.UnitaryNIMT(**setting)
