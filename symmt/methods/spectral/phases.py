"""Tables of phases on integer lattices, with no loss of digits and few exponentials.

A phase is a rate times an integer, and may be many thousands of turns. The rate is written in
units of 2^-64 turns, so that a product of 64-bit integers, which wraps round, drops the whole
turns exactly. A long table is the product of short ones.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from symmt.group.entries import Array, Floats

# From this length on, a product of short tables is quicker than an exponential for each entry.
_LONG_LINE = 2048
_UNIT = 1j * math.ldexp(2 * math.pi, -64)


def integers(line: range) -> Array:
    """The range as an array."""
    return np.arange(line.start, line.stop, line.step, dtype=np.int64)


def along(line: Array, axis: int, ndim: int) -> Array:
    """A 1-D array, shaped to broadcast along one of `ndim` trailing axes."""
    return line.reshape(-1, *[1] * (ndim - 1 - axis))


def linear_form(row: Floats, lines: Sequence[Array]) -> Floats:
    """row.index at every point of a lattice, as an array that broadcasts over it."""
    terms = (along(row[j] * lines[j], j, len(row)) for j in range(len(row)) if row[j])
    return sum(terms, np.zeros(1))


def phasors(rate: float, counts: Array) -> Array:
    """exp(i rate counts), for integer counts."""
    return np.exp(_UNIT * _fractions(rate, counts))


def line_chirp(line: range, curvature: float, slope: float = 0.0) -> Array:
    """exp(i curvature x^2/2 + i slope x) for x in `line`."""
    if len(line) < _LONG_LINE or abs(line.step) > 1:
        return _short_chirp(line, curvature, slope)
    if line.step < 0:
        return line_chirp(line[::-1], curvature, slope)[::-1]
    # With x = start + width u + v, the product 2uv is (u + v)^2 - u^2 - v^2, and so its table
    # of phases is a sliding view of one line.
    width = math.isqrt(len(line)) + 1
    u, w = np.arange(width), np.arange(2 * width - 1)
    starts = line.start + width * u
    rows = phasors(curvature / 2, starts**2 - width * u**2) * phasors(slope, starts)
    columns = phasors(curvature / 2, 2 * line.start * u + (1 - width) * u**2) * phasors(slope, u)
    table = sliding_window_view(phasors(curvature / 2, width * w**2), width) * columns
    table *= rows[:, None]
    return table.ravel()[: len(line)]


def centred_chirps(length: int, curvatures: Sequence[float]) -> Array:
    """A row of exp(i curvature x^2/2) for each curvature, with x = 0 at index length // 2."""
    squares, places = _distinct_squares(range(-(length // 2), length - length // 2))
    halves = np.exp(_UNIT * np.array([_fractions(c / 2, squares) for c in curvatures]))
    return halves.take(places, axis=1)


def roots_of_unity(powers: range, period: int) -> Array:
    """exp(2 pi i powers / period), which is exact for whole and half turns. Don't change it."""
    first, step = powers.start % period, powers.step % period
    if len(powers) <= _LONG_LINE:
        return _few_roots(len(powers), first, step, period)
    width = math.isqrt(len(powers)) + 1
    coarse = _few_roots(width, first, step * width % period, period)
    return np.outer(coarse, _few_roots(width, 0, step, period)).ravel()[: len(powers)]


@lru_cache(maxsize=64)
def _few_roots(count: int, first: int, step: int, period: int) -> Array:
    turns = (first + step * np.arange(count)) % period / period
    return np.where(turns == 0.5, -1, np.exp(2j * np.pi * (turns - turns.round())))


def _short_chirp(line: range, curvature: float, slope: float) -> Array:
    squares, places = _distinct_squares(line)
    fractions = _fractions(curvature / 2, squares)
    if not slope:
        return np.exp(_UNIT * fractions)[places]
    return np.exp(_UNIT * (fractions[places] + _fractions(slope, integers(line))))


@lru_cache(maxsize=64)
def _distinct_squares(line: range) -> tuple[Array, Array]:
    """The squares, without the repeats of a line through 0, and the place of each among them."""
    x = integers(line)
    if 0 not in line:
        return x * x, np.arange(len(x))
    places = abs(x // line.step)
    return (line.step * np.arange(places.max() + 1)) ** 2, places


def _fractions(rate: float, counts: Array) -> Array:
    """rate counts, less its whole turns, in units of 2^-64 turns."""
    turns = math.ldexp(rate / (2 * math.pi), 64)
    whole = round(turns)
    fractions = counts * ((whole + 2**63) % 2**64 - 2**63)
    return fractions if turns == whole else fractions + (turns - whole) * counts
