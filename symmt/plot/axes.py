"""What the pictures share: their axes, their colours, and images on any lattice."""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.image import AxesImage
from matplotlib.transforms import Affine2D

from symmt.memory import require_memory
from symmt.sampling import Field, Grid
from symmt.sampling.field import batch_shape, require_field, require_finite

SIGNED = "RdBu_r"
PHASE_TICKS = (
    np.pi * np.array([-1, -0.5, 0, 0.5, 1]),
    [r"$-\pi$", r"$-\pi/2$", "0", r"$\pi/2$", r"$\pi$"],
)
_BYTES_PER_SAMPLE = 100  # of a field: its colours or its spectrum, and Matplotlib's copies
_LARGEST_DRAWN = 1e305  # Matplotlib's margins and ticks overflow soon after
_LUMINANCE = np.array([0.2126, 0.7152, 0.0722])


def read_axes(ax: Axes | None) -> Axes:
    """The given axes, or those of a new figure."""
    if ax is None:
        from matplotlib import pyplot

        return pyplot.subplots(layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be one Matplotlib Axes, or None; got {type(ax).__name__}.")
    return ax


def read_field(psi: Field, most_axes: int) -> Field:
    """One field that has few enough axes to be drawn."""
    if require_field(psi).grid.ndim > most_axes:
        raise ValueError(
            f"this picture shows at most {most_axes}-D, but the field is {psi.grid.ndim}-D. "
            "Make a Field of a slice of its values."
        )
    require_finite(psi.values)
    if batch_shape(psi):
        raise ValueError(
            f"a picture shows one field, but this is a batch of the shape {batch_shape(psi)}. "
            "Choose one: psi[0]."
        )
    require_memory(_BYTES_PER_SAMPLE * psi.grid.size, "the picture", "Draw every k-th sample")
    return psi


def drawable(heights: Any) -> Any:
    """Return the heights of a picture, if Matplotlib can scale them."""
    if (np.abs(heights) > _LARGEST_DRAWN).any():
        raise ValueError("the picture's scale overflows. Scale the values down.")
    return heights


@cache
def phase_colours() -> ListedColormap:
    """A circle of hues that are all equally bright, which leaves brightness to the amplitude."""
    angles = (np.arange(256) + 0.5) * np.pi / 128 - np.pi
    hues = np.cos(angles[:, None] - np.array([0, 2, 4]) * np.pi / 3)
    linear = 0.42 + 0.27 * (hues - (hues @ _LUMINANCE)[:, None])
    return ListedColormap(linear ** (1 / 2.2), "phase")


def phase_scale() -> ScalarMappable:
    """The colours of phases from -pi to pi."""
    return ScalarMappable(Normalize(-np.pi, np.pi), phase_colours())


def add_colorbar(ax: Axes, scale: ScalarMappable, label: str) -> None:
    """Put a colour bar beside the axes."""
    bar = ax.figure.colorbar(scale, ax=ax, label=label)
    if scale.cmap.name == "phase":
        bar.set_ticks(PHASE_TICKS[0].tolist(), labels=PHASE_TICKS[1])


def show_on_grid(ax: Axes, values: Any, grid: Grid, **style: Any) -> AxesImage:
    """Draw values[i, j] around the grid's point (i, j), and fit the view to the grid."""
    image = ax.imshow(values.swapaxes(0, 1), origin="lower", **style)
    placing = Affine2D.from_values(*grid.basis.T.flat, *grid.origin)
    image.set_transform(placing + ax.transData)
    corners = placing.transform(np.array([(0, 0), (0, 1), (1, 0), (1, 1)]) * grid.shape - 0.5)
    # imshow took the indices for coordinates.
    image.sticky_edges.x[:], image.sticky_edges.y[:] = [], []
    ax.dataLim.update_from_data_xy(corners, ignore=True)
    ax.set(xlim=ax.dataLim.intervalx, ylim=ax.dataLim.intervaly)
    return image
