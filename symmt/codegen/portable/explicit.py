"""The explicit step: the truncated series by Horner's rule, and then the chirp."""

# ruff: noqa: F403, F405
from __future__ import annotations

from symmt.codegen.portable.chirp import *
from symmt.codegen.portable.stencil import *
from symmt.codegen.portable.vocabulary import *

HORNER_STAGE = word("one stage of Horner's rule, from psi, Lambda : grad grad u and its number")
AXIAL_TAPS = word("the taps that lie on the axes, which are all that a diagonal Lambda needs")


@entry()
def halo() -> int:
    """How many points away, along any axis, a value can affect the result of one step."""
    return ORDER * RADIUS


def work_needed(sizes: Ints, members: int) -> int:
    return members * point_count(sizes) if ORDER > 1 else 0


def inner_stage(
    stage: int, Lambda: Matrix, used: int, sizes: Ints, total: int, psi: Samples, u: Samples,
    image: Samples,
) -> None:  # fmt: skip
    """One stage of Horner's rule, which makes the image from the stage before, u."""
    for tile_number in parallel((total + TILE - 1) // TILE):
        first = TILE * tile_number
        points = min(TILE, total - first)
        Lu = Complexes(TILE)
        apply_stencil(sizes, u, first, points, used, Lu, Lambda)
        for t in each(points):
            image[first + t] = HORNER_STAGE(psi[first + t], Lu[t], stage)


def last_stage(
    amplitude: float, C: Matrix, Lambda: Matrix, used: int, sizes: Ints, origin: Reals,
    basis: Reals[N, N], total: int, psi: Samples, u: Samples, image: Samples,
) -> int:  # fmt: skip
    """The last stage, times the chirp. Returns the number of values that are not finite."""
    curve = Planes(TILE)
    find_curve(C, sizes, basis, curve)
    failures = 0
    for tile_number in parallel((total + TILE - 1) // TILE):
        first = TILE * tile_number
        points = min(TILE, total - first)
        Lu = Complexes(TILE)
        chirp = Planes(TILE)
        find_chirp(amplitude, C, sizes, origin, basis, curve, first, points, chirp)
        apply_stencil(sizes, u, first, points, used, Lu, Lambda)
        for t in each(points):
            z = HORNER_STAGE(psi[first + t], Lu[t], 1) * chirp[t]
            image[first + t] = z
            failures += count_if_infinite(z)
    return failures


def advance(
    S: Reals[N2, N2], sizes: Ints, members: int, origin: Reals, basis: Reals[N, N], psi: Samples,
    image: Samples, work: Samples,
) -> Status:  # fmt: skip
    """The step, for arguments that have been checked."""
    A = block_of(S, 0, 0)
    B = block_of(S, 0, N)
    Lambda = in_index_units(matrix_product(inverse(A), combined(1, B, 1, B)), to_matrix(basis))
    C = symmetric(matrix_product(block_of(S, N, 0), inverse(A)))
    amplitude = 1 / sqrt(determinant(A))
    is_mixed = any(abs(Lambda[i, j]) > 0 for i in range(N) for j in range(i))
    used = TAPS if is_mixed else AXIAL_TAPS
    total = members * point_count(sizes)
    move_grid(A, origin, basis)
    if ORDER == 1:
        failures = last_stage(
            amplitude, C, Lambda, used, sizes, origin, basis, total, psi, psi, image
        )
    else:
        # The stages take turns to write to the work space and the image; the last has the image.
        if ORDER % 2 == 0:
            inner_stage(ORDER, Lambda, used, sizes, total, psi, psi, work)
        else:
            inner_stage(ORDER, Lambda, used, sizes, total, psi, psi, image)
        for stage in reversed(range(2, ORDER)):
            if stage % 2 == 0:
                inner_stage(stage, Lambda, used, sizes, total, psi, image, work)
            else:
                inner_stage(stage, Lambda, used, sizes, total, psi, work, image)
        failures = last_stage(
            amplitude, C, Lambda, used, sizes, origin, basis, total, psi, work, image
        )
    return OK if failures == 0 else NOT_FINITE
