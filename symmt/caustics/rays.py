"""A ray, the frames that stay tangent to it, and the WKB wave in those frames (Section V)."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import sympy
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from symmt.caustics.orbit import Orbit
from symmt.caustics.packets.solution import Solution, require_order
from symmt.caustics.ray_field import solve_ray
from symmt.caustics.relation import Relation, point
from symmt.errors import require_positive, require_real, require_reals
from symmt.group import Metaplectic, Path, path_of, rotation
from symmt.group.curve import Curve
from symmt.group.entries import Array, Floats
from symmt.group.metaplectic import lift
from symmt.group.path import require_parameters
from symmt.sampling import Grid
from symmt.sampling.monitor import DEFAULT_TOLERANCE, Cause, require_tolerance

_SAMPLES_PER_STEP = 8  # of the solver, so that the frame turns by far less than pi between two
_REMEDIES = {
    Cause.SERIES: "Try another order, a start further from a turning point, or a full-wave method."
}
# Past this ratio of a ray's extents in q and p, frames in the user's units would turn in jerks.
_MOST_OBLONG = 1e3
_BYTES_PER_POSITION = 200  # of `Ray.at`: its seven columns, the frames and the solver's interpolant


def trace(
    D: sympy.Expr | sympy.Eq | sympy.MatrixBase,
    q: sympy.Symbol,
    p: sympy.Symbol,
    start: ArrayLike,
    *,
    time: float | None = None,
    within: ArrayLike | None = None,
    length: float | None = None,
    polarization: ArrayLike | None = None,
) -> Ray:
    """Follow a ray of D(q, p) = 0, with the frames in which it has no caustic.

    The ray obeys dq/dt = dD/dp and dp/dt = -dD/dq, so -D gives the same ray backwards.

    Parameters
    ----------
    D : sympy.Expr, sympy.Eq or sympy.Matrix
        With no symbols but q and p. It may hold a `profile`. The ray follows its real part, and a
        small imaginary part damps the ray's `field`. A matrix is Hermitian but for such a part,
        and the ray follows the eigenvalue that vanishes at the start.
    q, p : Symbol
    start : (float, float)
        A point on the curve.
    time : float, optional
        How long to follow the ray, of either sign. By default it is followed until it closes.
    within : (float, float), optional
        The ray ends where q leaves this interval.
    length : float, optional
        The frames are rotations of (q / length, p * length). The default is 1, unless the ray's
        extents in q and p differ over a thousandfold; then it is the length that makes them equal.
    polarization : array_like, optional
        For a matrix D. The wave starts along this vector's projection on the branch, so it is
        needed only where two branches meet. By default the largest component starts out positive.

    Raises
    ------
    ValueError
        If the start is off the curve, if the ray stalls, or if it neither closes nor is stopped.

    Examples
    --------
    >>> import sympy, symmt as mt
    >>> q, p = sympy.symbols("q p", real=True)
    >>> ray = mt.caustics.trace(p**2 + q**2 - 9, q, p, start=(0, 3))
    >>> ray
    <Ray from (0, 3): closed, with 2 turning points, action 28.2743 and sign -1>
    >>> ray.at([0, 0.25, 0.6]).P
    array([3., 3., 3.])
    """
    relation, z = Relation.in_one_dimension(D, q, p).read_start(start, polarization)
    if time is not None and not (time := require_real("time", time)):
        raise ValueError("time must not be zero. Leave it out to follow the ray until it closes.")
    length = None if length is None else require_positive("length", length)
    return Ray(Orbit(relation, z, time, _read_window(within, z[0])), length)


class RayPoints(NamedTuple):
    """Points on a ray, as `Ray.at` returns them.

    In the frame of each point, the WKB wave at Q is ``amplitude * exp(1j * phase)``.
    """

    q: Any
    p: Any
    angle: Any
    """The frame's angle of rotation, continued along the ray."""
    Q: Any
    P: Any
    """The wavenumber in the frame; dP/dQ is zero there."""
    phase: Any
    """The integral of p dq from the start, plus (QP - qp)/2."""
    amplitude: Any
    """|dQ/dt|^(-1/2), which is finite everywhere."""


class Ray:
    """A ray with its moving frame, as `trace` returns it.

    A position on it is a fraction s, from 0 to 1, of its whole `time`.
    """

    def __init__(self, orbit: Orbit, length: float | None) -> None:
        self._orbit, self._length = orbit, length or _natural_length(orbit.extent)
        self._solutions: dict[int, Solution] = {}
        steps = np.arange(len(orbit.knots))
        index = np.linspace(0, steps[-1], steps[-1] * _SAMPLES_PER_STEP + 1)
        self._samples = np.interp(index, steps, orbit.knots / orbit.time)
        headings = np.unwrap(self._heading(self._samples))
        self._angles = headings - np.pi * _half_turns(headings[0], orbit.start[0])

    @property
    def time(self) -> float:
        """The time at the ray's end: the period, if it is closed."""
        return self._orbit.time

    @property
    def length(self) -> float:
        """The unit of q in which the frames are rotations."""
        return self._length

    @property
    def is_closed(self) -> bool:
        """Whether the ray ended by coming back to its start."""
        return bool(self._orbit.is_closed)

    @property
    def action(self) -> float:
        """The area that a closed ray encloses: the size of the integral of p dq round it."""
        self._require_closed("an action")
        return abs(self._orbit.enclosed())

    @property
    def sign(self) -> int:
        """The metaplectic sign that the frame gathers in one circuit of a closed ray."""
        self._require_closed("a sign")
        return rotation(self._angles[-1] - self._angles[0]).sign

    @cached_property
    def path(self) -> Path:
        """The turn of the frame since the start: ``frame(s)`` is ``path(s) @ frame(0)``."""
        return path_of(_TangentCurve(self._angle, self._samples, self._length))

    @property
    def turning_points(self) -> Floats:
        """The positions s at which q turns back: the caustics of the original frame."""
        return self._turning_points.copy()

    @cached_property
    def _turning_points(self) -> Floats:
        def speed(s: Any) -> Any:
            return self._orbit.velocity(s * self.time)[0]

        speeds = speed(self._samples)
        # Rounding must not decide whether a ray that starts at a turning point counts it twice.
        speeds[[0, -1]] *= np.abs(speeds[[0, -1]]) > 1e-9 * np.abs(speeds).max()
        s, signs = self._samples[speeds != 0], np.sign(speeds[speeds != 0])
        found = [brentq(speed, s[j], s[j + 1], xtol=1e-15) for j in np.flatnonzero(np.diff(signs))]
        starts_at_one = self.is_closed and signs[0] != signs[-1]
        return np.array([0.0] * int(starts_at_one) + found)

    def frame(self, s: float) -> Metaplectic:
        """The rotation from (q, p) to the coordinates (Q, P) whose Q axis is tangent at s.

        At s = 0 it is the smallest such rotation. Its sign then follows by continuity.
        """
        angle = self._angle(require_parameters("s", require_real("s", s)))
        return lift(_rotations(angle, self._length)[0], np.exp(0.5j * angle[0]))

    def at(self, s: ArrayLike) -> RayPoints:
        """The ray and its WKB wave at one position s, or at a 1-D array of them."""
        positions = require_parameters("s", s, _BYTES_PER_POSITION)
        if not positions.size:
            return RayPoints(*np.empty((len(RayPoints._fields), 0)))
        times, angle = positions * self.time, self._angle(positions)
        q, p, integral = self._orbit.at(times)
        frames = _rotations(angle, self._length)
        Q, P = np.einsum("nab,bn->an", frames, [q, p])
        speed = np.einsum("nb,bn->n", frames[:, 0], self._orbit.velocity(times))
        columns = q, p, angle, Q, P, integral + (Q * P - q * p) / 2, np.abs(speed) ** -0.5
        return RayPoints(*(column if np.ndim(s) else float(column[0]) for column in columns))

    def field(
        self, points: ArrayLike | Grid, order: int = 2, tolerance: float | None = DEFAULT_TOLERANCE
    ) -> Array:
        """The wave at some positions q. It is finite at the turning points and beyond them.

        On a closed ray it has the norm 1, and is real and positive at the ray's largest q. On an
        open ray, the wave that travels along it has the value |dq/dt|^(-1/2) at the start.
        For a matrix D the components lie on a first axis. Those sizes are then the whole vector's,
        and on a closed ray it is the largest component that is positive.

        Parameters
        ----------
        points : array_like or Grid
            Of any shape, which the result has too.
        order : int
            The error falls as the wavelength to this power. At most 8.
        tolerance : float or None
            Warn if the largest `error` is over this part of the field's peak.

        Raises
        ------
        ValueError
            If the ray is closed, but not quantized.

        Examples
        --------
        >>> import numpy as np, sympy, symmt as mt
        >>> q, p = sympy.symbols("q p", real=True)
        >>> ground = mt.caustics.trace(p**2 + q**2 - 1, q, p, start=(0, 1))
        >>> x = np.linspace(-4, 4, 9)
        >>> np.allclose(ground.field(x), np.exp(-x**2 / 2) / np.pi**0.25)
        True
        """
        x, tolerance = _read_positions(points), require_tolerance(tolerance)
        return self._solution(order).values(x, tolerance, _REMEDIES)[()]

    def error(self, points: ArrayLike | Grid, order: int = 2) -> Floats:
        """An estimate of the size of `field`'s error at each point, in the field's own units.

        After `field` at the same points and order, it costs nothing.
        """
        x = _read_positions(points)
        return self._solution(order).errors(x)[()]

    def __repr__(self) -> str:
        start, count = point(self._orbit.start[:2]), len(self.turning_points)
        turns = "1 turning point" if count == 1 else f"{count} turning points"
        if self.is_closed:
            circuit = f"action {self.action:.6g} and sign {self.sign}"
            return f"<Ray from {start}: closed, with {turns}, {circuit}>"
        end = point(np.array(self.at(1.0)[:2]))
        return f"<Ray from {start} to {end} in a time of {self.time:.6g}, with {turns}>"

    def _solution(self, order: int) -> Solution:
        if (order := require_order(order, 1)) not in self._solutions:
            self._solutions[order] = solve_ray(self._orbit, order)
        return self._solutions[order]

    def _heading(self, s: Floats) -> Floats:
        dq, dp = self._orbit.velocity(s * self.time)
        return np.arctan2(dp * self._length, dq / self._length)

    def _angle(self, s: Floats) -> Floats:
        """The heading, on the sheet of the nearby samples."""
        offset = self._angles[0] - self._heading(np.zeros(1))
        angle, estimate = self._heading(s) + offset, np.interp(s, self._samples, self._angles)
        return angle + 2 * np.pi * np.round((estimate - angle) / (2 * np.pi))

    def _require_closed(self, what: str) -> None:
        if not self.is_closed:
            raise ValueError(
                f"only a closed ray has {what}, and this one was stopped by its time or its "
                "window. Leave those out to follow it until it closes."
            )


class _TangentCurve(Curve):
    """The rotations by a ray's angle, less the angle at its start."""

    ndim = 1

    def __init__(self, angle: Callable[[Floats], Floats], samples: Floats, length: float) -> None:
        self._angle, self._samples, self._length = angle, samples, length

    def matrices(self, s: Floats) -> Floats:
        angles = self._angle(np.append(0, s))
        return _rotations(angles[1:] - angles[0], self._length)

    def first_knots(self) -> Floats:
        return self._samples[:: _SAMPLES_PER_STEP // 2]


def _rotations(angles: Floats, length: float) -> Floats:
    cos, sin = np.cos(angles), np.sin(angles)
    return np.array([[cos, sin * length**2], [-sin / length**2, cos]]).transpose(2, 0, 1)


def _half_turns(heading: float, q: float) -> float:
    """How many half turns to take off; at a turning point, so many that P is positive."""
    if abs(np.cos(heading)) > 1e-12:
        return np.round(heading / np.pi)
    return np.round(heading / np.pi + (0.5 if q >= 0 else -0.5))


def _natural_length(extent: Floats) -> float:
    if not extent.all() or 1 / _MOST_OBLONG < extent[0] / extent[1] < _MOST_OBLONG:
        return 1.0
    return float(np.sqrt(extent[0] / extent[1]))


def _read_positions(points: Any) -> Floats:
    if not isinstance(points, Grid):
        return require_reals("the points", points)[..., None]
    if points.ndim != 1:
        raise ValueError(f"the ray is in 1-D, but the grid in {points.ndim}-D.")
    return points.points


def _read_window(within: Any, q: float) -> Floats | None:
    if within is None:
        return None
    window = require_reals("within", within)
    if window.shape != (2,) or not window[0] <= q <= window[1] or window[0] == window[1]:
        raise ValueError(
            f"within must be the lowest and the highest q, with the start's q = {q:.6g} between "
            f"them; got {within!r}."
        )
    return window
