"""A wave in 2-D as a sum of wider beams with several tilts, each on a sheet of rays.

Each band is the wave through a Gaussian filter of the width 1 / sigma in the wavenumber. The bands
still diffract a little, but for a quadratic D the effect on their sum is known. Let epsilon be
-i / sigma^2 times the ratio of the frame's Jacobians for a change of the tilt and of the position,
and eta = epsilon / (1 + epsilon). The first n terms then add up to the wave times

    sqrt(1 - eta) (the first n terms of the series of 1 / sqrt(1 - eta)).

That factor is divided out. At order 1 the result is the propagator of Herman and Kluk.
"""

from __future__ import annotations

import contextlib

import numpy as np
from scipy.special import binom

from symmt.caustics.aperture import Aperture
from symmt.caustics.packets import mesh
from symmt.caustics.packets.choice import Choice
from symmt.caustics.packets.family import Family, RayMesh, Starts
from symmt.caustics.packets.frame import Frame
from symmt.caustics.relation import Relation
from symmt.caustics.wave import Eikonal
from symmt.group.entries import Array, Floats

_FLOOR = 1e-4  # of the wave's peak, below which a band is cut
_MOST_FLOOR = 1e-2  # of its own: on a narrower sheet, the close rays would amplify rounding
_NUDGE = 1e-5  # of a band's width in wavenumber: the rays have 13 digits, so a slope has 5


class Bands:
    """A source of rays for waves of the width `sigma`, whose sum has this peak.

    `loss` is the part of that sum that is left out.
    """

    def __init__(
        self,
        relation: Relation,
        at: float,
        guess: float,
        sigma: float,
        peak: float,
        waves: list[Eikonal],
    ) -> None:
        self._sigma, self._apertures, losses = sigma, [], [0.0]
        for wave in waves:
            losses.append(share := np.abs(wave.envelope).max() / peak)
            with contextlib.suppress(ValueError):  # it is evanescent
                if share > 3 * _FLOOR:
                    self._apertures.append(
                        Aperture(relation, wave, at, guess, floor=min(_FLOOR / share, _MOST_FLOOR))
                    )
                    losses[-1] *= self._apertures[-1].loss
        if not self._apertures:
            raise ValueError("none of the bands propagates.")
        self.loss = float(np.linalg.norm(losses))
        self.counts = max(each.counts for each in self._apertures)

    def starts(self, counts: tuple[int, ...]) -> Starts:
        """So many rays on each sheet."""
        parts = zip(*(each.starts(counts)[:4] for each in self._apertures), strict=True)
        z, velocity, phase, envelope = (np.stack(part, axis=-1) for part in parts)
        return Starts(z, velocity, phase, envelope)

    def typical_epsilon(self, choice: Choice) -> float:
        """Its root mean square, weighted by the rays' power."""
        rays = choice.rays
        squares = np.abs(self._epsilon(choice, rays)[rays.inside]) ** 2
        return float(np.average(squares, weights=rays.strength[rays.inside] ** 2) ** 0.5)

    def _epsilon(self, choice: Choice, rays: RayMesh) -> Array:
        """At each node of a mesh, for the chosen widths."""
        family, tangents = choice.family, Frame.on(rays, choice.widths).tangents
        z, (across, along), nudge = rays.starts.z, rays.starts.velocity, _NUDGE / self._sigma
        nudged = z + nudge * np.array(np.broadcast_arrays(0, 0, -along / across, 1))
        dz = rays.in_widths(choice.widths, _traced(family, nudged, rays) - rays.z) / nudge
        dw, ((a, b), (c, d)) = dz[2:] - 1j * dz[:2], tangents
        ratio = (a * dw[1] - c * dw[0]) / (a * d - b * c) * mesh.derivative(z[1], 0)
        return -1j * ratio / self._sigma**2

    def resummation(self, choice: Choice, order: int) -> Array:
        """The factors of the series to this order, and to the next."""
        eta = 1 - 1 / (1 + self._epsilon(choice, choice.series.rays))
        sums = np.cumsum([binom(-0.5, j) * (-eta) ** j for j in range(order + 1)], axis=0)
        return 1 / (np.sqrt(1 - eta) * sums[-2:])


def _traced(family: Family, z: Floats, rays: RayMesh) -> Floats:
    """Other rays at the times of a mesh. If one of them ends early, that raises ValueError."""
    times = rays.step * (np.arange(len(rays.phase)) - rays.first)
    behind, ahead = (
        family.follow(z, part) for part in (times[rays.first :: -1], times[rays.first :])
    )
    return np.concatenate([behind[:-2, :0:-1], ahead[:-2]], axis=1).reshape(rays.z.shape)
