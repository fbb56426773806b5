"""Deciding whether two sides are equal. Agreement at sample points never counts as equality."""

from __future__ import annotations

import math
import textwrap
from collections import Counter
from collections.abc import Sequence
from typing import Any

import sympy
from sympy import Expr

from symmt.proof import noncommutative, scalars
from symmt.proof.counterexamples import counterexample, show
from symmt.proof.facts import Facts
from symmt.proof.sides import Pair, ShapeMismatch, evaluated, exactly, pairs
from symmt.proof.work import Finding, note_residual

_UNDEFINED = (sympy.nan, sympy.zoo, sympy.oo, -sympy.oo)


def compare(left: Any, right: Any, facts: Facts, digits: int | None) -> Finding:
    """The verdict on left = right: exact, or to so many digits."""
    try:
        parts = list(pairs(left, right))
    except ShapeMismatch as mismatch:
        return Finding("failed", str(mismatch))
    if not parts:
        return Finding("undecided", "the sides are empty")
    doubt = None
    for pair in parts:
        verdict, detail = _exact(pair, facts) if digits is None else _rounded(pair, digits)
        detail = f"in {pair.place}, {detail}" if pair.place else detail
        if verdict == "failed":
            return Finding(verdict, detail)
        if verdict == "undecided":
            doubt = doubt or Finding(verdict, detail)
    if doubt:
        return doubt
    if digits is not None:
        return Finding("checked", f"to {digits} digits")
    if (available := _digits_of_floats(parts)) < math.inf:
        return Finding("checked", f"to the {available} digits of its floating-point numbers")
    return Finding("proved")


def _exact(pair: Pair, facts: Facts) -> Finding:
    left, right = exactly(pair.left), exactly(pair.right)
    if left in _UNDEFINED or right in _UNDEFINED or sympy.Tuple(left, right).has(sympy.nan):
        return Finding("failed", f"the sides are {show(left)} and {show(right)}, not both finite")
    if noncommutative.applies(left, right):
        found = noncommutative.decide(left, right, facts)
    elif left.has(sympy.Order) or right.has(sympy.Order):
        raise TypeError("a side holds an O(...) term. Use removeO(), and state the order in scope.")
    elif scalars.is_zero(evaluated(left) - evaluated(right)):
        found = Finding("proved")
    else:
        found = counterexample(evaluated(left), evaluated(right))
    if found and found.verdict == "failed":
        return Finding("failed", found.detail + _likely_slips(pair))
    return found or Finding("undecided", _why_undecided(left, right))


def _likely_slips(pair: Pair) -> str:
    names = Counter(map(str, pair.left.free_symbols | pair.right.free_symbols))
    slips = [f"different symbols are named {name}" for name, count in names.items() if count > 1]
    if _digits_of_floats([pair]) < math.inf:
        slips.append("floats count as exact; use Rational, or pass digits=")
    return "".join(f" ({slip})" for slip in slips)


def _why_undecided(left: Expr, right: Expr) -> str:
    note_residual(left - right)
    residual = textwrap.shorten(str(left - right), 200, placeholder=" ...")
    advice = "substitute numbers and pass digits="
    if sympy.Tuple(left, right).has(sympy.Integral, sympy.Sum, sympy.Product, sympy.Limit):
        advice = "evaluate its integrals, sums and limits first, with doit() or mpmath"
    return f"no proof and no counterexample for the residual {residual}; {advice}"


def _rounded(pair: Pair, digits: int) -> Finding:
    """Relative agreement, or absolute where one side is exactly zero."""
    if not (evaluated(pair.left).is_number and evaluated(pair.right).is_number):
        return Finding("undecided", "digits= compares numbers; substitute for the symbols first")
    if (available := _digits_of_floats([pair])) < digits:
        return Finding("undecided", f"a float has {available} digits, fewer than digits={digits}")
    a, b = (exactly(evaluated(side)).evalf(digits + 15) for side in (pair.left, pair.right))
    if a.is_finite and b.is_finite:
        scale = 1 if pair.left.is_zero or pair.right.is_zero else max(abs(a), abs(b))
        if abs(a - b) <= scale / sympy.Integer(10) ** digits:
            return Finding("checked")
    sides = f"the left side is {show(a)} and the right side is {show(b)}"
    return Finding("failed", f"{sides}, a difference of {(a - b).evalf(3)}")


def _digits_of_floats(parts: Sequence[Pair]) -> float:
    floats = (x for pair in parts for x in sympy.Tuple(pair.left, pair.right).atoms(sympy.Float))
    return min((int(x._prec * math.log10(2)) for x in floats), default=math.inf)
