"""The medium beside a fan's rays.

Those rays leave the middle of the wave, and their series knows the medium only by its Taylor
polynomial about them. So an object that lies on one side of the beam, or on one of its lobes, would
be missed. Here D is tried where the wave really is, and held against that polynomial.
"""

from __future__ import annotations

import numpy as np
from scipy.interpolate import BarycentricInterpolator

from symmt.caustics.packets import mesh
from symmt.caustics.packets.family import Family, RayMesh
from symmt.caustics.wave import Eikonal
from symmt.group.entries import Array, Floats

_PATHS, _SAMPLES = 48, 1000  # beside the rays, and along each
_NEAR = 0.25  # of a path's distance from its ray: the stretch that gives the polynomial
_NUDGE = 1e-5  # of that distance too: the rays have 13 digits, so a slope has 8


def unseen(family: Family, rays: RayMesh, spectrum: Eikonal, order: int) -> float:
    """The largest part of the wave that meets a medium which the series doesn't know."""
    n, relation = rays.ndim, family.relation
    if not relation.expression.has(*relation.symbols[1:n]):
        return 0.0
    shifts, weights = _spot(spectrum, rays.starts.views[0].turned)
    picked = mesh.spread(rays.strength[rays.first] ** 2, _PATHS)
    picked = np.random.default_rng(0).permutation(picked)  # so any ray may meet any shift
    z = rays.starts.z.reshape(2 * n, -1)[:, picked]
    slopes, change = relation.gradient(*z), np.zeros_like(z)
    change[1:n] = _NUDGE * shifts
    change[n] = -(slopes * change).sum(axis=0) / slopes[n]
    times = rays.step * np.arange(rays.last - rays.first + 1)
    states = family.follow(np.stack([z, z + change], axis=-1), times)
    last = states.shape[1] - 1
    fine = mesh.interpolation(last + 1, np.linspace(0, last, max(_SAMPLES, 2 * last)))
    states = mesh.along(1, fine, states)
    z, dz = states[:-2, ..., 0], np.diff(states[:-2])[..., 0] / _NUDGE

    def medium(share: float) -> Array:
        place = z + share * dz
        return relation.value(*place) + 1j * relation.growth(*place)

    # The first omitted term holds the derivatives of D up to the order + 1.
    near = _NEAR * np.cos(np.linspace(0, np.pi, order + 3))
    with np.errstate(all="ignore"):
        outer, onwards = medium(1), BarycentricInterpolator(near, np.eye(len(near)))(1.0)
        misses = sum(w * (outer - medium(s)) for w, s in zip(onwards, near, strict=True))
        misses = misses * np.exp(np.minimum(states[-1, ..., 0], 0)) * family.time / z.shape[1]
        return float((weights * np.fmin(np.abs(misses.cumsum(axis=0)).max(axis=0), 2)).max())


def _spot(spectrum: Eikonal, turned: tuple[int, ...]) -> tuple[Floats, Floats]:
    """Shifts along the plane over which each ray stands for the wave, and its size at each."""
    axes, grid = [axis - 1 for axis in turned], spectrum.grid
    sizes = np.abs(np.fft.ifftn(spectrum.envelope, axes=axes))
    # The root gives the weak flanks their share of the paths.
    picked = mesh.spread(np.sqrt(sizes), _PATHS)
    shifts = np.zeros((grid.ndim, _PATHS))
    for axis in axes:
        line = 2 * np.pi * np.fft.fftfreq(grid.shape[axis], grid.basis[axis, axis])
        shifts[axis] = line[np.unravel_index(picked, grid.shape)[axis]]
    return shifts, sizes.flat[picked] / sizes.max()
