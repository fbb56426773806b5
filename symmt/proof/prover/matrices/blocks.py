"""Block matrices whose entries are polynomials in letters that do not commute."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import sympy
from sympy import Expr

from symmt.symbolic.words import Blocks, Word, Words, add, multiply_blocks, scale

Sizes = tuple[Expr, ...]

ONE: Sizes = (sympy.S.One,)


class Unreadable(Exception):
    """The expression has a part for which there is no rule. The message names it."""


@dataclass(frozen=True, eq=False)
class Blocked:
    """A matrix, with the sizes of its rows and columns of blocks."""

    entries: Blocks
    rows: Sizes
    columns: Sizes

    @staticmethod
    def of(rows: Sizes, columns: Sizes, entry: Callable[[int, int], Words]) -> Blocked:
        """The matrix with this polynomial for each block."""
        entries = [[entry(i, j) for j in range(len(columns))] for i in range(len(rows))]
        return Blocked(entries, rows, columns)

    @staticmethod
    def identity(sizes: Sizes, c: Any = 1) -> Blocked:
        """c times the identity."""
        return Blocked.of(sizes, sizes, lambda i, j: {(): c} if i == j and c != 0 else {})

    @staticmethod
    def joined(parts: Sequence[Sequence[Blocked]]) -> Blocked:
        """The block matrix of these matrices."""
        entries = [
            list(itertools.chain(*lines))
            for row in parts
            for lines in zip(*(part.entries for part in row), strict=True)
        ]
        rows = tuple(size for row in parts for size in row[0].rows)
        return Blocked(entries, rows, tuple(size for part in parts[0] for size in part.columns))

    def __add__(self, other: Blocked) -> Blocked:
        _require_equal((self.rows, self.columns), (other.rows, other.columns))
        a, b = self.entries, other.entries
        return Blocked.of(self.rows, self.columns, lambda i, j: add([a[i][j], b[i][j]]))

    def __sub__(self, other: Blocked) -> Blocked:
        return self + other.scaled(-1)

    def __mul__(self, other: Blocked) -> Blocked:
        _require_equal(self.columns, other.rows)
        return Blocked(multiply_blocks(self.entries, other.entries), self.rows, other.columns)

    def __pow__(self, exponent: int) -> Blocked:
        return self * self ** (exponent - 1) if exponent else Blocked.identity(self.rows)

    def __iter__(self) -> Iterator[Words]:
        return (entry for row in self.entries for entry in row)

    def scaled(self, c: Any) -> Blocked:
        """The product with a scalar."""
        return self.map(lambda words: scale(c, words))

    def shifted(self, c: Any) -> Blocked:
        """The sum with c times the identity."""
        return self + Blocked.identity(self.rows, c)

    def commutator(self, other: Blocked) -> Blocked:
        """self other - other self."""
        return self * other - other * self

    def map(self, change: Callable[[Words], Words]) -> Blocked:
        """The matrix with each block changed."""
        return Blocked([[change(e) for e in row] for row in self.entries], self.rows, self.columns)

    def block(self, i: int, j: int) -> Blocked:
        """One block, as a matrix."""
        return Blocked([[self.entries[i][j]]], (self.rows[i],), (self.columns[j],))

    def key(self) -> Hashable:
        """A value that matrices with the same terms share."""
        return tuple(frozenset(entry.items()) for entry in self), self.rows, self.columns

    def coefficients(self) -> list[Expr]:
        """The coefficients of all its words."""
        return [sympy.sympify(c) for entry in self for c in entry.values()]

    def letters(self) -> set[int]:
        """The letters of all its words."""
        return {letter for entry in self for word in entry for letter in word}

    @property
    def is_square(self) -> bool:
        """Whether its rows and columns are split alike."""
        return self.rows == self.columns

    @property
    def is_whole(self) -> bool:
        """Whether it is a single block."""
        return len(self.rows) == len(self.columns) == 1

    @property
    def is_number(self) -> bool:
        """Whether its shape is 1 x 1."""
        return self.rows == self.columns == ONE

    @property
    def is_zero(self) -> bool:
        """Whether it has no terms."""
        return not any(self)

    @property
    def words(self) -> Words:
        """The polynomial of a single block."""
        [[words]] = self.entries
        return words

    def as_term(self) -> tuple[Word, Expr] | None:
        """The word and its coefficient, if this is one block with one term."""
        if not self.is_whole or len(self.words) != 1:
            return None
        [(word, c)] = self.words.items()
        return word, sympy.sympify(c)


Value: TypeAlias = Blocked | Expr


def as_blocked(value: Value) -> Blocked:
    """A matrix as it is, and a scalar as a 1 x 1 matrix."""
    return value if isinstance(value, Blocked) else Blocked.identity(ONE, value)


def total(terms: Iterable[Blocked]) -> Blocked:
    """The sum of one or more matrices."""
    first, *rest = terms
    return sum(rest, first)


def tidy(c: Any) -> Any:
    """A coefficient multiplied out, so that most equal ones look alike and most zeros are 0."""
    if isinstance(c, int) or c.is_Atom:
        return c
    c = sympy.expand(c, power_exp=False, power_base=False, log=False)
    has_quotients = c.is_Add and any(
        p.base.is_Add and p.exp.is_negative for p in c.atoms(sympy.Pow)
    )
    return sympy.cancel(c) if has_quotients else c


def tidied(words: Words) -> Words:
    """The polynomial with each coefficient tidied."""
    return {word: d for word, c in words.items() if (d := tidy(c)) != 0}


def _require_equal(first: Any, second: Any) -> None:
    if first != second:
        raise Unreadable(f"the sizes {first} and {second} do not fit together")
