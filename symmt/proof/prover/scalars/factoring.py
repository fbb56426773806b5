"""Factoring an expression as a rational function of its symbols, functions and roots."""

from __future__ import annotations

from functools import lru_cache

import sympy
from sympy import Expr

LARGEST = 120  # operations in an expression that is rewritten; factoring stalls not far beyond


@lru_cache(4096)
def factored(e: Expr) -> Expr:
    """As a product over the rationals, if it is small. Factoring with i is far slower."""
    if e.is_Atom or sympy.count_ops(e) > LARGEST or e.has(sympy.MatrixExpr):
        return e
    # Functions and roots stand aside as symbols, or SymPy would expand their arguments.
    atoms = [a for a in generators(e) if not (a.is_Symbol or isinstance(a, sympy.exp))]
    names = {atom: sympy.Dummy() for atom in sorted(atoms, key=sympy.default_sort_key)}
    number, rest = sympy.factor(e.xreplace(names)).as_coeff_Mul()
    rest = rest.xreplace({name: atom for atom, name in names.items()})
    return sympy.Mul(number, rest, evaluate=False) if rest.is_Add and number != 1 else number * rest


def generators(e: Expr) -> set[Expr]:
    """The parts of which the expression is a rational function."""
    if e.is_Add or e.is_Mul or is_integer_power(e):
        return set().union(*map(generators, e.args))
    return set() if e.is_Rational else {e}


def is_integer_power(e: Expr) -> bool:
    return bool(e.is_Pow and e.exp.is_Integer)
