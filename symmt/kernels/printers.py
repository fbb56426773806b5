"""Expressions as Python source, which Numba, NumPy and the reader of portable routines take."""

from __future__ import annotations

import inspect
import operator
from collections.abc import Callable, Mapping, Sequence
from importlib import resources
from string import Template
from typing import Any

import sympy
from sympy import Expr
from sympy.printing.str import StrPrinter

Offset = tuple[int, ...]


class Printer(StrPrinter):
    """Prints sums, products and quotients, with brackets kept and rationals left exact."""

    printmethod = "_no_such_method"  # or Indexed would print itself

    def __init__(self, tap: Callable[[Offset], str] = str, names: Mapping[str, str] = {}) -> None:
        super().__init__()
        self._tap, self._names = tap, names

    def number(self, value: int) -> str:
        return str(value)

    def _print_Pow(self, expr: Expr) -> str:
        if expr.exp == sympy.S.Half:
            return self._call("sqrt", expr.base)
        if expr.exp == -1:
            return f"{self.number(1)}/{self._bracketed(expr.base)}"
        return f"{self._bracketed(expr.base)}**{operator.index(expr.exp)}"

    def _print_Function(self, expr: Expr) -> str:
        return self._call(expr.func.__name__, *expr.args)

    def _call(self, name: str, argument: Expr) -> str:
        return f"{name}({self._print(argument)})"

    def _print_ImaginaryUnit(self, expr: Expr) -> str:
        return "1j"

    def _print_Integer(self, expr: Expr) -> str:
        return self.number(expr.p)

    def _print_Rational(self, expr: Expr) -> str:
        return f"{self.number(expr.p)}/{self.number(expr.q)}"

    def _print_Symbol(self, expr: Expr) -> str:
        return str(self._names.get(expr.name, expr.name))

    def _print_Indexed(self, expr: Expr) -> str:
        return self._tap(tuple(map(int, expr.indices)))

    def _print_Mul(self, expr: Expr) -> str:
        # Whatever a loop leaves alone comes first, so that compilers can lift it out.
        coefficient, factors = expr.as_coeff_mul()
        factors = sorted(factors, key=lambda f: (f.is_Add, f.is_Indexed, sympy.default_sort_key(f)))
        below = [f for f in factors if f.is_Pow and f.exp.is_negative]
        divisors, above = (
            [1 / f for f in below],
            [self._bracketed(f) for f in factors if f not in below],
        )
        lead = self._print(abs(coefficient)) + "".join(f"/{self._bracketed(d)}" for d in divisors)
        is_bare = abs(coefficient) == 1 and not divisors
        sign = "-" if coefficient < 0 else ""
        return sign + "*".join(above if is_bare else [lead, *above])

    def _bracketed(self, expr: Expr) -> str:
        return f"({self._print(expr)})" if expr.is_Add else str(self._print(expr))


class MpmathPrinter(Printer):
    """Keeps rationals exact to mpmath's precision."""

    def number(self, value: int) -> str:
        return f"mpf({value})"


def lambdified(name: str, arguments: Sequence[Any], result: Any, module: str, about: str) -> str:
    """The source of the function that SymPy's `lambdify` makes, under a name of its own."""
    function = sympy.lambdify(arguments, result, [module], cse=False, docstring_limit=0)
    head, body = inspect.getsource(function).split("\n", 1)
    return f'{head.replace("_lambdifygenerated", name)}\n    """{about}"""\n{body}'


def fill(package: str, template: str, /, **values: object) -> str:
    """A template of a package with its $names filled in.

    A value's later lines take the indentation of the line that names it, and a line that holds
    only an empty value is dropped.
    """
    text = resources.files(package).joinpath("templates", template).read_text("utf-8")
    lines = []
    for line in text.splitlines():
        first, *rest = Template(line).substitute(values).split("\n")
        indent = line[: len(line) - len(line.lstrip())]
        if first.strip() or not line.strip():
            lines += [first, *(indent + part if part else "" for part in rest)]
    return "\n".join(lines) + "\n"
