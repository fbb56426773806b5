"""The fractional Fourier transform of plain arrays: its arguments, and its warnings."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from symmt.errors import require_flag, require_integer, require_reals
from symmt.group import rotation
from symmt.group.entries import Array
from symmt.kernels.fourier import note_work
from symmt.memory import require_memory, require_memory_for
from symmt.methods.spectral import turns
from symmt.methods.spectral.checked_chain import Input
from symmt.methods.spectral.exact import ExactTransform
from symmt.methods.spectral.index_map import IndexMap
from symmt.sampling import Grid, monitor
from symmt.sampling.field import Samples, read_samples
from symmt.sampling.monitor import Fault, Finding

_REMEDY = (
    "Pass periodic=False for samples of the continuous transform, or periodic=True if the signal "
    "repeats or you want the unitary transform."
)


def frft(
    x: ArrayLike, order: ArrayLike, axis: int | Sequence[int] = -1, periodic: bool | None = None
) -> Samples:
    """The fractional Fourier transform, of any length and any real order.

    Sample j of n stands for q = (j - n // 2) sqrt(2 pi / n). With t = order pi/2, the transform is
    exp(it/2) times that of ``rotation(t)``, so it leaves exp(-q^2/2) as it is and has the period 4.
    Order 1 is ``fftshift(fft(ifftshift(x), norm="ortho"))``.

    Parameters
    ----------
    x : array_like
    order : float, or one for each axis
        For many orders along one axis, use `frft_scan`.
    axis : int or sequence of int
    periodic : bool, optional
        True treats the signal as periodic, like the DFT. The transform is then unitary for any
        data, and ``-order`` undoes it. It is the continuous transform, and orders add, for a signal
        inside 92% of the circle that fits its duration and its band; other signals wrap round.
        False takes the signal as zero outside its samples, and gives samples of the continuous
        transform. The default gives the periodic result, with a SamplingWarning if it wraps.

    Returns
    -------
    numpy.ndarray
        A new array: complex64 if `x` is in single precision, and otherwise complex128.

    Examples
    --------
    >>> import numpy as np, symmt as mt
    >>> mt.frft([0, 0, 2, 0], 1).real
    array([1., 1., 1., 1.])
    >>> noise = np.random.default_rng(0).normal(size=101)
    >>> there = mt.frft(noise, 0.37, periodic=True)
    >>> np.allclose(mt.frft(there, -0.37, periodic=True), noise)
    True
    """
    values, periodic = read_samples(x), _read_periodic(periodic)
    require_memory(4 * values.nbytes, "the transform")
    axes, orders = _read_axes(axis, values.shape), require_reals("the order", order)
    if orders.shape not in ((), (len(axes),)):
        raise ValueError(
            f"give one order, or one for each of the {len(axes)} axes that `axis` names; got the "
            f"shape {orders.shape}. For a range of orders, use frft_scan."
        )
    if not values.size:
        return values
    note_work(values.size, values.itemsize)
    findings = []
    for j, a in zip(axes, orders.tolist() if orders.ndim else [orders] * len(axes), strict=True):
        a = math.remainder(a, 4)
        if periodic is False:
            signal = _Signal(values, j)
            findings += signal.findings()
            values = signal.turned(a)
        else:
            turn = turns.periodic_turn(values, a, j)
            findings += () if periodic else _wrapping(values, j, a, turn)
            values = turn.values
    monitor.report(_worst_of_each(findings))
    return values


def frft_scan(
    x: ArrayLike, orders: ArrayLike, axis: int = -1, periodic: bool | None = None
) -> Samples:
    """The fractional Fourier transforms of one signal for many orders, along a new first axis.

    Entry k is ``frft(x, orders[k], axis, periodic)``. The orders share their work, and at most one
    warning is given, for the first order that calls for it.

    Parameters
    ----------
    x : array_like
    orders : sequence of float
    axis : int
        The axis of `x` to transform.
    periodic : bool, optional
        As for `frft`.

    Returns
    -------
    numpy.ndarray
        Of the shape ``(len(orders), *x.shape)``.

    Examples
    --------
    A linear chirp is at its narrowest for the order that matches its rate:

    >>> import numpy as np, symmt as mt
    >>> q = (np.arange(256) - 128) * np.sqrt(2 * np.pi / 256)
    >>> chirp = np.exp(-q**2 / 18 - 0.5j * q**2)
    >>> orders = np.linspace(0, 1, 21)
    >>> float(orders[abs(mt.frft_scan(chirp, orders)).max(axis=1).argmax()])
    0.5
    """
    values, periodic = read_samples(x), _read_periodic(periodic)
    axes, given = _read_axes(axis, values.shape), require_reals("the orders", orders, 32)
    if given.ndim != 1 or len(axes) != 1:
        raise ValueError(
            f"a scan takes a 1-D sequence of orders and one axis; got orders of the shape "
            f"{given.shape} and axis={axis!r}. For one order on each of several axes, use frft."
        )
    require_memory((len(given) + 4) * values.nbytes, "the scan", "Scan fewer orders at a time")
    images, (axis,) = np.empty((len(given), *values.shape), values.dtype), axes
    if not images.size:
        return images
    note_work(images.size, values.itemsize)
    reduced, findings = [math.remainder(order, 4) for order in given], []
    if periodic is False:
        signal = _Signal(values, axis, is_shared=True)
        findings = signal.findings()
        for k, order in enumerate(reduced):
            images[k] = signal.turned(order)
    else:
        for k, turn in enumerate(turns.periodic_turns(values, reduced, axis)):
            images[k] = turn.values
            if periodic is None and not findings:
                subject = f"The image of order {given[k]:g}"
                findings = _wrapping(values, axis, reduced[k], turn, subject)
    monitor.report(findings)
    return images


class _Signal:
    """The lines along one axis of an array, for the continuous transform."""

    def __init__(self, values: Array, axis: int, is_shared: bool = False) -> None:
        lines, length = np.moveaxis(values, axis, -1), values.shape[axis]
        self._input = Input(np.ascontiguousarray(lines).reshape(-1, length), is_shared)
        self._grid = Grid.centered(length, math.sqrt(2 * math.pi / length))
        self._shape, self._axis = lines.shape, axis

    def turned(self, order: float) -> Array:
        """Samples of the continuous transform."""
        angle = order * math.pi / 2
        motion = IndexMap.between(rotation(angle), self._grid, self._grid)
        motion = motion._replace(factor=motion.factor * np.exp(0.5j * angle))
        image, _ = ExactTransform(motion, is_requested=True)(self._input)
        return np.ascontiguousarray(np.moveaxis(image.reshape(self._shape), -1, self._axis))

    def findings(self) -> list[Finding]:
        """The faults of the array as a whole, in which a line counts for its part of the energy."""
        energies = monitor.energies(monitor.rescaled(self._input.values[None])[0][0])
        found = self._input.marginals.findings(energies / (energies.sum() or 1))
        return [replace(finding, axis=self._axis) for finding in found]


def _wrapping(
    values: Array, axis: int, order: float, turn: turns.Turn, subject: str = ""
) -> list[Finding]:
    """If the turn's own measurements leave it open, the continuous transform decides."""
    if (share := turn.wrapped_share()) is None:
        signal = _Signal(values, axis)
        halves = turn.values / 2 - signal.turned(order) / 2  # which can't overflow
        share = min(2 * monitor.relative_error(halves[None], values[None]), 1) ** 2
        # Both results miss what lay beyond the signal's own ends or band. Near an even order that
        # shows only as far as the turn moves it in, by a phase of up to pi * angle * length.
        moved = 1 if round(order) % 2 else min(1, abs(turn.angle) * turn.length * math.pi) ** 2
        share = max([share, *(each.share * moved for each in signal.findings())])
    if share <= monitor.NEGLIGIBLE_SHARE:
        return []
    return [Finding(Fault.WRAPS, share, subject=subject, remedy=_REMEDY)]


def _worst_of_each(findings: Iterable[Finding]) -> Iterable[Finding]:
    return {each.fault: each for each in sorted(findings, key=lambda each: each.share)}.values()


def _read_periodic(periodic: bool | None) -> bool | None:
    return None if periodic is None else require_flag("periodic", periodic)


def _read_axes(axis: int | Sequence[int], shape: tuple[int, ...]) -> list[int]:
    if not shape:
        raise ValueError("x must be an array of samples, not a single number.")
    require_memory_for("axis", axis, 16)
    given = np.array(axis, dtype=object).ravel()
    axes = [require_integer("axis", j, -len(shape), len(shape) - 1) % len(shape) for j in given]
    if len(set(axes)) < len(axes):
        raise ValueError(f"axis={axis!r} names an axis twice. Add its orders instead.")
    if not all(shape[j] for j in axes):
        raise ValueError(f"x has the shape {shape}, with no samples along axis={axis!r}.")
    return axes
