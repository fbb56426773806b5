"""The letters of one proof: a letter for each block of each matrix that is not a polynomial."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, NamedTuple

from sympy import Expr

from symmt.proof.prover.matrices.blocks import Blocked, Sizes
from symmt.symbolic.words import Word

Flip = tuple[bool, bool]  # whether to transpose, and whether to conjugate

SAME, TRANSPOSE, CONJUGATE, ADJOINT = (False, False), (True, False), (False, True), (True, True)


class Kind(Enum):
    """What a matrix is, in terms of its argument."""

    SYMBOL = auto()
    INVERSE = auto()
    EXP = auto()
    LOG = auto()
    ROOT = auto()
    POWER = auto()


@dataclass(eq=False)
class Source:
    """A matrix whose blocks are letters: a symbol, or a function of another matrix.

    Attributes
    ----------
    name : what a symbol is known by, such as its MatrixSymbol
    exponent : 1/q for a root, and symbolic for a power
    invariances : the flips that leave a symbol as it is
    """

    kind: Kind
    rows: Sizes
    columns: Sizes
    name: Any = None
    argument: Blocked | None = None
    exponent: Any = None
    invariances: frozenset[Flip] = field(default_factory=frozenset)

    @property
    def degree(self) -> int:
        """The q of a root."""
        return int(1 / self.exponent)


class Letter(NamedTuple):
    """One block of a source. Only a symbol's block is ever flipped."""

    source: Source
    row: int
    column: int
    flip: Flip = SAME


class Alphabet:
    """The letters met so far, numbered in that order."""

    def __init__(self) -> None:
        self._letters: list[Letter] = []
        self._numbers: dict[Letter, int] = {}

    def __getitem__(self, number: int) -> Letter:
        return self._letters[number]

    def number(self, letter: Letter) -> int:
        """The letter's number, which its other names under the source's invariances share."""
        source, i, j, flip = letter
        names = [(flip, i, j)]
        names += [(combined(flip, g), *((j, i) if g[0] else (i, j))) for g in source.invariances]
        flip, i, j = min(names)
        if (letter := Letter(source, i, j, flip)) not in self._numbers:
            self._numbers[letter] = len(self._letters)
            self._letters.append(letter)
        return self._numbers[letter]

    def matrix(self, source: Source) -> Blocked:
        """The source, as a matrix of letters."""
        return Blocked.of(
            source.rows, source.columns, lambda i, j: {(self.number(Letter(source, i, j)),): 1}
        )

    def shape(self, number: int) -> tuple[Expr, Expr]:
        """The numbers of rows and columns of a letter."""
        source, i, j, (is_transposed, _) = self[number]
        rows, columns = source.rows[i], source.columns[j]
        return (columns, rows) if is_transposed else (rows, columns)

    def alone(self, number: int) -> Blocked:
        """One letter, as a matrix."""
        rows, columns = self.shape(number)
        return Blocked([[{(number,): 1}]], (rows,), (columns,))

    def is_square(self, word: Word) -> bool:
        """Whether each letter of the word is square."""
        return all(rows == columns for rows, columns in map(self.shape, word))

    def function(self, number: int) -> tuple[Kind, Blocked] | None:
        """The kind and the argument, if the letter is the whole of a function of a matrix."""
        source = self[number].source
        if source.argument is None or not source.argument.is_whole:
            return None
        return source.kind, source.argument


def combined(first: Flip, second: Flip) -> Flip:
    """One flip after the other."""
    return first[0] != second[0], first[1] != second[1]


def closure(flips: set[Flip]) -> frozenset[Flip]:
    """These flips and those that they combine to, without the one that does nothing."""
    return frozenset(flips | {combined(a, b) for a in flips for b in flips}) - {SAME}
