"""Paraxial optical elements, as elements of the metaplectic group, and exact free propagation.

A wave is psi(x, y) exp(i(k z - omega t)), with k = 2 pi index / wavelength, and an element acts on
the envelope psi. The carrier phase, 2 pi (optical path along the axis) / wavelength, is left out;
the Gouy phase is kept. A ray at the angle theta has the momentum p = k theta.

`wavelength` is always that in vacuum. Any unit of length will do, if the grid and all the
arguments share it. In ``S2 @ S1`` the light meets S1 first.
"""

from symmt.optics.angular_spectrum import propagate
from symmt.optics.elements import (
    cylindrical_lens,
    decentred,
    free_space,
    graded_index,
    thin_lens,
    tilt,
)
from symmt.optics.rays import ray_matrix

__all__ = [
    "cylindrical_lens", "decentred", "free_space", "graded_index", "propagate", "ray_matrix",
    "thin_lens", "tilt",
]  # fmt: skip
