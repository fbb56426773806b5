"""The records of 64-bit integers by which `tables` tells the kernel what to do.

Strides and picks are in bytes, and a table is given by its address.
"""

from __future__ import annotations

from typing import Any, NamedTuple

RADICES = (8, 5, 4, 3, 2)
FOURIER, RAMP, MEASURE = range(3)
# The low bits of j that a ramp takes from one table; the others come from a second.
RAMP_BITS = 5


class Job(NamedTuple):
    """One call of a pass. Its threads claim `batch` panels at a time, by adding to `claimed`."""

    claimed: Any
    batch: Any
    panels: Any
    run_length: Any
    header: Any
    source: Any
    target: Any


class Side(NamedTuple):
    """Where the lines lie in the input, or in the output. A run is a set of evenly spaced lines."""

    length: Any
    point_stride: Any
    line_stride: Any
    run_stride: Any


class Header(NamedTuple):
    """A pass. In memory, two `Side`s follow it and then the `Instruction`s."""

    instructions: Any
    lines_per_field: Any
    tiles_per_panel: Any
    tile_bytes: Any
    ends_in_spare: Any  # 1 if the count of Fourier instructions is odd
    picks: Any  # the last picks and weights are applied as the lines are written out
    weights: Any
    columns: Any  # in each field's row of energies
    first_column: Any  # the range of those that this pass adds to
    end_column: Any


class Instruction(NamedTuple):
    """One step, on lines of `length` points. Its `table` has `rows` rows.

    FOURIER: the rows are `Sweep`s. The picks and weights are in the order that the first reads.
    RAMP: the rows are factors, with `extra` real parts and then as many imaginary parts.
    MEASURE: the rows are the edges of the bins, less one, for the columns from `extra` on.
    """

    kind: Any
    length: Any
    rows: Any
    table: Any
    extra: Any = 0
    picks: Any = 0
    weights: Any = 0


class Sweep(NamedTuple):
    """Butterflies over the points from `start` to `stop`, joining transforms of `span` points."""

    radix: Any
    span: Any
    start: Any
    stop: Any
    twiddles: Any
