"""The generating function that a summand names, with its condition of convergence."""

from __future__ import annotations

import contextlib
from collections import Counter

import sympy
from sympy import Expr, S

from symmt.proof.lemmas import series as lemmas
from symmt.proof.prover.calculus.conditions import (
    NoRule,
    expect,
    require,
    require_right_half_plane,
    require_unit_disc,
)
from symmt.proof.prover.calculus.gaussians import any_root
from symmt.proof.prover.calculus.summands import Generating, Summand
from symmt.proof.prover.domain import NONNEGATIVE
from symmt.proof.prover.scalars.cases import vanishes
from symmt.proof.prover.scalars.conjugates import squared_modulus
from symmt.proof.prover.scalars.signs import is_nonnegative, is_real
from symmt.symbolic import q_pochhammer


def generating_function(term: Summand, last: Expr | None = None) -> Generating:
    """If `last` is given, the series ends there, and so converges."""
    if term.functions and last is not None:
        expect([f.func for f in term.functions] == [sympy.hermite])
        expect(term.pochhammers == Counter({sympy.expand(-last): 1, S.One: -1}))
        term.constant *= sympy.expand_power_base((-term.z) ** last, force=True)  # an integer power
        x, y = term.functions[0].args[1], -1 / (2 * term.z)
        return lambda t: t**last * lemmas.HERMITE_SHIFT(last, x, y / t)
    if term.functions:
        return _of_special_functions(term)
    upper, lower, z = term.upper, term.lower, term.z
    lower.remove(S.One) if S.One in lower else upper.append(S.One)  # the k! of every pFq
    shape = len(upper), len(lower)
    if shape == (0, 0):
        return lambda t: lemmas.EXPONENTIAL(z * t)
    if shape == (0, 1):
        return lambda t: lemmas.BESSEL(lower[0], any_root(-z) * sympy.sqrt(t))
    if last is not None and shape == (1, 0):
        top, bottom = sympy.fraction(z)
        term.constant *= sympy.expand_power_base(bottom**-last, force=True)  # an integer power
        return lambda t: lemmas.BINOMIAL(last, bottom, -top * t)
    if last is not None and shape == (1, 1):
        return lambda t: lemmas.LAGUERRE(last, lower[0], z * t)
    if z == 1 and shape[0] == shape[1] + 1 > 1 and not term.polynomial.has(term.k):
        with contextlib.suppress(NoRule):
            value = _at_one(upper, lower)
            return lambda t: value
    inverse = {(1, 1, 2): lemmas.LOGARITHM, (S.Half, 1, S(3) / 2): lemmas.INVERSE_TANGENT}
    if lemma := inverse.get((*sorted(upper, key=sympy.default_sort_key), *lower)):
        if (
            term.polynomial.has(term.k)
            or not is_nonnegative(1 - squared_modulus(z))
            or vanishes(1 - z)
        ):
            require_unit_disc(z)
        return lambda t: lemma(z * t if lemma is lemmas.LOGARITHM else any_root(-z) * sympy.sqrt(t))
    expect(shape[0] <= shape[1] + 1)
    if shape[0] > shape[1] and last is None:
        require_unit_disc(z)
    if shape == (1, 0):
        return lambda t: lemmas.BINOMIAL_SERIES(upper[0], z * t)
    expect(not sympy.Tuple(z, *upper, *lower).free_symbols)
    return lambda t: sympy.hyper(upper, lower, z * t)


def _at_one(upper: list[Expr], lower: list[Expr]) -> Expr:
    if len(lower) == 1:
        require_right_half_plane(lower[0] - sum(upper))
        return lemmas.GAUSS(*upper, lower[0])
    a = lower[0] - 1
    expect(set(lower) == {a + 1} and Counter(upper) == Counter([S.One] + [a] * len(lower)))
    return a ** len(lower) * lemmas.ZETA(sympy.Integer(len(lower)), a)


def _of_special_functions(term: Summand) -> Generating:
    kinds, z = [f.func for f in term.functions], term.z
    f, g = term.functions[0], term.functions[-1]
    if set(kinds) == {sympy.hermite} and term.pochhammers == Counter({S.One: -1}):
        if len(kinds) == 1:
            return lambda t: lemmas.HERMITE(f.args[1], z * t)
        expect(len(kinds) == 2)
        is_bounded = not term.polynomial.has(term.k) and is_real(f.args[1]) and is_real(g.args[1])
        if not (is_bounded and is_nonnegative(1 - squared_modulus(2 * z))):
            require_unit_disc(2 * z)
        return lambda t: lemmas.MEHLER(f.args[1], g.args[1], 2 * z * t)
    expect(not term.pochhammers)
    if kinds in ([sympy.laguerre], [sympy.assoc_laguerre]):
        require_unit_disc(z)
        return lambda t: lemmas.LAGUERRE_SERIES((0, *f.args[1:])[-2], f.args[-1], z * t)
    if kinds == [sympy.legendre]:
        require(1 - f.args[1] ** 2, NONNEGATIVE)
        require_unit_disc(z)
        return lambda t: lemmas.LEGENDRE(f.args[1], z * t)
    top, bottom = sympy.fraction(sympy.Mul(*term.functions))
    expect(isinstance(bottom, q_pochhammer) and bottom.args[0] == (q := bottom.args[1]))
    expect(
        (top == 1 or (isinstance(top, q_pochhammer) and top.args[1] == q))
        and not term.polynomial.has(term.k)
    )
    require_unit_disc(q)
    require_unit_disc(z)
    return lambda t: lemmas.Q_BINOMIAL(S.Zero if top == 1 else top.args[0], q, z)
