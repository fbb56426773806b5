"""A stencil on a tile of a field, with its edge closure.

Away from the edges, each tap lies a fixed distance away in memory, so a run of points is one
plain loop. Near an edge, the taps of a few points are first gathered into a table, with zeros or
with the values from the far edge. The same loop then reads the table in place of the field.

Short runs are slow, so a run goes on through all the lines of a plane that are clear of its other
edges. It is wrong on the seams, where one line ends and the next begins. Those points are then
gathered together, and done again.
"""

# ruff: noqa: F403, F405
from __future__ import annotations

from symmt.codegen.portable.lattice import *
from symmt.codegen.portable.vocabulary import *

RADIUS = word("the furthest that a tap lies from its point, along any axis")
TAPS = word("the number of points that the stencil reads")
OFFSETS = word("the N offsets of each tap from its point")
GATHERED = word("the most points near an edge whose taps are gathered at a time")
IS_UNIFORM = word("whether the formula is the same at every point")
JOINS_LINES = word("whether a run goes on from one line to the next")
stencil = word("generated: the formula on a run, whose tap j is u[at[j] + start + t]")
OUTSIDE = word("a move that leads so far before the field that no other comes back", -(2**50))


def span_of(sizes: Ints) -> int:
    """The number of points in the plane, or the line, that a run stays in."""
    if JOINS_LINES:
        return sizes[FASTEST] * sizes[N - 2 if ROW_MAJOR else 1]
    return sizes[FASTEST]


def margin_of(sizes: Ints) -> int:
    """How many points at either end of a span belong to no run."""
    if JOINS_LINES:
        return RADIUS * (sizes[FASTEST] + 1) if sizes[FASTEST] > 2 * RADIUS else span_of(sizes)
    return RADIUS


def interior_run(sizes: Ints, place: int) -> int:
    """How many points, from this one on, have all their taps inside the grid, but for seams."""
    if N > 1:
        for axis in range(N):
            position = index_along(sizes, axis, place)
            if axis != FASTEST and (position < RADIUS or position >= sizes[axis] - RADIUS):
                return 0
    passed = place % span_of(sizes)
    return 0 if passed < margin_of(sizes) else span_of(sizes) - margin_of(sizes) - passed


def edge_run(sizes: Ints, place: int) -> int:
    """How many points there are before the next at which an interior run may begin."""
    margin = margin_of(sizes)
    if span_of(sizes) < SHORTEST_RUN + 2 * margin:
        return GATHERED
    passed = place % span_of(sizes)
    return margin - passed if passed < margin else span_of(sizes) + margin - passed


def gather_taps(
    sizes: Ints, u: Samples, places: Ints, points: int, used: int, table: Samples
) -> None:
    """Copies the first taps of some points, with what lies beyond the edges filled in."""
    # For each axis and offset, how far in memory each point's neighbour is.
    moves = Ints(N * (2 * RADIUS + 1) * GATHERED)
    positions = Ints(GATHERED)
    rows = Ints(N)
    # Division is slow, so one for each axis peels the indices off a place, the fastest first.
    rest = Ints(GATHERED)
    for t in each(points):
        rest[t] = places[t]
    for turn in range(N):
        axis = N - 1 - turn if ROW_MAJOR else turn
        length = sizes[axis]
        stride = stride_of(sizes, axis)
        for t in each(points):
            quotient = rest[t] // length
            positions[t] = rest[t] - quotient * length
            rest[t] = quotient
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
        for k in range(N):
            rows[k] = ((2 * RADIUS + 1) * k + RADIUS + OFFSETS[N * tap + k]) * GATHERED
        for t in each(points):
            place = places[t] + sum(moves[rows[k] + t] for k in range(N))
            if PERIODIC:
                table[GATHERED * tap + t] = u[place]
            else:
                table[GATHERED * tap + t] = where(place >= 0, u[maximum(place, 0)], 0j)


def mend_seams(
    sizes: Ints, u: Samples, first: int, done: int, run: int, used: int, in_table: Ints,
    table: Samples, values: Complexes, *coefficients: Any,
) -> None:  # fmt: skip
    """Does the points of a run again that lie near the ends of its lines."""
    length = sizes[FASTEST]
    seam = 2 * RADIUS
    # The points of the seams are numbered from the last seam to begin by the start of the run.
    past = (first + done + RADIUS) % length
    number = min(past, seam)
    stop = (past + run) // length * seam + min((past + run) % length, seam)
    places = Ints(GATHERED)
    while number < stop:
        points = min(stop - number, GATHERED)
        for t in each(points):
            places[t] = first + done - past + (number + t) // seam * length + (number + t) % seam
        gather_taps(sizes, u, places, points, used, table)
        if IS_UNIFORM:
            seam_values = Complexes(GATHERED)
            stencil(table, in_table, 0, points, used, 0, seam_values, *coefficients)
            for t in each(points):
                values[places[t] - first] = seam_values[t]
        else:
            k = 0
            while k < points:
                count = min(seam - (number + k) % seam, points - k)
                stencil(table, in_table, k, count, used, places[k] - first, values, *coefficients)
                k += count
        number += points


def apply_stencil(
    sizes: Ints, u: Samples, first: int, points: int, used: int, values: Complexes,
    *coefficients: Any,
) -> None:  # fmt: skip
    """The stencil on a tile, where only the first `used` taps count."""
    in_field = Ints(TAPS)
    in_table = Ints(TAPS)
    table = Samples(TAPS * GATHERED)
    places = Ints(GATHERED)
    for tap in range(used):
        in_field[tap] = sum(OFFSETS[N * tap + axis] * stride_of(sizes, axis) for axis in range(N))
        in_table[tap] = GATHERED * tap
    done = 0
    while done < points:
        run = interior_run(sizes, first + done)
        if run >= SHORTEST_RUN:
            run = min(run, points - done)
            stencil(u, in_field, first + done, run, used, done, values, *coefficients)
            if JOINS_LINES:
                mend_seams(sizes, u, first, done, run, used, in_table, table, values, *coefficients)
        else:
            run = min(min(edge_run(sizes, first + done), GATHERED), points - done)
            for t in each(run):
                places[t] = first + done + t
            gather_taps(sizes, u, places, run, used, table)
            stencil(table, in_table, 0, run, used, done, values, *coefficients)
        done += run
