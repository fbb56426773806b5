"""Derivatives along the coordinates, as central differences on a lattice.

The differences run along the lattice's own axes. With `dual` the inverse of the grid's basis, the
chain rule gives d/dq_a = sum over j of dual[j, a] d/dindex_j. On an aligned grid only the term
j = a is left, and a kernel for that case alone has fewer taps.
"""

from __future__ import annotations

import math
from functools import cache
from typing import Any

import numpy as np
import sympy
from sympy import Expr

from symmt.formula.fluxes import Counts
from symmt.group.entries import Array
from symmt.kernels import schemes
from symmt.symbolic.stencils import stencil

DUAL = sympy.IndexedBase("dual", real=True)
# SymPy takes some seconds to expand a chain rule of this many terms.
_MOST_CHAIN_TERMS = 5000


def radius(count: int, accuracy: int) -> int:
    """How far a central difference of this order reaches."""
    return max(abs(offset) for (offset,) in line_weights(count, accuracy))


@cache
def line_weights(count: int, accuracy: int) -> dict[tuple[int, ...], Any]:
    return stencil(count, accuracy)


def by_index(counts: Counts, is_aligned: bool) -> list[Counts]:
    """The derivatives by index that a derivative by the coordinates may need."""
    if is_aligned:
        return [counts]
    return schemes.derivatives_of_order(len(counts), sum(counts))


def chain_terms(counts: Counts) -> int:
    """The most products in the chain rule of a derivative, on a sheared grid."""
    return math.prod(math.comb(count + len(counts) - 1, count) for count in counts)


@cache
def chain_rule(counts: Counts, is_aligned: bool) -> dict[Counts, Expr]:
    """The weight of each derivative by index, as a polynomial in the entries of `DUAL`."""
    axes = range(len(counts))
    if is_aligned:
        return {counts: sympy.Mul(*(DUAL[a, a] ** counts[a] for a in axes))}
    if chain_terms(counts) > _MOST_CHAIN_TERMS:
        raise ValueError(
            f"a derivative of the orders {counts} has {chain_terms(counts)} terms on a sheared or "
            f"turned grid, past the limit of {_MOST_CHAIN_TERMS}. Use an aligned grid."
        )
    d = sympy.symbols(f"d:{len(counts)}", cls=sympy.Dummy)
    product = sympy.Mul(*(sum(DUAL[j, a] * d[j] for j in axes) ** counts[a] for a in axes))
    return dict(sympy.Poly(product, *d).terms())


def products(counts: Counts, accuracy: int) -> int:
    """The number of taps in the stencil of a derivative by index."""
    return math.prod(len(line_weights(count, accuracy)) for count in counts)


def on_arrays(padded: Array, margin: int, counts: Counts, accuracy: int, number: Any) -> Array:
    """A derivative by index, of fields that have a margin on every side of the grid's axes.

    `number` makes the weights of the right precision from their numerators and denominators.
    """
    for axis, count in enumerate(counts, start=padded.ndim - len(counts)):
        lines, length = np.moveaxis(padded, axis, 0), padded.shape[axis] - 2 * margin
        terms = (
            lines[margin + k :][:length] * (number(weight.p) / weight.q)
            for (k,), weight in line_weights(count, accuracy).items()
        )
        padded = np.moveaxis(sum(terms, next(terms)) if count else lines[margin:][:length], 0, axis)
    return padded


def flux_on_arrays(
    values: Array, c: Array, counts: Counts, accuracy: int, periodic: bool, number: Any
) -> Array:
    """The flux by index of the coefficient c, as `fluxes` defines it.

    Beyond an edge the field is zero, and c is what it is level with the point itself.
    """
    total, own = 0 * values, values if sum(counts) % 2 == 0 else 0
    for offset, weight in stencil(counts, accuracy).items():
        there, c_there = values, c
        for axis, k in enumerate(offset, start=-len(counts)):
            index = np.arange(n := values.shape[axis])
            is_inside = periodic | ((index + k >= 0) & (index + k < n))
            index = np.where(is_inside, (index + k) % n, index)
            there = there.take(index, axis) * is_inside.reshape(-1, *[1] * (-1 - axis)).astype(int)
            c_there = c_there.take(index, axis)
        total = total + (c + c_there) * (there - own) * (number(weight.p) / (2 * weight.q))
    return total


def of_a_coefficient(
    values: Array, counts: Counts, dual: Array, accuracy: int, periodic: bool
) -> Array:
    """A derivative of an array on the grid. It is not zero outside, so the ends are one-sided."""
    total = np.zeros_like(values)
    is_aligned = not (dual - np.diag(np.diag(dual))).any()
    for along, weight in chain_rule(counts, is_aligned).items():
        part = values
        for axis, count in enumerate(along, start=values.ndim - len(counts)):
            if count:
                lines = _differences(np.moveaxis(part, axis, 0), count, accuracy, periodic)
                part = np.moveaxis(lines, 0, axis)
        total += value_of(weight, dual) * part
    return total


def value_of(weight: Expr, dual: Any) -> Any:
    """A weight of the chain rule, in the precision of the matrix `dual`."""
    if weight.is_Indexed:
        return dual[tuple(map(int, weight.indices))]
    if weight.is_Integer:
        return int(weight)
    parts = [value_of(part, dual) for part in weight.args]
    return (
        parts[0] ** parts[1] if weight.is_Pow else sum(parts) if weight.is_Add else math.prod(parts)
    )


def _differences(lines: Array, count: int, accuracy: int, periodic: bool) -> Array:
    weights, width = line_weights(count, accuracy).items(), count + accuracy
    result: Any = sum(float(weight) * np.roll(lines, -k, axis=0) for (k,), weight in weights)
    if periodic:
        return result
    if len(lines) < width:
        raise ValueError(
            f"differentiating a coefficient takes {width} points along an axis, and the grid has "
            f"{len(lines)}. Pass the derivative's own values."
        )
    for k in range(radius(count, accuracy)):
        one_sided = _one_sided(count, width, k)
        result[k] = np.tensordot(one_sided, lines[:width], 1)
        result[-1 - k] = (-1) ** count * np.tensordot(one_sided, lines[::-1][:width], 1)
    return result


@cache
def _one_sided(count: int, width: int, at: int) -> Array:
    nodes = list(map(sympy.Integer, range(width)))
    return np.array(sympy.finite_diff_weights(count, nodes, at)[count][-1], dtype=float)
