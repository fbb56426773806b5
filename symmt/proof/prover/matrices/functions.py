"""Exponentials, roots and symbolic powers, brought to a form in which they can cancel.

A function of a matrix that obeys a polynomial equation is written out. Other exponentials and
powers are moved to the right end of their words, as in normal ordering, and are merged there. What
is left is related by intertwining: if X M = M Y, then f(X) M = M f(Y).
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import sympy
from sympy import Expr

from symmt.proof.lemmas import matrices as matrix_lemmas
from symmt.proof.lemmas import operators as lemmas
from symmt.proof.prover.matrices import spectra
from symmt.proof.prover.matrices.algebra import Algebra, is_positive
from symmt.proof.prover.matrices.blocks import Blocked, Unreadable, total
from symmt.proof.prover.matrices.calculus import Substitution
from symmt.proof.prover.matrices.letters import Kind, Source
from symmt.proof.statement.conventions import allows
from symmt.symbolic.words import Word, Words, add, multiply

_MOST_SWAPS = 3000  # a guard against a cycle; the identities of the tests need under 300


def written_out(algebra: Algebra, X: Blocked) -> Blocked:
    """With each function of a matrix that obeys a polynomial equation as a polynomial."""

    def of_source(source: Source) -> Blocked | None:
        if source.kind in (Kind.SYMBOL, Kind.INVERSE) or source.argument is None:
            return None
        P = substitution(source.argument)
        found = spectra.parts(algebra, Blocked.identity(P.rows), P.__mul__, growth=1) or []
        values = [derivative_at(source, root, order) for root, order, _ in found]
        if not found or None in values:
            return None
        matrix_lemmas.INTERPOLATION.note()
        return total(part.matrix.scaled(c) for part, c in zip(found, values, strict=True))

    substitution = Substitution(algebra, of_source)
    return substitution(X)


def derivative_at(source: Source, z: Expr, order: int) -> Expr | None:
    """A derivative of the source's function at a number, if it has one there."""
    n = source.exponent
    if source.kind is Kind.EXP:
        return sympy.exp(z)
    if z.is_zero is not False and not (n is not None and n.is_integer and z != 0):
        return sympy.S.Zero if z == 0 and n is not None and (n - order).is_positive else None
    if n is None:
        return sympy.log(z) if order == 0 else -sympy.factorial(order - 1) / (-z) ** order
    return sympy.ff(n, order) * z ** (n - order)


class Ordering:
    """Moves exponentials and symbolic powers to the right, where the commutators allow."""

    def __init__(self, algebra: Algebra) -> None:
        self._algebra = algebra
        self._swaps: dict[Word, Words | None] = {}

    def __call__(self, X: Blocked) -> Blocked:
        return self._algebra.normal(X.map(self._ordered))

    def _ordered(self, words: Words) -> Words:
        done: list[Words] = []
        for _ in range(_MOST_SWAPS):
            if not words:
                break
            word = next(iter(words))
            term, words = {word: words[word]}, {w: c for w, c in words.items() if w != word}
            if (swapped := self._swap_in(word, term[word])) is None:
                done.append(term)
            else:
                words = add([words, swapped])
        return add([*done, words])

    def _swap_in(self, word: Word, c: Any) -> Words | None:
        for k in range(len(word) - 1):
            if (pair := word[k : k + 2]) not in self._swaps:
                self._swaps[pair] = X.words if (X := self._swap(*pair)) else None
            if (swapped := self._swaps[pair]) is not None:
                return multiply(multiply({word[:k]: c}, swapped), {word[k + 2 :]: 1})
        return None

    def _swap(self, first: int, second: int) -> Blocked | None:
        letters = self._algebra.letters
        F, Y = letters.alone(first), letters.alone(second)
        if not (found := letters.function(first)) or not Y.is_square:
            return None
        (kind, X), other = found, letters[second].source
        if kind is Kind.EXP:
            if other.kind is Kind.EXP and letters.function(second):
                return self._merged(F, X, other.argument)
            image = self._conjugated_letter(X, second)
            return image and image * F
        if kind is not Kind.POWER:
            return None
        n = letters[first].source.exponent
        if other.kind is Kind.POWER and other.argument and other.argument.key() == X.key():
            return self._algebra.power(X, n + other.exponent)
        return self._past_power(X, n, Y) if other.kind is Kind.SYMBOL else None

    def _conjugated(self, X: Blocked, Y: Blocked) -> Blocked | None:
        """exp(X) Y exp(-X)."""
        image = spectra.evaluate(self._algebra, lambda z, order: sympy.exp(z), Y, X.commutator)
        if image is not None:
            lemmas.HADAMARD.note()
        return image

    def _conjugated_letter(self, X: Blocked, letter: int) -> Blocked | None:
        source = self._algebra.letters[letter].source
        if not (found := self._algebra.letters.function(letter)):
            return self._conjugated(X, self._algebra.letters.alone(letter))
        argument = self._conjugated(X, found[1])
        return argument and self._algebra.function(source.kind, argument, source.exponent)

    def _merged(self, F: Blocked, X: Blocked, Y: Any) -> Blocked | None:
        """exp(X) exp(Y) as one exponential; or else in the other order, if that is the simpler."""
        algebra = self._algebra
        C = algebra.normal(X.commutator(Y))
        if all(algebra.normal(Z.commutator(C)).is_zero for Z in (X, Y)):
            lemmas.WEYL.note()
            return algebra.function(Kind.EXP, X + Y + C.scaled(sympy.S.Half))
        # Y belongs to an ideal that X does not, as a displacement does beside a squeeze.
        image, reverse = self._conjugated(X, Y), self._conjugated(Y, X)
        if image is None or X.words.keys() & algebra.normal(image).words.keys():
            return None
        if reverse is not None and not Y.words.keys() & algebra.normal(reverse).words.keys():
            return None
        return algebra.function(Kind.EXP, image) * F

    def _past_power(self, X: Blocked, n: Any, Y: Blocked) -> Blocked | None:
        """X^n Y, with the powers on the right."""
        if not (found := spectra.parts(self._algebra, Y, X.commutator)):
            return None
        if any(root != 0 for root, _, _ in found) and not (n.is_integer and n.is_nonnegative):
            return None
        lemmas.POWER_COMMUTATOR.note()
        return total(
            M.scaled(sympy.expand_func(sympy.ff(n, order)))
            * self._algebra.power(X.shifted(root), n - order)
            for root, order, M in found
        )


def with_least_powers(algebra: Algebra, X: Blocked) -> tuple[Blocked, list[dict[Any, Expr]]]:
    """Write each P^(n + k) as P^k P^n, with the least n that appears.

    If P is singular, this fails where n < 0 <= n + k. Those values of the symbols are returned.
    """
    families: dict[Any, list[Source]] = defaultdict(list)
    sources = algebra.sources_in(X)
    for f in algebra.functions:
        if f.kind is Kind.POWER and f.argument and f in sources:
            shift, rest = sympy.expand(f.exponent).as_coeff_Add()
            families[f.argument.key(), rest, shift % 1].append(f)
    images: dict[Source, Blocked] = {}
    exceptions = []
    for family in families.values():
        least = min(family, key=lambda f: sympy.expand(f.exponent).as_coeff_Add()[0])
        P, n = least.argument, sympy.sympify(least.exponent)
        assert P is not None
        steps = {f: int(sympy.expand(f.exponent - n)) for f in family}
        images |= {f: P**k * algebra.letters.matrix(least) for f, k in steps.items()}
        if not algebra.is_invertible(P):
            exceptions += [e for k in range(max(steps.values())) for e in _zeros(n + k + 1)]
    return Substitution(algebra, images.get)(X), exceptions


def _zeros(e: Expr) -> Iterator[dict[Any, Expr]]:
    if e.is_zero is False:
        return
    n = next(iter(e.free_symbols))
    if e.free_symbols != {n} or not e.diff(n).is_Rational:
        raise Unreadable(f"the exponent {e - 1} may be negative; declare its symbols positive")
    value = -e.subs(n, 0) / e.diff(n)
    if allows(n, value):
        yield {n: value}


def intertwine(algebra: Algebra, candidates: Sequence[Blocked]) -> None:
    """Assume f(X) M = M f(Y) for each candidate M with X M = M Y, and name the positive roots."""
    values = list(_values(algebra))
    links = {M.key(): M for M in candidates}
    links |= {(M := Blocked.identity(X.rows)).key(): M for _, X, _ in values}
    links |= {M.key(): M for _, X, value in values for M in (X, value)}
    for M, ((f, X, f_X), (g, Y, f_Y)) in itertools.product(
        links.values(), itertools.product(values, repeat=2)
    ):
        fits = f == g and (M.rows, M.columns) == (X.rows, Y.rows)
        if fits and algebra.are_equal(X * M, M * Y) and not algebra.are_equal(f_X * M, M * f_Y):
            matrix_lemmas.INTERTWINING.note()
            algebra.assume(f_X * M - M * f_Y)
    for (kind, exponent), X, R in values:
        for M in links.values() if kind is Kind.ROOT else ():
            is_root = M.is_square and algebra.are_equal(M ** int(1 / exponent), X)
            if is_root and is_positive(algebra, M, is_strict=False):
                matrix_lemmas.POSITIVE_ROOT.note()
                algebra.assume(R - M)


def _values(algebra: Algebra) -> Iterator[tuple[Any, Blocked, Blocked]]:
    """Each function with an argument and its value there, and the same for the inverse."""
    for f in list(algebra.functions):
        if f.kind is Kind.INVERSE or (X := f.argument) is None:
            continue
        name, value = (f.kind, f.exponent), algebra.letters.matrix(f)
        yield name, X, value
        if f.kind is Kind.EXP:
            yield name, X.scaled(-1), algebra.function(Kind.EXP, X.scaled(-1))
        elif f.kind is Kind.LOG:
            yield name, algebra.inverse(X), value.scaled(-1)
        elif algebra.is_invertible(X) and (f.kind is Kind.ROOT or name[1].is_integer):
            yield name, algebra.inverse(X), algebra.inverse(value)
