"""Integrals."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import mpmath as mp
import sympy
from sympy import (
    Abs,
    I,
    KroneckerDelta,
    airyai,
    assoc_laguerre,
    erf,
    erfc,
    exp,
    factorial,
    gamma,
    hermite,
    pi,
    sqrt,
)

from symmt.proof.lemmas.lemma import Lemma

_CONVERGES = (
    r"$\operatorname{Re} a > 0$; or $\operatorname{Re} a \ge 0$, $a \ne 0$ and $b$ is imaginary. "
    r"With a polynomial factor, an oscillating integral means the limit with $e^{-\epsilon x^2}$."
)
_NATURAL = "The degrees are natural numbers."


def along(f: Callable[[Any], Any], a: Any = 1, reach: int = 9, start: int | None = None) -> Any:
    """The integral of a function like exp(-a x^2), on the line where that does not oscillate."""
    turn = 1 / mp.sqrt(a)
    ends = mp.linspace(-reach if start is None else start, reach, 5)
    return turn * mp.quad(lambda s: f(turn * s), ends, method="gauss-legendre")


def _mean(f: Callable[[Any], Any]) -> Any:
    return along(lambda x: f(x) * mp.exp(-x * x)) / mp.sqrt(mp.pi)


def _over_half_line(f: Callable[[Any], Any]) -> Any:
    return mp.quad(f, [0, 2, 10, 80])


def _weights(f: Callable[[int, Any], Any], n: int, shifts: tuple[int, ...]) -> Any:
    """The weights with which the f(n + shift, x) add up to x f(n, x), from as many points."""
    points = [mp.mpf(k + 1) / 3 for k in range(len(shifts))]
    return mp.lu_solve(
        [[f(n + j, x) for j in shifts] for x in points], [x * f(n, x) for x in points]
    )


GAUSSIAN = Lemma(
    "Gaussian integral",
    r"$\int e^{-ax^2 + bx} dx = \sqrt{\pi} a^{-1/2} e^{b^2/4a}$, with derivatives in $b$ for a "
    "polynomial factor",
    _CONVERGES,
    formula=lambda a, b: sqrt(pi) / sqrt(a) * exp(b**2 / (4 * a)),
    reference=lambda a, b: along(lambda x: mp.exp(-a * x * x + b * x), a),
    samples=[("1 + 2*I", "1/2 - I"), ("-2*I", "I"), ("I", 0)],
)
GAUSSIAN_MOMENT = Lemma(
    "Gaussian mean of a power",
    r"$\sqrt{a/\pi} \int e^{-ax^2} (cx + y)^n dx = (ic/2\sqrt a)^n H_n(-iy \sqrt a/c)$",
    r"As for the Gaussian integral; $c \ne 0$, and $n$ is a natural number.",
    formula=lambda a, c, y, n: (I * c / (2 * sqrt(a))) ** n * hermite(n, -I * y * sqrt(a) / c),
    reference=lambda a, c, y, n: _mean(lambda x: (c * x / mp.sqrt(a) + y) ** n),
    samples=[("1 + 2*I", "I", "1/2 - I", 3), ("-2*I", -2, "I", 2)],
)
ERF_MEAN = Lemma(
    "Gaussian mean of the error function",
    r"$\sqrt{a/\pi} \int e^{-ax^2} \operatorname{erf}(cx + y) dx = "
    r"\operatorname{erf}(y / \sqrt{1 + c^2/a})$",
    "$a > 0$, and $c$ is real.",
    formula=lambda a, c, y: erf(y / sqrt(1 + c**2 / a)),
    reference=lambda a, c, y: _mean(lambda x: mp.erf(c * x / mp.sqrt(a) + y)),
    samples=[(2, "-1/2", "1/3 + I/2")],
)
SECH = Lemma(
    "transform of the hyperbolic secant",
    r"$\int e^{bx} / \cosh x \, dx = \pi / \cos(\pi b/2)$",
    r"$\lvert \operatorname{Re} b \rvert < 1$.",
    formula=lambda b: pi / sympy.cos(pi * b / 2),
    reference=lambda b: _over_half_line(lambda x: 2 * mp.cosh(b * x) / mp.cosh(x)),
    samples=[("1/4 + I/2",)],
)
HALF_GAUSSIAN = Lemma(
    "Gaussian integral on a half line",
    r"$\int_0^\infty e^{-ax^2 + bx} dx = \frac12 \sqrt{\pi} a^{-1/2} e^{b^2/4a} "
    r"\operatorname{erfc}(-b/2\sqrt a)$",
    "As for the Gaussian integral.",
    formula=lambda a, b: GAUSSIAN.formula(a, b) * erfc(-b / (2 * sqrt(a))) / 2,
    reference=lambda a, b: along(lambda x: mp.exp(-a * x * x + b * x), a, start=0),
    samples=[("1 + 2*I", "1/2 - I"), ("-2*I", "I")],
)
ERROR_FUNCTION = Lemma(
    "Gaussian integral on an interval",
    r"$\int_u^v e^{-ax^2 + bx} dx = \frac12 \sqrt{\pi} a^{-1/2} e^{b^2/4a} "
    r"\left[\operatorname{erf}(\sqrt a (x - b/2a))\right]_u^v$",
    r"$a \ne 0$.",
    formula=lambda a, b, u, v: (
        GAUSSIAN.formula(a, b)
        * (erf(sqrt(a) * (v - b / (2 * a))) - erf(sqrt(a) * (u - b / (2 * a))))
        / 2
    ),
    reference=lambda a, b, u, v: mp.quad(lambda x: mp.exp(-a * x * x + b * x), [u, v]),
    samples=[(-1, "1/2 - I", -1, 2), ("2*I", 1, 1, "I")],
)
EXPONENTIAL = Lemma(
    "integral of an exponential",
    r"$\int_u^v e^{bx} dx = (e^{bv} - e^{bu})/b$",
    r"$b \ne 0$.",
    formula=lambda b, u, v: (exp(b * v) - exp(b * u)) / b,
    reference=lambda b, u, v: mp.quad(lambda x: mp.exp(b * x), [u, v]),
    samples=[("1/2 - I", -1, 2)],
)
GAMMA = Lemma(
    "gamma integral",
    r"$\int_0^\infty x^s e^{-a x^p} dx = \Gamma((s + 1)/p) a^{-(s + 1)/p} / p$",
    r"$p > 0$, $\operatorname{Re} s > -1$, and $\operatorname{Re} a > 0$. Or $\operatorname{Re} a "
    r"\ge 0$, $a \ne 0$, and $\operatorname{Re} s < p - 1$ or $p = 2$.",
    formula=lambda s, a, p: gamma((s + 1) / p) * a ** (-(s + 1) / p) / p,
    reference=lambda s, a, p: (
        (turn := mp.power(a, -1 / mp.mpf(p)))
        * _over_half_line(lambda y: (turn * y) ** s * mp.exp(-a * (turn * y) ** p))
    ),
    samples=[("1/2 + I", "2 + I", 1), (2, "-I", 2), (0, "I", 3)],
)
PLANE_WAVE = Lemma(
    "integral of a plane wave",
    r"$\int x^n e^{ikx} dx = 2 \pi (-i)^n \delta^{(n)}(k)$",
    "$k$ is real, and is a variable of the distribution.",
    formula=lambda n: 2 * pi * (-I) ** n,
    # Both sides are integrated against exp(k - k^2), whose transform is a Gaussian.
    reference=lambda n: (
        along(lambda x: x**n * mp.sqrt(mp.pi) * mp.exp((1 + 1j * x) ** 2 / 4), 0.25)
        / mp.diff(lambda k: mp.exp(-k - k * k), 0, n)
    ),
    samples=[(0,), (1,), (2,)],
)
RESIDUE = Lemma(
    "residue theorem",
    r"For a rational $R$, each pole of $R(x) e^{ikx}$ adds $i \pi (s + h)$ "
    r"times its residue to the "
    "integral over the line, where $s$ is the sign of $k$ and $h$ that of "
    "the pole's imaginary part",
    r"$k$ is real, and $R = O(x^{-2})$, or $R = O(x^{-1})$ and $k \ne 0$. "
    r"For $k = 0$, $s = 1$. Poles "
    "on the line cancel in the whole integrand.",
    formula=lambda s, h: I * pi * (s + h),
    # With R = 1/(x - ih), the two halves of the line are turned to where the wave decays.
    reference=lambda s, h: (
        sum(
            side
            * turn
            * mp.quad(lambda y, w=turn: mp.exp(1j * s * w * y) / (w * y - 1j * h), [0, 4, 60])
            for side, turn in [(1, mp.mpc(1, s)), (-1, mp.mpc(-1, s))]
        )
        * mp.exp(s * h)
    ),
    samples=[(1, 1), (-1, 1), (-1, -1)],
)
RADIAL = Lemma(
    "radial integral",
    r"$\iint f(x^2 + y^2) dx dy = \pi \int_0^\infty f(u) du$",
    "$f$ decays exponentially.",
    formula=lambda integral: pi * integral,
    reference=lambda integral: along(lambda x: mp.exp(-x * x / integral), 1 / integral) ** 2,
    samples=[("1/3",)],
)
HERMITE_TIMES_X = Lemma(
    "Hermite polynomial times x",
    r"$x H_n(x) = H_{n+1}(x)/2 + n H_{n-1}(x)$",
    "None.",
    formula=lambda n: [sympy.S.Half, n],
    reference=lambda n: _weights(mp.hermite, n, (1, -1)),
    samples=[(1,), (4,)],
)
HERMITE_MEAN = Lemma(
    "Gaussian mean of a Hermite polynomial",
    r"$\pi^{-1/2} \int e^{-x^2} H_n(cx + y) dx = g^n H_n(y/g)$, where $g^2 = 1 - c^2$; for $g = 0$ "
    "it is $(2y)^n$",
    _NATURAL,
    formula=lambda n, y, g: (2 * y) ** n if g == 0 else g**n * hermite(n, y / g),
    reference=lambda n, y, g: _mean(lambda x: mp.hermite(n, mp.sqrt(1 - g * g) * x + y)),
    samples=[(3, "1/2 + I", "-I"), (4, "1/3", 0)],
)
HERMITE_ORTHOGONALITY = Lemma(
    "Hermite orthogonality",
    r"$\pi^{-1/2} \int e^{-x^2} H_m(x) H_n(x) dx = 2^m m! \delta_{mn}$",
    _NATURAL,
    formula=lambda m, n: 2**m * factorial(m) * KroneckerDelta(m, n),
    reference=lambda m, n: _mean(lambda x: mp.hermite(m, x) * mp.hermite(n, x)),
    samples=[(3, 3), (0, 2)],
)
HERMITE_OVERLAP = Lemma(
    "overlap of shifted Hermite polynomials",
    r"$\pi^{-1/2} \int e^{-x^2} H_m(x + y) H_n(x + z) dx = 2^n m! z^{n-m} L_m^{n-m}(-2yz)$",
    r"$m \le n$ are natural numbers.",
    formula=lambda m, n, y, z: (
        2**n * factorial(m) * z ** (n - m) * assoc_laguerre(m, n - m, -2 * y * z)
    ),
    reference=lambda m, n, y, z: _mean(lambda x: mp.hermite(m, x + y) * mp.hermite(n, x + z)),
    samples=[(2, 3, "1/2 + I", "-1/3")],
)
LAGUERRE_TIMES_X = Lemma(
    "Laguerre polynomial times x",
    r"$x L_n^a = -(n + 1) L_{n+1}^a + (2n + a + 1) L_n^a - (n + a) L_{n-1}^a$",
    "A polynomial of negative degree is 0.",
    formula=lambda n, a: [-n - 1, 2 * n + a + 1, -n - a],
    reference=lambda n, a: _weights(lambda m, x: mp.laguerre(m, a, x), n, (1, 0, -1)),
    samples=[(3, "1/2")],
)
LAGUERRE_ORTHOGONALITY = Lemma(
    "Laguerre orthogonality",
    r"$\int_0^\infty x^a e^{-x} L_m^a(x) L_n^a(x) dx = \Gamma(m + a + 1) \delta_{mn} / m!$",
    _NATURAL + r" $\operatorname{Re} a > -1$.",
    formula=lambda m, n, a: gamma(m + a + 1) / factorial(m) * KroneckerDelta(m, n),
    reference=lambda m, n, a: _over_half_line(
        lambda x: x**a * mp.exp(-x) * mp.laguerre(m, a, x) * mp.laguerre(n, a, x)
    ),
    samples=[(2, 2, "1/2"), (1, 2, 1)],
)
LAGUERRE_LAPLACE = Lemma(
    "Laplace transform of a Laguerre polynomial",
    r"$\int_0^\infty x^a e^{-px} L_n^a(cx) dx = \Gamma(n + a + 1) (p - c)^n p^{-n-a-1} / n!$",
    _NATURAL + r" $\operatorname{Re} a > -1$ and $\operatorname{Re} p > 0$.",
    formula=lambda n, a, c, p: gamma(n + a + 1) / factorial(n) * (p - c) ** n / p ** (n + a + 1),
    reference=lambda n, a, c, p: _over_half_line(
        lambda x: x**a * mp.exp(-p * x) * mp.laguerre(n, a, c * x)
    ),
    samples=[(3, "1/2", 2, "1 + I/3")],
)
AIRY = Lemma(
    "Airy's integral",
    r"$\int e^{i k^3 x^3/3 - ax^2 + bx} dx = (2\pi/k) e^{2a^3/3k^6 - iab/k^3} "
    r"\operatorname{Ai}(a^2/k^4 - ib/k)$",
    r"$k > 0$. $\operatorname{Re} a > 0$, or $a$ and $b$ are imaginary.",
    formula=lambda k, a, b: (
        2 * pi / k * exp(2 * a**3 / (3 * k**6) - I * a * b / k**3) * airyai(a**2 / k**4 - I * b / k)
    ),
    # The two halves of the line are turned upwards, to where the cubic term decays.
    reference=lambda k, a, b: sum(
        side
        * turn
        * mp.quad(
            lambda s, w=turn: mp.exp(1j * (k * w * s) ** 3 / 3 - a * (w * s) ** 2 + b * w * s),
            [0, 2, 8],
        )
        for side, turn in [(1, mp.expjpi(mp.mpf(1) / 6)), (-1, mp.expjpi(mp.mpf(5) / 6))]
    ),
    samples=[("3/2", "1/2 + I/3", "1 - I"), (1, 0, "I/2")],
)
AIRY_GAUSSIAN = Lemma(
    "Airy function times a Gaussian",
    r"$\int e^{-ax^2 + bx} \operatorname{Ai}(cx + d) dx = \sqrt\pi a^{-1/2} "
    r"e^{b^2/4a + sy + 2s^3/3} "
    r"\operatorname{Ai}(y + s^2)$, with $s = c^2/4a$ and $y = d + bc/2a$",
    r"$c \ne 0$ and $d$ are real. $\operatorname{Re} a > 0$; or $\operatorname{Re} a \ge 0$, "
    r"$a \ne 0$ and $\operatorname{Re} b/c \ge 0$.",
    formula=lambda a, b, c, d: (
        GAUSSIAN.formula(a, b)
        * exp((s := c**2 / (4 * a)) * (y := d + b * c / (2 * a)) + 2 * s**3 / 3)
        * airyai(y + s**2)
    ),
    reference=lambda a, b, c, d: along(
        lambda x: mp.exp(-a * x * x + b * x) * mp.airyai(c * x + d), a, 8
    ),
    samples=[("2 - 3*I", "1/3", "-1/2", "1/4")],
)
AIRY_LAPLACE = Lemma(
    "Airy function times an exponential",
    r"$\int e^{bx} \operatorname{Ai}(cx + d) dx = e^{b^3/3c^3 - bd/c} / \lvert c \rvert$",
    r"$c \ne 0$ and $d$ are real, and $\operatorname{Re} b/c \ge 0$.",
    formula=lambda b, c, d: exp(b**3 / (3 * c**3) - b * d / c) / Abs(c),
    reference=lambda b, c, d: along(lambda x: mp.exp(b * x) * mp.airyai(c * x + d), 1, 12, -6),
    samples=[("4 + I", 2, "1/4")],
)
BESSEL_INTEGRAL = Lemma(
    "Bessel's integral",
    r"$\int_0^{2\pi} e^{z \cos x + inx} dx = 2 \pi i^n J_n(-iz) = 2 \pi I_n(z)$",
    "$n$ is an integer.",
    formula=lambda n, z: [2 * pi * I**n * sympy.besselj(n, -I * z), 2 * pi * sympy.besseli(n, z)],
    reference=lambda n, z: (
        2 * [mp.quad(lambda x: mp.exp(z * mp.cos(x) + 1j * n * x), [0, mp.pi, 2 * mp.pi])]
    ),
    samples=[(3, "2*I"), (-1, "1 - I")],
)
HANKEL = Lemma(
    "Hankel transform of a Gaussian",
    r"$\int_0^\infty x^{n+1} e^{-ax^2} J_n(kx) dx = k^n (2a)^{-n-1} e^{-k^2/4a}$",
    r"$\operatorname{Re} n > -1$. $\operatorname{Re} a > 0$; or $\operatorname{Re} a \ge 0$, "
    r"$a \ne 0$ and $k$ is real.",
    formula=lambda n, a, k: k**n * (2 * a) ** (-n - 1) * exp(-(k**2) / (4 * a)),
    reference=lambda n, a, k: along(
        lambda x: x ** (n + 1) * mp.exp(-a * x * x) * mp.besselj(n, k * x), a, start=0
    ),
    samples=[(1, "1 - 2*I", "3/2"), (0, "I", -1)],
)
