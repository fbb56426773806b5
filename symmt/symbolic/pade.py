"""The rational approximant that makes a drift step local and unitary.

A drift multiplies exp(i k q) by exp(-i beta (kh)^2 / 2). In s = sin^2(kh/2), which the three-point
second difference applies, that is a power series, and its diagonal Pade approximant is a ratio of
two conjugate polynomials. So it has modulus one, and each of its factors is a tridiagonal solve.

The idea of a unitary NIMT built on a Pade approximant is from Lopez and Dodin, arXiv:2012.06028.
"""

from __future__ import annotations

from functools import cache
from typing import Any

import sympy
from sympy import QQ, ZZ, Expr, I, Poly, sqrt
from sympy.polys.matrices import DomainMatrix
from sympy.polys.ring_series import rs_asin, rs_exp, rs_mul

from symmt.errors import require_integer
from symmt.symbolic import limits
from symmt.symbolic.arguments import read_expression

_gamma, _s = sympy.symbols("gamma s")


def drift_approximant(beta: Expr | float, s: Expr | float, order: int) -> Expr:
    """The [m/m] Pade approximant in s of a drift's multiplier exp(-i beta (kh)^2 / 2).

    Here s = sin^2(kh/2) is the symbol of minus a quarter of the three-point second difference, so
    the approximant is a product of m tridiagonal Cayley factors. For real beta and s its modulus
    is one, and its error is of order s^(2m+1).

    Parameters
    ----------
    beta : sympy.Expr
        B / h^2, the drift in units of the grid's spacing.
    s : sympy.Expr
    order : int
        m, at most 20. Order 1 is the Douglas scheme.

    Examples
    --------
    >>> import sympy, symmt as mt
    >>> beta, s = sympy.symbols("beta s", real=True)
    >>> mt.symbolic.drift_approximant(beta, s, order=1)
    (s*(-3*I*beta - 1) + 3)/(s*(3*I*beta - 1) + 3)
    """
    beta, s = read_expression("beta", beta), read_expression("s", s)
    coefficients = denominator_coefficients(
        require_integer("order", order, 1, limits.MOST_PADE_ORDER)
    )

    def polynomial(gamma: Expr) -> Expr:
        return sympy.Add(
            *(c.as_expr().subs(_gamma, gamma) * s**k for k, c in enumerate(coefficients))
        )

    return polynomial(-I * beta) / polynomial(I * beta)


@cache
def denominator_coefficients(order: int) -> tuple[Poly, ...]:
    """The coefficients of s^0 to s^m in the denominator, as polynomials in gamma = i beta."""
    taylor = _multiplier_series(2 * order)
    # The denominator times the series has no terms from s^(m+1) to s^(2m).
    rows = [[taylor[n - k] for k in range(order + 1)] for n in range(order + 1, 2 * order + 1)]
    ring = ZZ[_gamma]
    system = DomainMatrix([_integers(row, ring) for row in rows], (order, order + 1), ring)
    numerators, determinant = system[:, 1:].solve_den(-system[:, :1], method="rref")
    coefficients = [determinant, *numerators.to_list_flat()]
    common = ring.zero
    for coefficient in coefficients:
        common = ring.gcd(common, coefficient)
    polynomials = [Poly(ring.to_sympy(ring.exquo(c, common)), _gamma) for c in coefficients]
    return tuple(p * sympy.sign(polynomials[0].EC()) for p in polynomials)


def _integers(row: list[Any], ring: Any) -> list[Any]:
    """An equation with its denominators cleared, and the factor gamma that every term has."""
    scale = sympy.ilcm(1, *(int(entry.clear_denoms()[0]) for entry in row))
    return [ring.from_sympy(sympy.expand(entry.as_expr() * scale / _gamma)) for entry in row]


def _multiplier_series(degree: int) -> list[Any]:
    """The Taylor coefficients in s of exp(-2 gamma arcsin^2(sqrt s))."""
    _, x, gamma = sympy.ring([_s, _gamma], QQ)
    terms = 2 * degree + 1
    half_angle = rs_asin(x, x, terms)
    multiplier = rs_exp(-2 * gamma * rs_mul(half_angle, half_angle, x, terms), x, terms)
    return [
        QQ[_gamma].from_sympy(multiplier.coeff_wrt(x, 2 * n).as_expr()) for n in range(degree + 1)
    ]


def factor_constants(c: Expr) -> tuple[Expr, Expr, Expr]:
    """The rate, weight and decay -log(1 - rate) with which sweeps apply one Cayley factor.

    That factor is (1 - conj(c) s) / (1 - c s), where 1/c is a root of the denominator.
    """
    r = sqrt(1 - c)
    return 2 / (1 + r), (c - sympy.conjugate(c)) / c * (1 + r) / (2 * r), 2 * sympy.atanh(1 / r)


def relax(mean: Expr, x: Expr, rate: Expr) -> Expr:
    """A running mean after one more sample. Written so, it keeps a constant to the last digit."""
    return mean + rate * (x - mean)


def factor_output(x: Expr, forward: Expr, backward: Expr, weight: Expr) -> Expr:
    """A Cayley factor's result, from the running means that come from either side."""
    return x + weight * (forward + backward - 2 * x)
