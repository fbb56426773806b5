"""The Wigner function, with classical trajectories."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from symmt.errors import collect_warnings, require_flag, require_reals
from symmt.group import MotionLike, as_path, curve_of, is_displaced
from symmt.group.entries import Floats
from symmt.memory import require_memory
from symmt.plot import axes
from symmt.sampling import Field, Grid, monitor
from symmt.sampling.wigner import Wigner, report_sampling
from symmt.sampling.wigner import wigner as wigner_function

_VISIBLE = 3e-4  # of the largest amplitude; interference with the peak is of this size too
# A share of the energy at the grid's border that gives an error of 1%, or two shades of colour.
_VISIBLE_SHARE = 1e-4
_FEWEST_PIXELS, _MOST_PIXELS = 100, 1500
_TRAJECTORY_COLOUR = "0.45"


def wigner(
    psi: Field,
    ax: Axes | None = None,
    *,
    path: MotionLike | None = None,
    starts: ArrayLike | None = None,
    limits: ArrayLike | None = None,
    colorbar: bool = True,
    **style: Any,
) -> Axes:
    """Draw the Wigner function of a 1-D field: red where it is positive, blue where negative.

    Parameters
    ----------
    psi : Field
    ax : matplotlib.axes.Axes, optional
    path : Path, Metaplectic or matrix, optional
        The motion whose classical trajectories to draw, such as ``rotation(2 * pi)``.
    starts : array_like of shape (..., 2), optional
        The points (q, p) where the trajectories begin. By default they lie along a diagonal.
    limits : ((q_min, q_max), (p_min, p_max)), optional
        The view. By default it is where the field and its spectrum are visible.
    colorbar : bool
    **style
        Passed to ``ax.imshow``. ``vmax`` alone sets both ends of the scale.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import numpy as np, symmt as mt
    >>> q = np.linspace(-10, 10, 201)
    >>> psi = mt.Field(np.exp(-(q + 3)**2 + 2j * q), q)
    >>> ax = mt.plot.wigner(psi, path=mt.rotation(np.pi / 2), starts=[(-3, 2)])
    >>> ax.lines[0].get_xydata()[-1].round(6)
    array([2., 3.])
    """
    W, colorbar = _visible_part(axes.read_field(psi, 1)), require_flag("colorbar", colorbar)
    view = np.array([(x[0], x[-1]) for x in W.grid.axes]) if limits is None else _read_view(limits)
    heights, curves = axes.drawable(W.values.astype(float)), _trajectories(path, starts, view)
    ax = axes.read_axes(ax)
    defaults = {
        "cmap": axes.SIGNED,
        "aspect": "auto",
        "interpolation": "spline36",
        "interpolation_stage": "data",
    }
    if "norm" not in style:
        top = style.get("vmax", np.abs(heights).max() or 1)
        defaults |= {"vmin": -top, "vmax": top}
    image = axes.show_on_grid(ax, heights, W.grid, **(defaults | style))
    ax.set_facecolor(image.to_rgba(np.zeros(1))[0])
    if limits is None and starts is not None:
        view = _widened(view, curves)
    ax.set(xlabel="$q$", ylabel="$p$", xlim=view[0], ylim=view[1])
    for curve in curves:
        _draw_trajectory(ax, curve, view)
    if colorbar:
        axes.add_colorbar(ax, image, "$W$")
    return ax


def _visible_part(psi: Field) -> Wigner:
    """The Wigner function where it can be seen, on a grid that resolves its fringes."""
    report_sampling(psi, _VISIBLE_SHARE)
    (q,), h = psi.grid.axes, psi.grid.basis.item()
    inside = _visible(psi.values)
    part = Field(psi.values[inside], Grid(inside.stop - inside.start, q[inside.start], h))
    # Padded, so that a spectrum with narrow lines is not missed between its samples.
    size = 4 * part.grid.size
    band = _visible(np.fft.fftshift(np.fft.fft(monitor.moderated(part.values[None])[0][0], size)))
    p = 2 * np.pi * np.fft.fftshift(np.fft.fftfreq(size, h))[band]
    # Two parts at opposite ends of the view make one fringe for each cell of area 2 pi.
    pixels = np.clip((band.stop - band.start) // 2, _FEWEST_PIXELS, _MOST_PIXELS)
    ends = (q[inside].min() - abs(h) / 2, q[inside].max() + abs(h) / 2), (p.min(), p.max())
    with collect_warnings():  # the cut above is too faint to see
        return wigner_function(part, [np.linspace(*each, pixels) for each in ends])


def _visible(values: Any) -> slice:
    amplitude = np.abs(values)
    seen = np.flatnonzero(amplitude >= _VISIBLE * amplitude.max())
    return slice(max(seen[0] - 2, 0), min(seen[-1] + 3, len(values)))


def _read_view(limits: ArrayLike) -> Floats:
    view = require_reals("limits", limits)
    if view.shape != (2, 2) or (view[:, 0] >= view[:, 1]).any():
        raise ValueError(f"limits must be ((q_min, q_max), (p_min, p_max)), got {limits!r}.")
    return view


def _trajectories(path: Any, starts: ArrayLike | None, view: Floats) -> Floats:
    """The points z(s) = S(s) z(0) + d(s), with the axes (trajectory, s, q or p)."""
    if path is None:
        if starts is not None:
            raise ValueError("trajectories need a path as well as their starts. Pass path=...")
        return np.empty((0, 0, 2))
    path = as_path(path, np.sqrt(np.divide(*np.ptp(view, axis=1)))[None], displaced=True)
    if path.ndim != 1:
        raise ValueError(f"the field is 1-D, but the path is for {path.ndim}-D.")
    if starts is None:
        starts = view[:, 0] + np.linspace(0, 1, 11)[1:-1, None] * (view[:, 1] - view[:, 0])
    points = require_reals("starts", starts)
    if points.shape[-1:] != (2,):
        raise ValueError(
            f"starts must be points (q, p), of the shape (..., 2); got {points.shape}."
        )
    # The path's own knots are close wherever it moves fast.
    curve = curve_of(path.linear)
    knots = curve.knots[0]
    s = np.interp(np.linspace(0, 1, max(200, 4 * len(knots))), np.linspace(0, 1, len(knots)), knots)
    require_memory(32 * len(s) * points.size, "drawing the trajectories", "Use fewer starts")
    curves = np.einsum("sab,tb->tsa", curve.matrices(s), points.reshape(-1, 2))
    return curves + [path(x) @ np.zeros(2) for x in s] if is_displaced(path) else curves


def _widened(view: Floats, curves: Floats) -> Floats:
    points = np.vstack([view.T, curves.reshape(-1, 2)])
    low, high = points.min(axis=0), points.max(axis=0)
    return np.stack([low - (high - low) / 40, high + (high - low) / 40], axis=1)


def _draw_trajectory(ax: Axes, curve: Floats, view: Floats) -> None:
    """A grey line, with an arrow at the middle of the part that is in view."""
    ax.plot(*curve.T, color=_TRAJECTORY_COLOUR, linewidth=0.7)
    seen = np.flatnonzero((curve == curve.clip(*view.T))[:-1].all(axis=1))
    if seen.size and (np.ptp(curve[seen], axis=0) > np.ptp(view, axis=1) / 20).any():
        tail, head = curve[seen[len(seen) // 2] :][:2]
        arrow = {
            "arrowstyle": "-|>",
            "color": _TRAJECTORY_COLOUR,
            "shrinkA": 0,
            "shrinkB": 0,
            "linewidth": 0,
        }
        ax.annotate("", tuple(head), tuple(tail), arrowprops=arrow)
