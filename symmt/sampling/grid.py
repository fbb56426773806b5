"""A lattice of sample points."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from symmt.errors import drop_units, require_integer, require_reals
from symmt.memory import require_memory, shape_of
from symmt.sampling.axes import read_axis
from symmt.sampling.labels import Dimension, dimension_along, names_of

Floats = NDArray[np.float64]
Shape: TypeAlias = int | Sequence[int] | NDArray[np.integer[Any]]

# Past this, an index is no longer exact as a float.
_MOST_POINTS = 2**53


class Grid:
    """The points ``origin + basis @ index``, for every index within `shape`.

    Any lattice is allowed: off-centre, descending or sheared. Wherever a grid is asked for, an
    evenly spaced 1-D array or a tuple of them will do.

    Parameters
    ----------
    shape : int or sequence of int
        The number of points along each axis.
    origin : array_like, shape (N,)
        The point with index 0.
    basis : array_like, shape (N, N)
        Column j is the step from a point to the next along axis j.

    Examples
    --------
    >>> import symmt as mt
    >>> sheared = mt.Grid((3, 2), origin=[0, 0], basis=[[1, 0.5], [0, 1]])
    >>> sheared.points[2, 1]
    array([2.5, 1. ])
    """

    def __init__(self, shape: Shape, origin: ArrayLike, basis: ArrayLike) -> None:
        self._shape = _read_shape(shape)
        origin, basis = drop_units({"origin": origin, "basis": basis})
        self._origin = np.atleast_1d(require_reals("the grid's origin", origin))
        self._basis = np.atleast_2d(require_reals("the grid's basis", basis))
        n = len(self._shape)
        if self._origin.shape != (n,) or self._basis.shape != (n, n):
            raise ValueError(
                f"a {n}-D grid needs an origin of shape ({n},) and a basis of shape ({n}, {n}), "
                f"got {self._origin.shape} and {self._basis.shape}."
            )
        if _is_degenerate(self._basis):
            raise ValueError("the grid's basis is singular: its steps must span all the axes.")

    @classmethod
    def from_axes(cls, *axes: ArrayLike) -> Grid:
        """The grid of evenly spaced axes, in "ij" order.

        Examples
        --------
        >>> import symmt as mt
        >>> mt.Grid.from_axes([0, 1, 2], [1.0, 0.5])
        <Grid 3 x 2: [0, 2] step 1, [1, 0.5] step -0.5>
        """
        if not axes:
            raise ValueError("a grid needs at least one axis.")
        bare = drop_units({f"axis {j}": x for j, x in enumerate(axes)})
        sizes, starts, steps = zip(*(read_axis(j, x) for j, x in enumerate(bare)), strict=True)
        grid = cls(sizes, starts, np.diag(steps))
        grid._dimensions = tuple(map(dimension_along, axes))
        return grid

    @classmethod
    def centered(cls, shape: Shape, spacing: ArrayLike) -> Grid:
        """The grid whose point of index ``n // 2`` on each axis is the origin, as in an FFT.

        Examples
        --------
        >>> import symmt as mt
        >>> mt.Grid.centered(4, 0.5).axes
        (array([-1. , -0.5,  0. ,  0.5]),)
        """
        sizes, steps = np.array(_read_shape(shape)), require_reals("the spacing", spacing)
        if steps.shape not in ((), sizes.shape):
            raise ValueError(f"give one spacing, or one for each of the {len(sizes)} axes.")
        return cls(shape, -(sizes // 2) * steps, np.eye(len(sizes)) * steps)

    @cached_property
    def _dimensions(self) -> tuple[Dimension | None, ...]:
        """The dimensions of labelled arrays that the axes came with. They tell equal axes apart."""
        return (None,) * self.ndim

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of points along each axis."""
        return self._shape

    @property
    def ndim(self) -> int:
        """N, the number of axes."""
        return len(self._shape)

    @property
    def size(self) -> int:
        """The number of points."""
        return math.prod(self._shape)

    @property
    def origin(self) -> Floats:
        """The point with index 0."""
        return self._origin.copy()

    @property
    def basis(self) -> Floats:
        """The matrix whose column j is the step along axis j."""
        return self._basis.copy()

    @property
    def center(self) -> Floats:
        """The point midway between the corners."""
        return self._origin + self._basis @ (np.array(self._shape) - 1) / 2

    @property
    def cell_volume(self) -> float:
        """The length, area or volume that each point stands for."""
        return float(abs(np.linalg.det(self._basis)))

    @property
    def is_aligned(self) -> bool:
        """Whether each axis of the lattice runs along its own coordinate."""
        return bool(np.count_nonzero(self._basis) == np.count_nonzero(self._basis.diagonal()))

    @property
    def axes(self) -> tuple[Floats, ...]:
        """The coordinates along each axis of an aligned grid."""
        if not self.is_aligned:
            raise ValueError("a sheared or turned grid has no separate axes. Use grid.points.")
        require_memory(8 * (sum(self._shape) + max(self._shape)), "listing the grid's axes")
        lines = zip(self._origin, np.diag(self._basis), self._shape, strict=True)
        return tuple(start + step * np.arange(n) for start, step, n in lines)

    @property
    def points(self) -> Floats:
        """The coordinates of every point, with the shape ``(*shape, N)``."""
        require_memory(8 * self.size * self.ndim, "listing the grid's points")
        points = np.full((*self._shape, self.ndim), self._origin)
        for index, step in zip(np.indices(self._shape, sparse=True), self._basis.T, strict=True):
            points += index[..., None] * step
        return points

    def mapped(self, A: ArrayLike) -> Grid:
        """The grid of the points A q.

        Examples
        --------
        >>> import symmt as mt
        >>> mt.Grid.from_axes([1, 2, 3]).mapped(2)
        <Grid 3: [2, 6] step 2>
        """
        matrix = require_reals("A", A)
        matrix = matrix * np.eye(self.ndim) if matrix.ndim == 0 else matrix
        if matrix.shape != self._basis.shape:
            raise ValueError(
                f"A must be a scalar or {self.ndim} x {self.ndim}, not {matrix.shape}."
            )
        return Grid(self._shape, matrix @ self._origin, matrix @ self._basis)

    def __eq__(self, other: object) -> bool:
        """Whether the points are the same, but for rounding."""
        if not isinstance(other, Grid):
            return NotImplemented
        if self._shape != other._shape:
            return False
        if self._bytes() == other._bytes():
            return True
        extent = np.array(self._shape)
        offset = abs(self._origin - other._origin) + abs(self._basis - other._basis) @ extent
        return bool((offset <= 1e-13 * (abs(self._origin) + abs(self._basis) @ extent)).all())

    def _bytes(self) -> bytes:
        return self._origin.tobytes() + self._basis.tobytes()

    def __hash__(self) -> int:
        return hash(self._shape)

    def __repr__(self) -> str:
        return f"<Grid {' x '.join(map(str, self._shape))}: {self._describe()}>"

    def _describe(self) -> str:
        if self.is_aligned:
            return ", ".join(f"[{a:.6g}, {b:.6g}] step {h:.6g}" for a, b, h in self._spans())
        steps = ", ".join(map(_vector, self._basis.T))
        return f"from {_vector(self._origin)} in steps of {steps}"

    def _spans(self) -> list[tuple[float, float, float]]:
        lines = zip(self._origin, np.diag(self._basis), self._shape, strict=True)
        return [(start, start + step * (n - 1), step) for start, step, n in lines]

    def _repr_html_(self) -> str:
        rows = "".join(
            f"<tr><td>{j}</td><td>{n}</td><td>{_vector(step)}</td></tr>"
            for j, (n, step) in enumerate(zip(self._shape, self._basis.T, strict=True))
        )
        return (
            f"<table><caption>Grid from {_vector(self._origin)}</caption>"
            f"<tr><th>axis</th><th>points</th><th>step</th></tr>{rows}</table>"
        )


#: A Grid, an evenly spaced 1-D array, or a tuple of such arrays.
GridLike: TypeAlias = Grid | NDArray[Any] | Sequence[float] | Sequence[ArrayLike]


def as_grid(grid: Any) -> Grid:
    """A Grid from a Grid, an evenly spaced 1-D array, or a tuple of such arrays."""
    if isinstance(grid, Grid):
        return grid
    if is_tuple_of_axes(grid):
        return Grid.from_axes(*grid)
    if hasattr(grid, "grid") or isinstance(grid, str) or not shape_of(grid):
        remedy = ""
        if hasattr(grid, "grid"):
            remedy = " Pass its .grid."
        elif isinstance(grid, int | float | np.number):
            remedy = " For a pixel size or a number of points, use Grid.centered(shape, spacing)."
        raise TypeError(
            f"a grid is an evenly spaced 1-D array, a tuple of them or a Grid; got {grid!r}."
            + remedy
        )
    return Grid.from_axes(grid)


def require_same_names(grid: Grid, other: Grid) -> None:
    """Refuse grids that came from labelled arrays, if they have one name on different axes."""
    if any(grid._dimensions) and any(other._dimensions):
        own, its = names_of(grid._dimensions), names_of(other._dimensions)
        if any(a in its and a not in (None, b) for a, b in zip(own, its, strict=False)):
            raise ValueError(
                f"one grid has the axes {own}, and the other {its}. Make both in one order, as "
                "with Field.from_xarray(array, dims)."
            )


def require_same_grid(grid: Grid, other: Grid) -> None:
    """Refuse to combine samples that were taken at different points."""
    if grid is other:
        return
    require_same_names(grid, other)
    if grid != other:
        remedy = (
            f"Resample one: symmt.transform(b, numpy.eye({2 * grid.ndim}), onto=a.grid)."
            if grid.ndim == other.ndim
            else "Sample both in the same number of dimensions."
        )
        raise ValueError(
            f"fields on different grids don't combine: a is on {grid!r}, and b on {other!r}. "
            + remedy
        )


def is_tuple_of_axes(value: Any) -> bool:
    """Whether a sequence holds axes, and is not itself one axis."""
    return isinstance(value, tuple | list) and any(shape_of(axis) for axis in value[:1])


def _vector(values: Floats) -> str:
    return f"({', '.join(f'{value:.6g}' for value in values)})"


def _read_shape(shape: Any) -> tuple[int, ...]:
    axes = math.prod(shape_of(shape))
    require_memory(24 * axes**2, f"the basis of a grid in {axes}-D", "Use fewer axes")
    sizes = tuple(shape) if shape_of(shape) else (shape,)
    if not sizes:
        raise ValueError("a grid needs at least one axis.")
    name = "the number of points on an axis"
    return tuple(require_integer(name, n, 1, _MOST_POINTS) for n in sizes)


def _is_degenerate(basis: Floats) -> bool:
    """Whether the steps are dependent, whatever the units of the coordinates."""
    if np.count_nonzero(basis) == np.count_nonzero(basis.diagonal()) == len(basis):
        return False
    for axis in (1, 0):
        sizes = np.abs(basis).max(axis=axis, keepdims=True)
        if not sizes.all():
            return True
        basis = basis / sizes
    return bool(np.linalg.cond(basis) > 1e14)
