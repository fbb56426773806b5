"""Heaviside's step and Dirac's delta, as distributions.

Along one variable, an expression is a regular part plus constants times derivatives of deltas at
single points. A function that multiplies a delta must have as many continuous derivatives there as
the delta's order, so that a product such as sign(x) delta(x) has no value.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import sympy
from sympy import DiracDelta, Expr, S, Symbol, oo

from symmt.proof.lemmas import limits as lemmas
from symmt.proof.prover.calculus.analytic import is_analytic
from symmt.proof.prover.calculus.conditions import expect
from symmt.proof.prover.calculus.expansions import LOG, limit, near, series
from symmt.proof.prover.calculus.terms import coefficients
from symmt.proof.prover.domain import NONZERO, Fact, factors, knowing_only
from symmt.proof.prover.scalars import is_zero, reduces_to_zero
from symmt.proof.prover.scalars.cases import vanishes
from symmt.proof.prover.scalars.factoring import factored
from symmt.proof.prover.scalars.signs import is_nonzero, is_real, signs
from symmt.proof.prover.scalars.substitution import substitute

Deltas = dict[tuple[Expr, int], Expr]  # the weight at each point and order
JUMPS = (sympy.Heaviside, sympy.sign, sympy.Abs, sympy.Piecewise, sympy.Max, sympy.Min)


def separate(f: Expr, x: Symbol) -> tuple[Expr, Deltas]:
    """The regular part along x, and the deltas. Deltas in other variables count as constants."""
    regular = S.Zero
    weights: Deltas = defaultdict(int)
    for delta, g in _by_delta(f, x).items():
        if delta == 1:
            regular = g
            continue
        for point, order, factor in _at_roots(delta, x):
            point = next((p for p, _ in weights if reduces_to_zero(p - point)), point)
            for k, c in enumerate(_taylor_coefficients(g * factor, x, point, order)):
                weights[point, order - k] += lemmas.TIMES_DELTA(order, k) * c
    return regular, weights


def in_components(f: Expr) -> dict[Expr, Expr]:
    """The coefficient of each product of deltas, and under the key 1 the regular part."""
    deltas = f.atoms(DiracDelta)
    if not deltas:
        return {S.One: f}
    variables = {x for delta in deltas for x in delta.free_symbols if not x.is_integer}
    expect(variables and all(delta.args[0].free_symbols for delta in deltas))

    def rank(x: Symbol) -> tuple[int, int, str]:
        """A variable ranges widely, and each delta's argument plainly moves with it."""
        return -len(signs(x, 0)), -sum(is_nonzero(d.args[0].diff(x)) for d in deltas), x.name

    x = min(variables, key=rank)
    regular, weights = separate(f, x)
    found = in_components(regular)
    for (point, order), weight in weights.items():
        arguments = (x - point, order) if order else (x - point,)
        for key, c in in_components(weight).items():
            found[DiracDelta(*arguments, evaluate=False) * key] = c
    return found


def sift(deltas: Deltas, low: Expr, high: Expr) -> Expr:
    """The integral of the deltas. A delta at an end of the range has no agreed value."""

    def primitive(u: Expr, order: int) -> Expr:
        if u.has(oo, -oo):
            return sympy.Integer(order == 0 and not u.has(-oo))
        expect(not reduces_to_zero(u))
        if len(side := signs(u)) == 1:
            return sympy.Integer(order == 0 and side == {1})
        return DiracDelta(u, order - 1) if order else sympy.Heaviside(u)

    def gap(end: Expr, point: Expr) -> Expr:
        return end if end.is_infinite else end - point

    lemmas.SIFTING.note()
    return sympy.Add(
        *(
            c * (primitive(gap(high, p), n) - primitive(gap(low, p), n))
            for (p, n), c in deltas.items()
        )
    )


def has_deltas(e: Expr) -> bool:
    """Whether it holds a delta, or the derivative of a step."""
    return e.has(DiracDelta) or any(d.has(*JUMPS) for d in e.atoms(sympy.Derivative))


def derivative(f: Expr, x: Symbol, crossings: list[Expr]) -> Expr:
    """The derivative between the jumps, plus a delta for each: at a step, or a crossing's zero."""
    regular, weights = separate(f, x)
    between = regular.diff(x).replace(
        lambda d: isinstance(d, DiracDelta) and d.has(x), lambda _: S.Zero
    )
    total = between + sympy.Add(*(c * DiracDelta(x - p, n + 1) for (p, n), c in weights.items()))
    points: list[Expr] = []
    for u in jump_arguments(regular) + crossings:
        for point in _simple_roots(u, x) if u.has(x) else ():
            if not any(vanishes(point - other) for other in points):
                points.append(point)
                above, below = (limit(regular, x, point, side) for side in (1, -1))
                expect(not (above.is_infinite or below.is_infinite))
                if not is_zero(above - below):
                    total += lemmas.JUMP(above, below) * DiracDelta(x - point)
    return total


def jump_arguments(e: Expr, kinds: tuple[type, ...] = JUMPS) -> list[Expr]:
    """The expressions at whose zeros a function changes from one piece to the next."""
    found = set()
    for f in e.atoms(*kinds):
        if isinstance(f, sympy.Piecewise):
            found |= {c.lhs - c.rhs for _, when in f.args for c in when.atoms(sympy.Rel)}
        elif isinstance(f, sympy.Max | sympy.Min):
            found |= {a - b for k, a in enumerate(f.args) for b in f.args[:k]}
        else:
            found.add(f.args[0])
    return sorted(found, key=sympy.default_sort_key)


def off_the_jumps(e: Expr, kinds: tuple[type, ...] = (*JUMPS, DiracDelta)) -> list[Fact]:
    """Facts that leave out the jumps, where these are isolated: distributions do not see them."""

    def is_isolated(u: Expr) -> bool:
        variables = (
            x for x in u.free_symbols if x.is_real and not x.is_integer and u.is_polynomial(x)
        )
        with knowing_only():
            return any(not is_zero(u.diff(x)) for x in variables)

    arguments = (u for u in jump_arguments(e, kinds) if u.free_symbols <= e.free_symbols)
    return [Fact(u, NONZERO) for u in arguments if is_isolated(u)]


def _by_delta(f: Expr, x: Symbol) -> dict[Expr, Expr]:
    """f as a sum of delta times function. In a product of deltas, the first is taken."""
    if not any(delta.has(x) for delta in f.atoms(DiracDelta)):
        return {S.One: f}
    if isinstance(f, DiracDelta):
        return {f: S.One}
    expect(f.is_Add or f.is_Mul)
    parts = [_by_delta(part, x) for part in f.args]
    found: dict[Expr, Expr] = defaultdict(int)
    if f.is_Add:
        for part in parts:
            for delta, g in part.items():
                found[delta] += g
        return found
    k = next(k for k, part in enumerate(parts) if set(part) != {1})
    rest = sympy.Mul(*f.args[:k], *f.args[k + 1 :])
    for delta, g in parts[k].items():
        for inner, h in (_by_delta(g * rest, x) if delta == 1 else {delta: g * rest}).items():
            found[inner] += h
    return found


def _simple_roots(u: Expr, x: Symbol) -> list[Expr]:
    """The real roots of a product of linear factors, and of factors that have none."""
    roots = []
    for factor in factors(factored(u)):
        with knowing_only():  # a fact such as x > 0 must not hide a delta at the domain's edge
            may_vanish = factor.has(x) and (0 in signs(factor) or not factor.diff(x).has(x))
        if may_vanish:
            offset, slope = coefficients(factor, x, 1)
            expect(is_real(offset) and is_real(slope) and not vanishes(slope))
            roots.append(sympy.expand(-offset / slope))
    return roots


def _at_roots(delta: DiracDelta, x: Symbol) -> Iterator[tuple[Expr, int, Expr]]:
    """A delta of a function, as deltas at its roots: each with its order and its factor."""
    u, order = delta.args[0], (*delta.args, S.Zero)[1]
    expect(order.is_Integer and (order == 0 or not u.diff(x).has(x)))
    for root in _simple_roots(u, x):
        slope = substitute(u.diff(x), {x: root})
        expect(not vanishes(slope))
        yield root, int(order), lemmas.SCALED_DELTA(slope, order)


def _taylor_coefficients(g: Expr, x: Symbol, point: Expr, order: int) -> list[Expr]:
    """Those up to this order, which must be the same from both sides."""
    others = [delta for delta in g.atoms(DiracDelta) if delta.has(x)]
    smooth = g.xreplace({delta: sympy.Function("delta")(*delta.args) for delta in others})
    with knowing_only():
        is_smooth = is_analytic(smooth, x)
    if is_smooth or (order == 0 and _is_continuous(g, x)):
        return [substitute(g.diff(x, k), {x: point}) / sympy.factorial(k) for k in range(order + 1)]
    expect(not others)
    sides = []
    for side in (1, -1):
        t, value = near(x, point, side)
        found = series(substitute(g, value), t, sympy.Integer(order))
        expect(all(is_zero(c) for n, c in found.items() if n not in range(order + 1) or c.has(LOG)))
        sides.append([side**k * found.get(sympy.Integer(k), S.Zero) for k in range(order + 1)])
    expect(all(is_zero(a - b) for a, b in zip(*sides, strict=True)))
    return sides[0]


def _is_continuous(g: Expr, x: Symbol) -> bool:
    """Whether g is analytic but for conjugates and moduli that are factors."""
    powers = (f.base if f.is_Pow and f.exp.is_positive else f for f in sympy.Mul.make_args(g))
    inner = (f.args[0] if isinstance(f, sympy.conjugate | sympy.Abs) else f for f in powers)
    with knowing_only():
        return all(is_analytic(f, x) for f in inner)
