"""An expression, cut at its edges and sorted into terms g(q) exp(quadratic in q).

Between two edges a step is a constant and a modulus is a sign, so what is left is analytic across
both ends. The quadratics join the kernel's, so that carriers and chirps cost nothing.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise, product
from numbers import Complex
from typing import Any, NamedTuple

import sympy as sp
from flint import acb
from mpmath import libmp, mp

from symmt.balls.numbers import Unknown, finite, is_real
from symmt.balls.point import Point
from symmt.balls.steps import signs
from symmt.balls.values import as_sympy
from symmt.reference.arguments import PrecisionError
from symmt.sampling.functions import as_lambda

q = sp.Dummy("q", real=True)

Quadratic = tuple[Any, ...]  # the coefficients of 1, q and q^2
_FLAT = (sp.S.Zero,) * 3
_MOST_TERMS = 64  # beyond which a product is not multiplied out
_HIGHEST_DEGREE = 200  # of a polynomial that is multiplied out
_SWITCHES = sp.Heaviside, sp.sign, sp.Abs, sp.log, sp.sinc, sp.tanh, sp.erf, sp.erfc


class Term(NamedTuple):
    """g exp(exponent) from `low` to `high`, either of which may be infinite."""

    g: sp.Expr
    exponent: Quadratic
    low: sp.Expr
    high: sp.Expr


def exact(number: Any) -> sp.Expr:
    """A number or an expression, with each float as its binary value."""
    if isinstance(number, sp.Basic):
        return number.xreplace({x: sp.Rational(x) for x in number.atoms(sp.Float)})
    if number is mp.pi or abs(number) == math.inf:
        return sp.pi if number is mp.pi else sp.oo if number > 0 else -sp.oo
    if hasattr(number, "_mpf_"):
        return sp.Rational(*libmp.to_rational(number._mpf_))
    has_ratio = hasattr(number, "as_integer_ratio")
    return sp.Rational(*number.as_integer_ratio()) if has_ratio else sp.Integer(int(number))


def read_expression(f: Any) -> sp.Expr:
    """f in terms of `q`."""
    if isinstance(f, Complex) and not isinstance(f, sp.Basic):
        f = exact(f.real) + sp.I * exact(f.imag)
    if not isinstance(f, sp.Expr | sp.FunctionClass) or getattr(f, "is_Matrix", False):
        raise TypeError(
            f"f must be a SymPy expression, got {type(f).__name__}: no bound follows from values "
            "alone. Write it with SymPy, or use reference.transform."
        )
    f = as_lambda(f, 1)
    body = exact(f.expr).replace(lambda e: hasattr(e, "bound_symbols"), lambda e: e.as_dummy())
    body = body.xreplace({f.variables[0]: q})
    if body.has(sp.DiracDelta, sp.SingularityFunction):
        raise PrecisionError("a delta has no values to bound. Use symmt.symbolic.image for it.")
    if body.has(sp.Order):
        raise PrecisionError("f holds an O(...), which has no value. Drop it with .removeO().")
    if body.has(sp.Derivative):
        raise PrecisionError(
            "f holds an unevaluated Derivative, which has a delta wherever its argument jumps. If "
            "that has no jump, use .doit(), which may drop such a delta."
        )
    for part in body.atoms(sp.Integral, sp.Limit, sp.Subs):
        if q in part.free_symbols:
            raise PrecisionError(
                f"f holds an unevaluated {type(part).__name__}, which can't be bounded. Remove it "
                "first, as by .doit(), or use reference.transform."
            )
    body = body.replace(lambda e: e.func in (sp.Mod, sp.frac), lambda e: e.rewrite(sp.floor))
    # Over a wide range Arb bounds sech, but can't keep cosh from zero.
    return body.replace(
        lambda e: e.is_Pow and e.base.func is sp.cosh and e.exp.is_integer and e.exp.is_negative,
        lambda e: sp.sech(*e.base.args) ** -e.exp,
    )


def terms(point: Point, f: sp.Expr, ends: list[sp.Expr]) -> list[Term]:
    """Those whose sum is f, between the first end and the last."""
    f = f.replace(lambda e: e.func in (sp.Max, sp.Min), lambda e: e.rewrite(sp.Piecewise))
    pieces = (piece for a, b in pairwise(ends) for piece in _pieces(point, f, a, b, set()))
    return [term for piece in pieces for term in _terms(point, *piece)]


@lru_cache(64)
def shifted(g: sp.Expr, end: sp.Expr) -> sp.Expr:
    """g(end + q), in which a quadratic that vanishes at the end does so exactly."""
    return g.xreplace({q: end + q}).replace(_quadratic, sp.expand)


def fraction(e: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """Its numerator and denominator. Unlike SymPy's own, it leaves roots on their branches."""
    if e.is_Pow and e.exp.is_Integer:
        top, bottom = (x ** abs(e.exp) for x in fraction(e.base))
        return (top, bottom) if e.exp > 0 else (bottom, top)
    if not (e.is_Add or e.is_Mul):
        return (sp.sin(*e.args), e.args[0]) if e.func is sp.sinc else (e, sp.S.One)
    (a, b), *others = map(fraction, e.args)
    for c, d in others:
        a, b = a * d + c * b if e.is_Add else a * c, b * d
    return a, b


def coefficients(e: Any, degree: int = _HIGHEST_DEGREE) -> list[sp.Expr]:
    """Those of 1, q, q^2 and so on, if e is a polynomial of at most this degree."""
    if not (isinstance(e, sp.Expr) and e.free_symbols <= {q} and _degree(e) <= degree):
        return []
    return sp.Poly(e, q).all_coeffs()[::-1] if e.has(q) else [e]


def _degree(e: sp.Expr) -> float:
    """A bound on it, found without multiplying out."""
    if e == q or not e.has(q):
        return int(e == q)
    if e.is_Pow and e.exp.is_Integer and e.exp > 0:
        return int(e.exp) * _degree(e.base)
    degrees = map(_degree, e.args)
    return max(degrees) if e.is_Add else sum(degrees) if e.is_Mul else math.inf


def _quadratic(e: Any) -> Quadratic | None:
    return (*c, *_FLAT)[:3] if len(c := coefficients(e, 2)) > 1 else None


def _sign(point: Point, e: sp.Expr) -> int:
    if e.is_infinite:
        return 1 if e > 0 else -1
    if len(found := signs(point, point(e))) > 1 and sp.simplify(e) != 0:
        raise Unknown("two edges are too close to be told apart")
    return found.pop() if len(found) == 1 else 0


def _switch(e: Any) -> sp.Expr | None:
    """That at whose zeros e has a jump, a kink, a pole, a branch point or a soft edge."""
    if isinstance(e, sp.Rel):
        return e.lhs - e.rhs
    is_root = e.is_Pow and not (e.exp.is_integer and e.exp.is_positive)
    return e.args[0] if is_root or isinstance(e, _SWITCHES) else None


def _resolved(e: Any, sign: int) -> Any:
    """e, where its switch has this sign."""
    u = e.args[0]
    if isinstance(e, sp.Rel):
        return e.func(sign, 0)
    if isinstance(e, sp.Heaviside | sp.sign | sp.Abs):
        return u * sign if isinstance(e, sp.Abs) else e.func(sign, *e.args[1:])
    # The 1 of a soft edge is set apart, where it can cancel that of another.
    if isinstance(e, sp.tanh):
        return sign * (1 - sp.exp(-sign * u) * sp.sech(u))
    if isinstance(e, sp.erf | sp.erfc):
        erf = sign * (1 - sp.erfc(sign * u, evaluate=False))
        return erf if isinstance(e, sp.erf) else 1 - erf
    if sign >= 0 or isinstance(e, sp.sinc) or (e.is_Pow and e.exp.is_integer):
        return e
    if e.is_Pow:  # off its cut
        return (-u) ** e.exp * sp.exp(sp.I * sp.pi * e.exp)
    return (sp.log(-u) + sp.I * sp.pi) / (sp.log(e.args[1]) if e.args[1:] else 1)


def _zeros(point: Point, c: Any, b: Any, a: Any) -> list[sp.Expr]:
    """The real ones of a quadratic, in order."""
    if a == 0:
        return [-c / b] if b != 0 else []
    middle = -b / a / 2
    sign = _sign(point, square := sp.expand(middle**2 - c / a))
    return (
        [middle - sp.sqrt(square), middle + sp.sqrt(square)] if sign > 0 else [middle][: sign + 1]
    )


def _pieces(point: Point, f: Any, low: Any, high: Any, done: set[Any]) -> Iterator[Any]:
    """f, low and high for each piece. Edges that are no zeros of quadratics are left in f."""
    for e in sp.postorder_traversal(f):
        if e in done or (u := _switch(e)) is None or not (p := _quadratic(u)):
            continue
        if not all(is_real(point(c)) for c in p):
            continue
        cuts = [z for z in _zeros(point, *p) if _sign(point, z - low) > 0 < _sign(point, high - z)]
        for a, b in pairwise([low, *cuts, high]):
            if a.is_infinite or b.is_infinite:  # the leading term decides
                degree = max((n for n in range(3) if p[n] != 0), default=0)
                value = p[degree] * (1 if b.is_infinite else -1) ** degree
            else:
                value = u.xreplace({q: (a + b) / 2})
            new = _resolved(e, _sign(point, value))
            yield from _pieces(point, f.xreplace({e: new}), a, b, done | {e})
        return
    yield f, low, high


def _terms(point: Point, f: Any, low: Any, high: Any) -> Iterator[Term]:
    waves = _waves(f)

    def is_pole(end: Any) -> bool:
        try:
            for g in waves.values() if len(waves) > 1 and end.is_finite else ():
                finite(point.at({q: point(end)})(g))
        except Unknown:
            return True
        return False

    # The terms of sin(q) / q have poles that their sum lacks, so near one it is left whole.
    for way in 1, -1:
        if is_pole(end := low if way > 0 else high):
            rates = (abs(acb(point(b))) + abs(acb(point(a))).sqrt() for _, b, a in waves)
            step = as_sympy(acb(1 / max(rate.upper() for rate in rates)))
            if _sign(point, high - low - 2 * step) <= 0:
                yield Term(f, _FLAT, low, high)
                return
            yield Term(f, _FLAT, *(end, end + way * step)[::way])
            low, high = (low + step, high) if way > 0 else (low, high - step)
    yield from (Term(g, exponent, low, high) for exponent, g in waves.items() if g != 0)


def _waves(e: Any) -> dict[Quadratic, sp.Expr]:
    """For each exponent, its factor."""
    if e.func is sp.exp:
        parts = sp.Add.make_args(e.exp if _quadratic(e.exp) else sp.expand_mul(e.exp, deep=False))
        rest = sp.Add(*(x for x in parts if x.has(q) and not _quadratic(x)))
        if p := _quadratic(sp.Add(*parts) - rest):
            return {p: sp.exp(rest)}
    if e.func in (sp.cos, sp.sin, sp.sinc) and (p := _quadratic(u := e.args[0])):
        c = {sp.cos: sp.S.Half, sp.sin: -sp.I / 2, sp.sinc: -sp.I / 2 / u}[e.func]
        up, down = (tuple(i * x for x in p) for i in (sp.I, -sp.I))
        return {up: c, down: c if e.func is sp.cos else -c}
    is_power = e.is_Pow and e.exp.is_Integer and 0 < e.exp < _MOST_TERMS
    if not (e.is_Add or e.is_Mul or is_power) or not e.has(sp.exp, sp.cos, sp.sin, sp.sinc):
        return {_FLAT: e}
    found, *others = [_waves(e.base)] * e.exp if is_power else map(_waves, e.args)
    for other in others:
        pairs = (
            [*found.items(), *other.items()]
            if e.is_Add
            else [
                (tuple(map(sp.Add, p, r)), g * h)
                for (p, g), (r, h) in product(found.items(), other.items())
            ]
        )
        found = {}
        for p, g in pairs:
            found[p] = found.get(p, 0) + g
        if len(found) > _MOST_TERMS:
            return {_FLAT: e}
    return found
