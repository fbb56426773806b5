"""The field of the coefficients in `series`: complex rational functions of independent scalars."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import sympy
from sympy import QQ, Expr
from sympy.functions.elementary.hyperbolic import HyperbolicFunction
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from symmt.proof.prover.scalars.factoring import generators, is_integer_power


class Number:
    """a + ib, with a and b in a field of SymPy's. Its own complex fields are far slower."""

    __slots__ = ("a", "b")

    def __init__(self, a: Any, b: Any) -> None:
        self.a, self.b = a, b

    def __add__(self, other: Number) -> Number:
        return Number(self.a + other.a, self.b + other.b if other.b else self.b)

    def __radd__(self, zero: int) -> Number:
        return self

    def __neg__(self) -> Number:
        return Number(-self.a, -self.b)

    def __mul__(self, other: Number) -> Number:
        if not (self.b or other.b):
            return Number(self.a * other.a, self.b)
        return Number(self.a * other.a - self.b * other.b, self.a * other.b + self.b * other.a)

    def __ne__(self, zero: object) -> bool:
        return bool(self.a or self.b)

    def reciprocal(self) -> Number:
        """1 / self, or ZeroDivisionError."""
        if not self.b:
            return Number(1 / self.a, self.b)
        norm = self.a * self.a + self.b * self.b
        return Number(self.a / norm, -self.b / norm)


class Field:
    """The least such field that holds the given scalars.

    Whatever is not a rational function, such as sqrt(x), is a variable of its own. An identity in
    independent variables holds also when they are related, so this loses proofs but no truth.

    Attributes
    ----------
    originals : dict
        What each variable stands for. A symbol that may vary freely stands for itself.
    """

    def __init__(self, scalars: Iterable[Any], is_free: Any) -> None:
        parts = {part for c in scalars for part in generators(_in_exponentials(c))} - {sympy.I}
        self._variables: dict[Expr, Expr] = {}
        self.originals: dict[Expr, Expr] = {}
        denominators: dict[Expr, int] = {}
        for part in parts:
            base, c = _as_power(part)
            denominators[base] = math.lcm(denominators.get(base, 1), c.q)
        for base in sorted(denominators, key=sympy.default_sort_key):
            is_plain = base.is_Symbol and denominators[base] == 1 and is_free(base)
            variable = base if is_plain else sympy.Dummy()
            self._variables[base] = variable ** denominators[base]
            self.originals[variable] = _root(base, denominators[base])
        self._denominators = denominators
        self._domain = QQ.frac_field(*self.originals) if self.originals else QQ
        self.zero, self.one = self.integer(0), self.integer(1)

    def integer(self, n: int) -> Number:
        """An integer of the field."""
        return Number(QQ(n), QQ.zero)

    def in_variables(self, c: Any) -> Expr:
        """Any scalar, with a variable in place of each part that one stands for."""
        c, images = _in_exponentials(c), {}
        for part in generators(c):
            base, power = _as_power(part)
            if base in self._variables and self._denominators[base] % power.q == 0:
                variable, exponent = self._variables[base].as_base_exp()
                images[part] = variable ** (exponent * power)
        return _replaced(c, images)

    def number(self, c: Any) -> Number:
        """One of the given scalars."""
        return self._number(self.in_variables(c))

    def _number(self, c: Expr) -> Number:
        if c.is_Add:
            return sum(map(self._number, c.args), self.zero)
        if c.is_Mul:
            return math.prod(map(self._number, c.args), start=self.one)
        if c.is_Pow:
            base = self._number(c.base)
            return math.prod(
                [base if c.exp > 0 else base.reciprocal()] * abs(c.exp), start=self.one
            )
        if c is sympy.I:
            return Number(QQ.zero, QQ.one)
        # Rational numbers stay out of the field of functions, whose arithmetic is slow.
        return Number((QQ if c.is_Rational else self._domain).from_sympy(c), QQ.zero)

    def expression(self, z: Number) -> Expr:
        """The number in SymPy, in the field's variables."""
        a, b = (self._domain.to_sympy(self._domain.convert(x)) for x in (z.a, z.b))
        return a + sympy.I * b

    def inverse(self, matrix: list[list[Number]]) -> list[list[Number]]:
        """The inverse of a small matrix, or ZeroDivisionError."""
        size, factor = range(len(matrix)), self.determinant(matrix).reciprocal()
        return [[factor * self._cofactor(matrix, j, i) for j in size] for i in size]

    def determinant(self, matrix: list[list[Number]]) -> Number:
        """The determinant of a small matrix."""
        if not matrix:
            return self.one
        terms = (x * self._cofactor(matrix, 0, j) for j, x in enumerate(matrix[0]) if x != 0)
        return sum(terms, self.zero)

    def _cofactor(self, matrix: list[list[Number]], i: int, j: int) -> Number:
        minor = self.determinant([row[:j] + row[j + 1 :] for row in matrix[:i] + matrix[i + 1 :]])
        return -minor if (i + j) % 2 else minor


def _in_exponentials(c: Any) -> Expr:
    """With cos and its kin as exponentials of single terms, so that cos^2 + sin^2 is 1."""
    c = sympy.sympify(c)
    if c.has(TrigonometricFunction, HyperbolicFunction):
        c = c.rewrite([TrigonometricFunction, HyperbolicFunction], sympy.exp)
    images = {
        part: sympy.Mul(*map(sympy.exp, sympy.Add.make_args(sympy.expand_mul(part.exp))))
        for part in generators(c)
        if isinstance(part, sympy.exp)
    }
    return _replaced(c, images)


def _replaced(c: Expr, images: dict[Expr, Expr]) -> Expr:
    if images and (c.is_Add or c.is_Mul or is_integer_power(c)):
        return c.func(*(_replaced(argument, images) for argument in c.args))
    return images.get(c, c)


def _as_power(part: Expr) -> tuple[Expr, sympy.Rational]:
    """exp(c x) as exp(x) and c, and a rational power as its base and its exponent."""
    if isinstance(part, sympy.exp):
        c, rest = part.exp.as_coeff_Mul(rational=True)
        return sympy.exp(rest, evaluate=False), c
    if part.is_Pow and part.base.is_Symbol and part.exp.is_Rational:
        return part.base, part.exp
    return part, sympy.S.One


def _root(base: Expr, degree: int) -> Expr:
    if isinstance(base, sympy.exp):
        return sympy.exp(base.exp / degree)
    return base ** sympy.Rational(1, degree)
