"""The grids that onto="auto" and onto="envelope" stand for, fitted to the image of the fields.

The extent of the image's positions X sets the grid's width, and that of its wavenumbers K sets the
spacing. Far from a focus, K is nearly a linear function QX: the image is an envelope times
exp(i X.QX/2). The envelope's own wavenumbers, K - QX, need far fewer points.
"""

from __future__ import annotations

import math

import numpy as np

from symmt.group import Metaplectic
from symmt.group.entries import Array, Floats, symmetric_part
from symmt.memory import require_memory
from symmt.methods.spectral.distribution import Distribution
from symmt.methods.spectral.index_map import IndexMap
from symmt.methods.spectral.quadrature import image_distribution
from symmt.methods.spectral.support import Marginals, SupportBox, negligible
from symmt.sampling import Grid

# Room to spare in position and in momentum, so that the image is clear of the grid's edges.
_MARGIN = 1.08
# Users prefer separate axes, unless those take this many times more points.
_PRICE_OF_ALIGNMENT = 8
# Tails under this part of the norm are dropped even for a rough input: it is a tenth of the error
# that the monitor reports.
_LARGEST_TAIL = 1e-6
# "envelope" is advised where "auto" would take over this many points, and over this many times
# those of the input and of the envelope. The count is a bound, some four times the true one.
_MANY_POINTS, _MANY_TIMES = 2**22, 8


def automatic_grid(
    values: Array, marginals: Marginals, S: Metaplectic, grid: Grid, is_envelope: bool
) -> Grid:
    """The smallest grid, to within a margin, on which the image or its envelope is well sampled."""
    if not values.any():
        return grid
    units = abs(grid.basis).max(axis=1)
    motion = IndexMap.between(S, grid, Grid.centered(grid.shape, units))
    # Tails that are fainter than the input's own sampling error are not worth points.
    tolerance = min(10 * marginals.sampling_error, _LARGEST_TAIL)
    tolerance = max(tolerance, negligible(grid.shape, values.itemsize))
    support = marginals.support(tolerance / 10)
    X, K = (
        image_distribution(values, support, *part)
        for part in _observables(support, motion, is_envelope)
    )
    counts, center, basis = _fitted(X, K, np.eye(grid.ndim), tolerance)
    if grid.ndim > 1 and counts.prod() > _PRICE_OF_ALIGNMENT * grid.size:
        sheared = _fitted(X, K, _principal_axes(X, K, center), tolerance)
        if counts.prod() > _PRICE_OF_ALIGNMENT * sheared[0].prod():
            counts, center, basis = sheared
    remedy = "Pass a grid for `onto` that covers only the part you need"
    if not is_envelope and _MANY_TIMES * _points(support, motion, True) < counts.prod():
        remedy += ', or onto="envelope", which leaves the quadratic phase unresolved'
    require_memory(
        counts.prod() * len(values) * values.itemsize,
        f"a grid of {' x '.join(f'{n:.6g}' for n in counts)} points, which holds the whole image,",
        remedy,
    )
    return Grid(counts.astype(int), center - basis @ (counts // 2), basis).mapped(np.diag(units))


def needs_an_envelope(support: SupportBox, motion: IndexMap) -> bool:
    """Whether onto="auto" would be large, and onto="envelope" far smaller."""
    small = max(math.prod(support.shape), _points(support, motion, True))
    return _points(support, motion, False) > max(_MANY_POINTS, _MANY_TIMES * small)


def _observables(
    support: SupportBox, motion: IndexMap, is_envelope: bool
) -> list[tuple[Floats, Floats]]:
    """The matrices and shifts of X, and of K or K - QX."""
    (to_X, to_K), (a, b) = np.vsplit(motion.matrix, 2), np.split(motion.shift, 2)
    if is_envelope:
        # The least-squares fit over the support's box. It is D B^-1 in the far field, and C A^-1
        # in an image plane. Each coordinate is scaled first, so that none is taken for rounding.
        X, K = (part * support.box.radius for part in (to_X, to_K))
        sizes = np.linalg.norm(X, axis=1)
        Q = symmetric_part(K @ np.linalg.pinv(X / sizes[:, None]) / sizes)
        to_K, b = to_K - Q @ to_X, b - Q @ a
    return [(to_X, a), (to_K, b)]


def _points(support: SupportBox, motion: IndexMap, is_envelope: bool) -> float:
    """About how many points the grid would have, from the support's box alone."""
    X, K = (support.box.mapped(*part) for part in _observables(support, motion, is_envelope))
    return float(np.prod(2 * X.radius * (abs(K.center) + K.radius) / np.pi))


def _fitted(
    X: Distribution, K: Distribution, axes: Floats, tolerance: float
) -> tuple[Floats, Floats, Floats]:
    """The counts, the centre and the basis of a grid that runs along the columns of `axes`."""
    reach, band = X.extent(np.linalg.inv(axes), tolerance), K.extent(axes.T, tolerance)
    steps = np.pi / (_MARGIN * (abs(band.center) + band.radius))
    counts = np.ceil(2 * _MARGIN * reach.radius / steps) + 2
    return counts, axes @ (steps * np.round(reach.center / steps)), axes * steps


def _principal_axes(X: Distribution, K: Distribution, center: Floats) -> Floats:
    """The axes along which both the positions and the momenta are uncorrelated."""
    spreads, directions = np.linalg.eigh(X.moments(center))
    root = directions * np.sqrt(np.maximum(spreads, 1e-15 * spreads.max()))
    return root @ np.linalg.eigh(root.T @ K.moments(0 * center) @ root)[1]
