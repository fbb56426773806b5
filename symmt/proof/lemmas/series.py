"""Sums and generating functions."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import mpmath as mp
import sympy
from sympy import S, exp, factorial, gamma, sqrt

from symmt.proof.lemmas.lemma import Lemma
from symmt.symbolic import q_pochhammer

_IN_DISC = r"$\lvert z \rvert < 1$."


def _sum(term: Callable[[int], Any], count: int = 70) -> Any:
    return mp.fsum(term(k) for k in range(count))


def _bessel_series(b: Any, w: Any) -> Any:
    if b in (S.Half, 3 * S.Half):
        return sympy.cos(2 * w) if b == S.Half else sympy.sin(2 * w) / (2 * w)
    return gamma(b) * w ** (1 - b) * sympy.besselj(b - 1, 2 * w)


GEOMETRIC = Lemma(
    "geometric sum",
    r"$\sum_{k=0}^{n-1} z^k = (1 - z^n)/(1 - z)$",
    r"$z \ne 1$.",
    formula=lambda z, n: (1 - z**n) / (1 - z),
    reference=lambda z, n: _sum(lambda k: z**k, n),
    samples=[("2 + I", 5), (3, 0)],
)
POWER_SUM = Lemma(
    "sum of powers",
    r"$\sum_{k=0}^{n-1} k^p = (B_{p+1}(n) - B_{p+1}(0))/(p + 1)$, with Bernoulli's polynomials",
    "$p$ is a natural number.",
    formula=lambda p, n: (sympy.bernoulli(p + 1, n) - sympy.bernoulli(p + 1, 0)) / (p + 1),
    reference=lambda p, n: _sum(lambda k: k**p, n),
    samples=[(0, 5), (1, 1), (4, 7)],
)
EXPONENTIAL = Lemma(
    "exponential series",
    r"$\sum_k z^k/k! = e^z$",
    "None.",
    formula=exp,
    reference=lambda z: _sum(lambda k: z**k / mp.factorial(k)),
    samples=[("-3 + 2*I",)],
)
BINOMIAL = Lemma(
    "binomial theorem",
    r"$\sum_k \binom{n}{k} a^{n-k} b^k = (a + b)^n$",
    "$n$ is a natural number.",
    formula=lambda n, a, b: (a + b) ** n,
    reference=lambda n, a, b: _sum(lambda k: mp.binomial(n, k) * a ** (n - k) * b**k, n + 1),
    samples=[(5, "1/3", "2 - I")],
)
BINOMIAL_SERIES = Lemma(
    "binomial and geometric series",
    r"$\sum_k (a)_k z^k/k! = (1 - z)^{-a}$",
    _IN_DISC,
    formula=lambda a, z: (1 - z) ** -a,
    reference=lambda a, z: _sum(lambda k: mp.rf(a, k) * z**k / mp.factorial(k)),
    samples=[(1, "-1/2"), ("1/2 + I", "1/3 - I/3")],
)
BESSEL = Lemma(
    "series of the cosine, the sine and Bessel's functions",
    r"$\sum_k (-w^2)^k / (k! (b)_k) = \Gamma(b) w^{1-b} J_{b-1}(2w)$, which for $b = 1/2$ is "
    r"$\cos 2w$ and for $b = 3/2$ is $\sin(2w)/2w$",
    "$b$ is not 0 or a negative integer.",
    formula=_bessel_series,
    reference=lambda b, w: _sum(lambda k: (-w * w) ** k / mp.factorial(k) / mp.rf(b, k)),
    samples=[("1/2", "1 + I"), ("3/2", -2), (2, "I"), ("4/3", "-1 - I")],
)
LOGARITHM = Lemma(
    "series of the logarithm",
    r"$\sum_k z^k/(k + 1) = -\log(1 - z)/z$",
    r"$\lvert z \rvert \le 1$ and $z \ne 1$.",
    formula=lambda z: -sympy.log(1 - z) / z,
    reference=lambda z: mp.nsum(lambda k: mp.power(z, k) / (k + 1), [0, mp.inf]),
    samples=[(-1,), ("1/3 + I/2",)],
)
INVERSE_TANGENT = Lemma(
    "series of the inverse tangent",
    r"$\sum_k (-w^2)^k/(2k + 1) = \arctan(w)/w$",
    r"$\lvert w \rvert \le 1$ and $w^2 \ne -1$.",
    formula=lambda w: sympy.atan(w) / w,
    reference=lambda w: mp.nsum(lambda k: mp.power(-w * w, k) / (2 * k + 1), [0, mp.inf]),
    samples=[(1,), ("1/3 + I/2",)],
)
GAUSS = Lemma(
    "Gauss's sum",
    r"$\sum_k (a)_k (b)_k / (k! (c)_k) = \Gamma(c) \Gamma(c - a - b) / "
    r"(\Gamma(c - a) \Gamma(c - b))$",
    r"$\operatorname{Re}(c - a - b) > 0$.",
    formula=lambda a, b, c: gamma(c) * gamma(c - a - b) / (gamma(c - a) * gamma(c - b)),
    reference=lambda a, b, c: _sum(
        lambda k: mp.rf(a, k) * mp.rf(b, k) / mp.rf(c, k) / mp.factorial(k)
    ),
    samples=[(-4, -4, 1), ("1/2", "I", 30)],
)
ZETA = Lemma(
    "zeta series",
    r"$\sum_k (k + a)^{-s} = \zeta(s, a)$, and $\zeta(s, 1/2) = (2^s - 1) \zeta(s)$",
    r"$s \ge 2$ is an integer, and $\operatorname{Re} a > 0$.",
    formula=lambda s, a: (2**s - 1) * sympy.zeta(s) if a == S.Half else sympy.zeta(s, a),
    reference=lambda s, a: mp.nsum(lambda k: (k + a) ** -s, [0, mp.inf]),
    samples=[(2, 1), (4, "1/2"), (3, "1/3")],
)
PARTIAL_FRACTION = Lemma(
    "sum of partial fractions",
    r"$\sum_k \sum_j c_j/(k + a_j) = -\sum_j c_j \psi(a_j)$, with the digamma function",
    r"$\sum_j c_j = 0$.",
    formula=lambda c, a: -c * sympy.digamma(a),
    reference=lambda c, a: (
        c * (mp.euler + mp.nsum(lambda k: 1 / (k + a) - 1 / (k + 1), [0, mp.inf]))
    ),
    samples=[(3, "1/2 + I")],
)
HERMITE = Lemma(
    "Hermite's generating function",
    r"$\sum_k H_k(x) z^k/k! = e^{2xz - z^2}$",
    "None.",
    formula=lambda x, z: exp(2 * x * z - z**2),
    reference=lambda x, z: _sum(lambda k: mp.hermite(k, x) * z**k / mp.factorial(k)),
    samples=[("1/3 + I", "1 - I/2")],
)
HERMITE_SHIFT = Lemma(
    "shift of a Hermite polynomial",
    r"$\sum_k \binom{n}{k} H_k(x) (2y)^{n-k} = H_n(x + y)$",
    "$n$ is a natural number.",
    formula=lambda n, x, y: sympy.hermite(n, x + y),
    reference=lambda n, x, y: _sum(
        lambda k: mp.binomial(n, k) * mp.hermite(k, x) * (2 * y) ** (n - k), n + 1
    ),
    samples=[(5, "1/3 + I", "1 - I/2")],
)
MEHLER = Lemma(
    "Mehler's formula",
    r"$\sum_k H_k(x) H_k(y) z^k / (2^k k!) = (1 - z^2)^{-1/2} "
    r"\exp\left((2xyz - (x^2 + y^2) z^2)/(1 - z^2)\right)$",
    r"$\lvert z \rvert < 1$; or $\lvert z \rvert = 1$, $z^2 \ne 1$, and $x$ and $y$ are real.",
    formula=lambda x, y, z: (
        exp((2 * x * y * z - (x**2 + y**2) * z**2) / (1 - z**2)) / sqrt(1 - z**2)
    ),
    reference=lambda x, y, z: _sum(
        lambda k: mp.hermite(k, x) * mp.hermite(k, y) * (z / 2) ** k / mp.factorial(k)
    ),
    samples=[("1/3 + I/2", "-4/5", "1/4 - I/3")],
)
LAGUERRE = Lemma(
    "Laguerre's polynomial as a sum",
    r"$\sum_k (-n)_k z^k / (k! (b)_k) = n! L_n^{b-1}(z) / (b)_n$",
    "$n$ is a natural number, and $b$ is not 0 or a negative integer.",
    formula=lambda n, b, z: (
        factorial(n) * sympy.assoc_laguerre(n, b - 1, z) * gamma(b) / gamma(b + n)
    ),
    reference=lambda n, b, z: _sum(lambda k: mp.rf(-n, k) * z**k / mp.factorial(k) / mp.rf(b, k)),
    samples=[(4, "3/2", "2 + I")],
)
LAGUERRE_SERIES = Lemma(
    "Laguerre's generating function",
    r"$\sum_k L_k^a(x) z^k = (1 - z)^{-a-1} e^{-xz/(1 - z)}$",
    _IN_DISC,
    formula=lambda a, x, z: (1 - z) ** (-a - 1) * exp(-x * z / (1 - z)),
    reference=lambda a, x, z: _sum(lambda k: mp.laguerre(k, a, x) * z**k),
    samples=[("1/2", "2 + I/3", "1/4 - I/3")],
)
LEGENDRE = Lemma(
    "Legendre's generating function",
    r"$\sum_k P_k(x) z^k = (1 - 2xz + z^2)^{-1/2}$",
    r"$-1 \le x \le 1$ and " + _IN_DISC,
    formula=lambda x, z: 1 / sqrt(1 - 2 * x * z + z**2),
    reference=lambda x, z: _sum(lambda k: mp.legendre(k, x) * z**k),
    samples=[("-2/3", "1/4 - I/3")],
)
JACOBI_ANGER = Lemma(
    "Jacobi-Anger expansion",
    r"$\sum_{k=-\infty}^\infty J_k(x) z^k = e^{x (z - 1/z)/2}$",
    r"$z \ne 0$.",
    formula=lambda x, z: exp(x * (z - 1 / z) / 2),
    reference=lambda x, z: _sum(lambda k: mp.besselj(k - 35, x) * z ** (k - 35)),
    samples=[("2 + I", "1/2 - I")],
)
Q_BINOMIAL = Lemma(
    "q-binomial theorem",
    r"$\sum_k (a; q)_k z^k / (q; q)_k = (az; q)_\infty / (z; q)_\infty$",
    r"$\lvert q \rvert < 1$ and " + _IN_DISC,
    formula=lambda a, q, z: q_pochhammer(a * z, q, S.Infinity) / q_pochhammer(z, q, S.Infinity),
    reference=lambda a, q, z: _sum(lambda k: mp.qp(a, q, k) / mp.qp(q, q, k) * z**k),
    samples=[("2 + I", "1/2", "1/4 - I/3")],
)
