"""Boxes, and the interval arithmetic that bounds where a linear map can take a field."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from symmt.group.entries import Array, Floats


@dataclass(frozen=True)
class Box:
    """An interval on each axis."""

    center: Floats
    radius: Floats

    @classmethod
    def of_cells(cls, lines: Sequence[range], step: Floats | float = 1.0) -> Box:
        """The box that the cells fill, if index j stands for j * step."""
        low, high = np.array([(line.start, line.stop) for line in lines], dtype=float).T - 0.5
        return cls(step * (low + high) / 2, abs(step) * (high - low) / 2)

    @classmethod
    def spanning(cls, low: Floats, high: Floats) -> Box:
        """The box with these corners."""
        return cls((low + high) / 2, (high - low) / 2)

    @property
    def low(self) -> Floats:
        """The lower corner."""
        return self.center - self.radius

    @property
    def high(self) -> Floats:
        """The upper corner."""
        return self.center + self.radius

    def mapped(self, matrix: Array, shift: Floats | float = 0.0) -> Box:
        """The least box that holds the image of this one."""
        return Box(matrix @ self.center + shift, abs(matrix) @ self.radius)

    def __add__(self, other: Box) -> Box:
        return Box(self.center + other.center, self.radius + other.radius)

    def times(self, other: Box) -> Box:
        """The box with the axes of both."""
        return Box(np.append(self.center, other.center), np.append(self.radius, other.radius))

    def clipped(self, other: Box) -> Box:
        """The intersection; a radius is negative where there is none."""
        return Box.spanning(np.maximum(self.low, other.low), np.minimum(self.high, other.high))

    def holds(self, other: Box) -> bool:
        """Whether `other` lies inside."""
        return bool((abs(other.center - self.center) + other.radius <= self.radius).all())
