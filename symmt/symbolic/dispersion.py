"""The WKB waves of a dispersion relation in one dimension, in any frame (Section V)."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy
from sympy import Expr, I, Matrix, Symbol, exp, sqrt

from symmt.group import ElementLike
from symmt.group.entries import to_complex
from symmt.symbolic.arguments import read_element
from symmt.symbolic.operators import in_frame, read_relation
from symmt.symbolic.solving import (
    antiderivative,
    distinct,
    may_have_real_double_root,
    shortest,
    solve,
)
from symmt.symbolic.solving_periodic import in_half_angle, period


def wkb(D: Expr | sympy.Eq, q: Symbol, p: Symbol, frame: ElementLike | None = None) -> WKB:
    """The branches and the caustics of the dispersion relation D(q, p) = 0.

    Parameters
    ----------
    D : sympy.Expr or sympy.Eq
        The Weyl symbol of the wave operator; see `weyl_symbol`.
    q, p : Symbol
        The position and the wavenumber.
    frame : Metaplectic or matrix, optional
        A 1-D element S. In the result, q and p then stand for the coordinates (Q, P) = S (q, p).

    Returns
    -------
    WKB
        Its parts are worked out when they are first asked for.

    Examples
    --------
    >>> import sympy, symmt as mt
    >>> q, p, a = sympy.symbols("q p a", real=True)
    >>> mt.symbolic.wkb(p**2 + q - a, q, p).caustics
    (a,)
    >>> turned = mt.symbolic.wkb(p**2 + q - a, q, p, frame=mt.rotation(-sympy.pi / 2))
    >>> turned.caustics, turned.branches[0].wave
    ((), exp(I*(a*q - q**3/3)))
    """
    D, q, p = read_dispersion(D, q, p)
    S = sympy.eye(2) if frame is None else read_element(frame).matrix
    is_rounded, D = D.has(sympy.Float) or S.has(sympy.Float), _in_exact_frame(_rational(D), S, q, p)
    if not D.has(p):
        raise ValueError(
            f"in this frame the relation {D} = 0 doesn't hold {p}, so it has no branches: the "
            "whole curve is a caustic. Rotate the frame."
        )
    return WKB(D, q, p, is_rounded)


class WKB:
    """A dispersion relation in one frame, as `wkb` returns it."""

    def __init__(self, D: Expr, q: Symbol, p: Symbol, is_rounded: bool) -> None:
        self._D, self._q, self._p, self._is_rounded = D, q, p, is_rounded
        self._numerator = sympy.numer(sympy.together(D))

    @property
    def relation(self) -> Expr:
        """D in this frame."""
        return self._as_given(self._D)

    @cached_property
    def branches(self) -> tuple[Branch, ...]:
        """One branch for each root p(q), complex ones too; one period of a periodic relation."""
        if self._numerator.is_polynomial(self._p):
            self._discriminant(self._numerator.as_poly(self._p).all_coeffs())
        roots, velocity = solve(self._numerator, self._p, self._D), self._D.diff(self._p)
        amplitudes = (1 / sqrt(shortest(velocity.xreplace({self._p: root}))) for root in roots)
        pairs = zip(map(self._as_given, roots), map(self._as_given, amplitudes), strict=True)
        return tuple(Branch(self._q, *pair) for pair in pairs)

    @cached_property
    def caustics(self) -> tuple[Expr, ...]:
        """The positions where D = dD/dp = 0, so that the amplitude is infinite.

        Those known not to be real are left out. Where symbols leave that open, they are kept.
        Of a periodic relation, one period is given.
        """
        D, q, p = self._numerator, self._q, self._p
        algebraic, is_periodic = D, False
        with suppress(NotImplementedError):
            if period(D, p):
                t = sympy.Dummy()
                algebraic, is_periodic = in_half_angle(D, p, t).xreplace({t: p}), True
        if algebraic.is_polynomial(p):
            coefficients = algebraic.as_poly(p).all_coeffs()
            if is_periodic and len(coefficients) % 2 == 0:  # t = infinity is always a root
                coefficients.insert(0, sympy.S.Zero)
            found = [
                x
                for x in solve(self._discriminant(coefficients), q, D, real=True)
                if may_have_real_double_root([c.subs(q, x) for c in coefficients], is_periodic)
            ]
        else:
            flat = solve(D.diff(p), p, D, real=True)
            found = [x for k in flat for x in solve(D.subs(p, k), q, D, real=True)]
        found = [self._as_given(x) for x in distinct(found)]
        if all(x.is_number for x in found):
            found.sort(key=lambda x: to_complex(x).real)
        return tuple(found)

    def _discriminant(self, coefficients: list[Expr]) -> Expr:
        """The discriminant of a polynomial in p, which must not vanish everywhere."""
        discriminant = sympy.Poly(list(map(shortest, coefficients)), self._p).discriminant()
        if coefficients[0] == 0:
            discriminant *= coefficients[1]
        if shortest(discriminant) == 0:
            raise ValueError(
                f"{self.relation} has a repeated factor, so every point is a caustic and the "
                "amplitude is infinite. Keep that factor once."
            )
        return discriminant

    def _as_given(self, expression: Expr) -> Expr:
        """In floats, if the relation or the frame came in floats."""
        return sympy.nfloat(expression, 17) if self._is_rounded else expression

    def __repr__(self) -> str:
        return f"<WKB waves of {self.relation} = 0>"

    def _repr_latex_(self) -> str:
        return rf"$\text{{WKB waves of }} {sympy.latex(self.relation)} = 0$"


@dataclass(frozen=True)
class Branch:
    """One WKB wave, amplitude * exp(i phase), up to a constant factor.

    Attributes
    ----------
    q : Symbol
        The position.
    wavenumber : sympy.Expr
        The root p(q) of the dispersion relation.
    amplitude : sympy.Expr
        (dD/dp)^(-1/2) on this branch.
    """

    q: Symbol
    wavenumber: Expr
    amplitude: Expr

    @cached_property
    def phase(self) -> Expr:
        """The integral of the wavenumber. Hard parts stay as ``Integral``: try ``doit()``."""
        return antiderivative(self.wavenumber, self.q)

    @property
    def wave(self) -> Expr:
        """amplitude * exp(i phase)."""
        return self.amplitude * exp(I * self.phase)

    def _repr_latex_(self) -> str:
        wavenumber, amplitude = map(sympy.latex, (self.wavenumber, self.amplitude))
        return rf"$\text{{wavenumber }} {wavenumber},\quad \text{{amplitude }} {amplitude}$"


def read_dispersion(D: Any, q: Any, p: Any) -> tuple[Expr, Symbol, Symbol]:
    """A relation in one dimension, and its two symbols."""
    D = read_relation("the dispersion relation", D)
    if not (isinstance(q, Symbol) and isinstance(p, Symbol)) or q == p:
        raise TypeError(f"q and p must be two different SymPy symbols, got {q!r} and {p!r}.")
    if not D.has(q, p):
        raise ValueError(
            f"the dispersion relation {D} holds neither {q} nor {p}. Symbols of one name differ "
            "if their assumptions do."
        )
    return D, q, p


def _in_exact_frame(D: Expr, S: Matrix, q: Symbol, p: Symbol) -> Expr:
    """D in the frame S, without the terms that only rounding left: they would be false branches."""
    if S.rows != 2:
        raise ValueError(f"the frame must be for 1-D, but is for {S.rows // 2}-D.")
    if S.has(q, p):
        raise ValueError(f"the frame must not depend on {q} or {p}. Use other symbols in it.")
    z, (a, b, c, d) = (q, p), _rational(S)
    if S.free_symbols or not S.has(sympy.Float):
        return in_frame(D, _rational(S), z, z)
    a, d = (0, 0) if 0 < abs(a * d) < 1e-30 else (a, d)
    b, c = (0, 0) if 0 < abs(b * c) < 1e-30 else (b, c)
    turned = in_frame(D, Matrix([[a, b], [c, d]]), z, z)
    if not D.is_polynomial(q, p):
        return turned
    unsigned = sympy.Add(*(abs(size) * term for term, size in _monomials(D).items()))
    sizes = _monomials(in_frame(unsigned, Matrix([[abs(a), -abs(b)], [-abs(c), abs(d)]]), z, z))
    terms = _monomials(turned).items()
    return sympy.Add(*(size * term for term, size in terms if abs(size) > 1e-14 * sizes[term]))


def _monomials(expression: Expr) -> dict[Expr, Expr]:
    return sympy.expand(expression).as_coefficients_dict()


def _rational(value: Any) -> Any:
    """Floats as fractions, so that what should cancel in a discriminant does."""
    return value.xreplace({x: sympy.Rational(str(x)) for x in value.atoms(sympy.Float)})
