"""A symplectic matrix as a mirror, then chirps and drifts in turn, with little growth between.

A field that fits the grid before and after the transform should fit it after every factor. The
growth measures that: it is how far such fields reach at any stage, in units of the grid's box.

One drift leaves only the mirror to choose. With two, the first chirp and drift are free, and a
seeded random search picks them. Axes that the matrix doesn't couple are factored one by one.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from symmt.group.entries import Array, Floats, blocks, symmetric_part, symplectic_inverse
from symmt.group.units import in_units
from symmt.methods.spectral.index_map import Shape, separate_axes, square_lengths

# One drift is as good as any more up to this growth; a quarter turn has sqrt(2).
MILD_GROWTH = 1.5
_EPSILON = math.ulp(1.0)
# The search for two drifts: the size of each round, and its spreads in units of the fields' box.
# Only the growth depends on them. They keep the search to a few milliseconds.
_CANDIDATES = 192
_SPREADS = (1.0, 0.5, 0.3, 0.15, 0.08)
# Candidates are scored by this norm of their reaches, which is smooth but close to the largest.
# A mirror is handicapped a little, so that there are no ties for rounding to break.
_NORM, _MIRROR_HANDICAP = 8, 1e-3

Vector = list[float]
Block = list[Vector]


class Factors(NamedTuple):
    """The signs of the mirror, then the matrices C, B, C or C, B, C, B, C, in index units."""

    mirror: Vector
    shears: list[Block]
    growth: float  # infinite if the product misses the matrix by more than rounding


def with_one_drift(matrix: Floats, shape: Shape) -> Factors:
    """The best factors with one drift, which need a symmetric B."""
    if (axes := separate_axes(matrix)) is None:
        return _by_blocks(matrix, shape, _one_drift)
    ndim, mirror, growth = len(shape), [], 0.0
    shears = [[[0.0] * ndim for _ in shape] for _ in range(3)]
    for j, (A, B, C, D) in enumerate(axes):
        area = shape[j] / (2 * math.pi)
        _, reach, sign, (first, drift, last) = _one_drift_on_a_line(A, B / area, C * area, D)
        shears[0][j][j], shears[1][j][j], shears[2][j][j] = first / area, drift * area, last / area
        mirror.append(sign)
        growth = max(growth, reach)
    return Factors(mirror, shears, growth)


def with_least_growth(matrix: Floats, shape: Shape) -> Factors:
    """Factors for any matrix, with a second drift where that lessens the growth."""
    one = with_one_drift(matrix, shape)
    return one if one.growth <= MILD_GROWTH else _by_blocks(matrix, shape, _one_or_two_drifts)


def _one_drift_on_a_line(
    A: float, B: float, C: float, D: float
) -> tuple[float, float, float, tuple[float, float, float]]:
    """The score, growth, mirror and shears of `_one_drift`, in closed form for one axis."""
    scale = 2 / (2 + A * A + B * B + C * C + D * D)

    def reach(u: float, v: float) -> float:
        """Of u x + v k over the fitting fields, whose moments are 2 (I + S^T S)^-1."""
        return math.sqrt(scale) * math.hypot(u, v, u * B - v * A, u * D - v * C)

    candidates = [(math.inf, math.inf, 1.0, (0.0, 0.0, 0.0))]
    x, X, K = reach(1, 0), reach(A, B), reach(C, D)
    for sign in (1.0, -1.0):
        stretch = sign * A - 1 if abs(sign * A - 1) > 4 * _EPSILON else 0.0
        # Past this, the chirp is too steep for any field, and its powers could overflow.
        if abs(stretch) <= 1e30 * abs(B):
            first = stretch and stretch / (sign * B)
            k = reach(first, 1)
            score = (x**_NORM + 2 * k**_NORM + 2 * X**_NORM + K**_NORM) ** (1 / _NORM)
            score *= 1 + _MIRROR_HANDICAP * math.sqrt(2) * (sign < 0)
            shears = first, sign * B, sign * (C - D * first)
            candidates.append((score, max(x, k, X, K), sign, shears))
    return min(candidates)


def _shear_matrix(block: Floats, is_drift: bool) -> Floats:
    """The matrix of a drift or a chirp, or a stack of them."""
    n = block.shape[-1]
    matrix = np.broadcast_to(np.eye(2 * n), (*block.shape[:-2], 2 * n, 2 * n)).copy()
    blocks(matrix)[1 if is_drift else 2][...] = block
    return matrix


def _mirrors(ndim: int) -> Floats:
    """Every choice of a sign for each axis."""
    return np.array(list(itertools.product([1.0, -1.0], repeat=ndim)))


def _by_blocks(matrix: Floats, shape: Shape, factor: Callable[[Floats], Factors]) -> Factors:
    """Factor each set of coupled axes by itself, in the units that make the box square."""
    ndim, lengths = len(shape), square_lengths(shape)
    matrix = in_units(matrix, lengths)
    mirror, shears, growth = np.ones(ndim), np.zeros((5, ndim, ndim)), 0.0
    for axes in _coupled_axes(matrix):
        both = np.append(axes, axes + ndim)
        with np.errstate(all="ignore"):  # a candidate that overflows is simply not chosen
            part = factor(matrix[np.ix_(both, both)])
        mirror[axes], growth = part.mirror, max(growth, part.growth)
        shears[: len(part.shears), axes[:, None], axes] = part.shears
    shears[::2] /= np.outer(lengths, lengths)
    shears[1::2] *= np.outer(lengths, lengths)
    return Factors(mirror.tolist(), (shears if shears[3:].any() else shears[:3]).tolist(), growth)


def _coupled_axes(matrix: Floats) -> list[Array]:
    n = len(matrix) // 2
    links = (abs(matrix) + abs(matrix.T)).reshape(2, n, 2, n).sum(axis=(0, 2)) + np.eye(n)
    linked = np.linalg.matrix_power(links > 8 * _EPSILON, n)
    return [np.flatnonzero(row) for j, row in enumerate(linked) if row.argmax() == j]


def _one_drift(matrix: Floats) -> Factors:
    signs = _mirrors(len(matrix) // 2)
    shears = _chirp_drift_chirp(matrix * np.tile(signs, 2)[:, None])
    return _best(matrix, signs, shears)


def _one_or_two_drifts(matrix: Floats) -> Factors:
    one = _one_drift(matrix)
    if one.growth <= MILD_GROWTH:
        return one
    two = _two_drifts(matrix)
    # Two more FFTs must win a tenth of the room.
    return one if one.growth < 1.1 * two.growth else two


def _two_drifts(matrix: Floats) -> Factors:
    """A seeded search for the first chirp and drift, in ever smaller steps from the best."""
    n, rng = len(matrix) // 2, np.random.default_rng(0)
    reach, band = np.split(np.linalg.norm(_fitting_fields(matrix), axis=1), 2)
    unit = np.sqrt(np.outer(reach / band, reach / band))
    signs, start = rng.choice([1.0, -1.0], (_CANDIDATES, n)), np.zeros((2, n, n))
    for spread in _SPREADS:
        moves = symmetric_part(rng.normal(size=(_CANDIDATES, 2, n, n))) * [1 / unit, unit]
        moves *= spread * np.linspace(0, 1.5, _CANDIDATES)[:, None, None, None]
        shears = _completed(matrix, signs, start + moves, unit)
        # A last drift that is nearly singular would magnify rounding.
        best = _best(matrix, signs, shears, 1 + 3e-3 * np.linalg.cond(shears[:, 3] / unit))
        signs, start = np.tile(best.mirror, (_CANDIDATES, 1)), np.array(best.shears[:2])
    return best


def _completed(matrix: Floats, signs: Floats, starts: Floats, unit: Floats) -> Floats:
    """All five shears, from a first chirp and a first drift that is adjusted to suit it."""
    n, chirps, drifts = len(unit), starts[:, 0], starts[:, 1]
    rest = matrix * np.tile(signs, 2)[:, None] @ _shear_matrix(-chirps, False)
    if n > 1:
        # The rest's B - A drift must be symmetric, which is a linear condition on the drift.
        A, B, _, _ = blocks(rest)
        basis = symmetric_part(np.eye(n * n).reshape(-1, n, n)) * unit
        conditions = np.linalg.pinv(_asymmetry(A[:, None] @ basis))
        weights = _asymmetry(B - A @ drifts)[:, None] @ conditions
        drifts = drifts + np.tensordot(weights[:, 0], basis, 1)
    last = _chirp_drift_chirp(rest @ _shear_matrix(-drifts, True))
    return np.concatenate([chirps[:, None], drifts[:, None], last], axis=1)


def _chirp_drift_chirp(matrices: Floats) -> Floats:
    """The three shears, with A = I + B C1; they are right only where that can be solved."""
    A, B, C, D = blocks(matrices)
    one, B = np.eye(A.shape[-1]), symmetric_part(B)
    stretch = np.where(abs(A - one) > 4 * _EPSILON, A - one, 0)
    inverse = np.linalg.pinv(B, rtol=1e-13, hermitian=True)
    first = inverse @ stretch
    first = symmetric_part(first + first.mT @ (one - inverse @ B))
    return np.stack([first, B, symmetric_part(C - D @ first)], axis=1)


def _best(matrix: Floats, signs: Floats, shears: Floats, handicaps: Any = 1.0) -> Factors:
    """The candidate that grows least, among those whose product is the matrix."""
    fields = _fitting_fields(matrix)
    stage, reaches = np.tile(signs, 2)[:, :, None] * fields, []
    for j in range(shears.shape[1]):
        stage = _shear_matrix(shears[:, j], j % 2 == 1) @ stage
        reaches.append(np.linalg.norm(stage, axis=2))
    misses = abs(stage - matrix @ fields).max(axis=(1, 2)) / _rounding(matrix, fields)
    tilt = 1 + _MIRROR_HANDICAP * (signs < 0) @ np.sqrt(2 + np.arange(signs.shape[1]))
    scores = np.linalg.norm(np.hstack(reaches), _NORM, axis=1) * tilt * handicaps
    j = np.lexsort([scores, np.maximum(misses, 1)])[0]
    growth = np.hstack(reaches)[j].max() if misses[j] <= 1 else np.inf
    return Factors(signs[j].tolist(), shears[j].tolist(), growth)


def _fitting_fields(matrix: Floats) -> Floats:
    """The map from the unit ball onto the points z with |z|^2 + |matrix z|^2 <= 2."""
    _, stretches, directions = np.linalg.svd(matrix)
    return directions.T * (np.sqrt(2) / np.hypot(1, stretches)) @ directions


def _rounding(matrix: Floats, fields: Floats) -> float:
    """How well the matrix itself is known, by its rounding and its failure to be symplectic."""
    defect = matrix @ symplectic_inverse(matrix) - np.eye(len(matrix))
    return float(64 * _EPSILON * (abs(matrix) @ abs(fields)).max() + 4 * abs(defect).max())


def _asymmetry(matrices: Floats) -> Floats:
    return (matrices - matrices.mT)[..., *np.triu_indices(matrices.shape[-1], 1)]
