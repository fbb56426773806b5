"""A path as legs, each a chirp, a drift, a dilation of the grid and another chirp.

The first chirp is free, and is chosen so that the dilation is the identity if it can be. Then an
oscillation leaves the grid where it is. The algebra is done in units of the grid's spacings.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from symmt.group import Path, curve_of
from symmt.group.curve import step_lengths
from symmt.group.entries import Floats, blocks, symmetric_part, symplectic_inverse
from symmt.group.units import in_units
from symmt.methods.stepping.geometry import is_singular, spacings
from symmt.sampling import Grid

# A leg's chirps widen the spectrum by 1 / cos(angle / 2), which is 2% at this angle.
_LONGEST_LEG = 0.4
# The number of knots that are compared at once; it changes only the speed.
_LOOK_AHEAD = 64
# A dilation that is this near the identity, in the lattice's indices, is only rounding.
_ROUNDING = 1e-14


def leg_ends(path: Path) -> Floats:
    """Positions that cut a path into few legs, none of which strays far from it."""
    s, matrices = curve_of(path).knots
    ends, reached = [0], 0
    while reached < len(s) - 1:
        ahead = matrices[reached + 1 : reached + 1 + _LOOK_AHEAD]
        too_long = step_lengths(ahead @ symplectic_inverse(matrices[ends[-1]])) > _LONGEST_LEG
        if too_long.any():
            reached = max(reached + int(too_long.argmax()), ends[-1] + 1)
            ends.append(reached)
        else:
            reached += len(ahead)
    return np.union1d(s[ends], [1.0])


@dataclass(frozen=True)
class Legs:
    """Steps as chirp(after) dilation(stretch) drift(spread) chirp(before); stacks of blocks."""

    before: Floats
    spread: Floats
    stretch: Floats
    after: Floats

    @classmethod
    def of(cls, steps: Floats, grid: Grid) -> Legs:
        """Split the steps, keeping the grid where it is unless they are mainly dilations."""
        units, one = spacings(grid.basis), np.eye(grid.ndim)
        steps, basis, ones = in_units(steps, units), grid.basis / units[:, None], np.ones(grid.ndim)
        A, B, C, D = blocks(steps)
        before, can_open = np.zeros_like(A), ~is_singular(A + one, ones)
        before[can_open] = _opening_chirp(A[can_open], C[can_open])
        stretch = _without_rounding(A - B @ before, basis)
        # One step is split as the generated kernels split it.
        if len(steps) > 1 and (stretch != one).any():
            before = _holding_the_grid(before, steps, basis)
            stretch = _without_rounding(A - B @ before, basis)
        if (singular := np.flatnonzero(is_singular(stretch, ones))).size:
            raise ValueError(
                f"step {singular[0] + 1} is too long to split into a drift and chirps: its A is "
                "singular. Use more steps, or leave them to the method."
            )
        inverse, areas = np.linalg.inv(stretch), np.outer(units, units)
        spread, after = symmetric_part(inverse @ B), symmetric_part((C - D @ before) @ inverse)
        return cls(
            before / areas, spread * areas, stretch * (units[:, None] / units), after / areas
        )


def _opening_chirp(A: Floats, C: Floats) -> Floats:
    """The chirp after which a step needs no dilation if D = A^T, as for any rotation."""
    return symmetric_part(np.linalg.inv(A.swapaxes(-1, -2) + np.eye(A.shape[-1])) @ C)


def _without_rounding(stretch: Floats, basis: Floats) -> Floats:
    """The dilation, or exactly the identity where it differs from that by rounding alone."""
    one = np.eye(len(basis))
    excess = np.linalg.norm(np.linalg.solve(basis, (stretch - one) @ basis), axis=(-2, -1))
    return np.where(excess[..., None, None] < _ROUNDING, one, stretch)


def _holding_the_grid(before: Floats, steps: Floats, basis: Floats) -> Floats:
    """First chirps that stand in for the dilations of an oscillation, which would add up."""
    dual, one = np.linalg.inv(basis), np.eye(len(basis))
    A, B, C, _ = blocks(steps)
    stretch, B = dual @ (A - B @ before) @ basis, dual @ B @ dual.T
    extra = _symmetric_solution(B, stretch - one)
    # Such a chirp is mild if the motion is an oscillation, and unbounded for a dilation alone.
    is_mild = _size(extra) ** 2 * _size(B).max() <= _size(basis.T @ C @ basis).max()
    return before + is_mild[:, None, None] * (dual.T @ extra @ dual)


def _symmetric_solution(B: Floats, target: Floats) -> Floats:
    """The smallest symmetric X that brings B X nearest to the target."""
    left, sizes, right = np.linalg.svd(B)
    turned = sizes[..., None] * (left.swapaxes(-1, -2) @ target @ right.swapaxes(-1, -2))
    weights = sizes[..., None] ** 2 + sizes[..., None, :] ** 2
    # A direction in which B is under 1e-10 of its size has no drift to work with.
    is_felt = weights > 1e-20 * weights.max(axis=(1, 2), keepdims=True)
    X = np.divide(2 * symmetric_part(turned), weights, out=np.zeros_like(B), where=is_felt)
    return right.swapaxes(-1, -2) @ X @ right


def _size(matrices: Floats) -> Floats:
    return np.abs(matrices).max(axis=(1, 2))
