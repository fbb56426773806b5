"""The gamma function."""

from __future__ import annotations

import mpmath as mp
from sympy import S, gamma, pi, rf, sin, sqrt

from symmt.proof.lemmas.lemma import Lemma

SHIFT = Lemma(
    "shift of gamma",
    r"$\Gamma(z + k) = z (z + 1) \cdots (z + k - 1) \Gamma(z)$",
    "$k$ is an integer.",
    formula=lambda z, k: rf(z, k) * gamma(z),
    reference=lambda z, k: mp.gamma(z + k),
    samples=[("1/3 + I", 3), ("-5/2", -2)],
)
DUPLICATION = Lemma(
    "duplication of gamma",
    r"$\Gamma(2z) = 2^{2z - 1} \Gamma(z) \Gamma(z + 1/2) / \sqrt\pi$",
    "None.",
    formula=lambda z: 2 ** (2 * z - 1) * gamma(z) * gamma(z + S.Half) / sqrt(pi),
    reference=lambda z: mp.gamma(2 * z),
    samples=[("1/3 + I",), ("-5/4",), (3,)],
)
REFLECTION = Lemma(
    "reflection of gamma",
    r"$\Gamma(z) \Gamma(1 - z) = \pi / \sin \pi z$",
    "$z$ is not an integer.",
    formula=lambda z: pi / (sin(pi * z) * gamma(1 - z)),
    reference=mp.gamma,
    samples=[("1/3 + I",), ("-5/4",)],
)
BINOMIAL = Lemma(
    "binomial coefficient",
    r"$\binom{n}{k} = \Gamma(n + 1) / (\Gamma(k + 1) \Gamma(n - k + 1))$",
    "$n$ is not a negative integer, or it varies continuously while $k$ is an integer.",
    formula=lambda n, k: gamma(n + 1) / (gamma(k + 1) * gamma(n - k + 1)),
    reference=mp.binomial,
    samples=[(7, 3), (2, 5), ("-1/2", 4), (3, "1/2 + I")],
)
DOUBLE_FACTORIAL = Lemma(
    "double factorial",
    r"$(2m)!! = 2^m m!$ and $(2m - 1)!! = 2^m \Gamma(m + 1/2) / \sqrt\pi$",
    "$m$ is an integer.",
    formula=lambda m: [2**m * gamma(m + 1), 2**m * gamma(m + S.Half) / sqrt(pi)],
    reference=lambda m: [mp.fac2(2 * m), mp.fac2(2 * m - 1)],
    samples=[(0,), (4,)],
)
