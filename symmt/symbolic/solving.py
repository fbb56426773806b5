"""Roots and integrals for the WKB waves, by routes that end quickly and keep their branches."""

from __future__ import annotations

import numpy as np
import sympy
from sympy import Expr, Symbol, sqrt
from sympy.simplify.fu import TR5

from symmt.group.entries import to_complex
from symmt.symbolic.solving_periodic import angles_at, in_half_angle, in_sines, period, waves_in

# Numbers are compared in double precision, where a double root leaves a residual near 1e-15 of
# its terms. This allows for the rounding of high degrees too.
_SAME = 1e-10


def solve(expression: Expr, x: Symbol, relation: Expr, real: bool = False) -> list[Expr]:
    """The distinct roots in x; with `real`, without those that are known to be complex.

    The expression comes from `relation`, and may repeat sooner than that does. The roots fill one
    period of the relation.
    """
    unknown = sympy.Dummy()  # x's assumptions must not hide roots
    expression = sympy.numer(sympy.together(in_sines(expression, x)))
    equation = shortest(expression).xreplace({x: unknown})
    is_polynomial, roots, whole = equation.is_polynomial(unknown), [], None
    try:
        for factor in [equation] if is_polynomial else _vanishing_factors(equation, unknown):
            found = _roots(factor, unknown, real)
            if own := period(factor, unknown):
                whole = period(relation, x) or own
                copies = sympy.ceiling(sympy.cancel(whole / own))
                found = [root + n * own for n in range(copies) for root in found]
            roots += found
    except NotImplementedError:
        raise ValueError(
            f"this relation can't be solved for {x} in closed form. Follow the curve with "
            "symmt.caustics.trace instead."
        ) from None
    return distinct([root for root in roots if not (real and _is_complex(root))], whole)


def distinct(values: list[Expr], modulus: Expr | None = None) -> list[Expr]:
    """Without those that repeat an earlier one in another form, or a whole period later."""

    def are_same(a: Expr, b: Expr) -> bool:
        if modulus is not None and (periods := sympy.expand((a - b) / modulus)).is_number:
            return abs(to_complex(periods) - round(to_complex(periods).real)) < _SAME
        if a.is_number and b.is_number:  # to many digits, as true roots may be very close
            a, b = a.n(40), b.n(40)
            return bool(abs(a - b) <= 1e-25 * abs(a))
        return bool(a == b)

    return [b for j, b in enumerate(values) if not any(are_same(a, b) for a in values[:j])]


def may_have_real_double_root(coefficients: list[Expr], is_half_angle: bool) -> bool:
    """Whether a polynomial with a double root has a real one; True if symbols leave that open.

    The highest coefficient comes first. An infinite root counts only as the tangent of an angle.
    """
    if any(c.free_symbols for c in coefficients):
        return True
    numbers = np.array([to_complex(c) for c in coefficients])
    if is_half_angle and (abs(numbers[:2]) <= _SAME * abs(numbers).max()).all():
        return True
    flat = np.roots(np.polyder(numbers)).real
    residuals, sizes = abs(np.polyval(numbers, flat)), np.polyval(abs(numbers), abs(flat))
    return not numbers.any() or bool((residuals <= _SAME * sizes).any())


def shortest(expression: Expr) -> Expr:
    """The shortest of the expression, its expansion, and that with sin^2 as 1 - cos^2."""
    if any(power.base.count_ops() > 60 for power in expression.atoms(sympy.Pow)):
        return expression
    expanded = sympy.expand(expression)
    return min(sympy.expand(TR5(expanded)), expanded, expression, key=sympy.count_ops)


def antiderivative(expression: Expr, x: Symbol) -> Expr:
    """The integral of polynomials, powers of linear functions and roots of quadratics.

    The rest stays as `Integral`: on it, SymPy can run for minutes or change the branch of a root.
    """
    terms = sympy.Add.make_args(sympy.expand_mul(expression, deep=False))
    parts = (term.as_independent(x, as_Add=False) for term in terms)
    return sympy.Add(*(factor * _primitive(rest, x) for factor, rest in parts))


def _primitive(f: Expr, x: Symbol) -> Expr:
    if f.is_polynomial(x):
        return sympy.Poly(f, x, domain=sympy.EXRAW).integrate().as_expr()
    base, power = f.as_base_exp()
    if not base.is_polynomial(x) or power.has(x):
        return sympy.Integral(f, x)
    degree, slope = base.as_poly(x).degree(), base.diff(x)
    if degree == 1:
        return (sympy.log(base) if power == -1 else base ** (power + 1) / (power + 1)) / slope
    if degree != 2 or power != sympy.S.Half:
        return sympy.Integral(f, x)
    if (a := slope.diff(x) / 2).is_negative:
        of_reciprocal = -sympy.atan(slope / (2 * sqrt(-a) * f)) / sqrt(-a)
    else:
        of_reciprocal = sympy.log(2 * sqrt(a) * f + slope) / sqrt(a)
    return slope * f / (4 * a) + sympy.expand(base / 2 - slope**2 / (8 * a)) * of_reciprocal


def _polynomial_roots(polynomial: sympy.Poly, real: bool) -> list[Expr]:
    if real and (polynomial.domain.is_ZZ or polynomial.domain.is_QQ):
        return polynomial.real_roots()
    scale = polynomial.LC() if polynomial.LC().is_Rational else 1
    coefficients = [shortest(c / scale) for c in polynomial.all_coeffs()]
    if len(coefficients) == 3:
        a, b, c = coefficients
        root = sqrt(shortest(-c / a)) if b == 0 else sqrt(shortest(b**2 - 4 * a * c)) / (2 * a)
        return [-b / (2 * a) - root, -b / (2 * a) + root]
    # The formulas are found far sooner for plain symbols than for long coefficients.
    names = {c: sympy.Dummy() for c in coefficients if c.count_ops() > 2}
    for trial in dict.fromkeys([tuple(names.get(c, c) for c in coefficients), tuple(coefficients)]):
        roots = sympy.roots(sympy.Poly(trial, polynomial.gen))
        if sum(roots.values()) == polynomial.degree():
            return [root.xreplace({name: c for c, name in names.items()}) for root in roots]
    if not real or polynomial.free_symbols_in_domain:
        raise NotImplementedError
    return polynomial.nroots(n=30, maxsteps=500)


def _vanishing_factors(equation: Expr, x: Symbol) -> list[Expr]:
    factors = sympy.Mul.make_args(sympy.factor_terms(equation))
    return [f for f in factors if f.has(x) and not isinstance(f, sympy.exp)]


def _roots(equation: Expr, x: Symbol, real: bool) -> list[Expr]:
    if equation.is_polynomial(x):
        return _polynomial_roots(equation.as_poly(x), real)
    if whole := period(equation, x):
        return _periodic_roots(equation, x, whole, real)
    functions = [f for f in equation.atoms(sympy.Function) if f.has(x)]
    if functions and equation.xreplace({f: sympy.Dummy() for f in functions}).has(x):
        raise NotImplementedError  # as for x = cos x, on which SymPy would search for long
    return sympy.solve(equation, x, simplify=False)


def _periodic_roots(equation: Expr, x: Symbol, whole: Expr, real: bool) -> list[Expr]:
    """The roots in one period: by inverting a lone function, and otherwise by the half angle."""
    t, (f, *others) = sympy.Dummy(), waves_in(equation, x)
    if not others and not (inverted := equation.xreplace({f: t})).has(x):
        values = _roots(sympy.numer(sympy.together(inverted)), t, real)
        angles = [angle for value in values for angle in angles_at(f, value)]
        rate, shift = f.args[0].diff(x), f.args[0].subs(x, 0)
        return [(angle - shift) / rate for angle in angles if angle.is_finite is not False]
    tangents = _roots(in_half_angle(equation, x, t), t, real)
    roots = [whole * sympy.atan(value) / sympy.pi for value in tangents if value**2 != -1]
    return [*roots, whole / 2] if shortest(equation.subs(x, whole / 2)) == 0 else roots


def _is_complex(value: Expr) -> bool:
    if not value.is_number:
        return value.is_real is False
    number = to_complex(value)
    return abs(number.imag) > 1e-14 * abs(number)
