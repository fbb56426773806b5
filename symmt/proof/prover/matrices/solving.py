"""Solving the assumptions for some letters, so that the test of `series` applies.

That test is for matrices that are free. An equation that can be solved for a letter, such as
R^T R = I, becomes that letter's definition. A symplectic matrix is written in the free matrices
A, L = A^-1 B and G = C A^-1, of which the last two are symmetric: those with an invertible A are
dense, and a rational identity extends to the rest by continuity. Other equations are not used.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import sympy
from sympy import Expr

from symmt.proof.lemmas import matrices as lemmas
from symmt.proof.prover.matrices.algebra import Algebra
from symmt.proof.prover.matrices.blocks import Blocked
from symmt.proof.prover.matrices.field import Field
from symmt.proof.prover.matrices.letters import CONJUGATE, SAME, TRANSPOSE, Kind
from symmt.proof.prover.matrices.series import Series
from symmt.symbolic.words import Blocks, Words, multiply, scale


class Definitions:
    """Letters that the assumptions determine, as polynomials in the others."""

    def __init__(
        self, algebra: Algebra, symplectic: Sequence[Blocked], equations: Sequence[Words]
    ) -> None:
        self._algebra = algebra
        self.of: dict[int, Words] = {}
        self._fixed: set[int] = set()
        self._inverted: dict[int, Blocked] = {}
        for S in symplectic:
            for flip in (SAME, CONJUGATE) if CONJUGATE in algebra.flips else (SAME,):
                self._parametrize(algebra.flip(S, flip))
        parametrized = len(self.of)
        for relation in [*equations, *self._root_equations()]:
            self._solve(relation)
        self.has_solved = len(self.of) > parametrized

    def _parametrize(self, S: Blocked) -> None:
        algebra = self._algebra
        blocks = [*S, *algebra.flip(S, TRANSPOSE)]
        letters = [next(iter(words))[0] for words in blocks if _is_letter(words)]
        are_symbols = all(algebra.letters[k].source.kind is Kind.SYMBOL for k in letters)
        if len(blocks) != 8 or len(set(letters) - self._fixed) != 8 or not are_symbols:
            return
        a, b, c, d, a_T, c_T, b_T, d_T = letters
        size = S.rows[:1]
        L, G = (algebra.symbol((name, a), size, size, [TRANSPOSE]) for name in ("drift", "chirp"))
        A, A_T = algebra.letters.alone(a), algebra.letters.alone(a_T)
        # These two inverses are known to the series alone, since the claim doesn't assume them.
        W, W_T = (algebra.symbol(("inverse", k), size, size) for k in (a, a_T))
        self._inverted |= {min(W.letters()): A, min(W_T.letters()): A_T}
        values = {b: A * L, c: G * A, d: W_T + G * A * L}
        values |= {b_T: L * A_T, c_T: A_T * G, d_T: W + L * A_T * G}
        self.of |= {letter: X.words for letter, X in values.items()}
        self._fixed |= set(letters)

    def _root_equations(self) -> Iterator[Words]:
        for f in list(self._algebra.functions):
            if f.kind is Kind.ROOT and f.argument and f.argument.is_whole:
                R = self._algebra.letters.matrix(f)
                yield (R**f.degree - f.argument).words

    def _solve(self, relation: Words) -> None:
        """Solve u x v + rest = 0 for a letter x that stands nowhere else, if u and v invert."""
        algebra = self._algebra
        for word, c in sorted(relation.items(), key=lambda term: len(term[0])):
            rest = {other: -d for other, d in relation.items() if other != word}
            for k, x in sorted(enumerate(word), key=lambda each: -each[1]):
                others = [algebra.letters.alone(letter) for letter in word[:k] + word[k + 1 :]]
                if x in self.of or x in self._fixed or algebra.letters[x].source.argument:
                    continue
                if sympy.sympify(c).is_zero is False and all(map(algebra.is_invertible, others)):
                    value = scale(1 / sympy.sympify(c), rest)
                    for U in others[:k]:
                        value = multiply(algebra.inverse(U).words, value)
                    for V in reversed(others[k:]):
                        value = multiply(value, algebra.inverse(V).words)
                    if x not in self.reached([value]):
                        self.of[x] = value
                        return

    def argument(self, letter: int) -> Blocked | None:
        """The matrix of whose inverse the letter is a block, if it is one."""
        source = self._algebra.letters[letter].source
        return source.argument if source.kind is Kind.INVERSE else self._inverted.get(letter)

    def parts(self, letter: int) -> list[Words]:
        """The polynomials in terms of which the letter is defined."""
        return [self.of[letter]] if letter in self.of else list(self.argument(letter) or [])

    def reached(self, polynomials: Iterable[Words]) -> set[int]:
        """The letters of these polynomials, and of those letters' definitions."""
        found: set[int] = set()
        todo = list(polynomials)
        while todo:
            new = {letter for word in todo.pop() for letter in word} - found
            found |= new
            todo += [part for letter in new for part in self.parts(letter)]
        return found


class Expansion:
    """The series of some polynomials, and of everything that they refer to."""

    def __init__(self, algebra: Algebra, definitions: Definitions, roots: list[Words]) -> None:
        reached = sorted(definitions.reached(roots))
        parts = [*roots, *(part for letter in reached for part in definitions.parts(letter))]
        self.field = Field(
            (c for words in parts for c in words.values()),
            lambda s: s not in algebra.tied and s not in algebra.invariants,
        )
        self.series = Series(self.field, algebra.letters.is_square)
        inverses: dict[Any, Blocks] = {}
        for letter in reached:
            source, i, j, _ = algebra.letters[letter]
            if letter in definitions.of:
                lemmas.SOLVED_ASSUMPTIONS.note()
                self.series.definitions[letter] = self.words(definitions.of[letter])
            elif argument := definitions.argument(letter):
                if source not in inverses:
                    inverses[source] = self.series.inverse(self.blocks(argument))
                self.series.definitions[letter] = inverses[source][i][j]

    def words(self, words: Words) -> Words:
        """The polynomial, with coefficients in the field."""
        return {word: self.field.number(c) for word, c in words.items()}

    def blocks(self, X: Blocked) -> Blocks:
        """The same for each block."""
        return X.map(self.words).entries

    def scalar(self, z: Any) -> Expr:
        """A number of the field, in the claim's own symbols."""
        return self.field.expression(z).xreplace(self.field.originals)


def _is_letter(words: Words) -> bool:
    return len(words) == 1 and all(len(word) == 1 and c == 1 for word, c in words.items())
