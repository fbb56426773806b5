"""The points of a grid, origin + basis index, and the checks of a grid and its fields.

A field is one flat array, and a point is known by its place in it. The members of a batch follow
one another, so the same arithmetic serves them all.
"""

# ruff: noqa: F403, F405
from __future__ import annotations

from symmt.codegen.portable.matrices import *
from symmt.codegen.portable.vocabulary import *

MOST_POINTS = word("so few that sums of places are exact even in double precision", 2.0**48)


def point_count(sizes: Ints) -> int:
    """The number of points, or -1 if an axis is empty or there are too many to address."""
    approximately = prod(float(sizes[axis]) for axis in range(N))
    if any(sizes[axis] < 1 for axis in range(N)) or approximately > MOST_POINTS:
        return -1
    return prod(sizes[axis] for axis in range(N))


def stride_of(sizes: Ints, axis: int) -> int:
    """How far apart in memory two neighbours along an axis are."""
    if ROW_MAJOR:
        return prod(sizes[k] if axis < k else 1 for k in range(1, N))
    return prod(sizes[k] if axis > k else 1 for k in range(N - 1))


def index_along(sizes: Ints, axis: int, place: int) -> int:
    return place // stride_of(sizes, axis) % sizes[axis]


def coordinate(sizes: Ints, origin: Reals, basis: Reals[N, N], i: int, place: int) -> float:
    return origin[i] + sum(basis[i, j] * index_along(sizes, j, place) for j in range(N))


def find_coordinates(
    sizes: Ints, origin: Reals, basis: Reals[N, N], first: int, points: int, q: Reals
) -> None:
    """The coordinates of a tile's points. Those of axis i begin at q[TILE * i]."""
    for i in range(N):
        done = 0
        if sizes[FASTEST] < SHORTEST_RUN:
            for t in each(points):
                q[TILE * i + t] = coordinate(sizes, origin, basis, i, first + t)
            done = points
        while done < points:
            along = index_along(sizes, FASTEST, first + done)
            run = min(points - done, sizes[FASTEST] - along)
            start = coordinate(sizes, origin, basis, i, first + done - along)
            for t in each(run):
                q[TILE * i + done + t] = start + basis[i, FASTEST] * (along + t)
            done += run


def in_index_units(X: Matrix, steps: Matrix) -> Matrix:
    """The matrix that plays the part of X in X : grad grad, for derivatives by index."""
    dual = inverse(steps)
    return symmetric(matrix_product(matrix_product(dual, X), transposed(dual)))


def move_grid(A: Matrix, origin: Reals, basis: Reals[N, N]) -> None:
    """Replaces the grid of the points q by that of the points A q."""
    moved = matrix_product(A, to_matrix(basis))
    map_position(A, origin)
    for i in range(N):
        for j in range(N):
            basis[i, j] = moved[i, j]


def find_spacings(basis: Reals[N, N], lengths: Reals) -> None:
    """The most by which each coordinate changes from a point to its neighbour."""
    for i in range(N):
        lengths[i] = 0
        for j in range(N):
            lengths[i] = max(lengths[i], abs(basis[i, j]))


def check_grid(sizes: Ints, origin: Reals, basis: Reals[N, N]) -> Status:
    if point_count(sizes) < 0:
        return BAD_SHAPE
    steps = to_matrix(basis)
    if not (is_finite_matrix(steps) and all(is_finite(origin[i]) for i in range(N))):
        return BAD_GRID
    lengths = Reals(N)
    find_spacings(basis, lengths)
    # A volume this far under the product of the spacings is zero but for rounding.
    return OK if abs(determinant(steps)) > 1e-15 * prod(lengths[i] for i in range(N)) else BAD_GRID


def count_if_infinite(z: complex) -> int:
    """1 if a field can not hold z, and otherwise 0."""
    return where(abs(z.real) + abs(z.imag) <= LARGEST, 0, 1)
