"""The sum of the packets where the rays start, by stationary phase to any order.

Away from caustics, the integral over w has one stationary point for each ray that arrives. About
it, the exponent is i W'' s^2 / 2 + V(s), where V holds the higher derivatives of W. Expand
u exp(V) in s, and integrate each power against the Gaussian. A power s^n counts as n half-orders,
and each factor of V as two fewer. This is local, so a reflected wave nearby doesn't disturb it.
"""

from __future__ import annotations

from functools import cached_property
from operator import add
from typing import Any

import numpy as np

from symmt.caustics.packets.family import RayMesh
from symmt.caustics.packets.frame import Derivatives, Frame
from symmt.caustics.packets.mesh import STENCIL
from symmt.caustics.packets.taylor import Series, lowered, multiply, scale, shifted, total
from symmt.group.entries import Array, Floats
from symmt.symbolic.transport import Index, index_factorial, indices


class Launch:
    """The sum of the packets at the time 0, in the views of the incoming wave.

    `first` is the u_0 for which the leading order of that sum is the envelope.
    """

    def __init__(self, frame: Frame, rays: RayMesh, widths: Floats) -> None:
        start = int(np.clip(rays.first - STENCIL // 2, 0, len(frame.jacobian) - STENCIL))
        self._times, self._node = slice(start, start + STENCIL), rays.first - start
        self._starts, near, roots = rays.starts, frame.during(self._times), []
        self._frames = [near.turned(view.turned) for view in rays.starts.views]
        for view, each in zip(rays.starts.views, self._frames, strict=True):
            tangents = each.tangents[:, :, self._node]
            dq = -tangents.imag
            if not view.turned:  # at a turning point, this speed is not quite the frame's
                dq[:, 0] = (rays.starts.velocity.T * rays.step / widths).T
            curvature = np.einsum("ia...,ib...->...ab", 1j * tangents, dq)
            # Its real part is positive definite, so the root is the product of the principal ones.
            root = np.sqrt(np.linalg.eigvals(curvature)).prod(axis=-1)
            roots.append(view.factor * root / widths[list(view.turned)].prod())
        self.first = rays.starts.envelope * self._blended(roots) / frame.jacobian[rays.first]

    def term(self, order: int, u: Array) -> Any:
        """The part of one order in the sum of packets with the amplitude u; order 0 would be u."""
        return self._blended([each.term(order, u[self._times]) for each in self._sums])

    def wanted(self, order: int) -> Any:
        """What the terms of an order from 1 on must add up to."""
        terms = [view.corrections(order) if view.corrections else 0 for view in self._starts.views]
        return self.first * self._blended(terms)

    @cached_property
    def _sums(self) -> list[_StationaryPhase]:
        pairs = zip(self._frames, self._starts.views, strict=True)
        return [_StationaryPhase(frame, self._node, view.weight > 0) for frame, view in pairs]

    def _blended(self, values: list[Any]) -> Any:
        pairs = zip(self._starts.views, values, strict=True)
        return sum(np.where(view.weight > 0, view.weight * value, 0) for view, value in pairs)


class _StationaryPhase:
    """The expansion at one node in time, for the rays that are used."""

    def __init__(self, frame: Frame, node: int, is_used: Any) -> None:
        self._frame, self._node, self._ndim = frame, node, frame.ndim
        tangents = np.moveaxis(frame.tangents[:, :, node], (0, 1), (-2, -1))
        # W'' = -dq/dw, and the Gaussian's covariance is i / W''.
        dq = np.where(np.asarray(is_used)[..., None, None], tangents.imag, np.eye(frame.ndim))
        covariance = 1j * tangents @ np.linalg.inv(dq)
        self._covariance = np.moveaxis(covariance, (-2, -1), (0, 1))
        self._moments: Series = {(0,) * self._ndim: 1.0}
        self._vertices: list[Series] = [{}]
        self._means: dict[tuple[Index, int], Any] = {}
        self._exponential: list[Series] = [dict(self._moments)]

    def term(self, order: int, u: Array) -> Any:
        derivatives = Derivatives(self._frame, u)
        return sum(
            derivatives[alpha][self._node] / index_factorial(alpha) * self._mean(alpha, order)
            for degree in range(2 * order + 1)
            for alpha in indices(degree, self._ndim)
        )

    def _mean(self, alpha: Index, order: int) -> Any:
        """The part of one order in the Gaussian mean of s^alpha exp(V)."""
        if (alpha, order) not in self._means:
            part = self._exponential_part(2 * order - sum(alpha))
            terms = (c * self._moment(tuple(map(add, alpha, beta))) for beta, c in part.items())
            self._means[alpha, order] = sum(terms)
        return self._means[alpha, order]

    def _exponential_part(self, halves: int) -> Series:
        """The part of exp(V) with so many half-orders, from (exp V)' = V' exp V."""
        while (m := len(self._exponential)) <= halves:
            self._vertices.append(self._vertex(m + 2))
            parts = (
                multiply(scale(n / m, self._vertices[n]), self._exponential[m - n])
                for n in range(1, m + 1)
            )
            self._exponential.append(total(parts))
        return self._exponential[halves]

    def _vertex(self, degree: int) -> Series:
        return {
            beta: 1j * self._frame.phase_derivative(beta)[self._node] / index_factorial(beta)
            for beta in indices(degree, self._ndim)
        }

    def _moment(self, alpha: Index) -> Any:
        """The Gaussian mean of s^alpha, for an even degree, by integrating by parts."""
        if alpha not in self._moments:
            axis, rest = lowered(alpha)
            self._moments[alpha] = sum(
                n * self._covariance[axis, j] * self._moment(shifted(rest, j, -1))
                for j, n in enumerate(rest)
                if n
            )
        return self._moments[alpha]
