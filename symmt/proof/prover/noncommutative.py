"""Deciding claims whose sides hold matrix symbols or operators."""

from __future__ import annotations

import textwrap
from collections.abc import Callable

import sympy
from sympy import Expr

from symmt.proof.prover.matrices import explicit
from symmt.proof.prover.matrices.blocks import Unreadable
from symmt.proof.prover.matrices.printing import expression
from symmt.proof.prover.matrices.problem import Problem
from symmt.proof.prover.matrices.proving import Proof
from symmt.proof.statement.facts import Facts, holds_matrices
from symmt.proof.work import (
    Finding,
    Work,
    note_lemma,
    note_residual,
    note_step,
    recording,
    tentatively,
)


def applies(left: Expr, right: Expr) -> bool:
    """Whether these sides are decided here, and not by the rules for scalars."""
    return holds_matrices(sympy.Tuple(left, right))


def decide(left: Expr, right: Expr, facts: Facts) -> Finding:
    """Cheap proofs first, and then the dearer ones."""
    problem = Problem(left, right, facts)
    problem.note()
    routes = [_Route(problem, splits) for splits in (False, True) if splits or problem.suits_wholes]
    for stage in Proof.at_once, Proof.quickly, Proof.thoroughly:
        if any(route.succeeds(stage) for route in routes):
            return Finding("proved")
        if stage is Proof.quickly and tentatively(lambda: explicit.agree_by_entries(problem)):
            return Finding("proved")
    return routes[-1].why_undecided()


class _Route:
    """A proof that is made in stages. Its steps enter the record only if it succeeds."""

    def __init__(self, problem: Problem, splits: bool) -> None:
        self._problem, self._splits = problem, splits
        self._proof: Proof | None = None
        self._obstacle: Unreadable | None = None
        self._works: list[Work] = []

    def succeeds(self, stage: Callable[[Proof], bool]) -> bool:
        is_proved = False
        with recording() as work:
            try:
                if not self._obstacle:
                    self._proof = self._proof or Proof(self._problem, self._splits, {})
                    is_proved = stage(self._proof)
            except Unreadable as obstacle:
                self._obstacle = obstacle
        self._works.append(work)
        for each in self._works if is_proved else ():
            for step in each.steps:
                note_step(step.words, step.formula and step.formula.value)
            for name in each.lemmas:
                note_lemma(name)
        return is_proved

    def why_undecided(self) -> Finding:
        if self._obstacle or not (proof := self._proof):
            return Finding("undecided", f"no proof and no counterexample: {self._obstacle}")
        with recording():
            rests = (expression(proof.algebra, proof.reduced(X)) for X in proof.residuals)
            if (rest := next((each for each in rests if each != 0), None)) is None:
                return Finding(
                    "undecided", "no proof and no counterexample for the least exponents"
                )
        note_residual(rest)
        shown = textwrap.shorten(str(rest), 200, placeholder=" ...")
        return Finding("undecided", f"no proof and no counterexample for the residual {shown}")
