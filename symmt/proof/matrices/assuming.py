"""Putting a problem's assumptions into an algebra."""

from __future__ import annotations

from typing import Any

import sympy
from sympy import Expr

from symmt.proof.facts import Property, form_for
from symmt.proof.lemmas import matrices as lemmas
from symmt.proof.matrices.algebra import Algebra, is_zero
from symmt.proof.matrices.blocks import Blocked
from symmt.proof.matrices.letters import CONJUGATE, TRANSPOSE
from symmt.proof.matrices.problem import FLIPS, Problem, unwrapped
from symmt.proof.matrices.reading import Reader
from symmt.symbolic.words import Words, add, rotations

SHORT_OVERLAPS = 3  # letters: enough to put the products of a Lie algebra in order


class Assumptions:
    """An algebra and its reader, in which all that the problem assumes holds.

    Attributes
    ----------
    symplectic : the matrices that are assumed to be so
    equations : the other relations among letters that are assumed
    known : the invariants that equations between scalars give
    """

    def __init__(self, problem: Problem, splits: bool) -> None:
        equalities = (c for c in problem.facts.conditions if c.has(sympy.Eq))
        tied = problem.sizes | problem.constrained | sympy.Tuple(*equalities).free_symbols
        self.algebra = algebra = Algebra(problem.flips, not problem.has_operators, tied)
        self.reader, self._problem = Reader(algebra, problem, splits), problem
        self.symplectic: list[Blocked] = []
        self.equations: list[Words] = []
        self.known: dict[sympy.Dummy, Expr] = {}
        algebra.has_equations = bool(problem.equations) or any(
            name in (*FLIPS, Property.SYMPLECTIC) for name, _ in problem.properties
        )
        # Positivity comes first, since an invariant is positive or not from its first use on.
        for name, X in sorted(problem.properties, key=lambda each: each[0] not in _SIGNS):
            self._assume_property(name, X)
        for left, right in problem.equations:
            self._assume_zero(self.reader.difference(left, right))
        algebra.rules.complete(SHORT_OVERLAPS)
        if any(map(_has_no_trace, algebra.rules.relations())) and not algebra.invariants:
            if len({size for X in problem.unknowns if X.is_Matrix for size in X.shape}) == 1:
                algebra.is_finite = False
        if algebra.is_finite:
            for sides in problem.equations:
                self._invert_factors(*sides)
                self._invert_factors(*sides[::-1])

    def _assume_property(self, name: Property, e: Any) -> None:
        algebra, X = self.algebra, self.reader.matrix(e)
        if name in FLIPS:
            self._assume_zero(algebra.flip(X, FLIPS[name]) - X)
        elif name is Property.SYMPLECTIC:
            self._assume_symplectic(X, self.reader.matrix(form_for(e)))
        else:
            algebra.inverse(X)
            algebra.positive += [X] if name is Property.POSITIVE else []
            algebra.orientable += [X] if name is Property.POSITIVE_DETERMINANT else []

    def _assume_symplectic(self, S: Blocked, J: Blocked) -> None:
        """S J S^T = J says that -J S^T J is a right inverse of S, and so also a left one."""
        algebra, S_T = self.algebra, self.algebra.flip(S, TRANSPOSE)
        lemmas.ONE_SIDED_INVERSE.note()
        relations = algebra.assume(S * J * S_T - J) + algebra.assume(S_T * J * S - J)
        algebra.know_inverse(S, (J * S_T * J).scaled(-1))
        self.symplectic.append(S)
        self.equations += relations
        self._assume_of_rates(S * J * S_T - J)
        self._assume_of_rates(S_T * J * S - J)

    def _assume_zero(self, zero: Blocked) -> None:
        if zero.is_number:
            c = sympy.sympify(zero.words.get((), 0))
            for form in (c, self.algebra.conjugate(c)) if CONJUGATE in self.algebra.flips else (c,):
                self._solve_for_invariant(form.xreplace(self.known))
        else:
            self.equations += self.algebra.assume(zero)
        self._assume_of_rates(zero)

    def _assume_of_rates(self, zero: Blocked) -> None:
        """An equation among matrices that vary holds at all times, so its derivative holds too."""
        for t in {t for _, t in self._problem.varying} - self._problem.constrained:
            rate = self.reader.derivation(t)(zero)
            if not rate.is_number:
                self.equations += self.algebra.assume(rate)

    def _solve_for_invariant(self, zero: Expr) -> None:
        for symbol in reversed([s for s in self.algebra.invariants if zero.has(s)]):
            if (slope := zero.diff(symbol)).is_number and slope != 0:
                step = {symbol: -zero.xreplace({symbol: 0}) / slope}
                self.known = {s: c.xreplace(step) for s, c in self.known.items()} | step
                return

    def _invert_factors(self, product: Expr, other: Expr) -> None:
        """The square factors of an invertible matrix are invertible."""
        product = unwrapped(product)
        factors = [X for X in product.args if X.is_Matrix] if product.is_Mul else []
        factors = (
            [product.base] if isinstance(product, sympy.MatPow) and product.exp > 0 else factors
        )
        if factors and other.is_Matrix and all(X.rows == X.cols for X in factors):
            if self.algebra.is_invertible(self.reader.matrix(other)):
                lemmas.ONE_SIDED_INVERSE.note()
                for X in factors:
                    self.algebra.inverse(self.reader.matrix(X))


_SIGNS = (Property.POSITIVE, Property.POSITIVE_DETERMINANT)


def _has_no_trace(relation: Words) -> bool:
    """Whether the relation says that commutators add up to a multiple of the identity."""
    cyclic = add({min(rotations(word)): c} for word, c in relation.items())
    return {word for word, c in cyclic.items() if not is_zero(c)} == {()}
