"""Special functions of symbolic degree, reduced by their recurrences.

Functions of one kind whose degrees differ by integers are all written in terms of the lowest two.
Since SymPy gives their derivatives by neighbouring degrees, their differential equations follow.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

import sympy
from sympy import Expr, assoc_laguerre, hermite, laguerre

from symmt.proof.lemmas import special as lemmas
from symmt.proof.prover.domain import denominators
from symmt.proof.prover.scalars.cases import vanishes
from symmt.proof.prover.scalars.factoring import factored
from symmt.proof.prover.scalars.normal_form import reduces_to_zero
from symmt.proof.prover.scalars.substitution import outer_parts

_WIDEST_FAMILY = 12  # degrees from lowest to highest; the expression doubles with each

# For each function: its recurrence, and the number of lower degrees that this needs.
_RECURRENCES: dict[Any, tuple[Callable[..., Expr], int]] = {
    hermite: (lemmas.HERMITE, 2),
    laguerre: (lambda n, x: lemmas.LAGUERRE(n, 0, x), 2),
    assoc_laguerre: (lemmas.LAGUERRE, 2),
    sympy.legendre: (lemmas.LEGENDRE, 2),
    sympy.besselj: (lambda *z: lemmas.BESSEL(*z)[0], 2),
    sympy.bessely: (lambda *z: lemmas.BESSEL(*z)[1], 2),
    sympy.besseli: (lambda *z: lemmas.BESSEL(*z)[2], 2),
    sympy.besselk: (lambda *z: lemmas.BESSEL(*z)[3], 2),
    sympy.chebyshevt: (lambda *z: lemmas.CHEBYSHEV(*z)[0], 2),
    sympy.chebyshevu: (lambda *z: lemmas.CHEBYSHEV(*z)[1], 2),
    sympy.uppergamma: (lemmas.INCOMPLETE_GAMMA, 1),
}
_KINDS = (*_RECURRENCES, sympy.hermite_prob, sympy.airyai)


def in_lowest_degrees(e: Expr) -> Expr:
    """The expression in as few special functions as the recurrences allow."""
    if not e.has(*_KINDS):
        return e
    e = e.xreplace({f: _in_plainer_functions(f) for f in outer_parts(e, *_KINDS)})
    e = _with_one_laguerre_order(_hermite_as_laguerre(_with_one_hermite_argument(e)))
    for kind, (recurrence, needed) in _RECURRENCES.items():
        while highest := _above_lowest(outer_parts(e, kind), lambda f: f.args[0], needed):
            e = e.xreplace({f: _without_new_poles(recurrence(*f.args), f) for f in highest})
    return _with_wronskian(e)


def _in_plainer_functions(f: Expr) -> Expr:
    z = f.args[-1]
    if isinstance(f, sympy.hermite_prob):
        return lemmas.PROBABILISTS_HERMITE(*f.args)
    is_chebyshev = isinstance(f, sympy.chebyshevt | sympy.chebyshevu) and f.args[0].is_integer
    if is_chebyshev and isinstance(z, sympy.cos | sympy.cosh):
        angle = z.args[0] * (sympy.I if isinstance(z, sympy.cosh) else 1)
        value = lemmas.CHEBYSHEV_OF_COSINE(f.args[0], angle)[isinstance(f, sympy.chebyshevu)]
        return _without_new_poles(value, f)
    for side in (1, -1) if isinstance(f, sympy.airyai) else ():
        if (turn := sympy.exp(side * 2 * sympy.pi * sympy.I / 3)) in sympy.Mul.make_args(z):
            return lemmas.AIRY_TURNED(side, z / turn)
    return f


def _above_lowest(calls: Iterable[Expr], index: Callable[[Expr], Expr], gap: int) -> list[Expr]:
    """In each family, the calls of the highest index, if that is `gap` or more above the lowest."""
    families = defaultdict(list)
    for f in calls:
        offset, rest = sympy.expand(index(f)).as_coeff_Add()
        families[rest, offset % 1].append((offset, f))
    found = []
    for members in families.values():
        low, high = (end(offset for offset, _ in members) for end in (min, max))
        found += [
            f for offset, f in members if offset == high and gap <= high - low <= _WIDEST_FAMILY
        ]
    return found


def _without_new_poles(value: Expr, old: Expr) -> Expr:
    if any(vanishes(d) for d in denominators(value) if d not in denominators(old)):
        raise ZeroDivisionError(f"the recurrence does not reach {old}")
    return value


def _with_one_laguerre_order(e: Expr) -> Expr:
    def order(f: Expr) -> Expr:
        return f.args[1] if isinstance(f, assoc_laguerre) else sympy.S.Zero

    while lowest := _above_lowest(outer_parts(e, laguerre, assoc_laguerre), lambda f: -order(f), 1):
        e = e.xreplace({f: lemmas.LAGUERRE_ORDER(f.args[0], order(f), f.args[-1]) for f in lowest})
    return e


def _hermite_as_laguerre(e: Expr) -> Expr:
    if not any((f.args[1] - sympy.S.Half).is_Integer for f in outer_parts(e, assoc_laguerre)):
        return e
    values = {}
    for f in outer_parts(e, hermite):
        for parity in (0, 1):
            if (m := sympy.expand((f.args[0] - parity) / 2)).is_integer and m.is_nonnegative:
                values[f] = lemmas.HERMITE_AS_LAGUERRE(m, f.args[1])[parity]
    return e.xreplace(values)


def _with_one_hermite_argument(e: Expr) -> Expr:
    """Use parity where two arguments have the same square, and at the argument 0."""
    calls = [f for f in outer_parts(e, hermite) if f.args[0].is_integer]
    arguments = sorted({f.args[1] for f in calls}, key=lambda u: (sympy.count_ops(u), str(u)))
    for v, u in itertools.combinations(arguments, 2):
        if reduces_to_zero(u**2 - v**2) and not reduces_to_zero(u - v):
            sign = sympy.S.NegativeOne if reduces_to_zero(u + v) else factored(u / v)
            sign = _without_new_poles(sign, u)
            e = e.xreplace(
                {f: lemmas.HERMITE_PARITY(f.args[0], sign, v) for f in calls if f.args[1] == u}
            )
    return e


def _with_wronskian(e: Expr) -> Expr:
    for f in outer_parts(e, sympy.airybiprime):
        if e.has(ai := sympy.airyai(*f.args)):
            e = sympy.expand(e, deep=False).subs(ai * f, lemmas.AIRY_WRONSKIAN(*f.args))
    return e
