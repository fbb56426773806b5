"""The elements of a paraxial system. An array in place of a length gives a scan of them."""

from __future__ import annotations

import math
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from symmt.errors import drop_units, require_real, require_reals
from symmt.group import ElementLike, Metaplectic, as_element, chirp, displacement, rotation
from symmt.group.constructors import uncoupled
from symmt.optics.scans import FOCAL_LENGTH, INDEX, WAVELENGTH, Scan, Values, require_ndim, scan


@overload
def free_space(
    distance: float, wavelength: float, *, index: float = ..., ndim: int = ...
) -> Metaplectic: ...
@overload
def free_space(
    distance: Values, wavelength: Values, *, index: Values = ..., ndim: int = ...
) -> Metaplectic | Scan: ...
def free_space(
    distance: Values, wavelength: Values, *, index: Values = 1.0, ndim: int = 2
) -> Metaplectic | Scan:
    """Fresnel propagation through a uniform medium.

    This is the paraxial model. For a wave at the angle theta, it misses the phase by about
    k distance theta^4 / 8 radians, so it holds while that is small for the steepest part of the
    field. For a Gaussian beam of waist w, theta is wavelength / (pi index w). A waist of 10
    wavelengths is 0.03% off after one Rayleigh range, and one of 0.6 wavelengths is 50% off after
    10 wavelengths. Where that matters, use `propagate`.

    Parameters
    ----------
    distance : float
        A negative distance propagates backwards.
    wavelength : float
        In vacuum.
    index : float
        The medium's refractive index.
    ndim : {1, 2}
        The number of transverse axes.

    Returns
    -------
    Metaplectic
        Or, if some of the arguments are 1-D arrays of one length, a tuple with an element for each
        of their entries. Such a scan composes with ``@``, and `symmt.transform` takes it.

    Examples
    --------
    After one Rayleigh range, a Gaussian beam has half its intensity on the axis.

    >>> import numpy as np, symmt as mt
    >>> grid, waist, wavelength = mt.Grid.centered((128, 128), 1e-4), 5e-4, 633e-9
    >>> beam = mt.Field(np.exp(-(grid.points**2).sum(-1) / waist**2), grid)
    >>> out = mt.transform(beam, mt.optics.free_space(np.pi * waist**2 / wavelength, wavelength))
    >>> print(out.values[64, 64].round(9))
    (0.5-0.5j)
    """
    n = require_ndim(ndim)

    def element(z: float, k: float) -> Metaplectic:
        return uncoupled([(1, z / k, 0, 1)] * n)

    return scan(element, {"the distance": distance}, wavelength, index)


@overload
def thin_lens(
    focal_length: float, wavelength: float, *, index: float = ..., ndim: int = ...
) -> Metaplectic: ...
@overload
def thin_lens(
    focal_length: Values, wavelength: Values, *, index: Values = ..., ndim: int = ...
) -> Metaplectic | Scan: ...
def thin_lens(
    focal_length: Values, wavelength: Values, *, index: Values = 1.0, ndim: int = 2
) -> Metaplectic | Scan:
    """A thin spherical lens, which multiplies by exp(-i k r^2 / 2f).

    Parameters
    ----------
    focal_length : float
        Positive converges, negative diverges, and infinite is no lens.
    wavelength : float
        In vacuum.
    index : float
        The refractive index of the medium round the lens, in which the focal length is measured.
    ndim : {1, 2}
        The number of transverse axes.

    Examples
    --------
    >>> from symmt.optics import free_space, thin_lens
    >>> to_focus = free_space(0.2, 633e-9) @ thin_lens(0.2, 633e-9)
    >>> bool(abs(to_focus.A).max() < 1e-15)
    True
    """
    n = require_ndim(ndim)

    def element(f: float, k: float) -> Metaplectic:
        return uncoupled([(1, 0, 0 - k * _power(f), 1)] * n)

    return scan(element, {FOCAL_LENGTH: focal_length}, wavelength, index)


@overload
def cylindrical_lens(
    focal_length: float, wavelength: float, angle: float = ..., *, index: float = ...
) -> Metaplectic: ...
@overload
def cylindrical_lens(
    focal_length: Values, wavelength: Values, angle: float = ..., *, index: Values = ...
) -> Metaplectic | Scan: ...
def cylindrical_lens(
    focal_length: Values, wavelength: Values, angle: float = 0.0, *, index: Values = 1.0
) -> Metaplectic | Scan:
    """A thin lens that focuses only the coordinate x cos(angle) + y sin(angle).

    Parameters
    ----------
    focal_length, wavelength, index
        As for `thin_lens`.
    angle : float
        In radians, from the grid's first axis towards its second. The line of the focus is at
        right angles to this direction.

    Examples
    --------
    >>> import numpy as np, symmt as mt
    >>> mt.optics.cylindrical_lens(1.0, 2 * np.pi, angle=np.pi / 4).C
    array([[-0.5, -0.5],
           [-0.5, -0.5]])
    """
    angle = require_real("the angle", *drop_units({"the angle": angle}, (0,)))
    direction = np.array([math.cos(angle), math.sin(angle)])

    def element(f: float, k: float) -> Metaplectic:
        return chirp(-k * _power(f) * (direction[:, None] * direction))

    return scan(element, {FOCAL_LENGTH: focal_length}, wavelength, index)


@overload
def graded_index(
    length: float, gradient: ArrayLike, wavelength: float, *, index: float = ..., ndim: int = ...
) -> Metaplectic: ...
@overload
def graded_index(
    length: Values, gradient: ArrayLike, wavelength: Values, *, index: Values = ..., ndim: int = ...
) -> Metaplectic | Scan: ...
def graded_index(
    length: Values, gradient: ArrayLike, wavelength: Values, *, index: Values = 1.0, ndim: int = 2
) -> Metaplectic | Scan:
    """A section whose refractive index is n(r) = index (1 - gradient^2 r^2 / 2).

    Rays oscillate with the pitch 2 pi / gradient. The Gouy phase is followed through every focus.

    Parameters
    ----------
    length : float
    gradient : float, or one for each axis
        An inverse length. Zero is a uniform medium.
    wavelength : float
        In vacuum.
    index : float
        The refractive index on the axis.
    ndim : {1, 2}
        The number of transverse axes.

    Examples
    --------
    A whole pitch of a slab guide gives back the field with its sign changed.

    >>> import numpy as np, symmt as mt
    >>> mt.optics.graded_index(2 * np.pi / 300, 300, 1.55e-6, index=1.6, ndim=1).sign
    -1
    """
    length, gradient, *light = drop_units(
        {"the length": length, "the gradient": gradient, WAVELENGTH: wavelength, INDEX: index},
        (1, -1, 1, 0),
    )
    n, rates = require_ndim(ndim), abs(require_reals("the gradient", gradient))
    if rates.shape not in ((), (n,)):
        raise ValueError(f"give one gradient, or one for each of the {n} axes; got {rates.shape}.")
    gradients = rates.tolist() if rates.ndim else [float(rates)] * n

    def element(z: float, k: float) -> Metaplectic:
        # In units of the mode's width it is a rotation, and those units don't affect the sign.
        section = uncoupled([_graded_axis(z, g, k) for g in gradients])
        signs = (rotation(g * z).sign for g in gradients)
        return section if math.prod(signs) == 1 else -section

    return scan(element, {"the length": length}, *light)


def _graded_axis(z: float, g: float, k: float) -> tuple[float, float, float, float]:
    cos, sin = math.cos(g * z), math.sin(g * z)
    return cos, sin / (k * g) if g else z / k, 0 - k * g * sin, cos


@overload
def tilt(angles: ArrayLike, wavelength: float, *, index: float = ...) -> Metaplectic: ...
@overload
def tilt(angles: ArrayLike, wavelength: Values, *, index: Values = ...) -> Metaplectic | Scan: ...
def tilt(angles: ArrayLike, wavelength: Values, *, index: Values = 1.0) -> Metaplectic | Scan:
    """A thin prism, which turns every ray by the same small angles: the factor exp(ik angles.r).

    Parameters
    ----------
    angles : float, or one for each axis
        In radians, towards increasing x and y. One number is for one transverse axis. For a steep
        beam, pass the sines of the angles.
    wavelength, index
        As for `free_space`.

    Examples
    --------
    >>> from symmt.optics import free_space, tilt
    >>> (free_space(2.0, 633e-9) @ tilt([1e-3, 0], 633e-9)).shift[:2].round(9)
    array([0.002, 0.   ])
    """
    angles, *light = drop_units(
        {"the angles": angles, WAVELENGTH: wavelength, INDEX: index}, (0, 1, 0)
    )
    if (turn := require_reals("the angles", angles)).shape not in ((), (1,), (2,)):
        raise ValueError(
            f"give one angle for each of the one or two axes; got the shape {turn.shape}. "
            "For a scan of tilts, make a list of them."
        )
    return scan(lambda k: displacement(0.0, k * turn), {}, *light)


@overload
def decentred(element: Scan, offset: ArrayLike) -> Scan: ...
@overload
def decentred(element: ElementLike, offset: ArrayLike) -> Metaplectic: ...
def decentred(element: ElementLike | Scan, offset: ArrayLike) -> Metaplectic | Scan:
    """An element, or a whole system, moved sideways so that its axis passes through `offset`.

    Parameters
    ----------
    element : Metaplectic, matrix or a scan of elements
    offset : one length for each axis

    Examples
    --------
    A lens focuses light that arrives parallel to the axis onto its own axis.

    >>> from symmt.optics import decentred, free_space, thin_lens
    >>> lens = decentred(thin_lens(0.2, 633e-9), [1e-3, 0])
    >>> (free_space(0.2, 633e-9) @ lens).shift[:2].round(9)
    array([0.001, 0.   ])
    """
    (offset,) = drop_units({"the offset": offset}, (1,))
    system = element if isinstance(element, Scan) else as_element(element, displaced=True)
    move, ndim = (
        displacement(offset, 0),
        system[0].ndim if isinstance(system, Scan) else system.ndim,
    )
    if move.ndim != ndim:
        raise ValueError(
            f"the element has {ndim} transverse axes, so the offset needs {ndim} lengths; got "
            f"{move.ndim}. To move it along x alone, pass (offset, 0)."
        )
    return move @ system @ move.inv()


def _power(focal_length: float) -> float:
    if not focal_length:
        raise ValueError("the focal length can't be zero. For no lens, use an infinite one.")
    return 1 / focal_length
