"""How well a mesh resolves the rays and their series."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from symmt.caustics.packets import mesh
from symmt.caustics.packets.transport import Transport
from symmt.group.entries import Array, Floats


def spacings(series: Transport, nodes: Array) -> Floats:
    """The longest step in phase space along each axis of the mesh, in widths, among some nodes."""
    tangents = series.frame.tangents[:, :, series.rays.inside][:, :, nodes]
    return np.sqrt((np.abs(tangents) ** 2).sum(axis=0).max(axis=-1))


def misfits_of(series: Transport, count: int, norm: Callable[[Floats], Any] = np.max) -> Floats:
    """For each axis, the relative error in the packets that comes of interpolating along it."""
    rays, frame, n = series.rays, series.frame, series.rays.ndim
    # Past the ends, a packet matters only as much as it reaches back.
    nearest = np.clip(np.arange(len(rays.phase)), rays.first, rays.last)
    found = np.empty(n)
    with np.errstate(all="ignore"):
        overlap = np.exp(-((frame.z[:n] - frame.z[:n, nearest]) ** 2).sum(axis=0) / 2)
        r = np.abs(frame.jacobian) ** 0.5
        r /= (r * np.abs(series.terms[0]))[rays.inside].max()
        amplitude = r * np.abs(series.terms[0])
        for axis in range(n):
            errors = amplitude * misplacement(series, axis)
            for u in series.terms[:count]:
                errors += r * np.abs(mesh.ripple(frame.jacobian * u, axis) / frame.jacobian)
            found[axis] = norm(errors * overlap)
        found /= norm(amplitude[rays.inside])
    return np.nan_to_num(found, nan=np.inf)


def misplacement(series: Transport, axis: int) -> Floats:
    """At each node, the relative error of a packet whose place and phase are interpolated."""
    z, n = series.frame.z, series.rays.ndim
    dz = mesh.ripple(z, axis + 1)
    dS = mesh.ripple(series.rays.phase, axis) - (z[n:] * dz[:n]).sum(axis=0)
    dS = dS - 1j * mesh.ripple(series.rays.gain, axis)
    return np.minimum(np.abs(dz).sum(axis=0) + np.abs(dS), 1)


def root_sum(values: Floats) -> Any:
    """The Euclidean norm."""
    return np.sqrt(np.square(values).sum())
