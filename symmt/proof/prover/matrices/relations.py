"""The relations among traces and among determinants, found from those among their gradients.

Traces whose gradients are linearly dependent obey a linear equation. So do the logarithms of
determinants, with integer weights: this is how det(I + XY) = det(I + YX), Schur's formula and
det S = 1 are all found. Each relation then eliminates the most complicated invariant in it.
"""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import sympy
from sympy import Expr

from symmt.proof.lemmas import matrices as lemmas
from symmt.proof.prover.matrices.algebra import Algebra
from symmt.proof.prover.matrices.blocks import Blocked
from symmt.proof.prover.matrices.letters import TRANSPOSE, Kind
from symmt.proof.prover.matrices.solving import Definitions, Expansion
from symmt.symbolic.words import Words

Values = dict[sympy.Dummy, Expr]


@dataclass
class _Product:
    """The relation that a product of powers of determinants equals a constant."""

    exponents: dict[sympy.Dummy, int]
    constant: Expr

    def over(self, other: _Product, times: int) -> _Product:
        symbols = self.exponents | other.exponents
        new = {s: self.exponents.get(s, 0) - times * other.exponents.get(s, 0) for s in symbols}
        return _Product({s: n for s, n in new.items() if n}, self.constant / other.constant**times)


class Relations:
    """The relations among some traces and determinants, from those among their gradients."""

    def __init__(
        self, algebra: Algebra, definitions: Definitions, symbols: list[sympy.Dummy], known: Values
    ) -> None:
        self._algebra, self._definitions, self._known = algebra, definitions, known
        self._traces = [s for s in symbols if algebra.invariants[s].is_trace]
        self._determinants = [s for s in symbols if s not in self._traces]
        self._products: list[_Product] = []

    def substitutions(self) -> list[list[Values]]:
        """Ways to eliminate the dependent invariants, one of which holds at each point."""
        traces = self._trace_relations() if self._traces else {}
        if not self._determinants:
            return [[traces, self._known]]
        self._find_products()
        return [[*case, traces, self._known] for case in itertools.product(*self._eliminations())]

    def _dependences(
        self, expansion: Expansion, gradients: list[dict[int, Words]]
    ) -> Iterator[tuple[int, dict[int, Any]]]:
        """Each gradient that is a combination of earlier ones, and that combination."""
        letters = {x for gradient in gradients for x in gradient}
        rows = expansion.series.constraints([g.get(x, {}) for g in gradients] for x in letters)
        for k in sorted(set(range(len(gradients))) - {min(row) for row in rows}):
            yield k, {min(row): row[k] for row in rows if k in row}

    def _trace_relations(self) -> Values:
        """The traces that are linear in the others. A word has the trace of its transpose."""
        algebra = self._algebra
        symbols = sorted(self._traces, key=self._complexity)
        pairs = [(s, algebra.invariants[s].argument) for s in symbols]
        if not any(self._definitions.parts(k) for _, X in pairs for k in X.letters()):
            return {}
        pairs = [(s, Y) for s, X in pairs for Y in (X, algebra.flip(X, TRANSPOSE))]
        expansion = Expansion(algebra, self._definitions, [X.words for _, X in pairs])
        series, words = expansion.series, [expansion.words(X.words) for _, X in pairs]
        series.choose_point(words)
        gradients = [series.gradient([[w]], [[{(): expansion.field.one}]]) for w in words]
        deviations = [
            s - expansion.scalar(series.value(w)) * X.rows[0]
            for (s, X), w in zip(pairs, words, strict=True)
        ]
        solved: Values = {}
        for k, weights in self._dependences(expansion, gradients):
            terms = [expansion.scalar(z) * deviations[j] for j, z in weights.items()]
            self._solve_linear(
                (deviations[k] - sympy.Add(*terms)).xreplace(solved), symbols, solved
            )
        return solved

    def _solve_linear(self, zero: Expr, symbols: list[sympy.Dummy], solved: Values) -> None:
        top, bottom = sympy.fraction(sympy.cancel(zero))
        for symbol in (s for s in reversed(symbols) if top.has(s)):
            slope = top.diff(symbol)
            if not slope.has(symbol) and all(map(self._algebra.is_generic, (slope, bottom))):
                lemmas.GRADIENT_TEST.note()
                step = {symbol: -top.xreplace({symbol: 0}) / slope}
                solved |= {s: value.xreplace(step) for s, value in solved.items()} | step
                return

    def _complexity(self, symbol: sympy.Dummy) -> tuple[bool, bool, int, int]:
        """Later invariants are written in terms of earlier ones. Positive ones are kept."""
        X = self._algebra.invariants[symbol].argument
        length = sum(len(word) for entry in X for word in entry)
        return (
            symbol not in self._known,
            not symbol.is_positive,
            len(self._definitions.reached(X)),
            length,
        )

    def _find_products(self) -> None:
        algebra = self._algebra
        self._add_factors()
        pairs = [(s, algebra.invariants[s].argument) for s in self._determinants]
        pairs = [(s, Y) for s, X in pairs for Y in (X, algebra.flip(X, TRANSPOSE))]
        expansion = Expansion(algebra, self._definitions, [e for _, X in pairs for e in X])
        series, matrices = expansion.series, [expansion.blocks(X) for _, X in pairs]
        inverses = [series.inverse(X) for X in matrices]
        series.choose_point([entry for W in inverses for row in W for entry in row])
        gradients = [series.gradient(X, W) for X, W in zip(matrices, inverses, strict=True)]
        for k, weights in self._dependences(expansion, gradients):
            powers = {k: sympy.S.One} | {j: -expansion.scalar(z) for j, z in weights.items()}
            if all(power.is_Rational for power in powers.values()):
                common = math.lcm(*(power.q for power in powers.values()))
                factors = [(*pairs[j], int(power * common)) for j, power in powers.items()]
                self._add_product(expansion, factors)

    def _add_factors(self) -> None:
        """Take in the determinants of what is inverted, and those under roots."""
        algebra = self._algebra
        arguments = [e for s in self._determinants for e in algebra.invariants[s].argument]
        new: set[Any] = set()
        for letter in sorted(self._definitions.reached(arguments)):
            source, alone = algebra.letters[letter].source, algebra.letters.alone(letter)
            if inverted := self._definitions.argument(letter):
                new |= algebra.invariants.determinant(inverted).free_symbols
            elif source.kind is Kind.ROOT and (found := algebra.letters.function(letter)):
                new |= self._relate_root(alone, found[1], source.degree)
        known = [s for s in algebra.invariants if s in new or s in self._determinants]
        known = [s for s in known if not algebra.invariants[s].is_trace]
        self._determinants = sorted(known, key=self._complexity)

    def _relate_root(self, R: Blocked, X: Blocked, degree: int) -> set[Any]:
        root, whole = (self._algebra.invariants.determinant_symbol(Y) for Y in (R, X))
        self._products.append(_Product({root: degree, whole: -1}, sympy.S.One))
        return {root, whole}

    def _add_product(
        self, expansion: Expansion, factors: list[tuple[sympy.Dummy, Blocked, int]]
    ) -> None:
        """The constant is the value at the point, where blocks of different sizes don't mix."""
        product = _Product({}, sympy.S.One)
        bases: dict[Expr, Expr] = defaultdict(lambda: sympy.S.One)
        for symbol, X, power in factors:
            product = product.over(_Product({symbol: 1}, sympy.S.One), -power)
            values = expansion.series.values(expansion.blocks(X))
            for size in set(X.rows):
                places = [k for k, each in enumerate(X.rows) if each == size]
                part = [[values[i][j] for j in places] for i in places]
                bases[size] *= (
                    expansion.field.expression(expansion.field.determinant(part)) ** power
                )
        for size, base in bases.items():
            base = sympy.factor(sympy.cancel(base).xreplace(expansion.field.originals))
            if not all(map(self._algebra.is_generic, sympy.fraction(base))):
                return
            product.constant *= sympy.Mul(*(f**size for f in sympy.Mul.make_args(base)))
        lemmas.GRADIENT_TEST.note()
        self._products.append(product)

    def _eliminations(self) -> Iterator[list[Values]]:
        """Euclid's algorithm on the exponents of each determinant in turn."""
        products = self._products
        for symbol in reversed(self._determinants):
            while len(having := [p for p in products if symbol in p.exponents]) > 1:
                least = min(having, key=lambda p: abs(p.exponents[symbol]))
                step = least.exponents[symbol]
                products = [
                    p if p is least else p.over(least, p.exponents.get(symbol, 0) // step)
                    for p in products
                ]
            if having and (values := self._solutions(symbol, having[0])):
                yield [{symbol: value} for value in values]
            products = [p for p in products if symbol not in p.exponents]

    def _solutions(self, symbol: sympy.Dummy, product: _Product) -> list[Expr]:
        n = product.exponents[symbol]
        sign, degree = (1, n) if n > 0 else (-1, -n)
        powers = {s: -sign * k for s, k in product.exponents.items() if s != symbol}
        divisors = [self._algebra.invariants[s].argument for s, k in powers.items() if k < 0]
        # Solved equations may leave no room to move away from a determinant that is zero.
        is_special = self._definitions.has_solved or bool(self._known)
        if is_special and not all(map(self._algebra.is_invertible, divisors)):
            return []
        value = product.constant**sign * sympy.Mul(*(s**k for s, k in powers.items()))
        root = value ** sympy.Rational(1, degree)
        if symbol.is_positive:
            return [root]
        return [root * sympy.exp(2 * sympy.pi * sympy.I * k / degree) for k in range(degree)]
