"""From the integral to the series in one dimension: Eqs. 23 to 31."""

from typing import Any

from _notation import (
    A,
    B,
    C,
    G,
    Lambda,
    Q,
    S,
    by_the_integral,
    derivative_at,
    for_each_sign,
    k,
    momentum,
    over_the_line,
    psi,
    q,
    sides,
)  # fmt: skip
from sympy import (
    Expr,
    I,
    Rational,
    Sum,
    Symbol,
    binomial,
    exp,
    factorial,
    gamma,
    oo,
    pi,
    sqrt,
    symbols,
)  # fmt: skip

import symmt as mt
from symmt.proof import claim, erratum
from symmt.symbolic import image, series
from symmt.symbolic.pseudodifferential import term_ratio

u, s = symbols("u s", real=True)
L = Symbol("Lambda", real=True, nonzero=True)
m, n = symbols("m n", integer=True, nonnegative=True)
half = Rational(1, 2)
mode = exp(I * k * q)


def derivative(f: Expr, order: int) -> Expr:
    """psi^(n)(Q/A)."""
    return derivative_at(f, [q], [order], [Q / A])


def derivative_of_the_mode(order: Expr) -> Expr:
    """The same for the mode, at any order."""
    return (I * k) ** order * mode.subs(q, Q / A)


def polynomial(degree: int) -> Expr:
    return sum(c * q**power for power, c in enumerate(symbols(f"c:{degree + 1}")))


def fresnel(f: Any) -> Expr:
    """The integral of exp(i u^2 / Lambda) f(u)."""
    return over_the_line(exp(I * u**2 / L) * f, u)


def moment(n: Any, L: Any) -> Expr:
    """The last line of Eq. 27."""
    return L**n / I**n * sqrt(pi * L * I) * gamma(half) / gamma(half - n)


def series_on_the_mode(A: Expr, B: Expr) -> Expr:
    """Eq. 29a."""
    terms = (I * (2 * B / A) / 4) ** n / factorial(n) * (I * k) ** (2 * n)
    return exp(I * C / (2 * A) * Q**2) / sqrt(A) * Sum(terms, (n, 0, oo)) * mode.subs(q, Q / A)


def exponential_on_the_mode(A: Expr, B: Expr) -> Expr:
    """Eq. 29b."""
    multiplier = exp(I * (2 * B / A) / 4 * mode.diff(q, 2) / mode)
    return exp(I * C / (2 * A) * Q**2) / sqrt(A) * multiplier * mode.subs(q, Q / A)


def first_order_nimt(f: Expr, A: Expr = A, B: Expr = B) -> Expr:
    """Eq. 31."""
    bracket = f + I * B / (2 * A) * f.diff(q, 2)
    return exp(I * C / (2 * A) * Q**2) / sqrt(A) * bracket.subs(q, Q / A)


@claim("23", "Taylor's series about Q/A, for every power q^m and every Fourier mode")
def taylor() -> Any:
    of_the_power = Sum(binomial(m, n) * u**n * (Q / A) ** (m - n), (n, 0, m))
    of_the_mode = Sum(u**n / factorial(n) * derivative_of_the_mode(n), (n, 0, oo))
    return [of_the_power, of_the_mode], [(Q / A + u) ** m, mode.subs(q, Q / A + u)]


@claim("24", "the integral may be taken term by term, for every Fourier mode")
def term_by_term() -> Any:
    def term(power: Expr) -> Expr:
        return derivative_of_the_mode(power) / factorial(power) * fresnel(u**power)

    even_and_odd = Sum(term(2 * n), (n, 0, oo)) + Sum(term(2 * n + 1), (n, 0, oo))
    return even_and_odd, fresnel(mode.subs(q, Q / A + u))


@claim("25", "no odd power contributes")
def parity() -> Any:
    return fresnel(u ** (2 * n + 1)), 0


@claim("26", "each derivative in s brings down u^2 / (-i Lambda), for every n by induction")
def derivatives_in_s() -> Any:
    f = exp(I * s * u**2 / L)
    printed = (-I * L) ** -n * (u**2) ** n * f
    return [printed.subs(n, 0), printed.subs(n, n + 1)], [f, printed.diff(s)]


@claim("27", "the Gaussian moments, for every n and both signs of Lambda")
def moments() -> Any:
    return moment(n, L), fresnel(u ** (2 * n))


@claim("27", "they are the integrals along the path of steepest descent, which converge absolutely")
def moments_by_steepest_descent() -> Any:
    size = Symbol("lambda", positive=True)
    decaying = over_the_line(s ** (2 * n) * exp(-(s**2) / size), s)
    rays = {sign * size: exp(sign * I * pi / 4) for sign in (1, -1)}  # u = ray s
    return sides((moment(n, L), ray ** (2 * n + 1) * decaying) for L, ray in rays.items())


@erratum("28", "the exponent must be i u^2 / Lambda, not i Lambda u^2; here on each Fourier mode")
def summed_moments() -> Any:
    shifted = mode.subs(q, Q / A + u)
    right_side = Sum(moment(n, L) / gamma(2 * n + 1) * derivative_of_the_mode(2 * n), (n, 0, oo))
    return over_the_line(exp(I * L * u**2) * shifted, u), fresnel(shifted), right_side


@claim("29a", "the coefficients of Eq. 28 are (i Lambda / 4)^n / n!, and they are the library's")
def coefficients() -> Any:
    derived = moment(n, L) / (gamma(2 * n + 1) * sqrt(pi * L * I))
    printed = (I * L / 4) ** n / factorial(n)
    ratios = [c.subs(n, n + 1) / c for c in (printed, derived)]
    return [printed.subs(n, 0), *ratios], [derived.subs(n, 0), *[L * term_ratio(n + 1)] * 2]


@claim("29a", "on each Fourier mode, the series sums to the integral of Eq. 20, for any real A")
def summed_series() -> Any:
    return for_each_sign(series_on_the_mode, mode)


@claim(
    "29a",
    "the library's series is the printed one, and equals the integral of Eq. 20",
    scope="for A > 0; to order 4, and for the integral on every polynomial of degree 6",
)
def library_series() -> Any:
    terms = ((I * Lambda / 4) ** n / factorial(n) * derivative(psi(q), 2 * n) for n in range(5))
    return (
        [exp(I * G * Q**2) / sqrt(A) * sum(terms), by_the_integral(polynomial(6))],
        [series(psi(q), S, q, Q, order=4), series(polynomial(6), S, q, Q, order=3)],
    )


@claim("29b", "on each Fourier mode it is the integral of Eq. 20; the sign is - only if A, B < 0")
def symbolic_form() -> Any:
    return for_each_sign(exponential_on_the_mode, mode)


@claim("29b", "for A > 0, it is the library's image of each Fourier mode, with the + sign")
def symbolic_form_in_the_library() -> Any:
    return exponential_on_the_mode(A, B), image(mode, S, q, Q)


@claim("30", "on each Fourier mode, the three factors give the integral of Eq. 20, for any real A")
def operator_form() -> Any:
    def operator(A: Expr, B: Expr) -> Expr:
        drifted = exp(-I * (2 * B / A) / 4 * momentum(momentum(mode, q), q) / mode) * mode
        return (exp(I / 2 * A * C * q**2) * drifted).subs(q, Q / A) / sqrt(A)

    return for_each_sign(operator, mode)


@claim("30", "for A > 0, S is a drift by Lambda / 2, a chirp A C and a dilation, with the + sign")
def factors_in_the_group() -> Any:
    product = mt.dilation(A) @ mt.chirp(A * C) @ mt.drift(Lambda / 2)
    return [product.matrix, product.sign], [S.matrix, S.sign]


@claim("31", "on cubics the first-order NIMT is the integral of Eq. 20, for any real A")
def first_order_is_exact_on_cubics() -> Any:
    return for_each_sign(lambda A, B: first_order_nimt(polynomial(3), A, B), polynomial(3))


@claim("31", "for A > 0, it is the library's first order, with the + sign")
def first_order() -> Any:
    return first_order_nimt(psi(q)), series(psi(q), S, q, Q, order=1)
