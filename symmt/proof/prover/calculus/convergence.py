"""A sum or an integral with no closed form is a number only if it converges."""

from __future__ import annotations

from contextvars import ContextVar
from typing import Any

import sympy
from sympy import Expr, S, Symbol, oo
from sympy.core.function import AppliedUndef

from symmt.proof.prover.calculus import evaluated
from symmt.proof.prover.calculus.analytic import is_analytic
from symmt.proof.prover.calculus.conditions import expect
from symmt.proof.prover.calculus.expansions import near, series
from symmt.proof.prover.calculus.integrals import inside
from symmt.proof.prover.domain import assuming, denominators
from symmt.proof.prover.scalars import is_zero
from symmt.proof.prover.scalars.cases import sign_of
from symmt.proof.prover.scalars.signs import is_nonzero
from symmt.proof.prover.scalars.substitution import outer_parts, substitute
from symmt.proof.statement.conventions import BINDERS
from symmt.proof.work import note_step

# These are bounded where their arguments are.
_TAME = (sympy.Abs, sympy.sign, sympy.Heaviside, sympy.Max, sympy.Min, sympy.floor, sympy.conjugate)
#: Whether both sides are known to have values at some points. A proof then holds where they have.
have_values: ContextVar[bool] = ContextVar("have_values", default=False)


def as_numbers(e: Any, whole: Any = None) -> Any:
    """The expression evaluated. Raises `NoRule` unless all that has no closed form converges."""
    for part in outer_parts(closed := evaluated(e, whole), *BINDERS):
        _require_convergence(part)
    return closed


def _require_convergence(e: Expr) -> None:
    f, limits = e.args[0], getattr(e, "limits", [(e.args[1], oo, oo)])
    ends = [end for _, *both in limits for end in both if end.is_infinite]
    if not ends and not isinstance(e, sympy.Integral):
        for inner in outer_parts(f, *BINDERS):
            _require_convergence(inner)
    elif any(g.has(x) for g in f.atoms(AppliedUndef, sympy.Indexed) for x, *_ in limits):
        note_step("take the undefined functions to be such that this converges", e)
    elif have_values.get():
        note_step("take this to converge, as it does where the referee evaluated it", e)
    elif ends or not all(_is_bounded(f, x, sympy.Dummy(real=True)) for x, *_ in limits):
        expect(len(limits) == 1 and not isinstance(e, sympy.Limit))
        x, low, high = limits[0]
        if isinstance(e, sympy.Integral):
            ends = [low, high] if ends or sign_of(high - low) > 0 else [high, low]
            with assuming(*inside(x, *ends)):
                expect(_is_bounded(f, x, x))
        else:
            with assuming(*inside(x, low - 1, high + 1)):
                expect(all(map(is_nonzero, (d for d in denominators(f) if d.has(x)))))
        for end, side in zip(ends, (1, -1), strict=False):  # it must beat 1/x by some power
            t, value = near(x, end, side)
            term = substitute(f - 1 if isinstance(e, sympy.Product) else f, value)
            share = sympy.powsimp(term / t if end.is_infinite else term * t, combine="exp")
            expect(all(map(is_zero, series(share, t, S.Zero).values())))


def _is_bounded(f: Expr, x: Symbol, y: Symbol) -> bool:
    """Whether f is so near each value of x that y may take."""
    tame = sympy.Function("tame")
    smooth = f.xreplace({x: y}).replace(lambda g: isinstance(g, _TAME), lambda g: tame(*g.args))
    return is_analytic(smooth, y)
