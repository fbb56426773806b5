"""The damping part of D as an operator on the field, at given points.

A weak absorber may be far thinner than the packets, so it can't be expanded about their centers.
It is split instead into a sum of products f(q) g(p), from its values at a few positions and
wavenumbers. The series applies each g, and each f is then taken at the points themselves.

That order of q and p is not Weyl's, so the symbol that is split is exp(-i M / 2) times the damping,
where M is the sum of d^2 / dq dp over the axes.
"""

from __future__ import annotations

from itertools import product

import numpy as np
from scipy.linalg import lu, qr

from symmt.caustics.packets.mesh import spread
from symmt.caustics.packets.transport import Transport
from symmt.caustics.relation import Relation
from symmt.group.entries import Array, Floats

_POSITIONS, _WAVENUMBERS = 1000, 100  # among which those few are chosen
_NEGLIGIBLE, _MOST_PRODUCTS = 1e-5, 24
# Of M's differences in q and in p, in the packets' units. Rounding leaves M^3 four digits.
_STEPS = 1e-3, 0.1
_JUMP = 10  # times the strongest damping: a larger correction comes of a difference across a jump


class Absorption:
    """For points x where the field has these sizes. `rest` is the part that the products miss."""

    def __init__(self, relation: Relation, series: Transport, x: Floats, sizes: Floats) -> None:
        rays, n, random = series.rays, relation.ndim, np.random.default_rng(0)
        self._relation, self._widths = relation, series.widths
        self._places: list[tuple[Floats, tuple[int, int]]] = []
        nodes = spread(rays.strength[rays.inside], _WAVENUMBERS)
        # The wave also has the wavenumbers that a packet has about its own.
        p = rays.z[n:, rays.inside].reshape(n, -1)[:, nodes].T
        p = p + random.normal(size=p.shape) / series.widths
        strongest = np.zeros(len(x))
        for wavenumber in p:
            found = np.abs(self._symbol(0, x, wavenumber)).max(axis=(0, 1))
            strongest = np.maximum(strongest, found)
        if not (weights := np.sqrt(strongest) * sizes).any():
            return
        q = x[spread(weights, _POSITIONS)]
        # With shifts in p among them, the functions g also span their own derivatives.
        shifts = random.normal(size=q.shape) / series.widths
        table = self._symbol(0, q[:, None], p + shifts[:, None])
        matrix = table.reshape(-1, _WAVENUMBERS)
        triangle, columns = qr(matrix, mode="r", pivoting=True)
        pivots = np.abs(triangle.diagonal() / triangle[0, 0])
        count = min(int((pivots > _NEGLIGIBLE).sum()), _MOST_PRODUCTS)
        rows, lower, upper = lu(matrix[:, columns[:count]], p_indices=True)
        # So mixed, no product is much larger than their sum, and their errors aren't amplified.
        self._mixing = np.linalg.inv(lower[:count]) / upper[0, 0]
        for row in np.argsort(rows)[:count]:
            i, j, k = np.unravel_index(row, table.shape[:3])
            self._places.append((np.append(q[k], shifts[k]), (int(i), int(j))))
        values, omitted = self._reordered(x, p[columns[:count]], q[:: _POSITIONS // 50])
        self.rest = float(pivots[count:].max(initial=0) + omitted / strongest.max())
        #: The matrices f: the shape (rows, rows, points, products).
        self.factors: Array = values @ np.linalg.inv(upper / upper[0, 0])

    def __len__(self) -> int:
        return len(self._places)

    def amplitudes(self, order: int, series: Transport) -> Array:
        """Those of each g on each component of the field, along one first axis."""
        found = [series.damping(order, *place) for place in self._places]
        return np.concatenate(np.tensordot(self._mixing, found, 1))

    def _reordered(self, x: Floats, p: Floats, probes: Floats) -> tuple[Array, float]:
        """The symbol to the second power of M; and the size of the next term, at the probes."""
        values = self._symbol(0, x[:, None], p)
        largest = np.abs(values).max()
        if np.abs(self._symbol(1, probes[:, None], p)).max() < _NEGLIGIBLE * largest:
            return values, 0.0
        change = -0.5j * self._symbol(1, x[:, None], p) - self._symbol(2, x[:, None], p) / 8
        values += change * (np.abs(change) < _JUMP * largest)
        return values, np.abs(self._symbol(3, probes[:, None], p)).max() / 48

    def _symbol(self, power: int, q: Floats, p: Floats) -> Array:
        """A power of M on the damping. The coordinates lie along the last axis."""
        if not power:
            return self._relation.damping(*np.moveaxis(q, -1, 0), *np.moveaxis(p, -1, 0))
        dq, dp = np.diag(_STEPS[0] * self._widths), np.diag(_STEPS[1] / self._widths)
        return sum(
            a * b * self._symbol(power - 1, q + a * dq[axis], p + b * dp[axis])
            for axis, a, b in product(range(len(dq)), (1, -1), (1, -1))
        ) / (4 * np.prod(_STEPS))
