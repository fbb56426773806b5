"""A continuous family of symplectic matrices from the identity, and the walk that finds its signs.

The curve is cut at knots, so close together that every step between two of them is short. Across a
short step the root r = sqrt(det(A + iB)) turns by an angle that principal roots give, and the sum
of those angles fixes its sign at each knot. That walk is made once. Any other position is one short
step from a knot, which a bisection finds.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from symmt.group import branch, entries, roots
from symmt.group.entries import Array, Floats
from symmt.group.metaplectic import Metaplectic, assemble
from symmt.group.roots import Root
from symmt.group.units import balancing_lengths, in_units
from symmt.memory import require_memory

SHORT_STEP = 0.3  # in radians; A's eigenvalues then stay well inside the right half-plane
_SHORTEST_INTERVAL = 1e-13  # some 500 floats, near s = 1
_MOST_KNOTS = 2_000_000  # about a gigabyte of work space in two dimensions
_UNEVEN = 5**-0.5  # irrational, so that the knots can't fall in step with a curve that repeats
_EPSILON = float(np.finfo(float).eps)


class Knots(NamedTuple):
    """Increasing positions from 0 to 1, and the matrices there."""

    s: Floats
    matrices: Floats


class Curve(ABC):
    """The linear part of a Path. A subclass sets `ndim`, and gives `matrices`."""

    ndim: int
    # Whether `between` keeps its digits however large the matrices at its ends are.
    has_direct_steps = False

    @abstractmethod
    def matrices(self, s: Floats) -> Floats:
        """The matrices at each s, in double precision."""

    def first_knots(self) -> Floats:
        """Positions from 0 to 1, between which no whole loop of the curve lies."""
        return uneven_positions(32)

    def between(self, early: Knots, late: Knots) -> Floats:
        """The steps that lead from each early matrix to its late one."""
        return quotients(late.matrices, early.matrices)

    def steps(self, s: Floats, matrices: Floats) -> Floats:
        """S_k S_{k-1}^-1, which leads from each of the matrices at s to the next."""
        return self.between(Knots(s[:-1], matrices[:-1]), Knots(s[1:], matrices[1:]))

    @cached_property
    def knots(self) -> Knots:
        """Positions, and their matrices, so close together that every step is short."""
        return self.refined(self.first_knots())

    def at_knots(self, s: Floats) -> Floats:
        """The `matrices` at positions that become knots, where a subclass may keep more."""
        return self.matrices(s)

    def refined(self, s: Floats) -> Knots:
        """Knots at s, and more of them wherever `is_coarse` says."""
        require_room_for_matrices(len(s), 2 * self.ndim)
        matrices = self.at_knots(s)
        while (coarse := np.flatnonzero(self.is_coarse(s, matrices))).size:
            widths = np.diff(s)[coarse]
            if widths.min() < _SHORTEST_INTERVAL or len(s) > _MOST_KNOTS:
                raise ValueError(
                    f"the path can't be followed near s = {s[coarse[widths.argmin()]]:.6g}: it "
                    "jumps, or moves too fast for double precision. A path must be continuous; "
                    "split a long one into parts."
                )
            require_room_for_matrices(len(s) + len(coarse), 2 * self.ndim)
            middles = s[coarse] + _UNEVEN * widths
            matrices = np.insert(matrices, coarse + 1, self.at_knots(middles), axis=0)
            s = np.insert(s, coarse + 1, middles)
        return Knots(s, matrices)

    def is_coarse(self, s: Floats, matrices: Floats) -> Array:
        """Which of the intervals between these knots need another knot."""
        return ~(step_lengths(self.steps(s, matrices)) < SHORT_STEP)

    def element(self, s: float) -> Metaplectic:
        """The element at s, with its sign, in the number type that the curve was given in."""
        matrix = self.matrices(np.array([s]))[0]
        return assemble(matrix, self.root(s, matrix))

    def root(self, s: float, array: Array) -> Root:
        """The root of `array`, which is the matrix at s in any number type."""
        position = np.array([s])
        matrix = entries.convert(array, entries.Kind.FLOAT)[None]
        if self._sections is None:
            turns = self.turns(Knots(position, matrix))
            return roots.near(array, self.lengths, np.exp(1j * turns[0]))
        (knot,), (step,) = self._steps_from_knots(Knots(position, matrix))
        first, start, section = self._sections[bisect_right(self._sections, knot, key=_first) - 1]
        return roots.moved(_composed(section.root(knot - first, step), start), array)

    @property
    def lengths(self) -> Floats:
        """Units that balance the whole curve."""
        return self._walk.lengths

    def turns(self, places: Knots) -> Floats:
        """The angle through which r has turned at each place, in the units `lengths`."""
        return self._walk.turns_after(*self._steps_from_knots(places))

    def _steps_from_knots(self, places: Knots) -> tuple[Array, Floats]:
        s, matrices = self.knots
        index = np.searchsorted(s, places.s, side="right") - 1
        return index, self.between(Knots(s[index], matrices[index]), places)

    @cached_property
    def _walk(self) -> Walk:
        matrices = self.knots.matrices
        size = abs(in_units(matrices, balancing_lengths(matrices))).max()
        if self.ndim > 1 and self.has_direct_steps and size**2 * _EPSILON > 1:
            raise ValueError(
                f"this path stretches phase space {size:.1e} times, too far to be taken in steps "
                "in double precision. Use a shorter time."
            )
        return Walk(matrices, self.steps(*self.knots))

    @cached_property
    def _sections(self) -> list[tuple[int, Root, Walk]] | None:
        """For a curve that grows too large to walk in floats: sections that each start afresh from
        the identity, with the number of the first knot and the root there."""
        matrices = self.knots.matrices
        if not self.has_direct_steps or not _is_stretched(matrices):
            return None
        sections, first, start = [], 0, roots.principal(np.eye(2 * self.ndim))
        for walk in _moderate_walks(self.steps(*self.knots)):
            sections.append((first, start, walk))
            first += (last := len(walk.matrices) - 1)
            start = _composed(walk.root(last, np.eye(2 * self.ndim)), start)
        return sections


class Walk:
    """The angle of r at each of a row of matrices that short steps join, from the identity on."""

    def __init__(self, matrices: Floats, steps: Floats) -> None:
        self.matrices, self.lengths = matrices, balancing_lengths(matrices)
        self._turns = np.append(0, np.cumsum(turn_angles(matrices[:-1], steps, self.lengths)))

    def turns_after(self, index: Array, steps: Floats) -> Floats:
        """The angles after one more short step from each of the matrices `index`."""
        return self._turns[index] + turn_angles(self.matrices[index], steps, self.lengths)

    def root(self, index: int, step: Floats) -> Root:
        """The root after one more short step from one of the matrices."""
        turn = self.turns_after(np.array([index]), step[None])[0]
        return roots.near(step @ self.matrices[index], self.lengths, np.exp(1j * turn))


def require_room_for_matrices(count: int, size: int) -> None:
    """Refuse a path that holds too many matrices. Walking along them takes five copies more."""
    require_memory(48 * count * size**2, "following this path", "Split it, or use fewer axes")


def turn_angles(starts: Floats, steps: Floats, lengths: Floats) -> Floats:
    """The angle by which each short step turns r, in these units."""
    return np.angle(branch.spreading(in_units(starts, lengths), in_units(steps, lengths)))


def _first(section: tuple[int, Root, Walk]) -> int:
    return section[0]


def _composed(second: Root, first: Root) -> Root:
    return roots.product(second, first, second.matrix @ first.matrix)


def _is_stretched(matrices: Floats) -> bool:
    return roots.is_stretched(in_units(matrices, balancing_lengths(matrices)))


def _moderate_walks(steps: Floats) -> Iterator[Walk]:
    """Halve the steps until the products within each part are moderate."""
    matrices = np.concatenate([np.eye(steps.shape[-1])[None], entries.running_products(steps)])
    if len(steps) == 1 or not _is_stretched(matrices):
        yield Walk(matrices, steps)
    else:
        yield from _moderate_walks(steps[: len(steps) // 2])
        yield from _moderate_walks(steps[len(steps) // 2 :])


def quotients(late: Floats, early: Floats) -> Floats:
    """late early^-1 for each pair of matrices, unless rounding would swamp it."""
    inverses = entries.symplectic_inverse(early)
    if not abs(late * inverses.mT).max(initial=0) * _EPSILON < 100 * roots.LEAST_ACCURACY:
        raise ValueError(
            "the path's matrices grow so large that rounding hides the steps between them. "
            "Give its Hamiltonian to flow, or split the path and compose the ends of the parts."
        )
    return late @ inverses


def uneven_positions(count: int) -> Floats:
    """The ends of `count` intervals of [0, 1], of which no two are equal."""
    index = np.arange(count + 1)
    return np.append(0, (index[1:] - (index[:0:-1] - 1) * _UNEVEN % 1 / 2) / count)


def step_lengths(steps: Floats) -> Floats:
    """How far each step is from the identity, whatever the units: a rotation's is its angle."""
    A, B, C, D = entries.blocks(steps)
    one = np.eye(A.shape[-1])
    stretch = np.abs(A - one) + np.abs(D - one).mT
    return np.maximum(spectral_radius(stretch) / 2, np.sqrt(spectral_radius(abs(B) @ abs(C))))


def spectral_radius(matrices: Floats) -> Floats:
    """The largest eigenvalue of each of a stack of matrices with no negative entry."""
    if matrices.shape[-1] == 1:
        return matrices[:, 0, 0]
    if matrices.shape[-1] == 2:
        (a, b), (c, d) = matrices.transpose(1, 2, 0)
        return (a + d) / 2 + np.hypot((a - d) / 2, np.sqrt(b * c))
    return np.abs(np.linalg.eigvals(matrices)).max(axis=-1)
