"""A stepping method's run with nothing in floats: samples, steps and kernel are all in mpmath.

The path is followed to double precision, but each step is symplectic, and their product is the
end matrix, to the working precision. So an error far under 1e-16 can be measured.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from mpmath import mp

from symmt.group import Motion, Path, as_element, entries
from symmt.group.entries import Array, Floats
from symmt.group.steps import Steps
from symmt.kernels import interpreted, lattice
from symmt.methods import stepping
from symmt.methods.explicit import NIMT
from symmt.methods.unitary import UnitaryNIMT
from symmt.methods.unitary.splitting import Legs
from symmt.reference.arguments import precise
from symmt.reference.kernel import precise_matrix
from symmt.sampling import Grid
from symmt.study import untruncated
from symmt.study.problem import frame_of


@dataclass(frozen=True)
class Step:
    """A chirp, a drift by `beta` and another chirp, in the indices of the lattice."""

    opening: Array
    beta: Array
    amplitude: mp.mpc
    closing: Array


def cut(method: NIMT | UnitaryNIMT, S: Motion, grid: Grid) -> tuple[list[Step], Array]:
    """The steps that the method takes, and the [origin | basis] of the grid that they end on."""
    path = stepping.path_on(S, grid)
    rough = Steps.along(path, stepping.even_positions(method.steps or 1, grid.ndim))
    if isinstance(method, NIMT):
        chirps, amplitudes = np.zeros((method.steps, grid.ndim, grid.ndim)), rough.amplitudes()
    else:
        legs = Legs.of(rough.steps, grid)
        chirps, amplitudes = legs.before, rough.amplitudes(legs.before, legs.stretch)
    steps, frame = [], frame_of(grid)
    for matrix, chirp, amplitude in zip(
        _matrices(path, rough.s, S), chirps, amplitudes, strict=True
    ):
        A, B, C, D = entries.blocks(matrix)
        before = precise((chirp + chirp.T) / 2)
        stretch = A - B @ before
        inverse, dual = entries.inverse(stretch), entries.inverse(frame[:, 1:])
        opening, frame = lattice.chirp_phase(before, frame, grid.shape), stretch @ frame
        closing = lattice.chirp_phase((C - D @ before) @ inverse, frame, grid.shape)
        size = 1 / mp.sqrt(entries.determinant(stretch))
        sign = 1 if (complex(size) / amplitude).real > 0 else -1
        steps.append(Step(opening, dual @ inverse @ B @ dual.T, sign * size, closing))
    return steps, frame


def _matrices(path: Path, s: Floats, S: Motion) -> Iterator[Array]:
    on_the_way = map(path, s[1:-1])
    start = precise(np.eye(2 * S.ndim))
    stops = [start, *map(precise_matrix, [*on_the_way, as_element(S)])]
    return (later @ entries.symplectic_inverse(earlier) for earlier, later in pairwise(stops))


def run(method: NIMT | UnitaryNIMT, steps: list[Step], values: Array, is_truncated: bool) -> Array:
    """The values after the steps: by the method's kernel, or by its limit of infinite order."""
    if isinstance(method, NIMT):
        return precise(_explicit(method, steps, values[None], is_truncated)[0])
    return precise(_unitary(method, steps, values[None], is_truncated)[0])


def _explicit(method: NIMT, steps: list[Step], values: Array, is_truncated: bool) -> Array:
    kind = interpreted.Explicit if is_truncated else untruncated.Explicit
    is_mixed = any(np.triu(step.beta != 0, 1).any() for step in steps)
    stepper = kind(mp.dps, values, method.periodic, method.order, method.accuracy, is_mixed)
    for step in steps:
        stepper.step(2 * step.beta, step.amplitude, step.closing)
    return stepper.numbers


def _unitary(method: UnitaryNIMT, steps: list[Step], values: Array, is_truncated: bool) -> Array:
    kind = interpreted.Unitary if is_truncated else untruncated.Unitary
    stepper, closing = kind(mp.dps, values, method.periodic), 0 * steps[0].closing
    for step in steps:
        stepper.chirp(step.amplitude, closing + step.opening)
        for direction, beta in lattice.lattice_drifts(step.beta, mp.eps):
            stepper.drift(direction, beta, method.order or 1)
        closing = step.closing
    stepper.chirp(1, closing)
    return stepper.numbers
