"""When the kernel is loaded, and the memory that a plan takes."""

import os
import subprocess
import sys

import numpy as np
import pytest
from harness import peak_bytes
from truth import gaussian

import symmt as mt
from symmt.kernels.fourier import loading


@pytest.mark.parametrize("shape", [(2**19,), (512, 512), (64, 64, 64), (509, 503)])
def test_a_planned_separable_transform_needs_at_most_two_and_a_half_fields(shape, chain_alone):
    grid, n = mt.Grid.centered(shape, np.sqrt(2 * np.pi / np.array(shape))), len(shape)
    psi = mt.Field(gaussian(grid.points, 1j * np.eye(n)), grid)
    run = mt.plan(mt.rotation([0.05] * n), grid, method=mt.Spectral(periodic=n == 3))
    kept = [run(psi), run(psi)]  # so that no spare memory is left for the next result
    peak = peak_bytes(lambda: run(psi))
    assert 1 <= peak / kept[0].values.nbytes < 1.5


def test_memory_is_used_again_only_when_no_view_of_it_is_left():
    grid = mt.Grid.centered((128, 128), 0.22)
    psi, run = mt.Field(gaussian(grid.points, 1j * np.eye(2)), grid), mt.plan(np.eye(4), grid)
    row = run(psi).values[64]
    others = {run(2 * psi).values.ctypes.data for _ in range(6)}
    assert len(others) <= 2 and row.flags.writeable
    assert np.allclose(row, psi.values[64])


CALLS = """
import sys, numpy as np, symmt as mt
q = np.linspace(-20, 20, 256)
psi, S = mt.Field(np.exp(-q * q / 2), q), mt.rotation(1.0)
def check(out):
    assert abs(out.values - np.exp(-0.5j) * psi.values).max() < 1e-13
    print(int("llvmlite" in sys.modules), int("sympy" in sys.modules), sep="", end=" ")
"""


def loaded(calls, cache, **settings):
    """After each check, whether LLVM and SymPy had been imported."""
    environment = {**os.environ, "SYMMT_CACHE_DIR": str(cache), **settings}
    command = [sys.executable, "-c", CALLS + calls]
    return subprocess.check_output(command, env=environment, text=True).split()


def test_a_one_off_call_waits_for_no_compiler_and_a_warm_cache_needs_none(tmp_path):
    calls = "check(mt.transform(psi, S)); check(mt.plan(S, q)(psi))"
    assert loaded(calls, tmp_path, NUMBA_DISABLE_JIT="1") == ["00", "00"]
    assert loaded(calls, tmp_path) == ["00", "11"]
    assert loaded(calls, tmp_path) == ["00", "10"]


@pytest.mark.parametrize(("is_cached", "calls"), [(True, 8), (False, 128)])
def test_repeated_calls_come_to_load_the_kernel(is_cached, calls, monkeypatch):
    loads = []
    monkeypatch.setattr(loading, "kernels", {})
    monkeypatch.setattr(loading, "_work", loading.Counter())
    monkeypatch.setattr(loading, "_is_in_cache", lambda itemsize: is_cached)
    monkeypatch.setattr(loading, "load_kernel", loads.append)
    for _ in range(calls):
        mt.frft([1, 2, 3], 1)
    assert not loads
    mt.frft([1, 2, 3], 1)
    assert loads == [16]
