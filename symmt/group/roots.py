"""The sign of a numeric element, held as a branch of sqrt(det(A + BZ)) on the half-space Im Z > 0.

The public sign refers to Z = iI in the user's units, where A + iB may be hopelessly conditioned.
So a branch is held in a form that no unit of length affects, and the sign is found when it is asked
for. There are two forms:

- Where A and B are diagonal, each A + BZ stays in one half-plane, and the sign itself is free of
  units. Products need only compare angles, in plain Python, which is what makes them cheap.
- Otherwise the root is held at Z = iI in balanced units. If the matrix is large even there, it is
  also held with hundreds of digits (see `wide`).
"""

from __future__ import annotations

import cmath
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from symmt.group import branch, entries
from symmt.group.entries import Array, Floats, Kind
from symmt.group.units import balancing_lengths, in_units

# A + iB has a condition number of up to the square of the largest entry: five digits are lost here.
_STRETCHED = 300.0
# A result is refused once rounding has left it fewer than five digits, the least that the
# exact methods let pass without a warning.
LEAST_ACCURACY = 1e-5


class Root(ABC):
    """One of the two branches of sqrt(det(A + BZ)) for `matrix`."""

    matrix: Floats
    precise: Array | None = None

    @property
    @abstractmethod
    def sign(self) -> int:
        """1 if the value at Z = iI is the product of the principal roots of the eigenvalues."""

    @abstractmethod
    def in_units(self, lengths: Floats) -> complex:
        """The value at Z = iI in these units, that is, at Z = i diag(lengths)^-2."""

    @abstractmethod
    def at(self, Z: Array) -> complex:
        """The value at a complex symmetric Z, with Im Z positive semi-definite."""

    @abstractmethod
    def __neg__(self) -> Root:
        """The other branch."""

    def all_digits(self) -> Array:
        """The matrix, for arithmetic that rounds nothing."""
        from symmt.group import wide

        return wide.widen(self.matrix if self.precise is None else self.precise)

    def _rows(self, lengths: Floats) -> tuple[Array, Array]:
        matrix = self.matrix if self.precise is None else self.all_digits()
        return entries.blocks(in_units(matrix, lengths))[:2]

    def _continued(self, Z: Array, start: Floats) -> complex:
        """The value at Z, by way of an imaginary Z of its size, which keeps clear of the cut."""
        lengths = branch.lengths_for_width(Z, start)
        A, B = self._rows(lengths)
        end = A + B @ (Z * np.outer(lengths, lengths))
        return self.in_units(lengths) * branch.relative_root(A + 1j * B, end)


class DiagonalRoot(Root):
    """`sign` times the principal root on each axis; `axes` holds each axis's A and B."""

    def __init__(self, matrix: Floats, axes: list[tuple[float, float]], sign: int) -> None:
        self.matrix, self.axes, self._sign = matrix, axes, sign

    @property
    def sign(self) -> int:
        return self._sign

    def in_units(self, lengths: Floats) -> complex:
        return self._on_each_axis([1j / length**2 for length in lengths.tolist()])

    def at(self, Z: Array) -> complex:
        if entries.is_diagonal(Z):
            return self._on_each_axis(Z.diagonal().tolist())
        return self._continued(Z, np.ones(len(Z)))

    def __neg__(self) -> Root:
        return DiagonalRoot(self.matrix, self.axes, -self._sign)

    def _on_each_axis(self, widths: list[complex]) -> complex:
        value = complex(self._sign)
        for (A, B), Z in zip(self.axes, widths, strict=True):
            # For a real Z, the sign of the zero B Im Z tells the side of the cut.
            value *= cmath.sqrt(complex(A + B * Z.real, B * abs(Z.imag)))
        return value


@dataclass(frozen=True, eq=False)
class CoupledRoot(Root):
    """The branch that is `value` at Z = iI in the units `lengths`."""

    matrix: Floats
    lengths: Floats
    value: complex
    precise: Array | None = None

    @cached_property
    def sign(self) -> int:
        A, B = self._rows(self.lengths)
        principal = branch.principal_root(A + 1j * B * self.lengths**2)
        return int(branch.sign_towards(principal, self.in_units(np.ones_like(self.lengths))))

    def in_units(self, lengths: Floats) -> complex:
        if (lengths == self.lengths).all():
            return self.value
        A, B = self._rows(self.lengths)
        end = A + 1j * B * (self.lengths / lengths) ** 2
        return self.value * branch.relative_root(A + 1j * B, end)

    def at(self, Z: Array) -> complex:
        return self._continued(Z, self.lengths)

    def __neg__(self) -> Root:
        return replace(self, value=-self.value)


def is_stretched(balanced: Floats) -> bool:
    """Whether a matrix in balanced units, or a stack of them, is too large for plain floats."""
    return bool(np.abs(balanced).max() > _STRETCHED)


def principal(array: Array) -> Root:
    """The branch with the sign 1, for a matrix of numbers of any kind."""
    matrix = entries.convert(array, Kind.FLOAT)
    if axes := _diagonal_axes(matrix):
        return DiagonalRoot(matrix, axes, 1)
    lengths = balancing_lengths(matrix)
    root = near(array, lengths, 1)
    if not array.dtype.hasobject:
        require_determined(
            root, "Build it with flow or from factors, or give its entries in mpmath"
        )
    return root if root.sign == 1 else -root


def with_value(array: Array, r: complex) -> Root:
    """The branch that is nearer to r at Z = iI, in the user's units."""
    return _towards(principal(array), np.ones(len(array) // 2), r)


def near(array: Array, lengths: Floats, estimate: complex, precise: Array | None = None) -> Root:
    """The branch that is nearer to `estimate` at Z = iI in the balanced units `lengths`."""
    matrix = entries.convert(array, Kind.FLOAT)
    if axes := _diagonal_axes(matrix):
        root: Root = DiagonalRoot(matrix, axes, 1)
    elif is_stretched(balanced := in_units(matrix, lengths)):
        from symmt.group import wide

        digits = wide.widen(array if precise is None else precise)
        value = wide.root_of_determinant(branch.upper_half(in_units(digits, lengths)))
        root = CoupledRoot(matrix, lengths, value, wide.stored(digits))
    else:
        root = CoupledRoot(matrix, lengths, cmath.sqrt(np.linalg.det(branch.upper_half(balanced))))
    return _towards(root, lengths, estimate)


def _towards(root: Root, lengths: Floats, estimate: complex) -> Root:
    turn = cmath.phase(root.in_units(lengths)) - cmath.phase(estimate)
    return root if math.cos(turn) >= 0 else -root


def moved(root: Root, array: Array) -> Root:
    """The same branch, for a matrix that differs from the root's by rounding."""
    lengths = balancing_lengths(root.matrix)
    return near(array, lengths, root.in_units(lengths), root.precise)


def product(second: Root, first: Root, matrix: Floats) -> Root:
    """The branch of S2 S1, which is `matrix`."""
    if (
        isinstance(second, DiagonalRoot)
        and isinstance(first, DiagonalRoot)
        and (axes := _diagonal_axes(matrix))
    ):
        sign = second.sign * first.sign
        return DiagonalRoot(
            matrix, axes, math.prod(map(_flip, second.axes, first.axes, axes)) * sign
        )
    stack = np.array([second.matrix, first.matrix, matrix])
    lengths, precise = balancing_lengths(stack), None
    if is_stretched(balanced := in_units(stack, lengths)):
        left, right = second.all_digits(), first.all_digits()
        balanced = in_units(np.array([left, right, precise := left @ right]), lengths)
    factor = branch.cocycle(balanced)
    root = near(
        matrix, lengths, second.in_units(lengths) * first.in_units(lengths) * factor, precise
    )
    return root if root.precise is None else moved(root, matrix)


def _flip(
    second: tuple[float, float], first: tuple[float, float], both: tuple[float, float]
) -> int:
    """-1 if A + iB passes the cut on one axis. The second element turns it by 0 to pi, in the
    direction of its B, so a quarter turn is always near enough to count the whole turns."""
    (A2, B2), (A1, B1), (A, B) = second, first, both
    turn = math.copysign(math.pi / 2, B2) if B2 else math.atan2(0, A2)
    return -1 if abs(math.atan2(B1, A1) + turn - math.atan2(B, A)) > math.pi else 1


def inverse(root: Root, matrix: Floats) -> Root:
    """The branch of the inverse, which is `matrix`."""
    if isinstance(root, DiagonalRoot) and (axes := _diagonal_axes(matrix)):
        mirrors = sum(B == 0 and A < 0 for A, B in axes)
        return DiagonalRoot(matrix, axes, root.sign * (-1) ** mirrors)
    lengths = balancing_lengths(matrix)
    forward = root.all_digits() if is_stretched(in_units(matrix, lengths)) else root.matrix
    backward = entries.symplectic_inverse(forward)
    estimate = branch.inverse_root(
        in_units(forward, lengths), in_units(backward, lengths), root.in_units(lengths)
    )
    return near(matrix, lengths, estimate, backward)


def _diagonal_axes(matrix: Floats) -> list[tuple[float, float]] | None:
    """A and B of each axis, if those blocks are diagonal. Adding 0.0 turns -0.0 into 0.0."""
    n, axes = len(matrix) // 2, []
    for j, row in enumerate(matrix[:n].tolist()):
        axes.append((row[j], row[n + j] + 0.0))
        row[j] = row[n + j] = 0
        if any(row):
            return None
    return axes


def require_determined(root: Root, remedy: str) -> None:
    """Refuse to let the floats of a matrix stand for it, if rounding them changes det(A + iB)."""
    if not isinstance(root, CoupledRoot) or root.precise is None:
        return
    W = branch.upper_half(in_units(root.matrix, root.lengths))
    is_singular = not np.linalg.slogdet(W)[0]
    sensitivity = math.inf if is_singular else abs(W * np.linalg.inv(W).T).sum()
    if W.imag.any() and not sensitivity * np.finfo(float).eps < LEAST_ACCURACY:
        raise ValueError(
            "this matrix stretches one direction so far that its entries, as floats, don't "
            f"determine the others. {remedy}."
        )
