"""The constants in formulas, and a copy of the project in which each can be switched.

In the copy, a constant such as 12 reads `constant(7, 12)`. The call notes that it was reached, and
returns another value while its number is in `changed`. So one process can try every change.
"""

from __future__ import annotations

import ast
import re
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

reached: set[int] = set()
changed: set[int] = set()

_NAMES = ("I", "pi")
# Numbers in these places index, test, word or limit something, or count digits.
_NO_FORMULA = ast.Compare, ast.Raise, ast.JoinedStr, ast.Assert, ast.arguments
_NO_FORMULA_IN_CALLS = re.compile(
    r"_?require_.*|len|has|_has_.*|combinations|n|nfloat|nroots|evalf"
)
_NO_FORMULA_IN_FUNCTIONS = ("require_", "_require_", "__repr__", "_repr_", "_latex")


@dataclass(frozen=True)
class Constant:
    """Where a constant is written, and its role there: a divisor, an exponent, and so on."""

    file: str
    function: str
    line: int
    column: int
    text: str
    role: str
    context: str  # the expression or the statement that it is an immediate part of

    @property
    def is_in_claims(self) -> bool:
        return self.file.startswith("derivations")


def constant(number: int, value: Any) -> Any:
    """The value; or if it is changed, -i for i, and else one more."""
    reached.add(number)
    if number not in changed:
        return value
    return -value if getattr(value, "is_imaginary", False) else value + 1


def copy_project(root: Path, copy: Path) -> list[Constant]:
    """Copy the package and the claims, with switches. A constant's number is its place here."""
    for folder in "symmt", "derivations":
        shutil.copytree(root / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__"))
    constants: list[Constant] = []
    for file in sorted([*copy.glob("symmt/symbolic/**/*.py"), *copy.glob("derivations/*.py")]):
        tree = ast.parse(file.read_text(encoding="utf-8"))
        parents = {child: node for node in ast.walk(tree) for child in ast.iter_child_nodes(node)}
        switches = {}
        for node, function, role in _constants(tree, "", ""):
            place = file.relative_to(copy).as_posix(), function, node.lineno, node.col_offset
            text = ast.unparse(node).removeprefix("sympy.")
            switches[node] = f"__constant__({len(constants)}, {ast.unparse(node)})"
            constants.append(Constant(*place, text, role, ast.unparse(parents[node])))
        file.write_text(ast.unparse(_Replace(switches).visit(tree)), encoding="utf-8")
    return constants


class _Replace(ast.NodeTransformer):
    def __init__(self, texts: dict[ast.expr, str]) -> None:
        self._texts: dict[Any, str] = texts

    def visit(self, node: ast.AST) -> Any:
        if node in self._texts:
            return ast.parse(self._texts[node], mode="eval").body
        return self.generic_visit(node)


def _constants(node: ast.AST, function: str, role: str) -> Iterator[tuple[ast.expr, str, str]]:
    if _is_constant(node):
        yield node, function, role
    elif not _is_no_formula(node):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            function = f"{function}.{node.name}".lstrip(".")
        for field, value in ast.iter_fields(node):
            if field not in ("slice", "decorator_list", "pattern"):
                for child in value if isinstance(value, list) else [value]:
                    if isinstance(child, ast.AST):
                        yield from _constants(child, function, _role(node, field, child, role))


def _role(parent: ast.AST, field: str, child: ast.AST, outer: str) -> str:
    """What a reader would call the same place in another spelling of the formula."""
    if isinstance(parent, ast.UnaryOp):
        return outer
    if isinstance(parent, ast.Call) and ast.unparse(parent.func).endswith("Rational"):
        return "divisor" if child is parent.args[-1] else "factor"
    if not isinstance(parent, ast.BinOp):
        return "other"
    if field == "right" and isinstance(parent.op, ast.Div | ast.Pow):
        return "divisor" if isinstance(parent.op, ast.Div) else "exponent"
    if isinstance(parent.op, ast.Add | ast.Sub):
        return "term"
    return "divisor" if outer == "divisor" else "factor"


def _is_constant(node: ast.AST) -> bool:
    if isinstance(node, ast.Constant):
        return type(node.value) is int
    is_read = isinstance(node, ast.Name | ast.Attribute) and isinstance(node.ctx, ast.Load)
    return is_read and ast.unparse(node).removeprefix("sympy.") in _NAMES


def _is_no_formula(node: ast.AST) -> bool:
    if isinstance(node, ast.Call):
        return bool(_NO_FORMULA_IN_CALLS.fullmatch(ast.unparse(node.func).rpartition(".")[2]))
    if isinstance(node, ast.FunctionDef):
        return node.name.startswith(_NO_FORMULA_IN_FUNCTIONS)
    if isinstance(node, ast.Assign):  # a named limit, such as _MOST_TERMS
        names = ast.unparse(node.targets[0])
        return node.col_offset == 0 and names.isupper() and bool(re.search(r"\w{3}", names))
    return isinstance(node, _NO_FORMULA)
