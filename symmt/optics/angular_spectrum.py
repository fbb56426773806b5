"""Exact scalar propagation between parallel planes, with nothing wrapped round the grid.

Each plane wave gains the phase z sqrt(k^2 - kappa^2), and moves sideways by z tan(theta). An FFT
makes the grid periodic, so the route depends on how far the field's steepest waves move:

- If that is no more than a few grids, the grid is padded by as much. This is exact.
- Otherwise the field is convolved with the Rayleigh-Sommerfeld kernel, which has spread enough to
  be sampled. The same sum on the midpoints of the lattice shows whether it has.
- If it hasn't, as for grazing light within a few samples of its plane, the grid is padded widely.
  A second, narrower padding shows what still wraps round.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from symmt.errors import SamplingWarning, collect_warnings, require_flag, warn
from symmt.group.entries import Array, Floats
from symmt.memory import require_memory
from symmt.methods.scan import warn_once_for_scan
from symmt.optics.scans import Values, with_wavenumbers
from symmt.progress import progress
from symmt.sampling import Field, Grid, monitor
from symmt.sampling.field import adopt, require_field
from symmt.sampling.monitor import Fault, Finding
from symmt.threads import thread_count

_FARTHEST_PADDED = 2  # grids; past this, the kernel's aliases fall well outside the window
_MARGIN = 16  # samples, for the spread of a wave packet about its ray
_WIDE_PADDING = 2**22  # samples of a field: a few tenths of a second
_WORK_ARRAYS = 5  # of the padded size: the spectrum, the multiplier and its parts, the result
_ROUNDING_SHARE = {np.dtype(np.complex64): 1e-13, np.dtype(np.complex128): 1e-24}
_SMALLEST_THREADED = 2**16  # below this size, waking a thread costs more than it saves
_ASYMPTOTIC = 1e6  # from here on, three terms give the Hankel function to rounding


def propagate(
    psi: Field, distance: Values, wavelength: Values, index: Values = 1.0, *, periodic: bool = False
) -> Field:
    """The field on a parallel plane, by the exact angular spectrum of the Helmholtz equation.

    It holds at any angle, where `free_space` holds only at small ones. As there, the carrier
    exp(ik distance) is left out. The field is scalar: polarisation is not followed.

    Parameters
    ----------
    psi : Field
        With one or two transverse axes. It is taken as zero outside its grid.
    distance : float or 1-D array
        A negative distance propagates backwards. Evanescent waves decay in both directions, since
        undoing their decay would amplify rounding without bound.
    wavelength : float or 1-D array
        In vacuum.
    index : float or 1-D array
        The medium's refractive index.
    periodic : bool
        Whether the field repeats instead, as that of a grating does.

    Returns
    -------
    Field
        On the same grid. Arrays, which must have one length, give a new first axis.

    Warns
    -----
    SamplingWarning
        If the input is cut off or undersampled, or if light leaves the grid.

    Examples
    --------
    A plane wave with sin(theta) = 0.6 falls behind the carrier by a fifth of the distance.

    >>> import numpy as np, symmt as mt
    >>> x = np.arange(50) / 10
    >>> wave = mt.Field(np.exp(2j * np.pi * 0.6 * x), x)
    >>> out = mt.optics.propagate(wave, 1.25, wavelength=1.0, periodic=True)
    >>> np.allclose(out.values, -1j * wave.values)
    True
    """
    grid, is_periodic = require_field(psi).grid, require_flag("periodic", periodic)
    if grid.ndim > 2:
        raise ValueError(
            f"propagate is for one or two transverse axes, but the grid has {grid.ndim}."
        )
    rows, is_scan = with_wavenumbers({"the distance": distance}, wavelength, index)
    require_memory(
        (len(rows) + 2 * _WORK_ARRAYS) * psi.values.nbytes, f"propagating to {len(rows)} planes"
    )
    result = np.empty((len(rows), *psi.values.shape), psi.values.dtype)
    if result.size:
        source, notices = _Source(psi, is_periodic), []
        with progress(len(rows), "propagating") as advance:
            for plane, (z, k) in zip(result, rows, strict=True):
                with collect_warnings() as collected:
                    plane[...] = source.at(z, k, with_input=not is_scan).reshape(plane.shape)
                notices.append(collected)
                advance(1)
        if is_scan:
            monitor.report(source.findings)
            warn_once_for_scan(notices)
        else:
            for message, category in notices[0]:
                warn(message, category)
    return adopt(result if is_scan else result[0], grid)


class _Source:
    """A batch of fields, scaled to the peak 1, with what all the planes share."""

    def __init__(self, psi: Field, is_periodic: bool) -> None:
        self._grid, self._is_periodic = psi.grid, is_periodic
        batch = psi.values.reshape(-1, *psi.grid.shape)
        self._values, self._peaks = monitor.rescaled(batch.astype(complex))
        self._dtype = batch.dtype
        self._energies = monitor.energies(self._values).clip(min=1)
        self._floor = _ROUNDING_SHARE[psi.values.dtype]
        self._shares = monitor.spectrum(self._values)
        self._kappa = _wavevectors(psi.grid, psi.grid.shape)
        self._is_lit = (self._shares > self._floor / psi.grid.size).any(axis=0)
        at_edges = () if is_periodic else monitor.edge_shares(monitor.marginals(self._values))
        at_band_limits = monitor.edge_shares(monitor.wavenumber_marginals(self._values))
        self.findings = monitor.input_findings(at_edges, at_band_limits)
        self._padded: Array = np.empty(0)

    def at(self, z: float, k: float, with_input: bool) -> Array:
        """The fields at the distance z, with a warning of whatever went wrong on the way."""
        image, wrapped = self._route(z, k) if z else (self._values, 0.0)
        findings = list(self.findings) if with_input else []
        if z and not self._is_periodic:
            remedy = "The values are true ones. To hold it all, pad the field with zeros."
            findings.append(Finding(Fault.LEAVES, self._share_outside(image, z, k), remedy=remedy))
            findings.append(Finding(Fault.WRAPS, wrapped))
        monitor.report(findings)
        if z < 0 and (lost := self._share_of(self._is_evanescent(k))) > monitor.NEGLIGIBLE_SHARE:
            warn(
                f"The input is partly evanescent: {lost:.1e} of its energy is at wavenumbers past "
                "k, which can't be propagated backwards, and is damped instead.",
                SamplingWarning,
            )
        return monitor.restored(image.astype(self._dtype), self._peaks)

    def _route(self, z: float, k: float) -> tuple[Array, float]:
        """The image, and the share of the energy by which it is estimated to be wrong."""
        shape = np.array(self._grid.shape)
        if self._is_periodic:
            return self._by_spectrum(z, k, shape), 0.0
        moves = _moves(self._grid, [kappa[self._is_lit] for kappa in self._kappa], z, k)
        reach = np.array([abs(move).max(initial=0) for move in moves]) + _MARGIN
        if (reach <= _FARTHEST_PADDED * shape + _MARGIN).all():
            return self._by_spectrum(z, k, _fast(shape + reach)), 0.0
        image = self._by_kernel(z, k, offset=0.0)
        error = self._difference(image, self._by_kernel(z, k, offset=0.5))
        # An input that its grid doesn't hold has no sharper answer than its own fault. That fault
        # stands in for this error only if it is large enough to be reported.
        fault = max(finding.share for finding in self.findings)
        most = math.inf if fault > monitor.NEGLIGIBLE_SHARE else monitor.NEGLIGIBLE_SHARE
        if error <= max(self._floor, min(100 * fault, most)):
            return image, 0.0
        is_wide = reach > _FARTHEST_PADDED * shape
        room = _WIDE_PADDING / np.where(is_wide, shape, shape + reach).prod()
        sizes = np.where(is_wide, shape * max(room ** (1 / is_wide.sum()), 4), shape + reach)
        is_faded = bool(np.isfinite(reach).all())
        wide, narrow = (
            self._by_spectrum(z, k, _fast(np.where(is_wide, part * sizes, sizes)), is_faded)
            for part in (1, 0.75)
        )
        return min((image, error), (wide, self._difference(wide, narrow)), key=lambda x: x[1])

    def _by_spectrum(self, z: float, k: float, sizes: Array, is_faded: bool = False) -> Array:
        """With `is_faded`, waves that would go round the padding are faded out on their way."""
        spectrum, kappa = self._spectrum(sizes), _wavevectors(self._grid, sizes)
        multiplier = _transfer(kappa, z, k)
        if is_faded:
            from scipy.special import erfc

            for move, n, size in zip(
                _moves(self._grid, kappa, z, k), self._grid.shape, sizes, strict=True
            ):
                if size > (1 + _FARTHEST_PADDED) * n + _MARGIN:
                    # The fade is centred halfway round, and erfc(6) is below rounding.
                    multiplier *= erfc(12 * (abs(move) - size / 2) / (size - 2 * n)) / 2
        return self._window(spectrum * multiplier)

    def _by_kernel(self, z: float, k: float, offset: float) -> Array:
        """The diffraction integral by the trapezoid rule, on a lattice moved by `offset` cells."""
        sizes = _fast(2 * np.array(self._grid.shape) + _MARGIN)
        spectrum = self._spectrum(sizes)
        steps = np.ix_(*(np.fft.fftfreq(size) * size - offset for size in sizes))
        squares = _squared(_combined(self._grid.basis, steps))
        kernel = _kernel(squares, abs(z), k, self._grid.ndim) * self._grid.cell_volume
        multiplier = _fft((kernel if z > 0 else kernel.conj())[None])
        for turns in np.ix_(*map(np.fft.fftfreq, sizes)):
            multiplier *= np.exp(2j * np.pi * offset * turns)
        return self._window(spectrum * multiplier)

    def _spectrum(self, sizes: Array) -> Array:
        if self._padded.shape[1:] != tuple(sizes):
            count = math.prod(sizes.tolist()) * (2 * len(self._values) + _WORK_ARRAYS - 2)
            require_memory(16 * count, "propagating on a padded grid", "Use fewer fields or points")
            self._padded = _fft(self._values, sizes.tolist())
        return self._padded

    def _window(self, spectrum: Array) -> Array:
        return _fft(spectrum, inverse=True)[:, *map(slice, self._grid.shape)].copy()

    def _difference(self, image: Array, other: Array) -> float:
        return float((monitor.energies(image - other) / self._energies).max())

    def _is_evanescent(self, k: float) -> Array:
        return _squared(self._kappa) > k**2

    def _share_of(self, weights: Array) -> float:
        return float((self._shares * weights).reshape(len(self._shares), -1).sum(axis=1).max())

    def _share_outside(self, image: Array, z: float, k: float) -> float:
        """What has not decayed, by the last padded spectrum, less what is on the grid."""
        remaining = monitor.energies(self._values)
        if (self._is_evanescent(k) & self._is_lit).any():
            sizes = self._padded.shape[1:]
            decay = abs(_transfer(_wavevectors(self._grid, sizes), z, k))
            remaining = monitor.energies(self._padded * decay) / math.prod(sizes)
        return float(((remaining - monitor.energies(image)) / self._energies).max())


def _squared(vector: list[Floats]) -> Any:
    return sum(part**2 for part in vector)


def _combined(matrix: Array, axes: Sequence[Array]) -> list[Any]:
    """The matrix times a vector of arrays."""
    return [sum(entry * axis for entry, axis in zip(row, axes, strict=True)) for row in matrix]


def _wavevectors(grid: Grid, sizes: Sequence[int] | Array) -> list[Floats]:
    """The components of kappa at each mode of an FFT of these sizes."""
    return _combined(2 * np.pi * np.linalg.inv(grid.basis).T, np.ix_(*map(np.fft.fftfreq, sizes)))


def _moves(grid: Grid, kappa: list[Floats], z: float, k: float) -> list[Floats]:
    """By how many samples each wave moves along each axis; infinite from grazing incidence on."""
    along = np.sqrt((k**2 - _squared(kappa)).clip(min=0))
    return [
        np.divide(z * part, along, out=np.full(along.shape, np.inf), where=along > 0)
        for part in _combined(np.linalg.inv(grid.basis), kappa)
    ]


def _transfer(kappa: list[Floats], z: float, k: float) -> Array:
    """exp(iz (k_z - k)), written so that small angles keep their digits."""
    squares = _squared(kappa)
    factor = np.exp(-1j * abs(z) * squares / (k + np.sqrt(k**2 - squares + 0j)))
    return factor if z > 0 else factor.conj()


def _kernel(squares: Floats, z: float, k: float, ndim: int) -> Array:
    """The Rayleigh-Sommerfeld kernel less its carrier, at these squared sideways distances."""
    r = np.sqrt(squares + z**2)
    wave = np.exp(1j * k * squares / (r + z)) * (z / r)
    if ndim == 2:
        return wave * (1 / r - 1j * k) / (2 * np.pi * r)
    from scipy.special import hankel1e

    x = k * r
    far = np.sqrt(2 / (np.pi * x)) * np.exp(-0.75j * np.pi) * (1 + 3j / (8 * x) + 15 / (128 * x**2))
    return wave * 0.5j * k * np.where(x > _ASYMPTOTIC, far, hankel1e(1, x.clip(max=_ASYMPTOTIC)))


def _fast(sizes: Array) -> Array:
    from scipy.fft import next_fast_len

    return np.array([next_fast_len(math.ceil(size)) for size in sizes])


def _fft(values: Array, sizes: list[int] | None = None, inverse: bool = False) -> Array:
    import scipy.fft

    workers = thread_count() if values.size >= _SMALLEST_THREADED else 1
    transform = scipy.fft.ifftn if inverse else scipy.fft.fftn
    return transform(values, sizes, range(1, values.ndim), overwrite_x=inverse, workers=workers)
