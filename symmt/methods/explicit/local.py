"""One step of the series on samples that need not be whole or evenly spaced.

The error is estimated against a better step, with one more term and a wider window. On dense
samples that step amplifies rounding even more than the user's does. So it is tried again on every
second sample, every fourth and so on, for as long as that brings the two much closer.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from symmt.errors import require_accuracy, require_integer, require_reals
from symmt.group import ElementLike, as_element, float_matrix, split
from symmt.group.entries import Array, Floats, blocks
from symmt.kernels.cache import load
from symmt.memory import require_memory, shape_of
from symmt.methods.explicit.method import MOST_ACCURACY
from symmt.methods.explicit.uneven import derivatives
from symmt.methods.stepping import RunOverflowError, geometry
from symmt.sampling import monitor
from symmt.sampling.field import read_samples
from symmt.sampling.grid import is_tuple_of_axes
from symmt.sampling.monitor import Cause
from symmt.sampling.placing import on_axes

_MOST_ORDER = 6
_MOST_DIMENSIONS = 3
# Two points more give the next term's derivative, and two more a smaller error for all the others.
_WIDER_WINDOW = 4
# Thinning all the axes divides the noise by 16 or more. A true error changes by far less than this.
_FALL_OF_NOISE = 2
# At the band limit, the error of a three-point difference is so many times all that it sees.
_ERROR_PER_CHANGE = np.pi**2 / 4 - 1
_REMEDIES = {
    Cause.TRUNCATION: "Use a shorter step or a higher order.",
    Cause.STENCIL: "Use a higher accuracy or closer samples, or smooth noisy ones.",
}


def local_step(
    values: ArrayLike,
    q: ArrayLike | Sequence[ArrayLike],
    S: ElementLike,
    order: int = 1,
    accuracy: int = 2,
    tolerance: float | None = monitor.DEFAULT_TOLERANCE,
) -> tuple[Floats, Array]:
    """One near-identity step on a piece of a signal, or on unevenly spaced samples.

    Nothing is assumed about the signal outside the samples. The derivatives at each point come
    from the polynomial through the nearest ``2 * order + accuracy`` points, so they are one-sided
    at the ends.

    Parameters
    ----------
    values : array_like
        The trailing axes belong to `q`, and any leading axes are a batch.
    q : 1-D array, or a tuple of up to three
        Strictly rising or falling coordinates, at any spacing.
    S : Metaplectic or matrix
        Near the identity, in that B is small; A must be invertible. It may have a displacement
        (a, b) of any size.
    order : int
        The highest power of Lambda : grad grad, up to 6.
    accuracy : int
        The even order of the highest derivative's error in the spacing.
    tolerance : float or None
        A SamplingWarning is given if the estimated error is over this: either relative to the
        norm, or at any one point relative to the peak. The estimate takes a few times as long as
        the step, and None makes none.

    Returns
    -------
    Q : ndarray
        The points A q + a: shaped like `q` if that is one array, and otherwise ``(*shape, N)``.
    values : ndarray
        The image at those points.

    Examples
    --------
    >>> import numpy as np, symmt as mt
    >>> q = np.array([0.0, 0.1, 0.3, 0.4, 0.8])
    >>> Q, image = mt.local_step(q**2, q, mt.drift(0.01))
    >>> np.allclose(image, Q**2 + 0.01j)
    True
    """
    order = require_integer("order", order, 1, _MOST_ORDER)
    window = 2 * order + require_accuracy(accuracy, MOST_ACCURACY)
    tolerance = monitor.require_tolerance(tolerance)
    _require_room(values, q, order, window, is_estimated=tolerance is not None)
    samples, axes, units = _read_piece(values, q, window)
    element, shift = split(as_element(S, displaced=True))
    if element.ndim != len(axes):
        raise ValueError(f"the matrix is for {element.ndim}-D, but q has {len(axes)} axes.")
    A, B, C, _ = blocks(float_matrix(element))
    if geometry.is_singular(A, units):
        raise ValueError(
            "this step has a singular A, and the series needs A^-1. Use a shorter one."
        )
    inverse = geometry.inverse_map(A, units)
    batch, peaks = monitor.moderated(samples.reshape(-1, *map(len, axes)))
    drift = _Drift(batch, axes, units, 2 * inverse @ B / np.outer(units, units), order, window)
    Q = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1) @ A.T
    phase = np.einsum("...a,ab,...b", Q, C @ inverse, Q) / 2
    if shift is not None:
        Q += shift.a
        phase += Q @ shift.b + shift.offset
    with np.errstate(over="ignore", invalid="ignore"):
        drifted = drift.result()
        image = (drifted * np.exp(1j * phase) / complex(element.sqrt_det(0))).astype(samples.dtype)
        if not np.isfinite(image).all():
            raise RunOverflowError("the step overflowed. Use a shorter step or a lower order.")
        if tolerance is not None and batch.size:
            monitor.report_error(drift.errors(drifted, tolerance), tolerance, _REMEDIES)
    image = monitor.restored(image, peaks).reshape(samples.shape)
    return (Q if is_tuple_of_axes(q) else Q[:, 0]), image


def _require_room(values: Any, q: Any, order: int, window: int, is_estimated: bool) -> None:
    """Judge by the shapes alone, since reading a long axis already takes a minute."""
    lengths = [math.prod(shape_of(x)) for x in (q if is_tuple_of_axes(q) else [q])]
    ndim = require_integer("the number of axes", len(lengths), 1, _MOST_DIMENSIONS)
    order, window = order + is_estimated, window + _WIDER_WINDOW * is_estimated
    count = len(load("pointwise_formulas", ndim, order).DERIVATIVES)
    weights = sum(lengths) * window * (2 * order + 1)
    require_memory(32 * (math.prod(shape_of(values)) * count + weights), "a local step")


def _read_piece(values: ArrayLike, q: Any, window: int) -> tuple[Array, list[Floats], Floats]:
    """The samples, their axes, and the mean spacing of each axis."""
    axes = [_read_axis(axis, window) for axis in (q if is_tuple_of_axes(q) else [q])]
    steps = np.array([(x[-1] - x[0]) / (len(x) - 1) for x in axes])
    return read_samples(on_axes(values, q, axes), tuple(map(len, axes))), axes, np.abs(steps)


def _read_axis(axis: ArrayLike, window: int) -> Floats:
    x = require_reals("q", axis)
    if x.ndim != 1 or len(x) < window:
        raise ValueError(
            f"each axis of q must be 1-D with at least 2 * order + accuracy = {window} points, "
            f"got the shape {x.shape}. Lower the order or the accuracy."
        )
    if not ((np.diff(x) > 0).all() or (np.diff(x) < 0).all()):
        raise ValueError(
            "q must rise or fall strictly. Sort the samples, and drop repeated points."
        )
    return x


@dataclass(frozen=True)
class _Drift:
    """The truncated series on a batch of samples. Lambda is in `units`, the mean spacings."""

    samples: Array
    axes: list[Floats]
    units: Floats
    Lambda: Floats
    order: int
    window: int

    def result(self) -> Array:
        ndim = len(self.axes)
        (image,) = self._series([self.order], [self.window] * ndim, [1] * ndim)
        return image

    def errors(self, result: Array, tolerance: float) -> dict[Cause, float]:
        """The estimated errors of the `result`, by cause."""
        # With no point to spare, there is only the polynomial of one degree less to compare with.
        windows = [
            min(self.window + _WIDER_WINDOW, len(x)) if len(x) > self.window else self.window - 1
            for x in self.axes
        ]
        strides, cause = [1] * len(windows), Cause.STENCIL
        truncation, rest, same = self._against_better(result, windows, strides)
        last, terms = self._last_term(same, windows, rest, tolerance - truncation)
        best = truncation, rest + terms * last
        # If the terms fall, they are not noise, and thinner samples could agree only by chance.
        certain = best[1] if last < rest / 2 else 0.0
        while sum(best) > tolerance / 2 and (strides := self._thinner(windows, strides)):
            truncation, rest, _ = self._against_better(result, windows, strides)
            errors = truncation, max(_ERROR_PER_CHANGE * rest, certain)
            if not _FALL_OF_NOISE * sum(errors) <= sum(best):
                break
            best, cause = errors, Cause.NOISE
        truncation, rest = best
        if min(windows) <= 2 * self.order + 2:
            # Too few points to show the next term. For a plane wave it is less than this.
            truncation += monitor.relative_error(result - self.samples, result) ** (self.order + 1)
        return {Cause.TRUNCATION: truncation, cause: rest}

    def _against_better(
        self, result: Array, windows: list[int], strides: list[int]
    ) -> tuple[float, float, Array]:
        """The size of the next term, that of what the better derivatives change, and their step."""
        same, better = self._series([self.order, self.order + 1], windows, strides)
        return self._size(better - same), self._size(result - same), same

    def _last_term(
        self, same: Array, windows: list[int], seen: float, allowed: float
    ) -> tuple[float, int]:
        """What the last two points of the wider windows changed, and how many times that is left.

        Two more points add a term to a series in sin(theta/2)^2. At the band limit its terms fall
        only as k^(-3/2), so that all the later ones add up to some 2k times the last.
        """
        terms = max(windows) - 2
        if min(windows) < self.window + _WIDER_WINDOW:
            return seen, 1  # too few points to show it
        if (1 + terms) * seen <= allowed:
            return seen, terms  # it is a part of what was seen, and can't matter
        (narrower,) = self._series([self.order], [w - 2 for w in windows], [1] * len(windows))
        return self._size(same - narrower), terms

    def _size(self, difference: Array) -> float:
        """The error in the norm or at the worst point, since uneven samples err at a few points."""
        axes = tuple(range(1, difference.ndim))
        worst, peaks = (np.abs(each).max(axis=axes)[:, None] for each in (difference, self.samples))
        return max(
            monitor.relative_error(difference, self.samples), monitor.relative_error(worst, peaks)
        )

    def _thinner(self, windows: list[int], strides: list[int]) -> list[int]:
        """Twice the strides on the axes that amplify noise most; none if no axis has the points."""
        gains = [
            np.abs(row).sum() / stride**2 if len(x) // (2 * stride) >= window else 0
            for row, x, window, stride in zip(self.Lambda, self.axes, windows, strides, strict=True)
        ]
        if not max(gains):
            return []
        return [
            s * 2 if 4 * gain > max(gains) else s for s, gain in zip(strides, gains, strict=True)
        ]

    def _series(self, orders: list[int], windows: list[int], strides: list[int]) -> list[Array]:
        """The series to each of the rising orders, from one set of derivatives."""
        formulas = [load("pointwise_formulas", len(self.axes), order) for order in orders]
        wanted = formulas[-1].DERIVATIVES
        found = derivatives(self.samples, self.axes, self.units, wanted, windows, strides)
        return [each.series(self.Lambda, found) for each in formulas]
