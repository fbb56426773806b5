"""Geometrical optics through caustics: rays, their fields and levels, and the eikonal NIMT."""

from symmt.caustics.beam import Beam, launch, source
from symmt.caustics.crossing import CausticError
from symmt.caustics.eikonal import eikonal_transform
from symmt.caustics.profiles import profile
from symmt.caustics.quantization import eigenvalues
from symmt.caustics.rays import Ray, RayPoints, trace
from symmt.caustics.wave import Eikonal

__all__ = [
    "Beam",
    "CausticError",
    "Eikonal",
    "Ray",
    "RayPoints",
    "eigenvalues",
    "eikonal_transform",
    "launch",
    "profile",
    "source",
    "trace",
]
