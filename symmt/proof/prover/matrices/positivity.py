"""Seeing from its form that a matrix is positive definite."""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy

from symmt.proof.prover.matrices.blocks import Blocked, tidied
from symmt.proof.prover.matrices.letters import ADJOINT, TRANSPOSE, Kind
from symmt.symbolic.words import Word

if TYPE_CHECKING:
    from symmt.proof.prover.matrices.algebra import Algebra


def is_positive(algebra: Algebra, X: Blocked, is_strict: bool = True) -> bool:
    """Whether it is positive definite: assumed so, or a sum of terms c V^dagger P V."""
    if any(_is_positive_multiple(X, Y) for Y in algebra.positive):
        return True
    if not X.is_whole or ADJOINT not in algebra.flips:
        return False
    terms = [(word, sympy.sympify(c)) for word, c in X.words.items()]
    if not all(c.is_nonnegative and _is_positive_word(algebra, w, False) for w, c in terms):
        return False
    return not is_strict or any(
        c.is_positive and _is_positive_word(algebra, w, True) for w, c in terms
    )


def _is_positive_word(algebra: Algebra, word: Word, is_strict: bool) -> bool:
    if len(word) > 1:
        is_mirrored = algebra.flip_letter(word[0], ADJOINT) == {word[-1:]: 1}
        is_regular = not is_strict or algebra.has_inverse(word[-1])
        return is_mirrored and is_regular and _is_positive_word(algebra, word[1:-1], is_strict)
    if not word:
        return True
    match algebra.letters.function(word[0]):
        case (Kind.INVERSE | Kind.ROOT, argument):
            return is_positive(algebra, argument, is_strict)
        case (Kind.EXP, argument):
            return algebra.flip(argument, ADJOINT).key() == argument.key()
    forms = ({word: 1}, algebra.flip_letter(word[0], TRANSPOSE))
    return any(Y.is_whole and Y.words in forms for Y in algebra.positive)


def _is_positive_multiple(X: Blocked, Y: Blocked) -> bool:
    if X.rows != Y.rows:
        return False
    ratios = (
        a.get(word, 0) / sympy.sympify(c)
        for a, b in zip(X, Y, strict=True)
        for word, c in b.items()
    )
    ratio = next(ratios, sympy.S.Zero)
    return bool(ratio.is_positive) and (X - Y.scaled(ratio)).map(tidied).is_zero
