"""The transport operators of WKB theory, for any order and any number of dimensions.

A wave u exp(iW) solves H psi = 0 if (L_1 + L_2 + ...) u = 0, where L_m is the part of
exp(-iW) H exp(iW) of order m in the wavelength, and the Weyl symbol H(w, k) vanishes at k = grad W.

Weyl's rule couples the points m - s/2 and m + s/2, between which the phase grows by
s . grad W(m) + R(s). The remainder R holds the odd derivatives of W from the third on. So
exp(-iW) H exp(iW) has the Weyl symbol

    exp(i R(-i d/dkappa)) H(w, grad W + kappa),

in which each kappa counts as one order, and a term of R of degree n as n - 1 orders. Only the
derivatives of H in k appear. Those in w are left to act on the products, along the rays' manifold.
Each term is linear in H and in u, so H may be a matrix that acts on a vector u.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache
from itertools import product
from math import comb, factorial, prod
from typing import Any

import sympy
from sympy import Expr, I, IndexedBase

#: How many times each axis is taken, in a derivative or a monomial.
Index = tuple[int, ...]

#: H[alpha] is a derivative of the symbol in k, at k = grad W. Those of W and u are in w.
H, W, u = IndexedBase("H"), IndexedBase("W"), IndexedBase("u")


@cache
def indices(degree: int, ndim: int) -> tuple[Index, ...]:
    """All the multi-indices of one degree."""
    return tuple(a for a in product(range(degree + 1), repeat=ndim) if sum(a) == degree)


def index_factorial(alpha: Index) -> int:
    """alpha!, the product of the factorials."""
    return prod(map(factorial, alpha))


@cache
def transport_operator(order: int, ndim: int) -> dict[Index, Expr]:
    """L_order u, as the sum over beta of the derivative d^beta of the entry F[beta]."""
    parts: dict[Index, list[Expr]] = defaultdict(list)
    for gamma, coefficient in _symbol(order, ndim).items():
        # McCoy's form of Weyl's rule: each power of kappa = -i d/dw stands on either side.
        for beta in product(*(range(n + 1) for n in gamma)):
            weight = (-I / 2) ** sum(gamma) * prod(map(comb, gamma, beta))
            rest = u[tuple(n - m for n, m in zip(gamma, beta, strict=True))]
            parts[beta] += [weight * term * rest for term in sympy.Add.make_args(coefficient)]
    return {beta: sympy.Add(*terms) for beta, terms in parts.items()}


def vector_series(
    first: Any,
    L: Callable[..., Any],
    inverse: Callable[[Any], Any],
    completed: Callable[[Any, Any], Any],
) -> Iterator[Any]:
    """The terms u_1, u_2, ... after the `first`, for a matrix H, whose L_0 = H is not zero.

    Let e span the null space of H, and write u_j = e a_j + v_j, with v_j orthogonal to e. Then

        v_j = -H^+ (L_1 u_(j-1) + ... + L_j u_0),
        e* (L_1 u_j + L_2 u_(j-1) + ... + L_(j+1) u_0) = 0.

    L adds up L_m u over pairs (m, u), and `inverse` applies the pseudo-inverse H^+.
    completed(v, f) is v + e a, where a solves the transport equation e* (L_1 e a + f) = 0.
    """
    terms, residual = [first], L((1, first))
    while True:
        v = inverse(-residual)
        earlier = L(*((len(terms) + 1 - n, term) for n, term in enumerate(terms)))
        terms.append(completed(v, earlier + L((1, v))))
        yield terms[-1]
        residual = earlier + L((1, terms[-1]))


def _symbol(order: int, ndim: int) -> dict[Index, Expr]:
    """The coefficient of each power of kappa in the Weyl symbol of L_order."""
    parts = defaultdict(list)
    for degree in range(order + 1):
        for gamma in indices(degree, ndim):
            for delta, factors in _exponential(order - degree, ndim):
                derivative = H[tuple(map(sum, zip(gamma, delta, strict=True)))]
                weight = (-I) ** sum(delta) / index_factorial(gamma)
                parts[gamma].append(weight * factors * derivative)
    return {gamma: sympy.Add(*terms) for gamma, terms in parts.items()}


@cache
def _exponential(order: int, ndim: int) -> list[tuple[Index, Expr]]:
    """The terms of exp(iR(s)) of one order, each as a power of s and its coefficient.

    They follow from the lower orders, since the derivative of exp(f) is f' exp(f).
    """
    if order == 0:
        return [((0,) * ndim, sympy.S.One)]
    return [
        (
            tuple(map(sum, zip(beta, delta, strict=True))),
            I * sympy.Rational(n, order) * W[beta] / (2**n * index_factorial(beta)) * factors,
        )
        for n in range(2, order + 1, 2)
        for beta in indices(n + 1, ndim)
        for delta, factors in _exponential(order - n, ndim)
    ]
