"""Derivatives, limits and distributions."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import mpmath as mp
import sympy
from sympy import Abs, exp, factorial, hermite, pi

from symmt.proof.lemmas.lemma import Lemma


def _test_function(x: Any) -> Any:
    return mp.exp(x - x * x)


def _against_peak(f: Callable[[Any], Any], order: int = 0, slope: Any = 1) -> Any:
    """The integral of f(x) against a derivative of a narrow Gaussian of slope * x."""
    with mp.workdps(20 + 8 * order):
        width = mp.mpf(10) ** -8  # the error is of second order in it

        def integrand(s: Any) -> Any:
            peak = mp.hermite(order, s) * mp.exp(-s * s) / (-width) ** order / mp.sqrt(mp.pi)
            return f(width * s / slope) * peak / abs(slope)

        return mp.quad(integrand, [-10, -3, 3, 10], method="gauss-legendre")


TAYLOR = Lemma(
    "Taylor's theorem",
    r"$f(c + h) = \sum_{k<n} f^{(k)}(c) h^k/k! + O(h^n)$",
    "$f$ is analytic at $c$. An undefined function is taken to be smooth.",
    formula=lambda c: [
        sympy.atan(x := sympy.Dummy()).diff(x, k).subs(x, c) / factorial(k) for k in range(4)
    ],
    reference=lambda c: mp.taylor(mp.atan, c, 3),
    samples=[("1/2",)],
)
EXPONENTIAL_DECAY = Lemma(
    "exponential decay",
    r"$x^n e^{-c x^p} \to 0$ as $x \to \infty$",
    r"$p > 0$ and $\operatorname{Re} c > 0$.",
    formula=lambda n, c, p: sympy.S.Zero,
    reference=lambda n, c, p: (x := mp.mpf(10) ** 12) ** n * mp.exp(-c * x**p),
    samples=[(50, "1/10 + I", "1/2")],
)
ATAN_AT_INFINITY = Lemma(
    "inverse tangent of a large argument",
    r"$\arctan x = s \pi/2 - \arctan(1/x)$",
    "$x$ is real, with the sign $s$.",
    formula=lambda s, x: s * pi / 2 - sympy.atan(1 / x),
    reference=lambda s, x: mp.atan(x),
    samples=[(1, 3), (-1, "-1/2")],
)
ERF_AT_INFINITY = Lemma(
    "error function of a large argument",
    r"$\operatorname{erf} z = s + O(e^{-z^2}/z)$",
    r"$z$ tends to infinity in a direction whose real part has the sign $s$.",
    formula=sympy.Integer,
    reference=lambda s: mp.erf(s * mp.mpc(1, 1) * 10**14),
    samples=[(1,), (-1,)],
)
LEIBNIZ = Lemma(
    "differentiation under the sign",
    r"$\frac{d}{dt} \int_u^v f dx = \int_u^v \partial_t f dx + f(v) v' - f(u) u'$",
    "$f$ is smooth. On an infinite range it decays exponentially, or it holds an undefined "
    "function, which is taken to decay fast enough.",
    formula=lambda t: (
        sympy.Integral(exp(-(s := sympy.Dummy()) * (x := sympy.Dummy()) ** 3), (x, s, s**2))
        .diff(s)
        .subs(s, t)
        .evalf(20)
    ),
    reference=lambda t: mp.diff(lambda s: mp.quad(lambda x: mp.exp(-s * x**3), [s, s * s]), t),
    samples=[("1/2",)],
)
RODRIGUES = Lemma(
    "Rodrigues's formula",
    r"$\partial_x^n e^{-c^2 x^2} = (-c)^n H_n(cx) e^{-c^2 x^2}$",
    "$n$ is a natural number.",
    formula=lambda n, c, x: (-c) ** n * hermite(n, c * x),
    reference=lambda n, c, x: mp.diff(lambda y: mp.exp(c * c * (x * x - y * y)), x, n),
    samples=[(3, "1 + I", "1/3"), (4, -2, "1/2")],
)
DERIVATIVE_OF_POWER = Lemma(
    "Rodrigues's formula for Laguerre",
    r"$\partial_x^n (x^s e^{bx}) = n! x^{s-n} e^{bx} L_n^{s-n}(-bx)$",
    "$n$ is a natural number.",
    formula=lambda n, s, b, x: (
        factorial(n) * x ** (s - n) * exp(b * x) * sympy.assoc_laguerre(n, s - n, -b * x)
    ),
    reference=lambda n, s, b, x: mp.diff(lambda y: y**s * mp.exp(b * y), x, n),
    samples=[(3, "7/2", "-1 + I", "1/3"), (2, "1/2", 0, 2)],
)
SIFTING = Lemma(
    "sifting",
    r"$\int f(x) \delta(x - c) dx = f(c)$",
    "$c$ is inside the range, and $f$ is continuous there.",
    formula=lambda c: exp(c - c**2),
    reference=lambda c: _against_peak(lambda x: _test_function(x + c)),
    samples=[("1/3",)],
)
TIMES_DELTA = Lemma(
    "function times a delta",
    r"$x^k \delta^{(n)}(x) = (-1)^k \frac{n!}{(n - k)!} \delta^{(n-k)}(x)$, "
    r"applied to each term of "
    "the function's Taylor series",
    "The function has the same Taylor series from both sides, up to the order $n$.",
    formula=lambda n, k: (-1) ** k * sympy.ff(n, k),
    reference=lambda n, k: (
        _against_peak(lambda x: x**k * _test_function(x), n) / _against_peak(_test_function, n - k)
    ),
    samples=[(1, 1), (2, 1)],
)
SCALED_DELTA = Lemma(
    "delta of a function",
    r"$\delta^{(n)}(ax) = \delta^{(n)}(x) / (a^n \lvert a \rvert)$, and for "
    r"$n = 0$ likewise at each "
    "simple root of a polynomial",
    r"$a \ne 0$ is real.",
    formula=lambda a, n: 1 / (a**n * Abs(a)),
    reference=lambda a, n: _against_peak(_test_function, n, a) / _against_peak(_test_function, n),
    samples=[(-2, 0), (-3, 1)],
)
JUMP = Lemma(
    "derivative of a jump",
    r"A jump at $c$ adds $(f(c+) - f(c-)) \delta(x - c)$ to the derivative",
    "Both limits are finite.",
    formula=lambda above, below: above - below,
    reference=lambda above, below: (
        -sum(
            height * mp.quad(lambda x: (1 - 2 * x) * _test_function(x), ends)
            for height, ends in [(below, [-9, -2, 0]), (above, [0, 2, 9])]
        )
    ),
    samples=[(3, "1/2")],
)
NASCENT_DELTA = Lemma(
    "peak that tends to a delta",
    r"$f_t(x) \to m \delta(x - c)$ if the Fourier transform of $f_t$ tends to $m e^{-ikc}$",
    r"The transforms are bounded, and $m \ne 0$.",
    formula=lambda m: m,
    reference=lambda m: _against_peak(lambda x: m * _test_function(x)),
    samples=[("2 + I",)],
)
AIRY_AT_INFINITY = Lemma(
    "Airy function of a large argument",
    r"$\operatorname{Ai}(x)$ and $\operatorname{Ai}'(x)$ fall faster than any power of $x$",
    r"$x \to +\infty$.",
    formula=lambda n: [0, 0],
    reference=lambda n: [1000**n * mp.airyai(1000, derivative=k) for k in (0, 1)],
    samples=[(50,)],
)
HERMITE_AT_INFINITY = Lemma(
    "Hermite polynomial of a large argument",
    r"$H_n(z) = (2z)^n (1 + O(z^{-2}))$",
    "$n$ is a natural number.",
    formula=lambda n, z: (2 * z) ** n,
    reference=mp.hermite,
    samples=[(5, "-10**7"), (4, "10**7*I")],
)
STIRLING = Lemma(
    "Stirling's series",
    r"$\log \Gamma(x) = (x - 1/2) \log x - x + \log \sqrt{2\pi} + 1/12x - 1/360x^3 + O(x^{-5})$",
    r"$x \to +\infty$.",
    formula=lambda x: (
        (x - sympy.S.Half) * sympy.log(x)
        - x
        + sympy.log(2 * pi) / 2
        + 1 / (12 * x)
        - 1 / (360 * x**3)
    ),
    reference=mp.loggamma,
    samples=[(40,)],
)
