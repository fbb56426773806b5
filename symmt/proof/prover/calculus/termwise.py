"""Comparing sums and integrals that have no closed form, by their terms and integrands."""

from __future__ import annotations

import contextlib
from collections import defaultdict
from functools import partial
from typing import Any

import sympy
from sympy import Expr, Integral, S, Sum, Symbol, oo
from sympy.core.function import AppliedUndef

from symmt.proof.prover.calculus.conditions import NoRule
from symmt.proof.prover.calculus.integrals import inside, variable_between
from symmt.proof.prover.calculus.intervals import with_antiderivative
from symmt.proof.prover.calculus.sums import within
from symmt.proof.prover.calculus.terms import products
from symmt.proof.prover.domain import assuming
from symmt.proof.prover.scalars.cases import Prover, sign_of, vanishes
from symmt.proof.prover.scalars.signs import is_nonzero, is_positive, is_real
from symmt.proof.prover.scalars.substitution import outer_parts, outermost, substitute
from symmt.proof.work import note_step, tentatively


def termwise(residual: Expr, prove: Prover) -> int:
    """Whether the residual is zero because what stands under like signs adds up to zero."""
    names = {part: sympy.Dummy() for part in outer_parts(residual, Sum, Integral)}
    linear = residual.xreplace(names)
    weights = {part: linear.diff(name) for part, name in names.items()}
    is_linear = not any(weight.has(*names.values()) for weight in weights.values())
    if not (names and is_linear and linear.is_polynomial(*names.values())):
        return False
    groups: dict[tuple[Any, Expr, Expr], list[tuple[Expr, Symbol]]] = defaultdict(list)
    for part, weight in weights.items():
        body, x, low, high = _in_standard_range(part)
        groups[part.func, low, high].append((weight * body, x))
    rest = linear.xreplace(dict.fromkeys(names.values(), S.Zero))
    left_over = [
        (key, members) for key, members in groups.items() if not _cancel(*key, members, prove)
    ]
    if len(names) == 1 and left_over and isinstance(part, Integral):
        return not vanishes(weight) and _is_antiderivative(part, -rest / weight, prove)
    if any(len(members) == 1 for _, members in left_over):
        return False
    for (kind, low, high), members in left_over:  # joined, they may have a closed form
        x = members[0][1]
        rest += kind(sympy.Add(*(substitute(body, {y: x}) for body, y in members)), (x, low, high))
    return prove(rest)


def _is_antiderivative(e: Integral, value: Expr, prove: Prover) -> int:
    """Where a limit is a symbol, the claimed value is itself the antiderivative to be verified."""
    body, u, low, high = outermost(e)
    for x, side in (high, 1), (low, -1):
        if x.is_Symbol and x.is_real and not body.has(x):
            is_reversed = not (low is -oo or high is oo) and sign_of(high - low) < 0
            ends = (high, low) if is_reversed else (low, high)
            y = variable_between(u.name, *ends, body)
            f, F = substitute(body, {u: y}), side * substitute(value, {x: y})
            with contextlib.suppress(NoRule), assuming(*inside(y, *ends)):
                found = with_antiderivative(f, F, y, *ends)
                return prove((-found if is_reversed else found) - value)
    return False


def with_constants_outside(e: Expr) -> Expr:
    """Each finite sum as a combination of sums whose terms have no constant factor."""

    def split(part: Expr) -> Expr:
        body, k, low, high = outermost(part)
        if low.is_infinite or high.is_infinite:
            return part
        if not body.free_symbols & sympy.Tuple(low, high).free_symbols:
            return part
        try:
            terms = products(sympy.expand(body), k, waves=False)
        except NoRule:
            return part
        pairs = (
            t.as_independent(k, as_Add=False) for term in terms for t in sympy.Add.make_args(term)
        )
        return sympy.Add(*(c * Sum(term, (k, low, high)) for c, term in pairs))

    return e.xreplace({part: split(part) for part in outer_parts(e, Sum)})


def _in_standard_range(e: Expr) -> tuple[Expr, Symbol, Expr, Expr]:
    """Start a sum at 0. In an integral, make an undefined function's argument the variable."""
    body, x, low, high = outermost(e)
    if isinstance(e, Sum):
        if low.is_infinite:
            return body, x, low, high
        return substitute(body, {x: x + low}), x, S.Zero, sympy.expand(high - low)
    calls = sorted(
        (f for f in body.atoms(AppliedUndef) if f.has(x)), key=lambda f: (f.name, str(f))
    )
    u = next((a for f in calls for a in f.args if a.has(x)), x)
    slope, offset = u.diff(x), u.subs(x, 0)
    if u == x or not u.free_symbols - {x} <= e.free_symbols or slope.has(x):
        return body, x, low, high
    if not (is_real(slope) and is_real(offset) and is_nonzero(slope)):
        return body, x, low, high
    y = sympy.Dummy(x.name, real=True)
    body = substitute(body, {x: (y - offset) / slope})
    if (low, high) == (-oo, oo):
        return body / sympy.Abs(slope), y, low, high
    if not (is_positive(slope) or is_positive(-slope)):
        return outermost(e)
    side = 1 if is_positive(slope) else -1
    ends = [
        side * end if end.is_infinite else sympy.expand(slope * end + offset) for end in (low, high)
    ]
    return side * body / slope, y, *ends[::side]


def _cancel(
    kind: type, low: Expr, high: Expr, members: list[tuple[Expr, Symbol]], prove: Prover
) -> bool:
    """Whether the members add up to zero, as they stand or with the range reflected."""
    if kind is Sum:
        x = sympy.Dummy(
            "k", integer=True, nonnegative=(low == 0 and bool(within(low, low, high))) or None
        )
        facts = within(x, low, high)
    else:
        x = variable_between("u", low, high, sympy.Tuple(*(body for body, _ in members)))
        facts = inside(x, low, high)
    total = sympy.Add(*(substitute(body, {y: x}) for body, y in members))
    attempts = [total]
    # An odd integrand that diverges at infinity must not pass for zero.
    if (low, high) == (-oo, oo) and len(members) > 1:
        attempts.append(total + substitute(total, {x: -x}))
    elif not (low.is_infinite or high.is_infinite) and (kind is Sum or len(members) > 1):
        attempts.append(total + substitute(total, {x: low + high - x}))

    def is_zero(e: Expr) -> int:
        note_step("compare what stands under the " + ("sums" if kind is Sum else "integrals"))
        return prove(e)

    with assuming(*facts):
        return any(tentatively(partial(is_zero, e)) for e in attempts)
