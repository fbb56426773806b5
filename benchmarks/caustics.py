"""The field through caustics: its errors, its cost against the wavenumber, and a rival's."""

from __future__ import annotations

import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import caustics_cases as cases
import caustics_real
import caustics_vector
import numpy as np
import scipy.sparse
import sympy
from caustics_cases import peak_error
from harness import Row, best_times, peak_bytes
from scipy.sparse.linalg import splu
from scipy.special import airy

from symmt.caustics import eigenvalues, trace

WINDOW = np.linspace(0.4, 0.9, 256), np.linspace(0.0, 2.0, 256)
RIVALS_WAVENUMBER = 200
PEAK = "of the peak"


def rows() -> Iterator[Row]:
    yield from _one_dimension()
    yield from _beams()
    yield from caustics_real.rows()
    yield from caustics_vector.rows()
    yield from _scaling()
    yield from _finite_differences()


def _error_row(case: str, wave: Any, points: Any, exact: Any, order: int, limit: float) -> Row:
    """In 1-D the truth has a normalisation of its own, so a constant factor is fitted."""
    start = time.perf_counter()
    values = np.asarray(wave.field(points, order=order, tolerance=None))
    seconds, estimate = time.perf_counter() - start, wave.error(points, order).max()
    remark = f"estimated {estimate / np.abs(values).max():.1e}; {seconds:.2g} s"
    error = peak_error(values, exact, is_fitted=exact.ndim == 1)
    return Row(f"{case}, order {order}", error, PEAK, at_most=limit, remark=remark)


def _one_dimension() -> Iterator[Row]:
    q, p, E = sympy.symbols("q p E", real=True)
    x = np.linspace(-8, 3, 500)
    ray = trace(p**2 + q, q, p, (-9, 3), within=(-9, 1))
    yield _error_row("Ai on [-8, 3]", ray, x, airy(x)[0], 3, 1e-7)
    x = np.linspace(-5, 1.5, 500)
    yield _error_row("Smooth step, k = 20", cases.step_ray(20), x, cases.step_field(20, x), 3, 5e-5)
    x, errors = np.linspace(-9, 9, 500), []
    for n in range(21):
        ray = trace(p**2 + q**2 - 2 * n - 1, q, p, (0, np.sqrt(2 * n + 1)))
        errors.append(peak_error(ray.field(x, order=1), cases.hermite_function(n, x)))
    yield Row("Oscillator's modes 0 to 20, order 1", max(errors), PEAK, at_most=1e-10)
    level = eigenvalues(p**2 + q**4 - E, q, p, E, (0, 5, 25), 6, order=2)
    exact = cases.direct_modes(lambda x: x**4, 6)[1][6]
    yield Row(
        "Level 6 of p² + q⁴, order 2", float(abs(level / exact - 1)), "relative", at_most=3e-6
    )


def _beams() -> Iterator[Row]:
    beam, exact = cases.fold_beam(200), cases.fold_field(200, *WINDOW)
    yield _error_row("Fold, k = 200", beam, WINDOW, exact, 2, 5e-3)
    yield _error_row("Fold, k = 200", beam, WINDOW, exact, 3, 6e-4)
    axes = np.linspace(1.5, 2.5, 128), np.linspace(-0.6, 0.6, 128)
    exact = cases.cusp_field(200, *axes)
    yield _error_row("Cusp, k = 200", cases.cusp_beam(200), axes, exact, 2, 2e-3)
    axes = np.linspace(2, 4, 128), axes[1]
    exact = cases.split_step(400, *axes)
    yield _error_row("Lens-like medium, k = 400", cases.lens_beam(400), axes, exact, 2, 1e-2)
    box = np.linspace(1.8, 3.2, 15), *[np.linspace(-0.3, 0.3, 32)] * 2
    beam, exact = cases.astigmatic_beam(400), cases.astigmatic_field(400, *box)
    yield _error_row("Astigmatic focus in 3-D, k = 400", beam, box, exact, 2, 1e-2)


def _fold(k: float) -> Any:
    """Everything from the launch on."""
    return cases.fold_beam(k).field(WINDOW, tolerance=None)


def _scaling() -> Iterator[Row]:
    wavenumbers = 100, 1000, 10_000
    times = best_times(*(partial(_fold, k) for k in wavenumbers), rounds=2)
    for k, seconds in zip(wavenumbers, times, strict=True):
        remark = f"error {peak_error(_fold(k), cases.fold_field(k, *WINDOW)):.1e}"
        yield Row(f"Fold on 256 x 256, k = {k}, from the launch", seconds, "s", remark=remark)
    powers = np.diff(np.log(times)) / np.diff(np.log(wavenumbers))
    yield Row("Fold: the time grows as k to the power", float(powers.max()), "", at_most=1)
    peak = peak_bytes(partial(_fold, wavenumbers[-1]))
    yield Row("Fold, k = 10000: memory of the arrays", peak / 1e9, "GB", at_most=2)


def _finite_differences() -> Iterator[Row]:
    k = RIVALS_WAVENUMBER
    start = time.perf_counter()
    axes, values = helmholtz(k, samples_per_wavelength=12)
    theirs = time.perf_counter() - start
    exact, (ours,) = cases.fold_field(k, *axes), best_times(partial(_fold, k), rounds=2)
    errors = peak_error(values, exact), peak_error(cases.fold_beam(k).field(axes), exact)
    remark = (
        f"{theirs:.2g} s and an error of {errors[0]:.1e}, against {ours:.2g} s and {errors[1]:.1e}"
    )
    yield Row(
        f"Fold, k = {k}: sparse finite differences", theirs / ours, "times ours", remark=remark
    )


def helmholtz(k: float, samples_per_wavelength: float) -> tuple[Any, Any]:
    """The fold's window and its field, by Numerov's nine-point scheme of order 4 and a sparse LU.

    The scheme's error on a plane wave is largest along the axes, where it is (kh)^4 / 480 of the
    wavenumber. Absorbing layers surround the beam. The total field is solved for at x > 0, and only
    the reflected one behind that plane, with the exact incoming wave as the source between them.
    """
    h, layer = 2 * np.pi / k / samples_per_wavelength, 2 * samples_per_wavelength
    x = h * np.arange(-layer - 3, 0.95 / h)
    y = h * np.arange(-1.2 / h - layer, 3.2 / h + layer)

    def second_difference(count: int, sides: list[float]) -> Any:
        """With a complex spacing in the layers at the sides that are marked."""

        def stretch(index: Any) -> Any:
            depths = np.maximum([layer - index, index - (count - 1 - layer)], 0) / layer
            return 1 + 3j * (sides @ depths**3)

        slope = scipy.sparse.diags([1.0, -1.0], [0, -1], (count + 1, count))
        at_nodes, between = stretch(np.arange(count)), stretch(np.arange(count + 1) - 0.5)
        return -scipy.sparse.diags(1 / at_nodes) @ slope.T @ scipy.sparse.diags(1 / between) @ slope

    dx, dy = second_difference(len(x), [1, 0]), second_difference(len(y), [1, 1])
    mx, my = (scipy.sparse.identity(d.shape[0]) + d / 12 for d in (dx, dy))
    medium = scipy.sparse.diags((k * h) ** 2 * (1 - x))
    A = scipy.sparse.kron(dx + mx @ medium, my, "csc") + scipy.sparse.kron(mx, dy, "csc")
    incoming, near = np.zeros((len(x), len(y)), complex), np.abs(x) < 2.5 * h
    incoming[near] = cases.fold_field(k, x[near], y, is_incoming_only=True)
    is_total, incoming = np.repeat(x > h / 2, len(y)), incoming.ravel()
    source = A @ (is_total * incoming) - is_total * (A @ incoming)
    options = {"SymmetricMode": True}  # with this ordering, much the fastest of SuperLU's
    field = splu(A, "MMD_AT_PLUS_A", 0.0, options=options).solve(source).reshape(len(x), -1)
    shown = [(axis >= w[0]) & (axis <= w[-1]) for axis, w in zip((x, y), WINDOW, strict=True)]
    return (x[shown[0]], y[shown[1]]), field[np.ix_(*shown)]
