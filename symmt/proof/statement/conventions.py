"""What a claim is taken to mean where it is silent."""

from __future__ import annotations

from collections.abc import Iterator

import sympy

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
