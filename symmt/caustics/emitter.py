"""The rays that leave a point source, one for each wavenumber on the surface D = 0 there.

No one mesh covers a sphere, so there are two sheets. Each holds a half and some more, and where
they overlap their shares add up to 1. The packets before the time 0 are left out, which spoils the
field within a few widths of the source. So the earliest part of the path has narrow packets.
"""

from __future__ import annotations

import contextlib
from functools import partial

import numpy as np
from scipy.special import erfc

from symmt.caustics.packets.family import Family, Starts, View
from symmt.caustics.packets.solution import Solution
from symmt.caustics.packets.source_choice import SourceChoice
from symmt.caustics.relation import Relation, point
from symmt.caustics.residues import Residues
from symmt.caustics.wave import offsets
from symmt.group.entries import Floats
from symmt.sampling.monitor import Cause

# In radians: the shares are erfc(angle past the equator / _BLUR) / 2, and 1e-6 at a sheet's rim.
_BLUR, _RIM = 0.2, np.pi / 2 + 0.67
_ROUNDING = 0.8  # of a square sheet's corners, which would otherwise reach the other pole
# Along each label. In 2-D it costs little to look for objects between the rays that the wave needs.
_FEWEST_RAYS, _SEARCHING_RAYS = 41, 161
_CONTINUATION_STEPS, _NEWTON_STEPS, _ROOT = 24, 60, 1e-13
_FLAT = 1e-3  # the least cosine between a wavenumber and its ray
# Width times wavenumber. Five wavelengths are then 4.5 widths, where the cut costs under 1e-4.
_NARROWEST = 7.0
# An early solution takes over so many widths, which leaves room for a packet's reach twice. Its own
# packets are then at most a third as wide.
_WIDTHS_IN_STAGE, _WIDTHS_IN_LENGTH = 11, 36
_MOST_WIDTHS = {2: 1000, 3: 100}  # in a ray's length, beyond which the narrowest are too many
_GOOD_ENOUGH = 5e-4  # an error with the narrowest, which no search need better


class Emitter:
    """A source of rays for the outgoing solution of D psi = delta(q - at)."""

    remedies = {  # noqa: RUF012
        Cause.RAY_ENDS: "Give a longer time, or leave those points out. The field is not given "
        "within four wavelengths of the source."
    }

    def __init__(self, relation: Relation, at: Floats, guess: float, time: float) -> None:
        self.relation, self._at, self._sign = relation, at, np.sign(time)
        n, z = len(at), np.append(at, guess * np.eye(len(at))[0])
        is_searched = n == 2 and relation.expression.has(*relation.symbols[:n])
        self.source, self.counts = (
            self,
            (_SEARCHING_RAYS if is_searched else _FEWEST_RAYS,) * (n - 1),
        )
        with np.errstate(all="ignore"):
            if not np.isfinite(relation.size(z)):
                raise ValueError(f"D and its slopes must be finite at {point(z)}, for this guess.")
            relation.require_nearly_real(z)
            if (root := relation.moved_onto_curve(z, np.eye(2 * n)[n])) is None:
                raise ValueError(
                    f"the source has no propagating branch: at {point(at)}, D = 0 has no real root "
                    f"{relation.names[n]} near the guess {guess:g}. Check the guess and the place."
                )
            # The surface is taken to enclose p = 0, or else the center of an ellipsoid like it.
            z = root
            slope, curvature = relation.gradient(*z)[n:], relation.hessian(*z)[n:, n:]
            units = np.where(curvature.diagonal(), np.abs(curvature.diagonal()) ** -0.5, 0)
            step = units * np.linalg.lstsq(curvature * np.outer(units, units), slope * units)[0]
            for center in np.zeros(n), z[n:] - step:
                radii = np.sqrt(np.abs(slope @ (z[n:] - center) / curvature.diagonal()))
                radii = np.where((radii > 0) & (radii < np.inf), radii, abs(z[n] - center[0]))
                self._center, self._axes = center, np.diag(radii)
                self._axes[:, 0] = z[n:] - center
                with contextlib.suppress(ValueError):
                    self._starts = self.starts(self.counts)
                    return
        raise ValueError(
            f"a point source needs a closed surface D = 0 round one center, but at {point(at)} the "
            "surface is open or folded, as that of a paraxial relation is. Use launch, with a "
            "narrow wave."
        )

    def starts(self, counts: tuple[int, ...]) -> Starts:
        """So many rays along each label, on each of the two sheets."""
        a = 2 * offsets(counts) / (np.array(counts) - 1)
        a = _RIM * a * np.sqrt(1 - _ROUNDING * (len(counts) - 1) * a[..., ::-1] ** 2 / 2)
        # The rounded square's sides lie at the rim, and its corners a tenth further out.
        angle = np.linalg.norm(a, axis=-1, keepdims=True)
        across = np.moveaxis(a * np.sinc(angle / np.pi), -1, 0)[..., None] * [1, -1]
        z = self._on_surface(np.concatenate([np.cos(angle)[None] * [1, -1], across]))
        velocity = np.array(np.broadcast_arrays(*self.relation.velocity(*z), z[0])[: len(z) // 2])
        # A ray is seen on the planes through the source that it crosses steeply. A sudden change
        # from one to another would turn their small numerical difference into a step.
        wavenumbers, axes = np.abs(self._axes).max(axis=1), range(len(velocity))
        speed = np.linalg.norm(velocity.T * wavenumbers, axis=-1).T
        residues, views = Residues(self.relation, z, wavenumbers), []
        with np.errstate(divide="ignore"):
            weights = np.exp(-(((velocity.T * wavenumbers).T / speed) ** -2.0))
            for a, weight in enumerate(weights / weights.sum(axis=0)):
                others, factor = tuple(b for b in axes if b != a), speed / np.abs(velocity[a])
                views.append(View(others, weight, factor, partial(residues.term, a)))
        envelope = 1j * self._sign / speed / (2 * np.pi) ** (len(counts) / 2)
        share = erfc((angle - np.pi / 2) / _BLUR) / 2
        return Starts(z, velocity, np.zeros(speed.shape), envelope, tuple(views), share)

    def solution(self, family: Family, order: int) -> Solution:
        """For the time of this family."""
        n, z, velocity = self.relation.ndim, *self._starts[:2]
        narrowest = 2 * _NARROWEST / np.ptp(z[n:].reshape(n, -1), axis=1)
        lengths = np.abs(velocity * family.time).reshape(n, -1).max(axis=1)
        choose = partial(SourceChoice, family, order, order + 1)
        count = (lengths / narrowest).max()
        choice = choose(widths=narrowest) if count < _MOST_WIDTHS[n] else None
        if choice is None or (count > _WIDTHS_IN_LENGTH and choice.forecast > _GOOD_ENOUGH):
            choice = choose(widest=np.maximum(narrowest, lengths / _WIDTHS_IN_LENGTH))
        solution = Solution(choice, choice.amplitudes(), None, {})
        if (choice.widths > 1.01 * narrowest).any():
            share = _WIDTHS_IN_STAGE * (choice.widths / lengths).max()
            solution.hand_over(min(share, 1 / 2), partial(self._earlier, order))
        return solution

    def _earlier(self, order: int, time: float) -> Solution:
        return self.solution(Family(self.relation, self, time), order)

    def _on_surface(self, directions: Floats) -> Floats:
        """The root along each direction, continued along a great circle from the guess's own."""
        n, angle = len(directions), np.arccos(directions[0].clip(-1, 1))
        across = directions[1:] + np.eye(n - 1)[0].reshape(-1, *[1] * angle.ndim) * 1e-100
        across /= np.linalg.norm(across, axis=0)
        z, radius = np.empty((2 * n, *angle.shape)), np.ones(angle.shape)
        z[:n].T[...] = self._at
        with np.errstate(all="ignore"):
            for part in np.linspace(0, 1, _CONTINUATION_STEPS + 1)[1:]:
                way = np.tensordot(
                    self._axes, [np.cos(part * angle), *np.sin(part * angle) * across], 1
                )
                for _ in range(_NEWTON_STEPS):
                    z[n:] = ((radius * way).T + self._center).T
                    value, slopes = self.relation.value(*z), self.relation.gradient(*z)[n:]
                    if not (np.abs(value) > _ROOT * self.relation.size(z)).any():
                        break
                    radius = radius - np.clip(
                        value / (slopes * way).sum(axis=0), -radius / 4, radius / 4
                    )
                rate = (slopes * way).sum(axis=0) / np.linalg.norm(
                    np.tensordot(self._axes.T, slopes, 1), axis=0
                )
                is_root = (np.abs(value) <= 10 * _ROOT * self.relation.size(z)).all()
                if not (is_root and (rate * np.sign(rate.flat[0]) > _FLAT).all()):
                    raise ValueError("the surface D = 0 at the source is open or folded.")
        return z
