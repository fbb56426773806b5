"""From letters back to SymPy, to show the steps of a proof and what is left of a residual."""

from __future__ import annotations

from typing import Any

import sympy
from sympy import Expr, MatrixExpr

from symmt.proof.prover.matrices.algebra import Algebra, is_zero
from symmt.proof.prover.matrices.blocks import Blocked
from symmt.proof.prover.matrices.letters import ADJOINT, CONJUGATE, TRANSPOSE, Kind

_FLIPS = {TRANSPOSE: sympy.transpose, CONJUGATE: sympy.conjugate, ADJOINT: sympy.adjoint}
_FUNCTIONS = {Kind.EXP: sympy.exp, Kind.LOG: sympy.log}
_TRACE, _DETERMINANT = sympy.Function("tr"), sympy.Function("det")


def expression(algebra: Algebra, X: Blocked) -> Any:
    """The matrix in symbols that don't commute. It serves for reading, and has no shape."""
    blocks = [
        [
            sympy.Add(
                *(
                    _scalar(algebra, c) * sympy.Mul(*(_letter(algebra, k) for k in word))
                    for word, c in words.items()
                    if not is_zero(c)
                )
            )
            for words in row
        ]
        for row in X.entries
    ]
    if X.is_whole or not any(block != 0 for row in blocks for block in row):
        return blocks[0][0]
    return sympy.ImmutableMatrix(blocks)


def _scalar(algebra: Algebra, c: Any) -> Expr:
    c, images = sympy.sympify(c), {}
    for symbol in c.free_symbols & algebra.invariants.keys():
        is_trace, X = algebra.invariants[symbol]
        images[symbol] = (_TRACE if is_trace else _DETERMINANT)(expression(algebra, X))
    return c.xreplace(images)


def _letter(algebra: Algebra, letter: int) -> Expr:
    source, i, j, flip = algebra.letters[letter]
    if source.argument is None:
        is_operator = isinstance(source.name, Expr) and not isinstance(source.name, MatrixExpr)
        whole = source.name if is_operator else _named(source.name)
    else:
        argument = expression(algebra, source.argument)
        argument = argument if source.argument.is_whole else _named(argument)
        exponent = -1 if source.kind is Kind.INVERSE else source.exponent
        f = _FUNCTIONS.get(
            source.kind, lambda base, **options: sympy.Pow(base, exponent, **options)
        )
        whole = f(argument, evaluate=False)
    block = whole if len(source.rows) == len(source.columns) == 1 else _named(f"{whole}[{i}, {j}]")
    return _FLIPS[flip](block, evaluate=False) if flip in _FLIPS else block


def _named(name: Any) -> Expr:
    return sympy.Symbol(" ".join(str(name).split()), commutative=False)
