"""Operators."""

from __future__ import annotations

from typing import Any

import mpmath as mp
from sympy import Matrix, binomial, cosh, exp, log, tanh

from symmt.proof.lemmas.lemma import Lemma

# Matrices whose commutator commutes with both.
_RAISING, _SHIFTING = [[0, 2, 1], [0, 0, 0], [0, 0, 0]], [[0, 1, 0], [0, 0, "I"], [0, 0, 0]]
_SHEAR, _ANY = [[3, 2], [0, 3]], [[1, -2], [3, "1/3"]]


def _commutator(X: Any, Y: Any, times: int = 1) -> Any:
    return _commutator(X, X * Y - Y * X, times - 1) if times else Y


HADAMARD = Lemma(
    "Hadamard's lemma",
    r"$e^X Y e^{-X} = Y + [X, Y] + [X, [X, Y]] / 2 + \dots$",
    "The repeated commutators span a space of finite dimension.",
    formula=lambda X, Y: Y + _commutator(X, Y) + _commutator(X, Y, 2) / 2,
    reference=lambda X, Y: mp.expm(X) * Y * mp.expm(-X),
    samples=[(_SHEAR, _ANY)],
)
WEYL = Lemma(
    "Weyl's relation",
    r"$e^X e^Y = e^{X + Y + [X, Y] / 2}$",
    "$[X, Y]$ commutes with $X$ and with $Y$.",
    formula=lambda X, Y: (X + Y + _commutator(X, Y) / 2).exp(),
    reference=lambda X, Y: mp.expm(X) * mp.expm(Y),
    samples=[(_RAISING, _SHIFTING)],
)
POWER_COMMUTATOR = Lemma(
    "commutator with a power",
    r"$X^n Y = \sum_k \binom{n}{k} \operatorname{ad}_X^k(Y) X^{n-k}$. "
    r"If $[X, Y] = cY$, this is $Y (X + c)^n$.",
    r"The repeated commutators end; or $n \ge 0$ is an integer, and they span a finite dimension.",
    formula=lambda X, Y, n: sum(
        (binomial(n, k) * _commutator(X, Y, k) * X ** (n - k) for k in range(3)), 0 * X
    ),
    reference=lambda X, Y, n: X**n * Y,
    samples=[(_SHEAR, _ANY, 5), (_SHEAR, _ANY, -2)],
)
EVOLUTION = Lemma(
    "equal evolution",
    "If $F(0) = 0$ and $F' = RF$, then $F = 0$. This gives the disentangling formulas.",
    "$F$ and $R$ are analytic for all real $t$.",
    formula=lambda r: (
        Matrix([[1, tanh(r)], [0, 1]])
        * Matrix.diag(exp(-log(cosh(r))), exp(log(cosh(r))))
        * Matrix([[1, 0], [tanh(r), 1]])
    ),
    reference=lambda r: mp.expm(mp.matrix([[0, r], [r, 0]])),
    samples=[("3/2",), (-2,)],
)
