"""Closed forms of sums and products.

A summand is read as a polynomial times z^k times Pochhammer symbols (a)_k, and perhaps times
special functions of degree k. That names a generating function G(z). The polynomial is put in by
the operator z d/dz. If the summand does not fit, the start is moved by a term or two.
"""

from __future__ import annotations

import contextlib
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import sympy
from sympy import Expr, I, Rational, S, Symbol, gamma, oo

from symmt.proof.calculus.conditions import (
    NoRule,
    expect,
    finite,
    first_that_applies,
    real_part,
    require,
    require_natural,
    require_right_half_plane,
    require_unit_disc,
)
from symmt.proof.calculus.gaussians import any_root
from symmt.proof.calculus.integrals import Evaluate
from symmt.proof.calculus.intervals import poles
from symmt.proof.calculus.terms import coefficients, products
from symmt.proof.domain import NONNEGATIVE, Fact, assuming
from symmt.proof.lemmas import series as lemmas
from symmt.proof.lemmas import special
from symmt.proof.points import solutions
from symmt.proof.scalars import reduces_to_zero
from symmt.proof.scalars.cases import Unsettled, holds, vanishes
from symmt.proof.scalars.conjugates import squared_modulus, without_moduli
from symmt.proof.scalars.ranges import written_out
from symmt.proof.scalars.signs import factored, is_nonnegative, is_positive, is_real
from symmt.proof.scalars.substitution import outermost, substitute
from symmt.proof.work import note_step
from symmt.symbolic import q_pochhammer

Generating = Callable[[Expr], Expr]  # of a positive t: the sum with z t in place of z


def sum_or_product(e: sympy.Sum | sympy.Product, evaluated: Evaluate) -> Expr:
    """The closed form; or the sum or product, with its terms evaluated as far as possible."""
    body, old, *ends = outermost(e)
    low, high = map(evaluated, ends)
    if (terms := written_out(e.func, body, old, low, high)) is not None:
        return evaluated(terms)
    if not all(end.is_integer or end in (oo, -oo) for end in (low, high)):
        return e
    k = index_between(old.name, low, high)
    f = substitute(body, {old: k})
    try:
        with assuming(*within(k, low, high)):
            f = without_moduli(evaluated(f), k)
        value = first_that_applies(
            lambda: (_sum if e.func is sympy.Sum else _product)(f, k, low, high)
        )
    except NoRule:
        return e.func(f, (k, low, high))
    except Unsettled as question:
        if question.expression.free_symbols <= e.free_symbols:
            raise
        return e.func(f, (k, low, high))
    note_step(f"{'sum' if e.func is sympy.Sum else 'multiply'} over {old.name}", value)
    return value


def index_between(name: str, low: Expr, high: Expr) -> Symbol:
    """A new index, with what its limits say of it."""
    is_natural = within(low, low, high) and low is not -oo and is_nonnegative(low)
    return sympy.Dummy(name, integer=True, nonnegative=True if is_natural else None)


def within(k: Expr, low: Expr, high: Expr) -> list[Fact]:
    """The facts low <= k <= high, unless the limits may be reversed."""
    if not (
        low is -oo
        or high is oo
        or (not (high - low).has(oo, -oo) and is_nonnegative(high - low + 1))
    ):
        return []
    return [Fact(gap, NONNEGATIVE) for gap in (k - low, high - k) if not gap.has(oo, -oo)]


def _sum(f: Expr, k: Symbol, low: Expr, high: Expr) -> Expr:
    expect(low is not oo and high is not -oo)
    return sympy.Add(*(_sum_of_product(each, k, low, high) for each in products(f, k)))


def _sum_of_product(f: Expr, k: Symbol, low: Expr, high: Expr) -> Expr:
    for delta in sympy.Mul.make_args(f):
        if isinstance(delta, sympy.KroneckerDelta) and delta.has(k):
            return _sifted(f, delta, k, low, high)
    if low is -oo:
        return first_that_applies(
            lambda: _of_bessels(f, k, high),
            lambda: _two_halves(substitute(f, {k: -k}), k, -high),
        )
    shifts = (0, -1, 1, -2, 2) if high is oo else (0, -1)
    rules = [partial(_from, f, k, low, high, shift) for shift in shifts]
    return first_that_applies(*rules, lambda: _of_rational_function(f, k, low, high))


def _of_rational_function(f: Expr, k: Symbol, low: Expr, high: Expr) -> Expr:
    """By partial fractions, for numbers alone, so that `digits` can use it."""
    expect(high is oo and low.is_Integer and f.free_symbols == {k} and f.is_rational_function(k))
    top, bottom = sympy.fraction(sympy.together(f))
    _, roots = poles(bottom, k)
    expect(set(roots.values()) == {1} and len(roots) > len(coefficients(top, k)))
    residue = top / bottom.diff(k)
    return finite(sympy.Add(*(lemmas.PARTIAL_FRACTION(residue.subs(k, r), low - r) for r in roots)))


def _two_halves(f: Expr, k: Symbol, low: Expr) -> Expr:
    if low is not -oo:
        return _sum_of_product(f, k, low, oo)
    return _sum_of_product(f, k, S.Zero, oo) + _sum_of_product(substitute(f, {k: -k}), k, S.One, oo)


def _sifted(f: Expr, delta: Expr, k: Symbol, low: Expr, high: Expr) -> Expr:
    offset, slope = coefficients(delta.args[0] - delta.args[1], k, 1)
    expect(
        abs(slope) == 1 and offset.is_integer and ((low, high) == (-oo, oo) or within(k, low, high))
    )
    index = -offset * slope
    is_inside = all(holds(sympy.Ge(gap, 0, evaluate=False)) for gap, _ in within(index, low, high))
    return substitute(f, {k: index}) if is_inside else S.Zero


def _of_bessels(f: Expr, k: Symbol, high: Expr) -> Expr:
    term = _Term.read(f, k)
    expect(
        high is oo and not term.pochhammers and [g.func for g in term.functions] == [sympy.besselj]
    )
    expect(not vanishes(term.z))
    return term.total(lambda t: lemmas.JACOBI_ANGER(term.functions[0].args[1], term.z * t))


def _from(f: Expr, k: Symbol, low: Expr, high: Expr, shift: int) -> Expr:
    """The sum, by way of the one that starts at low + shift."""
    j, start = sympy.Dummy("k", integer=True, nonnegative=True), low + shift
    term = _Term.read(substitute(f, {k: start + j}), j)
    if high is oo:
        total = term.total(_generating_function(term))
    elif not term.pochhammers and not term.functions:
        total = _geometric(term, high - start + 1)
    else:
        require(high - low + 1, NONNEGATIVE)
        lengths = (-a for a in term.upper if (a + high - start).is_Integer)
        expect((last := next(lengths, None)) is not None)
        require_natural(last)
        total = term.total(_generating_function(term, last))
        total -= _terms(f, k, high + 1, max(0, int(last - high + start)))
    return total + (_terms(f, k, low, shift) if shift > 0 else -_terms(f, k, start, -shift))


def _terms(f: Expr, k: Symbol, first: Expr, count: int) -> Expr:
    return finite(sympy.Add(*(substitute(f, {k: first + j}) for j in range(count))))


def _geometric(term: _Term, count: Expr) -> Expr:
    z = term.z
    is_wave = isinstance(z, sympy.exp) and real_part(z.args[0]) == 0
    try:
        is_one = vanishes(sympy.sin(z.args[0] / (2 * I)) if is_wave else 1 - z)
    except Unsettled as question:
        expect(next(solutions(question.expression), None))  # if not, induction may still serve
        raise
    if is_one:
        weights = enumerate(coefficients(term.polynomial, term.k))
        return term.constant * sympy.Add(*(c * lemmas.POWER_SUM(p, count) for p, c in weights))
    return term.total(lambda t: lemmas.GEOMETRIC(z * t, count), checked=False)


@dataclass
class _Term:
    """constant * polynomial(k) * z^k * prod (a)_k^power * prod functions."""

    k: Symbol
    constant: Expr = S.One
    polynomial: Expr = S.One
    z: Expr = S.One
    pochhammers: Counter[Expr] = field(default_factory=Counter)
    functions: list[Expr] = field(default_factory=list)

    @classmethod
    def read(cls, f: Expr, k: Symbol) -> _Term:
        term = cls(k)
        for factor in sympy.Mul.make_args(f):
            term._take(factor, S.One)
        term._cancel()
        return term

    @property
    def upper(self) -> list[Expr]:
        return sorted(self.pochhammers.elements(), key=sympy.default_sort_key)

    @property
    def lower(self) -> list[Expr]:
        return sorted((-self.pochhammers).elements(), key=sympy.default_sort_key)

    def total(self, generating: Generating, checked: bool = True) -> Expr:
        """The sum of all terms, from the generating function of those without the polynomial."""
        t = sympy.Dummy("t", positive=True)
        value, total = generating(t), S.Zero
        for c in coefficients(self.polynomial, self.k):
            total += self.constant * c * sympy.powsimp(value, combine="exp").xreplace({t: S.One})
            value = sympy.expand_mul(t * value.diff(t), deep=False)
        total = sympy.powsimp(total, combine="exp")
        return finite(total) if checked else total

    def _take(self, f: Expr, power: Rational) -> None:
        k, (base, n) = self.k, f.as_base_exp()
        if not f.has(k):
            self.constant *= f**power
        elif f.is_polynomial(k) and power.is_Integer and power > 0:
            self.polynomial *= f**power
        elif not base.has(k):
            offset, slope = coefficients(n, k, 1)
            expect(power.is_Integer or (is_positive(base) and n.is_real))
            self.constant *= base ** (offset * power)
            self.z *= base ** (slope * power)
        elif n != 1 or f.is_Mul:
            parts = sympy.Mul.make_args(base)
            expect(
                n.is_Rational
                and (
                    ((n * power).is_Integer and n.is_Integer and power.is_Integer)
                    or all(map(is_nonnegative, parts))
                )
            )
            for part in parts:
                self._take(part, n * power)
        elif f.is_polynomial(k) and (product := factored(f)).is_Mul | product.is_Pow:
            self._take(product, power)
        else:
            self._take_function(f, power)

    def _take_function(self, f: Expr, power: Rational) -> None:
        k = self.k
        if f.is_polynomial(k):
            offset, slope = coefficients(f, k, 1)
            self.constant *= offset**power
            self._take_pochhammer(offset / slope + 1, power)
            self._take_pochhammer(offset / slope, -power)
            require_right_half_plane(offset / slope)
        elif isinstance(f, sympy.hermite) and (parity := f.args[0] - 2 * k) in (0, 1):
            self._take(special.HERMITE_AS_LAGUERRE(k, f.args[1])[parity], power)
        elif isinstance(f, sympy.rf) and f.args[1] == k and not f.args[0].has(k):
            self._take_pochhammer(f.args[0], power)
        elif isinstance(f, sympy.binomial) and f.args[1] == k and not f.args[0].has(k):
            expect(power.is_Integer)
            self.z *= (-1) ** power
            self._take_pochhammer(-f.args[0], power)
            self._take_pochhammer(S.One, -power)
        elif isinstance(f, sympy.binomial):
            n, m = f.args
            expect(is_nonnegative(n))
            for argument, sign in (n, 1), (m, -1), (n - m, -1):
                self._take(gamma(sympy.expand(argument + 1)), sign * power)
        elif isinstance(f, gamma | sympy.factorial):
            self._take_gamma(
                *coefficients(f.args[0] + isinstance(f, sympy.factorial) * S.One, k, 1), power
            )
        else:
            expect(isinstance(f, sympy.Function) and power.is_Integer)
            degree = f.args[-1 if isinstance(f, q_pochhammer) else 0]
            expect(degree == k and sum(a.has(k) for a in f.args) == 1)
            self.functions += [f ** sympy.sign(power)] * abs(int(power))

    def _take_gamma(self, a: Expr, slope: Expr, power: Rational) -> None:
        expect(slope.is_Integer and (slope > 0 or (slope == -1 and power.is_Integer and power < 0)))
        self.constant *= gamma(a) ** power
        if slope == -1:
            self.z *= (-1) ** power
            self._take_pochhammer(1 - a, -power)
            return
        require_right_half_plane(a)
        self.z *= slope ** (slope * power)
        for j in range(slope):
            self._take_pochhammer((a + j) / slope, power)

    def _take_pochhammer(self, a: Expr, power: Rational) -> None:
        expect(power.is_Integer or is_positive(a))
        if power < 0 and a.is_integer is not False:
            require_right_half_plane(a)
        self.pochhammers[sympy.expand(a)] += power

    def _cancel(self) -> None:
        """(b + j)_k / (b)_k is a polynomial in k."""
        expect(all(sympy.sympify(power).is_Integer for power in self.pochhammers.values()))
        self.pochhammers = Counter({a: int(n) for a, n in self.pochhammers.items() if n})
        for a in self.upper:
            if (
                b := next((b for b in self.lower if (a - b).is_Integer and a - b > 0), None)
            ) is not None:
                self.polynomial *= sympy.rf(b + self.k, a - b) / sympy.rf(b, a - b)
                self.pochhammers.update({a: -1, b: 1})
        self.pochhammers = Counter({a: n for a, n in self.pochhammers.items() if n})


def _generating_function(term: _Term, last: Expr | None = None) -> Generating:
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


def _of_special_functions(term: _Term) -> Generating:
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


def _product(f: Expr, k: Symbol, low: Expr, high: Expr) -> Expr:
    expect(not low.is_infinite and high is not -oo)
    return sympy.Mul(*(_product_of_factor(g, k, low, high) for g in sympy.Mul.make_args(f)))


def _product_of_factor(f: Expr, k: Symbol, low: Expr, high: Expr) -> Expr:
    base, n = f.as_base_exp()
    if not base.has(k):
        expect(high is not oo)
        return base ** _sum(n, k, low, high)
    expect(n.is_Integer)
    count, j = high - low + 1, sympy.Dummy(integer=True, nonnegative=True)
    if base.is_polynomial(k):
        offset, slope = coefficients(base, k, 1)
        expect(high is not oo and not vanishes(slope))
        return (slope**count * sympy.rf(offset / slope + low, count)) ** n
    term = _Term.read(sympy.powsimp(substitute(1 - base, {k: low + j})), j)
    expect(not term.pochhammers and not term.functions and reduces_to_zero(term.polynomial - 1))
    if high is oo:
        require_unit_disc(term.z)
    return q_pochhammer(term.constant, term.z, count) ** n
