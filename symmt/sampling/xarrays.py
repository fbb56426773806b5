"""Fields from and to xarray's DataArray. xarray is imported only if one is asked for."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symmt.sampling.grid import Grid
from symmt.sampling.labels import (
    NOTE,
    is_xarray,
    names_of,
    note_for,
    points_of,
    spanning_coordinates,
)


def read_xarray(array: Any, dims: Sequence[Hashable] | None) -> tuple[Any, Grid]:
    """The values of a DataArray with its batch axes first, and their grid."""
    if not is_xarray(array):
        raise TypeError(
            f"expected an xarray.DataArray, got {type(array).__name__}. "
            'From a Dataset, pick one variable: dataset["name"].'
        )
    chosen: Any = None if dims is None else [dims] if isinstance(dims, str) else list(dims)
    curved = {
        each.name: each
        for each in spanning_coordinates(array)
        if NOTE in each.attrs or not set(each.dims) & set(array.coords)
    }
    spanned = next(iter(curved.values())).dims if curved else ()
    if curved and chosen is None:
        chosen, coordinates = list(spanned), list(curved.values())
    elif chosen and set(chosen) <= set(curved):
        coordinates = [curved[name] for name in chosen]
        # The lattice's own dimensions, in the order in which `to_xarray` numbered them.
        chosen = list(coordinates[0].dims)
        chosen.sort(key=lambda name: str(name) if str(name).startswith("index_") else "")
    elif chosen and sorted(map(str, chosen)) == sorted(map(str, spanned)):
        coordinates = list(curved.values())
    else:
        chosen = _grid_dimensions(array, chosen)
        return array.transpose(..., *chosen).data, Grid.from_axes(*(array[x] for x in chosen))
    return array.transpose(..., *chosen).data, _lattice_through(coordinates, chosen)


def _grid_dimensions(array: Any, dims: list[Hashable] | None) -> list[Hashable]:
    usable = [d for d in array.dims if d in array.coords and array[d].dtype.kind in "iuf"]
    chosen = usable if dims is None else dims
    if not chosen or not set(chosen) <= set(usable) or len(set(chosen)) < len(chosen):
        raise ValueError(
            f"each axis of the grid needs a dimension with numeric coordinates. Of {array.dims}, "
            f"those are {tuple(usable)}; dims is {dims!r}. Add coordinates with assign_coords, "
            "or use Field(array, spacing=h)."
        )
    return chosen


def _lattice_through(coordinates: list[Any], dims: list[Hashable]) -> Grid:
    """The lattice whose points have these coordinates, each an array over all its axes."""
    shape = [coordinates[0].sizes[name] for name in dims]
    if len(coordinates) == len(dims) and all(set(c.dims) == set(dims) for c in coordinates):
        points = points_of(coordinates, dims)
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
    # A grid that came with these names in another order, as an image's does, keeps its own.
    own = names_of(grid._dimensions)
    usual = own if set(own) == set(usual) else usual
    names = list(usual) if dims is None else [dims] if isinstance(dims, str) else list(dims)
    if len(set(names)) != grid.ndim or len(names) != grid.ndim:
        raise ValueError(f"dims must be {grid.ndim} different names, one per axis; got {dims!r}.")
    batch = [f"batch_{k}" for k in range(values.ndim - grid.ndim)]
    if grid.is_aligned:
        axes, columns = names, list[Any](zip(names, grid.axes, strict=True))
    else:
        axes = [f"index_{j}" for j in range(grid.ndim)]
        columns = [(axes, column) for column in np.moveaxis(grid.points, -1, 0)]
    coordinates = {
        name: (*columns[j], {NOTE: note_for(j, name, grid._dimensions)})
        for j, name in enumerate(names)
    }
    return xarray.DataArray(values.copy(), coordinates, [*batch, *axes])
