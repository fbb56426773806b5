"""Equations in sines and cosines, of which SymPy's `solve` returns only some roots.

With t = tan(x / 2), every sine and cosine of a multiple of x is rational in t, and one period of x
is the whole line of t together with t = infinity. So the roots in t give all the roots in a period.
"""

from __future__ import annotations

import sympy
from sympy import Expr, I, Symbol, cos, pi, sin
from sympy.functions.elementary.trigonometric import TrigonometricFunction

# The polynomial in t has twice this degree, and SymPy takes minutes over much higher ones.
_HIGHEST_HARMONIC = 12


def in_sines(expression: Expr, x: Symbol) -> Expr:
    """The expression with exp(i x) written as cos x + i sin x."""

    def oscillates(f: Expr) -> bool:
        return isinstance(f, sympy.exp) and f.has(x) and (f.exp.diff(x) / I).is_real is True

    return expression.replace(oscillates, lambda f: cos(f.exp / I) + I * sin(f.exp / I))


def waves_in(expression: Expr, x: Symbol) -> set[Expr]:
    """The innermost trigonometric functions of x."""
    found = {f for f in expression.atoms(TrigonometricFunction) if f.has(x)}
    return {f for f in found if not f.has(*(found - {f}))}


def period(expression: Expr, x: Symbol) -> Expr | None:
    """The common period of the trigonometric functions of x; None if there are none.

    Raises NotImplementedError if they share no period, so that the roots never repeat.
    """
    rates = [
        f.args[0].diff(x) * (2 if isinstance(f, sympy.tan | sympy.cot) else 1)
        for f in sorted(waves_in(in_sines(expression, x), x), key=sympy.default_sort_key)
    ]
    if not rates:
        return None
    ratios = [sympy.cancel(rate / rates[0]) for rate in rates]
    if rates[0].has(x) or not all(ratio.is_Rational for ratio in ratios):
        raise NotImplementedError
    lowest = rates[0] * sympy.gcd_list(ratios)
    return 2 * pi / (-lowest if lowest.could_extract_minus_sign() else lowest)


def in_half_angle(expression: Expr, x: Symbol, t: Symbol) -> Expr:
    """The expression's numerator in t = tan(pi x / period); t = infinity is x = period / 2."""
    angle, expression = sympy.Dummy(), in_sines(expression, x)
    scale = period(expression, x) / (2 * pi)
    rational = {cos(angle): (1 - t**2) / (1 + t**2), sin(angle): 2 * t / (1 + t**2)}

    def expanded(f: Expr) -> Expr:
        harmonic, shift = sympy.cancel(f.args[0].diff(x) * scale), f.args[0].subs(x, 0)
        if abs(harmonic) > _HIGHEST_HARMONIC:
            raise NotImplementedError
        if isinstance(f, sympy.tan | sympy.cot):  # these may hold half the angle
            twice = 2 * f.args[0]
            tangent = expanded(sin(twice)) / (1 + expanded(cos(twice)))
            return tangent if isinstance(f, sympy.tan) else 1 / tangent
        c, s = (sympy.expand_trig(g(harmonic * angle)).xreplace(rational) for g in (cos, sin))
        c, s = c * cos(shift) - s * sin(shift), s * cos(shift) + c * sin(shift)
        return {cos: c, sin: s, sympy.sec: 1 / c, sympy.csc: 1 / s}[f.func]

    algebraic = expression.xreplace({f: expanded(f) for f in waves_in(expression, x)})
    if algebraic.has(x):
        raise NotImplementedError
    return sympy.numer(sympy.cancel(algebraic) if algebraic.is_rational_function(t) else algebraic)


def angles_at(f: Expr, value: Expr) -> list[Expr]:
    """The arguments, within one period, at which a trigonometric function has this value."""
    value = 1 / value if isinstance(f, sympy.sec | sympy.csc) else value
    if isinstance(f, sympy.cos | sympy.sec):
        return [sympy.acos(value), 2 * pi - sympy.acos(value)]
    if isinstance(f, sympy.sin | sympy.csc):
        return [sympy.asin(value), pi - sympy.asin(value)]
    return [sympy.atan(value) if isinstance(f, sympy.tan) else sympy.acot(value)]
