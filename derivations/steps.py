"""The order of the steps along a path: Eqs. 39, 40 and 45.

Transforms compose as M(S2) M(S1) = M(S2 S1), so step k must be S_k S_{k-1}^-1. The paper has
S_{k-1}^-1 S_k, which is the same only where the steps commute, as they do in its examples.
That is one mistake, which shows in all three equations.
"""

import functools
from typing import Any

import numpy as np
from _notation import A, C, Q, k, q, t
from sympy import Expr, I, Inverse, MatMul, Matrix, MatrixSymbol, Symbol, exp, symbols

import symmt as mt
from symmt.group.steps import Steps
from symmt.proof import claim, erratum, symplectic
from symmt.symbolic import image, magnification_along

N = Symbol("N", integer=True, positive=True)
before, after = (MatrixSymbol(name, 2 * N, 2 * N) for name in ("S_{k-1}", "S_k"))


def in_turn(f: Expr, *steps: mt.Metaplectic) -> Expr:
    """Transform by each step, the first step first."""
    for step in steps:
        f = image(f, step, q, Q).subs(Q, q)
    return f


@claim("39", "as a product of matrices it telescopes, for any number of steps by induction")
def telescope() -> Any:
    return MatMul(before, Inverse(before), after), after


@erratum(
    "40",
    "the first step acts first, so step k must be S_k S_{k-1}^-1, here and in Eqs. 39 and 45",
    given=symplectic(before, after),
)
def order_of_the_steps() -> Any:
    # After steps 1 to k - 1 the field is that of S_{k-1}, and step k acts on it from the left.
    return MatMul(before.I * after, before), MatMul(after * before.I, before), after


@claim(
    "40", "transforms compose in that order: a drift and then a step are the step times the drift"
)
def transforms_compose() -> Any:
    first, f = mt.drift(t), exp(-(q**2) / 2 + I * k * q)
    end = mt.dilation(A) @ mt.chirp(C) @ first
    return in_turn(f, first, end @ first.inv()), in_turn(f, end)


@claim(
    "40",
    "refining the steps does not help: on rotation(t) diag(e^(t/2), e^(-t/2)) up to t = 1, "
    "the printed order misses the end matrix by 0.33, and the library's steps reach it",
    scope="for 200 steps",
    digits=12,
)
def fine_steps() -> Any:
    path = mt.Path(lambda t: mt.rotation(t).matrix @ np.diag(np.exp([t / 2, -t / 2])))
    cut = Steps.along(path, np.linspace(0, 1, 201))
    printed = np.linalg.inv(cut.matrices[:-1]) @ cut.matrices[1:]
    missed, reached = (functools.reduce(np.matmul, steps[::-1]) for steps in (printed, cut.steps))
    return [round(100 * abs(missed - path.end.matrix).max()), reached], [33, path.end.matrix]


@claim(
    "45", "with A_n and B_n from S_n S_{n-1}^-1, a dilation and a step give the factor of a drift"
)
def steps_in_the_norm() -> Any:
    b, kappa = symbols("b kappa", positive=True)
    first, end = Matrix([[A, 0], [0, 1 / A]]), Matrix([[1, b], [0, 1]])
    steps = first, end * first.inv()
    factor = magnification_along(kappa, [x[0, 0] for x in steps], [x[0, 1] for x in steps], None)
    return factor.args[0], image(exp(kappa * q), end, q, 0)
