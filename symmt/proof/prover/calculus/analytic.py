"""Where an expression is analytic, so that it may be expanded or integrated through."""

from __future__ import annotations

import sympy
from sympy import Expr, I, Symbol
from sympy.core.function import AppliedUndef
from sympy.functions.special.bessel import BesselBase

from symmt.proof.prover.calculus.conditions import real_part
from symmt.proof.prover.scalars.conjugates import is_off_cut
from symmt.proof.prover.scalars.signs import (
    CUT_BELOW_MINUS_ONE,
    QUOTIENTS,
    is_nonnegative,
    is_nonzero,
    is_positive,
    is_real,
    is_real_analytic,
    parts,
)
from symmt.proof.prover.scalars.substitution import substitute
from symmt.proof.work import note_step

# The cuts of each function of z, as expressions that are negative on them.
_CUTS = {
    (sympy.log, sympy.arg, sympy.Ei, sympy.Ci, sympy.Chi, sympy.expint, sympy.loggamma,
     sympy.uppergamma, sympy.lowergamma, BesselBase): lambda z: [z],
    (sympy.asin, sympy.acos, sympy.atanh): lambda z: [1 + z, 1 - z],
    (sympy.atan, sympy.asinh): lambda z: [1 + I * z, 1 - I * z],
    (sympy.asec, sympy.acsc, sympy.acoth, sympy.acosh, sympy.li): lambda z: [z - 1],
    (sympy.acot, sympy.acsch): lambda z: [I * z - 1],
    (sympy.polylog, sympy.hyper, sympy.elliptic_k, sympy.elliptic_e): lambda z: [1 - z],
    (sympy.asech, sympy.LambertW): lambda z: [z, 1 - z],
    CUT_BELOW_MINUS_ONE: lambda z: [1 + z],
}  # fmt: skip


def crossings(e: Expr, x: Symbol) -> list[Expr]:
    """Real expressions at whose zeros e may jump across a branch cut, as the real x varies."""
    cuts = [p.base for p in e.atoms(sympy.Pow) if not p.exp.is_integer]
    cuts += [f.args[1] + I * f.args[0] for f in e.atoms(sympy.atan2)]
    for kinds, negatives in _CUTS.items():
        calls = (f for f in e.atoms(*kinds) if not is_regular_at(f, f.args[-1]))
        cuts += [u for f in calls for u in negatives(f.args[-1])]
    heights = {parts(u)[1] for u in cuts if u.has(x) and not is_real(u) and not is_off_cut(u)}
    found = {u for u in heights if u.has(x) and not is_nonnegative(u)}  # a cut joins its upper side
    varying = {u: sympy.factor_terms(u).as_independent(x, as_Add=False)[1] for u in found}
    found = {u for u in found if not is_positive(varying[u])}
    if unknown := {u for u in found if any(f.has(x) for f in u.atoms(AppliedUndef))}:
        note_step("take the undefined functions not to cross a branch cut")
    return sorted(found - unknown, key=sympy.default_sort_key)


def is_analytic(e: Expr, x: Symbol, at: Expr | None = None) -> bool:
    """Whether e is analytic at a point, or along the real x that the known facts allow.

    An undefined function counts as smooth.
    """
    if not e.has(x) or e == x:
        return True
    if e.func in QUOTIENTS:
        return is_analytic(QUOTIENTS[e.func](*e.args), x, at)
    if isinstance(e, sympy.Subs | sympy.Derivative):
        return all(is_analytic(each, x, at) for each in (*getattr(e, "point", ()), e.expr))
    if not (e.is_Add or e.is_Mul or e.is_Pow or e.is_Function) or isinstance(e, sympy.Piecewise):
        return False
    u = e.args[0 if e.is_Pow else -1]
    z = u if at is None else substitute(u, {x: at})
    if e.is_Pow and e.exp.is_integer:
        is_regular = e.exp.is_nonnegative or is_nonzero(z)
    elif e.is_Pow or isinstance(e, sympy.log):  # a real argument may lie on the cut
        is_regular = is_nonzero(z) and (is_real(u) or is_off_cut(z))
    else:
        is_regular = not e.is_Function or is_regular_at(e, z)
    return bool(is_regular) and all(is_analytic(argument, x, at) for argument in e.args)


def is_regular_at(f: Expr, z: Expr) -> bool:
    """Whether the function of this call is analytic in its last argument, at z."""
    if isinstance(f, sympy.atan | sympy.asinh):
        return is_real(z)
    if isinstance(f, sympy.asin | sympy.acos | sympy.atanh):
        return is_real(z) and is_positive(1 - z**2)
    if isinstance(f, sympy.gamma | sympy.loggamma):
        return is_positive(real_part(z))
    return isinstance(f, AppliedUndef) or is_real_analytic(f, z)
