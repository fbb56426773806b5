"""A beam in two or three dimensions: its launch from a plane, its field, rays and caustics."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import sympy
from numpy.typing import ArrayLike
from sympy import Symbol

from symmt.caustics.aperture import strongest_ray
from symmt.caustics.emitter import Emitter
from symmt.caustics.launching import Launcher
from symmt.caustics.maslov import caustics_on
from symmt.caustics.packets import mesh
from symmt.caustics.packets.choice import Choice
from symmt.caustics.packets.family import Family
from symmt.caustics.packets.solution import Solution, require_order
from symmt.caustics.packets.source_choice import SourceChoice
from symmt.caustics.packets.transport import Transport
from symmt.caustics.points import read_points
from symmt.caustics.relation import Relation
from symmt.caustics.wave import Eikonal, require_eikonal, roughness, with_moderate_envelope
from symmt.errors import require_integer, require_real, require_reals
from symmt.group.entries import Array, Floats
from symmt.memory import require_memory
from symmt.sampling import Field, GridLike, monitor

_VISIBLE = 0.01  # of the envelope's peak: `rays` and `caustics` span the part that is stronger
_BYTES_PER_SAMPLE = 900  # of the incoming wave: its splines, and the search for enough rays
_JUMP = 0.1  # in radians: a phase that is rougher has no slope to speak of
_BYTES_PER_VALUE = 64  # of a listed ray: a complex number, and the copies made on the way
_BYTES_PER_SAMPLED_TIME = 350  # for its row of the interpolation
_CAUSTIC_RAYS = {2: 201, 3: 41}  # by dimension: enough for a smooth picture


def launch(
    D: sympy.Expr | sympy.Eq,
    q: Sequence[Symbol],
    p: Sequence[Symbol],
    wave: Eikonal,
    at: float = 0.0,
    *,
    guess: float,
    time: float,
    polarization: ArrayLike | None = None,
) -> Beam:
    """Send a wave from a plane into a medium, in two or three dimensions.

    The rays obey dq/dt = dD/dp and dp/dt = -dD/dq.

    Parameters
    ----------
    D : sympy.Expr, sympy.Eq or sympy.Matrix
        The wave equation itself, or its Weyl symbol. It may hold a `profile`. The rays follow the
        symbol's real part, and a small imaginary part damps the wave. For a Hermitian matrix, a
        field has its components on a first axis.
    q, p : sequence of Symbol
        Two or three positions, and their wavenumbers.
    wave : Eikonal
        The incoming wave on the plane, on a grid of the other positions.
    at : float
        The first position's value on the plane.
    guess : float
        A number near the incoming wave's first wavenumber. It picks the branch of D = 0.
    time : float
        How long to follow the rays, of either sign.
    polarization : array_like, optional
        For a matrix D: `wave` is the incoming wave's component along this vector.

    Raises
    ------
    ValueError
        If the wave has no propagating branch near the guess, or its rays are tangent to the plane.

    Examples
    --------
    A beam is turned back at x = 0.75 by a medium whose index falls.

    >>> import numpy as np, sympy, symmt as mt
    >>> x, y, px, py = sympy.symbols("x y p_x p_y", real=True)
    >>> k, Y = 200, np.linspace(-2, 2, 100)
    >>> wave = mt.caustics.Eikonal(k * Y / 2, np.exp(-Y**2 / 0.18), Y)
    >>> D = (px**2 + py**2) / k - k * (1 - x)
    >>> beam = mt.caustics.launch(D, (x, y), (px, py), wave, guess=k, time=1.7)
    >>> abs(beam.field([[0.72, 0.87], [0.85, 0.87]])).round(1)
    array([3.6, 0. ])
    >>> float(beam.caustics()[0, :, 0].mean().round(6))
    0.75
    """
    relation = Relation.in_space(D, q, p)
    if require_eikonal(wave).grid.ndim != relation.ndim - 1:
        raise ValueError(
            f"the wave must be given on the plane, so in {relation.ndim - 1}-D for these "
            f"{relation.ndim} positions, but its grid is in {wave.grid.ndim}-D."
        )
    if not wave.envelope.any():
        raise ValueError("the wave's envelope is zero everywhere, so there is nothing to launch.")
    require_memory(_BYTES_PER_SAMPLE * wave.grid.size, "launching the wave", "Use a coarser grid")
    wave, scale = with_moderate_envelope(wave)
    ripple, kinks = roughness(wave.phase, wave.envelope)
    if kinks > _JUMP:
        raise ValueError(
            f"the wave's phase is rough by {kinks:.1g} rad, so it gives the rays no direction. "
            "Unwrap it, or refine the grid."
        )
    time, at, guess = _require_time(time), require_real("at", at), require_real("guess", guess)
    relation = relation.on_branch(strongest_ray(wave, at, guess), polarization)
    return Beam(Launcher(relation, wave, at, guess, ripple + kinks), time, scale)


def source(
    D: sympy.Expr | sympy.Eq,
    q: Sequence[Symbol],
    p: Sequence[Symbol],
    at: ArrayLike,
    *,
    guess: float,
    time: float,
) -> Beam:
    """The outgoing solution of D psi = delta(q - at), in two or three dimensions.

    It is given from about five wavelengths on. Nearer to the source, `field` warns.

    Parameters
    ----------
    D : sympy.Expr or sympy.Eq
        A scalar relation or wave equation, as for `launch`. At the source, D = 0 must be a closed
        curve or surface of wavenumbers.
    q, p : sequence of Symbol
        Two or three positions, and their wavenumbers.
    at : array_like
        The source's position.
    guess : float
        A number near the first wavenumber, where the others are zero. It picks the branch of D = 0.
    time : float
        How long to follow the rays. They leave the source with the velocity dD/dp, or with its
        negative if the time is negative. So its sign says which wave is the outgoing one.

    Examples
    --------
    >>> import numpy as np, sympy, symmt as mt
    >>> from scipy.special import hankel1
    >>> x, y, px, py = sympy.symbols("x y p_x p_y", real=True)
    >>> D = px**2 + py**2 - 50**2
    >>> wave = mt.caustics.source(D, (x, y), (px, py), at=(0, 0), guess=50, time=0.02)
    >>> bool(abs(wave.field((0.6, 0.8)) / (0.25j * hankel1(0, 50)) - 1) < 1e-3)
    True
    """
    relation, position = Relation.in_space(D, q, p), require_reals("at", at)
    if relation.shape:
        raise ValueError(
            "a point source takes a scalar D, since each branch of a matrix would radiate. Use "
            "launch, with a narrow wave."
        )
    if position.shape != (relation.ndim,):
        raise ValueError(f"at must hold the source's {relation.ndim} coordinates, got {at!r}.")
    time = _require_time(time)
    return Beam(Emitter(relation, position, require_real("guess", guess), time), time)


def _require_time(time: float) -> float:
    if not (time := require_real("time", time)):
        raise ValueError("time must not be zero. It says how long to follow the rays.")
    return time


class Beam:
    """A family of rays and the wave that it carries, as `launch` and `source` return it."""

    def __init__(self, origin: Launcher | Emitter, time: float, scale: float = 1.0) -> None:
        self._scale = scale  # by which the incoming wave was divided
        self._origin, self._family = origin, Family(origin.relation, origin.source, time)
        self._solutions: dict[int, Solution] = {}
        self._family.mesh((mesh.STENCIL, *origin.source.counts))  # rays that fail do so at once

    @property
    def ndim(self) -> int:
        """The number of positions: 2 or 3."""
        return self._family.relation.ndim

    @property
    def time(self) -> float:
        """How long the rays are followed."""
        return self._family.time

    def field(
        self,
        points: GridLike | ArrayLike,
        order: int = 2,
        tolerance: float | None = monitor.DEFAULT_TOLERANCE,
    ) -> Any:
        """The wave, which is finite at every caustic and in its shadow.

        Parameters
        ----------
        points : Grid, tuple of axes, or array_like of the shape (..., N)
            In a tuple, a number in place of an axis asks for a slice at that position.
        order : int
            The error falls as the wavelength to this power. At most 6 in 2-D and 4 in 3-D.
        tolerance : float or None
            Warn if the largest `error` is over this part of the field's peak.

        Returns
        -------
        Field or ndarray
            A Field for a grid or axes, and an array for an array of points.
        """
        tolerance, (x, grid) = monitor.require_tolerance(tolerance), read_points(points, self.ndim)
        values = self._solution(order).values(x, tolerance, self._origin.remedies)
        monitor.restored(values, self._scale)
        return values[()] if grid is None else Field(values, grid)

    def error(self, points: GridLike | ArrayLike, order: int = 2) -> Floats:
        """An estimate of the size of `field`'s error at each point, in the field's own units.

        After `field` at the same points and order, it costs nothing.
        """
        x, _ = read_points(points, self.ndim)
        return monitor.restored(self._solution(order).errors(x), self._scale)[()]

    def absorbed(
        self,
        points: GridLike | ArrayLike,
        order: int = 2,
        tolerance: float | None = monitor.DEFAULT_TOLERANCE,
    ) -> Floats:
        """The power that damping leaves, per unit volume. The arguments are those of `field`.

        Power is measured so that a wave's flux is |dD/dp| |psi|^2. Then this is -2 Im(D) |psi|^2
        for a positive time, where Im(D) acts on psi as an operator if it depends on p.
        """
        self.field(points, order, tolerance)
        power = self._solution(order).absorbed(read_points(points, self.ndim)[0], order, tolerance)
        return monitor.restored(monitor.restored(np.asarray(power), self._scale), self._scale)[()]

    def rays(self, count: int = 21, samples: int = 200) -> Floats:
        """Positions along rays, at equal times from 0 to `time`: shape (rays, samples, N).

        There are `count` rays along each axis of the plane, over the part where the envelope is
        above 1% of its peak.
        """
        series, samples = self._series, require_integer("samples", samples, 2)
        q = self._on_visible_rays(series.rays.q, count, samples)
        require_memory(_BYTES_PER_SAMPLED_TIME * samples, "listing the rays", "Use fewer samples")
        times = np.linspace(series.rays.first, series.rays.last, samples)
        return mesh.along(0, mesh.interpolation(len(q), times), q).swapaxes(0, 1)

    def caustics(self, count: int | None = None) -> Floats:
        """Where the rays of `rays(count)` meet a caustic: shape (caustics, rays, N).

        Entry [j, i] is the position at which ray i meets its caustic number j, or NaN if it meets
        fewer. So in 2-D each [j] is a curve. By default there are 201 rays, or 41 x 41 in 3-D.
        """
        series, count = self._series, _CAUSTIC_RAYS[self.ndim] if count is None else count
        inside, tangents = series.rays.inside, 1j * series.frame.tangents
        return caustics_on(
            self._on_visible_rays(series.rays.q, count)[inside],
            self._on_visible_rays(tangents, count)[inside],
        )

    def __repr__(self) -> str:
        return f"<Beam in {self.ndim}-D, followed for a time of {self.time:.6g}>"

    def _solution(self, order: int) -> Solution:
        if (order := require_order(order, self.ndim)) not in self._solutions:
            self._solutions[order] = self._origin.solution(self._family, order)
        return self._solutions[order]

    @cached_property
    def _series(self) -> Transport:
        """That of any order: each has a mesh that resolves the rays."""
        own = (each.choice for each in self._solutions.values() if each.family is self._family)
        kind = SourceChoice if isinstance(self._origin, Emitter) else Choice
        return (next(own, None) or kind(self._family, 1, 2, is_searched=False)).series

    def _on_visible_rays(self, values: Array, count: int, samples: int = 0) -> Array:
        """Values on the mesh, for `count` rays along each label: shape (times, rays, ...)."""
        rays, count = self._series.rays, require_integer("count", count, 1)
        size = (len(rays.phase) + samples) * count ** (self.ndim - 1)
        require_memory(
            _BYTES_PER_VALUE * values.size // rays.phase.size * size,
            "listing the rays",
            "Use fewer",
        )
        strength = rays.strength[rays.first] * (np.asarray(rays.starts.share) >= 0.5)
        visible = np.argwhere(strength > _VISIBLE * strength.max())[:, : self.ndim - 1]
        leading = values.ndim - rays.phase.ndim
        values = np.moveaxis(values, range(leading), range(-leading, 0))
        for axis, nodes in enumerate(visible.T, 1):
            spread = np.linspace(-0.5, 0.5, count) if count > 1 else np.zeros(1)
            labels = (nodes.min() + nodes.max()) / 2 + np.ptp(nodes) * spread
            values = mesh.along(axis, mesh.interpolation(values.shape[axis], labels), values)
        values = np.moveaxis(values, self.ndim, 1) if self._family.sheets > 1 else values
        return values.reshape(len(values), -1, *values.shape[rays.phase.ndim :])
