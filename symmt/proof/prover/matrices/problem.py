"""A claim about matrices or operators, with all that it assumes sorted out.

Proofs and counterexamples both start from here, so they agree on what the claim means.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import sympy
from sympy import Derivative, Expr, MatrixExpr, MatrixSymbol
from sympy.core.function import AppliedUndef
from sympy.physics.quantum import Commutator, Dagger, Operator, hbar
from sympy.physics.quantum.boson import BosonOp

from symmt.proof.prover.domain import Fact, known_facts
from symmt.proof.prover.givens import sharper_symbols
from symmt.proof.prover.matrices.letters import ADJOINT, CONJUGATE, TRANSPOSE, Flip, closure
from symmt.proof.prover.scalars.substitution import is_open, substitute
from symmt.proof.statement.facts import Facts, Property
from symmt.proof.statement.notation import FUNCTIONS, Held, extended
from symmt.proof.work import note_assumption

# SymPy's hbar is a number, so small that no counterexample could show a term that holds it.
HBAR = sympy.Symbol("hbar", positive=True)

FLIPS = {Property.SYMMETRIC: TRANSPOSE, Property.HERMITIAN: ADJOINT, Property.REAL: CONJUGATE}
CONJUGATING = (sympy.Adjoint, sympy.adjoint, sympy.conjugate, sympy.Abs, sympy.re, sympy.im)


class Problem:
    """Two sides and their assumptions.

    Attributes
    ----------
    unknowns : the matrix symbols and operators
    invariances : for an unknown, the flips that leave it as it is
    definitions : unknowns that an equation gives in terms of others
    rates : the derivatives that an equation gives, by unknown and variable
    varying : each unknown and variable whose derivative stands on its own somewhere
    equations, properties : the other assumptions
    """

    def __init__(self, left: Expr, right: Expr, facts: Facts) -> None:
        self.left, self.right, self.facts = left, right, facts
        stated = [X for _, X in facts.properties]
        self.everything = sympy.Tuple(left, right, *facts.equations, *stated)
        self.implied = list(_commutators(self.everything, facts))
        self.everything += sympy.Tuple(*self.implied)
        self.unknowns = sorted(unknowns_of(self.everything), key=sympy.default_sort_key)
        self.definitions: dict[Expr, Expr] = {}
        self.rates: dict[tuple[Expr, Expr], Expr] = {}
        self.equations: list[tuple[Expr, Expr]] = list(self.implied)
        self.varying = {
            (unwrapped(d.expr), t)
            for d in self.everything.atoms(Derivative)
            for t, _ in d.variable_count
            if unwrapped(d.expr) in self.unknowns and t.is_Symbol
        }
        times = {t for d in self.everything.atoms(Derivative) for t, _ in d.variable_count}
        functions = (X for X in self.unknowns if isinstance(X, AppliedUndef))
        self.varying |= {(X, t) for X in functions for t in times & X.free_symbols}
        for sides in facts.equations:
            self._sort_equation(*map(unwrapped, sides))
        self._sort_properties()

    def _sort_equation(self, left: Expr, right: Expr) -> None:
        for X, value in (left, right), (right, left):
            is_free = X in self.unknowns and X not in self.definitions
            is_plain = not isinstance(X, AppliedUndef) and not any(
                X in unknowns_of(sympy.Tuple(*sides)) for sides in self.implied
            )
            if is_free and is_plain and X not in self.needs(value):
                self.definitions[X] = value
                return
            if isinstance(X, Derivative) and X.derivative_count == 1:
                key = unwrapped(X.expr), X.variables[0]
                if key in self.varying and key not in self.rates and not value.has(Derivative):
                    self.rates[key] = value
                    return
        self.equations.append((left, right))

    def _sort_properties(self) -> None:
        stated = list(self.facts.properties)
        # For SymPy, a positive definite matrix is real, unless it is said to be Hermitian.
        for X in self.facts.having(Property.POSITIVE):
            is_complex = not X.is_Matrix or (Property.HERMITIAN, X) in stated
            names = [Property.HERMITIAN] if is_complex else [Property.SYMMETRIC, Property.REAL]
            stated += [(name, X) for name in names]
        flips: dict[Expr, set[Flip]] = defaultdict(set)
        for X in self.unknowns:
            if isinstance(X, Operator) and Dagger(X) == X:
                stated.append((Property.HERMITIAN, X))
        self.properties: list[tuple[Property, Expr]] = []
        for name, X in dict.fromkeys(stated):
            if name in FLIPS and X in self.unknowns and X not in self.definitions:
                flips[X].add(FLIPS[name])
            else:
                self.properties.append((name, X))
        self.invariances = {X: closure(flips[X]) for X in self.unknowns}

    @cached_property
    def sharpened(self) -> tuple[Problem, list[Fact]]:
        """The problem and the known facts, in scalars that carry all that is given of them."""
        if not (conditions := self.facts.conditions):
            return self, []
        e = self.everything
        values = sharper_symbols(e, conditions, {})
        values |= {c.lhs: c.rhs for c in conditions if c.is_Equality and c.rhs.is_Rational}
        times = {t for d in e.atoms(Derivative) for t, _ in d.variable_count}
        bound = {x for part in e.atoms(sympy.Subs, sympy.Sum, sympy.Order) for x in part.variables}
        kept = bound | {t for t in times & values.keys() if not is_open(values[t])}
        if not (
            values := {x: values[x] for x in values.keys() & (self.symbols | self.sizes) - kept}
        ):
            return self, []
        with extended():
            properties = tuple((name, X.xreplace(values)) for name, X in self.facts.properties)
            parts = sympy.Tuple((self.left, self.right), self.facts.equations, conditions)
            (left, right), equations, conditions = parts.xreplace(values)
        facts = Facts(properties, tuple(map(tuple, equations)), tuple(conditions))
        return Problem(left, right, facts), [
            Fact(substitute(f, values), s) for f, s in known_facts()
        ]

    def needs(self, e: Any) -> set[Expr]:
        """The unknowns in an expression, and in the definitions of those."""
        found = unknowns_of(e)
        return found.union(
            *(self.needs(self.definitions[X]) for X in found & set(self.definitions))
        )

    def having(self, wanted: Property) -> list[Expr]:
        """The matrices that have this property, if it is not among the invariances."""
        return [X for name, X in self.properties if name is wanted]

    @cached_property
    def has_operators(self) -> bool:
        """Whether some unknown is not a matrix symbol."""
        return not all(isinstance(X, MatrixSymbol) for X in self.unknowns)

    @cached_property
    def suits_wholes(self) -> bool:
        """Whether to try block matrices as single letters: with functions, or with J alone."""
        blocks = self.everything.atoms(sympy.BlockMatrix)
        powers = (X for X in self.everything.atoms(sympy.MatPow) if not X.exp.is_Integer)
        calls = (f for f in self.everything.atoms(*FUNCTIONS) if not f.is_commutative)
        is_worthwhile = bool([*powers, *calls]) or not any(X.has(MatrixSymbol) for X in blocks)
        return is_worthwhile and bool(blocks or self.having(Property.SYMPLECTIC))

    @cached_property
    def symbols(self) -> set[sympy.Symbol]:
        """The free scalar symbols, with the variables of derivatives."""
        times = {t for d in self.everything.atoms(Derivative) for t, _ in d.variable_count}
        held = {t for e in self.everything.atoms(sympy.Subs) for t in e.variables}
        return _scalar_symbols(self.everything) & (self.everything.free_symbols | (times - held))

    @cached_property
    def sizes(self) -> set[sympy.Symbol]:
        """The symbols in the matrices' shapes."""
        return sympy.Tuple(*(X.shape for X in self.everything.atoms(MatrixExpr))).free_symbols

    @cached_property
    def constrained(self) -> set[Any]:
        """The scalar symbols and the unknowns in an equation, or in what amounts to one."""
        closed = (X for name, X in self.properties if name in (*FLIPS, Property.SYMPLECTIC))
        found: set[Any] = set()
        for e in *(sympy.Tuple(*sides) for sides in self.equations), *closed:
            inner = [self.definitions[X] for X in self.needs(e) & set(self.definitions)]
            found |= self.needs(e) | (_scalar_symbols(sympy.Tuple(e, *inner)) - self.times_of(e))
        return found

    def times_of(self, equation: Any) -> set[sympy.Symbol]:
        """The variables for all values of which an equation holds.

        Each matrix symbol in it must be known to vary, since one that is taken to be constant may
        have been meant to vary with the others.
        """
        unknowns = self.needs(equation) - set(self.definitions)
        symbols = {X for X in unknowns if isinstance(X, MatrixSymbol)}
        times = {t for X, t in self.varying if X in unknowns}
        return {t for t in times if all((X, t) in self.varying for X in symbols)}

    @cached_property
    def flips(self) -> frozenset[Flip]:
        """The flips that a proof may need."""
        names = {name for name, _ in self.facts.properties}
        conjugates = bool(names & {Property.HERMITIAN, Property.POSITIVE, Property.REAL})
        conjugates |= self.everything.has(*CONJUGATING, BosonOp, sympy.Integral)
        if self.has_operators:
            return closure({ADJOINT}) if conjugates else frozenset()
        transposes = bool(names) or self.everything.has(sympy.Transpose, sympy.Trace, sympy.Sum)
        return closure(
            {TRANSPOSE, CONJUGATE} if conjugates else {TRANSPOSE} if transposes else set()
        )

    def note(self) -> None:
        """Put the assumptions into the record of the proof."""
        for name, X in self.facts.properties:
            note_assumption(name.value, X)
        for sides in (*self.facts.equations, *self.implied):
            equation = sympy.Eq(*sides, evaluate=False)
            times = self.times_of(equation) | {t for _, t in self.rates if equation.has(Derivative)}
            names = ", ".join(sorted(map(str, times)))
            note_assumption(names and f"for all {names}", equation)
        for X, t in sorted(self.varying, key=str):
            if isinstance(X, MatrixSymbol):
                note_assumption(f"may depend on {t}", X)
        for power in self.everything.atoms(sympy.MatPow):
            if not power.exp.is_integer:
                note_assumption("has no negative eigenvalue", unwrapped(power.base))
        for logarithm in self.everything.atoms(sympy.log):
            if not logarithm.is_commutative:
                note_assumption("has no negative eigenvalue", logarithm.args[0])


def unwrapped(e: Expr) -> Expr:
    """What a Held matrix holds."""
    return unwrapped(e.args[0]) if isinstance(e, Held) else e


def unknowns_of(e: Any) -> set[Expr]:
    """The matrix symbols and operators. A creation operator counts as its annihilation operator."""
    if isinstance(e, BosonOp):
        return {BosonOp(e.name)}
    is_named = isinstance(e, MatrixSymbol | Operator | sympy.Symbol | AppliedUndef)
    if is_named and not e.is_commutative:
        return {e}
    return set().union(*map(unknowns_of, e.args))


def _scalar_symbols(e: Any) -> set[sympy.Symbol]:
    """Without the names of operators, which are symbols too."""
    if isinstance(e, Operator) or e.is_Symbol:
        return {e} if e.is_Symbol and e.is_commutative else set()
    return set().union(*map(_scalar_symbols, e.args))


def _commutators(everything: sympy.Tuple, facts: Facts) -> Iterator[tuple[Expr, Expr]]:
    """Those that SymPy knows. Two modes commute, unless one equation of the claim holds both."""
    operators = {X for X in unknowns_of(everything) if isinstance(X, Operator)}
    operators |= {Dagger(X) for X in operators if isinstance(X, BosonOp)}
    linked = [unknowns_of(sympy.Tuple(*sides)) for sides in facts.equations]
    for X, Y in itertools.combinations(sorted(operators, key=sympy.default_sort_key), 2):
        pair = unknowns_of(sympy.Tuple(X, Y))
        are_modes = isinstance(X, BosonOp) and isinstance(Y, BosonOp)
        are_apart = are_modes and not any(pair <= each for each in linked)
        value = Commutator(X, Y).doit(**({"independent": True} if are_apart else {}))
        if sympy.expand(value - X * Y + Y * X) != 0:
            yield X * Y - Y * X, value.xreplace({hbar: HBAR})
