"""The unitary step: a chirp, drifts along lattice lines, a dilation of the grid, and a chirp."""

# ruff: noqa: F403, F405
from __future__ import annotations

from symmt.codegen.portable.chirp import *
from symmt.codegen.portable.sweeps import *
from symmt.codegen.portable.vocabulary import *


def work_needed(sizes: Ints, members: int) -> int:
    """Room for the largest slab, of which only those of long lines are kept there."""
    family = Ints(FAMILY_SIZE)
    most = 0
    for a in range(N):
        for b in range(a, N):
            describe_lines(sizes, members * point_count(sizes), a, b, 1, family)
            most = max(most, family[PIECE_COUNT] * (family[PIECE_LENGTH] + 2))
    return most


def drift_all_ways(sizes: Ints, total: int, beta: Matrix, field: Samples, work: Samples) -> None:
    """beta : grad grad is a sum of second derivatives along diagonals and axes."""
    rest = Reals(N)
    for a in range(N):
        rest[a] = beta[a, a]
    if N > 1:
        for a in range(N):
            for b in range(a + 1, N):
                # An entry under this is rounding, and is not worth a sweep.
                if abs(beta[a, b]) > 1e-15 * sqrt(abs(beta[a, a] * beta[b, b])):
                    # Of the two diagonals, this one leaves less for the axes to do. The bias
                    # keeps rounding from deciding a tie.
                    balance = beta[a, a] + beta[b, b] + 1e-9 * beta[a, b]
                    sense = -1 if beta[a, b] * balance < 0 else 1
                    drift_along(sizes, total, a, b, sense, sense * beta[a, b], field, work)
                    rest[a] -= sense * beta[a, b]
                    rest[b] -= sense * beta[a, b]
    for a in range(N):
        drift_along(sizes, total, a, a, 1, rest[a], field, work)


def opening_chirp(
    C: Matrix, sizes: Ints, origin: Reals, basis: Reals[N, N], total: int, psi: Samples,
    image: Samples,
) -> None:  # fmt: skip
    curve = Planes(TILE)
    find_curve(C, sizes, basis, curve)
    for tile_number in parallel((total + TILE - 1) // TILE):
        first = TILE * tile_number
        points = min(TILE, total - first)
        chirp = Planes(TILE)
        find_chirp(1, C, sizes, origin, basis, curve, first, points, chirp)
        for t in each(points):
            image[first + t] = psi[first + t] * chirp[t]


def closing_chirp(
    amplitude: float, C: Matrix, sizes: Ints, origin: Reals, basis: Reals[N, N], total: int,
    image: Samples,
) -> int:  # fmt: skip
    """Works in place, and returns the number of values that are not finite."""
    curve = Planes(TILE)
    find_curve(C, sizes, basis, curve)
    failures = 0
    for tile_number in parallel((total + TILE - 1) // TILE):
        first = TILE * tile_number
        points = min(TILE, total - first)
        chirp = Planes(TILE)
        find_chirp(amplitude, C, sizes, origin, basis, curve, first, points, chirp)
        for t in each(points):
            z = image[first + t] * chirp[t]
            image[first + t] = z
            failures += count_if_infinite(z)
    return failures


def advance(
    S: Reals[N2, N2], sizes: Ints, members: int, origin: Reals, basis: Reals[N, N], psi: Samples,
    image: Samples, work: Samples,
) -> Status:  # fmt: skip
    """S = chirp(after) dilation(stretch) drift(stretch^-1 B) chirp(before)"""
    A = block_of(S, 0, 0)
    B = block_of(S, 0, N)
    C = block_of(S, N, 0)
    D = block_of(S, N, N)
    steps = to_matrix(basis)
    # This first chirp leaves no stretch if D = A^T, so that oscillations keep their grid.
    before = symmetric(matrix_product(inverse(combined(1, transposed(A), 1, identity())), C))
    stretch = combined(1, A, -1, matrix_product(B, before))
    if not joins_identity(stretch):
        return STEP_TOO_LONG
    moved_by = matrix_product(combined(1, stretch, -1, identity()), steps)
    excess = matrix_product(inverse(steps), moved_by)
    # A stretch of under 1e-14 of a lattice step is rounding.
    if trace(matrix_product(excess, transposed(excess))) < 1e-28:
        stretch = identity()
    undone = inverse(stretch)
    after = symmetric(matrix_product(combined(1, C, -1, matrix_product(D, before)), undone))
    total = members * point_count(sizes)
    opening_chirp(before, sizes, origin, basis, total, psi, image)
    drift_all_ways(sizes, total, in_index_units(matrix_product(undone, B), steps), image, work)
    move_grid(stretch, origin, basis)
    amplitude = 1 / sqrt(determinant(stretch))
    failures = closing_chirp(amplitude, after, sizes, origin, basis, total, image)
    return OK if failures == 0 else NOT_FINITE
