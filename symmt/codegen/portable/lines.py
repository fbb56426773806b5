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
SLAB = word("about the number of points in a slab of lines that are too long for the lanes")
BLOCK = word("room for the pieces that are swept side by side, and for one more point of each")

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
    # Pieces are as long as fills the lanes, but no shorter than they are many on a line. On whole
    # arrays, linking a piece takes four times the operations of sweeping a point.
    linking = 4 if WHOLE_ARRAYS else 1
    length = max(1, min(total // LANES, LONGEST_PIECE))
    while length * length < linking * family[LONGEST_LINE] and length < LONGEST_PIECE:
        length += 1
    pieces = (family[LONGEST_LINE] + length - 1) // length
    # A slab is as many whole lines as the lanes hold, if they hold any.
    lines = LANES // pieces
    if lines > 0:
        pieces = LANES // lines
    else:
        # A slab stays in cache. On a large grid it grows, to occupy any number of threads.
        lines = max(max(SLAB, total // 16) // family[LONGEST_LINE], 1)
    family[LINES_PER_SLAB] = lines
    family[PIECES_PER_LINE] = pieces
    family[IS_CONTIGUOUS] = 1 if a == b and a == FASTEST else 0
    fit_pieces(family[LONGEST_LINE], family)
    choose_slab(0, family)


def fit_pieces(longest: int, family: Ints) -> None:
    """Sets the length of the pieces, for lines of up to so many points."""
    length = (longest + family[PIECES_PER_LINE] - 1) // family[PIECES_PER_LINE]
    if not WHOLE_ARRAYS and length % 32 == 0 and length < min(longest, LONGEST_PIECE - 3):
        # Pieces that begin a power of two apart would crowd a few sets of the cache.
        length += 4
    family[PIECE_LENGTH] = length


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


def lanes_for(width: int) -> int:
    """The number of lanes to sweep for so many pieces. Spare lanes repeat the last piece."""
    return width if WHOLE_ARRAYS else LANES


def count_points(family: Ints, first: int, width: int, counts: Ints) -> int:
    """Finds the number of points in each lane's piece, and returns the least."""
    swept = lanes_for(width)
    for lane in each(swept):
        piece = first + minimum(lane, width - 1)
        length = line_length(family, line_of(family, piece))
        counts[lane] = piece_size(family, length, rank_of(family, piece))
    shortest = counts[0]
    for lane in range(width):
        shortest = min(shortest, counts[lane])
    return shortest


def locate_pieces(
    family: Ints, first: int, width: int, places: Ints, rows: Ints, columns: Ints
) -> None:
    """The place in the field, the row and the column at which each lane's piece begins."""
    column_step = family[COLUMN_STRIDE] * family[COLUMN_SENSE]
    first_column = column_step * (1 - family[COLUMN_COUNT]) if column_step < 0 else 0
    swept = lanes_for(width)
    for lane in each(swept):
        piece = first + minimum(lane, width - 1)
        line = line_of(family, piece)
        k = diagonal_of(family, line)
        before = rank_of(family, piece) * family[PIECE_LENGTH]
        rows[lane] = (maximum(-k, 0) + before) % family[ROW_COUNT]
        columns[lane] = (maximum(k, 0) + before) % family[COLUMN_COUNT]
        corner = plane_corner(family, line // family[LINES_PER_PLANE]) + first_column
        places[lane] = corner + rows[lane] * family[ROW_STRIDE] + columns[lane] * column_step


def step_along(family: Ints, width: int, places: Ints, rows: Ints, columns: Ints) -> None:
    """Moves each lane to the next point of its line."""
    column_step = family[COLUMN_STRIDE] * family[COLUMN_SENSE] if family[COLUMN_COUNT] > 1 else 0
    move = family[ROW_STRIDE] + column_step
    swept = lanes_for(width)
    for lane in each(swept):
        places[lane] += move
    if PERIODIC and family[COLUMN_COUNT] > 1:
        wrap_round(family[ROW_COUNT], family[ROW_STRIDE], swept, places, rows)
        wrap_round(family[COLUMN_COUNT], column_step, swept, places, columns)


def wrap_round(length: int, stride: int, swept: int, places: Ints, positions: Ints) -> None:
    """Counts a step along an axis, and takes the lanes that pass its end back to its start."""
    for lane in each(swept):
        turned = where(positions[lane] + 1 == length, length, 0)
        positions[lane] += 1 - turned
        places[lane] -= turned * stride


def read_pieces(
    family: Ints, first: int, width: int, shortest: int, counts: Ints, field: Samples,
    x: Planes[BLOCK],
) -> None:  # fmt: skip
    """Sets x[LANES * j + lane] to point j of a lane's piece, or to 0 past its end."""
    places = Ints(LANES)
    rows = Ints(LANES)
    columns = Ints(LANES)
    swept = lanes_for(width)
    locate_pieces(family, first, width, places, rows, columns)
    for j in range(shortest):
        for lane in each(swept):
            x[LANES * j + lane] = field[places[lane]]
        step_along(family, width, places, rows, columns)
    for j in range(shortest, family[PIECE_LENGTH]):
        for lane in each(swept):
            x[LANES * j + lane] = 0
            if j < counts[lane]:
                x[LANES * j + lane] = field[places[lane]]
        step_along(family, width, places, rows, columns)


def write_pieces(
    family: Ints, first: int, width: int, shortest: int, counts: Ints, x: Planes[BLOCK],
    field: Samples,
) -> None:  # fmt: skip
    """Puts the pieces back in the field."""
    places = Ints(LANES)
    rows = Ints(LANES)
    columns = Ints(LANES)
    locate_pieces(family, first, width, places, rows, columns)
    for j in range(shortest):
        for lane in each(width):
            field[places[lane]] = x[LANES * j + lane]
        step_along(family, width, places, rows, columns)
    for j in range(shortest, family[PIECE_LENGTH]):
        for lane in each(width):
            if j < counts[lane]:
                field[places[lane]] = x[LANES * j + lane]
        step_along(family, width, places, rows, columns)
