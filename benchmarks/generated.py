"""Generated C and Fortran steps against the Numba ones, on the same number of threads.

Both sides take sixteen steps of the same scheme, with one pass through memory for each. Numba's
time includes its checks of the sampling, but no estimate of the error. A generated kernel takes
one step for each call, so in 1-D, where Numba's explicit run takes many steps on a tile while it
is in cache, Numba too is called for one step at a time. A further row compares with the tiled run.
"""

from __future__ import annotations

import ctypes
import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from harness import Row, best_times
from stepping import gaussian, oscillator

import symmt as mt
from symmt.threads import thread_count

_STEPS = 16
_COMPILERS = {"c": "cc", "fortran": "gfortran"}
_CASES: list[tuple[str, tuple[int, ...], bool, dict[str, int]]] = [
    ("nimt", (2**20,), False, {"order": 1, "accuracy": 2}),
    ("nimt", (1024, 1024), False, {"order": 1, "accuracy": 2}),
    ("nimt", (1024, 1024), False, {"order": 4, "accuracy": 8}),
    ("nimt", (1024, 1024), True, {"order": 4, "accuracy": 8}),
    ("nimt", (128, 128), False, {"order": 2, "accuracy": 4}),
    ("unitary", (128, 128), True, {"order": 3}),
    ("unitary", (2**20,), False, {"order": 3}),
    ("unitary", (1024, 1024), True, {"order": 3}),
]


def rows() -> Iterator[Row]:
    # Threads that spin after the compiled steps would take the cores from Numba's.
    os.environ.update(OMP_NUM_THREADS=str(thread_count()), OMP_WAIT_POLICY="passive")
    for scheme, shape, coupled, settings in _CASES:
        size = " x ".join(map(str, shape)).replace(str(2**20), "2^20")
        words = [scheme, *(f"{k} {v}" for k, v in settings.items()), size]
        kernel = ", ".join([*words, "coupled"] if coupled else words)
        yield from _beside_numba(kernel, scheme, gaussian(shape), coupled, settings)


def _beside_numba(
    kernel: str, scheme: str, psi: mt.Field, coupled: bool, settings: dict[str, Any]
) -> Iterator[Row]:
    H = oscillator(psi.grid.ndim, coupled)
    angle = 0.02 * psi.grid.basis[0, 0] ** 2 if scheme == "nimt" else 0.01
    make = partial(mt.NIMT, tolerance=None) if scheme == "nimt" else mt.UnitaryNIMT

    def planned(steps: int) -> Callable[[], mt.Field]:
        method = make(steps=steps, **settings)
        return partial(mt.plan(mt.flow(H, angle * steps), psi.grid, method=method), psi)

    whole, single = planned(_STEPS), planned(1)
    is_tiled = scheme == "nimt" and psi.grid.ndim == 1
    for language, compiler in _COMPILERS.items():
        case = f"Generated {language.capitalize()} over Numba: {kernel}"
        if not shutil.which(compiler):
            yield Row(case, None, "", remark=f"install {compiler}")
            continue
        library = _build(language, scheme=scheme, ndim=psi.grid.ndim, **settings)
        compiled = _stepping(library, language[0].upper(), mt.flow(H, angle).end.matrix, psi)
        theirs, ours, *one = best_times(compiled, whole, *([single] if is_tiled else []), rounds=3)
        gap = np.abs(compiled() - whole().values).max()
        remark = f"{1e3 * theirs / _STEPS:.2g} ms a step; they differ by {gap:.0e}"
        if is_tiled:
            remark += "; Numba is called for each step, and so makes a new array each time"
        yield Row(
            case, theirs / (_STEPS * one[0] if one else ours), "x", at_most=1.5, remark=remark
        )
        if is_tiled:
            yield Row(f"{case}, against the tiled run", theirs / ours, "x")


def _stepping(library: Any, layout: Any, matrix: Any, psi: mt.Field) -> Callable[[], Any]:
    matrix, sizes = np.array(matrix, order=layout), np.array(psi.grid.shape)
    work = np.empty(library.k_work_size(sizes.ctypes), complex)
    start, buffers = psi.values.copy(layout), [psi.values.copy(layout) for _ in range(2)]

    def compiled() -> Any:
        origin, basis, field = psi.grid.origin.copy(), psi.grid.basis.copy(layout), start
        for k in range(_STEPS):
            arrays = matrix, sizes, origin, basis, field, (field := buffers[k % 2]), work
            if status := library.k_step(*(x.ctypes for x in arrays), ctypes.c_int64(len(work))):
                raise RuntimeError(f"the generated step returned {status}")
        return field

    return compiled


@cache
def _build(language: str, **settings: Any) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        source = mt.generate(folder, language=language, prefix="k", **settings)[-3]
        flags = ["-O3", "-march=native", "-fopenmp", "-shared", "-fPIC", "-lm", "-o", "k.so"]
        subprocess.run([_COMPILERS[language], source, *flags], cwd=folder, check=True)
        library = ctypes.CDLL(str(Path(folder, "k.so")))
    library.k_work_size.restype = ctypes.c_int64
    return library
