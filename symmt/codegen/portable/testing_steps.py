"""The self-test of a step's kernel: each function against mpmath, and some bad arguments."""

# ruff: noqa: F403, F405
from __future__ import annotations

from symmt.codegen.portable.entries import *
from symmt.codegen.portable.testing import *
from symmt.codegen.portable.vocabulary import *

MATRICES = word("the matrix of each step, by rows")
MOVED_GRIDS = word("the grid that each step leads to")
JET = word("the derivatives of a plane wave")
POINT_IMAGE = word("the point that they lead to, and the value there")
HAMILTONIAN = word("eps, U, V and W")
EXPANDED = word("the results of the expansion")
ROOM = word("more work space than a step of the test needs")


def fill_matrix(number: int, factor: float, S: Reals[N2, N2]) -> None:
    for i in range(N2):
        for j in range(N2):
            S[i, j] = factor * MATRICES[N2 * (N2 * number + i) + j]


def list_block(X: Reals[N, N], start: int, found: Reals) -> None:
    for i in range(N):
        for j in range(N):
            found[start + N * i + j] = X[i, j]


def step_failures(number: int) -> int:
    S = Reals(N2, N2)
    sizes = Ints(N)
    origin = Reals(N)
    basis = Reals(N, N)
    psi = Samples(POINTS)
    image = Samples(POINTS)
    work = Samples(ROOM)
    fill_matrix(number, 1, S)
    fill_grid(0, sizes, origin, basis)
    fill_samples(FIELD, POINTS, psi)
    needed = ROOM if WHOLE_ARRAYS else min(work_size(sizes), ROOM)
    status = step(S, sizes, 1, origin, basis, psi, image, work, needed)
    failed = judged_image("step", status, image, number)
    found = Reals(N + N * N)
    for i in range(N):
        found[i] = origin[i]
    list_block(basis, N, found)
    return failed + judged("grid", status, found, MOVED_GRIDS, (N + N * N) * number, N + N * N)


def point_failures() -> int:
    S = Reals(N2, N2)
    d = Samples(DERIVATIVE_COUNT)
    q = Reals(N)
    q_new = Reals(N)
    image = Samples(1)
    fill_matrix(0, 1, S)
    fill_samples(JET, DERIVATIVE_COUNT, d)
    for i in range(N):
        q[i] = GRIDS[i]
    status = point(S, q, d, 1, q_new, image)
    found = Reals(N + 2)
    for i in range(N):
        found[i] = q_new[i]
    found[N] = image[0].real
    found[N + 1] = image[0].imag
    return judged("point", status, found, POINT_IMAGE, 0, N + 2)


def expansion_failures() -> int:
    U = Reals(N, N)
    V = Reals(N, N)
    W = Reals(N, N)
    S = Reals(N2, N2)
    A_inverse = Reals(N, N)
    A_inverse_B = Reals(N, N)
    C_A_inverse = Reals(N, N)
    det_A = Reals(1)
    fill_block(HAMILTONIAN, 1, U)
    fill_block(HAMILTONIAN, 1 + N * N, V)
    fill_block(HAMILTONIAN, 1 + 2 * N * N, W)
    status = expansion(HAMILTONIAN[0], U, V, W, S, A_inverse, A_inverse_B, C_A_inverse, det_A)
    found = Reals(7 * N * N + 1)
    for i in range(N2):
        for j in range(N2):
            found[N2 * i + j] = S[i, j]
    list_block(A_inverse, 4 * N * N, found)
    list_block(A_inverse_B, 5 * N * N, found)
    list_block(C_A_inverse, 6 * N * N, found)
    found[7 * N * N] = det_A[0]
    return judged("expansion", status, found, EXPANDED, 0, 7 * N * N + 1)


def spoiled_status(factor: float, length: int, spacing: float, space: int) -> Status:
    """The status of a step whose matrix, first size and basis are multiplied by these."""
    S = Reals(N2, N2)
    sizes = Ints(N)
    origin = Reals(N)
    basis = Reals(N, N)
    psi = Samples(POINTS)
    image = Samples(POINTS)
    work = Samples(ROOM)
    fill_matrix(0, factor, S)
    fill_grid(0, sizes, origin, basis)
    fill_samples(FIELD, POINTS, psi)
    sizes[0] *= length
    for i in range(N):
        basis[i, 0] *= spacing
    status = step(S, sizes, 1, origin, basis, psi, image, work, space)
    return status


def run_all_checks() -> int:
    """Returns 0 if all is well, and otherwise 1."""
    failed = 0
    for number in range(CASES):
        failed += step_failures(number)
    failed += point_failures()
    failed += expansion_failures()
    failed += judged_refusal("an empty axis", spoiled_status(1, 0, 1, ROOM), BAD_SHAPE)
    failed += judged_refusal("a singular basis", spoiled_status(1, 1, 0, ROOM), BAD_GRID)
    failed += judged_refusal("a scaled matrix", spoiled_status(1.01, 1, 1, ROOM), NOT_SYMPLECTIC)
    failed += judged_refusal("half a turn", spoiled_status(-1, 1, 1, ROOM), STEP_TOO_LONG)
    if not WHOLE_ARRAYS and (IN_PLACE or ORDER > 1):
        failed += judged_refusal("too little work space", spoiled_status(1, 1, 1, 0), SMALL_WORK)
    return concluded(failed)
