"""Putting values in place of symbols, without capturing the variable of an integral or the like."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import sympy
from sympy import Expr
from sympy.core.function import AppliedUndef
from sympy.functions.special.polynomials import OrthogonalPolynomial

from symmt.proof.statement.conventions import BINDERS, WITH_LIMITS
from symmt.proof.statement.notation import at_point, has_no_mirror, polynomial


def substitute(e: Any, values: Mapping[Any, Any]) -> Any:
    """The expression with each free symbol among the keys replaced, all at once."""
    if e in values:
        return sympy.sympify(values[e])
    if not isinstance(e, sympy.Basic) or not e.has(*values):
        return e
    if isinstance(e, WITH_LIMITS):
        body, x, low, high = outermost(e)
        y = renamed(x)
        limits = y, substitute(low, values), substitute(high, values)
        return e.func(substitute(body, {**values, x: y}), limits)
    if isinstance(e, sympy.Limit):
        body, x, point, side = e.args
        y = renamed(x)
        return e.func(substitute(body, {**values, x: y}), y, substitute(point, values), side)
    if isinstance(e, sympy.Subs):
        fresh = {x: renamed(x) for x in e.variables}
        point = [substitute(each, values) for each in e.point]
        return at_point(substitute(e.expr, {**values, **fresh}), fresh.values(), point)
    if isinstance(e, sympy.Derivative):
        return _in_derivative(e, values)
    return rebuilt(e, [substitute(argument, values) for argument in e.args])


def outermost(e: Expr) -> tuple[Expr, sympy.Symbol, Expr, Expr]:
    """The body, the variable and the limits of an integral, a sum or a product."""
    *inner, limits = e.limits
    if len(limits) != 3:
        raise NotImplementedError(
            "an indefinite integral is known only up to a constant. Give it limits, or compare "
            "the derivatives of the sides."
        )
    return e.func(e.function, *inner) if inner else e.function, *limits


def outer_parts(e: Any, *kinds: Any) -> list[Expr]:
    """The parts of these kinds that stand under no integral, derivative or the like."""
    found = [e] if isinstance(e, kinds) else []
    if not isinstance(e, (*BINDERS, sympy.Derivative, sympy.Subs)):
        found += [each for part in e.args for each in outer_parts(part, *kinds)]
    return list(dict.fromkeys(found))


def renamed(x: sympy.Symbol) -> sympy.Dummy:
    """A new symbol with the same name and assumptions."""
    return sympy.Dummy(x.name, **x.assumptions0)


def is_undefined(e: Expr) -> bool:
    """Whether a part that is certainly used has no value."""
    if e in (sympy.nan, sympy.zoo) or isinstance(e, sympy.AccumBounds):
        return True
    return not isinstance(e, (sympy.Piecewise, *BINDERS)) and any(map(is_undefined, e.args))


def _in_derivative(e: sympy.Derivative, values: Mapping[Any, Any]) -> Expr:
    """Differentiate first, and substitute afterwards."""
    touched = set(values).union(*(sympy.sympify(value).free_symbols for value in values.values()))
    variables = [x for x, _ in e.variable_count]
    if any(not x.is_Symbol and x.has(*values) for x in variables):
        return e.subs(values, simultaneous=True)
    fresh = {x: renamed(x) for x in variables if x in touched}
    counts = [(fresh.get(x, x), substitute(n, values)) for x, n in e.variable_count]
    inner = sympy.Derivative(substitute(e.expr, {**values, **fresh}), *counts)
    point = [sympy.sympify(values.get(x, x)) for x in fresh]
    is_bare = isinstance(e.expr, AppliedUndef) and all(a.is_Symbol for a in e.expr.args)
    names = {p for p in point if p.is_Symbol and not inner.has(p) and (is_bare or is_open(p))}
    if len(names) == len(point):
        return inner.xreplace(dict(zip(fresh.values(), point, strict=True)))
    return sympy.Subs(inner, list(fresh.values()), point)


def is_open(x: Expr) -> bool:
    """Whether what is assumed of a symbol holds near each of its values, as a derivative needs."""
    return not x.is_algebraic and (x.is_nonzero or not (x.is_nonnegative or x.is_nonpositive))


def rebuilt(e: sympy.Basic, arguments: list[Any]) -> Any:
    """The same function of other arguments."""
    if isinstance(e, sympy.conjugate) and any(map(has_no_mirror, arguments)):
        return e.func(*arguments, evaluate=False)
    if isinstance(e, sympy.Subs):
        return at_point(*arguments)
    if not isinstance(e, OrthogonalPolynomial):
        return e.func(*arguments)
    n = arguments[0]
    # The derivative of a polynomial of degree 0 names the degree -1, which SymPy refuses to build.
    if isinstance(e, sympy.hermite | sympy.assoc_laguerre) and n.is_Integer and n < 0:
        return e.func(*arguments, evaluate=False) if e.func is sympy.hermite else sympy.S.Zero
    return polynomial(e.func, *arguments)
