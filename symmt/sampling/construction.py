"""The ways to say where a new field's values lie: by a grid, by axes, or by a spacing."""

from __future__ import annotations

from typing import Any

import numpy as np

from symmt.sampling import placing
from symmt.sampling.grid import Grid, as_grid
from symmt.sampling.samples import as_numbers


def with_grid(values: Any, grid: Any, spacing: Any) -> tuple[Any, Grid]:
    """The values in the order of their grid, and that grid."""
    if (grid is None) == (spacing is None):
        raise TypeError(
            "a Field needs either a grid or a spacing, and not both: "
            "Field(values, (x, y)) or Field(values, spacing=h)."
        )
    if spacing is not None:
        lattice = _centered_grid(values, spacing)
        return placing.at_spacing(values, lattice), lattice
    _refuse_pixel_sizes(values, grid)
    lattice = as_grid(grid)
    return placing.on_grid(values, lattice, grid), lattice


def _centered_grid(values: Any, spacing: Any) -> Grid:
    shape = np.shape(values) if hasattr(values, "shape") else as_numbers(values).shape
    ndim = len(list(spacing)) if np.iterable(spacing) else len(shape)
    if not 0 < ndim <= len(shape):
        raise ValueError(
            f"values of shape {shape} take one spacing, or one for each trailing axis; got "
            f"{ndim}. If those are the points of an axis, use Field(values, axis)."
        )
    return Grid.centered(shape[-ndim:], spacing)


def _refuse_pixel_sizes(values: Any, grid: Any) -> None:
    """A number is no axis; nor are two or three of them, if the values need a longer one."""
    is_number = isinstance(grid, int | float) or getattr(grid, "ndim", None) == 0
    is_short = isinstance(grid, tuple | list) and 0 < len(grid) <= 3 and not np.iterable(grid[0])
    if is_number or (is_short and np.shape(values)[-1:] != (len(grid),)):
        raise TypeError(
            f"a grid is an evenly spaced 1-D array, a tuple of them or a Grid; got {grid!r}. "
            f"If that is the pixel size, write Field(values, spacing={grid!r})."
        )
