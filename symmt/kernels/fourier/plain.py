"""A pass by NumPy and SciPy, a step at a time over blocks of lines that fit in cache.

Arrays have the axes (field, before, line, after).
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence

import numpy as np

from symmt.group.entries import Array, Floats
from symmt.kernels.fourier.steps import Fourier, Measure, Ramp, Step
from symmt.threads import in_parallel

# A block has about this many points: half of a second-level cache.
_BLOCK = 2**15
# A block of columns is at least this wide, so that it reads whole cache lines.
_FEWEST_COLUMNS = 16
# Up to this length, one product with a matrix is quicker than the two FFTs of a convolution.
_LONGEST_DENSE = 160
# From this many samples in a bin, a call of NumPy for each bin costs little.
_SMALLEST_BINNED = 2**10

# Takes lines, a sign and whether it may overwrite them, as `scipy_dft` does.
Dft = Callable[[Array, int, bool], Array]


def scipy_dft(lines: Array, sign: int, may_overwrite: bool) -> Array:
    """The plain DFT of each line."""
    import scipy.fft

    if sign < 0:
        return scipy.fft.fft(lines, axis=2, overwrite_x=may_overwrite)
    return scipy.fft.ifft(lines, axis=2, norm="forward", overwrite_x=may_overwrite)


def run(steps: Sequence[Step], lines: Array, out: Array | None, energies: Floats, dft: Dft) -> None:
    """Take the lines to `out`, which may be the same array; or with None, only measure them."""
    length = lines.shape[2]
    longest = max([length, *(step.length for step in steps if isinstance(step, Fourier))])
    axis = max((0, 1, 3), key=lines.shape.__getitem__)
    width = _BLOCK * lines.shape[axis] * length // (lines.size * longest)
    width = max(width, _FEWEST_COLUMNS if axis == 3 else 1)
    stages = _with_matrices(steps, lines) if length <= _LONGEST_DENSE else steps

    def work(start: int, stop: int) -> Floats:
        sums = np.zeros_like(energies) if start and axis else energies
        for first in range(start * width, stop * width, width):
            block = [slice(None)] * 4
            block[axis] = slice(first, first + width)
            with np.errstate(all="ignore"):  # the caller reads any overflow from the energies
                result = _do(stages, lines, tuple(block), sums[block[0]], dft)
            if out is not None:
                out[*block] = result
            del result  # before the next block takes its memory
        return sums

    blocks = -(-lines.shape[axis] // width)
    # BLAS has threads of its own.
    for sums in in_parallel(work, blocks, 1 if len(stages) < len(steps) else blocks // 2):
        if sums is not energies:
            energies += sums


def _do(
    stages: Sequence[Step | Array], lines: Array, block: tuple, energies: Floats, dft: Dft
) -> Array:
    work = given = lines[block]
    for stage in stages:
        if isinstance(stage, Measure):
            _measure(stage, work, energies)
        elif isinstance(stage, Ramp):
            factors = stage.factors.reshape(-1, lines.shape[1], 1, lines.shape[3])[:, *block[1:]]
            work = work * _ramp(factors.astype(work.dtype, copy=False), work.shape[2])
        elif isinstance(stage, Fourier):
            work = _fourier(stage, work, work is not given, dft)
        else:
            work = np.ascontiguousarray(np.tensordot(work, stage, (2, 1)).swapaxes(2, 3))
    return work


def _fourier(step: Fourier, lines: Array, is_ours: bool, dft: Dft = scipy_dft) -> Array:
    if step.picks is not None:
        lines, is_ours = _picked(step.picks, step.weights, lines), True
    elif step.weights is not None:
        weights = step.weights.astype(lines.dtype, copy=False)[:, None]
        lines, is_ours = np.multiply(lines, weights, out=lines if is_ours else None), True
    return dft(lines, step.sign, is_ours) if step.sign else lines


def _picked(picks: Array, weights: Array | None, lines: Array) -> Array:
    """Most picks only crop or pad, which a slice does several times as quickly."""
    weights = np.ones(len(picks), lines.dtype) if weights is None else weights.astype(lines.dtype)
    is_kept = weights != 0
    kept = slice(is_kept.argmax(), len(picks) - is_kept[::-1].argmax())
    first, last = picks[kept][[0, -1]]
    if (np.diff(picks[kept]) == 1).all():
        source = lines[:, :, first : last + 1]
    else:
        source = lines.take(picks[kept], axis=2, mode="clip")
    out = np.empty((*lines.shape[:2], len(picks), lines.shape[3]), lines.dtype)
    out[:, :, : kept.start] = out[:, :, kept.stop :] = 0
    np.multiply(source, weights[kept, None], out=out[:, :, kept])
    return out


def _with_matrices(steps: Sequence[Step], lines: Array) -> list[Step | Array]:
    """Over many short lines, each run of several DFTs becomes one matrix."""
    stages, length = list[Step | Array](), lines.shape[2]
    for _, group in itertools.groupby(steps, type):
        run = list(group)
        moves = [step for step in run if isinstance(step, Fourier)]
        given, length = length, moves[-1].length if moves else length
        is_short = max(given, length) <= min(_LONGEST_DENSE, lines.size / lines.shape[2] / 4)
        if is_short and sum(step.sign != 0 for step in moves) > 1:
            matrix = np.eye(given, dtype=complex)[None, None]
            for step in moves:
                matrix = _fourier(step, matrix, is_ours=True)
            stages.append(matrix[0, 0].astype(lines.dtype))
        else:
            stages += run
    return stages


def _ramp(factors: Array, length: int) -> Array:
    """c r^j, by doubling the part that is filled."""
    table = np.empty((factors.shape[1], length, factors.shape[3]), factors.dtype)
    table[:, :1] = factors[0]
    for bit, power in enumerate(factors[1:]):
        later = table[:, 1 << bit : 2 << bit]
        np.multiply(table[:, : later.shape[1]], power, out=later)
    return table


def _measure(step: Measure, lines: Array, energies: Floats) -> None:
    fields, before, length, after = lines.shape
    parts, count = lines.view(lines.real.dtype), len(step.edges) - 1
    sums = energies[:, step.first : step.first + count]
    if before * after == 1 and lines.size > _SMALLEST_BINNED * count:
        # Each field is one line, and a list of its squares would be as large as it is.
        for j, part in enumerate(np.split(parts.reshape(fields, -1), 2 * step.edges[1:-1], 1)):
            sums[:, j] += np.einsum("fj,fj->f", part, part)
    elif after == 1:
        parts = parts.reshape(fields, before, 2 * length)
        sums += np.add.reduceat(np.einsum("fbj,fbj->fj", parts, parts), 2 * step.edges[:-1], 1)
    else:
        sums += np.add.reduceat(np.vecdot(parts, parts).sum(axis=1), step.edges[:-1], 1)
