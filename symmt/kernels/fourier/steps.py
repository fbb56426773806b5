"""What a pass can do to a line x of complex numbers."""

from __future__ import annotations

from typing import NamedTuple

from symmt.group.entries import Array


class Fourier(NamedTuple):
    """The plain DFT, with exp(sign 2 pi i j k / length), of weights[j] x[picks[j]].

    `picks` crops, pads (with a weight of zero), mirrors or rolls the line. None stands for every
    sample in its place, and for weights of 1. The sign 0 leaves the DFT out.
    """

    length: int
    picks: Array | None
    weights: Array | None
    sign: int


class Ramp(NamedTuple):
    """Multiply x[j] by c r^j, where c and r differ from line to line.

    `factors` has a column for each line of a field, and the rows c, r, r^2, r^4, r^8 and so on.
    Each is rounded once, so their products stay exact to a few roundings however long the line.
    """

    factors: Array


class Measure(NamedTuple):
    """Add |x[j]|^2, for edges[b] <= j < edges[b + 1], to the field's energy in column first + b."""

    edges: Array
    first: int


Step = Fourier | Ramp | Measure
