"""Lattices, and fields sampled on them."""

from symmt.sampling.field import Field, load
from symmt.sampling.grid import Grid, GridLike, as_grid

__all__ = ["Field", "Grid", "GridLike", "as_grid", "load"]
