"""The places at which a user may ask for a beam's field."""

from __future__ import annotations

from typing import Any

import numpy as np

from symmt.errors import require_reals
from symmt.group.entries import Floats
from symmt.memory import require_memory
from symmt.sampling import Grid


def read_points(points: Any, ndim: int) -> tuple[Floats, Grid | None]:
    """Points with the shape (..., ndim), and their grid if they were given as one.

    A tuple holds one entry for each coordinate: axes, among which numbers pick a slice; or arrays
    that broadcast together, as those of a meshgrid do. A list is an array of points if it can be.
    """
    if isinstance(points, Grid):
        if points.ndim != ndim:
            raise ValueError(f"the beam is in {ndim}-D, but the grid in {points.ndim}-D.")
        return points.points, points
    is_list_of_axes = (
        isinstance(points, list)
        and len(points) == ndim
        and any(np.ndim(x) == 1 and len(x) != ndim for x in points)
    )
    if is_list_of_axes or (isinstance(points, tuple) and len(points) == ndim):
        return _from_coordinates(points)
    x = require_reals("the points", points)
    if x.shape[-1:] != (ndim,):
        raise ValueError(
            f"the points must be a Grid, a tuple of {ndim} axes, or an array whose last axis has "
            f"the length {ndim}; got the shape {x.shape}."
        )
    return x, None


def _from_coordinates(given: Any) -> tuple[Floats, Grid | None]:
    if len({x.dims for x in given if getattr(x, "ndim", 0) > 1 and hasattr(x, "dims")}) > 1:
        raise ValueError("the coordinates differ in their dimensions. Use xarray.broadcast first.")
    parts, grid = [require_reals(f"coordinate {j}", x) for j, x in enumerate(given)], None
    if max(x.ndim for x in parts) == 1:
        grid = _grid_of([axis for axis, x in zip(given, parts, strict=True) if x.ndim])
        axes = iter(np.meshgrid(*grid.axes, indexing="ij", sparse=True))
        parts = [next(axes) if x.ndim else x for x in parts]
    parts = list(np.broadcast_arrays(*parts))
    require_memory(8 * len(parts) * parts[0].size, "listing the points")
    return np.stack(parts, axis=-1), grid


def _grid_of(axes: list[Any]) -> Grid:
    """The grid of even axes. An axis of one point has no spacing of its own, and is given 1."""
    try:
        lines = [Grid(1, x, 1) if len(x) == 1 else Grid.from_axes(x) for x in axes]
    except ValueError:
        raise ValueError(
            "a tuple of 1-D arrays is read as the axes of a grid, which must be evenly spaced. "
            "For other points, pass one array: numpy.stack([x, y], axis=-1)."
        ) from None
    steps = np.diag([line.basis[0, 0] for line in lines])
    return Grid([line.size for line in lines], [line.origin[0] for line in lines], steps)
