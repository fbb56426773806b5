"""Points that meet all the assumptions of a claim.

Matrices start with small entries, and are symmetric, positive or symplectic by construction.
Newton's method moves them onto any other equation. Last, every assumption is checked.
"""

from __future__ import annotations

import random
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import sympy as sp
from flint import acb, acb_mat, fmpq
from sympy.core.function import AppliedUndef

from symmt.balls import matrices
from symmt.balls.functions import power
from symmt.balls.numbers import (
    HALF,
    ONE,
    ZERO,
    I,
    Unknown,
    Value,
    coefficient,
    conjugate,
    entries,
    identity,
    infinitesimal,
    integer,
    is_real,
    minus,
    shape,
    terms_of,
    times,
)
from symmt.balls.point import Effort, Point, names_in
from symmt.proof.referee import oscillators
from symmt.proof.referee.newton import UNMET, Values, solved
from symmt.proof.referee.reading import Reading, unwrapped
from symmt.proof.referee.scalars import scalars, shown
from symmt.proof.referee.unknowns import SHAPES, head_of
from symmt.proof.statement.facts import Property

_SIZES = (2, 1, 2, 3, 2, 1, 3, 2, 4)
_FLIPS = {
    Property.SYMMETRIC: matrices.transpose,
    Property.REAL: conjugate,
    Property.HERMITIAN: lambda X: matrices.transpose(conjugate(X)),
}


class Model:
    """One attempt at a point. Each step raises Unknown if it fails."""

    def __init__(self, reading: Reading, attempt: int, effort: Effort) -> None:
        self._reading, self._attempt, self._effort = reading, attempt, effort
        self._draw, self._is_complex = random.Random(attempt), attempt % 3 == 2
        self._real = {x for x, kind in reading.kinds.items() if kind.is_real}
        self._real |= {X for name, X in reading.properties if name is Property.REAL}
        is_flat = any(x.is_Matrix for each in reading.of(sp.Integral) for x in each.variables)
        self._size = 1 if is_flat else _SIZES[attempt % len(_SIZES)]
        sizes = {
            n: ONE if is_flat else fmpq(_SIZES[(attempt + k) % len(_SIZES)])
            for k, n in enumerate(sorted(reading.sizes, key=str))
        }
        effort.varying = reading.varying
        self._fixed = {
            "decaying": any(e.has(sp.oo, -sp.oo) for e in reading.of(sp.Integral, sp.Sum))
        }
        self.values = scalars(reading, attempt, sizes, self._at)

    def points(self) -> list[Point]:
        """One point; or for canonical operators, one for each of two truncations."""
        if modes := oscillators.modes(self._reading, self._at, self.values):
            self.values, *found = oscillators.truncated(self._reading, modes, self._at, self.values)
            return found
        self._choose_matrices()
        order = 1 + max(map(_depth, self._reading.of(sp.Derivative)), default=0)
        self._follow_flows(order)
        self._verify(order)
        return [self._at(self.values)]

    def _at(self, values: Values) -> Point:
        self._effort.left -= 10
        return Point(self._fixed | values, self._effort, self._real)

    def _flips(self, X: Any) -> list[Any]:
        return [_FLIPS[name] for name, Y in self._reading.properties if Y == X and name in _FLIPS]

    def _choose_matrices(self) -> None:
        reading, owners = self._reading, dict[Any, Any]()
        for X in reading.matrices:
            is_function = isinstance(X, type) or X in dict(reading.varying)
            owners |= {(X, k): X for k in SHAPES} if is_function else {X: X}
        self.values |= {key: self._start(X) for key, X in owners.items()}
        for S in (X for name, X in reading.properties if name is Property.SYMPLECTIC):
            self._make_symplectic(S)
        others = [(name, X) for name, X in reading.properties if name in _FLIPS and X not in owners]

        def defects(values: Values) -> list[Value]:
            point = self._at(values)
            self._effort.left -= 10 * self._size**2  # for the bookkeeping of Newton's method
            found = [minus(point(X), _FLIPS[name](point(X))) for name, X in others]
            return found + [minus(*map(point, sides)) for sides in reading.equations]

        held = sp.Tuple(*(X for _, X in others), *reading.equations)
        held = names_in(held) | {f.func for f in held.atoms(AppliedUndef)}
        moves = [
            (key, U) for key, X in owners.items() if X in held for U in self._directions(key, X)
        ]
        before, self.values = self.values, solved(defects, self.values, moves)
        if self.values is not before and not all(map(_is_exactly_zero, defects(self.values))):
            self._effort.estimates.add("an equation is met to within rounding")

    def _random(self, rows: int, columns: int, is_complex: bool) -> acb_mat:
        def part() -> acb_mat:
            numbers = self._draw.choices((-3, -2, -1, 1, 2, 3), k=rows * columns)
            return acb_mat(rows, columns, numbers) * HALF

        return part() + part() * I if is_complex else part()

    def _start(self, X: Any) -> Value:
        point = self._at(self.values)
        symbols = [Y for Y in [X, *self._reading.matrices] if isinstance(Y, sp.MatrixSymbol)]
        sizes = X.shape if X in symbols else 2 * [symbols[0].rows if symbols else sp.S(self._size)]
        rows, columns = (integer(point(n)) or 0 for n in sizes)
        if not 0 < min(rows, columns) <= max(rows, columns) <= 16:
            raise Unknown("a matrix is too large")
        M = self._random(rows, columns, self._is_complex)
        if (Property.POSITIVE, X) in self._reading.properties:
            M = M * M.transpose().conjugate() * HALF + HALF
        elif rows == columns and self._attempt % 4 == 0:  # so that it has a root and a logarithm
            has_root = any(not f.exp.is_integer for f in self._reading.of(sp.MatPow))
            M = M * HALF + 2 if has_root or self._reading.of(sp.log) else M
        return self._shaped(X, M)

    def _shaped(self, X: Any, M: acb_mat) -> Value:
        """The nearest matrix of the form that X must have."""
        for flip in self._flips(X):
            M = (M + flip(M)) * HALF
        # Newton's method rarely finds nilpotent solutions, so some attempts keep to those.
        is_free = M.nrows() == M.ncols() and set(self._flips(X)) <= {conjugate}
        if self._reading.equations and self._attempt % 4 == 3 and is_free:
            rows = enumerate(M.tolist())
            M = acb_mat([[z * (j > i) for j, z in enumerate(row)] for i, row in rows])
        return times(M, ONE)

    def _directions(self, key: Any, X: Any) -> Iterator[Value]:
        rows, columns = shape(self.values[key]) or (1, 1)
        for k in range(rows * columns):
            unit = acb_mat(rows, columns, [int(j == k) for j in range(rows * columns)])
            for c in (ONE, I) if self._is_complex else (ONE,):
                if not _is_exactly_zero(U := self._shaped(X, unit * c)):
                    yield U

    def _make_symplectic(self, S: Any) -> None:
        """A product of drifts and chirps."""
        parts = list(S.blocks) if isinstance(S, sp.BlockMatrix) else [S]
        if len(parts) not in (1, 4) or not all(X in self.values for X in parts):
            return
        n = shape(self._at(self.values)(S))[0] // 2
        M, one = identity(2 * n), acb_mat(n, n, 1)
        for k in range(3):
            X = self._random(n, n, self._is_complex and self._real.isdisjoint(parts))
            shear = matrices.joined([[one, (X + X.transpose()) * HALF], [0 * one, one]])
            M = M * (shear.transpose() if k % 2 else shear)
        corners = (
            [(i, j, n) for i in (0, n) for j in (0, n)] if len(parts) == 4 else [(0, 0, 2 * n)]
        )
        for X, (i, j, m) in zip(parts, corners, strict=True):
            self.values[X] = self._shaped(
                X, acb_mat([row[j : j + m] for row in M.tolist()[i : i + m]])
            )

    def _near(self, t: Any, order: int) -> Point:
        h = infinitesimal(order)
        return self._at(self.values).at({t: h + self.values[t]}, room=h.room)

    def _follow_flows(self, order: int) -> None:
        """Solve each differential equation by its Taylor series, one coefficient at a time."""
        flows = []
        for *sides, leading in self._reading.flows:
            X, n = (
                unwrapped(getattr(leading, "expr", leading)),
                len(getattr(leading, "variables", ())),
            )
            t = X.args[0] if isinstance(X, AppliedUndef) else leading.variables[0]
            key = head_of(X) if isinstance(X, AppliedUndef) else X
            series = (order + 3) * [self.values[key, 0] * ZERO]
            self.values[key, "series"] = self.values[t], series
            flows.append((sides, t, n, series))
        for k in range(order + 1 if flows else 0):
            for sides, t, n, series in (flow for flow in flows if k + flow[2] < order + 2):
                defects = []
                for trial in ONE, ZERO:  # the defect is linear in the coefficient
                    series[k + n] = series[0] * ZERO + trial
                    defects.append(coefficient(minus(*map(self._near(t, k), sides)), k))
                series[k + n] = times(power(minus(*defects), -ONE), defects[1]) * -ONE
        for sides, t, n, series in flows:
            _require_zero(minus(*map(self._near(t, min(order, order + 1 - n)), sides)))
            del series[order + 2 :]
        for key in (key for key, _ in filter(_is_series, self.values) if key in self._real):
            if not all(map(is_real, self.values[key, "series"][1])):
                raise Unknown(UNMET)

    def _verify(self, order: int) -> None:
        """Every assumption, however the point was made. Those on matrices hold for all times."""
        reading, point = self._reading, self._at(self.values)
        for condition in reading.conditions:
            if isinstance(condition, sp.Eq):
                _require_zero(minus(*map(point, condition.args)))
            elif not shown(point, condition):
                raise Unknown(UNMET)
        times = sorted(reading.times, key=str) if reading.equations or reading.properties else ()
        for near in point, *(self._near(t, order) for t in times):
            for sides in reading.equations:
                _require_zero(minus(*map(near, sides)))
            for name, X in reading.properties:
                _require_zero(minus(near(X), _FLIPS[name](near(X))) if name in _FLIPS else ZERO)
        for name, X in (each for each in reading.properties if each[0] not in _FLIPS):
            rows = M.tolist() if shape(M := point(X)) else [[M]]
            counts = range(1 if name is Property.POSITIVE else len(rows), len(rows) + 1)
            for minor in (acb_mat([row[:k] for row in rows[:k]]).det() for k in counts):
                is_positive = minor.real > 0 and (name is Property.POSITIVE or is_real(minor))
                if not (
                    minor != 0
                    if name in (Property.INVERTIBLE, Property.SYMPLECTIC)
                    else is_positive
                ):
                    raise Unknown(UNMET)


def _is_series(key: Any) -> bool:
    return type(key) is tuple and key[1] == "series"


def _is_exactly_zero(X: Value) -> bool:
    return all(z == 0 for z in entries(X))


def _require_zero(X: Value) -> None:
    if not all(acb(z).contains(0) for c in terms_of(X).values() for z in entries(c)):
        raise Unknown(UNMET)


@lru_cache(2**14)
def _depth(e: Any) -> int:
    """The most derivatives that are taken one within another."""
    counts = [n for _, n in e.variable_count] if isinstance(e, sp.Derivative) else []
    own = sum(int(n) if n.is_Integer else 3 for n in counts)
    return own + max(map(_depth, e.args), default=0)
