"""Where along a path the rays of a wave first cross.

A ray from q reaches Aq + Bk, so neighbours meet where det(A + BH) = 0, with H the phase's Hessian.
That determinant needn't change sign at a round focus, so eigenvalues are watched instead.
"""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np

from symmt.caustics.relation import point
from symmt.caustics.wave import lengths_and_dual
from symmt.group import Motion, Path, as_path, curve_of, float_matrix, generator_of
from symmt.group.curve import Curve
from symmt.group.entries import Array, Floats, blocks
from symmt.group.units import in_units
from symmt.sampling import Grid

# Of the path. Any nearer to a caustic, the rays would have crowded a hundredfold.
_LOOK_AHEAD = 0.01
_BISECTIONS = 24  # which give the six digits of the message
_NEARLY_REAL = 0.01  # an eigenvalue this near to the real axis crowds the rays a hundredfold too


class CausticError(ValueError):
    """A caustic forms in the current frame, so the wave has no single phase beyond it.

    Attributes
    ----------
    s : float
        Where it forms, as a fraction of the path. Just over 1 means just past the end.
    origin : ndarray
        The point of the input grid whose ray reaches it first.
    """

    def __init__(self, s: float, origin: Floats) -> None:
        super().__init__(s, origin)
        self.s, self.origin = s, origin

    def __str__(self) -> str:
        when = "forms" if self.s <= 1 else "is about to form"
        return (
            f"a caustic {when} in this frame at s = {self.s:.6g} of the path, on the ray from "
            f"q = {point(self.origin)}. Stop sooner and rotate the frame, or use symmt.transform "
            "on wave.to_field(fine_grid). If the envelope is negligible there, crop the grid."
        )


def require_no_caustic(S: Motion, grid: Grid, hessians: Floats) -> None:
    """Raise CausticError if rays cross on the way to S. The Hessians are in steps of the grid."""
    if not isinstance(S, Path) and generator_of(S) is None:
        if not blocks(float_matrix(S))[1].any():
            return  # a change of coordinates, even a mirror, moves no ray across another
        S = S if S.sign == 1 else -S  # the other sign would be reached by a full turn
    lengths, dual = lengths_and_dual(grid)
    curve, points = curve_of(as_path(S, lengths)), grid.points.reshape(-1, grid.ndim)
    _walk(curve, lengths, points, dual.T @ hessians @ dual)


def _walk(curve: Curve, lengths: Floats, points: Floats, hessians: Floats) -> None:
    """Look for the first crossing along the curve, and a little past its end."""

    def convergence(at: float, early: float, late: float, times: float = 1) -> Any:
        """Of the rays as they are at `at`, under a multiple of the step from early to late."""
        s = np.array([early, late])
        a, b, _, _ = blocks(in_units(curve.steps(s, curve.matrices(s))[0], lengths))
        A, B, C, D = blocks(in_units(curve.matrices(np.array([at]))[0], lengths))
        spread = times * np.linalg.solve(a, b)
        return closing_rate(np.linalg.solve(A + B @ hessians, spread @ (C + D @ hessians)))

    knots = curve.knots.s
    for start, late in pairwise(knots):
        if convergence(start, start, late).max() >= 1:
            early = start
            for _ in range(_BISECTIONS):
                middle = (early + late) / 2
                has_crossed = convergence(start, start, middle).max() >= 1
                early, late = (early, middle) if has_crossed else (middle, late)
            raise CausticError(float(late), points[convergence(start, start, late).argmax()])
    last = min(1e-4, 1 - knots[-2])
    if (ahead := convergence(1, 1 - last, 1, _LOOK_AHEAD / last)).max() >= 1:
        raise CausticError(float(1 + _LOOK_AHEAD / ahead.max()), points[ahead.argmax()])


def closing_rate(M: Array) -> Floats:
    """For each M, 1/t for the first t at which I + tM is singular; under 1 if that is past 1."""
    rates = np.zeros(M.shape[:-2])
    large = np.abs(M).sum(axis=-1).max(axis=-1) >= 1
    values = np.linalg.eigvals(M[large])
    is_real = np.abs(values.imag) <= _NEARLY_REAL * np.abs(values)
    rates[large] = np.where(is_real, -values.real, 0).max(axis=-1)
    return rates
