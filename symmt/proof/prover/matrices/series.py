"""Deciding linear relations among rational functions of free matrices.

Near a point at which each square matrix is a number times the identity, and each other matrix is
zero, a rational expression f is a power series in the deviations x, which do not commute. Write
f = f(0) + sum of x (d_x f). The series is zero exactly when f(0) = 0 and each d_x f is zero. The
rules d(fg) = (df) g + f(0) dg and d(P^-1) = -P(0)^-1 (dP) P^-1 keep these quotients within a space
of finite dimension, so that elimination ends the recursion. This is Schuetzenberger's test for
rational series. It is exact, and needs no guess at how to multiply out.

The same test serves for traces and determinants: a sum of traces and of logarithms of determinants
is constant exactly when its gradient in each matrix, which is a rational function, is zero.
"""

from __future__ import annotations

import itertools
import random
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from symmt.proof.prover.matrices.field import Field, Number
from symmt.symbolic.words import Blocks, Word, Words, add, multiply, multiply_blocks, scale

Vector = dict[Any, Number]

_POINTS = 8  # tried in search of one at which every inverse exists
_SECONDS = 5.0  # of processor time; the hardest identity of the tests needs about one


class NoExpansion(Exception):
    """An inverse exists at none of the points tried, or the space is too large."""


class _Inverse(NamedTuple):
    argument: Blocks
    letters: Blocks


class Series:
    """Free letters, and letters that are defined as polynomials or as blocks of inverses.

    Coefficients are numbers of the field. The letters that this class makes are negative.
    """

    def __init__(self, field: Field, is_square: Any) -> None:
        self.definitions: dict[int, Words] = {}
        self._field, self._is_square = field, is_square
        self._inverses: dict[int, tuple[_Inverse, int, int]] = {}
        self._inverted: set[int] = set()  # the letters of words that are inverted
        self._values: dict[int, Number] = {}
        self._quotients: dict[Word, dict[int, Words]] = {(): {}}
        self._point = 0

    def inverse(self, X: Blocks) -> Blocks:
        """New letters for the blocks of an inverse."""
        size, first = range(len(X)), -1 - len(self._inverses)
        letters = [[first - i * len(X) - j for j in size] for i in size]
        inverse = _Inverse(X, [[{(k,): self._field.one} for k in row] for row in letters])
        if len(X) == 1 and len(X[0][0]) == 1:
            self._inverted.update(*X[0][0])
        self._inverses |= {letters[i][j]: (inverse, i, j) for i in size for j in size}
        return inverse.letters

    def choose_point(self, polynomials: Sequence[Words]) -> None:
        """Find a point at which all these are defined."""
        for self._point in range(_POINTS):
            self._values, self._quotients = {}, {(): {}}
            try:
                for words in polynomials:
                    self.value(words)
            except ZeroDivisionError:
                continue
            return
        raise NoExpansion

    def value(self, words: Words) -> Number:
        """The value at the point."""
        result = self._field.zero
        for word, c in words.items():
            for letter in word:
                c = c * self._value_of_letter(letter)
            result = result + c
        return result

    def _value_of_letter(self, letter: int) -> Number:
        if letter not in self._values:
            self._values[letter] = self._new_value(letter)
        return self._values[letter]

    def _new_value(self, letter: int) -> Number:
        if letter in self.definitions:
            return self.value(self.definitions[letter])
        if letter in self._inverses:
            inverse, i, j = self._inverses[letter]
            return self._field.inverse(self.values(inverse.argument))[i][j]
        # Zeros and ones keep the quotients few and the fractions short, so they come first.
        number = random.Random(f"{self._point} {letter}").randint(1, max(1, 2 * self._point - 1))
        if self._point == 0 and letter not in self._inverted:
            number = 0
        return self._field.integer(number if self._is_square((letter,)) else 0)

    def values(self, X: Blocks) -> list[list[Number]]:
        """The value of each block at the point."""
        return [[self.value(entry) for entry in row] for row in X]

    def _quotient(self, word: Word) -> dict[int, Words]:
        """d_x of the word, for each free letter x."""
        if word not in self._quotients:
            if len(word) > 1:
                rest, first = {word[1:]: self._field.one}, self._value_of_letter(word[0])
                terms = [(x, multiply(d, rest)) for x, d in self._quotient(word[:1]).items()]
                terms += [(x, scale(first, d)) for x, d in self._quotient(word[1:]).items()]
            else:
                terms = list(self._quotient_of_letter(word[0]))
            self._quotients[word] = _gathered(terms)
        return self._quotients[word]

    def _quotient_of_letter(self, letter: int) -> Iterator[tuple[int, Words]]:
        if letter in self.definitions:
            yield from self._quotient_of_sum(self.definitions[letter])
        elif letter in self._inverses:
            (P, W), i, j = self._inverses[letter]
            for k, m in itertools.product(range(len(P)), repeat=2):
                right = scale(-self.value(W[i][k]), W[m][j])
                yield from ((x, multiply(d, right)) for x, d in self._quotient_of_sum(P[k][m]))
        else:
            yield letter, {(): self._field.one}

    def _quotient_of_sum(self, words: Words) -> Iterator[tuple[int, Words]]:
        return ((x, scale(c, d)) for w, c in words.items() for x, d in self._quotient(w).items())

    def constraints(self, families: Iterable[Sequence[Words]]) -> list[Vector]:
        """Rows r such that sum of c_k f_k is zero in each family f, exactly if each r.c is zero.

        They are in reduced echelon form: each begins with a 1, at an index that no other has.
        """
        todo = [_stacked(enumerate(family)) for family in families]
        space: dict[Any, Vector] = {}
        rows: dict[Any, Vector] = {}
        end = time.thread_time() + _SECONDS
        while todo:
            if not (vector := _adopt(todo.pop(), space, max)):
                continue
            if time.thread_time() > end:
                raise NoExpansion
            _adopt(add({k: self.value({w: c})} for (k, w), c in vector.items()), rows, min)
            parts = defaultdict(list)
            for (k, word), c in vector.items():
                for x, quotient in self._quotient(word).items():
                    parts[x].append((k, scale(c, quotient)))
            todo += map(_stacked, parts.values())
        for lead in sorted(rows, reverse=True):
            for other in (other for other in rows if other < lead and lead in rows[other]):
                rows[other] = add([rows[other], scale(-rows[other][lead], rows[lead])])
        return list(rows.values())

    def gradient(self, X: Blocks, weight: Blocks) -> dict[int, Words]:
        """The G_x for which trace(dX weight) is the sum of trace(dx G_x) over the free letters."""
        return _gathered(self._pull_back(X, weight))

    def _pull_back(self, X: Blocks, weight: Blocks) -> Iterator[tuple[int, Words]]:
        one = self._field.one
        cofactors = _gathered(
            (word[k], multiply(multiply({word[k + 1 :]: c}, weight[j][i]), {word[:k]: one}))
            for i, j in itertools.product(range(len(X)), repeat=2)
            for word, c in X[i][j].items()
            for k in range(len(word))
        )
        for letter, M in cofactors.items():
            if letter in self.definitions:
                yield from self._pull_back([[self.definitions[letter]]], [[M]])
            elif letter in self._inverses:
                (P, W), i, j = self._inverses[letter]
                column = [[multiply(row[j], scale(-one, M))] for row in W]
                yield from self._pull_back(P, multiply_blocks(column, [W[i]]))
            else:
                yield letter, M


def _gathered(terms: Iterable[tuple[int, Words]]) -> dict[int, Words]:
    groups = defaultdict(list)
    for x, words in terms:
        groups[x].append(words)
    return {x: words for x, group in groups.items() if (words := add(group))}


def _stacked(parts: Iterable[tuple[int, Words]]) -> Vector:
    vectors: list[Vector] = [{(k, word): c for word, c in words.items()} for k, words in parts]
    return add(vectors)


def _adopt(vector: Vector, basis: dict[Any, Vector], leading: Any) -> Vector:
    """Add the vector to a basis in echelon form. Returns what was new in it."""
    while vector and (lead := leading(vector)) in basis:
        vector = add([vector, scale(-vector[lead], basis[lead])])
    if vector:
        basis[lead] = vector = scale(vector[lead].reciprocal(), vector)
    return vector
