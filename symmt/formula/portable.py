"""The portable routines around a user's formula. `codegen/portable/vocabulary.py` has the rules."""

# ruff: noqa: F403, F405
from __future__ import annotations

from symmt.codegen.portable.stencil import *
from symmt.codegen.portable.testing import *
from symmt.codegen.portable.vocabulary import *

ALIGNED_TAPS = word("the taps that the formula needs on an aligned grid")
HAS_COORDINATES = word("whether the formula holds the coordinates")
TAKES_SHEARED = word("whether the kernel takes grids that are sheared or turned")
HALO = word("the furthest that a value can affect the result, along any axis")
FLUX_COUNT = word("the number of terms that are differenced as fluxes")
FLUX_PARTS = word("the number of derivatives by index that the fluxes are made of")
FLUX_STARTS = word("the first tap of each flux, and then the number of their taps")
FLUX_IS_EVEN = word("1 for each flux of even order, and otherwise 0")
FLUX_OFFSETS = word("the N offsets of each tap of a flux")
FLUX_WEIGHTS = word("the weight of each tap of a flux, in its derivative by index")
FLUX_PART_OF = word("the derivative by index that each tap of a flux belongs to")
check_arguments = applied = word("generated for the formula's arguments")
weigh_parts = coefficient_of = word("generated for the formula's fluxes")


def find_neighbours(
    sizes: Ints, tap: int, points: int, indices: Ints, there: Ints, moves: Ints, inside: Reals
) -> None:
    """For each point's neighbour: its indices, how far on it is in memory, and 0 if it is outside.

    The index of a neighbour that is beyond an edge stays that of the point.
    """
    for t in each(points):
        moves[t] = 0
        inside[t] = 1.0
    for axis in range(N):
        length = sizes[axis]
        stride = stride_of(sizes, axis)
        ahead = FLUX_OFFSETS[N * tap + axis]
        if PERIODIC:
            ahead = (ahead + HALO * length) % length
        for t in each(points):
            index = indices[TILE * axis + t]
            is_inside = (index + ahead >= 0) & (index + ahead < length)
            if PERIODIC:
                move = where(is_inside, ahead, ahead - length)
            else:
                move = where(is_inside, ahead, 0)
                inside[t] = where(is_inside, inside[t], 0.0)
            there[TILE * axis + t] = index + move
            moves[t] = moves[t] + move * stride


def find_fluxes(
    sizes: Ints, origin: Reals, basis: Reals[N, N], dual: Matrix, psi: Samples, first: int,
    points: int, place: int, fluxes: Complexes, *arguments: Any,
) -> None:  # fmt: skip
    """The fluxes on a tile. A pair of points shares one coefficient, the mean of theirs."""
    parts = Reals(FLUX_PARTS)
    indices = Ints(N * TILE)
    there = Ints(N * TILE)
    moves = Ints(TILE)
    inside = Reals(TILE)
    own = Complexes(TILE)
    other = Complexes(TILE)
    weigh_parts(dual, parts)
    for axis in range(N):
        for t in each(points):
            indices[TILE * axis + t] = index_along(sizes, axis, first + t)
    for flux in range(FLUX_COUNT):
        for t in each(points):
            moves[t] = 0
            fluxes[TILE * flux + t] = 0j
        coefficient_of(
            flux, origin, basis, psi, first, points, place, indices, moves, own, *arguments
        )
        even = float(FLUX_IS_EVEN[flux])
        for tap in range(FLUX_STARTS[flux], FLUX_STARTS[flux + 1]):
            weight = FLUX_WEIGHTS[tap] * parts[FLUX_PART_OF[tap]] / 2
            if abs(weight) > 0:
                find_neighbours(sizes, tap, points, indices, there, moves, inside)
                coefficient_of(
                    flux, origin, basis, psi, first, points, place, there, moves, other, *arguments
                )
                for t in each(points):
                    change = inside[t] * psi[first + t + moves[t]] - even * psi[first + t]
                    fluxes[TILE * flux + t] += weight * ((own[t] + other[t]) * change)


def formula_on_tile(
    sizes: Ints, origin: Reals, basis: Reals[N, N], dual: Matrix, is_aligned: bool, psi: Samples,
    first: int, points: int, place: int, values: Complexes, *arguments: Any,
) -> None:  # fmt: skip
    """The formula on the points from `first` on, whose coefficients begin at `place`."""
    q = Reals(N * TILE)
    if HAS_COORDINATES:
        find_coordinates(sizes, origin, basis, first, points, q)
    fluxes = Complexes(FLUX_COUNT * TILE)
    if FLUX_COUNT > 0:
        find_fluxes(sizes, origin, basis, dual, psi, first, points, place, fluxes, *arguments)
    used = ALIGNED_TAPS if is_aligned else TAPS
    apply_stencil(
        sizes, psi, first, points, used, values, dual, is_aligned, q, fluxes, place, *arguments
    )


@entry()
def halo() -> int:
    """How many points away, along any axis, a value can affect the result."""
    return HALO


@entry(takes="psi origin basis", gives="image")
def apply(
    sizes: Ints[N], members: int, origin: Reals[N], basis: Reals[N, N], psi: Samples,
    image: Samples, *arguments: Any,
) -> Status:  # fmt: skip
    """The formula for a field on the points origin + basis index, where each index counts from 0.

    sizes: the number of points on each axis; the {fastest} index runs fastest
    origin: the first point of the grid
    basis: its column j is the step along axis j{basis_rule}
    psi: the field
    image: the result, in an array of its own{argument_list}
    """
    if HAS_POINTERS and (is_null(sizes) or is_null(origin) or is_null(basis)):
        return NULL_POINTER
    if HAS_POINTERS and (is_null(psi) or is_null(image)):
        return NULL_POINTER
    status = check_grid(sizes, origin, basis)
    if status == OK:
        status = check_arguments(*arguments)
    if status != OK:
        return status
    total = members * point_count(sizes)
    if HAS_POINTERS and overlap(psi, total, image, total):
        return OVERLAP
    is_aligned = all(abs(basis[i, j]) + abs(basis[j, i]) <= 0 for i in range(N) for j in range(i))
    if not TAKES_SHEARED and not is_aligned:
        return BAD_GRID
    dual = inverse(to_matrix(basis))
    failures = 0
    for tile_number in parallel((total + TILE - 1) // TILE):
        first = TILE * tile_number
        points = min(TILE, total - first)
        values = Complexes(TILE)
        formula_on_tile(
            sizes, origin, basis, dual, is_aligned, psi, first, points, first, values, *arguments
        )
        for t in each(points):
            image[first + t] = values[t]
            failures += count_if_infinite(values[t])
    return OK if failures == 0 else NOT_FINITE


def run_all_checks() -> int:
    """Returns 0 if all is well, and otherwise 1."""
    sizes = Ints(N)
    origin = Reals(N)
    basis = Reals(N, N)
    psi = Samples(POINTS)
    image = Samples(POINTS)
    fill_samples(FIELD, POINTS, psi)
    failed = 0
    for number in range(CASES):
        fill_grid(number, sizes, origin, basis)
        status = applied(sizes, origin, basis, psi, image)
        failed += judged_image("formula", status, image, number)
    for i in range(N):
        basis[i, 0] = 0
    refusal = applied(sizes, origin, basis, psi, image)
    failed += judged_refusal("a singular basis", refusal, BAD_GRID)
    sizes[0] = 0
    refusal = applied(sizes, origin, basis, psi, image)
    failed += judged_refusal("an empty axis", refusal, BAD_SHAPE)
    return concluded(failed)
