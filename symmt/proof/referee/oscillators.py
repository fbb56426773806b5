"""Operators with canonical commutators, as those of harmonic oscillators on their lowest states.

No finite matrices have such commutators, but on the first n states they fail only in the last. So
the elements between the lowest states converge, and two truncations give an estimate of the error.
"""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Callable
from typing import Any, NamedTuple

import sympy as sp
from flint import acb, acb_mat, fmpq
from sympy.physics.quantum import hbar
from sympy.physics.quantum.boson import BosonOp
from sympy.physics.quantum.cartesian import PxOp, XOp

from symmt.balls.numbers import ONE, I, Unknown, Value, entries, minus, shape
from symmt.balls.point import Point, names_in
from symmt.balls.values import as_sympy
from symmt.proof.referee.newton import Values
from symmt.proof.referee.reading import Reading
from symmt.proof.statement.conventions import allows
from symmt.proof.statement.facts import Property

# States of each mode, by the number of modes. One number is odd and the other even, since the
# inverse of a truncated operator depends on that, and must not seem to converge.
_LEVELS = {1: (16, 21), 2: (5, 6)}
_UNMET = "no operators were found that meet the assumptions"


class Mode(NamedTuple):
    """Two unknowns with a commutator. No second stands for the adjoint of the first."""

    first: Any
    second: Any
    equation: Any = None


def modes(reading: Reading, at: Callable[[Values], Point], values: Values) -> list[Mode]:
    """SymPy's own, and those of equations that are off by a constant if all things commute."""
    found = [Mode(a, None) for a in reading.matrices if isinstance(a, BosonOp)]
    x, p = ([X for X in reading.matrices if type(X) is kind] for kind in (XOp, PxOp))
    if len(x) > 1 or len(p) > 1:
        raise Unknown(_UNMET)
    found += [Mode(*x, *p)] if x and p else []
    for sides in reading.equations:
        held = [X for X in reading.matrices if X in names_in(sp.Tuple(*sides))]
        if len(held) in (1, 2) and not any(X in mode for X in held for mode in found):
            with contextlib.suppress(Unknown):
                flat = values | dict.fromkeys(reading.sizes, ONE)
                points = (
                    at(flat | dict(zip(held, z, strict=False))) for z in [(ONE, I), (3 * I, 1 + I)]
                )
                a, b = (acb(0) + minus(*map(point, sides)) for point in points)
                is_constant = not (shape(a) or shape(b)) and a != 0 and a.overlaps(b)
                found += [Mode(held[0], [*held, None][1], sides)] if is_constant else []
    return found


def truncated(
    reading: Reading, found: list[Mode], at: Callable[[Values], Point], values: Values
) -> tuple[Any, ...]:
    """The scalars, and a point for each truncation."""
    has_size = any(
        X.is_Matrix and not X.rows.is_Symbol for X in reading.matrices if hasattr(X, "rows")
    )
    is_varying = reading.varying or any(isinstance(X, type) for X in reading.matrices)
    if len(found) not in _LEVELS or has_size or is_varying or reading.of(sp.Trace, sp.Determinant):
        raise Unknown(_UNMET)
    is_sized = len(reading.sizes) > 1 or reading.sizes & names_in(sp.Tuple(*reading.conditions))
    if reading.times & names_in(sp.Tuple(*reading.equations)) or is_sized:
        raise Unknown(_UNMET)
    # Small exponents keep a state among the lowest ones, where the truncation doesn't matter.
    values = {x: c for x, c in values.items() if x not in reading.sizes}
    for x in values.keys() & reading.kinds.keys() - {hbar} if not reading.conditions else ():
        values[x] /= 8 if allows(reading.kinds[x], as_sympy(values[x] / 8)) else 1
    return values, *(_point(reading, found, at, values, n) for n in _LEVELS[len(found)])


def _point(reading: Reading, found: list[Mode], at: Any, values: Values, levels: int) -> Point:
    states = sorted(itertools.product(range(levels), repeat=len(found)), key=lambda s: (sum(s), s))
    values = values | dict.fromkeys(reading.sizes, fmpq(len(states)))
    for k, (X, Y, equation) in enumerate(found):
        # The 1 in the last state spoils whatever reaches it, so that the truncations disagree.
        def element(m: Any, n: Any, k: int = k) -> Value:
            if m == (*n[:k], n[k] - 1, *n[k + 1 :]):
                return acb(n[k]).sqrt()
            return int(m == n and n[k] == levels - 1)

        a = acb_mat([[element(m, n) for n in states] for m in states])
        q, p = (a + a.transpose()) / acb(2).sqrt(), (a - a.transpose()) * -I / acb(2).sqrt()
        root = acb(values.get(hbar, ONE)).sqrt()
        values |= {X: a} if Y is None else {X: q * root, Y: p * root}
        if equation:  # the defect is linear in the commutator
            zero, one = (
                minus(*map(at(values | {X: M}), equation))[0, 0] for M in (0 * a, values[X])
            )
            c = zero / (zero - one)
            root = acb(abs(c)).sqrt()
            values[X] = values[X] * root if Y or c.real > 0 else a.transpose() * root
            values |= {Y: values[Y] * (c / root)} if Y else {}
    others = [X for X in reading.matrices if X not in values]
    values |= {X: (q * (-1) ** k + p + q * q * k) / 4 for k, X in enumerate(others)}
    for sides in reading.equations:
        values |= {X: at(values)(e) + 0 * a for X, e in (sides, sides[::-1]) if X in others}
    point = at(values)
    defects = [minus(*map(point, sides)) for sides in reading.equations]
    for name, X in reading.properties:
        if name is not Property.HERMITIAN:
            raise Unknown(_UNMET)
        defects.append(point(X) - point(X).transpose().conjugate())
    if not all(acb(z).contains(0) for defect in defects for z in entries(corner(defect))):
        raise Unknown(_UNMET)
    point.effort.estimates.add("operators are cut to an oscillator's lowest states")
    return point


def corner(X: Value, count: int = 3) -> Value:
    """The elements between the lowest states."""
    return (
        acb_mat([row[:count] for row in X.tolist()[:count]])
        if shape(X)
        else acb_mat(count, count, 1) * X
    )
