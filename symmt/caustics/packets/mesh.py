"""Calculus on evenly spaced nodes, in units of their spacing.

Each derivative, integral or value is that of the polynomial through the nearest nodes. These rules
are local, so a rough stretch of a ray spoils only its own neighbourhood.
"""

from __future__ import annotations

from functools import lru_cache
from math import comb

import numpy as np
from scipy.interpolate import BarycentricInterpolator
from scipy.sparse import csr_array

from symmt.group.entries import Array, Floats

#: The nodes of one polynomial. The series takes seven derivatives at order 3, so the degree must be
#: high; beyond 12, the one-sided rules at the ends amplify rounding by over a thousand.
STENCIL = 13

_SIGNED_BINOMIALS = np.array([(-1.0) ** j * comb(STENCIL - 1, j) for j in range(STENCIL)])
_LAGRANGE = BarycentricInterpolator(np.arange(STENCIL), np.eye(STENCIL), wi=_SIGNED_BINOMIALS)


def along(axis: int, matrix: csr_array, values: Array) -> Array:
    """Apply a real matrix to each line of real or complex values."""
    lines = np.ascontiguousarray(values.swapaxes(0, axis))
    result = matrix @ lines.reshape(len(lines), -1).view(float)
    return result.view(values.dtype).reshape(-1, *lines.shape[1:]).swapaxes(0, axis)


def derivative(values: Array, axis: int) -> Array:
    """The derivative at each node."""
    return along(axis, _differentiation(values.shape[axis]), values)


def integral(values: Array, start: int) -> Array:
    """The integral along the first axis, from the node `start` to each node."""
    cells = along(0, _cell_integration(len(values)), values)
    # Summing outwards keeps the large values at a far end out of the rounding near the start.
    before = -cells[:start][::-1].cumsum(axis=0)[::-1]
    return np.concatenate([before, np.zeros_like(values[:1]), cells[start:].cumsum(axis=0)])


def interpolation(count: int, positions: Floats) -> csr_array:
    """The matrix that takes the values at `count` nodes to those at any positions among them."""
    firsts = _first_nodes(count, positions)
    return _banded(_LAGRANGE(positions - firsts), firsts, count)


def ripple(values: Array, axis: int) -> Array:
    """The part of the values that alternates from node to node: about what interpolation misses.

    It is the highest difference that a stencil holds, scaled so that (-1)^n comes out whole.
    """
    return along(axis, _highest_difference(values.shape[axis]), values)


def spread(weights: Floats, count: int) -> Array:
    """The flat indices of so many nodes, each for an equal share of the weights."""
    totals = weights.cumsum()
    return np.searchsorted(totals, (np.arange(count) + 0.5) / count * totals[-1])


@lru_cache(32)
def _differentiation(count: int) -> csr_array:
    nodes = np.arange(count)
    firsts = _first_nodes(count, nodes)
    return _banded(_LAGRANGE.derivative(np.arange(STENCIL))[nodes - firsts], firsts, count)


@lru_cache(32)
def _cell_integration(count: int) -> csr_array:
    x, weights = np.polynomial.legendre.leggauss(STENCIL // 2 + 1)
    rules = weights @ _LAGRANGE(np.arange(STENCIL - 1)[:, None] + (x + 1) / 2) / 2
    cells = np.arange(count - 1)
    firsts = _first_nodes(count, cells)
    return _banded(rules[cells - firsts], firsts, count)


@lru_cache(32)
def _highest_difference(count: int) -> csr_array:
    weights = np.tile(_SIGNED_BINOMIALS / 2 ** (STENCIL - 1), (count, 1))
    return _banded(weights, _first_nodes(count, np.arange(count)), count)


def _first_nodes(count: int, positions: Array) -> Array:
    return np.clip(np.rint(positions).astype(int) - STENCIL // 2, 0, count - STENCIL)


def _banded(weights: Floats, firsts: Array, count: int) -> csr_array:
    columns = (firsts[:, None] + np.arange(STENCIL)).ravel()
    starts = STENCIL * np.arange(len(firsts) + 1)
    return csr_array((weights.ravel(), columns, starts), shape=(len(firsts), count))
