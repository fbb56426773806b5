"""Matrices that meet a problem's assumptions, among which to look for a counterexample.

They start as matrices of small integers that are symmetric, symplectic, positive and so on by
construction. If an equation is left unmet, Newton's method moves them to a solution, first in
doubles and then to full precision. A point where that doesn't converge quickly is given up.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import mpmath
import numpy as np
import sympy
from sympy import BlockMatrix

from symmt.proof.prover.matrices.arithmetic import Arithmetic, Undefined
from symmt.proof.prover.matrices.letters import CONJUGATE, Flip
from symmt.proof.prover.matrices.numeric import Point
from symmt.proof.prover.matrices.problem import FLIPS, Problem
from symmt.proof.statement.facts import Property, form_for

Arrays = dict[Any, Any]

DOUBLES = Arithmetic(None, sympy.Rational(1, 10**4), math.inf)

_NEWTON_STEPS = 25  # from a start of size 1, a regular solution takes about ten
_LARGEST_ENTRY = 100  # beyond it, the iteration is running to a solution at infinity
_REFINEMENTS = 12  # each gains about seven digits, those of the Jacobian by differences


class Model:
    """Random matrices of the sizes in `scalars`, which meet every assumption. Or Undefined.

    With `is_nilpotent`, the square matrices are strictly upper triangular. Commutators that vanish
    after a few steps have such solutions, and Newton's method rarely finds them otherwise.
    """

    def __init__(
        self,
        problem: Problem,
        scalars: dict[Any, Any],
        draw: random.Random,
        *,
        size: int,
        is_complex: bool,
        is_nilpotent: bool,
    ) -> None:
        self._problem, self._scalars, self._draw = problem, scalars, draw
        self._size, self._is_nilpotent = size, is_nilpotent
        self.is_complex = is_complex
        free = [X for X in problem.unknowns if X not in problem.definitions]
        rates = sorted(problem.varying - problem.rates.keys(), key=str)
        self.arrays: Arrays = {X: self._start(X) for X in free}
        self.arrays |= {(X, t): self._start(X) for X, t in rates if X in free}
        for S in problem.having(Property.SYMPLECTIC):
            self._make_symplectic(S)
        self._jacobian: Any = None
        if np.any(self._defects(self._in(DOUBLES, self.arrays))):
            self._solve()
        self._require_inequalities(self._in(DOUBLES, self.arrays))

    def point(self, arithmetic: Arithmetic) -> Point:
        """The point, with the equations met to the arithmetic's precision."""
        point = self._in(arithmetic, self.arrays)
        if self._jacobian is None or not arithmetic.digits:
            return point
        for _ in range(_REFINEMENTS):
            defects = self._defects(point)
            size = max(map(abs, defects))
            if size < mpmath.mpf(10) ** (4 - arithmetic.digits):
                return point
            step = self._step((defects / size).astype(complex))
            moved = {X: M - arithmetic.array(step[X]) * size for X, M in point.matrices.items()}
            point = replace(point, matrices={X: self._shaped(X, M) for X, M in moved.items()})
        raise Undefined

    def _in(self, arithmetic: Arithmetic, arrays: Arrays) -> Point:
        matrices = {X: arithmetic.array(M) for X, M in arrays.items()}
        return Point(self._problem, arithmetic, self._scalars, matrices)

    def _integers(self, shape: tuple[int, ...], is_complex: bool) -> Any:
        def part() -> Any:
            entries = self._draw.choices((-3, -2, -1, 1, 2, 3), k=shape[0] * shape[1])
            return np.reshape(entries, shape).astype(float)

        return part() + 1j * part() if is_complex else part()

    def _start(self, X: Any) -> Any:
        sizes = [n.xreplace(self._scalars) for n in X.shape] if X.is_Matrix else 2 * [self._size]
        M = self._integers(tuple(map(int, sizes)), self.is_complex)
        if X in self._problem.having(Property.POSITIVE):
            M = M.real if CONJUGATE in self._problem.invariances[X] else M
            return M @ M.conj().T + np.eye(len(M))
        return self._shaped(X, M)

    def _shaped(self, key: Any, M: Any) -> Any:
        """The projection on the matrices that have the unknown's invariances."""
        for flip in sorted(self._problem.invariances[key[0] if isinstance(key, tuple) else key]):
            M = (M + _flipped(M, flip)) / 2
        return (
            M * np.triu(np.ones(M.shape, dtype=int), 1)
            if self._is_nilpotent and _is_square(M)
            else M
        )

    def _make_symplectic(self, S: Any) -> None:
        """A product of drifts and chirps."""
        N = int(S.rows.xreplace(self._scalars)) // 2
        parts = list(S.blocks) if isinstance(S, BlockMatrix) else [S]
        if len(parts) not in (1, 4) or not all(X in self.arrays for X in parts):
            return
        is_real = any(CONJUGATE in self._problem.invariances[X] for X in parts)
        M = np.eye(2 * N)
        for k in range(3):
            X = self._integers((N, N), self.is_complex and not is_real)
            shear = np.block([[np.eye(N), np.triu(X) + np.triu(X, 1).T], [0 * X, np.eye(N)]])
            M = M @ (shear.T if k % 2 else shear)
        blocks = [M[:N, :N], M[:N, N:], M[N:, :N], M[N:, N:]] if len(parts) == 4 else [M]
        self.arrays |= {X: self._shaped(X, B) for X, B in zip(parts, blocks, strict=True)}

    def _defects(self, point: Point) -> Any:
        return np.concatenate([np.zeros(0), *map(np.ravel, defects(point))])

    def _directions(self) -> Iterator[tuple[Any, Any]]:
        for X, M in self.arrays.items():
            for unit in np.eye(M.size).reshape(-1, *M.shape):
                for c in (1, 1j) if self.is_complex else (1,):
                    yield X, self._shaped(X, c * unit)

    def _solve(self) -> None:
        self._moves = [(X, U) for X, U in self._directions() if np.any(U)]
        base = self._in(DOUBLES, self.arrays)

        def defects_at(change: Arrays) -> Any:
            return self._defects(replace(base, matrices=self.arrays | change)).astype(complex)

        for _ in range(_NEWTON_STEPS if self._moves else 0):
            here, h = defects_at({}), 1e-7
            columns = [(defects_at({X: self.arrays[X] + h * U}) - here) / h for X, U in self._moves]
            self._jacobian = np.transpose(columns)
            if np.abs(here).max() < 1e-13:
                return
            self.arrays = {X: self.arrays[X] - M for X, M in self._step(here).items()}
            if not max(np.abs(M).max() for M in self.arrays.values()) < _LARGEST_ENTRY:
                break
        raise Undefined

    def _step(self, defects: Any) -> Arrays:
        """The least change that removes the defects to first order."""
        J, d = (np.concatenate([Z.real, Z.imag]) for Z in (self._jacobian, defects))
        step = {X: 0 * M for X, M in self.arrays.items()}
        for c, (X, U) in zip(np.linalg.lstsq(J, d, rcond=1e-6)[0], self._moves, strict=True):
            step[X] = step[X] + c * U
        return step

    def _require_inequalities(self, point: Point) -> None:
        tests: dict[Property, Callable[[Any], Any]] = {
            Property.INVERTIBLE: lambda M: True,
            Property.POSITIVE: lambda M: np.linalg.eigvalsh(M).min() > 0,
            Property.POSITIVE_DETERMINANT: lambda M: not M.imag.any() and np.linalg.det(M.real) > 0,
        }
        for name, X in self._problem.properties:
            if name in tests:
                values = np.linalg.svd(M := np.atleast_2d(point(X)), compute_uv=False)
                if not (values.min() > 1e-6 * max(1, values.max()) and tests[name](M)):
                    raise Undefined


def defects(point: Point) -> Iterator[Any]:
    """An array for each assumed equation, which is zero if it holds."""
    for left, right in point.problem.equations:
        yield point.difference(left, right)
    for name, X in point.problem.properties:
        if name in FLIPS:
            yield (M := point(X)) - _flipped(M, FLIPS[name])
        elif name is Property.SYMPLECTIC:
            yield (S := point(X)) @ (J := point(form_for(X))) @ S.T - J


def _flipped(M: Any, flip: Flip) -> Any:
    M = M.T if flip[0] else M
    return M.conj() if flip[1] else M


def _is_square(M: Any) -> bool:
    return bool(M.shape[0] == M.shape[1])
