"""The curve of a user's function, which is known only where it has been sampled.

A quick loop between two samples would change the sign unseen. Three things give one away: the
function's own signs, where it returns elements; a speed that differs sharply from one interval to
the next, as it does on the tails of a smooth loop; and nearness to another place of fast motion.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from symmt.group import entries, luneburg
from symmt.group.curve import (
    SHORT_STEP,
    Curve,
    Knots,
    require_room_for_matrices,
    step_lengths,
    turn_angles,
    uneven_positions,
)
from symmt.group.entries import Array, Floats, Kind
from symmt.group.metaplectic import Metaplectic, assemble
from symmt.group.units import balancing_lengths, in_units, natural_lengths

_FIRST_INTERVALS = 128  # with the uneven knots, none is wider than 1/80
_SHARP_CHANGE = 8.0  # between neighbours; a steady motion on uneven knots stays under 3
_FINEST_SEARCH = 1e-4  # of s: how far a mere change of speed is looked into
_FINEST_SIGN_JUMP = 1e-12  # of s: a sign that still jumps here jumps in the function itself
_STEP_NOISE = 1e-7  # a step's length holds sqrt(BC), and so the square root of rounding
_ROUNDING = 1e-13  # a few hundred ulps
_START_TOLERANCE = 1e-10  # as for the symplectic relations


class FunctionCurve(Curve):
    """The matrices, or the linear parts of the elements, that `f` returns."""

    def __init__(self, f: Callable[[float], Any]) -> None:
        self._function = f
        self._elements: dict[float, Metaplectic] = {}  # those at the knots, for their own signs
        self.ndim = len(self._sample(0.0)[0]) // 2
        require_room_for_matrices(_FIRST_INTERVALS, 2 * self.ndim)
        positions = uneven_positions(4)
        _require_identity(self.matrices(positions), [self.shift(s) for s in positions.tolist()])

    def matrices(self, s: Floats) -> Floats:
        samples = [self._sample(x) for x in s.tolist()]
        if any(len(array) != 2 * self.ndim for array, _ in samples):
            raise ValueError(f"the path's matrices must all be for {self.ndim}-D, as f(0) is.")
        stack = np.array([entries.convert(array, Kind.FLOAT) for array, _ in samples])
        if (is_bare := np.array([element is None for _, element in samples])).any():
            luneburg.require_symplectic(stack[is_bare], "a matrix on the path")
        return stack

    def shift(self, s: float) -> Array | None:
        """The shift of the element at s."""
        element = self._sample(s)[1]
        return None if element is None else element._shift

    def is_displaced(self) -> bool:
        """Whether the function returns a displaced element at any knot."""
        return any(self.shift(s) is not None for s in self.knots.s.tolist() if s in self._elements)

    def first_knots(self) -> Floats:
        return uneven_positions(_FIRST_INTERVALS)

    def at_knots(self, s: Floats) -> Floats:
        for x in s.tolist():
            if (element := self._sample(x)[1]) is not None:
                self._elements[x] = element
            elif x and not self._elements:
                break  # the function returns bare matrices
        return self.matrices(s)

    def is_coarse(self, s: Floats, matrices: Floats) -> Array:
        steps, widths = self.steps(s, matrices), np.diff(s)
        lengths = step_lengths(steps)
        speeds = (lengths + _STEP_NOISE) / widths
        is_suspect = (widths > 4 * _least_neighbour(widths)) | (
            speeds > _SHARP_CHANGE * _least_neighbour(speeds)
        )
        is_coarse = ~(lengths < SHORT_STEP) | is_suspect & (widths > _FINEST_SEARCH)
        if is_coarse.any():
            return is_coarse
        return self._signs_jump(s, matrices, steps) & (widths > _FINEST_SIGN_JUMP)

    def element(self, s: float) -> Metaplectic:
        array, own = self._sample(s)
        if own is None:
            luneburg.require_symplectic(entries.convert(array, Kind.FLOAT), "a matrix on the path")
        elif own._shift is not None and not self.is_displaced():
            raise ValueError(
                f"the path is displaced at s = {s:g}, but at none of the places where it was "
                "sampled. Give so short a displacement a path of its own."
            )
        return assemble(array, self.root(s, array))

    def turns(self, places: Knots) -> Floats:
        """As for any curve, but a place that reveals a loop between the knots is walked to."""
        index, steps = self._steps_from_knots(places)
        turns = self._walk.turns_after(index, steps)
        has_own_sign = len(index) == 1 and bool(self._elements)  # too dear to ask at every step
        is_suspect = has_own_sign | ~(step_lengths(steps) < SHORT_STEP)
        for k in np.flatnonzero(is_suspect & (places.s > self.knots.s[index])):
            ends = np.array([self.knots.s[index[k]], places.s[k]])
            s, matrices = self.refined(ends)
            angles = turn_angles(matrices[:-1], self.steps(s, matrices), self.lengths)
            turns[k] = super().turns(Knots(s[:1], matrices[:1]))[0] + angles.sum()
        return turns

    def _sample(self, s: float) -> tuple[Array, Metaplectic | None]:
        """The matrix at s in its own number type, and the element if the function gave one."""
        value = self._elements[s] if s in self._elements else self._function(s)
        if isinstance(value, Metaplectic):
            return value._entries, value
        matrix = entries.read(f"the path's matrix at s = {s:g}", value)
        luneburg.require_phase_space_shape(f"the path's matrix at s = {s:g}", matrix)
        return matrix, None

    def _signs_jump(self, s: Floats, matrices: Floats, steps: Floats) -> Array:
        """Where the function's own signs differ from those that a short step would give."""
        lengths, elements = balancing_lengths(matrices), map(self._elements.get, s.tolist())
        own = np.angle([np.nan if S is None else S._root.in_units(lengths) for S in elements])
        return np.cos(np.diff(own) - turn_angles(matrices[:-1], steps, lengths)) < 0


def _least_neighbour(values: Floats) -> Floats:
    padded = np.pad(values, 1, constant_values=np.inf)
    return np.minimum(padded[:-2], padded[2:])


def _require_identity(matrices: Floats, shifts: list[Array | None]) -> None:
    """Refuse a first matrix or shift that is off by more than rounding, beside the later ones."""
    n = matrices.shape[-1] // 2
    motion = np.abs(matrices - matrices[0]).max(axis=0)
    lengths = natural_lengths(motion if motion[:n, n:].any() or motion[n:, :n].any() else matrices)
    offsets = np.abs(in_units(matrices[0], lengths) - np.eye(2 * n))
    _, b, c, _ = (block.max() for block in entries.blocks(in_units(motion, lengths)))
    # B is judged by how far it moves, or else as rounding beside the reciprocal of C; so is C.
    allowed_b = max(b, _ROUNDING / _START_TOLERANCE / c) if c else b
    allowed_c = max(c, _ROUNDING / _START_TOLERANCE / b) if b else c
    if not b and not c and offsets[:n, n:].any() and offsets[n:, :n].any():
        allowed_b = allowed_c = 1
    scales = np.kron([[1, allowed_b], [allowed_c, 1]], np.ones((n, n)))
    moves = np.abs([entries.convert(x, Kind.FLOAT) for x in shifts if x is not None])
    is_moved = (
        shifts[0] is not None and (moves[0] > _START_TOLERANCE * _reach(moves, lengths)).any()
    )
    if is_moved or (offsets > _START_TOLERANCE * scales).any():
        how = "is displaced" if is_moved else f"is\n{matrices[0]}"
        raise ValueError(
            f"a path must start at the identity, but f(0) {how}.\n"
            "Use f(s) @ inv(f(0)), and apply f(0) first."
        )


def _reach(shifts: Floats, lengths: Floats) -> Floats:
    """The size that a, b and the phase reach along a path."""
    units = np.array([lengths, 1 / lengths])
    largest = (shifts[:, :-1].max(axis=0).reshape(2, -1) / units).max(axis=1, keepdims=True)
    return np.append(largest * units, 1)
