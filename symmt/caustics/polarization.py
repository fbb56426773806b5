"""Which branch of a matrix D the user means, by a point and perhaps a polarization."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from symmt.caustics.branch import Branch, Mode
from symmt.caustics.relation import point
from symmt.caustics.subspaces import invariant_subspace
from symmt.group.entries import Array, Floats

#: A smaller component along the polarization would say too little about the wave.
LEAST_OVERLAP = 0.05
_DEGENERATE = 2e-10  # of D's size: the most by which two branches through one start can differ
_ROUNDING = 1e-14  # of D's size; over the gap to the next eigenvalue, it is an eigenvector's error
# A guess doesn't tell a root from one that is up to this many times further. The polarization may.
_AS_NEAR = 4
_CLOSE = 0.01  # of the wavenumber: between such roots, a rough guess alone would choose by chance
# Of D's size at the start. Nearer to a pole than that, rounding would halt the ray's solver.
_CEILING = 1e5


class _Root(NamedTuple):
    """A point of a branch, with the eigenvectors whose eigenvalue vanishes there."""

    z: Floats
    ranks: range
    vectors: Array
    doubt: float

    def overlap(self, polarization: Array) -> float:
        return float(np.linalg.norm(polarization.conj() @ self.vectors))


def choose_mode(matrix: Branch, z: Floats, polarization: Any) -> Mode:
    """The mode at a ray's start in 1-D, or else that of the root near a guess."""
    wanted = None if polarization is None else _read_polarization(polarization, *matrix.shape)
    roots = _roots(matrix, z)
    root = roots[0]
    matrix.with_mode(ranks=root.ranks).require_nearly_real(root.z)
    reach = _AS_NEAR * np.abs(root.z - z).max()
    near = [each for each in roots if np.abs(each.z - z).max() <= reach]
    if wanted is None:
        wanted, near = _only_polarization(near, matrix.ndim), [root]
    best = max(each.overlap(wanted) for each in near)
    root = next(each for each in near if each.overlap(wanted) >= best / 2)
    if root.overlap(wanted) < LEAST_OVERLAP:
        raise _orthogonal(matrix, root, max(roots, key=lambda each: each.overlap(wanted)))
    direction = root.vectors @ (root.vectors.conj().T @ wanted) / root.overlap(wanted)
    basis = invariant_subspace(matrix.expression, direction, root.doubt)
    block = matrix.with_mode(basis=basis)
    rank = np.abs(direction.conj() @ block.spectrum(*root.z)[1]).argmax()
    _, ranks, vectors, _ = _root_at(block, root.z, int(rank))
    across = vectors @ np.linalg.svd(direction.conj()[None] @ vectors)[2][1:].conj().T
    reference = np.column_stack([wanted if matrix.ndim > 1 else direction, across])
    ceiling = _CEILING * block.size(root.z) if basis.shape[1] > len(ranks) else np.inf
    return Mode(basis, ranks, reference, ceiling)


def with_real_peak(vector: Array) -> Array:
    """The vector in the phase that makes its largest component positive, or the first of equals."""
    peak = vector[(np.abs(vector) > (1 - 1e-6) * np.abs(vector).max()).argmax()]
    return vector * abs(peak) / peak


def _only_polarization(roots: list[_Root], ndim: int) -> Array:
    """That of the first root, unless the user may as well have meant another."""
    z = roots[0].z
    rivals: dict[int, Array] = {}
    for root in roots:
        if np.abs(root.z - z).max() <= _CLOSE * np.abs(z[ndim : 2 * ndim]).max():
            rivals.update(zip(root.ranks, root.vectors.T, strict=True))
    if len(rivals) > 1:
        raise ValueError(
            f"the branch is degenerate at {point(z)}, or nearly so: {len(rivals)} polarizations "
            "have about this wavenumber. Say which you mean, with polarization=..., such as "
            f"{' or '.join(map(_listed, rivals.values()))}."
        )
    return with_real_peak(roots[0].vectors[:, 0])


def _roots(matrix: Branch, z: Floats) -> list[_Root]:
    """The nearest first. With none, z stands in, and the caller will find that it is no root."""
    roots, ceiling = [], _CEILING * matrix.size(z)  # Newton's method may run off to infinity
    for rank in range(*matrix.shape) if matrix.ndim > 1 else ():
        branch = matrix.with_mode(ranks=range(rank, rank + 1), ceiling=ceiling)
        if (found := branch.moved_onto_curve(z, np.eye(len(z))[matrix.ndim])) is not None:
            roots.append(_root_at(matrix, found, rank))
    roots.sort(key=lambda root: np.abs(root.z - z).max())
    return roots or [_root_at(matrix, z, int(np.abs(matrix.spectrum(*z)[0]).argmin()))]


def _root_at(matrix: Branch, z: Floats, rank: int) -> _Root:
    values, vectors = matrix.spectrum(*z)
    size = matrix.with_mode(ranks=range(rank, rank + 1)).size(z) + np.finfo(float).tiny
    gaps = np.abs(values - values[rank]) / size
    same = np.flatnonzero(gaps <= _DEGENERATE)
    doubt = _ROUNDING / np.delete(gaps, same).min(initial=0.1)
    return _Root(z, range(same[0], same[-1] + 1), vectors[:, same], doubt)


def _read_polarization(polarization: Any, size: int) -> Array:
    try:
        vector = np.array(polarization, complex).squeeze()
    except (TypeError, ValueError):
        vector = np.zeros(0)
    if vector.size != size or vector.ndim > 1 or not 0 < np.abs(vector).max() < np.inf:
        raise ValueError(
            f"polarization must be {size} numbers, one for each row of D, that are finite and not "
            f"all zero; got {polarization!r}."
        )
    vector = vector.ravel() / np.abs(vector).max()
    return (vector if vector.imag.any() else vector.real) / np.linalg.norm(vector)


def _orthogonal(matrix: Branch, root: _Root, best: _Root) -> ValueError:
    other = f", or give guess={best.z[matrix.ndim]:.6g} for the branch that it suits"
    if best is root:
        other = ". A branch that suits it may be evanescent there" if matrix.ndim > 1 else ""
    return ValueError(
        f"the polarization is nearly orthogonal to the branch at {point(root.z)}, whose wave lies "
        f"along {_listed(root.vectors[:, 0])}. Give a polarization near that{other}."
    )


def _listed(vector: Array) -> str:
    parts = with_real_peak(vector).round(3) + 0
    return f"({', '.join(f'{x if x.imag else x.real:g}' for x in parts)})"
