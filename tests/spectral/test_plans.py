"""Batches, precision, limits, threads and processes."""

import multiprocessing
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from truth import gaussian, gaussian_image, noise, random_matrix, relative_error

import symmt as mt

pytestmark = pytest.mark.usefixtures("engine")
GRID = mt.Grid.centered((128, 127), 0.22)
S = mt.Metaplectic(random_matrix(np.random.default_rng(2), 2, 0.1))
ASKEW = mt.Grid((40, 30), [-1, -2], [[0.1, 0.02], [0.03, 0.1]])
STACK = np.array([gaussian(GRID.points, 1j * np.eye(2), [k, 0.5j]) for k in np.linspace(-1, 1, 4)])
CASES = [(None, False), (ASKEW, False), ("auto", False), (None, True), (ASKEW, True)]


@pytest.fixture(params=CASES, ids=["same", "askew", "auto", "periodic", "periodic askew"])
def run(request):
    onto, periodic = request.param
    return mt.plan(S, GRID, onto, mt.Spectral(periodic))


def test_a_stack_equals_a_loop_and_is_left_alone(run):
    stack = mt.Field(STACK.reshape(2, 2, *GRID.shape), GRID)
    out = run(stack)
    assert np.array_equal(stack.values.reshape(STACK.shape), STACK)
    for j, values in enumerate(STACK):
        alone = mt.transform(mt.Field(values, GRID), S, out.grid)
        assert relative_error(out.values[j // 2, j % 2], alone.values) < 1e-11


def test_complex64_stays_complex64(run):
    out = run(mt.Field(STACK[0].astype(np.complex64), GRID))
    assert out.values.dtype == np.complex64
    exact = mt.transform(mt.Field(STACK[0], GRID), S, out.grid)
    assert relative_error(out.values, exact.values) < 2e-6


def test_empty_zero_faint_and_huge_fields(run):
    assert run(mt.Field(STACK[:0], GRID)).values.shape[0] == 0
    assert not run(mt.Field(0 * STACK[0], GRID)).values.any()
    plain = run(mt.Field(STACK[0], GRID)).values
    for size in (1e-250, 1e250):
        assert relative_error(run(mt.Field(size * STACK[0], GRID)).values / size, plain) < 1e-13


def test_a_nan_that_was_written_in_later_is_refused(run):
    psi = mt.Field(STACK[0], GRID)
    psi.values[3, 3] = np.nan
    with pytest.raises(ValueError, match="finite"):
        run(psi)


def test_threads_and_pickles(run):
    fields = [mt.Field(values, GRID) for values in STACK]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(run, fields))
    stored = pickle.dumps(run)
    assert len(stored) < 10_000
    for psi, out in zip(fields, together, strict=True):
        assert np.array_equal(pickle.loads(stored)(psi).values, out.values)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize(
    "start", sorted({"fork", "spawn"} & set(multiprocessing.get_all_start_methods()))
)
def test_workers_after_use_in_the_parent(start):
    psi = mt.Field(np.tile(STACK, (2, 1, 1)), GRID)
    plans = [mt.plan(S, GRID, onto, mt.Spectral(periodic)) for onto, periodic in CASES]
    here = [run(psi) for run in plans]
    with multiprocessing.get_context(start).Pool(1) as pool:
        for run, out in zip(plans, here, strict=True):
            assert relative_error(pool.apply_async(run, [psi]).get(60).values, out.values) < 1e-14


@pytest.mark.parametrize("periodic", [False, True])
def test_the_identity_gives_a_new_array(periodic):
    psi = mt.Field(STACK, GRID)
    out = mt.transform(psi, np.eye(4), method=mt.Spectral(periodic))
    assert not np.shares_memory(out.values, psi.values)
    assert relative_error(out.values, STACK) < 1e-15


@pytest.mark.parametrize("shape", [(2**14,), (10007,), (400, 401)])
def test_a_field_with_room_to_spare_needs_only_the_chain(shape, chain_alone):
    grid, n = mt.Grid.centered(shape, np.sqrt(2 * np.pi / np.array(shape))), len(shape)
    psi = mt.Field(gaussian(grid.points, 1j * np.eye(n)), grid)
    turns = [mt.rotation([t] * n) for t in (0, 0.01, np.pi / 2, 3, -2)]
    randoms = [random_matrix(np.random.default_rng(seed), n, 0.2) for seed in range(4)]
    for element in [*turns, *randoms, mt.dilation(-1.2 * np.eye(n))]:
        assert mt.transform(psi, element).norm() == pytest.approx(psi.norm(), rel=1e-13)


def test_requests_past_the_memory_limit_are_refused():
    psi = mt.Field(STACK[0], GRID)
    with pytest.raises(ValueError, match=r"needs .* GiB.*smaller grid"):
        mt.plan(S, GRID, mt.Grid.centered((10**6, 10**6), 1e-5))
    with pytest.raises(ValueError, match=r"whole image, needs .* GiB.*Pass a grid"):
        mt.transform(psi, mt.drift(1e6 * np.eye(2)), "auto")
    with mt.memory_limit(1e6), pytest.raises(ValueError, match="memory limit"):
        mt.transform(psi, S)


def test_a_transform_loads_no_symbolic_or_compiling_library():
    code = (
        "import sys, numpy as np, symmt as mt; q = np.linspace(-9, 9, 99);"
        "psi = mt.Field(np.exp(-q * q), q); mt.frft(q, 0.3); mt.optics.thin_lens(1, 1);"
        "[mt.transform(psi, mt.rotation(0.2), onto) for onto in (None, 'auto')];"
        "print({'sympy', 'mpmath', 'numba', 'llvmlite'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_periodic_must_be_a_flag():
    with pytest.raises(TypeError, match="True or False"):
        mt.Spectral(periodic="no")


@pytest.mark.parametrize("method", [mt.Spectral(), mt.Spectral(periodic=True)])
def test_too_many_dimensions_are_refused(method):
    with pytest.raises(ValueError, match=r"40-D .* limit of 12 dimensions"):
        mt.plan(np.eye(80), mt.Grid.centered((1,) * 40, 1.0), method=method)


@pytest.mark.parametrize(("dtype", "level"), [(complex, 1e-9), (np.complex64, 5e-7)])
def test_a_floor_of_noise_does_not_cost_the_quick_route(dtype, level, chain_alone):
    grid = mt.Grid.centered(1024, np.sqrt(2 * np.pi / 1024))
    clean = gaussian(grid.points, 1j)
    error = level * noise(1024) * np.linalg.norm(clean) / np.linalg.norm(noise(1024))
    out = mt.transform(mt.Field((clean + error).astype(dtype), grid), mt.rotation(0.7))
    assert relative_error(out.values, np.exp(-0.35j) * clean) < 1.2 * level


def test_noise_in_one_field_does_not_excuse_a_faint_wrap_in_another():
    grid, S = mt.Grid.centered(1024, np.sqrt(2 * np.pi / 1024)), mt.drift(2.0)
    still, fast = gaussian(grid.points, 1j), gaussian(grid.points, 1j, 30.0)
    out = mt.transform(mt.Field([still + 1e-8 * noise(1024), still + 1e-9 * fast], grid), S)
    assert relative_error(out.values[1], gaussian_image(grid.points, S, 1j)) < 1e-13


def test_a_plan_serves_fields_of_one_support_after_another():
    grid, S = mt.Grid.centered(256, np.sqrt(2 * np.pi / 256)), mt.rotation(0.7)
    run = mt.plan(S, grid, grid.mapped(0.5))
    for k in [0, 8, -8j, 0, 4 + 4j, -8, 8j, 8]:
        out = run(mt.Field(gaussian(grid.points, 1j, k), grid))
        assert relative_error(out.values, gaussian_image(out.grid.points, S, 1j, k)) < 1e-12
