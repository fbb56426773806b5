"""Proofs by the test of `series`, after the assumptions have been solved for some letters.

That test is for matrices that are free. An equation that can be solved for a letter, such as
R^T R = I, becomes that letter's definition. A symplectic matrix is written in the free matrices
A, L = A^-1 B and G = C A^-1, of which the last two are symmetric: those with an invertible A are
dense, and a rational identity extends to the rest by continuity. Other equations are not used.
"""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import sympy
from sympy import Expr

from symmt.proof.lemmas import matrices as lemmas
from symmt.proof.matrices.algebra import Algebra
from symmt.proof.matrices.blocks import Blocked
from symmt.proof.matrices.field import Field
from symmt.proof.matrices.letters import CONJUGATE, SAME, TRANSPOSE, Kind
from symmt.proof.matrices.series import NoExpansion, Series
from symmt.symbolic.words import Blocks, Words, multiply, scale

Substitution = dict[sympy.Dummy, Expr]


class Definitions:
    """Letters that the assumptions determine, as polynomials in the others."""

    def __init__(
        self, algebra: Algebra, symplectic: Sequence[Blocked], equations: Sequence[Words]
    ) -> None:
        self._algebra = algebra
        self.of: dict[int, Words] = {}
        self._fixed: set[int] = set()
        self._inverted: dict[int, Blocked] = {}
        for S in symplectic:
            for flip in (SAME, CONJUGATE) if CONJUGATE in algebra.flips else (SAME,):
                self._parametrize(algebra.flip(S, flip))
        parametrized = len(self.of)
        for relation in [*equations, *self._root_equations()]:
            self._solve(relation)
        self.has_solved = len(self.of) > parametrized

    def _parametrize(self, S: Blocked) -> None:
        algebra = self._algebra
        blocks = [*S, *algebra.flip(S, TRANSPOSE)]
        letters = [next(iter(words))[0] for words in blocks if _is_letter(words)]
        are_symbols = all(algebra.letters[k].source.kind is Kind.SYMBOL for k in letters)
        if len(blocks) != 8 or len(set(letters) - self._fixed) != 8 or not are_symbols:
            return
        a, b, c, d, a_T, c_T, b_T, d_T = letters
        size = S.rows[:1]
        L, G = (algebra.symbol((name, a), size, size, [TRANSPOSE]) for name in ("drift", "chirp"))
        A, A_T = algebra.letters.alone(a), algebra.letters.alone(a_T)
        # These two inverses are known to the series alone, since the claim doesn't assume them.
        W, W_T = (algebra.symbol(("inverse", k), size, size) for k in (a, a_T))
        self._inverted |= {min(W.letters()): A, min(W_T.letters()): A_T}
        values = {b: A * L, c: G * A, d: W_T + G * A * L}
        values |= {b_T: L * A_T, c_T: A_T * G, d_T: W + L * A_T * G}
        self.of |= {letter: X.words for letter, X in values.items()}
        self._fixed |= set(letters)

    def _root_equations(self) -> Iterator[Words]:
        for f in list(self._algebra.functions):
            if f.kind is Kind.ROOT and f.argument and f.argument.is_whole:
                R = self._algebra.letters.matrix(f)
                yield (R ** int(1 / sympy.sympify(f.exponent)) - f.argument).words

    def _solve(self, relation: Words) -> None:
        """Solve u x v + rest = 0 for a letter x that stands nowhere else, if u and v invert."""
        algebra = self._algebra
        for word, c in sorted(relation.items(), key=lambda term: len(term[0])):
            rest = {other: -d for other, d in relation.items() if other != word}
            for k, x in sorted(enumerate(word), key=lambda each: -each[1]):
                others = [algebra.letters.alone(letter) for letter in word[:k] + word[k + 1 :]]
                if x in self.of or x in self._fixed or algebra.letters[x].source.argument:
                    continue
                if sympy.sympify(c).is_zero is False and all(map(algebra.is_invertible, others)):
                    value = scale(1 / sympy.sympify(c), rest)
                    for U in others[:k]:
                        value = multiply(algebra.inverse(U).words, value)
                    for V in reversed(others[k:]):
                        value = multiply(value, algebra.inverse(V).words)
                    if x not in self.reached([value]):
                        self.of[x] = value
                        return

    def argument(self, letter: int) -> Blocked | None:
        """The matrix of whose inverse the letter is a block, if it is one."""
        source = self._algebra.letters[letter].source
        return source.argument if source.kind is Kind.INVERSE else self._inverted.get(letter)

    def parts(self, letter: int) -> list[Words]:
        """The polynomials in terms of which the letter is defined."""
        return [self.of[letter]] if letter in self.of else list(self.argument(letter) or [])

    def reached(self, polynomials: Iterable[Words]) -> set[int]:
        """The letters of these polynomials, and of those letters' definitions."""
        found: set[int] = set()
        todo = list(polynomials)
        while todo:
            new = {letter for word in todo.pop() for letter in word} - found
            found |= new
            todo += [part for letter in new for part in self.parts(letter)]
        return found


class _Expansion:
    """The series of some polynomials, and of everything that they refer to."""

    def __init__(self, algebra: Algebra, definitions: Definitions, roots: list[Words]) -> None:
        reached = sorted(definitions.reached(roots))
        parts = [*roots, *(part for letter in reached for part in definitions.parts(letter))]
        self.field = Field((c for words in parts for c in words.values()), algebra.is_generic)
        self.series = Series(self.field, algebra.letters.is_square)
        inverses: dict[Any, Blocks] = {}
        for letter in reached:
            source, i, j, _ = algebra.letters[letter]
            if letter in definitions.of:
                lemmas.SOLVED_ASSUMPTIONS.note()
                self.series.definitions[letter] = self.words(definitions.of[letter])
            elif argument := definitions.argument(letter):
                if source not in inverses:
                    inverses[source] = self.series.inverse(self.blocks(argument))
                self.series.definitions[letter] = inverses[source][i][j]

    def words(self, words: Words) -> Words:
        return {word: self.field.number(c) for word, c in words.items()}

    def blocks(self, X: Blocked) -> Blocks:
        return X.map(self.words).entries

    def scalar(self, z: Any) -> Expr:
        return self.field.expression(z).xreplace(self.field.originals)


def vanishes(
    algebra: Algebra,
    definitions: Definitions,
    residual: Blocked,
    known: Substitution,
    is_zero: Callable[[Expr], bool],
) -> bool:
    """Whether the matrix is zero as a rational function, given the values of some invariants."""
    coefficients = sympy.Tuple(*known, *(c for entry in residual for c in entry.values()))
    symbols = [s for s in algebra.invariants if s in coefficients.free_symbols]
    try:
        cases = _Invariants(algebra, definitions, symbols, known).substitutions()
        return all(
            _is_zero(
                algebra, definitions, {w: _substituted(c, case) for w, c in entry.items()}, is_zero
            )
            for case in cases
            for entry in residual
        )
    except NoExpansion:
        return False


def _substituted(c: Any, case: Sequence[Substitution]) -> Expr:
    c = sympy.sympify(c)
    for step in case:
        c = c.xreplace(step)
    return c


def _is_zero(
    algebra: Algebra, definitions: Definitions, words: Words, is_zero: Callable[[Expr], bool]
) -> bool:
    words = {word: c for word, c in words.items() if not is_zero(c)}
    if not any(definitions.parts(letter) for word in words for letter in word):
        return not words
    expansion = _Expansion(algebra, definitions, [dict.fromkeys(words, 1)])
    field, groups = expansion.field, defaultdict(dict)
    # The coefficients may be any functions, so the words are grouped by what multiplies them.
    for word, c in words.items():
        terms = sympy.expand_mul(field.in_variables(c)).as_coefficients_dict()
        for factor, number in terms.items():
            groups[factor][word] = field.number(number)
    factors, family = list(groups), list(groups.values())
    expansion.series.choose_point(family)
    lemmas.RATIONAL_SERIES.note()
    return all(
        is_zero(sympy.Add(*(field.expression(z) * factors[k] for k, z in row.items())))
        for row in expansion.series.constraints([family])
    )


@dataclass
class _Product:
    """The relation that a product of powers of determinants equals a constant."""

    exponents: dict[sympy.Dummy, int]
    constant: Expr

    def over(self, other: _Product, times: int) -> _Product:
        symbols = self.exponents | other.exponents
        new = {s: self.exponents.get(s, 0) - times * other.exponents.get(s, 0) for s in symbols}
        return _Product({s: n for s, n in new.items() if n}, self.constant / other.constant**times)


class _Invariants:
    """The relations among some traces and determinants, from those among their gradients."""

    def __init__(
        self,
        algebra: Algebra,
        definitions: Definitions,
        symbols: list[sympy.Dummy],
        known: Substitution,
    ) -> None:
        self._algebra, self._definitions, self._known = algebra, definitions, known
        self._traces = [s for s in symbols if algebra.invariants[s].is_trace]
        self._determinants = [s for s in symbols if s not in self._traces]
        self._products: list[_Product] = []

    def substitutions(self) -> list[list[Substitution]]:
        """Ways to eliminate the dependent invariants, one of which holds at each point."""
        traces = self._trace_relations() if self._traces else {}
        if not self._determinants:
            return [[traces, self._known]]
        self._find_products()
        return [[*case, traces, self._known] for case in itertools.product(*self._eliminations())]

    def _dependences(
        self, expansion: _Expansion, gradients: list[dict[int, Words]]
    ) -> Iterator[tuple[int, dict[int, Any]]]:
        """Each gradient that is a combination of earlier ones, and that combination."""
        letters = {x for gradient in gradients for x in gradient}
        rows = expansion.series.constraints([g.get(x, {}) for g in gradients] for x in letters)
        for k in sorted(set(range(len(gradients))) - {min(row) for row in rows}):
            yield k, {min(row): row[k] for row in rows if k in row}

    def _trace_relations(self) -> Substitution:
        """The traces that are linear in the others. A word has the trace of its transpose."""
        algebra = self._algebra
        symbols = sorted(self._traces, key=self._complexity)
        pairs = [(s, algebra.invariants[s].argument) for s in symbols]
        if not any(self._definitions.parts(k) for _, X in pairs for k in X.letters()):
            return {}
        pairs = [(s, Y) for s, X in pairs for Y in (X, algebra.flip(X, TRANSPOSE))]
        expansion = _Expansion(algebra, self._definitions, [X.words for _, X in pairs])
        series, words = expansion.series, [expansion.words(X.words) for _, X in pairs]
        series.choose_point(words)
        gradients = [series.gradient([[w]], [[{(): expansion.field.one}]]) for w in words]
        deviations = [
            s - expansion.scalar(series.value(w)) * X.rows[0]
            for (s, X), w in zip(pairs, words, strict=True)
        ]
        solved: Substitution = {}
        for k, weights in self._dependences(expansion, gradients):
            terms = [expansion.scalar(z) * deviations[j] for j, z in weights.items()]
            self._solve_linear(
                (deviations[k] - sympy.Add(*terms)).xreplace(solved), symbols, solved
            )
        return solved

    def _solve_linear(self, zero: Expr, symbols: list[sympy.Dummy], solved: Substitution) -> None:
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
        expansion = _Expansion(algebra, self._definitions, [e for _, X in pairs for e in X])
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
                new |= algebra.determinant(inverted).free_symbols
            elif source.kind is Kind.ROOT and algebra.letters.function(letter):
                new |= self._relate_root(alone, source.argument, int(1 / source.exponent))
        known = [s for s in algebra.invariants if s in new or s in self._determinants]
        known = [s for s in known if not algebra.invariants[s].is_trace]
        self._determinants = sorted(known, key=self._complexity)

    def _relate_root(self, R: Blocked, X: Blocked, degree: int) -> set[Any]:
        root, whole = (self._algebra.opaque_determinant(Y) for Y in (R, X))
        self._products.append(_Product({root: degree, whole: -1}, sympy.S.One))
        return {root, whole}

    def _add_product(
        self, expansion: _Expansion, factors: list[tuple[sympy.Dummy, Blocked, int]]
    ) -> None:
        """The constant is the value at the point, where blocks of different sizes don't mix."""
        product, bases = _Product({}, sympy.S.One), defaultdict(lambda: sympy.S.One)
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

    def _eliminations(self) -> Iterator[list[Substitution]]:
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


def _is_letter(words: Words) -> bool:
    return len(words) == 1 and all(len(word) == 1 and c == 1 for word, c in words.items())
