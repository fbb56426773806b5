"""The eigenvectors of a matrix D along rays: their smooth phase, and where they turn too fast."""

from __future__ import annotations

from typing import Any

import numpy as np

from symmt.caustics.branch import Branch
from symmt.caustics.packets.family import RayMesh
from symmt.caustics.packets.scattering import COARSEST, FAINTEST, scattered
from symmt.group.entries import Array, Floats

_NEGLIGIBLE = 1e-10  # of the amplitude: less than the series is ever good to
_RAYS = 8  # on which conversion away from a crossing is estimated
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
        self.conversion = _conversion(rays, own, others, gaps * rays.step)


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


def _conversion(
    rays: RayMesh, own: Array, others: Array, turns: Floats
) -> tuple[float, Floats] | None:
    """The largest share that a ray loses, at a crossing or in resonance, and its position."""
    inside, weights = rays.inside, np.zeros(rays.phase.shape)
    weights[inside] = rays.strength[inside]
    shares = _converted(own[inside], others[inside], np.abs(turns[inside])) * weights[inside][:-1]
    totals = weights[rays.first].cumsum()
    for ray in np.unique(np.searchsorted(totals / totals[-1], (np.arange(_RAYS) + 0.5) / _RAYS)):
        at = slice(None), *np.unravel_index(ray, rays.phase.shape[1:])
        share, node = _resonant(own[at], others[at], turns[at], weights[at])
        place = np.clip(node - rays.first, 0, len(shares) - 1), *at[1:]
        shares[place] = max(shares[place], share * (share > FAINTEST))
    if not shares.max() > _NEGLIGIBLE:
        return None
    return float(shares.max()), rays.q[:, inside].reshape(rays.ndim, -1)[:, shares.argmax()]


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
    return np.exp(-np.pi / 8 / rates).max(axis=-1, initial=0)


def _resonant(own: Array, others: Array, turns: Floats, weights: Floats) -> tuple[float, int]:
    """The amplitude that one ray passes to a branch that stays apart, and the node where it does.

    A ripple or a sharp feature feeds that branch if it turns the eigenvector in step with the phase
    by which the two waves part, which is about `turns` from node to node.
    """
    found = [(0.0, 0)]
    for other, turn in zip(others.transpose(2, 0, 1), turns.T, strict=True):
        steps = np.abs(np.nan_to_num(turn[1:] + turn[:-1]) / 2).clip(None, COARSEST)
        theta, e, other = np.append(0, steps.cumsum()), own.transpose(1, 2, 0), other.T
        phases, born = scattered(theta, e if turn.sum() > 0 else e.conj())
        nodes = np.searchsorted(theta, phases)
        born = (born if turn.sum() > 0 else born.conj()) * (steps[nodes - 1] < COARSEST)
        parts = np.einsum("an,bn,brn->arn", other[:, nodes], other[:, nodes].conj(), born)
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
