"""Putting a problem's assumptions into an algebra."""

from __future__ import annotations

import itertools
from typing import Any

import sympy
from sympy import Expr

from symmt.proof.lemmas import matrices as lemmas
from symmt.proof.prover.matrices import operations
from symmt.proof.prover.matrices.algebra import Algebra, is_positive, is_zero
from symmt.proof.prover.matrices.blocks import Blocked
from symmt.proof.prover.matrices.letters import CONJUGATE, TRANSPOSE
from symmt.proof.prover.matrices.problem import FLIPS, Problem, unknowns_of
from symmt.proof.prover.matrices.reading import Reader
from symmt.proof.prover.matrices.rewriting import Contradiction
from symmt.proof.statement.facts import Property, form_for
from symmt.symbolic.words import Words, add, rotations

SHORT_OVERLAPS = 3  # letters: enough to put the products of a Lie algebra in order
_SIGNS = (Property.POSITIVE, Property.POSITIVE_DETERMINANT)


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
        self.reader, self._problem = Reader(algebra, problem, splits, operations.read), problem
        self.symplectic: list[Blocked] = []
        self.equations: list[Words] = []
        self.known: dict[sympy.Dummy, Expr] = {}
        algebra.has_equations = bool(problem.equations) or any(
            name in (*FLIPS, Property.SYMPLECTIC) for name, _ in problem.properties
        )
        # Positivity comes first, since an invariant is positive or not from its first use on.
        for name, X in sorted(problem.properties, key=lambda each: each[0] not in _SIGNS):
            self._assume_property(name, X)
        for sides in problem.equations:
            self._assume_zero(self.reader.difference(*sides), sympy.Tuple(*sides))
        algebra.rules.complete(SHORT_OVERLAPS)
        if any(map(_has_no_trace, self.equations + algebra.rules.relations())):
            algebra.is_finite = False
        if algebra.is_finite:
            for sides in problem.equations:
                for first, second in sides, sides[::-1]:
                    self._invert_factors(first, second)
                    self._name_root(first, second)
                self._find_symplectic(sympy.Tuple(*sides))

    def _assume_property(self, name: Property, e: Any) -> None:
        algebra, X = self.algebra, self.reader.matrix(e)
        if name in FLIPS:
            self._assume_zero(algebra.flip(X, FLIPS[name]) - X, e)
        elif name is Property.SYMPLECTIC:
            self._assume_symplectic(X, self.reader.matrix(form_for(e)), e)
        else:
            algebra.inverse(X)
            algebra.positive += [X] if name is Property.POSITIVE else []
            algebra.orientable += [X] if name is Property.POSITIVE_DETERMINANT else []

    def _find_symplectic(self, equation: sympy.Tuple) -> None:
        """Recognise Luneburg's relations among the four matrices of an equation."""
        symbols = sorted(unknowns_of(equation), key=str)
        blocks = [self.reader.matrix(X) for X in symbols]
        if len(blocks) != 4 or not all(
            X.is_whole and X.rows == X.columns == blocks[0].rows for X in blocks
        ):
            return
        one = Blocked.identity(blocks[0].rows)
        J = Blocked.joined([[one.scaled(0), one], [one.scaled(-1), one.scaled(0)]])
        for A, B, C, D in itertools.permutations(blocks) if TRANSPOSE in self.algebra.flips else ():
            S = Blocked.joined([[A, B], [C, D]])
            S_T = self.algebra.flip(S, TRANSPOSE)
            if any(self.algebra.are_equal(X, J) for X in (S * J * S_T, S_T * J * S)):
                self._assume_symplectic(S, J, equation)
                return

    def _name_root(self, square: Expr, other: Expr) -> None:
        """A positive matrix is the principal root of its square."""
        is_square = isinstance(square, sympy.MatPow) and square.exp == 2 and other.is_Matrix
        if is_square and is_positive(self.algebra, R := self.reader.matrix(square.base)):
            lemmas.POSITIVE_ROOT.note()
            self.algebra.assume(self.algebra.power(self.reader.matrix(other), sympy.S.Half) - R)

    def _assume_symplectic(self, S: Blocked, J: Blocked, e: Any) -> None:
        """S J S^T = J says that -J S^T J is a right inverse of S, and so also a left one."""
        S_T = self.algebra.flip(S, TRANSPOSE)
        lemmas.ONE_SIDED_INVERSE.note()
        self._assume_zero(S * J * S_T - J, e)
        self._assume_zero(S_T * J * S - J, e)
        self.algebra.know_inverse(S, (J * S_T * J).scaled(-1))
        self.symplectic.append(S)

    def _assume_zero(self, zero: Blocked, stated: Any) -> None:
        """An equation that holds at all times has a derivative, which holds too."""
        times = sorted(self._problem.times_of(stated), key=str)
        for X in zero, *(operations.derivation(self.reader, t)(zero) for t in times):
            if not X.is_number:
                self.equations += self.algebra.assume(X)
                continue
            for c in X.coefficients():
                self._solve_for_invariant(c.xreplace(self.known))
                if CONJUGATE in self.algebra.flips:
                    self._solve_for_invariant(self.algebra.conjugate(c).xreplace(self.known))

    def _solve_for_invariant(self, zero: Expr) -> None:
        if zero.is_zero is False:
            raise Contradiction("the assumptions contradict each other")
        for symbol in reversed(self.algebra.invariants.among([zero])):
            if (slope := zero.diff(symbol)).is_number and slope != 0:
                step = {symbol: -zero.xreplace({symbol: 0}) / slope}
                self.known = {s: c.xreplace(step) for s, c in self.known.items()} | step
                return

    def _invert_factors(self, product: Expr, other: Expr) -> None:
        """The square factors of an invertible matrix are invertible."""
        factors = [X for X in product.args if X.is_Matrix] if product.is_Mul else []
        if isinstance(product, sympy.MatPow) and product.exp.is_positive:
            factors = [product.base]
        are_square = factors and other.is_Matrix and all(X.rows == X.cols for X in factors)
        if are_square and self.algebra.is_invertible(self.reader.matrix(other)):
            lemmas.ONE_SIDED_INVERSE.note()
            for X in factors:
                self.algebra.inverse(self.reader.matrix(X))


def _has_no_trace(relation: Words) -> bool:
    """Whether the relation says that commutators add up to a multiple of the identity."""
    cyclic = add({min(rotations(word)): c} for word, c in relation.items())
    return {word for word, c in cyclic.items() if not is_zero(c)} == {()}
