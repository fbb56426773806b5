"""Gaussian and Hermite packets and their exact images. This shares no code with the library."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.linalg import expm
from scipy.special import ndtr

Array = np.ndarray[Any, Any]

# A root is followed in this many steps, in each of which its phase moves by well under a turn.
_STEPS_OF_A_ROOT = 256


def symplectic_form(ndim: int) -> Array:
    return np.eye(2 * ndim, k=ndim) - np.eye(2 * ndim, k=-ndim)


@dataclass(frozen=True)
class Packet:
    """weight exp(i y.Zy/2 + i p.(q - a/2)), with y = q - a, for the centre z = (a, p).

    A Hermite packet is that, raised `degree` times by the operator `ladder` . (y, -i d/dy - p).
    """

    weight: complex
    Z: Array
    z: Array
    degree: int = 0
    ladder: Array | None = None

    def raised(self, degree: int, direction: Array) -> Packet:
        """The Hermite packet of the same energy that has `degree` nodes along a direction."""
        w = direction / np.sqrt(2 * direction @ self.Z.imag @ direction)
        return replace(self, degree=degree, ladder=np.append(-self.Z.conj() @ w, w))

    def __call__(self, q: Array) -> Array:
        a, p = np.split(self.z, 2)
        y = q - a
        values = self.weight * np.exp(0.5j * ((y @ self.Z) * y).sum(-1) + 1j * (q - a / 2) @ p)
        if self.ladder is not None:
            u, v = np.split(self.ladder, 2)
            slope, lower = u + self.Z @ v, 0 * values
            for n in range(self.degree):
                higher = (y @ slope) * values - 1j * (v @ slope) * n**0.5 * lower
                values, lower = higher / (n + 1) ** 0.5, values
        return values

    def after_flow(self, H: Array) -> Packet:
        """The packet after unit time under z.Hz/2, with the root's sign followed on the way."""
        n = len(self.Z)
        step = expm(symplectic_form(n) @ H / _STEPS_OF_A_ROOT)
        powers = np.eye(2 * n)[None]
        while len(powers) < _STEPS_OF_A_ROOT:
            powers, step = np.concatenate([powers, step @ powers]), step @ step
        S = expm(symplectic_form(n) @ H)
        frames = np.concatenate([powers, S[None]]) @ np.vstack([np.eye(n), self.Z])
        dets = np.linalg.det(frames[:, :n])
        root = abs(dets[-1]) ** 0.5 * np.exp(0.5j * np.unwrap(np.angle(dets))[-1])
        Z = frames[-1, n:] @ np.linalg.inv(frames[-1, :n])
        ladder = None if self.ladder is None else np.linalg.solve(S.T, self.ladder)
        return Packet(self.weight / root, Z, S @ self.z, self.degree, ladder)

    def displaced(self, d: Array) -> Packet:
        """The packet under exp(i(b.q - a.p)), for d = (a, b)."""
        area = self.z @ symplectic_form(len(self.Z)) @ d
        return replace(self, weight=self.weight * np.exp(0.5j * area), z=self.z + d)

    @property
    def covariance(self) -> Array:
        """That of the Wigner function, or a bound on it for a Hermite packet."""
        X, Y = self.Z.real, np.linalg.inv(self.Z.imag)
        return np.block([[Y, Y @ X], [X @ Y, self.Z.imag + X @ Y @ X]]) * (self.degree + 0.5)

    def share_outside(self, shape: tuple[int, ...], origin: Array, basis: Array) -> float:
        """A bound on the share of the energy beyond a lattice's edges or its band limit."""
        n, dual = np.array(shape), np.linalg.inv(basis)
        zero = np.zeros_like(basis)
        to_indices = np.block([[dual, zero], [zero, basis.T]])
        mean = to_indices @ self.z - np.append(dual @ origin + (n - 1) / 2, 0 * n)
        width = np.diag(to_indices @ self.covariance @ to_indices.T) ** 0.5
        reach = np.append(n / 2, np.full(len(n), np.pi))
        return float((ndtr((mean - reach) / width) + ndtr((-mean - reach) / width)).sum())
