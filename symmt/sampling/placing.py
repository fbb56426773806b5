"""The one way in for values that are to lie on a grid.

`numpy.asarray` strips a Field of its grid and a labelled array of its labels, in lists too. So all
such values come through here first, and are reordered so that each sample lies at the point that it
names. Values that name other points are refused. A caller who spells the axes out beside them may
mean to replace the labels, though, and then there is only a warning.
"""

from __future__ import annotations

import itertools
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from symmt.errors import warn
from symmt.memory import require_memory_for
from symmt.sampling import labels, matching
from symmt.sampling.grid import Floats, Grid, is_tuple_of_axes, require_same_grid
from symmt.sampling.labels import Dimension
from symmt.sampling.matching import AS_THEY_ARE, Axes, Place
from symmt.sampling.samples import is_field, refuse_other_containers

_BARE = "To go by position alone, pass its .values."
_NAME_THE_AXES = "Give the grid the array's own axes, as in Field(values, (array.x, array.y))."
_OUT_OF_ORDER = ("y", "x"), ("z", "x"), ("z", "y")
_NUMBERS = int, float, complex, np.generic


def on_grid(values: Any, grid: Grid, given: Any = None) -> Any:
    """The values with any batch first, and then the grid's axes.

    If the grid was just made from what was `given`, it remembers the dimensions that go on it.
    """
    if type(values) is np.ndarray:
        return values
    target = _Target(grid, are_given=given is not None and given is not grid)
    placed = target.placed(values)
    if target.are_given:
        grid._dimensions = tuple(x or target.taken.get(j) for j, x in enumerate(grid._dimensions))
    return placed


def on_axes(values: Any, given: Any, axes: list[Floats]) -> Any:
    """The same for axes that need not be even: as they were `given`, and as numbers."""
    if isinstance(given, Grid):
        return on_grid(values, given)
    sources = map(labels.dimension_along, given if is_tuple_of_axes(given) else [given])
    return _Target(None, are_given=True, uneven=Axes(axes, list(sources), True)).placed(values)


def at_spacing(values: Any, grid: Grid) -> Any:
    """The same for a new grid that is meant to replace the labels, so that all goes by position."""
    if not labels.is_labelled(type(values)):
        return on_grid(values, grid)
    require_memory_for("the values", values, 16)
    grid._dimensions = dimensions = tuple(labels.dimensions_of(values)[-grid.ndim :])
    for own, step in zip(dimensions, grid.basis.diagonal(), strict=True):
        is_count = own.labels is None or own.is_incidental
        if not is_count and not (np.diff(np.asarray(own.labels, float)) * step > 0).all():
            warn(
                f"the labels of {_name(own)} don't run the way of the spacing, so the field is "
                f"mirrored or shuffled against them. Sort the array by them. {_BARE}",
                UserWarning,
            )
    return labels.data_of(values)


def beside(values: Any, grid: Grid, batch: tuple[int, ...], along: Sequence[int] = ()) -> Any:
    """Values that are to be combined with a batch of fields. An axis that they lack has length 1.

    `along` names the axes that values with fewer dimensions are known to have. They get no others.
    """
    if type(values) is np.ndarray:
        return values
    return _Target(grid, batch=batch).placed(values, along)


def require_placed_by_xarray(grid: Grid, batch: tuple[int, ...]) -> None:
    """Refuse ``array * psi`` for a DataArray that doesn't lie on the grid as it is.

    xarray doesn't leave that product to the field, and hands over its data alone. The labels are
    to be found only in the calls that led here.
    """
    frame: Any = sys._getframe(2)
    while frame and frame.f_globals.get("__name__", "").startswith("xarray."):
        if labels.is_xarray(array := frame.f_locals.get("self")):
            placed = np.asarray(beside(array, grid, batch))
            if not np.array_equal(np.asarray(array.data), placed, equal_nan=True):
                raise ValueError(
                    "xarray would combine this array with the field by position, and not by its "
                    "labels. Put the field first, as in psi * array."
                )
            return
        frame = frame.f_back


@dataclass
class _Target:
    """A grid or `uneven` axes; with a `batch`, that of the fields which the values are beside."""

    grid: Grid | None
    are_given: bool = False
    uneven: Axes | None = None
    batch: tuple[int, ...] | None = None
    #: The dimension that went along each axis.
    taken: dict[int, Dimension] = field(default_factory=dict)

    @cached_property
    def axes(self) -> Axes:
        if (grid := self.grid) is None:
            assert self.uneven
            return self.uneven
        # No labels of a single dimension are the points of a sheared grid.
        points = grid.axes if grid.is_aligned else [np.full(n, np.nan) for n in grid.shape]
        return Axes(points, grid._dimensions, self.are_given)

    def placed(self, values: Any, along: Sequence[int] = (), is_row: bool = False) -> Any:
        """An item of a list `is_row` of the whole, so that it has the last of the axes."""
        if isinstance(values, Sequence) and not isinstance(
            values, str | bytes | range | memoryview
        ):
            require_memory_for("the values", values, 8)  # before its items are looked at
            if all(issubclass(kind, _NUMBERS) for kind in set(map(type, values))):
                return values
            return [self.placed(item, along, is_row=True) for item in values]
        if is_field(values):
            require_same_grid(self._trailing_grid(values.grid.ndim if is_row else 0), values.grid)
            return values.values
        if not labels.is_labelled(type(values)):
            if is_row:
                refuse_other_containers(values)
            return values
        if not hasattr(type(values), "ndim"):
            raise TypeError('a Dataset holds several arrays. Pick one: dataset["name"].')
        require_memory_for("the values", values, 16)
        if len(along) != values.ndim:
            along = range(len(self.axes.points))[-values.ndim if is_row else 0 :]
        return self._reordered(values, along)

    def _trailing_grid(self, ndim: int) -> Grid:
        """The grid of the last axes, or of all of them for 0."""
        grid, last = self.grid or Grid.from_axes(*self.axes.points), slice(-ndim, None)
        if not 0 < ndim < grid.ndim or not grid.is_aligned:
            return grid
        return Grid(grid.shape[last], grid.origin[last], grid.basis[last, last])

    def _reordered(self, values: Any, along: Sequence[int]) -> Any:
        dimensions, data = labels.dimensions_of(values), labels.data_of(values)
        if (places := self._by_coordinates(values)) is None:
            if all(
                own.name is None and own.labels is None and not own.spares for own in dimensions
            ):
                return data
            places = matching.by_dimensions(dimensions, self.axes, along)
            for k, place in places.items():
                self._require_no_rival(dimensions[k], place, places, along)
                self._require_fit(dimensions[k], place)
            self._require_usual_order(dimensions, places)
        for k, place in places.items():
            data, own = data[(AS_THEY_ARE,) * k + (place.order,)], dimensions[k]
            ordered = None if own.labels is None else own.labels[place.order]
            self.taken[place.axis] = own._replace(labels=ordered)
        batch = self._batch_of({k: own for k, own in enumerate(dimensions) if k not in places})
        data = data.transpose([*batch, *sorted(places, key=lambda k: places[k].axis)])
        present = [place.axis for place in places.values()]
        return data[(..., *(AS_THEY_ARE if axis in present else None for axis in along))]

    def _by_coordinates(self, values: Any) -> dict[int, Place] | None:
        """The places, if either the array or the grid is a sheared lattice."""
        found = labels.spanning_coordinates(values) if labels.is_xarray(values) else []
        grid = self.grid
        if not found or grid is None or (grid.is_aligned and labels.NOTE not in found[0].attrs):
            return None
        if (places := matching.by_coordinates(values, found, grid)) is None:
            names = [each.name for each in found]
            raise ValueError(f"the coordinates {names} are not the points of {grid!r}. {_BARE}")
        return places

    def _require_fit(self, own: Dimension, place: Place) -> None:
        points = self.axes.points[place.axis]
        is_broadcast = own.size == 1 and self.batch is not None
        is_bare = own.labels is None or own.is_incidental or (self.batch is None and own.is_pixels)
        if is_broadcast or place.has_matching_labels or (is_bare and own.size == len(points)):
            return
        where = repr(self.grid) if self.grid else f"the axes, {_span(len(points), points)}"
        message = (
            f"{_name(own)} has {_span(own.size, own.labels)}, "
            f"which are not those of axis {place.axis} of {where}. Interpolate the array onto "
            f"those. {_BARE}"
        )
        # An array from `to_xarray` is a field, whose points are not in doubt.
        if not self.are_given or own.note or own.size != len(points):
            raise ValueError(message)
        warn(message, UserWarning)

    def _require_no_rival(
        self, own: Dimension, place: Place, places: dict[int, Place], along: Sequence[int]
    ) -> None:
        """Refuse a dimension that could as well lie along an axis that is left, or the batch."""
        taken = [each.axis for each in places.values()]
        others = [j for j, x in enumerate(self.axes.points) if len(x) == own.size > 1]
        for axis in set(others) - set(taken):
            lead = self.axes.place(own, axis).evidence - place.evidence
            if lead > 0 or (lead == 0 and axis in along):
                raise ValueError(
                    f"{_name(own)} fits axis {axis} of the grid as well as axis {place.axis}. "
                    f"{_NAME_THE_AXES} Or pass its .values, with length 1 for each other axis."
                )
        source = self.axes.sources[place.axis]
        is_foreign = source is not None and source.name not in (None, own.name) and not own.note
        is_unsure = not place.evidence or is_foreign or own.is_incidental
        if own.name is not None and own.size in (self.batch or ()) and is_unsure and own.size > 1:
            raise ValueError(
                f"{_name(own)} could run along the batch as well as the grid. Pass its .values, "
                "with length 1 for each axis of the grid that it lacks."
            )

    def _require_usual_order(self, dimensions: list[Dimension], places: dict[int, Place]) -> None:
        """Dimensions that fit two axes alike have kept their order, even if y comes first."""
        for (k, first), (j, second) in itertools.permutations(places.items(), 2):
            a, b = dimensions[k], dimensions[j]
            if not (first.axis < second.axis and (a.name, b.name) in _OUT_OF_ORDER):
                continue
            swapped = self.axes.place(a, second.axis), self.axes.place(b, first.axis)
            is_tied = sum(x.evidence for x in swapped) == first.evidence + second.evidence
            message = (
                f"{a.name} and {b.name} fit the grid's axes either way round, so the array may be "
                f"read transposed. {_NAME_THE_AXES} {_BARE}"
            )
            if is_tied and a.size == b.size and self.batch is not None:
                raise ValueError(message)
            if is_tied and a.size == b.size and first.has_matching_labels:
                warn(message, UserWarning)

    def _batch_of(self, others: dict[int, Dimension]) -> list[int]:
        """The order of the batch's dimensions, which is their own unless `to_xarray` named them."""
        numbers = {k: matching.batch_number(own) for k, own in others.items()}
        if None in numbers.values():
            return list(others)
        last = range(len(self.batch or ()))[-len(others) :]
        if others and self.batch and set(numbers.values()) != set(last):
            raise ValueError(
                "the array lacks the last dimensions of the batch. Pass its .values, with length 1 "
                "for each axis that it lacks."
            )
        return sorted(others, key=lambda k: numbers[k] or 0)


def _name(own: Dimension) -> str:
    return "a dimension" if own.name is None else f"the dimension {own.name!r}"


def _span(size: int, points: Any) -> str:
    ends = "" if points is None else f" from {points[0]:.6g} to {points[-1]:.6g}"
    return f"{size} points{ends}"
