"""Changes of the unit of length, which keep decisions free of the user's units.

In metres an optical system has B near 1e-8 and C near 1e7, and in nanometres it is the other way
round. No entry can be called small or large until the units are chosen from the matrix itself. The
units are powers of two, so changing to them rounds nothing. A stack of matrices gets one set.
"""

from __future__ import annotations

import numpy as np

from symmt.group.entries import Array, Floats

_MODERATE = 16.0  # units are rounded to powers of two, which alone can leave entries of a few
_MOST_SWEEPS = 100  # a sweep takes a quarter or more off the logarithm of an imbalance


def in_units(matrix: Array, lengths: Floats) -> Array:
    """The same map, or stack of maps, with q_j measured in units of lengths[j]."""
    scale = np.concatenate([lengths, 1 / lengths])
    return matrix * (scale / scale[:, None])


def balancing_lengths(matrix: Floats, start: Floats | None = None) -> Floats:
    """Units in which no entry is needlessly large: `start`, or the user's own, if those serve.

    They make linear algebra on the matrix well conditioned. A small entry may be small only
    because of the user's units, so to tell it from zero, use `natural_lengths`.
    """
    sizes = _sizes(matrix)
    if start is None and sizes.max() < _MODERATE:
        return np.ones(len(sizes) // 2)
    return _balanced(sizes, _power_of_two(axis_lengths(sizes)) if start is None else start)


def natural_lengths(matrix: Floats) -> Floats:
    """The matrix's own units: it has the same entries in them, whatever units it came in."""
    sizes = _sizes(matrix)
    return _balanced(sizes, _power_of_two(axis_lengths(sizes)))


def axis_lengths(matrix: Floats) -> Floats:
    """For each axis, the unit that makes its own B and C equal, or makes the only one of them 1."""
    n = len(matrix) // 2
    sizes = np.abs(matrix)
    pairs = zip(sizes.diagonal(n).tolist(), sizes.diagonal(-n).tolist(), strict=True)
    own = [_length(b, c) for b, c in pairs]
    if not all(own):  # an axis with no length of its own borrows one
        borrowed = _length(sizes[:n, n:].max(), sizes[n:, :n].max()) or 1.0
        own = [length or borrowed for length in own]
    return np.array(own)


def _length(b: float, c: float) -> float:
    if b and c:
        return b**0.25 / c**0.25
    return c**-0.5 if c else b**0.5


def _power_of_two(values: Floats) -> Floats:
    return np.exp2(np.rint(np.log2(values)))


def _sizes(matrix: Floats) -> Floats:
    """The largest size of each entry that a change of units affects."""
    sizes = np.abs(matrix)
    if sizes.ndim > 2:
        sizes = sizes.reshape(-1, *sizes.shape[-2:]).max(axis=0, initial=0)
    sizes.flat[:: len(sizes) + 1] = 0
    return sizes


def _balanced(sizes: Floats, start: Floats) -> Floats:
    """Osborne's balancing, an axis at a time. The added ones leave small entries as they are."""
    n, lengths = len(start), start.copy()
    if in_units(sizes, lengths).max() < _MODERATE:
        return lengths
    for _ in range(_MOST_SWEEPS):
        before = lengths.copy()
        for j in range(n):
            scaled = in_units(sizes, lengths)
            shrinking = 1 + scaled[j].sum() + scaled[:, n + j].sum()
            growing = 1 + scaled[:, j].sum() + scaled[n + j].sum()
            lengths[j] *= _power_of_two((shrinking / growing) ** 0.25)
        if (lengths == before).all():
            break
    return lengths
