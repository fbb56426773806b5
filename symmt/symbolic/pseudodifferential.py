"""The pseudo-differential series of the metaplectic transform (Eqs. 29, 31, 36 and 38).

`series` and every generated NIMT kernel are built from `double_dot` and `term_ratio`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import sympy
from sympy import Expr, I, Rational, Symbol

from symmt.errors import require_integer
from symmt.group import MotionLike
from symmt.symbolic import limits
from symmt.symbolic.step import Step, double_dot

__all__ = ["double_dot", "series", "term_ratio", "truncated_exponential"]


def series(
    psi: Expr | complex,
    S: MotionLike,
    q: Symbol | Sequence[Symbol],
    Q: Expr | float | Sequence[Expr | float],
    order: int = 1,
) -> Expr:
    r"""The transform of psi, as a series in Lambda = 2 A^-1 B that is cut after `order`.

    .. math:: \Psi(Q) = \frac{e^{i Q \cdot G Q}}{\sqrt{\det A}} \sum_{n=0}^{m} \frac{1}{n!}
              \left(\frac{i}{4} \Lambda : \nabla\nabla\right)^n \psi \Big|_{q = A^{-1} Q}

    with G = C A^-1 / 2. The root of det A has the sign of S. Where that sign depends on the values
    of symbols, a factor ``Sheet(...)`` stands for it, and becomes 1 or -1 on substitution.

    Parameters
    ----------
    psi : sympy.Expr
        A concrete expression in q, or an undefined function such as ``f(q)``.
    S : Metaplectic or matrix
        Its block A must be invertible. It may hold a displacement.
    q, Q : Symbol or sequence of Symbol
        The old and the new coordinates.
    order : int
        m, the highest power of Lambda: at most 500, and 10,000 terms. The series of a polynomial
        ends by itself, and takes any order.

    Examples
    --------
    >>> import sympy, symmt as mt
    >>> q, Q, b = sympy.symbols("q Q b", real=True)
    >>> mt.symbolic.series(sympy.Function("f")(q), mt.drift(b), q, Q, order=1)
    I*b*Derivative(f(Q), (Q, 2))/2 + f(Q)
    """
    step, order = Step(S, q, Q), require_integer("order", order, 0)
    psi = step.read("psi", psi)
    if psi.is_polynomial(*step.x):
        order = min(order, int(sympy.total_degree(psi, *step.x)) // 2)
    require_integer("order", order, 0, limits.MOST_SERIES_ORDER)
    total = truncated_exponential(
        lambda f: double_dot(step.Lambda, _partials(f, step.x)), psi, order
    )
    return step.new_wave(sympy.S.Zero, total)


def term_ratio(n: Any) -> Expr:
    """Term n of the series is this number times Lambda : grad grad of term n - 1."""
    return I * Rational(1, 4) / n


def truncated_exponential(operator: Callable[[Expr], Expr], psi: Expr, order: int) -> Expr:
    """exp(i operator / 4) psi, up to the power `order` of the operator."""
    terms, counts = [psi], [limits.count_terms(psi)]
    for n in range(1, order + 1):
        terms.append(sympy.expand_mul(term_ratio(n) * operator(terms[-1])))
        counts.append(limits.count_terms(terms[-1]))
        limits.require_few_terms(counts, order)
    return sympy.Add(*terms)


def _partials(f: Expr, x: Sequence[sympy.Symbol]) -> Callable[[int, int], Expr]:
    return lambda a, b: sympy.diff(f, x[min(a, b)], x[max(a, b)])
