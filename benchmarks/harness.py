"""Timing, peak memory, and the rows of the benchmark table.

Each topic is a module in this folder with a function `rows()` that yields `Row`s.
"""

from __future__ import annotations

import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import scipy.fft

from symmt.threads import thread_count

# A timed stretch lasts about this many seconds, so that a quick call runs with its memory warm.
_SHORTEST_STRETCH = 5e-3


@dataclass(frozen=True)
class Row:
    """One measured figure. `value` is None where a peer is not installed."""

    case: str
    value: float | None
    unit: str
    at_most: float | None = None
    at_least: float | None = None
    remark: str = ""

    def __str__(self) -> str:
        if self.value is None:
            return f"| {self.case} | not run | | {self.remark} |"
        target = ""
        if self.at_most is not None:
            target = f"at most {self.at_most:g}" + " (missed)" * (self.value > self.at_most)
        if self.at_least is not None:
            target = f"at least {self.at_least:g}" + " (missed)" * (self.value < self.at_least)
        value = f"{float(f'{self.value:.3g}'):g}"
        return f"| {self.case} | {value} {self.unit} | {target} | {self.remark} |"


def best_times(*calls: Callable[[], object], rounds: int = 7) -> list[float]:
    """The least time of each call, after a warm-up. The calls alternate, to share any noise.

    A call that takes only a few milliseconds is repeated within each round.
    """
    for call in calls:
        call()
    repeats = [max(1, int(_SHORTEST_STRETCH / _mean_time(call, 1))) for call in calls]
    times = [list(map(_mean_time, calls, repeats)) for _ in range(rounds)]
    return [min(record) for record in zip(*times, strict=True)]


def peak_bytes(call: Callable[[], object]) -> int:
    """The most memory that a call takes at once. Run it first, to leave out imports and caches."""
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def rival(values: Any, ndim: int | None = None, phase: Any = None) -> Callable[[], Any]:
    """The five lines of SciPy that a user would write: chirp, fftn, multiply, ifftn, chirp.

    They turn a copy of `values` in phase space, over its last `ndim` axes, and then multiply it by
    `phase` if that is given. The tables are made beforehand, the work is in place, and the number
    of workers is the better of one and as many as symmt has.
    """
    shape = values.shape[-(ndim or values.ndim) :]
    axes = tuple(range(-len(shape), 0)) if len(shape) < values.ndim else None
    work = values.copy()
    squares = sum(np.ix_(*(2 * np.pi / n * (np.arange(n) - n // 2) ** 2 for n in shape)))
    chirp = np.exp(-0.5j * np.tan(0.35) * squares).astype(values.dtype)
    drift = np.fft.ifftshift(np.exp(-0.5j * np.sin(0.7) * squares)).astype(values.dtype)

    def five_lines(workers: int) -> Any:
        psi = work
        psi *= chirp
        psi = scipy.fft.fftn(psi, axes=axes, overwrite_x=True, workers=workers)
        psi *= drift
        psi = scipy.fft.ifftn(psi, axes=axes, overwrite_x=True, workers=workers)
        psi *= chirp
        if phase is not None:
            psi *= phase
        return psi

    calls = [partial(five_lines, workers) for workers in {1, thread_count()}]
    return calls[int(np.argmin(best_times(*calls, rounds=3)))]


def _mean_time(call: Callable[[], object], repeats: int) -> float:
    start = time.perf_counter()
    for _ in range(repeats):
        call()
    return (time.perf_counter() - start) / repeats
