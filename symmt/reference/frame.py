"""A function seen from its own centre in phase space, where it needs the fewest samples."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from mpmath import mp

from symmt.group import Metaplectic, entries
from symmt.group.entries import Array, Floats
from symmt.reference.arguments import Function, precise
from symmt.reference.extent import Extent
from symmt.reference.kernel import expj, gaussian_amplitude, precise_matrix


@dataclass(frozen=True)
class Frame:
    """g(x) = f(centre + x) exp(-i carrier.x - i x.chirp.x / 2) / peak, for |x| < reach.

    The arrays hold mpmath numbers. The first of the test points is g's peak.
    """

    f: Function
    element: Metaplectic
    centre: Array
    reach: Array
    carrier: Array
    chirp: Array
    peak: Any
    test_points: Array

    @classmethod
    def around(cls, f: Function, element: Metaplectic, found: Extent) -> Frame:
        """The frame that fits the extent that was found."""
        # A slightly uneven box keeps the lattice off round numbers, where f may be singular.
        reach = (found.high - found.low) / 2 * 1.003
        centre = (found.high + found.low) / 2 + reach * np.sqrt(2) / 1000
        peak = abs(f(*precise(found.peak_point)))
        carrier, chirp = map(precise, _fit_phase(f, found, centre, reach, peak))
        test_points = precise(found.test_points) - precise(centre)
        return cls(f, element, precise(centre), precise(reach), carrier, chirp, peak, test_points)

    def __call__(self, x: Array) -> Any:
        """g(x)."""
        phase = x @ (self.carrier + self.chirp @ x / 2)
        return self.f(*(self.centre + x)) * mp.expj(-phase) / self.peak

    @cached_property
    def _root(self) -> complex:
        return complex(self.element.sqrt_det())

    def matrix(self) -> Array:
        """The matrix that acts on g: the chirp, and then the element."""
        A, B, C, D = entries.blocks(precise_matrix(self.element))
        return np.block([[A + B @ self.chirp, B], [C + D @ self.chirp, D]])

    def gaussian_amplitude(self, widths: Array) -> Any:
        """The image of g = exp(-sum (x / widths)^2 / 2) at its centre."""
        Z = self.chirp + np.diag(mp.j / widths**2)
        return gaussian_amplitude(precise_matrix(self.element), self._root, Z)

    def follow(self, points: Array) -> tuple[Array, Array]:
        """Where g's image is needed, and the factors that turn it into f's image at the points."""
        Q, P = np.split(precise_matrix(self.element) @ np.append(self.centre, self.carrier), 2)
        phases = (points - Q) @ P + (P @ Q - self.carrier @ self.centre) / 2
        return points - Q, expj(phases) * self.peak


def _fit_phase(
    f: Function, found: Extent, centre: Floats, reach: Floats, peak: Any
) -> tuple[Floats, Floats]:
    """Fit carrier + chirp.x to the gradient of f's phase, with the weight |f|^2.

    A poor fit costs samples, but no accuracy.
    """
    n, rows = len(centre), []
    step = mp.mpf(10) ** (-8 if f.returns_floats else -20)
    for point in found.test_points:
        q = precise(point)
        value = f(*q)
        ratios = [f(*(q + way)) / value for way in np.diag(precise(reach)) * step]
        row = [1, *(point - centre) / reach, *(float(z.imag / step) for z in ratios)]
        rows.append(np.array(row) * float(abs(value) / peak))
    table = np.array(rows)
    fit = np.linalg.lstsq(table[:, : n + 1], table[:, n + 1 :], rcond=1e-6)[0]
    return fit[0] / reach, (fit[1:] + fit[1:].T) / 2 / np.outer(reach, reach)
