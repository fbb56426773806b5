"""Bound variables whose range leaves their own assumptions for some values of the claim's symbols.

SymPy has simplified the body by those assumptions, so the prover and the referee would agree on a
claim that the author did not write. The ends of each range become a small claim of their own.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symmt.proof.prover.deciding import decide
from symmt.proof.referee.ruling import Referee
from symmt.proof.statement.conventions import BINDERS, WITH_LIMITS, implied_by_place
from symmt.proof.statement.facts import Facts
from symmt.proof.statement.sides import Pair
from symmt.proof.work import recording

_FAR = sp.S(10**9)  # a variable on its way to a limit is this large, or as near


def require_kept(sides: sp.Tuple, facts: Facts) -> None:
    """Raises ValueError if the referee finds a way out; or no point, and the prover no proof."""
    whole = sp.Tuple(sides, *facts.conditions, *facts.equations)
    for x, end, pair, reached in dict.fromkeys(_duties(whole, {}, ())):
        sizes = {n for X in whole.atoms(sp.MatrixSymbol) for n in sp.Tuple(*X.shape).free_symbols}
        implied = [*implied_by_place(whole), *((n, ("integer", "positive"), "") for n in sizes)]
        kinds = [getattr(sp.Q, name)(n) for n, names, _ in implied for name in names]
        known = Facts(conditions=(*facts.conditions, *reached, *sorted(kinds, key=str)))
        (referee := Referee([(pair, "==")], known, None)).look(40, 15_000)
        with recording():
            is_kept = referee.points or decide(pair, "==", known, False).verdict == "proved"
        if referee.refuted or not is_kept:
            raise ValueError(
                f"{x} is bound to reach {end}, which its assumptions may rule out, and SymPy may "
                "have simplified by them. Assume more of that, or bind a symbol that assumes "
                f'less, such as Symbol("{x}").'
            )


def _duties(e: Any, outer: dict[Any, Any], reached: tuple[Any, ...]) -> Iterator[tuple[Any, ...]]:
    """A variable, a value of it, sides that are equal if it may take that, and when it does.

    `outer` has what stands for each variable that is bound around e.
    """
    if not e.has(*BINDERS, sp.Subs):
        return
    for x, *ends in _ranges(e):
        low, high = (end.xreplace(outer) for end in ends)
        is_discrete = isinstance(e, sp.Sum | sp.Product)
        if is_discrete and (high - low).is_negative:  # otherwise it isn't meant to run backwards
            low, high = high + 1, low - 1
        y = sp.Dummy(str(x), real=True, integer=is_discrete or None)
        gaps = [gap for gap in (y - low, high - y) if not gap.has(sp.oo, -sp.oo)]
        if is_discrete and len(gaps) == 2:
            reached += (sp.Ge(high, low, evaluate=False),)
        if is_discrete and high == low - 1:
            return
        for end in low, high:
            u = (end if x.is_nonnegative else -end) - int(bool(is_discrete and x.is_nonzero))
            if (x.is_nonnegative or x.is_nonpositive) and not u.is_extended_nonnegative:
                yield x, end, Pair("", sp.Abs(u, evaluate=False), u), reached
            if x.is_integer and isinstance(e, sp.Subs) and not end.is_integer:
                yield x, end, Pair("", sp.floor(end, evaluate=False), end), reached
        if not isinstance(e, WITH_LIMITS):
            side = sp.S(f"{str(e.args[3])[0]}1") if isinstance(e, sp.Limit) else 0
            y, gaps = sp.sign(low) * _FAR if low.is_infinite else low + side / _FAR, []
        elif not is_discrete:  # its ends may be in either order
            gaps = [sp.Mul(*gaps) * (-1 if low is sp.oo or high is -sp.oo else 1)] if gaps else []
        outer = outer | {x: y}
        reached += tuple(sp.Ge(gap, 0, evaluate=False) for gap in gaps)
    for part in e.args:
        yield from _duties(part, outer, reached)


def _ranges(e: Any) -> list[Any]:
    """Each scalar variable that e binds, with its two ends, from the outermost."""
    found = (
        [each for each in e.limits[::-1] if len(each) == 3] if isinstance(e, WITH_LIMITS) else []
    )
    if isinstance(e, sp.Limit):
        found = [(e.args[1], e.args[2], e.args[2])]
    elif isinstance(e, sp.Subs) and not isinstance(getattr(e.expr, "expr", None), AppliedUndef):
        found = [(x, u, u) for x, u in zip(e.variables, e.point, strict=True)]
    return [each for each in found if each[0].is_Symbol]
