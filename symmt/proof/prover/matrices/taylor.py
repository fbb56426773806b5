"""Sides that hold O(eps**n): the difference must be smooth, with n Taylor coefficients zero."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import sympy
from sympy import Expr

from symmt.proof.lemmas import matrices as lemmas
from symmt.proof.prover.calculus.analytic import is_analytic
from symmt.proof.prover.matrices import calculus
from symmt.proof.prover.matrices.algebra import Algebra
from symmt.proof.prover.matrices.blocks import Blocked, Unreadable, tidied, total
from symmt.proof.prover.matrices.functions import derivative_at
from symmt.proof.prover.matrices.letters import Kind, Source
from symmt.proof.prover.matrices.operations import derivation
from symmt.proof.prover.matrices.problem import unwrapped
from symmt.proof.prover.matrices.reading import Reader
from symmt.proof.work import note_step
from symmt.symbolic.words import Words, add, multiply


def order_of(*sides: Expr) -> tuple[sympy.Symbol, int] | None:
    """The variable and the least power of the terms O(eps**n), if the sides have any."""
    orders = {order for side in sides for order in _orders(side)}
    if not orders:
        return None
    powers = {order.expr.as_base_exp() for order in orders}
    are_plain = all(order.variables == (order.expr.as_base_exp()[0],) for order in orders)
    are_plain &= all(order.point == (0,) for order in orders)
    are_plain &= all(n.is_Integer and n > 0 for _, n in powers)
    if not are_plain or len(dict(powers)) > 1:
        raise Unreadable("with matrices, O(...) takes a positive integer power of one symbol, at 0")
    t, n = min(powers, key=lambda power: power[1])
    return t, int(n)


def _orders(e: Expr) -> Iterator[sympy.Order]:
    """Each O(...) that is a term, or a constant's factor. SymPy collects I + O(t) I as one term."""
    e = unwrapped(e)
    inner = [part for part in e.args if part.has(sympy.Order)]
    if isinstance(e, sympy.Order):
        yield e
    elif e.is_Add:
        for term in inner:
            yield from _orders(term)
    elif inner:
        others = sympy.Tuple(*(part for part in e.args if part not in inner))
        for order in _orders(inner[0]):
            if not e.is_Mul or len(inner) > 1 or others.has(*order.variables):
                raise Unreadable("O(...) must be a term of a whole side")
            yield order


def coefficients(reader: Reader, difference: Blocked) -> list[Blocked]:
    """The derivatives at 0 that must vanish; or the difference itself, if there is no O(...)."""
    if not (order := order_of(reader.problem.left, reader.problem.right)):
        return [difference]
    (t, count), algebra = order, reader.algebra
    if t in reader.problem.constrained:
        # As with [X, P] = i hbar: the order is that of the coefficients in normal order.
        difference = algebra.normal(difference)
        if any(algebra.letters[k].source.argument for k in difference.letters()):
            raise Unreadable(f"the assumptions hold {t}, so only polynomials can be expanded in it")
    if t in {variable for _, variable in reader.problem.varying}:
        raise Unreadable(f"the matrices depend on {t} in an unknown way")
    lemmas.TAYLOR.note()
    note_step(f"compare the Taylor coefficients below order {count} in", t)
    return _Expansion(reader, t, count).matrix(difference)


class _Expansion:
    """Power series in t, as lists of so many coefficients. Refuses what may not be analytic."""

    def __init__(self, reader: Reader, t: sympy.Symbol, count: int) -> None:
        self._algebra, self._t, self._orders = reader.algebra, t, range(count)
        self._derivation = derivation(reader, t)
        self._start = calculus.at_numbers(reader.algebra, {t: sympy.S.Zero})
        self._source = cache(self._of_source)
        self._scalar = cache(self._of_scalar)

    def matrix(self, X: Blocked) -> list[Blocked]:
        """The series of a matrix."""
        series = [[self._words(words) for words in row] for row in X.entries]
        return [
            self._algebra.invariants.without_dots(
                Blocked([[each[n] for each in row] for row in series], X.rows, X.columns)
            )
            for n in self._orders
        ]

    def _words(self, words: Words) -> list[Words]:
        terms = []
        for word, c in words.items():
            term: list[Words] = [{(): d} if d != 0 else {} for d in self._scalar(sympy.sympify(c))]
            for letter in word:
                factor = self._letter(letter)
                term = [
                    add(multiply(term[k], factor[n - k]) for k in range(n + 1))
                    for n in self._orders
                ]
            terms.append(term)
        return [add(term[n] for term in terms) for n in self._orders]

    def _letter(self, letter: int) -> list[Words]:
        source, i, j, _ = self._algebra.letters[letter]
        if (series := self._source(source)) is None:
            return [{} if n else {(letter,): 1} for n in self._orders]
        return [X.entries[i][j] for X in series]

    def _moves(self, X: Blocked) -> bool:
        return any(c.has(self._t) for c in self._algebra.scalars_in(X))

    def _of_source(self, source: Source) -> list[Blocked] | None:
        """The series of a function of a matrix; or None if it is constant."""
        whole = self._algebra.letters.matrix(source)
        if source.exponent is not None and source.exponent.has(self._t):
            raise Unreadable(f"an exponent depends on {self._t}")
        if source.argument is None or not self._moves(source.argument):
            self._derivation(whole)  # it refuses what depends on t in any other way
            return None
        P, n = self.matrix(source.argument), source.exponent
        c = sympy.sympify(P[0].entries[0][0].get((), 0))
        if source.kind is Kind.INVERSE:
            W = self._inverse(P[0])
            return [X * W for X in self._composed([W * X for X in P], lambda k: (-1) ** k)]
        if P[0].shifted(-c).map(tidied).is_zero and (source.kind is Kind.EXP or c.is_positive):
            return self._composed(P, lambda k: derivative_at(source, c, k) / sympy.factorial(k))
        if not (source.kind is Kind.EXP or (n is not None and n.is_integer and n.is_nonnegative)):
            self._inverse(P[0])
        derivatives = itertools.accumulate(
            self._orders[1:],
            lambda X, k: self._derivation(X).scaled(sympy.Rational(1, k)),
            initial=whole,
        )
        return list(map(self._start, derivatives))

    def _inverse(self, X: Blocked) -> Blocked:
        if not self._algebra.is_invertible(X):
            raise Unreadable(f"a matrix may be singular at {self._t} = 0; give Q.invertible of it")
        return self._algebra.inverse(X)

    def _composed(self, P: list[Blocked], weight: Callable[[int], Any]) -> list[Blocked]:
        """The sum over k of weight(k) (P - P(0))^k."""
        zero = P[0].scaled(0)
        power = [zero if n else zero.shifted(1) for n in self._orders]
        result = [X.scaled(weight(0)) for X in power]
        for k in self._orders[1:]:
            power = [total([zero, *(power[j] * P[n - j] for j in range(n))]) for n in self._orders]
            result = [X + Y.scaled(weight(k)) for X, Y in zip(result, power, strict=True)]
        return result

    def _of_scalar(self, c: Expr) -> list[Expr]:
        t, invariants = self._t, self._algebra.invariants
        moving = (
            s for s in c.free_symbols & invariants.keys() if self._moves(invariants[s].argument)
        )
        c = c.xreplace({s: self._invariant(*invariants[s]) for s in moving})
        if not is_analytic(c, t, sympy.S.Zero):
            raise Unreadable(f"a coefficient may not be smooth at {t} = 0")
        derivatives = itertools.accumulate(self._orders[1:], lambda d, k: d.diff(t) / k, initial=c)
        return [d.subs(t, 0) for d in derivatives]

    def _invariant(self, is_trace: bool, X: Blocked) -> Expr:
        """A function of t with the same first coefficients. A determinant is exp(tr log)."""
        algebra, P = self._algebra, self.matrix(X)
        if not is_trace:
            lemmas.JACOBI.note()
            first, W = algebra.invariants.determinant(P[0]), self._inverse(P[0])
            P = self._composed(
                [W * Y for Y in P], lambda k: k and sympy.Rational((-1) ** (k + 1), k)
            )
        trace = sympy.Add(*(algebra.invariants.trace(Y) * self._t**n for n, Y in enumerate(P)))
        return trace if is_trace else first * sympy.exp(trace)


def is_smooth_on_the_line(algebra: Algebra, X: Blocked, t: sympy.Symbol) -> bool:
    """Whether the matrix is analytic for all real t."""
    arguments = (f.argument for f in algebra.sources_in(X) if f.kind is not Kind.EXP)
    if any(c.has(t) for P in arguments if P for c in algebra.scalars_in(P)):
        return False
    real = sympy.Dummy(real=True)
    coefficients = (c.xreplace({t: real}) for c in algebra.scalars_in(X))
    return all(is_analytic(c, real) for c in coefficients)
