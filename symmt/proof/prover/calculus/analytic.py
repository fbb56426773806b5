"""Where an expression is analytic, so that it may be expanded or integrated through."""

from __future__ import annotations

import sympy
from sympy import Expr, Symbol
from sympy.core.function import AppliedUndef

from symmt.proof.prover.calculus.conditions import real_part
from symmt.proof.prover.scalars.conjugates import is_off_cut
from symmt.proof.prover.scalars.signs import (
    QUOTIENTS,
    REAL_ENTIRE,
    is_nonzero,
    is_positive,
    is_real,
)


def is_analytic(e: Expr, x: Symbol) -> bool:
    """Whether e is analytic along the real x that the known facts allow.

    An undefined function counts as smooth.
    """
    if not e.has(x) or e == x:
        return True
    if e.func in QUOTIENTS:
        return is_analytic(QUOTIENTS[e.func](*e.args), x)
    if isinstance(e, sympy.Subs | sympy.Derivative):
        inner = (*e.point, e.expr) if isinstance(e, sympy.Subs) else [e.expr]
        return all(is_analytic(each, x) for each in inner)
    is_regular = e.is_Add or e.is_Mul or isinstance(e, AppliedUndef) or _is_regular(e)
    return is_regular and all(is_analytic(argument, x) for argument in e.args)


def _is_regular(e: Expr) -> bool:
    """Whether the outermost function is analytic there. A real argument may lie on a cut."""
    if e.is_Pow and e.exp.is_integer:
        return bool(e.exp.is_nonnegative) or is_nonzero(e.base)
    if e.is_Pow or isinstance(e, sympy.log):
        return is_nonzero(u := e.args[0]) and (is_real(u) or is_off_cut(u))
    return isinstance(e, sympy.Function) and is_regular_at(e, e.args[-1])


def is_regular_at(f: Expr, z: Expr) -> bool:
    """Whether the function of this call is analytic in its last argument, at z."""
    if isinstance(f, sympy.besselj | sympy.besseli):
        return bool(f.args[0].is_integer) or is_positive(z)
    if isinstance(f, sympy.atan | sympy.asinh):
        return is_real(z)
    if isinstance(f, sympy.asin | sympy.acos | sympy.atanh):
        return is_real(z) and is_positive(1 - z**2)
    if isinstance(f, sympy.gamma | sympy.loggamma):
        return is_positive(real_part(z))
    return isinstance(f, (*REAL_ENTIRE, AppliedUndef))
