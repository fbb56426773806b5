"""Magnification and the d-instability: Eqs. 41 to 50."""

from typing import Any

import mpmath
from _notation import A, B, C, Q, S, for_each_sign, q, sides
from sympy import (
    Abs,
    Expr,
    Function,
    I,
    Matrix,
    Max,
    Ne,
    O,
    Product,
    Rational,
    Sum,
    Symbol,
    binomial,
    exp,
    eye,
    factorial,
    floor,
    gamma,
    lambdify,
    log,
    prod,
    sqrt,
    symbols,
    uppergamma,
)  # fmt: skip

from symmt.proof import claim, erratum
from symmt.symbolic import (
    amplification,
    growth_rate,
    image,
    magnification,
    magnification_along,
    q_pochhammer,
    series,
    stable_set,
    stable_stretch,
    stencil,
    stencil_norm,
)  # fmt: skip

kappa, w = symbols("kappa w")
x, y = symbols("x y", real=True)
h, k = symbols("h k", positive=True)
K, j, m, n = symbols("K j m n", integer=True, nonnegative=True)
mode = exp(kappa * q)


def exact(A: Expr = A, B: Expr = B, kappa: Expr = kappa) -> Expr:
    """Eq. 41."""
    return exp(I * C / (2 * A) * Q**2) / sqrt(A) * exp(I * B / (2 * A) * kappa**2 + kappa * Q / A)


truncated = (1 + I * B / (2 * A) * kappa**2) / sqrt(A) * exp(I * C / (2 * A) * Q**2 + kappa * Q / A)


def iterated(steps: list[tuple[Expr, Expr]], order: int = 1) -> Expr:
    """The library's series, applied for each (A, B), with the chirp neglected as in the paper."""
    f = mode
    for a, b in steps:
        f = series(f, Matrix([[a, b], [0, 1 / a]]), q, q, order)
    return f


def by_induction(factor: Any, stretch: Any, a: Expr, b: Expr) -> Any:
    """That after any K steps the mode has this factor and this stretch. Step K + 1 has a and b."""
    printed = [factor(steps) * mode.subs(q, q / stretch(steps)) for steps in (0, K + 1)]
    stepped = iterated([(A, B)]).xreplace({A: a, B: b, kappa: kappa / stretch(K)})
    return printed, [mode, factor(K) * stepped]


def noise_term(n: Any, norm: Expr) -> Expr:
    """A term of Eq. 48, from the norm of the difference of order 2n."""
    return norm / h ** (2 * n) * Abs(B / (2 * A)) ** n / factorial(n) / sqrt(Abs(A))


def slopes(leading: bool) -> list[Expr]:
    """log10 of the growth rate at A = 1, B = 1/2 and h = 1/10, in thousandths."""
    rates = (
        growth_rate(1, Rational(1, 2), Rational(1, 10), m, leading=leading) for m in (1, 2, 3, 4)
    )
    return [floor(1000 * log(rate, 10) + Rational(1, 2)) for rate in rates]


@claim("41", "for imaginary kappa it is the integral of Eq. 20; the sign is - only if A, B < 0")
def exact_by_the_integral() -> Any:
    return for_each_sign(lambda A, B: exact(A, B, I * x), mode.subs(kappa, I * x))


@claim("41", "for complex kappa it starts as the mode, and solves the equation of a drift")
def exact_by_evolution() -> Any:
    drifted = exact(Rational(1)).subs(C, 0)
    return [drifted.subs(B, 0), I * drifted.diff(B)], [mode.subs(q, Q), -drifted.diff(Q, 2) / 2]


@claim("41", "for A > 0, it is the library's image of exp(kappa q), with the + sign")
def exact_image() -> Any:
    return exact(), image(mode, S, q, Q)


@claim("42", "|exp(i w^2/2)| = exp(-Re w Im w): stable in quadrants 1 and 3, unitary on the axes")
def exact_stability() -> Any:
    factor = amplification(x + I * y, order=None)
    return [exp(I * (x + I * y) ** 2 / 2), exp(-2 * x * y)], [factor, factor * factor.conjugate()]


@claim("43", "it is Eq. 41 to first order in B, for any real A")
def truncated_from_the_exact() -> Any:
    return truncated.subs(A, x) + O(B**2), exact(x)


@claim("43", "for A > 0, it is the library's first-order NIMT of exp(kappa q), with the + sign")
def truncated_image() -> Any:
    return truncated, series(mode, S, q, Q)


def growth_of_norm(rate: Expr) -> Expr:
    """By the library's series. The norm of psi(Q/A) is sqrt(A) times that of psi."""
    return Abs(series(mode, S, q, Q).subs(kappa, rate) / exp(rate * Q / A)) * sqrt(A)


@claim("44", "for A > 0, one step multiplies the norm by |1 + i w^2/2|")
def truncated_stability() -> Any:
    printed = 1 + I * w**2 / 2
    growth = Abs(printed.subs(w, (x + I * y) * sqrt(B / A)))
    return [printed, growth], [amplification(w), growth_of_norm(x + I * y)]


@claim(
    "44", "that factor exceeds 1 for every real wavenumber k, unless B or k is 0", given=Ne(B, 0)
)
def real_wavenumbers_grow() -> Any:
    return growth_of_norm(I * Symbol("k", real=True, nonzero=True)) > 1


@erratum(
    "44",
    "the step limit after Eq. 44 must be B/A < 1/(2 kappa^2), not 1/(2 kappa): "
    "only then is the growth at the limit the same for every wavenumber k",
)
def step_limit() -> Any:
    def growth(k: Any, step: Any) -> Expr:
        return Abs(amplification(I * k * sqrt(step)))

    return growth(k, 1 / (2 * k)), growth(k, 1 / (2 * k**2)), growth(1, Rational(1, 2))


@claim(
    "44",
    "beyond the paper: long waves are stable if the order is 0 or 3 modulo 4",
    scope="for orders 1 to 12",
)
def stable_orders() -> Any:
    orders = range(1, 13)
    found = [int(stable_stretch(m).is_positive) for m in orders]
    # Where a stretch ends, the Taylor polynomial of exp(i theta) has the modulus 1.
    ends = [sum((I * stable_stretch(m)) ** n / factorial(n) for n in range(m + 1)) for m in (3, 4)]
    sets = [[stable_set(m).inf, stable_set(m).measure] for m in (1, 3, 4)]
    expected = [int(m % 4 in (0, 3)) for m in orders]
    return (
        [expected, [1, 1], [[0, stable_stretch(m)] for m in (1, 3, 4)]],
        [found, [end * end.conjugate() for end in ends], sets],
    )


@claim("45", "the factor over any number of unequal steps with A_n > 0, by induction")
def unequal_steps() -> Any:
    # P(n) is the product of A_1 to A_n, which gives every sequence of them.
    P, b = Function("P", positive=True), Function("B", real=True)

    def a(n: Any) -> Expr:
        return P(n) / P(n - 1)

    def factor(K: Any) -> Expr:
        growth = 1 + I * b(n) / (2 * a(n)) * kappa**2 / P(n - 1) ** 2
        return Product(growth / sqrt(a(n)), (n, 1, K))

    return by_induction(factor, lambda K: 1 if K == 0 else P(K), a(K + 1), b(K + 1))


@claim(
    "45",
    "the library's magnification is that of its iterated series",
    scope="for three unequal steps, and for two equal steps of order 2",
)
def library_magnification() -> Any:
    a, b = symbols("A1:4", positive=True), symbols("B1:4", positive=True)
    # The norm of psi(Q/A) is sqrt(A) times that of psi.
    unequal = iterated(list(zip(a, b, strict=True))).subs(q, 0) * sqrt(prod(a))
    equal, w = iterated([(A, b[0])] * 2, order=2).subs(q, 0) * A, kappa * sqrt(b[0] / A)
    found = magnification_along(kappa, a, b), *(magnification(w, A, steps, 2) for steps in (2, K))
    return [unequal, equal, equal], [each.args[0].subs(K, 2) for each in found]


def product_of_equal_steps(K: Any, w: Expr) -> Expr:
    return Product(1 + I * w**2 / 2 * A ** (-2 * n), (n, 0, K - 1))


@claim("46", "the factor over any number of equal steps with A > 0, by induction")
def equal_steps() -> Any:
    def factor(K: Any) -> Expr:
        return A ** (-K / Rational(2)) * product_of_equal_steps(K, kappa * sqrt(B / A))

    return by_induction(factor, lambda K: A**K, A, B)


@claim("47", "the product of Eq. 46 is a q-Pochhammer symbol, and the library's, for every K")
def pochhammer() -> Any:
    printed, product = q_pochhammer(-I * w**2 / 2, A**-2, K), product_of_equal_steps(K, w)
    found = magnification(w, A, K).args[0]
    return [printed, found, found.rewrite(Product)], [product] * 3


@claim(
    "47",
    "as numbers, the library's q-Pochhammer symbol is mpmath's, and keeps its rule for negative K",
    scope="at one point, for K = 5, -2 and infinity",
    digits=12,
)
def pochhammer_as_numbers() -> Any:
    f, a, ratio = lambdify((x, y, w), q_pochhammer(x, y, w), "numpy"), 0.75 + 0.5j, 0.5
    truth = [mpmath.qp(a, ratio, 5), 1 / mpmath.qp(a / ratio**2, ratio, 2), mpmath.qp(a, ratio)]
    return [f(a, ratio, steps) for steps in (5, -2, mpmath.inf)], truth


@claim("48", "the library's second difference, applied n times, has the norm 4^n")
def norm_of_a_difference() -> Any:
    # If w shifts by one point, the weights are the coefficients of a polynomial in w.
    second = sum(weight * w ** (offset + 1) for (offset,), weight in stencil(2).items())
    size = binomial(2 * n, j)
    return [Sum(size * (-w) ** j, (j, 0, 2 * n)), Sum(size, (j, 0, 2 * n))], [second**n, 4**n]


@claim("48", "with those norms, the bracket is the library's growth rate at every order")
def bracket() -> Any:
    return Sum(noise_term(n, 4**n), (n, 0, m)), growth_rate(A, B, h, m)


@claim(
    "48",
    "with the library's stencils, it bounds the growth of a spike",
    scope="for the norms to order 4; for the spike at orders 1 and 2, over three steps",
)
def bound() -> Any:
    norms = [sum(map(abs, stencil(2 * n).values())) for n in range(5)]
    rates = [sum(noise_term(n, norms[n]) for n in range(m + 1)) for m in range(5)]
    equations = [(rate, growth_rate(A, B, h, m)) for m, rate in enumerate(rates)]
    equations.append((stencil_norm(), norms[1]))
    drift, spacing, weights = Rational(1, 2), Rational(1, 10), stencil(2)
    term = I * drift / (2 * spacing**2) * Matrix(13, 13, lambda i, j: weights.get((j - i,), 0))
    for order in 1, 2:
        step = sum((term**n / factorial(n) for n in range(1, order + 1)), eye(13))
        spike = eye(13)[:, 6]
        for steps in 1, 2, 3:
            spike, most = (step * spike).expand(), growth_rate(1, drift, spacing, order) ** steps
            equations.append((most, Max(most, *map(Abs, spike))))
    return sides(equations)


@claim("49", "it is the leading term in 1/h: order m adds it to the rate, and it goes as h^(-2m)")
def leading_term() -> Any:
    def rate(order: Any, spacing: Any = h, leading: bool = False) -> Expr:
        return growth_rate(A, B, spacing, order, leading=leading)

    printed = [noise_term(order, 4**order) for order in (0, m + 1, m, m)]
    scaled = rate(m, 1, leading=True) / h ** (2 * m)
    return printed, [rate(0), rate(m + 1) - rate(m), rate(m, leading=True), scaled]


@claim("49", "the slopes of its figure round to 2.000, 3.699, 5.222 and 6.620")
def leading_slopes() -> Any:
    return [2000, 3699, 5222, 6620], slopes(leading=True)


@claim("50", "the growth rate as an incomplete gamma function, at every order")
def incomplete_gamma() -> Any:
    z = Abs(2 * B / (A * h**2))
    return exp(z) * uppergamma(m + 1, z) / gamma(m + 1) / sqrt(Abs(A)), growth_rate(A, B, h, m)


@claim("50", "the slopes of its figure round to 2.004, 3.708, 5.235 and 6.637")
def full_slopes() -> Any:
    return [2004, 3708, 5235, 6637], slopes(leading=False)
