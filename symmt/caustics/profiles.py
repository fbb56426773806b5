"""A table as a SymPy function, so that it can stand in a dispersion relation.

The function is a spline. Each of its derivatives is another SymPy function of the same table, so
D can be differentiated and lambdified as if it held a formula.
"""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from functools import reduce
from math import ceil
from typing import Any

import numpy as np
import sympy
from numpy.typing import ArrayLike
from scipy.interpolate import BSpline, NdBSpline, make_interp_spline
from scipy.optimize import minimize_scalar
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
# To a noisy table's length. The fit changes little within a factor of 1.4, and 512 take 0.1 s.
_PIECES = 1 / 16, 1 / 4, 1 / 2, 1, *np.unique(np.round(2 ** np.arange(1, 9.5, 0.5)))


def profile(values: ArrayLike, grid: GridLike, noise: float | None = None) -> Any:
    """A smooth function through samples in 1-D or 2-D, for use in a dispersion relation.

    Parameters
    ----------
    values : array_like
        Real, in "ij" order. For a complex profile, make one of each part.
    grid : 1-D array, pair of 1-D arrays, or Grid
        The positions along each axis, at least 4. They need not be evenly spaced.
    noise : float, optional
        The root-mean-square error of the values. The spline is then a smooth fit, which levels
        off past the ends. By default it passes through every sample, and goes on as a parabola.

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
        fit = _smooth_fit(values, axes, noise / peak) if noise else _interpolation(values, axes)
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


def _interpolation(values: Floats, axes: list[Floats]) -> NdBSpline:
    """The spline through the samples."""
    lines = []
    for axis, x in enumerate(axes):
        degree = min(_DEGREE, len(x) - 1 - len(x) % 2)
        lines.append(_continued(make_interp_spline(x, values, degree, axis=axis)))
        values = np.moveaxis(lines[-1].c, 0, axis)
    return NdBSpline(tuple(line.t for line in lines), values, tuple(line.k for line in lines))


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


class _Basis:
    """Splines along one axis whose coefficients take independent random steps, as modes.

    The modes are orthonormal over the samples, and independent, with these `variances`. Each piece
    holds an equal share of the `marks`.
    """

    def __init__(self, x: Floats, pieces: float, marks: Floats) -> None:
        k, breaks = _DEGREE, np.quantile(marks, np.linspace(0, 1, ceil(pieces) + 1))
        if pieces < 1:
            breaks = breaks.mean() + (breaks - breaks.mean()) / pieces
        first, last = np.diff(breaks)[[0, -1], None] * np.arange(1, 2 * k + 1)
        knots = np.concatenate([breaks[0] - first[::-1], breaks, breaks[-1] + last])
        self._design = BSpline.design_matrix(x, knots[k:-k], k, extrapolate=True)
        reach = _CONTINUATION * np.ptp(x)
        self.knots = np.pad(knots, k + 1, constant_values=(knots[0] - reach, knots[-1] + reach))
        walks = np.tri(self._design.shape[1])
        walks -= self._design.mean(axis=0) @ walks
        walks[:, 0] = np.sqrt(max(pieces, 1)) / 2  # the mean, which is as free as the rest
        variances, modes = np.linalg.eigh(walks.T @ (self._design.T @ self._design @ walks))
        is_known = variances > 1e-14 * variances[-1]  # the others are rounding
        self.variances = variances[is_known]
        self.modes = walks @ modes[:, is_known] / np.sqrt(self.variances)

    def amplitudes(self, values: Floats) -> Floats:
        """Those of the modes along the first axis, which becomes the last."""
        return (self._design.T @ values).T @ self.modes


def _bases(x: Floats) -> list[_Basis]:
    """Crowded samples may or may not mark fine detail, so equal pieces are tried as well."""
    is_even = np.ptp(np.diff(x)) < 0.1 * np.diff(x).mean()
    markings = [x] if is_even else [x[[0, -1]], x]
    return [_Basis(x, n, marks) for marks in markings for n in _PIECES if n < len(x)]


def _smooth_fit(values: Floats, axes: list[Floats], noise: float) -> NdBSpline:
    """The most probable spline, if its slope is a random function with a mean of zero.

    The lengths of its pieces and the size of that slope are those that make the samples most
    likely. So a straight table gets pieces far longer than itself, and stays straight. Past the
    ends the slope dies away within a few pieces, whereas a polynomial would magnify the noise.
    """
    mean = values.mean()

    def fit(bases: list[_Basis]) -> tuple[float, Floats]:
        """-2 log of the samples' likelihood, less a constant, and the most probable amplitudes."""
        found = reduce(lambda f, basis: basis.amplitudes(f), bases, (values - mean) / noise)
        variances = reduce(np.multiply.outer, [basis.variances for basis in bases])

        def cost(log_size: float) -> float:
            ratios = np.exp(log_size) * variances
            return float((np.log1p(ratios) + found**2 / (1 + ratios)).sum())

        best = minimize_scalar(cost, bounds=(-30, 60), options={"xatol": 0.05})
        return best.fun - np.square(found).sum(), found / (1 + np.exp(-best.x) / variances)

    choices = list(map(_bases, axes))
    bases = [line[-1] for line in choices]
    for axis in [*range(len(axes))] * len(axes):
        trials = ([*bases[:axis], basis, *bases[axis + 1 :]] for basis in choices[axis])
        bases = min(trials, key=lambda trial: fit(trial)[0])
    c = mean + noise * reduce(lambda f, basis: (basis.modes @ f).T, bases, fit(bases)[1])
    spline = NdBSpline(tuple(b.knots for b in bases), np.pad(c, 2 * _DEGREE + 1, "edge"), _DEGREE)
    misfit = spline(np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)) - values
    # Detail that is finer than the shortest pieces must not be lost.
    return spline if np.sqrt(np.mean(misfit**2)) < 2 * noise else _interpolation(values, axes)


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
