"""The element of a ray-transfer matrix, which acts on positions and angles."""

from __future__ import annotations

import math
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from symmt.errors import drop_units, require_flag, require_positive, require_reals
from symmt.group import Metaplectic, dilation, displacement, luneburg
from symmt.group.constructors import uncoupled
from symmt.group.entries import Floats
from symmt.optics.scans import WAVELENGTH, Scan, Values, cases, gathered, require_ndim

_ORDERS = "(x, y, angle x, angle y)", "(x, angle x, y, angle y)"


@overload
def ray_matrix(
    matrix: ArrayLike,
    wavelength: float,
    *,
    index_in: float = ...,
    index_out: float = ...,
    ndim: int = ...,
    sign: int = ...,
    rounded: bool = ...,
    interleaved: bool = ...,
) -> Metaplectic: ...
@overload
def ray_matrix(
    matrix: ArrayLike,
    wavelength: Values,
    *,
    index_in: Values = ...,
    index_out: Values = ...,
    ndim: int = ...,
    sign: int = ...,
    rounded: bool = ...,
    interleaved: bool = ...,
) -> Metaplectic | Scan: ...
def ray_matrix(
    matrix: ArrayLike,
    wavelength: Values,
    *,
    index_in: Values = 1.0,
    index_out: Values = 1.0,
    ndim: int = 2,
    sign: int = 1,
    rounded: bool = False,
    interleaved: bool = False,
) -> Metaplectic | Scan:
    """The element of any ray-transfer (ABCD) matrix.

    Parameters
    ----------
    matrix : array_like
        2 x 2, acting on (x, theta) and alike on each axis; or 4 x 4, acting on
        (x, y, theta_x, theta_y). A 2 x 2 matrix has the determinant ``index_in / index_out``.
        A misaligned system is 3 x 3 or 5 x 5: its last column holds the ray that the axis turns
        into, and its last row is (0, ..., 0, 1). A 3 x 3 matrix shifts each axis alike.
    wavelength : float
        In vacuum. An array gives a scan, as for `free_space`.
    index_in, index_out : float
        The refractive indices before and after. Leave them at 1 for reduced angles, n theta.
    ndim : {1, 2}
        The number of transverse axes.
    sign : {1, -1}
        A matrix doesn't say how many foci the light went through, which decides the field's sign.
        To have that followed, compose the system from its elements.
    rounded : bool
        Whether to repair entries that were typed with few digits, as `Metaplectic.nearest` does.
    interleaved : bool
        Whether a 4 x 4 or 5 x 5 matrix acts on (x, theta_x, y, theta_y) instead.

    Examples
    --------
    >>> import symmt as mt
    >>> mt.optics.ray_matrix([[1, 0.1], [0, 1]], 633e-9) == mt.optics.free_space(0.1, 633e-9)
    True
    """
    given = {"the ray matrix": matrix, WAVELENGTH: wavelength}
    indices = {"index_in": index_in, "index_out": index_out}
    matrix, wavelength, *bare = drop_units(given | indices, (None, 1, 0, 0))
    rays, axis_ray = _read_rays(matrix, require_ndim(ndim))
    is_rounded, is_paired = (
        require_flag("rounded", rounded),
        require_flag("interleaved", interleaved),
    )
    order = luneburg.paired_order(len(rays))
    readings = [rays, rays[np.ix_(order, order)]]

    def element(wavelength: float, n_in: float, n_out: float) -> Metaplectic:
        k = 2 * math.pi / require_positive(WAVELENGTH, wavelength)
        k_in, k_out = (
            k * require_positive("index_in", n_in),
            k * require_positive("index_out", n_out),
        )
        waves = [_on_waves(reading, k_in, k_out) for reading in readings]
        if len(rays) > 2 and luneburg.fits_better(waves[not is_paired], waves[is_paired]):
            raise ValueError(
                f"this ray matrix is not symplectic in the order {_ORDERS[is_paired]}, but is so "
                f"in the order {_ORDERS[not is_paired]}. Pass interleaved={not is_paired}."
            )
        found = _symplectic(waves[is_paired], k_in / k_out, is_rounded)
        linear = _with_unit_free_sign(found, sign, ndim)
        a, angles = (axis_ray[order] if is_paired else axis_ray).reshape(2, -1)
        return (
            displacement(a + np.zeros(ndim), k_out * angles) @ linear if axis_ray.any() else linear
        )

    rows, is_scan = cases({WAVELENGTH: wavelength} | dict(zip(indices, bare, strict=True)))
    return gathered([element(*row) for row in rows], is_scan)


def _read_rays(matrix: ArrayLike, ndim: int) -> tuple[Floats, Floats]:
    """The linear part, and the image of the ray along the axis."""
    rays = require_reals("the ray matrix", matrix)
    if rays.shape not in [(size, size) for size in range(2, 2 * ndim + 2)]:
        raise ValueError(
            "a ray matrix is 2 x 2 or 3 x 3, or with ndim=2 also 4 x 4 or 5 x 5; got the shape "
            f"{rays.shape} with {ndim=}."
        )
    if len(rays) % 2 == 0:
        return rays, np.zeros(len(rays))
    if rays[-1, :-1].any() or rays[-1, -1] != 1:
        raise ValueError(
            f"the last row of a misaligned system's matrix must be (0, ..., 0, 1), got {rays[-1]}. "
            "The shifts belong in its last column."
        )
    return rays[:-1, :-1], rays[:-1, -1]


def _on_waves(rays: Floats, k_in: float, k_out: float) -> Floats:
    """The same map for the momenta k theta."""
    n = len(rays) // 2
    return rays * np.array([1] * n + [k_out] * n)[:, None] / np.array([1] * n + [k_in] * n)


def _symplectic(waves: Floats, determinant: float, is_rounded: bool) -> Floats:
    try:
        waves = luneburg.repair(waves) if is_rounded else waves
        luneburg.require_symplectic(waves)
    except ValueError:
        own = np.linalg.det(waves) * determinant
        found = f"its determinant is {own:.6g}" if len(waves) == 2 else "it is not"
        remedy = "Check its entries" if is_rounded else "If it was rounded, pass rounded=True"
        raise ValueError(
            f"a ray matrix must be symplectic, with the determinant index_in / index_out = "
            f"{determinant:.6g} on each axis, but {found}. If the media differ, give index_in and "
            f"index_out. {remedy}."
        ) from None
    return waves


def _with_unit_free_sign(matrix: Floats, sign: int, ndim: int) -> Metaplectic:
    """Take the sign in the unit of length that makes B of order one, whatever the user's unit."""
    element = Metaplectic(matrix, sign)
    if len(matrix) == 2:  # the sign of uncoupled axes is the same in all units
        (A, B), (C, D) = matrix.tolist()
        alike = uncoupled([(A, B, C, D)] * ndim)
        return alike if sign == 1 else -alike
    unit = dilation(np.sqrt(abs(element.B).max() or 1.0) * np.eye(element.ndim))
    return element if (unit.inv() @ element @ unit).sign == sign else -element
