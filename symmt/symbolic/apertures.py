"""Profiles f(s.x + c) under a drift and under a Fourier transform: edges, points and Airy waves.

A drift by the complex matrix WB acts on such a profile as one by the number b = s.WBs does in one
dimension. Profiles spread independently if WB doesn't couple their directions. Where the Gaussian
beside them doesn't grow, Re(ib) >= 0, so the principal root of ib is the right one.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import sympy
from sympy import DiracDelta, Expr, Heaviside, I, Matrix, Symbol, exp, pi, sqrt
from sympy.functions import airyai, airyaiprime, airybi, airybiprime

from symmt.group import exact
from symmt.symbolic.terms import NoClosedForm

_ANTIDERIVATIVE = {airyaiprime: airyai, airybiprime: airybi}
_ROUNDING = 1e-14  # of a coupling of floats, beside the drifts that it couples

# Stands for a part of the spectrum of a wave that grows. It cancels from the sum of the terms if
# an edge cuts that wave off.
_Divergent = sympy.Function("Divergent")


class _Pole(sympy.Function):
    """1/s, as a principal value. Its derivatives belong to waves that grow."""

    def fdiff(self, argindex: int = 1) -> Expr:
        return _Divergent(self.args[0])


def edge(u: Expr, b: Expr) -> Expr:
    """The unit step H(u) after a drift by b."""
    return sympy.erfc(-u * in_polar_form(1 / sqrt(2 * I * b))) / 2


def point(u: Expr, b: Expr) -> Expr:
    """The point source delta(u) after a drift by b."""
    return exp(I * u**2 / (2 * b)) * in_polar_form(1 / sqrt(2 * pi * I * b))


def in_polar_form(factor: Expr) -> Expr:
    """The same factor with exp(-i pi/4) where SymPy writes -i^(3/2) for 1 / sqrt(i)."""
    return factor.xreplace({I ** sympy.Rational(3, 2): -exp(-I * pi / 4)})


def airy(function: type[sympy.Function], u: Expr, b: Expr) -> Expr:
    """Ai(u) or Bi(u) after a drift by b (Eq. 59)."""
    return function(u - b**2 / 4) * exp(I * (u * b / 2 - b**3 / 12))


def spread(profiles: Sequence[Expr], WB: Matrix, x: Sequence[Symbol]) -> Expr:
    """exp(i WB : grad grad / 2) of a product of profiles."""
    slopes = [Matrix([profile.args[0]]).jacobian(x).T for profile in profiles]
    if any(_are_coupled(a, b, WB) for a, b in itertools.combinations(slopes, 2)):
        raise NoClosedForm(sympy.Mul(*profiles))
    return sympy.Mul(
        *(_spread_one(f, s.dot(WB * s)) for f, s in zip(profiles, slopes, strict=True))
    )


def _are_coupled(a: Matrix, b: Matrix, WB: Matrix) -> bool:
    coupling, own = a.dot(WB * b), a.dot(WB * a) * b.dot(WB * b)
    if not coupling.has(sympy.Float) or own == 0:
        return coupling != 0 if coupling.has(sympy.Float) else not exact.vanishes(coupling)
    return bool(abs(exact.at_a_probe(coupling**2 / own).evalf()) > _ROUNDING**2)


def _spread_one(profile: Expr, b: Expr) -> Expr:
    if b == 0 or (not b.has(sympy.Float) and exact.vanishes(b)):
        return profile.doit()
    u = sympy.Dummy("u")
    if isinstance(profile, Heaviside):
        result = edge(u, b)
    elif isinstance(profile, DiracDelta):
        result = point(u, b).diff(u, _order(profile))
    else:
        function = _ANTIDERIVATIVE.get(profile.func, profile.func)
        result = airy(function, u, b).diff(u, int(function is not profile.func))
    return result.subs(u, profile.args[0])


def spectrum(profiles: Sequence[Expr], k: Matrix, x: Sequence[Symbol]) -> Expr:
    """The integral over q of exp(-i x.q) times the profiles; x is to be moved by the carrier k."""
    arguments = [profile.args[0] for profile in profiles]
    for axis in x:  # along any direction that is left, the profile is 1
        if Matrix([*arguments, axis]).jacobian(x).rank() > len(arguments):
            arguments.append(axis)
    slopes, offsets = _linear_parts(arguments, x, _no_spectrum())
    dual, product = exact.inverse(slopes).T, 1 / abs(exact.det(slopes))
    for profile, s, rate, c in itertools.zip_longest(profiles, dual * Matrix(x), dual * k, offsets):
        product *= _spectrum_of(
            profile, s, c, sympy.im(rate) if rate.is_real is False else sympy.S.Zero
        )
    return product


def _spectrum_of(profile: Expr | None, s: Expr, c: Expr, decay: Expr) -> Expr:
    """Of a profile at u + c, in the wavenumber s; the carrier decays as exp(-decay u)."""
    constant = 2 * pi * (DiracDelta(s) if decay == 0 else _Divergent(s))
    if profile is None:
        return constant
    if isinstance(profile, DiracDelta):
        return (I * s) ** _order(profile) * exp(I * s * c)
    if isinstance(profile, Heaviside):
        # The edge at 0, and the strip from there to -c, which is regular at s = 0.
        singular = constant / 2 if decay == 0 else 0 if decay.is_positive else constant
        return (
            singular
            - I * (_Pole(s) if decay == 0 else 1 / s)
            + c * exp(I * s * c / 2) * sympy.sinc(s * c / 2)
        )
    if profile.func not in (airyai, airyaiprime):
        raise _no_spectrum()
    return exp(I * (s**3 / 3 + s * c)) * (1 if profile.func is airyai else I * s)  # Eq. 60


def sift(deltas: Sequence[Expr], f: Expr, x: Sequence[Symbol]) -> Expr:
    """The integral of f times one delta function, or a derivative of one, for each axis."""
    arguments = [delta.args[0] for delta in deltas]
    slopes, offsets = _linear_parts(arguments, x, NoClosedForm(sympy.Mul(*deltas)))
    dual = exact.inverse(slopes)
    for j, delta in enumerate(deltas):
        for _ in range(_order(delta)):
            f = -dual.col(j).dot([f.diff(axis) for axis in x])
    return f.xreplace(dict(zip(x, -dual * offsets, strict=True))) / abs(exact.det(slopes))


def settled(total: Expr) -> Expr:
    """The sum of the terms' images, once the singular parts of their spectra have met."""
    for singularity in total.atoms(_Pole, _Divergent, DiracDelta):
        regular, singular = total.as_independent(singularity, as_Add=True)
        if sympy.expand(singular) == 0:
            total = regular
    if total.has(_Divergent):
        raise _no_spectrum()
    return total.replace(_Pole, lambda s: 1 / s)


def _no_spectrum() -> ValueError:
    return ValueError(
        "the image is not a function: A + BZ is zero, and no closed form is known for this wave's "
        "Fourier transform. Multiply psi by a Gaussian window."
    )


def _linear_parts(
    arguments: Sequence[Expr], x: Sequence[Symbol], refusal: Exception
) -> tuple[Matrix, Matrix]:
    """The slopes and offsets of arguments that must be real coordinates of the whole space."""
    slopes = Matrix(arguments).jacobian(x)
    if not slopes.is_square or slopes.has(I) or exact.det(slopes) == 0:
        raise refusal
    return slopes, Matrix(arguments).subs(dict.fromkeys(x, 0))


def _order(delta: Expr) -> int:
    return int(delta.args[1]) if len(delta.args) > 1 else 0
