"""The routes by which the difference of two sides is shown to be zero, cheapest first."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import sympy
from sympy import Expr

from symmt.deadline import at_most
from symmt.proof.lemmas import matrices as matrix_lemmas
from symmt.proof.lemmas import operators as lemmas
from symmt.proof.prover import scalars
from symmt.proof.prover.domain import Fact, assuming, known_facts
from symmt.proof.prover.matrices import calculus, functions, rational, taylor
from symmt.proof.prover.matrices.assuming import SHORT_OVERLAPS, Assumptions
from symmt.proof.prover.matrices.blocks import Blocked, Unreadable
from symmt.proof.prover.matrices.letters import TRANSPOSE, Kind
from symmt.proof.prover.matrices.operations import derivation
from symmt.proof.prover.matrices.printing import expression
from symmt.proof.prover.matrices.problem import Problem
from symmt.proof.prover.matrices.rewriting import rank
from symmt.proof.prover.matrices.solving import Definitions
from symmt.proof.work import note_step, tentatively
from symmt.symbolic.words import Word, rotations

# Lengths of the overlaps of rules, in letters. The work grows about tenfold with each.
_LONG_OVERLAPS = (4, 5, 6, 7)
_MOST_SHOWN = 100  # letters and terms in the formula of a step: a few lines
_SECONDS = 4.0  # of processor time for the dear routes; the identities of the tests need under one


class Proof:
    """An attempt to prove a problem, with these values for some of its scalar symbols."""

    def __init__(self, problem: Problem, splits: bool, values: dict[Any, Expr]) -> None:
        problem, known = problem.sharpened
        sizes = (N for N in problem.sizes if not N.is_integer)
        self._sizes = {N: sympy.Dummy(integer=True, positive=True) for N in sizes}
        self._known = [Fact(e.xreplace(self._sizes), s) for e, s in known or known_facts()]
        self._problem, self._splits, self._values = problem, splits, values
        self._facts = Assumptions(problem, splits)
        self.algebra, self._reader = self._facts.algebra, self._facts.reader
        self._ordering = functions.Ordering(self.algebra)
        self._exceptions: list[dict[Any, Expr]] = []
        with self._reader.binding(values), assuming(*self._known):
            self._reader.take_inverses(sympy.Tuple(problem.left, problem.right))
            difference = self._reader.difference(problem.left, problem.right)
            sides = (self._reader.matrix(side) for side in (problem.left, problem.right))
            self._note("multiply out" + ("" if difference.is_whole else ", in blocks"), *sides)
        self.residuals = list(map(self._prepared, taylor.coefficients(self._reader, difference)))

    def _note(self, words: str, *sides: Blocked) -> None:
        """A step, with the equation that is left to prove. A missing right side is 0."""
        entries = (entry for X in sides for Y in self.algebra.parts(X) for entry in Y)
        is_short = sum(1 + len(word) for entry in entries for word in entry) <= _MOST_SHOWN
        shown = [*(expression(self.algebra, X) for X in sides if is_short), sympy.S.Zero][:2]
        note_step(words, sympy.Eq(*shown, evaluate=False) if is_short else None)

    def _prepared(self, X: Blocked) -> Blocked:
        if all(f.kind is Kind.INVERSE for f in self.algebra.functions):
            return X
        self.algebra.rules.complete(SHORT_OVERLAPS)
        X = functions.written_out(self.algebra, X)
        if any(f.kind in (Kind.EXP, Kind.POWER) for f in self.algebra.functions):
            if not X.is_zero:
                self._note("move exponentials and powers to the right", X)
            X, exceptions = functions.with_least_powers(self.algebra, self._ordering(X))
            self._exceptions += exceptions
        return X

    def at_once(self) -> bool:
        """Whether the rules, as they are given, finish the proof."""
        return self._finishes(lambda X: self._by_rules(X, 0))

    def quickly(self) -> bool:
        """Whether the cheap routes finish it."""
        routes = self._as_rational, lambda X: self._by_rules(X, SHORT_OVERLAPS), self._by_evolution
        return self._finishes(lambda X: any(tentatively(partial(route, X)) for route in routes))

    def thoroughly(self) -> bool:
        """Whether the dear routes finish it."""
        with at_most(_SECONDS):
            return self._finishes(self._vanishes)
        return False

    def _finishes(self, route: Callable[[Blocked], bool]) -> bool:
        cases = (Proof(self._problem, self._splits, self._values | e) for e in self._exceptions)
        with assuming(*self._known):
            while self.residuals and route(self.residuals[0]):
                del self.residuals[0]
            return not self.residuals and all(c.at_once() or c.quickly() for c in cases)

    def _vanishes(self, X: Blocked) -> bool:
        for length in _LONG_OVERLAPS:
            functions.intertwine(self.algebra, self._reader.parts())
            if any(self._by_rules(Y, length) for Y in self._cleared(X)):
                return True
        return (Y := self.reduced(X)).key() != X.key() and self._as_rational(Y)

    def reduced(self, X: Blocked) -> Blocked:
        """The matrix after rewriting, with its invariants rewritten too."""
        X = self.algebra.invariants.without_dots(X.map(self.algebra.rules.reduce))
        return X.map(lambda words: {word: self._settled(c) for word, c in words.items()})

    def _by_rules(self, X: Blocked, overlaps: int) -> bool:
        self.algebra.rules.complete(overlaps)
        if not all(self._is_zero(c) for entry in self.reduced(X) for c in entry.values()):
            return False
        if (self.algebra.has_equations or self.algebra.functions) and not X.is_zero:
            self._note("rewrite by the assumptions, and by what defines each function", X)
        return True

    def _is_zero(self, c: Expr) -> bool:
        c = self.algebra.invariants.in_polar_form(c).xreplace(self._sizes)
        # A division leaves poles, which a split by signs would take for the claim's own.
        return scalars.reduces_to_zero(c) if self.algebra.has_divided else scalars.is_zero(c)

    def _settled(self, c: Any) -> Expr:
        c, invariants = sympy.sympify(c).xreplace(self._facts.known), self.algebra.invariants
        images = {}
        for symbol in c.free_symbols & invariants.keys():
            is_trace, X = invariants[symbol]
            if is_trace:
                images[symbol] = self._least_trace(next(iter(X.words)), X.rows[0])
            elif (Y := self.algebra.normal(self._condensed(X))).key() != X.key():
                images[symbol] = self.algebra.invariants.determinant(Y)
        return c.xreplace(images).xreplace(self._facts.known)

    def _condensed(self, X: Blocked) -> Blocked:
        """Four square blocks as A (D - C A^-1 B), so that the rules may use what commutes."""
        if len(X.rows) != 2 or len(set(X.rows)) > 1 or not self.algebra.has_equations:
            return X
        A, B, C, D = (X.block(i, j) for i in (0, 1) for j in (0, 1))
        if not self.algebra.is_invertible(A):
            return X
        matrix_lemmas.SCHUR.note()
        return A * (D - C * self.algebra.inverse(A) * B)

    def _least_trace(self, word: Word, size: Expr) -> Expr:
        """The trace in terms of the least words that the rules give for its turns and flips."""
        algebra, X = self.algebra, Blocked([[{word: 1}]], (size,), (size,))
        flipped = algebra.flip(X, TRANSPOSE).as_term()
        alike = rotations(word) + (rotations(flipped[0]) if flipped and flipped[1] == 1 else [])
        for turned in alike if word else ():
            reduced, inner = algebra.rules.reduce({turned: 1}), algebra.letters.shape(turned[0])[0]
            # The least word may come back with a factor, as where the trace is its own negative.
            own = sympy.sympify(reduced.pop(min(alike), 0))
            if own.is_Rational and own != 1 and all(rank(w) < rank(min(alike)) for w in reduced):
                terms = (c * self._least_trace(w, inner) for w, c in reduced.items())
                return sympy.Add(*terms) / (1 - own)
        return algebra.invariants.trace_of_word(word, size)

    def _as_rational(self, X: Blocked) -> bool:
        # For operators it would be false: a^dagger (a a^dagger)^-1 a is not the identity.
        if not self.algebra.is_finite:
            return False
        self._note("compare as rational functions of matrices that don't commute", X)
        definitions = Definitions(self.algebra, self._facts.symplectic, self._facts.equations)
        return rational.vanishes(
            self.algebra, definitions, X, self._facts.known, self._is_identically_zero
        )

    def _is_identically_zero(self, c: Expr) -> bool:
        return scalars.reduces_to_zero(
            self.algebra.invariants.in_polar_form(c).xreplace(self._sizes)
        )

    def _cleared(self, X: Blocked) -> Iterator[Blocked]:
        """The matrix, and its products with what is inverted in it. They are zero together."""
        sources = {self.algebra.letters[letter].source for letter in X.letters()}
        inverted = [
            f.argument for f in self.algebra.functions if f in sources and f.kind is Kind.INVERSE
        ]
        lefts = [Blocked.identity(X.rows), *(P for P in inverted if P and P.rows == X.rows)]
        rights = [Blocked.identity(X.columns), *(P for P in inverted if P and P.rows == X.columns)]
        return (P * X * Q for P, Q in itertools.product(lefts, rights))

    def _by_evolution(self, X: Blocked) -> bool:
        """A matrix is zero if it is at t = 0, and obeys a linear differential equation in t."""
        algebra = self.algebra
        has_exp = any(source.kind is Kind.EXP for source in algebra.sources_in(X))
        if self._problem.varying or algebra.invariants or not has_exp:
            return False
        times = (s for s in self._problem.symbols - algebra.tied if s.is_real and not s.is_rational)
        for t in sorted(times, key=str):
            with contextlib.suppress(Unreadable):
                for F, rate in self._evolutions(X, t):
                    if taylor.is_smooth_on_the_line(algebra, F, t) and self._stays_zero(F, rate, t):
                        lemmas.EVOLUTION.note()
                        note_step("compare the values at 0, and the derivatives in", t)
                        return True
        return False

    def _evolutions(self, X: Blocked, t: sympy.Symbol) -> Iterator[tuple[Blocked, Blocked]]:
        """Matrices F that are zero only if X is, each with an R for which F' may be R F."""
        algebra = self.algebra
        sources = [
            f for f in algebra.functions if f in algebra.sources_in(X) and f.kind is Kind.EXP
        ]
        if (
            X.is_whole
            and len(X.words) == 2
            and all(algebra.letters[k].source in sources for k in X.letters())
        ):
            left, right = (Blocked([[{w: c}]], X.rows, X.rows) for w, c in X.words.items())
            yield (left * algebra.inverse(right)).shifted(1), X.scaled(0)
        for f in sources if not X.is_whole else ():
            if f.rows == X.rows:
                yield X, derivation(self._reader, t)(f.argument)

    def _stays_zero(self, F: Blocked, rate: Blocked, t: sympy.Symbol) -> bool:
        start = calculus.at_numbers(self.algebra, {t: sympy.S.Zero})(F)
        return self._by_rules(self._ordering(start), 0) and self._by_rules(
            self._ordering(derivation(self._reader, t)(F) - rate * F), SHORT_OVERLAPS
        )
