"""Comparing the sides at one point after another, within an allowance of work."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import sympy as sp
from flint import acb, arb, ctx, fmpq
from sympy.physics.quantum import hbar

from symmt.balls.numbers import Diverges, Exhausted, Unknown, Value, entries, precision, shape
from symmt.balls.point import Effort
from symmt.balls.steps import SIGNS
from symmt.balls.values import as_sympy
from symmt.proof.referee.comparing import Differ, numbers
from symmt.proof.referee.models import Model
from symmt.proof.referee.reading import Reading
from symmt.proof.referee.scalars import Unmet
from symmt.proof.referee.unknowns import evaluate
from symmt.proof.statement.conventions import BINDERS
from symmt.proof.statement.facts import Facts
from symmt.proof.statement.sides import Pair

_BITS = 256
_FINE = 8  # times as many bits, where cancellation or a tiny difference needs them
_WORK_FOR_A_POINT = 250_000
_LEAST_DIGITS = 3  # to which the sides must agree, for a point to count
_LONGEST_EXACT = 16  # characters of a fraction that is shown as it is


class Referee:
    """Gathers evidence on the parts of one claim, each a pair of sides and a relation.

    Attributes
    ----------
    counterexample : words for a point at which the claim is false, once one is found
    refuted : the part that is false there
    divergence : words for a point at which one side of an equation diverges, and the other doesn't
    estimates : what was estimated and not bounded, there or else at the points that agree
    """

    def __init__(self, parts: Sequence[tuple[Pair, str]], facts: Facts, digits: int | None) -> None:
        self.parts, self._wanted, self._attempt = parts, digits, 0
        self.counterexample, self._digits = "", [math.inf] * len(parts)
        self.refuted: tuple[Pair, str] | None = None
        self.divergence, self.estimates = "", set[str]()
        self._agreed = [0] * len(parts)
        self._obstacles = [Counter[tuple[type, str]]() for _ in parts]
        self._seen: set[Any] = set()
        self._reading: Reading | None = None
        try:
            sides = sp.Tuple(*(side for pair, _ in parts for side in (pair.left, pair.right)))
            self._reading = Reading(sides, facts)
        except Unknown as obstacle:
            self._note(obstacle, range(len(parts)))

    @property
    def points(self) -> int:
        """The number at which every part held."""
        return min(self._agreed)

    @property
    def digits(self) -> float:
        """The least to which the sides of an equation agreed."""
        return min(self._digits)

    @property
    def obstacle(self) -> str:
        """The commonest reason why the first part that was not confirmed wasn't."""
        k = self._agreed.index(self.points)
        found = sorted(self._obstacles[k].most_common(), key=lambda each: each[0][0] is Unmet)
        reasons = [reason for (_, reason), _ in found]
        place = self.parts[k][0].place
        return (f"in {place}, " if place else "") + (reasons or ["it would take too long"])[0]

    def always(self, kind: type) -> str | None:
        """The reason, if some part never held, and nearly always met this kind of obstacle."""
        for agreed, found in zip(self._agreed, self._obstacles, strict=True):
            own = [(n, reason) for (each, reason), n in found.items() if issubclass(each, kind)]
            others = sum(n for (each, _), n in found.items() if not issubclass(each, kind | Unmet))
            if own and not agreed and others <= (kind is not Unmet) * max(own)[0] / 4:
                return max(own)[1]
        return None

    def look(self, attempts: int, work: float, is_fine: bool = False) -> None:
        """Go on to this many points in all. No new one is begun once the work is spent."""
        while self._reading and self._attempt < attempts and work > 0 and not self.counterexample:
            work -= self._try(self._reading, self._attempt, 1)
            self._attempt += 1
        if is_fine and self._reading and not self._reading.of(*BINDERS) and self.digits < math.inf:
            for attempt in range(2) if not self.counterexample else ():
                self._try(self._reading, attempt, _FINE)

    def _try(self, reading: Reading, attempt: int, fineness: int) -> float:
        """One point. Returns the work that it took."""
        effort = Effort(evaluate, _WORK_FOR_A_POINT)
        effort.bits = max(effort.bits, 4 * (self._wanted or 0) + 12)
        bits = fineness * _BITS + min(2 * reading.height, 4000) + 4 * (self._wanted or 0)
        # A part that could not be evaluated comes last, lest it take all the work again.
        todo = sorted(range(len(self.parts)), key=lambda k: self._obstacles[k].total())
        is_coarse = False
        with precision(bits):
            try:
                points = (model := Model(reading, attempt, effort)).points()
                chosen = (X for X in model.values.values() if type(X) is not tuple)
                if (
                    key := (bits, *(complex(acb(z)) for X in chosen for z in entries(X)))
                ) in self._seen:
                    return _WORK_FOR_A_POINT - effort.left
                self._seen.add(key)
                common = set(effort.estimates)
                while todo and not self.counterexample:
                    effort.estimates = set(common)
                    try:
                        is_coarse |= not self._compare(todo[0], points, model.values, fineness > 1)
                    except Unknown as obstacle:
                        self._note(obstacle, todo[:1])
                    del todo[0]
            except Exception as obstacle:  # the author's own classes may fail in any way
                self._note(obstacle, todo)
        again = is_coarse and fineness == 1 and attempt < 4 and not reading.of(*BINDERS)
        spent = _WORK_FOR_A_POINT - effort.left + 100
        return spent + (self._try(reading, attempt, _FINE) if again and not self.refuted else 0)

    def _note(self, obstacle: Exception, parts: Any) -> None:
        name = "" if isinstance(obstacle, Unknown | Exhausted) else f"{type(obstacle).__name__}: "
        for k in parts:
            self._obstacles[k][type(obstacle), f"{name}{obstacle}"] += 1

    def _compare(self, k: int, points: list[Any], values: Any, is_repeat: bool) -> bool:
        """Whether the point told anything about this part."""
        (pair, relation), digits = self.parts[k], math.inf
        assert self._reading
        try:
            for where, a, b in numbers(
                self._reading, points, sp.Tuple(pair.left, pair.right), relation
            ):
                if (agreed := agreement(a, b, relation, self._wanted)) is None:
                    raise Differ(where + contrast(a, b))
                digits = min(digits, agreed)
        except (Differ, Diverges) as found:
            place = _place(self._reading, values)
            words = [f"in {pair.place}" * bool(pair.place), place and f"at {place}", str(found)]
            text = ", ".join(filter(None, words))
            if isinstance(found, Diverges):
                self.divergence = self.divergence or text
                raise
            self.counterexample, self.refuted = text, self.parts[k]
            self.estimates = set(points[0].effort.estimates)
            return True
        if digits < _LEAST_DIGITS:
            self._note(Unknown("the error of the evaluation hides the difference"), [k])
            return False
        self._agreed[k] += not is_repeat or not self._agreed[k]
        self._digits[k] = digits if is_repeat else min(self._digits[k], digits)
        self.estimates |= points[0].effort.estimates
        return digits >= (self._wanted or 0)


def agreement(left: Value, right: Value, relation: str, wanted: int | None) -> float | None:
    """The digits to which the relation is seen to hold; or None if it certainly doesn't.

    They are relative, or absolute where a side may be zero. Fewer than `wanted` count as None.
    """
    a, b, gap = acb(left), acb(right), acb(left - right)
    if relation != "==":
        if relation == "!=" or not gap.imag.contains(0):
            return None if gap == 0 else math.inf if gap != 0 and relation == "!=" else 0
        found = {
            s
            for s, may in [
                (1, not gap.real <= 0),
                (-1, not gap.real >= 0),
                (0, gap.real.contains(0)),
            ]
            if may
        }
        if found <= SIGNS[relation] or not found & SIGNS[relation]:
            return math.inf if found & SIGNS[relation] else None
        if 0 not in SIGNS[relation]:
            return 0
    scale = max(a.abs_upper(), b.abs_upper())
    absolute = max(scale, arb(1)) if a.contains(0) or b.contains(0) else scale
    if gap.abs_lower() > (absolute / arb(10) ** wanted if wanted and relation == "==" else 0):
        return None
    if not wanted or a == 0 or b == 0:
        scale = absolute
    return (
        math.inf
        if gap == 0
        else min(max(0.0, float((scale / gap.abs_upper()).log_base(10))), 0.3 * ctx.prec)
    )


def contrast(left: Value, right: Value) -> str:
    """The words for two sides that differ."""
    sides = f"the left side is {show(left)} and the right side is {show(right)}"
    return f"{sides}, a difference of {show(left - right, 3)}"


def show(value: Value, digits: int = 6) -> str:
    """A short form of a number or a matrix."""
    if shape(value):
        rows = (", ".join(map(show, row)) for row in value.tolist())
        return "[" + ", ".join(f"[{row}]" for row in rows) + "]"
    if type(value) is fmpq or (value.is_exact() and value.bits() < 12 and 1e-4 < abs(value) < 1e6):
        is_short = type(value) is not fmpq or value.height_bits() < 64
        if is_short and len(text := str(as_sympy(value))) <= _LONGEST_EXACT:
            return text
    z = acb(value)
    terms = (
        x.mid().str(digits, radius=False) + unit
        for x, unit in [(z.real, ""), (z.imag, "*I")]
        if x != 0
    )
    return " + ".join(terms).replace("+ -", "- ") or "0"


def _place(reading: Reading, values: dict[Any, Value]) -> str:
    shown = [x for x in values if x in reading.free or x is hbar]
    words = [f"{x} = {show(values[x])}" for x in shown]
    for head in dict.fromkeys(key[0] for key in values if type(key) is tuple):
        weights = ", ".join(show(values[head, k]) for k in range(3))
        words.append(f"a smooth {head} with the weights {weights}")
    return ", ".join(words)
