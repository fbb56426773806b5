"""A pass by the compiled kernel, shared between threads."""

from __future__ import annotations

from array import array

import numpy as np

from symmt.group.entries import Array, Floats
from symmt.kernels.fourier.buffers import address, scratch
from symmt.kernels.fourier.loading import Kernel
from symmt.kernels.fourier.tables import Tables
from symmt.threads import in_parallel

# A second thread takes 0.2 ms to wake, which is the time of this many points of FFTs.
_POINTS_PER_THREAD = 2**17
# Threads claim the panels in about this many batches, so that a slow one holds up little.
_BATCHES = 32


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
        kernel.run(job.buffer_info()[0], address(energies), scratch.reserve(tables.scratch_bytes))
        return
    # If the caller is interrupted, a thread that is still at work keeps all its arrays alive.
    arrays = values, out

    def work(thread: int, _: int, arrays: object = arrays) -> Floats:
        # Threads that may share a field keep their own sums.
        sums = np.zeros_like(energies) if thread and before * after > 1 else energies
        kernel.run(job.buffer_info()[0], address(sums), scratch.reserve(tables.scratch_bytes))
        return sums

    for sums in in_parallel(work, panels, threads):
        if sums is not energies:
            energies += sums
