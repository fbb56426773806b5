"""The transform of a smooth, decaying function, by the trapezoid rule on shared samples.

The rule converges faster than any power of the step. Along axes where B is small it is applied
to the spectrum instead, so the kernel never oscillates much faster than the function does.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from mpmath import mp

from symmt.group.entries import Array
from symmt.memory import require_memory
from symmt.progress import progress
from symmt.reference.arguments import PrecisionError
from symmt.reference.fixed import FixedPoint, largest
from symmt.reference.frame import Frame
from symmt.reference.kernel import Kernel, det, expj

_MOST_SAMPLES = {1: 2**16, 2: 2**20}  # by dimension: seconds in 1-D, and minutes in 2-D
_TERMS_AT_ONCE = 2**20  # about a second, between two updates of the progress bar


@dataclass(frozen=True)
class _Samples:
    """g on a centred lattice that spans |x| < reach; its spectrum is within |k| < band."""

    values: Array
    reach: Array
    band: Array


def image(frame: Frame, points: Array, tolerance: Any, attempt: int) -> tuple[Array, Any]:
    """The image of g at the points, and its scale. Each attempt has a lattice of its own."""
    fixed = FixedPoint.within(tolerance)
    samples = _resolve(frame, frame.reach * (1 + mp.sqrt(attempt) / 50), fixed, tolerance)
    widths = np.array([mp.sqrt(x) for x in samples.reach / samples.band])
    matrix, in_k = _best_representation(frame.matrix(), widths)
    kernel = Kernel.of(matrix, widths)
    # The constant that gives a Gaussian its known image. The spectrum of a Gaussian of width w is
    # sqrt(2 pi) w times a Gaussian of width 1 / w.
    amplitude = frame.gaussian_amplitude(widths)
    gaussian = kernel.gaussian_integral(np.where(in_k, 1 / widths, widths))
    gaussian *= mp.fprod(widths[in_k] * mp.sqrt(2 * mp.pi))
    integrals = _integrate(samples, in_k, kernel, kernel.slopes(points), fixed)
    return integrals * expj(kernel.phases(points)) * (amplitude / gaussian), abs(amplitude)


def _best_representation(matrix: Array, widths: Array) -> tuple[Array, Array]:
    """The axes to Fourier transform first so as to leave the largest det B, and the matrix left."""
    n = len(widths)
    of_q, of_p = matrix[:, :n], matrix[:, n:]

    def size(in_k: Array) -> Any:
        return abs(det(np.where(in_k, of_q * widths, of_p / widths)[:n]))

    in_k = max(map(np.array, product((False, True), repeat=n)), key=size)
    return np.hstack([np.where(in_k, of_p, of_q), np.where(in_k, -of_q, of_p)]), in_k


def _integrate(
    samples: _Samples, in_k: Array, kernel: Kernel, slopes: Array, fixed: FixedPoint
) -> Array:
    """The integrals of u(t) exp(i t.Gt/2 + i slope.t); u is g or, along `in_k`, its spectrum."""
    extent = np.where(in_k, samples.band, samples.reach)
    band = np.where(in_k, samples.reach, samples.band) + np.abs(kernel.curvature) @ extent
    # Past the integrand's band the integral is negligible, and the rule would give an alias.
    lit = np.flatnonzero((np.abs(slopes) <= band).all(axis=1))
    integrals = np.full(len(slopes), mp.mpc(0))
    if not lit.size:
        return integrals
    u, axes, weight = samples.values, [], mp.one
    for j, rate in enumerate(band + np.abs(slopes[lit]).max(axis=0)):
        resample = _spectrum_along if in_k[j] else _samples_along
        u, step, factor = resample(u, j, samples, 2 * mp.pi / rate, fixed)
        axes.append(_axis(u.shape[j + 1], step))
        weight *= factor * step
    u = fixed.chirped(u, axes, np.zeros(len(axes)), kernel.curvature)
    steps = np.array([axis[1] - axis[0] for axis in axes])
    with progress(len(lit), "reference") as advance:
        for part in np.array_split(lit, min(len(lit), 1 + len(lit) * u[0].size // _TERMS_AT_ONCE)):
            integrals[part] = fixed.fourier_sums(u, slopes[part] * steps) * weight
            advance(len(part))
    return integrals


def _samples_along(
    u: Array, j: int, samples: _Samples, step: Any, fixed: FixedPoint
) -> tuple[Array, Any, Any]:
    """Samples along axis j that are at most `step` apart; their step; the factor that they lack."""
    n, period = u.shape[j + 1], 2 * samples.reach[j]
    if period / n <= step:
        return u, period / n, mp.one
    size = _fast_size(period / step)
    return fixed.fft(_resized(fixed.fft(u, j, -1), j, size), j, 1), period / size, mp.one / n


def _spectrum_along(
    u: Array, j: int, samples: _Samples, step: Any, fixed: FixedPoint
) -> tuple[Array, Any, Any]:
    """As `_samples_along`, for the integral of u exp(-ikx) within the band."""
    n = u.shape[j + 1]
    h = 2 * samples.reach[j] / n
    size = max(n, _fast_size(2 * mp.pi / (h * step)))
    step = 2 * mp.pi / (h * size)
    kept = min(size, 2 * int(samples.band[j] / step) + 2)
    return _resized(fixed.fft(_resized(u, j, size), j, -1), j, kept), step, h


def _resolve(frame: Frame, reach: Array, fixed: FixedPoint, tolerance: Any) -> _Samples:
    """Samples whose spectrum has decayed, and whose interpolant meets g at the test points."""
    sizes = _first_sizes(frame, reach, fixed, tolerance)
    expected = np.array([frame(x) for x in frame.test_points])
    while True:
        _require_room(sizes, fixed)
        values = spectrum = _sample(frame, list(map(_axis, sizes, 2 * reach / sizes)), fixed)
        for j in range(len(sizes)):
            spectrum = fixed.fft(spectrum, j, -1)
        modes = np.array([_highest_mode(spectrum, j, tolerance) for j in range(len(sizes))])
        coarse = ~_has_decayed(modes, sizes)
        if not coarse.any():
            # A fast wave can pass for a slow one on the lattice, but not between its points.
            found = fixed.fourier_sums(spectrum, frame.test_points * mp.pi / reach) / int(
                sizes.prod()
            )
            if np.abs(found - expected).max() <= 100 * tolerance:
                return _Samples(values, reach, (modes + 1).astype(object) * mp.pi / reach)
            coarse[:] = True
        growth = 2 if len(sizes) == 1 else 1.3
        sizes = np.where(coarse, [_fast_size(growth * n) for n in sizes], sizes)


def _first_sizes(frame: Frame, reach: Array, fixed: FixedPoint, tolerance: Any) -> Array:
    """What a Gaussian needs or, in 2-D, what two cuts through the peak need."""
    # A Gaussian cut off at the level e in both q and k needs 4 ln(1/e) / pi samples; add a quarter.
    gaussian = _fast_size(24 - 1.6 * mp.log(tolerance))
    if len(reach) == 1:
        return np.array([gaussian])
    sizes = []
    for j in range(2):
        size, cut = gaussian, [np.array([x]) for x in frame.test_points[0]]
        while True:
            _require_room(np.array([size, gaussian]), fixed)
            cut[j] = _axis(size, 2 * reach[j] / size)
            values = np.array([frame(np.array(x)) for x in product(*cut)])
            mode = _highest_mode(fixed.fft(fixed.of(values), 0, -1), 0, tolerance)
            if _has_decayed(mode, size):
                break
            size *= 2
        sizes.append(_fast_size(2.1 * mode + 8))
    return np.array(sizes)


def _sample(frame: Frame, axes: list[Array], fixed: FixedPoint) -> Array:
    *outer, inner = (axis + centre for axis, centre in zip(axes, frame.centre, strict=True))
    # Scaling by a power of two first is free, and leaves the division to the integers.
    shift = mp.mag(frame.peak)
    scaled, rows = FixedPoint(fixed.bits - shift), []
    with progress(math.prod(map(len, axes)), "sampling f") as advance:
        for start in product(*outer):
            rows.append(scaled.of(np.array([frame.f(*start, q) for q in inner], dtype=object)))
            advance(len(inner))
    values = np.stack(rows, axis=1).reshape(2, *map(len, axes))
    values = (values << fixed.bits) // frame.peak.to_fixed(scaled.bits)
    return fixed.chirped(values, axes, -frame.carrier, -frame.chirp)


def _highest_mode(spectrum: Array, axis: int, tolerance: Any) -> int:
    sizes = largest(spectrum, axis)
    modes = np.flatnonzero(sizes >= int(sizes.max() * tolerance)) - len(sizes) // 2
    return int(np.abs(modes).max())


def _has_decayed(mode: Any, size: Any) -> Any:
    return mode < 0.49 * size - 2


def _require_room(sizes: Array, fixed: FixedPoint) -> None:
    if sizes.prod() > (limit := _MOST_SAMPLES[len(sizes)]):
        raise PrecisionError(
            f"f is not resolved by {limit} samples: it has a jump or a kink, decays slowly, "
            "oscillates very fast, or is computed with fewer digits than were asked for. List "
            "edges and kinks as support=(a, ..., b), keep floats out of f, or ask for fewer digits."
        )
    # Up to ninefold oversampling, and several arrays of pairs of Python integers.
    size = sizes.prod() * 3 ** len(sizes) * 8 * (40 + fixed.bits / 7)
    require_memory(size, "the reference", "Ask for fewer digits")


def _axis(size: int, step: Any) -> Array:
    return (np.arange(size) - size // 2).astype(object) * step


def _fast_size(least: Any) -> int:
    """The least even size of the form (4, 5, 6 or 7) 2^k that is not under `least`."""
    unit = 2 ** max(1, int(least).bit_length() - 3)
    return unit * math.ceil(least / unit)


def _resized(a: Array, axis: int, size: int) -> Array:
    """`a` cropped, or padded with zeros, about the middle of an axis of even length."""
    a = np.moveaxis(a, axis + 1, -1)
    margin = (size - a.shape[-1]) // 2
    zeros = np.zeros((*a.shape[:-1], max(margin, 0)), dtype=object)
    a = np.concatenate([zeros, a, zeros], axis=-1) if margin >= 0 else a[..., -margin:margin]
    return np.moveaxis(a, -1, axis + 1)
