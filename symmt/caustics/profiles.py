"""A table as a SymPy function, so that it can stand in a dispersion relation.

The function is a spline. Each of its derivatives is another SymPy function of the same table, so
D can be differentiated and lambdified as if it held a formula.
"""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy
from numpy.typing import ArrayLike
from scipy.interpolate import BSpline, NdBSpline, make_interp_spline, make_lsq_spline
from sympy.core.function import AppliedUndef

from symmt.caustics.wave import require_room_for_spline
from symmt.errors import require_positive, require_reals
from symmt.group.entries import Floats
from symmt.memory import shape_of
from symmt.sampling import Grid, GridLike, monitor
from symmt.sampling.grid import is_tuple_of_axes
from symmt.sampling.placing import on_axes

# The field of order 3 and its error estimate take up to six derivatives of D.
_DEGREE = 7
_FEWEST_SAMPLES = 4
_CONTINUATION = 100  # lengths of the table; a hundred times further, rounding would show


def profile(values: ArrayLike, grid: GridLike, noise: float | None = None) -> Any:
    """A smooth function through samples in 1-D or 2-D, for use in a dispersion relation.

    Parameters
    ----------
    values : array_like
        Real, in "ij" order. For a complex profile, make one of each part.
    grid : 1-D array, pair of 1-D arrays, or Grid
        The positions along each axis, at least 4. They need not be evenly spaced.
    noise : float, optional
        The root-mean-square error of the values. The spline is then a least-squares fit, with as
        few pieces as explain them that well. By default it passes through every sample.

    Returns
    -------
    sympy.Function
        Call it on one expression for each axis.

    Examples
    --------
    >>> import numpy as np, sympy, symmt as mt
    >>> q, p = sympy.symbols("q p", real=True)
    >>> x = np.linspace(-4, 4, 81)
    >>> V = mt.caustics.profile(x**2, x)
    >>> mt.caustics.trace(p**2 + V(q) - 9, q, p, start=(0, 3))
    <Ray from (0, 3): closed, with 2 turning points, action 28.2743 and sign -1>
    """
    require_room_for_spline(shape_of(values) or (1,))
    axes = _read_axes(grid)
    samples = require_reals("the profile's values", on_axes(values, grid, axes))
    if samples.shape != (shape := tuple(map(len, axes))):
        raise ValueError(
            f"the profile's values must have the grid's shape {shape}, got {samples.shape}. "
            'A meshgrid needs indexing="ij".'
        )
    samples = samples[np.ix_(*map(np.argsort, axes))]
    noise = None if noise is None else require_positive("noise", noise)
    return _function(Table(samples, list(map(np.sort, axes)), noise), (0,) * len(axes))


class Table:
    """The spline of a profile, and its continuation past the ends."""

    def __init__(self, values: Floats, axes: list[Floats], noise: float | None) -> None:
        self.bounds = [(x[0], x[-1]) for x in axes]
        (values,), (peak,) = monitor.moderated(values[None])
        fit = _fit(values, axes) if noise is None else _smoothest_fit(values, axes, noise / peak)
        self._spline = NdBSpline(fit.t, monitor.restored(fit.c.copy(), peak), fit.k)
        contents = b"".join(part.tobytes() for part in (self._spline.c, *self._spline.t))
        self.name = "profile_" + hashlib.sha256(contents).hexdigest()[:12]

    def derivative(self, orders: tuple[int, ...], *coordinates: Any) -> Floats:
        """A derivative at any points."""
        return self._spline(np.stack(np.broadcast_arrays(*coordinates), axis=-1), nu=orders)[()]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Table) and self.name == other.name

    def __hash__(self) -> int:
        return hash(self.name)


def profiles_in(expression: sympy.Expr) -> set[AppliedUndef]:
    """The calls of profiles, and of their derivatives."""
    return {f for f in expression.atoms(AppliedUndef) if hasattr(f, "table")}


@dataclass(frozen=True)
class _Derivative:
    """The numerical side of a function; unlike a closure, it can be compared and pickled."""

    table: Table
    orders: tuple[int, ...]

    def __call__(self, *coordinates: Any) -> Floats:
        return self.table.derivative(self.orders, *coordinates)


def _function(table: Table, orders: tuple[int, ...]) -> Any:
    name = "_".join([table.name, *map(str, orders)]) if any(orders) else table.name
    return sympy.Function(
        name, real=True, nargs=len(orders), table=table, orders=orders, fdiff=_differentiate,
        _imp_=_Derivative(table, orders),  # the hook that `implemented_function` documents
    )  # fmt: skip


def _differentiate(call: AppliedUndef, argindex: int = 1) -> sympy.Expr:
    orders = tuple(n + (axis == argindex - 1) for axis, n in enumerate(call.orders))
    return _function(call.table, orders)(*call.args)


def _fit(values: Floats, axes: list[Floats], pieces: tuple[int, ...] = ()) -> NdBSpline:
    """The spline through the samples, or the best one with so many pieces along each axis."""
    knots, degrees = [], []
    for axis, x in enumerate(axes):
        degree = min(_DEGREE, len(x) - 1 - len(x) % 2)
        # Least squares are well posed only with a few samples to each piece.
        if pieces and 2 * pieces[axis] + degree < len(x):
            breaks = np.quantile(x, np.linspace(0, 1, pieces[axis] + 1))
            line = make_lsq_spline(x, values, np.pad(breaks, degree, "edge"), degree, axis=axis)
        else:
            line = make_interp_spline(x, values, degree, axis=axis)
        line = _continued(line)
        values = np.moveaxis(line.c, 0, axis)
        knots.append(line.t)
        degrees.append(degree)
    return NdBSpline(tuple(knots), values, tuple(degrees))


def _continued(line: BSpline) -> BSpline:
    """The spline with one long piece more at each end: its Taylor parabola, in Bernstein form.

    The rays that complete a field run a little past its points, and so past the end of a table that
    only just covers them. On a cubic they would run to infinity.
    """
    k, (low, high) = line.k, line.t[[0, -1]]
    inner, reach = BSpline(line.t, line.c, k), _CONTINUATION * (high - low)
    j = np.arange(k + 1)
    powers = np.array([j**0, j / k, j * (j - 1) / (2 * k * (k - 1))])
    before, after = (
        np.tensordot(powers, [inner(end, n) * length**n for n in range(3)], (0, 0))
        for end, length in ((low, -reach), (high, reach))
    )
    knots = np.pad(line.t, k + 1, constant_values=(low - reach, high + reach))
    return BSpline(knots, np.concatenate([before[::-1], line.c, after]), k)


def _smoothest_fit(values: Floats, axes: list[Floats], noise: float) -> NdBSpline:
    """Add pieces, along the axis where they help most, until the noise explains the misfit."""
    points = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)

    def misfit(pieces: tuple[int, ...]) -> float:
        return float(np.sqrt(np.mean((_fit(values, axes, pieces)(points) - values) ** 2)))

    # The rms of n samples of noise scatters by 1 / sqrt(2n) of itself; allow three times that.
    allowed, pieces = noise * (1 + 3 / np.sqrt(2 * values.size)), (1,) * len(axes)
    while misfit(pieces) > allowed:
        finer = [
            (*pieces[:axis], n + 1 + n // 4, *pieces[axis + 1 :])
            for axis, n in enumerate(pieces)
            if 2 * n < len(axes[axis])
        ]
        if not finer:
            break
        pieces = min(finer, key=misfit)
    return _fit(values, axes, pieces)


def _read_axes(grid: Any) -> list[Floats]:
    given = grid.axes if isinstance(grid, Grid) else grid if is_tuple_of_axes(grid) else [grid]
    if len(given) > 2:
        raise ValueError(f"a profile is in 1-D or 2-D, but the grid has {len(given)} axes.")
    axes = [require_reals(f"axis {number}", x, 24) for number, x in enumerate(given)]
    for number, x in enumerate(axes):
        if x.ndim != 1 or len(x) < _FEWEST_SAMPLES or len(np.unique(x)) < len(x):
            raise ValueError(
                f"axis {number} of a profile must be a 1-D array of at least {_FEWEST_SAMPLES} "
                "positions, none of them repeated. In 2-D pass the axes (x, y), not a meshgrid."
            )
    return axes
