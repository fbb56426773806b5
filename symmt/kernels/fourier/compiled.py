"""A pass by the compiled kernel: its memory, and its threads."""

from __future__ import annotations

import math
import threading
from array import array
from typing import Any

import numpy as np

from symmt.group.entries import Array, Floats
from symmt.kernels.fourier.loading import Kernel
from symmt.kernels.fourier.tables import Tables, address
from symmt.threads import in_parallel

# A second thread takes 0.1 ms to wake, which is the time of this many points of FFTs.
_POINTS_PER_THREAD = 2**16
# Threads claim the panels in about this many batches, so that a slow one holds up little.
_BATCHES = 32
_CACHE_LINE = 64
# Under this many bytes, an array stays in cache wherever it starts.
_SMALLEST_ALIGNED = 2**17


def run(kernel: Kernel, tables: Tables, values: Array, out: Array, energies: Floats) -> None:
    """Take the lines of `values` to `out`, which may be the same array."""
    before, _, after = tables.shape
    runs, run_length = (len(values) * before, after) if after > 1 else (1, len(values) * before)
    panels = runs * -(-run_length // tables.panel_width)
    threads = runs * run_length * tables.work // _POINTS_PER_THREAD
    batch = panels if threads < 2 else -(-panels // _BATCHES)
    source = address(values)
    target = source if out is values else address(out)
    job = array("q", (0, batch, panels, run_length, tables.address, source, target))  # a `Job`
    if threads < 2:
        kernel.run(job.buffer_info()[0], address(energies), _scratch.reserve(tables.scratch_bytes))
        return
    # If the caller is interrupted, a thread that is still at work keeps all its arrays alive.
    arrays = values, out

    def work(thread: int, _: int, arrays: object = arrays) -> Floats:
        # Threads that may share a field keep their own sums.
        sums = np.zeros_like(energies) if thread and before * after > 1 else energies
        kernel.run(job.buffer_info()[0], address(sums), _scratch.reserve(tables.scratch_bytes))
        return sums

    for sums in in_parallel(work, panels, threads):
        if sums is not energies:
            energies += sums


def new_array(shape: tuple[int, ...], dtype: Any) -> Array:
    """A new array. A large one starts a cache line, so that no two panels share one."""
    size = math.prod(shape) * dtype.itemsize
    if size < _SMALLEST_ALIGNED:
        return np.empty(shape, dtype)
    memory = np.empty(size + _CACHE_LINE, np.uint8)
    return np.ndarray(shape, dtype, memory, -address(memory) % _CACHE_LINE)


class _Scratch(threading.local):
    """Each thread's memory for a panel, which is kept from call to call."""

    size = start = 0

    def reserve(self, size: int) -> int:
        if size > self.size:
            self.memory = np.empty(size + _CACHE_LINE, np.uint8)
            self.size, self.start = size, -(-address(self.memory) // _CACHE_LINE) * _CACHE_LINE
        return self.start


_scratch = _Scratch()
