"""The one way in for values that are to lie on a grid.

`numpy.asarray` strips a Field of its grid and a labelled array of its labels, in lists too. So all
such values come through here first. Each is reordered so that every sample lies at the point that
it says it does, or else it is refused. Plain arrays pass as they are.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symmt.errors import require_reals, warn
from symmt.sampling import labels
from symmt.sampling.grid import Floats, Grid, is_tuple_of_axes, require_same_grid
from symmt.sampling.labels import Dimension
from symmt.sampling.samples import is_field, refuse_other_containers

# For each dimension that lies along an axis: that axis, and the order in which to take its items.
Order = slice | NDArray[np.intp]
Places = dict[int, tuple[int, Order]]

_AS_THEY_ARE = slice(None)
# In steps. Labels may be off by the first for any reason, and by the second if it is rounding.
_SAME_POINT, _MOST_ROUNDING = 1e-2, 1 / 3
_BARE = "To go by position alone, pass its .values."


def on_grid(
    values: Any, grid: Grid, along: Sequence[int] | None = None, *, is_strict: bool = False
) -> Any:
    """The values with any batch first, and then the grid's axes, of length 1 where they lack one.

    `along` names the axes that values with fewer dimensions are known to have, and they get no
    others. With `is_strict`, an order of axes that is in doubt is refused, and not just warned of.
    """
    if type(values) is np.ndarray:
        return values
    return _Target(grid, None, grid._dimensions, is_strict).placed(values, along)


def on_axes(values: Any, given: Any, axes: list[Floats]) -> Any:
    """The same for axes that need not be even: as they were `given`, and as numbers."""
    if isinstance(given, Grid):
        return on_grid(values, given)
    sources = map(labels.dimension_along, given if is_tuple_of_axes(given) else [given])
    return _Target(None, axes, list(sources)).placed(values)


def at_spacing(values: Any, grid: Grid) -> Any:
    """The same for a grid that is meant to replace the labels, which then give only a direction."""
    return _Target(grid, None, (), replaces_labels=True).placed(values)


def require_placed_by_xarray(grid: Grid) -> None:
    """Refuse ``array * psi`` for a DataArray that doesn't lie on the grid as it is.

    xarray doesn't leave that product to the field, and hands over its data alone. The labels are
    to be found only in the calls that led here.
    """
    frame: Any = sys._getframe(2)
    while frame and frame.f_globals.get("__name__", "").startswith("xarray."):
        if labels.is_xarray(array := frame.f_locals.get("self")):
            data, placed = np.asarray(array.data), on_grid(array, grid, is_strict=True)
            if not np.array_equal(data, np.broadcast_to(placed, data.shape), equal_nan=True):
                raise ValueError(
                    "xarray would combine this array with the field by position, but its labels "
                    "are in another order. Put the field first, as in psi * array."
                )
            return
        frame = frame.f_back


@dataclass(frozen=True)
class _Target:
    """A grid, or uneven axes, with the dimensions that its axes were taken from, if any."""

    grid: Grid | None
    uneven: list[Floats] | None
    sources: Sequence[Dimension | None]
    is_strict: bool = False
    replaces_labels: bool = False

    @cached_property
    def axes(self) -> Sequence[Floats]:
        """The points of each axis. A sheared grid has only indices."""
        if self.grid is None:
            return self.uneven or ()
        if self.grid.is_aligned:
            return self.grid.axes
        return [np.arange(n, dtype=float) for n in self.grid.shape]

    def placed(self, values: Any, along: Sequence[int] | None = None, is_row: bool = False) -> Any:
        """An item of a list `is_row` of the whole, so that it has the last of the axes."""
        if isinstance(values, list | tuple):
            if all(
                issubclass(kind, int | float | complex | np.generic)
                for kind in {*map(type, values)}
            ):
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
        every = range(len(self.axes))
        if along is None or len(along) != values.ndim:
            along = every[-values.ndim :] if is_row else every
        return self._reordered(values, along) if values.ndim else labels.data_of(values)

    def _trailing_grid(self, ndim: int) -> Grid:
        """The grid of the last axes, or of all of them for 0."""
        grid, last = self.grid or Grid.from_axes(*self.axes), slice(-ndim, None)
        if not 0 < ndim < grid.ndim or not grid.is_aligned:
            return grid
        return Grid(grid.shape[last], grid.origin[last], grid.basis[last, last])

    def _reordered(self, values: Any, along: Sequence[int]) -> Any:
        dimensions = labels.dimensions_of(values)
        if self.replaces_labels:
            places = self._by_direction(dimensions, along)
        elif self.grid and len(curved := labels.curved_coordinates(values)) == self.grid.ndim:
            places = self._by_coordinates(self.grid, curved, values.dims)
        else:
            places = self._by_labels(dimensions, along)
        data = labels.data_of(values)
        for k, (_, order) in places.items():
            data = data[(_AS_THEY_ARE,) * k + (order,)]
        batch = [k for k in range(len(dimensions)) if k not in places]
        data = data.transpose([*batch, *sorted(places, key=lambda k: places[k][0])])
        present = [axis for axis, _ in places.values()]
        return data[(..., *(_AS_THEY_ARE if axis in present else None for axis in along))]

    def _by_direction(self, dimensions: list[Dimension], along: Sequence[int]) -> Places:
        places: Places = {}
        for k, axis in zip(reversed(range(len(dimensions))), reversed(along), strict=False):
            own = dimensions[k]
            is_bare = own.labels is None or own.is_numbered or own.size != len(self.axes[axis])
            places[k] = axis, _AS_THEY_ARE if is_bare else _sorted_as(own.labels, self.axes[axis])
        return places

    def _by_coordinates(self, grid: Grid, coordinates: list[Any], names: Sequence[Any]) -> Places:
        """Each index of the grid's lattice must run along one dimension alone."""
        first, places = coordinates[0], {}
        if all(set(each.dims) == set(first.dims) for each in coordinates):
            columns = [
                require_reals(str(x.name), x.transpose(*first.dims).data) for x in coordinates
            ]
            indices = (np.stack(columns, axis=-1) - grid.origin) @ np.linalg.inv(grid.basis).T
            for axis, n in enumerate(grid.shape):
                for k, name in enumerate(first.dims):
                    lines = np.moveaxis(indices[..., axis], k, -1).reshape(-1, first.shape[k])
                    order = _matching_order(lines[0], np.arange(n, dtype=float))
                    if order is not None and np.ptp(lines, axis=0).max() < _SAME_POINT:
                        places[names.index(name)] = axis, order
        if len(places) < grid.ndim:
            listing = [each.name for each in coordinates]
            raise ValueError(f"the coordinates {listing} are not the points of {grid!r}. {_BARE}")
        return places

    def _by_labels(self, dimensions: list[Dimension], along: Sequence[int]) -> Places:
        for is_lenient in False, True:
            for unit in self._units(dimensions):
                fits = [self._fits(each, along, unit, is_lenient) for each in dimensions]
                if (places := _assigned(dimensions, fits, along)) is not None:
                    self._require_no_doubt(dimensions, fits, places)
                    return places
        spans = [_span(each.name, each.size, each.labels) for each in dimensions]
        axes = [_span(f"axis {j}", len(self.axes[j]), self.axes[j]) for j in along]
        raise ValueError(
            f"the array's dimensions ({', '.join(spans)}) don't lie along those of "
            f"{self.grid or ', '.join(axes)}. Interpolate it onto those points. {_BARE}"
        )

    def _units(self, dimensions: list[Dimension]) -> Iterator[float]:
        """1, and then any power of ten by which the labels may differ, as millimetres do."""
        yield 1.0
        spans = (
            (np.ptp(points), np.ptp(each.labels))
            for each in dimensions
            for points in self.axes
            if each.labels is not None and each.size == len(points)
        )
        powers = {round(np.log10(a) - np.log10(b)) for a, b in spans if a > 0 and 0 < b < np.inf}
        yield from (10.0**power for power in sorted(powers - {0}))

    def _fits(self, own: Dimension, along: Sequence[int], unit: float, is_lenient: bool) -> _Fits:
        """The axes that a dimension may lie along. Whole labels count only if not `is_lenient`."""
        if str(own.name).startswith("batch_") and own.labels is None:
            return _Fits({}, is_batch=True)
        alike = [j for j, points in enumerate(self.axes) if len(points) == own.size]
        sources = dict(enumerate(self.sources))
        orders = {j: self._order_along(own, j, sources.get(j), unit) for j in alike}
        fits = _Fits({j: order for j, order in orders.items() if order is not None}, is_sure=True)
        if not fits.orders and own.labels is not None and not own.is_numbered:
            # Whole numbers are positions on an axis of whole numbers, and elsewhere may be pixels.
            is_pixels = is_lenient and own.may_be_numbered
            alike = [j for j in alike if is_pixels and (self.axes[j] % 1).any()]
        if not fits.orders:
            fits = _Fits(dict.fromkeys(alike, _AS_THEY_ARE))
        named = [j for j, x in sources.items() if x and own.name is not None and x.name == own.name]
        # A name that `to_xarray` gave says nothing of the names that the grid came with.
        is_own_name = any(x and x.noted_axis == own.noted_axis for x in map(sources.get, named))
        noted = [] if own.noted_axis is None else [own.noted_axis]
        for hint in (named, noted) if is_own_name else (noted, named):
            if kept := {j: order for j, order in fits.orders.items() if j in hint}:
                fits = _Fits(kept, is_sure=True)
                break
        return replace(fits, orders={j: x for j, x in fits.orders.items() if j in along})

    def _order_along(
        self, own: Dimension, axis: int, source: Dimension | None, unit: float
    ) -> Order | None:
        if own.labels is None:
            return None
        if source and source.name == own.name and source.labels is not None:
            # The axis may have been made from these labels, as `array.x - 3` is.
            order = _matching_order(own.labels, source.labels.astype(float))
            if order is not None:
                return order
        if (self.grid and not self.grid.is_aligned) or (own.is_numbered and unit != 1):
            return None
        return _matching_order(own.labels * unit, self.axes[axis])

    def _require_no_doubt(
        self, dimensions: list[Dimension], fits: list[_Fits], places: Places
    ) -> None:
        """Where several axes have the same points, the dimensions have kept their order."""
        taken = {axis for axis, _ in places.values()}
        remedy = "Give the grid the array's own axes, as in Field(values, (array.x, array.y))"
        for k, (axis, _) in places.items():
            name, others = dimensions[k].name, set(fits[k].orders) - {axis}
            if others - taken and (name is not None or fits[k].is_sure):
                raise ValueError(
                    f"the dimension {name!r} fits the grid's axes {sorted(fits[k].orders)} alike. "
                    f"{remedy}, or pass its .values with an axis of length 1 for each other one."
                )
            if name in (usual := ["x", "y", "z"]) and usual.index(name) in others:
                message = (
                    f"the dimension {name!r} comes in the place of axis {axis}, but fits axis "
                    f"{usual.index(name)} too, so the array may be read transposed. {remedy}."
                )
                if self.is_strict:
                    raise ValueError(message)
                return warn(message, UserWarning)
        return None


@dataclass(frozen=True)
class _Fits:
    """The axes that a dimension may lie along. It `is_sure` if more than its length says so."""

    orders: dict[int, Order]
    is_sure: bool = False
    is_batch: bool = False


def _assigned(
    dimensions: list[Dimension], fits: list[_Fits], along: Sequence[int]
) -> Places | None:
    """From the last axis on, the last dimension that is sure to fit, or else the last of all."""
    places: Places = {}
    free = [k for k in range(len(dimensions)) if not fits[k].is_batch]
    for is_by_position in False, True:
        for axis in reversed(along):
            offered = free[-1:] if is_by_position else [k for k in free if fits[k].is_sure]
            fitting = [k for k in offered if axis in fits[k].orders]
            if fitting and axis not in (taken for taken, _ in places.values()):
                free.remove(k := fitting[-1])
                places[k] = axis, fits[k].orders[axis]
    # Only an array that has all the axes can have other dimensions, which are then a batch.
    return places if len(places) == len(along) or not free else None


def _sorted_as(own: Any, points: Floats) -> Order:
    """The order that makes labels rise and fall as the points do."""
    order = np.empty(len(points), np.intp)
    order[np.argsort(points, kind="stable")] = np.argsort(own, kind="stable")
    return _AS_THEY_ARE if (np.diff(order) == 1).all() else order


def _matching_order(own: NDArray[Any], points: Floats) -> Order | None:
    """The order in which labels name these points, if they do."""
    if len(own) != len(points):
        return None
    errors = np.sort(own) - np.sort(points)
    step = np.diff(np.sort(points)).min() if len(points) > 1 else abs(points[0])
    # Rounding changes from point to point, whereas the offset of a staggered grid doesn't.
    rounding = min(2 * np.abs(np.diff(errors)).max(initial=0), _MOST_ROUNDING * step)
    is_same = np.abs(errors).max() <= max(_SAME_POINT * step, rounding)
    return _sorted_as(own, points) if is_same else None


def _span(name: Any, size: int, points: NDArray[Any] | None) -> str:
    ends = "" if points is None else f" from {points[0]:.6g} to {points[-1]:.6g}"
    return f"{name or 'unnamed'}: {size} points{ends}"
