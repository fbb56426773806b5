"""How the exact and the truncated transform magnify exponentials and noise (Eqs. 41 to 50).

An exponential is an eigenfunction of the derivative, so on it a step's series is a series of
numbers. Noise is bounded in the same way, with each derivative replaced by its stencil's norm.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from functools import cache
from typing import Any

import sympy
from sympy import Abs, Expr, I, sqrt

from symmt.errors import require_flag, require_integer
from symmt.symbolic import limits
from symmt.symbolic.arguments import read_expression
from symmt.symbolic.pochhammer import q_pochhammer
from symmt.symbolic.pseudodifferential import term_ratio, truncated_exponential
from symmt.symbolic.stencils import stencil


def amplification(w: Expr | complex, order: int | None = 1) -> Expr:
    """The complex factor that one step gives exp(kappa q), with w = kappa sqrt(B/A).

    It is exp(i w^2/2), cut after `order`; the step is stable where its modulus is at most 1
    (Eqs. 42 and 44). A real wavenumber k has w^2 = -k^2 B/A.

    Parameters
    ----------
    w : sympy.Expr
    order : int or None
        At most 10,000. None gives the exact transform.

    Examples
    --------
    >>> import sympy, symmt as mt
    >>> mt.symbolic.amplification(sympy.Symbol("w"), order=2)
    -w**4/8 + I*w**2/2 + 1
    """
    # On exp(kappa q), Lambda : grad grad is the number 2 w^2.
    eigenvalue = 2 * read_expression("w", w) ** 2
    if order is None:
        return sympy.exp(term_ratio(1) * eigenvalue)
    order = require_integer("order", order, 0, limits.MOST_SCALAR_ORDER)
    return truncated_exponential(lambda f: eigenvalue * f, sympy.S.One, order)


def magnification(
    w: Expr | complex, A: Expr | float = 1, steps: int | Expr = 1, order: int | None = 1
) -> Expr:
    """Growth in norm of exp(kappa q) over equal steps, with w = kappa sqrt(B/A).

    At first order this is the q-Pochhammer criterion, Eq. 47. As there, the chirp's part in the
    derivatives is neglected.

    Parameters
    ----------
    w, A : sympy.Expr
    steps : int or sympy.Expr
        Past first order, a symbol gives a `Product`, which `lambdify` does not take, and
        an integer times the order is at most 100,000.
    order : int or None
        None gives the exact transform.

    Examples
    --------
    >>> import sympy, symmt as mt
    >>> mt.symbolic.magnification(*sympy.symbols("w A K"))
    Abs(q_pochhammer(-I*w**2/2, A**(-2), K))
    """
    w, A = read_expression("w", w), _read_A(A)
    if not getattr(steps, "free_symbols", None):
        steps = require_integer("steps", steps, 0)
    factor = amplification(w, order)
    if order == 1:
        return Abs(q_pochhammer(1 - factor, A**-2, steps), evaluate=False)
    if isinstance(steps, int):
        _require_few_factors(steps, order)
        return _modulus([amplification(w / A**n, order) for n in range(steps)])
    n = sympy.Dummy("n", integer=True)
    return Abs(sympy.Product(amplification(w / A**n, order), (n, 0, steps - 1)), evaluate=False)


def magnification_along(
    kappa: Expr | complex,
    A: Sequence[Expr | float],
    B: Sequence[Expr | float],
    order: int | None = 1,
) -> Expr:
    """Growth in norm of exp(kappa q) over unequal steps (Eq. 45), with their chirps neglected.

    Parameters
    ----------
    kappa : sympy.Expr
    A, B : sequence of sympy.Expr
        The entries of each step's matrix, the first step first.
    order : int or None
        None gives the exact transform.

    Examples
    --------
    >>> import sympy, symmt as mt
    >>> mt.symbolic.magnification_along(sympy.Symbol("kappa"), A=[2, 1], B=[4, 8]).args[0].factor()
    -(kappa**2 - I)**2
    """
    if len(A) != len(B):
        raise ValueError(f"give one A and one B for each step; got {len(A)} and {len(B)}.")
    _require_few_factors(len(A), order)
    kappa, factors = read_expression("kappa", kappa), []
    for a, b in zip(A, B, strict=True):
        a, b = _read_A(a), read_expression("B", b)
        factors.append(amplification(kappa * sqrt(b / a), order))
        kappa /= a
    return _modulus(factors)


def stable_set(order: int) -> sympy.Set:
    """The phases theta = k^2 abs(B/2A) >= 0 at which a step does not magnify exp(i k q).

    The order is at most 300, as in `stable_stretch`.

    Examples
    --------
    >>> import symmt as mt
    >>> mt.symbolic.stable_set(1), mt.symbolic.stable_set(4)
    ({0}, Interval(0, 2*sqrt(2)))
    """
    return sympy.Union({0}, *itertools.starmap(sympy.Interval, _stable_intervals(order)))


def stable_stretch(order: int) -> Expr:
    """The phase theta = k^2 abs(B/2A) up to which a step magnifies no real wavenumber k.

    It is positive for the orders 3, 4, 7, 8, 11, 12, ..., and 0 for the others, which magnify
    the longest waves at any step size. On a grid, k^2 goes up to ``stencil_norm(accuracy) / h^2``.

    Examples
    --------
    >>> import symmt as mt
    >>> [mt.symbolic.stable_stretch(order) for order in (1, 2, 3, 4)]
    [0, 0, sqrt(3), 2*sqrt(2)]
    """
    return next((end for start, end in _stable_intervals(order) if start == 0), sympy.S.Zero)


def stencil_norm(accuracy: int = 2) -> Expr:
    """The maximum norm of the central second difference, which is also its largest (k h)^2.

    Examples
    --------
    >>> import symmt as mt
    >>> mt.symbolic.stencil_norm(2), mt.symbolic.stencil_norm(4)
    (4, 16/3)
    """
    return sympy.Add(*map(abs, stencil(2, accuracy).values()))


def growth_rate(
    A: Expr | float,
    B: Expr | float,
    h: Expr | float,
    order: int | Expr = 1,
    accuracy: int = 2,
    leading: bool = False,
) -> Expr:
    """The bound on the factor by which one step magnifies noise: the d-instability.

    This is the bracket of Eq. 48, which for accuracy 2 is Eq. 50. As in the kernels, the
    derivative of order 2n is the second difference, applied n times.

    Parameters
    ----------
    A, B : sympy.Expr
        The step's entries, in one dimension.
    h : sympy.Expr
        The grid's spacing.
    order : int or sympy.Expr
        Of the series, at most 10,000. A symbol gives a `Sum`.
    accuracy : int
        Of the stencil.
    leading : bool
        Keep only the highest power of 1/h, as in Eq. 49.

    Examples
    --------
    >>> import sympy, symmt as mt
    >>> mt.symbolic.growth_rate(1, sympy.S("1/2"), sympy.S("1/10"), order=2)
    5101
    """
    A, B, h = _read_A(A), read_expression("B", B), read_expression("h", h)
    if h.is_positive is False:
        raise ValueError(f"the spacing h must be positive, got {h}.")
    norm = Abs(2 * B / A) * stencil_norm(accuracy) / h**2

    def term(n: Any) -> Expr:
        return (abs(term_ratio(1)) * norm) ** n / sympy.factorial(n) / sqrt(Abs(A))

    if not getattr(order, "free_symbols", None):
        order = require_integer("order", order, 0, limits.MOST_SCALAR_ORDER)
    if require_flag("leading", leading):
        return term(order)
    if isinstance(order, int):
        return sympy.Add(*map(term, range(order + 1)))
    n = sympy.Dummy("n", integer=True, nonnegative=True)
    return sympy.Sum(term(n), (n, 0, order))


def _require_few_factors(steps: int, order: int | None) -> None:
    terms = 1 if order is None else require_integer("order", order, 0)
    if steps * terms > limits.MOST_FACTORS:
        raise ValueError(
            f"{steps:,} steps of order {order} are past the limit of {limits.MOST_FACTORS:,} "
            "terms. Give `magnification` a symbol for the steps, or work with numbers."
        )


def _read_A(value: Any) -> Expr:
    A = read_expression("A", value)
    if A.is_zero:
        raise ValueError(
            "the series needs A to be nonzero. Split the transform into shorter steps."
        )
    return A


def _modulus(factors: list[Expr]) -> Expr:
    """Left unevaluated, since SymPy's attempts on a long product take minutes."""
    return Abs(sympy.Mul(*factors), evaluate=False) if factors else sympy.S.One


@cache
def _stable_intervals(order: int) -> list[tuple[Expr, Expr]]:
    """Where |amplification|^2 - 1, a polynomial in theta^2, is not positive."""
    order = require_integer("order", order, 0, limits.MOST_STABILITY_ORDER)
    theta = sympy.Dummy("theta", positive=True)
    factor = amplification(I * sqrt(2 * theta), order)
    excess = sympy.Poly(factor, theta) * sympy.Poly(sympy.conjugate(factor), theta) - 1
    if excess.is_zero:
        return [(sympy.S.Zero, sympy.oo)]
    in_square = sympy.Poly(excess.all_coeffs()[::2], theta).terms_gcd()[1]
    # Each root of odd multiplicity switches between growth and decay; large phases grow.
    roots = [(x, n) for x, n in in_square.real_roots(multiple=False) if x.is_positive]
    edges = [sympy.S.Zero] if in_square.TC() < 0 else []
    edges += [sqrt(x) for x, n in roots if n % 2]
    return list(zip(edges[::2], edges[1::2], strict=True))
