"""Lattice lines, whole or cut into short pieces, laid out to be swept side by side."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from symmt.group.entries import Array

# With more lanes, a sweep no longer fits in the sixteen registers of AVX2.
LANES = 8
# A tile and its means fit in the first-level cache. A power of two would crowd a few of its sets.
_LONGEST = 100
# Whole lines take all their factors in one pass through memory. Up to this length, a tile of them
# and its means (256 bytes a point) fit in a second-level cache of 512 KiB.
_LONGEST_WHOLE = 2048
# With fewer lines, too many lanes of the last tile would be empty.
_FEWEST_WHOLE = 4 * LANES


@dataclass(frozen=True)
class Pieces:
    """Straight runs through a flat array, in tiles of one piece per lane.

    Pieces that lie together in memory share a tile. `places` lists them along their lines instead:
    line k consists of places[lines[k]:lines[k + 1]]. A periodic diagonal goes on from edge to edge
    until it closes. If `are_whole`, each piece is a line, and they are listed in the tiles' order.
    """

    starts: Array
    lengths: Array
    places: Array
    lines: Array
    stride: int
    longest: int
    are_whole: bool


@lru_cache(maxsize=32)
def cut_lines(shape: tuple[int, ...], direction: tuple[int, ...], periodic: bool) -> Pieces:
    """Cut the lines along an axis or a diagonal of a batch of fields."""
    strides = [math.prod(shape[axis + 1 :]) for axis in range(len(shape))]
    moving = [axis + 1 for axis, step in enumerate(direction) if step]
    stride = sum(strides[axis] * direction[axis - 1] for axis in moving)
    corners = np.zeros(1, dtype=np.int64)
    for axis in sorted(set(range(len(shape))) - set(moving)):
        corners = np.add.outer(corners, strides[axis] * np.arange(shape[axis])).ravel()
    if len(moving) == 1:
        starts, lengths, opens = np.array([0]), np.array([shape[moving[0]]]), np.array([True])
    else:
        a, b = moving
        i, j, lengths, opens = _diagonals(shape[a], shape[b], periodic)
        starts = i * strides[a] + (j if direction[b - 1] > 0 else shape[b] - 1 - j) * strides[b]
    if (
        opens.all()
        and lengths.max() <= _LONGEST_WHOLE
        and len(corners) * len(starts) >= _FEWEST_WHOLE
    ):
        return _whole(np.add.outer(corners, starts).ravel(), np.tile(lengths, len(corners)), stride)
    return _in_pieces(corners, starts, lengths, opens, stride)


def _whole(starts: Array, lengths: Array, stride: int) -> Pieces:
    order, lines = np.argsort(starts), np.arange(len(starts) + 1)
    tiled = _in_tiles(starts[order]), _in_tiles(lengths[order])
    return Pieces(*tiled, lines[:-1], lines, stride, int(lengths.max()), True)


def _in_pieces(corners: Array, starts: Array, lengths: Array, opens: Array, stride: int) -> Pieces:
    """Cut the straight runs, which begin at `starts` from each of the `corners`."""
    longest = min(_LONGEST, max(8, math.ceil(len(corners) * lengths.sum() / LANES)))
    longest = math.ceil(lengths.max() / math.ceil(lengths.max() / longest))
    counts = -(-lengths // longest)
    run = np.repeat(np.arange(len(counts)), counts)
    done = (np.arange(len(run)) - (np.cumsum(counts) - counts)[run]) * longest
    starts = np.add.outer(corners, starts[run] + done * stride).ravel()
    lengths = np.tile(np.minimum(lengths[run] - done, longest), len(corners))
    lines = np.flatnonzero(np.append(np.tile(opens[run] & (done == 0), len(corners)), True))
    order = np.argsort(starts, kind="stable")
    tiled = _in_tiles(starts[order]), _in_tiles(lengths[order])
    return Pieces(*tiled, np.argsort(order), lines, stride, longest, False)


def _diagonals(rows: int, columns: int, periodic: bool) -> tuple[Array, Array, Array, Array]:
    """Where each straight diagonal of a plane starts, its length, and whether it opens a line."""
    entries = [(i, 0) for i in range(rows - 1, 0, -1)] + [(0, j) for j in range(columns)]
    unseen, runs = set(entries), []
    for i, j in entries:
        opens = True
        while (i, j) in unseen:
            unseen.remove((i, j))
            length = min(rows - i, columns - j)
            runs.append((i, j, length, opens))
            if periodic:
                i, j, opens = (i + length) % rows, (j + length) % columns, False
    table = np.array(runs, dtype=np.int64)
    return table[:, 0], table[:, 1], table[:, 2], table[:, 3].astype(bool)


def _in_tiles(values: Array) -> Array:
    return np.pad(values, (0, -len(values) % LANES)).reshape(-1, LANES)
