"""The schemes on whole arrays, of floats or of mpmath numbers. The first axis is a batch.

A Cayley factor needs running means along each lattice line, which is a recursion. On whole arrays
it is done by doubling: each round adds the mean from twice as far back, so a few rounds reach as
far as the mean remembers. Each line is closed into a ring first, so its ends need no special case.
"""

from __future__ import annotations

from typing import Any

import numpy as np


def phase_on_lattice(phase: Any, shape: tuple[int, ...]) -> Any:
    """x.Px at every x = (1, index - shape // 2)."""
    x = [1, *np.ix_(*(np.arange(n) - n // 2 for n in shape))]
    return sum(phase[a, b] * x[a] * x[b] for a in range(len(x)) for b in range(len(x)))


def shifts(values: Any, radius: int, periodic: bool) -> Any:
    """The function that gives the values at an offset from each point."""
    margins = [(0, 0)] + [(radius, radius)] * (values.ndim - 1)
    padded = np.pad(values, margins, "wrap" if periodic else "constant")

    def shifted(*offset: int) -> Any:
        sizes = zip(offset, values.shape[1:], strict=True)
        return padded[:, *(slice(radius + k, radius + k + size) for k, size in sizes)]

    return shifted


def pade_polynomial(table: Any, beta: Any) -> tuple[Any, Any]:
    """Coefficients, from the top power down, and the scale of their roots; nothing overflows."""
    scale = np.maximum(abs(beta), 1)
    coefficients = []
    for row in table:
        total, power = 0, 1
        for entry in row[::-1]:
            total, power = total * (1j * beta / scale) + entry * power, power / scale
        coefficients.append(total)
    return coefficients, scale


def rings(shape: tuple[int, ...], direction: tuple[int, ...], periodic: bool) -> Any:
    """The node before each node, where lattice lines are walked forwards and then backwards.

    With n points, nodes 0 to n - 1 walk forwards, and the next n walk backwards. At a zero edge
    the walk turns round through one of the remaining nodes, which stand for the points outside.
    """
    size, index = int(np.prod(shape)), np.indices(shape).reshape(len(shape), -1)
    sources = [index + sense * np.array(direction)[:, None] for sense in (-1, 1)]
    before = np.concatenate([np.ravel_multi_index(tuple(s), shape, "wrap") for s in sources])
    before[size:] += size
    if periodic:
        return before
    limits = np.array(shape)[:, None]
    edge = np.flatnonzero([((s < 0) | (s >= limits)).any(axis=0) for s in sources])
    before[edge] = 2 * size + np.arange(len(edge))
    return np.concatenate([before, (edge + size) % (2 * size)])


def running_means(x: Any, before: Any, decay: Any, exp: Any, digits: int) -> tuple[Any, Any]:
    """The running means of the rows of x, forwards and backwards, by doubling their reach."""
    size = x.shape[1]
    # A zero edge is a mirror that turns the sign.
    nodes = np.concatenate([x, -x, np.zeros((len(x), len(before) - 2 * size), x.dtype)], axis=1)
    lag, reach = (nodes[:, before] - nodes) * exp(-decay), 1
    # A digit is ln 10 = 2.3 decay lengths.
    while reach * decay.real < 2.5 * digits:
        lag, before, reach = lag + lag[:, before] * exp(-reach * decay), before[before], 2 * reach
    return x + lag[:, :size], x - lag[:, size : 2 * size]
