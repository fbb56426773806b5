"""The gamma function."""

from __future__ import annotations

import mpmath as mp
from sympy import gamma, rf

from symmt.proof.lemmas.lemma import Lemma

SHIFT = Lemma(
    "shift of gamma",
    r"$\Gamma(z + k) = z (z + 1) \cdots (z + k - 1) \Gamma(z)$",
    "$k$ is an integer.",
    formula=lambda z, k: rf(z, k) * gamma(z),
    reference=lambda z, k: mp.gamma(z + k),
    samples=[("1/3 + I", 3), ("-5/2", -2)],
)
