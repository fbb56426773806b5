"""Values for a claim's scalars that meet its conditions: plain ones first, then awkward ones."""

from __future__ import annotations

import contextlib
import random
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import Any

import sympy as sp
from flint import acb, fmpq

from symmt.balls.numbers import ONE, ZERO, I, Unknown, Value, integer, is_real, minus, rational
from symmt.balls.point import Point, names_in
from symmt.balls.steps import PREDICATES, SIGNS, holds, signs
from symmt.balls.values import as_sympy
from symmt.proof.referee.newton import UNMET, Values, solved
from symmt.proof.referee.reading import Reading
from symmt.proof.referee.unknowns import SHAPES
from symmt.proof.statement.conventions import BINDERS, allows

_PLAIN = sp.sympify("[1/2, 2/3, 3/2, 3/7, 5/4, 7/5, 3/4, 2, 3]")
_COMPLEX = sp.sympify("[I/2, -3*I/2, 1 + I/2, 3/4 - I, -2 + I/4, -1/2 - 3*I/4, 1/4 + I/2]")
_COMPLEX += sp.sympify("[1/8 + 2*I, 1/4 - 3*I, -3/2 + I/2, -3/4 - I/8]")  # products of these wind
_FAR = sp.sympify("[4, 5, 1/1000, 9/10, 7/2, 29/4, 11, 102, 10007, sqrt(2), pi]")
_BESIDE_CUTS = [u * (4 + v * sp.I / 1024) for u in (1, -1, sp.I, -sp.I) for v in (1, 0, -1)]
_POOLS = {
    "+": _PLAIN,
    "-": [-x for x in _PLAIN],
    "i": _COMPLEX,
    "0": [sp.S.Zero, sp.S.One, sp.S.Zero, -sp.S.One],
    "c": [sp.expand(z) for z in _BESIDE_CUTS],
    "f": [sign * x for x in _FAR for sign in (1, -1)],
}
# The pools of each attempt. Integrals, sums and matrices take too long with the last two kinds.
_SCHEDULE = "+ - i 0 +- c f +-i 0+- f +-c -f 0+-i ic f0 +-icf f".split()  # noqa: SIM905
_DRAWS = 6  # before the point is moved onto the conditions instead
_MARGINS = (fmpq(1, 4), fmpq(1, 2**12), ZERO, fmpq(1, 2**100))  # by which inequalities are met


class Unmet(Unknown):
    """The conditions can be read, and do not hold at this point."""


def scalars(
    reading: Reading, attempt: int, sizes: Values, point_at: Callable[[Values], Point]
) -> Values:
    """Some attempts go to a jump or a branch point, or to one side of it."""
    kinds: dict[Any, Any] = {}
    for x, kind in reading.kinds.items():
        is_function = isinstance(x, type | sp.IndexedBase)
        kinds |= {(x, k): kind for k in SHAPES} if is_function else {x: kind}
    conditions, draw, taken = reading.conditions, random.Random(attempt), list[Any]()
    if attempt % 3 == 1 and attempt > 1 and (jumps := reading.jumps):
        u, relation = jumps[attempt // 9 % len(jumps)], ("==", "<", ">")[(attempt // 3 - 1) % 3]
        conditions = [*conditions, sp.Rel(u, 0, relation, evaluate=False)]
    is_slow = bool(reading.of(*BINDERS) or reading.matrices)
    # A very large or small constant may be the unit of the symbols, or its square.
    exponent = (0, -1, 0, 1, 0, 0, -1 / 2, 0, 1 / 2)[attempt % 9] * reading.height
    unit = (2 * ONE) ** int(exponent) if 20 < reading.height < 1000 else ONE

    def drawn(key: Any, trial: int) -> Value:
        if key in sizes and not trial and allows(kinds[key], as_sympy(sizes[key])):
            return sizes[key]
        names = _SCHEDULE[(attempt + trial) % len(_SCHEDULE)]
        names = names.replace("0", "+") if isinstance(key, tuple) else names
        names = names.replace("f", "+").replace("c", "i") if is_slow or key in sizes else names
        names += "ii" * (attempt > 3 and attempt % 2 and not kinds[key].is_real)
        for wider in names, "+-", "0i", "cf":
            if pool := _allowed(frozenset(kinds[key].assumptions0.items()), wider):
                is_fixed = kinds[key].is_integer or isinstance(key, tuple)
                # The first points may be the only ones, so no difference should vanish there.
                taken.append(
                    draw.choice([x for x in pool if attempt > 2 or x not in taken] or pool)
                )
                return point_at({})(taken[-1]) * (ONE if is_fixed else unit)
        raise Unknown(f"it has no value at hand for {key}")

    def is_met(values: Values) -> bool:
        point = point_at(values)
        return all(shown(point, c) for c in conditions)

    for trial in range(_DRAWS if conditions else 1):
        values = {key: drawn(key, trial) for key in kinds}
        if is_met(values):
            return values
    with contextlib.suppress(Unknown):
        names = {*names_in(sp.Tuple(*conditions))}
        heads = {f.func for c in conditions for f in c.atoms(sp.Function)}
        keys = [key for key in kinds if key in names or (type(key) is tuple and key[0] in heads)]
        draw.shuffle(keys)
        mover = _Mover(conditions, {key: kinds[key] for key in keys}, point_at)
        return mover.moved(values, _MARGINS[attempt % len(_MARGINS)])
    raise Unmet(UNMET)


@lru_cache(512)
def _allowed(assumptions: frozenset[tuple[str, bool]], names: str) -> list[Any]:
    kind = sp.Dummy(**dict(assumptions))
    return [x for name in names for x in _POOLS[name] if allows(kind, x)]


def shown(point: Point, condition: Any) -> bool:
    """Whether it is shown to hold. Raises Unknown if it cannot be read."""
    name = condition.function.name if isinstance(condition, sp.AppliedPredicate) else None
    if name not in (None, *PREDICATES, "real", "integer", "even", "odd"):
        raise Unknown(f"the condition {condition} cannot be read")
    if isinstance(condition, sp.Or):
        return any(shown(point, part) for part in condition.args)
    try:
        if name is None:
            is_order = isinstance(condition, sp.Rel) and condition.rel_op not in ("==", "!=")
            ends = (e for e in condition.args if is_order and not e.is_infinite)
            return all(is_real(point(e)) for e in ends) and bool(holds(point, condition))
        value = point(condition.arguments[0])
    except Unknown as obstacle:
        if "no ball arithmetic" in str(obstacle) or "cannot be read" in str(obstacle):
            raise
        return False
    if name in PREDICATES or name == "real":
        return is_real(value) and (name == "real" or signs(point, value) <= SIGNS[PREDICATES[name]])
    return (n := integer(value)) is not None and name in ("integer", ("even", "odd")[n % 2])


class _Mover:
    """Solves the equations, and the inequalities that fail, and then rounds what it can."""

    def __init__(self, conditions: list[Any], kinds: Values, point_at: Any) -> None:
        self._kinds, self._point_at = kinds, point_at
        self._equations = [c for c in conditions if isinstance(c, sp.Eq)]
        self._others = [c for c in conditions if not isinstance(c, sp.Eq)]

    def moved(self, values: Values, margin: fmpq) -> Values:
        """Raises Unknown if it fails."""
        free, aims = list(self._kinds), list[Any]()
        gaps = [(c.gts, c.lts) for c in map(_as_relation, self._others) if hasattr(c, "gts")]
        gaps += [(x, sp.S.Zero) for x, kind in self._kinds.items() if kind.is_nonnegative]
        gaps = [
            gap
            for gap in gaps
            if all(isinstance(e, sp.Expr) and e.is_finite is not False for e in gap)
        ]
        for _ in range(4):
            values = self._solved(values, free, aims, margin)
            point = self._point_at(values)
            failing = [g for g in gaps if g not in aims and not acb(minus(*map(point, g))).real > 0]
            if not failing:
                break
            aims.append(failing[0])
        # Exact values show that the equations hold, and can fall on a jump.
        for key in sorted(self._kinds, key=lambda key: not self._kinds[key].is_integer):
            rest = [other for other in free if other != key]
            for exact in _roundings(values[key], self._kinds[key]):
                with contextlib.suppress(Unknown):
                    if self._fits(trial := self._solved(values | {key: exact}, rest), rest):
                        values, free = trial, rest
                        break
        if not self._fits(values, []):
            raise Unknown("a condition fails")
        if not all(holds(point := self._point_at(values), c) for c in self._equations):
            point.effort.estimates.add("an equation is met to within rounding")
        return values

    def _solved(self, values: Values, free: Any, aims: Any = (), margin: fmpq = ZERO) -> Values:
        def defects(at: Values) -> list[Value]:
            point = self._point_at(at)
            found = [minus(point(a), point(b)) - margin * _unit(point, a, b) for a, b in aims]
            return found + [minus(*map(point, c.args)) for c in self._equations]

        moves = [(key, ONE) for key in free if not self._kinds[key].is_imaginary]
        moves += [(key, I) for key in free if not is_real(values[key])]
        return solved(defects, values, moves)

    def _fits(self, values: Values, still_free: Any) -> bool:
        for key, kind in self._kinds.items():
            z = values[key]
            is_open = key in still_free and kind.is_integer
            is_clear = type(z) is fmpq or not (z.contains(0) or kind.is_rational)
            if not (is_open or (is_clear and allows(kind, as_sympy(z)))):
                return False
        point = self._point_at(values)
        is_whole = not any(self._kinds[key].is_integer for key in still_free)
        return all(shown(point, c) for c in self._others if is_whole or isinstance(c, sp.Rel))


def _as_relation(condition: Any) -> Any:
    relation = PREDICATES.get(getattr(getattr(condition, "function", None), "name", ""))
    return sp.Rel(condition.arguments[0], 0, relation, evaluate=False) if relation else condition


def _unit(point: Point, *sides: Any) -> Value:
    """A small constant that bounds one side, since the range may be as small."""
    return min([ONE, *(abs(c) for e in sides if e.is_Number and (c := point(e)) != 0)])


def _roundings(z: Value, kind: Any) -> list[Value]:
    z = acb(z)
    if not is_real(z):
        return [
            acb(*(fmpq(rational(x * n).round(), n) for x in (z.real, z.imag))) for n in (8, 2**20)
        ]
    x = rational(z.real)
    if kind.is_integer:
        return [fmpq(x.round() + k) for k in (0, 1, -1, 2, -2)]
    near = (Fraction(int(x.p), int(x.q)).limit_denominator(n) for n in (8, 10**6, 10**40))
    return list(dict.fromkeys(fmpq(f.numerator, f.denominator) for f in near))
