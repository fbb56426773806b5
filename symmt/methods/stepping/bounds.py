"""What can be said of the error of given steps before the field is known.

The *bandwidth* of a field is 2 u^(1/16), where u is the mean of sin(theta/2)^16 over its energy.
That is about the largest phase step theta that matters, and one pass of differences measures it.
Let E(theta) bound the error that the whole run gives a plane wave. If E^2 <= e^2 + c u for every
single wave, then the same holds for any field, since both sides are means over the spectrum. So a
field with u <= e^2 / c has an error under sqrt(2) e. That u gives the *safe bandwidth*.
"""

from __future__ import annotations

import math
from array import array
from bisect import bisect_right
from collections.abc import Callable
from typing import Protocol

import numpy as np

from symmt.group.entries import Array, Floats
from symmt.kernels.compiled import SCREEN_DIFFERENCES
from symmt.methods.stepping.losses import margin_width
from symmt.methods.stepping.steps import LatticeSteps, largest_kicks
from symmt.sampling.monitor import Cause

_POWER = 2 * SCREEN_DIFFERENCES
# From one wave in 2^31 points up to the band limit, in steps of 9%.
_THETAS = np.pi * 2.0 ** (np.arange(-240, 1) / 8)
#: The part of the tolerance that a field of safe bandwidth may use.
SAFE_PART = 1 / 2
# One mean beta stands for a stretch of steps. If beta changes by 10% along it, that underrates
# the error of the highest order by a fifth.
_MOST_CHANGE = 0.05
# Of the neglected error, for each thinning of a field. One of 10^7 points is thinned four times.
_HARMLESS_PART = 1 / 10
_ROUNDING = float(np.finfo(float).eps)
# Stands for an overflow in an error or a growth, and can still be squared.
HUGE = 1e100


class Scheme(Protocol):
    """The errors that a scheme of finite order gives to plane waves."""

    def log_errors(
        self, thetas: Floats, beta: Floats, count: float, filterings: int
    ) -> dict[Cause, Array]:
        """log(result / truth) by cause, after `count` drifts and so many filterings.

        `thetas` has a row for each axis, and a column for each wave.
        """

    def growth(self, betas: Floats) -> float:
        """A bound on the factor by which these drifts, or any run of them, amplify any field."""


class ErrorBounds:
    """Running totals over the steps, and the safe bandwidth.

    `kicks[k]` is the most that the first k steps add to theta along each axis, and `drifts[k]` is
    the sum of their |beta|. `loss_tolerance` is for what leaves the grid's box alone, and is no
    larger than `tolerance`.
    """

    def __init__(
        self, steps: LatticeSteps, scheme: Scheme, shape: tuple[int, ...], periodic: bool,
        tolerance: float, loss_tolerance: float,
    ) -> None:  # fmt: skip
        self.steps, self.scheme, self.shape, self.periodic = steps, scheme, shape, periodic
        self.tolerance, self.loss_tolerance = tolerance, loss_tolerance
        #: The largest relative error that the run can give to any part of a field.
        self.worst_error = min(1 + scheme.growth(steps.betas), HUGE)
        #: A share that may be overlooked: to lose it is a third of the tolerance.
        self.neglected = (min(max(loss_tolerance, _ROUNDING), 1) / 3) ** 2
        #: The number of steps up to the last that needs the field to be resolved.
        self.needed = int(np.flatnonzero(steps.are_local).max(initial=-1)) + 1
        kicks = largest_kicks(steps.phases, shape)
        kicks[max(self.needed - 1, 0) :] = 0
        self.kicks, self.drifts = _totals(kicks), _totals(np.abs(steps.betas))
        self.changes = _changes(steps.betas)
        moves = self.drifts[-1].any(axis=1) & (not periodic)
        self.margins = tuple((moves * [margin_width(n) for n in shape]).tolist())
        self.least_margin = min((width for width in self.margins if width), default=math.inf)
        # For the largest axis. These give plain floats, since every planned step reads them.
        self.largest_kicks = array("d", _totals(kicks.max(axis=1)).tobytes())
        speeds = np.abs(steps.betas).sum(axis=2).max(axis=1)
        self.largest_drifts = array("d", _totals(speeds).tobytes())
        self.safe_bandwidth = self._safe_bandwidth()
        #: By Markov's inequality, all but the neglected share is within so many bandwidths.
        self.tail_factor = self.neglected ** (-1 / _POWER)
        #: What is beyond so many bandwidths can't matter, however much the run amplifies it.
        self.harmless_factor = (_HARMLESS_PART * self.neglected**0.5 / self.worst_error) ** (
            -2 / _POWER
        )

    def _safe_bandwidth(self) -> float:
        allowed = (SAFE_PART * min(self.tolerance, 1)) ** 2 / 2
        excess = self._worst_errors() ** 2 - allowed
        slope = (excess / np.sin(_THETAS / 2) ** _POWER).max()
        if excess[0] > 0:
            return 0.0
        # The second limit keeps all but the neglected share away from the band limit.
        return bandwidth(min(allowed / slope if slope > 0 else 1, self.neglected))

    def _worst_errors(self) -> Floats:
        """E for waves whose phase step along every axis is within each of _THETAS."""
        sizes = np.abs(self.steps.betas)
        largest = sizes.max(axis=0, initial=0)
        # Errors grow at least as fast as beta, so a short step counts as a part of the longest.
        count = (sizes / np.where(largest > 0, largest, 1)).max(axis=(1, 2), initial=0).sum()
        thetas = np.broadcast_to(_THETAS, (len(self.shape), len(_THETAS)))
        with np.errstate(all="ignore"):
            logs = self.scheme.log_errors(thetas, largest, count, int(self.steps.filters.sum()))
            errors = np.expm1(sum(map(np.abs, logs.values()), 0 * _THETAS))
        if np.triu(largest, 1).any():
            # A mixed difference peaks at pi / 2, so past that the worst wave is off the diagonal.
            errors[np.pi / 2 < _THETAS] = np.inf
        return np.maximum.accumulate(np.fmin(errors, self.worst_error))


def bandwidth(roughness: float) -> float:
    """The bandwidth of a field that has this share of its energy in its differences."""
    return float(2 * roughness ** (1 / _POWER))


def farthest(first: int, last: int, load: Callable[[int], float]) -> int:
    """The last k from first to last with load(k) <= 1, for a load that rises from 0 at first."""
    if load(last) <= 1:
        return last
    return first + bisect_right(range(first + 1, last), 1.0, key=load)


def _totals(amounts: Floats) -> Floats:
    return np.concatenate([np.zeros((1, *amounts.shape[1:])), amounts.cumsum(axis=0)])


def _changes(betas: Floats) -> Array:
    """The steps at which a new stretch must begin, since beta has changed. The last is the end."""
    drifting = np.flatnonzero(betas.any(axis=(1, 2)))
    before, after = betas[drifting[:-1]], betas[drifting[1:]]
    sizes = np.maximum(np.abs(before), np.abs(after))
    roots = np.sqrt(np.diagonal(sizes, axis1=1, axis2=2))
    # Each entry is judged by its own axes, unless it is only the rounding of another.
    scale = sizes + roots[:, :, None] * roots[:, None] + 1e-9 * sizes.max((1, 2), keepdims=True)
    total = np.cumsum((np.abs(after - before) / scale).max(axis=(1, 2)))
    is_new = np.diff(total // _MOST_CHANGE, prepend=0) > 0
    return np.append(drifting[1:][is_new], len(betas))
