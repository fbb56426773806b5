"""The rays that leave a plane: one from each point where the incoming wave matters.

The phase gives the wavenumbers along the plane, and D = 0 the one across it. That root is found for
the strongest ray, and continued from there, so that all the rays lie on one branch.

Far out, where the envelope has died away, a curved phase often has no propagating branch. So the
aperture is drawn in, a power of ten of the envelope at a time, until all its rays leave steeply.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from symmt.caustics.packets import mesh
from symmt.caustics.packets.family import Starts, View
from symmt.caustics.relation import Relation, point
from symmt.caustics.wave import Eikonal, Spline, inverse_basis, offsets
from symmt.group.entries import Array, Floats

_THRESHOLDS = 10.0 ** np.arange(-8, -1)  # of the envelope's peak, below which it is left out
_GRAZING = 0.25  # of the strongest ray's speed across the plane: the series is poor on slower ones
# Corners are drawn in by this, from 0 for a square to 1 for a disc, whose corners are singular.
_ROUNDING = 0.8
_NEARLY_ROUND = 1.15  # the most by which an ellipse may be widened to hold the envelope
# Along each label. With fewer, the one-sided stencils at the rim reach into a Gaussian's core.
_FEWEST_RAYS, _MOST_RAYS = 35, 1000
_RESOLVED = 1e-3  # a first mesh needs only to miss no feature; it is refined later
_CONTINUATION_STEPS = 6
_NEWTON_STEPS = 60  # enough for a double root, where each only halves the error
_ROOT = 1e-13  # of D's size
# At a double root, the slope falls to the square root of the residual.
_FLAT = 1e-5


class _Window(NamedTuple):
    """A box of the wave's grid, in `offsets`, whose corners may be rounded."""

    center: Floats
    half: Floats
    rounding: float

    def points(self, counts: tuple[int, ...]) -> Floats:
        a = 2 * offsets(counts) / (np.array(counts) - 1)
        return self.center + self.half * a * np.sqrt(1 - self.rounding * a[..., ::-1] ** 2 / 2)


class Aperture:
    """A source of rays on the plane where the first coordinate is `at`.

    Along the plane's `turned` axes, the wave is a Fourier transform. Where the envelope is below
    `floor` it is left out. `loss` is the largest part that is, over the peak. `root` and `speed`
    are the strongest ray's wavenumber and speed across the plane.
    """

    def __init__(
        self,
        relation: Relation,
        wave: Eikonal,
        at: float,
        guess: float,
        turned: tuple[int, ...] = (),
        floor: float = _THRESHOLDS[0],
    ) -> None:
        self._relation, self._grid, self._at = relation, wave.grid, at
        self._turned = tuple(axis + 1 for axis in turned)
        self._phase, self._envelope = Spline(wave.phase), Spline(wave.envelope)
        sizes, u = np.abs(wave.envelope), offsets(wave.grid.shape)
        self._peak, self._strongest = sizes.max(), u.reshape(-1, u.shape[-1])[sizes.argmax()]
        with np.errstate(all="ignore"):
            self.root, self.speed = self._choose_branch(guess)
            self._window, threshold = self._widest_window(sizes / self._peak, u, floor)
        self.counts = self._resolving_counts(wave.grid.shape)
        envelope = np.abs(self._envelope(self._window.points(self.counts))) / self._peak
        rim = max(envelope.take([0, -1], axis).max() for axis in range(envelope.ndim))
        self.loss, self.is_cut_by_grid = float(max(rim, threshold)), bool(rim > 2 * threshold)

    def starts(self, counts: tuple[int, ...]) -> Starts:
        """So many rays along each label."""
        u = self._window.points(counts)
        with np.errstate(all="ignore"):
            z, speeds = self._on_branch(u)
        if not (speeds > 0).all():
            raise self._no_branch(z, speeds)
        velocity = np.array(np.broadcast_arrays(*self._relation.velocity(*z), z[0])[: len(z) // 2])
        phase = self._phase(u) + sum(z[axis] * z[len(z) // 2 + axis] for axis in self._turned)
        return Starts(z, velocity, phase, self._envelope(u), (View(self._turned),))

    def _phase_space(self, u: Floats, across: Floats | float) -> Floats:
        """q and p at points of the plane, with the given wavenumber across it."""
        q = self._grid.center + u @ self._grid.basis.T
        p = self._phase.gradient(u) @ inverse_basis(self._grid)
        parts = self._at, *np.moveaxis(q, -1, 0), across, *np.moveaxis(p, -1, 0)
        z = np.array(np.broadcast_arrays(*parts))
        for axis in self._turned:
            z[axis], z[len(z) // 2 + axis] = -z[len(z) // 2 + axis], z[axis].copy()
        return z

    def _newton(self, z: Floats, steps: int) -> tuple[Floats, Floats]:
        """Solve for the wavenumber across the plane, in place. Give the residuals and slopes.

        A point stops where its residual would grow, so that none leaps to a distant branch.
        """
        relation, n = self._relation, len(z) // 2
        value = relation.value(*z) + 0 * z[0]
        # Every term of D may vanish at the root, as at the bottom of a well.
        least_size = _ROOT * np.abs(value) + np.finfo(float).tiny
        for _ in range(steps):
            trial = z.copy()
            change = value / relation.gradient(*z)[n]
            # Halving a step that overshoots finds a root from a poor guess.
            for _ in range(8):
                trial[n] = z[n] - change
                is_better = np.abs(new := relation.value(*trial)) < np.abs(value)
                if (is_better | (np.abs(change) <= _ROOT * np.abs(z[n]))).all():
                    break
                change = np.where(is_better, change, change / 2)
            if not is_better.any():
                break
            z[n], value = np.where(is_better, trial[n], z[n]), np.where(is_better, new, value)
        return np.abs(value) / (relation.size(z) + least_size), relation.gradient(*z)[n]

    def _choose_branch(self, guess: float) -> tuple[float, float]:
        """The strongest ray's wavenumber across the plane, and its speed across it."""
        z = self._phase_space(self._strongest[None], guess)
        relation, n, where = self._relation, len(z) // 2, point(z[: len(z) // 2, 0])
        if not np.isfinite(relation.size(z)).all():
            raise ValueError(
                f"D and its slopes must be finite at {where}, for the guess {guess:g}."
            )
        relation.require_nearly_real(z[:, 0])
        (residual,), (speed,) = self._newton(z, _NEWTON_STEPS)
        size, curvature = relation.size(z[:, 0]), relation.hessian(*z[:, 0])[n, n]
        is_flat, name = speed**2 <= _FLAT**2 * abs(curvature) * size, relation.names[n]
        if is_flat and np.sign(curvature) * relation.value(*z[:, 0]) < -_FLAT * size:
            raise ValueError(
                f"the guess {guess:g} lies midway between two branches of D = 0, and picks "
                "neither. Give a number near the incoming wave's wavenumber, with its sign."
            )
        if is_flat and not (curvature and residual > _FLAT**2):
            raise ValueError(
                f"the launch is tangent to the plane: at {where}, dD/d{name} is zero, so the rays "
                "don't cross it. Launch from a plane that they do cross, away from a turning point."
            )
        if not residual <= _ROOT:
            raise ValueError(
                f"the launch has no propagating branch: at {where}, D = 0 has no real root {name} "
                f"near the guess {guess:g}, so the wave is evanescent there. Check the guess, the "
                "plane, and the slope of the incoming phase."
            )
        return z[n, 0], speed

    def _on_branch(self, u: Floats) -> tuple[Floats, Floats]:
        """The rays at points of the plane, and their speeds across it over the strongest ray's.

        The speed is 0 where the branch doesn't reach.
        """
        across, is_lost = np.full(u.shape[:-1], self.root), np.zeros(u.shape[:-1], bool)
        for share in np.linspace(0, 1, _CONTINUATION_STEPS + 1)[1:]:
            z = self._phase_space(self._strongest + share * (u - self._strongest), across)
            residuals, speeds = self._newton(z, _NEWTON_STEPS // 4)
            across = z[len(z) // 2]
            is_lost |= ~(residuals <= _ROOT) | ~(speeds / self.speed > _FLAT)
        return z, np.where(is_lost, 0, speeds / self.speed)

    def _widest_window(self, sizes: Floats, u: Floats, floor: float) -> tuple[_Window, float]:
        """The widest one whose rays leave steeply; failing that, the widest that has them all."""
        usable = []
        for threshold in floor, *_THRESHOLDS[floor < _THRESHOLDS]:
            window = _window_round(u[sizes > threshold], u[(-1,) * sizes.ndim])
            z, speeds = self._on_branch(window.points((_FEWEST_RAYS,) * sizes.ndim))
            if speeds.min() > _GRAZING:
                return window, threshold
            if speeds.min() > 0:
                usable.append((window, threshold))
        if not usable:
            raise self._no_branch(z, speeds)
        return usable[len(usable) > 1]  # one further in, since the first may only just propagate

    def _resolving_counts(self, shape: tuple[int, ...]) -> tuple[int, ...]:
        """The fewest rays from which the wave's own samples can be interpolated."""
        dense = [int(np.clip(2 * half + 1, _FEWEST_RAYS, None)) for half in self._window.half]
        sampled = self._window.points(tuple(dense))
        envelope, phase = self._envelope(sampled) / self._peak, self._phase(sampled)

        def misfit(axis: int, count: int) -> float:
            down = mesh.interpolation(dense[axis], np.linspace(0, dense[axis] - 1, count))
            up = mesh.interpolation(count, np.linspace(0, count - 1, dense[axis]))
            errors = [
                f - mesh.along(axis, up, mesh.along(axis, down, f)) for f in (envelope, phase)
            ]
            return float((np.abs(errors[0]) + np.abs(envelope * errors[1])).max())

        counts = [_FEWEST_RAYS] * len(shape)
        for axis, most in enumerate(np.minimum(dense, _MOST_RAYS)):
            while counts[axis] < most and misfit(axis, counts[axis]) > _RESOLVED:
                counts[axis] = min(int(most), counts[axis] * 4 // 3)
        return tuple(counts)

    def _no_branch(self, z: Floats, speeds: Array) -> ValueError:
        where = z.reshape(len(z), -1)[: len(z) // 2, speeds.argmin()]
        return ValueError(
            f"part of the launch has no propagating branch: on the way out to {point(where)}, the "
            "rays turn tangent to the plane, and beyond that the wave is evanescent. Use a "
            "narrower envelope or a less steep phase."
        )


def strongest_ray(wave: Eikonal, at: float, guess: float) -> Floats:
    """q and p where the envelope peaks, with the guess for the wavenumber across the plane."""
    index = np.unravel_index(np.abs(wave.envelope).argmax(), wave.grid.shape)
    return np.array([at, *wave.grid.points[index], guess, *wave.wavevector[index]])


def _window_round(support: Floats, corner: Floats) -> _Window:
    """The window that holds these points and a sample more, within a grid with this corner."""
    low = np.maximum(support.min(axis=0) - 1, -corner)
    high = np.minimum(support.max(axis=0) + 1, corner)
    center, half = (low + high) / 2, (high - low) / 2
    radius = max(1, np.linalg.norm((support - center) / half, axis=-1).max())
    if len(half) == 2 and radius <= _NEARLY_ROUND and (abs(center) + radius * half <= corner).all():
        return _Window(center, radius * half, _ROUNDING)
    return _Window(center, half, 0.0)
