"""SymPy's functions on every kind of value, with principal branches.

Each has its value in Arb, its derivative, and its cut. A jet gets its Taylor coefficients from the
derivative. With `analytic`, a ball that meets a cut is refused, as quadrature needs.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

import sympy as sp
from flint import acb, acb_mat, arb, fmpq

from symmt.balls import matrices
from symmt.balls.germs import Germ
from symmt.balls.numbers import (
    DISC,
    HALF,
    LONGEST_EXACT,
    ONE,
    UNIT,
    ZERO,
    I,
    Jet,
    NoValue,
    Unknown,
    Value,
    centre,
    coefficient,
    finite,
    identity,
    infinitesimal,
    integer,
    is_number,
    is_real,
    minus,
    shape,
    times,
    touches_cut,
)

_LARGEST_PARAMETER = 20_000  # Arb's time grows with a degree, and it cannot be interrupted


class _Function(NamedTuple):
    value: Callable[..., acb]  # of the argument, and then the parameters
    slope: Callable[..., Value] | None = None
    cut: Callable[..., acb] | None = None  # it is analytic unless this is zero or negative
    bound: float | None = None  # on the real line, if its parameters are integers


def power(z: Value, a: Value, analytic: bool = False) -> Value:
    """The principal power."""
    if (n := integer(a)) is not None and (n >= 0 or shape(z)) and not is_number(z):
        if n < 0:
            return power(matrices.inverse(z), -a)
        if n < 2:
            return z if n else identity((*shape(z), 1)[0])
        half = power(z, fmpq(n // 2))
        return half * half * z if n % 2 else half * half
    if shape(z) and type(a) is fmpq and a.q == 2 and matrices.scalar_centre(z) is None:
        return power(matrices.of_jet(matrices.root, z), 2 * a)
    if shape(z) or not is_number(a):
        return call(sp.exp, times(a, call(sp.log, z, analytic=analytic)))
    if type(z) is Germ:
        return z.power(a, analytic)
    if type(z) is Jet:
        _require_smooth(z, n is None, analytic)
        first, ratio = power(c := centre(z), a, analytic), power(c, -ONE)
        return z.composed(lambda n: _running(first, lambda k: ratio * ((a - k + 1) / k), n))
    if z == 0 and not acb(a).real > 0 and n != 0:
        raise (NoValue if acb(a).real < 0 else Unknown)("a denominator is zero")
    if n is not None:
        is_short = type(z) is fmpq and z.height_bits() * abs(n) < LONGEST_EXACT
        return (z if is_short else acb(z)) ** n
    z = acb(z)
    if analytic and touches_cut(z):
        raise Unknown("a branch cut is near")
    if z.contains(0) and acb(a).real > 0:  # where Arb's own power gives up
        return DISC * z.abs_upper() ** acb(a).real * (abs(acb(a).imag) * arb.pi()).exp()
    return z.sqrt() ** int(a.p) if type(a) is fmpq and a.q == 2 else z**a


def call(f: Any, z: Value, *parameters: Value, analytic: bool = False) -> Value:
    """The function at z. SymPy writes the parameters, such as a degree, before z."""
    if f in _QUOTIENTS and not is_number(z):
        top, bottom = (call(g, z, analytic=analytic) if g else ONE for g in _QUOTIENTS[f])
        return times(top, power(bottom, -ONE))
    if parameters and not all(is_number(p) and abs(p) < _LARGEST_PARAMETER for p in parameters):
        raise Unknown(f"a parameter of {f.__name__} varies, or is too large")
    if f in _RECURRENCES and not is_number(z) and (n := integer(parameters[0])) in range(200):
        return _polynomial(f, z, n or 0, *parameters[1:])
    if shape(z):
        return _of_matrix(f, z)
    rule = TABLE[f]
    if type(z) is Germ:
        return _of_germ(f, z, parameters, analytic)
    if type(z) is Jet:
        _require_smooth(z, f is sp.log, analytic)
        is_strict = analytic or f is not sp.log
        return z.composed(lambda n: _taylor(f, centre(z), parameters, n, is_strict))
    if analytic and rule.cut and touches_cut(acb(rule.cut(acb(z), *parameters))):
        raise Unknown("a branch cut is near")
    if f in (sp.log, sp.gamma) and (z == 0 or (f is sp.gamma and (integer(z) or 0) < 0)):
        raise NoValue(f"{f.__name__} is taken at a pole")
    return finite(rule.value(acb(z), *parameters))


def _running(first: Value, ratio: Callable[[int], Value], order: int) -> list[Value]:
    return reduce(lambda found, k: [*found, found[-1] * ratio(k)], range(1, order + 1), [first])


def _taylor(f: Any, z: Value, parameters: Any, order: int, analytic: bool) -> list[Value]:
    first = call(f, z, *parameters, analytic=analytic)
    if f is sp.exp or not order:
        return _running(first, lambda k: fmpq(1, k), order)
    if (slope := TABLE[f].slope) is None:
        raise Unknown(f"the derivative of {f.__name__} is not known")
    series = slope(infinitesimal(order - 1) + z if order > 1 else z, *parameters)
    return [first, *(coefficient(series, k) * fmpq(1, k + 1) for k in range(order))]


def _require_smooth(z: Jet, has_cut: bool, analytic: bool) -> None:
    """A power or a logarithm has derivatives along its cut, but none across it."""
    is_on_cut = has_cut and is_number(c := centre(z)) and touches_cut(acb(c))
    if is_on_cut and (analytic or not is_real(z) or acb(c).contains(0)):
        raise Unknown("a derivative is taken on a branch cut")


def _of_matrix(f: Any, X: Value) -> Value:
    if f in _WAVES:
        return _by_exponentials(f, X)
    if f not in (sp.exp, sp.log):
        raise Unknown(f"{f.__name__} of a matrix is not known")
    if (c := matrices.scalar_centre(X)) is None:
        return matrices.of_jet(acb_mat.exp if f is sp.exp else matrices.log, X)
    series = (X + infinitesimal(0) if type(X) is not Jet else X).composed
    return series(lambda n: _taylor(f, c, (), n, True)) * identity(shape(X)[0])


def _by_exponentials(f: Any, z: Value) -> Value:
    rate, a, b = _WAVES[f]
    return call(sp.exp, z * rate) * a + call(sp.exp, z * -rate) * b


def _of_germ(f: Any, z: Germ, parameters: Any, analytic: bool) -> Value:
    if f in (sp.exp, sp.log):
        return z.exp() if f is sp.exp else z.log()
    rule, z = TABLE[f], z.in_powers()
    if z.lead()[1] <= 0:  # by the mean value theorem, which keeps the order of a zero
        first, small = z.terms.get(0, ZERO), z.vanishing()
        with contextlib.suppress(Unknown):
            slope = _taylor(f, first + small.folded(0), parameters, 1, True)[1]
            return small * slope + call(f, first, *parameters)
        return Germ({0: call(f, z.folded(0), *parameters, analytic=analytic)}, z.start)
    if f in _FALLING and z.is_real() and z.lead()[0].real > 0:
        c, p = _FALLING[f]
        return (power(z, p) * -c).exp() * UNIT
    if f is sp.erfc and z.lead()[0].real > 0:  # |erfc z| <= |exp(-z^2)| in the right half-plane
        return (z * z * -ONE).exp() * DISC
    if z.is_real() and rule.bound and None not in map(integer, parameters):
        return Germ({0: acb(arb(0, rule.bound))}, z.start)
    if f in _WAVES:
        return _by_exponentials(f, z)
    if f is sp.sinc:
        return call(sp.sin, z) * power(z, -ONE)
    raise Unknown(f"no bound on {f.__name__} of a large argument is known")


def _polynomial(f: Any, z: Value, degree: int, *others: Value) -> Value:
    before, now = ZERO, ONE
    for n in range(degree):
        a, b, c = _RECURRENCES[f](fmpq(n), *others)
        before, now = now, minus((z * a + b) * now, before * c)
    return now


def _exp(z: Value) -> Value:
    return call(sp.exp, z)


def _over(z: Value, f: Any, *parameters: Value) -> Value:
    return call(f, z, *parameters) * power(z, -ONE)


def _bessel(f: Any, value: Any, below: int, above: int, bound: float | None = None) -> _Function:
    def slope(z: Value, n: Value) -> Value:
        return call(f, z, n - 1) * (below * HALF) + call(f, z, n + 1) * (above * HALF)

    def cut(z: acb, n: Value) -> acb:
        return acb(1) if below == 1 and f is not sp.bessely and integer(n) is not None else z

    return _Function(value, slope, cut, bound)


def _laguerre(z: acb, n: Value, a: Value) -> acb:
    """The derivative at degree 0 names the degree -1, which stands for zero."""
    return acb(0) if (integer(n) or 0) < 0 else z.laguerre_l(n, a)


def _inverse(value: Any, sign: int, exponent: fmpq, factor: int = 1, bound: Any = None) -> Any:
    """A function whose derivative is a power of 1 + z^2 or 1 - z^2."""

    def base(z: Value) -> Value:
        return z * z * fmpq(sign) + ONE

    return _Function(value, lambda z: power(base(z), exponent) * fmpq(factor), base, bound)


def _bell(z: Value, sign: int, factor: int) -> Value:
    return _exp(z * z * fmpq(sign)) * (factor * acb.pi().rsqrt())


def _itself(z: Value, *parameters: Value) -> Value:
    return z


def _unless_whole(z: acb, n: Value, *others: Value) -> acb:
    return acb(1) if integer(n) is not None else z + 1


_QUOTIENTS = {
    sp.tan: (sp.sin, sp.cos), sp.cot: (sp.cos, sp.sin), sp.sec: (None, sp.cos),
    sp.csc: (None, sp.sin), sp.tanh: (sp.sinh, sp.cosh), sp.coth: (sp.cosh, sp.sinh),
    sp.sech: (None, sp.cosh), sp.csch: (None, sp.sinh),
}  # fmt: skip
# c and p such that the function lies between 0 and exp(-c z^p) for z > 0.
_FALLING = {sp.erfc: (ONE, 2 * ONE), sp.airyai: (fmpq(2, 3), 3 * HALF)}
# r, a and b in a exp(rz) + b exp(-rz).
_WAVES = {
    sp.cos: (I, HALF, HALF), sp.sin: (I, -I / 2, I / 2),
    sp.cosh: (ONE, HALF, HALF), sp.sinh: (ONE, HALF, -HALF),
}  # fmt: skip
# a, b and c in P_(n+1) = (az + b) P_n - c P_(n-1).
_RECURRENCES: dict[Any, Callable[..., tuple[Value, Value, Value]]] = {
    sp.hermite: lambda n: (2 * ONE, ZERO, 2 * n),
    sp.hermite_prob: lambda n: (ONE, ZERO, n),
    sp.laguerre: lambda n: (-1 / (n + 1), (2 * n + 1) / (n + 1), n / (n + 1)),
    sp.assoc_laguerre: lambda n, a: (-1 / (n + 1), (2 * n + 1 + a) / (n + 1), (n + a) / (n + 1)),
    sp.legendre: lambda n: ((2 * n + 1) / (n + 1), ZERO, n / (n + 1)),
    sp.chebyshevt: lambda n: (2 * ONE if n else ONE, ZERO, ONE),
    sp.chebyshevu: lambda n: (2 * ONE, ZERO, ONE),
}
TABLE: dict[Any, _Function] = {
    **{f: _Function(getattr(acb, f.__name__)) for f in _QUOTIENTS},
    sp.exp: _Function(acb.exp, _exp),
    sp.log: _Function(acb.log, lambda z: power(z, -ONE), _itself),
    sp.sin: _Function(acb.sin, lambda z: call(sp.cos, z), bound=1),
    sp.cos: _Function(acb.cos, lambda z: call(sp.sin, z) * -ONE, bound=1),
    sp.sinh: _Function(acb.sinh, lambda z: call(sp.cosh, z)),
    sp.cosh: _Function(acb.cosh, lambda z: call(sp.sinh, z)),
    sp.sinc: _Function(acb.sinc, lambda z: minus(_over(z, sp.cos), _over(z, sp.sinc))),
    sp.asin: _inverse(acb.asin, -1, -HALF),
    sp.acos: _inverse(acb.acos, -1, -HALF, -1),
    sp.atanh: _inverse(acb.atanh, -1, -ONE),
    sp.asinh: _inverse(acb.asinh, 1, -HALF),
    sp.atan: _inverse(acb.atan, 1, -ONE, bound=math.pi / 2 + 1e-9),
    sp.acosh: _Function(
        acb.acosh, lambda z: power(z + ONE, -HALF) * power(z + -ONE, -HALF), lambda z: z - 1
    ),
    sp.erf: _Function(acb.erf, lambda z: _bell(z, -1, 2), bound=1),
    sp.erfc: _Function(acb.erfc, lambda z: _bell(z, -1, -2), bound=2),
    sp.erfi: _Function(acb.erfi, lambda z: _bell(z, 1, 2)),
    sp.fresnelc: _Function(acb.fresnel_c, lambda z: call(sp.cos, z * z * (acb.pi() / 2)), bound=1),
    sp.fresnels: _Function(acb.fresnel_s, lambda z: call(sp.sin, z * z * (acb.pi() / 2)), bound=1),
    sp.airyai: _Function(acb.airy_ai, lambda z: call(sp.airyaiprime, z), bound=1),
    sp.airybi: _Function(acb.airy_bi, lambda z: call(sp.airybiprime, z)),
    sp.airyaiprime: _Function(lambda z: z.airy_ai(1), lambda z: z * call(sp.airyai, z)),
    sp.airybiprime: _Function(lambda z: z.airy_bi(1), lambda z: z * call(sp.airybi, z)),
    sp.besselj: _bessel(sp.besselj, acb.bessel_j, 1, -1, bound=1),
    sp.bessely: _bessel(sp.bessely, acb.bessel_y, 1, -1),
    sp.besseli: _bessel(sp.besseli, acb.bessel_i, 1, 1),
    sp.besselk: _bessel(sp.besselk, acb.bessel_k, -1, -1),
    sp.gamma: _Function(acb.gamma, lambda z: call(sp.gamma, z) * call(sp.polygamma, z, ZERO)),
    sp.loggamma: _Function(acb.lgamma, lambda z: call(sp.polygamma, z, ZERO), _itself),
    sp.polygamma: _Function(
        acb.polygamma,
        lambda z, n: call(sp.polygamma, z, n + 1),
        lambda z, n: acb(1) if integer(n) is not None and acb(n).real >= 0 else z,
    ),
    sp.uppergamma: _Function(
        acb.gamma_upper, lambda z, a: power(z, a - 1) * _exp(z * -ONE) * -ONE, _itself
    ),
    sp.lowergamma: _Function(
        acb.gamma_lower, lambda z, a: power(z, a - 1) * _exp(z * -ONE), _itself
    ),
    sp.Si: _Function(acb.si, lambda z: call(sp.sinc, z), bound=2),
    sp.Ci: _Function(acb.ci, lambda z: _over(z, sp.cos), _itself),
    sp.Ei: _Function(acb.ei, lambda z: _over(z, sp.exp), _itself),
    sp.hermite: _Function(acb.hermite_h),
    sp.hermite_prob: _Function(lambda z, n: (z / arb(2).sqrt()).hermite_h(n) / acb(2) ** (n / 2)),
    sp.laguerre: _Function(lambda z, n: z.laguerre_l(n, 0)),
    sp.assoc_laguerre: _Function(_laguerre),
    sp.legendre: _Function(acb.legendre_p, cut=_unless_whole),
    sp.chebyshevt: _Function(acb.chebyshev_t, cut=_unless_whole),
    sp.chebyshevu: _Function(acb.chebyshev_u, cut=_unless_whole),
}
