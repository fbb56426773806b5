"""Values of constants, integrals and sums among them, and their comparison to some digits."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping
from functools import partial
from typing import Any

import mpmath
import sympy
from sympy import Expr, oo

from symmt.proof import quadrature
from symmt.proof.balls import Ball, Evaluator, Unreliable, Value, add, as_ball, multiply
from symmt.proof.prover.calculus import OPERATIONS, evaluated
from symmt.proof.prover.proving import proves
from symmt.proof.prover.scalars.cases import Unsettled
from symmt.proof.prover.scalars.substitution import outermost, substitute
from symmt.proof.statement.conventions import BINDERS
from symmt.proof.work import Finding, note_step

_LONGEST_EXACT = 16  # characters of a fraction that is shown as it is
_GUARD_DIGITS = (15, 60, 400)  # tried in turn, as cancellation may eat any number of them


class FullEvaluator(Evaluator):
    """Also evaluates integrals and infinite sums, to so many digits."""

    def __init__(self, values: Mapping[Any, Any], digits: int) -> None:
        super().__init__(values)
        self._digits = digits

    def unevaluated(self, e: Expr) -> Value:
        constant = substitute(e, self._values)
        if not isinstance(constant, OPERATIONS):
            return super().unevaluated(e) if constant.has(*OPERATIONS) else _by_sympy(constant)
        try:
            closed = evaluated(constant)
        except Unsettled as question:
            raise Unreliable(str(question)) from None
        if closed.func is not constant.func or not closed.has(*OPERATIONS):
            return FullEvaluator({}, self._digits)(closed)
        if isinstance(closed, sympy.Integral | sympy.Sum):
            body, x, low, high = outermost(closed)
            if isinstance(closed, sympy.Integral):
                return quadrature.integral(body, x, low, high, self._digits)
            ahead = partial(quadrature.infinite_sum, body, x, digits=self._digits)
            if low.is_Integer and high is oo:
                return ahead(first=int(low))
            if (low, high) == (-oo, oo):
                behind = quadrature.infinite_sum(body.xreplace({x: -x}), x, 1, self._digits)
                return add(behind, ahead(first=0))
        return super().unevaluated(e)


def agree_to_digits(left: Expr, right: Expr, digits: int) -> Finding:
    """Relative agreement of two constants, or absolute where one is exactly zero."""
    if any(side.has(sympy.nan, sympy.zoo) or side in (oo, -oo) for side in (left, right)):
        return Finding("failed", f"the sides are {left} and {right}, not both finite")
    reason = "rounding hides the difference"
    has_quadrature = sympy.Tuple(left, right).has(*BINDERS)
    for guard in _GUARD_DIGITS[: 1 if has_quadrature else None]:
        with mpmath.workdps(digits + guard):
            try:
                value = FullEvaluator({}, digits + 2)
                if found := _compare(value(left), value(right), digits):
                    note_step(f"evaluate both sides to {digits} digits, with bounds on the errors")
                    return found
            except Unreliable as error:
                reason = str(error)
    if proves(sympy.Tuple(left, right)):
        return Finding("checked")
    advice = "if you trust another way to compute it, such as mpmath, return that number"
    return Finding("undecided", f"the sides are not known to {digits} digits: {reason}; {advice}")


def certain_sign(constant: Expr) -> complex | None:
    """The sign of a constant, if its value and the bound on its error settle it."""
    has_quadrature = constant.has(*BINDERS)
    for guard in _GUARD_DIGITS[: 1 if has_quadrature else None]:
        with mpmath.workdps(2 * guard), contextlib.suppress(Unreliable):
            return FullEvaluator({}, guard).sign(constant)
    return None


def show(value: Any, digits: int = 6) -> str:
    """A short form of a ball, or of an exact number."""
    if isinstance(value, Expr) and value.is_Rational and len(str(value)) > _LONGEST_EXACT:
        value = as_ball(value)
    if not isinstance(value, Ball):
        return str(value)
    middle = mpmath.mpc(value.middle)
    parts = [(middle.real, ""), (middle.imag, "*I")]
    terms = (mpmath.nstr(part, digits) + unit for part, unit in parts if abs(part) > value.radius)
    return " + ".join(terms).replace("+ -", "- ") or "0"


def contrast(left: Value, right: Value, gap: Value) -> str:
    """The words for two sides that differ."""
    sides = f"the left side is {show(left)} and the right side is {show(right)}"
    return f"{sides}, a difference of {show(gap, 3)}"


def _by_sympy(constant: Expr) -> Ball:
    """A constant that SymPy hands to mpmath as it is, such as a hypergeometric function."""
    if (
        not isinstance(constant, sympy.hyper | sympy.meijerg | sympy.CRootOf)
        or constant.free_symbols
    ):
        raise Unreliable(f"{constant} cannot be evaluated")
    rough, fine = (mpmath.mpmathify(constant.evalf(mpmath.mp.dps + more)) for more in (0, 20))
    return Ball(fine, abs(fine - rough) + 16 * mpmath.eps * abs(fine))


def _compare(left: Value, right: Value, digits: int) -> Finding | None:
    a, b = as_ball(left), as_ball(right)
    gap, error = abs(a.middle - b.middle), 4 * (a.radius + b.radius)
    is_absolute = not (any(a) and any(b))
    allowed = (1 if is_absolute else max(abs(a.middle), abs(b.middle))) / mpmath.mpf(10) ** digits
    if gap + error <= allowed:
        return Finding("checked")
    # A side that rounding cannot tell from zero may be exactly zero, and the test then absolute.
    may_be_zero = any(x.radius and not x.excludes_zero for x in (a, b))
    if gap - error <= (max(allowed, mpmath.mpf(10) ** -digits) if may_be_zero else allowed):
        return None
    return Finding("failed", contrast(left, right, add(left, multiply(-sympy.S.One, right))))
