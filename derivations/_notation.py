"""The paper's letters, and the few tools that the claims share. None of it calls a generator."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from sympy import (
    Derivative,
    Expr,
    Function,
    I,
    Integral,
    Matrix,
    Symbol,
    exp,
    oo,
    pi,
    sqrt,
    symbols,
)

import symmt as mt
from symmt.group.exact import Sheet

q, Q, p, t, k, B, C = symbols("q Q p t k B C", real=True)
A = Symbol("A", positive=True)
D = (1 + B * C) / A
psi = Function("psi")

#: The general one-dimensional element with A > 0, on the branch that joins the identity.
S = mt.Metaplectic(Matrix([[A, B], [C, D]]))
G, Lambda = C / (2 * A), 2 * B / A


def momentum(f: Expr, x: Symbol) -> Expr:
    """The operator p = -i d/dx."""
    return -I * f.diff(x)


def hamiltonian(f: Expr, x: Symbol) -> Expr:
    """The oscillator's, of Eq. 1."""
    return (momentum(momentum(f, x), x) + x**2 * f) / 2


def schrodinger(Psi: Expr, x: Symbol) -> tuple[Expr, Expr]:
    """The two sides of Eq. 1, with the derivatives left for the checker."""
    return I * Derivative(Psi, t), (x**2 * Psi - Derivative(Psi, x, 2)) / 2


def over_the_line(f: Expr, x: Symbol) -> Expr:
    return Integral(f, (x, -oo, oo))


def by_the_integral(f: Expr, A: Expr = A, B: Expr = B, D: Expr = D) -> Expr:
    """Eq. 20 in one dimension. With the root of 2 pi i B taken whole, it joins the identity."""
    kernel = exp(I * (A * q**2 - 2 * q * Q + D * Q**2) / (2 * B))
    return over_the_line(kernel * f, q) / sqrt(2 * pi * I * B)


def for_each_sign(
    printed: Callable[[Expr, Expr], Expr], f: Expr
) -> tuple[dict[str, Expr], dict[str, Expr]]:
    """A formula in A and B with a principal root of A, and the integral of f, for any real A.

    The formula takes the sign + unless A and B are both negative.
    """
    b = Symbol("b", positive=True)
    cases = {"for A and B": (A, B, 1), "for -A and b": (-A, b, 1), "for -A and -b": (-A, -b, -1)}
    return (
        {name: sign * printed(a, b) for name, (a, b, sign) in cases.items()},
        {name: by_the_integral(f, a, b, (1 + b * C) / a) for name, (a, b, _) in cases.items()},
    )


def sides(equations: Iterable[Sequence[Any]]) -> tuple[list[Any], list[Any]]:
    """Several equations as the two sides of one claim."""
    left, right = zip(*equations, strict=True)
    return list(left), list(right)


def derivative_at(f: Expr, x: Sequence[Symbol], orders: Sequence[int], point: Any) -> Expr:
    """The paper's psi^(n_1, ..., n_N), evaluated at a point."""
    for variable, order in zip(x, orders, strict=True):
        f = f.diff(variable, order)
    return f.subs(dict(zip(x, point, strict=True)), simultaneous=True)


def on_the_branch(f: Expr) -> Expr:
    """Remove the factor that stands for the sign, which the paper leaves open."""
    return f.replace(Sheet, lambda ratio: 1)
