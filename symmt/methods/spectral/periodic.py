"""The transform on a periodic grid, as a chain that the inverse matrix undoes exactly."""

from __future__ import annotations

import numpy as np

from symmt.group import Metaplectic
from symmt.group.entries import Array, Floats, symplectic_form, symplectic_inverse
from symmt.group.units import in_units
from symmt.methods.spectral import factors
from symmt.methods.spectral.chain import Mirror, Step, constant_of, steps_of, undone
from symmt.methods.spectral.folding import rows_to_fold, writer_for
from symmt.methods.spectral.index_map import IndexMap, Shape, square_lengths
from symmt.methods.spectral.schedule import Program
from symmt.sampling import Grid

# Two matrices, in units that make the grid's box square, are the same if they are this close.
_SAME_MATRIX = 2e-15
# A shift, in the same units, is only rounding if it is under this part of the box.
_NO_SHIFT = 1e-13


class PeriodicChain:
    """The transform of fields that repeat. Its programs are written on first use."""

    def __init__(self, S: Metaplectic, grid: Grid) -> None:
        there, back = (IndexMap.between(element, grid, grid) for element in (S, S.inv()))
        self._steps, self._shape = _reversible_steps(there, back), grid.shape
        self._constant = constant_of(self._steps, there)
        mirrors = [step for step in self._steps if isinstance(step, Mirror) and min(step.signs) < 0]
        self._can_fold = grid.ndim == 1 and all(m.offset == [grid.size % 2 - 1] for m in mirrors)
        self._programs: dict[int, Program] = {}

    def __call__(self, values: Array) -> Array:
        """The images, as a new array."""
        rows = self._can_fold and rows_to_fold(self._shape[0], len(values), values.itemsize)
        if rows not in self._programs:
            self._programs[rows] = self._write(rows)
        return self._programs[rows](values)[0]

    def __getstate__(self) -> dict[str, object]:
        return {**self.__dict__, "_programs": {}}

    def _write(self, rows: int) -> Program:
        writer = writer_for(self._shape, rows)
        writer.measure(len(self._shape) - 1)  # only to find any NaN
        for step in self._steps:
            if isinstance(step, Mirror):
                step.write(writer)
                continue
            rows_of = zip(step.block, step.offset, strict=True)
            axes = [j for j, (row, offset) in enumerate(rows_of) if offset or any(row)]
            for axis in axes if step.is_drift else ():
                writer.dft(axis, -1)
            step.write_product(writer, self._shape)
            for axis in axes if step.is_drift else ():
                writer.dft(axis, 1)
        return writer.finish(self._constant)


def _reversible_steps(there: IndexMap, back: IndexMap) -> list[Step]:
    """Of an element and its inverse only one is ever factored; the other runs it backwards.

    Either of them makes the same choices from the same numbers, so rounding can't part them.
    """
    shape, lengths = there.source, square_lengths(there.source)
    mean = (there.matrix + back.matrix) / 2
    difference = in_units(there.matrix - back.matrix, lengths).ravel()
    if abs(difference).max() <= _SAME_MATRIX * abs(in_units(mean, lengths)).max():
        box = np.append(shape, np.full(len(shape), 2 * np.pi))
        difference = (there.shift - back.shift) / box
        if abs(difference).max() <= _NO_SHIFT * max(1, abs(there.shift / box).max()):
            return _involution(mean, (there.shift + back.shift) / 2, shape)
    # The sign of any fixed form of the difference tells the two apart. This one has no pattern.
    if difference @ np.cos(np.arange(difference.size) ** 2) > 0:
        return _steps(there.matrix, there.shift, shape)
    return undone(_steps(back.matrix, back.shift, shape))


def _steps(matrix: Floats, shift: Floats, shape: Shape) -> list[Step]:
    return steps_of(factors.with_least_growth(matrix, shape), shift.tolist(), shape)


def _involution(matrix: Floats, shift: Floats, shape: Shape) -> list[Step]:
    """A matrix that is its own inverse is V P V^-1 for a mirror P, and its chain must be too."""
    signs, V = _mirror_frame(in_units(matrix, square_lengths(shape)))
    V = in_units(V, 1 / square_lengths(shape))
    whole = (signs < 0) * np.round(shift[: len(shape)])
    offset = (shift - V[:, : len(shape)] @ whole) / 2
    frame = _steps(V, np.where(abs(offset) < _NO_SHIFT * max(shape), 0, offset), shape)
    return [*undone(frame), Mirror(signs.tolist(), whole.tolist()), *frame]


def _mirror_frame(matrix: Floats) -> tuple[Floats, Floats]:
    """The signs of P, and a symplectic V, with matrix = V P V^-1."""
    ndim = len(matrix) // 2
    signs = np.sign(np.diag(matrix)[:ndim])
    if abs(matrix - np.diag(np.tile(signs, 2))).max() < 1e-13:
        return signs, np.eye(2 * ndim)
    mirrored = round(ndim / 2 - np.trace(matrix) / 4)
    signs = np.ones(ndim)
    signs[np.argsort(np.diag(matrix)[:ndim] + 1e-3 * np.arange(ndim))[:mirrored]] = -1
    return signs, _eigenbasis(matrix, signs)


def _eigenbasis(matrix: Floats, signs: Floats) -> Floats:
    """A symplectic basis of eigenvectors, by Gram and Schmidt's process with pivoting."""
    n = len(signs)
    J, V = symplectic_form(n), np.zeros((2 * n, 2 * n))
    for j, sign in enumerate(signs):
        vectors = (np.eye(2 * n) - V @ symplectic_inverse(V)) @ (np.eye(2 * n) + sign * matrix)
        areas = vectors.T @ J @ vectors
        preference = 1 + 1e-3 * np.cos(np.arange(areas.size)).reshape(areas.shape)
        preference[j, n + j] = 2
        first, second = np.unravel_index((areas * preference).argmax(), areas.shape)
        V[:, [j, n + j]] = vectors[:, [first, second]] / np.sqrt(areas[first, second])
    return V
