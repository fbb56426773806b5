import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from truth import (
    gaussian,
    noise,
    paper_state,
    random_hamiltonian,
    random_matrix,
    relative_error,
    turn,
)

import symmt as mt
from stepping.runs import coupled_hamiltonian, gaussian_error, paper_error, slope

q = np.linspace(-10, 10, 101)
psi = mt.Field(paper_state("chirped", q), q)


@pytest.mark.parametrize(
    ("name", "points", "quarters", "method", "error"),
    [
        ("chirped", 101, 1, mt.NIMT(1000), 2.78e-2),
        ("squeezed", 101, 1, mt.NIMT(1000), 5.31e-1),
        ("hermite", 101, 1, mt.NIMT(1000, order=2), 6.10e-2),
        ("hermite", 201, 1, mt.NIMT(1000, order=2), 1.51e-2),
        ("chirped", 101, 3, mt.NIMT(7500), 1.11e-1),
        ("chirped", 101, 3, mt.NIMT(750, smooth=mt.SavitzkyGolay(5, 3, every=50)), 1.24e-1),
    ],
)
def test_the_papers_runs_have_their_known_errors_and_say_so(name, points, quarters, method, error):
    run = name, np.linspace(-10, 10, points), quarters * np.pi / 2
    with pytest.warns(mt.SamplingWarning, match="finite differences"):
        assert paper_error(*run, method) == pytest.approx(error, rel=0.01)
    with pytest.warns(mt.SamplingWarning):
        paper_error(*run, dataclasses.replace(method, tolerance=0.99 * error))
    for tolerance in (1.75 * error, None):
        paper_error(*run, dataclasses.replace(method, tolerance=tolerance))


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_the_error_falls_with_the_order(order):
    steps, grid = [6, 9, 13], np.linspace(-12, 12, 81)
    methods = [mt.NIMT(n, order, 16, backend="numpy") for n in steps]
    errors = [gaussian_error(mt.drift(0.5), grid, method, 0.5j) for method in methods]
    assert slope(steps, errors) == pytest.approx(-order, abs=0.15)


@pytest.mark.parametrize(("ndim", "accuracy"), [(1, 2), (1, 4), (1, 12), (2, 2), (2, 4)])
def test_the_error_falls_with_the_accuracy(ndim, accuracy):
    S, points = mt.drift(0.01 * (1 + np.eye(ndim))), [80, 100, 120]
    grids = [mt.Grid.centered([n] * ndim, 18 / n) for n in points]
    errors = [gaussian_error(S, grid, mt.NIMT(10, 4, accuracy, backend="numpy")) for grid in grids]
    assert slope(points, errors) == pytest.approx(-accuracy, rel=0.05)


def test_steps_that_do_not_commute_are_taken_in_order():
    path = mt.flow(coupled_hamiltonian, 1.0)
    assert (
        gaussian_error(path, mt.Grid.centered((72, 71), 0.2), mt.NIMT(200, 4, 10, backend="numpy"))
        < 1e-5
    )
    squeezing = mt.Path(lambda t: turn(t) @ np.diag(np.exp([t / 2, -t / 2])))
    assert gaussian_error(squeezing, q, mt.NIMT(200, 4, 12)) < 1e-5


@pytest.mark.parametrize("t", [2 * np.pi, -2 * np.pi, 4 * np.pi, -1.0, -4.0])
def test_rotations_have_their_sign(t):
    assert paper_error("hermite", q, t, mt.NIMT(int(200 * abs(t)), 4, 12)) < 1e-4


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("steps", [1, 900])
@pytest.mark.parametrize("matrix", [np.eye(2), -np.eye(2), np.diag([-1.3, -1 / 1.3])])
def test_either_sign_of_a_degenerate_matrix(matrix, steps, sign):
    S = mt.Metaplectic(matrix, sign)
    assert gaussian_error(S, q, mt.NIMT(steps, 4, 12), 1j, 0.5 + 0.3j) < 1e-4


@given(st.integers(0, 2**32), st.sampled_from([1, -1]))
def test_any_bare_element(seed, sign):
    S = mt.Metaplectic(random_matrix(np.random.default_rng(seed), 1, 0.1), sign)
    assert gaussian_error(S, np.linspace(-14, 14, 181), mt.NIMT(2000, 4, 12), 1j, 0.5) < 1e-3


@pytest.mark.parametrize(
    ("ndim", "points", "error", "backend"), [(3, 36, 1e-3, "numba"), (4, 24, 3e-3, "numpy")]
)
def test_three_and_four_dimensions(ndim, points, error, backend):
    path = mt.flow(random_hamiltonian(np.random.default_rng(ndim), ndim), 0.1)
    grid = mt.Grid.centered([points] * ndim, 10 / points)
    assert gaussian_error(path, grid, mt.NIMT(4, 3, 4, backend=backend)) < error
    assert gaussian_error(mt.drift(np.zeros((ndim, ndim))), grid, mt.NIMT(backend="numpy")) < 1e-15


@pytest.mark.filterwarnings("ignore::symmt.StabilityWarning")
@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize(
    ("batch", "shape", "order", "accuracy"),
    [
        ((), (37,), 1, 2),
        ((2,), (3,), 3, 12),
        ((2, 1), (5, 7), 2, 2),
        ((), (3, 2, 5), 1, 4),
    ],
)
def test_the_back_ends_agree(batch, shape, order, accuracy, periodic):
    path = mt.flow(random_hamiltonian(np.random.default_rng(1), len(shape)), 0.2)
    field = mt.Field(
        noise(batch + shape), mt.Grid(shape, [-1] * len(shape), 0.5 * np.eye(len(shape)))
    )
    exact, *others = (
        mt.transform(field, path, method=mt.NIMT(2, order, accuracy, None, periodic, backend, None))
        for backend in ("mpmath", "numpy", "numba")
    )
    for other in others:
        assert other.grid == exact.grid
        assert relative_error(other.values, exact.values) < 1e-14


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("shape", [(200_003,), (131, 1100)])
def test_tiles_and_threads_leave_no_seams(shape, periodic):
    field = mt.Field(noise(shape), mt.Grid.centered(shape, 3 / max(shape) ** 0.5))
    path = mt.flow(np.eye(2 * len(shape)) + 0.2, 0.1 * field.grid.basis[0, 0] ** 2)
    fast, plain = (
        mt.transform(field, path, method=mt.NIMT(2, 2, 2, None, periodic, b, None))
        for b in ("numba", "numpy")
    )
    assert np.abs(fast.values - plain.values).max() < 1e-12


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize(("points", "order", "accuracy"), [(2900, 1, 2), (1000, 3, 12), (7, 2, 2)])
def test_many_steps_on_a_tile_are_the_steps_one_by_one(points, order, accuracy, periodic):
    field = mt.Field(noise((2, points)), mt.Grid.centered(points, 0.02))
    smooth = mt.SavitzkyGolay(every=21)
    fast, plain = (
        list(mt.evolve(field, mt.rotation(2e-3), [0.42, 0.77, 1], method))
        for method in (
            mt.NIMT(50, order, accuracy, smooth, periodic, b, None) for b in ("numba", "numpy")
        )
    )
    for first, second in zip(fast, plain, strict=True):
        assert relative_error(first.values, second.values) < 1e-13


def test_a_filter_is_applied_at_a_stop_and_only_once():
    method = mt.NIMT(40, smooth=mt.SavitzkyGolay(every=10), tolerance=None)
    half, whole = mt.evolve(psi, mt.drift(0.1), [0.5, 1], method)
    shorter = dataclasses.replace(method, steps=20)
    for start, end in [(psi, half), (half, whole)]:
        assert (
            relative_error(mt.transform(start, mt.drift(0.05), None, shorter).values, end.values)
            < 1e-14
        )


def test_periodic_edges_carry_a_plane_wave():
    x = 2 * np.pi * np.arange(48) / 48
    out = mt.transform(
        mt.Field(np.exp(3j * x), x), mt.drift(0.3), method=mt.NIMT(100, 4, 12, periodic=True)
    )
    assert relative_error(out.values, np.exp(3j * x - 0.15j * 9)) < 1e-8


@pytest.mark.parametrize("axis", [q[::-1], 0.7 + q, q.astype("f4"), list(q)])
def test_any_even_axis(axis):
    assert gaussian_error(mt.rotation(0.5), axis, mt.NIMT(100, 4, 12), 1j, 1) < 1e-5


def test_a_sheared_grid_and_other_units():
    grid, S = mt.Grid.centered((70, 70), 0.2).mapped([[1, 0.3], [0, -1]]), mt.rotation([0.3, -0.2])
    method, unit = mt.NIMT(60, 4, 10, backend="numpy"), mt.dilation(1e-4 * np.eye(2))
    error = gaussian_error(S, grid, method)
    assert error < 1e-5
    in_metres = gaussian_error(unit @ S @ unit.inv(), grid.mapped(1e-4), method, 1e8j * np.eye(2))
    assert in_metres == pytest.approx(error, rel=1e-3)


@pytest.mark.parametrize("backend", ["numba", "numpy"])
def test_single_precision_stays_single(backend):
    method = mt.NIMT(1000, backend=backend, tolerance=0.1)
    single = mt.transform(mt.Field(psi.values.astype("c8"), q), mt.rotation(1), method=method)
    assert single.values.dtype == np.complex64
    assert (
        relative_error(single.values, mt.transform(psi, mt.rotation(1), method=method).values)
        < 1e-5
    )


def test_snapshots_follow_the_path():
    at, method = [0, 0.25, 0.25, 0.3333, 1], mt.NIMT(400, 4, 12)
    start = mt.Field(paper_state("hermite", q), q)
    snapshots = list(mt.evolve(start, mt.flow(np.eye(2), 4.0), at, method))
    for s, snapshot in zip(at, snapshots, strict=True):
        assert (
            relative_error(snapshot.values, paper_state("hermite", *snapshot.grid.axes, 4 * s))
            < 1e-4
        )


def test_the_grid_moves_with_A_unless_another_is_asked_for():
    assert mt.transform(psi, mt.dilation(2), method=mt.NIMT(7)).grid == psi.grid.mapped(2)
    target = np.linspace(-3, 4, 50)
    out = mt.transform(psi, mt.rotation(0.2), target, mt.NIMT(100, 4, 12))
    assert relative_error(out.values, paper_state("chirped", target, 0.2)) < 1e-4


@pytest.mark.parametrize("periodic", [False, True])
def test_a_low_pass_filter_rescues_a_fine_grid(periodic):
    method = mt.NIMT(1000, smooth=mt.LowPass(0.4, every=20), periodic=periodic, tolerance=2e-2)
    assert paper_error("chirped", np.linspace(-10, 10, 201), np.pi / 2, method) < 2e-2


def test_the_smoothing_is_savitzky_and_golays():
    from scipy.signal import savgol_filter

    values = noise((40, 30)).real
    method = mt.NIMT(smooth=mt.SavitzkyGolay(7, 2, every=1), backend="numpy", tolerance=None)
    out = mt.transform(mt.Field(values, (range(40), range(30))), np.eye(4), method=method)
    for axis in (0, 1):
        values = savgol_filter(values, 7, 2, axis=axis, mode="constant")
    assert relative_error(out.values, values) < 1e-14


@pytest.mark.parametrize("backend", ["numba", "numpy"])
def test_an_overflow_raises(backend):
    field = mt.Field(gaussian(np.linspace(-10, 10, 999)[:, None], 1j), np.linspace(-10, 10, 999))
    with pytest.warns(mt.StabilityWarning), pytest.raises(OverflowError, match="overflowed"):
        mt.transform(field, mt.drift(10), method=mt.NIMT(300, backend=backend))


def test_a_field_that_runs_into_an_edge_is_warned_of():
    with pytest.warns(mt.SamplingWarning, match="edge"):
        gaussian_error(mt.drift(3), q, mt.NIMT(300, 4, 12), 1j, 3)


def test_a_long_run_shows_progress(monkeypatch, capsys):
    monkeypatch.setenv("SYMMT_PROGRESS", "1")
    monkeypatch.setattr("symmt.progress._DELAY_IN_SECONDS", 0)
    mt.transform(psi, mt.drift(0.1), method=mt.NIMT(50))
    assert "NIMT" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mt.NIMT(steps=0), "steps"),
        (lambda: mt.NIMT(steps=1.5), "integer"),
        (lambda: mt.NIMT(steps=10**12), "limit"),
        (lambda: mt.NIMT(order=13), "order.*limit"),
        (lambda: mt.NIMT(accuracy=3), "even"),
        (lambda: mt.NIMT(accuracy=18), "accuracy.*limit"),
        (lambda: mt.NIMT(tolerance=0), "tolerance"),
        (lambda: mt.NIMT(smooth=True), "SavitzkyGolay"),
        (lambda: mt.NIMT(backend="cuda"), "numba"),
        (lambda: mt.NIMT(periodic="no"), "True or False"),
        (lambda: mt.SavitzkyGolay(window=4), "odd"),
        (lambda: mt.LowPass(2), "cutoff"),
        (lambda: mt.transform(psi, mt.rotation(np.pi / 2), method=mt.NIMT()), "singular A"),
        (lambda: mt.transform(psi, mt.rotation([1, 1]), method=mt.NIMT()), "2-D"),
        (lambda: mt.transform(psi, np.eye(2), method=mt.NIMT), "such as"),
        (lambda: mt.plan(np.eye(14), [[0, 1]] * 7, method=mt.NIMT()), "6 dimensions"),
        (
            lambda: mt.plan(mt.drift(np.ones((5, 5))), [[0, 1]] * 5, method=mt.NIMT(1, 1, 16)),
            "taps",
        ),
        (lambda: mt.plan(np.eye(2), q + 1, method=mt.NIMT())(psi), "plan is for"),
        (lambda: mt.evolve(psi, mt.drift(1), [0.5, 0.2], mt.NIMT()), "increasing"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
