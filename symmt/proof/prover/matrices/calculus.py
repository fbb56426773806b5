"""Derivatives and substitutions. Each is fixed by what it does to the letters of symbols."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

import sympy
from sympy import Expr
from sympy.core.function import AppliedUndef

from symmt.proof.lemmas import matrices as lemmas
from symmt.proof.prover.calculus import evaluated
from symmt.proof.prover.matrices.algebra import Algebra
from symmt.proof.prover.matrices.blocks import ONE, Blocked, Unreadable, total
from symmt.proof.prover.matrices.letters import TRANSPOSE, Kind, Source
from symmt.proof.prover.matrices.spectra import evaluate
from symmt.proof.prover.scalars.substitution import substitute
from symmt.symbolic.words import Word, Words, add, multiply, rotations

OfSource = Callable[[Source], Blocked | None]


class Rate(NamedTuple):
    """The name of a derivative of which nothing more is known."""

    of: Any
    variables: tuple[sympy.Symbol, ...]

    def __str__(self) -> str:
        name = "root" if isinstance(self.of, Source) else self.of
        return f"Derivative({name}, {', '.join(map(str, self.variables))})"


class _LinearMap:
    """A map of matrices and scalars, which remembers the image of each source."""

    def __init__(self, algebra: Algebra, of_source: OfSource) -> None:
        self.algebra, self._of_source = algebra, of_source
        self._images: dict[Source, Blocked] = {}

    def __call__(self, value: Any) -> Any:
        if not isinstance(value, Blocked):
            return self._scalar(sympy.sympify(value))
        image = value.map(lambda words: add(self._term(w, c) for w, c in words.items()))
        return self.algebra.invariants.without_dots(image)

    def _letter(self, letter: int) -> Words:
        source, i, j, flip = self.algebra.letters[letter]
        if source not in self._images:
            image = self._of_source(source)
            self._images[source] = self._default(source) if image is None else image
        block = self._images[source].block(i, j)
        return (self.algebra.flip(block, flip) if any(flip) else block).words

    def _scalar(self, c: Expr) -> Expr:
        raise NotImplementedError

    def _term(self, word: Word, c: Any) -> Words:
        raise NotImplementedError

    def _default(self, source: Source) -> Blocked:
        raise NotImplementedError


class Substitution(_LinearMap):
    """Puts matrices in place of some sources, and numbers in place of some scalar symbols."""

    def __init__(
        self, algebra: Algebra, of_source: OfSource, numbers: dict[Any, Expr] | None = None
    ) -> None:
        super().__init__(algebra, of_source)
        self._numbers = numbers or {}

    def _scalar(self, c: Expr) -> Expr:
        images, c = {}, substitute(c, self._numbers)
        if c.has(sympy.nan, sympy.zoo):
            raise Unreadable(f"a coefficient is not defined at {self._numbers}")
        for symbol in c.free_symbols & self.algebra.invariants.keys():
            is_trace, X = self.algebra.invariants[symbol]
            if (image := self(X)).key() != X.key():
                images[symbol] = self.algebra.invariants.of(is_trace, image)
        return c.xreplace(images)

    def _term(self, word: Word, c: Any) -> Words:
        return reduce(multiply, map(self._letter, word), {(): self(c)})

    def _default(self, source: Source) -> Blocked:
        if source.argument is None:
            return self.algebra.letters.matrix(source)
        algebra, X = self.algebra, self(source.argument)
        if source.exponent is not None:
            return algebra.power(X, self(source.exponent))
        is_doubtful = source.kind is Kind.INVERSE and algebra.has_guessed_inverse
        if is_doubtful and not (algebra.is_invertible(X) or _is_mostly_invertible(algebra, X)):
            raise Unreadable("the derivative of a determinant needs Q.invertible of its matrix")
        return algebra.function(source.kind, X)


class Derivation(_LinearMap):
    """Differentiates, given the derivatives of the symbols that are not constant."""

    def __init__(self, algebra: Algebra, of_source: OfSource, t: sympy.Symbol) -> None:
        super().__init__(algebra, of_source)
        self._t = t

    def _scalar(self, c: Expr) -> Expr:
        symbols = c.free_symbols & self.algebra.invariants.keys()
        rates = {s: rate for s in symbols if (rate := self._of_invariant(s)) != 0}
        own = evaluated(sympy.Derivative(c, self._t)) if c.has(self._t) else 0  # with its jumps
        return own + sympy.Add(*(c.diff(s) * rate for s, rate in rates.items()))

    def _of_invariant(self, symbol: sympy.Dummy) -> Expr:
        is_trace, X = self.algebra.invariants[symbol]
        term = X.as_term()
        if is_trace and term and len(term[0]) == 1 and self.algebra.letters.function(term[0][0]):
            source = self.algebra.letters[term[0][0]].source
            if source.kind is not Kind.INVERSE and not (rate := self(source.argument)).is_zero:
                lemmas.DERIVATIVE_OF_TRACE.note()
                return self.algebra.invariants.trace(self._slope(source) * rate)
        if (rate := self(X)).is_zero or is_trace:
            return self.algebra.invariants.trace(rate)
        self._require_invertible(X, "determinant")
        lemmas.JACOBI.note()
        return symbol * self.algebra.invariants.trace(self.algebra.inverse(X) * rate)

    def _require_invertible(self, X: Blocked, name: str) -> None:
        """It is enough that the inverse exists almost everywhere, as one at t = 0 shows."""
        algebra = self.algebra
        if algebra.is_invertible(X):
            return
        is_plain = all(source.argument is None for source in algebra.sources_in(X))
        start = at_numbers(algebra, {self._t: sympy.S.Zero})
        if not (
            _is_mostly_invertible(algebra, X) or (is_plain and algebra.is_invertible(start(X)))
        ):
            raise Unreadable(f"the derivative of a {name} needs Q.invertible of its matrix")
        algebra.has_divided = algebra.has_guessed_inverse = True

    def _term(self, word: Word, c: Any) -> Words:
        conjugates = (letter for letter in word if self.algebra.letters[letter].flip[1])
        if not self._t.is_real and any(map(self._letter, conjugates)):
            raise Unreadable("a conjugate has a derivative only in a real variable")
        terms = (
            multiply(multiply({word[:k]: c}, self._letter(letter)), {word[k + 1 :]: 1})
            for k, letter in enumerate(word)
        )
        return add([{word: self(c)}, *terms])

    def _default(self, source: Source) -> Blocked:
        zero = Blocked.of(source.rows, source.columns, lambda i, j: {})
        if source.exponent is not None and self(source.exponent) != 0:
            raise Unreadable("a derivative with respect to the exponent of a matrix")
        if (X := source.argument) is None or (rate := self(X)).is_zero:
            return zero
        Y = self.algebra.letters.matrix(source)
        if source.kind is Kind.INVERSE:
            lemmas.DERIVATIVE_OF_INVERSE.note()
            return (Y * rate * Y).scaled(-1)
        if self.algebra.normal(X.commutator(rate)).is_zero:
            lemmas.CHAIN_RULE.note()
            return rate * self._slope(source)
        if source.kind is Kind.ROOT:
            return self._of_root(source, rate)
        if source.kind is Kind.EXP and (factor := evaluate(self.algebra, _phi, rate, X.commutator)):
            lemmas.DERIVATIVE_OF_EXP.note()
            return factor * Y
        raise Unreadable("a function of a matrix that does not commute with its own derivative")

    def _slope(self, source: Source) -> Blocked:
        """f'(X)."""
        X, exponent = source.argument, source.exponent
        assert X is not None
        if source.kind is Kind.EXP:
            return self.algebra.letters.matrix(source)
        if source.kind is Kind.ROOT:
            self._require_invertible(X, "root")
        if exponent is None:
            return self.algebra.inverse(X)
        return self.algebra.power(X, exponent - 1).scaled(exponent)

    def _of_root(self, source: Source, rate: Blocked) -> Blocked:
        """A new matrix, of which it is known only that the derivative of R^q is the rate."""
        R, degree = self.algebra.letters.matrix(source), source.degree
        D = self.algebra.symbol(Rate(source, (self._t,)), R.rows, R.columns)
        self.algebra.assume(total(R**k * D * R ** (degree - 1 - k) for k in range(degree)) - rate)
        return D


def _is_mostly_invertible(algebra: Algebra, X: Blocked) -> bool:
    """Whether its letters are free, and it is invertible where they are multiples of I."""
    numbers: dict[Any, sympy.Dummy] = defaultdict(sympy.Dummy)

    def value(letter: int) -> Any:
        return numbers[algebra.letters[letter][:3]] if algebra.letters.is_square((letter,)) else 0

    if any(each.argument or each.name in algebra.tied for each in algebra.sources_in(X)):
        return False
    rows = [
        [sum(c * math.prod(map(value, w)) for w, c in e.items()) for e in row] for row in X.entries
    ]
    return algebra.is_generic(sympy.Matrix(rows).det())


def _phi(z: Expr, order: int) -> Expr:
    """A derivative of (exp(z) - 1) / z."""
    if z == 0:
        return sympy.Rational(1, order + 1)
    w = sympy.Dummy()
    return ((sympy.exp(w) - 1) / w).diff(w, order).subs(w, z)


def in_time(
    algebra: Algebra, t: sympy.Symbol, varying: set[Any], rate: Callable[[Any], Blocked | None]
) -> Derivation:
    """d/dt, where these unknowns vary, and so do functions of t."""

    def of_source(source: Source) -> Blocked | None:
        name = source.name
        of, variables = name if isinstance(name, Rate) else (name, ())
        is_function = isinstance(of, AppliedUndef) and t in of.free_symbols
        if is_function and not all(a == t or not a.has(t) for a in of.args):
            raise Unreadable(f"there is no chain rule for {of}")
        if not (is_function or of in varying or isinstance(of, Source)):
            _require_constant(name, {t} | varying)
            return None
        if not variables and (known := rate(of)):
            return known
        name = Rate(of, tuple(sorted((*variables, t), key=sympy.default_sort_key)))
        flips = [flip for flip in source.invariances if t.is_real or not flip[1]]
        return algebra.symbol(name, source.rows, source.columns, flips)

    return Derivation(algebra, of_source, t)


def at_numbers(algebra: Algebra, numbers: dict[Any, Expr]) -> Substitution:
    """The substitution of numbers for scalar symbols."""
    return Substitution(
        algebra, lambda source: _require_constant(source.name, set(numbers)), numbers
    )


def at_matrix(algebra: Algebra, value: Any, X: Blocked, Y: Blocked) -> Any:
    """The value with Y in place of the variable X."""
    return Substitution(algebra, _only(_source_of(algebra, X), Y))(value)


def _only(variable: Source, image: Blocked) -> OfSource:
    def of_source(source: Source) -> Blocked | None:
        _require_constant(source.name, set())
        return image if source is variable else None

    return of_source


def _require_constant(name: Any, variables: set[Any]) -> None:
    """Refuse a matrix whose dependence on the variables can't be seen from its letters."""
    if isinstance(name, Rate):
        if isinstance(name.of, Source) or variables & set(name.variables):
            raise Unreadable("a value of an unknown derivative")
        name = name.of
    if isinstance(name, sympy.Basic) and name.free_symbols & variables:
        raise Unreadable(f"there is no rule for how {name} changes")


def _source_of(algebra: Algebra, X: Blocked) -> Source:
    return algebra.letters[min(X.letters())].source


def gradient(algebra: Algebra, value: Blocked, X: Blocked) -> Blocked:
    """The derivative in the variable X, of a scalar; or of a vector, if X is a column.

    It is read off the derivative in a direction H. The variable's index comes first, as in SymPy.
    """
    variable = _source_of(algebra, X)
    H = algebra.symbol(sympy.Dummy(), X.rows, X.columns, variable.invariances)
    t = sympy.Dummy(real=bool(variable.invariances) or None)
    if not value.is_number and value.rows == ONE:
        value = algebra.flip(value, TRANSPOSE)
    change = Derivation(algebra, _only(variable, H), t)(value)
    if value.is_number:
        return _dual(algebra, change.words.get((), 0), H)
    if not value.columns == X.columns == ONE:
        raise Unreadable("this derivative has more than two indices")
    return algebra.flip(_jacobian(algebra, change, H), TRANSPOSE)


def _dual(algebra: Algebra, c: Any, H: Blocked) -> Blocked:
    """The G with c = trace(G^T H), for a c that is linear in H."""
    direction, c = _source_of(algebra, H), sympy.sympify(c)
    G = Blocked.of(H.rows, H.columns, lambda i, j: {})
    for symbol in algebra.invariants.among([c]):
        is_trace, argument = algebra.invariants[symbol]
        for word in rotations(next(iter(argument.words))) if is_trace else ():
            source, i, j, (is_transposed, _) = algebra.letters[word[0]]
            if source is direction:
                rows, columns = algebra.letters.shape(word[0])
                M = Blocked([[{word[1:]: c.diff(symbol)}]], (columns,), (rows,))
                M = M if is_transposed else algebra.flip(M, TRANSPOSE)
                G.entries[i][j] = add([G.entries[i][j], M.words])
    return algebra.invariants.without_dots(G)


def _jacobian(algebra: Algebra, change: Blocked, H: Blocked) -> Blocked:
    """The M with change = M H. H ends a word, or stands in a trace in its coefficient."""
    M = Blocked.of(change.rows, H.rows, lambda i, j: {})
    for row, entry in zip(M.entries, change, strict=True):
        for word, c in entry.items():
            if word and word[-1] in H.letters():
                j = algebra.letters[word[-1]].row
                row[j] = add([row[j], {word[:-1]: c}])
                continue
            for j, part in enumerate(algebra.flip(_dual(algebra, c, H), TRANSPOSE)):
                row[j] = add([row[j], multiply({word: 1}, part)])
    return M
