"""Finite-difference weights, derived in exact rationals.

The weight of a point is the derivative, at the centre, of the polynomial that is 1 there and 0 at
the stencil's other points. A mixed derivative is the product of such weights along each axis.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Sequence
from typing import Any

import sympy

from symmt.errors import require_accuracy, require_integer
from symmt.symbolic import limits


def stencil(derivative: int | Sequence[int], accuracy: int = 2) -> dict[tuple[int, ...], Any]:
    """The central finite difference of a derivative, on a grid of unit spacing.

    Parameters
    ----------
    derivative : int or sequence of int
        How often to differentiate along each axis; (1, 1) is the mixed second derivative.
        Each count is at most 200, and the stencil has at most a million points.
    accuracy : int
        An even number up to 800: the error is of this order in the spacing.

    Returns
    -------
    dict
        The rational weight at each offset, with zero weights left out.

    Examples
    --------
    >>> import symmt as mt
    >>> mt.symbolic.stencil(2, accuracy=4)
    {(-2,): -1/12, (-1,): 4/3, (0,): -5/2, (1,): 4/3, (2,): -1/12}
    """
    accuracy = require_accuracy(accuracy, limits.MOST_ACCURACY)
    given = derivative if isinstance(derivative, Sequence) else [derivative]
    counts = [require_integer("derivative", count, 0, limits.MOST_DERIVATIVE) for count in given]
    lines = [_line(count, accuracy) for count in counts]
    if (points := math.prod(map(len, lines))) > limits.MOST_STENCIL_POINTS:
        raise ValueError(
            f"this stencil has {points:,} points, past the limit of "
            f"{limits.MOST_STENCIL_POINTS:,}. Apply the stencil of each axis in turn."
        )
    return {
        tuple(offset for offset, _ in choice): math.prod(weight for _, weight in choice)
        for choice in itertools.product(*lines)
    }


def _line(count: int, accuracy: int) -> list[tuple[int, sympy.Rational]]:
    radius = (count + accuracy - 1) // 2 if count else 0
    offsets = range(-radius, radius + 1)
    # The coefficients of the polynomial that vanishes at every offset, the highest first.
    nodes = [1]
    for k in offsets:
        nodes = [a - k * b for a, b in zip([*nodes, 0], [0, *nodes], strict=True)]
    weights = {}
    for j in offsets:
        # Horner's rule divides by x - j. The quotient vanishes at every offset but j.
        quotient = list(itertools.accumulate(nodes[:-1], functools.partial(_horner, j)))
        at_j = math.prod(j - k for k in offsets if k != j)
        weights[j] = sympy.Rational(math.factorial(count) * quotient[::-1][count], at_j)
    return [(offset, weight) for offset, weight in weights.items() if weight]


def _horner(x: int, value: int, coefficient: int) -> int:
    return value * x + coefficient
