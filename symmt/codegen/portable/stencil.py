"""A stencil on a tile of a field, with its edge closure.

Away from the edges, each tap lies a fixed distance away in memory, so a run of points is one
plain loop. Near an edge, the taps of a few points are first gathered into a table, with zeros or
with the values from the far edge. The same loop then reads the table in place of the field.
"""

# ruff: noqa: F403, F405
from __future__ import annotations

from symmt.codegen.portable.lattice import *
from symmt.codegen.portable.vocabulary import *

RADIUS = word("the furthest that a tap lies from its point, along any axis")
TAPS = word("the number of points that the stencil reads")
OFFSETS = word("the N offsets of each tap from its point")
GATHERED = word("the most points near an edge whose taps are gathered at a time")
stencil = word("generated: the formula on a run, whose tap j is u[at[j] + start + t]")
OUTSIDE = word("a move that leads so far before the field that no other comes back", -(2**50))


def interior_run(sizes: Ints, place: int) -> int:
    """How many points along the line, from this one on, have all their taps inside the grid."""
    for axis in range(N):
        position = index_along(sizes, axis, place)
        if position < RADIUS or position >= sizes[axis] - RADIUS:
            return 0
    return sizes[FASTEST] - RADIUS - index_along(sizes, FASTEST, place)


def edge_run(sizes: Ints, place: int) -> int:
    """How many points there are before the next at which an interior run may begin."""
    if sizes[FASTEST] < SHORTEST_RUN + 2 * RADIUS:
        return GATHERED
    position = index_along(sizes, FASTEST, place)
    return RADIUS - position if position < RADIUS else sizes[FASTEST] + RADIUS - position


def gather_taps(
    sizes: Ints, u: Samples, first: int, points: int, used: int, table: Samples
) -> None:
    """Copies the first taps of some points, with what lies beyond the edges filled in."""
    # For each axis and offset, how far in memory each point's neighbour is.
    moves = Ints(N * (2 * RADIUS + 1) * GATHERED)
    positions = Ints(GATHERED)
    rows = Ints(N)
    for axis in range(N):
        length = sizes[axis]
        stride = stride_of(sizes, axis)
        for t in each(points):
            positions[t] = index_along(sizes, axis, first + t)
        for k in range(2 * RADIUS + 1):
            row = ((2 * RADIUS + 1) * axis + k) * GATHERED
            if PERIODIC:
                ahead = (k + RADIUS * (length - 1)) % length
                for t in each(points):
                    is_inside = positions[t] + ahead < length
                    moves[row + t] = where(is_inside, ahead, ahead - length) * stride
            else:
                ahead = k - RADIUS
                for t in each(points):
                    is_inside = (positions[t] + ahead >= 0) & (positions[t] + ahead < length)
                    moves[row + t] = where(is_inside, ahead * stride, OUTSIDE)
    for tap in range(used):
        for axis in range(N):
            rows[axis] = ((2 * RADIUS + 1) * axis + RADIUS + OFFSETS[N * tap + axis]) * GATHERED
        for t in each(points):
            place = first + t + sum(moves[rows[axis] + t] for axis in range(N))
            if PERIODIC:
                table[GATHERED * tap + t] = u[place]
            else:
                table[GATHERED * tap + t] = where(place >= 0, u[maximum(place, 0)], 0j)


def apply_stencil(
    sizes: Ints, u: Samples, first: int, points: int, used: int, values: Complexes,
    *coefficients: Any,
) -> None:  # fmt: skip
    """The stencil on a tile, where only the first `used` taps count."""
    in_field = Ints(TAPS)
    in_table = Ints(TAPS)
    table = Samples(TAPS * GATHERED)
    for tap in range(used):
        in_field[tap] = sum(OFFSETS[N * tap + axis] * stride_of(sizes, axis) for axis in range(N))
        in_table[tap] = GATHERED * tap
    done = 0
    while done < points:
        run = interior_run(sizes, first + done)
        if run >= SHORTEST_RUN:
            run = min(run, points - done)
            stencil(u, in_field, first + done, run, used, done, values, *coefficients)
        else:
            run = min(min(edge_run(sizes, first + done), GATHERED), points - done)
            gather_taps(sizes, u, first + done, run, used, table)
            stencil(table, in_table, 0, run, used, done, values, *coefficients)
        done += run
