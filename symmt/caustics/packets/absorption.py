"""The damping part of D as an operator on the field, at given points.

A weak absorber may be far thinner than the packets, so it can't be expanded about their centers.
It is split instead into a sum of products f(q) g(p), from its values at a few positions and
wavenumbers. The series applies each g, and each f is then taken at the points themselves.
"""

from __future__ import annotations

import numpy as np
from scipy.linalg import lu, qr

from symmt.caustics.packets.mesh import spread
from symmt.caustics.packets.transport import Transport
from symmt.caustics.relation import Relation
from symmt.group.entries import Array, Floats

_POSITIONS, _WAVENUMBERS = 1000, 100  # among which those few are chosen
_NEGLIGIBLE, _MOST_PRODUCTS = 1e-5, 24


class Absorption:
    """For points x where the field has these sizes. `rest` is the part that the products miss."""

    def __init__(self, relation: Relation, series: Transport, x: Floats, sizes: Floats) -> None:
        rays, n = series.rays, relation.ndim
        nodes = spread(rays.strength[rays.inside], _WAVENUMBERS)
        p = rays.z[n:, rays.inside].reshape(n, -1)[:, nodes]
        # The wave also has the wavenumbers that a packet has about its own.
        p = p + np.random.default_rng(0).normal(size=p.shape) / series.widths[:, None]
        strongest = np.zeros(len(x))
        for wavenumber in p.T:
            found = np.abs(relation.damping(*x.T, *wavenumber)).max(axis=(0, 1))
            strongest = np.maximum(strongest, found)
        self._places: list[tuple[Floats, tuple[int, int]]] = []
        self.rest = 0.0
        if not (weights := np.sqrt(strongest) * sizes).any():
            return
        q = x[np.unique(spread(weights, _POSITIONS))]
        table = relation.damping(*q.T[..., None], *p[:, None])
        matrix = table.reshape(-1, _WAVENUMBERS)
        triangle, columns = qr(matrix, mode="r", pivoting=True)
        pivots = np.abs(triangle.diagonal() / triangle[0, 0])
        count = min(int((pivots > _NEGLIGIBLE).sum()), _MOST_PRODUCTS)
        self.rest = float(pivots[count:].max(initial=0))
        rows, lower, upper = lu(matrix[:, columns[:count]], p_indices=True)
        # So mixed, no product is much larger than their sum, and their errors aren't amplified.
        self._mixing = np.linalg.inv(lower[:count]) / upper[0, 0]
        for row in np.argsort(rows)[:count]:
            i, j, k = np.unravel_index(row, table.shape[:3])
            self._places.append((q[k], (int(i), int(j))))
        values = np.stack([relation.damping(*x.T, *p[:, k]) for k in columns[:count]], axis=-1)
        #: The matrices f: the shape (rows, rows, points, products).
        self.factors: Array = values @ np.linalg.inv(upper / upper[0, 0])

    def __len__(self) -> int:
        return len(self._places)

    def amplitudes(self, order: int, series: Transport) -> Array:
        """Those of each g on each component of the field, along one first axis."""
        found = [series.damping(order, *place) for place in self._places]
        return np.concatenate(np.tensordot(self._mixing, found, 1))
