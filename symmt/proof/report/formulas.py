"""Formulas as LaTeX, in pieces that each fit a line.

Neither TeX nor a browser breaks a line inside a fraction, an exponent or stretchy brackets. So a
long expression is opened from the outside in, with brackets of a fixed size, until its parts fit.
The LaTeX keeps to what pdflatex, MathJax and the conversion to MathML all understand.
"""

from __future__ import annotations

import itertools
import re
from typing import Any

import sympy
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter

from symmt.proof.report.characters import GREEK_NAMES

_LINE = 62  # printed characters, in a line of 11 pt type beside the headings
_WIDEST_EXPONENT = 14  # a wider one is hard to read in small type, and is set as exp(...)
_MOST_NODES = 1500  # about a page

# A symbol's name is mathematics if SymPy can read it or it is simple LaTeX, and otherwise text.
_MACROS = "|".join([*sorted(GREEK_NAMES), "hbar", "ell", "dagger", "perp", "parallel"])
_LETTER = rf"(?:[^\W_]|\\(?:{_MACROS})(?![A-Za-z]) ?)"
_ACCENTED = rf"\\(?:hat|bar|tilde|vec|d?dot|math(?:bf|rm|sf|cal|bb)|boldsymbol)\{{{_LETTER}+\}}"
_SCRIPT = rf"(?:{_LETTER}|[+*-]|\{{(?:{_LETTER}|{_ACCENTED}|[ +*,()-])+\}})"
_MATHEMATICAL_NAME = re.compile(
    rf"[^\W_]+(?:[_^][^\W_]+)*|(?:{_LETTER}|{_ACCENTED})+'*(?:_{_SCRIPT})?"
    rf"|(?:{_LETTER}|{_ACCENTED})+(?:_{_SCRIPT})?\^{_SCRIPT}"
)
_SPECIAL = {sign: f"\\{sign}" for sign in "#$%&_{} "} | {
    "\\": r"{\backslash}", "^": r"{\wedge}", "~": r"{\sim}", "'": r"{\prime}",
}  # fmt: skip


class _Printer(LatexPrinter):
    """SymPy's printer, which would pass any name through as LaTeX, with odd names as text."""

    def _print_Symbol(self, symbol: Any, style: str = "plain") -> str:
        return _odd_name(symbol.name) or super()._print_Symbol(symbol, style)

    def _print_Function(self, call: Any, exp: str | None = None) -> str:
        if isinstance(call, AppliedUndef) and (name := _odd_name(call.name)):
            arguments = ", ".join(map(self.doprint, call.args))
            return rf"{name}\left({arguments}\right)" + (f"^{{{exp}}}" if exp else "")
        return super()._print_Function(call, exp)

    def _print_ExpBase(self, call: Any, exp: str | None = None) -> str:
        exponent = self.doprint(call.args[0])
        if exp or _width(exponent) <= _WIDEST_EXPONENT:
            return super()._print_ExpBase(call, exp)
        return rf"\exp\left({exponent}\right)"

    def _print_Determinant(self, call: Any, exp: str | None = None) -> str:
        whole = rf"\det\left({self.doprint(call.arg)}\right)"
        return rf"\left({whole}\right)^{{{exp}}}" if exp else whole

    def _print_transpose(self, call: Any, exp: str | None = None) -> str:
        inner = self.doprint(call.args[0])
        whole = rf"{{{inner}}}^{{T}}" if call.args[0].is_Symbol else rf"\left({inner}\right)^{{T}}"
        return rf"\left({whole}\right)^{{{exp}}}" if exp else whole

    def _print_str(self, text: str) -> str:
        return _upright(text)

    def emptyPrinter(self, value: Any) -> str:
        return _upright(str(value))


def pieces(value: Any) -> list[str]:
    """LaTeX for the value. A line may break between any two of the pieces."""
    if not _is_too_long(value):
        return _opened(value)
    if not isinstance(value, sympy.Add):
        return [r"\text{(too long to show)}"]
    counts = range(1, len(value.args))
    shown = sum(1 for _ in itertools.takewhile(lambda n: not _is_too_long(value.args[:n]), counts))
    return [*_sum(value.args[:shown]), rf"{{}} + \cdots \text{{ ({len(value.args)} terms)}}"]


def fits(value: Any) -> bool:
    """Whether the value can stand on one line."""
    return not _is_too_long(value) and _width(_latex(value)) <= _LINE


def _opened(value: Any) -> list[str]:
    whole = _latex(value)
    if _width(whole) <= _LINE:
        return [whole]
    if isinstance(value, sympy.Add):
        return _sum(
            value.as_ordered_terms() if _is_sortable(value) and not value.is_Matrix else value.args
        )
    if isinstance(value, sympy.Eq):
        first, *rest = _opened(value.rhs)
        return [*_opened(value.lhs), f"{{}} = {first}", *rest]
    if isinstance(value, sympy.Mul):
        return _product(value)
    if isinstance(value, sympy.Pow | sympy.MatPow):
        return _enclosed(r"\Bigl(", value.base, rf"\Bigr)^{{{_latex(value.exp)}}}")
    if isinstance(value, sympy.Abs):
        return _enclosed(r"\Bigl|", value.args[0], r"\Bigr|")
    if isinstance(value, sympy.exp):
        return _enclosed(r"\exp\Bigl(", value.args[0], r"\Bigr)")
    return _opened_operand(value) or [whole]


def _opened_operand(value: Any) -> list[str]:
    """A function, an integral or the like, printed round a stand-in for its first argument."""
    kinds = sympy.Function, sympy.Integral, sympy.Sum, sympy.Product, sympy.Derivative, sympy.Trace
    if not isinstance(value, (*kinds, sympy.Determinant)) or isinstance(value, sympy.Piecewise):
        return []
    operand = value.args[0]
    outside = re.sub(r"\{\\left\((.*)\\right\)\}$", r"\\left(\1\\right)", _latex(value))
    before, found, after = outside.partition(_latex(operand))
    if before.endswith(r"\left(") and after.lstrip().startswith(r"\right)"):
        before, after = before.removesuffix(r"\left("), after.lstrip().removeprefix(r"\right)")
    is_closed = before.count("{") == before.count("}") and r"\left" not in before
    return _enclosed(before + r"\Bigl(", operand, r"\Bigr)" + after) if found and is_closed else []


def _sum(terms: Any) -> list[str]:
    result: list[str] = []
    for term in terms:
        first, *rest = _opened(term)
        sign = "" if not result else "{} " if first.startswith("-") else "{} + "
        result += [sign + first, *rest]
    return result


def _product(value: Any) -> list[str]:
    """The short factors together, and then each long one. Matrices keep their order."""
    first, factors = sympy.S.One, []
    for factor in value.args:
        is_scalar = factor.is_commutative and not factor.is_Matrix
        if is_scalar and not factor.is_Add and fits(first * factor):
            first *= factor
        else:
            factors.append(factor)
    result = [] if first == 1 else ["-"] if first == -1 else _factor(first)
    return result + [piece for factor in factors for piece in _factor(factor)]


def _factor(value: Any) -> list[str]:
    return (
        _enclosed(r"\Bigl(", value, r"\Bigr)") if isinstance(value, sympy.Add) else _opened(value)
    )


def _enclosed(opening: str, value: Any, closing: str) -> list[str]:
    result = _opened(value)
    result[0] = f"{opening} {result[0]}"
    result[-1] = f"{result[-1]} {closing}"
    return result


def _latex(value: Any) -> str:
    order = None if _is_sortable(value) else "none"
    return str(_Printer({"mat_str": "matrix", "order": order}).doprint(value))


def _is_sortable(value: Any) -> bool:
    """To sort terms SymPy evaluates their constants, which for these kinds can take minutes."""
    kinds = sympy.Integral, sympy.Sum, sympy.Product, sympy.Limit
    nodes = sympy.preorder_traversal(value)
    return not any(isinstance(node, kinds) and not node.free_symbols for node in nodes)


def _width(latex: str) -> int:
    """About how many characters wide it prints. Rows and fractions count as their widest part."""
    latex = re.sub(r"\\(?:left|right|operatorname|limits|mathrm|(?:begin|end)\{\w+\})| ", "", latex)
    latex = re.sub(r"\\(?!frac)[A-Za-z]+", "x", re.sub(r"[+-]", "xx", latex))
    innermost = re.compile(r"\\frac\{([^{}]*)\}\{([^{}]*)\}|(?<!\\frac)(?<!\})\{([^{}]*)\}")
    changes = 1
    while changes:
        latex, changes = innermost.subn(lambda match: max(match.groups(""), key=len), latex)
    return max(len(re.sub(r"[{}^_]", "", row)) for row in latex.split(r"\\"))


def _is_too_long(value: Any) -> bool:
    nodes = sympy.preorder_traversal(list(value) if isinstance(value, sympy.MatrixBase) else value)
    return next(itertools.islice(nodes, _MOST_NODES, None), None) is not None


def _odd_name(name: str) -> str | None:
    return None if _MATHEMATICAL_NAME.fullmatch(name) else _upright(name)


def _upright(text: str) -> str:
    letters = (_SPECIAL.get(letter, letter) for letter in " ".join(text.split()))
    return rf"\mathrm{{{''.join(letters)}}}"
