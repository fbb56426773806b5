"""Reading derivatives, substitutions, sums and integrals.

A matrix that is a variable is read as a fresh one, of which nothing is assumed, and its value is
put in afterwards. So the gradient in a symmetric matrix is that in a general one, as in SymPy.
"""

from __future__ import annotations

from typing import Any

import sympy
from sympy import Expr, MatrixSymbol
from sympy.matrices.expressions.matexpr import MatrixElement

from symmt.proof.prover.calculus.derivatives import nearby
from symmt.proof.prover.domain import knowing_only, known_facts
from symmt.proof.prover.matrices import calculus, sums
from symmt.proof.prover.matrices.blocks import Blocked, Unreadable, Value, as_blocked
from symmt.proof.prover.matrices.gaussian import gaussian_integral
from symmt.proof.prover.matrices.letters import CONJUGATE
from symmt.proof.prover.matrices.reading import Reader


def read(reader: Reader, e: Any) -> Value | None:
    """The value, if the expression is one of these operations."""
    if isinstance(e, sympy.Derivative):
        with nearby(*dict(e.variable_count)), reader.binding({}):  # and so read its parts afresh
            return _derivative(reader, e.expr, e.variable_count)
    if isinstance(e, sympy.Subs):
        return _substituted(reader, e)
    if isinstance(e, MatrixElement) or (isinstance(e, sympy.Sum) and e.is_commutative):
        return sums.contracted(reader, e)
    if isinstance(e, sympy.Sum):
        return sums.summed(reader, e)
    if isinstance(e, sympy.Integral):
        return _integral(reader, e.function, e.limits)
    return None


def _derivative(reader: Reader, f: Expr, counts: Any) -> Value:
    if not counts:
        return reader.read(f)
    *inner, (x, count) = counts
    if not count.is_Integer:
        raise Unreadable(f"a derivative of symbolic order of {f}")
    if isinstance(x, MatrixSymbol):
        X = _fresh(reader, x)
        with reader.binding({x: X}):
            value = as_blocked(_derivative(reader, f, inner))
        for _ in range(count):
            value = calculus.gradient(reader.algebra, value, X)
        return calculus.at_matrix(reader.algebra, value, X, reader.matrix(x))
    if not x.is_Symbol or x in reader.problem.constrained or reader.is_bound(x):
        raise Unreadable(f"a derivative with respect to {x}, which is not a free variable")
    value = _derivative(reader, f, inner)
    for _ in range(count):
        value = derivation(reader, x)(value)
    return value


def derivation(reader: Reader, t: sympy.Symbol) -> calculus.Derivation:
    """d/dt, with the rates that the problem gives."""
    varying = {X for X, variable in reader.problem.varying if variable == t}

    def rate(X: Any) -> Blocked | None:
        return reader.matrix(reader.problem.rates[X, t]) if (X, t) in reader.problem.rates else None

    return calculus.in_time(reader.algebra, t, varying, rate)


def _fresh(reader: Reader, x: MatrixSymbol, is_real: bool = False) -> Blocked:
    """A variable of x's shape, which is free of what is assumed of x."""
    flips = {CONJUGATE} & ({CONJUGATE} if is_real else reader.problem.invariances[x])
    return reader.algebra.symbol(sympy.Dummy(), reader.sizes(x.rows), reader.sizes(x.cols), flips)


def _substituted(reader: Reader, e: sympy.Subs) -> Value:
    points = dict(zip(e.variables, e.point, strict=True))
    fresh = {x: _fresh(reader, x) for x in points if isinstance(x, MatrixSymbol)}
    numbers = {x: reader.scalar(v) for x, v in points.items() if x not in fresh}
    if numbers.keys() & (reader.problem.constrained | {t for _, t in reader.problem.varying}):
        raise Unreadable(f"in {e}, the matrices themselves depend on the variable")
    elsewhere = (fact for fact in known_facts() if not fact.expression.has(*numbers))
    with reader.binding(fresh), knowing_only(*elsewhere):
        value = reader.read(e.expr)
    value = calculus.at_numbers(reader.algebra, numbers)(value)
    for x, X in fresh.items():
        value = calculus.at_matrix(reader.algebra, value, X, reader.matrix(points[x]))
    return value


def _integral(reader: Reader, f: Expr, limits: Any) -> Expr:
    if not limits:
        return reader.scalar(f)
    x, *ends = limits[-1]
    if not isinstance(x, MatrixSymbol) or x.cols != 1 or ends != [-sympy.oo, sympy.oo]:
        raise Unreadable("of integrals with matrices, only those over a whole vector are known")
    X = _fresh(reader, x, is_real=True)
    with reader.binding({x: X}):
        return gaussian_integral(reader.algebra, _integral(reader, f, limits[:-1]), X)
