"""Elementary functions and error functions."""

from __future__ import annotations

from typing import Any

import mpmath as mp
import sympy
from sympy import Abs, I, erf, exp, log, pi, sqrt

from symmt.proof.lemmas.lemma import Lemma

# In each quadrant, and on the cuts along both axes.
_PLANE = [(z,) for z in ("1/3", 2, -2, "2*I", "-2*I", "1 + 2*I", "-1 + I/2", "-3 - I", "1/2 - 3*I")]
# For each bounded function of a real argument: the bound on its modulus, and whether it is reached.
BOUNDED = {
    sympy.sin: (1, True),
    sympy.cos: (1, True),
    sympy.tanh: (1, False),
    sympy.erf: (1, False),
    sympy.atan: (pi / 2, False),
}


def _definition(name: str, statement: str, formula: Any, reference: Any) -> Lemma:
    """A formula for a function of one variable, which holds in the whole plane."""
    return Lemma(name, statement, "None.", formula, reference, _PLANE)


def _erf(z: Any) -> Any:
    return erf(z, evaluate=False)  # SymPy would turn erf(iz) back into erfi(z)


EULER = _definition(
    "Euler's formula",
    r"$\cos z = (e^{iz} + e^{-iz})/2$, $\sin z = (e^{iz} - e^{-iz})/2i$, "
    r"and likewise for the other "
    "trigonometric and hyperbolic functions",
    lambda z: [(exp(I * z) + exp(-I * z)) / 2, (exp(I * z) - exp(-I * z)) / (2 * I)],
    lambda z: [mp.cos(z), mp.sin(z)],
)
REAL_PART = Lemma(
    "real part",
    r"$\operatorname{Re} z = (z + \bar z)/2$",
    "None.",
    formula=lambda z, bar: (z + bar) / 2,
    reference=lambda z, bar: mp.re(z),
    samples=[("1 + 2*I", "1 - 2*I")],
)
IMAGINARY_PART = Lemma(
    "imaginary part",
    r"$\operatorname{Im} z = (z - \bar z)/2i$",
    "None.",
    formula=lambda z, bar: (z - bar) / (2 * I),
    reference=lambda z, bar: mp.im(z),
    samples=[("1 + 2*I", "1 - 2*I")],
)
CONJUGATE = Lemma(
    "conjugate of a power",
    r"$\overline{z^a} = \bar z^{\bar a}$ and $\overline{\log z} = \log \bar z$",
    "$z$ is not a negative number, or for the power, $a$ is an integer.",
    formula=lambda z, a: [z.conjugate() ** a.conjugate(), log(z.conjugate())],
    reference=lambda z, a: [mp.conj(mp.power(z, a)), mp.conj(mp.log(z))],
    samples=[("-3 + I/10", "1/2"), ("-I", "1/3 + I")],
)
LOGARITHM_OF_PRODUCT = Lemma(
    "logarithm of a product",
    r"$\log ab = \log a + \log b + 2 \pi i k$, and so for roots and for more factors",
    r"$k$ is the only integer for which $\operatorname{arg} ab - "
    r"\operatorname{arg} a - \operatorname{arg} b = 2 \pi k$ fits the known ranges "
    "of the arguments.",
    formula=lambda a, b, k: log(a) + log(b) + 2 * pi * I * k,
    reference=lambda a, b, k: mp.log(a * b),
    samples=[("1 + 5*I", "2 + 9*I", 0), ("-1 + I", "2*I", -1), ("-I", "-I", 1)],
)
ARGUMENT = _definition(
    "argument",
    r"$\operatorname{arg} z = -i (\log z - \log \lvert z \rvert)$, and "
    r"$\operatorname{atan2}(y, x) = \operatorname{arg}(x + iy)$",
    lambda z: -I * (log(z) - log(Abs(z))),
    mp.arg,
)
ASIN = _definition(
    "inverse sine",
    r"$\arcsin z = -i \log(iz + \sqrt{1 - z^2})$",
    lambda z: -I * log(I * z + sqrt(1 - z**2)),
    mp.asin,
)
ACOS = _definition(
    "inverse cosine",
    r"$\arccos z = \pi/2 + i \log(iz + \sqrt{1 - z^2})$",
    lambda z: pi / 2 + I * log(I * z + sqrt(1 - z**2)),
    mp.acos,
)
ATAN = _definition(
    "inverse tangent",
    r"$\arctan z = i (\log(1 - iz) - \log(1 + iz))/2$",
    lambda z: I * (log(1 - I * z) - log(1 + I * z)) / 2,
    mp.atan,
)
ASINH = _definition(
    "inverse hyperbolic sine",
    r"$\operatorname{arsinh} z = \log(z + \sqrt{z^2 + 1})$",
    lambda z: log(z + sqrt(z**2 + 1)),
    mp.asinh,
)
ACOSH = _definition(
    "inverse hyperbolic cosine",
    r"$\operatorname{arcosh} z = \log(z + \sqrt{z + 1} \sqrt{z - 1})$",
    lambda z: log(z + sqrt(z + 1) * sqrt(z - 1)),
    mp.acosh,
)
ATANH = _definition(
    "inverse hyperbolic tangent",
    r"$\operatorname{artanh} z = (\log(1 + z) - \log(1 - z))/2$",
    lambda z: (log(1 + z) - log(1 - z)) / 2,
    mp.atanh,
)
ERFC = _definition(
    "complementary error function",
    r"$\operatorname{erfc} z = 1 - \operatorname{erf} z$",
    lambda z: 1 - _erf(z),
    mp.erfc,
)
ERFI = _definition(
    "imaginary error function",
    r"$\operatorname{erfi} z = -i \operatorname{erf} iz$",
    lambda z: -I * _erf(I * z),
    mp.erfi,
)
FRESNEL = _definition(
    "Fresnel's functions",
    r"$C(z) \pm i S(z) = \frac{1 \pm i}{2} \operatorname{erf}\left(\frac{1 "
    r"\mp i}{2} \sqrt\pi z\right)$",
    lambda z: [
        sum(
            unit**k * (1 + unit) / 4 * (-1) ** k * _erf((1 - unit) * sqrt(pi) * z / 2)
            for unit in (I, -I)
        )
        for k in (0, 1)
    ],
    lambda z: [mp.fresnelc(z), mp.fresnels(z)],
)
BOUNDS = Lemma(
    "bounded functions",
    r"$\sin x$ and $\cos x$ lie in $[-1, 1]$; $\tanh x$, $\operatorname{erf} x$ and "
    r"$(2/\pi) \arctan x$ lie in $(-1, 1)$; $\cosh x \ge 1$",
    "$x$ is real.",
    formula=lambda x: [Abs(bound - Abs(f(x))) for f, (bound, _) in BOUNDED.items()],
    reference=lambda x: [b - abs(getattr(mp, f.__name__)(x)) for f, (b, _) in BOUNDED.items()],
    samples=[("-3/2",), (0,), (3,), (40,)],
)
