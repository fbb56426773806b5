"""Derivatives on unevenly spaced axes, from the polynomial through the points nearest to each."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from symmt.group.entries import Array, Floats


def derivatives(
    samples: Array,
    axes: list[Floats],
    units: Floats,
    wanted: Sequence[tuple[int, ...]],
    windows: list[int],
    strides: list[int],
) -> list[Array]:
    """The partial derivatives, each given by how often it differentiates along each axis.

    On each axis, lengths are in its unit, and a polynomial goes through `window` points that are
    `stride` samples apart.
    """
    found: dict[tuple[int, ...], Array] = {(): samples}
    for axis, x in enumerate(axes):
        nodes = _nodes(len(x), windows[axis], strides[axis])
        weights = _weights((x[nodes] - x) / units[axis], max(map(max, wanted)))
        place, earlier, found = axis - len(axes), found, {}
        for counts in {counts[: axis + 1] for counts in wanted}:
            lines = total = earlier[counts[:-1]].swapaxes(place, -1)
            if counts[-1]:
                terms = zip(weights[counts[-1]], nodes, strict=True)
                total = sum((weight * lines[..., node] for weight, node in terms), 0 * lines)
            found[counts] = total.swapaxes(place, -1)
    return [found[counts] for counts in wanted]


def _nodes(n: int, window: int, stride: int) -> Array:
    """nodes[j, i]: the index of node j of the polynomial for point i, one-sided at the ends."""
    place, offset = np.divmod(np.arange(n), stride)
    count = (n - offset + stride - 1) // stride
    first = (place - window // 2).clip(0, count - window)
    return offset + stride * (first + np.arange(window)[:, None])


def _weights(offsets: Floats, most: int) -> Floats:
    """weights[k, j]: derivative k at 0 of the Lagrange polynomial that is 1 at offsets[j]."""
    taylor = np.zeros((most + 1, *offsets.shape))
    taylor[0] = 1
    for i, node in enumerate(offsets):
        others = np.arange(len(offsets)) != i
        product = -node * taylor[:, others]
        product[1:] += taylor[:-1, others]
        taylor[:, others] = product / (offsets[others] - node)
    return taylor * np.array([math.factorial(k) for k in range(most + 1)])[:, None, None]
