"""What a claim is taken to mean where it is silent."""

from __future__ import annotations

from collections.abc import Iterator

import sympy
from sympy.core.function import AppliedUndef

WITH_LIMITS = (sympy.Integral, sympy.Sum, sympy.Product)
BINDERS = (*WITH_LIMITS, sympy.Limit)  # each has a variable of its own


def implied_by_place(sides: sympy.Tuple) -> Iterator[tuple[sympy.Symbol, tuple[str, ...], str]]:
    """Symbols that stand where only some numbers make sense."""
    for f in sides.atoms(sympy.hermite, sympy.assoc_laguerre, sympy.Derivative):
        orders = [n for _, n in f.variable_count] if isinstance(f, sympy.Derivative) else f.args[:1]
        for n in orders:
            if isinstance(n, sympy.Symbol):
                yield n, ("integer", "nonnegative"), "is a natural number, as a degree or an order"
    for each in sides.atoms(sympy.Sum, sympy.Product):
        for end in (end for limits in each.limits for end in limits[1:]):
            offset, rest = end.as_coeff_Add()
            if offset.is_Integer and isinstance(rest, sympy.Symbol):
                yield rest, ("integer",), "is an integer, as a limit of a sum or a product"
    for f in sides.atoms(sympy.DiracDelta, sympy.Heaviside):
        if f.args[0].is_rational_function():
            for x in f.args[0].free_symbols:
                yield x, ("real",), "is real, as it stands in a step or a delta"


def allows(symbol: sympy.Symbol, value: sympy.Expr) -> bool:
    """Whether the value has every property that is assumed of the symbol."""
    return all(getattr(value, f"is_{name}") is holds for name, holds in symbol.assumptions0.items())


def for_all(condition: sympy.Basic) -> list[sympy.Symbol]:
    """The symbols for all values of which an equation in undefined functions holds."""
    calls = sorted(condition.atoms(AppliedUndef), key=str) if condition.is_Equality else ()
    fixed = sympy.Tuple(*(each.point for each in condition.atoms(sympy.Subs))).free_symbols
    parts = sympy.preorder_traversal(condition)
    bare = (x for f in parts if f in calls for x in f.args)
    return list(dict.fromkeys(x for x in bare if x in condition.free_symbols - fixed))


def require_ranges(e: sympy.Basic) -> None:
    """Refuse a bound variable that leaves its assumptions, by which SymPy simplified the body."""
    level, parts = {e}, []
    while level:  # `atoms` would visit a shared part each time that it stands
        parts += [part for part in level if isinstance(part, (*BINDERS, sympy.Subs, sympy.Order))]
        level = {each for part in level for each in part.args}
    for part in parts:
        if isinstance(part, sympy.Subs) and _may_have_been_nested(part):
            raise ValueError(
                f"SymPy writes {part} both for one Subs within another, and for values that are "
                "put in at once. Build it inside the claim's function, where the two stay apart."
            )
        for x, value in _values_taken(part):
            assumed = x.assumptions0.items() if isinstance(x, sympy.Symbol) else ()
            if any(getattr(value, f"is_{name}") is (not holds) for name, holds in assumed):
                raise ValueError(
                    f"in {sympy.sstr(part, order='none')}, {x} takes values that its assumptions "
                    "rule out, and SymPy may have simplified by them. Bind a symbol that assumes "
                    f'less, such as Symbol("{x}").'
                )


def _may_have_been_nested(e: sympy.Subs) -> bool:
    is_crossed = any(
        x in e.point[j].free_symbols | {e.variables[j]}
        for k, x in enumerate(e.variables)
        for j in range(k)
    )
    return is_crossed and not getattr(e, "is_simultaneous", False)


def _values_taken(e: sympy.Basic) -> Iterator[tuple[sympy.Expr, sympy.Expr]]:
    """Each bound variable with some of its values. A dummy stands for a stretch of them."""
    if isinstance(e, sympy.Subs):
        if e.expr.is_Derivative and isinstance(e.expr.expr, AppliedUndef):
            return  # SymPy's own way to write f'(p), whatever the variable assumes
        is_continued = isinstance(e.expr, sympy.Derivative | sympy.Integral)  # up to 0
        values = zip(e.variables, e.point, strict=True)
        yield from ((x, _typical(p)) for x, p in values if not (is_continued and p == 0))
    elif isinstance(e, sympy.Order):
        yield from ((x, _near(p)) for x, p in zip(e.variables, e.point, strict=True))
    elif isinstance(e, sympy.Limit):
        _, x, point, sides = e.args
        yield from ((x, _near(point or sympy.S(f"{side}1"))) for side in str(sides))
    for x, low, high in (each for each in getattr(e, "limits", ()) if len(each) == 3):
        if isinstance(e, sympy.Integral):
            yield from ((x, _near(end)) for end in (low, high))
            yield x, sympy.Dummy(rational=False)
        elif not (high - low).is_negative:
            inner = [low + 1, high - 1] if high != low else []
            inner += [sympy.S.Zero] if _typical(low * high).is_extended_negative else []
            yield from (
                (x, _near(k) if k.is_infinite else _typical(k)) for k in (low, high, *inner)
            )


def _typical(e: sympy.Expr) -> sympy.Expr:
    """With each real symbol positive if it can be, so that -L counts as negative."""
    free = (x for x in e.free_symbols if x.is_Symbol and x.is_real and x.is_positive is None)
    return e.xreplace({x: sympy.Dummy(**x.assumptions0 | {"positive": True}) for x in free})


def _near(point: sympy.Expr) -> sympy.Dummy:
    at = _typical(point)
    return sympy.Dummy(
        positive=at.is_extended_positive or None,
        negative=at.is_extended_negative or None,
        real=False if at.is_extended_real is False else None,
        rational=None if at.is_infinite else False,
    )
