"""Linear differential operators: their Weyl symbols, and their images.

The Weyl symbol of M L M^-1 is the symbol of L at S^-1 ((Q, P) - d), with no correction. So an
operator is transformed through its symbol, and the ordering takes care of itself.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy
from sympy import Expr, I, Matrix, Symbol
from sympy.core.function import AppliedUndef

from symmt.group import MotionLike
from symmt.group.entries import symplectic_inverse
from symmt.symbolic.arguments import read_coordinates, read_element, read_expression


def operator_image(expr: Expr | sympy.Eq, S: MotionLike, psi: Expr, Psi: Expr) -> Any:
    """The image (M L M^-1) Psi(Q) of a differential expression L psi(q). It is not rescaled.

    If psi solves L psi = 0, its transform solves the image.

    Parameters
    ----------
    expr : sympy.Expr or sympy.Eq
        Linear in psi and its derivatives, with coefficients that are polynomials in q.
        The image of an equation is an equation, side by side.
    S : Metaplectic, matrix or Path
        It may be displaced.
    psi, Psi : applied undefined functions
        Such as ``f(q)`` and ``F(Q)``, with one symbol per axis.

    Examples
    --------
    >>> import sympy, symmt as mt
    >>> q, Q = sympy.symbols("q Q", real=True)
    >>> psi, Psi = sympy.Function("psi")(q), sympy.Function("Psi")(Q)
    >>> mt.symbolic.operator_image(psi.diff(q, 2) - q * psi, mt.rotation(-sympy.pi / 2), psi, Psi)
    -Q**2*Psi(Q) + I*Derivative(Psi(Q), Q)
    """
    if isinstance(expr, sympy.Eq):
        return sympy.Eq(*(operator_image(side, S, psi, Psi) for side in expr.args), evaluate=False)
    S = read_element(S, displaced=True)
    q, Q = _arguments("psi", psi, S.ndim), _arguments("Psi", Psi, S.ndim)
    p = [sympy.Dummy("p") for _ in q]
    symbol = weyl_symbol(expr, psi, p)
    if not symbol.is_polynomial(*q):
        culprit = next(c for c in symbol.as_poly(*p).coeffs() if not c.is_polynomial(*q))
        raise ValueError(
            f"the operator's coefficients must be polynomials in {_names(q)}, or its image is not "
            f"a differential operator; its symbol has the coefficient {culprit}. Multiply by the "
            "denominator, or use a Taylor polynomial."
        )
    _require_unused(Q, (symbol.free_symbols - {*q, *p}) | S.matrix.free_symbols)
    _require_unused(Q, S.shift.free_symbols)
    return weyl_operator(in_frame(symbol, S.matrix, [*q, *p], Matrix([*Q, *p]) - S.shift), Psi, p)


def weyl_symbol(expr: Expr | sympy.Eq, psi: Expr, p: Symbol | Sequence[Symbol]) -> Expr:
    """The Weyl symbol D(q, p) of a linear differential expression, with p for -i d/dq.

    D = 0 is the dispersion relation. The coefficients may be any functions of q.

    Parameters
    ----------
    expr : sympy.Expr or sympy.Eq
        Linear in psi and its derivatives. An equation stands for its left side less its right.
    psi : applied undefined function
        Such as ``f(q)``.
    p : Symbol or sequence of Symbol
        One wavenumber per axis.

    Examples
    --------
    >>> import sympy, symmt as mt
    >>> q, p = sympy.symbols("q p", real=True)
    >>> psi = sympy.Function("psi")(q)
    >>> mt.symbolic.weyl_symbol(q * psi.diff(q), psi, p)
    I*p*q - 1/2
    """
    q, p = _phase_space(psi, p)
    expr = read_relation("the operator", expr)
    _require_unused(p, expr.free_symbols)
    return sympy.expand_mul(_reorder(_symbol_with_p_first(expr, psi, p), q, p, I / 2))


def weyl_operator(symbol: Expr, psi: Expr, p: Symbol | Sequence[Symbol]) -> Expr:
    """The operator of a Weyl symbol, acting on psi: the inverse of `weyl_symbol`.

    Parameters
    ----------
    symbol : sympy.Expr
        A polynomial in p, whose coefficients are functions of psi's arguments.
    psi : applied undefined function
    p : Symbol or sequence of Symbol

    Examples
    --------
    >>> import sympy, symmt as mt
    >>> q, p = sympy.symbols("q p", real=True)
    >>> mt.symbolic.weyl_operator(q * p, sympy.Function("psi")(q), p)
    -I*q*Derivative(psi(q), q) - I*psi(q)/2
    """
    q, p = _phase_space(psi, p)
    symbol = read_expression("the symbol", symbol)
    if not symbol.is_polynomial(*p):
        raise ValueError(
            f"the symbol of a differential operator is a polynomial in {_names(p)}, but "
            f"{symbol} is not. Use a Taylor polynomial."
        )
    terms = sympy.Poly(_reorder(symbol, q, p, -I / 2), *p, domain=sympy.EXRAW).terms()
    return sympy.Add(
        *(
            sympy.expand_mul(c * (-I) ** sum(counts)) * psi.diff(*zip(q, counts, strict=True))
            for counts, c in terms
        )
    )


def in_frame(symbol: Expr, S: Matrix, old: Sequence[Symbol], new: Sequence[Expr]) -> Expr:
    """A function on phase space in the coordinates `new` = S `old`."""
    inverse = Matrix(symplectic_inverse(np.array(S)))
    return symbol.subs(dict(zip(old, inverse * Matrix(new), strict=True)), simultaneous=True)


def read_relation(name: str, value: Any) -> Expr:
    """An expression, or an equation as its left side less its right."""
    return read_expression(name, value.lhs - value.rhs if isinstance(value, sympy.Eq) else value)


def _symbol_with_p_first(expr: Expr, psi: Expr, p: Sequence[Symbol]) -> Expr:
    """The symbol in the ordering where every derivative acts before its coefficient."""
    expr, powers = expr.doit(), {psi: sympy.S.One}
    wavenumber = dict(zip(psi.args, p, strict=True))
    for derivative in (d for d in expr.atoms(sympy.Derivative) if d.expr == psi):
        powers[derivative] = sympy.prod(
            (I * wavenumber[x]) ** n for x, n in derivative.variable_count
        )
    unknowns = {term: sympy.Dummy() for term in powers}
    form = expr.xreplace(unknowns)
    coefficients = {term: form.diff(unknown) for term, unknown in unknowns.items()}
    is_nonlinear = any(c.has(*unknowns.values()) for c in coefficients.values())
    if is_nonlinear or form.has(psi.func) or expr.has(sympy.Integral):
        raise ValueError(
            f"the operator must be linear in {psi} and its derivatives, but {expr} is not. "
            "Linearise it first."
        )
    if (source := sympy.expand(form.xreplace(dict.fromkeys(unknowns.values(), sympy.S.Zero)))) != 0:
        raise ValueError(
            f"the operator must be linear in {psi}, but the term {source} doesn't hold it. "
            "Leave a source out, and transform it with symbolic.image."
        )
    return sympy.Add(*(coefficients[term] * powers[term] for term in powers))


def _reorder(symbol: Expr, q: Sequence[Symbol], p: Sequence[Symbol], weight: Expr) -> Expr:
    """exp(weight d/dq . d/dp) of a polynomial in p."""
    symbol = sympy.expand(symbol, power_base=False, power_exp=False, log=False)
    for x, k in zip(q, p, strict=True):
        terms = [symbol]
        while terms[-1].has(k):
            terms.append(sympy.expand_mul(weight * terms[-1].diff(k).diff(x) / len(terms)))
        symbol = sympy.Add(*terms)
    return symbol


def _arguments(name: str, psi: Any, ndim: int | None = None) -> tuple[Symbol, ...]:
    if not isinstance(psi, AppliedUndef):
        raise TypeError(
            f"{name} must be an undefined function of the coordinates, such as "
            f'Function("{name}")(q); got {psi!r}.'
        )
    return read_coordinates(f"the argument of {name}", psi.args, ndim or len(psi.args))


def _phase_space(psi: Any, p: Any) -> tuple[tuple[Symbol, ...], tuple[Symbol, ...]]:
    q = _arguments("psi", psi)
    if (count := len(p) if sympy.utilities.iterables.iterable(p) else 1) != len(q):
        raise ValueError(f"p needs one symbol for each of the {len(q)} axes, but has {count}.")
    p = read_coordinates("p", p, len(q))
    _require_unused(p, set(q))
    return q, p


def _require_unused(new: Sequence[Symbol], used: set[Symbol]) -> None:
    if shared := [symbol for symbol in new if symbol in used]:
        raise ValueError(f"{_names(shared)} already has another meaning here. Use a new symbol.")


def _names(symbols: Sequence[Symbol]) -> str:
    return ", ".join(map(str, symbols))
