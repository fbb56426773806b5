"""Rays through a kink of D, where the force on them jumps.

A solver needs some thirty steps to cross a kink. Rays that share their steps all pay for each
other's crossings, so here each ray takes steps of its own.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import sympy
from scipy.integrate import DOP853

from symmt.caustics.relation import Relation, point
from symmt.group.entries import Floats

#: Of the whole time. A step that is shorter is closing in on a kink, if D has any.
TINY_STEP = 1e-6
_KINKED = sympy.Piecewise, sympy.Max, sympy.Min, sympy.Abs, sympy.Heaviside, sympy.sign
# In radians: the bend that a kink gives the phase within a Fresnel length. The field is off by
# several percent at 2, and refining the mesh for it takes long and doesn't help.
_STRONGEST_BEND = 1.0


def may_have_kinks(relation: Relation) -> bool:
    """Whether D holds a function that is given in pieces."""
    return bool(relation.expression.has(*_KINKED))


def follow_apart(
    rates: Callable[[Floats, Floats], Floats],
    z: Floats,
    times: Floats,
    tolerances: tuple[float, Floats],
    most_steps: int,
) -> tuple[Floats, Floats]:
    """Solve dy/dt = rates(z, y) from y = 0 for each column, by Dormand and Prince's rule.

    The tolerances are relative and absolute. The results are y at as many of the times as all the
    columns reach, and for each column the time, y and the jump in dy/dt at its sharpest kink.
    """
    (relative, floors), sizes, count = tolerances, np.abs(times), z.shape[1]
    samples, y = np.zeros((len(times), *floors.shape)), np.zeros_like(floors)
    t, h, goal = np.zeros(count), np.full(count, sizes[1]), np.ones(count, int)
    kinks, sharpest, end = np.zeros((1 + 2 * len(y), count)), np.zeros(count), len(times)
    for _ in range(len(times) + most_steps):
        if not len(live := np.flatnonzero(goal < end)):
            break
        left, start, state = sizes[goal[live]] - t[live], z[:, live], y[:, live]
        step, K = np.minimum(h[live], left), np.zeros((len(DOP853.E5), *state.shape))
        for j, weights in enumerate([*DOP853.A, DOP853.B]):
            slope = (weights[:j] @ K[:j].reshape(j, state.size)).reshape(state.shape)
            K[j] = rates(start, new := state + np.sign(times[1]) * step * slope)
        K /= floors[:, live] + relative * np.abs(new)
        fifth, third = (np.square(np.tensordot(E, K, 1)).mean(0) for E in (DOP853.E5, DOP853.E3))
        error = np.nan_to_num(step * fifth / np.sqrt(fifth + third / 100 + 1e-300), nan=np.inf)

        jump = (K[-1] - K[0]) * (floors[:, live] + relative * np.abs(new))
        sharpness = np.abs(jump / floors[:, live])[:-2].max(axis=0)
        is_kink = (step < TINY_STEP * sizes[-1]) & (sharpness > sharpest[live])
        kinks[:, live[is_kink]] = np.vstack([t[live], state, jump])[:, is_kink]
        sharpest[live[is_kink]] = sharpness[is_kink]

        is_good = error <= 1
        arrives = is_good & (step == left)
        h[live] = np.where(arrives, h[live], step * np.clip(0.9 * error**-0.125, 0.2, 10))
        y[:, live[is_good]], t[live] = new[:, is_good], t[live] + step * is_good
        samples[goal[live[arrives]], :, live[arrives]] = new[:, arrives].T
        goal[live[arrives]] += 1
        end = goal[h < 1e-17 * sizes[-1]].min(initial=end)  # such a ray has met a singularity
    return samples[: goal.min()], kinks


def require_mild(relation: Relation, z: Floats, jump: Floats, time: float) -> None:
    """Refuse a strong kink at the point z, where the force changes by `jump`."""
    n = relation.ndim
    with np.errstate(all="ignore"):
        spreading = jump @ relation.hessian(*z)[n:, n:] @ jump * time
        bend = abs(spreading / (jump @ np.array(relation.velocity(*z)[:n], dtype=float)))
    if bend > _STRONGEST_BEND:
        raise ValueError(
            f"the rays cross a kink of D at q = {point(z[:n])}, where its slope jumps too much for "
            "the wave to have a series. Round the kink off over a few wavelengths: write "
            "Max(a, b) as (a + b + sqrt((a - b)**2 + w**2)) / 2, for example."
        )
