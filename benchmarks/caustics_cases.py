"""Media whose waves are known without rays. The tests and the benchmarks share them."""

from collections.abc import Callable
from typing import Any

import numpy as np
import sympy
from scipy.integrate import solve_ivp
from scipy.special import airy, eval_hermite, factorial

from symmt.caustics import Beam, Eikonal, Ray, launch, trace
from symmt.group.entries import Array

x, y, z, px, py, pz = sympy.symbols("x y z p_x p_y p_z", real=True)


def peak_error(values: Any, exact: Array, is_fitted: bool = False) -> float:
    """The largest error over the peak, perhaps after the best constant factor."""
    values = np.asarray(values)
    factor = np.vdot(values, exact) / np.vdot(values, values) if is_fitted else 1
    return float(np.abs(factor * values - exact).max() / np.abs(exact).max())


def decaying_solution(wavenumber_squared: Callable[..., Any], points: Array, start: float) -> Array:
    """The solution of psi'' + k(q)^2 psi = 0 that decays towards a distant start."""
    slope = np.sqrt(-wavenumber_squared(start))
    return solve_ivp(
        lambda q, f: [f[1], -wavenumber_squared(q) * f[0]],
        (start, points.min()), [1, -slope], "DOP853", dense_output=True, rtol=1e-11, atol=1e-30,
    ).sol(points)[0]  # fmt: skip


def step_ray(k: float, profile: Any = None) -> Ray:
    """The ray that a smooth step turns back at q = 0."""
    V = k**2 * (2 / (1 + sympy.exp(-x)) - 1) if profile is None else profile(x)
    return trace(px**2 + V, x, px, (-5, np.sqrt(-float(V.subs(x, -5)))), within=(-5, 2))


def step_field(k: float, points: Array) -> Array:
    return decaying_solution(lambda q: -(k**2) * np.tanh(q / 2), points, 3.0)


def hermite_function(n: int, q: Array) -> Array:
    return eval_hermite(n, q) * np.exp(-(q**2) / 2) / np.sqrt(2.0**n * factorial(n) * np.pi**0.5)


def direct_modes(
    potential: Callable[..., Any], reach: float, count: int = 240
) -> tuple[Array, Array, Array]:
    """The points, levels and normalised modes of p^2 + V, with p^2 taken by Fourier transform."""
    q, p = (
        np.linspace(-reach, reach, count, endpoint=False),
        np.fft.fftfreq(count, reach / np.pi / count),
    )
    kinetic = np.fft.ifft(p[:, None] ** 2 * np.fft.fft(np.eye(count), axis=0), axis=0).real
    levels, modes = np.linalg.eigh(kinetic + np.diag(potential(q)))
    return q, levels, modes.T / np.sqrt(q[1] - q[0])


def fold_beam(k: float, time: float = 1.7) -> Beam:
    """A Gaussian beam at 30 degrees in n^2 = 1 - x, which turns it back at x = 0.75."""
    Y = np.linspace(-2, 2, 120)
    wave = Eikonal(k * Y / 2, np.exp(-(Y**2) / 0.18), Y)
    return launch((px**2 + py**2) / k - k * (1 - x), (x, y), (px, py), wave, guess=k, time=time)


def fold_field(k: float, X: Array, Y: Array, is_incoming_only: bool = False) -> Array:
    """That beam as a sum of Airy functions, each of whose incoming parts is (Ai + i Bi) / 2."""
    offsets = np.linspace(-28, 28, 281)
    ky, scale = k / 2 + offsets, k ** (2 / 3)
    spectrum = 0.3 / np.sqrt(2 * np.pi) * np.exp(-0.045 * offsets**2) * (offsets[1] - offsets[0])
    Ai, _, Bi, _ = airy(scale * (ky**2 / k**2 - 1))
    ai, _, bi, _ = airy(scale * (X[:, None] + ky**2 / k**2 - 1))
    modes = (ai + 1j * bi if is_incoming_only else 2 * ai) / (Ai + 1j * Bi)
    return (modes * spectrum) @ np.exp(1j * np.outer(ky, Y))


def cusp_wave(k: float, Y: Array) -> tuple[Array, Array]:
    """The phase and the envelope of a lens with spherical aberration, whose cusp is at x = 2."""
    return k * (np.cos(Y) - 1) / 2, np.exp(-(Y**2))


def cusp_beam(k: float, time: float = 1.5) -> Beam:
    Y = np.linspace(-5, 5, 200)
    wave = Eikonal(*cusp_wave(k, Y), Y)
    return launch((px**2 + py**2) / k - k, (x, y), (px, py), wave, guess=k, time=time)


def plane_waves(
    parts: Callable[..., Any],
    across: Callable[..., Any],
    X: Array,
    Y: Array,
    reach: float = 8.0,
    count: int = 4096,
) -> Array:
    """The angular spectrum of a phase and an envelope, where `across(ky)` is each wave's kx."""
    line = np.linspace(-reach, reach, count, endpoint=False)
    phase, envelope = parts(line)
    ky = 2 * np.pi * np.fft.fftfreq(count, line[1] - line[0])
    spectrum = np.fft.fft(envelope * np.exp(1j * phase)) / count
    ky, spectrum = (f[np.abs(spectrum) > 1e-13] for f in (ky, spectrum))
    waves = spectrum * np.exp(1j * np.outer(X, across(ky + 0j)))
    return waves @ np.exp(1j * np.outer(ky, Y + reach))


def cusp_field(k: float, X: Array, Y: Array) -> Array:
    return plane_waves(lambda Y: cusp_wave(k, Y), lambda ky: np.sqrt(k**2 - ky**2), X, Y)


def astigmatic_wave(k: float, Y: Array, Z: Array) -> tuple[Array, Array]:
    """A lens whose focal lines are at x = 2 and x = 3."""
    return -k * (Y**2 / 4 + Z**2 / 6), np.exp(-(Y**2 + Z**2) / 0.18)


def astigmatic_beam(k: float, time: float = 1.7) -> Beam:
    line = np.linspace(-2, 2, 80)
    wave = Eikonal(*astigmatic_wave(k, line[:, None], line), (line, line))
    D = (px**2 + py**2 + pz**2) / k - k
    return launch(D, (x, y, z), (px, py, pz), wave, guess=k, time=time)


def astigmatic_field(k: float, X: Array, Y: Array, Z: Array) -> Array:
    line = np.linspace(-2, 2, int(1.2 * k) + 60, endpoint=False)
    phase, envelope = astigmatic_wave(k, line[:, None], line)
    kappa = 2 * np.pi * np.fft.fftfreq(len(line), line[1] - line[0])
    spectrum = np.fft.fft2(envelope * np.exp(1j * phase)) / len(line) ** 2
    kx = np.sqrt(k**2 + 0j - kappa[:, None] ** 2 - kappa**2)
    along_y, along_z = (np.exp(1j * np.outer(axis + 2, kappa)) for axis in (Y, Z))
    return np.array([along_y @ (spectrum * np.exp(1j * kx * a)) @ along_z.T for a in X])


def lens(x: Any, y: Any, exp: Callable[..., Any] = np.exp) -> Any:
    """n^2 - 1 of a round lens, which brings a beam to a cusp near x = 2.9."""
    return 0.3 * exp(-((x - 1) ** 2) / 0.5 - y**2)


def lens_beam(k: float, medium: Any = None, time: float = 4.0) -> Beam:
    """A beam through that lens, by the paraxial equation."""
    Y, medium = np.linspace(-3, 3, 120), medium or lens(x, y, sympy.exp)
    D = px + py**2 / (2 * k) - k * medium / 2
    wave = Eikonal(0 * Y, np.exp(-(Y**2) / 0.4), Y)
    return launch(D, (x, y), (px, py), wave, guess=0, time=time)


def split_step(k: float, X: Array, Y: Array, steps_per_unit: int = 200) -> Array:
    """The field of `lens_beam`, by Strang's splitting."""
    line = np.linspace(-4, 4, 1024, endpoint=False)
    ky, psi, rows = 2 * np.pi * np.fft.fftfreq(1024, 8 / 1024), np.exp(-(line**2) / 0.4), []
    at_points = np.exp(1j * np.outer(ky, Y + 4)) / 1024
    for start, stop in zip(np.append(0, X), X, strict=False):
        count = max(1, round((stop - start) * steps_per_unit))
        step = (stop - start) / count
        half = np.exp(-0.25j * step * ky**2 / k)
        for middle in start + step * (np.arange(count) + 0.5):
            psi = np.fft.ifft(half * np.fft.fft(psi)) * np.exp(0.5j * k * step * lens(middle, line))
            psi = np.fft.ifft(half * np.fft.fft(psi))
        rows.append(np.fft.fft(psi) @ at_points)
    return np.array(rows)
