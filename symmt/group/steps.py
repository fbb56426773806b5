"""A path cut into steps."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from symmt.group import branch
from symmt.group.curve import Knots
from symmt.group.entries import Array, Floats
from symmt.group.path import Path, curve_of
from symmt.group.units import in_units


@dataclass(frozen=True)
class Steps:
    """The steps S_k S_{k-1}^-1 between the matrices S_k at s[k].

    In the units `lengths`, the root r of S_k has the angle turns[k].
    """

    s: Floats
    matrices: Floats
    steps: Floats
    lengths: Floats
    turns: Floats

    @classmethod
    def along(cls, path: Path, s: Floats) -> Steps:
        """Cut a path with no displacement at the increasing values `s`, the first of which is 0."""
        curve = curve_of(path)
        places = Knots(s, curve.matrices(s))
        return cls(*places, curve.steps(*places), curve.lengths, curve.turns(places))

    def amplitudes(self, before: Floats | None = None, A: Floats | None = None) -> Array:
        """1 / sqrt(det A) for each step, with the signs that make their product follow the path.

        Where each step's first act is a chirp, `before` holds those chirps, and `A` the block of
        what is left of the step.
        """
        n = self.steps.shape[-1] // 2
        rest, starts = self.steps, self.matrices[:-1]
        if before is not None:
            shear = np.zeros_like(rest)
            shear[:, n:, :n] = before
            rest, starts = rest - rest @ shear, starts + shear @ starts
        principal = np.sqrt(np.linalg.det(rest[:, :n, :n] if A is None else A) + 0j)
        spreading = branch.spreading(in_units(starts, self.lengths), in_units(rest, self.lengths))
        signs = branch.sign_towards(principal * spreading, np.exp(1j * np.diff(self.turns)))
        return signs / principal
