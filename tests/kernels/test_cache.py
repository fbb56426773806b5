"""The disk cache, seen from new processes."""

import os
import subprocess
import sys

import pytest

from symmt.kernels.cache import cache_directory

RUN = """
import sys, numpy as np, symmt as mt
from symmt.kernels.cache import load_source
q = np.linspace(-10, 10, 101)
method = mt.NIMT(100, backend="{}")
out = mt.transform(mt.Field(np.exp(-q**2 / 2), q), mt.rotation(0.1), method=method)
assert abs(out.values[50] - np.exp(-0.05j)) < 1e-3
if method.backend == "numba":
    (kernel,) = [m.advance for name, m in sys.modules.items() if "nimt_line_numba" in name]
else:  # Numba's part is played by a function that is quick to compile.
    source = "import numba; twice = numba.njit('f8(f8)', cache=True)(lambda x: 2 * x)"
    kernel = load_source(source).twice
    assert kernel(2) == 4
if "sympy" in sys.modules:
    print("derived")
if kernel.stats.cache_misses:
    print("compiled")
"""


def start(folder, backend="numpy", **variables):
    environment = os.environ | {"SYMMT_CACHE_DIR": str(folder)} | variables
    command = [sys.executable, "-c", RUN.format(backend)]
    return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True)


def work_done(process):
    output, _ = process.communicate(timeout=200)
    assert process.returncode == 0
    return output.split()


def test_processes_share_a_cache_and_mend_it(tmp_path):
    racing = [start(tmp_path) for _ in range(2)]
    assert ["derived", "compiled"] in [work_done(process) for process in racing]
    assert {file.suffix for file in tmp_path.iterdir()} == {".zip"}
    assert work_done(start(tmp_path, NUMBA_CACHE_DIR=str(tmp_path / "elsewhere"))) == []
    for file in tmp_path.glob("*.zip"):
        content = bytearray(file.read_bytes())
        content[len(content) // 2] ^= 1
        file.write_bytes(content if "source" in file.name else content[:50])
    assert work_done(start(tmp_path)) == ["derived", "compiled"]
    assert work_done(start(tmp_path)) == []


@pytest.mark.parametrize("inside", ["", "deeper"])
def test_a_cache_that_cannot_be_written_costs_only_time(tmp_path, inside):
    (blocker := tmp_path / "file").write_text("not a folder")
    assert work_done(start(blocker / inside)) == ["derived", "compiled"]


def test_a_stepping_kernel_is_neither_derived_nor_compiled_a_second_time():
    work_done(start(cache_directory(), "numba"))
    assert work_done(start(cache_directory(), "numba")) == []
