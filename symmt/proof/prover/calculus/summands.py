"""Reading a summand as a polynomial times z^k times Pochhammer symbols and special functions.

Factorials, binomials and linear factors all become symbols (a)_k = a (a + 1) ... (a + k - 1).
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import sympy
from sympy import Expr, Rational, S, Symbol, gamma

from symmt.proof.lemmas import special
from symmt.proof.prover.calculus.conditions import expect, finite, require_right_half_plane
from symmt.proof.prover.calculus.terms import coefficients
from symmt.proof.prover.scalars.factoring import factored
from symmt.proof.prover.scalars.signs import is_nonnegative, is_positive
from symmt.symbolic import q_pochhammer

Generating = Callable[[Expr], Expr]  # of a positive t: the sum with z t in place of z


@dataclass
class Summand:
    """constant * polynomial(k) * z^k * prod (a)_k^power * prod functions."""

    k: Symbol
    constant: Expr = S.One
    polynomial: Expr = S.One
    z: Expr = S.One
    pochhammers: Counter[Expr] = field(default_factory=Counter)
    functions: list[Expr] = field(default_factory=list)

    @classmethod
    def read(cls, f: Expr, k: Symbol) -> Summand:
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
            for factor in sympy.Mul.make_args(product):
                self._take(factor, power)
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
            a, slope = coefficients(f.args[0], k, 1)
            self._take_gamma(a if isinstance(f, gamma) else a + 1, slope, power)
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
