"""Media whose waves are known without rays. The tests and the benchmarks share them."""

import numpy as np
import sympy
from scipy.integrate import solve_ivp
from scipy.special import airy

from symmt.caustics import Eikonal, launch

x, y, z, px, py, pz = sympy.symbols("x y z p_x p_y p_z", real=True)


def peak_error(values, exact, is_fitted=False):
    """The largest error over the peak, perhaps after the best constant factor."""
    values = np.asarray(values)
    factor = np.vdot(values, exact) / np.vdot(values, values) if is_fitted else 1
    return np.abs(factor * values - exact).max() / np.abs(exact).max()


def decaying_solution(wavenumber_squared, points, start):
    """The solution of psi'' + k(q)^2 psi = 0 that decays towards a distant start."""
    slope = np.sqrt(-wavenumber_squared(start))
    return solve_ivp(
        lambda q, f: [f[1], -wavenumber_squared(q) * f[0]],
        (start, points.min()), [1, -slope], "DOP853", dense_output=True, rtol=1e-11, atol=1e-30,
    ).sol(points)[0]  # fmt: skip


def fold_beam(k, time=1.7):
    """A Gaussian beam at 30 degrees in n^2 = 1 - x, which turns it back at x = 0.75."""
    Y = np.linspace(-2, 2, 120)
    wave = Eikonal(k * Y / 2, np.exp(-(Y**2) / 0.18), Y)
    return launch((px**2 + py**2) / k - k * (1 - x), (x, y), (px, py), wave, guess=k, time=time)


def fold_field(k, X, Y):
    """That beam as a sum of Airy functions, each of whose incoming parts is (Ai + i Bi) / 2."""
    offsets = np.linspace(-28, 28, 281)
    ky, scale = k / 2 + offsets, k ** (2 / 3)
    spectrum = 0.3 / np.sqrt(2 * np.pi) * np.exp(-0.045 * offsets**2) * (offsets[1] - offsets[0])
    Ai, _, Bi, _ = airy(scale * (ky**2 / k**2 - 1))
    modes = airy(scale * (X[:, None] + ky**2 / k**2 - 1))[0] * 2 / (Ai + 1j * Bi)
    return (modes * spectrum) @ np.exp(1j * np.outer(ky, Y))


def cusp_wave(k, Y):
    """The phase and the envelope of a lens with spherical aberration, whose cusp is at x = 2."""
    return k * (np.cos(Y) - 1) / 2, np.exp(-(Y**2))


def cusp_beam(k, time=1.5):
    Y = np.linspace(-5, 5, 200)
    wave = Eikonal(*cusp_wave(k, Y), Y)
    return launch((px**2 + py**2) / k - k, (x, y), (px, py), wave, guess=k, time=time)


def plane_waves(parts, across, X, Y, reach=8.0, count=4096):
    """The angular spectrum of a phase and an envelope, where `across(ky)` is each wave's kx."""
    line = np.linspace(-reach, reach, count, endpoint=False)
    phase, envelope = parts(line)
    ky = 2 * np.pi * np.fft.fftfreq(count, line[1] - line[0])
    spectrum = np.fft.fft(envelope * np.exp(1j * phase)) / count
    ky, spectrum = (f[np.abs(spectrum) > 1e-13] for f in (ky, spectrum))
    waves = spectrum * np.exp(1j * np.outer(X, across(ky + 0j)))
    return waves @ np.exp(1j * np.outer(ky, Y + reach))


def cusp_field(k, X, Y):
    return plane_waves(lambda Y: cusp_wave(k, Y), lambda ky: np.sqrt(k**2 - ky**2), X, Y)


def astigmatic_wave(k, Y, Z):
    """A lens whose focal lines are at x = 2 and x = 3."""
    return -k * (Y**2 / 4 + Z**2 / 6), np.exp(-(Y**2 + Z**2) / 0.18)


def astigmatic_beam(k, time=1.7):
    line = np.linspace(-2, 2, 80)
    wave = Eikonal(*astigmatic_wave(k, line[:, None], line), (line, line))
    D = (px**2 + py**2 + pz**2) / k - k
    return launch(D, (x, y, z), (px, py, pz), wave, guess=k, time=time)


def astigmatic_field(k, X, Y, Z):
    line = np.linspace(-2, 2, int(1.2 * k) + 60, endpoint=False)
    phase, envelope = astigmatic_wave(k, line[:, None], line)
    kappa = 2 * np.pi * np.fft.fftfreq(len(line), line[1] - line[0])
    spectrum = np.fft.fft2(envelope * np.exp(1j * phase)) / len(line) ** 2
    kx = np.sqrt(k**2 + 0j - kappa[:, None] ** 2 - kappa**2)
    along_y, along_z = (np.exp(1j * np.outer(axis + 2, kappa)) for axis in (Y, Z))
    return np.array([along_y @ (spectrum * np.exp(1j * kx * a)) @ along_z.T for a in X])


def lens(x, y, exp=np.exp):
    """n^2 - 1 of a round lens, which brings a beam to a cusp near x = 2.9."""
    return 0.3 * exp(-((x - 1) ** 2) / 0.5 - y**2)


def lens_beam(k, medium=None, time=4.0):
    """A beam through that lens, by the paraxial equation."""
    Y, medium = np.linspace(-3, 3, 120), medium or lens(x, y, sympy.exp)
    D = px + py**2 / (2 * k) - k * medium / 2
    wave = Eikonal(0 * Y, np.exp(-(Y**2) / 0.4), Y)
    return launch(D, (x, y), (px, py), wave, guess=0, time=time)


def split_step(k, X, Y, steps_per_unit=200):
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
