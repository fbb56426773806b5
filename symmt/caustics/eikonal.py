"""The eikonal NIMT (Appendix D).

Taken as printed, Eq. D4 needs a step for every cell that the carrier moves the envelope by, and
the envelope soon leaves the grid. So the phase's quadratic part is transformed exactly, and takes
the grid with it. What is left is a drift of the remaining phase and the envelope, by Eq. D4.
"""

from __future__ import annotations

import numpy as np

from symmt.caustics.crossing import closing_rate, require_no_caustic
from symmt.caustics.drifting import Drift, edge_share
from symmt.caustics.wave import (
    DEGREE,
    Eikonal,
    Spline,
    lengths_and_dual,
    offsets,
    require_eikonal,
    roughness,
    with_moderate_envelope,
)
from symmt.errors import require_accuracy, require_real
from symmt.group import Metaplectic, Motion, MotionLike, as_element, as_motion, float_matrix, split
from symmt.group.entries import Array, Floats, blocks
from symmt.group.units import in_units
from symmt.memory import require_memory
from symmt.sampling import Grid, monitor
from symmt.sampling.monitor import Cause, Fault, Finding

_HIGHEST_ACCURACY = 12  # whose spline, of degree 13, fits on the smallest grid
_BYTES_PER_POINT = 1200  # for the solver's sixteen stages, the Hessians and the splines in 2-D


def eikonal_transform(
    wave: Eikonal, S: MotionLike, *, accuracy: int = 8, tolerance: float = 1e-9
) -> Eikonal:
    """Transform a phase and an envelope. The cost doesn't depend on the carrier's wavenumber.

    The new phase is the one that geometrical optics gives. The envelope takes the rest,
    diffraction included, so the result converges to the exact transform, with its sign.

    Parameters
    ----------
    wave : Eikonal
    S : Path, Metaplectic or matrix
        Caustics are looked for all along a path. An element is reached by its one-parameter group.
        It may hold a displacement.
    accuracy : int
        The order of the error in the grid's spacing: an even number from 2 to 12.
    tolerance : float
        The error allowed to each step of the envelope, relative to its peak.

    Returns
    -------
    Eikonal
        On a grid of the same shape that has followed the rays.

    Raises
    ------
    CausticError
        If rays cross along the path, or within a further 1% of it. It is raised before any step.

    Warns
    -----
    SamplingWarning
        If the envelope reaches an edge, or the estimated relative error is over 0.01.

    Examples
    --------
    >>> import numpy as np, symmt as mt
    >>> q = np.linspace(-10, 10, 200)
    >>> wave = mt.caustics.Eikonal(3000 * q, np.exp(-q**2 / 2), q)
    >>> mt.caustics.eikonal_transform(wave, mt.drift(1)).grid
    <Grid 200: [2990, 3010] step 0.100503>
    >>> mt.caustics.eikonal_transform(wave, mt.rotation(np.pi))
    Traceback (most recent call last):
    symmt.caustics.crossing.CausticError: a caustic forms in this frame at s = 0.5 of the path, ...
    """
    wave, accuracy = require_eikonal(wave), require_accuracy(accuracy, _HIGHEST_ACCURACY)
    if not 1e-13 <= require_real("tolerance", tolerance) < 1:
        raise ValueError(f"tolerance must be from 1e-13 up to 1, got {tolerance}.")
    motion, shift = split(as_motion(S))
    if motion.ndim != wave.grid.ndim:
        raise ValueError(
            f"the matrix is for {motion.ndim}-D, but the wave is in {wave.grid.ndim}-D."
        )
    require_memory(_BYTES_PER_POINT * wave.grid.size, "the eikonal NIMT")
    wave, peak = with_moderate_envelope(wave)
    image = _linear_image(wave, motion, accuracy, tolerance)
    monitor.restored(image.envelope, peak)
    if shift is None:
        return image
    grid = Grid(image.grid.shape, image.grid.origin + shift.a, image.grid.basis)
    return Eikonal(image.phase + grid.points @ shift.b + shift.offset, image.envelope, grid)


def _linear_image(wave: Eikonal, S: Motion, accuracy: int, tolerance: float) -> Eikonal:
    grid, degree = wave.grid, max(accuracy + 1, DEGREE)
    is_sound = _check_sampling("The input", wave.phase, wave.envelope, edge_share(wave.envelope))
    spline = Spline(wave.phase, degree)
    hessians = spline.hessian(offsets(grid.shape)).reshape(-1, grid.ndim, grid.ndim)
    require_no_caustic(S, grid, hessians)
    gradient = spline.gradient(np.zeros(grid.ndim))
    carrier = _Carrier(grid, gradient, _typical(hessians), as_element(S))
    drift = Drift(wave.phase - carrier.phase, carrier.Lambda, degree)
    if closing_rate(carrier.Lambda @ drift.hessians / 2).max() >= 1:
        raise ValueError("this path bends round a caustic. Split it into shorter parts.")
    on_rays, at_edge = drift.envelope(wave.envelope, accuracy, tolerance)
    targets, spacing, dropped = _lattice_inside(drift.ends, on_rays)
    starts, phase = drift.arriving_at(targets)
    envelope = Spline(on_rays, degree)(starts) * carrier.amplitude
    if is_sound:
        error = drift.error(wave.envelope, on_rays, accuracy, tolerance)
        _check_sampling(
            "The image", phase, envelope, max(at_edge, dropped, edge_share(envelope)), error
        )
    return Eikonal(phase + carrier.new_phase(targets), envelope, carrier.new_grid(targets, spacing))


class _Carrier:
    """A quadratic phase that is close to the wave's, and its exact image under S.

    Its coordinates u are `offsets`; the ray from u ends at `center` + `basis` u. It works in the
    grid's own units.
    """

    def __init__(self, grid: Grid, gradient: Floats, hessian: Floats, S: Metaplectic) -> None:
        self.phase = _quadratic(offsets(grid.shape), gradient, hessian)
        self._lengths, dual = lengths, _ = lengths_and_dual(grid)
        q, k, Z = grid.center / lengths, gradient @ dual, dual.T @ hessian @ dual
        A, B, C, D = blocks(in_units(float_matrix(S), lengths))
        W = np.linalg.inv(A + B @ Z)
        self.Lambda = 2 * dual @ W @ B @ dual.T
        self.amplitude = 1 / complex(S.sqrt_det(Z / np.outer(lengths, lengths)))
        self._center, self._basis = A @ q + B @ k, (A + B @ Z) @ (grid.basis / lengths[:, None])
        self._K, self._Z = C @ q + D @ k, (C + D @ Z) @ W
        self._gain = (self._center @ self._K - q @ k) / 2

    def new_phase(self, u: Floats) -> Floats:
        return self._gain + _quadratic(u @ self._basis.T, self._K, self._Z)

    def new_grid(self, u: Floats, spacing: Floats) -> Grid:
        origin = self._center + self._basis @ u[(0,) * len(spacing)]
        basis = self._lengths[:, None] * self._basis * spacing
        return Grid(u.shape[:-1], self._lengths * origin, basis)


def _typical(hessians: Floats) -> Floats:
    """The Hessian nearest to the mean. Unlike the mean, it is known to meet no caustic."""
    return hessians[np.abs(hessians - hessians.mean(axis=0)).sum(axis=(1, 2)).argmin()]


def _quadratic(x: Floats, k: Floats, Z: Floats) -> Floats:
    return x @ k + ((x @ Z) * x).sum(axis=-1) / 2


def _lattice_inside(ends: Floats, envelope: Array) -> tuple[Floats, Floats, float]:
    """The points and spacing of a box that the rays fill, and the energy's share outside it."""
    axes = range(envelope.ndim)
    low = np.array([ends[..., a].take(0, a).max() for a in axes])
    high = np.array([ends[..., a].take(-1, a).min() for a in axes])
    if not (low < high).all():
        raise ValueError(
            "the rays bend the grid so far that no lattice fits inside it. Crop the grid to the "
            "envelope, or split the transform into shorter parts."
        )
    outside = ((ends < low) | (ends > high)).any(axis=-1)
    dropped = monitor.relative_error((envelope * outside)[None], envelope[None]) ** 2
    spacing = (high - low) / (np.array(envelope.shape) - 1)
    return (low + high) / 2 + spacing * offsets(envelope.shape), spacing, float(dropped)


def _check_sampling(
    subject: str, phase: Floats, envelope: Array, at_edge: float, of_steps: float = 0.0
) -> bool:
    """Warn of an envelope that is cut off or too fine, or a rough phase; True if all is well."""
    ripple, kinks = roughness(phase, envelope)
    if at_edge > monitor.NEGLIGIBLE_SHARE and kinks <= monitor.DEFAULT_TOLERANCE:
        whose = f"{subject}'s envelope"
        monitor.report([Finding(Fault.CUT_OFF, at_edge, subject=whose, remedy="Widen the grid.")])
        return False
    finer = "Refine the grid, or move the envelope's ripples into the phase."
    remedies = {
        Cause.BAND_LIMIT: "Unwrap the phase, or refine the grid." if kinks > ripple else finer,
        Cause.STENCIL: f"Use a higher accuracy or a smaller tolerance. {finer}",
    }
    errors = {Cause.BAND_LIMIT: ripple + kinks, Cause.STENCIL: of_steps}
    return not (monitor.report_error(errors, monitor.DEFAULT_TOLERANCE, remedies))
