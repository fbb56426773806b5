"""The search for values, allowed by every assumption, at which two sides differ."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any

import sympy
from sympy import Expr, I, Rational
from sympy.core.evalf import PrecisionExhausted
from sympy.core.function import AppliedUndef

from symmt.proof import scalars
from symmt.proof.work import Finding

Values = dict[Any, Any]

_MOST_DIGITS = 500
_MODEST = [Rational(text) for text in ("1/2", "2/3", "3/2", "3/7", "5/4", "7/5", "2", "3", "5")]
_EXTREME = [Rational(text) for text in ("0", "1", "4", "1/1000", "29/4", "11", "102", "10007")]
# SymPy's quadrature and extrapolation do not say when they have failed.
_UNRELIABLE = (sympy.Integral, sympy.Sum, sympy.Product, sympy.Limit)


def counterexample(left: Expr, right: Expr) -> Finding | None:
    """The verdict `failed` on two scalars, with the values that show it; or None."""
    both = sympy.Tuple(left, right)
    if functions := example_functions(both):
        both = both.subs(functions).doit()
    symbols = sorted(both.free_symbols, key=str)
    points = (scalar_values(symbols, k, random.Random(k)) for k in range(40 if symbols else 1))
    return search((each for each in points if each is not None), both.subs, functions)


def search(
    points: Iterable[Values], sides_at: Callable[[Values], Any], shown: Values | None = None
) -> Finding | None:
    """The verdict `failed` at the first point where the sides certainly differ; or None.

    `sides_at` gives two constants or two explicit matrices, or None to pass a point over. `shown`
    holds choices that were made beforehand, and are to be reported with the point.
    """
    for values in points:
        try:
            if (sides := sides_at(values)) and (found := _difference(*sides)):
                return Finding("failed", _sentence((shown or {}) | values, found))
        except (ArithmeticError, ValueError, TypeError):
            continue  # a side is not defined at this point
    return None


def scalar_values(
    symbols: Sequence[sympy.Symbol], attempt: int, draw: random.Random
) -> Values | None:
    """A value for each symbol that its assumptions allow, bolder in later attempts."""
    pools = [_candidates(symbol, min(attempt // 2, 3)) for symbol in symbols]
    return dict(zip(symbols, map(draw.choice, pools), strict=True)) if all(pools) else None


def nonzero_value(number: Expr) -> Expr | None:
    """The value of a constant, if it is certainly finite and not zero."""
    try:
        rough, fine = (number.evalf(n, strict=True, maxn=_MOST_DIGITS) for n in (15, 40))
    except PrecisionExhausted:
        return None
    if not all(part.is_Number and part.is_finite for part in fine.as_real_imag()):
        return None
    return fine if abs(rough - fine) < abs(fine) / 10**10 else None


def show(value: Any) -> str:
    """A short form of a number or a matrix."""
    if isinstance(value, sympy.MatrixBase):
        return str(value.tolist())
    if isinstance(value, Expr) and value.is_number and len(str(value)) > 16:
        return str(value.evalf(6))
    return str(value)


def _difference(a: Any, b: Any) -> str | None:
    if a.has(*_UNRELIABLE) or b.has(*_UNRELIABLE):
        return None
    pairs = {"": (a, b)}
    if a.is_Matrix:
        pairs = {f"in entry {list(divmod(k, a.cols))} ": (a[k], b[k]) for k in range(len(a))}
    for place, (x, y) in pairs.items():
        if (gap := nonzero_value(x - y)) is not None and not scalars.is_zero(x - y):
            sides = f"the left side is {show(x)} and the right side is {show(y)}"
            amount = show(x - y) if (x - y).is_Integer else gap.evalf(3)
            return f"{place}{sides}, a difference of {amount}"
    return None


def _sentence(values: Values, found: str) -> str:
    where = ", ".join(f"{name} = {show(value)}" for name, value in values.items())
    return f"at {where}, {found}" if where else found


@cache
def _candidates(symbol: sympy.Symbol, boldness: int) -> list[Expr]:
    """Allowed values: positive at first, then negative, complex, and at last of any size."""
    positive, negative = _MODEST, [-x for x in _MODEST]
    off_axis = [a + I * x for x in (*positive[:3], *negative[:2], 5, -5) for a in (0, 1, -2)]
    extreme = [sign * x for x in _EXTREME for sign in (1, -1)]
    pools = [positive, negative, off_axis, extreme, [sympy.sqrt(2), -sympy.pi]]
    allowed = [[x for x in pool if allows(symbol, x)] for pool in pools]
    chosen = [allowed[0], allowed[1], allowed[2], []][boldness]
    return chosen or [x for pool in allowed for x in pool]


def allows(symbol: Any, value: Expr) -> bool:
    """Whether the value has every property that is assumed of the symbol."""
    wanted = symbol.assumptions0.items()
    return all(getattr(value, f"is_{name}") is holds for name, holds in wanted)


def example_functions(everything: sympy.Tuple) -> Values:
    """A smooth function in place of each undefined one. Those with assumptions are left."""
    calls = sorted({(f.func, len(f.args)) for f in everything.atoms(AppliedUndef)}, key=str)
    examples = {}
    for k, (f, count) in enumerate(calls):
        x = sympy.symbols(f"x1:{count + 1}")
        slope = sum(Rational(1, j + k + 2) * x[j] for j in range(count))
        example = sympy.exp(slope) + sympy.exp(-(x[0] ** 2) / (k + 2))
        if not f.default_assumptions or _allows_function(f, everything):
            examples[f] = sympy.Lambda(x, example)
    return examples


def _allows_function(f: Any, everything: sympy.Tuple) -> bool:
    """Whether the example, which is positive for real arguments, fits f's assumptions."""
    calls = [call for call in everything.atoms(AppliedUndef) if call.func == f]
    is_real = all(argument.is_real for call in calls for argument in call.args)
    return is_real and allows(calls[0], sympy.Dummy(positive=True))
