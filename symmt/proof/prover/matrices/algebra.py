"""The algebra in which one proof works: letters, the relations among them, and scalars.

A matrix is a block matrix of polynomials in letters. An inverse, an exponential, a root or a
symbolic power is a new letter, with the relations that define it. Traces and determinants are
scalar symbols in the coefficients. So is a factor of shape 1 x 1, such as x^T M y, called a dot.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from functools import reduce
from operator import mul
from typing import Any, NamedTuple

import sympy
from sympy import Expr

from symmt.proof.lemmas import matrices as lemmas
from symmt.proof.prover import scalars
from symmt.proof.prover.domain import ZERO
from symmt.proof.prover.matrices.blocks import ONE, Blocked, Sizes, Unreadable, tidied
from symmt.proof.prover.matrices.letters import (
    ADJOINT,
    CONJUGATE,
    SAME,
    TRANSPOSE,
    Alphabet,
    Flip,
    Kind,
    Letter,
    Source,
    combined,
)
from symmt.proof.prover.matrices.rewriting import Rules
from symmt.proof.prover.samples import sampled_signs
from symmt.proof.prover.scalars import conjugates
from symmt.symbolic.words import Word, Words, add, multiply, rotations

_ANALYTIC = (sympy.exp, sympy.cos, sympy.sin, sympy.tan, sympy.cosh, sympy.sinh, sympy.tanh)


class Algebra:
    """Letters with their relations, and invariants.

    Attributes
    ----------
    flips : the flips that the claim uses. Each relation is assumed under all of them.
    is_finite : whether the letters are matrices, and not operators on a space of any dimension
    has_equations : whether relations are assumed that hold only for special matrices
    tied : symbols and unknowns that can't be varied freely, since an assumption involves them
    has_divided : whether a step holds only for almost all values of the scalars
    has_guessed_inverse : whether an inverse was taken that exists only almost everywhere
    positive : matrices that are assumed to be positive definite
    orientable : matrices that are assumed to have a positive determinant
    """

    def __init__(self, flips: frozenset[Flip], is_finite: bool, tied: set[Any]) -> None:
        self.flips, self.is_finite, self.tied = flips, is_finite, tied
        self.has_equations = self.has_divided = self.has_guessed_inverse = False
        self.letters = Alphabet()
        self.rules = Rules(self._may_divide)
        self.invariants = Invariants(self)
        self.functions: list[Source] = []
        self.positive: list[Blocked] = []
        self.orientable: list[Blocked] = []
        self._inverses: dict[Hashable, Blocked] = {}
        self._invertible: set[Hashable] = set()
        self._symbols: dict[Hashable, Source] = {}
        self._flipped: dict[tuple[int, Flip], Words] = {}

    def symbol(
        self, name: Hashable, rows: Sizes, columns: Sizes, invariances: Iterable[Flip] = ()
    ) -> Blocked:
        """A matrix of which only its invariances are known."""
        if name not in self._symbols:
            source = Source(Kind.SYMBOL, rows, columns, name, invariances=frozenset(invariances))
            self._symbols[name] = source
        return self.letters.matrix(self._symbols[name])

    def assume(self, zero: Blocked) -> list[Words]:
        """Take the matrix to be zero. Returns the relations that this makes."""
        forms = [zero, *(self.flip(zero, flip) for flip in sorted(self.flips))]
        relations = [entry for form in forms for entry in form if entry]
        for relation in relations:
            self.rules.assume(relation)
        return relations

    def normal(self, X: Blocked) -> Blocked:
        """The matrix reduced by the rules, without the terms whose coefficients vanish."""
        self.rules.complete(0)
        reduced = self.invariants.without_dots(X.map(self.rules.reduce))
        return reduced.map(lambda words: {w: c for w, c in words.items() if not _is_hidden_zero(c)})

    def are_equal(self, X: Blocked, Y: Blocked) -> bool:
        """Whether the rules show the two to be equal."""
        if (X.rows, X.columns) != (Y.rows, Y.columns):
            return False
        self.rules.complete(0)
        difference = self.invariants.without_dots((X - Y).map(self.rules.reduce))
        return all(map(_is_hidden_zero, difference.coefficients()))

    def sources_in(self, X: Blocked) -> set[Source]:
        """Every source on which the matrix depends."""
        return {self.letters[letter].source for Y in self.parts(X) for letter in Y.letters()}

    def scalars_in(self, X: Blocked) -> set[Expr]:
        """Every coefficient on which the matrix depends."""
        return {c for Y in self.parts(X) for c in Y.coefficients()}

    def parts(self, X: Blocked) -> Iterator[Blocked]:
        """The matrix, and the arguments of the functions and invariants in it."""
        yield X
        sources = {self.letters[letter].source for letter in X.letters()}
        inner = [self.invariants[s].argument for s in self.invariants.among(X.coefficients())]
        for Y in inner + [source.argument for source in sources if source.argument]:
            yield from self.parts(Y)

    def is_generic(self, c: Any) -> bool:
        """Whether the scalar is nonzero on a dense set of the values that the claim allows."""
        c = sympy.sympify(c)
        if c.is_Mul:
            return all(map(self.is_generic, c.args))
        return c.is_zero is False or (self._is_analytic(c) and not is_zero(c))

    def _is_analytic(self, c: Expr) -> bool:
        if c.is_Symbol:
            return not (c in self.tied or c in self.invariants or c.is_integer or c.is_zero)
        is_smooth = c.is_Add or c.is_Mul or isinstance(c, (*_ANALYTIC, sympy.conjugate))
        is_smooth = is_smooth or (c.is_Pow and (c.exp.is_Integer or bool(c.base.is_positive)))
        return c.is_number or (is_smooth and all(map(self._is_analytic, c.args)))

    def _may_divide(self, c: Any) -> bool:
        """With no equations, an identity for almost all scalars extends to all by continuity."""
        if sympy.sympify(c).is_zero is False:
            return True
        may = not self.has_equations and self.is_finite and self.is_generic(c)
        self.has_divided |= may
        return may

    # Transposes and conjugates

    def flip(self, X: Blocked, flip: Flip) -> Blocked:
        """The transpose, the conjugate or the adjoint."""
        flipped = X.map(lambda words: add(self.flip_term(w, c, flip) for w, c in words.items()))
        if not flip[0]:
            return flipped
        return Blocked.of(X.columns, X.rows, lambda i, j: flipped.entries[j][i])

    def flip_term(self, word: Word, c: Any, flip: Flip) -> Words:
        """The flip of c times the word."""
        factors = (self.flip_letter(letter, flip) for letter in word[:: -1 if flip[0] else 1])
        return reduce(multiply, factors, {(): self.conjugate(c) if flip[1] else c})

    def flip_letter(self, letter: int, flip: Flip) -> Words:
        """The flip of a letter. That of a function is the function of the flipped argument."""
        if (letter, flip) not in self._flipped:
            source, i, j, own = self.letters[letter]
            image: Words
            if source.argument is None:
                image = {(self.letters.number(Letter(source, i, j, combined(own, flip))),): 1}
            else:
                exponent = source.exponent
                exponent = self.conjugate(exponent) if exponent and flip[1] else exponent
                whole = self.function(source.kind, self.flip(source.argument, flip), exponent)
                image = whole.entries[j][i] if flip[0] else whole.entries[i][j]
            self._flipped[letter, flip] = image
        return self._flipped[letter, flip]

    def conjugate(self, c: Any) -> Expr:
        """The conjugate of a scalar."""
        c = sympy.sympify(c)
        c = conjugates.conjugate(c) if conjugates.misleads_sympy(c) else sympy.conjugate(c)
        held = (part for part in c.atoms(sympy.conjugate) if part.args[0] in self.invariants)
        return c.xreplace({part: self.invariants.flipped(part.args[0], CONJUGATE) for part in held})

    # Functions of a matrix

    def function(self, kind: Kind, X: Blocked, exponent: Expr | None = None) -> Blocked:
        """A function of a square matrix. A block-diagonal one is taken block by block."""
        if not X.is_square:
            raise Unreadable("a function of a matrix whose rows and columns are split differently")
        blocks = range(len(X.rows))
        if not X.is_whole and not any(X.entries[i][j] for i in blocks for j in blocks if i != j):
            parts = [self.function(kind, X.block(k, k), exponent).words for k in blocks]
            return Blocked.of(X.rows, X.rows, lambda i, j: parts[i] if i == j else {})
        X = self.invariants.without_dots(X.map(tidied))
        if X.is_whole and set(X.words) <= {()}:
            return Blocked.identity(X.rows, _of_scalar(kind, X.words.get((), 0), exponent))
        if kind is Kind.INVERSE:
            return self._inverse(X)
        if kind is Kind.EXP:
            return self._exp(X)
        return self._power(kind, X, exponent)

    def inverse(self, X: Blocked) -> Blocked:
        """The inverse, which is thereby assumed to exist."""
        return self.function(Kind.INVERSE, X)

    def power(self, X: Blocked, exponent: Expr) -> Blocked:
        """The principal power."""
        if not exponent.is_Rational:
            return self.function(Kind.POWER, X, exponent)
        if exponent.q > 1:
            X = self.function(Kind.ROOT, X, sympy.Rational(1, exponent.q))
        return (X if exponent >= 0 else self.inverse(X)) ** abs(exponent.p)

    def know_inverse(self, X: Blocked, Y: Blocked) -> None:
        """Record that Y is the inverse of X, which the relations already say."""
        if X.is_whole:
            self.assume(self.inverse(X) - Y)
        for flip in (SAME, *self.flips) if not X.is_whole else ():
            self._inverses[self.flip(X, flip).key()] = self.flip(Y, flip)

    def is_invertible(self, X: Blocked) -> bool:
        """Whether the matrix is known to have an inverse."""
        X = X.map(tidied)
        if X.key() in self._inverses or X.key() in self._invertible:
            return True
        if not X.is_whole and X.is_square and all(set(entry) <= {()} for entry in X):
            numbers = sympy.Matrix([[entry.get((), 0) for entry in row] for row in X.entries])
            return numbers.det().is_zero is False
        term = X.as_term()
        if term and term[1].is_zero is False and all(map(self.has_inverse, term[0])):
            return True
        return self._known(Kind.INVERSE, X, None) is not None

    def has_inverse(self, letter: int) -> bool:
        """Whether the letter is known to have an inverse."""
        found, alone = self.letters.function(letter), self.letters.alone(letter)
        if found and found[0] in (Kind.INVERSE, Kind.EXP):
            return True
        if found and found[0] in (Kind.ROOT, Kind.POWER) and self.is_invertible(found[1]):
            return True
        forms = (self.flip(alone, flip) for flip in (SAME, *self.flips))
        return any(self._known(Kind.INVERSE, form, None) for form in forms)

    def _inverse(self, X: Blocked) -> Blocked:
        if X.key() in self._inverses:
            return self._inverses[X.key()]
        self._invertible.add(X.key())
        if update := self.rank_one_update(X):
            rest, u, v = update
            lemmas.SHERMAN_MORRISON.note()
            W = self.inverse(rest)
            return self.invariants.without_dots(
                W - (W * u * v * W).scaled(1 / (1 + self.invariants.trace(v * W * u)))
            )
        term = X.as_term()
        if not term or not self.letters.is_square(term[0]):
            return self._letters_for(Kind.INVERSE, X)
        word, c = term
        # A product of operators, such as a a^dagger, may have an inverse when its factors don't.
        if len(word) > 1 and not (self.is_finite or all(map(self.has_inverse, word))):
            return self._letters_for(Kind.INVERSE, X)
        return reduce(mul, map(self._inverse_of_letter, reversed(word))).scaled(1 / c)

    def rank_one_update(self, X: Blocked) -> tuple[Blocked, Blocked, Blocked] | None:
        """An invertible matrix, a column and a row, if X is that matrix plus their product."""
        columns: dict[Word, Words] = defaultdict(dict)
        for word, c in X.words.items() if X.is_whole else ():
            ends = [k + 1 for k, letter in enumerate(word) if self.letters.shape(letter)[1] == 1]
            if ends:
                columns[word[ends[0] :]][word[: ends[0]]] = c
        for row, column in columns.items():
            u, v = Blocked([[column]], X.rows, ONE), Blocked([[{row: 1}]], ONE, X.rows)
            if self.is_invertible(rest := X - u * v):
                return rest, u, v
        return None

    def _inverse_of_letter(self, letter: int) -> Blocked:
        match self.letters.function(letter):
            case (Kind.INVERSE, argument):
                return argument
            case (Kind.EXP, argument):
                return self.function(Kind.EXP, argument.scaled(-1))
        return self._letters_for(Kind.INVERSE, self.letters.alone(letter))

    def _exp(self, X: Blocked) -> Blocked:
        X = self.normal(X)
        if not X.is_whole:
            return self._letters_for(Kind.EXP, X)
        rest = X.map(lambda words: {word: c for word, c in words.items() if word})
        factor, term = sympy.exp(X.words.get((), 0)), rest.as_term()
        found = self.letters.function(term[0][0]) if term and len(term[0]) == 1 else None
        if term and found and found[0] is Kind.LOG:
            return self.power(found[1], term[1]).scaled(factor)
        value = Blocked.identity(X.rows) if rest.is_zero else self._letters_for(Kind.EXP, rest)
        return value.scaled(factor)

    def _power(self, kind: Kind, X: Blocked, exponent: Expr | None) -> Blocked:
        """A root, a power or a logarithm, with a scalar factor taken out where that is safe."""
        term = X.as_term()
        found = self.letters.function(term[0][0]) if term and len(term[0]) == 1 else None
        if term and found and found[0] is Kind.EXP and exponent is not None and exponent.is_integer:
            return self._exp(found[1].scaled(exponent)).scaled(term[1] ** exponent)
        if exponent is not None and term and term[1] != 1:
            bare = X.map(lambda words: dict.fromkeys(words, 1))
            if exponent.is_integer or term[1].is_positive or is_positive(self, bare):
                return self._letters_for(kind, bare, exponent).scaled(term[1] ** exponent)
        return self._letters_for(kind, X, exponent)

    def _known(self, kind: Kind, X: Blocked, exponent: Expr | None) -> Source | None:
        def matches(Y: Any) -> bool:
            if Y.rows != X.rows or any(a.keys() != b.keys() for a, b in zip(X, Y, strict=True)):
                return False
            return all(is_zero(c) for entry in X - Y for c in entry.values())

        alike = (f for f in self.functions if f.kind is kind and f.exponent == exponent)
        return next((f for f in alike if matches(f.argument)), None)

    def _letters_for(self, kind: Kind, X: Blocked, exponent: Expr | None = None) -> Blocked:
        if known := self._known(kind, X, exponent):
            return self.letters.matrix(known)
        source = Source(kind, X.rows, X.rows, argument=X, exponent=exponent)
        self.functions.append(source)
        Y = self.letters.matrix(source)
        relations = [X.commutator(Y)]
        if kind is Kind.INVERSE:
            relations = [(X * Y).shifted(-1), (Y * X).shifted(-1)]
        elif kind is Kind.ROOT:
            relations.append(Y**source.degree - X)
        elif kind is Kind.EXP and (opposite := self._known(kind, X.scaled(-1), None)):
            Z = self.letters.matrix(opposite)
            relations += [(Y * Z).shifted(-1), (Z * Y).shifted(-1)]
        for entry in (entry for relation in relations for entry in relation):
            self.rules.assume(entry)
        return Y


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


def is_zero(c: Any) -> bool:
    """Whether a coefficient is identically zero."""
    c = sympy.sympify(c)
    if c.is_Atom:
        return bool(c == 0)
    # A few samples show most coefficients to be nonzero, far sooner than a normal form does.
    is_nonzero = c.has(sympy.Function) and sampled_signs(c) - ZERO
    return not is_nonzero and scalars.reduces_to_zero(c)


def _is_hidden_zero(c: Any) -> bool:
    """Whether a coefficient that has been multiplied out is zero all the same."""
    c = sympy.sympify(c)
    are_plain = all(
        isinstance(f, sympy.conjugate) and f.args[0].is_Symbol for f in c.atoms(sympy.Function)
    )
    is_polynomial = are_plain and all(
        p.exp.is_Integer and p.base.is_Symbol for p in c.atoms(sympy.Pow)
    )
    return not is_polynomial and is_zero(c)


def _of_scalar(kind: Kind, c: Any, exponent: Expr | None) -> Expr:
    c = sympy.sympify(c)
    if kind is Kind.INVERSE and is_zero(c):
        raise ZeroDivisionError("a singular matrix is inverted")
    if kind in (Kind.EXP, Kind.LOG):
        return sympy.exp(c) if kind is Kind.EXP else sympy.log(c)
    return c ** (-1 if kind is Kind.INVERSE else exponent)
