"""The transport operators that carry the wave through caustics.

They are held against Weyl's rule itself. For a symbol that is a polynomial in k, the series in the
wavelength ends, so the whole operator can be compared exactly. Both sides are linear in the symbol.

The series of a matrix symbol is held against the coupled wave equations that it must solve.
"""

from itertools import islice, product
from math import perm, prod
from typing import Any

from sympy import (
    QQ_I,
    Add,
    Expr,
    Function,
    I,
    Indexed,
    IndexedBase,
    Matrix,
    cancel,
    exp,
    integrate,
    ring,
    sqrt,
    symbols,
    zeros,
)

from symmt.proof import claim
from symmt.symbolic import transport
from symmt.symbolic.transport import H, W, u

a = IndexedBase("a")


class Calculus:
    """Polynomials in the derivatives of any a, W and u, and in the wavelength epsilon.

    SymPy differentiates them a hundred times faster than it would undefined functions.
    """

    def __init__(self, ndim: int, highest: int) -> None:
        orders = [n for n in product(range(highest + 1), repeat=ndim) if sum(n) <= highest]
        names = [f[n] for f in (a, W, u) for n in orders]
        self.ring, self.epsilon, *generators = ring([symbols("epsilon"), *names], QQ_I)
        self.of = dict(zip(names, generators, strict=True))
        self._names = names

    def slope(self, f: Any, axis: int) -> Any:
        """The derivative in w, by the chain rule."""
        held = (x for x, degree in zip(self._names, f.degrees()[1:], strict=True) if degree > 0)
        parts = (f.diff(self.of[x]) * self.of[x.base[raised(x.indices, axis)]] for x in held)
        return sum(parts, self.ring.zero)


def raised(orders: tuple[int, ...], axis: int) -> tuple[int, ...]:
    return tuple(n + (j == axis) for j, n in enumerate(orders))


def listed(orders: tuple[int, ...]) -> list[int]:
    """Each axis, as often as it is taken."""
    return [axis for axis, n in enumerate(orders) for _ in range(n)]


def both_sides(*powers: int) -> tuple[Expr, Expr]:
    """For H = a(w) k^powers and k = -i epsilon d/dw: the series, and exp(-iW) H u exp(iW).

    By Weyl's rule, each factor k turns an operator X into (kX + Xk) / 2.
    """
    origin, calculus = (0,) * len(powers), Calculus(len(powers), sum(powers) + 1)
    k = [W[raised(origin, axis)] for axis in range(len(powers))]

    def momentum(f: Any, axis: int) -> Any:
        """Of the wave f exp(iW / epsilon), without that factor."""
        return calculus.of[k[axis]] * f - calculus.epsilon * calculus.slope(f, axis) * QQ_I(0, 1)

    def weyl(axes: list[int], f: Any) -> Any:
        if not axes:
            return calculus.of[a[origin]] * f
        return (momentum(weyl(axes[1:], f), axes[0]) + weyl(axes[1:], momentum(f, axes[0]))) / 2

    def symbol(orders: tuple[int, ...]) -> Expr:
        factors = zip(k, powers, map(int, orders), strict=True)
        return a[origin] * prod(perm(n, m) * kj ** max(n - m, 0) for kj, n, m in factors)

    series = calculus.ring.zero
    for order in range(sum(powers) + 1):
        for beta, entry in transport.transport_operator(order, len(powers)).items():
            values = {x: symbol(x.indices) for x in entry.atoms(Indexed) if x.base == H}
            term = calculus.ring(entry.xreplace(values))
            for axis in listed(beta):
                term = calculus.slope(term, axis)
            series += calculus.epsilon**order * term
    return series.as_expr().expand(), weyl(
        listed(powers), calculus.of[u[origin]]
    ).as_expr().expand()


@claim("T1", "in 1-D, L_0 to L_6 add up to the operator of a(w) k^6, for any a, W and u")
def one_dimension() -> Any:
    return both_sides(6)


@claim("T1", "in 2-D, L_0 to L_4 add up to the operator of a(w) k1^2 k2^2, for any a, W and u")
def two_dimensions() -> Any:
    return both_sides(2, 2)


@claim("T1", "in 3-D, L_0 to L_3 add up to the operator of a(w) k1 k2 k3, for any a, W and u")
def three_dimensions() -> Any:
    return both_sides(1, 1, 1)


@claim("T2", "in 1-D, L_1 u = -i (1/r) d(r u)/dt for any H, where r^2 = dw/dt = dH/dk")
def first_order() -> Any:
    w = symbols("w", real=True)
    speed, amplitude = Function("v")(w), Function("u")(w)
    values = {H[1]: speed, u[0]: amplitude, u[1]: amplitude.diff(w)}
    entries = transport.transport_operator(1, 1)
    L = Add(*(entry.xreplace(values).diff(w, n) for (n,), entry in entries.items()))
    return L, -I * speed * (sqrt(speed) * amplitude).diff(w) / sqrt(speed)


@claim("T3", "under the sum of packets, x acts as -k and p as w - Zk, where k = -i d/dw")
def complex_frame() -> Any:
    x, w, Z = symbols("x w Z")
    packet = exp(I * (Z * x**2 / 2 + w * x))
    k = I * packet.diff(w)  # by parts, -i d/dw on the amplitude is i d/dw on the packet
    return [x * packet, -I * packet.diff(x)], [-k, w * packet - Z * k]


def vector_terms(D: Matrix, w: Expr, k: Expr, count: int) -> list[Matrix]:
    """The terms of `vector_series` for a 2 x 2 symbol that is singular at k = 1, so that W = w."""
    on_ray, a = D.subs(k, 1), Function("a")(w)
    e = Matrix([on_ray[1, 1], -on_ray[1, 0]])

    def factor(x: Expr, vector: Matrix) -> Any:
        if x.is_Pow:
            return factor(x.base, vector) ** x.exp
        n = x.indices[0]
        return {H: D.diff(k, n).subs(k, 1), W: w.diff(w, n), u: vector.diff(w, n)}[x.base]

    def L(*terms: tuple[int, Matrix]) -> Matrix:
        total = zeros(2, 1)
        for order, vector in terms:
            for (n,), entry in transport.transport_operator(order, 1).items():
                for term in Add.make_args(entry):
                    weight, rest = term.as_independent(Indexed, as_Add=False)
                    factors = sorted(rest.as_ordered_factors(), key=lambda x: x.has(u))
                    total += prod((factor(x, vector) for x in factors), start=weight).diff(w, n)
        return total.applyfunc(cancel)

    equation = (e.H * L((1, e * a)))[0].expand()
    speed = equation.coeff(a.diff(w))
    free = exp(integrate(cancel(-equation.subs(a, 1).doit() / speed), w))

    def completed(v: Matrix, f: Matrix) -> Matrix:
        return v + e * free * integrate(cancel(-(e.H * f)[0] / (speed * free)), w)

    inverse = on_ray / on_ray.trace() ** 2  # of a Hermitian matrix of rank 1
    series = transport.vector_series(e * free, L, lambda f: inverse * f, completed)
    return [e * free, *islice(series, count - 1)]


@claim("T4", "the vector series solves two coupled wave equations, through the order 2")
def coupled_equations() -> Any:
    w, k, epsilon = symbols("w k epsilon", real=True)
    # The eigenvector depends on both w and k, and is complex, so there is a geometric phase.
    D = Matrix([[2 * k**2 + w**2 - 1, w + I * k], [w - I * k, 1]])
    amplitudes = (epsilon**j * term for j, term in enumerate(vector_terms(D, w, k, 3)))
    f, g = sum(amplitudes, zeros(2, 1)) * exp(I * w / epsilon)
    left = [-2 * epsilon**2 * f.diff(w, 2) + w**2 * f + w * g + epsilon * g.diff(w), w * f + g]
    right = [f, epsilon * f.diff(w)]

    def orders(side: list[Expr]) -> list[Expr]:
        series = [(x * exp(-I * w / epsilon)).expand() for x in side]
        return [x.coeff(epsilon, j) for x in series for j in range(3)]

    return orders(left), orders(right)
