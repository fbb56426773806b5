"""Which dimension of a labelled array lies along which axis, and in what order its items go.

Labels that match an axis count first, and then names. Dimensions with neither go by position.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from symmt.sampling.grid import Floats, Grid
from symmt.sampling.labels import Dimension, note_for, points_of

Order = slice | NDArray[np.intp]
AS_THEY_ARE = slice(None)

# In steps. Labels may be off by the first for any reason, and by the second if it is rounding.
_SAME_POINT, _MOST_ROUNDING = 1e-2, 1 / 3
# What speaks for a dimension lying along an axis. A name only breaks a tie between equal labels.
_NAME, _OTHER_LABELS, _POINTS, _GIVEN_LABELS = 1, 2, 4, 6


class Place(NamedTuple):
    """The axis that a dimension lies along, the order of its items, and how much says so."""

    axis: int
    order: Order = AS_THEY_ARE
    evidence: int = 0

    @property
    def has_matching_labels(self) -> bool:
        return self.evidence > _NAME


class Axes(NamedTuple):
    """The points of each axis, and the dimension that it was made from, if any.

    Axes that `are_given` came as arrays in the same call as the values, and not as a Grid.
    """

    points: Sequence[Floats]
    sources: Sequence[Dimension | None]
    are_given: bool

    def place(self, own: Dimension, axis: int) -> Place:
        """How well a dimension fits an axis."""
        points, source = self.points[axis], self.sources[axis]
        if own.size != len(points):
            return Place(axis)
        if source is not None and source.name != own.name:
            source = None
        is_named = source is not None and own.name is not None
        # The names that `to_xarray` gave needn't agree with those that the grid came with.
        notes = [note_for(j, own.name, self.sources) for j in range(len(self.points))]
        if is_noted := own.note in notes and not (self.are_given and any(self.sources)):
            is_named = own.note == notes[axis]
        readings = [(_POINTS, x, points) for x in (own.labels, *own.spares) if x is not None]
        if own.labels is not None and source and source.labels is not None and not is_noted:
            # The axis may have been made from these labels, as `array.x - 3` is.
            readings += [
                (_GIVEN_LABELS if self.are_given else _OTHER_LABELS, own.labels, source.labels)
            ]
        orders = [(rank, _matching_order(labels, expected)) for rank, labels, expected in readings]
        found = [Place(axis, order, rank) for rank, order in orders if order is not None]
        if not self.are_given and len({place.order is AS_THEY_ARE for place in found}) > 1:
            raise ValueError(
                f"axis {axis} was made from the labels of {own.name!r}, and has the same points in "
                "another order, so they could mean either. Pass the array's .values."
            )
        found = found or self._in_another_unit(own, axis)
        best = max(found, key=lambda place: place.evidence, default=Place(axis))
        return best._replace(evidence=best.evidence + _NAME * is_named)

    def _in_another_unit(self, own: Dimension, axis: int) -> list[Place]:
        """As labels in millimetres are, beside axes in metres. A field's own are in no doubt."""
        labels, points = own.labels, self.points[axis]
        if labels is None or own.note or not self.are_given or not 0 < np.ptp(labels) < np.inf:
            return []
        power = np.round(np.log10(np.ptp(points) / np.ptp(labels) or 1))
        order = _matching_order(labels, points / 10**power)
        return [] if order is None else [Place(axis, order, _OTHER_LABELS)]


def by_dimensions(
    dimensions: list[Dimension], axes: Axes, along: Sequence[int]
) -> dict[int, Place]:
    """A place for as many of the dimensions as there are axes. The others are a batch."""
    from scipy.optimize import linear_sum_assignment

    free = [k for k, own in enumerate(dimensions) if batch_number(own) is None]
    fits = [[axes.place(dimensions[k], axis) for axis in along] for k in free]
    scores = np.reshape([[place.evidence for place in row] for row in fits], (-1, len(along)))
    # Among equals, the last dimensions are taken, in the order that they have.
    by_position = np.outer(range(1, len(free) + 1), range(1, len(along) + 1)) * 1e-6
    pairs = zip(*linear_sum_assignment(scores + by_position, maximize=True), strict=True)
    places = {free[row]: fits[row][column] for row, column in pairs if scores[row, column]}
    left = [axis for axis in along if axis not in (place.axis for place in places.values())]
    others = [k for k in free if k not in places]
    return places | {k: Place(axis) for k, axis in zip(others[::-1], left[::-1], strict=False)}


def batch_number(dimension: Dimension) -> int | None:
    """The place in its batch of a dimension that `to_xarray` named."""
    found = re.fullmatch(r"batch_(\d+)", str(dimension.name))
    return int(found[1]) if found else None


def by_coordinates(array: Any, coordinates: list[Any], grid: Grid) -> dict[int, Place] | None:
    """The places for which some of these coordinates are the grid's points, if there are any."""
    to_indices = np.linalg.inv(grid.basis).T
    for chosen in itertools.permutations(coordinates, grid.ndim):
        dims, places = chosen[0].dims, {}
        if any(set(each.dims) != set(dims) for each in chosen):
            continue
        indices = (points_of(chosen, dims) - grid.origin) @ to_indices
        # Each index of the lattice must run along one dimension alone.
        for (axis, n), (k, name) in itertools.product(enumerate(grid.shape), enumerate(dims)):
            lines = np.moveaxis(indices[..., axis], k, -1).reshape(-1, array.sizes[name])
            order = _matching_order(lines[0], np.arange(n))
            if order is not None and np.ptp(lines, axis=0).max() < _SAME_POINT:
                places[array.dims.index(name)] = Place(axis, order, _GIVEN_LABELS)
        if len(places) == grid.ndim:
            return places
    return None


def _matching_order(labels: NDArray[Any], points: NDArray[Any]) -> Order | None:
    """The order in which labels name these points, if they do."""
    if len(labels) != len(points):
        return None
    rising = np.sort(points).astype(float)
    errors = np.sort(labels) - rising
    step = np.diff(rising).min() if len(points) > 1 else abs(rising[0])
    # Rounding changes from point to point, whereas the offset of a staggered grid doesn't.
    rounding = min(2 * np.abs(np.diff(errors)).max(initial=0), _MOST_ROUNDING * step)
    if not np.abs(errors).max() <= max(_SAME_POINT * step, rounding):
        return None
    order = np.empty(len(points), np.intp)
    order[np.argsort(points, kind="stable")] = np.argsort(labels, kind="stable")
    return AS_THEY_ARE if (np.diff(order) == 1).all() else order
