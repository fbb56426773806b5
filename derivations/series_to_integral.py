"""From the series back to the integral, for any N: Appendix B."""

from typing import Any

from _any_dimension import (
    FACTS,
    A,
    B,
    Lambda,
    N,
    at,
    dot,
    k,
    kernel,
    mode,
    over_all,
    p,
    packet,
    prefactor,
    transform,
    u,
    up_to_the_sign,
    x,
    y,
)  # fmt: skip
from sympy import (
    Determinant,
    Expr,
    I,
    Identity,
    Integral,
    Rational,
    Subs,
    Symbol,
    ZeroMatrix,
    exp,
    oo,
    pi,
    prod,
    sqrt,
    symbols,
)

from symmt.proof import claim, erratum

# u is the paper's q'.
one, zero = Identity(N), ZeroMatrix(N, N)


def spectrum(f: Expr) -> Expr:
    """Eq. B2b."""
    return over_all(f * exp(-I * dot(x, p)), x)


@claim(
    "B1",
    "on every Fourier mode it is the integral of Eq. 20, up to the sign; "
    "the delta function is a Gaussian whose variance s goes to 0",
    given=FACTS,
)
def sifting() -> Any:
    s = Symbol("s", positive=True)
    delta = exp(-dot(u - A.I * y, u - A.I * y) / (2 * s)) / ((2 * pi) ** (N / 2) * s ** (N / 2))
    drifted = exp(I / 4 * dot(I * k, Lambda, I * k)) * mode(u)
    return up_to_the_sign(
        prefactor() * Subs(over_all(delta * drifted, u), s, 0), transform(mode(x))
    )


@claim("B2a", "the inverse Fourier transform restores every packet", given=FACTS)
def inverse_fourier_transform() -> Any:
    return over_all(spectrum(packet(x)) * exp(I * dot(y, p)), p) / (2 * pi) ** N, packet(y)


@claim("B2b", "on every packet it is (2 pi i)^(N/2) times the quarter turn", given=FACTS)
def fourier_transform() -> Any:
    return at(spectrum(packet(x)), p, y), (2 * pi * I) ** (N / 2) * transform(
        packet(x), zero, one, zero
    )


@claim("B3", "on every packet the triple integral is Eq. 20, up to the sign", given=FACTS)
def triple_integral() -> Any:
    # The integral over q' is that of Eq. B1, which sets q' = A^-1 Q.
    inner = over_all(packet(x) * exp(-I / 4 * dot(p, Lambda, p) + I * dot(u - x, p)), x, p)
    return up_to_the_sign(prefactor() * at(inner, u, A.I * y) / (2 * pi) ** N, transform(packet(x)))


@erratum(
    "B4",
    "the phase must be exp(-i pi signature(Lambda) / 4); principal roots give it for Lambda > 0, "
    "but have the wrong sign if one or two eigenvalues are negative",
    scope="for N = 1 and 2 and every signature",
)
def gaussian_integral_over_p() -> Any:
    sizes, shifts, p = (
        symbols("b1:3", positive=True),
        symbols("x1:3", real=True),
        Symbol("p", real=True),
    )
    printed, corrected, truth = {}, {}, {}
    for signs in (1,), (1, 1), (-1,), (1, -1), (-1, -1):
        # In the eigenbasis of A^-1 B = Lambda / 2.
        axes = [(sign * b, x) for sign, b, x in zip(signs, sizes, shifts, strict=False)]
        det, half_N = prod(b for b, _ in axes), Rational(len(signs), 2)
        chirp, key = exp(sum(I / 2 * x**2 / b for b, x in axes)), f"signs {signs}"
        printed[key] = (-2 * pi * I) ** half_N / sqrt(det) * chirp
        corrected[key] = (2 * pi) ** half_N * exp(-I * pi * sum(signs) / 4) / sqrt(abs(det)) * chirp
        truth[key] = prod(
            Integral(exp(-I / 2 * b * p**2 + I * x * p), (p, -oo, oo)) for b, x in axes
        )
    return printed, corrected, truth


@claim("B4", "up to the sign it holds as printed, and gives the kernel of Eq. 20", given=FACTS)
def same_kernel() -> Any:
    step = A.I * y - x
    integral = over_all(exp(-I / 4 * dot(p, Lambda, p) + I * dot(step, p)), p)
    printed = (
        (-2 * pi * I) ** (N / 2) / sqrt(Determinant(A.I * B)) * exp(I / 2 * dot(step, B.I, A, step))
    )
    return [printed**2, (prefactor() * printed / (2 * pi) ** N) ** 2], [integral**2, kernel() ** 2]
