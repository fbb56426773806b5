"""The incoming wave in other forms, whose envelopes don't diffract.

One ray through each point of the plane leaves a beam's spreading to the series, which fails near
the Rayleigh range. A *fan* has one ray for each wavenumber instead, and the wave's spectrum as its
envelope; it suits a medium that is smooth over many beam widths. *Bands* are wider beams with
several tilts, whose sum is the wave. They suit any medium, but in 3-D they would be hundreds.
"""

from __future__ import annotations

from math import ceil, prod

import numpy as np
from scipy.fft import next_fast_len
from scipy.ndimage import gaussian_filter1d

from symmt.caustics.wave import Eikonal, Spline, inverse_basis, offsets
from symmt.group.entries import Array, Floats
from symmt.sampling import Grid

_NEGLIGIBLE = 1e-8  # of the peak
_PADDING = 3  # the spectrum then has six samples to its shortest period, and a spline resolves it
_MOST_SAMPLES = 2**21  # a wave that needs more has so many Fresnel zones that it won't diffract
_FEWEST_SAMPLES = 16
# In standard deviations, in both position and wavenumber. A band has fallen to 2e-4 there.
_REACH = 4.1
_SPACING = 1.4  # of the bands' filters, in their own widths: they then add up to 1 within 1e-4
_STRONG = 1e-3  # of the peak: where the envelope is weaker, the user's phase may mean nothing


class Samples:
    """The wave on an upright grid that resolves it, once the strongest ray's tilt is taken off.

    `counts` rays along each axis resolve its envelope and its phase.
    """

    def __init__(self, wave: Eikonal, counts: tuple[int, ...]) -> None:
        sizes = np.abs(wave.envelope) / np.abs(wave.envelope).max()
        points, wavevector = wave.grid.points[sizes > _NEGLIGIBLE], wave.wavevector
        self._wave, self._tilt = wave, wavevector.reshape(-1, sizes.ndim)[sizes.argmax()]
        margin = np.abs(wave.grid.basis).max(axis=1)
        low, high = points.min(axis=0) - margin, points.max(axis=0) + margin
        band = np.pi / np.maximum(margin, (high - low) / (2 * max(counts)))
        band += np.abs(wavevector[sizes > _STRONG**2] - self._tilt).max(axis=0)
        self._center, self._extent, self._step = (low + high) / 2, high - low, np.pi / band

    def fan(self, turned: tuple[int, ...]) -> tuple[Eikonal, float]:
        """The wave's Fourier transform along some axes, and the part of the wave that it lacks."""
        is_turned = np.isin(range(len(self._step)), turned)
        grid, values = self._on_grid(self._extent * np.where(is_turned, _PADDING, 1.1))
        shifted = np.fft.ifftshift(values, turned)
        spectrum = np.fft.fftshift(np.fft.fftn(shifted, axes=turned), turned)
        # What is left at the band limit is noise, or comes of an edge that no rays could carry.
        sizes = np.abs(spectrum) / np.abs(spectrum).max()
        floor = max(np.take(sizes, range(sizes.shape[a] // 8), a).max() for a in turned)
        box = tuple(map(_span, np.nonzero(sizes >= min(3 * floor + _NEGLIGIBLE, 1)), sizes.shape))
        rest = spectrum.copy()
        rest[box] = 0
        loss = np.abs(np.fft.ifftn(rest, axes=turned)).max() / np.abs(values).max()
        steps = np.where(is_turned, 2 * np.pi / (self._step * grid.shape), self._step)
        lines = [(np.arange(n) - n // 2) * h for n, h in zip(grid.shape, steps, strict=True)]
        y = np.stack(
            np.meshgrid(*(a[b] for a, b in zip(lines, box, strict=True)), indexing="ij"), -1
        )
        phase = _fitted_phase(spectrum[box], y, steps)
        envelope = spectrum[box] * np.exp(-1j * phase)
        envelope *= (self._step[is_turned] / np.sqrt(2 * np.pi)).prod()
        phase += y @ np.where(is_turned, -self._center, self._tilt)
        phase -= (self._tilt * self._center)[is_turned].sum()
        first = y[(0,) * len(box)] + np.where(is_turned, self._tilt, self._center)
        return Eikonal(phase, envelope, Grid(phase.shape, first, np.diag(steps))), float(loss)

    def bands(self, widening: float) -> tuple[list[Eikonal], float]:
        """In 1-D: waves that add up to this one, and their width, so many times its detail's."""
        grid, values = self._on_grid(self._extent)
        width = widening * _detail(
            values * np.exp(-1j * self._smooth_phase(grid, 0)), self._step[0]
        )
        grid, values = self._on_grid(self._extent + 2 * (_REACH + 1) * width)
        phase, (y,) = self._smooth_phase(grid, width), grid.axes
        spectrum = np.fft.fft(values * np.exp(-1j * phase))
        kappa, found = 2 * np.pi * np.fft.fftfreq(len(y), self._step[0] / width), []
        strong = kappa[np.abs(spectrum) > np.exp(-(_REACH**2) / 2) * np.abs(spectrum).max()]
        for j in range(int((strong.min() - 3) / _SPACING), int((strong.max() + 3) / _SPACING) + 1):
            weights = np.exp(-((kappa - j * _SPACING) ** 2) / 2) * _SPACING / np.sqrt(2 * np.pi)
            tilt = j * _SPACING / width * (y - self._center[0])
            envelope = np.fft.ifft(spectrum * weights) * np.exp(-1j * tilt)
            found.append(
                Eikonal(phase + tilt + self._tilt[0] * (y - self._center[0]), envelope, grid)
            )
        return found, width

    def _on_grid(self, extent: Floats) -> tuple[Grid, Array]:
        """The grid's center is a sample. Raises ValueError if it would be too large."""
        shape = np.array([ceil(n) for n in np.maximum(extent / self._step, _FEWEST_SAMPLES)])
        if prod(map(int, shape)) > _MOST_SAMPLES:
            raise ValueError("the wave has too many Fresnel zones to be sampled.")
        shape = np.array(list(map(next_fast_len, shape)))
        grid = Grid(shape, self._center - shape // 2 * self._step, np.diag(self._step))
        wave = self._wave
        untilted = wave.phase - (wave.grid.points - self._center) @ self._tilt
        return grid, Eikonal(untilted, wave.envelope, wave.grid).to_field(grid).values

    def _smooth_phase(self, grid: Grid, width: float) -> Floats:
        """The phase less the tilt, averaged over a width, and as a parabola beyond the wave."""
        wave, sizes = self._wave, np.abs(self._wave.envelope)
        u = ((grid.points - wave.grid.center) @ inverse_basis(wave.grid).T)[:, 0]
        own = offsets(wave.grid.shape)[:, 0]
        parabola = np.polynomial.Polynomial.fit(own, wave.phase, 2, w=sizes / sizes.max())
        inside = np.clip(u, *own[sizes > _STRONG * sizes.max()][[0, -1]])
        rest = Spline(wave.phase)(inside[:, None]) - parabola(inside)
        rest = (
            gaussian_filter1d(rest, width / self._step[0], mode="nearest", truncate=8)
            if width
            else rest
        )
        return parabola(u) + rest - self._tilt[0] * (grid.axes[0] - self._center[0])


def _span(indices: Array, count: int) -> slice:
    """One that holds these and a few more, and enough for a spline."""
    margin = max(2, ceil((_FEWEST_SAMPLES - np.ptp(indices)) / 2))
    start = np.clip(indices.min() - margin, 0, count - _FEWEST_SAMPLES)
    return slice(start, max(indices.max() + margin + 1, start + _FEWEST_SAMPLES))


def _fitted_phase(values: Array, y: Floats, steps: Floats) -> Floats:
    """The quadratic whose slopes are nearest to the wave's, weighted by its intensity."""
    n, u = values.ndim, y / steps
    rows = []
    for axis in range(n):
        turns = (values.conj() * np.roll(values, -1, axis)).ravel() / np.abs(values).max() ** 2
        # The square is blind to a change of sign, as between the lobes of a mode.
        slopes, weights = np.angle(turns**2) / 2, np.abs(turns) ** 0.5
        terms = np.column_stack([np.ones(len(turns)), u.reshape(-1, n) + np.eye(n)[axis] / 2])
        rows.append(np.linalg.lstsq(terms * weights[:, None], slopes * weights)[0])
    slope, curvature = np.array(rows)[:, 0], np.array(rows)[:, 1:]
    return u @ slope + ((u @ curvature) * u).sum(axis=-1) / 2


def _detail(values: Array, step: float) -> float:
    """The sigma of the Gaussian exp(-y^2 / 2 sigma^2) whose spectrum is as wide."""
    kappa, power = 2 * np.pi * np.fft.fftfreq(len(values)), np.abs(np.fft.fft(values)) ** 2
    return step / np.sqrt(2 * np.cov(kappa, aweights=power / power.max(), ddof=0))
