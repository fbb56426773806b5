"""The portable routines around a user's formula. `codegen/portable/vocabulary.py` has the rules."""

# ruff: noqa: F403, F405
from __future__ import annotations

from symmt.codegen.portable.stencil import *
from symmt.codegen.portable.testing import *
from symmt.codegen.portable.vocabulary import *

ALIGNED_TAPS = word("the taps that the formula needs on an aligned grid")
HAS_COORDINATES = word("whether the formula holds the coordinates")
TAKES_SHEARED = word("whether the kernel takes grids that are sheared or turned")
check_arguments = applied = word("generated for the formula's arguments")


def formula_on_tile(
    sizes: Ints, origin: Reals, basis: Reals[N, N], dual: Matrix, is_aligned: bool, psi: Samples,
    first: int, points: int, place: int, values: Complexes, *arguments: Any,
) -> None:  # fmt: skip
    """The formula on the points from `first` on, whose coefficients begin at `place`."""
    q = Reals(N * TILE)
    if HAS_COORDINATES:
        find_coordinates(sizes, origin, basis, first, points, q)
    used = ALIGNED_TAPS if is_aligned else TAPS
    apply_stencil(sizes, psi, first, points, used, values, dual, is_aligned, q, place, *arguments)


@entry()
def halo() -> int:
    """How many points away, along any axis, a value can affect the result."""
    return RADIUS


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
