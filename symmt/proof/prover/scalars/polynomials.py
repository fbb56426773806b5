"""The exact signs of a rational function of one real variable, where some facts hold.

The real roots of all the numerators and denominators cut the line into pieces on which every sign
is constant. SymPy isolates the roots in exact arithmetic.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import sympy
from sympy import Expr, Poly, Symbol

from symmt.proof.prover.domain import Fact, Signs


def polynomial_signs(e: Expr, x: Symbol, facts: Sequence[Fact]) -> Signs:
    """The signs that e takes where it is defined and the facts hold. Coefficients are rational."""
    functions = [e, *(fact.expression for fact in facts)]
    pairs = [[Poly(part, x) for part in sympy.fraction(sympy.together(f))] for f in functions]
    primes = list({p.monic() for pair in pairs for part in pair for p, _ in part.factor_list()[1]})
    roots = sympy.intervals(primes, strict=True) if primes else []
    ends = [end for interval, _ in roots for end in interval] or [sympy.S.Zero]
    # A place is a rational point, with the prime factor whose root it stands for, if any.
    between = [(a[0][1] + b[0][0]) / 2 for a, b in itertools.pairwise(roots)]
    places = [(point, None) for point in (ends[0] - 1, *between, ends[-1] + 1)]
    places += [(interval[0], primes[next(iter(which))]) for interval, which in roots]

    def sign(polynomial: Poly, point: Expr, prime: Poly | None) -> int:
        if prime is not None and polynomial.rem(prime).is_zero:
            return 0
        return int(sympy.sign(polynomial.eval(point)))

    found = set()
    for place in places:
        values = [(sign(top, *place), sign(bottom, *place)) for top, bottom in pairs]
        if all(bottom for _, bottom in values):
            own, *others = (top * bottom for top, bottom in values)
            if all(each in fact.signs for each, fact in zip(others, facts, strict=True)):
                found.add(own)
    return Signs(found)
