"""Cayley factors along a family of lines, by running means.

A factor's result at a point follows from two running means, which come along the line from either
side. A mean depends on the one before it, so one line alone leaves a processor waiting. Lines are
therefore cut into pieces, and each factor takes three stages:

1. every piece finds the means that would leave it, if none entered it;
2. these are linked along each line, and closed at its ends, into the means that do enter;
3. every piece is swept again from those.

If the lanes hold all the pieces of some lines, those take every factor in one pass over memory.
For longer lines, stage 3 of one factor and stage 1 of the next share a pass. The work space then
holds the forward mean of each piece, the backward ones, and the pieces themselves, which stay side
by side from the first pass to the last. No part of it belongs to a thread, so any number can help.
"""

# ruff: noqa: F403, F405
from __future__ import annotations

from symmt.codegen.portable.cayley import *
from symmt.codegen.portable.lines import *
from symmt.codegen.portable.vocabulary import *

RELAX = word("a running mean after one more sample, from the mean, the sample and the rate")
FACTOR_OUTPUT = word("a factor's result, from the sample, both means and the weight")


def find_shares(rates: Complexes, length: int, replaced: Complexes, reaches: Ints) -> None:
    """For each factor, the share of a running mean that k samples replace, and the mean's reach.

    The share is 1 - (1 - rate)^k. Found as a running mean of ones, it keeps its digits when the
    rate is small. Beyond its reach, a sample weighs under 1e-18 in the mean.
    """
    for factor in range(ORDER):
        rate = rates[factor]
        share = 0j
        weight = 1.0
        fading = abs(1 - rate)
        reaches[factor] = 0
        for k in range(length + 1):
            replaced[(LONGEST_PIECE + 1) * factor + k] = share
            share = RELAX(share, 1, rate)
            if weight > 1e-18:
                weight *= fading
                reaches[factor] = k + 1


def find_leaving(
    family: Ints, rate: complex, reach: int, first: int, width: int, shortest: int, counts: Ints,
    x: Planes[BLOCK], means: Samples,
) -> None:  # fmt: skip
    """The running means that leave each piece, if none enters it."""
    forward = Planes(LANES)
    backward = Planes(LANES)
    at_end = Planes(LANES)
    swept = lanes_for(width)
    for lane in each(swept):
        forward[lane] = 0
        backward[lane] = 0
        at_end[lane] = 0
    depth = family[PIECE_LENGTH]
    for j in range(max(shortest - reach, 0), depth):
        up = LANES * j
        down = LANES * (depth - 1 - j)
        for lane in each(swept):
            forward[lane] = RELAX(forward[lane], x[up + lane], rate)
            backward[lane] = RELAX(backward[lane], x[down + lane], rate)
        if j + 1 >= shortest:
            for lane in each(swept):
                if j + 1 == counts[lane]:
                    at_end[lane] = forward[lane]
    behind = family[PIECE_COUNT] + first
    for lane in each(width):
        means[first + lane] = at_end[lane]
        means[behind + lane] = backward[lane]


def apply_factor(
    family: Ints, rate: complex, weight: complex, first: int, width: int, shortest: int,
    counts: Ints, means: Samples, x: Planes[BLOCK],
) -> None:  # fmt: skip
    """One factor on each piece, given the running means that enter it."""
    # Row j + 1 holds the forward means that have taken in point j.
    forward = Planes(BLOCK)
    backward = Planes(LANES)
    at_end = Planes(LANES)
    swept = lanes_for(width)
    for lane in each(swept):
        piece = first + minimum(lane, width - 1)
        forward[lane] = means[piece]
        at_end[lane] = means[family[PIECE_COUNT] + piece]
        backward[lane] = at_end[lane]
    for j in range(family[PIECE_LENGTH]):
        row = LANES * j
        for lane in each(swept):
            forward[row + LANES + lane] = RELAX(forward[row + lane], x[row + lane], rate)
    for j in reversed(range(family[PIECE_LENGTH])):
        row = LANES * j
        for lane in each(swept):
            sample = x[row + lane]
            mean = RELAX(backward[lane], sample, rate)
            x[row + lane] = FACTOR_OUTPUT(sample, forward[row + LANES + lane], mean, weight)
            backward[lane] = mean
        if j >= shortest:
            # A piece that ends before this point stays zero here, and its mean has yet to enter.
            for lane in each(swept):
                if j >= counts[lane]:
                    x[row + lane] = 0
                    backward[lane] = at_end[lane]


def link_pieces(
    family: Ints, factor: int, rates: Complexes, replaced: Complexes, skipped: int, means: Samples
) -> None:
    """Turns the means that leave each piece on its own into those that enter it along its line.

    It takes as many of the slab's lines as there are lanes, after those that are skipped.
    """
    pieces = family[PIECE_COUNT]
    per_line = family[PIECES_PER_LINE]
    width = min(LANES, family[LINE_COUNT] - skipped)
    rate = rates[factor]
    shares = (LONGEST_PIECE + 1) * factor
    starts = Ints(LANES)
    lengths = Ints(LANES)
    forward = Complexes(LANES)
    backward = Complexes(LANES)
    whole = Complexes(LANES)
    for lane in each(width):
        starts[lane] = (skipped + lane) * family[NEXT_LINE]
        lengths[lane] = line_length(family, family[FIRST_LINE] + skipped + lane)
        forward[lane] = 0
        backward[lane] = 0
        whole[lane] = 0
    # The first journey along a line finds what leaves it, and so what enters it at its ends. The
    # second starts from that, and notes what enters each piece.
    for journey in range(2):
        for k in range(per_line):
            for lane in each(width):
                ahead = starts[lane] + k * family[NEXT_PIECE]
                behind = pieces + starts[lane] + (per_line - 1 - k) * family[NEXT_PIECE]
                share = replaced[shares + piece_size(family, lengths[lane], k)]
                back_share = replaced[shares + piece_size(family, lengths[lane], per_line - 1 - k)]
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


def sweep_whole_lines(
    shared: Ints, skipped: int, rates: Complexes, weights: Complexes, replaced: Complexes,
    reaches: Ints, field: Samples,
) -> None:  # fmt: skip
    """All the factors on a slab whose pieces fit in the lanes."""
    family = Ints(FAMILY_SIZE)
    for k in each(FAMILY_SIZE):
        family[k] = shared[k]
    choose_slab(skipped, family)
    if not WHOLE_ARRAYS:
        # Diagonals grow short towards the corners.
        longest = 1
        for line in range(skipped, skipped + family[LINE_COUNT]):
            longest = max(longest, line_length(family, line))
        if longest < family[LONGEST_LINE]:
            fit_pieces(longest, family)
            family[PIECE_LENGTH] = min(family[PIECE_LENGTH], shared[PIECE_LENGTH])
    width = family[PIECE_COUNT]
    counts = Ints(LANES)
    x = Planes(BLOCK)
    means = Samples(2 * LANES)
    shortest = count_points(family, 0, width, counts)
    read_pieces(family, 0, width, shortest, counts, field, x)
    for factor in range(ORDER):
        rate = rates[factor]
        find_leaving(family, rate, reaches[factor], 0, width, shortest, counts, x, means)
        link_pieces(family, factor, rates, replaced, 0, means)
        apply_factor(family, rate, weights[factor], 0, width, shortest, counts, means, x)
    write_pieces(family, 0, width, shortest, counts, x, field)


def sweep_pieces(
    family: Ints, first: int, rates: Complexes, weights: Complexes, reaches: Ints, factor: int,
    field: Samples, work: Samples,
) -> None:  # fmt: skip
    """Finishes the factor before this one and, while the pieces are in cache, begins this one."""
    width = min(LANES, family[PIECE_COUNT] - first)
    kept = 2 * family[PIECE_COUNT] + family[PIECE_LENGTH] * first
    counts = Ints(LANES)
    x = Planes(BLOCK)
    shortest = count_points(family, first, width, counts)
    if factor == 0:
        read_pieces(family, first, width, shortest, counts, field, x)
    else:
        spare = lanes_for(width) - width
        for j in range(family[PIECE_LENGTH]):
            for lane in each(width):
                x[LANES * j + lane] = work[kept + width * j + lane]
            for lane in each(spare):
                x[LANES * j + width + lane] = 0
        last = factor - 1
        apply_factor(family, rates[last], weights[last], first, width, shortest, counts, work, x)
    if factor < ORDER:
        for j in range(family[PIECE_LENGTH]):
            for lane in each(width):
                work[kept + width * j + lane] = x[LANES * j + lane]
        reach = reaches[factor]
        find_leaving(family, rates[factor], reach, first, width, shortest, counts, x, work)
    else:
        write_pieces(family, first, width, shortest, counts, x, field)


def drift_along(
    sizes: Ints, total: int, a: int, b: int, sense: int, beta: float, field: Samples, work: Samples
) -> None:
    """The approximant of exp(i beta d^2 / 2), with d the derivative along one lattice step."""
    if not abs(beta) > 0:
        return
    family = Ints(FAMILY_SIZE)
    rates = Complexes(ORDER)
    weights = Complexes(ORDER)
    replaced = Complexes(ORDER * (LONGEST_PIECE + 1))
    reaches = Ints(ORDER)
    describe_lines(sizes, total, a, b, sense, family)
    find_factors(beta, rates, weights)
    find_shares(rates, family[PIECE_LENGTH], replaced, reaches)
    lines = family[LINES_PER_SLAB]
    slabs = (family[ALL_LINES] + lines - 1) // lines
    if family[PIECES_PER_LINE] <= LANES:
        for slab in parallel(slabs):
            sweep_whole_lines(family, lines * slab, rates, weights, replaced, reaches, field)
        return
    for slab in range(slabs):
        choose_slab(lines * slab, family)
        for factor in range(ORDER + 1):
            for group in parallel((family[PIECE_COUNT] + LANES - 1) // LANES):
                sweep_pieces(family, LANES * group, rates, weights, reaches, factor, field, work)
            if factor < ORDER:
                for group in parallel((family[LINE_COUNT] + LANES - 1) // LANES):
                    link_pieces(family, factor, rates, replaced, LANES * group, work)
