"""Arrays whose axes have labels: xarray's DataArray, and pandas's DataFrame.

Neither library is imported, unless a DataArray is asked for.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symmt.errors import require_reals
from symmt.sampling.grid import Grid, is_tuple_of_axes


def in_order_of_grid(values: Any, given: Any, grid: Grid) -> Any:
    """Labelled values with the grid's axes last and in its order; any others as they are.

    `given` is the grid as the user gave it. Its axes are matched by their names, or else by their
    points. A square array would otherwise be read transposed, with no error.
    """
    if hasattr(values, "dims") and hasattr(values, "coords"):
        names = list(values.dims)
        points = [values[name].values if name in values.coords else None for name in names]
        data = values.data
    elif hasattr(values, "columns") and hasattr(values, "index"):
        points = [values.index, values.columns]
        names, data = [values.index.name, values.columns.name], values.to_numpy()
    else:
        return values
    axes = given if is_tuple_of_axes(given) else (given,)
    order = _order_by_name(axes, names, grid) or _order_by_points(points, grid)
    if order is None:
        return data
    return data.transpose([*(k for k in range(len(names)) if k not in order), *order])


def _order_by_name(axes: Sequence[Any], names: list[Hashable], grid: Grid) -> list[int] | None:
    wanted = [getattr(axis, "dims", [getattr(axis, "name", None)])[0] for axis in axes]
    if len(set(wanted)) != grid.ndim or None in wanted or not set(wanted) <= set(names):
        return None
    return [names.index(name) for name in wanted]


def _order_by_points(points: list[Any], grid: Grid) -> list[int] | None:
    """Where several axes have the same points, they keep the order that they have."""
    if not grid.is_aligned:
        return None
    free, order = list(range(len(points))), list[int]()
    for axis in reversed(grid.axes):
        matches = [k for k in free if _has_points(points[k], axis)]
        if not matches:
            return None
        free.remove(matches[-1])
        order.insert(0, matches[-1])
    return order


def _has_points(labels: Any, axis: NDArray[Any]) -> bool:
    with suppress(TypeError, ValueError):  # labels that are not numbers
        if labels is not None and len(labels) == len(axis) > 1:
            # Labels may be rounded by a part of a step, and still name the same points.
            return bool(np.abs(np.asarray(labels, float) - axis).max() < abs(axis[1] - axis[0]) / 3)
    return False


def read_xarray(array: Any, dims: Sequence[Hashable] | None) -> tuple[Any, Grid]:
    """The values of a DataArray with its batch axes first, and their grid."""
    if not (hasattr(array, "dims") and hasattr(array, "variable")):
        raise TypeError(
            f"expected an xarray.DataArray, got {type(array).__name__}. "
            'From a Dataset, pick one variable: dataset["name"].'
        )
    sheared = [each for each in array.coords.values() if each.ndim > 1]
    if dims is None and sheared and not set(sheared[0].dims) & set(array.coords):
        dims, grid = sheared[0].dims, _lattice_through(sheared)
    else:
        dims = _grid_dimensions(array, dims)
        grid = Grid.from_axes(*(array[name].data for name in dims))
    return array.transpose(..., *dims).data, grid


def _grid_dimensions(array: Any, dims: Sequence[Hashable] | None) -> list[Hashable]:
    usable = [d for d in array.dims if d in array.coords and array[d].dtype.kind in "iuf"]
    chosen: list[Any] = usable if dims is None else [dims] if isinstance(dims, str) else list(dims)
    if not chosen or not set(chosen) <= set(usable) or len(set(chosen)) < len(chosen):
        raise ValueError(
            f"each axis of the grid needs a dimension with numeric coordinates. Of {array.dims}, "
            f"those are {tuple(usable)}; dims is {dims!r}. Add coordinates with assign_coords, "
            "or use Field(array, spacing=h)."
        )
    return chosen


def _lattice_through(coordinates: list[Any]) -> Grid:
    """The lattice whose points have these coordinates, each an array over all its axes."""
    dims, shape = coordinates[0].dims, coordinates[0].shape
    if len(coordinates) == len(dims) and all(set(c.dims) == set(dims) for c in coordinates):
        columns = [require_reals(str(c.name), c.transpose(*dims).data) for c in coordinates]
        points = np.stack(columns, axis=-1)
        origin, last = points[(0,) * len(dims)], np.array(shape) - 1
        corners = np.array([points[tuple(corner)] for corner in np.diag(last)])
        grid = Grid(shape, origin, (corners - origin).T / np.maximum(last, 1))
        if np.abs((grid.points - points) @ np.linalg.inv(grid.basis).T).max() < 1e-7:
            return grid
    raise ValueError(
        f"the coordinates {[c.name for c in coordinates]} are not those of a lattice over {dims}. "
        "Interpolate the array onto evenly spaced axes."
    )


def to_xarray(values: NDArray[Any], grid: Grid, dims: Sequence[str] | None) -> Any:
    """A DataArray of a copy of the values. A sheared grid has a full array for each coordinate."""
    try:
        import xarray
    except ImportError:
        raise ImportError("to_xarray needs xarray. Install it: pip install xarray") from None
    usual = "xyz"[: grid.ndim] if grid.ndim <= 3 else [f"q{j}" for j in range(grid.ndim)]
    names = list(usual) if dims is None else [dims] if isinstance(dims, str) else list(dims)
    if len(set(names)) != grid.ndim or len(names) != grid.ndim:
        raise ValueError(f"dims must be {grid.ndim} different names, one per axis; got {dims!r}.")
    batch = [f"batch_{k}" for k in range(values.ndim - grid.ndim)]
    if grid.is_aligned:
        axes, coordinates = names, dict[str, Any](zip(names, grid.axes, strict=True))
    else:
        axes, points = [f"index_{j}" for j in range(grid.ndim)], grid.points
        coordinates = {name: (axes, points[..., j]) for j, name in enumerate(names)}
    return xarray.DataArray(values.copy(), coordinates, [*batch, *axes])
