"""Expansions in a small positive variable t, with a proved order of the remainder; and limits.

An expression becomes exp(scale) (c_1 t^(n_1) + c_2 t^(n_2) + ... + O(t^precision)), with rational
exponents. The coefficients may hold log t, and the remainder is meant up to powers of it. An
infinite precision means a remainder below every power. The scale holds the part of an exponent that
diverges. A function is expanded only at a point where it is proved analytic, and a series is
inverted only if its first coefficient is proved nonzero.
"""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import reduce
from typing import NamedTuple

import sympy
from sympy import Expr, Rational, S, Symbol, oo
from sympy.core.function import AppliedUndef

from symmt.proof.lemmas import limits as lemmas
from symmt.proof.prover.calculus.analytic import is_regular_at
from symmt.proof.prover.calculus.conditions import NoRule, expect, real_part
from symmt.proof.prover.domain import SIGNS_OF, Fact, Signs, assuming
from symmt.proof.prover.scalars import is_zero
from symmt.proof.prover.scalars.cases import Unsettled, sign_of, vanishes
from symmt.proof.prover.scalars.conjugates import is_off_cut, without_moduli
from symmt.proof.prover.scalars.elementary import in_simpler_functions
from symmt.proof.prover.scalars.signs import QUOTIENTS, is_positive, is_real, parts
from symmt.proof.prover.scalars.substitution import is_undefined, substitute
from symmt.proof.statement.conventions import BINDERS

LOG = sympy.Dummy("log", negative=True)  # stands for log t in the coefficients
_TURN = 2 * sympy.pi * sympy.I
_EXTRA_ORDERS = (0, 2, 5, 10)  # tried in turn, since cancellation uses orders up
# Exponents must be multiples of 1/_LATTICE. No sum of a few _BARELY then reaches the next one, so
# it can stand for a c in t^c that is only known to be positive.
_LATTICE = math.factorial(1000)
_BARELY = Rational(1, _LATTICE * 10**12)

Terms = dict[Rational, Expr]


class Series(NamedTuple):
    """See the module's docstring."""

    terms: Terms
    precision: Expr = oo
    scale: Expr = S.Zero

    @property
    def lowest(self) -> Expr:
        return min(self.terms, default=self.precision)


class _TooShort(Exception):
    """Every term that was computed has cancelled."""


def series(e: Expr, t: Symbol, order: Expr) -> Terms:
    """The coefficients of every power of t up to this order, inclusive."""
    e = without_moduli(e, t)
    expect(_LATTICE % order.q == 0)
    for extra in _EXTRA_ORDERS:
        expander = _Expander(t, max(order, 0) + 1 + extra)
        try:
            found = expander.plain(e)
        except _TooShort:
            continue
        if found.precision > order:
            return {n: c for n, c in sorted(found.terms.items()) if n <= order}
    raise NoRule


def near(x: Symbol, point: Expr, side: int) -> tuple[Symbol, dict[Symbol, Expr]]:
    """A small positive t, and x in terms of it."""
    t = sympy.Dummy("t", positive=True)
    expect(point in (oo, -oo) or not point.has(oo, -oo, sympy.zoo))
    return t, {x: sympy.sign(point) / t if point.is_infinite else point + side * t}


def limit(f: Expr, x: Symbol, point: Expr, side: int) -> Expr:
    """The limit from above (side = 1) or from below (-1). It may be oo or -oo."""
    t, value = near(x, point, side)
    for n, c in series(substitute(f, value), t, S.Zero).items():
        polynomial = sympy.Poly(c, LOG).all_coeffs() if c.has(LOG) else [c]
        for k, leading in zip(range(len(polynomial) - 1, -1, -1), polynomial, strict=True):
            if n == 0 and k == 0:
                return leading
            if not is_zero(leading) and not vanishes(leading):
                expect(is_real(leading))
                return (-1) ** k * sign_of(leading) * oo
    return S.Zero


def eventually(rule: Callable[[], Expr], t: Symbol, point: Expr, questions: int = 4) -> Expr:
    """Apply a rule that may ask for signs, and answer with those that hold as t nears 0 or oo."""
    try:
        return rule()
    except Unsettled as question:
        u = question.expression
        if not (questions and u.has(t) and is_real(u)):
            raise
    small, value = near(t, point, 1)
    try:
        sign = _Expander(small, _EXTRA_ORDERS[-1]).sign(substitute(u, value))
    except _TooShort:
        raise NoRule from None
    with assuming(Fact(u, Signs({sign}))):
        return eventually(rule, t, point, questions - 1)


class _Expander:
    """Expands expressions in t, each to so many orders beyond its first term."""

    def __init__(self, t: Symbol, orders: Expr) -> None:
        self._t, self._orders = t, orders
        self._known: dict[Expr, Series] = {}

    def plain(self, e: Expr) -> Series:
        """The series with no scale."""
        return self._rescaled(self._expand(e), S.Zero)

    def _expand(self, e: Expr) -> Series:
        if e not in self._known:
            self._known[e] = self._by_kind(e)
            expect(all(_LATTICE % n.q == 0 for n in self._known[e].terms))
        return self._known[e]

    def _by_kind(self, e: Expr) -> Series:
        if not e.has(self._t):
            expect(not is_undefined(e) and not e.is_infinite)
            return Series({S.Zero: e} if e != 0 else {})
        if (power := e.as_base_exp())[0] == self._t and power[1].is_Rational:
            return Series({power[1]: S.One})
        if e.is_Add or e.is_Mul:
            return reduce(self._sum if e.is_Add else self._product, map(self._expand, e.args))
        if e.is_Pow and e.exp.is_Rational:
            return self._power(e.base, e.exp)
        if e.is_Pow or isinstance(e, sympy.exp):
            base, exponent = e.as_base_exp()
            return self._exp(self.plain(exponent * sympy.log(base)))
        if isinstance(e, sympy.log):
            return self._log(e.args[0])
        if e.func in QUOTIENTS:
            return self._expand(QUOTIENTS[e.func](*e.args))
        expect(not isinstance(e, BINDERS))
        return self._piece(e) or self._function(e)

    def _sum(self, a: Series, b: Series) -> Series:
        scale = b.scale if self._trend(a.scale - b.scale)[0] < 0 else a.scale
        a, b = self._rescaled(a, scale), self._rescaled(b, scale)
        terms = {n: a.terms.get(n, 0) + b.terms.get(n, 0) for n in {*a.terms, *b.terms}}
        return _truncated(terms, min(a.precision, b.precision), scale)

    def _product(self, a: Series, b: Series) -> Series:
        precision = min(a.precision + b.lowest, b.precision + a.lowest)
        if (
            a.terms
            and b.terms
            and max(a.terms) + max(b.terms) >= (end := a.lowest + b.lowest + self._orders)
        ):
            precision = min(precision, end)
        terms = defaultdict(list)
        for m, c in a.terms.items():
            for n, d in b.terms.items():
                if m + n < precision:
                    terms[m + n].append(c * d)
        return _truncated(
            {n: sympy.Add(*each) for n, each in terms.items()}, precision, a.scale + b.scale
        )

    def _trend(self, scale: Expr) -> tuple[int, Expr | None]:
        """Whether exp(scale) grows (1) or decays (-1), and the orders it gains, unless it is 1."""
        terms: dict[tuple[Expr, int], Expr] = defaultdict(int)
        for term in sympy.Add.make_args(sympy.expand_mul(scale, deep=False)):
            c, n = term.as_coeff_exponent(self._t)
            c, logs = c.as_coeff_exponent(LOG)
            expect(not c.has(self._t, LOG))
            terms[n, -logs] += c * (-1) ** logs
        for (n, logs), c in sorted(terms.items()):
            if (part := real_part(c)) != 0 and (sign := sign_of(part)):
                whole, rest = (-part).as_coeff_Add(rational=True)
                gain = whole if whole > 0 and _LATTICE % whole.q == 0 and is_positive(rest) else 0
                return sign, oo if n < 0 or logs < -1 else gain + _BARELY
        return 0, None if all(map(is_zero, terms.values())) else S.Zero

    def _rescaled(self, s: Series, scale: Expr) -> Series:
        sign, gain = self._trend(s.scale - scale)
        expect(sign <= 0)
        if gain is None:
            return s._replace(scale=scale)
        lemmas.EXPONENTIAL_DECAY.note()
        return Series({}, s.lowest + gain, scale)

    def _leading(self, e: Expr) -> tuple[Expr, Rational, Series, Expr]:
        """c, n, h and the scale in e = exp(scale) c t^n (1 + h)."""
        s = self._expand(e)
        for n, c in sorted(s.terms.items()):
            if not is_zero(c):
                expect(not c.has(LOG))
                if not vanishes(c):
                    rest = {m - n: d / c for m, d in s.terms.items() if m > n}
                    return c, n, Series(rest, s.precision - n), s.scale
        raise _TooShort

    def _composed(self, coefficients: Iterator[Expr], h: Series) -> Series:
        """The power series with these coefficients, at a small h."""
        if h.lowest <= 0:
            raise _TooShort
        lemmas.TAYLOR.note()
        count = max(1, math.ceil(self._orders / h.lowest)) if h.terms else 1
        total, power = Series({}, count * h.lowest), Series({S.Zero: S.One})
        for _, c in zip(range(count), coefficients, strict=False):
            total = self._sum(total, self._product(self._expand(c), power))
            power = self._product(power, h)
        return total

    def _turns(self, e: Expr, c: Expr, scale: Expr) -> int:
        """-1 if e comes from below to the cut, where its first coefficient c lies; else 0."""
        expect(is_real(scale))
        if is_off_cut(c) or is_real(e):
            return 0
        if (height := parts(c)[1]) != 0 and not vanishes(height):
            return 0
        return -1 if sign_of(real_part(c)) < 0 and self.sign(parts(e)[1]) < 0 else 0

    def _power(self, base: Expr, r: Rational) -> Series:
        if r.is_Integer and r > 0:
            return reduce(self._product, [self._expand(base)] * int(r))
        c, n, h, scale = self._leading(base)
        first = c**r if r.is_Integer else c**r * sympy.exp(_TURN * r * self._turns(base, c, scale))
        binomials = self._composed(_endless(lambda k: sympy.binomial(r, k)), h)
        return self._product(Series({n * r: first}, oo, sympy.expand_mul(scale * r)), binomials)

    def _log(self, e: Expr) -> Series:
        c, n, h, scale = self._leading(e)
        first = sympy.log(c) + _TURN * self._turns(e, c, scale)
        rest = self._composed(_endless(lambda k: -Rational((-1) ** k, k) if k else S.Zero), h)
        return self._sum(self._expand(scale + first + n * LOG), rest)

    def _exp(self, s: Series) -> Series:
        constant, logs = sympy.expand_mul(s.terms.get(S.Zero, S.Zero)).as_independent(
            LOG, as_Add=True
        )
        if (power := logs / LOG).is_Rational:
            logs = S.Zero
        scale = logs + sympy.Add(
            *(sympy.expand_mul(c * self._t**n) for n, c in s.terms.items() if n < 0)
        )
        small = Series({n: c for n, c in s.terms.items() if n > 0}, s.precision)
        first = Series({power if power.is_Rational else S.Zero: sympy.exp(constant)}, oo, scale)
        return self._product(
            first, self._composed(_endless(lambda k: 1 / sympy.factorial(k)), small)
        )

    def sign(self, u: Expr) -> int:
        """That of a real expression, for small t."""
        expect(is_real(u))
        return 0 if is_zero(u) else sign_of(self._leading(u)[0])

    def _holds(self, condition: Expr) -> bool:
        if isinstance(condition, sympy.Rel):
            return self.sign(condition.lhs - condition.rhs) in SIGNS_OF[condition.rel_op]
        return bool(
            condition.func(*map(self._holds, condition.args)) if condition.args else condition
        )

    def _piece(self, e: Expr) -> Series | None:
        """A function that is defined piece by piece keeps to one piece for small t."""
        if isinstance(e, sympy.Abs):
            return self._expand(self.sign(e.args[0]) * e.args[0])
        if isinstance(e, sympy.sign | sympy.Heaviside):
            return self._expand(e.func(self.sign(e.args[0]), *e.args[1:]))
        if isinstance(e, sympy.Piecewise):
            return self._expand(
                next((value for value, when in e.args if self._holds(when)), sympy.nan)
            )
        if isinstance(e, sympy.Max | sympy.Min):
            side = 1 if isinstance(e, sympy.Max) else -1
            return self._expand(
                reduce(lambda a, b: a if side * self.sign(a - b) > 0 else b, e.args)
            )
        if isinstance(e, sympy.sinc):
            return self._expand(sympy.sin(e.args[0]) / e.args[0])
        if isinstance(e, sympy.DiracDelta):
            expect(self.sign(e.args[0]))
            return Series({})
        return None

    def _function(self, e: Expr) -> Series:
        if isinstance(e, sympy.Subs | sympy.Derivative | AppliedUndef) and (
            not isinstance(e, AppliedUndef) or len(e.args) > 1
        ):
            return self._by_derivatives(e)
        expect(isinstance(e, sympy.Function) and not any(a.has(self._t) for a in e.args[:-1]))
        s = self.plain(u := e.args[-1])
        if any(n < 0 and not is_zero(c) for n, c in s.terms.items()):
            return self._at_infinity(e, u)
        z, centre = sympy.Dummy(), s.terms.get(S.Zero, S.Zero)
        if centre.has(LOG) or not is_regular_at(e, centre):
            return self._rewritten(e)
        h = Series({n: c for n, c in s.terms.items() if n > 0}, s.precision)
        return self._composed(_taylor(e.func(*e.args[:-1], z), z, centre), h)

    def _by_derivatives(self, e: Expr) -> Series:
        """For an undefined function, whose arguments must be polynomials in t."""
        arguments = [a for f in e.atoms(AppliedUndef) for a in f.args] + [*getattr(e, "point", ())]
        expect(all(a.is_polynomial(self._t) for a in arguments))
        expect(all(isinstance(d.expr, AppliedUndef) for d in e.atoms(sympy.Derivative)))
        z = sympy.Dummy()
        return self._composed(
            _taylor(substitute(e, {self._t: z}), z, S.Zero), Series({S.One: S.One})
        )

    def _at_infinity(self, e: Expr, u: Expr) -> Series:
        if isinstance(e, sympy.atan) and is_real(u):
            return self._expand(lemmas.ATAN_AT_INFINITY(self.sign(u), u))
        if isinstance(e, sympy.airyai | sympy.airyaiprime) and self.sign(u) > 0:
            lemmas.AIRY_AT_INFINITY.note()
            return Series({})
        if isinstance(e, sympy.hermite) and e.args[0].is_integer and e.args[0].is_nonnegative:
            first = self._expand(lemmas.HERMITE_AT_INFINITY(e.args[0], u))
            return self._product(first, Series({S.Zero: S.One}, -2 * self._leading(u)[1]))
        if isinstance(e, sympy.gamma) and self.sign(u) > 0:
            rest = Series({}, -5 * self._leading(u)[1])
            return self._exp(self._sum(self.plain(lemmas.STIRLING(u)), rest))
        if not isinstance(e, sympy.erf):
            return self._rewritten(e)
        c, n, _, _ = self._leading(u)
        expect(side := sign_of(real_part(c)))
        rest = self._product(Series({}, -n), self._exp(self.plain(-(u**2))))
        return self._sum(self._expand(lemmas.ERF_AT_INFINITY(side)), rest)

    def _rewritten(self, e: Expr) -> Series:
        simpler = in_simpler_functions(e)
        expect(simpler != e and not isinstance(e, sympy.gamma | sympy.conjugate))

        return self._expand(without_moduli(simpler, self._t))


def _truncated(terms: Terms, precision: Expr, scale: Expr) -> Series:
    return Series({n: c for n, c in terms.items() if n < precision and c != 0}, precision, scale)


def _endless(coefficient: Callable[[int], Expr]) -> Iterator[Expr]:
    return map(coefficient, itertools.count())


def _taylor(f: Expr, z: Symbol, centre: Expr) -> Iterator[Expr]:
    for k in itertools.count(1):
        yield substitute(f, {z: centre})
        f = f.diff(z) / k
