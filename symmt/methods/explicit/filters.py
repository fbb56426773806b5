"""Filters that hold back the noise which explicit steps amplify."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from symmt.errors import require_integer, require_real
from symmt.group.entries import Array, Floats


class Filter(ABC):
    """A linear filter that acts along each axis in turn, after every so many steps."""

    every: int

    @abstractmethod
    def _along(self, values: Array, axis: int, periodic: bool) -> Array:
        """The values, filtered along one axis."""

    @abstractmethod
    def _response(self, theta: Floats) -> Floats:
        """The factor on exp(i theta index)."""

    def _applied(self, values: Array, periodic: bool) -> Array:
        """A batch of fields, filtered along every axis of their grid."""
        with np.errstate(over="ignore", invalid="ignore"):
            for axis in range(1, values.ndim):
                values = self._along(values, axis, periodic)
        return values

    def _log_response(self, thetas: Floats) -> Array:
        """The logarithm of the factor on each wave, where `thetas` has a row for each axis."""
        factors = self._response(thetas).prod(axis=0)
        return np.log(np.where(factors == 0, np.finfo(float).tiny, factors) + 0j)


@dataclass(frozen=True)
class SavitzkyGolay(Filter):
    """Smoothing by local polynomial fits, for ``NIMT(smooth=...)``. The defaults are the paper's.

    Parameters
    ----------
    window : int
        The odd number of points in each fit.
    degree : int
        The degree of the polynomial, less than `window`.
    every : int
        The number of steps from one smoothing to the next.

    Examples
    --------
    >>> import symmt as mt
    >>> mt.NIMT(steps=750, smooth=mt.SavitzkyGolay(every=25)).smooth
    SavitzkyGolay(window=5, degree=3, every=25)
    """

    window: int = 5
    degree: int = 3
    every: int = 50

    def __post_init__(self) -> None:
        if require_integer("window", self.window, 3, 101) % 2 == 0:
            raise ValueError(f"window must be odd, so that it has a middle; got {self.window}.")
        require_integer("degree", self.degree, 0, self.window - 1)
        require_integer("every", self.every, 1)

    def _weights(self) -> Floats:
        # An orthonormal basis keeps its digits at degrees where the powers of x do not.
        x = np.linspace(-1, 1, self.window)
        basis = np.linalg.qr(np.polynomial.legendre.legvander(x, self.degree)).Q
        return basis @ basis[self.window // 2]

    def _along(self, values: Array, axis: int, periodic: bool) -> Array:
        from scipy.ndimage import convolve1d

        return convolve1d(values, self._weights(), axis, mode="wrap" if periodic else "constant")

    def _response(self, theta: Floats) -> Floats:
        offsets = np.arange(self.window) - self.window // 2
        return np.cos(np.multiply.outer(theta, offsets)) @ self._weights()


@dataclass(frozen=True)
class LowPass(Filter):
    """Removal of the high wavenumbers by FFT, for ``NIMT(smooth=...)``; the rest are untouched.

    Parameters
    ----------
    cutoff : float
        The highest wavenumber that is kept, as a share of the grid's limit pi / h.
    every : int
        The number of steps from one filtering to the next.

    Examples
    --------
    >>> import symmt as mt
    >>> mt.NIMT(steps=1000, smooth=mt.LowPass(0.4)).smooth
    LowPass(cutoff=0.4, every=10)
    """

    cutoff: float = 0.5
    every: int = 10

    def __post_init__(self) -> None:
        if not 0 < require_real("cutoff", self.cutoff) <= 1:
            raise ValueError(f"cutoff is a share of pi / h, in (0, 1]; got {self.cutoff}.")
        require_integer("every", self.every, 1)

    def _along(self, values: Array, axis: int, periodic: bool) -> Array:
        from scipy import fft

        lines, n = values.swapaxes(axis, -1), values.shape[axis]
        if periodic:
            lines = fft.ifft(fft.fft(lines) * self._response(2 * np.pi * fft.fftfreq(n)))
        else:
            kept = self._response(np.pi * np.arange(1, n + 1) / (n + 1))
            lines = fft.idst(fft.dst(lines, type=1) * kept, type=1)
        return lines.swapaxes(axis, -1)

    def _response(self, theta: Floats) -> Floats:
        return (np.abs(theta) <= np.pi * self.cutoff).astype(float)
