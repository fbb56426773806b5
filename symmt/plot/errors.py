"""Errors against resolution, with their fitted slopes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter
from numpy.typing import ArrayLike

from symmt.errors import require_reals
from symmt.fitting import fit_power_law
from symmt.group.entries import Floats
from symmt.memory import require_memory_for
from symmt.plot import axes

_MOST_TICKS = 8
_BYTES_PER_POINT = 150  # for the fit, and Matplotlib's copies


def convergence(
    x: ArrayLike,
    errors: ArrayLike | Mapping[Any, ArrayLike],
    ax: Axes | None = None,
    *,
    xlabel: str = "steps",
    **style: Any,
) -> Axes:
    """Draw errors on logarithmic axes, each curve with its fitted slope in the legend.

    The fit, a dotted line, leaves out the points where a curve has levelled off or turned back up.

    Parameters
    ----------
    x : array_like
        Positive values of whatever was refined: steps, points or a step size.
    errors : array_like, or a mapping from labels to array_like
        One error for each x. Zero, infinity and NaN, as from a run that failed, leave gaps.
    ax : matplotlib.axes.Axes, optional
    xlabel : str
    **style
        Passed to ``ax.plot``.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import symmt as mt
    >>> ax = mt.plot.convergence([10, 20, 40], {"order 2": [1.6e-2, 4e-3, 1e-3]})
    >>> ax.get_legend().texts[0].get_text()
    'order 2: slope $-2.00$'
    """
    sizes = require_reals("x", x, _BYTES_PER_POINT)
    if sizes.ndim != 1 or not sizes.size or (sizes <= 0).any():
        raise ValueError(
            f"x must be a list of positive numbers, for a logarithmic axis; got {x!r}."
        )
    named = errors if isinstance(errors, Mapping) else {style.pop("label", ""): errors}
    curves = {str(name): _read_errors(values, sizes) for name, values in named.items()}
    ax, order = axes.read_axes(ax), np.argsort(sizes)
    for name, values in curves.items():
        _draw(ax, sizes[order], values[order], name, style)
    ax.set(xscale="log", yscale="log", xlabel=xlabel, ylabel="error")
    if len(sizes) <= _MOST_TICKS:
        ax.set_xticks(sizes, [f"{size:.4g}" for size in sizes])
        ax.xaxis.set_minor_formatter(NullFormatter())
    ax.grid(alpha=0.3)
    if ax.get_legend_handles_labels()[0]:
        _legend_below_the_curves(ax)
    return ax


def _legend_below_the_curves(ax: Axes) -> None:
    """Curves that fall across the whole picture leave no corner free, so make room under them."""
    legend = ax.legend(fontsize="small", loc="lower left")
    share = min(legend.get_window_extent().height / ax.bbox.height + 0.06, 0.6)
    low, high = ax.dataLim.intervaly
    if 0 < low < high < np.inf:
        decades = np.log10(high) - np.log10(low)
        ax.set_ylim(low / 10 ** (decades * share / (1 - share)), high * 10 ** (decades / 20))


def _read_errors(values: ArrayLike, sizes: Floats) -> Floats:
    require_memory_for("the errors", values, 16)
    if np.iscomplexobj(values) or ((errors := np.array(values, dtype=float)) < 0).any():
        raise ValueError("errors must be real and not negative. Pass their absolute values.")
    if errors.shape != sizes.shape:
        raise ValueError(f"there are {len(sizes)} values of x, but errors of shape {errors.shape}.")
    return axes.drawable(np.where(np.isfinite(errors) & (errors > 0), errors, np.nan))


def _draw(ax: Axes, x: Floats, errors: Floats, name: str, style: dict[str, Any]) -> None:
    style = {"marker": "o", "label": name} | style
    (line,) = ax.plot(x, errors, **style)
    if fit := fit_power_law(x, errors):
        ends = np.array([0.9 * min(fit.span), 1.1 * max(fit.span)])
        ax.plot(ends, fit.at(ends), ":", color=line.get_color())
        line.set_label(f"{name}: slope ${fit.slope:.2f}$".removeprefix(": "))
