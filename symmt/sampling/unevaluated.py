"""The integrals, sums, products and limits in a user's expression, which SymPy may never finish."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any, NoReturn

import sympy
from mpmath import mp
from sympy.integrals.transforms import IntegralTransform

from symmt.deadline import at_most
from symmt.sampling.quadrature import integral

_OPERATIONS = sympy.Integral, sympy.Sum, sympy.Product, sympy.Limit, IntegralTransform
_SECONDS = 8.0  # of processor time; the integrals that SymPy can do seldom take it more than two
_MOST_TERMS = 30_000  # to write out, which takes about a minute
_WRITE_A_FUNCTION = (
    "Pass a Python function that computes it instead, with mpmath.quad or mpmath.nsum for example"
)


class NoClosedFormError(ValueError):
    """An operation could be carried out neither exactly nor by numbers."""


def operations_in(expression: sympy.Expr) -> list[sympy.Expr]:
    """The unevaluated operations, the outer ones first."""
    return [x for x in sympy.preorder_traversal(expression) if isinstance(x, _OPERATIONS)]


def carried_out(expression: sympy.Expr, digits: int = 17) -> sympy.Expr:
    """The result of ``doit`` if that is quick. What is left of finite sums is written out, and
    constant integrals become numbers if they converge."""
    return _within_time(expression, digits) if operations_in(expression) else expression.doit()


@lru_cache(maxsize=16)  # a sweep reads its state again for each case
def _within_time(expression: sympy.Expr, digits: int) -> sympy.Expr:
    with at_most(_SECONDS), suppress(NotImplementedError):
        expression = expression.doit()
    terms = operations_in(expression)
    for term in terms:
        if len(terms) > 1:  # a hard one must not hold up the others
            with at_most(_SECONDS / len(terms)), suppress(NotImplementedError):
                expression = expression.xreplace({term: term.doit()})
    expression = expression.replace(_is_short_series, _written_out)
    with at_most(_SECONDS), mp.workdps(digits):
        for term in operations_in(expression):
            if _is_definite_integral(term) and term.is_number and expression.has(term):
                with suppress(NoClosedFormError, ArithmeticError):
                    value = sympy.sympify(in_mpmath((), term)())
                    expression = expression.xreplace({term: value})
    return expression


def _is_short_series(term: sympy.Expr) -> bool:
    if not isinstance(term, sympy.Sum | sympy.Product) or len(term.limits) > 1:
        return False
    _, first, last = term.limits[0]
    return bool((last - first).is_Integer and 0 <= last - first < _MOST_TERMS)


def _written_out(term: sympy.Expr) -> sympy.Expr:
    ((index, first, last),) = term.limits
    terms = (term.function.subs(index, first + k) for k in range(last - first + 1))
    return sympy.Add(*terms) if isinstance(term, sympy.Sum) else sympy.Mul(*terms)


def refuse(term: sympy.Expr, remedy: str) -> NoReturn:
    """Refuse an operation that is left after `carried_out`."""
    raise NoClosedFormError(
        f"SymPy finds no closed form for {term} within {_SECONDS:g} s. {remedy}. If SymPy only "
        "needs longer, call .doit() on the expression first."
    ) from None


def in_mpmath(
    variables: Sequence[sympy.Symbol], body: sympy.Expr, is_rationed: bool = False
) -> Callable[..., Any]:
    """The expression as a function, in which definite integrals are taken by quadrature.

    Other operations are refused where they are reached, since a Piecewise may never reach them.
    With `is_rationed`, all the quadratures together get only a few seconds.
    """
    terms, spent = operations_in(body), 0.0

    def quad(*arguments: Any) -> Any:
        if (value := integral(*arguments)) is None:
            refuse(terms[0], f"Quadrature doesn't converge on it. {_WRITE_A_FUNCTION}")
        return value

    def rationed(*q: Any) -> Any:
        nonlocal spent
        start = time.thread_time()
        with at_most(max(_SECONDS - spent, 1e-3)):
            value = function(mp.j, *q)
            if (spent := spent + time.thread_time() - start) < _SECONDS:
                return value
        refuse(terms[0], f"A quadrature for each sample takes too long. {_WRITE_A_FUNCTION}")

    # Printed as 1j, the imaginary unit would bring Python's floats into 1 / (3 + I).
    unit, marker = sympy.Dummy("i"), sympy.Function("refuse_term")
    stuck = {x: marker(k) for k, x in enumerate(terms) if not _is_definite_integral(x)}
    names = {"quad": quad, "refuse_term": lambda k: refuse(terms[int(k)], _WRITE_A_FUNCTION)}
    body = body.xreplace({**stuck, sympy.I: unit})
    function = sympy.lambdify((unit, *variables), body, [names, "mpmath"])
    return rationed if terms and is_rationed else lambda *q: function(mp.j, *q)


def _is_definite_integral(term: sympy.Expr) -> bool:
    return isinstance(term, sympy.Integral) and all(len(ends) == 3 for ends in term.limits)
