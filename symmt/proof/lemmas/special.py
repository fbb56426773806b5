"""Recurrences of special functions."""

from __future__ import annotations

import mpmath as mp
import sympy
from sympy import S, assoc_laguerre, exp, factorial, hermite, legendre, pi, sqrt

from symmt.proof.lemmas.lemma import Lemma
from symmt.symbolic import q_pochhammer

HERMITE = Lemma(
    "Hermite recurrence",
    r"$H_n(x) = 2x H_{n-1}(x) - 2(n - 1) H_{n-2}(x)$",
    "None.",
    formula=lambda n, x: 2 * x * hermite(n - 1, x) - 2 * (n - 1) * hermite(n - 2, x),
    reference=mp.hermite,
    samples=[(2, "1/3"), (7, "1 - I/2")],
)
HERMITE_PARITY = Lemma(
    "Hermite parity",
    r"$H_n(sx) = s^n H_n(x)$",
    r"$s = \pm 1$, and $n$ is a natural number.",
    formula=lambda n, s, x: s**n * hermite(n, x),
    reference=lambda n, s, x: mp.hermite(n, s * x),
    samples=[(3, -1, "1/3"), (4, -1, "1 + I"), (3, 1, 2)],
)
PROBABILISTS_HERMITE = Lemma(
    "probabilists' Hermite polynomials",
    r"$He_n(x) = 2^{-n/2} H_n(x / \sqrt 2)$",
    "None.",
    formula=lambda n, x: 2 ** (-n / 2) * hermite(n, x / sqrt(2)),
    reference=lambda n, x: mp.pcfd(n, x) * mp.exp(x**2 / 4),
    samples=[(3, "1/3"), (6, "1 + I")],
)
HERMITE_AS_LAGUERRE = Lemma(
    "Hermite as Laguerre",
    r"$H_{2m}(x) = (-4)^m m! L_m^{-1/2}(x^2)$ and $H_{2m+1}(x) = 2 (-4)^m m! x L_m^{1/2}(x^2)$",
    "$m$ is a natural number.",
    formula=lambda m, x: [
        (-4) ** m * factorial(m) * (2 * x) ** k * assoc_laguerre(m, k - S.Half, x**2)
        for k in (0, 1)
    ],
    reference=lambda m, x: [mp.hermite(2 * m, x), mp.hermite(2 * m + 1, x)],
    samples=[(0, "1/3"), (3, "1 + I")],
)
LAGUERRE = Lemma(
    "Laguerre recurrence",
    r"$n L_n^a(x) = (2n - 1 + a - x) L_{n-1}^a(x) - (n - 1 + a) L_{n-2}^a(x)$",
    r"$n \ne 0$. A polynomial of negative degree is 0.",
    formula=lambda n, a, x: (
        (
            (2 * n - 1 + a - x) * assoc_laguerre(n - 1, a, x)
            - (n - 1 + a) * assoc_laguerre(n - 2, a, x)
        )
        / n
    ),
    reference=mp.laguerre,
    samples=[(2, 0, "1/3"), (5, "1/2 + I", "2 - I")],
)
LAGUERRE_ORDER = Lemma(
    "Laguerre order",
    r"$L_n^a(x) = L_n^{a+1}(x) - L_{n-1}^{a+1}(x)$",
    "None.",
    formula=lambda n, a, x: assoc_laguerre(n, a + 1, x) - assoc_laguerre(n - 1, a + 1, x),
    reference=mp.laguerre,
    samples=[(1, 0, "1/3"), (5, "1/2 + I", "2 - I")],
)
LEGENDRE = Lemma(
    "Legendre recurrence",
    r"$n P_n(x) = (2n - 1) x P_{n-1}(x) - (n - 1) P_{n-2}(x)$",
    r"$n \ne 0$.",
    formula=lambda n, x: ((2 * n - 1) * x * legendre(n - 1, x) - (n - 1) * legendre(n - 2, x)) / n,
    reference=mp.legendre,
    samples=[(1, "1/3"), (5, "2 - I")],
)
CHEBYSHEV = Lemma(
    "Chebyshev recurrence",
    r"$T_n(x) = 2x T_{n-1}(x) - T_{n-2}(x)$, and the same for $U$",
    "None.",
    formula=lambda n, x: [
        2 * x * f(n - 1, x) - f(n - 2, x) for f in (sympy.chebyshevt, sympy.chebyshevu)
    ],
    reference=lambda n, x: [mp.chebyt(n, x), mp.chebyu(n, x)],
    samples=[(1, "1/3"), (5, "2 - I")],
)
CHEBYSHEV_OF_COSINE = Lemma(
    "Chebyshev polynomials of a cosine",
    r"$T_n(\cos t) = \cos nt$ and $U_n(\cos t) = \sin((n + 1) t) / \sin t$",
    r"$n$ is an integer, and for the second $\sin t \ne 0$.",
    formula=lambda n, t: [sympy.cos(n * t), sympy.sin((n + 1) * t) / sympy.sin(t)],
    reference=lambda n, t: [mp.chebyt(n, mp.cos(t)), mp.chebyu(n, mp.cos(t))],
    samples=[(3, 4), (4, "2 - I")],
)
BESSEL = Lemma(
    "Bessel recurrences",
    r"$J_n(x) = (2(n - 1)/x) J_{n-1}(x) - J_{n-2}(x)$, and likewise for $Y$, $I$ and $K$ with "
    "their own signs",
    r"$x \ne 0$.",
    formula=lambda n, x: [
        first * 2 * (n - 1) / x * f(n - 1, x) + second * f(n - 2, x)
        for f, first, second in [
            (sympy.besselj, 1, -1),
            (sympy.bessely, 1, -1),
            (sympy.besseli, -1, 1),
            (sympy.besselk, 1, 1),
        ]
    ],
    reference=lambda n, x: [f(n, x) for f in (mp.besselj, mp.bessely, mp.besseli, mp.besselk)],
    samples=[("7/3", "1/3"), ("1/4 + I", "-2 - I")],
)
INCOMPLETE_GAMMA = Lemma(
    "incomplete gamma recurrence",
    r"$\Gamma(a, z) = (a - 1) \Gamma(a - 1, z) + z^{a-1} e^{-z}$",
    "None.",
    formula=lambda a, z: (a - 1) * sympy.uppergamma(a - 1, z) + z ** (a - 1) * exp(-z),
    reference=mp.gammainc,
    samples=[(3, "-1/3"), ("7/3", "1 + I")],
)
AIRY_WRONSKIAN = Lemma(
    "Airy's Wronskian",
    r"$\operatorname{Ai} \operatorname{Bi}' - \operatorname{Ai}' \operatorname{Bi} = 1/\pi$",
    "None.",
    formula=lambda z: 1 / pi + sympy.airyaiprime(z) * sympy.airybi(z),
    reference=lambda z: mp.airyai(z) * mp.airybi(z, derivative=1),
    samples=[("-7/3",), ("1 + I",)],
)
AIRY_TURNED = Lemma(
    "Airy function of a turned argument",
    r"$\operatorname{Ai}(z e^{\pm 2\pi i/3}) = e^{\pm i\pi/3} "
    r"(\operatorname{Ai} z \mp i \operatorname{Bi} z)/2$",
    "None.",
    formula=lambda s, z: (
        exp(s * sympy.I * pi / 3) * (sympy.airyai(z) - s * sympy.I * sympy.airybi(z)) / 2
    ),
    reference=lambda s, z: mp.airyai(z * mp.expjpi(mp.mpf(2 * s) / 3)),
    samples=[(1, "-7/3"), (-1, "1 + I")],
)
Q_POCHHAMMER = Lemma(
    "splitting a q-Pochhammer symbol",
    r"$(a; q)_{m+n} = (a; q)_m (a q^m; q)_n$",
    "$m$ and $n$ are integers, or $n$ is infinite.",
    formula=lambda a, q, m, n: q_pochhammer(a, q, m) * q_pochhammer(a * q**m, q, n),
    reference=lambda a, q, m, n: mp.qp(a, q, m + n),
    samples=[("1/3", "1/2 + I/3", 2, 3), (3, "2/5", 4, -1)],
)
