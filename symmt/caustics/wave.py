"""A wave that is held as a phase and an envelope."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import NdBSpline, make_interp_spline

from symmt.caustics.packets.mesh import ripple
from symmt.errors import require_reals
from symmt.group.entries import Array, Floats
from symmt.memory import require_memory
from symmt.sampling import Field, Grid, GridLike, monitor
from symmt.sampling.field import Samples, read_samples
from symmt.sampling.grid import as_grid
from symmt.sampling.placing import on_grid

#: Of the splines. With four samples to a wavelength, one of this degree is right to 2e-5.
DEGREE = 9
_FEWEST_POINTS = 16  # a spline of the highest degree in use, 13, needs 14
_BYTES_PER_LINE_POINT = 200  # of a spline: mostly its banded matrix, and SciPy's copy of that


class Eikonal:
    """The wave ``envelope * exp(1j * phase)``, on a grid that need not resolve its carrier.

    Parameters
    ----------
    phase : array_like
        Real, in radians, and smooth over the whole grid: not wrapped.
    envelope : array_like
        Real or complex, and negligible at the edges.
    grid : 1-D array, tuple of 1-D arrays, or Grid
        In 1-D or 2-D, with at least 16 points per axis.

    Examples
    --------
    >>> import numpy as np, symmt as mt
    >>> q = np.linspace(-10, 10, 200)
    >>> mt.caustics.Eikonal(3000 * q, np.exp(-q**2 / 2), q)
    <Eikonal of 9549 wavelengths on <Grid 200: [-10, 10] step 0.100503>>
    """

    def __init__(self, phase: ArrayLike, envelope: ArrayLike, grid: GridLike) -> None:
        self._grid = as_grid(grid)
        if self._grid.ndim > 2 or min(self._grid.shape) < _FEWEST_POINTS:
            raise ValueError(
                f"an eikonal wave needs a 1-D or 2-D grid with at least {_FEWEST_POINTS} points "
                f"per axis, got the shape {self._grid.shape}."
            )
        require_memory(24 * self._grid.size, "the eikonal wave")
        phase, envelope = (on_grid(part, self._grid, grid) for part in (phase, envelope))
        self._phase = require_reals("the phase", phase)
        self._envelope = read_samples(envelope).astype(complex, copy=False)
        if not self._phase.shape == self._envelope.shape == self._grid.shape:
            raise ValueError(
                f"the phase and the envelope must have the grid's shape {self._grid.shape}, got "
                f'{self._phase.shape} and {self._envelope.shape}. A meshgrid needs indexing="ij".'
            )

    @property
    def phase(self) -> Floats:
        """The phase at each point."""
        return self._phase

    @property
    def envelope(self) -> Samples:
        """The complex envelope at each point."""
        return self._envelope

    @property
    def grid(self) -> Grid:
        """Where the samples lie."""
        return self._grid

    @property
    def wavevector(self) -> Floats:
        """The gradient of the phase, with the shape ``(*grid.shape, N)``."""
        gradient = Spline(require_eikonal(self).phase).gradient(offsets(self._grid.shape))
        return gradient @ inverse_basis(self._grid)

    def to_field(self, grid: GridLike) -> Field:
        """The whole wave on another grid, which should resolve its carrier. It is zero outside.

        Examples
        --------
        >>> import numpy as np, symmt as mt
        >>> q = np.linspace(-8, 8, 64)
        >>> wave = mt.caustics.Eikonal(100 * q, np.exp(-q**2 / 2) / np.pi**0.25, q)
        >>> round(wave.to_field(np.linspace(-8, 8, 1000)).norm(), 6)
        1.0
        """
        if (grid := as_grid(grid)).ndim != self._grid.ndim:
            raise ValueError(f"the wave is in {self._grid.ndim}-D, but the grid in {grid.ndim}-D.")
        checked = require_eikonal(self)
        require_memory(128 * grid.size, "sampling the wave")
        u = (grid.points - self._grid.center) @ inverse_basis(self._grid).T
        inside = (np.abs(u) <= (np.array(self._grid.shape) - 1) / 2 + 1e-9).all(axis=-1)
        values = np.zeros(grid.shape, dtype=complex)
        if inside.any():
            wave, peak = with_moderate_envelope(checked)
            envelope, phase = (Spline(part)(u[inside]) for part in (wave.envelope, wave.phase))
            values[inside] = monitor.restored(envelope * np.exp(1j * phase), peak)
        return Field(values, grid)

    def __repr__(self) -> str:
        return f"<Eikonal of {np.ptp(self._phase) / (2 * np.pi):.4g} wavelengths on {self._grid!r}>"


def require_eikonal(wave: Any) -> Eikonal:
    """A copy of an Eikonal that is checked again, since its arrays may have been written to."""
    if not isinstance(wave, Eikonal):
        raise TypeError(
            f"expected an Eikonal, got {type(wave).__name__}. Use Eikonal(phase, envelope, grid)."
        )
    return Eikonal(wave.phase, wave.envelope, wave.grid)


def with_moderate_envelope(wave: Eikonal) -> tuple[Eikonal, float]:
    """The wave over a divisor that keeps its derivatives within the range of floats, and that."""
    (envelope,), (peak,) = monitor.moderated(wave.envelope[None])
    return wave if peak == 1 else Eikonal(wave.phase, envelope, wave.grid), float(peak)


def require_room_for_spline(shape: tuple[int, ...]) -> None:
    """Refuse a table whose spline, with its gradient at every sample, would not fit."""
    require_memory(_BYTES_PER_LINE_POINT * max(shape) + 64 * math.prod(shape), "fitting a spline")


def lengths_and_dual(grid: Grid) -> tuple[Floats, Floats]:
    """The units in which the grid's box in phase space is square, and in them its inverse basis.

    Matrices are inverted in these units, since the user's may differ by 1e20 between the axes.
    """
    lengths = np.abs(grid.basis) @ np.sqrt(np.array(grid.shape) / (2 * np.pi))
    return lengths, np.linalg.inv(grid.basis / lengths[:, None])


def inverse_basis(grid: Grid) -> Floats:
    """The matrix that takes a displacement to the number of steps along each axis."""
    lengths, dual = lengths_and_dual(grid)
    return dual / lengths


def roughness(phase: Floats, envelope: Array) -> tuple[float, float]:
    """What the samples don't resolve: of the envelope over its peak, and of the phase under it."""
    envelope = envelope / (np.abs(envelope).max() or 1)
    axes = range(envelope.ndim)
    return (
        float(max(np.abs(ripple(envelope, axis)).max() for axis in axes)),
        float(max(np.abs(envelope * ripple(phase, axis)).max() for axis in axes)),
    )


class Spline:
    """Samples as a function of `offsets`. Points and derivatives have their axes last."""

    def __init__(self, values: Array, degree: int = DEGREE) -> None:
        require_room_for_spline(values.shape)
        knots, self._axes = [], np.eye(values.ndim, dtype=int)
        for axis, n in enumerate(values.shape):
            line = make_interp_spline(np.arange(n) - (n - 1) / 2, values, degree, axis=axis)
            values = np.moveaxis(line.c, 0, axis)
            knots.append(line.t)
        self._spline = NdBSpline(tuple(knots), values, degree)

    def __call__(self, u: Floats) -> Array:
        return self._spline(u)

    def gradient(self, u: Floats) -> Array:
        return np.stack([self._spline(u, nu=a) for a in self._axes], axis=-1)

    def hessian(self, u: Floats) -> Array:
        counts = [tuple(a + b) for a in self._axes for b in self._axes]
        distinct = {nu: self._spline(u, nu=nu) for nu in set(counts)}
        return np.stack([distinct[nu] for nu in counts], axis=-1).reshape(*u.shape, -1)


def offsets(shape: tuple[int, ...]) -> Floats:
    """The index of each point, counted from the middle of the grid."""
    return np.moveaxis(np.indices(shape), 0, -1) - (np.array(shape) - 1) / 2
