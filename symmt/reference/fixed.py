"""Complex fixed-point arrays, on Python's integers: some thirty times as fast as mpmath's numbers.

An array's first axis, of length two, holds the real and the imaginary parts.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from mpmath import mp

from symmt.group.entries import Array
from symmt.reference.kernel import expj

_GUARD_BITS = 32  # for the rounding of sums over up to 2^20 samples, with room to spare


@dataclass(frozen=True)
class FixedPoint:
    """Arithmetic on multiples of 2^-bits."""

    bits: int

    @classmethod
    def within(cls, tolerance: mp.mpf) -> FixedPoint:
        """Arithmetic whose rounding stays far below `tolerance`."""
        return cls(_GUARD_BITS - mp.mag(tolerance))

    def of(self, values: Array) -> Array:
        """The fixed-point form of an array of mpmath numbers."""
        parts = [
            [z.real.to_fixed(self.bits) for z in values.flat],
            [z.imag.to_fixed(self.bits) for z in values.flat],
        ]
        return np.array(parts, dtype=object).reshape(2, *values.shape)

    def values(self, a: Array) -> Array:
        """The mpmath numbers that `a` stands for."""
        pairs = zip(a[0].flat, a[1].flat, strict=True)
        numbers = [mp.mpc((re, -self.bits), (im, -self.bits)) for re, im in pairs]
        return np.array(numbers, dtype=object).reshape(a.shape[1:])

    def times(self, a: Array, b: Array) -> Array:
        """The elementwise product, with broadcasting."""
        return np.stack([a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]]) >> self.bits

    def dot(self, a: Array, b: Array) -> Array:
        """The matrix product, from three real ones."""
        real, imaginary = a[0].dot(b[0]), a[1].dot(b[1])
        mixed = (a[0] + a[1]).dot(b[0] + b[1]) - real - imaginary
        return np.stack([real - imaginary, mixed]) >> self.bits

    def powers(self, z: Array, count: int) -> Array:
        """z^n for each z, with n = 0 .. count - 1 on a new last axis."""
        factor = z[..., None]
        table = np.zeros_like(factor)
        table[0] = 1 << self.bits
        while (known := table.shape[-1]) < count:
            table = np.concatenate([table, self.times(table[..., : count - known], factor)], -1)
            factor = self.times(factor, factor)
        return table

    def fft(self, a: Array, axis: int, sign: int) -> Array:
        """The sums of a[m] exp(sign 2 pi i m l / n) along an axis; m and l count from n // 2."""
        a = np.fft.ifftshift(np.moveaxis(a, axis + 1, -1), axes=-1)
        a = self._fft(a, _roots_of_unity(self, a.shape[-1], sign))
        return np.moveaxis(np.fft.fftshift(a, axes=-1), -1, axis + 1)

    def _fft(self, a: Array, roots: Array) -> Array:
        n = a.shape[-1]
        if n % 2:
            return self.dot(a, roots[:, np.outer(range(n), range(n)) % n])
        halves = self._fft(np.stack([a[..., ::2], a[..., 1::2]], axis=1), roots[:, ::2])
        even, odd = halves[:, 0], self.times(halves[:, 1], roots[:, : n // 2])
        return np.concatenate([even + odd, even - odd], axis=-1)

    def fourier_sums(self, a: Array, angles: Array) -> Array:
        """The sum of a[m] exp(i m.angle) for each row of angles, as mpmath numbers.

        `a` has one or two axes, and m counts from their middles.
        """
        turns, middle = self.of(expj(angles)), [n // 2 for n in a.shape[1:]]
        if is_folded := a.ndim == 2:
            # Folded into a square, a line needs far fewer powers.
            side = math.isqrt(a.shape[1]) + 1
            padding = np.zeros((2, -a.shape[1] % side), dtype=object)
            a = np.concatenate([a, padding], axis=1).reshape(2, -1, side)
            middle = list(divmod(middle[0], side))
        inner = self.powers(turns[..., -1], a.shape[2])
        stride = self.times(inner[..., -1], turns[..., 0]) if is_folded else turns[..., 0]
        outer = self.powers(stride, a.shape[1])
        sums = self.times(self.dot(outer, a), inner).sum(axis=-1)
        re, im = self.times(outer[..., middle[0]], inner[..., middle[1]])
        return self.values(self.times(sums, np.stack([re, -im])))

    def chirped(self, a: Array, axes: list[Array], slope: Array, curvature: Array) -> Array:
        """a exp(i slope.x + i x.curvature.x / 2), on one or two evenly spaced axes."""
        for j, x in enumerate(axes):
            if slope[j] or curvature[j, j]:
                factor = self._chirp(x, slope[j], curvature[j, j])
                a = self.times(a, factor.reshape(2, -1, *[1] * (len(axes) - 1 - j)))
        if len(axes) == 2 and curvature[0, 1]:
            rates, y = axes[0] * curvature[0, 1], axes[1]
            a = self.times(a, self.of(expj(rates * y[0]))[..., None])
            a = self.times(a, self.powers(self.of(expj(rates * (y[1] - y[0]))), len(y)))
        return a

    def _chirp(self, x: Array, slope: Any, curvature: Any) -> Array:
        """exp(i slope x + i curvature x^2 / 2), by recurrence."""
        extra = 2 * len(x).bit_length()  # rounding grows as the square of the length
        bits, h = self.bits + extra, x[1] - x[0]
        first = x[0] * (slope + curvature * x[0] / 2)
        phases = np.array([first, h * (slope + curvature * (x[0] + h / 2)), curvature * h**2])
        (re, c, C), (im, s, S) = FixedPoint(bits).of(expj(phases))
        values = []
        for _ in x:
            values.append((re, im))
            re, im = (re * c - im * s) >> bits, (re * s + im * c) >> bits
            c, s = (c * C - s * S) >> bits, (c * S + s * C) >> bits
        return np.array(values, dtype=object).T >> extra


@lru_cache(maxsize=8)
def _roots_of_unity(fixed: FixedPoint, n: int, sign: int) -> Array:
    with mp.workprec(fixed.bits + _GUARD_BITS):
        return fixed.powers(fixed.of(expj(np.array([sign * 2 * mp.pi / n]))), n)[:, 0]


def largest(a: Array, axis: int) -> Array:
    """The largest real or imaginary part at each index along an axis."""
    return np.abs(np.moveaxis(a, axis + 1, 0)).reshape(a.shape[axis + 1], -1).max(axis=1)
