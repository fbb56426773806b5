"""The proof, from the extents that a chain measures, that nothing wrapped round its grid.

A look at the edges is not enough, for a small packet can jump clean over them. But a shear adds to
one variable an amount that the other's extent bounds. So the extents before it say where the field
can be, and those after it say where the field is, up to whole periods. If no other period fits,
nothing wrapped. The chain's own FFTs give all these extents.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from symmt.methods.spectral.chain import Mirror, Shear, Step
from symmt.methods.spectral.energies import Extent
from symmt.methods.spectral.index_map import Shape
from symmt.sampling import monitor

Intervals = list[tuple[float, float]]  # a centre and a radius for each axis


def is_clear_of_edges(extents: Sequence[Extent], shape: Shape) -> bool:
    """Whether the first extents, one for each axis, leave the edges of the axes empty."""
    return all(
        min(start, n - stop) >= monitor.edge_width(n)
        for (start, stop), n in zip(extents, shape, strict=False)
    )


def is_proven(steps: Sequence[Step], extents: Sequence[Extent], shape: Shape) -> bool:
    """Whether the input and the image are well sampled, and no step between them wrapped round.

    The steps are a mirror and a chirp, and then drifts and chirps in turn. The extents are those
    of x at the start and then, for each drift, of k within it and of x after it.
    """
    if not is_clear_of_edges(extents, shape):
        return False
    mirror, chirp, *shears = steps
    assert isinstance(mirror, Mirror) and isinstance(chirp, Shear)
    ndim, turns = len(shape), [2 * math.pi] * len(shape)
    inner = [(monitor.edge_width(n), n - monitor.edge_width(n)) for n in shape]
    band, x = _intervals(inner, shape, turns), _intervals(extents, shape, shape)
    x = [(sign * c + at, r) for (c, r), sign, at in zip(x, *mirror, strict=True)]
    k: Intervals = []
    for j, (drift, next_chirp) in enumerate(zip(shears[::2], shears[1::2], strict=True)):
        assert isinstance(drift, Shear) and isinstance(next_chirp, Shear)
        seen = _intervals(extents[(2 * j + 1) * ndim :], shape, turns)
        # The input's own spectrum is not measured. Undoing the first chirp must leave it in band.
        if not j and not _holds(band, _sheared(seen, chirp, x, -1)):
            return False
        if j and not _is_unwrapped(_sheared(k, chirp, x), seen, turns):
            return False
        k, chirp = seen, next_chirp
        seen = _intervals(extents[(2 * j + 2) * ndim :], shape, shape)
        if not _is_unwrapped(_sheared(x, drift, k), seen, shape):
            return False
        x = seen
    return _holds(band, _sheared(k, chirp, x))


def _intervals(extents: Sequence[Extent], shape: Shape, periods: Sequence[float]) -> Intervals:
    """The cells of the first extents, on axes that have these whole lengths."""
    return [
        (((start + stop - 1) / 2 - n // 2) * period / n, (stop - start) / 2 * period / n)
        for (start, stop), n, period in zip(extents, shape, periods, strict=False)
    ]


def _sheared(moved: Intervals, shear: Shear, other: Intervals, sense: int = 1) -> Intervals:
    """Where one variable can be after a shear, or before it, if the other lies in `other`."""
    result = []
    for (center, radius), row, offset in zip(moved, shear.block, shear.offset, strict=True):
        for entry, (c, r) in zip(row, other, strict=True):
            offset, radius = offset + entry * c, radius + abs(entry) * r
        result.append((center + sense * offset, radius))
    return result


def _holds(outer: Intervals, inner: Intervals) -> bool:
    return all(abs(c - C) + r <= R for (C, R), (c, r) in zip(outer, inner, strict=True))


def _is_unwrapped(possible: Intervals, seen: Intervals, periods: Sequence[float]) -> bool:
    """Whether no periodic copy of what is seen lies where the field could be."""
    return _holds([(c, period - r) for (c, r), period in zip(seen, periods, strict=True)], possible)
