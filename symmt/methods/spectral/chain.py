"""Mirrors, chirps and drifts on one periodic grid. Each is unitary for any data.

Their product is the transform but for a constant, which is found by following one Gaussian, the
probe, through them. The blocks are a few numbers each, so they are kept as plain lists: on a short
line, NumPy's calls would take longer than the transform.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from operator import mul
from typing import NamedTuple

import numpy as np

from symmt.group import branch
from symmt.methods.spectral.factors import Block, Factors, Vector
from symmt.methods.spectral.folding import GridWriter
from symmt.methods.spectral.index_map import IndexMap, Shape, probe


class Mirror(NamedTuple):
    """x -> offset - x on the axes whose sign is -1."""

    signs: Vector
    offset: Vector

    def inv(self) -> Mirror:
        """The step that undoes this one."""
        return self

    def moved(self, x: Vector, k: Vector) -> tuple[Vector, Vector]:
        """The image of a point."""
        x = [
            sign * at + offset for sign, at, offset in zip(self.signs, x, self.offset, strict=True)
        ]
        return x, list(map(mul, self.signs, k))

    def write(self, writer: GridWriter) -> None:
        """Add the step to a program."""
        for axis, sign in enumerate(self.signs):
            if sign < 0:
                writer.mirror(axis, round(self.offset[axis]))


class Shear(NamedTuple):
    """The chirp k -> k + block x + offset, or the drift x -> x + block k + offset."""

    is_drift: bool
    block: Block
    offset: Vector

    def inv(self) -> Shear:
        """The step that undoes this one."""
        block = [[-entry for entry in row] for row in self.block]
        return Shear(self.is_drift, block, [-entry for entry in self.offset])

    def moved(self, x: Vector, k: Vector) -> tuple[Vector, Vector]:
        """The image of a point."""
        sheared, other = (x, k) if self.is_drift else (k, x)
        rows = zip(sheared, self.block, self.offset, strict=True)
        sheared = [at + _dot(row, other) + offset for at, row, offset in rows]
        return (sheared, k) if self.is_drift else (x, sheared)

    def write_product(self, writer: GridWriter, shape: Shape) -> None:
        """Multiply the samples or, for a drift, their DFT."""
        curvature, slope = self.block, self.offset
        if self.is_drift:
            steps = [2 * math.pi / n for n in shape]
            curvature = [
                [-entry * (a * b) for entry, b in zip(row, steps, strict=True)]
                for row, a in zip(curvature, steps, strict=True)
            ]
            slope = [-entry * step for entry, step in zip(slope, steps, strict=True)]
        writer.quadratic(range(len(shape)), curvature, slope)


Step = Mirror | Shear


def _dot(a: Vector, b: Vector) -> float:
    return sum(map(mul, a, b))


def steps_of(factors: Factors, shift: Vector, shape: Shape) -> list[Step]:
    """The factors as steps, of which the last drift and chirp also make up `shift`."""
    ndim, zero = len(shape), [0.0] * len(shape)
    # About the true middle of an axis, a mirror takes the grid onto itself.
    offset = [
        n % 2 - 1.0 if sign < 0 else 0.0 for sign, n in zip(factors.mirror, shape, strict=True)
    ]
    steps: list[Step] = [Mirror(factors.mirror, offset)]
    steps += [Shear(j % 2 == 1, block, zero) for j, block in enumerate(factors.shears)]
    if not any(offset) and not any(shift):
        return steps
    x, k, _ = _follow_center(steps, ndim)
    a, b = [shift[j] - x[j] for j in range(ndim)], [shift[ndim + j] - k[j] for j in range(ndim)]
    drift, chirp = factors.shears[-2:]
    b = [entry - _dot(row, a) for entry, row in zip(b, chirp, strict=True)]
    return [*steps[:-2], Shear(True, drift, a), Shear(False, chirp, b)]


def undone(steps: Sequence[Step]) -> list[Step]:
    """The steps that undo these."""
    return [step.inv() for step in reversed(steps)]


def constant_of(steps: Sequence[Step], motion: IndexMap) -> complex:
    """What the product of the steps must be multiplied by, to give the transform."""
    constant = motion.constant(_probe_amplitude(steps, motion.source))
    if not any(any(step.offset) for step in steps):
        return constant
    return constant * cmath.exp(-1j * _follow_center(steps, motion.ndim)[2])


def _follow_center(steps: Sequence[Step], ndim: int) -> tuple[Vector, Vector, float]:
    """Where the probe's centre ends, and the phase that the offsets add there."""
    x, k, phase = [0.0] * ndim, [0.0] * ndim, 0.0
    for step in steps:
        x, k = step.moved(x, k)
        is_tilt = isinstance(step, Shear) and not step.is_drift
        phase += (_dot(step.offset, x) if is_tilt else -_dot(step.offset, k)) / 2
    return x, k, phase + _dot(x, k) / 2


def _probe_amplitude(steps: Sequence[Step], shape: Shape) -> complex:
    """The product over the drifts of det(I + BZ)^(-1/2), where the probe is exp(i x.Zx/2)."""
    amplitude = 1 + 0j
    if len(shape) == 1:
        z = 2j * math.pi / shape[0]
        for step in steps:
            if isinstance(step, Shear) and step.is_drift:
                spread = 1 + step.block[0][0] * z
                amplitude, z = amplitude / cmath.sqrt(spread), z / spread
            elif isinstance(step, Shear):
                z += step.block[0][0]
        return amplitude
    Z = probe(shape)
    for step in steps:
        if isinstance(step, Mirror):
            Z = Z * np.outer(step.signs, step.signs)
        elif step.is_drift:
            spreads = np.eye(len(shape)) + step.block @ Z
            amplitude /= branch.root_of_eigenvalues(spreads)
            Z = Z @ np.linalg.inv(spreads)
        else:
            Z = Z + step.block
    return amplitude
