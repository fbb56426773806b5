"""Relations among roots and logarithms, such as sqrt(1 + ix) sqrt(1 - ix) = sqrt(1 + x^2).

If b^n = c b_1^(n_1) b_2^(n_2) ... with a constant c, the logarithms of the two sides differ by
2 pi i k. The exponents are guessed by a linear fit of log |b| at random points, and the equation
is then proved in the normal form. The integer k is found from the ranges of the arguments: the
relation is used only if those ranges leave room for one k alone.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
import sympy
from sympy import Expr, I, Rational, pi
from sympy.functions.elementary.hyperbolic import HyperbolicFunction
from sympy.functions.elementary.trigonometric import TrigonometricFunction
from sympy.solvers.diophantine.diophantine import prime_as_sum_of_two_squares

from symmt.proof.lemmas import elementary as lemmas
from symmt.proof.prover.domain import NONNEGATIVE, POSITIVE, factors
from symmt.proof.prover.scalars.conjugates import NO_ANGLE, Angles, angles, squared_modulus
from symmt.proof.prover.scalars.normal_form import SAMPLES, Logarithm, NormalForm
from symmt.proof.prover.scalars.signs import is_nonzero, is_real, parts, signs
from symmt.proof.statement.conventions import BINDERS

_MOST_BASES = 24
_WIDEST_CONSTANT = 25  # of its logarithm: a float shows no larger integer exactly enough
_SPARE_SAMPLES = 8  # beyond the unknowns of a fit
_MULTIPLES = (1, 2, 3, 4, 6)  # powers that may make a constant rational, as for sqrt(3) + i
_LARGEST_HELPER = 12  # operations in a sum that is tried as a base, though under no root


def vanishes_with_branches(e: Expr, bases: Sequence[Expr]) -> bool:
    """Whether the normal form is zero, once the relations among these bases are used."""
    known = sorted({*_helpers(e, bases), *bases}, key=_rank)
    for _ in range(2):
        form = _RelatedForm()
        for base in known:
            (form.add_to_basis if isinstance(base, sympy.exp) else form.logarithm)(base)
        if (is_zero := form.vanishes(e)) or not form.roots:
            break
        # If b^2 = a was found with a in the basis, the b outside any root was not tied to sqrt(a).
        first = [base for base in known if isinstance(base, sympy.exp) or base in form.roots]
        known = first + [base for base in known if base not in first]
    return is_zero


def is_product_of(e: Expr, others: Sequence[Expr]) -> bool:
    """Whether a power of e is a constant times powers of the others and of exponentials."""
    if not others or not e.free_symbols <= sympy.Tuple(*others).free_symbols:
        return False
    form = _RelatedForm()
    for other in [*_exponentials(sympy.Tuple(e, *others)), *others]:
        if other.free_symbols & e.free_symbols:
            form.add_to_basis(other.as_content_primitive()[1])
    return form.relation(e.as_content_primitive()[1]) is not None


class _RelatedForm(NormalForm):
    """A normal form that writes each base in terms of an independent few."""

    def __init__(self) -> None:
        super().__init__()
        self.roots: set[Expr] = set()  # the bases that are roots of products of the basis
        # For principal values, and for any branch: only the second can use exp(ix) for every x.
        self._bases: dict[bool, list[Expr]] = {False: [], True: []}
        self._expressed: dict[tuple[Expr, bool], Logarithm] = {}

    def logarithm(self, base: Expr, any_branch: bool = False) -> Logarithm:
        weights, rest = super().logarithm(base, any_branch)
        found: list[tuple[Expr, Fraction]] = []
        for b, weight in weights:
            if (key := (b, any_branch)) not in self._expressed:
                self._expressed[key] = Logarithm([(b, Fraction(1))], sympy.S.Zero)
                self._expressed[key] = self._express(*key) or self._expressed[key]
            inner = self._expressed[key]
            found += [(each, weight * n) for each, n in inner.weights]
            rest += Rational(weight) * inner.rest
        return Logarithm(found, rest)

    def add_to_basis(self, base: Expr) -> None:
        is_bounded = not isinstance(base, sympy.exp) or _imaginary_range(base.args[0]) is not None
        for any_branch, basis in self._bases.items():
            has_room = len(basis) < _MOST_BASES and (any_branch or is_bounded)
            if has_room and self._fit(base, basis) is None:
                basis.append(base)

    def relation(
        self, base: Expr, any_branch: bool = True
    ) -> tuple[int, Expr, list[tuple[Expr, int]]] | None:
        """n, c and the pairs (b_j, n_j), with base^n = c prod b_j^(n_j) proved."""
        basis = self._bases[any_branch]
        if (weights := self._fit(base, basis)) is None:
            return None
        least = math.lcm(*(weight.denominator for weight in weights))
        for n in (least * multiple for multiple in _MULTIPLES):
            powers = [(b, int(n * w)) for b, w in zip(basis, weights, strict=True) if w]
            logarithms = (k * self.sampled_logarithms(b) for b, k in [(base, -n), *powers])
            if c := _gaussian_rational(-sum(logarithms)):
                left = sympy.Mul(base**n, *(b**-k for b, k in powers if k < 0), evaluate=False)
                right = sympy.Mul(c, *(b**k for b, k in powers if k > 0), evaluate=False)

                return (n, c, powers) if self.vanishes(left - right) else None
        return None

    def _fit(self, base: Expr, basis: Sequence[Expr]) -> list[Fraction] | None:
        *columns, target = (self.sampled_logarithms(b).real for b in [*basis, base])
        matrix = np.column_stack([*columns, np.ones(SAMPLES)])
        rows = np.isfinite(matrix.sum(axis=1) + target)
        matrix, target = matrix[rows], target[rows]
        if len(target) < len(basis) + _SPARE_SAMPLES:
            return None
        weights = np.linalg.lstsq(matrix, target)[0]
        if (
            abs(matrix @ weights - target).max() > 1e-7
        ):  # rounding, with digits lost to cancellation
            return None
        return [Fraction(weight).limit_denominator(12) for weight in weights[:-1]]

    def _express(self, base: Expr, any_branch: bool) -> Logarithm | None:
        if base in self._bases[any_branch] or base.is_Rational:
            return None
        if not is_real(base) and not (modulus := squared_modulus(base)).has(sympy.conjugate):
            self.logarithm(modulus)
        if (found := self.relation(base, any_branch)) is None:
            self.add_to_basis(base)
            return None
        n, c, powers = found
        if any(k % n for b, k in powers if not isinstance(b, sympy.exp)):
            self.roots.add(base)
        weights, quarters = _prime_powers(c)
        weights += [(b, Fraction(k)) for b, k in powers]
        if not all(is_nonzero(b) for b, k in weights if k < 0):
            return None
        if (turns := _whole_turns(base, n, weights, quarters)) is None:
            if not any_branch or n > 1:
                return None
            turns = sympy.Dummy(integer=True)  # an integer power drops it, but not one of a root
        lemmas.LOGARITHM_OF_PRODUCT.note()
        rest = I * pi * (Rational(quarters, 4) + 2 * turns)
        rest += sum(Rational(k) * b.args[0] for b, k in weights if isinstance(b, sympy.exp))
        return Logarithm([(b, k / n) for b, k in weights if not isinstance(b, sympy.exp)], rest / n)


def _whole_turns(
    base: Expr, n: int, weights: list[tuple[Expr, Fraction]], quarters: int
) -> int | None:
    gap = Angles(Fraction(-quarters, 4), Fraction(-quarters, 4)).plus(Fraction(n), angles(base))
    for b, k in weights:
        own = _imaginary_range(b.args[0]) if isinstance(b, sympy.exp) else angles(b)
        if own is None:
            return None
        gap = gap.plus(-k, own)
    first, last = math.ceil(gap.low / 2), math.floor(gap.high / 2)
    return first if first == last else None


def _imaginary_range(u: Expr) -> Angles | None:
    """The range of the imaginary part, to the nearest quarter turn, if it is within one turn."""
    if (angle := parts(u)[1]) == 0:
        return NO_ANGLE
    ends = []
    for side in (-1, 1):
        margins = ((Fraction(k, 2), signs(k * pi / 2 - side * angle)) for k in range(-3, 5))
        bound, margin = next((each for each in margins if each[1] <= NONNEGATIVE), (None, None))
        if bound is None:
            return None
        ends.append(side * (bound - Fraction(margin == POSITIVE, 10**9)))
    return Angles(*ends)


def _gaussian_rational(logarithms: Any) -> Expr | None:
    """The constant of which these seem to be logarithms."""
    logarithms = logarithms[np.isfinite(logarithms)]
    if not len(logarithms) or abs(logarithms.real).max() > _WIDEST_CONSTANT:
        return None
    c = complex((values := np.exp(logarithms))[0])
    if not np.allclose(values, c, rtol=1e-7, atol=0):
        return None
    real, imaginary = (Fraction(part).limit_denominator(10**5) for part in (c.real, c.imag))
    is_close = abs(complex(real, imaginary) - c) < 1e-11 * abs(c)
    return Rational(real) + I * Rational(imaginary) if is_close else None


def _prime_powers(c: Expr) -> tuple[list[tuple[Expr, Fraction]], int]:
    """c as powers of primes and of Gaussian primes, times exp(i pi quarters / 4)."""
    real, imaginary = c.as_real_imag()
    weights = [
        (sympy.Integer(p), Fraction(k, 2))
        for p, k in sympy.factorrat(real**2 + imaginary**2).items()
    ]
    whole = sympy.ZZ_I.from_sympy(sympy.expand(c * math.lcm(real.q, imaginary.q)))
    angle = math.atan2(imaginary, real)
    for p in sympy.primefactors(whole.x**2 + whole.y**2):
        if p % 4 == 1:
            b, a = sorted(prime_as_sum_of_two_squares(p))
            k = _multiplicity(whole, sympy.ZZ_I(a, b)) - _multiplicity(whole, sympy.ZZ_I(a, -b))
            weights += [(a + I * b, Fraction(k)), (sympy.Integer(p), Fraction(-k, 2))] if k else []
            angle -= k * math.atan2(b, a)
    return weights, round(4 * angle / math.pi)


def _multiplicity(number: sympy.ZZ_I.dtype, prime: sympy.ZZ_I.dtype) -> int:
    quotient, remainder = divmod(number, prime)
    return 0 if remainder else 1 + _multiplicity(quotient, prime)


def _exponentials(e: sympy.Basic) -> list[Expr]:
    found = {sympy.exp(I * f.args[0]) for f in e.atoms(TrigonometricFunction)}
    found |= {sympy.exp(f.args[0]) for f in e.atoms(HyperbolicFunction, sympy.exp)}
    single = (
        sympy.exp(t)
        for f in found
        if isinstance(f, sympy.exp)
        for t in sympy.Add.make_args(sympy.expand(f.args[0]))
    )
    return sorted({f for f in single if isinstance(f, sympy.exp)}, key=_rank)


def _helpers(e: Expr, bases: Sequence[Expr]) -> Iterator[Expr]:
    """Expressions under no root, of which a base may be a product, as 1 - tanh^2 is of cosh."""
    within = sympy.Tuple(*bases)
    yield from _exponentials(within)
    yield from (x for x in within.free_symbols if signs(x) == POSITIVE)
    for kind, pair in (
        (HyperbolicFunction, (sympy.cosh, sympy.sinh)),
        (TrigonometricFunction, (sympy.cos, sympy.sin)),
    ):
        arguments = {f.args[0] for f in sympy.Tuple(e, within).atoms(kind)}
        for u in (u for u in arguments if u.free_symbols <= within.free_symbols and is_real(u)):
            yield from (f(u) if signs(f(u)) <= NONNEGATIVE else f(u) ** 2 for f in pair)
    products = e.atoms(sympy.Mul, sympy.Pow)
    for f in {f for product in products for f in factors(product) if f.is_Add}:
        is_small = f.free_symbols <= within.free_symbols and sympy.count_ops(f) <= _LARGEST_HELPER
        if is_small and not f.has(*BINDERS) and _width(f) < 1:
            yield f


def _width(base: Expr) -> Fraction:
    low, high = angles(base)
    return high - low


def _rank(base: Expr) -> tuple[object, ...]:
    """Exponentials first, then bases whose argument is known best, the simplest first."""
    is_other = not isinstance(base, sympy.exp)
    return (
        is_other,
        is_other and _width(base) > 1,
        sympy.count_ops(base),
        sympy.default_sort_key(base),
    )
