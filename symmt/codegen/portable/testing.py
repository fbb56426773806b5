"""What every self-test needs: its field and grid from tables, and a verdict on a result."""

# ruff: noqa: F403, F405
from __future__ import annotations

from symmt.codegen.portable.elementary import *
from symmt.codegen.portable.vocabulary import *

POINTS = word("the number of points in the test's grid")
SHAPE = word("of the test's grid")
GRIDS = word("for each grid, its origin and then its basis by rows")
FIELD = word("the real and imaginary part of each sample")
IMAGES = word("the results that mpmath gives")
CASES = word("the number of results that are tried")
TOLERANCE = word("the relative error that rounding may explain")


def fill_samples(table: Reals, points: int, samples: Samples) -> None:
    for k in each(points):
        samples[k] = complex(table[2 * k], table[2 * k + 1])


def fill_block(table: Reals, start: int, X: Reals[N, N]) -> None:
    for i in range(N):
        for j in range(N):
            X[i, j] = table[start + N * i + j]


def fill_grid(number: int, sizes: Ints, origin: Reals, basis: Reals[N, N]) -> None:
    for i in range(N):
        sizes[i] = SHAPE[i]
        origin[i] = GRIDS[(N + N * N) * number + i]
    fill_block(GRIDS, (N + N * N) * number + N, basis)


def judged(
    label: str, status: Status, found: Reals, expected: Reals, start: int, length: int
) -> int:
    """Reports the error of a result, and returns 1 if it is wrong."""
    peak = 0.0
    for k in range(length):
        peak = max(peak, abs(expected[start + k]))
    misfit = 0.0
    energy = 0.0
    for k in range(length):
        misfit += ((found[k] - expected[start + k]) / peak) ** 2
        energy += (expected[start + k] / peak) ** 2
    if status == OK and sqrt(misfit / energy) <= TOLERANCE:
        show_error(label, sqrt(misfit / energy), "ok")
        return 0
    show_error(label, sqrt(misfit / energy), "FAILED")
    return 1


def judged_image(label: str, status: Status, image: Samples, number: int) -> int:
    found = Reals(2 * POINTS)
    for k in each(POINTS):
        found[2 * k] = image[k].real
        found[2 * k + 1] = image[k].imag
    return judged(label, status, found, IMAGES, 2 * POINTS * number, 2 * POINTS)


def judged_refusal(label: str, status: Status, expected: Status) -> int:
    if status == expected:
        show(label, "is refused: ok")
        return 0
    show(label, "is not refused as it should be: FAILED")
    return 1


def concluded(failed: int) -> int:
    if failed > 0:
        show("The self-test", "FAILED.")
        return 1
    show("The self-test", "passed.")
    return 0
