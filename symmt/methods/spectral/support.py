"""Where in phase space a batch of fields lies. Arrays have one batch axis, then the grid's."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from symmt.group.entries import Array, Floats
from symmt.methods.spectral.box import Box
from symmt.methods.spectral.energies import FEWEST_BINS, Bins, bin_edges, extents_of
from symmt.methods.spectral.index_map import Shape, indices, slices
from symmt.methods.spectral.program import Writer
from symmt.methods.spectral.schedule import Program
from symmt.sampling import monitor

# A grid gets a bin on each axis for this many points. Small grids so have few different supports,
# and a plan can keep its tables for them; large ones are cut closely.
_POINTS_FOR_A_BIN, _MOST_BINS = 256, 2048
# The rounding of a DFT, as a part of the norm, by the size of a complex number.
_ROUNDING = {8: 5e-7, 16: 1e-14}
# Past this sampling error, a field rings in all the corners of its box.
_ROUGH = 1e-5
#: A check may leave out a tenth of the error that the monitor reports.
CHECK_TOLERANCE = monitor.NEGLIGIBLE_SHARE**0.5 / 10


class SupportBox(NamedTuple):
    """The samples, and the bins of the centred DFT, outside which the fields are negligible."""

    shape: Shape
    samples: tuple[range, ...]
    bins: tuple[range, ...]
    corners: float | None  # the part of the norm that may be cut off aslant, if any

    @property
    def box(self) -> Box:
        """The box in (x, k)."""
        band = Box.of_cells(self.bins, 2 * np.pi / np.array(self.shape))
        return Box.of_cells(self.samples).times(band)

    def cut(self, values: Array) -> Array:
        """The samples of the support."""
        return np.ascontiguousarray(values[:, *slices(self.samples, self.shape)])


class Marginals:
    """How each field's energy is shared out along each axis, in position and in wavenumber."""

    def __init__(self, values: Array) -> None:
        self._shape, self._rounding = values.shape[1:], _ROUNDING[values.itemsize]
        program, self._bins = _measuring(self._shape)
        self._energies = program(values)[1]
        # For each field, the shares at the edge of each axis, then at its highest wavenumbers.
        self._edge_shares = self._energies.edge_shares(self._bins)
        #: About what part of the norm the samples fail to pin down.
        self.sampling_error = math.sqrt(self._edge_shares.max())
        #: The support to rounding, and the smaller one that is enough for the sampling checks.
        self.supports = self.support(), self.support(CHECK_TOLERANCE)

    def findings(self, weights: Floats | None = None) -> list[monitor.Finding]:
        """The faults of the worst field or, given each field's part of the energy, of them all."""
        if self.sampling_error**2 <= monitor.NEGLIGIBLE_SHARE:
            return []
        shares = self._edge_shares.max(axis=0) if weights is None else weights @ self._edge_shares
        return monitor.input_findings(*shares.reshape(2, -1))

    def support(self, tolerance: float = 0.0) -> SupportBox:
        """Leave out tails with under `tolerance` of the norm; by default, only rounding."""
        tolerance, ndim = tolerance or self._rounding, len(self._shape)
        extents = extents_of(self._energies.occupied(tolerance), self._bins)
        samples, bins = indices(self._shape), indices(self._shape)
        for j, n in enumerate(self._shape):
            x, k = extents[j], extents[ndim + j]
            # A field that reaches an end on either side rings, between its samples, on the other.
            if min(x[0], k[0]) > 0 and max(x[1], k[1]) < n:
                samples[j], bins[j] = samples[j][x[0] - 1 : x[1] + 1], bins[j][k[0] - 1 : k[1] + 1]
        error = self.sampling_error
        corners = max(tolerance, error / 10) if error < _ROUGH else None
        return SupportBox(self._shape, tuple(samples), tuple(bins), corners)


def negligible(shape: Shape, itemsize: int) -> float:
    """A part of the norm that is safely above the rounding of the values and of their phases."""
    return 1e-6 if itemsize == 8 else 1e-12 + 2e-16 * max(shape)


def _measuring(shape: Shape) -> tuple[Program, list[Bins]]:
    """The program is kept for later calls, unless its tables are large."""
    return (_kept_program if max(shape) <= 2**14 else _measuring_program)(shape)


def _measuring_program(shape: Shape) -> tuple[Program, list[Bins]]:
    count = min(max(math.prod(shape) // _POINTS_FOR_A_BIN, FEWEST_BINS), _MOST_BINS)
    writer = Writer(indices(shape))
    bins = [writer.measure(axis, bin_edges(n, count)) for axis, n in enumerate(shape)]
    for axis, n in enumerate(shape):
        writer.dft(axis, -1, writer.lines[axis], n)
        bins.append(writer.measure(axis, bin_edges(n, count)))
    return writer.finish_measuring(), bins


_kept_program = lru_cache(maxsize=16)(_measuring_program)
