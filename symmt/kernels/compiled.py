"""The Numba back end: a field that is stepped by fused, threaded kernels.

Arrays have one batch axis and then the grid's. The array that a stepper starts from is only read.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import lru_cache, partial
from typing import Any

import numpy as np

from symmt.group.entries import Array, Floats
from symmt.kernels.cache import load
from symmt.kernels.interpreted import cayley_factors
from symmt.kernels.pieces import Pieces, cut_lines
from symmt.threads import in_parallel

#: The order of the differences that `screen` takes. It is the highest that costs about one step.
SCREEN_DIFFERENCES = 8
# Waking a thread costs as much as a step on about this many points.
_POINTS_PER_THREAD = 2**16
# A tile of a line with its halos. Shorter ones were slower, for their sines and cosines.
_TILE_SPAN = 2048
# The widest tile of a plane: the chirp's recurrence on it fills a first-level cache of 32 KiB.
_WIDEST_ROW = 1024
# The most steps for each pass through memory. Their chirps' tables fit in the second-level cache.
_MOST_STEPS_PER_PASS = 16
# With halos of this width, a sixteenth of the work on a tile is done twice.
_WIDEST_HALO = 64
# Equal steps differ by rounding, in a few dozen ways for each direction.
_MOST_REMEMBERED = 256
# The rows of a tile, after which its chirp is seeded afresh. Unitary steps must keep the norm.
_EXPLICIT_ROWS, _UNITARY_ROWS = 128, 32
_REAL_TYPES = {8: "float32", 16: "float64"}


def _share_out(kernel: Any, arguments: tuple[Any, ...], count: int, threads: int) -> list[Any]:
    """Call kernel(*arguments, first, last) on slices of range(count), at once if it is small."""
    if threads < 2:
        return [kernel(*arguments, 0, count)]
    return in_parallel(partial(kernel, *arguments), count, threads)


def screen(
    values: Array, margins: tuple[int, ...], periodic: bool, limit: float
) -> tuple[float, float]:
    """Two shares of the energy, summed over the axes: in the differences, and in the margins.

    Both are 1 if some field's energy is over `limit`, or under its reciprocal.
    """
    kernel = load("numba_source.screen_numba", _REAL_TYPES[values.itemsize], SCREEN_DIFFERENCES)
    parts = values.size // _POINTS_PER_THREAD or 1
    arguments = values.ravel(), _axes(values.shape, margins), periodic, parts
    first, *others = _share_out(kernel.sums, arguments, parts, parts)
    return kernel.largest_shares(sum(others, first), limit)


def energies(values: Array) -> Floats:
    """The energy of each field."""
    kernel = load("numba_source.screen_numba", _REAL_TYPES[values.itemsize], SCREEN_DIFFERENCES)
    parts = values.size // _POINTS_PER_THREAD or 1
    first, *others = _share_out(kernel.energies, (values.ravel(), len(values), parts), parts, parts)
    return sum(others, first)


@lru_cache(maxsize=32)
def _axes(shape: tuple[int, ...], margins: tuple[int, ...]) -> Array:
    return np.column_stack([shape[1:], margins]).astype(np.int64)


class _Tiles:
    """The last two axes, cut into tiles for the chirp's recurrence. A 1-D field is folded first."""

    def __init__(self, shape: tuple[int, ...], height: int) -> None:
        self.threads, length = math.prod(shape) // _POINTS_PER_THREAD, shape[-1]
        if len(shape) == 2:
            # A square needs the fewest sines and cosines.
            width = min(length, 16 * math.ceil(math.sqrt(length) / 16), 256)
            shape = (shape[0], math.ceil(length / width), width)
        else:
            width = math.ceil(length / math.ceil(length / _WIDEST_ROW))
        height = math.ceil(shape[-2] / math.ceil(shape[-2] / height))
        self.count = math.prod(shape[:-2]) * -(-shape[-2] // height) * -(-shape[-1] // width)
        self.layout = np.array(shape, dtype=np.int64), length, height, width

    def run(self, kernel: Any, *arguments: Any) -> None:
        _share_out(kernel, arguments, self.count, self.threads)


_tiles = lru_cache(maxsize=32)(_Tiles)


class ExplicitLine:
    """A 1-D field under the truncated series. A tile takes several steps while it is in cache."""

    def __init__(self, values: Array, periodic: bool, order: int, accuracy: int) -> None:
        self._kernel = load("numba_source.nimt_line_numba", accuracy, _REAL_TYPES[values.itemsize])
        self._order, self._periodic, self._halo_per_step = order, periodic, order * accuracy // 2
        self._spare: Array | None = None
        self._values, self._is_shared = values, True

    def view(self) -> Array:
        """The present values, to read only."""
        return self._values

    def values(self, is_last: bool = False) -> Array:
        """The present values, in an array that is the caller's to keep."""
        return self._values if is_last and not self._is_shared else self._values.copy()

    def replace(self, values: Array) -> None:
        """Go on from other values, in an array that the caller gives up."""
        self._values, self._is_shared = np.ascontiguousarray(values, self._values.dtype), False

    def run(self, Lambdas: Floats, amplitudes: Array, phases: Floats) -> Iterator[int]:
        """Take the steps, and yield the number of them that each pass through memory took."""
        (batch, length), threads = self._values.shape, self._values.size // _POINTS_PER_THREAD
        depth = min(_WIDEST_HALO // self._halo_per_step, _MOST_STEPS_PER_PASS) or 1
        for k in range(0, len(phases), depth):
            count, part = min(depth, len(phases) - k), slice(k, k + depth)
            halo = count * self._halo_per_step
            span = min(_TILE_SPAN, length + 2 * halo)
            out = np.empty_like(self._values) if self._spare is None else self._spare
            arguments = (
                self._values, out, span, halo, self._periodic, self._order,
                Lambdas[part], amplitudes[part], phases[part],
            )  # fmt: skip
            tiles = batch * -(-length // (span - 2 * halo))
            _share_out(self._kernel.advance, arguments, tiles, threads)
            self._spare = None if self._is_shared else self._values
            self._values, self._is_shared = out, False
            yield count


class Explicit:
    """A field of two or more dimensions under the truncated series.

    It is held as planes of real and imaginary parts, with ghost cells at the ends of each line.
    """

    def __init__(
        self, values: Array, periodic: bool, order: int, accuracy: int, mixed: bool
    ) -> None:
        self._shape, self._dtype, self._radius = values.shape, values.dtype, accuracy // 2
        self._order, self._periodic = order, periodic
        real = _REAL_TYPES[values.itemsize]
        self._kernel = load("numba_source.nimt_numba", values.ndim - 1, accuracy, mixed, real)
        self._tiles = _tiles(values.shape, _EXPLICIT_ROWS)
        self._planes = self._new_planes()
        self._spares: list[Array] = []
        self.replace(values)

    def view(self) -> Array:
        """The present values, to read only."""
        return self.values() if self._start is None else self._start

    def values(self, is_last: bool = False) -> Array:
        """A new array of the present values."""
        del self._spares[1:]  # which keeps the peak of memory where the steps had it
        values = np.empty(self._shape, self._dtype)
        values.real, values.imag = self._interior()
        return values

    def replace(self, values: Array) -> None:
        """Go on from other values."""
        real, imag = self._interior()
        real[...], imag[...] = values.real, values.imag
        self._start: Array | None = values

    def run(self, Lambdas: Floats, amplitudes: Array, phases: Floats) -> Iterator[int]:
        """Take the steps, and yield 1 after each."""
        self._start = None
        for step in zip(Lambdas, amplitudes, phases, strict=True):
            self._step(*step)
            yield 1

    def _step(self, Lambda: Floats, amplitude: complex, phase: Floats) -> None:
        """The series in Lambda, by Horner's rule, and then the chirp."""
        while len(self._spares) < min(self._order, 2):
            self._spares.append(self._new_planes())
        psi = u = self._planes
        for n in range(self._order, 0, -1):
            if self._periodic:
                self._kernel.wrap(u, self._shape[-1])
            out, last = self._spares[(n - 1) % 2], n == 1
            self._tiles.run(
                self._kernel.stage, psi, u, out, *self._tiles.layout, self._periodic,
                Lambda, float(n), amplitude if last else 1 + 0j, phase, last and phase.any(),
            )  # fmt: skip
            u = out
        self._planes, self._spares[0] = u, psi

    def _new_planes(self) -> Array:
        size = (math.prod(self._shape[:-1]) + 1) * (self._shape[-1] + 2 * self._radius)
        return np.zeros((2, size), np.finfo(self._dtype).dtype)

    def _interior(self) -> Array:
        lines = self._planes.reshape(2, -1, self._shape[-1] + 2 * self._radius)
        return lines[:, :-1, self._radius : -self._radius].reshape(2, *self._shape)


class Unitary:
    """A field under chirps and Cayley factors."""

    def __init__(self, values: Array, periodic: bool) -> None:
        self._shape, self._periodic = values.shape, periodic
        self._kernel, self._tiles = (
            load("numba_source.unitary_numba"),
            _tiles(values.shape, _UNITARY_ROWS),
        )
        self._values = np.ascontiguousarray(values, dtype=complex).ravel()
        self._is_shared = True
        self._scratch: Floats | None = None
        self._remainders: dict[tuple[float, int], Array | None] = {}

    def view(self) -> Array:
        """The present values, to read only."""
        return self._values.reshape(self._shape)

    def values(self, is_last: bool = False) -> Array:
        """The present values, in an array that is the caller's to keep."""
        return self.view() if is_last and not self._is_shared else self.view().copy()

    def chirp(self, amplitude: complex, phase: Floats) -> None:
        """Multiply by amplitude exp(i x.Px), where x = (1, index - shape // 2)."""
        self._tiles.run(self._kernel.chirp, *self._arrays(), *self._tiles.layout, amplitude, phase)

    def drift(self, direction: tuple[int, ...], beta: float, order: int) -> None:
        """The approximant of exp(i beta d^2 / 2), with d the derivative along a lattice step."""
        pieces = cut_lines(self._shape, direction, self._periodic)
        factors, tiles = self._rounded_factors(beta, order), len(pieces.starts)
        if self._tiles.threads > 1 and not pieces.are_whole:
            return self._drift_in_passes(pieces, factors)
        size = 1 if pieces.are_whole else tiles
        arguments = (
            *self._arrays(), pieces.starts, pieces.lengths, pieces.places,
            pieces.lines, pieces.stride, pieces.longest, factors, self._periodic, size,
        )  # fmt: skip
        _share_out(self._kernel.drift, arguments, tiles // size, self._tiles.threads)
        return None

    def _drift_in_passes(self, pieces: Pieces, factors: Array) -> None:
        """The threads share each line, so they meet after each factor to link its pieces."""
        tiles, lanes = pieces.starts.shape
        size = tiles * pieces.longest * 2 * lanes
        if self._scratch is None or len(self._scratch) < size:
            self._scratch = self._kernel.aligned(size, 0)
        blocks = self._scratch[:size].reshape(tiles, pieces.longest, 2, lanes)
        means = np.empty((tiles, 4, lanes))
        arguments = (
            *self._arrays(), blocks, means,
            pieces.starts, pieces.lengths, pieces.stride, factors,
        )  # fmt: skip
        for k in range(len(factors) + 1):
            _share_out(self._kernel.pass_over_tiles, (*arguments, k), tiles, self._tiles.threads)
            if k < len(factors):
                self._kernel.link(
                    means, pieces.lengths, pieces.places, pieces.lines, factors[k], self._periodic
                )

    def _rounded_factors(self, beta: float, order: int) -> Array:
        """The factors' constants in double precision.

        Equal steps would repeat the same rounding until it showed in the norm, so what each
        rounding leaves is carried into the next.
        """
        if len(self._remainders) > _MOST_REMEMBERED:
            self._remainders.clear()
        if (remainder := self._remainders.get((beta, order))) is None:
            factors, remainder = _first_rounding(beta, order)
        else:
            factors, remainder = _rounded(cayley_factors(beta, order) + remainder)
        self._remainders[beta, order] = remainder
        return factors

    def _arrays(self) -> tuple[Array, Array]:
        """What the next operation reads and writes."""
        source = self._values
        if self._is_shared:
            self._values, self._is_shared = np.empty_like(source), False
        return source, self._values


def _rounded(wanted: Array) -> tuple[Array, Array]:
    """Long doubles as doubles, and what is left over."""
    rounded = wanted.astype(complex)
    return rounded, wanted - rounded


@lru_cache(maxsize=_MOST_REMEMBERED)
def _first_rounding(beta: float, order: int) -> tuple[Array, Array]:
    return _rounded(cayley_factors(beta, order))
