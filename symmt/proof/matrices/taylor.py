"""Sides that hold O(eps**n): the difference must be smooth, with n Taylor coefficients zero."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import sympy
from sympy import Expr
from sympy.core.function import AppliedUndef

from symmt.proof.lemmas import matrices as lemmas
from symmt.proof.matrices import calculus
from symmt.proof.matrices.algebra import Algebra
from symmt.proof.matrices.blocks import Blocked, Unreadable, tidied, total
from symmt.proof.matrices.functions import derivative_at
from symmt.proof.matrices.letters import Kind, Source
from symmt.proof.matrices.problem import unwrapped
from symmt.proof.matrices.reading import Reader
from symmt.proof.work import note_step

_ENTIRE = (sympy.exp, sympy.cos, sympy.sin, sympy.cosh, sympy.sinh, AppliedUndef)


def order_of(*sides: Expr) -> tuple[sympy.Symbol, int] | None:
    """The variable and the least power of the terms O(eps**n), if the sides have any."""
    orders = {order for side in sides for order in _orders(side)}
    if not orders:
        return None
    powers = {order.expr.as_base_exp() for order in orders}
    are_plain = all(order.variables == (order.expr.as_base_exp()[0],) for order in orders)
    are_plain &= all(order.point == (0,) for order in orders)
    if not (
        are_plain and len({t for t, _ in powers}) == 1 and all(n.is_Integer for _, n in powers)
    ):
        raise Unreadable("with matrices, O(...) takes a positive integer power of one symbol, at 0")
    t, n = min(powers, key=lambda power: power[1])
    if n < 1:
        raise Unreadable("with matrices, O(...) takes a positive integer power of one symbol, at 0")
    return t, int(n)


def _orders(side: Expr) -> Iterator[sympy.Order]:
    for term in sympy.Add.make_args(unwrapped(side)):
        factors = sympy.Mul.make_args(term)
        orders = [factor for factor in factors if isinstance(factor, sympy.Order)]
        others = sympy.Tuple(*(factor for factor in factors if factor not in orders))
        variables = {t for order in orders for t in order.variables}
        if others.has(sympy.Order) or len(orders) > 1 or others.free_symbols & variables:
            raise Unreadable("O(...) must be a term of a whole side")
        yield from orders


def coefficients(reader: Reader, difference: Blocked) -> list[Blocked]:
    """The derivatives at 0 that must vanish; or the difference itself, if there is no O(...)."""
    if not (order := order_of(reader.problem.left, reader.problem.right)):
        return [difference]
    (t, count), algebra = order, reader.algebra
    if t in reader.problem.constrained:
        # As with [X, P] = i hbar: the order is that of the coefficients in normal order.
        difference = algebra.normal(difference)
        if any(source.argument for source in _sources(algebra, difference)):
            raise Unreadable(f"the assumptions hold {t}, so only polynomials can be expanded in it")
    if t in {variable for _, variable in reader.problem.varying}:
        raise Unreadable(f"the matrices depend on {t} in an unknown way")
    _require_regular(algebra, difference, t)
    lemmas.TAYLOR.note()
    note_step(f"compare the Taylor coefficients below order {count} in", t)
    start = calculus.at_numbers(algebra, {t: sympy.S.Zero})
    derivatives = [_with_polynomials(algebra, difference, start, count)]
    derivation = reader.derivation(t)
    while len(derivatives) < count:
        derivatives.append(derivation(derivatives[-1]))
    return list(map(start, derivatives))


def _with_polynomials(algebra: Algebra, X: Blocked, start: Any, count: int) -> Blocked:
    """Each function of a matrix that starts at a multiple of I, as its Taylor polynomial."""

    def of_source(source: Source) -> Blocked | None:
        if source.kind is Kind.INVERSE or source.argument is None:
            return None
        P = substitution(source.argument)
        c = sympy.sympify(start(P).entries[0][0].get((), 0))
        if not start(P.shifted(-c)).map(tidied).is_zero:
            return None
        slopes = [derivative_at(source, c, k) for k in range(count)]
        if None in slopes or not (source.kind is Kind.EXP or c.is_positive):
            raise Unreadable(f"a power or a logarithm is expanded about {c}, which is not positive")
        return total(
            (P.shifted(-c) ** k).scaled(f / math.factorial(k)) for k, f in enumerate(slopes)
        )

    substitution = calculus.Substitution(algebra, of_source)
    return substitution(X)


def _require_regular(algebra: Algebra, X: Blocked, t: sympy.Symbol) -> None:
    """Refuse unless the matrix is analytic at t = 0, for all values of the other symbols."""
    start = calculus.at_numbers(algebra, {t: sympy.S.Zero})
    for source in reversed(_sources(algebra, X)):
        P = source.argument
        is_entire = source.kind is Kind.EXP or (
            source.exponent is not None
            and source.exponent.is_integer
            and source.exponent.is_nonnegative
        )
        if P is not None and not is_entire and (at_start := start(P)).key() != P.key():
            if not algebra.is_invertible(at_start):
                raise Unreadable(f"a matrix that is inverted may be singular at {t} = 0")
    for c in _scalars(algebra, X):
        moving = {s for s in c.free_symbols & algebra.invariants.keys() if start(s) != s}
        if not _is_analytic(c, {t} | moving, start):
            raise Unreadable(f"a coefficient may not be smooth at {t} = 0")


def is_smooth_on_the_line(algebra: Algebra, X: Blocked, t: sympy.Symbol) -> bool:
    """Whether each coefficient is analytic for all real t."""
    real = sympy.Dummy(real=True)
    coefficients = (c.xreplace({t: real}) for c in _scalars(algebra, X))
    return all(_is_analytic(c, {real}, lambda c: c, anywhere=True) for c in coefficients)


def _is_analytic(c: Any, variables: set[Any], at: Any, anywhere: bool = False) -> bool:
    """`at` gives the value of a part where it matters."""
    if c.is_Symbol or not c.free_symbols & variables:
        return True
    if isinstance(c, sympy.Derivative | sympy.Subs) and isinstance(
        c.expr, AppliedUndef | sympy.Derivative
    ):
        return not anywhere
    if not all(_is_analytic(part, variables, at, anywhere) for part in c.args):
        return False
    if c.is_Pow and c.exp.is_Integer:
        return bool(c.exp > 0 or at(c.base).is_zero is False)
    if c.is_Pow or isinstance(c, sympy.log):
        return bool(at(c.args[0]).is_positive)
    if isinstance(c, sympy.tanh | sympy.sech):
        return bool(at(c.args[0]).is_real)
    if isinstance(c, sympy.tan):
        return at(c.args[0]) == 0
    return bool(c.is_Add or c.is_Mul or isinstance(c, _ENTIRE))


def _matrices(algebra: Algebra, X: Blocked) -> Iterator[Blocked]:
    """The matrix, and all those on which it depends."""
    yield X
    symbols = sympy.Tuple(*(c for entry in X for c in entry.values())).free_symbols
    sources = {algebra.letters[letter].source for letter in X.letters()}
    inner = [algebra.invariants[s].argument for s in symbols & algebra.invariants.keys()]
    for Y in inner + [source.argument for source in sources if source.argument]:
        yield from _matrices(algebra, Y)


def _sources(algebra: Algebra, X: Blocked) -> list[Source]:
    """Each source on which the matrix depends, the last made first."""
    letters = {letter for Y in _matrices(algebra, X) for letter in Y.letters()}
    return list(dict.fromkeys(algebra.letters[k].source for k in sorted(letters, reverse=True)))


def _scalars(algebra: Algebra, X: Blocked) -> set[Expr]:
    return {sympy.sympify(c) for Y in _matrices(algebra, X) for entry in Y for c in entry.values()}
