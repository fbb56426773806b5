"""A sum or an integral with no closed form is a number only if it converges."""

from __future__ import annotations

from typing import Any

import sympy
from sympy import Expr, S, Symbol, oo
from sympy.core.function import AppliedUndef

from symmt.proof.prover.calculus import evaluated
from symmt.proof.prover.calculus.analytic import is_analytic
from symmt.proof.prover.calculus.conditions import expect
from symmt.proof.prover.calculus.expansions import near, series
from symmt.proof.prover.calculus.integrals import inside
from symmt.proof.prover.domain import assuming
from symmt.proof.prover.scalars import is_zero
from symmt.proof.prover.scalars.cases import sign_of
from symmt.proof.prover.scalars.substitution import substitute
from symmt.proof.statement.conventions import BINDERS
from symmt.proof.work import note_step

# These are bounded where their arguments are.
_TAME = (sympy.Abs, sympy.sign, sympy.Heaviside, sympy.Max, sympy.Min, sympy.floor, sympy.conjugate)


def as_numbers(e: Any, whole: Any = None) -> Any:
    """The expression evaluated. Raises `NoRule` unless all that has no closed form converges."""
    parts = sympy.preorder_traversal(closed := evaluated(e, whole))
    for part in parts:
        if isinstance(part, BINDERS):
            parts.skip()
            _require_convergence(part)
    return closed


def _require_convergence(e: Expr) -> None:
    f, limits = e.args[0], getattr(e, "limits", [(e.args[1], oo, oo)])
    is_finite = not any(end.is_infinite for _, *ends in limits for end in ends)
    if is_finite and not isinstance(e, sympy.Integral):
        as_numbers(f) if f.has(*BINDERS) else None
    elif any(g.has(x) for g in f.atoms(AppliedUndef, sympy.Indexed) for x, *_ in limits):
        note_step("take the undefined functions to be such that this converges", e)
    elif not is_finite or not all(_is_bounded(f, x, sympy.Dummy(real=True)) for x, *_ in limits):
        expect(len(limits) == 1 and not isinstance(e, sympy.Limit))
        x, low, high = limits[0]
        if not isinstance(e, sympy.Integral):
            f, ends = (
                f - int(isinstance(e, sympy.Product)),
                [k for k in (low, high) if k.is_infinite],
            )
        else:
            ends = [high, low] if is_finite and sign_of(high - low) < 0 else [low, high]
            with assuming(*inside(x, *ends)):
                expect(_is_bounded(f, x, x))
        for end, side in zip(ends, (1, -1), strict=False):
            t, value = near(x, end, side)  # it must be less than 1/x, by some power
            expect(
                all(
                    map(
                        is_zero,
                        series(substitute(f, value), t, S(1 if end.is_infinite else -1)).values(),
                    )
                )
            )


def _is_bounded(f: Expr, x: Symbol, y: Symbol) -> bool:
    """Whether f is so near each value that y may take."""
    return is_analytic(
        f.xreplace({x: y}).replace(
            lambda g: isinstance(g, _TAME), lambda g: sympy.Function("tame")(*g.args)
        ),
        y,
    )
