"""The series for a wave phi exp(i theta) with a fast phase and a slow envelope (Appendix D).

Under the drift exp(i t Lambda : grad grad / 4), the phase takes the part of the change that is
quadratic in the wavevector, which is the Hamilton-Jacobi equation, and the envelope takes the rest.
Their Taylor series in t are built order by order, and then read at t = 1.

The eikonal NIMT in `symmt.caustics` is lambdified from `rates`.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import sympy
from sympy import Expr, I, Matrix, Symbol

from symmt.errors import require_integer
from symmt.group import MotionLike
from symmt.symbolic import limits
from symmt.symbolic.pseudodifferential import term_ratio, truncated_exponential
from symmt.symbolic.step import Step, double_dot

# Hints that make `expand` multiply out, and leave powers and logarithms whole.
_PRODUCTS = {"power_base": False, "power_exp": False, "log": False}


def eikonal_series(
    phase: Expr | float,
    envelope: Expr | complex,
    S: MotionLike,
    q: Symbol | Sequence[Symbol],
    Q: Expr | float | Sequence[Expr | float],
    order: int = 1,
) -> Expr:
    """The transform of envelope * exp(i phase), as a series that acts on the envelope (Eq. D2).

    It is `series` with each gradient replaced by ik + grad, where k is the phase's gradient.

    Parameters
    ----------
    phase, envelope : sympy.Expr
        Concrete expressions in q, or undefined functions.
    S : Metaplectic or matrix
        Its block A must be invertible. It may hold a displacement.
    q, Q : Symbol or sequence of Symbol
        The old and the new coordinates.
    order : int
        The highest power of Lambda = 2 A^-1 B: at most 500, and 10,000 terms.

    Examples
    --------
    >>> import sympy, symmt as mt
    >>> q, Q, b, k = sympy.symbols("q Q b k", real=True)
    >>> mt.symbolic.eikonal_series(k * q, 1, mt.drift(b), q, Q, order=2)
    (-b**2*k**4/8 - I*b*k**2/2 + 1)*exp(I*Q*k)
    """
    order, step = require_integer("order", order, 0, limits.MOST_SERIES_ORDER), Step(S, q, Q)
    theta, phi = step.read("the phase", phase), step.read("the envelope", envelope)
    total = truncated_exponential(
        lambda f: envelope_operator(theta, f, step.Lambda, step.x), phi, order
    )
    return step.new_wave(theta, total)


def eikonal_split(
    phase: Expr | float,
    envelope: Expr | complex,
    S: MotionLike,
    q: Symbol | Sequence[Symbol],
    Q: Expr | float | Sequence[Expr | float],
    order: int = 1,
) -> tuple[Expr, Expr]:
    """The phase and the envelope of the transform of envelope * exp(i phase) (Eqs. D3 and D4).

    The new phase is real and doesn't depend on the envelope. Each is a series in Lambda that is
    cut after `order`; order 1 is Eq. D4. The parameters are those of `eikonal_series`, but the
    order is at most 30.

    Examples
    --------
    >>> import sympy, symmt as mt
    >>> q, Q, b, k = sympy.symbols("q Q b k", real=True)
    >>> mt.symbolic.eikonal_split(k * q, q, mt.drift(b), q, Q)
    (Q*k - b*k**2/2, Q - b*k)
    """
    step = Step(S, q, Q)
    theta, phi = _drifted(step, phase, envelope, order)
    return step.new_phase(theta), step.new_envelope(phi)


def wavevector_map(
    phase: Expr | float,
    S: MotionLike,
    q: Symbol | Sequence[Symbol],
    Q: Expr | float | Sequence[Expr | float],
    order: int = 1,
) -> Matrix:
    """The gradient K(Q) of the new phase of `eikonal_split`, as a column (Eqs. D5 to D8).

    Q may hold expressions. At Q = Aq + Bk, with k the old phase's gradient, K is Cq + Dk but for
    an error of the power `order` + 1 in A^-1 B. The parameters are those of `eikonal_split`.

    Examples
    --------
    >>> import sympy, symmt as mt
    >>> q, Q, b = sympy.symbols("q Q b", real=True)
    >>> mt.symbolic.wavevector_map(q**3 / 3, mt.drift(b), q, Q)
    Matrix([[-2*Q**3*b + Q**2]])
    """
    step = Step(S, q, Q)
    return step.new_wavevector(_drifted(step, phase, sympy.S.Zero, order)[0])


def envelope_operator(theta: Expr, phi: Expr, Lambda: Matrix, x: Sequence[Symbol]) -> Expr:
    """Lambda : grad grad of phi exp(i theta), without the factor exp(i theta) (Eq. D1)."""

    def derivative(f: Expr, axis: int) -> Expr:
        return I * theta.diff(x[axis]) * f + f.diff(x[axis])

    return double_dot(Lambda, lambda a, b: derivative(derivative(phi, a), b))


def rates(theta: Expr, phi: Expr, Lambda: Matrix, x: Sequence[Symbol]) -> tuple[Expr, Expr]:
    """How fast the phase and the envelope change under exp(i t Lambda : grad grad / 4).

    The phase takes the term that is quadratic in the wavevector, and the envelope the rest.
    """
    k = [theta.diff(axis) for axis in x]
    phase_rate = I * term_ratio(1) * double_dot(Lambda, lambda a, b: k[a] * k[b])
    whole = term_ratio(1) * envelope_operator(theta, phi, Lambda, x)
    return phase_rate, whole - I * phase_rate * phi


def _drifted(step: Step, phase: Any, envelope: Any, order: int) -> tuple[Expr, Expr]:
    """The Taylor polynomials in t, at t = 1, of the solution that has the `rates`."""
    order = require_integer("order", order, 0, limits.MOST_SPLIT_ORDER)
    theta, phi = step.read("the phase", phase), step.read("the envelope", envelope)
    t, counts = sympy.Dummy("t"), [limits.count_terms(theta, phi)]
    for n in range(1, order + 1):
        slopes = rates(theta, phi, step.Lambda, step.x)
        terms = [sympy.expand(_coefficient(rate, t, n - 1) / n, **_PRODUCTS) for rate in slopes]
        theta, phi = (f + t**n * term for f, term in zip((theta, phi), terms, strict=True))
        counts.append(limits.count_terms(*terms))
        limits.require_few_terms(counts, order)
    return theta.xreplace({t: 1}), phi.xreplace({t: 1})


def _coefficient(polynomial: Expr, t: Symbol, n: int) -> Expr:
    """The coefficient of t^n, without multiplying the higher powers out."""
    if not polynomial.has(t):
        return polynomial if n == 0 else sympy.S.Zero
    if polynomial.is_Add:
        return sympy.Add(*(_coefficient(term, t, n) for term in polynomial.args))
    if polynomial == t:
        return sympy.S.One if n == 1 else sympy.S.Zero
    if polynomial.is_Pow:
        first, rest = polynomial.base, polynomial.base ** (polynomial.exp - 1)
    else:
        first, rest = polynomial.as_two_terms()
    heads = ((j, _coefficient(first, t, j)) for j in range(n + 1))
    return sympy.Add(*(head * _coefficient(rest, t, n - j) for j, head in heads if head != 0))
