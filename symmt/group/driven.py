"""The flow of a Hamiltonian that depends on time.

The Hamiltonian is first replaced by polynomial pieces, so that it is called only as often as its
own variation needs. Each piece is cut into short steps, and all the steps are integrated at once by
Gauss collocation, which is symplectic. Their running product gives the matrices at the knots.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre

from symmt.group import entries, shifts
from symmt.group.curve import Curve, Knots, quotients, require_room_for_matrices, spectral_radius
from symmt.group.entries import Array, Floats
from symmt.group.exponential import polished, require_short_turn
from symmt.group.piecewise import Piecewise
from symmt.group.units import balancing_lengths, in_units, natural_lengths

_STEP_PHASE = 0.25  # radians, which makes a step short for the walk that finds the signs
_ITERATIONS = 12  # of the collocation equations: 0.25^13 / 13! is 2e-18
_STAGES = 10  # order 20, beyond the degree of the pieces
_CHUNK = 1024  # steps at a time, to stay in cache
_LARGEST_ENTRY = 1e140  # products of two entries still fit in a float


def _collocation() -> tuple[Floats, Floats, Floats]:
    """Gauss's nodes and weights on [0, 1], and the integrals up to each node of their basis."""
    x, weights = legendre.leggauss(_STAGES)
    basis = np.linalg.inv(legendre.legvander(x, _STAGES - 1))
    integrals = legendre.legvander(x, _STAGES) @ legendre.legint(basis, lbnd=-1)
    return (x + 1) / 2, weights / 2, integrals / 2


_NODES, _WEIGHTS, _INTEGRALS = _collocation()


class DrivenCurve(Curve):
    """The solution of dS/dt = JH(t) S from time 0 to `duration`, with the shift that h(t) drives.

    `terms` takes an array of times, and gives for each the rows of JH and then, perhaps, h. Their
    precision is `epsilon`.
    """

    has_direct_steps = True

    def __init__(
        self,
        terms: Callable[[Floats], Floats],
        ndim: int,
        duration: float,
        jumps: Floats,
        epsilon: float,
    ) -> None:
        self.ndim, self._size = ndim, 2 * ndim
        self._pieces = pieces = Piecewise(
            terms, self._size**2, duration, jumps, self._scales, epsilon
        )
        # The median is not misled by a tall pulse that is still to be resolved.
        require_short_turn(self._phases(np.median(abs(pieces.values), axis=1)).sum())
        pieces.resolve()
        phases = self._phases(abs(pieces.values).max(axis=1))
        require_short_turn(phases.sum())
        counts = (phases / _STEP_PHASE).astype(int) + 1
        steps = int(counts.sum())
        require_room_for_matrices(max(steps, _STAGES * min(steps, _CHUNK)), self._size)
        self._piece_of_step = np.repeat(np.arange(len(counts)), counts)
        self._times = np.interp(np.arange(steps + 1), np.append(0, counts.cumsum()), pieces.edges)
        self._s = self._times / duration
        self._steps = self._integrate(self._piece_of_step, self._times[:-1], self._times[1:])
        with np.errstate(over="ignore", invalid="ignore"):
            products = entries.running_products(self._steps)
        self._products = np.concatenate([np.eye(products.shape[-1])[None], products])
        self._require_no_overflow()
        self._units = balancing_lengths(self._linear(self._products))

    def matrices(self, s: Floats) -> Floats:
        return polished(self._linear(self._propagators(s)), self._units)

    def shift(self, s: float) -> Array:
        """The shift (a, b, phase) at s."""
        return shifts.from_augmented(self._propagators(np.array([s]))[0])

    def first_knots(self) -> Floats:
        return np.unique(self._s)

    def between(self, early: Knots, late: Knots) -> Floats:
        index = self._step_at(early.s)
        is_near = late.s <= self._s[index + 1]
        steps = np.empty_like(late.matrices)
        steps[is_near] = self._linear(
            self._within(index[is_near], early.s[is_near], late.s[is_near])
        )
        steps[~is_near] = quotients(late.matrices[~is_near], early.matrices[~is_near])
        return steps

    def _linear(self, propagators: Floats) -> Floats:
        return propagators[:, : self._size, : self._size].copy()

    def _step_at(self, s: Floats) -> Array:
        return (np.searchsorted(self._s, s, side="right") - 1).clip(max=len(self._steps) - 1)

    def _propagators(self, s: Floats) -> Floats:
        index = self._step_at(s)
        return self._within(index, self._s[index], s) @ self._products[index]

    def _within(self, index: Array, early: Floats, late: Floats) -> Floats:
        """The propagators between two positions within each of the steps `index`."""
        result = self._steps[index]
        result[early == late] = np.eye(result.shape[-1])
        is_part = (early != late) & ((early != self._s[index]) | (late != self._s[index + 1]))
        if is_part.any():
            index = index[is_part]
            duration, start = self._times[-1], self._times[index]
            times = (start + (s[is_part] - self._s[index]) * duration for s in (early, late))
            result[is_part] = self._integrate(self._piece_of_step[index], *times)
        return result

    def _integrate(self, pieces: Array, starts: Floats, ends: Floats) -> Floats:
        """The propagator of each short step, by iterating the equations of collocation."""
        chunks = []
        for first in range(0, len(pieces), _CHUNK):
            part = slice(first, first + _CHUNK)
            widths = (ends[part] - starts[part])[:, None]
            terms = self._pieces.at(pieces[part], starts[part, None] + widths * _NODES)
            generators = self._generators(terms * widths[..., None])
            one, slopes = np.eye(generators.shape[-1]), generators
            # Entries that feed no cycle, such as a drift's, take a turn for each row to pass on.
            for _ in range(_ITERATIONS + len(one)):
                gains = _INTEGRALS @ slopes.reshape(len(slopes), _STAGES, -1)
                slopes = generators + generators @ gains.reshape(slopes.shape)
            chunks.append(one + np.tensordot(_WEIGHTS, slopes, (0, 1)))
        return np.concatenate(chunks)

    def _split(self, terms: Floats) -> tuple[Floats, Floats]:
        count = self._size**2
        return terms[..., :count].reshape(*terms.shape[:-1], self._size, -1), terms[..., count:]

    def _generators(self, terms: Floats) -> Floats:
        generators, forces = self._split(terms)
        return shifts.augmented(generators, forces) if forces.size else generators

    def _phases(self, sizes: Floats) -> Floats:
        """A bound on the radians that each piece turns through, whatever the units."""
        return spectral_radius(self._split(sizes)[0]) * np.diff(self._pieces.edges)

    def _scales(self, sizes: Floats) -> Floats:
        """Each term is judged against the largest of its kind, in the Hamiltonian's own units."""
        generator, force = self._split(sizes)
        units = natural_lengths(generator)
        scales = in_units(np.full_like(generator, in_units(generator, units).max()), 1 / units)
        per_length = np.array([1 / units, units])[: len(force) // self.ndim]
        largest = (force.reshape(per_length.shape) / per_length).max(axis=1, keepdims=True)
        return np.append(scales, largest * per_length)

    def _require_no_overflow(self) -> None:
        if not (fits := (abs(self._products) < _LARGEST_ENTRY).all(axis=(1, 2))).all():
            raise ValueError(
                f"the flow can't be integrated past {self._s[fits.argmin()]:.6g} of its time: "
                "the solution overflows. Use a shorter time."
            )
