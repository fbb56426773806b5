"""The metaplectic group: elements with numbers or symbols, and paths through them.

Other packages read them through the functions of `access`, and through a path's `Curve`.
"""

from symmt.group.access import (
    Motion,
    MotionLike,
    as_element,
    as_exact,
    as_motion,
    as_path,
    exact_shift,
    float_matrix,
    generator_of,
    is_displaced,
    shift_at,
    split,
)
from symmt.group.aliases import MatrixLike, RealLike, VectorLike
from symmt.group.constructors import chirp, dilation, displacement, drift, rotation
from symmt.group.flow import flow
from symmt.group.metaplectic import ElementLike, Metaplectic, as_kind
from symmt.group.path import Path, curve_of, path_of
from symmt.group.shifts import Shift

__all__ = [
    "ElementLike", "MatrixLike", "Metaplectic", "Motion", "MotionLike", "Path", "RealLike", "Shift",
    "VectorLike", "as_element", "as_exact", "as_kind", "as_motion", "as_path", "chirp", "curve_of",
    "dilation", "displacement", "drift", "exact_shift", "float_matrix", "flow", "generator_of",
    "is_displaced", "path_of", "rotation", "shift_at", "split",
]  # fmt: skip
