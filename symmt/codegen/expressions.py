"""The expressions of a portable routine, read from Python's syntax tree and given types.

Every conversion is made explicit, since C and Fortran warn of implicit ones. Whatever is known
when the code is generated is worked out here: settings that are true or false vanish, and a sum
over ``range(N)`` is written out term by term.
"""

from __future__ import annotations

import ast
import operator
from collections import ChainMap
from collections.abc import Callable, Mapping, Sequence
from functools import partial, reduce
from typing import Any

import sympy

from symmt.codegen.program import ARITHMETIC, BOOL, COMPLEX, FLOAT, INT, TEXT, Node, Type, integer
from symmt.kernels.printers import Printer

_OPERATORS = {
    ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.FloorDiv: "//", ast.Mod: "%",
    ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!=",
    ast.And: "and", ast.Or: "or", ast.BitAnd: "&", ast.BitOr: "|",
}  # fmt: skip
_COMPARISONS = {
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
    "==": operator.eq, "!=": operator.ne,
}  # fmt: skip
_REDUCTIONS = {"sum": ("+", 0), "prod": ("*", 1), "all": ("and", True), "any": ("or", False)}
_LITERALS = {bool: BOOL, int: INT, float: FLOAT, str: TEXT}
_NUMBERS = (INT, FLOAT, COMPLEX)
#: The functions whose arguments are passed as they are, and the types of their results.
_SERVICES = {"is_null": BOOL, "overlap": BOOL, "is_same": BOOL, "show": TEXT, "show_error": TEXT}


def literal(value: Any) -> Node:
    """A number, truth value or text."""
    if isinstance(value, complex):
        return Node("complex", COMPLEX, (literal(value.real), literal(value.imag)))
    return Node("literal", _LITERALS[type(value)], value=value)


def converted(node: Node, wanted: Type) -> Node:
    """The value as the wanted type, to which it must widen."""
    if (node.type.kind, node.type.is_array) == (wanted.kind, wanted.is_array):
        return node
    if node.type == INT and wanted == FLOAT:
        return literal(float(node.value)) if node.op == "literal" else Node("float", FLOAT, (node,))
    if node.type in (INT, FLOAT) and wanted == COMPLEX:
        return Node("complex", COMPLEX, (converted(node, FLOAT), literal(0.0)))
    raise TypeError(f"a {wanted.kind} is needed, not a {node.type.kind}")


def _alike(*nodes: Node, least: Type = INT) -> tuple[Node, ...]:
    """Numbers, widened to one type."""
    if any(node.type not in _NUMBERS for node in nodes):
        return nodes
    widest = max([least, *(node.type for node in nodes)], key=_NUMBERS.index)
    return tuple(converted(node, widest) for node in nodes)


def binary(op: str, a: Node, b: Node) -> Node:
    """An operator between two values."""
    if op in ("and", "or", "&", "|"):
        for known, other in (a, b), (b, a):
            if known.op == "literal":
                return other if known.value == (op in ("and", "&")) else known
        return Node(op, BOOL, (a, b))
    if op in _COMPARISONS:
        if a.type == b.type == INT and None not in (a.known, b.known):
            return literal(_COMPARISONS[op](a.known, b.known))
        return Node(op, BOOL, _alike(a, b))
    if a.type == b.type == INT and op in ARITHMETIC and a.op == b.op == "literal":
        return integer(ARITHMETIC[op](a.value, b.value))
    for known, other in (b, a), (a, b):
        if known == integer(0) and op == "*" and other.type == INT:
            return known
        is_neutral = known == integer(1 if op in ("*", "/", "//") else 0) and op != "%"
        if is_neutral and (op in ("+", "*") or known is b) and op != "/":
            return other
    if op == "+" and a.op == "negative":
        return binary("-", b, a.args[0])
    # A real factor stays real, which halves the work of the product.
    if op == "*" and a.type == COMPLEX != b.type:
        a, b = b, a
    if op == "*" and b.type == COMPLEX != a.type:
        return Node("scale", COMPLEX, (converted(a, FLOAT), b))
    if op == "/" and a.type == COMPLEX != b.type:
        return Node("shrink", COMPLEX, (a, converted(b, FLOAT)))
    a, b = _alike(a, b, least=FLOAT if op == "/" else INT)
    return Node(op, a.type, (a, b))


def _part(part: str, z: Node) -> Node:
    if z.type == COMPLEX:
        return Node(part, FLOAT, (z,))
    return converted(z, FLOAT) if part == "real" else literal(0.0)


def _choice(op: str, condition: Node, a: Node, b: Node) -> Node:
    if condition.op == "literal":
        return a if condition.value else b
    a, b = _alike(a, b)
    return Node(op, a.type, (condition, a, b))


class Expressions:
    """Reads expressions, where `variables` are in scope and `look_up` finds all other names."""

    def __init__(self, variables: Mapping[str, Any], look_up: Callable[[str], Any]) -> None:
        self._variables, self._look_up = variables, look_up

    def read(self, tree: ast.expr) -> Node:
        match tree:
            case ast.Constant(value):
                return literal(value)
            case ast.Name(name):
                if not isinstance(found := self._find(name), Node):
                    raise NameError(f"{name} is not a value here")
                return found
            case ast.Attribute(z, "real" | "imag" as part):
                return _part(part, self.read(z))
            case ast.Subscript(array, index):
                return self._item(self.read(array), getattr(index, "elts", [index]))
            case ast.UnaryOp(ast.USub() | ast.Not() as op, operand):
                return self._unary(isinstance(op, ast.Not), self.read(operand))
            case ast.BinOp(base, ast.Pow(), ast.Constant(int(count))):
                return reduce(partial(binary, "*"), [self.read(base)] * count)
            case ast.BinOp(a, op, b) | ast.Compare(a, [op], [b]):
                return binary(_OPERATORS[type(op)], self.read(a), self.read(b))
            case ast.BoolOp(op, values):
                return reduce(partial(binary, _OPERATORS[type(op)]), map(self.read, values))
            case ast.IfExp(condition, a, b):
                return _choice("if", self.read(condition), self.read(a), self.read(b))
            case ast.Call(ast.Name(name), [ast.GeneratorExp(term, loops)]):
                joint, start = _REDUCTIONS[name]
                return reduce(partial(binary, joint), self._terms(term, loops), literal(start))
            case ast.Call(ast.Name(name), arguments, []):
                return self._call(name, self.arguments(arguments))
        raise SyntaxError(f"{ast.unparse(tree)} is not portable")

    def arguments(self, trees: Sequence[ast.expr]) -> list[Node]:
        """The arguments of a call, with any starred group spread out."""
        nodes = []
        for tree in trees:
            match tree:
                case ast.Starred(ast.Name(group)):
                    nodes += self._variables[group]
                case _:
                    nodes.append(self.read(tree))
        return nodes

    def _find(self, name: str) -> Any:
        return self._variables[name] if name in self._variables else self._look_up(name)

    def _with(self, names: dict[str, Node]) -> Expressions:
        return Expressions(ChainMap(names, dict(self._variables)), self._look_up)

    def _item(self, array: Node, indices: list[ast.expr]) -> Node:
        kinds = {"matrix": FLOAT, "sample": COMPLEX, "planes": COMPLEX}
        if not array.type.is_array and array.type.kind != "matrix":
            raise TypeError(f"{array.value} is not an array")
        places = (converted(self.read(index), INT) for index in indices)
        return Node("item", kinds.get(array.type.kind, Type(array.type.kind)), (array, *places))

    def _unary(self, is_not: bool, node: Node) -> Node:
        if node.op == "literal":
            return literal(not node.value if is_not else -node.value)
        return Node("not" if is_not else "negative", node.type, (node,))

    def _terms(self, term: ast.expr, loops: list[ast.comprehension]) -> list[Node]:
        if not loops:
            return [self.read(term)]
        match loops[0]:
            case ast.comprehension(ast.Name(name), ast.Call(ast.Name("range"), bounds), []):
                values = map(integer, range(*(self.read(bound).known for bound in bounds)))
            case _:
                raise SyntaxError("a sum or product must run over a range of constants")
        return [node for k in values for node in self._with({name: k})._terms(term, loops[1:])]

    def _call(self, name: str, args: list[Node]) -> Node:
        found = self._look_up(name)
        if isinstance(found, sympy.Lambda):
            formula = ast.parse(Printer().doprint(found.expr), mode="eval").body
            return self._with(dict(zip(map(str, found.variables), args, strict=True))).read(formula)
        if found is not None:
            return found(args)
        if name in _SERVICES:
            return Node(name, _SERVICES[name], tuple(args))
        if name == "float":
            return converted(args[0], FLOAT)
        if name == "where":
            return _choice(name, *args)
        if name == "complex":
            return Node(name, COMPLEX, tuple(converted(arg, FLOAT) for arg in args))
        if args[0].type == COMPLEX:
            if (routine := self._look_up(f"complex_{name}")) is None:
                raise NameError(f"{name} is not portable for complex numbers")
            return routine(args)
        values = _alike(*args, least=INT if name in ("min", "max", "minimum", "maximum") else FLOAT)
        return Node(name, values[0].type, values)
