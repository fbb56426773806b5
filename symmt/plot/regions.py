"""Stability regions in the complex w plane."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from symmt.errors import require_integer, require_real
from symmt.group.entries import Floats
from symmt.plot import axes

_PIXELS = 400  # even, so that no sample lies on an axis, where the exact factor has modulus one
_MOST_STEPS = 1000
_MOST_ORDER = 32


def stability(
    ax: Axes | None = None,
    *,
    order: int | None = 1,
    A: float = 1.0,
    steps: int = 1,
    reach: float = 3.0,
    **style: Any,
) -> Axes:
    """Shade the w = kappa sqrt(B/A) for which equal steps do not magnify exp(kappa q).

    A solid line marks where they magnify it tenfold. Real wave numbers lie on the imaginary axis,
    or on the real axis if B/A < 0; a thick line marks those that are stable. The formula is
    `symmt.symbolic.magnification`. To compare schemes, draw them on the same axes.

    Parameters
    ----------
    ax : matplotlib.axes.Axes, optional
    order : int or None
        Of the series, up to 32. None is the exact transform.
    A : float
        Each step's A, which matters from the second step on.
    steps : int
        Up to 1000.
    reach : float
        The largest real and imaginary part of w.
    **style
        For the line; its ``color`` and ``label`` are the region's too.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import symmt as mt
    >>> ax = mt.plot.stability(mt.plot.stability(order=None), order=1)
    >>> [text.get_text() for text in ax.get_legend().texts]
    ['exact', 'order 1']
    """
    steps, A = require_integer("steps", steps, 1, _MOST_STEPS), require_real("A", A)
    order = order if order is None else require_integer("order", order, 1, _MOST_ORDER)
    if not A or require_real("reach", reach) <= 0:
        raise ValueError(f"A must not be zero, and reach must be positive; got {A} and {reach}.")
    x = np.linspace(-reach, reach, _PIXELS)
    growth = _log_magnification(x + 1j * x[:, None], order, A, steps)
    ax = axes.read_axes(ax)
    name = "exact" if order is None else f"order {order}"
    label = name if steps == 1 else f"{name}, {steps} steps, $A = {A:g}$"
    style.setdefault("label", label)
    (line,) = ax.plot([], [], **style)
    colour = line.get_color()
    ax.contourf(x, x, growth, [min(growth.min(), 0) - 1, 0], colors=[colour], alpha=0.3)
    ax.contour(
        x,
        x,
        growth,
        [1],
        colors=[colour],
        linewidths=line.get_linewidth(),
        linestyles=line.get_linestyle(),
    )
    if order is not None:
        _mark_stable_wavenumbers(ax, x, _log_magnification(1j * x, order, A, steps), colour)
    ax.set(xlabel=r"$\mathrm{Re}\,w$", ylabel=r"$\mathrm{Im}\,w$", aspect="equal")
    if ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize="small", loc="lower right")
    return ax


def _mark_stable_wavenumbers(ax: Axes, x: Floats, growth: Floats, colour: Any) -> None:
    """Stretches of the axes lie on the region's border, where the shade can't show them."""
    stable = np.append(np.where(growth <= 0, x, np.nan), np.nan)
    ax.plot(np.append(stable, 0 * stable), np.append(0 * stable, stable), color=colour, linewidth=4)


def _log_magnification(w: Any, order: int | None, A: float, steps: int) -> Floats:
    """log10 of `magnification`, summed step by step, since the product soon overflows."""
    import sympy

    from symmt.symbolic import amplification

    symbol = sympy.Symbol("w")
    factor = amplification(symbol, order)
    logarithm = sympy.lambdify(symbol, factor.exp if order is None else sympy.log(factor), "numpy")
    total = np.zeros(w.shape)
    with np.errstate(all="ignore"):
        for _ in range(steps):
            total, w = total + logarithm(w).real, w / A
    return np.nan_to_num(total / np.log(10), nan=1e100).clip(-1e100, 1e100)
