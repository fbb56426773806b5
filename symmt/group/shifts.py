"""The displacement and the phase of an element.

An element is exp(i phase) T(d) M. The linear part M acts first, and then T(d) = exp(i(b.q - a.p))
moves phase space by d = (a, b). Two laws, proved in derivations/displacements.py, compose them:

    M T(d) = T(S d) M,        T(d2) T(d1) = exp(i (b2.a1 - a2.b1) / 2) T(d1 + d2).

Here a shift is the array (a, b, phase) of 2N + 1 numbers of any kind, or None for no shift.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from symmt.group import entries
from symmt.group.entries import Array, Floats, Kind


class Shift(NamedTuple):
    """A shift in floats. It takes psi(q) to exp(i (b.q + offset)) psi(q - a)."""

    a: Floats
    b: Floats
    phase: float

    @property
    def offset(self) -> float:
        """The phase of the plane wave at q = 0."""
        return self.phase - float(self.a @ self.b) / 2


def in_floats(shift: Array | None) -> Shift | None:
    """The parts of a shift in double precision; TypeError if it holds symbols."""
    if shift is None:
        return None
    floats = entries.convert(shift, Kind.FLOAT)
    a, b = floats[:-1].reshape(2, -1).copy()
    return Shift(a, b, float(floats[-1]))


def product(second: Array | None, matrix: Array, first: Array | None) -> Array | None:
    """The shift of a product, where `matrix` is that of the second element."""
    if first is None:
        return second
    matrix, first = entries.unify(matrix, first)
    moved = np.append(matrix @ first[:-1], first[-1])
    if second is None:
        return moved
    second, moved = entries.unify(second, moved)
    total = second + moved
    total[-1] += area(moved[:-1], second[:-1])
    return total


def inverse(shift: Array | None, inverted: Array) -> Array | None:
    """The shift of an element's inverse, whose matrix is `inverted`."""
    return None if shift is None else product(None, inverted, 0 - shift)


def area(first: Array, second: Array) -> Any:
    """The signed area of the triangle that two moves in phase space span: (a1.b2 - b1.a2) / 2."""
    n = len(first) // 2
    return (first[:n] @ second[n:] - first[n:] @ second[:n]) / 2


def augmented(generator: Array, force: Array) -> Array:
    """The generator of (z, 1, phase) under z.Hz/2 + h.z, from JH and h, or from stacks of them.

    The shift obeys dd/dt = JH d + J h and dphase/dt = -h.d / 2. Both are linear in (d, 1), so
    whatever integrates the matrix integrates them too; `from_augmented` reads them off.
    """
    n = force.shape[-1] // 2
    result = np.zeros((*generator.shape[:-2], 2 * n + 2, 2 * n + 2), dtype=generator.dtype)
    result[..., :-2, :-2] = generator
    result[..., :n, -2], result[..., n:-2, -2] = force[..., n:], 0 - force[..., :n]
    result[..., -1, :-2] = -force / 2
    return result


def from_augmented(propagator: Array) -> Array:
    """The shift, from the solution of the equation that `augmented` sets up."""
    return np.delete(propagator[:, -2], -2)
