"""The chirp, amplitude exp(i q.Cq/2), on a tile, with no sine or cosine for each point.

Along a line the phase is a + b t + c t^2. The factor exp(i c t^2) is the same for every line, so
it is a table. The factor exp(i b t) is built by doubling: its first 2k values are its first k,
and those times exp(i b k). Each run starts afresh, so rounding does not add up over the grid.
"""

# ruff: noqa: F403, F405
from __future__ import annotations

from symmt.codegen.portable.lattice import *
from symmt.codegen.portable.vocabulary import *


def unit_phase(angle: float) -> complex:
    return complex(cos(angle), sin(angle))


def find_curve(C: Matrix, sizes: Ints, basis: Reals[N, N], curve: Planes[TILE]) -> None:
    """The part of the chirp that is quadratic in the number of steps along a line."""
    along = Reals(N)
    for i in range(N):
        along[i] = basis[i, FASTEST]
    curvature = quadratic_form(along, C, along) / 2
    for t in each(min(TILE, sizes[FASTEST])):
        curve[t] = unit_phase(curvature * (t * t))


def find_chirp(
    amplitude: float, C: Matrix, sizes: Ints, origin: Reals, basis: Reals[N, N],
    curve: Planes[TILE], first: int, points: int, chirp: Planes[TILE],
) -> None:  # fmt: skip
    """amplitude exp(i q.Cq/2) on a tile, for a symmetric C."""
    if sizes[FASTEST] < SHORTEST_RUN:
        x = Reals(N * TILE)
        find_coordinates(sizes, origin, basis, first, points, x)
        for t in each(points):
            twice = sum(
                x[TILE * i + t] * sum(C[i, j] * x[TILE * j + t] for j in range(N)) for i in range(N)
            )
            chirp[t] = amplitude * unit_phase(twice / 2)
        return
    q = Reals(N)
    along = Reals(N)
    done = 0
    while done < points:
        run = min(points - done, sizes[FASTEST] - index_along(sizes, FASTEST, first + done))
        for i in range(N):
            q[i] = coordinate(sizes, origin, basis, i, first + done)
            along[i] = basis[i, FASTEST]
        chirp[done] = amplitude * unit_phase(quadratic_form(q, C, q) / 2)
        # The part of the phase that is linear along the run: each turn doubles what is known.
        turn = unit_phase(quadratic_form(along, C, q))
        known = 1
        while known < run:
            for t in each(min(known, run - known)):
                chirp[done + known + t] = chirp[done + t] * turn
            known *= 2
            turn *= turn
            # A step of Newton's method keeps the modulus at 1, which squaring would not.
            turn *= (3 - turn.real * turn.real - turn.imag * turn.imag) / 2
        for t in each(run):
            chirp[done + t] *= curve[t]
        done += run
