"""From the stepped field at a stop to the user's result: displaced, or on another grid."""

from __future__ import annotations

import cmath

import numpy as np

from symmt.group import Shift, chirp, displacement
from symmt.group.entries import Floats
from symmt.kernels.arrays import phase_on_lattice
from symmt.methods.base import Onto
from symmt.methods.spectral import Spectral
from symmt.methods.stepping.geometry import dual_basis
from symmt.sampling import Field, Grid, monitor
from symmt.sampling.field import adopt

# What lies beyond an edge may be several times the share that is seen at it.
_UNSEEN_FACTOR = 10


class Displacing:
    """Moves the grid, and tilts the values in place. The tilt may be too fine for the grid."""

    def __init__(self, grid: Grid, shift: Shift) -> None:
        self._grid = Grid(grid.shape, grid.origin + shift.a, grid.basis)
        middle = self._grid.origin + grid.basis @ (np.array(grid.shape) // 2)
        indices = np.ix_(*(np.arange(n) - n // 2 for n in grid.shape))
        slopes = zip(shift.b @ grid.basis, indices, strict=True)
        self._factors = [np.exp(1j * slope * index) for slope, index in slopes]
        self._factors[0] *= cmath.rect(1, shift.b @ middle + shift.offset)

    def __call__(self, psi: Field) -> Field:
        values = psi.values
        for factor in self._factors:
            values *= factor
        return adopt(values, self._grid)


class Resampling:
    """Takes the field onto another grid, by `Spectral`.

    The last chirps may be too fine for the grid of the steps. They are taken off, and put back
    on the new grid together with the displacement.
    """

    def __init__(
        self, grid: Grid, phase: Floats, shift: Shift | None, onto: Onto, periodic: bool,
        accepted_error: float,
    ) -> None:  # fmt: skip
        self._phase = np.zeros_like(phase) if periodic else phase
        self._passed_share = accepted_error**2 / _UNSEEN_FACTOR
        dual = dual_basis(grid.basis)
        C = dual.T @ self._phase[1:, 1:] @ dual
        element, self._factor = chirp(C + C.T), 1 + 0j
        if shift is not None:
            element = displacement(shift.a, shift.b) @ element
            self._factor = cmath.rect(1, shift.phase)
        self._plan = Spectral(periodic).prepare(element, grid, onto)

    def __call__(self, psi: Field) -> Field:
        values = psi.values
        values *= self._factor
        if self._phase.any():
            values *= np.exp(-1j * phase_on_lattice(self._phase, psi.grid.shape))
        with monitor.after_stage("The field at the end of the steps", self._passed_share):
            return self._plan(psi)
