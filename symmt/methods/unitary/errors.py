"""The errors that the Cayley factors give to a plane wave. They are errors of phase alone."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from symmt.group.entries import Array, Floats
from symmt.kernels.arrays import pade_polynomial
from symmt.kernels.cache import load
from symmt.kernels.interpreted import pade_floats
from symmt.kernels.lattice import lattice_drifts
from symmt.sampling.monitor import Cause

# The error that would be left with this many times the steps is put down to the grid.
_MANY_STEPS = 64
# Stands for an error of unknown size, which no other direction's can cancel.
_MANY_TURNS = 1e3
# At the highest order, the error changes by a radian from one of these to the next as it nears pi.
_LOOKS_PER_OCTAVE = 32
# A phase is computed to two roundings, so a smaller error says nothing.
_ROUNDING_OF_A_PHASE = 4e-16


@dataclass(frozen=True)
class ApproximantErrors:
    """The approximant of one order along each lattice direction, as a `Scheme`."""

    order: int

    def log_errors(
        self, thetas: Floats, beta: Floats, count: float, filterings: int
    ) -> dict[Cause, Array]:
        splits = np.array([[1], [_MANY_STEPS]])
        phases = np.zeros((2, thetas.shape[1]))
        for direction, weight in lattice_drifts(beta):
            theta = np.abs(direction @ thetas)
            errors = splits * phase_error(weight / splits, theta, self.order)
            lost = [[self._lost_from(each, theta.max(initial=0))] for each in weight / splits[:, 0]]
            phases += np.where(theta < lost, errors, _MANY_TURNS)
        whole, of_the_grid = 1j * count * phases
        return {Cause.TRUNCATION: whole - of_the_grid, Cause.STENCIL: of_the_grid}

    def _lost_from(self, beta: float, most: float) -> float:
        """The theta from which one step's error is so large that it may be whole turns."""
        if abs(beta) * most**2 / 2 < np.pi:  # the approximant lags, so by less than this
            return np.inf
        octaves = np.log2(most * np.sqrt(abs(beta) / 2))
        theta = most * 2.0 ** -np.arange(0, octaves, 1 / _LOOKS_PER_OCTAVE)
        return theta.min(initial=np.inf, where=np.abs(phase_error(beta, theta, self.order)) > 2)

    def growth(self, betas: Floats) -> float:
        return 1.0


def phase_error(beta: Floats | float, theta: Floats, order: int) -> Floats:
    """The approximant's phase less that of exp(-i beta theta^2 / 2), within half a turn."""
    s, half_phase = np.sin(theta / 2) ** 2, beta * theta**2 / 4
    coefficients, scale = pade_polynomial(pade_floats(order), beta)
    rest = 1 - load("unitary_formulas", None, order).ROOT_CENTER * s
    denominator = np.zeros(half_phase.shape, dtype=complex)
    for k, coefficient in enumerate(coefficients[::-1]):
        denominator = denominator * (scale * s) + coefficient * rest**k
    # The numerator is the denominator's conjugate.
    mismatch = denominator.conj() * np.exp(1j * half_phase)
    error = np.angle((mismatch / np.abs(mismatch)) ** 2)
    return np.where(np.abs(error) > _ROUNDING_OF_A_PHASE * np.abs(half_phase), error, 0)
