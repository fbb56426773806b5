"""Writing each function in terms of exp, log, conjugate, erf and gamma, where it can be."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy
from sympy import Expr, I
from sympy.functions.elementary.hyperbolic import HyperbolicFunction
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from symmt.proof.lemmas import elementary as lemmas
from symmt.proof.lemmas import gamma as gamma_lemmas
from symmt.proof.prover.scalars.conjugates import conjugate
from symmt.proof.prover.scalars.signs import (
    QUOTIENTS,
    is_nonnegative,
    is_nonzero,
    is_positive,
    is_real,
)

_LARGEST_SHIFT = 50  # of gamma's argument: the product is multiplied out
_BY_LEMMA: dict[Any, Callable[..., Expr]] = {
    sympy.asin: lemmas.ASIN,
    sympy.acos: lemmas.ACOS,
    sympy.atan: lemmas.ATAN,
    sympy.asinh: lemmas.ASINH,
    sympy.acosh: lemmas.ACOSH,
    sympy.atanh: lemmas.ATANH,
    sympy.erfc: lemmas.ERFC,
    sympy.erfi: lemmas.ERFI,
    sympy.fresnelc: lambda z: lemmas.FRESNEL(z)[0],
    sympy.fresnels: lambda z: lemmas.FRESNEL(z)[1],
    sympy.factorial: lambda n: sympy.gamma(n + 1),
    sympy.lowergamma: lambda a, z: sympy.gamma(a) - sympy.uppergamma(a, z),
    sympy.beta: lambda a, b: sympy.gamma(a) * sympy.gamma(b) / sympy.gamma(a + b),
}
_OF_RECIPROCAL = {
    sympy.acot: sympy.atan, sympy.asec: sympy.acos, sympy.acsc: sympy.asin,
    sympy.acoth: sympy.atanh, sympy.asech: sympy.acosh, sympy.acsch: sympy.asinh,
}  # fmt: skip


def in_simpler_functions(e: Expr) -> Expr:
    """One step of rewriting, of the outermost function alone; or the expression itself."""
    if not isinstance(e, sympy.Function) or not e.args:
        return e
    if e.func in _BY_LEMMA:
        return _BY_LEMMA[e.func](*e.args)
    z = e.args[0]
    if e.func in QUOTIENTS or isinstance(e, TrigonometricFunction | HyperbolicFunction):
        return in_exponentials(e)
    if e.func in _OF_RECIPROCAL and is_nonzero(z):
        return _OF_RECIPROCAL[e.func](1 / z)
    if isinstance(e, sympy.re | sympy.im):
        return (lemmas.REAL_PART if e.func is sympy.re else lemmas.IMAGINARY_PART)(z, conjugate(z))
    if isinstance(e, sympy.conjugate):
        return conjugate(z)
    if isinstance(e, sympy.arg):
        return lemmas.ARGUMENT(z)
    if isinstance(e, sympy.atan2) and all(map(is_real, e.args)):
        return lemmas.ARGUMENT(e.args[1] + I * z)
    if isinstance(e, sympy.log) and len(e.args) == 2:
        return sympy.log(z) / sympy.log(e.args[1])
    return _in_standard_gammas(e)


def in_exponentials(f: Expr) -> Expr:
    """A trigonometric or hyperbolic function, by Euler's formula."""
    z = sympy.Dummy()
    lemmas.EULER.note()
    return f.func(z).rewrite(sympy.exp).xreplace({z: f.args[0]})


def _in_standard_gammas(e: Expr) -> Expr:
    if isinstance(e, sympy.gamma):
        return _standard_gamma(sympy.expand(e.args[0]))
    if isinstance(e, sympy.binomial):
        n, k = e.args
        if k.is_Integer and 0 <= k <= _LARGEST_SHIFT:
            return sympy.ff(n, k) / sympy.factorial(k)
        if is_nonnegative(n) or n.is_integer is False or (k.is_integer and _moves_alone(n, k)):
            return gamma_lemmas.BINOMIAL(n, k)
    if isinstance(e, sympy.rf | sympy.ff):
        a, k = e.args
        start = a if isinstance(e, sympy.rf) else a - k + 1
        if is_positive(start) or is_positive(start + k) or _moves_alone(a, k):
            return sympy.gamma(start + k) / sympy.gamma(start)
    if isinstance(e, sympy.factorial2):
        for parity in (0, 1):
            if (m := sympy.expand((e.args[0] + parity) / 2)).is_integer:
                return gamma_lemmas.DOUBLE_FACTORIAL(m)[parity]
    return e


def _moves_alone(n: Expr, k: Expr) -> bool:
    """Whether n can leave the poles of gamma while k stays, so that continuity covers them."""
    free = (x for x in n.free_symbols - k.free_symbols if not x.is_integer)
    return n.is_integer is False or any(is_nonzero(n.diff(x)) for x in free)


def _standard_gamma(z: Expr) -> Expr:
    """Shift the constant into [0, 1), halve an even argument, and reflect a negative one."""
    shift, rest = z.as_coeff_Add()
    if rest == 0:
        whole = sympy.floor(shift)
        if shift.is_Rational and not shift.is_Integer and 0 < abs(whole) <= _LARGEST_SHIFT:
            return gamma_lemmas.SHIFT(shift - whole, whole)
        is_upper_half = shift.is_Rational and sympy.S.Half < shift < 1
        return gamma_lemmas.REFLECTION(z) if is_upper_half else sympy.gamma(z)
    if 0 < abs(whole := sympy.floor(shift)) <= _LARGEST_SHIFT:
        return gamma_lemmas.SHIFT(z - whole, whole)
    if rest.as_content_primitive()[0] % 2 == 0:
        return gamma_lemmas.DUPLICATION(z / 2)
    # Where z may be an integer for all values of its symbols, the reflection is 0/0.
    if rest.could_extract_minus_sign() and not z.is_integer and sympy.sin(sympy.pi * z) != 0:
        return gamma_lemmas.REFLECTION(z)
    return sympy.gamma(z)
