"""The record of one trusted fact."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from symmt.proof.work import note_lemma


@dataclass(frozen=True)
class Lemma:
    """A fact that proofs rely on and do not derive, with the means to test it.

    Calling a lemma notes it in the record of the current proof and returns its formula. So a rule
    that rewrites by calling it uses the very formula that is tested.

    Attributes
    ----------
    name : str
        A few words, unique in the table.
    statement, conditions : str
        Markdown, with mathematics in $...$. The rule that uses the lemma checks the conditions.
    formula : callable
        The right side in SymPy, as a function of the lemma's variables.
    reference : callable
        The left side, computed by mpmath from the same variables.
    samples : sequence of tuples
        Values of the variables that meet the conditions. The test gives them to `formula` as SymPy
        objects, and to `reference` as ints, mpmath numbers and mpmath matrices. A string is read
        by `sympify`, and a list of lists is a matrix. Both functions may return a list.
    """

    name: str
    statement: str
    conditions: str
    formula: Callable[..., Any] = field(repr=False)
    reference: Callable[..., Any] = field(repr=False)
    samples: Sequence[tuple[Any, ...]] = field(repr=False)

    def __call__(self, *variables: Any) -> Any:
        self.note()
        return self.formula(*variables)

    def note(self) -> None:
        """Record that the current proof relies on this lemma."""
        note_lemma(self.name)
