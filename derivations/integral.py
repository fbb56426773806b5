"""The integral form and its kernel, for any N: Eqs. 11, 12 and 14 to 22."""

from typing import Any

import _two_dimensions as plane
from _any_dimension import (
    FACTS,
    A,
    B,
    C,
    D,
    G,
    Lambda,
    N,
    S,
    W,
    at,
    dot,
    k,
    kernel,
    mode,
    momentum,
    over_all,
    packet,
    phase,
    transform,
    u,
    up_to_the_sign,
    v,
    x,
    y,
)  # fmt: skip
from _notation import on_the_branch
from sympy import (
    Derivative,
    Determinant,
    Eq,
    Expr,
    I,
    Identity,
    Integral,
    Matrix,
    MatrixSymbol,
    Q,
    Symbol,
    Trace,
    block_collapse,
    exp,
    oo,
    pi,
    sqrt,
    symbols,
)

import symmt as mt
from symmt.proof import claim, symmetric, symplectic
from symmt.symbolic import image, symplectic_form

t, c = Symbol("t", real=True), Symbol("c")
one = Identity(N)
K, U, V, H = (MatrixSymbol(name, N, N) for name in "KUVH")

# The motion of S under the Hamiltonian x.Ux / 2 + x.Vp + p.Kp / 2.
HAMILTON = [
    Eq(Derivative(block, t), rate, evaluate=False)
    for block, rate in [
        (A, V.T * A + K * C), (B, V.T * B + K * D), (C, -U * A - V * C), (D, -U * B - V * D),
    ]
]  # fmt: skip


def image_of_the_packet() -> Expr:
    """The ABCD law. The root of the determinant is on either branch."""
    M = A + I * B * W
    exponent = dot(y, C + I * D * W, M.I, y) / 2 + dot(k, M.I, y) - dot(k, M.I, B, k) / 2
    return exp(I * exponent) / sqrt(Determinant(M))


@claim("11", "q M = M (A q + B p) and p M = M (C q + D p), on every packet", given=FACTS)
def new_operators() -> Any:
    f = packet(x)
    printed = [transform(dot(u, a, x) * f + dot(u, b, momentum(f, x))) for a, b in [(A, B), (C, D)]]
    return printed, [dot(u, y) * transform(f), dot(u, momentum(transform(f), y))]


@claim(
    "12", "for any matrix S, the new operators have the commutators i S J S^T", given=symmetric(H)
)
def commutators() -> Any:
    # At one point they see only the value, the gradient and the Hessian, which are free here.
    f = c + dot(k, x) + dot(x, H, x) / 2
    rows = (A, B), (C, D)

    def Z(row: int, direction: Any, g: Expr) -> Expr:
        return dot(direction, rows[row][0], x) * g + dot(direction, rows[row][1], momentum(g, x))

    blocks = block_collapse(S * symplectic_form() * S.T).blocks
    pairs = (0, 0), (0, 1), (1, 1)
    return (
        [I * dot(u, blocks[a, b], v) * f for a, b in pairs],
        [Z(a, u, Z(b, v, f)) - Z(b, v, Z(a, u, f)) for a, b in pairs],
    )


@claim("15", "between the kernel and any packet, p acts on the kernel as i grad", given=FACTS)
def momentum_on_the_kernel() -> Any:
    printed = over_all(dot(u, I * Derivative(kernel(), x)) * packet(x), x)
    return printed, transform(dot(u, momentum(packet(x), x)))


@claim("16", "the kernel obeys y U = (A x + i B grad) U", given=symplectic(S))
def first_equation() -> Any:
    return A * x * kernel() + I * B * Derivative(kernel(), x), y * kernel()


@claim("17", "that equation is solved with any factor f that is free of x", given=symplectic(S))
def solution_in_x() -> Any:
    solution = Symbol("f") * exp(I * dot(x, B.I, A, x) / 2 - I * dot(x, B.I, y))
    return A * x * solution + I * B * Derivative(solution, x), y * solution


@claim(
    "18",
    "the kernel obeys dU/dy = (i C x - D d/dx) U; "
    "the last derivative is printed without its subscript",
    given=symplectic(S),
)
def second_equation() -> Any:
    return I * C * x * kernel() - D * Derivative(kernel(), x), Derivative(kernel(), y)


@claim("19", "Eq. 18 fixes grad f / f, and exp(i y.D B^-1 y / 2) has it", given=symplectic(S))
def solution_in_y() -> Any:
    rest = exp(I * dot(x, B.I, A, x) / 2 - I * dot(x, B.I, y))
    f = exp(I * dot(y, D, B.I, y) / 2)
    required = I * C * x * rest - D * Derivative(rest, x) - Derivative(rest, y)
    return Derivative(f, y) / f, required / rest


@claim("20", "B^-1 A and D B^-1 are symmetric", given=symplectic(S))
def symmetric_forms() -> Any:
    return [B.I * A, D * B.I], [(B.I * A).T, (D * B.I).T]


@claim(
    "20",
    "the kernel, with its prefactor, obeys the Schrodinger equation of any quadratic Hamiltonian",
    given=[symplectic(S), symmetric(U, K), *HAMILTON],
)
def evolution() -> Any:
    psi = kernel()
    mixed = dot(y, V, momentum(psi, y)) - I * Trace(V) * psi / 2  # in Weyl's order
    hamiltonian = dot(y, U, y) * psi / 2 + mixed - Trace(K * Derivative(psi, y, y)) / 2
    return I * Derivative(psi, t), hamiltonian


@claim(
    "20",
    "on every packet the integral gives the ABCD law, up to the sign; so the constant is right",
    given=FACTS,
)
def on_a_packet() -> Any:
    return up_to_the_sign(transform(packet(x)), image_of_the_packet())


@claim(
    "20",
    "for a drift by B > 0, the sign + joins the identity; for B < 0, (-2 pi i)^(N/2) sqrt(det -B) "
    "does, which for N = 1 is the sign -",
    given=Q.positive_definite(K),
)
def branch_of_the_integral() -> Any:
    backward = exp(I * phase(x, y, one, -K, one)) / (
        (-2 * pi * I) ** (N / 2) * sqrt(Determinant(K))
    )
    printed = [transform(mode(x), one, K, one), over_all(backward * mode(x), x)]
    return printed, [exp(sign * I * dot(k, K, k) / 2) * mode(y) for sign in (-1, 1)]


@claim("20", "the library's images are those of the integral", scope="for N = 1 and 2")
def library() -> Any:
    q, Q, k, a, c = symbols("q Q k a c", real=True)
    b, width = symbols("b width", positive=True)
    wave = exp(-width * q**2 / 2 + I * k * q)
    printed, found = {}, {}
    for name, sign in ("B > 0", 1), ("B < 0", -1):
        A, B, D = a, sign * b, (1 + sign * b * c) / a
        integrand = exp(I * (D * Q**2 + A * q**2 - 2 * q * Q) / (2 * B)) * wave
        printed[name] = sign * Integral(integrand, (q, -oo, oo)) / (sqrt(2 * pi * I) * sqrt(B))
        found[name] = image(wave, mt.Metaplectic(Matrix([[A, B], [c, D]])), q, Q)
    # The quarter turn of Eq. B2b.
    printed["A = 0"] = Integral(exp(-I * q * Q) * wave, (q, -oo, oo)) / sqrt(2 * pi * I)
    found["A = 0"] = image(wave, mt.rotation(pi / 2), q, Q)
    # What the integral gives for a mode at any N, by the claim on Eq. 36b.
    Lambda, k = plane.symmetric_matrix("L"), plane.k
    printed["N = 2"] = plane.prefactor() * exp(I * k.dot(plane.A.inv() * plane.Q - Lambda * k / 4))
    found["N = 2"] = on_the_branch(
        image(exp(I * k.dot(plane.q)), plane.element(Lambda), plane.q, plane.Q)
    )
    return printed, found


@claim("21", "with x = A^-1 y + u, the phase is y.Gy + u.Lambda^-1 u", given=symplectic(S))
def completed_square() -> Any:
    return dot(y, G, y) + dot(u, Lambda.I, u), at(phase(x, y), x, A.I * y + u)


@claim("22", "G = C A^-1 / 2 and Lambda = 2 A^-1 B are symmetric", given=symplectic(S))
def symmetric_G_and_Lambda() -> Any:
    return [G, Lambda], [G.T, Lambda.T]
