"""Traces and determinants, as scalar symbols that stand in the coefficients of words.

A factor of shape 1 x 1, such as x^T M y, is a trace too, and is called a dot.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

import sympy
from sympy import Expr

from symmt.proof.lemmas import matrices as lemmas
from symmt.proof.prover.matrices.blocks import ONE, Blocked, Unreadable, tidied
from symmt.proof.prover.matrices.letters import ADJOINT, CONJUGATE, TRANSPOSE, Flip, Kind
from symmt.proof.prover.matrices.positivity import is_positive
from symmt.symbolic.words import Word, Words, add, rotations

if TYPE_CHECKING:
    from symmt.proof.prover.matrices.algebra import Algebra


class Invariant(NamedTuple):
    """The trace of a word, or the determinant of a matrix."""

    is_trace: bool
    argument: Blocked


class Invariants(dict[sympy.Dummy, Invariant]):
    """What each of these symbols stands for, and the rules that make them."""

    def __init__(self, algebra: Algebra) -> None:
        super().__init__()
        self._algebra = algebra
        self._symbols: dict[Hashable, sympy.Dummy] = {}

    def without_dots(self, X: Blocked) -> Blocked:
        """Move each factor of shape 1 x 1 into the coefficient."""
        return X.map(lambda words: add(self._split_at_dots(w, c) for w, c in words.items()))

    def _split_at_dots(self, word: Word, c: Any) -> Words:
        shapes = list(map(self._algebra.letters.shape, word))
        start = next((k for k, shape in enumerate(shapes) if shape[0] == 1), len(word))
        end = next((k + 1 for k in range(start, len(word)) if shapes[k][1] == 1), None)
        if end is None:
            return {word: c}
        dot = word[start:end]
        return self._split_at_dots(word[:start] + word[end:], c * self._least_trace([dot]))

    def trace(self, X: Blocked) -> Expr:
        """The trace, as a polynomial in the traces of words."""
        diagonal = (X.block(k, k) for k in range(len(X.rows)))
        return sympy.Add(
            *(c * self.trace_of_word(w, Y.rows[0]) for Y in diagonal for w, c in Y.words.items())
        )

    def trace_of_word(self, word: Word, size: Expr) -> Expr:
        """The trace of one word of this size."""
        for turned in rotations(word) if word else ():
            if self._algebra.letters.shape(turned[0])[0] == 1:
                return self._split_at_dots(turned, 1)[()]
        if size != 1:
            self._require_finite()
        if not word:
            return size
        match self._algebra.letters.function(word[0]):
            case (Kind.LOG, argument) if len(word) == 1 and is_positive(self._algebra, argument):
                lemmas.DETERMINANT_OF_EXP.note()
                return sympy.log(self.determinant(argument))
        return self._least_trace(rotations(word))

    def _least_trace(self, alike: list[Word]) -> Expr:
        """One symbol for these words of equal trace, and for their transposes."""
        flipped = [self._algebra.flip_term(word, 1, TRANSPOSE) for word in alike]
        alike = alike + [word for each in flipped for word in each if each == {word: 1}]
        size = (self._algebra.letters.shape((word := min(alike))[0])[0],)
        X = Blocked([[{word: 1}]], size, size)
        is_real = CONJUGATE in self._algebra.flips and any(
            self._algebra.flip_term(word, 1, CONJUGATE) == {other: 1} for other in alike
        )
        return self._symbol(Invariant(True, X), real=is_real or None)

    def determinant(self, X: Blocked) -> Expr:
        """The determinant. That of a word is the product of those of its letters."""
        self._require_finite()
        X = self.without_dots(X.map(tidied))
        if X.is_zero or X.rows == ONE:
            return sympy.sympify(X.entries[0][0].get((), 0))
        if update := self._algebra.rank_one_update(X):
            rest, u, v = update
            lemmas.SHERMAN_MORRISON.note()
            return self.determinant(rest) * (1 + self.trace(v * self._algebra.inverse(rest) * u))
        if (term := X.as_term()) and self._algebra.letters.is_square(term[0]):
            factors = map(self._determinant_of_letter, term[0])
            return term[1] ** X.rows[0] * sympy.Mul(*factors)
        return self.determinant_symbol(X)

    def _determinant_of_letter(self, letter: int) -> Expr:
        source, *_, (is_transposed, _) = self._algebra.letters[letter]
        match self._algebra.letters.function(letter):
            case (Kind.INVERSE, argument):
                return 1 / self.determinant(argument)
            case (Kind.EXP, argument):
                return self.determinant_of_exp(argument)
            case (Kind.POWER | Kind.ROOT, argument):
                if source.exponent.is_integer or is_positive(self._algebra, argument):
                    return self.determinant(argument) ** source.exponent
        alone = self._algebra.letters.alone(letter)
        return self.determinant_symbol(
            self._algebra.flip(alone, TRANSPOSE) if is_transposed else alone
        )

    def determinant_of_exp(self, X: Blocked) -> Expr:
        """det exp(X)."""
        lemmas.DETERMINANT_OF_EXP.note()
        return sympy.exp(self.trace(X))

    def determinant_symbol(self, X: Blocked) -> Expr:
        """The symbol for this very determinant."""
        if is_positive(self._algebra, X) or any(
            X.key() == Y.key() for Y in self._algebra.orientable
        ):
            return self._symbol(Invariant(False, X), positive=True)
        flips = self._algebra.flips & {CONJUGATE, ADJOINT}
        is_real = any(self._algebra.flip(X, flip).key() == X.key() for flip in flips)
        return self._symbol(Invariant(False, X), real=is_real or None)

    def flipped(self, symbol: sympy.Dummy, flip: Flip) -> Expr:
        """The same invariant of the flipped matrix."""
        is_trace, argument = self[symbol]
        return self.of(is_trace, self._algebra.flip(argument, flip))

    def of(self, is_trace: bool, X: Blocked) -> Expr:
        """The trace or the determinant."""
        return self.trace(X) if is_trace else self.determinant(X)

    def in_polar_form(self, c: Any) -> Expr:
        """Each pair of conjugate invariants under a root, as one modulus and one angle."""
        c = sympy.sympify(c)
        images: dict[Expr, Expr] = {}
        roots = [power for power in c.atoms(sympy.Pow) if not power.exp.is_integer]
        symbols = [s for s in self if any(root.has(s) for root in roots)]
        for symbol in symbols if CONJUGATE in self._algebra.flips else ():
            partners = (self.flipped(symbol, flip) for flip in (CONJUGATE, ADJOINT))
            partner = next((s for s in partners if s in symbols and s != symbol), None)
            if partner is not None and not {symbol, partner} & images.keys():
                modulus, angle = sympy.Dummy(nonnegative=True), sympy.Dummy(real=True)
                images[symbol] = modulus * sympy.exp(sympy.I * angle)
                images[partner] = modulus * sympy.exp(-sympy.I * angle)
        return c.xreplace(images)

    def among(self, coefficients: Iterable[Any]) -> list[sympy.Dummy]:
        """The invariants that these scalars hold, in the order in which they were made."""
        symbols = sympy.Tuple(*coefficients).free_symbols
        return [symbol for symbol in self if symbol in symbols]

    def _symbol(self, invariant: Invariant, **assumptions: bool | None) -> sympy.Dummy:
        key = invariant.is_trace, invariant.argument.key()
        if key not in self._symbols:
            symbol = sympy.Dummy("tr" if invariant.is_trace else "det", **assumptions)
            self._symbols[key], self[symbol] = symbol, invariant
        return self._symbols[key]

    def _require_finite(self) -> None:
        if not self._algebra.is_finite:
            raise Unreadable(
                "these are operators, which need have no trace or determinant: no finite matrices "
                "have a commutator that is a multiple of the identity"
            )
