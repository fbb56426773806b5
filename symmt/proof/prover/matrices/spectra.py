"""A function of a linear map, applied to a matrix whose orbit under the map closes.

If v, L v, L^2 v, ... become linearly dependent, the relation is a polynomial that L obeys on their
span. Then f(L) v is a finite sum over that polynomial's roots r, of f and its derivatives at r
times the parts of v that belong to r. With L the product by X, this gives exp(t J) from J J = -I.
With L the commutator with X, it gives exp(X) Y exp(-X), whether that series ends or not.
"""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import sympy
from sympy import Expr

from symmt.proof.prover.matrices.algebra import Algebra, is_zero
from symmt.proof.prover.matrices.blocks import Blocked, tidy, total

Map = Callable[[Blocked], Blocked]

_HIGHEST_DEGREE = 7  # a squeeze mixes the seven parts of a polynomial of degree 6
_MOST_TERMS = 60  # an orbit of free letters doubles with each step, and is given up here

_z = sympy.Dummy("z")


class Part(NamedTuple):
    """f(L) v is the sum of the derivative of this order of f at the root, times the matrix."""

    root: Expr
    order: int
    matrix: Blocked


def evaluate(
    algebra: Algebra, f: Callable[[Expr, int], Expr], v: Blocked, L: Map
) -> Blocked | None:
    """f(L) v, given the derivatives of f. None if the orbit is not seen to close."""
    if (found := parts(algebra, v, L)) is None:
        return None
    return total([v.scaled(0), *(X.scaled(f(root, order)) for root, order, X in found)])


def parts(algebra: Algebra, v: Blocked, L: Map, growth: int = 5) -> list[Part] | None:
    """The parts of v. None if the orbit is not seen to close, or the roots can't be told apart.

    An orbit is given up once its words are longer than those of L v by more than `growth`.
    """
    orbit = [algebra.normal(v)]
    while (weights := _dependence(algebra, orbit)) is None:
        if len(orbit) > _HIGHEST_DEGREE or sum(map(len, orbit[-1])) > _MOST_TERMS:
            return None
        if len(orbit) > 2 and _length(orbit[-1]) > _length(orbit[1]) + growth:
            return None
        orbit.append(algebra.normal(L(orbit[-1])))
    if (roots := _roots(algebra, weights)) is None:
        return None
    return [
        Part(root, order, _applied(polynomial, orbit))
        for root in roots
        for order, polynomial in enumerate(_interpolants(root, roots))
    ]


def _length(X: Blocked) -> int:
    return max((len(word) for entry in X for word in entry), default=0)


def _dependence(algebra: Algebra, orbit: list[Blocked]) -> list[Expr] | None:
    """Weights that end in 1, with which the matrices add up to zero."""
    vectors = [{(k, w): c for k, entry in enumerate(X) for w, c in entry.items()} for X in orbit]
    if not vectors[-1].keys() <= {key for vector in vectors[:-1] for key in vector}:
        return None
    pivots: list[tuple[Any, dict[Any, Expr]]] = []
    for index, vector in enumerate(vectors):
        row = {key: sympy.sympify(c) for key, c in vector.items()} | {index: sympy.S.One}
        for key, pivot in pivots:
            ratio = row.get(key, 0) / pivot[key]
            row = {k: sympy.cancel(row.get(k, 0) - ratio * pivot.get(k, 0)) for k in row | pivot}
        lead = next((k for k, c in row.items() if isinstance(k, tuple) and not is_zero(c)), None)
        if lead is not None:
            pivots.append((lead, row))
    weights = [row.get(index, sympy.S.Zero) for index in range(len(orbit))]
    if lead is not None or not all(_may_divide(algebra, sympy.denom(c)) for c in weights):
        return None
    return weights


def _roots(algebra: Algebra, weights: list[Expr]) -> Counter[Expr] | None:
    """The roots, if the factors are at most quadratic and different roots rarely meet."""
    polynomial = sympy.Add(*(c * _z**k for k, c in enumerate(weights)))
    roots: Counter[Expr] = Counter()
    for factor in sympy.Mul.make_args(sympy.factor(polynomial)):
        base, count = factor.as_base_exp()
        if not base.has(_z):
            continue
        match sympy.Poly(base, _z).all_coeffs():
            case [a, b]:
                roots[tidy(-b / a)] += count
            case [a, b, c]:
                root = _any_root((b**2 - 4 * a * c) / (4 * a**2))
                for sign in 1, -1:
                    roots[tidy(sign * root - b / (2 * a))] += count
            case _:
                return None
    gaps = (sympy.expand((r - s) ** 2) for r, s in itertools.combinations(roots, 2))
    return roots if all(_may_divide(algebra, gap) for gap in gaps) else None


def _any_root(square: Expr) -> Expr:
    """A square root, on whichever branch is the simplest."""
    outside = inside = sympy.S.One
    for factor in sympy.Mul.make_args(sympy.factor(square)):
        base, power = factor.args if factor.is_Pow and factor.exp.is_Integer else (factor, 1)
        if factor.is_number:
            outside *= sympy.sqrt(factor)
        else:
            outside, inside = outside * base ** (power // 2), inside * base ** (power % 2)
    return outside * sympy.sqrt(inside)


def _may_divide(algebra: Algebra, c: Expr) -> bool:
    """Both sides of the result are continuous, so it is enough that it holds on a dense set."""
    algebra.has_divided |= c.is_zero is not False
    return algebra.is_generic(c)


def _interpolants(root: Expr, roots: Counter[Expr]) -> list[Expr]:
    """The polynomials by which Hermite's interpolation multiplies f(root), f'(root) and so on."""
    others, count = sympy.Mul(*((_z - r) ** n for r, n in roots.items() if r != root)), roots[root]
    taylor = [(1 / others).diff(_z, k).subs(_z, root) / math.factorial(k) for k in range(count)]
    return [
        others
        * sympy.Add(
            *(c * (_z - root) ** (k + order) for k, c in enumerate(taylor[: count - order]))
        )
        / math.factorial(order)
        for order in range(count)
    ]


def _applied(polynomial: Expr, orbit: list[Blocked]) -> Blocked:
    polynomial = sympy.expand(polynomial, power_exp=False, power_base=False, log=False)
    return total(X.scaled(polynomial.coeff(_z, k)) for k, X in enumerate(orbit))
