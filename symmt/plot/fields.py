"""Pictures of a field in one and two dimensions."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm, Normalize
from matplotlib.ticker import ScalarFormatter

from symmt.errors import require_choice, require_flag
from symmt.plot import axes
from symmt.sampling import Field

_PARTS: dict[str, tuple[Callable[[Any], Any], str]] = {
    "complex": (np.abs, r"$|\psi|$"),
    "amplitude": (np.abs, r"$|\psi|$"),
    "intensity": (lambda values: np.abs(values) ** 2, r"$|\psi|^2$"),
    "phase": (np.angle, r"$\arg\psi$"),
    "real": (np.real, r"$\mathrm{Re}\,\psi$"),
    "imag": (np.imag, r"$\mathrm{Im}\,\psi$"),
}
_NO_PHASE_BELOW = 1e-6  # of the peak: ten times the rounding of single precision
_LONGEST_EQUAL_ASPECT = 8  # a longer picture would be a sliver
_MOST_STRIPES = 4000  # more than a screen has pixels


def field(
    psi: Field,
    ax: Axes | None = None,
    *,
    part: str = "complex",
    colorbar: bool = True,
    **style: Any,
) -> Axes:
    """Draw a field in one or two dimensions, on any grid.

    Parameters
    ----------
    psi : Field
    ax : matplotlib.axes.Axes, optional
    part : {"complex", "amplitude", "intensity", "phase", "real", "imag"}
        "complex" shows the phase as hue, and the amplitude as height in 1-D or brightness in 2-D.
        "phase" is left blank where the amplitude is under 1e-6 of its peak.
    colorbar : bool
        Whether to explain the colours, if there are any.
    **style
        Passed to ``ax.plot`` in 1-D and to ``ax.imshow`` in 2-D.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import numpy as np, symmt as mt
    >>> q = np.linspace(-4, 4, 201)
    >>> ax = mt.plot.field(mt.Field(np.exp((1j - 1) * q**2), q))
    >>> ax.get_xlabel()
    '$q$'
    """
    draw = _curve if axes.read_field(psi, 2).grid.ndim == 1 else _image
    part, colorbar = require_choice("part", part, tuple(_PARTS)), require_flag("colorbar", colorbar)
    ax = axes.read_axes(ax)
    scale = draw(ax, psi, part, style)
    for axis in (ax.xaxis, ax.yaxis):
        if isinstance(formatter := axis.get_major_formatter(), ScalarFormatter):
            formatter.set_powerlimits((-2, 4))  # labels such as -0.0005 would run together
    if colorbar and scale is not None:
        axes.add_colorbar(ax, scale, _PARTS["phase" if part == "complex" else part][1])
    return ax


def _heights(psi: Field, part: str) -> Any:
    values = psi.values.astype(complex, copy=False)
    with np.errstate(over="ignore"):
        heights, amplitude = axes.drawable(_PARTS[part][0](values)), np.abs(values)
    is_noise = amplitude <= _NO_PHASE_BELOW * amplitude.max()
    return np.where(is_noise, np.nan, heights) if part == "phase" else heights


def _curve(ax: Axes, psi: Field, part: str, style: dict[str, Any]) -> Any:
    (q,), heights = psi.grid.axes, _heights(psi, part)
    ax.set(xlabel="$q$", ylabel=_PARTS[part][1])
    if part == "phase":
        ax.set_yticks(*axes.PHASE_TICKS)
        # A wrap from pi to -pi is no part of the curve.
        wraps = np.flatnonzero(np.abs(np.diff(heights)) > np.pi) + 1
        q, heights = np.insert(q, wraps, np.nan), np.insert(heights, wraps, np.nan)
    (line,) = ax.plot(q, heights, **style)
    if part != "complex":
        return None
    if not {"c", "color"} & style.keys():
        line.set_color("0.15")
    _fill_with_phase(ax, q, psi.values)
    return axes.phase_scale()


def _fill_with_phase(ax: Axes, q: Any, values: Any) -> None:
    """Colour the area under |values|, in stripes that are finer than a coarse grid."""
    stripes = np.linspace(0, len(q) - 1, _MOST_STRIPES)
    x, z = (np.interp(stripes, np.arange(len(q)), samples) for samples in (q, values))
    top = np.interp(stripes, np.arange(len(q)), np.abs(values))
    ax.pcolormesh(
        np.stack([x, x]), np.stack([0 * top, top]), np.angle(z[:-1] + z[1:])[None],
        cmap=axes.phase_colours(), vmin=-np.pi, vmax=np.pi, rasterized=True,
    ).sticky_edges.y[:] = [0]  # fmt: skip
    ax.autoscale_view()


def _image(ax: Axes, psi: Field, part: str, style: dict[str, Any]) -> Any:
    heights = _heights(psi, part)
    defaults: dict[str, Any] = {"cmap": "magma", "norm": Normalize(0, heights.max() or 1)}
    if part == "complex":
        brightness = (heights / (heights.max() or 1))[..., None]
        heights, defaults = (
            axes.phase_scale().to_rgba(np.angle(psi.values))[..., :3] * brightness,
            {},
        )
    elif part == "phase":
        defaults = {
            "cmap": axes.phase_colours(),
            "norm": Normalize(-np.pi, np.pi),
            "interpolation_stage": "rgba",
        }
    elif part in ("real", "imag"):
        defaults = {
            "cmap": axes.SIGNED,
            "norm": CenteredNorm(0, float(np.abs(psi.values).max()) or 1),
        }
    if {"vmin", "vmax"} & style.keys():
        defaults.pop("norm", None)
    width, height = np.abs(psi.grid.basis) @ psi.grid.shape
    is_long = max(width / height, height / width) > _LONGEST_EQUAL_ASPECT
    defaults["aspect"] = "auto" if is_long else "equal"
    image = axes.show_on_grid(ax, heights, psi.grid, **(defaults | style))
    ax.set(xlabel="$q_1$", ylabel="$q_2$")
    return axes.phase_scale() if part == "complex" else image
