"""Stand-ins for undefined functions, and for matrices that vary.

Each is a sum of three smooth, positive shapes, whose weights are values of the point. So it is
real, positive or symmetric if its weights are. A given differential equation adds a Taylor series
to it, which is then known only at the point itself.
"""

from __future__ import annotations

from typing import Any

import sympy
from flint import fmpq
from sympy.core.function import AppliedUndef

from symmt.balls.functions import call
from symmt.balls.numbers import ONE, ZERO, Jet, Unknown, Value, centre, is_real, shape, times
from symmt.balls.point import Point
from symmt.balls.values import evaluator
from symmt.proof.statement.notation import Held

SHAPES = range(3)


def head_of(e: Any) -> Any:
    """The function or the indexed symbol."""
    return e.base if isinstance(e, sympy.Indexed) else e.func


def function(point: Point, e: Any) -> Value:
    """The value of an undefined function, or of an indexed symbol."""
    arguments = e.indices if isinstance(e, sympy.Indexed) else e.args
    values = list(map(point, arguments))
    if head_of(e) in point.real and not all(
        a.is_real or is_real(z) or a in point.real for a, z in zip(arguments, values, strict=True)
    ):
        raise Unknown(f"{head_of(e)} is real, but its argument may not be")
    return _stand_in(point, head_of(e), values)


def symbol(point: Point, X: Any) -> Value:
    """The value of a matrix symbol or an operator. One whose derivative appears varies."""
    if X in point.values:
        return point.values[X]
    return _stand_in(point, X, [point(t) for Y, t in point.effort.varying if Y == X])


def _stand_in(point: Point, head: Any, x: list[Value]) -> Value:
    if (head, 0) not in point.values or any(map(shape, x)):
        raise Unknown(f"there is no ball arithmetic for {head}")
    point.spend(6 + 9 * len(x), x[0] if x else None)
    square = sum((z * z * fmpq(-1, 2 + j) for j, z in enumerate(x)), ZERO)
    total = ZERO
    for k in SHAPES:
        slope = sum((z * fmpq((-1) ** (j * k + k), 2 + j + 2 * k) for j, z in enumerate(x)), ZERO)
        exponent = slope + square if k == 1 or point.values.get("decaying") else slope
        total = times(call(sympy.exp, exponent), point.values[head, k]) + total
    if (head, "series") in point.values:
        start, coefficients = point.values[head, "series"]
        powers = x[0].powers() if type(x[0]) is Jet else []
        if not centre(x[0]) == start or len(powers) >= len(coefficients):
            raise Unknown(f"{head} solves its equation only near one point")
        total = sum((h * c for h, c in zip([ONE, *powers], coefficients, strict=False)), total)
    return total


evaluate = evaluator(
    {
        **dict.fromkeys([AppliedUndef, sympy.Indexed], function),
        sympy.MatrixSymbol: symbol,
        Held: lambda point, e: point(e.args[0]),
    }
)
