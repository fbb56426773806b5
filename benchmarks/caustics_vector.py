"""Vector waves through caustics: an X-mode's reflection, against Maxwell's equations."""

from __future__ import annotations

import time
from collections.abc import Iterator
from typing import Any

import numpy as np
import sympy
from harness import Row
from scipy.integrate import solve_ivp

from symmt.caustics import Beam, Eikonal, launch

K = 2 * np.pi * 140e9 / 299_792_458  # in 1/m
ANGLE, WAIST = np.radians(20), 0.04
Y = 0.5  # the cyclotron frequency over the wave's: 2.5 T, along z
WINDOW = np.linspace(0, 0.2, 400), np.linspace(-0.08, 0.22, 120)


def rows() -> Iterator[Row]:
    start = time.perf_counter()
    beam = x_mode_beam()
    values = np.asarray(beam.field(WINDOW, order=3))
    seconds, exact = time.perf_counter() - start, x_mode_field(*WINDOW)
    error, peak = (np.linalg.norm(f, axis=0).max() for f in (values - exact, exact))
    case, estimate = "Oblique X-mode at 140 GHz, order 3", beam.error(WINDOW, 3).max()
    remark = f"both components; estimated {estimate / peak:.1e}"
    yield Row(case, float(error / peak), "of the peak", at_most=2e-3, remark=remark)
    yield Row(
        f"{case}: the estimate",
        float(estimate / error),
        "times the error",
        at_least=0.5,
        at_most=10,
    )
    yield Row(f"{case}, from the launch", seconds, "s", at_most=10)


def stix(x: Any, tanh: Any = np.tanh) -> tuple[Any, Any, Any]:
    """S, D and P of electrons whose density rises to 0.7 of the critical one, across x = 0.15."""
    X = 0.35 * (1 + tanh((x - 0.15) / 0.035))
    return 1 - X / (1 - Y**2), -X * Y / (1 - Y**2), 1 - X


def x_mode_beam() -> Beam:
    """E_y is a Gaussian on the plane x = 0."""
    x, y, px, py = sympy.symbols("x y p_x p_y", real=True)
    (S, D, P), p = stix(x, sympy.tanh), sympy.Matrix([px, py, 0])
    epsilon = sympy.Matrix([[S, -sympy.I * D, 0], [sympy.I * D, S, 0], [0, 0, P]])
    maxwell = (p.dot(p) * sympy.eye(3) - p * p.T) / K - K * epsilon
    plane = np.linspace(-5 * WAIST, 5 * WAIST, 100)
    wave = Eikonal(K * np.sin(ANGLE) * plane, np.exp(-((plane / WAIST) ** 2)), plane)
    return launch(
        maxwell, (x, y), (px, py), wave, guess=K * np.cos(ANGLE), time=0.25, polarization=(0, 1, 0)
    )


def x_mode_field(x: Any, y: Any) -> Any:
    """E, by integrating the curl equations for each k_y, from the shadow back to the plane."""
    offsets, step = np.linspace(-9, 9, 61, retstep=True)
    Ny = np.sin(ANGLE) + offsets / (K * WAIST)

    def across(x: Any, Ey: Any, Bz: Any) -> Any:
        S, D, _ = stix(x)
        return (1j * D * Ey - Ny * Bz) / S

    def slopes(x: float, state: Any) -> Any:
        (Ey, Bz), (S, D, _) = state.reshape(2, -1), stix(x)
        Ex = across(x, Ey, Bz)
        return 1j * K * np.append(Bz + Ny * Ex, 1j * D * Ex + S * Ey)

    start = np.ones(2 * len(Ny), complex)
    solution = solve_ivp(slopes, (0.205, 0), start, "DOP853", dense_output=True, rtol=1e-10).sol
    # On the plane the medium is all but uniform, and plane waves tell the incoming part.
    (Ey, Bz), (S, D, _) = solution(0).reshape(2, -1), stix(0)
    Nx = np.sqrt(S - D**2 / S - Ny**2)
    incoming = (Ey + (Bz * (1 - Ny**2 / S) + 1j * Ny * D / S * Ey) / Nx) / 2
    spectrum = np.exp(-(offsets**2) / 4) * step / (2 * np.sqrt(np.pi))
    Ey, Bz = solution(x).reshape(2, len(Ny), -1).swapaxes(1, 2) * spectrum / incoming
    return np.array([across(x[:, None], Ey, Bz), Ey, 0 * Ey]) @ np.exp(1j * K * np.outer(Ny, y))
