"""Paths, stops and moving grids, in the grid's own units.

A frame is [origin | basis]. Products of matrices don't depend on the unit of any axis, but the
pivots of an inverse do, so every inverse is taken with each coordinate in units of its spacing.
"""

from __future__ import annotations

import numpy as np

from symmt.group import Motion, Path, as_path
from symmt.group.entries import Array, Floats, symmetric_part
from symmt.memory import require_memory
from symmt.sampling import Grid

MOST_DIMENSIONS = 6
# On an axis of up to this many points, a rotation may fill half of the band, which is what a
# high-order step resolves. The value gives lengths near 1 on the usual grids for exp(-q^2/2).
_POINTS_FOR_HALF_THE_BAND = 200
# Positions along a path that differ by less are the same but for rounding.
_SAME_POSITION = 1e-14
# A dilation that shrinks a direction by more has left it four digits at most.
_SINGULAR = 1e-12
# The matrices, frames and phases of one step, with their temporaries, for each entry of a block.
_PLANNING_BYTES = 800


def require_dimension(grid: Grid) -> Grid:
    """Refuse a grid with more axes than the kernels are generated for."""
    if grid.ndim > MOST_DIMENSIONS:
        raise ValueError(
            f"the stepping methods are limited to {MOST_DIMENSIONS} dimensions, got {grid.ndim}. "
            "Transform independent axes one after another, or use Spectral()."
        )
    return grid


def spacings(basis: Floats) -> Floats:
    """For each coordinate, the most that it changes from a point to its neighbour."""
    return np.abs(basis).max(axis=-1)


def dual_basis(basis: Floats) -> Floats:
    """The inverse of a basis, or of each of a stack."""
    units = spacings(basis)
    return np.linalg.inv(basis / units[..., :, None]) / units[..., None, :]


def inverse_map(A: Floats, units: Floats) -> Floats:
    """The inverse of each dilation A."""
    ratios = units / units[:, None]
    return np.linalg.inv(A * ratios) / ratios


def is_singular(A: Floats, units: Floats) -> Array:
    """Which of the dilations A have lost a direction to rounding."""
    sizes = np.linalg.svd(A * (units / units[:, None]), compute_uv=False)
    return sizes[..., -1] < _SINGULAR * np.maximum(sizes[..., 0], 1)


def in_index_units(B: Floats, frames: Floats) -> Floats:
    """Each drift B, for derivatives by the index of its frame."""
    dual = dual_basis(frames[..., 1:])
    return symmetric_part(dual @ B @ dual.swapaxes(-1, -2))


def rotation_lengths(grid: Grid) -> Floats:
    """The units in which to rotate phase space, where a matrix such as -I doesn't say.

    A quarter turn in these units takes the grid's edges to a part of its band limit. That part
    falls as the root of the number of points, so a finer grid and a wider one both help.
    """
    points = np.array(grid.shape)
    theta = np.pi / 2 * np.sqrt(np.minimum(_POINTS_FOR_HALF_THE_BAND / points, 1))
    reach = np.abs(grid.basis) @ points / 2
    return np.sqrt(reach / (theta @ np.abs(dual_basis(grid.basis))))


def path_on(S: Motion, grid: Grid) -> Path:
    """The path that the steps follow on this grid, with any displacement."""
    return as_path(S, rotation_lengths(grid), displaced=True)


def even_positions(steps: int, ndim: int) -> Floats:
    """The ends of equal steps along a path."""
    require_memory(_PLANNING_BYTES * ndim**2 * steps, f"planning {steps} steps", "Use fewer steps")
    return np.arange(steps + 1) / steps


def with_stops(s: Floats, at: Floats) -> tuple[Floats, Array]:
    """The positions `s` up to the last stop, with the stops added, and the index of each stop."""
    nearest = s[np.searchsorted(s, at - _SAME_POSITION).clip(max=len(s) - 1)]
    at = np.where(np.abs(nearest - at) <= _SAME_POSITION, nearest, at)
    s = np.union1d(s[s <= at[-1]], at)
    return s, np.searchsorted(s, at)


def moved_frames(grid: Grid, dilations: Floats) -> Floats:
    """The frame at the start, and after each of the dilations in turn."""
    products, reach = np.concatenate([np.eye(grid.ndim)[None], dilations]), 1
    with np.errstate(over="ignore", invalid="ignore"):
        while reach < len(products):
            products[reach:] = products[reach:] @ products[:-reach]
            reach *= 2
        return products @ np.column_stack([grid.origin, grid.basis])


def grid_of(frame: Floats, shape: tuple[int, ...]) -> Grid:
    """The grid that has moved to this frame."""
    try:
        return Grid(shape, frame[:, 0], frame[:, 1:])
    except ValueError:
        raise ValueError(
            "the grid moves with each step's A, and here it collapses or overflows. "
            "Use more steps, a shorter path, or the method Spectral()."
        ) from None
