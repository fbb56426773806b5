"""Arguments, conjugates and moduli of complex expressions, with principal branches."""

from __future__ import annotations

import cmath
from fractions import Fraction
from typing import NamedTuple

import sympy
from sympy import Expr, I, pi

from symmt.proof.lemmas import elementary as lemmas
from symmt.proof.prover.domain import NEGATIVE, NONNEGATIVE, NONPOSITIVE, NONREAL, POSITIVE
from symmt.proof.prover.scalars.signs import is_real, is_real_analytic, parts, signs
from symmt.proof.statement.notation import has_no_mirror

# An open end of a range is moved inwards by this much. Ranges are only ever compared with
# multiples of 1/4, so all that counts is that it is not zero and that its multiples stay small.
_OPEN = Fraction(1, 10**9)
_HALF = Fraction(1, 2)


class Angles(NamedTuple):
    """A range of angles, in half turns."""

    low: Fraction
    high: Fraction

    def plus(self, weight: Fraction, other: Angles) -> Angles:
        """The range of an angle in this range, plus a multiple of one in the other."""
        low, high = sorted(weight * end for end in other)
        return Angles(self.low + low, self.high + high)


NO_ANGLE = Angles(Fraction(0), Fraction(0))


def angles(z: Expr) -> Angles:
    """A range that holds the principal argument, wherever z is not zero."""
    found = signs(z)
    if found <= NONNEGATIVE:
        return NO_ANGLE
    if found <= NONPOSITIVE:
        return Angles(Fraction(1), Fraction(1))
    low, high = _by_quadrant(*map(signs, parts(z)))
    if z.is_Mul or (z.is_Pow and z.exp.is_Rational):
        total = NO_ANGLE
        for base, n in (
            f.args if f.is_Pow and f.exp.is_Rational else (f, 1) for f in sympy.Mul.make_args(z)
        ):
            total = total.plus(Fraction(str(n)), angles(base))
        if total.low > -1 and total.high <= 1:
            low, high = max(low, total.low), min(high, total.high)
    if z.is_number and found == {NONREAL}:
        near = Fraction(cmath.phase(complex(z / sympy.Abs(z).evalf())) / cmath.pi)
        low, high = max(low, near - _OPEN), min(high, near + _OPEN)
    return Angles(low, high)


def is_off_cut(z: Expr) -> bool:
    """Whether z is never a negative number."""
    return -1 not in signs(z) or angles(z).high < 1


def conjugate(e: Expr) -> Expr:
    """The conjugate, moved as far inwards as the branch cuts allow."""
    if is_real(e):
        return e
    if e.is_Add or e.is_Mul or (e.is_Function and e.args and is_real_analytic(e, e.args[-1])):
        return e.func(*map(conjugate, e.args))
    if e.is_Pow and (e.exp.is_integer or is_off_cut(e.base)):
        lemmas.CONJUGATE.note()
        return conjugate(e.base) ** conjugate(e.exp)
    if e.is_Pow and signs(e.base) <= NONPOSITIVE:
        return (-e.base) ** conjugate(e.exp) * sympy.exp(-I * pi * conjugate(e.exp))
    if isinstance(e, sympy.log) and is_off_cut(e.args[0]):
        lemmas.CONJUGATE.note()
        return sympy.log(conjugate(e.args[0]))
    return sympy.conjugate(e, evaluate=not e.is_Pow and not misleads_sympy(e))


def misleads_sympy(e: Expr) -> bool:
    """Whether it holds a function into which SymPy would move a conjugate, though on a cut."""
    return any(has_no_mirror(f, is_off_cut) for f in e.atoms(sympy.Function))


def squared_modulus(z: Expr) -> Expr:
    """abs(z)^2, factor by factor."""
    if z.is_Mul:
        return sympy.Mul(*map(squared_modulus, z.args))
    if is_real(z):
        return z**2
    if z.is_Pow and is_real(z.exp):
        return squared_modulus(z.base) ** z.exp
    if isinstance(z, sympy.exp):
        return sympy.exp(2 * parts(z.args[0])[0])
    if z.is_Add and not (both := sympy.Tuple(*parts(z))).has(sympy.re, sympy.im):
        return both[0] ** 2 + both[1] ** 2
    return sympy.expand_mul(z * conjugate(z))


def real_modulus(z: Expr) -> Expr:
    """abs(z), in terms of real expressions alone."""
    if is_real(z):
        return sympy.Abs(z)
    if z.is_Mul:
        return sympy.Mul(*map(real_modulus, z.args))
    if z.is_Pow and is_real(z.exp):
        return real_modulus(z.base) ** z.exp
    real, imaginary = parts(z.args[0] if isinstance(z, sympy.exp) else z)
    return sympy.exp(real) if isinstance(z, sympy.exp) else sympy.sqrt(real**2 + imaginary**2)


def without_moduli(e: Expr, x: sympy.Symbol) -> Expr:
    """Write the moduli and parts of complex functions of a real x so that calculus applies."""

    def rewrite(f: Expr) -> Expr:
        z = f.args[0]
        if isinstance(f, sympy.conjugate):
            return conjugate(z)
        if isinstance(f, sympy.re | sympy.im):
            return (lemmas.REAL_PART if isinstance(f, sympy.re) else lemmas.IMAGINARY_PART)(
                z, conjugate(z)
            )
        return f if is_real(z) and z.is_polynomial(x) else sympy.sqrt(squared_modulus(z))

    kinds = sympy.Abs, sympy.conjugate, sympy.re, sympy.im
    return e.replace(lambda f: isinstance(f, kinds) and f.has(x), rewrite) if e.has(*kinds) else e


def _by_quadrant(real: frozenset[complex], imaginary: frozenset[complex]) -> Angles:
    low, high = _OPEN - 1, Fraction(1)
    gap = _OPEN if 0 not in real else 0
    if real <= NONNEGATIVE:
        low, high = gap - _HALF, _HALF - gap
    if 0 not in imaginary:
        high = min(high, 1 - _OPEN)
    if imaginary <= NONNEGATIVE:
        low = _HALF + gap if real <= NONPOSITIVE else _OPEN * (imaginary == POSITIVE)
    elif imaginary == NEGATIVE:
        high = -_HALF - gap if real <= NONPOSITIVE else -_OPEN
    elif imaginary <= NONPOSITIVE and real <= NONNEGATIVE:
        high = Fraction(0)
    return Angles(low, high)
