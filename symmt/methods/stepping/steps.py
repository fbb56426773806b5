"""Steps as the kernels take them: in the indices of the lattice, each a drift and then a chirp."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from symmt.group.entries import Array, Floats


@dataclass(frozen=True)
class LatticeSteps:
    """Stacks with an entry for each step, and the number of steps before each stop.

    Step k applies the filter if `filters[k]`, then exp(i beta : grad grad / 2), and then multiplies
    by amplitude exp(i x.Px), where x = (1, index - shape // 2) and P is its phase.
    """

    betas: Floats
    amplitudes: Array
    phases: Floats
    filters: Array
    stops: tuple[int, ...]

    @classmethod
    def merged(
        cls,
        betas: Floats,
        amplitudes: Array,
        phases: Floats,
        stops: Array,
        filters: Array | None = None,
    ) -> LatticeSteps:
        """These steps, with each that is only a chirp joined to the one before it."""
        filters = np.zeros(len(betas), bool) if filters is None else filters
        begins = np.append(betas.any(axis=(1, 2)) | filters, True)
        begins[0] = begins[stops] = True
        first = np.flatnonzero(begins[:-1])
        if len(first) < len(betas):
            amplitudes = np.multiply.reduceat(amplitudes, first)
            phases = np.add.reduceat(phases, first)
        arrays = map(np.ascontiguousarray, (betas[first], amplitudes, phases, filters[first]))
        betas, amplitudes, phases, filters = arrays
        return cls(betas, amplitudes, phases, filters, tuple(first.searchsorted(stops).tolist()))

    def __len__(self) -> int:
        return len(self.betas)

    @property
    def are_local(self) -> Array:
        """Which steps mix a point with its neighbours, and so need the field to be resolved."""
        return self.betas.any(axis=(1, 2)) | self.filters

    def last_chirp(self, stop: int) -> Floats:
        """The phase of all the chirps since the last drift before a stop."""
        return self.phases[np.flatnonzero(self.are_local[:stop]).max(initial=0) : stop].sum(axis=0)


def largest_kicks(phase: Floats, shape: tuple[int, ...]) -> Floats:
    """The most that a chirp, or each of a stack, adds to the phase step along each axis."""
    return np.abs(2 * phase[..., 1:, :]) @ [1, *(n // 2 for n in shape)]
