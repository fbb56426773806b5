"""A transform from one lattice to another, written in their indices.

A sample's position x is its index less n // 2, and its wavenumber k lies in [-pi, pi].
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from symmt.group import Metaplectic, as_kind, branch, float_matrix, split
from symmt.group.entries import Array, Floats, Kind, blocks
from symmt.sampling import Grid

Shape = tuple[int, ...]
# Products of five such entries still fit in a float.
_LARGEST_ENTRY = 1e60
# A grid's middle is the origin if it is this near, beside the terms that it is the sum of.
_ROUNDING = 4e-16


class IndexMap(NamedTuple):
    """The map (x, k) -> matrix (x, k) + shift, with the constants that fix its operator.

    With shift = (a, b), the image is factor exp(i b.(X - a)) F(X - a). F is the unitary image under
    the matrix alone, and for the probe exp(-pi sum x^2/n) the phase of F(0) is that of 1/root.
    """

    matrix: Floats
    shift: Floats
    factor: complex
    root: complex
    source: Shape
    target: Shape

    @classmethod
    def between(cls, S: Metaplectic, grid: Grid, onto: Grid) -> IndexMap:
        """The element S, from the indices of `grid` to those of `onto`."""
        linear, shift = split(S)
        zero = [0.0] * grid.ndim
        a, b = (zero, zero) if shift is None else (shift.a.tolist(), shift.b.tolist())
        axes = separate_axes(float_matrix(linear)) if grid.is_aligned and onto.is_aligned else None
        if axes is None:
            matrix, moved, factor, root = _in_indices(linear, np.array(a), np.array(b), grid, onto)
        else:
            matrix, moved, factor, root = _axis_by_axis(axes, linear.sign, a, b, grid, onto)
        if shift is not None:
            factor *= cmath.exp(1j * shift.offset)
        return cls(matrix, moved, factor, root, grid.shape, onto.shape)

    def constant(self, amplitude: complex) -> complex:
        """What multiplies a unitary route to F that gives the probe this amplitude.

        The route is right but for an eighth root of unity, which is all that the probe decides.
        """
        eighths = round(cmath.phase(self.root * amplitude) * 4 / math.pi)
        return self.factor * (-1j) ** (eighths // 2) * ((1 - 1j) / 2**0.5) ** (eighths % 2)

    @property
    def ndim(self) -> int:
        """N, the number of axes."""
        return len(self.source)


def separate_axes(matrix: Floats) -> list[list[float]] | None:
    """A, B, C and D for each axis, if the matrix couples no two axes."""
    rows, n = matrix.tolist(), len(matrix) // 2
    axes = [[*rows[j][j::n], *rows[n + j][j::n]] for j in range(n)]
    if n > 1 and np.count_nonzero(matrix) > sum(4 - axis.count(0) for axis in axes):
        return None
    return axes


def square_lengths(shape: Shape) -> Floats:
    """The units of x in which the grid's box in phase space is square."""
    return np.sqrt(np.array(shape) / (2 * np.pi))


def probe(shape: Shape) -> Array:
    """Z of the Gaussian exp(i x.Zx/2) that is its own discrete Fourier transform."""
    return np.diag(1j / square_lengths(shape) ** 2)


def indices(shape: Shape) -> list[range]:
    """The positions x along each axis."""
    return [range(-(n // 2), n - n // 2) for n in shape]


def slices(lines: Sequence[range], shape: Shape) -> list[slice]:
    """The index that picks these positions from an array."""
    return [slice(x.start + n // 2, x.stop + n // 2) for x, n in zip(lines, shape, strict=True)]


def _in_indices(
    S: Metaplectic, a: Floats, b: Floats, grid: Grid, onto: Grid
) -> tuple[Floats, Floats, complex, complex]:
    """The matrix, shift, factor and root of S, followed by a move by a and a tilt by b."""
    S = as_kind(S, Kind.FLOAT)
    A, B, C, D = blocks(float_matrix(S))
    H, G, center = grid.basis, onto.basis, _middle(grid)
    from_H, from_G = np.linalg.inv(H), np.linalg.inv(G)
    with np.errstate(over="ignore", invalid="ignore"):
        matrix = np.block(
            [[from_G @ A @ H, from_G @ B @ from_H.T], [G.T @ C @ H, G.T @ D @ from_H.T]]
        )
        Q, P = A @ center, C @ center
        shift = np.concatenate([from_G @ (Q + a - _middle(onto)), G.T @ (P + b)])
    _require_moderate([*matrix.flat, *shift])
    Z, volumes = probe(grid.shape), np.linalg.det(from_H @ G)
    to_X, from_k, _, _ = blocks(matrix)
    estimate = S.sqrt_det(from_H.T @ Z @ from_H)
    root = branch.root_near(volumes * np.linalg.det(to_X + from_k @ Z), estimate)
    factor = np.exp(1j * (P @ Q / 2 + b @ (Q + a))) / np.sqrt(abs(volumes))
    return matrix, shift, complex(factor), complex(root)


def _axis_by_axis(
    axes: list[list[float]], sign: int, a: list[float], b: list[float], grid: Grid, onto: Grid
) -> tuple[Floats, Floats, complex, complex]:
    """`_in_indices` where no axes are coupled, in a tenth of the time."""
    n, source = len(axes), _steps_and_middles(grid)
    target = source if onto is grid else _steps_and_middles(onto)
    entries, shift = [0.0] * (4 * n * n), [0.0] * (2 * n)
    root, phase, volumes = complex(sign), 0.0, 1.0
    for j, ((A, B, C, D), (h, center), (g, middle)) in enumerate(
        zip(axes, source, target, strict=True)
    ):
        top, bottom = (2 * n * row + j for row in (j, n + j))
        entries[top], entries[top + n] = A * h / g, B / g / h
        entries[bottom], entries[bottom + n] = g * C * h, g * D / h
        Q, P = A * center, C * center
        shift[j], shift[n + j] = (Q + a[j] - middle) / g, g * (P + b[j])
        # A + BZ stays on one side of the real axis from Z = i to the probe's Z.
        root *= cmath.sqrt(complex(A, B / h / h * 2 * math.pi / grid.shape[j] if B else 0.0))
        phase += P * Q / 2 + b[j] * (Q + a[j])
        volumes *= abs(g / h)
    _require_moderate(entries + shift)
    factor = cmath.rect(volumes**-0.5, phase)
    return np.array(entries).reshape(2 * n, -1), np.array(shift), factor, root


def _require_moderate(entries: list[float]) -> None:
    if not sum(map(abs, entries)) < _LARGEST_ENTRY:
        raise ValueError(
            "the matrix moves the field by over 1e60 steps of the grid. "
            "Check that the matrix and the grids use the same unit of length."
        )


def _middle(grid: Grid) -> Floats:
    """The point x = 0. Where it is the origin but for rounding, it is exactly that."""
    steps = np.array(grid.shape) // 2
    point = grid.origin + grid.basis @ steps
    return np.where(abs(point) <= _ROUNDING * (abs(grid.basis) @ steps), 0.0, point)


def _steps_and_middles(grid: Grid) -> list[tuple[float, float]]:
    """The step and the `_middle` of each axis of an aligned grid."""
    lines = zip(grid.origin.tolist(), grid.basis.diagonal().tolist(), grid.shape, strict=True)
    return [
        (h, 0.0 if abs(at := start + h * (n // 2)) <= _ROUNDING * abs(h) * (n // 2) else at)
        for start, h, n in lines
    ]
