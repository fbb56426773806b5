"""What is known about scalars during a proof, beyond the assumptions on their symbols.

A fact says which signs an expression may have. The facts are held in a context variable: `given`
adds to them, and so does each split into cases.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar
from typing import Any, NamedTuple

import sympy
from sympy import Expr

from symmt.proof.statement.conventions import BINDERS

NONREAL = 1j  # the "sign" of a number off the real axis
Signs = frozenset[complex]

ZERO, POSITIVE, NEGATIVE = Signs({0}), Signs({1}), Signs({-1})
NONNEGATIVE, NONPOSITIVE = ZERO | POSITIVE, ZERO | NEGATIVE
REAL = NONNEGATIVE | NEGATIVE
ANY = REAL | {NONREAL}
NONZERO = ANY - ZERO
SIGNS_OF = {
    "==": ZERO,
    "!=": NONZERO,
    ">": POSITIVE,
    ">=": NONNEGATIVE,
    "<": NEGATIVE,
    "<=": NONPOSITIVE,
}

POLYNOMIALS = (
    sympy.hermite, sympy.hermite_prob, sympy.laguerre, sympy.assoc_laguerre, sympy.legendre,
    sympy.chebyshevt, sympy.chebyshevu,
)  # fmt: skip


class Fact(NamedTuple):
    """The expression has one of these signs."""

    expression: Expr
    signs: Signs


_facts: ContextVar[tuple[Fact, ...]] = ContextVar("facts", default=())


def sum_of(first: Signs, second: Signs) -> Signs:
    """The signs that a sum can have."""

    def possible(a: complex, b: complex) -> Signs:
        if NONREAL in (a, b):
            return ANY if a == b else Signs({NONREAL})
        return REAL if a * b == -1 else Signs({a or b})

    return Signs().union(*(possible(a, b) for a in first for b in second))


def product_of(first: Signs, second: Signs) -> Signs:
    """The signs that a product can have."""

    def possible(a: complex, b: complex) -> Signs:
        if a == b == NONREAL:
            return NONZERO
        return Signs({NONREAL if (a * b).imag else a * b})

    return Signs().union(*(possible(a, b) for a in first for b in second))


def as_condition(fact: Fact) -> Any:
    """The fact as a SymPy relation or predicate."""
    relation = next((name for name, signs in SIGNS_OF.items() if signs == fact.signs), None)
    if relation is None:
        return sympy.Q.real(fact.expression)
    return sympy.Rel(fact.expression, 0, relation, evaluate=False)


def known_facts() -> tuple[Fact, ...]:
    """The facts that hold at this point of the proof."""
    return _facts.get()


@contextlib.contextmanager
def knowing_only(*facts: Fact) -> Iterator[None]:
    """Put these facts in place of the known ones, in the body."""
    token = _facts.set(tuple(dict.fromkeys(facts)))
    try:
        yield
    finally:
        _facts.reset(token)


def assuming(*facts: Fact) -> contextlib.AbstractContextManager[None]:
    """Add these facts to the known ones, in the body."""
    return knowing_only(*known_facts(), *facts)


def where_defined(*expressions: Expr) -> contextlib.AbstractContextManager[None]:
    """Assume, in the body, that no denominator of these expressions is zero."""
    return assuming(*(Fact(d, NONZERO) for e in expressions for d in denominators(e)))


def denominators(e: Any) -> list[Expr]:
    """The factors at whose zeros the expression is not defined, other than numbers."""
    found: list[Expr] = []
    parts = sympy.preorder_traversal(e)
    for part in parts:
        # A branch or a term that has a pole may never be used.
        if isinstance(part, (*BINDERS, sympy.Piecewise, sympy.Subs, sympy.Order, sympy.MatrixExpr)):
            parts.skip()
            if isinstance(part, BINDERS):
                bound = part.args[1:2] if isinstance(part, sympy.Limit) else part.variables
                found += [d for d in denominators(part.args[0]) if not d.has(*bound)]
        elif (part.is_Pow and part.exp.is_negative) or isinstance(part, sympy.log):
            found += factors(part.args[0])
        elif isinstance(part, sympy.tan | sympy.sec):
            found.append(sympy.cos(part.args[0]))
        elif isinstance(part, sympy.cot | sympy.csc):
            found.append(sympy.sin(part.args[0]))
        elif isinstance(part, sympy.coth | sympy.csch):
            found.append(sympy.sinh(part.args[0]))
    return [d for d in dict.fromkeys(found) if d.free_symbols]


def factors(e: Expr) -> list[Expr]:
    """The factors of a product as it is written, without their rational exponents."""
    bases = (f.base if f.is_Pow and f.exp.is_Rational else f for f in sympy.Mul.make_args(e))
    return [each for base in bases for each in (factors(base) if base.is_Mul else [base])]
