"""A formula at one point, as portable statements.

SymPy's functions mean their principal complex values. A function is printed as its real version
only where its argument is known to lie in its real domain; elsewhere it is the complex routine of
portable/elementary.py. What depends on the parameters alone is computed once, before the loop.
"""

from __future__ import annotations

import cmath
from collections import Counter
from collections.abc import Callable
from typing import Any

import sympy
from sympy import Expr, S, Symbol
from sympy.core.relational import Relational

from symmt.formula.reading import Formula, refusal

#: Real for any real argument, and defined for complex ones.
_ENTIRE = ("exp", "sin", "cos", "tan", "sinh", "cosh", "tanh", "atan", "asinh")
#: Real only on a part of the real axis, where these are not negative.
_DOMAINS: dict[str, Callable[[Expr], list[Expr]]] = {
    "log": lambda z: [z],
    "asin": lambda z: [1 - z, 1 + z],
    "acos": lambda z: [1 - z, 1 + z],
    "atanh": lambda z: [1 - z, 1 + z],
    "acosh": lambda z: [z - 1],
}
#: Real for any argument.
_PARTS = {"re": "{0}.real", "im": "{0}.imag", "Abs": "abs({0})", "arg": "complex_arg({0})"}
#: Defined only for real arguments.
_OF_REALS = {
    "floor": "floor({0})", "ceiling": "(-floor(-{0}))", "frac": "({0} - floor({0}))",
    "Mod": "({0} - {1} * floor({0} / {1}))", "atan2": "atan2({0} + 0.0, {1})",
    "Heaviside": "where({0} > 0, 1.0, where({0} < 0, 0.0, {1}))",
    "Min": "minimum({0}, {1})", "Max": "maximum({0}, {1})", "erf": "erf({0})", "erfc": "erfc({0})",
}  # fmt: skip
_RELATIONS = {"==": "(abs({0} - {1}) <= 0)", "!=": "(abs({0} - {1}) > 0)"}
_RECIPROCALS = {
    "cot": sympy.tan, "sec": sympy.cos, "csc": sympy.sin,
    "coth": sympy.tanh, "sech": sympy.cosh, "csch": sympy.sinh,
}  # fmt: skip
_OF_RECIPROCALS = {
    "acot": sympy.atan, "asec": sympy.acos, "acsc": sympy.asin,
    "acoth": sympy.atanh, "asech": sympy.acosh, "acsch": sympy.asinh,
}  # fmt: skip
# Fortran limits the length of a statement, and Python the depth of an expression.
_MOST_OPERANDS = 8
_LONGEST_TEXT = 240


def must_be_real(formula: Formula) -> set[Symbol]:
    """The arguments that are compared, rounded or given to erf, and so can only be real."""
    found: set[Symbol] = set()
    parts = formula, *formula.coefficients
    for term in sympy.preorder_traversal(sympy.Tuple(*(x.expression for x in parts))):
        if isinstance(term, Relational) or type(term).__name__ in _OF_REALS:
            real = {x: sympy.Dummy() for x in term.atoms(sympy.re, sympy.im, sympy.Abs, sympy.arg)}
            found |= sympy.Tuple(*term.args).xreplace(real).free_symbols
    return found & {argument.symbol for argument in formula.arguments}


class Pointwise:
    """The statements `before` a loop over points and `inside` it, and the text of the `result`."""

    def __init__(self, formula: Formula) -> None:
        self._formula = formula
        self._fixed = {x.symbol for x in formula.arguments if not x.is_array}
        self._uses = Counter(sympy.preorder_traversal(formula.expression))
        self._texts: dict[Any, str] = {}
        self.before: list[str] = []
        self.inside: list[str] = []
        self.result = self._text(formula.expression)
        if not formula.expression.has(*formula.derivatives.values()):
            # The routines around it then keep their one shape, with nothing left unused.
            self.result += f" + 0.0 * {next(iter(formula.derivatives.values()))}"

    def _text(self, term: Any, is_reused: bool = False) -> str:
        """A name, a call, or something in brackets."""
        if term.is_Symbol:
            return str(term.name)
        if term.is_number:
            return self._number(term)
        text = self._texts.get(term) or self._spelled(term)
        is_fixed = term.free_symbols <= self._fixed
        is_kept = is_reused or is_fixed or self._uses[term] > 1 or len(text) > _LONGEST_TEXT
        if is_kept and not text.isidentifier():
            text = self._named(text, is_fixed)
        self._texts[term] = text
        return text

    def _named(self, text: str, is_fixed: bool) -> str:
        name = f"term{len(self.before) + len(self.inside)}"
        (self.before if is_fixed else self.inside).append(f"{name} = {text}")
        return name

    def _refusal(self, term: Any, reason: str) -> ValueError:
        return refusal(self._formula.as_written(term), reason)

    def _number(self, term: Expr) -> str:
        try:
            value = complex(term.evalf(30))
        except TypeError:
            value = cmath.nan
        if not cmath.isfinite(value):
            raise self._refusal(term, "it is not a finite number in double precision.")
        return f"complex({value.real!r}, {value.imag!r})" if value.imag else f"({value.real!r})"

    def _spelled(self, term: Any) -> str:
        if term.is_Add:
            return self._sum(term)
        if term.is_Mul:
            return self._product(term)
        if term.is_Pow:
            return self._power(term)
        if isinstance(term, sympy.Piecewise):
            return self._piecewise(term)
        if isinstance(term, sympy.logic.boolalg.Boolean):
            return self._condition(term)
        return self._function(term)

    def _chain(self, term: Any, parts: list[str]) -> str:
        """Operands that each begin with their operator, but for the first."""
        while len(parts) > _MOST_OPERANDS:
            head = self._named(" ".join(parts[:_MOST_OPERANDS]), term.free_symbols <= self._fixed)
            parts = [head, *parts[_MOST_OPERANDS:]]
        return f"({' '.join(parts)})"

    def _grouped(self, term: Expr) -> list[Expr]:
        """The operands of a sum or product, with those that no point changes made one."""
        fixed = [x for x in term.args if x.free_symbols <= self._fixed]
        if len(fixed) in (0, len(term.args)):
            return list(term.args)
        return [term.func(*fixed), *(x for x in term.args if x not in fixed)]

    def _sum(self, term: Expr) -> str:
        first, *others = self._grouped(term)
        parts = [self._text(first)]
        for x in others:
            is_negative = x.as_coeff_Mul()[0] == -1
            parts.append(f"- {self._text(-x)}" if is_negative else f"+ {self._text(x)}")
        return self._chain(term, parts)

    def _product(self, term: Expr) -> str:
        # Real factors come first, so that they are multiplied as reals.
        factors = sorted(self._grouped(term), key=lambda x: not self._is_real(x))
        divisors = [x for x in factors if x.is_Pow and x.exp.is_Rational and x.exp.is_negative]
        divisors = [x for x in divisors if not x.free_symbols <= self._fixed]
        first, *others = [self._text(x) for x in factors if x not in divisors] or ["1.0"]
        below = [f"/ {self._text(sympy.Pow(x.base, -x.exp))}" for x in divisors]
        return self._chain(term, [first, *(f"* {x}" for x in others), *below])

    def _power(self, term: Expr) -> str:
        base, exponent = term.args
        if exponent.is_Float and (2 * exponent - int(2 * exponent)).is_zero:
            exponent = sympy.Rational(exponent)
        if (2 * exponent).is_Integer:
            return self._half_integer_power(base, exponent)
        is_real = exponent.is_integer or (self._is_real(exponent) and self._lies_right([base]))
        if is_real and self._is_real(base):
            return f"power({self._real(base)}, {self._real(exponent)})"
        return f"complex_power({self._text(base)}, {self._text(exponent)})"

    def _half_integer_power(self, base: Expr, exponent: Any) -> str:
        def power(to: Any, is_reused: bool = False) -> str:
            return self._text(base if to == 1 else sympy.Pow(base, to, evaluate=False), is_reused)

        if exponent < 0:
            return f"(1.0 / {power(-exponent)})"
        if exponent == S.Half:
            is_real = self._lies_right([base])
            return f"sqrt({self._real(base)})" if is_real else f"complex_sqrt({self._text(base)})"
        if exponent <= 1:
            return power(1) if exponent else "1.0"
        if exponent == 2 and isinstance(base, sympy.Abs):
            return f"complex_norm({self._text(base.args[0])})"
        if exponent % 2 == 0:
            return f"({power(exponent / 2, is_reused=True)} ** 2)"
        rest = exponent % 1 or 1
        return f"({power(exponent - rest)} * {power(rest)})"

    def _function(self, term: Expr) -> str:
        name = type(term).__name__
        if name in _OF_REALS:
            return self._of_reals(term, _OF_REALS[name])
        if len(term.args) == 1 and (text := self._of_one_argument(name, term.args[0])):
            return text
        if name == "log":
            return self._text(sympy.log(term.args[0]) / sympy.log(term.args[1]))
        if term.has(*self._formula.derivatives.values()):
            raise self._refusal(term, f"{name} is not an elementary function.")
        raise self._refusal(
            term,
            f"{name} is not an elementary function. Put a symbol or an undefined function in its "
            "place, and pass its values.",
        )

    def _of_one_argument(self, name: str, z: Expr) -> str:
        if name in _RECIPROCALS:
            return f"(1.0 / {self._text(_RECIPROCALS[name](z))})"
        if name in _OF_RECIPROCALS:
            return self._text(_OF_RECIPROCALS[name](1 / z))
        if name in _ENTIRE:
            return f"{name}({self._text(z)})"
        if name in _DOMAINS and self._lies_right(_DOMAINS[name](z)):
            return f"{name}({self._real(z)})"
        if name == "sign" and self._is_real(z):
            return "where({0} > 0, 1.0, where({0} < 0, -1.0, 0.0))".format(self._real(z, True))
        if name in (*_DOMAINS, "sign", "conjugate"):
            return f"complex_{name}({self._text(z)})"
        if name == "sinc":
            return "where(abs({0}) > 0, sin({0}) / {0}, 1.0)".format(self._text(z, True))
        return _PARTS[name].format(self._text(z)) if name in _PARTS else ""

    def _of_reals(self, term: Any, template: str) -> str:
        for x in term.args:
            if not self._is_real(x):
                raise self._refusal(
                    term,
                    f"{self._formula.as_written(x)} is not known to be real. Take its re() or "
                    "Abs(), or declare its symbols with real=True or positive=True.",
                )
        text, *others = (self._real(x, is_reused=True) for x in term.args)
        for other in others or [""]:
            text = template.format(text, other)
        return text

    def _piecewise(self, term: Any) -> str:
        *pieces, (value, condition) = term.args
        if condition is not S.true:
            raise self._refusal(
                term, "it has no value where no condition holds. End it with (0, True)."
            )
        for symbol in term.free_symbols:
            logic = term.atoms(sympy.logic.boolalg.BooleanFunction)
            if symbol in [*(x.cond for x in pieces), *(x for each in logic for x in each.args)]:
                raise self._refusal(term, "a condition must be made of comparisons.")
        text = self._text(value)
        for value, condition in reversed(pieces):
            text = f"where({self._text(condition)}, {self._text(value)}, {text})"
        return text

    def _condition(self, term: Any) -> str:
        if isinstance(term, Relational):
            return self._of_reals(term, _RELATIONS.get(term.rel_op, f"({{0}} {term.rel_op} {{1}})"))
        if isinstance(term, sympy.And | sympy.Or):
            operator = " & " if isinstance(term, sympy.And) else " | "
            return f"({operator.join(map(self._text, sympy.ordered(term.args)))})"
        if (plain := sympy.to_nnf(term)) == term:
            raise self._refusal(term, "a condition must be made of comparisons.")
        return self._text(plain)

    def _real(self, term: Expr, is_reused: bool = False) -> str:
        """A term that is known to be real, even if it is computed from complex ones."""
        return f"{self._text(term, is_reused)}.real"

    def _is_real(self, term: Any) -> bool:
        """Whether it is real wherever it is finite. SymPy's own answer minds the poles."""
        name = type(term).__name__
        if name in _PARTS or name in _OF_REALS or term.is_extended_real:
            return True
        if isinstance(term, sympy.Piecewise):
            return all(self._is_real(value) for value, _ in term.args)
        if term.is_Atom or not all(map(self._is_real, term.args)):
            return False
        if term.is_Pow:
            return bool(term.exp.is_integer) or self._lies_right([term.base])
        if name in _DOMAINS:
            return self._lies_right(_DOMAINS[name](term.args[0]))
        return term.is_Add or term.is_Mul or name in (*_ENTIRE, *_RECIPROCALS, "sign", "sinc")

    def _lies_right(self, terms: list[Expr]) -> bool:
        """Whether they are all real and not negative, for symbols that are not zero."""
        symbols = [x for x in sympy.Tuple(*terms).free_symbols if x.is_real and x.is_zero is None]
        generic = {x: sympy.Dummy(**{**x.assumptions0, "zero": False}) for x in symbols}
        return all(x.xreplace(generic).is_extended_nonnegative for x in terms)
