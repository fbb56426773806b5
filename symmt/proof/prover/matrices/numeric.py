"""The value of an expression at given matrices, in floating point.

This shares no rule with the proofs: a derivative is a central difference, and an integral a sum
over a grid. Its errors are not bounded here. A caller evaluates twice, with different precisions
and steps, and trusts only what the two results share.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any

import numpy as np
import sympy
from sympy import Expr, MatrixSymbol
from sympy.core.function import AppliedUndef
from sympy.matrices.expressions.matexpr import MatrixElement
from sympy.physics.quantum import AntiCommutator, Commutator, hbar
from sympy.physics.quantum.boson import BosonOp

from symmt.proof.prover.matrices.arithmetic import Arithmetic, Undefined
from symmt.proof.prover.matrices.letters import CONJUGATE
from symmt.proof.prover.matrices.problem import CONJUGATING, HBAR, Problem
from symmt.proof.statement.facts import holds_matrices
from symmt.proof.statement.notation import Held

_SMOOTH = (sympy.exp, sympy.cos, sympy.sin, sympy.tan, sympy.cosh, sympy.sinh, sympy.tanh)
_KINKED = (sympy.Abs, sympy.sign, sympy.Heaviside, sympy.Piecewise, sympy.Max, sympy.Min)
_UNRELIABLE = (sympy.Integral, sympy.Sum, sympy.Product, sympy.Limit, sympy.DiracDelta)
_MOST_TERMS = 40  # of a finite sum


@dataclass(frozen=True)
class Point:
    """Values of the symbols, at which expressions are evaluated.

    Attributes
    ----------
    scalars : exact numbers for the symbols, and a Lambda for each undefined function
    matrices : an array for each unknown, and for each (unknown, variable) whose rate is not given
    """

    problem: Problem
    arithmetic: Arithmetic
    scalars: dict[Any, Any]
    matrices: dict[Any, Any]
    numbers: dict[Expr, Any] = field(default_factory=dict)  # the scalars met so far

    def __call__(self, e: Any) -> Any:
        """An array or a number."""
        if e in self.matrices:
            return self.matrices[e]
        if not isinstance(e, Expr):
            raise Undefined
        if e not in self.numbers and not holds_matrices(e):
            self.numbers[e] = self._plain(e)
        return self.arithmetic.bounded(self.numbers[e] if e in self.numbers else self._composite(e))

    def difference(self, left: Expr, right: Expr) -> Any:
        """left - right, as an array."""
        return np.atleast_2d(self.sum([self(left), -self(right)]))

    def exact(self, e: Expr) -> Expr:
        """A scalar that holds no matrix, exactly."""
        if e.has(AppliedUndef, sympy.Derivative):
            e = e.subs(
                {f: g for f, g in self.scalars.items() if isinstance(g, sympy.Lambda)}
            ).doit()
        return e.xreplace({hbar: HBAR}).xreplace(self.scalars)

    def _plain(self, e: Expr) -> Any:
        if e.has(*_UNRELIABLE):
            raise Undefined
        if e.is_Add or e.is_Mul:
            return reduce(np.add if e.is_Add else np.multiply, map(self, e.args))
        return self.arithmetic.number(sympy.S.Zero if e.is_Order else self.exact(e))

    def _composite(self, e: Any) -> Any:
        if e in self.problem.definitions:
            return self.sum([self(self.problem.definitions[e]), 0 * self._unit(e)])
        if isinstance(e, BosonOp):
            return self(BosonOp(e.name)).conj().T
        if isinstance(e, sympy.Derivative):
            return self.derivative(e.expr, list(e.variables))
        if isinstance(e, sympy.Subs | sympy.Sum | sympy.Integral):
            return self._bound(e)
        if isinstance(e, sympy.Identity | sympy.ZeroMatrix | sympy.OneMatrix):
            m, n = (int(self.exact(size)) for size in e.shape)
            filled = np.eye(m) if e.is_Identity else np.full((m, n), int(not e.is_ZeroMatrix))
            return self.arithmetic.array(filled.astype(int))
        if isinstance(e, sympy.BlockMatrix):
            return np.block([[self(X) for X in row] for row in e.blocks.tolist()])
        if isinstance(e, sympy.MatrixBase):
            return np.array([[self._number(x) for x in row] for row in e.tolist()])
        if isinstance(e, MatrixElement):
            return np.atleast_2d(self(e.parent))[int(self.exact(e.i)), int(self.exact(e.j))]
        if isinstance(e, sympy.Pow | sympy.MatPow):
            return self._power(e)
        return self._operation(e, [self(argument) for argument in e.args])

    def _unit(self, X: Expr) -> Any:
        return 0 if X.is_Matrix else np.eye(len(next(iter(self.matrices.values()))), dtype=int)

    def _number(self, e: Expr) -> Any:
        return np.asarray(self(e)).item()

    def _operation(self, e: Any, parts: list[Any]) -> Any:
        if not parts:
            raise Undefined
        arithmetic, X = self.arithmetic, parts[0]
        if isinstance(e, Held):
            return X
        if isinstance(e, sympy.Add):
            return self.sum(parts)
        if isinstance(e, sympy.Mul):
            return reduce(lambda X, Y: arithmetic.bounded(_product(X, Y)), parts)
        if isinstance(e, Commutator | AntiCommutator):
            sign = -1 if isinstance(e, Commutator) else 1
            return _product(*parts) + sign * _product(*parts[::-1])
        if isinstance(e, sympy.Transpose | sympy.transpose):
            return np.transpose(X)
        if isinstance(e, sympy.Adjoint | sympy.adjoint):
            return np.conj(np.transpose(X))
        if isinstance(e, sympy.conjugate):
            return np.conj(X)
        if isinstance(e, sympy.Trace | sympy.Determinant):
            return arithmetic.invariant(isinstance(e, sympy.Trace), np.atleast_2d(X))
        if isinstance(e, (*_SMOOTH, sympy.log)) and len(parts) == 1:
            return arithmetic.function(e.func.__name__, X)
        if isinstance(e, sympy.Abs | sympy.re | sympy.im) and np.size(X) == 1:
            z = np.asarray(X).item()
            return (
                abs(z)
                if isinstance(e, sympy.Abs)
                else z.real
                if isinstance(e, sympy.re)
                else z.imag
            )
        raise Undefined

    def sum(self, terms: list[Any]) -> Any:
        """A number among matrices is that multiple of the identity."""
        arrays = [X for X in terms if np.ndim(X)]
        c = sum(X for X in terms if not np.ndim(X))
        if not arrays:
            return c
        rows, columns = arrays[0].shape
        return sum(arrays) + np.multiply(np.eye(rows, columns, dtype=int), c)

    def _power(self, e: Any) -> Any:
        base = self(e.base)
        if holds_matrices(e.exp):
            return self.arithmetic.function(
                "exp", _product(self(e.exp), self.arithmetic.function("log", base))
            )
        if (n := self.exact(e.exp)).is_Integer:
            return self.arithmetic.power(base, int(n))
        return self.arithmetic.function("exp", self.arithmetic.function("log", base) * self(e.exp))

    def moved(self, x: Any, value: Any) -> Point:
        """The point with another value for one symbol."""
        if isinstance(x, MatrixSymbol):
            return replace(self, matrices=self.matrices | {x: value})
        return replace(self, scalars=self.scalars | {x: value}, numbers={})

    def derivative(self, f: Expr, variables: list[Any]) -> Any:
        """The derivative in each of these variables in turn."""
        if not variables:
            return self(f)
        *inner, x = variables
        if f.has(*_KINKED) or (x.is_Symbol and x in self.problem.constrained):
            raise Undefined
        is_real = x.is_real or CONJUGATE in self.problem.invariances.get(x, ())
        if f.has(*CONJUGATING) and not is_real:
            raise Undefined
        h = self.arithmetic.number(step := self.arithmetic.step)

        def slope(ahead: Point, behind: Point) -> Any:
            return (ahead.derivative(f, inner) - behind.derivative(f, inner)) / (2 * h)

        if not isinstance(x, MatrixSymbol):
            return slope(self._later(x, step), self._later(x, -step))
        X = self(x)
        units = np.eye(X.size, dtype=int).reshape(-1, *X.shape)
        slopes = np.array(
            [np.ravel(slope(self.moved(x, X + U * h), self.moved(x, X - U * h))) for U in units]
        )
        return slopes.reshape(X.shape) if slopes.shape[1] == 1 else slopes

    def _later(self, t: sympy.Symbol, step: Expr) -> Point:
        """One step of Euler's method. Nested, such steps give the higher derivatives too."""
        if not t.is_Symbol:
            raise Undefined
        problem, h = self.problem, self.arithmetic.number(step)
        moved = {
            X: self(X) + self(problem.rates.get((X, t), (X, t))) * h
            for X, variable in problem.varying
            if variable == t and X not in problem.definitions
        }
        return replace(self.moved(t, self.scalars[t] + step), matrices=self.matrices | moved)

    def _bound(self, e: Any) -> Any:
        if isinstance(e, sympy.Subs):
            point = self
            for x, value in zip(e.variables, e.point, strict=True):
                if x.is_Symbol and (holds_matrices(value) or x in self.problem.constrained):
                    raise Undefined
                point = point.moved(x, self.exact(value) if x.is_Symbol else self(value))
            return point(e.expr)
        return self._summed(e.function, list(e.limits), isinstance(e, sympy.Integral))

    def _summed(self, f: Expr, limits: list[Any], is_integral: bool) -> Any:
        if not limits:
            return self(f)
        *inner, (x, *ends) = limits
        if is_integral:
            return self._integral(f, x, ends, inner)
        low, high = map(self.exact, ends)
        if high is sympy.oo and not inner:
            return self._series(f, x, low)
        if not (high - low).is_Integer or not 0 <= high - low < _MOST_TERMS:
            raise Undefined
        points = (self.moved(x, low + k) for k in range(high - low + 1))
        return self.sum([point._summed(f, inner, False) for point in points])

    def _series(self, f: Expr, k: sympy.Symbol, low: Expr) -> Any:
        """A partial sum, whose length grows with the digits, if its terms have died away."""
        terms = [self.moved(k, low + n)(f) for n in range(self.arithmetic.digits or _MOST_TERMS)]
        sizes = [np.max(np.abs(term)) for term in terms]
        if max(sizes[-3:]) > 1e-14 * max(sizes):
            raise Undefined
        return self.sum(terms)

    def _integral(self, f: Expr, x: Any, ends: list[Expr], inner: list[Any]) -> Any:
        """The trapezoidal rule, for a vector of one entry and an integrand that has died away."""
        is_line = isinstance(x, MatrixSymbol) and self(x).size == 1
        if inner or not is_line or ends != [-sympy.oo, sympy.oo]:
            raise Undefined
        nodes, spacing = self.arithmetic.nodes()
        values = [self.moved(x, np.array([[node]]))._number(f) for node in nodes]
        if max(abs(values[0]), abs(values[-1])) > 1e-14 * max(map(abs, values)):
            raise Undefined
        return sum(values) * spacing


def _product(X: Any, Y: Any) -> Any:
    return np.multiply(X, Y) if np.size(X) == 1 or np.size(Y) == 1 else X @ Y
