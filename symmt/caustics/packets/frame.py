"""Derivatives in the complex coordinate w = p - iq, from derivatives over the ray mesh."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from symmt.caustics.packets import mesh
from symmt.caustics.packets.family import RayMesh
from symmt.caustics.packets.taylor import Series, lowered, shifted
from symmt.group.entries import Array, Floats
from symmt.symbolic.transport import Index, indices


class Frame:
    """The rays' q and p in the packets' units, and tangents[i, a] = dw_i / dtau_a."""

    def __init__(self, z: Floats, tangents: Array) -> None:
        self.z, self.tangents, self.ndim = z, tangents, len(tangents)
        # Cofactors, as whole arrays: many times faster than LAPACK on each small matrix.
        axes = range(self.ndim)
        cofactors = np.array([[_cofactor(tangents, i, a) for a in axes] for i in axes])
        determinant = (tangents[0] * cofactors[0]).sum(axis=0)
        self.jacobian: Array = 1j**self.ndim * determinant
        self._inverse = cofactors / determinant

    @classmethod
    def on(cls, rays: RayMesh, widths: Floats) -> Frame:
        """The frame of a ray mesh. Hamilton's equations give the tangent along the rays."""
        n, z = rays.ndim, rays.in_widths(widths, rays.z)
        along_rays = rays.in_widths(widths, rays.velocity * rays.step)
        slopes = np.stack([along_rays, *(mesh.derivative(z, a + 1) for a in range(1, n))], axis=1)
        return cls(z, slopes[n:] - 1j * slopes[:n])

    def during(self, times: slice) -> Frame:
        """The frame on some of the nodes in time."""
        return Frame(self.z[:, times], self.tangents[:, :, times])

    def turned(self, axes: tuple[int, ...]) -> Frame:
        """After a Fourier transform along some axes, which only moves each packet."""
        z, tangents = self.z.copy(), self.tangents.copy()
        for axis in axes:
            z[axis], z[self.ndim + axis] = self.z[self.ndim + axis], -self.z[axis]
            tangents[axis] *= -1j
        return Frame(z, tangents)

    def gradient(self, f: Array, axes: range) -> list[Any]:
        """The derivatives in some of the coordinates w."""
        slopes = [mesh.derivative(f, a) for a in range(self.ndim)]
        return [sum(map(np.multiply, self._inverse[i], slopes)) for i in axes]

    def divergence(self, entries: Series) -> Array:
        """The sum of the derivatives d^beta of entries[beta], nested as in Horner's rule."""
        entries = dict(entries)
        for degree in range(max(map(sum, entries), default=0), 0, -1):
            for beta in indices(degree, self.ndim):
                if beta in entries:
                    axis, lower = lowered(beta)
                    (slope,) = self.gradient(entries.pop(beta), range(axis, axis + 1))
                    entries[lower] = entries.get(lower, 0) + slope
        return entries.get((0,) * self.ndim, np.zeros_like(self.jacobian))

    def phase_derivative(self, beta: Index) -> Array:
        """A derivative of the phase W, whose gradient is -q."""
        axis = next(j for j, n in enumerate(beta) if n)
        return self._wavevector[axis][shifted(beta, axis, -1)]

    @cached_property
    def _wavevector(self) -> list[Derivatives]:
        return [Derivatives(self, -q) for q in self.z[: self.ndim]]


class Derivatives:
    """The derivatives in w of values on the mesh, each worked out when it is first asked for."""

    def __init__(self, frame: Frame, values: Array) -> None:
        self._frame, self._known = frame, {(0,) * frame.ndim: values}

    def __getitem__(self, alpha: Index) -> Array:
        if alpha not in self._known:
            lower = lowered(alpha)[1]
            axes = range(lowered(lower)[0] if any(lower) else 0, len(alpha))
            for axis, slope in zip(axes, self._frame.gradient(self[lower], axes), strict=True):
                self._known[shifted(lower, axis)] = slope
        return self._known[alpha]


def _cofactor(M: Array, row: int, column: int) -> Array:
    """For sizes up to 3, where the cyclic order of the rest gives the sign."""
    n = len(M)
    if n < 3:
        return np.ones_like(M[0, 0]) if n == 1 else (-1) ** (row + column) * M[1 - row, 1 - column]
    i, j, a, b = (row + 1) % 3, (row + 2) % 3, (column + 1) % 3, (column + 2) % 3
    return M[i, a] * M[j, b] - M[i, b] * M[j, a]
