"""Which signs an expression can have, wherever it is defined.

The signs of sums, products, powers and functions follow from those of their parts. Where that
leaves doubt, the expression is written in other ways: factored, less a multiple of a known fact,
with a root squared away, or with a square completed. Each way can only rule signs out. Sample
points show when no more can be ruled out, and so end the search early.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache, reduce

import sympy
from sympy import Expr, I, S, pi
from sympy.core.function import AppliedUndef
from sympy.functions.elementary.hyperbolic import HyperbolicFunction
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from symmt.proof.lemmas import elementary as lemmas
from symmt.proof.prover.domain import (
    ANY,
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    NONREAL,
    NONZERO,
    POLYNOMIALS,
    POSITIVE,
    REAL,
    ZERO,
    Fact,
    Signs,
    knowing_only,
    known_facts,
    product_of,
    sum_of,
)
from symmt.proof.prover.samples import sampled_signs
from symmt.proof.prover.scalars.factoring import LARGEST, factored, generators, is_integer_power
from symmt.proof.prover.scalars.polynomials import polynomial_signs
from symmt.proof.statement.conventions import BINDERS

_DEPTH = 3  # rewritings in a row; each multiplies the cost by about ten


KEEP_SIGN = (sympy.sinh, sympy.tanh, sympy.atan, sympy.asinh, sympy.erf, sympy.erfi, sympy.sign)
_REAL_ENTIRE = (
    sympy.exp, sympy.sin, sympy.cos, sympy.sinh, sympy.cosh, sympy.sinc, sympy.erf, sympy.erfc,
    sympy.erfi, sympy.fresnels, sympy.fresnelc, sympy.Si, sympy.airyai, sympy.airybi,
    sympy.airyaiprime, sympy.airybiprime, *POLYNOMIALS,
)  # fmt: skip
CUT_BELOW_MINUS_ONE = (sympy.legendre, sympy.chebyshevt, sympy.chebyshevu)  # unless polynomials
QUOTIENTS = {
    sympy.tan: lambda u: sympy.sin(u) / sympy.cos(u),
    sympy.cot: lambda u: sympy.cos(u) / sympy.sin(u),
    sympy.sec: lambda u: 1 / sympy.cos(u),
    sympy.csc: lambda u: 1 / sympy.sin(u),
    sympy.tanh: lambda u: sympy.sinh(u) / sympy.cosh(u),
    sympy.coth: lambda u: sympy.cosh(u) / sympy.sinh(u),
    sympy.sech: lambda u: 1 / sympy.cosh(u),
    sympy.csch: lambda u: 1 / sympy.sinh(u),
}


def signs(e: Expr, depth: int = _DEPTH) -> Signs:
    """A set that holds every sign which the expression takes."""
    return _signs(sympy.sympify(e), known_facts(), depth)


def is_real(e: Expr) -> bool:
    """Whether the expression is certainly real. So too for the three functions below."""
    return signs(e, 0) <= REAL or signs(e, 1) <= REAL


def is_positive(e: Expr) -> bool:
    return signs(e) <= POSITIVE


def is_nonnegative(e: Expr) -> bool:
    return signs(e, 0) <= NONNEGATIVE or signs(e) <= NONNEGATIVE


def is_nonzero(e: Expr) -> bool:
    return 0 not in signs(e, 0) or 0 not in signs(e)


def is_real_analytic(f: Expr, z: Expr) -> bool:
    """Whether f is analytic where its last argument is z, and real for real arguments."""
    if isinstance(f, CUT_BELOW_MINUS_ONE) and not f.args[0].is_integer:
        return not signs(z + 1) & NONPOSITIVE
    if isinstance(f, sympy.besselj | sympy.besseli):
        return bool(f.args[0].is_integer) or not signs(z) & NONPOSITIVE
    return isinstance(f, _REAL_ENTIRE)


def parts(e: Expr) -> tuple[Expr, Expr]:
    """The real and the imaginary part, as real expressions."""
    is_compound = e.is_Add or e.is_Mul or is_integer_power(e)
    if signs(e, 0) <= REAL or (not is_compound and _by_structure(e, 2) <= REAL):
        return e, S.Zero
    if e.is_Add:
        real, imaginary = zip(*map(parts, e.args), strict=True)
        return sympy.Add(*real), sympy.Add(*imaginary)
    if e.is_Mul:
        return reduce(_times, map(parts, e.args))
    if is_integer_power(e):
        a, b = parts(e.base)
        base = (a, b) if e.exp > 0 else (a / (a**2 + b**2), -b / (a**2 + b**2))
        return reduce(_times, [base] * abs(int(e.exp)))
    if e.is_Pow and signs(e.base, 1) <= NONPOSITIVE and is_real(e.exp):
        return _times(((-e.base) ** e.exp, S.Zero), (sympy.cos(pi * e.exp), sympy.sin(pi * e.exp)))
    if isinstance(e, sympy.log):
        a, b = parts(e.args[0])
        return sympy.log(a**2 + b**2) / 2, sympy.arg(e.args[0], evaluate=False)
    if isinstance(e, sympy.exp | sympy.conjugate | TrigonometricFunction | HyperbolicFunction):
        x, y = sympy.Dummy(real=True), sympy.Dummy(real=True)
        values = dict(zip((x, y), parts(e.args[0]), strict=True))
        real, imaginary = e.func(x + I * y).as_real_imag()
        return real.xreplace(values), imaginary.xreplace(values)
    return (
        e.as_real_imag()
        if e.is_Atom
        else (sympy.re(e, evaluate=False), sympy.im(e, evaluate=False))
    )


def _times(z: tuple[Expr, Expr], w: tuple[Expr, Expr]) -> tuple[Expr, Expr]:
    return z[0] * w[0] - z[1] * w[1], z[0] * w[1] + z[1] * w[0]


@lru_cache(2**15)
def _signs(e: Expr, facts: tuple[Fact, ...], depth: int) -> Signs:
    if e.is_Rational:
        return Signs({int(sympy.sign(e))})
    if not depth:
        return _at_a_glance(e, facts)
    found = signs(e, 0)
    if len(found) <= 1 or (e.is_Atom and not facts):
        return found
    taken = sampled_signs(e)
    bounds = _closer_looks(e, depth)
    while len(found) > 1 and not found <= taken and not (found <= REAL and taken >= {1, -1}):
        if (bound := next(bounds, None)) is None:
            break
        found &= bound
    return found


def _at_a_glance(e: Expr, facts: tuple[Fact, ...]) -> Signs:
    found = _by_structure(e, 0) & _by_assumptions(e)
    for known, stated in facts:
        if e in (known, -known):
            found &= stated if e == known else product_of(NEGATIVE, stated)
    if len(found) > 1 and not e.free_symbols:
        with knowing_only():
            found &= Signs(sampled_signs(e)) or ANY
    return found


def _closer_looks(e: Expr, depth: int) -> Iterator[Signs]:
    yield (found := _by_structure(e, depth) & signs(e, 0))
    if sympy.count_ops(e) > LARGEST:
        return
    if e.is_Add:
        yield from _rewritings(e, found, depth - 1)
    elif e.is_Mul or e.is_Pow:
        yield from _as_multiple(e, depth - 1)
    elif any(known.has(e) for known, _ in known_facts()):
        yield from _less_known_facts(e, depth - 1)


def _by_assumptions(e: Expr) -> Signs:
    if e.is_Add or e.is_Mul:  # SymPy's own reasoning on these is slow, and adds only parity
        return NONZERO if e.is_Add and e.is_integer and e.is_odd else ANY
    if e.has(*BINDERS):  # SymPy may judge by a quadrature that has failed
        return REAL if isinstance(e, BINDERS) and e.is_extended_real else ANY
    excluded = {
        1: e.is_extended_positive is False,
        -1: e.is_extended_negative is False,
        0: e.is_zero is False and not e.has(sympy.asin, sympy.atan),  # SymPy forgets atan(0)
        NONREAL: e.is_extended_real,
    }
    return Signs(sign for sign in ANY if not excluded[sign])


def _by_structure(e: Expr, depth: int) -> Signs:
    if e.is_Add or e.is_Mul:
        return reduce(sum_of if e.is_Add else product_of, (signs(part, depth) for part in e.args))
    if e.is_Pow:
        return _power(signs(e.base, depth), e.exp, depth)
    if isinstance(e, sympy.Derivative) and isinstance(e.expr, AppliedUndef):
        return (
            REAL
            if all(signs(part, 0) <= REAL for part in (e.expr, *dict(e.variable_count)))
            else ANY
        )
    if not isinstance(e, sympy.Function) or not all(isinstance(a, Expr) for a in e.args):
        return ANY
    if isinstance(e, sympy.Abs):
        return POSITIVE | (signs(e.args[0], depth) & ZERO)
    if isinstance(e, sympy.re | sympy.im | sympy.arg):
        base, n = e.args[0].as_base_exp()
        return NONNEGATIVE if n == S.Half and signs(base, 0) <= REAL else REAL
    if e.args and all(signs(a, depth) <= REAL for a in e.args):
        return _real_function(e, e.args[-1], depth)
    if isinstance(e, sympy.conjugate):
        return signs(e.args[0], depth)
    return NONZERO if isinstance(e, sympy.exp | sympy.gamma) else ANY


def _real_function(e: Expr, u: Expr, depth: int) -> Signs:
    if isinstance(e, (*KEEP_SIGN, sympy.conjugate)):
        return signs(u, depth)
    if isinstance(e, sympy.exp | sympy.cosh | sympy.erfc):
        return POSITIVE
    if e.func in QUOTIENTS:
        return signs(QUOTIENTS[e.func](u), depth)
    if isinstance(e, sympy.sin | sympy.cos) and (known_facts() or u.atoms(sympy.Function)):
        angle = u if isinstance(e, sympy.sin) else u + pi / 2
        for side in (1, -1):
            ends = signs(side * angle, depth) | signs(pi - side * angle, depth)
            if ends <= NONNEGATIVE:
                return product_of(Signs({side}), ends | POSITIVE)
    if isinstance(e, sympy.log) and len(e.args) == 1 and signs(u, depth) <= NONNEGATIVE:
        return signs(u - 1, depth)
    if isinstance(e, sympy.gamma | sympy.factorial):
        argument = u if isinstance(e, sympy.gamma) else u + 1
        return POSITIVE if signs(argument, depth) <= NONNEGATIVE else REAL - ZERO
    if (
        isinstance(e, sympy.asin | sympy.acos | sympy.atanh)
        and signs(1 - u**2, depth) <= NONNEGATIVE
    ):
        return signs(1 - u if isinstance(e, sympy.acos) else u, depth)
    return REAL if is_real_analytic(e, u) or isinstance(e, sympy.atan2 | sympy.acot) else ANY


def _power(base: Signs, exponent: Expr, depth: int) -> Signs:
    of_exponent = signs(exponent, depth)
    zero = Signs() if of_exponent <= NONPOSITIVE else base & ZERO
    if base <= REAL and exponent.is_integer:
        if exponent.is_odd:
            return (base - ZERO) | zero
        return zero | (POSITIVE if exponent.is_even or -1 not in base else REAL - ZERO)
    return zero | (POSITIVE if base <= NONNEGATIVE and of_exponent <= REAL else NONZERO)


def _as_multiple(e: Expr, depth: int) -> Iterator[Signs]:
    """A product that holds a known one, or whose complex factors make a real number."""
    if e.is_Mul:
        for known, stated in known_facts():
            if known.is_Mul and 0 not in stated and sympy.count_ops(e / known) < sympy.count_ops(e):
                yield product_of(stated, signs(e / known, depth))
    if (e.is_Mul or e.is_Pow) and NONREAL in signs(e, 0):
        yield _by_parts(e, depth)


def _rewritings(e: Expr, found: Signs, depth: int) -> Iterator[Signs]:
    """Bounds on the signs of a sum, cheapest first."""
    yield _in_one_variable(e)
    if NONREAL in found:
        yield _by_parts(e, depth)
    if (product := factored(e)) != e:
        yield signs(product, depth)
    expanded = sympy.expand(e, power_exp=False, log=False)
    if expanded != e:
        yield signs(expanded, depth)
    yield from _less_known_facts(expanded, depth)
    if NONREAL not in found:
        yield from _without_roots(e, depth)
        yield from _despite_oscillation(expanded, depth)
        yield from _completed_squares(expanded, depth)
        yield from _in_other_functions(e, depth)


def _by_parts(e: Expr, depth: int) -> Signs:
    real, imaginary = parts(e)
    if real == e or real.has(sympy.re(e, evaluate=False)):
        return ANY
    if factored(imaginary) == 0 or (imaginary.has(sympy.re) and sympy.expand(imaginary) == 0):
        return signs(real, depth) & REAL
    if 0 not in signs(imaginary, depth):
        return Signs({NONREAL})
    return (signs(real, depth) & REAL) | {NONREAL}


def _less_known_facts(e: Expr, depth: int) -> Iterator[Signs]:
    """Cancel a term with a multiple of a fact or of a function's bound."""
    terms = e.as_coefficients_dict()
    for known, stated in (*known_facts(), *_bounds(e, depth)):
        own = sympy.expand(known, power_exp=False, log=False)
        shared = [
            (t, c) for t, c in own.as_coefficients_dict().items() if t in terms and not t.is_number
        ]
        for multiple in dict.fromkeys(terms[term] / c for term, c in shared):
            rest = e - sympy.expand_mul(multiple * own)
            if rest == 0 or stated <= NONNEGATIVE or stated <= NONPOSITIVE:
                yield sum_of(product_of(signs(multiple), stated), signs(rest, depth))


def _bounds(e: Expr, depth: int) -> Iterator[Fact]:
    for atom in sorted(generators(e), key=sympy.default_sort_key):
        if atom.is_integer and (side := signs(atom, 0)) in (POSITIVE, NEGATIVE):
            yield Fact((atom if side == POSITIVE else -atom) - 1, NONNEGATIVE)
        elif isinstance(atom, sympy.exp) and signs(atom.args[0], depth) <= REAL:
            yield Fact(atom - 1, signs(atom.args[0], depth))
        elif atom.func in lemmas.BOUNDED and signs(atom.args[0], 0) <= REAL:
            bound, is_reached = lemmas.BOUNDED[atom.func]
            if isinstance(atom, sympy.sin | sympy.cos):
                is_reached = 0 in signs(atom.func(atom.args[0] + pi / 2), depth)
            yield from (
                Fact(bound + s * atom, NONNEGATIVE if is_reached else POSITIVE) for s in (1, -1)
            )
        elif isinstance(atom, sympy.cosh) and signs(atom.args[0], depth) <= REAL:
            yield Fact(atom - 1, POSITIVE | (signs(atom.args[0], depth) & ZERO))


def _without_roots(e: Expr, depth: int) -> Iterator[Signs]:
    """For b >= 0, a + b is positive if b^2 > a^2, and has the sign of b^2 - a^2 if a <= 0."""
    for term in e.args:
        has_root = any(p.exp.is_Rational and p.exp.q == 2 for p in term.atoms(sympy.Pow))
        for side in (1, -1) if has_root or term.has(sympy.Abs) else ():
            if signs(side * term, depth) <= NONNEGATIVE:
                gap = signs(sympy.expand(term**2 - (e - term) ** 2), depth)
                if signs(side * (e - term), depth) <= NONPOSITIVE:
                    yield product_of(Signs({side}), gap)
                elif gap <= NONNEGATIVE:
                    yield product_of(Signs({side}), gap | POSITIVE)


def _despite_oscillation(e: Expr, depth: int) -> Iterator[Signs]:
    """a + b cos(u) has the sign of a, if a^2 > b^2."""
    for wave in sorted(generators(e), key=sympy.default_sort_key):
        if isinstance(wave, sympy.sin | sympy.cos) and signs(wave, 0) <= REAL:
            a, b = e.as_independent(wave, as_Add=True)
            b = sympy.expand_mul(b / wave)
            if not b.has(wave) and (margin := signs(a**2 - b**2, depth + 1)) <= NONNEGATIVE:
                yield (
                    signs(a, depth) | (margin & ZERO)
                    if signs(b, 0) <= REAL and signs(a, 0) <= REAL
                    else ANY
                )


def _in_one_variable(e: Expr) -> Signs:
    """A polynomial with rational coefficients, and the facts of that kind, by isolating roots."""
    x = next(iter(e.free_symbols), None)
    if not isinstance(x, sympy.Symbol) or generators(e) != {x} or not signs(x, 0) <= REAL:
        return ANY
    facts = [Fact(x, signs(x, 0)), *_bounds(x, 0), *known_facts()]
    return polynomial_signs(e, x, [f for f in facts if generators(f.expression) == {x}])


def _completed_squares(e: Expr, depth: int) -> Iterator[Signs]:
    """a x^2 + b x + c = a (x + b/2a)^2 + (4ac - b^2)/4a, for the first x that fits."""
    for x in sorted(generators(e), key=sympy.default_sort_key):
        y = sympy.Dummy()
        polynomial = e.xreplace({x: y}).as_poly(y) if signs(x, 0) <= REAL else None
        if polynomial is not None and polynomial.degree() == 2:
            a, b, c = polynomial.all_coeffs()
            if b != 0 and signs(b, 0) <= REAL and (side := signs(a, depth)) in (POSITIVE, NEGATIVE):
                yield product_of(
                    side, sum_of(NONNEGATIVE, signs(sympy.expand(4 * a * c - b**2), depth + 1))
                )
                return


def _in_other_functions(e: Expr, depth: int) -> Iterator[Signs]:
    if e.has(HyperbolicFunction):
        in_exp = e.replace(
            lambda f: isinstance(f, HyperbolicFunction), lambda f: f.rewrite(sympy.exp)
        )
        yield signs(factored(sympy.expand(in_exp)), depth)
    if e.has(TrigonometricFunction):
        plain = e.replace(lambda f: f.func in QUOTIENTS, lambda f: QUOTIENTS[f.func](*f.args))
        top, bottom = sympy.fraction(sympy.together(sympy.expand_trig(plain)))
        for old, new in (sympy.cos, sympy.sin), (sympy.sin, sympy.cos):
            squares = {f**2: 1 - new(*f.args) ** 2 for f in top.atoms(old)}
            other = factored(sympy.expand(sympy.expand(top).subs(squares))) / bottom
            if other != e:
                yield signs(other, depth)
