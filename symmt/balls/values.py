"""The value of an expression as it is written.

A derivative is a coefficient of a jet, and a finite sum is added up. Nothing is simplified, and
SymPy is asked only for the values of functions that Arb lacks.
"""

from __future__ import annotations

import math
import operator
import time
from collections.abc import Callable
from functools import cache, lru_cache, reduce
from typing import Any

import sympy as sp
from flint import acb, acb_mat, arb, ctx, fmpq
from sympy.core.function import AppliedUndef
from sympy.functions.elementary.hyperbolic import HyperbolicFunction
from sympy.functions.elementary.trigonometric import TrigonometricFunction
from sympy.matrices.expressions.matexpr import MatrixElement
from sympy.physics.quantum import AntiCommutator, Commutator, Operator, hbar
from sympy.physics.quantum.boson import BosonOp

from symmt.balls import functions, integrals, limits, matrices, steps, sums
from symmt.balls.functions import call, power
from symmt.balls.numbers import (
    HIGHEST_ORDER,
    ONE,
    ZERO,
    Exhausted,
    I,
    NoValue,
    Unknown,
    Value,
    centre,
    coefficient,
    identity,
    infinitesimal,
    integer,
    is_number,
    is_real,
    minus,
    rational,
    shape,
    size,
    times,
    touches_cut,
    widened,
)
from symmt.balls.point import Effort, Point, names_in
from symmt.deadline import at_most
from symmt.symbolic import q_pochhammer

Rule = Callable[[Point, Any], Value]

_ELEMENTARY = (sp.exp, sp.log, TrigonometricFunction, HyperbolicFunction)
_SECONDS_FOR_SYMPY = 1.0
_INDEX = sp.Dummy("k", integer=True)
_CONSTANTS = {
    sp.I: lambda: I, sp.pi: acb.pi, sp.E: lambda: acb(1).exp(),
    sp.EulerGamma: lambda: acb(arb.const_euler()), sp.Catalan: lambda: acb(arb.const_catalan()),
    sp.GoldenRatio: lambda: (1 + acb(5).sqrt()) / 2,
}  # fmt: skip
_OF_RECIPROCAL = {
    sp.acot: sp.atan, sp.asec: sp.acos, sp.acsc: sp.asin, sp.acoth: sp.atanh, sp.asech: sp.acosh,
    sp.acsch: sp.asinh,
}  # fmt: skip


def evaluator(more: dict[Any, Rule]) -> Rule:
    """The function that evaluates any expression, with these rules for further classes."""
    rules = _RULES | more

    @cache
    def rule_for(kind: Any) -> Rule:
        return next((rules[base] for base in kind.__mro__ if base in rules), _other)

    return lambda point, e: rule_for(e.__class__)(point, e)


def point_at(values: dict[Any, Value], work: float) -> Point:
    """A point with an allowance of work of its own."""
    return Point(values, Effort(_evaluate, work))


def _named(point: Point, e: Any) -> Value:
    if e in point.values:
        return point.values[e]
    if e in _CONSTANTS:
        return _CONSTANTS[e]()
    if e is sp.nan or e is sp.zoo:
        raise NoValue(f"a side holds {e}")
    if e.is_NumberSymbol:
        return _other(point, e)
    raise Unknown(f"{e} is not a finite number")


def _power(point: Point, e: Any) -> Value:
    if isinstance(e.base, sp.gamma | sp.factorial) and e.exp.is_negative:
        n = integer(point(e.base.args[0]))
        if n is not None and n + isinstance(e.base, sp.factorial) <= 0:
            return ZERO
    base, exponent = point(e.args[0]), point(e.exp)
    if type(exponent) is not fmpq or exponent.q != 1:
        _require_off_cut(e.args[0], base, exponent)
        point.spend(30 if shape(base) else 2, base)
    return power(base, exponent, point.analytic)


def _require_off_cut(e: Any, value: Value, exponent: Value = None) -> None:
    """A matrix under a root or a logarithm is taken to have no negative eigenvalue."""
    is_root = not e.is_commutative and integer(exponent) is None
    if is_root and is_number(c := centre(value)) and touches_cut(acb(c)):
        raise Unknown("a matrix under a root or a logarithm has a negative eigenvalue")


def _tabled(point: Point, e: Any) -> Value:
    *parameters, z = map(point, e.args)
    point.spend(15 if shape(z) else 2 if isinstance(e, _ELEMENTARY) else 25, z)
    if type(e) is sp.log:
        _require_off_cut(e.args[0], z)
        if parameters:
            top, bottom = (call(sp.log, u, analytic=point.analytic) for u in (*parameters, z))
            return top * power(bottom, -ONE)
    return call(type(e), z, *parameters, analytic=point.analytic)


def _of_reciprocal(point: Point, e: Any) -> Value:
    if (z := point(e.args[0])) == 0:
        return _other(point, e)
    return call(_OF_RECIPROCAL[type(e)], power(z, -ONE), analytic=point.analytic)


def _rising(a: Value, n: Value) -> Value:
    if (count := integer(n)) is None or abs(count) > 1000:
        return call(sp.gamma, a + n) * power(call(sp.gamma, a), -ONE)
    if is_number(a) and count > 20:
        return acb(a).rising(count)
    factors = (a + fmpq(k) for k in (range(count) if count >= 0 else range(count, 0)))
    return power(math.prod(factors, start=ONE), fmpq(1 if count >= 0 else -1))


def _binomial(point: Point, e: Any) -> Value:
    n, k = map(point, e.args)
    if (count := integer(k)) is not None and count < 0:
        return ZERO
    return _rising(minus(n, k) + ONE, k) * power(_rising(ONE, k), -ONE)


def _hypergeometric(point: Point, e: Any) -> Value:
    upper, lower, z = list(map(point, e.ap)), list(map(point, e.bq)), point(e.argument)
    if point.analytic or not all(map(is_number, [*upper, *lower, z])):
        raise Unknown("a hypergeometric function varies")
    return acb(z).hypgeom(upper, lower)


def _other(point: Point, e: Any) -> Value:
    """A function that Arb lacks is what SymPy says: exactly, or at two precisions."""
    is_call = isinstance(e, sp.Function) and all(isinstance(a, sp.Expr) for a in e.args)
    values = list(map(point, e.args)) if is_call else []
    if not (is_call or getattr(e, "is_number", False)) or not all(map(is_number, values)):
        raise Unknown(f"there is no ball arithmetic for {type(e).__name__}")
    if point.analytic or any(abs(z) > 5000 or acb(z).rad() > 2**-60 for z in values):
        raise Unknown(f"{type(e).__name__} cannot be bounded")

    def at(shift: Value, digits: int) -> Value:
        moved = (z if type(z) is fmpq else z.mid() + shift * z.complex_rad() for z in values)
        exact = e.func(*map(as_sympy, moved)) if is_call else e
        if exact.is_Rational:
            return point(exact)
        parts = exact.evalf(digits, strict=True).as_real_imag()
        if not all(part.is_Number and part.is_finite for part in parts):
            raise Unknown(f"{type(e).__name__} has no value here")
        point.effort.estimates.add(f"{type(e).__name__} is evaluated by SymPy")
        return acb(*map(point, parts))

    fine, start = None, time.thread_time()
    try:
        with at_most(_SECONDS_FOR_SYMPY):
            fine, rough = at(2, (digits := ctx.prec // 3) + 10), at(-2, digits)
    except (ValueError, TypeError, ArithmeticError) as error:
        raise Unknown(f"SymPy cannot evaluate {type(e).__name__}") from error
    point.spend(max(2000, 3e5 * (time.thread_time() - start)))  # here work can't be counted
    if fine is None:
        raise Exhausted(f"SymPy takes too long to evaluate {type(e).__name__}")
    if type(fine) is fmpq and fine == rough:
        return fine
    blurred = widened(fine, 16 * size(fine - rough) + size(fine) / 10**digits)
    return acb(blurred.real) if is_real(fine) and is_real(rough) else blurred


def as_sympy(z: Value) -> sp.Expr:
    """A rational, or the midpoint of a ball."""
    parts = (z, ZERO) if type(z) is fmpq else map(rational, (z.real, z.imag))
    a, b = (sp.Rational(int(part.p), int(part.q)) for part in parts)
    return a + sp.I * b


def _derivative(point: Point, f: Any, counts: Any) -> Value:
    if not counts:
        return point(f)
    *inner, (x, count) = counts
    if (n := point.whole(count, HIGHEST_ORDER)) < 0:
        raise Unknown("a derivative has a negative order")
    if not n:
        return _derivative(point, f, inner)
    if x not in point.real and any(x in names_in(g) for g in f.atoms(*steps.NOT_ANALYTIC)):
        raise Unknown("a conjugate or a step has a derivative only in a real variable")
    if not isinstance(x, sp.Symbol | sp.MatrixSymbol):  # as in Euler and Lagrange's equation
        is_plain = all(isinstance(d.expr, AppliedUndef) for d in f.atoms(sp.Derivative))
        if not isinstance(x, AppliedUndef | sp.Derivative) or inner or not is_plain:
            raise Unknown(f"a derivative is taken with respect to {x}")
    if not shape(X := point(x)):
        h = infinitesimal(n, point.room)
        value = _derivative(point.at({x: h + X}, room=h.room), f, inner)
        return coefficient(value, n, point.room) * fmpq(math.factorial(n))
    (rows, columns), h, slopes = shape(X), infinitesimal(1, point.room), []
    for k in range(rows * columns):  # the variable's index comes first, as in SymPy
        unit = acb_mat(rows, columns, [int(j == k) for j in range(rows * columns)])
        value = _derivative(point.at({x: h * unit + X}, room=h.room), f, [*inner, (x, count - 1)])
        slopes.append(coefficient(value, 1, point.room))
    if not shape(slopes[0]):
        return matrices.joined([slopes[k : k + columns] for k in range(0, len(slopes), columns)])
    if columns > 1 or min(shape(slopes[0])) > 1:
        raise Unknown("a derivative has more than two indices")
    return matrices.joined([[s if shape(s)[0] == 1 else matrices.transpose(s)] for s in slopes])


def _substituted(point: Point, e: Any) -> Value:
    values = dict(zip(e.variables, map(point, e.point), strict=True))
    if any(t in values for _, t in point.effort.varying) or not all(x.is_symbol for x in values):
        raise Unknown("a value is put in for a function, or into a matrix that varies")
    real = point.real | {x for x in values if x.is_real}
    # Off the axis, the mirror image of the new value is not known.
    return point.at(values, real=real, continued=None if point.analytic else frozenset())(e.expr)


def _ranged(point: Point, e: Any) -> Value:
    *inner, (x, *ends) = e.limits
    f = sp.Basic.__new__(type(e), e.function, *inner) if inner else e.function
    if len(ends) != 2:
        raise Unknown("an indefinite integral has no one value")
    if isinstance(e, sp.Integral):
        if x.is_Matrix and point.whole(x.rows * x.cols, 100) > 1:
            raise Unknown("an integral over a vector is evaluated only in one dimension")
        if inner and e.has(sp.oo, -sp.oo) and (product := _separated(e)) is not None:
            try:
                return point(product)
            except NoValue as error:  # of one term, and so perhaps not of the whole
                raise Unknown(str(error)) from None
        return integrals.integral(point, f, x, *ends)
    return sums.over_integers(point, f, x, ends[0], ends[1], isinstance(e, sp.Product))


@lru_cache(256)
def _separated(e: sp.Integral) -> sp.Expr | None:
    """A multiple integral as products of single ones, if multiplying out parts its variables."""
    ends = sp.Tuple(*(end for _, *span in e.limits for end in span))
    if e.has(sp.MatrixExpr) or ends.has(*e.variables) or len(set(e.variables)) < len(e.limits):
        return None
    terms = []
    for term in sp.Add.make_args(sp.expand(e.function, log=False, power_base=False)):
        factors = []
        for x, *span in e.limits:
            term, own = term.as_independent(x, as_Add=False)
            if own.has(*set(e.variables) - {x}):
                return None
            factors.append(sp.Integral(own, (x, *span)))
        terms.append(sp.Mul(term, *factors, evaluate=False))
    return sp.Add(*terms, evaluate=False)


def _q_pochhammer(point: Point, e: Any) -> Value:
    a, q, n = e.args
    return sums.over_integers(point, 1 - a * q**_INDEX, _INDEX, sp.S.Zero, n - 1, True)


def _filled(point: Point, e: Any) -> Value:
    m, n = (point.whole(each, 200) for each in e.shape)
    c = fmpq(not e.is_ZeroMatrix)
    return identity(m) if e.is_Identity else acb_mat(m, n, m * n * [c]) if m * n > 1 else c


def _commutator(point: Point, e: Any) -> Value:
    X, Y = map(point, e.args)
    return times(X, Y) + times(Y, X) * (-ONE if isinstance(e, Commutator) else ONE)


def _of(f: Callable[..., Value]) -> Rule:
    return lambda point, e: f(*map(point, e.args))


def _table(point: Point, rows: Any) -> Value:
    return matrices.joined([list(map(point, row)) for row in rows.tolist()])


_RULES: dict[Any, Rule] = {
    **dict.fromkeys(functions.TABLE, _tabled),
    **dict.fromkeys(_OF_RECIPROCAL, _of_reciprocal),
    **steps.RULES,
    **dict.fromkeys([sp.Atom, sp.MatrixSymbol, sp.Idx, type(hbar), Operator], _named),
    **dict.fromkeys([sp.Integral, sp.Sum, sp.Product], _ranged),
    **dict.fromkeys([sp.Pow, sp.MatPow], _power),
    **dict.fromkeys([sp.Transpose, sp.transpose], _of(matrices.transpose)),
    **dict.fromkeys([Commutator, AntiCommutator], _commutator),
    **dict.fromkeys([sp.Identity, sp.ZeroMatrix, sp.OneMatrix], _filled),
    sp.Rational: lambda point, e: fmpq(int(e.p), int(e.q)),
    sp.Float: lambda point, e: point(sp.Rational(e)),
    sp.Add: lambda point, e: reduce(operator.add, map(point, e.args)),
    sp.Mul: lambda point, e: reduce(times, map(point, e.args)),
    sp.UnevaluatedExpr: _of(lambda value: value),
    sp.Order: lambda point, e: ZERO,
    sp.Derivative: lambda point, e: _derivative(point, e.expr, e.variable_count),
    sp.Subs: _substituted,
    sp.Limit: limits.limit,
    sp.factorial: _of(lambda n: call(sp.gamma, n + ONE)),
    sp.rf: _of(_rising),
    sp.ff: _of(lambda a, n: _rising(minus(a, n) + ONE, n)),
    sp.binomial: _binomial,
    sp.beta: _of(lambda a, b: call(sp.gamma, a) * power(_rising(b, a), -ONE)),
    sp.hyper: _hypergeometric,
    q_pochhammer: _q_pochhammer,
    sp.Trace: _of(matrices.trace),
    sp.Determinant: _of(matrices.determinant),
    sp.BlockMatrix: lambda point, e: _table(point, e.blocks),
    sp.ImmutableDenseMatrix: _table,
    MatrixElement: lambda point, e: matrices.entry(
        point(e.parent), point.whole(e.i, 200), point.whole(e.j, 200)
    ),
    BosonOp: lambda point, e: (
        _named(point, e) if e.is_annihilation else matrices.transpose(point(BosonOp(e.name)))
    ),
}
_RULES |= {sp.MatAdd: _RULES[sp.Add], sp.MatMul: _RULES[sp.Mul]}
_evaluate = evaluator({})
