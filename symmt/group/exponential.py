"""One-parameter groups exp(sG), by scaling and squaring for many s at once.

SciPy's expm takes a stack one matrix at a time, which costs more than the steps themselves.
"""

from __future__ import annotations

import numpy as np

from symmt.group import luneburg, shifts
from symmt.group.curve import Curve, Knots
from symmt.group.entries import Array, Floats
from symmt.group.units import balancing_lengths, in_units

LONGEST_TURN = 2e5  # radians: a walk takes seconds, and rounding has cost five digits
_LARGEST_EXPONENT = 300.0  # products of two entries of exp(300) still fit in a float
_TAYLOR_TERMS = 15  # the next is under 1e-18 for a norm of 1/2
_KNOTS_PER_RADIAN = 4  # just enough for a rotation's steps to be short
_LARGEST_POLISHED = 10.0  # polishing costs the square of the entries' size in ulps


class GroupCurve(Curve):
    """The one-parameter group exp(sG); `end` is its last matrix, where that is known exactly."""

    has_direct_steps = True

    def __init__(self, generator: Floats, end: Floats | None = None) -> None:
        self.generator, self._end, self.ndim = generator, end, len(generator) // 2
        self._units = balancing_lengths(generator)
        balanced = in_units(generator, self._units)
        self._norm = float(np.abs(balanced).sum(axis=-1).max())
        self._is_shear = not (balanced @ balanced).any()
        rates = np.linalg.eigvals(balanced)
        self.phase = float(np.abs(rates).max())
        if rates.real.max() > _LARGEST_EXPONENT:
            raise ValueError(
                f"this flow grows by exp({rates.real.max():.3g}), which overflows. "
                "Use a shorter time."
            )

    def matrices(self, s: Floats) -> Floats:
        matrices = self.exponential(s)
        if self._end is not None:
            matrices[s == 1] = self._end
        return matrices

    def between(self, early: Knots, late: Knots) -> Floats:
        if len(early.s) == 1 and early.s[0] == 0:
            return late.matrices
        widths, index = np.unique(late.s - early.s, return_inverse=True)
        return self.exponential(widths)[index]

    def first_knots(self) -> Floats:
        require_short_turn(self.phase)
        return np.linspace(0, 1, 2 + int(_KNOTS_PER_RADIAN * self.phase))

    def exponential(self, s: Floats) -> Floats:
        """exp(sG) for each s."""
        if self._is_shear:
            return np.eye(2 * self.ndim) + s[:, None, None] * self.generator
        return polished(self._scaled_and_squared(self.generator, s), self._units)

    def shift(self, force: Floats, s: float) -> Array:
        """The shift that a constant linear term gives; `force` is h times the whole time."""
        generator = shifts.augmented(self.generator, force)
        return shifts.from_augmented(self._scaled_and_squared(generator, np.array([s]))[0])

    def _scaled_and_squared(self, generator: Floats, s: Floats) -> Floats:
        squarings = np.frexp(2 * self._norm * np.abs(s))[1].clip(min=0)
        X = (s / 2.0**squarings)[:, None, None] * generator
        matrices = one = np.eye(len(generator))
        for k in range(_TAYLOR_TERMS, 0, -1):
            matrices = one + X @ matrices / k
        for k in range(squarings.max(initial=0)):
            matrices = np.where(squarings[:, None, None] > k, matrices @ matrices, matrices)
        return matrices


def require_short_turn(phase: float) -> None:
    """Refuse a flow that turns through more radians than the limit."""
    if not phase <= LONGEST_TURN:
        raise ValueError(
            f"this flow turns by {phase:.3g} radians, past the limit of 2e5. Split it into parts; "
            "for a periodic H, raise the element of one period to a power."
        )


def polished(matrices: Floats, lengths: Floats) -> Floats:
    """Remove the drift off the group, except from large matrices, where that would cost digits."""
    small = np.abs(in_units(matrices, lengths)).max(axis=(1, 2)) < _LARGEST_POLISHED
    matrices[small] = luneburg.polish(matrices[small])
    return matrices
