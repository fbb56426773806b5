"""Smooth functions that stand in for undefined ones, in the search for a counterexample."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import sympy
from sympy import Expr, Rational, exp
from sympy.core.function import AppliedUndef

from symmt.proof.points import Values, allows
from symmt.proof.prover.scalars.signs import is_real


def example_functions(everything: sympy.Basic) -> Values:
    """One for each undefined function and indexed symbol, where one fits its assumptions."""
    uses = defaultdict(list)
    for head, arguments in map(_head_and_arguments, everything.atoms(AppliedUndef, sympy.Indexed)):
        uses[head].append(arguments)
    must_decay = any(each.has(sympy.oo, -sympy.oo) for each in everything.atoms(sympy.Integral))
    sees_phase = everything.has(sympy.conjugate, sympy.re, sympy.im, sympy.Abs)
    examples = {}
    for k, head in enumerate(sorted(uses, key=str)):
        if len(counts := set(map(len, uses[head]))) == 1 and _may_be_positive(head, uses[head]):
            x = sympy.symbols(f"x1:{counts.pop() + 1}")
            slope = sum(Rational(1, j + k + 2) * each for j, each in enumerate(x))
            square = sympy.Add(*(each**2 for each in x))
            value = exp(slope - square) if must_decay else exp(slope) + exp(-square / (k + 2))
            phase = exp(sympy.I * slope) if sees_phase and not _assumptions(head) else 1
            examples[head] = sympy.Lambda(x, value * phase)
    return examples


def with_examples(e: Any, functions: Values) -> Any:
    """The expression with the examples put in."""
    if not functions or not e.has(AppliedUndef, sympy.Indexed):
        return e
    variables = [x for x, _ in e.variable_count] if isinstance(e, sympy.Derivative) else []
    if not all(
        isinstance(x, sympy.Symbol) for x in variables
    ):  # as in Euler and Lagrange's equation
        done = e.doit(deep=False)
        return e if done.has(e) else with_examples(done, functions)
    if isinstance(e, AppliedUndef | sympy.Indexed):
        head, arguments = _head_and_arguments(e)
        inner = (with_examples(a, functions) for a in arguments)
        return functions[head](*inner) if head in functions else e
    return e.func(*(with_examples(a, functions) for a in e.args))


def _head_and_arguments(call: Expr) -> tuple[Any, tuple[Expr, ...]]:
    return (call.base, call.indices) if call.is_Indexed else (call.func, call.args)


def _assumptions(head: Any) -> dict[str, bool]:
    known = head.assumptions0 if isinstance(head, sympy.IndexedBase) else head.default_assumptions
    return {k: holds for k, holds in known.items() if holds is not None and k != "commutative"}


def _may_be_positive(head: Any, uses: list[tuple[Expr, ...]]) -> bool:
    """Whether the function is free to be one that is positive at real arguments."""
    if hasattr(head, "_imp_"):  # SymPy's mark of a function that has numerical values
        return False
    assumed = _assumptions(head)
    is_on_axis = all(is_real(a) for arguments in uses for a in arguments)
    return not assumed or (
        is_on_axis and allows(sympy.Dummy(**assumed), sympy.Dummy(positive=True))
    )
