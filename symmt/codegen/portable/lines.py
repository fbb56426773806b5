"""The lattice lines along an axis or a diagonal, cut into pieces that are swept side by side.

A family of lines lies in the planes of two axes, which are called its rows and columns; an axis
alone is a plane of one column. A line steps one row and one column at a time. With zero edges it
ends at the plane's border, and with periodic ones it goes on from the far side until it closes.
Every line is cut into the same number of pieces, so the last pieces of a short line are empty.
"""

# ruff: noqa: F403, F405
from __future__ import annotations

from symmt.codegen.portable.lattice import *
from symmt.codegen.portable.vocabulary import *

LANES = word("the number of pieces that are swept side by side")
LONGEST_PIECE = word("the most points in a piece of a line")
SLAB = word("about the number of points whose lines take all their factors before others begin")
BLOCK = word("the most points in the pieces that are swept side by side")

# A family is described by an array of integers, at these places.
ROW_COUNT, COLUMN_COUNT, ROW_STRIDE, COLUMN_STRIDE, COLUMN_SENSE = range(5)
LINES_PER_PLANE, ALL_LINES, LONGEST_LINE, LINES_BELOW, PIECE_LENGTH = range(5, 10)
PIECES_PER_LINE, IS_CONTIGUOUS, LINES_PER_SLAB = range(10, 13)
# These describe the slab of lines that is being swept.
FIRST_LINE, LINE_COUNT, PIECE_COUNT, NEXT_LINE, NEXT_PIECE, FAMILY_SIZE = range(13, 19)


def describe_lines(sizes: Ints, total: int, a: int, b: int, sense: int, family: Ints) -> None:
    """The lines along the axis a if b is the same, and otherwise along a diagonal of the two."""
    rows = sizes[a]
    columns = 1 if a == b else sizes[b]
    family[ROW_COUNT] = rows
    family[COLUMN_COUNT] = columns
    family[ROW_STRIDE] = stride_of(sizes, a)
    family[COLUMN_STRIDE] = stride_of(sizes, b)
    family[COLUMN_SENSE] = sense
    if PERIODIC or a == b:
        # Euclid's algorithm: as many lines close as the greatest common divisor.
        divisor = rows
        rest = columns
        while rest > 0:
            following = divisor % rest
            divisor = rest
            rest = following
        family[LINES_PER_PLANE] = divisor
        family[LINES_BELOW] = 0
        family[LONGEST_LINE] = rows // divisor * columns
    else:
        family[LINES_PER_PLANE] = rows + columns - 1
        family[LINES_BELOW] = rows - 1
        family[LONGEST_LINE] = min(rows, columns)
    family[ALL_LINES] = total // (rows * columns) * family[LINES_PER_PLANE]
    # Pieces are as long as fills the lanes, but no shorter than they are many on a line.
    length = max(1, min(total // LANES, LONGEST_PIECE))
    while length * length < family[LONGEST_LINE] and length < LONGEST_PIECE:
        length += 1
    pieces = (family[LONGEST_LINE] + length - 1) // length
    family[PIECE_LENGTH] = (family[LONGEST_LINE] + pieces - 1) // pieces
    family[PIECES_PER_LINE] = pieces
    family[IS_CONTIGUOUS] = 1 if a == b and a == FASTEST else 0
    # A slab stays in cache through all the factors. On a large grid it grows, to occupy any
    # number of threads.
    lines = max(SLAB, total // 16) // family[LONGEST_LINE]
    family[LINES_PER_SLAB] = lines - lines % LANES if lines > LANES else max(lines, 1)
    choose_slab(0, family)


def choose_slab(skipped: int, family: Ints) -> None:
    """Numbers the pieces of a slab of lines, so that neighbours in memory are swept together."""
    lines = min(family[LINES_PER_SLAB], family[ALL_LINES] - skipped)
    family[FIRST_LINE] = skipped
    family[LINE_COUNT] = lines
    family[PIECE_COUNT] = lines * family[PIECES_PER_LINE]
    family[NEXT_LINE] = family[PIECES_PER_LINE] if family[IS_CONTIGUOUS] == 1 else 1
    family[NEXT_PIECE] = 1 if family[IS_CONTIGUOUS] == 1 else lines


def diagonal_of(family: Ints, line: int) -> int:
    """The column in which a line begins, or minus the row."""
    return line % family[LINES_PER_PLANE] - family[LINES_BELOW]


def line_length(family: Ints, line: int) -> int:
    if PERIODIC:
        return family[LONGEST_LINE]
    k = diagonal_of(family, line)
    inside = minimum(family[ROW_COUNT] - maximum(-k, 0), family[COLUMN_COUNT] - maximum(k, 0))
    return where(family[LINES_PER_PLANE] == 1, family[LONGEST_LINE], inside)


def piece_size(family: Ints, length: int, rank: int) -> int:
    """The number of points in a piece of a line of this length, after `rank` other pieces."""
    return minimum(maximum(length - rank * family[PIECE_LENGTH], 0), family[PIECE_LENGTH])


def with_axis(place: int, stride: int, length: int) -> int:
    """Where a place moves to, when an axis of this stride and length is put into the array."""
    return place + place // stride * stride * (length - 1)


def plane_corner(family: Ints, plane: int) -> int:
    """The place of a plane's first point."""
    if ROW_MAJOR:
        inner = with_axis(plane, family[COLUMN_STRIDE], family[COLUMN_COUNT])
        return with_axis(inner, family[ROW_STRIDE], family[ROW_COUNT])
    inner = with_axis(plane, family[ROW_STRIDE], family[ROW_COUNT])
    return with_axis(inner, family[COLUMN_STRIDE], family[COLUMN_COUNT])


def line_of(family: Ints, piece: int) -> int:
    return family[FIRST_LINE] + piece // family[NEXT_LINE] % family[LINE_COUNT]


def rank_of(family: Ints, piece: int) -> int:
    """How many pieces of its line come before a piece."""
    return piece // family[NEXT_PIECE] % family[PIECES_PER_LINE]


def mark_present(family: Ints, first: int, width: int, present: Reals) -> int:
    """Sets present[LANES * j + lane] to 1 if a lane's piece has a point j, and otherwise to 0.

    Returns the length of the longest piece.
    """
    counts = Ints(LANES)
    for lane in each(width):
        length = line_length(family, line_of(family, first + lane))
        counts[lane] = piece_size(family, length, rank_of(family, first + lane))
    depth = 0
    for lane in range(width):
        depth = max(depth, counts[lane])
    for j in range(depth):
        for lane in each(width):
            present[LANES * j + lane] = where(j < counts[lane], 1.0, 0.0)
    return depth


def locate_pieces(family: Ints, first: int, width: int, depth: int, places: Ints) -> None:
    """Sets places[LANES * j + lane] to the place in the field of point j of a lane's piece."""
    corners = Ints(LANES)
    down = Ints(LANES)
    across = Ints(LANES)
    row_step = family[ROW_STRIDE]
    column_step = family[COLUMN_STRIDE] * family[COLUMN_SENSE]
    row_end = family[ROW_COUNT] * row_step
    column_end = family[COLUMN_COUNT] * column_step
    first_column = column_step - column_end if column_step < 0 else 0
    for lane in each(width):
        line = line_of(family, first + lane)
        k = diagonal_of(family, line)
        before = rank_of(family, first + lane) * family[PIECE_LENGTH]
        corners[lane] = plane_corner(family, line // family[LINES_PER_PLANE]) + first_column
        down[lane] = (maximum(-k, 0) + before) % family[ROW_COUNT] * row_step
        across[lane] = (maximum(k, 0) + before) % family[COLUMN_COUNT] * column_step
    for j in range(depth):
        for lane in each(width):
            places[LANES * j + lane] = corners[lane] + down[lane] + across[lane]
            next_down = down[lane] + row_step
            next_across = across[lane] + column_step
            down[lane] = where(next_down == row_end, 0, next_down)
            across[lane] = where(next_across == column_end, 0, next_across)
