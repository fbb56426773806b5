"""Cayley factors along a family of lines, by running means.

A factor's result at a point follows from two running means, which come along the line from either
side. A mean depends on the one before it, so one line alone leaves a processor waiting. Lines are
therefore cut into pieces, and each factor takes three stages:

1. every piece finds the means that would leave it, if none entered it;
2. these are linked along each line, and closed at its ends, into the means that do enter;
3. every piece is swept again from those.

Stage 3 of one factor and stage 1 of the next share one pass over memory. The work space holds the
forward mean of each piece, then the backward ones, and then the pieces themselves, which stay side
by side from the first pass to the last. No part of it belongs to a thread, so any number can help.
"""

# ruff: noqa: F403, F405
from __future__ import annotations

from symmt.codegen.portable.cayley import *
from symmt.codegen.portable.lines import *
from symmt.codegen.portable.vocabulary import *

RELAX = word("a running mean after one more sample, from the mean, the sample and the rate")
FACTOR_OUTPUT = word("a factor's result, from the sample, both means and the weight")


def find_leaving(
    rate: complex, width: int, depth: int, present: Reals, x: Planes[BLOCK],
    forward: Planes[LANES], backward: Planes[LANES],
) -> None:  # fmt: skip
    """The running means that leave each piece, if none enters it."""
    for lane in each(width):
        forward[lane] = 0
        backward[lane] = 0
    for j in range(depth):
        up = LANES * j
        down = LANES * (depth - 1 - j)
        # Past the end of a piece the rate is 0, which leaves the mean as it is.
        for lane in each(width):
            forward[lane] = RELAX(forward[lane], x[up + lane], present[up + lane] * rate)
            backward[lane] = RELAX(backward[lane], x[down + lane], rate)


def apply_factor(
    rate: complex, weight: complex, width: int, depth: int, present: Reals, x: Planes[BLOCK],
    forward: Planes[LANES], backward: Planes[LANES],
) -> None:  # fmt: skip
    """One factor on each piece, given the running means that enter it."""
    from_before = Planes(BLOCK)
    for j in range(depth):
        for lane in each(width):
            mean = RELAX(forward[lane], x[LANES * j + lane], rate)
            forward[lane] = mean
            from_before[LANES * j + lane] = mean
    for j in reversed(range(depth)):
        row = LANES * j
        for lane in each(width):
            sample = x[row + lane]
            mean = RELAX(backward[lane], sample, present[row + lane] * rate)
            backward[lane] = mean
            finished = FACTOR_OUTPUT(sample, from_before[row + lane], mean, weight)
            x[row + lane] = present[row + lane] * finished


def sweep_pieces(
    family: Ints, rates: Complexes, weights: Complexes, factor: int, field: Samples, work: Samples
) -> None:
    """Finishes the factor before this one and, while the pieces are in cache, begins this one."""
    pieces = family[PIECE_COUNT]
    for group in parallel((pieces + LANES - 1) // LANES):
        first = LANES * group
        width = min(LANES, pieces - first)
        kept = 2 * pieces + family[PIECE_LENGTH] * first
        places = Ints(BLOCK)
        present = Reals(BLOCK)
        x = Planes(BLOCK)
        forward = Planes(LANES)
        backward = Planes(LANES)
        depth = mark_present(family, first, width, present)
        if factor == 0:
            locate_pieces(family, first, width, depth, places)
            for j in range(depth):
                for lane in each(width):
                    x[LANES * j + lane] = 0
                    if present[LANES * j + lane] > 0:
                        x[LANES * j + lane] = field[places[LANES * j + lane]]
        else:
            for j in range(depth):
                for lane in each(width):
                    x[LANES * j + lane] = work[kept + width * j + lane]
            for lane in each(width):
                forward[lane] = work[first + lane]
                backward[lane] = work[pieces + first + lane]
            last = factor - 1
            apply_factor(rates[last], weights[last], width, depth, present, x, forward, backward)
        if factor < ORDER:
            for j in range(depth):
                for lane in each(width):
                    work[kept + width * j + lane] = x[LANES * j + lane]
            find_leaving(rates[factor], width, depth, present, x, forward, backward)
            for lane in each(width):
                work[first + lane] = forward[lane]
                work[pieces + first + lane] = backward[lane]
        else:
            locate_pieces(family, first, width, depth, places)
            for j in range(depth):
                for lane in each(width):
                    if present[LANES * j + lane] > 0:
                        field[places[LANES * j + lane]] = x[LANES * j + lane]


def link_pieces(family: Ints, rate: complex, means: Samples) -> None:
    """Turns the means that leave each piece on its own into those that enter it along its line."""
    # The share of a running mean that k samples replace is 1 - (1 - rate)^k. Found as a running
    # mean of ones, it keeps its digits when the rate is small.
    replaced = Complexes(LONGEST_PIECE + 1)
    replaced[0] = 0
    for k in range(family[PIECE_LENGTH]):
        replaced[k + 1] = RELAX(replaced[k], 1, rate)
    pieces = family[PIECE_COUNT]
    per_line = family[PIECES_PER_LINE]
    for group in parallel((family[LINE_COUNT] + LANES - 1) // LANES):
        width = min(LANES, family[LINE_COUNT] - LANES * group)
        starts = Ints(LANES)
        lengths = Ints(LANES)
        forward = Complexes(LANES)
        backward = Complexes(LANES)
        whole = Complexes(LANES)
        for lane in each(width):
            starts[lane] = (LANES * group + lane) * family[NEXT_LINE]
            lengths[lane] = line_length(family, family[FIRST_LINE] + LANES * group + lane)
            forward[lane] = 0
            backward[lane] = 0
            whole[lane] = 0
        # The first journey along a line finds what leaves it, and so what enters it at its ends.
        # The second starts from that, and notes what enters each piece.
        for journey in range(2):
            for k in range(per_line):
                for lane in each(width):
                    ahead = starts[lane] + k * family[NEXT_PIECE]
                    behind = pieces + starts[lane] + (per_line - 1 - k) * family[NEXT_PIECE]
                    share = replaced[piece_size(family, lengths[lane], k)]
                    back_share = replaced[piece_size(family, lengths[lane], per_line - 1 - k)]
                    onward = forward[lane] + (means[ahead] - share * forward[lane])
                    back = backward[lane] + (means[behind] - back_share * backward[lane])
                    means[ahead] = where(journey == 0, means[ahead], forward[lane])
                    means[behind] = where(journey == 0, means[behind], backward[lane])
                    forward[lane] = onward
                    backward[lane] = back
                    whole[lane] = RELAX(whole[lane], 1, share)
            if journey == 0:
                close_lines(rate, width, whole, forward, backward)


def close_lines(
    rate: complex, width: int, whole: Complexes, forward: Complexes, backward: Complexes
) -> None:
    """Turns the means that leave each line on its own into those that enter it at its ends.

    `whole` is the share of a running mean that all the samples of a line replace.
    """
    for lane in each(width):
        if PERIODIC:
            forward[lane] /= whole[lane]
            backward[lane] /= whole[lane]
        else:
            # Zero edges are mirrors that turn the sign, one point beyond each end.
            to_mirror = RELAX(whole[lane], 1, rate)
            reflected = (rate - 1) / (to_mirror * (2 - to_mirror))
            at_start = reflected * (backward[lane] - (1 - to_mirror) * forward[lane])
            backward[lane] = reflected * (forward[lane] - (1 - to_mirror) * backward[lane])
            forward[lane] = at_start


def drift_along(
    sizes: Ints, total: int, a: int, b: int, sense: int, beta: float, field: Samples, work: Samples
) -> None:
    """The approximant of exp(i beta d^2 / 2), with d the derivative along one lattice step."""
    if not abs(beta) > 0:
        return
    family = Ints(FAMILY_SIZE)
    rates = Complexes(ORDER)
    weights = Complexes(ORDER)
    describe_lines(sizes, total, a, b, sense, family)
    find_factors(beta, rates, weights)
    done = 0
    while done < family[ALL_LINES]:
        choose_slab(done, family)
        for factor in range(ORDER):
            sweep_pieces(family, rates, weights, factor, field, work)
            link_pieces(family, rates[factor], work)
        sweep_pieces(family, rates, weights, ORDER, field, work)
        done += family[LINE_COUNT]
