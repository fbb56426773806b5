"""Integrals over a vector of any length, of Gaussians times polynomials.

With M minus the exponent's Hessian, and mu its stationary point, the mean of a polynomial f under
the Gaussian is exp(M^-1 : grad grad / 2) f at mu. For a polynomial that series ends.
"""

from __future__ import annotations

import itertools
from collections import defaultdict

import sympy
from sympy import Expr

from symmt.proof.lemmas import matrices as lemmas
from symmt.proof.prover.matrices.algebra import Algebra, is_positive
from symmt.proof.prover.matrices.blocks import ONE, Blocked, Unreadable
from symmt.proof.prover.matrices.calculus import at_matrix, gradient
from symmt.proof.prover.matrices.letters import CONJUGATE, TRANSPOSE


def gaussian_integral(algebra: Algebra, f: Expr, x: Blocked) -> Expr:
    """The integral of the scalar f over the real column x."""
    moving = [
        s
        for s in algebra.invariants.among([f])
        if _holds(algebra, algebra.invariants[s].argument, x)
    ]
    polynomials: dict[Expr, Expr] = defaultdict(lambda: sympy.S.Zero)
    for term in sympy.Add.make_args(sympy.expand_mul(f, deep=False)):
        factors = sympy.Mul.make_args(term)
        waves = [g for g in factors if isinstance(g, sympy.exp) and g.has(*moving)]
        rest = sympy.Mul(*(g for g in factors if g not in waves))
        polynomials[sympy.Add(*(g.exp for g in waves))] += rest
    are_words = all(_is_polynomial(algebra, symbol, x) for symbol in moving)
    parts = itertools.chain(*polynomials.items())
    if not (moving and are_words and all(part.is_polynomial(*moving) for part in parts)):
        raise Unreadable("the integrand is not a polynomial times the exponential of a quadratic")
    return sympy.Add(*(_of_term(algebra, p, exponent, x) for exponent, p in polynomials.items()))


def _of_term(algebra: Algebra, polynomial: Expr, exponent: Expr, x: Blocked) -> Expr:
    slope = gradient(algebra, Blocked.identity(ONE, exponent), x)
    M = algebra.normal(gradient(algebra, slope, x).scaled(-1))
    if _holds(algebra, M, x):
        raise Unreadable("the exponent of the integrand is not quadratic")
    decay = algebra.normal(M + algebra.flip(M, CONJUGATE))
    if M.is_zero or not (decay.is_zero or is_positive(algebra, decay)):
        raise Unreadable(
            "the integral may not converge: the real part of its quadratic form must be zero or "
            "positive definite, by Q.real_elements and Q.positive_definite in given"
        )
    lemmas.GAUSSIAN_INTEGRAL.note()
    origin, W = x.scaled(0), algebra.inverse(M)
    b = at_matrix(algebra, slope, x, origin)
    peak = (
        at_matrix(algebra, exponent, x, origin)
        + algebra.invariants.trace(algebra.flip(b, TRANSPOSE) * W * b) / 2
    )
    volume = (2 * sympy.pi) ** (sum(x.rows) / 2) / algebra.invariants.determinant(
        algebra.power(M, sympy.S.Half)
    )
    return (
        volume
        * sympy.exp(sympy.expand(peak))
        * at_matrix(algebra, _smoothed(algebra, polynomial, W, x), x, W * b)
    )


def _smoothed(algebra: Algebra, polynomial: Expr, W: Blocked, x: Blocked) -> Expr:
    """exp(W : grad grad / 2) of the polynomial."""
    terms = [polynomial]
    while terms[-1] != 0:
        slope = gradient(algebra, Blocked.identity(ONE, terms[-1]), x)
        terms.append(algebra.invariants.trace(W * gradient(algebra, slope, x)) / (2 * len(terms)))
    return sympy.Add(*terms)


def _holds(algebra: Algebra, X: Blocked, x: Blocked) -> bool:
    return algebra.sources_in(x) <= algebra.sources_in(X)


def _is_polynomial(algebra: Algebra, symbol: sympy.Dummy, x: Blocked) -> bool:
    is_trace, X = algebra.invariants[symbol]
    arguments = (algebra.letters[letter].source.argument for letter in X.letters())
    return is_trace and not any(Y is not None and _holds(algebra, Y, x) for Y in arguments)
