"""A transform, written as products and DFTs along single axes.

Each axis carries a range of integer *labels*: the positions, wavenumbers or nodes that its samples
stand for. The operations are stated in those labels. Nothing is computed as they are written down.
Products and changes of range are merged into the next DFT of their axis, where they cost nothing,
and a mirror only relabels.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from symmt.group.entries import Array, Floats
from symmt.kernels.fourier import Fourier, Measure
from symmt.methods.spectral.energies import Bins
from symmt.methods.spectral.phases import integers, line_chirp, roots_of_unity
from symmt.methods.spectral.schedule import Coupling, Program, Schedule


def fast_length(n: int) -> int:
    """The least length from n up that has only the factors 2, 3 and 5."""
    import scipy.fft

    return int(scipy.fft.next_fast_len(n, real=True))


class Writer:
    """Writes a `Program` for fields whose axes have these labels."""

    def __init__(self, lines: Sequence[range]) -> None:
        self.lines = list(lines)
        self._schedule = Schedule(tuple(map(len, lines)))
        # What the next step of each axis has still to pick, and to multiply by.
        self._picks: list[Array | None] = [None] * len(lines)
        self._weights: list[Array | None] = [None] * len(lines)
        self._scale: complex = 1

    def scale(self, factor: complex) -> None:
        """Multiply the result by a constant."""
        self._scale *= factor

    def multiply(self, axis: int, table: Array) -> None:
        """Multiply by a function of one label."""
        weights = self._weights[axis]
        self._weights[axis] = table if weights is None else weights * table

    def chirp(self, axis: int, curvature: float, slope: float = 0.0) -> None:
        """Multiply by exp(i curvature x^2/2 + i slope x)."""
        if curvature or slope:
            self.multiply(axis, line_chirp(self.lines[axis], curvature, slope))

    def couple(self, first: int, second: int, rate: float) -> None:
        """Multiply by exp(i rate x y), for the labels x and y of two axes."""
        if rate:
            self._settle(first, second)
            lines = {axis: self.lines[axis] for axis in (first, second)}
            self._schedule.couple(Coupling(rate, lines))

    def quadratic(
        self, axes: Sequence[int], curvature: Sequence[Sequence[float]], slope: Sequence[float]
    ) -> None:
        """Multiply by exp(i x.curvature x/2 + i slope.x), for the labels x of these axes."""
        for j, axis in enumerate(axes):
            self.chirp(axis, curvature[j][j], slope[j])
            for k in range(j):
                self.couple(axes[k], axis, curvature[k][j])

    def mirror(self, axis: int, offset: int) -> None:
        """Take the label x to offset - x."""
        line = self.lines[axis]
        self.lines[axis] = range(offset - line.start, offset - line.stop, -line.step)

    def select(self, axis: int, target: range, period: int = 0) -> None:
        """Keep the labels in `target`. Missing ones are zeros, or repeat with the period."""
        line, picks, weights = self.lines[axis], self._picks[axis], self._weights[axis]
        if line == target:
            return
        j = (integers(target) - line.start) // line.step
        if period:
            j %= period // abs(line.step)
        inside = (j >= 0) & (j < len(line))
        j *= inside
        self.lines[axis], self._picks[axis] = target, j if picks is None else picks[j]
        self._weights[axis] = None if weights is None else weights[j]
        if not inside.all():
            self.multiply(axis, inside)

    def dft(self, axis: int, sign: int, target: range, period: int) -> None:
        """The unitary sum over x of exp(sign 2 pi i x k / period), for k in `target`.

        The FFT counts both x and k from 0. Their true starts are made up by a factor before it
        and a factor after it.
        """
        x, k = self.lines[axis], target
        length = period // abs(x.step * k.step)
        if k.start % period:
            self._turn(axis, range(0, len(x) * x.step, x.step), sign * k.start, period)
        self.select(axis, range(x.start, x.start + length * x.step, x.step))
        self._add_step(axis, sign if x.step > 0 else -sign, length**-0.5)
        self.lines[axis] = range(k.start, k.start + length * k.step, k.step)
        self.select(axis, target, period)
        if x.start % period:
            self._turn(axis, target, sign * x.start, period)

    def sum(self, axes: Sequence[int], j: int, target: range, rates: Floats) -> None:
        """Part j of the plain sum over x of exp(i x.RX), for a lower triangular R = `rates`.

        The parts go in order, so the axes before j have the labels X already.
        """
        axis, rate = axes[j], rates[j, j]
        for k in range(j):
            self.couple(axes[k], axis, rates[j, k])
        x, period = self.lines[axis], 2 * math.pi / abs(rate)
        is_short = len(x) - 0.5 < period < 2 * (len(x) + len(target))
        if is_short and abs(rate) == 2 * math.pi / round(period):
            self.dft(axis, 1 if rate > 0 else -1, target, round(period))
            self.scale(math.sqrt(round(period)))
        else:
            self._convolve(axis, target, rate)

    def measure(self, axis: int, edges: Array) -> Bins:
        """Gather the energy between these edges of an axis. Products so far must keep it."""
        self._settle(axis)
        bins = Bins(self._schedule.columns, edges, 1)
        self._schedule.measure(axis, Measure(edges, bins.first))
        return bins

    def then(self, change: Callable[[Array], None]) -> None:
        """Call a function that changes the array in place, as a product would."""
        self._settle(*range(len(self.lines)))
        self._schedule.call(change)

    def finish(self) -> Program:
        """The program that returns the fields as they are now, in a new array."""
        if self._scale != 1:
            busy = [j for j, weights in enumerate(self._weights) if weights is not None]
            axis = busy[0] if busy else self._schedule.busiest_axis()
            self.multiply(axis, np.full(len(self.lines[axis]), self._scale))
        for axis, weights in enumerate(self._weights):
            if self._picks[axis] is not None:
                self._add_step(axis, 0)
            elif weights is not None:
                self._schedule.close(axis, weights)
        return self._schedule.program()

    def finish_measuring(self) -> Program:
        """The program that only measures. Each axis starts from the input, so none is coupled."""
        return self._schedule.measuring_program()

    def _convolve(self, axis: int, target: range, rate: float) -> None:
        """Bluestein's chirp-z transform, from 2xX = x^2 + X^2 - (X - x)^2."""
        import scipy.fft

        x = self.lines[axis]
        length = fast_length(len(x) + len(target) - 1)
        first_lag = target.start - x[-1]
        kernel = np.roll(line_chirp(range(first_lag, first_lag + length), -rate), 1 - len(x))
        self.chirp(axis, rate)
        self.lines[axis] = range(len(x))
        self.dft(axis, -1, range(length), length)
        self.multiply(axis, scipy.fft.fft(kernel, overwrite_x=True))
        self.dft(axis, 1, range(len(target)), length)
        self.lines[axis] = target
        self.chirp(axis, rate)

    def _turn(self, axis: int, line: range, factor: int, period: int) -> None:
        powers = range(factor * line.start, factor * line.stop, factor * line.step)
        self.multiply(axis, roots_of_unity(powers, period))

    def _settle(self, *axes: int) -> None:
        """Make the samples lie as their labels say."""
        for axis in axes:
            if self._picks[axis] is not None:
                self._add_step(axis, 0)

    def _add_step(self, axis: int, sign: int, scale: float = 1.0) -> None:
        length, weights = len(self.lines[axis]), self._weights[axis]
        if sign:
            weights = np.full(length, scale) if weights is None else weights * scale
        self._schedule.add(axis, Fourier(length, self._picks[axis], weights, sign))
        self._picks[axis] = self._weights[axis] = None
