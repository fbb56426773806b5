"""The expressions from which the NIMT's kernels are printed, held against the exact transform.

On a polynomial of low enough degree the series ends and the stencils are exact. So the kernels'
arithmetic must give the transform for a drift exactly, as the integral or the drift's own
equation defines it.
"""

from itertools import product
from typing import Any

from _notation import derivative_at, over_the_line, sides, t
from sympy import Add, Expr, I, Indexed, Matrix, Symbol, exp, hessian, prod, symbols

import symmt as mt
from symmt.kernels import schemes
from symmt.proof import claim
from symmt.symbolic import image, stencil


def polynomial(q: Any, degree: int) -> Expr:
    """The general polynomial of this total degree."""
    powers = [each for each in product(range(degree + 1), repeat=len(q)) if sum(each) <= degree]
    return Add(*(Symbol(f"c{list(each)}") * prod(map(pow, q, each)) for each in powers))


def by_stencils(f: Expr, q: Any, order: int, accuracy: int) -> Expr:
    """Horner's rule as the kernels run it, on a lattice of unit spacing."""
    stencil, result = Add(*schemes.Stencil(len(q), accuracy).terms), f
    for n in range(order, 0, -1):
        taps = {
            tap: result.xreplace(dict(zip(q, Matrix(q) + Matrix(tap.indices), strict=True)))
            for tap in stencil.atoms(Indexed)
        }
        known = {schemes.n: n, schemes.psi: f, schemes.Lu: stencil.xreplace(taps).expand()}
        result = schemes.HORNER_STAGE.xreplace(known)
    return result


@claim(
    "29a",
    "the one-dimensional kernel gives the integral of Eq. 21, and each stencil its derivative",
    scope="for orders 1 to 3, on polynomials of degree 2 order + 1; stencils to accuracy 6",
)
def kernel_in_one_dimension() -> Any:
    q, u = symbols("q u", real=True)
    exponent, kernels, integrals = I * u**2 / schemes.symmetric_symbols("L", 1)[0], [], []
    for order in 1, 2, 3:
        f = polynomial([q], 2 * order + 1)
        kernels.append(by_stencils(f, [q], order, accuracy=2 * order))
        integral = over_the_line(f.subs(q, q + u) * exp(exponent), u)
        integrals.append(integral / over_the_line(exp(exponent), u))
    return sides([(kernels, integrals), *exact_stencils()])


def exact_stencils() -> list[tuple[Any, Any]]:
    """That a stencil differentiates polynomials exactly up to its accuracy, and is even or odd."""
    q, equations = Symbol("q", real=True), []
    for count, accuracy in product(range(5), (2, 4, 6)):
        weights, f = stencil(count, accuracy), polynomial([q], count + accuracy - 1)
        applied = sum(weight * f.subs(q, offset) for (offset,), weight in weights.items())
        mirrored = [(-1) ** count * weights.get((-offset,), 0) for (offset,) in weights]
        equations.append(([applied, *mirrored], [f.diff(q, count).subs(q, 0), *weights.values()]))
    return equations


def pointwise(f: Expr, q: Any, order: int) -> Expr:
    """The straight-line kernel, fed with the exact derivatives."""
    scheme = schemes.Pointwise(len(q), order)
    derivatives = [derivative_at(f, q, orders, q) for orders in scheme.derivatives()]
    known = dict(zip(scheme.inputs, derivatives, strict=True))
    for name, value in scheme.assignments():
        known[name] = value.xreplace(known)
    return known[name]


@claim(
    "36b",
    "the kernels with mixed derivatives, by stencils and pointwise, solve the equation of a drift",
    scope="for N = 2 at order 2 on quartics, and N = 3 at order 1 on quadratics",
)
def kernels_with_mixed_derivatives() -> Any:
    equations = []
    for q, order in (symbols("q:2", real=True), 2), (symbols("q:3", real=True), 1):
        f, Lambda = polynomial(q, 2 * order), schemes.symmetric_symbols("L", len(q))
        # The library's image is the solution: with Lambda = 2 t B, it starts as f and evolves so.
        exact = image(f, mt.drift(Lambda / 2), q, q)
        growing = exact.xreplace({entry: t * entry for entry in Lambda})
        spread = (Lambda / 2 * hessian(growing, q)).trace()
        equations += [(growing.subs(t, 0), f), (I * growing.diff(t), -spread / 2)]
        equations += [(by_stencils(f, q, order, 2 * order), exact), (pointwise(f, q, order), exact)]
    return sides(equations)
