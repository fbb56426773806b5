"""Values of expressions, each with a bound on its rounding error.

Rational numbers stay exact. Anything else is a ball: a midpoint and a radius. A function is
evaluated at the midpoint and at the ball's ends, and the spread gives the next radius. Branch cuts
and jumps lie along the axes, so a ball that straddles one shows a wide spread and is refused. A
value that is real by construction is probed along the real axis only, and so may lie on a cut.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any, NamedTuple

import mpmath as mp
import sympy
from sympy import Expr, Rational

from symmt.proof.prover.domain import NONREAL
from symmt.symbolic import q_pochhammer

DIGITS = 30
_WIDEST = 1e-6  # of a radius: over so short a distance, a function's ends show its variation
_LARGEST_ARGUMENT = 1e40  # mpmath's time grows with it, without limit for exp(exp(x))
_LARGEST_SPECIAL = 5000  # the same, for functions that are summed term by term
_LARGEST_DEGREE = 200  # of a polynomial or an exact power, for the same reason

POLYNOMIALS = (
    sympy.hermite, sympy.hermite_prob, sympy.laguerre, sympy.assoc_laguerre, sympy.legendre,
    sympy.chebyshevt, sympy.chebyshevu,
)  # fmt: skip
_BESSELS = (sympy.besselj, sympy.bessely, sympy.besseli, sympy.besselk)
_SAME_NAME = (
    "exp log sin cos tan cot sec csc sinh cosh tanh coth sech csch asin acos atan acot asinh acosh "
    "atanh sinc arg sign re im floor erf erfc erfi fresnels fresnelc airyai airybi gamma factorial"
)
_IN_MPMATH: dict[Any, Callable[..., Any]] = {
    **{getattr(sympy, name): getattr(mp, name) for name in _SAME_NAME.split()},
    **{f: getattr(mp, f.__name__) for f in (sympy.hermite, sympy.legendre, *_BESSELS)},
    sympy.assoc_laguerre: mp.laguerre,
    sympy.laguerre: lambda n, x: mp.laguerre(n, 0, x),
    sympy.chebyshevt: mp.chebyt,
    sympy.chebyshevu: mp.chebyu,
    sympy.hermite_prob: lambda n, x: mp.hermite(n, x / mp.sqrt(2)) / mp.sqrt(2) ** n,
    sympy.Abs: abs,
    sympy.conjugate: mp.conj,
    sympy.airyaiprime: lambda z: mp.airyai(z, derivative=1),
    sympy.airybiprime: lambda z: mp.airybi(z, derivative=1),
}
# Rounding a rational to a ball would put it on both sides of these functions' jumps.
_EXACT_ON_RATIONALS = (
    sympy.Abs, sympy.sign, sympy.floor, sympy.ceiling, sympy.Mod, sympy.KroneckerDelta, sympy.re,
    sympy.im, sympy.conjugate, sympy.Heaviside, sympy.Max, sympy.Min,
)  # fmt: skip


class Unreliable(ArithmeticError):
    """The value is not defined, or cannot be bounded."""


class Ball(NamedTuple):
    """A number that lies within `radius` of `middle`, and is real if `middle` is an mpf."""

    middle: Any
    radius: Any

    @property
    def excludes_zero(self) -> bool:
        """With a margin, since a function's radius is an estimate of first order."""
        return bool(abs(self.middle) > 4 * self.radius)


Value = Any  # a Rational or a Ball


class Evaluator:
    """Evaluates expressions at one point, at mpmath's working precision."""

    def __init__(self, values: Mapping[Any, Any]) -> None:
        self._values = values
        self._known: dict[Expr, Value] = {}

    def __call__(self, e: Expr) -> Value:
        if e not in self._known:
            try:
                self._known[e] = self._evaluate(e)
            except (ValueError, TypeError, ZeroDivisionError, mp.libmp.NoConvergence) as error:
                raise Unreliable(str(error)) from error
        return self._known[e]

    def sign(self, e: Expr) -> complex:
        """1, -1, 0 or NONREAL."""
        value = self(e)
        if not isinstance(value, Ball):
            return int(sympy.sign(value))
        if Ball(mp.im(value.middle), value.radius).excludes_zero:
            return NONREAL
        if isinstance(value.middle, mp.mpf) and (value.excludes_zero or not any(value)):
            return int(mp.sign(value.middle))
        raise Unreliable("the sign is lost in rounding")

    def holds(self, condition: Any) -> bool:
        """The truth of a condition."""
        if isinstance(condition, sympy.logic.boolalg.BooleanAtom):
            return bool(condition)
        if isinstance(condition, sympy.logic.boolalg.BooleanFunction):
            return bool(condition.func(*map(self.holds, condition.args)))
        if not isinstance(condition, sympy.Rel):
            raise Unreliable(f"{condition} cannot be evaluated")
        sign = self.sign(condition.lhs - condition.rhs)
        if sign == NONREAL and condition.rel_op not in ("==", "!="):
            raise Unreliable("complex numbers have no order")
        return bool(condition.func(1 if sign == NONREAL else sign, 0))

    def unevaluated(self, e: Expr) -> Value:
        """The value of an integral, a sum or the like. A subclass may know it."""
        raise Unreliable(f"{e} cannot be evaluated")

    def _evaluate(self, e: Expr) -> Value:
        if e in self._values:
            value = self._values[e]
            return value if isinstance(value, Ball) else Evaluator({})(value)
        if not isinstance(e, Expr):
            raise Unreliable(f"{e} is not a number")
        if e.is_Rational or e.is_Float:
            return Rational(e)
        if e is sympy.I or e.is_NumberSymbol:
            return _rounded(mp.mpmathify(e.evalf(mp.mp.dps + 5)), 0)
        if e.is_Add or e.is_Mul:
            return reduce(add if e.is_Add else multiply, map(self, e.args))
        if e.is_Pow:
            return _power(self(e.base), self(e.exp))
        if isinstance(e, sympy.Piecewise):
            return self(next((value for value, when in e.args if self.holds(when)), sympy.nan))
        if isinstance(e, sympy.Function | sympy.Max | sympy.Min) and all(
            isinstance(argument, Expr) for argument in e.args
        ):
            if isinstance(e, q_pochhammer):
                return self._q_pochhammer(*e.args)
            return _function(e.func, [self(argument) for argument in e.args])
        return self.unevaluated(e)

    def _q_pochhammer(self, a: Expr, q: Expr, n: Expr) -> Value:
        if n is sympy.oo:
            return _probed(mp.qp, [as_ball(self(a)), as_ball(self(q))])
        if isinstance(count := self(n), Ball) or count.q != 1 or abs(count) > _LARGEST_DEGREE:
            raise Unreliable("the number of factors is not a modest integer")
        return self(sympy.expand_func(q_pochhammer(a, q, count), deep=False))


def as_ball(value: Value) -> Ball:
    """A rational number as a ball too."""
    if isinstance(value, Ball):
        return value
    middle = mp.mpf(value.p) / value.q
    return Ball(middle, 0) if value.q == 1 and middle == value.p else _rounded(middle, 0)


def add(first: Value, second: Value) -> Value:
    """The sum."""
    if not isinstance(first, Ball) and not isinstance(second, Ball):
        return first + second
    a, b = as_ball(first), as_ball(second)
    return _rounded(a.middle + b.middle, a.radius + b.radius)


def multiply(first: Value, second: Value) -> Value:
    """The product."""
    if not isinstance(first, Ball) and not isinstance(second, Ball):
        return first * second
    a, b = as_ball(first), as_ball(second)
    radius = abs(a.middle) * b.radius + abs(b.middle) * a.radius + a.radius * b.radius
    return _rounded(a.middle * b.middle, radius)


def _as_number(value: Any) -> Expr:
    """An mpmath number as a SymPy one, with every digit."""
    return sympy.Float(mp.re(value), mp.mp.dps) + sympy.I * sympy.Float(mp.im(value), mp.mp.dps)


def _rounded(middle: Any, radius: Any) -> Ball:
    return Ball(middle, radius + 16 * mp.eps * abs(middle))  # a few roundings, with room to spare


def _power(base: Value, exponent: Value) -> Value:
    is_whole = not isinstance(exponent, Ball) and exponent.q == 1
    if not isinstance(base, Ball) and not isinstance(exponent, Ball):
        is_small = abs(exponent) <= _LARGEST_DEGREE or abs(base) == 1
        if is_small and (is_whole or base == 0) and (result := base**exponent).is_Rational:
            return result
    b, n = as_ball(base), as_ball(exponent)
    if abs(n.middle) > _LARGEST_ARGUMENT:
        raise Unreliable("an exponent is too large")
    if not b.excludes_zero:
        if is_whole and exponent >= 0:
            return Ball(b.middle**exponent.p, 2 * (abs(b.middle) + b.radius) ** exponent.p)
        raise Unreliable("a base may be zero")
    return _probed(mp.power, [b, n])


def _function(f: Any, arguments: Sequence[Value]) -> Value:
    exact = [not isinstance(x, Ball) for x in arguments]
    if all(exact) and issubclass(f, _EXACT_ON_RATIONALS):
        return Evaluator({})(f(*arguments))
    if all(exact) and set(arguments) <= {0, 1} and (value := f(*arguments)).is_Rational:
        return value
    balls = [as_ball(x) for x in arguments]
    largest = _LARGEST_ARGUMENT if f in _IN_MPMATH and len(balls) == 1 else _LARGEST_SPECIAL
    is_slow = f not in (sympy.log, sympy.Abs) and any(abs(x.middle) > largest for x in balls)
    if is_slow or any(x.radius > _WIDEST * max(1, abs(x.middle)) for x in balls):
        raise Unreliable("an argument is too large, or too uncertain")
    if issubclass(f, POLYNOMIALS) and not (exact[0] and balls[0].middle in range(_LARGEST_DEGREE)):
        raise Unreliable("a degree is not a natural number")
    if f is sympy.DiracDelta and balls[0].excludes_zero and isinstance(balls[0].middle, mp.mpf):
        return sympy.S.Zero
    if f in _IN_MPMATH and not (f is sympy.log and len(balls) == 2):
        return _probed(_IN_MPMATH[f], balls)
    if all(exact) and not (value := f(*arguments)).has(f):
        return Evaluator({})(value)
    return _probed(lambda *middles: _in_sympy(f, middles), balls)


def _in_sympy(f: Any, middles: Sequence[Any]) -> Any:
    if issubclass(f, sympy.core.function.AppliedUndef):
        raise Unreliable(f"{f} is not defined")
    arguments = [int(x.real) if mp.isint(x) else _as_number(x) for x in middles]
    value = f(*arguments).evalf(mp.mp.dps + 5, strict=True)
    if not all(part.is_Number for part in value.as_real_imag()):
        raise Unreliable(f"{f} has no value here")
    return mp.mpmathify(value)


def _probed(f: Callable[..., Any], balls: Sequence[Ball]) -> Ball:
    middles = [ball.middle for ball in balls]
    value, radius = f(*middles), 0
    for k, ball in enumerate(balls):
        directions = (1, -1) if isinstance(ball.middle, mp.mpf) else (1, -1, 1j, -1j)
        shifts = [2 * ball.radius * direction for direction in directions if ball.radius]
        ends = [f(*middles[:k], ball.middle + shift, *middles[k + 1 :]) for shift in shifts]
        if isinstance(value, mp.mpf) and any(mp.im(end) for end in ends):
            value = mp.mpc(value)  # a branch point is within reach
        radius += max((abs(end - value) for end in ends), default=0)
    if not (abs(value) < math.inf and radius <= _WIDEST * max(1, abs(value))):
        raise Unreliable("a pole, a jump or a branch cut is within rounding")
    return _rounded(mp.mpmathify(value), radius)
