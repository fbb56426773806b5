"""Values for the symbols, at which expressions are evaluated. A bound variable makes a new one."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import sympy
from flint import acb_mat
from sympy.physics.quantum import Operator
from sympy.physics.quantum.boson import BosonOp

from symmt.balls.germs import Germ
from symmt.balls.numbers import Exhausted, Jet, Unknown, Value, conjugate, integer


@dataclass
class Effort:
    """What all the points of one evaluation share.

    Attributes
    ----------
    left : the work that may still be done, in about three microseconds. Being a count and not a
        time, it gives the same verdict on any machine.
    bits : of accuracy, asked of integrals and sums
    estimates : what was estimated and not bounded, in words
    varying : pairs of a symbol and a variable on which it depends
    """

    evaluate: Callable[[Point, Any], Value]
    left: float
    bits: int = 36
    estimates: set[str] = field(default_factory=set)
    varying: Sequence[tuple[Any, Any]] = ()


class Point:
    """Calling it gives an expression's value.

    Attributes
    ----------
    room : that of the jets in `values`
    real : the symbols that stand for real numbers alone
    continued : real variables whose values have left the axis, so that all must be analytic
    blur : the width and the offset with which steps and deltas are smoothed, if they are
    """

    __slots__ = (
        "_known", "_moved", "_parent", "analytic", "blur", "continued", "effort", "real", "room",
        "values",
    )  # fmt: skip

    def __init__(self, values: dict[Any, Value], effort: Effort, real: Any = frozenset()) -> None:
        self.values, self.effort, self.real = values, effort, real
        self.room, self.analytic = 0, False
        self.continued: Any = frozenset()
        self.blur: Any = None
        self._parent: Point | None = None
        self._moved: Any = None
        self._known: dict[Any, Value] = {}

    def at(self, values: dict[Any, Value], *, afresh: bool = False, **changes: Any) -> Point:
        """The point with these values too. `afresh` forgets all that was computed."""
        self.effort.left -= 3
        other = Point(self.values | values, self.effort, self.real)
        other.room, other.analytic, other.blur = self.room, self.analytic, self.blur
        other.continued, other._known = self.continued, dict(values)
        if not afresh:
            other._parent, other._moved = self, frozenset().union(*map(names_in, values))
            other._moved |= {X for X, t in self.effort.varying if t in values}
        for name, value in changes.items():
            setattr(other, name, value)
        return other

    def mirrored(self, e: Any) -> Value:
        """The function that is conj(e) on the real axis, and analytic where e is."""
        images = {x: conjugate(self.values[x]) for x in self.continued}
        return conjugate(self.at(images)(e))

    def __call__(self, e: Any) -> Value:
        if (value := self._known.get(e)) is None:
            if self._parent and self._moved.isdisjoint(names_in(e)):
                return self._parent(e)
            value = self._known[e] = self.effort.evaluate(self, e)
            self.spend(1, value)
        return value

    def whole(self, e: Any, most: int) -> int:
        """The value of an integer that is at most this large."""
        if (n := integer(self(e))) is None or abs(n) > most:
            raise Unknown(f"{e} is not a modest integer")
        return n

    def spend(self, operations: float, value: Value = None) -> None:
        """Count the work of so many products of values like this one."""
        if type(value) is Jet:
            operations, value = operations * (3 + len(value.terms) ** 1.5), value.terms[0]
        if type(value) is acb_mat:
            operations *= 3 + value.nrows() ** 2.5 / 6
        self.effort.left -= operations * 20 if type(value) is Germ else operations
        if self.effort.left < 0:
            raise Exhausted("it would take too long")


@lru_cache(2**16)
def names_in(e: Any) -> frozenset[Any]:
    """The symbols and operators anywhere in an expression."""
    if isinstance(e, BosonOp):
        return frozenset([BosonOp(e.name)])
    if isinstance(e, sympy.Idx):
        return frozenset([e]).union(*map(names_in, e.args[1:]))
    if isinstance(e, sympy.Symbol | Operator):
        return frozenset([e])
    own = [e] if isinstance(e, sympy.MatrixSymbol) else []
    return frozenset(own).union(
        *map(names_in, e.indices if isinstance(e, sympy.Indexed) else e.args)
    )
