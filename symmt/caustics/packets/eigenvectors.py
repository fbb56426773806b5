"""The eigenvectors of a matrix D along rays: their smooth phase, and where they turn too fast."""

from __future__ import annotations

from itertools import product
from typing import Any

import numpy as np
from scipy.integrate import cumulative_trapezoid

from symmt.caustics.branch import Branch
from symmt.caustics.packets.family import RayMesh
from symmt.caustics.packets.mesh import spread
from symmt.caustics.packets.scattering import COARSEST, FAINTEST, scattered
from symmt.group.entries import Array, Floats

_NEGLIGIBLE = 1e-10  # of the amplitude: less than the series is ever good to
_RAYS = 8  # on which conversion away from a crossing is estimated
_SECANTS = 8  # which reach a wavenumber that is some five times larger or smaller
_LOOPS, _NODES_PER_LOOP = 32, 200  # enough that the phase changes by far less than pi between two


class Eigenvectors:
    """Those on a ray mesh, as matrices whose two axes stand before the mesh's.

    The columns of `own` are the branch's, and `inverse` is the pseudo-inverse of D. `conversion` is
    the share of the amplitude that passes to another branch, with its position, or None.
    """

    def __init__(self, branch: Branch, rays: RayMesh, parameter: tuple[float, ...]) -> None:
        (values, vectors), ranks = branch.spectrum(*rays.z, *parameter), branch.mode.ranks
        own = _parallel(vectors[..., ranks], rays.first, branch.mode.reference)
        others = np.delete(vectors, ranks, axis=-1)
        gaps = np.delete(values, ranks, axis=-1) - values[..., ranks[:1]]
        inverse = (others / gaps[..., None, :]) @ _adjoint(others)
        self.own, self.inverse = in_front(own), in_front(inverse)
        self._branch, self._ranks, self._parameter = branch, ranks, parameter
        self.conversion = self._conversion(rays, own, others, gaps) if gaps.size else None

    def _conversion(
        self, rays: RayMesh, own: Array, others: Array, gaps: Floats
    ) -> tuple[float, Floats] | None:
        """The largest share that a ray loses, at a crossing or in resonance, and its position."""
        inside, weights = rays.inside, np.zeros(rays.phase.shape)
        weights[inside] = rays.strength[inside]
        shares = _converted(own[inside], others[inside], np.abs(gaps[inside] * rays.step))
        shares *= weights[inside][:-1, ..., None]
        for j, rank in enumerate(np.delete(range(own.shape[-1] + gaps.shape[-1]), self._ranks)):
            shares[..., j] *= self._has_wave(rays, rank, int(shares[..., j].argmax()))
        shares = shares.max(axis=-1)
        picked = np.unique(spread(weights[rays.first], _RAYS))
        z, v = (f.reshape(*f.shape[:2], -1)[..., picked] for f in (rays.z, rays.velocity))
        turns = _partings(self._branch, z, v[: rays.ndim] * rays.step, self._parameter)
        for ray, turn in zip(picked, turns.swapaxes(0, 1), strict=True):
            at = slice(None), *np.unravel_index(ray, rays.phase.shape[1:])
            share, node = _resonant(own[at], others[at], turn, weights[at])
            place = np.clip(node - rays.first, 0, len(shares) - 1), *at[1:]
            shares[place] = max(shares[place], share * (share > FAINTEST))
        if not shares.max() > _NEGLIGIBLE:
            return None
        return float(shares.max()), rays.q[:, inside].reshape(rays.ndim, -1)[:, shares.argmax()]

    def _has_wave(self, rays: RayMesh, rank: int, node: int) -> bool:
        """Whether Newton's method brings another eigenvalue much nearer to 0, from a node.

        Components in unlike units make an eigenvector turn fast, with no second wave to feed.
        """
        other, z = self._branch.with_mode(ranks=range(rank, rank + 1)), rays.z[:, rays.inside]
        z = z.reshape(len(z), -1)
        q, p = np.split(np.ptp(z, axis=1), 2)
        metric, z = np.append(q, np.maximum(p, 1 / q)) ** 2, z[:, node]
        gap = value = other.value(*z, *self._parameter)
        for _ in range(_SECANTS):
            slopes = other.gradient(*z, *self._parameter)[: len(z)]
            z = z - value * metric * slopes / (metric @ slopes**2)
            if (value := other.value(*z, *self._parameter)) / gap < 0.5:
                return True
        return False


def berry_phase(branch: Branch, z: Floats, parameter: tuple[float, ...], sense: float) -> float:
    """Roughly the phase that parallel transport gives round a closed ray, times `sense`.

    The ray alone fixes it only up to whole turns. They are counted by shrinking the ray to a point,
    where the phase is 0. A conical point on the way counts as -pi.
    """
    z = z[:, :: 1 + z.shape[1] // _NODES_PER_LOOP, None]
    center = z.mean(axis=1, keepdims=True)
    loops = center + (z - center) * np.linspace(0, 1, _LOOPS + 1)[1:]
    e = branch.spectrum(*loops, *parameter)[1][..., branch.mode.ranks[0]]
    phases = -sense * np.angle((e.conj() * np.roll(e, -1, axis=0)).sum(axis=-1)).sum(axis=0)
    half = np.pi + 1e-6
    return float(((np.diff(phases, prepend=0) + half) % (2 * np.pi) - half).sum())


def in_front(matrices: Array) -> Array:
    """With the last two axes first."""
    return np.ascontiguousarray(np.moveaxis(matrices, (-2, -1), (0, 1)), complex)


def _parallel(e: Array, first: int, reference: Array) -> Array:
    """The same eigenspaces, in bases that turn least from node to node, and start near `reference`.

    That rule is the same at each step and in both directions, so its result is smooth.
    """
    turns = _unitary(_adjoint(e[1:]) @ e[:-1])
    for node in range(1, len(turns)):
        turns[node] = turns[node] @ turns[node - 1]
    e = np.concatenate([e[:1], e[1:] @ turns])
    return e @ _unitary(_adjoint(e[first]) @ reference)


def _converted(own: Array, others: Array, gaps: Floats) -> Any:
    """The Landau-Zener amplitude exp(-pi gap / 8 rate), where the eigenvector turns at that rate.

    Two branches are a vector, whose length is their gap and whose angle is twice the eigenvector's.
    It is taken to move straight between two nodes, which finds a crossing however narrow it is.
    """
    sine = np.linalg.norm(_adjoint(others[:-1]) @ own[1:], axis=-1).clip(1e-300, 1 - 1e-15)
    a, b = gaps[:-1], gaps[1:] * np.exp(2j * np.arcsin(sine))
    nearest = np.nan_to_num((a / (a - b)).real).clip(0, 1)
    rates = np.nan_to_num(a * b.imag / (2 * np.abs(a + nearest * (b - a)) ** 3), nan=np.inf)
    # Steady turning, as in a twisted medium, only dresses the wave, and the series holds that.
    rates *= 1 - (rates.min(axis=0) / (rates + 1e-300)) ** 4
    return np.exp(-np.pi / 8 / rates)


def _partings(branch: Branch, z: Floats, moves: Floats, parameter: tuple[float, ...]) -> Floats:
    """The phase that each other eigenvector's wave loses on this one in a step; NaN if it has none.

    The gap of the eigenvalues would give that only if the two waves had the same speed. On the way
    to its root, an eigenvalue is known by its vector: a backward wave's changes its rank.
    """
    n, (values, vectors) = branch.ndim, branch.spectrum(*z, *parameter)
    last, others = (np.delete(f, branch.mode.ranks, axis=-1) for f in (values, vectors))
    z, along = z[..., None], (moves / np.square(moves).sum(axis=0))[..., None]
    turns = change = np.full(last.shape, 0.01)
    for _ in range(_SECANTS):
        values, vectors = branch.spectrum(*z[:n], *(z[n:] - turns * along), *parameter)
        ranks = np.abs(np.einsum("...aj,...jak->...jk", others.conj(), vectors)).argmax(axis=-1)
        value = np.take_along_axis(values, ranks[..., None], -1)[..., 0]
        change = np.where(np.abs(change / turns) < 1e-6, 0, change * value / (last - value))
        turns, last = turns + change, value
    return np.where(np.abs(change / turns) < 1e-3, turns, np.nan)


def _resonant(own: Array, others: Array, turns: Floats, weights: Floats) -> tuple[float, int]:
    """The amplitude that one ray passes to a branch that stays apart, and the node where it does.

    A ripple or a sharp feature feeds that branch if it turns the eigenvector in step with the phase
    by which the two waves part, which is `turns` from node to node.
    """
    found = [(0.0, 0)]
    for (other, turn), way in product(zip(others.T, turns.T, strict=True), (1, -1)):
        if not (is_known := (way * turn > 0) & (way * turn < COARSEST)).any():
            continue
        theta = cumulative_trapezoid(np.where(is_known, way * turn, COARSEST), initial=0)
        e = np.where(is_known, own.T, np.nan)
        phases, born = scattered(theta, e if way > 0 else e.conj())
        born, nodes = np.nan_to_num(born if way > 0 else born.conj()), theta.searchsorted(phases)
        parts = np.einsum("an,bn,rbn->arn", other[:, nodes], other[:, nodes].conj(), born)
        if (parts := parts * weights[nodes]).any():
            size = np.linalg.norm(parts.cumsum(axis=-1), axis=(0, 1)).max()
            found.append((size, nodes[np.linalg.norm(parts, axis=(0, 1)).argmax()]))
    return max(found)


def _unitary(M: Array) -> Array:
    """The nearest unitary matrices."""
    if M.shape[-1] == 1:
        return np.exp(1j * np.angle(M))
    left, _, right = np.linalg.svd(M)
    return left @ right


def _adjoint(M: Array) -> Array:
    return M.conj().swapaxes(-1, -2)
