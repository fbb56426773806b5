"""Limits, of functions and of narrowing peaks that tend to a delta."""

from __future__ import annotations

from functools import partial

import sympy
from sympy import Expr, I, S, Symbol, oo

from symmt.proof.lemmas import limits as lemmas
from symmt.proof.prover.calculus import expansions
from symmt.proof.prover.calculus.conditions import (
    NoRule,
    expect,
    first_that_applies,
    giving_up,
    real_part,
)
from symmt.proof.prover.calculus.integrals import Evaluate, integrate
from symmt.proof.prover.calculus.terms import coefficients, terms
from symmt.proof.prover.domain import NONPOSITIVE, REAL
from symmt.proof.prover.scalars import is_zero
from symmt.proof.prover.scalars.cases import Unsettled
from symmt.proof.prover.scalars.signs import is_nonzero, is_real, signs
from symmt.proof.prover.scalars.substitution import substitute
from symmt.proof.work import note_step

_SIDES = {"+": (1,), "-": (-1,), "+-": (1, -1)}


def limit(e: sympy.Limit, evaluated: Evaluate, is_weak: bool) -> Expr:
    """The value, or the limit itself if no rule applies. A weak limit may be a delta."""
    body, x, point, direction = e.args
    with giving_up(e):
        point = evaluated(point)
        values = [_one_side(body, x, point, s, evaluated, is_weak) for s in _SIDES[str(direction)]]
        are_finite = not any(value.is_infinite for value in values)
        expect(values[0] == values[-1] or (are_finite and is_zero(values[0] - values[-1])))
        note_step(f"take the limit in {x.name}, by expanding", values[0])
        return values[0]
    return e


def _one_side(
    body: Expr, x: Symbol, point: Expr, side: int, evaluated: Evaluate, is_weak: bool
) -> Expr:
    if point is oo:  # the variable may be the limit of a sum, and so must stay an integer
        ends = (each.limits[-1][2] for each in body.atoms(sympy.Sum, sympy.Product))
        counts = any((end - x).is_Integer for end in ends)
        t = sympy.Dummy(x.name, positive=True, integer=x.is_integer or counts or None)
        value = {x: t}
    else:
        t, value = expansions.near(x, point, side)
        point = S.Zero
    f = expansions.eventually(lambda: evaluated(substitute(body, value)), t, point)
    try:
        return first_that_applies(lambda: expansions.limit(f, t, point, 1))
    except (NoRule, Unsettled) as obstacle:
        others = sorted(f.free_symbols - {t}, key=str) if is_weak else ()
        peaks = [y for y in others if signs(y) == REAL and not y.is_integer]
        try:
            return first_that_applies(*(partial(_as_delta, f, y, t, point) for y in peaks))
        except (NoRule, Unsettled):
            raise obstacle from None


def _as_delta(f: Expr, y: Symbol, t: Symbol, point: Expr) -> Expr:
    """A peak tends to m delta(y - c) if its transform is bounded, and tends to m exp(-ikc)."""
    expect(not f.has(sympy.DiracDelta) and (f.has(sympy.exp) or f.is_rational_function(y)))
    k, found = sympy.Dummy("k", positive=True), []
    for side in (1, -1):
        transform = partial(integrate, f * sympy.exp(-I * side * k * y), y, -oo, oo)
        spectrum = terms(expansions.eventually(transform, t, point), k)
        expect(len(spectrum) == 1)
        mass, exponent, other = spectrum[0]
        expect(other == 1 and not mass.has(k) and signs(real_part(exponent)) <= NONPOSITIVE)
        found.append(
            [expansions.limit(c, t, point, 1) for c in (mass, *coefficients(exponent, k, 2)[1:])]
        )
    expect(not sympy.Tuple(*found[0], *found[1]).has(oo, -oo))
    (mass, slope, width), (other_mass, other_slope, other_width) = found
    expect(all(map(is_zero, (mass - other_mass, slope + other_slope, width, other_width))))
    expect(is_nonzero(mass) and is_real(I * slope))
    return lemmas.NASCENT_DELTA(mass) * sympy.DiracDelta(y - I * slope)
