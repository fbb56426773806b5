"""The functions that the kernel of either step exports. Their docstrings are its manual."""

# ruff: noqa: F403, F405
from __future__ import annotations

from symmt.codegen.portable.chirp import *
from symmt.codegen.portable.vocabulary import *

DERIVATIVE_COUNT = word("the number of derivatives that the series needs at a point")
IN_PLACE = word("whether a step may write its result over its input")
advance = work_needed = word("the scheme's own")
point_series = expand = word("generated from the series")


@entry()
def work_size(sizes: Ints[N]) -> int:
    """The number of complex values that a step needs as work space, or -1 for a bad shape."""
    if HAS_POINTERS and is_null(sizes):
        return -1
    if point_count(sizes) < 0:
        return -1
    return work_needed(sizes, 1)


@entry(takes="S psi origin basis", gives="image origin basis")
def step(
    S: Reals[N2, N2], sizes: Ints[N], members: int, origin: Reals[N], basis: Reals[N, N],
    psi: Samples, image: Samples, work: Samples, work_size: int,
) -> Status:  # fmt: skip
    """One step of a field on the points origin + basis index, where each index counts from 0.

    S: [[A, B], [C, D]], which takes (q, p) to (Aq + Bp, Cq + Dp)
    sizes: the number of points on each axis; the {fastest} index runs fastest
    psi: the field
    image: the result{overlap_rule}
    origin: the first point of the grid, and afterwards of the grid that the result lies on
    basis: likewise; its column j is the step along axis j
    work: work_size complex values, apart from psi and image

    The sign is the one that joins the identity, so short steps carry it along any
    path.{refusal_rule}
    """
    if HAS_POINTERS and (is_null(S) or is_null(sizes) or is_null(origin) or is_null(basis)):
        return NULL_POINTER
    if HAS_POINTERS and (is_null(psi) or is_null(image)):
        return NULL_POINTER
    status = check_grid(sizes, origin, basis)
    if status != OK:
        return status
    needed = work_needed(sizes, members)
    if WHOLE_ARRAYS:
        work = Samples(needed)
    elif needed > 0 and (work_size < needed or (HAS_POINTERS and is_null(work))):
        return SMALL_WORK
    if HAS_POINTERS:
        total = point_count(sizes)
        if overlap(work, needed, psi, total) or overlap(work, needed, image, total):
            return OVERLAP
        if overlap(psi, total, image, total) and not (IN_PLACE and is_same(psi, image)):
            return OVERLAP
    lengths = Reals(N)
    find_spacings(basis, lengths)
    status = check_matrix(S, lengths)
    if status == OK:
        status = advance(S, sizes, members, origin, basis, psi, image, work)
    return status


@entry(takes="S q d", gives="q_new image")
def point(
    S: Reals[N2, N2], q: Reals[N], d: Samples[DERIVATIVE_COUNT], members: int, q_new: Reals[N],
    image: Samples[1],
) -> Status:  # fmt: skip
    """The series to order {ORDER} at a single point, from the derivatives of the field there.

    S: [[A, B], [C, D]]
    q: the point
    d: the derivatives. In turn, they differentiate this often along each axis: {derivative_list}
    q_new: A q
    image: the result at q_new
    """
    if HAS_POINTERS and (
        is_null(S) or is_null(q) or is_null(d) or is_null(q_new) or is_null(image)
    ):
        return NULL_POINTER
    # With no grid, the matrix itself must give the scale of each axis.
    lengths = Reals(N)
    for i in range(N):
        lengths[i] = 1
        if abs(S[i, N + i]) > 0:
            lengths[i] = sqrt(abs(S[i, N + i]))
        elif abs(S[N + i, i]) > 0:
            lengths[i] = 1 / sqrt(abs(S[N + i, i]))
    status = check_matrix(S, lengths)
    if status != OK:
        return status
    A = block_of(S, 0, 0)
    half = symmetric(matrix_product(inverse(A), block_of(S, 0, N)))
    Lambda = combined(1, half, 1, half)
    for i in range(N):
        q_new[i] = q[i]
    map_position(A, q_new)
    phase = quadratic_form(q_new, matrix_product(block_of(S, N, 0), inverse(A)), q_new) / 2
    chirp = unit_phase(phase) / sqrt(determinant(A))
    failures = 0
    for member in each(members):
        z = point_series(Lambda, d, members, member) * chirp
        image[member] = z
        failures += count_if_infinite(z)
    return OK if failures == 0 else NOT_FINITE


@entry(takes="eps U V W", gives="S A_inverse A_inverse_B C_A_inverse det_A")
def expansion(
    eps: float, U: Reals[N, N], V: Reals[N, N], W: Reals[N, N], S: Reals[N2, N2],
    A_inverse: Reals[N, N], A_inverse_B: Reals[N, N], C_A_inverse: Reals[N, N], det_A: Reals[1],
) -> Status:  # fmt: skip
    """S = exp(eps H_s) exp(eps H_a) and the parts of it that a step needs, to order
    {expansion_order} in eps.

    H_s and H_a are the symmetric and antisymmetric parts of H = [[V^T, W], [-U, -V]], and U and W
    are symmetric.
    """
    if HAS_POINTERS and (is_null(U) or is_null(V) or is_null(W) or is_null(S) or is_null(det_A)):
        return NULL_POINTER
    if HAS_POINTERS and (is_null(A_inverse) or is_null(A_inverse_B) or is_null(C_A_inverse)):
        return NULL_POINTER
    are_symmetric = is_symmetric(to_matrix(U)) and is_symmetric(to_matrix(W))
    if not (are_symmetric and is_finite_matrix(to_matrix(V)) and is_finite(eps)):
        return NOT_SYMPLECTIC
    expand(
        eps, to_matrix(U), to_matrix(V), to_matrix(W), S, A_inverse, A_inverse_B, C_A_inverse, det_A
    )
    return OK
