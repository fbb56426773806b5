"""Standard identities of wave optics and quantum mechanics, as a theorist would type them.

Each entry is a function that returns ``left, right``, and perhaps ``given`` as a third item.
"""

import pytest
from sympy import (
    Abs,
    Derivative,
    DiracDelta,
    Eq,
    Function,
    Heaviside,
    I,
    IndexedBase,
    Integral,
    KroneckerDelta,
    Limit,
    Matrix,
    Max,
    O,
    Piecewise,
    Product,
    Rational,
    S,
    Sum,
    acos,
    acosh,
    airyai,
    airyaiprime,
    airybi,
    arg,
    asin,
    asinh,
    assoc_laguerre,
    atan,
    atan2,
    atanh,
    besselj,
    binomial,
    chebyshevu,
    conjugate,
    cos,
    cosh,
    cot,
    csc,
    diff,
    erf,
    erfc,
    erfi,
    exp,
    factorial,
    factorial2,
    fresnelc,
    fresnels,
    gamma,
    hermite,
    im,
    laguerre,
    legendre,
    log,
    oo,
    pi,
    re,
    rf,
    sech,
    sign,
    sin,
    sinc,
    sinh,
    sqrt,
    symbols,
    tanh,
    uppergamma,
)  # fmt: skip

from symmt.proof import claim
from symmt.symbolic import q_pochhammer as qp

x, y, p, t, u, v, theta, phi, B, C, D = symbols("x y p t u v theta phi B C D", real=True)
a, b, k, r, s, w0, zR, m, hbar, omega, T, A, eps = symbols(
    "a b k r s w0 z_R m hbar omega T A eps", positive=True
)
z, w, alpha, beta, q = symbols("z w alpha beta q")
n, j, l = symbols("n j l", integer=True, nonnegative=True)
N = symbols("N", integer=True, positive=True)
i, h = symbols("i h", integer=True)
f, g, c = Function("f"), Function("g"), IndexedBase("c")
half, delta, H = S.Half, DiracDelta, Heaviside


def line(integrand, *variables):
    return Integral(integrand, *((each, -oo, oo) for each in variables or [x]))


def ray(integrand, variable=x):
    return Integral(integrand, (variable, 0, oo))


def series(term, first=0):
    return Sum(term, (n, first, oo))


def fock(degree, at=x):
    return hermite(degree, at) * exp(-(at**2) / 2) / sqrt(2**degree * factorial(degree) * sqrt(pi))


def coherent(label, at=x):
    exponent = -(at**2) / 2 + sqrt(2) * label * at - label**2 / 2 - Abs(label) ** 2 / 2
    return exp(exponent) / pi ** Rational(1, 4)


def free(to, source, time):
    return sqrt(m / (2 * pi * I * hbar * time)) * exp(
        I * m * (to - source) ** 2 / (2 * hbar * time)
    )


def oscillator(to, source, angle):
    phase = ((to**2 + source**2) * cos(angle) - 2 * to * source) / (2 * sin(angle))
    return exp(I * phase) / sqrt(2 * pi * I * sin(angle))


def frft(to, source, angle):
    phase = (to**2 + source**2) * cot(angle) / 2 - to * source * csc(angle)
    return sqrt((1 - I * cot(angle)) / (2 * pi)) * exp(I * phase)


def wigner(psi):
    return line(conjugate(psi(x + y)) * psi(x - y) * exp(2 * I * p * y), y) / pi


# A Gaussian beam at the distance t.
width, radius, gouy = w0 * sqrt(1 + (t / zR) ** 2), t * (1 + (zR / t) ** 2), atan(t / zR)
wavenumber = 2 * zR / w0**2


def beam(square):
    return w0 / width * exp(-square / width**2 + I * wavenumber * square / (2 * radius) - I * gouy)


def paraxial(U):
    return diff(U, x, 2) + diff(U, y, 2), -2 * I * wavenumber * diff(U, t)


def radial_paraxial(U):
    laplacian = diff(U, r, 2) + diff(U, r) / r + diff(U, phi, 2) / r**2
    return laplacian, -2 * I * wavenumber * diff(U, t)


def schroedinger(psi, potential=0):
    return I * Derivative(psi, t), -Derivative(psi, x, 2) / 2 + potential * psi


def mehler(ratio):
    exponent = (2 * x * y * ratio - (x**2 + y**2) * ratio**2) / (1 - ratio**2)
    terms = hermite(n, x) * hermite(n, y) * (ratio / 2) ** n / factorial(n)
    return series(terms), exp(exponent) / sqrt(1 - ratio**2)


def moebius(M, at):
    return (M[0, 0] * at + M[0, 1]) / (M[1, 0] * at + M[1, 1])


first_half_turn = [theta > 0, theta < pi]
causal = H(x) * exp(-x) * sin(x)
cusp = exp(-Abs(x)) / 2

BEAMS = {
    "Gaussian beam": lambda: paraxial(beam(x**2 + y**2)),
    "Hermite-Gauss beam": lambda: paraxial(
        beam(x**2 + y**2) * hermite(n, sqrt(2) * x / width) * exp(-I * n * gouy)
    ),
    "Laguerre-Gauss beam": lambda: radial_paraxial(
        beam(r**2)
        * (sqrt(2) * r / width) ** l
        * assoc_laguerre(n, l, 2 * r**2 / width**2)
        * exp(I * l * phi - I * (2 * n + l) * gouy)
    ),
    "beam in the complex parameter": lambda: (
        beam(x**2),
        exp(-(x**2) / (w0**2 * (1 + I * t / zR))) / (1 + I * t / zR),
    ),
    "Gouy phase": lambda: (exp(-I * gouy), sqrt(1 + (t / zR) ** 2) / (1 + I * t / zR)),
    "half a Gouy phase": lambda: (1 / sqrt(1 + I * t / zR), sqrt(w0 / width) * exp(-I * gouy / 2)),
    "Gouy phase as a ratio": lambda: (
        exp(I * (2 * n + 1) * gouy),
        ((zR + I * t) / (zR - I * t)) ** (n + half),
    ),
    "Gouy phase as an argument": lambda: (arg(zR + I * t), gouy),
    "Gouy phase as an integral": lambda: (Integral(zR / (zR**2 + u**2), (u, 0, t)), gouy),
    "Gouy phase through a focus": lambda: (Limit(gouy, t, oo) - Limit(gouy, t, -oo), pi),
    "curvature and width": lambda: (
        [re(1 / (t + I * zR)), im(1 / (t + I * zR))],
        [1 / radius, -(w0**2) / (zR * width**2)],
    ),
    "ABCD law composes": lambda: (
        moebius(M := Matrix([[A, B], [C, D]]), moebius(L := Matrix([[u, v], [x, y]]), q)),
        moebius(M * L, q),
    ),
    "ABCD law keeps the half plane": lambda: (
        im((u * q + B) / (C * q + D)),
        im(q) / Abs(C * q + D) ** 2,
        Eq(u * D - B * C, 1),
    ),
    "Collins integral": lambda: (
        line(exp(I * (A * y**2 - 2 * x * y + D * x**2) / (2 * b) - a * y**2 / 2), y)
        / sqrt(2 * pi * I * b),
        exp(I * x**2 * (C + I * a * D) / (2 * (A + I * a * b))) / sqrt(A + I * a * b),
        Eq(A * D - b * C, 1),
    ),
    "Fresnel propagation either way": lambda: (
        line(exp(I * (x - y) ** 2 / (2 * t) - y**2 / 2), y) / sqrt(2 * pi * I * t),
        exp(-(x**2) / (2 * (1 + I * t))) / sqrt(1 + I * t),
    ),
    "power of a beam": lambda: (line(Abs(beam(x**2 + y**2)) ** 2, x, y), pi * w0**2 / 2),
    "power through an aperture": lambda: (
        Integral(exp(-2 * r**2 / w0**2) * r, (r, 0, a), (phi, 0, 2 * pi)),
        pi * w0**2 / 2 * (1 - exp(-2 * a**2 / w0**2)),
    ),
    "radial mode's norm": lambda: (
        ray((2 * r**2) ** l * assoc_laguerre(n, l, 2 * r**2) ** 2 * exp(-2 * r**2) * r, r),
        factorial(n + l) / (4 * factorial(n)),
    ),
    "Bessel beam": lambda: (
        (J := besselj(n, k * r)).diff(r, 2) + J.diff(r) / r,
        (n**2 / r**2 - k**2) * J,
    ),
    "ring of plane waves": lambda: (
        Integral(exp(I * k * r * cos(phi - theta)), (phi, 0, 2 * pi)),
        2 * pi * besselj(0, k * r),
    ),
    "Hankel transform": lambda: (
        ray(r * exp(-a * r**2) * besselj(0, k * r), r),
        exp(-(k**2) / (4 * a)) / (2 * a),
    ),
    "slit": lambda: (Integral(exp(-I * p * x), (x, -a, a)), 2 * a * sinc(p * a)),
    "knife edge": lambda: (
        Integral(exp(I * pi * u**2 / 2), (u, 0, x)),
        fresnelc(x) + I * fresnels(x),
    ),
    "Airy beam": lambda: schroedinger(airyai(x - t**2 / 4) * exp(I * (x * t / 2 - t**3 / 12))),
    "Airy beam of finite energy": lambda: schroedinger(
        airyai(x - t**2 / 4 + I * a * t)
        * exp(a * x - a * t**2 / 2 + I * (a**2 * t / 2 + x * t / 2 - t**3 / 12))
    ),
    "Airy beam by Fresnel's integral": lambda: (
        line(airyai(y) * exp(I * (x - y) ** 2 / (2 * T)), y) / sqrt(2 * pi * I * T),
        airyai(x - T**2 / 4) * exp(I * (x * T / 2 - T**3 / 12)),
    ),
    "Airy beam's spectrum": lambda: (
        line(airyai(x) * exp(a * x - I * p * x)),
        exp((a - I * p) ** 3 / 3),
    ),
    "Airy's integral": lambda: (ray(cos(t**3 / 3 + x * t), t), pi * airyai(x)),
    "Airy's Wronskian": lambda: (
        airyai(z) * airybi(z).diff(z) - airyaiprime(z) * airybi(z),
        1 / pi,
    ),
    "Ermakov's invariant": lambda: (
        Derivative((f(t) * g(t).diff(t) - g(t) * f(t).diff(t)) ** 2 + (f(t) / g(t)) ** 2, t) + t,
        t,
        [Eq(f(t).diff(t, 2), -k * f(t)), Eq(g(t).diff(t, 2) + k * g(t), g(t) ** -3)],
    ),
    "dispersion relation": lambda: (
        Derivative(E := exp(I * (u * x + v * y)), x, 2) + Derivative(E, y, 2),
        -(k**2) * E,
        Eq(u**2 + v**2, k**2),
    ),
}
KERNELS = {
    "free propagator": lambda: (
        I * hbar * diff(free(x, y, t), t),
        -(hbar**2) / (2 * m) * diff(free(x, y, t), x, 2),
    ),
    "free propagators compose": lambda: (line(free(x, u, T) * free(u, y, s), u), free(x, y, T + s)),
    "free propagator from plane waves": lambda: (
        line(exp(I * p * (x - y) - I * hbar * p**2 * T / (2 * m)), p) / (2 * pi),
        free(x, y, T),
    ),
    "free propagator starts as a delta": lambda: (Limit(free(x, y, T), T, 0), delta(x - y)),
    "oscillator's propagator": lambda: schroedinger(oscillator(x, y, t), x**2 / 2),
    "weak oscillator is free": lambda: (
        Limit(sqrt(omega) * oscillator(sqrt(omega) * x, sqrt(omega) * y, omega * T), omega, 0),
        free(x, y, T).subs({m: 1, hbar: 1}),
    ),
    "oscillator's propagators compose": lambda: (
        line(oscillator(x, u, theta) * oscillator(u, y, phi), u),
        oscillator(x, y, theta + phi),
        [theta > 0, phi > 0, theta + phi < pi],
    ),
    "fractional kernel's factor": lambda: (
        sqrt(1 - I * cot(theta)),
        exp(I * (theta / 2 - pi / 4)) / sqrt(sin(theta)),
        first_half_turn,
    ),
    "fractional kernel's modulus": lambda: (
        Abs(frft(x, y, theta)) ** 2,
        1 / (2 * pi * Abs(sin(theta))),
    ),
    "fractional kernel's inverse": lambda: (conjugate(frft(x, y, theta)), frft(x, y, -theta)),
    "fractional kernel is unitary": lambda: (
        line(frft(u, x, theta) * conjugate(frft(u, y, theta)), u),
        delta(x - y),
    ),
    "fractional transform of a Gaussian": lambda: (
        line(frft(x, y, theta) * exp(-(y**2) / 2), y),
        exp(-(x**2) / 2),
    ),
    "fractional transform of a mode": lambda: (
        line(frft(x, y, theta) * fock(n, y), y),
        exp(-I * n * theta) * fock(n),
    ),
    "Fourier transform of a mode": lambda: (
        line(exp(-I * p * x) * fock(n)) / sqrt(2 * pi),
        (-I) ** n * fock(n, p),
    ),
    "Mehler's formula": lambda: (*mehler(z), Abs(z) < 1),
    "Mehler's formula, thermal": lambda: mehler(exp(-b)),
    "thermal density matrix": lambda: (
        series(fock(n) * fock(n, y) * exp(-b * (n + half))),
        exp(-((x**2 + y**2) * cosh(b) - 2 * x * y) / (2 * sinh(b))) / sqrt(2 * pi * sinh(b)),
    ),
    "Mehler's formula to third order": lambda: (
        mehler(t)[1],
        Sum(mehler(t)[0].function, (n, 0, 3)) + O(t**4),
    ),
    "partition function": lambda: (
        line(exp(-(x**2) * (cosh(b) - 1) / sinh(b))) / sqrt(2 * pi * sinh(b)),
        1 / (2 * sinh(b / 2)),
    ),
    "any solution by the heat kernel": lambda: (
        Derivative(U := line(exp(-((x - y) ** 2) / (4 * T)) / sqrt(T) * f(y), y), T),
        Derivative(U, x, 2),
    ),
}
STATES = {
    "oscillator's eigenfunctions": lambda: (
        -diff(fock(n), x, 2) + x**2 * fock(n),
        (2 * n + 1) * fock(n),
    ),
    "raising": lambda: ((x * fock(n) - diff(fock(n), x)) / sqrt(2), sqrt(n + 1) * fock(n + 1)),
    "lowering": lambda: ((x * fock(N) + diff(fock(N), x)) / sqrt(2), sqrt(N) * fock(N - 1)),
    "orthonormality": lambda: (line(fock(n) * fock(j)), KroneckerDelta(n, j)),
    "mean square position": lambda: (line(x**2 * fock(n) ** 2), n + half),
    "mean square momentum": lambda: (line(diff(fock(n), x) ** 2), n + half),
    "dipole element": lambda: (
        line(fock(j) * x * fock(n)),
        sqrt(n / S(2)) * KroneckerDelta(j, n - 1) + sqrt((n + 1) / S(2)) * KroneckerDelta(j, n + 1),
    ),
    "coherent overlap": lambda: (
        Abs(line(conjugate(coherent(alpha)) * coherent(beta))) ** 2,
        exp(-(Abs(alpha - beta) ** 2)),
    ),
    "coherent state in modes": lambda: (
        exp(-(Abs(alpha) ** 2) / 2) * series(alpha**n / sqrt(factorial(n)) * fock(n)),
        coherent(alpha),
    ),
    "mode in a coherent state": lambda: (
        line(fock(n) * coherent(alpha)),
        exp(-(Abs(alpha) ** 2) / 2) * alpha**n / sqrt(factorial(n)),
    ),
    "Poisson's second moment": lambda: (
        series(n**2 * exp(-(Abs(alpha) ** 2)) * Abs(alpha) ** (2 * n) / factorial(n)),
        Abs(alpha) ** 4 + Abs(alpha) ** 2,
    ),
    "coherent states are complete": lambda: (
        Integral(r ** (n + j + 1) * exp(I * (n - j) * phi - r**2), (phi, 0, 2 * pi), (r, 0, oo)),
        pi * factorial(n) * KroneckerDelta(n, j),
    ),
    "squeezed vacuum's norm": lambda: (
        series(factorial(2 * n) / (2**n * factorial(n)) ** 2 * tanh(t) ** (2 * n)),
        cosh(t),
    ),
    "squeezed vacuum's photons": lambda: (
        series(2 * n * binomial(2 * n, n) * (tanh(r) / 2) ** (2 * n)) / cosh(r),
        sinh(r) ** 2,
    ),
    "two-mode squeezing": lambda: (series(n * tanh(r) ** (2 * n)) / cosh(r) ** 2, sinh(r) ** 2),
    "squeezed overlap": lambda: (
        line(exp(r / 2 - exp(2 * r) * x**2 / 2 - x**2 / 2)) / sqrt(pi),
        1 / sqrt(cosh(r)),
    ),
    "Bogoliubov": lambda: (
        Abs(z * w + alpha * conjugate(beta)) ** 2 - Abs(z * beta + alpha * conjugate(w)) ** 2,
        (Abs(z) ** 2 - Abs(alpha) ** 2) * (Abs(w) ** 2 - Abs(beta) ** 2),
    ),
    "Planck's mean": lambda: (series(n * exp(-b * n)) / series(exp(-b * n)), 1 / (exp(b) - 1)),
    "Wigner function of a packet": lambda: (
        wigner(
            lambda at: (
                exp(-((at - u) ** 2) / (2 * s**2) + I * v * at) / (pi * s**2) ** Rational(1, 4)
            )
        ),
        exp(-((x - u) ** 2) / s**2 - s**2 * (p - v) ** 2) / pi,
    ),
    "Wigner function of a mode": lambda: (
        wigner(lambda at: fock(n, at)),
        (-1) ** n / pi * exp(-(x**2) - p**2) * laguerre(n, 2 * (x**2 + p**2)),
    ),
    "Wigner function of a cat": lambda: (
        wigner(lambda at: exp(-((at - a) ** 2) / 2) + exp(-((at + a) ** 2) / 2)),
        2 * exp(-(x**2) - p**2) * (exp(-(a**2)) * cosh(2 * a * x) + cos(2 * a * p)) / sqrt(pi),
    ),
    "Wigner function of a chirp": lambda: (
        wigner(lambda at: exp(I * C * at**2 / 2)),
        delta(p - C * x),
    ),
    "Wigner marginal": lambda: (line(wigner(f), p), Abs(f(x)) ** 2),
    "Wigner norm of a mode": lambda: (
        line(exp(-(x**2) - p**2) * laguerre(n, 2 * (x**2 + p**2)), x, p),
        pi * (-1) ** n,
    ),
    "box modes": lambda: (
        Integral(sin(N * pi * x / a) * sin((n + 1) * pi * x / a), (x, 0, a)),
        a / 2 * KroneckerDelta(N, n + 1),
    ),
}
INTEGRALS = {
    "Gaussian with a fourth moment": lambda: (
        line(x**4 * exp(-a * x**2)),
        3 * sqrt(pi) / (4 * a ** Rational(5, 2)),
    ),
    "complex Gaussian": lambda: (
        line(exp(-z * x**2 + w * x)),
        sqrt(pi / z) * exp(w**2 / (4 * z)),
        re(z) > 0,
    ),
    "chirped Gaussian": lambda: (line(exp(-(a + I * B) * x**2)), sqrt(pi / (a + I * B))),
    "numerical complex Gaussian": lambda: (
        line(exp(-(1 - 2 * I) * x**2)),
        sqrt(pi * (1 + 2 * I) / 5),
    ),
    "even moments": lambda: (
        line(x ** (2 * n) * exp(-(x**2) / 2)),
        sqrt(2 * pi) * factorial2(2 * n - 1),
    ),
    "Fresnel of either sign": lambda: (
        line(exp(I * B * x**2)),
        sqrt(pi / Abs(B)) * exp(I * pi * sign(B) / 4),
    ),
    "Fresnel with a square": lambda: (
        line(x**2 * exp(I * a * x**2)),
        I / (2 * a) * sqrt(I * pi / a),
    ),
    "Fresnel's cosine": lambda: (ray(cos(x**2)), sqrt(pi / 8)),
    "Gaussian times a cosine": lambda: (
        ray(exp(-a * x**2) * cos(p * x)),
        sqrt(pi / a) * exp(-(p**2) / (4 * a)) / 2,
    ),
    "coupled Gaussians": lambda: (
        line(x * y * exp(-a * x**2 - 2 * B * x * y - b * y**2), x, y),
        -pi * B / (2 * (a * b - B**2) ** Rational(3, 2)),
        a * b > B**2,
    ),
    "Fresnel saddle": lambda: (line(exp(I * (x**2 + 4 * x * y + y**2)), x, y), pi / sqrt(3)),
    "Gaussian tail": lambda: (Integral(exp(-(u**2)), (u, x, oo)), sqrt(pi) * erfc(x) / 2),
    "Dawson": lambda: (Integral(exp(u**2), (u, 0, x)), sqrt(pi) * erfi(x) / 2),
    "mean distance": lambda: (line(Abs(x) * exp(-a * x**2)), 1 / a),
    "gamma": lambda: (ray(x ** (s - 1) * exp(-a * x)), gamma(s) / a**s),
    "Lorentzian": lambda: (line(exp(I * p * x) / (x**2 + a**2)), pi * exp(-a * Abs(p)) / a),
    "two-sided exponential": lambda: (line(exp(-a * Abs(x) - I * p * x)), 2 * a / (a**2 + p**2)),
    "Dirichlet": lambda: (ray(sin(x) / x), pi / 2),
    "square of a sinc": lambda: (line(sinc(a * x) ** 2), pi / a),
    "soliton's norm": lambda: (line(sech(x / a) ** 2), 2 * a),
    "half disc": lambda: (Integral(sqrt(a**2 - x**2), (x, -a, a)), pi * a**2 / 2),
    "Laguerre orthogonality": lambda: (
        ray(exp(-x) * laguerre(n, x) * laguerre(j, x)),
        KroneckerDelta(n, j),
    ),
    "Leibniz's rule": lambda: (
        Derivative(Integral(f(x, t), (x, 0, t**2)), t),
        2 * t * f(t**2, t) + Integral(Derivative(f(y, t), t), (y, 0, t**2)),
    ),
    "shift theorem": lambda: (
        line(f(x - u) * exp(-I * p * x)),
        exp(-I * p * u) * line(f(y) * exp(-I * p * y), y),
    ),
    "convolution commutes": lambda: (line(f(y) * g(x - y), y), line(f(x - y) * g(y), y)),
    "Fourier inversion": lambda: (
        line(exp(I * p * x) * line(f(y) * exp(-I * p * y), y), p),
        2 * pi * f(x),
    ),
}
SUMS = {
    "geometric sum": lambda: (Sum(z**j, (j, 0, n)), (1 - z ** (n + 1)) / (1 - z)),
    "geometric series": lambda: (series(z**n, 1), z / (1 - z), Abs(z) < 1),
    "sum of cubes": lambda: (Sum(j**3, (j, 1, n)), Sum(j, (j, 1, n)) ** 2),
    "Dirichlet's kernel": lambda: (
        Sum(exp(I * i * x), (i, -n, n)),
        sin((n + half) * x) / sin(x / 2),
    ),
    "grating": lambda: (
        Abs(Sum(exp(I * j * x), (j, 0, N - 1))) ** 2,
        sin(N * x / 2) ** 2 / sin(x / 2) ** 2,
    ),
    "telescope": lambda: (Sum(1 / (j * (j + 1)), (j, 1, n)), n / (n + 1)),
    "telescope of a function": lambda: (Sum(f(j + 1) - f(j), (j, 0, n)), f(n + 1) - f(0)),
    "sine series": lambda: (series((-1) ** n * z ** (2 * n + 1) / factorial(2 * n + 1)), sin(z)),
    "cosh series": lambda: (series(z ** (2 * n) / factorial(2 * n)), cosh(z)),
    "exponential less one": lambda: (series(z**n / factorial(n), 1), exp(z) - 1),
    "logarithm's series": lambda: (series(exp(-a * n) / n, 1), -log(1 - exp(-a))),
    "Basel": lambda: (series(1 / n**2, 1), pi**2 / 6),
    "binomial theorem": lambda: (
        Sum(binomial(n, j) * z**j * w ** (n - j), (j, 0, n)),
        (z + w) ** n,
    ),
    "binomial mean": lambda: (
        Sum(j * binomial(N, j) * x**j * (1 - x) ** (N - j), (j, 0, N)),
        N * x,
    ),
    "squares of binomials": lambda: (Sum(binomial(n, j) ** 2, (j, 0, n)), binomial(2 * n, n)),
    "partial exponential": lambda: (
        Sum(z**j / factorial(j), (j, 0, n)),
        exp(z) * uppergamma(n + 1, z) / gamma(n + 1),
    ),
    "Hermite's generating function": lambda: (
        series(hermite(n, x) * t**n / factorial(n)),
        exp(2 * x * t - t**2),
    ),
    "Laguerre's generating function": lambda: (
        series(laguerre(n, x) * t**n),
        exp(-x * t / (1 - t)) / (1 - t),
        Abs(t) < 1,
    ),
    "Jacobi-Anger": lambda: (
        Sum(besselj(i, x) * exp(I * i * phi), (i, -oo, oo)),
        exp(I * x * sin(phi)),
    ),
    "Christoffel-Darboux": lambda: (
        Sum(hermite(j, x) * hermite(j, y) / (2**j * factorial(j)), (j, 0, n)),
        (hermite(n + 1, x) * hermite(n, y) - hermite(n, x) * hermite(n + 1, y))
        / (2 ** (n + 1) * factorial(n) * (x - y)),
    ),
    "sum of Laguerres": lambda: (
        Sum(assoc_laguerre(j, a, x), (j, 0, n)),
        assoc_laguerre(n, a + 1, x),
    ),
    "shifted index": lambda: (Sum(c[j] * j, (j, 1, n)), Sum(c[l + 1] * (l + 1), (l, 0, n - 1))),
    "sifted sum": lambda: (Sum(KroneckerDelta(j, l) * c[j], (j, 0, oo)), c[l]),
    "product of a function": lambda: (
        Product(f(j), (j, 1, n + 1)),
        f(n + 1) * Product(f(j), (j, 1, n)),
    ),
    "factorial": lambda: (Product(2 * j, (j, 1, n)), 2**n * factorial(n)),
    "rising product": lambda: (Product(z + j, (j, 0, n - 1)), rf(z, n)),
    "Viete": lambda: (Product(cos(x / 2**j), (j, 1, n)), sin(x) / (2**n * sin(x / 2**n))),
    "q-Pochhammer as a product": lambda: (Product(1 - z * q**j, (j, 0, n - 1)), qp(z, q, n)),
    "q-Pochhammer recurrence": lambda: (qp(z, q, n + 1), (1 - z) * qp(z * q, q, n)),
    "q-Pochhammer splits": lambda: (qp(z, q, n + j), qp(z, q, n) * qp(z * q**n, q, j)),
    "q-Pochhammer of squares": lambda: (qp(z, q, n) * qp(-z, q, n), qp(z**2, q**2, n)),
    "Euler's q-series": lambda: (
        series(z**n / qp(q, q, n)),
        1 / qp(z, q, oo),
        [Abs(z) < 1, Abs(q) < 1],
    ),
}
FUNCTIONS = {
    "Hermite's equation": lambda: (
        Derivative(hermite(n, z), z, 2) + 2 * n * hermite(n, z),
        2 * z * Derivative(hermite(n, z), z),
    ),
    "Rodrigues": lambda: ((-1) ** n * exp(x**2) * Derivative(exp(-(x**2)), (x, n)), hermite(n, x)),
    "Rodrigues for Laguerre": lambda: (
        exp(x) * Derivative(x**n * exp(-x), (x, n)) / factorial(n),
        laguerre(n, x),
    ),
    "Laguerre's equation": lambda: (
        x * diff(L := laguerre(n, x), x, 2) + (1 - x) * diff(L, x),
        -n * L,
    ),
    "Hermite as Laguerre": lambda: (
        hermite(2 * n, x),
        (-4) ** n * factorial(n) * assoc_laguerre(n, -half, x**2),
    ),
    "Legendre's equation": lambda: (
        diff((1 - x**2) * diff(legendre(n, x), x), x),
        -n * (n + 1) * legendre(n, x),
    ),
    "duplication": lambda: (gamma(s) * gamma(s + half), 2 ** (1 - 2 * s) * sqrt(pi) * gamma(2 * s)),
    "reflection": lambda: (gamma(half - n) * gamma(half + n), (-1) ** n * pi),
    "Pascal": lambda: (binomial(n + 1, j + 1), binomial(n, j) + binomial(n, j + 1)),
    "Gudermannian": lambda: (acos(tanh(x)), 2 * atan(exp(-x))),
    "complementary tangents": lambda: (atan(x) + atan(1 / x), sign(x) * pi / 2),
    "difference of tangents": lambda: (atan(a) - atan(b), atan((a - b) / (1 + a * b))),
    "sum of tangents": lambda: (atan(x) + atan(y), atan((x + y) / (1 - x * y)), x * y < 1),
    "Machin": lambda: (4 * atan(Rational(1, 5)) - atan(Rational(1, 239)), pi / 4),
    "sine and tangent": lambda: (asin(x / sqrt(1 + x**2)), atan(x)),
    "half angle": lambda: (atan2(y, a), 2 * atan(y / (sqrt(a**2 + y**2) + a))),
    "angle within its range": lambda: (acos(cos(theta)), theta, first_half_turn),
    "rapidity": lambda: (atanh(tanh(x)), asinh(sinh(x))),
    "squeezing parameter": lambda: (acosh((a + 1 / a) / 2), Abs(log(a))),
    "velocities add": lambda: (tanh(atanh(u) + atanh(v)), (u + v) / (1 + u * v)),
    "odd error function": lambda: (erf(x - y) + erfc(y - x), 1 + 2 * erf(x - y)),
    "roots of conjugates": lambda: (sqrt(1 + I * x) * sqrt(1 - I * x), sqrt(1 + x**2)),
    "Kronecker's delta": lambda: (KroneckerDelta(i, 2) * c[i], KroneckerDelta(i, 2) * c[2]),
    "logarithm to a base": lambda: (log(8, 2, evaluate=False), 3),
}
DISTRIBUTIONS = {
    "causal Green's function": lambda: (
        causal.diff(x, 2) + 2 * causal.diff(x) + 2 * causal,
        delta(x),
    ),
    "the same, unevaluated": lambda: (
        Derivative(causal, x, 2) + 2 * Derivative(causal, x) + 2 * causal,
        delta(x),
    ),
    "screened Green's function": lambda: (cusp - cusp.diff(x, 2), delta(x)),
    "third derivative of a cusp": lambda: (
        Derivative(cusp, x) - Derivative(cusp, x, 3),
        delta(x, 1),
    ),
    "Helmholtz": lambda: (
        (G := exp(I * k * Abs(x - y)) / (2 * I * k)).diff(x, 2) + k**2 * G,
        delta(x - y),
    ),
    "jump of a Piecewise": lambda: (Derivative(Piecewise((1, x > 0), (0, True)), x), delta(x)),
    "ramp": lambda: (Derivative(Max(x, 0), x), Piecewise((1, x > 0), (0, True))),
    "dipole": lambda: (f(x) * delta(x, 1), f(0) * delta(x, 1) - f(x).diff(x).subs(x, 0) * delta(x)),
    "scaling": lambda: (delta(a * x - y), delta(x - y / a) / a),
    "two roots": lambda: (delta(x**2 - a**2), (delta(x - a) + delta(x + a)) / (2 * a)),
    "sifting": lambda: (line(f(x) * delta(x - y, 1)), -f(y).diff(y)),
    "step as an integral": lambda: (Integral(delta(u), (u, -oo, x)), H(x)),
    "plane waves": lambda: (line(exp(I * p * (x - y)), p), 2 * pi * delta(x - y)),
    "causal spectrum": lambda: (line(H(t) * exp(-a * t + I * p * t), t), 1 / (a - I * p)),
    "narrow Lorentzian": lambda: (Limit(eps / (x**2 + eps**2), eps, 0), pi * delta(x)),
    "step and sign": lambda: (2 * H(x) - 1, sign(x)),
}
LIMITS = {
    "sinc": lambda: (Limit(sin(a * x) / x, x, 0, "+-"), a),
    "compound interest": lambda: (Limit((1 + z / N) ** N, N, oo), exp(z)),
    "divergence of a beam": lambda: (Limit(width / t, t, oo), w0 / zR),
    "classical limit": lambda: (Limit(hbar * omega / (exp(hbar * omega / T) - 1), hbar, 0), T),
    "saturation": lambda: (Limit(tanh(a * x) + erf(x) + x**n * exp(-x), x, oo), 2),
    "Cornu's spiral": lambda: (Limit(fresnelc(x), x, oo), half),
    "difference quotient": lambda: (
        Limit((f(x + t) - 2 * f(x) + f(x - t)) / t**2, t, 0),
        f(x).diff(x, 2),
    ),
    "Riemann sum": lambda: (Limit(Sum((j / N) ** 2, (j, 1, N)) / N, N, oo), Rational(1, 3)),
    "paraxial root": lambda: (sqrt(k**2 - p**2), k - p**2 / (2 * k) + O(p**4)),
    "Cayley": lambda: (
        (1 + z * t / 2) / (1 - z * t / 2),
        1 + z * t + (z * t) ** 2 / 2 + (z * t) ** 3 / 4 + O(t**4),
    ),
    "stencil": lambda: (
        (f(x + eps) - f(x - eps)) / (2 * eps),
        f(x).diff(x) + eps**2 * f(x).diff(x, 3) / 6 + O(eps**4),
    ),
    "far field": lambda: (gouy, pi / 2 - zR / t + O(t**-3, (t, oo))),
    "small rotation": lambda: (
        Matrix([[cos(t), sin(t)], [-sin(t), cos(t)]]),
        Matrix([[1, t], [-t, 1]]) + Matrix(2, 2, [O(t**2)] * 4),
    ),
}
# The same kinds, in symbols on which nothing is assumed.
X, Y, K, M = symbols("X Y K M")
PLAIN = {
    "plain Hermite recurrence": lambda: (
        hermite(K + 1, X),
        2 * X * hermite(K, X) - 2 * K * hermite(K - 1, X),
    ),
    "plain orthogonality": lambda: (
        line(hermite(K, X) * hermite(M, X) * exp(-(X**2)), X),
        sqrt(pi) * 2**K * factorial(K) * KroneckerDelta(K, M),
    ),
    "plain Gaussian": lambda: (line(exp(-a * X**2 + Y * X), X), sqrt(pi / a) * exp(Y**2 / (4 * a))),
    "plain sum of squares": lambda: (Sum(K**2, (K, 1, M)), M * (M + 1) * (2 * M + 1) / 6),
    "plain product": lambda: (Product(1 - X * Y**K, (K, 0, M - 1)), qp(X, Y, M)),
    "plain limit": lambda: (Limit((1 + X / M) ** M, M, oo), exp(X)),
    "plain order": lambda: (1 / (X + K * Y), 1 / X - K * Y / X**2 + O(K**2)),
    "plain delta": lambda: (X * delta(X, 1), -delta(X)),
    "plain tangent": lambda: (exp(2 * I * atan(X)), (1 + I * X) / (1 - I * X)),
}
FURTHER = {
    "fractional kernels compose": lambda: (
        line(frft(x, u, theta) * frft(u, y, phi), u),
        frft(x, y, theta + phi),
    ),
    "fractional kernel in modes": lambda: (
        series(exp(-I * n * theta) * fock(n) * fock(n, y)),
        frft(x, y, theta),
    ),
    "squeezed vacuum in modes": lambda: (
        series((-tanh(r) / 2) ** n * sqrt(factorial(2 * n)) / factorial(n) * fock(2 * n))
        / sqrt(cosh(r)),
        exp(r / 2 - exp(2 * r) * x**2 / 2) / pi ** Rational(1, 4),
    ),
    "Hermite's integral": lambda: (
        2**n * line((x + I * t) ** n * exp(-(t**2)), t),
        sqrt(pi) * hermite(n, x),
    ),
    "Hermite's addition": lambda: (
        Sum(binomial(n, j) * hermite(j, x) * (2 * y) ** (n - j), (j, 0, n)),
        hermite(n, x + y),
    ),
    "Laguerre's sum": lambda: (
        Sum(binomial(n, j) * (-x) ** j / factorial(j), (j, 0, n)),
        laguerre(n, x),
    ),
    "Chebyshev": lambda: (chebyshevu(n, cos(t)), sin((n + 1) * t) / sin(t)),
    "Airy's three solutions": lambda: (
        sum(
            exp(side * 2 * pi * I / 3) * airyai(z * exp(side * 2 * pi * I / 3)) for side in (1, -1)
        ),
        -airyai(z),
    ),
    "tail of Airy's intensity": lambda: (
        Integral(airyai(u) ** 2, (u, x, oo)),
        airyaiprime(x) ** 2 - x * airyai(x) ** 2,
    ),
    "blurred edge": lambda: (line(exp(-(x**2)) * erf(x + u)), sqrt(pi) * erf(u / sqrt(2))),
    "soliton's spectrum": lambda: (line(sech(x) * exp(I * p * x)), pi * sech(pi * p / 2)),
    "action": lambda: (
        Integral(sqrt(2 * a - omega**2 * x**2), (x, -sqrt(2 * a) / omega, sqrt(2 * a) / omega)),
        pi * a / omega,
    ),
    "Poisson's kernel": lambda: (
        Sum(exp(-a * Abs(i) + I * i * x), (i, -oo, oo)),
        sinh(a) / (cosh(a) - cos(x)),
    ),
    "Green's convolution": lambda: (
        (G := line(exp(-Abs(x - y)) * f(y), y) / 2) - Derivative(G, x, 2),
        f(x),
    ),
    "Stirling": lambda: (Limit(factorial(N) * exp(N) / N ** (N + half), N, oo), sqrt(2 * pi)),
    "nested products": lambda: (
        Product(1 + Product(f(j), (j, 1, l)), (l, 1, n + 1)),
        Product(1 + Product(f(j), (j, 1, l)), (l, 1, n)) * (1 + Product(f(j), (j, 1, n + 1))),
    ),
}
IDENTITIES = (
    PLAIN
    | FURTHER
    | BEAMS
    | KERNELS
    | STATES
    | INTEGRALS
    | SUMS
    | FUNCTIONS
    | DISTRIBUTIONS
    | LIMITS
)
# The referee has no value for these: an infinite integral under another, a tail that it cannot
# bound, a limit or a plane wave that is a delta, or a sum of very many terms.
NOT_REFUTED = {
    "power of a beam", "Wigner marginal", "Wigner norm of a mode", "coupled Gaussians",
    "Fresnel saddle", "Fourier inversion", "Airy beam by Fresnel's integral", "Green's convolution",
    "free propagator starts as a delta", "narrow Lorentzian", "fractional kernel is unitary",
    "Wigner function of a chirp", "plane waves", "Riemann sum",
}  # fmt: skip


def decide(left, right, given=()):
    return claim("1", "a test", given=given)(lambda: (left, right)).check()


def scaled(side):
    return [scaled(part) for part in side] if isinstance(side, list) else side * Rational(101, 100)


@pytest.mark.parametrize("name", IDENTITIES)
def test_an_identity_is_proved_and_its_false_twin_is_refuted(name):
    left, right, *given = IDENTITIES[name]()
    assert (outcome := decide(left, right, *given)).verdict == "proved", outcome
    assert bool(outcome.confirmed) != (name in NOT_REFUTED), outcome
    twin = decide(left, scaled(right), *given)
    assert twin.verdict == ("undecided" if name in NOT_REFUTED else "failed"), twin
