"""Reading an expression as a sum of the terms whose images are known in closed form.

Whatever is defined piecewise is written with unit steps. Each step is turned to face one way, by
H(-u) = 1 - H(u), so that parallel steps multiply by H(u - a) H(u - b) = H(u - max(a, b)). A term is
then left with at most one edge in each direction, and a slit is the difference of two terms.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import sympy
from sympy import DiracDelta, Expr, Heaviside, I, Matrix, airyai, airyaiprime, airybi, airybiprime
from sympy.core.relational import Relational

_PROFILES = (airyai, airyaiprime, airybi, airybiprime, DiracDelta)
_EXPONENTIALS = (sympy.sin, sympy.cos, sympy.sinh, sympy.cosh)
_SWITCHES = (Heaviside, sympy.Abs, sympy.sign)


class _Key(NamedTuple):
    """What a polynomial multiplies. An edge (u, a) stands for H(u - a)."""

    exponent: Expr = sympy.S.Zero
    profiles: Expr = sympy.S.One
    edges: frozenset[tuple[Expr, Expr]] = frozenset()

    def times(self, other: _Key) -> _Key:
        edges = dict(self.edges)
        for u, a in other.edges:
            edges[u] = sympy.Max(edges[u], a) if u in edges else a
        exponent, profiles = self.exponent + other.exponent, self.profiles * other.profiles
        return _Key(exponent, profiles, frozenset(edges.items()))


_Sum = dict[_Key, Expr]


@dataclass(frozen=True)
class Term:
    """polynomial * exp(i x.Zx/2 + i k.x + i phase) * profiles.

    A profile is an Airy function, a unit step or a delta function, of a linear argument.
    """

    polynomial: Expr
    Z: Matrix
    k: Matrix
    phase: Expr
    profiles: tuple[Expr, ...]


class NoClosedForm(Exception):
    """Holds the part of an expression that is not of a known kind."""


def split_into_terms(psi: Expr, x: Sequence[sympy.Symbol]) -> Iterator[Term]:
    """The terms of psi; NoClosedForm if it has any other part."""
    origin = dict.fromkeys(x, 0)
    for (exponent, profiles, edges), polynomial in _collect(psi, x).items():
        if polynomial == 0:
            continue
        if not _has_degree_up_to(2, exponent, x):
            raise NoClosedForm(sympy.exp(exponent))
        gradient = Matrix([sympy.expand(-I * exponent.diff(axis)) for axis in x])
        factors = () if profiles == 1 else sympy.Mul.make_args(profiles)
        if not all(isinstance(factor, _PROFILES) for factor in factors):
            raise NoClosedForm(profiles)
        steps = (Heaviside(u - a, evaluate=False) for u, a in sorted(edges, key=str))
        Z, k, phase = gradient.jacobian(x), gradient.subs(origin), -I * exponent.subs(origin)
        yield Term(polynomial, Z, k, phase, (*factors, *steps))


def _collect(psi: Expr, x: Sequence[sympy.Symbol]) -> _Sum:
    if not psi.has(*x) or psi.is_polynomial(*x):
        return {_Key(): psi}
    if psi.is_Add:
        return _add(item for part in psi.args for item in _collect(part, x).items())
    if psi.is_Mul:
        return _multiply([_collect(part, x) for part in psi.args])
    if isinstance(psi, Heaviside) and _has_degree_up_to(1, psi.args[0], x):
        return _edge(psi, x)
    if (cases := _by_cases(psi, x)) is not None:
        return _collect(cases, x)
    if isinstance(psi, _EXPONENTIALS) and _has_degree_up_to(2, psi.args[0], x):
        return _collect(psi.rewrite(_EXPONENTIALS, sympy.exp), x)
    if isinstance(psi, _PROFILES) and _has_degree_up_to(1, psi.args[0], x):
        return {_Key(profiles=psi): sympy.S.One}
    base, power = psi.as_base_exp()
    if not base.has(*x):
        return {_Key(power * sympy.log(base)): sympy.S.One}
    if power.is_Integer and power > 1:
        return _multiply([_collect(base, x)] * int(power))
    raise NoClosedForm(psi)


def _edge(step: Heaviside, x: Sequence[sympy.Symbol]) -> _Sum:
    """A step of a linear argument, scaled so that its first coordinate has the coefficient 1."""
    argument = step.args[0]
    slope = next(slope for axis in x if (slope := argument.diff(axis)) != 0)
    if not (slope.is_positive or slope.is_negative):
        raise ValueError(
            f"the direction of an edge depends on the sign of {slope}, which is not known. "
            "Declare its symbols with positive=True."
        )
    offset, u = sympy.expand(argument / slope).as_independent(*x, as_Add=True)
    key, one = _Key(edges=frozenset([(u, -offset)])), sympy.S.One
    return {key: one} if slope.is_positive else {_Key(): one, key: -one}


def _by_cases(psi: Expr, x: Sequence[sympy.Symbol]) -> Expr | None:
    """psi with one of its distinctions of cases written as unit steps; None if it makes none."""
    for node in sympy.postorder_traversal(psi):
        if isinstance(node, sympy.Max | sympy.Min) and node.has(*x):
            return psi.xreplace({node: node.rewrite(sympy.Piecewise)})
        if isinstance(node, sympy.Piecewise) and node.has(*x):
            total, remaining = sympy.S.Zero, sympy.S.One
            for value, condition in node.args:
                total += remaining * _indicator(condition, x) * psi.xreplace({node: value})
                remaining *= 1 - _indicator(condition, x)
            return total
        if isinstance(node, _SWITCHES) and node.has(*x):
            u = node.args[0]
            if u.has(I):
                raise NoClosedForm(node)
            if not _has_degree_up_to(1, u, x):
                return _by_factors(psi, node, x)
            values = {Heaviside: (1, 0), sympy.Abs: (u, -u), sympy.sign: (1, -1)}[node.func]
            above, below = (psi.xreplace({node: sympy.sympify(value)}) for value in values)
            return Heaviside(u) * above + Heaviside(-u) * below
    return None


def _by_factors(psi: Expr, node: Expr, x: Sequence[sympy.Symbol]) -> Expr:
    """A step of a product, as in q**2 < 1, by the signs of the product's linear factors."""
    factors = sympy.Mul.make_args(sympy.factor(node.args[0]))
    if node.func is not Heaviside or not all(_has_degree_up_to(1, f, x) for f in factors):
        raise NoClosedForm(node)
    return psi.xreplace({node: (1 + sympy.Mul(*map(sympy.sign, factors))) / 2})


def _indicator(condition: Any, x: Sequence[sympy.Symbol]) -> Expr:
    """1 where the condition holds and 0 elsewhere, single points aside."""
    if not condition.has(*x):
        return sympy.Piecewise((1, condition), (0, True))
    if isinstance(condition, sympy.Eq | sympy.Ne):
        return sympy.Integer(int(isinstance(condition, sympy.Ne)))
    if isinstance(condition, Relational):
        return Heaviside(condition.gts - condition.lts)
    if isinstance(condition, sympy.And):
        return sympy.Mul(*(_indicator(part, x) for part in condition.args))
    if isinstance(condition, sympy.Or):
        return 1 - sympy.Mul(*(1 - _indicator(part, x) for part in condition.args))
    if (plain := condition.to_nnf()) == condition:
        raise NoClosedForm(condition)
    return _indicator(plain, x)


def _add(items: Iterator[tuple[_Key, Expr]]) -> _Sum:
    total: _Sum = {}
    for key, polynomial in items:
        total[key] = total.get(key, 0) + polynomial
    return total


def _multiply(factors: list[_Sum]) -> _Sum:
    product, *rest = factors
    for factor in rest:
        product = _add(
            (key.times(other), polynomial * other_polynomial)
            for key, polynomial in product.items()
            for other, other_polynomial in factor.items()
        )
    return product


def _has_degree_up_to(degree: int, expression: Expr, x: Sequence[sympy.Symbol]) -> bool:
    return bool(expression.is_polynomial(*x)) and expression.as_poly(*x).total_degree() <= degree
