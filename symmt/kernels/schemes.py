"""The one description of each scheme, which every printer turns into code.

Nothing here is typed in: each expression comes from `symmt.symbolic`. A complex symbol `x` becomes
`x_re` and `x_im` where a printer needs real arithmetic.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import sympy
from sympy import Expr, I, Indexed, Symbol

from symmt.symbolic import pade
from symmt.symbolic.pseudodifferential import double_dot, term_ratio
from symmt.symbolic.stencils import stencil

u = sympy.IndexedBase("u", real=True)
n = Symbol("n", positive=True)
psi, Lu, mean, x, rate, forward, backward, weight, c = sympy.symbols(
    "psi Lu mean x rate forward backward weight c"
)

#: One stage of Horner's rule, for n from the order down to 1, where Lu is Lambda : grad grad u.
HORNER_STAGE = psi + term_ratio(n) * Lu
RELAX = pade.relax(mean, x, rate)
FACTOR_OUTPUT = pade.factor_output(x, forward, backward, weight)
FACTOR_CONSTANTS = pade.factor_constants(c)
#: Roots are sought as c - 1/2: for short steps the c lie in (0, 1), and centring keeps digits.
ROOT_CENTER = sympy.Rational(1, 2)
# Compilers give up on vectorising a loop when it has too many pointers to tell apart.
_ROWS_PER_LOOP = 5
_TAPS_PER_LOOP = 28


@dataclass(frozen=True)
class Stencil:
    """Lambda : grad grad on a unit lattice; `mixed` is false where Lambda is diagonal."""

    ndim: int
    accuracy: int
    mixed: bool = True

    @property
    def radius(self) -> int:
        return self.accuracy // 2

    @property
    def Lambda(self) -> sympy.Matrix:
        return symmetric_symbols("L", self.ndim, self.mixed)

    @property
    def parameters(self) -> dict[Symbol, tuple[int, int]]:
        """The symbols of Lambda's upper triangle, and their places."""
        pairs = itertools.combinations_with_replacement(range(self.ndim), 2)
        return {self.Lambda[a, b]: (a, b) for a, b in pairs if self.Lambda[a, b] != 0}

    @property
    def terms(self) -> list[Expr]:
        """Terms that add up to the stencil. Each is one multiplication, of taps `u[offset]`."""
        derivatives = sympy.Matrix(self.ndim, self.ndim, lambda a, b: Symbol(f"d{sorted((a, b))}"))
        operator = double_dot(self.Lambda, lambda a, b: derivatives[a, b])
        return [
            sympy.Mul(operator.coeff(derivatives[a, b]), size, taps)
            for a, b in self.parameters.values()
            for size, taps in taps_by_weight(_counts_of((a, b), self.ndim), self.accuracy)
        ]

    def on_plane_wave(self, theta: tuple[Symbol, ...]) -> Expr:
        """The real number by which the stencil multiplies exp(i theta . index)."""
        total = sympy.Add(*self.terms)
        waves = {tap: sympy.cos(sympy.Matrix(tap.indices).dot(theta)) for tap in taps_of(total)}
        return total.xreplace(waves)


def taps_by_weight(counts: tuple[int, ...], accuracy: int) -> Iterator[tuple[Expr, Expr]]:
    """A central difference as weights, each with the signed sum of the taps that share it."""
    groups = defaultdict(list)
    for offset, value in stencil(counts, accuracy).items():
        groups[abs(value)].append(sympy.sign(value) * u[offset])
    for size in sorted(groups):
        taps = sympy.Add(*groups[size])
        yield (-size, -taps) if taps.could_extract_minus_sign() else (size, taps)


def derivatives_of_order(ndim: int, order: int) -> list[tuple[int, ...]]:
    """How often each derivative of this total order differentiates along each axis."""
    picks = itertools.combinations_with_replacement(range(ndim), order)
    return [_counts_of(axes, ndim) for axes in picks]


def _counts_of(axes: tuple[int, ...], ndim: int) -> tuple[int, ...]:
    return tuple(map(axes.count, range(ndim)))


def symmetric_symbols(name: str, ndim: int, mixed: bool = True) -> sympy.Matrix:
    """A symmetric matrix of real symbols, such as L00, L01 and L11."""

    def entry(a: int, b: int) -> Expr:
        return Symbol(f"{name}{min(a, b)}{max(a, b)}", real=True) if mixed or a == b else 0

    return sympy.Matrix(ndim, ndim, entry)


def taps_of(expression: Expr) -> list[Indexed]:
    """The taps that an expression reads, in order of their offsets."""
    return sorted(expression.atoms(Indexed), key=lambda tap: tuple(map(int, tap.indices)))


def split_into_loops(terms: list[Expr], along: int) -> list[list[Expr]]:
    """The terms, in groups that compilers vectorise as loops along the given axis."""
    loops: list[list[Expr]] = [[]]
    for term in terms:
        taps = [list(tap.indices) for tap in taps_of(sympy.Add(*loops[-1], term))]
        rows = {(*tap[:along], *tap[along:][1:]) for tap in taps}
        if loops[-1] and (len(rows) > _ROWS_PER_LOOP or len(taps) > _TAPS_PER_LOOP):
            loops.append([])
        loops[-1].append(term)
    return loops


def in_real_arithmetic(expression: Expr) -> tuple[Expr, Expr]:
    """The real and imaginary parts of sums and products, with their brackets kept."""
    if expression.is_real:
        return expression, sympy.S.Zero
    if expression is I:
        return sympy.S.Zero, sympy.S.One
    if expression.is_Symbol:
        return Symbol(f"{expression}_re", real=True), Symbol(f"{expression}_im", real=True)
    (real, imag), *others = map(in_real_arithmetic, expression.args)
    for a, b in others:
        if expression.is_Add:
            real, imag = real + a, imag + b
        else:
            real, imag = real * a - imag * b, real * b + imag * a
    return real, imag


def pade_table(order: int) -> list[list[int]]:
    """The polynomial whose roots are c - ROOT_CENTER, for the Cayley factors' constants c.

    Entry [k][j] is the coefficient of gamma^j z^(order - k), with gamma = i beta.
    """
    z = sympy.Dummy("z")
    coefficients = pade.denominator_coefficients(order)
    table = [coefficients[0] * 0] * (order + 1)
    for k, coefficient in enumerate(coefficients):
        powers = sympy.Poly((z + ROOT_CENTER) ** (order - k), z).all_coeffs()
        for row, binomial in enumerate(powers, start=k):
            table[row] = table[row] + coefficient * (binomial * ROOT_CENTER.q**order)
    return [[int(entry) for entry in reversed(row.all_coeffs())] for row in table]


@dataclass(frozen=True)
class Pointwise:
    """The truncated series at one point, from the derivatives there, by Horner's rule."""

    ndim: int
    order: int

    def derivatives(self) -> list[tuple[int, ...]]:
        """How often each input differentiates along each axis: even totals, the lowest first."""
        return [counts for k in range(self.order + 1) for counts in self._of_total(2 * k)]

    def _of_total(self, total: int) -> list[tuple[int, ...]]:
        return derivatives_of_order(self.ndim, total)

    @property
    def inputs(self) -> tuple[Symbol, ...]:
        """A symbol for each of the derivatives."""
        return sympy.symbols(f"d:{len(self.derivatives())}")

    def assignments(self) -> Iterator[tuple[Symbol, Expr]]:
        """Straight-line code from the inputs; the last assignment is the result."""
        inputs = inner = dict(zip(self.derivatives(), self.inputs, strict=True))
        for stage in range(self.order, 0, -1):
            outer = {
                c: Symbol(f"v{stage}_{k}") for k, c in enumerate(self._of_total(2 * stage - 2))
            }
            for counts, name in outer.items():
                known = {psi: inputs[counts], Lu: self._operator(inner, counts)}
                yield name, HORNER_STAGE.subs(n, stage).xreplace(known)
            inner = outer

    def _operator(self, jet: dict[tuple[int, ...], Expr], counts: tuple[int, ...]) -> Expr:
        def raised(a: int, b: int) -> Expr:
            return jet[tuple(k + (axis == a) + (axis == b) for axis, k in enumerate(counts))]

        return double_dot(symmetric_symbols("L", self.ndim), raised)
