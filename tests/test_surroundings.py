"""Containers, resource limits, logs, and Python's less usual states."""

import io
import math
import os
import subprocess
import sys

import pytest

from symmt import machine, progress, threads

ALL_METHODS = """
import numpy as np, symmt as mt
def check_all(shape):
    grid = mt.Grid.centered(shape, 24 / shape)
    psi = mt.Field.from_function(lambda q: np.exp(-q**2 / 2), grid)
    for method in (mt.Spectral(), mt.NIMT(), mt.UnitaryNIMT()):
        out = mt.plan(mt.drift(1e-12), grid, method=method)(psi) * 1.0
        assert np.allclose(out, psi)
    assert np.allclose(mt.frft(mt.frft(psi.values, 0.1, periodic=True), -0.1, periodic=True), psi)
    print("done")
"""


def output_of(code, **variables):
    command = [sys.executable, "-W", "error::UserWarning", "-c", code]
    run = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)
    assert not run.stderr
    return run.stdout.strip()


def tree(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text + "\n")
    return root


@pytest.mark.parametrize(
    ("files", "cores", "memory"),
    [
        ({}, math.inf, math.inf),
        (
            {
                "proc/self/cgroup": "0::/jobs/mine",
                "sys/fs/cgroup/jobs/mine/cpu.max": "max 100000",
                "sys/fs/cgroup/jobs/mine/memory.max": "max",
                "sys/fs/cgroup/jobs/cpu.max": "150000 100000",
                "sys/fs/cgroup/jobs/memory.max": "1000",
            },
            1.5,
            1000,
        ),
        (
            {  # version 1 in a container, which sees its own group as the root
                "proc/self/cgroup": "5:memory:/docker/1a\n3:cpu,cpuacct:/docker/1a",
                "sys/fs/cgroup/cpu/cpu.cfs_quota_us": "50000",
                "sys/fs/cgroup/cpu/cpu.cfs_period_us": "100000",
                "sys/fs/cgroup/memory/memory.limit_in_bytes": "2000",
            },
            0.5,
            2000,
        ),
        (
            {
                "proc/self/cgroup": "1:cpu:/",
                "sys/fs/cgroup/cpu/cpu.cfs_quota_us": "-1",
                "sys/fs/cgroup/cpu/cpu.cfs_period_us": "100000",
            },
            math.inf,
            math.inf,
        ),
    ],
)
def test_the_limits_of_cgroups_are_read(tmp_path, files, cores, memory):
    root = tree(tmp_path, files)
    assert (machine.cpu_quota(root), machine.memory_quota(root)) == (cores, memory)


def test_a_container_limits_the_threads_and_the_memory(tmp_path, monkeypatch):
    import symmt as mt

    files = {"sys/fs/cgroup/cpu.max": "50000 100000", "sys/fs/cgroup/memory.max": str(2**27)}
    monkeypatch.setattr(machine, "_ROOT", tree(tmp_path, {"proc/self/cgroup": "0::/"} | files))
    monkeypatch.delenv("SYMMT_THREADS", raising=False)
    assert threads.thread_count() == 1
    with pytest.raises(ValueError, match="memory limit of 64 MiB"):
        _ = mt.Grid.centered(10**7, 1).points


@pytest.mark.parametrize(
    ("ours", "openmp", "count"),
    [("", "", 8), ("", "1", 1), ("", "3,2", 3), ("", "64", 8), ("", "many", 8), ("5", "1", 5)],
)
def test_the_number_of_threads_follows_the_environment(monkeypatch, ours, openmp, count):
    monkeypatch.setattr(threads, "usable_cores", lambda: 8)
    monkeypatch.setenv("SYMMT_THREADS", ours)
    monkeypatch.setenv("OMP_NUM_THREADS", openmp)
    assert threads.thread_count() == count


def test_nested_parallel_work_is_all_done_and_its_errors_are_raised(monkeypatch):
    monkeypatch.setenv("SYMMT_THREADS", "3")

    def inner(start, stop):
        return sum(threads.in_parallel(lambda a, b: b - a, stop - start, 3))

    assert threads.in_parallel(inner, 30, 3) == [10, 10, 10]
    with pytest.raises(ZeroDivisionError):
        threads.in_parallel(lambda start, stop: 1 / (stop - 30), 30, 3)


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's resource limits")
def test_a_request_past_ulimit_is_refused():
    code = """
import resource, symmt as mt
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 2**28, -1))
try:
    mt.Grid.centered(2**26, 1).points
except ValueError as error:
    print(error)
"""
    assert "over the memory limit of 12" in output_of(code)  # half of the 256 MiB that are left


@pytest.mark.parametrize(
    ("is_terminal", "setting", "is_shown"),
    [(True, "", True), (True, "0", False), (False, "", False), (False, "1", True)],
)
def test_progress_shows_in_a_terminal_but_not_in_a_log(monkeypatch, is_terminal, setting, is_shown):
    stream = type("Stream", (io.StringIO,), {"isatty": lambda self: is_terminal})()
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(progress, "_DELAY_IN_SECONDS", -1)
    monkeypatch.setenv("SYMMT_PROGRESS", setting)
    with progress.progress(2, "waiting") as advance:
        advance(1)
    assert ("waiting" in stream.getvalue()) == is_shown


def test_everything_runs_with_numba_switched_off():
    assert output_of(ALL_METHODS + "check_all(256)", NUMBA_DISABLE_JIT="1") == "done"


def test_everything_runs_in_a_thread_that_outlives_the_main_one():
    late = "threading.Thread(target=lambda: (threading.main_thread().join(), check_all(2**18)))"
    assert output_of(f"{ALL_METHODS}import threading\n{late}.start()") == "done"
