"""Where the rays of a beam meet their caustics.

A caustic is where det(dq/dtau) vanishes, but at a round focus that determinant doesn't change sign.
So the Maslov index is watched instead. The matrix U = (dq + i dp)(dq - i dp)^-1 is unitary, and has
the eigenvalue -1 once for each direction in which the rays meet. The continued angle of det U, less
the principal angles of its eigenvalues, counts how often one of them has passed -1.
"""

from __future__ import annotations

import numpy as np

from symmt.caustics.packets import mesh
from symmt.group.entries import Array, Floats

_BISECTIONS = 26  # which place a caustic within 1e-8 of a step of the mesh
_SOON = 1e-3  # of a step too


def caustics_on(q: Floats, tangents: Array) -> Floats:
    """The first, second, ... caustic of each ray, with the shape (caustics, rays, N), or NaN.

    q has the shape (times, rays, N), and `tangents`, which is dq + i dp, (times, rays, N, N).
    """
    angles = np.unwrap(np.angle(np.linalg.det(tangents)), axis=0)
    index = _maslov_index(tangents, angles)
    # The rays of a point source meet at the time 0, which is no caustic on their way.
    soon = mesh.interpolation(len(q), np.array([_SOON]))
    index[:1] = _maslov_index(mesh.along(0, soon, tangents), mesh.along(0, soon, angles))
    jumps = np.diff(index, axis=0)
    ray, node = np.nonzero(jumps.T)
    repeats = np.abs(jumps[node, ray])
    ray, node = np.repeat(ray, repeats), np.repeat(node, repeats)
    if not len(ray):
        return np.empty((0, *q.shape[1:]))
    within_step, within_ray = _rank(ray * len(q) + node), _rank(ray)

    def at(values: Array, times: Array) -> Array:
        matrix = mesh.interpolation(len(values), times)
        nodes, weights = (x.reshape(len(times), -1) for x in (matrix.indices, matrix.data))
        return np.einsum("cs,cs...->c...", weights, values[nodes, ray[:, None]])

    times = node + 0.5
    for halving in range(2, _BISECTIONS + 2):
        passed = np.abs(_maslov_index(at(tangents, times), at(angles, times)) - index[node, ray])
        times += np.where(passed > within_step, -1, 1) * 0.5**halving
    found = np.full((within_ray.max() + 1, *q.shape[1:]), np.nan)
    found[within_ray, ray] = at(q, times)
    return found


def _maslov_index(tangents: Array, angles: Floats) -> Array:
    principal = np.angle(np.linalg.eigvals(np.linalg.solve(tangents.conj(), tangents)))
    return np.rint((2 * angles - principal.sum(axis=-1)) / (2 * np.pi)).astype(int)


def _rank(keys: Array) -> Array:
    """How many equal keys come before each of some sorted keys."""
    return np.arange(len(keys)) - np.searchsorted(keys, keys)
