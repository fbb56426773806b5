"""A pass by SciPy's FFT, a step at a time over the whole array.

Arrays have the axes (field, before, line, after).
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from symmt.group.entries import Array, Floats
from symmt.kernels.fourier.steps import Fourier, Measure, Ramp, Step
from symmt.threads import thread_count

# Up to this length, one product with a matrix is quicker than the two FFTs of a convolution.
_LONGEST_DENSE = 160
# Below this size, waking a second thread costs more than half of an FFT.
_SMALLEST_THREADED = 2**16
# From this many samples in a bin, a call of NumPy for each bin costs little.
_SMALLEST_BINNED = 2**10


def run(steps: Sequence[Step], lines: Array, energies: Floats, may_overwrite: bool) -> Array:
    """The lines after the steps. If the steps only measure, they are the lines that were given."""
    given = lines
    for kind, group in itertools.groupby(steps, type):
        batch = list(group)
        if kind is Fourier and _suits_a_matrix(batch, lines):
            lines = _by_matrix(batch, lines)
            continue
        for step in batch:
            is_ours = may_overwrite or lines is not given
            if isinstance(step, Measure):
                _measure(step, lines, energies)
            elif isinstance(step, Ramp):
                lines = _ramp(step, lines, is_ours)
            else:
                lines = _fourier(step, lines, is_ours)
    return lines


def _fourier(step: Fourier, lines: Array, is_ours: bool) -> Array:
    import scipy.fft

    if step.picks is not None:
        lines, is_ours = lines.take(step.picks, axis=2, mode="clip"), True
    if step.weights is not None:
        weights = step.weights.astype(lines.dtype, copy=False)[:, None]
        lines, is_ours = np.multiply(lines, weights, out=lines if is_ours else None), True
    if not step.sign:
        return lines
    workers = thread_count() if lines.size >= _SMALLEST_THREADED else 1
    if step.sign < 0:
        return scipy.fft.fft(lines, axis=2, overwrite_x=is_ours, workers=workers)
    return scipy.fft.ifft(lines, axis=2, norm="forward", overwrite_x=is_ours, workers=workers)


def _suits_a_matrix(steps: list, lines: Array) -> bool:
    length = lines.shape[2]
    is_short = max(length, steps[-1].length) <= _LONGEST_DENSE
    return is_short and lines.size > 4 * length**2 and sum(step.sign != 0 for step in steps) > 1


def _by_matrix(steps: list, lines: Array) -> Array:
    matrix = np.eye(lines.shape[2], dtype=complex)[None, None]
    for step in steps:
        matrix = _fourier(step, matrix, is_ours=True)
    # One large product: a threaded BLAS stalls on many small ones when the cores are busy.
    product = np.tensordot(lines, matrix[0, 0].astype(lines.dtype), (2, 1))
    return np.ascontiguousarray(product.swapaxes(2, 3))


def _ramp(step: Ramp, lines: Array, is_ours: bool) -> Array:
    """With j = block * width + offset, r^j comes from two short tables."""
    _, before, length, after = lines.shape
    first, *powers = step.factors.reshape(-1, before, 1, after)
    half = (len(powers) + 1) // 2
    within = _products(first, powers[:half]).astype(lines.dtype, copy=False)
    blocks = _products(np.ones_like(first), powers[half:]).astype(lines.dtype, copy=False)
    out, width = lines if is_ours else np.empty_like(lines), 2**half
    for block, start in enumerate(range(0, length, width)):
        factor = within[:, : length - start] * blocks[:, block, None]
        part = np.s_[:, :, start : start + width]
        np.multiply(lines[part], factor, out=out[part])
    return out


def _products(table: Array, powers: list[Array]) -> Array:
    for power in powers:
        table = np.concatenate([table, table * power], axis=1)
    return table


def _measure(step: Measure, lines: Array, energies: Floats) -> None:
    fields, before, length, after = lines.shape
    parts, count = lines.view(lines.real.dtype), len(step.edges) - 1
    sums = energies[:, step.first : step.first + count]
    if before * after == 1 and lines.size > _SMALLEST_BINNED * count:
        # Each field is one line, and a list of its squares would be as large as it is.
        for j, part in enumerate(np.split(parts.reshape(fields, -1), 2 * step.edges[1:-1], 1)):
            sums[:, j] = np.einsum("fj,fj->f", part, part)
    elif after == 1:
        parts = parts.reshape(fields, before, 2 * length)
        sums[:] = np.add.reduceat(np.einsum("fbj,fbj->fj", parts, parts), 2 * step.edges[:-1], 1)
    else:
        sums[:] = np.add.reduceat(np.vecdot(parts, parts).sum(axis=1), step.edges[:-1], 1)
