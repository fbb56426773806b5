"""A user's kernel against the same formula in NumPy slices, and in a plain Numba loop.

The formula is one explicit step of a nonlinear Schroedinger equation in 2-D, at accuracy 4. All
three make a new array, and take the field to be zero outside the grid.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numba
import numpy as np
import sympy
from harness import Row, best_times

import symmt as mt
from symmt.threads import thread_count

_NEAR, _FAR, _CENTRE = 4 / 3, -1 / 12, -5 / 2
_B, _G = 1e-4, 1e-2


def rows() -> Iterator[Row]:
    x, y, b, g = sympy.symbols("x y b g", real=True)
    psi, V = sympy.Function("psi")(x, y), sympy.Function("V", real=True)(x, y)
    laplacian = psi.diff(x, 2) + psi.diff(y, 2)
    linear = psi + sympy.I * b * laplacian
    nonlinear = linear + sympy.I * (g * sympy.Abs(psi) ** 2 - V) * psi
    for size in 1024, 256:
        for name, formula in ("linear", linear), ("nonlinear", nonlinear):
            yield from _compared(name, mt.kernel(formula, psi, accuracy=4), size)
    yield _conservative((V * psi.diff(x)).diff(x) + (V * psi.diff(y)).diff(y), psi)


def _conservative(formula: sympy.Expr, psi: sympy.Expr) -> Row:
    """The plain kernel is given the derivatives of V, as a long run would give them."""
    grid = mt.Grid.centered((1024, 1024), 1 / 64)
    x, y = np.moveaxis(grid.points, -1, 0)
    field, V = mt.Field(np.exp(-(x**2) - y**2), grid), 1 + x**2 + y**2
    fluxes, plain = (mt.kernel(formula, psi, 4, conservative=each) for each in (True, False))
    slopes = {"V_x": 2 * x, "V_y": 2 * y}
    ours, other = best_times(lambda: fluxes(field, V=V), lambda: plain(field, V=V, **slopes))
    case = "A conservative kernel of div(V grad psi), 1024 x 1024, accuracy 4, over the plain one"
    return Row(case, ours / other, "x", remark=f"{1e3 * ours:.2g} ms")


def _compared(name: str, kernel: Any, size: int) -> Iterator[Row]:
    h, is_linear = 16 / size, name == "linear"
    grid = mt.Grid.centered((size, size), h)
    squares = (grid.points**2).sum(axis=-1)
    field, V = mt.Field(np.exp((0.3j - 0.5) * squares), grid), 1e-3 * squares
    given = {"b": _B} if is_linear else {"b": _B, "g": _G, "V": V}
    numba.set_num_threads(min(thread_count(), numba.config.NUMBA_NUM_THREADS))
    calls = (
        lambda: kernel(field, **given).values,
        lambda: _in_slices(field.values, h, V, is_linear),
        lambda: _in_a_loop(field.values, h, V, is_linear),
    )
    # Numba's own threads spin after a call, so its loop is timed last, and apart.
    ours, slices = best_times(*calls[:2])
    (loop,) = best_times(calls[2], rounds=15)
    gaps = [np.abs(calls[0]() - call()).max() for call in calls[1:]]
    case = f"A user's {name} kernel, {size} x {size}, accuracy 4"
    remarks = [f"{1e3 * ours:.2g} ms; they differ by {gap:.0e}" for gap in gaps]
    yield Row(
        f"{case}, against NumPy slices",
        slices / ours,
        "times as fast",
        at_least=8 if size == 1024 else None,
        remark=remarks[0],
    )
    yield Row(f"{case}, over a plain Numba loop", ours / loop, "x", at_most=1, remark=remarks[1])


def _in_slices(psi: Any, h: float, V: Any, is_linear: bool) -> Any:
    u = np.pad(psi, 2)
    near = u[1:-3, 2:-2] + u[3:-1, 2:-2] + u[2:-2, 1:-3] + u[2:-2, 3:-1]
    far = u[:-4, 2:-2] + u[4:, 2:-2] + u[2:-2, :-4] + u[2:-2, 4:]
    image = psi + 1j * _B / h**2 * (_NEAR * near + _FAR * far + 2 * _CENTRE * psi)
    return image if is_linear else image + 1j * (_G * (psi.real**2 + psi.imag**2) - V) * psi


@numba.njit(inline="always")
def _at(psi: Any, i: int, j: int) -> complex:
    return psi[i, j] if 0 <= i < psi.shape[0] and 0 <= j < psi.shape[1] else 0j


@numba.njit(parallel=True)
def _in_a_loop(psi: Any, h: float, V: Any, is_linear: bool) -> Any:
    """Only the points beside an edge test where their neighbours lie."""
    image, (m, n), factor = np.empty_like(psi), psi.shape, 1j * _B / h**2
    for row in numba.prange(m):
        i = np.int64(row)
        for j in range(n):
            if 2 <= i < m - 2 and 2 <= j < n - 2:
                near = psi[i - 1, j] + psi[i + 1, j] + psi[i, j - 1] + psi[i, j + 1]
                far = psi[i - 2, j] + psi[i + 2, j] + psi[i, j - 2] + psi[i, j + 2]
            else:
                near = (
                    _at(psi, i - 1, j)
                    + _at(psi, i + 1, j)
                    + _at(psi, i, j - 1)
                    + _at(psi, i, j + 1)
                )
                far = (
                    _at(psi, i - 2, j)
                    + _at(psi, i + 2, j)
                    + _at(psi, i, j - 2)
                    + _at(psi, i, j + 2)
                )
            z = psi[i, j]
            value = z + factor * (_NEAR * near + _FAR * far + 2 * _CENTRE * z)
            if not is_linear:
                value += 1j * (_G * (z.real**2 + z.imag**2) - V[i, j]) * z
            image[i, j] = value
    return image
