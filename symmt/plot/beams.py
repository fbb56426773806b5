"""The rays and the caustics of a beam."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.lines import Line2D

from symmt.errors import require_flag, require_integer
from symmt.plot import axes

if TYPE_CHECKING:
    from symmt.caustics import Beam

_CAUSTIC_COLOUR = "#00b8d9"  # stands out from white paper and from the dark colours of a field
_LEAP = 4  # times both of its neighbours: a step along a smooth curve is never so long


def rays(
    beam: Beam,
    ax: Axes | None = None,
    *,
    count: int = 21,
    caustics: bool = True,
    plane: tuple[int, int] = (0, 1),
    **style: Any,
) -> Axes:
    """Draw the rays of a beam and its caustics, over whatever the axes already show.

    Parameters
    ----------
    beam : Beam
    ax : matplotlib.axes.Axes, optional
        If they hold a picture, such as that of `field`, its view is kept.
    count : int
        The number of rays.
    caustics : bool
        Whether to draw the caustics too.
    plane : (int, int)
        The coordinates that run across and up. In 3-D, the rays are the row through the middle of
        the beam that starts along the later of these, and they are projected onto this plane.
    **style
        Passed to ``ax.plot`` for the rays.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import numpy as np, sympy, symmt as mt
    >>> x, y, px, py = sympy.symbols("x y p_x p_y", real=True)
    >>> Y = np.linspace(-2, 2, 100)
    >>> wave = mt.caustics.Eikonal(100 * Y, np.exp(-Y**2 / 0.18), Y)
    >>> D = (px**2 + py**2) / 200 - 200 * (1 - x)
    >>> beam = mt.caustics.launch(D, (x, y), (px, py), wave, guess=200, time=1.7)
    >>> psi = beam.field((np.linspace(0.4, 0.9, 100), np.linspace(-0.5, 2, 100)))
    >>> ax = mt.plot.rays(beam, mt.plot.field(psi, part="amplitude"))
    >>> ax.lines[-1].get_label()
    'caustic'
    """
    from symmt.caustics import Beam

    if not isinstance(beam, Beam):
        raise TypeError(f"expected a Beam, got {type(beam).__name__}. Use symmt.caustics.launch.")
    if np.shape(plane) != (2,) or plane[0] == plane[1]:
        raise ValueError(f"plane must be the numbers of two different coordinates, got {plane!r}.")
    shown = [require_integer("a coordinate of plane", j, 0, beam.ndim - 1) for j in plane]
    lines = _middle_row(beam.rays(count), max(shown))[..., shown]
    curves: Any = beam.caustics() if require_flag("caustics", caustics) else []
    ax = axes.read_axes(ax)
    view = {"xlim": ax.get_xlim(), "ylim": ax.get_ylim()} if ax.has_data() else {}
    defaults: dict[str, Any] = {
        "color": "white" if ax.images else "0.35",
        "linewidth": 0.6,
        "alpha": 0.6,
        "label": "rays",
    }
    # One line with gaps makes one entry in a legend.
    joined = np.pad(lines, [(0, 0), (0, 1), (0, 0)], constant_values=np.nan).reshape(-1, 2)
    ax.plot(*joined.T, **(defaults | normalize_kwargs(style, Line2D)))
    for number, curve in enumerate(curves):
        points = _middle_row(curve, max(shown))[:, shown]
        label = "caustic" if number == 0 else None
        # The markers show a focus, where the curve shrinks to a point.
        look: dict[str, Any] = {"color": _CAUSTIC_COLOUR, "linewidth": 1.2, "markersize": 1.5}
        ax.plot(*_with_gaps(points).T, ".-", label=label, **look)
    ax.set(xlabel=f"$q_{shown[0] + 1}$", ylabel=f"$q_{shown[1] + 1}$", **view)
    return ax


def _with_gaps(points: Any) -> Any:
    """Break a curve where it leaps to another caustic, as one enters or leaves the rays' time."""
    steps = np.pad(np.abs(np.diff(points, axis=0)), [(1, 1), (0, 0)], constant_values=np.nan)
    # Steps that are small against the whole curve, or are only its rounding, are no leaps.
    low, high = np.fmin.reduce(points), np.fmax.reduce(points)
    small = (high - low) / len(points) + 1e-6 * np.abs(high)
    is_leap = steps[1:-1] > _LEAP * np.fmax(steps[:-2], steps[2:]) + small
    return np.insert(points, np.flatnonzero(is_leap.any(axis=1)) + 1, np.nan, axis=0)


def _middle_row(values: Any, coordinate: int) -> Any:
    """Of the square of rays in 3-D, the row along one coordinate of the launch plane."""
    if values.shape[-1] == 2:
        return values
    count = round(len(values) ** 0.5)
    return values.reshape(count, count, *values.shape[1:]).take(count // 2, axis=2 - coordinate)
