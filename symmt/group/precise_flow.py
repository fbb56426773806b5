"""The flow of a constant H in mpmath, at the precision that is current when it is asked.

A linear term that varies is integrated in the frame that moves with H. There the shift is the
integral u of g(t) = S(t)^-1 J h(t), and the phase is the integral of u.Jg / 2. Both are
taken exactly, for a Chebyshev series of g.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from mpmath import mp
from numpy.polynomial import chebyshev

from symmt.group import entries, shifts
from symmt.group.entries import Array, Floats, Kind
from symmt.group.exponential import GroupCurve
from symmt.group.metaplectic import Metaplectic, assemble
from symmt.group.path import Path, path_of

_GUARD_DIGITS = 10
_MOST_PIECES = 200  # each takes a good part of a second at 30 digits


def precise_flow(curve: GroupCurve, H: Array, time: Array, force: Any, jumps: Array) -> Path:
    """`curve` is the flow in floats; `force` is None, a vector or a function of time."""
    H, (duration,) = (entries.convert(array, Kind.MPMATH) for array in (H, time.ravel()))
    precise = _PreciseCurve(curve.generator, _times_J(H), duration)
    if callable(force):
        breaks = sorted(entries.convert(jumps, Kind.MPMATH) / duration)
        return path_of(precise, partial(precise.driven_shift, force, breaks))
    if force is None:
        return path_of(precise)
    return path_of(precise, partial(precise.steady_shift, entries.convert(force, Kind.MPMATH)))


class _PreciseCurve(GroupCurve):
    """A one-parameter group whose elements have mpmath entries."""

    def __init__(self, generator: Floats, rate: Array, duration: Any) -> None:
        super().__init__(generator)
        self._rate, self._duration = rate, duration

    def element(self, s: float) -> Metaplectic:
        array = _exponential(self._rate * (self._duration * s))
        return assemble(array, self.root(s, array))

    def steady_shift(self, force: Array, s: float) -> Array:
        generator = shifts.augmented(self._rate, force)
        return shifts.from_augmented(_exponential(generator * (self._duration * s)))

    def driven_shift(self, force: Callable[[Any], Any], breaks: list[Any], s: float) -> Array:
        degree, tolerance = mp.dps + _GUARD_DIGITS, +mp.eps
        with mp.extradps(_GUARD_DIGITS):
            edges = [self._duration * x for x in (0, *(x for x in breaks if 0 < x < s), s)]
            pending, total = list(pairwise(edges))[::-1], None
            for _ in range(_MOST_PIECES + len(pending)):
                start, end = pending.pop()
                series = self._series(force, start, end, degree)
                if (abs(series[-2:]).max(axis=0) > tolerance * abs(series).max()).any():
                    pending += [((start + end) / 2, end), (start, (start + end) / 2)]
                    continue
                total = shifts.product(_integrated(series), np.eye(len(self._rate)), total)
                if not pending:
                    return shifts.product(None, _exponential(self._rate * edges[-1]), total)  # type: ignore[return-value]
        raise ValueError(
            f"linear is not resolved to {mp.dps} digits within {_MOST_PIECES} pieces. It must "
            "compute with mpmath's functions, and its jumps must be named, with jumps=[...]. "
            "Or give t as a float."
        )

    def _series(self, force: Callable[[Any], Any], start: Any, end: Any, degree: int) -> Array:
        """The Chebyshev coefficients of g dt/dx, for x from -1 to 1, a column for each entry."""
        nodes = np.array([mp.cospi(mp.mpf(2 * k + 1) / (2 * degree)) for k in range(degree)])
        half = (end - start) / 2
        values = []
        for time in (nodes + 1) * half + start:
            h = entries.convert(entries.read_vector("linear", force(time)), Kind.MPMATH)
            values.append(_exponential(self._rate * -time) @ _times_J(h) * half)
        series = chebyshev.chebvander(nodes, degree - 1).T @ np.array(values) * 2 / degree
        series[0] /= 2
        return series


def _integrated(series: Array) -> Array:
    """The shift (u, phase) that a piece adds, from the series of its g."""
    u, n = chebyshev.chebint(series, lbnd=-1), series.shape[1] // 2
    phase = mp.zero
    for j in range(n):
        rate = chebyshev.chebsub(
            chebyshev.chebmul(u[:, j], series[:, n + j]),
            chebyshev.chebmul(u[:, n + j], series[:, j]),
        )
        phase += chebyshev.chebint(rate, lbnd=-1).sum() / 2
    return np.append(u.sum(axis=0), phase)


def _times_J(array: Array) -> Array:
    n = len(array) // 2
    return np.concatenate([array[n:], -array[:n]])


def _exponential(generator: Array) -> Array:
    return np.array(mp.expm(mp.matrix(generator.tolist())).tolist(), dtype=object)
