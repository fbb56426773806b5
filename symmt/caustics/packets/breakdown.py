"""The wave that leaves the rays: reflected over a barrier or at a sharp feature, or tunnelling.

It is smaller than any power of the wavelength, or is born at a single place, so no term of the
series shows it elsewhere. It is estimated from the medium alone.

Near a point of a ray, take the medium to be layered, with the normal n. On a line across the layers
the wave is one-dimensional: D has two neighbouring roots p + (centre +- sqrt(Q)) n, whose waves
part by the phase theta = 2 Integral sqrt(Q) ds. Then the amplitudes that leave the ray are

    reflected = Integral exp(i theta) d(log depth) / 4,    tunnelled = exp(-Integral sqrt(-Q) ds).

The depth is D at the centre, where a Weyl symbol couples the two roots. It holds a change of the
impedance as well as of the wavenumber. For a matrix, Q stands in. The integral is the first term of
Bremmer's series. It is exact for a weak feature or a kink, and pi / 3 of the truth over a barrier.
A line counts only as far as the ray itself bears it out.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid

from symmt.caustics.packets import mesh
from symmt.caustics.packets.family import Family
from symmt.caustics.packets.scattering import COARSEST, FAINTEST, TAPER, scattered
from symmt.caustics.packets.transport import Transport
from symmt.caustics.relation import point
from symmt.group.entries import Array, Floats
from symmt.sampling.monitor import Cause

_RAYS = 16  # that are probed, each for an equal share of the incoming amplitude
_TURNS, _STRETCHES = 8, 4  # lines to a ray: at its turns of each kind, and where it is roughest
_SAMPLES, _FEWEST_SAMPLES = 2**12, 128  # to one side: of all the lines together, and of each
_PHASE_PER_SAMPLE = 0.4  # on average, in radians
# In radians. A ray that comes to a barrier from nearer only runs along it, as on a ridge. Its wave
# has no sharp wavenumber across the barrier, and the rays on the other side carry what crosses.
_LEAST_APPROACH = 3.0
_MOST_ITERATIONS = 14  # for the roots: a quadratic D takes 2, and sqrt(p^2 + m^2) about 10


class Breakdown(NamedTuple):
    """The size of the wave that is missed, over the incoming wave's, and the q where it is born."""

    size: float
    position: Floats
    remedy: str
    """For the warning; it names that place."""


def breakdown(series: Transport, family: Family) -> Breakdown | None:
    """What the rays lose to waves that they don't carry, as a root mean square over the rays."""
    rays = series.rays
    strength = rays.strength.reshape(len(rays.phase), -1)
    picked, counts = np.unique(mesh.spread(strength[rays.first], _RAYS), return_counts=True)
    z, velocity, (gain,) = (
        f.reshape(*f.shape[:2], -1)[..., picked] for f in (rays.z, rays.velocity, rays.gain[None])
    )
    strength, sizes = strength[:, picked], np.zeros(len(picked))
    positions = z[: rays.ndim, rays.first].T.copy()
    with np.errstate(all="ignore"):
        lines = _Lines(family, z, velocity, gain, rays.inside)
        for ray, node, size, position in lines.losses():
            if (size := min(size, 1) * strength[node, ray]) > sizes[ray]:
                sizes[ray], positions[ray] = size, position
    incoming = strength[rays.first] / rays.strength[rays.first].max()
    total = np.sqrt((counts * sizes**2 / incoming).sum() / (counts * incoming).sum())
    if not total > FAINTEST:
        return None
    position, q = positions[sizes.argmax()], z[: rays.ndim]
    # It is known to about a wavelength, so further digits would only distract.
    units = 10 ** np.floor(np.log10(np.ptp(q, axis=(1, 2)) / 100))
    remedy = f"The series breaks down near q = {point(np.round(position / units) * units)}. "
    if family.relation.has_tables:
        remedy += "If a table is rounded or noisy, give its profile the size of that as noise=. "
    return Breakdown(float(total), position, remedy + Cause.BREAKDOWN.value[1])


class _Lines:
    """The points (q + s u, p + kappa n), with n.u = 1, about some nodes (q, p) of the rays.

    Arrays have a row for each line.
    """

    def __init__(
        self, family: Family, z: Floats, velocity: Floats, gain: Floats, inside: slice
    ) -> None:
        n, self._family, self._first = len(z) // 2, family, inside.start
        extents = np.ptp(z[:n], axis=(1, 2))[:, None, None]
        # Two nodes to either side span an edge that lies between them, but blur its direction.
        fine, coarse = (_uphill(family, z, extents * h / z.shape[1]) for h in (0.01, 2))
        uphill = np.where(fine.any(axis=0), fine, coarse)
        self._nodes, self._rays, normals = _places(
            velocity[:n] / extents, velocity[n:] * extents, gain, uphill, inside
        )
        self._n, self._u = normals[..., None] / extents, normals[..., None] * extents
        self._origins = z[:, self._nodes, self._rays, None]
        self._count = max(_FEWEST_SAMPLES, _SAMPLES // max(1, len(self._rays)))
        x = np.linspace(-1, 1, 2 * min(self._count // 2, z.shape[1]) + 1)
        offsets = np.rint(z.shape[1] * x * np.abs(x)).astype(int)
        self._times = (self._nodes[:, None] + offsets).clip(0, z.shape[1] - 1)
        moves = z[:, self._times, self._rays[:, None]] - self._origins
        self._s, self._kappa = (self._n * moves[:n]).sum(0), (self._u * moves[n:]).sum(0)
        self._scale = np.ptp(self._kappa, 1, keepdims=True) + abs(self._u * self._origins[n:]).sum(
            0
        )

    def losses(self) -> Iterator[tuple[int, int, float, Floats]]:
        """For each line: its ray and node, and the size and position of the wave that leaves."""
        if not len(self._rays):  # the medium is uniform
            return
        s = self._samples()
        Q, depth = self._medium(s)
        theta = _phase(np.nan_to_num(Q), s)
        # In 1-D the line is the medium itself, so half the taper can lie past the ray's ends.
        margins = np.array([-TAPER, TAPER]) * (len(self._n) == 1)
        for j, (low, high, *approaches) in enumerate(zip(*self._borne_out(), strict=True)):
            first, last = np.interp([low, high], s[j], theta[j]) + margins
            found = [_reflected(s[j], depth[j], theta[j], (theta[j] >= first) & (theta[j] <= last))]
            for way, end, approach in zip((-1, 1), (low, high), approaches, strict=True):
                if len(self._n) == 1 or approach > _LEAST_APPROACH:
                    side = slice(self._count, None, way)
                    found.append(_tunnelled(s[j, side], Q[j, side], theta[j, side], end))
            size, place = max(found)
            position = self._origins[: len(self._n), j, 0] + place * self._u[:, j, 0]
            yield self._rays[j], self._nodes[j], size, position

    def _medium(self, s: Floats) -> tuple[Floats, Array]:
        """Q, and the depth. That is complex, since the sharp edge of an absorber reflects too."""
        relation, parameter = self._family.relation, self._family.parameter
        centre, Q, curvature = self._roots(s, 0 * s)
        kappa, scale = centre, np.abs(curvature)
        if relation.shape:  # between the roots, an eigenvalue may have kinks that the matrix hasn't
            low, kappa = (self._polished(s, centre + way * np.sqrt(Q)) for way in (-1, 1))
            Q, scale = np.where(Q > 0, (kappa - low) ** 2 / 4, Q), np.ones(1)
        z = self._points(s, np.where(Q > 0, kappa, centre))
        Q[self._family.is_off_table(z)] = np.nan  # what lies there is not the user's medium
        return Q, scale * (Q - 2j * relation.growth(*z, *parameter) / curvature)

    def _polished(self, s: Floats, kappa: Floats) -> Floats:
        """A root after Newton's steps. An error that varies would look like a reflection."""
        for _ in range(2):
            z = *self._points(s, kappa), *self._family.parameter
            speed = (self._n * self._family.relation.velocity(*z)[: len(self._n)]).sum(axis=0)
            kappa = kappa - self._family.relation.value(*z) / speed
        return kappa

    def _samples(self) -> Floats:
        """Values of s over as much phase as they resolve. They are closest at the middle one, 0."""
        x, sides = np.linspace(0, 1, self._count + 1), []
        for way in (-1, 1):
            s = way * np.ptp(self._s, 1, keepdims=True) * np.geomspace(1e-6, 2, 40)
            phases = np.abs(_phase(np.nan_to_num(self._roots(s, 0 * s)[1]), s))
            last = (phases[:, :-1] < _PHASE_PER_SAMPLE * self._count).sum(axis=1)
            sides.append(s[np.arange(len(s)), last, None] * x * (0.1 + 0.9 * x))
        return np.concatenate([sides[0][:, :0:-1], sides[1]], axis=1)

    def _borne_out(self) -> list[Floats]:
        """The least and the largest s up to which the ray keeps near a root of its line.

        Then the phases that it gains on that stretch, since its start, as it goes down and up in s.
        """
        centre, Q, _ = self._roots(self._s, self._kappa)
        own = (self._kappa - centre) ** 2
        keeps = np.abs(own - Q) <= own / 2 + (1e-4 * self._scale) ** 2
        middle = keeps.shape[1] // 2
        for side in keeps[:, middle::-1], keeps[:, middle:]:
            np.logical_and.accumulate(side, axis=1, out=side)
        gains = np.diff(_phase(np.where(keeps, own, 0), self._s))
        gains *= keeps[:, 1:] & keeps[:, :-1] & (self._times[:, :-1] >= self._first)
        s = self._s * keeps
        return [s.min(1), s.max(1), (-gains).clip(0).sum(1), gains.clip(0).sum(1)]

    def _roots(self, s: Floats, centre: Floats) -> tuple[Floats, Floats, Floats]:
        """The centre, Q and d^2 D / d kappa^2 of the parabola through the two nearest roots."""
        width = 1e-2 * self._scale
        for step in range(_MOST_ITERATIONS):
            below, middle, above = (
                self._family.relation.value(
                    *self._points(s, centre + way * width), *self._family.parameter
                )
                for way in (-1, 0, 1)
            )
            curvature = (above - 2 * middle + below) / width**2
            shift = (below - above) / (2 * width * curvature)
            Q = shift**2 - 2 * middle / curvature
            change = np.sqrt(np.abs(Q) + (1e-3 * self._scale) ** 2) - width
            miss = (np.abs(shift) + np.abs(change) * (Q > 0)) / width
            if step and (miss > 0.05).sum() <= miss.size / 100:
                break
            if step == 0:  # which is exact if D is quadratic
                near = centre + np.sign(shift) * self._scale
                centre, width = centre + shift, width + change
                continue
            # If D is nearly straight, the first step went far past the root. Later ones overshoot.
            is_lost = (step == 1) & ~(miss < 0.1) & ~(width < self._scale)
            centre = np.where(is_lost, near, centre + shift / 2)
            width = np.where(is_lost, self._scale, width + change / 2)
        return centre, np.where(miss < 0.1, Q, np.nan), curvature

    def _points(self, s: Floats, kappa: Floats) -> Floats:
        return self._origins + np.concatenate([s * self._u, kappa * self._n])


def _uphill(family: Family, z: Floats, steps: Floats) -> Floats:
    """The change of the growth rate across a step to either side, along each axis."""
    moves = np.eye(len(steps), len(z))[..., None, None] * steps[:, None]
    growth = family.relation.growth
    return np.array(
        [
            growth(*z + move, *family.parameter) - growth(*z - move, *family.parameter) + 0 * z[0]
            for move in moves
        ]
    )


def _places(
    speed: Floats, force: Floats, gain: Floats, uphill: Floats, inside: slice
) -> tuple[Array, Array, Floats]:
    """The nodes, the rays and the unit normals of the lines to try, in units of the rays' extents.

    They are where a ray turns or crosses a crest, along the force or an axis, and is roughest.
    The damping changes along `uphill`.
    """
    n, places = len(force), []
    nodes = np.arange(speed.shape[1])[inside]
    for normal in (force, *(np.broadcast_to(e[:, None, None], force.shape) for e in np.eye(n))):
        work = (speed * normal).sum(axis=0) * (force * normal).sum(axis=0)
        turns = np.sign(work[nodes]) != np.sign(work[np.maximum(nodes - 1, 0)])
        for ray, found in enumerate(turns.T):
            kept = nodes[found][:: found.sum() // (_TURNS + 1) + 1]
            places += [(node, ray, *normal[:, node, ray]) for node in kept]
    # Where there is no force at all, a change of the impedance still shows in the speed.
    pushed = force if force.any() else speed - speed[:, :1]
    ripples = mesh.ripple(pushed, 1), mesh.ripple(gain, 0) * uphill
    for ripple, stretch in product(ripples, np.array_split(nodes, _STRETCHES)):
        roughest = stretch[np.square(ripple[:, stretch]).sum(axis=0).argmax(axis=0)]
        places += [(node, ray, *ripple[:, node, ray]) for ray, node in enumerate(roughest)]
    table = np.array(places)
    table = table[table[:, 2:].any(axis=1)]
    table[:, 2:] /= np.take_along_axis(table[:, 2:], np.abs(table[:, 2:]).argmax(1)[:, None], 1)
    node, ray, *normals = np.unique(table, axis=0).T
    return node.astype(int), ray.astype(int), normals / np.linalg.norm(normals, axis=0)


def _phase(Q: Floats, s: Floats) -> Floats:
    return 2 * cumulative_trapezoid(np.sqrt(np.abs(Q)), s, initial=0)


def _reflected(s: Floats, depth: Array, theta: Floats, is_known: Array) -> tuple[float, float]:
    """Bremmer's integral over the open stretch about the middle of a line, and its main place."""
    is_closed = ~(
        is_known & (depth.real > 0) & np.isfinite(depth) & (np.gradient(theta) < COARSEST)
    )
    middle = len(s) // 2
    ends = np.flatnonzero(np.concatenate([[True], is_closed, [True]])) - 1
    stretch = slice(ends[ends < middle][-1] + 1, ends[ends > middle][0])
    s, depth, theta = (f[stretch][~is_closed[stretch]] for f in (s, depth, theta))
    phases, born = scattered(theta, np.log(depth) / 4)
    if not born.any():
        return 0, 0
    # Two reflections may cancel on the way back, but not between their places.
    size = np.abs(born[::-1].cumsum()).max()
    power = np.abs(born) ** 2
    near = np.abs(phases - phases[power.argmax()]) < TAPER
    return size, np.interp(power[near] @ phases[near] / power[near].sum(), theta, s)


def _tunnelled(s: Floats, Q: Floats, theta: Floats, end: float) -> tuple[float, float]:
    """What crosses the first barrier on half a line, if the ray ends at it, and where it peaks."""
    start = 1 + (~(Q[1:] > 0)).argmax()
    stop = start + (~(Q[start:] <= 0)).argmax()
    if stop == start or not Q[stop] > 0 or abs(end) >= abs(s[stop]):
        return 0, 0
    if abs(theta[start] - np.interp(abs(end), np.abs(s), theta)) > _LEAST_APPROACH:
        return 0, 0
    exponent = abs(_phase(Q[start - 1 : stop + 1].clip(None, 0), s[start - 1 : stop + 1])[-1])
    return (1 + np.exp(exponent)) ** -0.5, s[start + Q[start:stop].argmin()]
