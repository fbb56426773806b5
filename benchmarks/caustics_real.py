"""Narrow beams and point sources as people launch them, against full-wave truths."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import caustics_truths as truths
import numpy as np
import sympy
from caustics_cases import peak_error, plane_waves, px, py, pz, x, y, z
from harness import Row
from scipy.integrate import simpson
from scipy.special import hankel1

from symmt.caustics import Beam, Eikonal, launch, source
from symmt.group.entries import Array

K = 2 * np.pi  # so that lengths are in wavelengths
MUNK = px**2 + py**2 - (truths.MUNK_FREQUENCY / truths.munk(y, sympy.exp)) ** 2
MUNK_WAVENUMBER = truths.MUNK_FREQUENCY / 1500


class Case(NamedTuple):
    """A way to make the beam, some points, and the wave there."""

    make: Callable[[], Beam]
    points: Any
    exact: Array


def gaussian_beam(
    D: Any, k: float, waist: float, length: float, center: float = 0.0, at: float = 0.0
) -> Beam:
    """For a D like p^2 - k^2, whose rays have the speed 2k."""
    u = np.linspace(-5, 5, 101)
    wave = Eikonal(0 * u, np.exp(-(u**2)), center + waist * u)
    return launch(D, (x, y), (px, py), wave, at, guess=k, time=length / (2 * k))


def vacuum(waist: float, ranges: float = 5.0) -> Case:
    length, width = ranges * K * waist**2 / 2, waist * max(1, ranges)
    axes = np.linspace(0, length, 101), np.linspace(-2, 2, 101) * width
    exact = plane_waves(
        lambda Y: (0 * Y, np.exp(-((Y / waist) ** 2))),
        lambda ky: np.sqrt(K**2 - ky**2),
        *axes,
        12 * width,
    )
    return Case(partial(gaussian_beam, px**2 + py**2 - K**2, K, waist, 1.05 * length), axes, exact)


def round_plasma() -> Case:
    k, axes = truths.PLASMA_WAVENUMBER, (np.linspace(-0.36, 0.1, 93), np.linspace(-0.1, 0.45, 111))
    D = px**2 + py**2 - k**2 * truths.plasma(x, y, sympy.tanh)
    make = partial(gaussian_beam, D, k, 0.025, 1.0, 0.07, truths.PLASMA_PLANE)
    return Case(make, axes, truths.plasma_field(*axes))


def munk_beam(depth: float, length: float = 150e3) -> Case:
    axes = np.linspace(0, length, 301), np.linspace(0, 5000, 101)
    make = partial(gaussian_beam, MUNK, MUNK_WAVENUMBER, 150, length + 5e3, depth)
    return Case(make, axes, truths.munk_field(*axes, depth))


def astigmatic() -> Case:
    k = 2 * np.pi * 140e9 / 299_792_458
    X, Y = np.linspace(0, 0.5, 11), np.linspace(-0.07, 0.07, 31)
    line = np.linspace(-0.3, 0.3, 160, endpoint=False)
    envelope = np.exp(-((line[:, None] / 0.02) ** 2) - (line / 0.03) ** 2)
    kappa = 2 * np.pi * np.fft.fftfreq(len(line), line[1] - line[0])
    spectrum, across = np.fft.fft2(envelope, norm="forward"), np.exp(1j * np.outer(Y + 0.3, kappa))
    kx = np.sqrt(k**2 - kappa[:, None] ** 2 - kappa**2)
    exact = np.array([across @ (spectrum * np.exp(1j * kx * a)) @ across.T for a in X])
    D, wave = px**2 + py**2 + pz**2 - k**2, Eikonal(0 * envelope, envelope, (line, line))
    return Case(
        partial(launch, D, (x, y, z), (px, py, pz), wave, guess=k, time=0.26 / k), (X, Y, Y), exact
    )


def uniform_source(ndim: int, reach: float, count: int = 2000) -> Case:
    q, p, r = (x, y, z)[:ndim], (px, py, pz)[:ndim], np.geomspace(5, reach, count)
    points = np.random.default_rng(0).normal(size=(count, ndim))
    points *= (r / np.linalg.norm(points, axis=1))[:, None]
    exact = 0.25j * hankel1(0, K * r) if ndim == 2 else np.exp(1j * K * r) / (4 * np.pi * r)
    D = sum(each**2 for each in p) - K**2
    return Case(
        partial(source, D, q, p, np.zeros(ndim), guess=K, time=reach / (2 * K)), points, exact
    )


def munk_source(nearest: float, furthest: float) -> Case:
    """Steep rays come back within the range, so the rays must be a third longer than that."""
    axes, k = (np.linspace(nearest, furthest, 141), np.linspace(0, 5000, 101)), MUNK_WAVENUMBER
    make = partial(source, MUNK, (x, y), (px, py), (0, 1000), guess=k, time=furthest / (1.5 * k))
    return Case(make, axes, truths.munk_source_field(*axes))


def power_balance(operator: Any = 1) -> float:
    """Absorbed plus outgoing power over the incoming, for a narrow beam and an absorbing blob."""
    damping = 0.02 * K**2 * operator * sympy.exp(-(((x - 60) / 15) ** 2) - ((y - 10) / 40) ** 2)
    beam = gaussian_beam(px**2 + py**2 - K**2 - sympy.I * damping, K, 5, 125)
    X, Y = np.linspace(0, 120, 121), np.linspace(-45, 45, 128)
    kx = np.sqrt(K**2 - (2 * np.pi * np.fft.fftfreq(len(Y), Y[1] - Y[0])) ** 2)
    ends = np.fft.fft(beam.field((X[[0, -1]], Y)).values, norm="ortho")
    incoming, outgoing = np.abs(ends) ** 2 @ (2 * kx) * (Y[1] - Y[0])
    return float((simpson(simpson(beam.absorbed((X, Y)), Y), X) + outgoing) / incoming)


def _row(name: str, case: Case, limit: float) -> Row:
    start = time.perf_counter()
    values = (beam := case.make()).field(case.points, tolerance=None)
    seconds, estimate = time.perf_counter() - start, beam.error(case.points).max()
    remark = f"estimated {estimate / np.abs(case.exact).max():.1e}; {seconds:.2g} s"
    return Row(name, peak_error(values, case.exact), "of the peak", at_most=limit, remark=remark)


def rows() -> Iterator[Row]:
    for waist in 3, 20:
        yield _row(
            f"Vacuum, a waist of {waist} wavelengths, to 5 Rayleigh ranges", vacuum(waist), 2e-3
        )
    yield _row("A 2.5 cm beam at 50 GHz on a round plasma", round_plasma(), 1e-2)
    for depth in 1000, 1300:
        yield _row(f"Munk's channel, a beam from {depth} m deep, to 150 km", munk_beam(depth), 2e-2)
    yield _row("A 2 by 3 cm beam at 140 GHz in 3-D, over 0.5 m", astigmatic(), 1e-2)
    for ndim, reach in (2, 1000), (3, 50):
        yield _row(
            f"A point source in {ndim}-D, from 5 to {reach} wavelengths",
            uniform_source(ndim, reach),
            2e-3,
        )
    yield _row(
        "A point source in Munk's channel, from 10 to 150 km", munk_source(10e3, 150e3), 2e-2
    )
    yield Row(
        "Absorbed plus outgoing power, off the incoming", abs(power_balance() - 1), "", at_most=1e-3
    )
