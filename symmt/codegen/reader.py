"""Reads portable routines into a typed program.

A portable routine is written in the small part of Python that `portable/vocabulary.py` describes.
It is never run as Python. It is read afresh for each kernel, with that kernel's settings, and
whatever they make needless is dropped: branches, then variables, then parameters.
"""

from __future__ import annotations

import ast
import inspect
import itertools
from collections import ChainMap
from collections.abc import Iterable, Iterator, Mapping
from functools import cache, partial
from types import ModuleType
from typing import Any

import sympy

from symmt.codegen import program
from symmt.codegen.expressions import Expressions, binary, converted, literal
from symmt.codegen.portable import vocabulary
from symmt.codegen.program import Constant, Node, Routine, Statement, Type, integer

_SCALARS = {
    "bool": program.BOOL, "int": program.INT, "float": program.FLOAT, "complex": program.COMPLEX,
    "str": program.TEXT, "Status": program.STATUS, "Matrix": program.MATRIX,
}  # fmt: skip
_ARRAYS = {
    "Ints": "int", "Reals": "float", "Complexes": "complex", "Samples": "sample",
    "Planes": "planes",
}  # fmt: skip
Definition = tuple[ast.FunctionDef, list[str]]


@cache
def _module_definitions(module: ModuleType) -> dict[str, Definition]:
    return _definitions(inspect.getsource(module))


def _definitions(source: str) -> dict[str, Definition]:
    """Each function's tree, and the lines of its source, which hold the comments."""
    trees, lines = ast.parse(source).body, source.splitlines()
    return {tree.name: (tree, lines) for tree in trees if isinstance(tree, ast.FunctionDef)}


class Reader:
    """The routines of some portable modules and of a generated source, under given settings."""

    def __init__(
        self, modules: Iterable[ModuleType], source: str, settings: Mapping[str, Any]
    ) -> None:
        self._definitions = _definitions(source)
        self._values: dict[str, Any] = {}
        for module in modules:
            self._definitions |= _module_definitions(module)
            self._values |= {name: value for name, value in vars(module).items() if name.isupper()}
        words = {k: x for k, x in self._values.items() if isinstance(x, vocabulary.Word)}
        self._meanings = {name: word.meaning for name, word in words.items()}
        self._values |= {name: word.value for name, word in words.items()} | dict(settings)
        self._routines: dict[str, tuple[Routine, list[str]]] = {}

    def routine(self, name: str) -> Routine:
        if name not in self._routines:
            self._routines[name] = self._read(*self._definitions[name])
        return self._routines[name][0]

    def look_up(self, name: str) -> Any:
        """A constant's node, a formula, or a function that makes the call of a routine."""
        if name in self._definitions:
            return partial(self._call, name)
        if name.lower() in vocabulary.STATUSES and name.isupper():
            number = list(vocabulary.STATUSES).index(name.lower())
            return Node("constant", program.STATUS, value=Constant(name, program.STATUS, number))
        value = self._values.get(name)
        if value is None or isinstance(value, sympy.Lambda):
            return value
        if isinstance(value, bool):
            return literal(value)
        if isinstance(value, list):
            kind, value = Type(literal(value[0]).type.kind, (integer(len(value)),)), tuple(value)
        else:
            kind = literal(value).type
        about = self._meanings.get(name, "")
        return Node("constant", kind, value=Constant(name, kind, value, about))

    def _call(self, name: str, args: list[Node]) -> Node:
        routine = self.routine(name)
        given = dict(zip(self._routines[name][1], args, strict=True))
        kept = tuple(converted(given[name], kind) for name, kind in routine.parameters.items())
        return Node("call", routine.result or program.TEXT, kept, routine)

    def _type(self, annotation: Any) -> Type:
        if isinstance(annotation, ast.Subscript):
            extents = getattr(annotation.slice, "elts", [annotation.slice])
            shape = tuple(Expressions({}, self.look_up).arguments(extents))
            return Type(self._type(annotation.value).kind, shape)
        return _SCALARS.get(annotation.id) or Type(_ARRAYS[annotation.id], ())

    def _parameters(self, tree: ast.FunctionDef) -> tuple[dict[str, Type], dict[str, Any]]:
        """The parameters, and what their names stand for. A starred one is a group of them."""
        parameters = {arg.arg: self._type(arg.annotation) for arg in tree.args.args}
        variables: dict[str, Any] = {}
        if tree.args.vararg:
            group = {
                name: self._type(ast.parse(annotation, mode="eval").body)
                for name, annotation in self._values[tree.args.vararg.arg].items()
            }
            variables[tree.args.vararg.arg] = [_name(*item) for item in group.items()]
            parameters |= group
        return parameters, variables | {name: _name(name, x) for name, x in parameters.items()}

    def _read(self, tree: ast.FunctionDef, lines: list[str]) -> tuple[Routine, list[str]]:
        """The routine, and the names of all the arguments that its callers write."""
        parameters, variables = self._parameters(tree)
        written, is_entry = list(parameters), bool(tree.decorator_list)
        if is_entry and "members" in parameters and not self._values["WHOLE_ARRAYS"]:
            variables["members"] = integer(1)
            del parameters["members"]
        result = None if isinstance(tree.returns, ast.Constant) else self._type(tree.returns)
        about = ast.get_docstring(tree)
        statements = tree.body if about is None else tree.body[1:]
        body = _Statements(self, lines, result).block(statements, ChainMap(variables))
        used = _drop_unused(body)
        if not is_entry or self._values["WHOLE_ARRAYS"]:
            used -= set(program.local_names(body))
            parameters = {name: kind for name, kind in parameters.items() if name in used}
        about = (about or "").format_map(self._values)
        routine = Routine(tree.name, about, parameters, result, body)
        for decorator in tree.decorator_list:
            routine.is_entry = True
            for keyword in getattr(decorator, "keywords", []):
                names = ast.literal_eval(keyword.value).split()
                if keyword.arg == "takes" and tree.args.vararg:
                    names += self._values[tree.args.vararg.arg]
                setattr(routine, keyword.arg, tuple(names))
        return routine, written


def _name(name: str, kind: Type) -> Node:
    return Node("name", kind, value=name)


def _drop_unused(body: list[Statement]) -> set[str]:
    """Remove the variables that nothing reads, and return the names that are read."""
    used = program.names_read(body)
    blocks = [body, *(block for x in program.walk(body) for block in (x.body, x.other))]
    before = sum(map(len, blocks))
    for block in blocks:
        block[:] = [
            x for x in block if x.op not in ("define", "declare") or x.nodes[0].value in used
        ]
    return used if sum(map(len, blocks)) == before else _drop_unused(body)


class _Statements:
    """Reads the body of one routine."""

    def __init__(self, reader: Reader, lines: list[str], result: Type | None) -> None:
        self._reader, self._lines, self._result = reader, lines, result

    def block(self, trees: list[ast.stmt], outer: ChainMap[str, Any]) -> list[Statement]:
        return self._sequence(trees, outer.new_child())

    def _sequence(self, trees: list[ast.stmt], scope: ChainMap[str, Any]) -> list[Statement]:
        block: list[Statement] = []
        for tree in trees:
            try:
                found = list(self._statement(tree, scope))
            except (NameError, SyntaxError, TypeError) as error:
                if not hasattr(error, "__notes__"):
                    error.add_note(f"in the portable line: {self._lines[tree.lineno - 1].strip()}")
                raise
            block += [*self._comments(tree), *found] if found else []
            if block and block[-1].op == "return":
                break
        return block

    def _comments(self, tree: ast.stmt) -> list[Statement]:
        above = map(str.strip, reversed(self._lines[: tree.lineno - 1]))
        lines = [line[2:] for line in itertools.takewhile(lambda x: x.startswith("# "), above)]
        return [Statement("comment", text=" ".join(reversed(lines)))] if lines else []

    def _statement(self, tree: ast.stmt, scope: ChainMap[str, Any]) -> Iterator[Statement]:
        read = Expressions(scope, self._reader.look_up).read
        match tree:
            case ast.Assign([ast.Name(name)], ast.Call(ast.Name(kind), extents)) if (
                kind in _ARRAYS or kind == "Matrix"
            ):
                shape = tuple(map(read, extents))
                scope[name] = _name(name, Type(_ARRAYS[kind], shape) if shape else program.MATRIX)
                yield Statement("declare", (scope[name],))
            case ast.Assign([ast.Name(name)], value) if name not in scope:
                node = read(value)
                scope[name] = _name(name, node.type)
                yield Statement("define", (scope[name], node))
            case ast.Assign([target], value):
                yield Statement("assign", (read(target), converted(read(value), read(target).type)))
            case ast.AugAssign(ast.Name() as target, ast.Add(), value):
                yield Statement("add", (read(target), converted(read(value), read(target).type)))
            case ast.AugAssign(target, op, value):
                yield Statement("assign", (read(target), read(ast.BinOp(target, op, value))))
            case ast.Expr(value):
                yield Statement("do", (read(value),))
            case ast.Return(value):
                values = (converted(read(value), self._result),) if value and self._result else ()
                yield Statement("return", values)
            case ast.If(test, body, other) if (condition := read(test)).op == "literal":
                yield from self._sequence(body if condition.value else other, scope)
            case ast.If(test, body, other):
                blocks = self.block(body, scope), self.block(other, scope)
                yield Statement("if", (read(test),), *blocks)
            case ast.While(test, body):
                yield Statement("while", (read(test),), self.block(body, scope))
            case ast.For(ast.Name(name), ast.Call(ast.Name(kind), [*bounds]), body):
                bounds = getattr(bounds[0], "args", []) if kind == "reversed" else bounds
                start, stop = [integer(0), *map(read, bounds)][-2:]
                yield from self._loop(name, kind, start, stop, body, scope)
            case _:
                raise SyntaxError("this statement is not portable")

    def _loop(
        self, name: str, kind: str, start: Node, stop: Node, body: list[ast.stmt],
        scope: ChainMap[str, Any],
    ) -> list[Statement]:  # fmt: skip
        if binary("<", start, stop) == literal(False):
            return []
        if (start, stop) == (integer(0), integer(1)):
            return self._sequence(body, ChainMap(scope.maps[0], {name: start}, *scope.maps[1:]))
        index = _name(name, program.INT)
        block = self.block(body, scope.new_child({name: index}))
        return [Statement("for", (index, start, stop), block, text=kind)]
