"""The q-Pochhammer symbol, as a SymPy function."""

from __future__ import annotations

import sys
from typing import Any

import mpmath
import numpy as np
import sympy
from mpmath.libmp import prec_to_dps
from sympy import Expr

from symmt.symbolic import limits

_GUARD_DIGITS = 15  # for the rounding of many factors, and for factors that nearly vanish


class q_pochhammer(sympy.Function):
    r"""(a; q)_n = (1 - a)(1 - a q) ... (1 - a q^(n-1)).

    n is an integer, or infinity for abs(q) < 1. `expand_func` and `doit` multiply it out;
    ``rewrite(Product)``, `evalf`, `diff`, `latex` and `lambdify` to NumPy and mpmath work too.
    SymPy multiplies out at most 10^5 factors, and `lambdify` 10^8.

    Examples
    --------
    >>> import sympy, symmt as mt
    >>> a, q = sympy.symbols("a q")
    >>> sympy.expand_func(mt.symbolic.q_pochhammer(a, q, 2))
    (1 - a)*(-a*q + 1)
    """

    @classmethod
    def eval(cls, a: Expr, q: Expr, n: Expr) -> Expr | None:
        if n.is_number and not n.is_Integer and n is not sympy.oo:
            if n.is_Float and n % 1 == 0:  # as evalf(subs=...) passes it
                return cls(a, q, int(n))
            raise ValueError(f"n must be an integer or infinity, got {n}.")
        return sympy.S.One if n.is_zero or a.is_zero else None

    def _eval_expand_func(self, **hints: Any) -> Expr:
        return sympy.Mul(*_factors(*self.args)) if self.args[2].is_Integer else self

    def doit(self, deep: bool = True, **hints: Any) -> Expr:
        inner = self.func(*(x.doit(**hints) for x in self.args)) if deep else self
        return sympy.expand_func(inner, deep=False)

    def _eval_rewrite_as_Product(self, a: Expr, q: Expr, n: Expr, **hints: Any) -> Expr:
        k = sympy.Dummy("k", integer=True)
        return sympy.Product(1 - a * q**k, (k, 0, n - 1))

    def _eval_derivative(self, x: sympy.Symbol) -> Expr | None:
        return self._eval_expand_func().diff(x) if self.args[2].is_Integer else None

    def _eval_evalf(self, precision: int) -> Expr | None:
        if self.free_symbols:
            return None
        a, q, n = self.args
        digits = prec_to_dps(precision) + _GUARD_DIGITS
        if n.is_Integer:
            return sympy.Mul(*(x.evalf(digits) for x in _factors(a, q, n))).evalf(digits)
        with mpmath.workdps(digits):
            a, q = (mpmath.mpmathify(x.evalf(digits)) for x in (a, q))
            return sympy.sympify(self._imp_(a, q, mpmath.inf))

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        a, q, n = map(printer._print, self.args)
        return rf"\left({a}; {q}\right)_{{{n}}}" + (f"^{{{exp}}}" if exp else "")

    @staticmethod
    def _imp_(a: Any, q: Any, n: Any) -> Any:
        if np.ndim(n):
            return np.vectorize(q_pochhammer._imp_, [np.result_type(a, q, float)])(a, q, n)
        if n == np.inf:
            n = _factors_that_count(a, q)
        if n != int(n):
            raise ValueError(f"n must be an integer or infinity, got {n}.")
        # mpmath.qp stops at the first factor near 1, even where the later ones grow.
        result = 1 + 0.0 * a * q
        for factor in _factors(a, 1.0 * q, int(n), limits.MOST_NUMERICAL_FACTORS):
            result = result * factor
        return result


def _factors(a: Any, q: Any, n: Any, most: int = limits.MOST_FACTORS) -> Any:
    if abs(n) > most:
        raise ValueError(
            f"this q-Pochhammer symbol needs {int(abs(n)):,} factors, past the limit of {most:,}. "
            "Leave it unevaluated, or sum the logarithms of its factors."
        )
    return (1 - a * q**k if k >= 0 else 1 / (1 - a * q**k) for k in range(min(n, 0), max(n, 0)))


def _factors_that_count(a: Any, q: Any) -> int:
    """After this many factors, the rest of the infinite product is 1 to the working precision."""
    size, ratio = (float(np.max(np.abs(x))) for x in (a, q))
    if not ratio < 1:
        raise ValueError(f"the infinite product needs abs(q) < 1, got {ratio}.")
    bits = max(mpmath.mp.prec, sys.float_info.mant_dig) + np.log2(max(size, 1) / (1 - ratio))
    return 1 + int(bits / -np.log2(ratio)) if ratio else 1
