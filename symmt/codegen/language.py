"""What all languages share: the walk over a program, brackets, indentation and line breaks.

A language is a subclass in a file of `languages/`. It spells statements and operations in two
tables of format strings, and writes the frame of a routine and of each file.
"""

from __future__ import annotations

import re
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import ClassVar, Self

from symmt.codegen import program
from symmt.codegen.program import Node, Routine, Statement

COLUMNS = 100
# A turn of a parallel loop takes some microseconds, and waking a thread some tens of them.
_FEWEST_SHARED_TURNS = 32
_LOGIC, _COMPARISON, _SUM, _PRODUCT, _ATOM = range(5)
_BINDING = {
    **dict.fromkeys(("and", "or", "&", "|"), _LOGIC),
    **dict.fromkeys(("<", "<=", ">", ">=", "==", "!=", "not"), _COMPARISON),
    **dict.fromkeys(("+", "-", "negative"), _SUM),
    **dict.fromkeys(("*", "/", "//", "%", "scale", "shrink"), _PRODUCT),
}
_INFIX = re.compile(r"\{0(:tight)?\} \S+ \{1(:tight)?\}")
_PREFIX = re.compile(r"[^({]+\{0:tight\}")


@dataclass(frozen=True)
class Kernel:
    """All that a language prints."""

    prefix: str
    is_double: bool
    #: The exported routines, and the self-test.
    entries: tuple[Routine, ...]
    test: Routine
    #: The exported integers, and the value and meaning of each status that may be returned.
    numbers: Mapping[str, int]
    statuses: Mapping[str, tuple[int, str]]
    #: The derivatives that the series at a point needs, if there is one.
    derivatives: tuple[tuple[int, ...], ...]
    #: The lines of the comment at the head of the kernel, the self-test and the Makefile.
    banner: tuple[str, ...]
    test_banner: tuple[str, ...]
    make_banner: tuple[str, ...]


@dataclass(frozen=True)
class Operand:
    """A printed expression. In a format string, ``{0:tight}`` brackets all but a single term."""

    text: str
    binding: int = _ATOM

    def __format__(self, option: str) -> str:
        return self.at_least(_ATOM if option else _LOGIC).text

    def at_least(self, binding: int) -> Operand:
        return self if self.binding >= binding else Operand(f"({self.text})")


class Language(ABC):
    """Prints one kernel."""

    #: The settings of the language, which `portable/vocabulary.py` explains.
    settings: ClassVar[Mapping[str, bool | int]]
    #: The head and end of each block, and "assign", "do", "return", "comment" and "continued".
    syntax: ClassVar[Mapping[str, str]]
    #: By operation, or by "operation:kind" of its first operand. What is missing here is printed
    #: as an operator or a function of the same name. "item" reads an array, and "set" writes one.
    operations: ClassVar[Mapping[str, str]]
    indent = "    "

    kernel: Kernel

    def of(self, kernel: Kernel) -> Self:
        """This printer, ready to write a kernel's files. Routines alone need no kernel."""
        self.kernel = kernel
        return self

    @abstractmethod
    def files(self) -> dict[str, str]:
        """The text of each file by its name; the kernel, self-test and Makefile come last."""

    @abstractmethod
    def routine(self, routine: Routine) -> list[str]:
        """A routine's comment, head, declarations, body and end."""

    @abstractmethod
    def declaration(self, name: Node) -> list[str]:
        """The lines that make a local array or matrix."""

    # Expressions

    def text(self, node: Node) -> str:
        return self.operand(node).text

    def operand(self, node: Node) -> Operand:
        if node.op == "literal":
            text = self.literal(node)
            return Operand(text, _SUM if text.startswith("-") else _ATOM)
        if node.op in ("name", "constant", "call", "item"):
            return Operand(getattr(self, node.op)(node))
        operands = [self.operand(arg) for arg in node.args]
        template = self._template(node)
        if _INFIX.fullmatch(template):
            # `and` within `or` is bracketed, since compilers warn of it.
            is_mixed = _BINDING[node.op] == _LOGIC and node.args[0].op != node.op
            left = _COMPARISON if is_mixed else _BINDING[node.op]
            if left == _PRODUCT and _is_negated(node.args[0]):
                # -a * b is the same however it is grouped, and is then no tighter than a sum.
                return Operand(template.format(operands[0], operands[1].at_least(_ATOM)), _SUM)
            operands = [operands[0].at_least(left), operands[1].at_least(_BINDING[node.op] + 1)]
        is_loose = _INFIX.fullmatch(template) or _PREFIX.fullmatch(template)
        binding = _BINDING.get(node.op, _ATOM) if is_loose else _ATOM
        return Operand(template.format(*operands), binding)

    def _template(self, node: Node) -> str:
        if found := self.spelling(node.op, node.args[0].type.kind):
            return found
        if node.op in ("negative", "float"):
            return "-{0:tight}" if node.op == "negative" else "{0:tight}"
        if node.op in _BINDING:
            return f"{{0}} {node.op} {{1}}"
        return self.function(node.op, [f"{{{k}}}" for k in range(len(node.args))])

    def spelling(self, op: str, kind: str) -> str:
        return self.operations.get(f"{op}:{kind}") or self.operations.get(op, "")

    def function(self, name: str, arguments: list[str]) -> str:
        """A function of the language's own library."""
        return f"{name}({', '.join(arguments)})"

    def literal(self, node: Node) -> str:
        if isinstance(node.value, bool):
            return self.operations[str(node.value).lower()]
        return f'"{node.value}"' if isinstance(node.value, str) else repr(node.value)

    def name(self, node: Node) -> str:
        return str(node.value)

    def constant(self, node: Node) -> str:
        return str(node.value.name)

    def routine_name(self, routine: Routine) -> str:
        return f"{self.kernel.prefix}_{routine.name}" if routine.is_entry else routine.name

    def call(self, node: Node) -> str:
        return f"{self.routine_name(node.value)}({', '.join(map(self.text, node.args))})"

    def subscript(self, node: Node) -> str:
        """What stands between the brackets of an array's item."""
        return ", ".join(map(self.text, node.args[1:]))

    def item(self, node: Node, op: str = "item", value: str = "") -> str:
        array = node.args[0]
        size = self.text(array.type.shape[0]) if array.type.shape else ""
        template = self.spelling(op, array.type.kind)
        return template.format(self.text(array), self.subscript(node), value, size=size)

    # Statements

    def block(self, statements: Iterable[Statement]) -> list[str]:
        """The statements, indented. Lines are broken only once their depth is known."""
        return [self.indent + line for each in statements for line in self.statement(each)]

    def statement(self, statement: Statement) -> list[str]:
        nodes, syntax = statement.nodes, self.syntax
        match statement.op:
            case "comment":
                return self.comment(textwrap.wrap(statement.text, COLUMNS - 20))
            case "declare":
                return self.declaration(nodes[0])
            case "define" | "assign":
                return [self.assignment(statement)]
            case "add":
                total = Node("+", nodes[0].type, nodes)
                return [self.assignment(Statement("assign", (nodes[0], total)))]
            case "do":
                return [self.command(nodes[0])]
            case "return":
                return (
                    syntax["return" if nodes else "leave"]
                    .format(*map(self.text, nodes))
                    .split("\n")
                )
            case "for":
                return self.loop(statement)
        return self.branch(statement)

    def command(self, node: Node) -> str:
        return self.syntax["do"].format(self.text(node))

    def assignment(self, statement: Statement) -> str:
        target, value = statement.nodes
        if target.op == "item":
            return self.item(target, "set", self.text(value))
        return self.syntax["assign"].format(self.text(target), self.text(value))

    def branch(self, statement: Statement) -> list[str]:
        lines = [self.syntax[statement.op].format(self.text(statement.nodes[0]))]
        lines += self.block(statement.body)
        if statement.other:
            lines += [self.syntax["else"], *self.block(statement.other)]
        return lines + self.syntax[f"end {statement.op}"].splitlines()

    def loop(self, statement: Statement) -> list[str]:
        name, start, stop = statement.nodes
        bounds = {"start": start, "stop": stop, "last": stop.plus(-1)}
        template = self.syntax["reversed" if statement.text == "reversed" else "for"]
        head = template.format(self.text(name), **{k: self.operand(x) for k, x in bounds.items()})
        return [head, *self.block(statement.body), *self.syntax["end for"].splitlines()]

    def sharing(self, loop: Statement) -> str:
        """OpenMP's clauses for a parallel loop: its sums, and when threads are worth waking."""
        sums = {x.nodes[0].value for x in program.walk(loop.body) if x.op == "add"}
        shared = sorted(sums - set(program.local_names(loop.body)))
        reductions = "".join(f" reduction(+:{name})" for name in shared)
        return f"{reductions} if ({self.text(loop.nodes[2])} > {_FEWEST_SHARED_TURNS})"

    # Files

    def comment(self, lines: Iterable[str]) -> list[str]:
        return [f"{self.syntax['comment']} {line}".rstrip() for line in lines]

    def routines(self, routines: Iterable[Routine]) -> list[str]:
        """The routines, each after a blank line."""
        return [line for routine in routines for line in ("", *self.routine(routine))]

    def makefile(self, recipe: str) -> str:
        banner = "".join(f"# {line}".rstrip() + "\n" for line in self.kernel.make_banner)
        return banner + recipe.replace("PREFIX", self.kernel.prefix)

    def joined(self, lines: Iterable[str]) -> str:
        """The text of a file, with its long lines broken."""
        single = (part for line in lines for part in line.split("\n"))
        return "".join(f"{part}\n" for line in single for part in self._broken(line))

    def continuation(self, start: str) -> str:
        """What ends a line that is broken after `start`, the statement so far."""
        return self.syntax["continued"]

    def _broken(self, line: str) -> Iterator[str]:
        words = line.lstrip()
        margin = line.removesuffix(words)
        if len(line) <= COLUMNS or words.startswith((self.syntax["comment"], "#")):
            yield line
            return
        cut = _best_break(line, len(margin) + 2 * len(self.indent))
        before = ""
        while cut:
            before += line[:cut]
            yield line[:cut] + self.continuation(before)
            line = margin + 2 * self.indent + line[cut + 1 :]
            cut = _best_break(line, len(margin) + 2 * len(self.indent))
        yield line


def _is_negated(node: Node) -> bool:
    if node.op in ("*", "/"):
        return _is_negated(node.args[0])
    return node.op == "negative" or (node.op == "literal" and node.value < 0)


def _best_break(line: str, margin: int) -> int:
    """The space at which to break a long line, or 0: outside as many brackets as can be, and
    after a comma or before a sum's operator rather than within a product."""
    if len(line) <= COLUMNS:
        return 0
    depth, costs = 0, {}
    # A space within quotation marks is no place for a break.
    for token in re.finditer(r""""[^"]*"|'[^']*'|[][() ]""", line):
        at = token.start()
        depth += (token[0] in "([") - (token[0] in ")]")
        if token[0] == " " and at > margin:
            is_natural = line[at - 1] == "," or re.match(
                r" ([-+]|&&|\|\||\.?(and|or)\.?) ", line[at:]
            )
            costs[at] = depth + (0 if is_natural else 1.5)
    fitting = [at for at in costs if (COLUMNS + margin) // 2 < at <= COLUMNS - 4]
    if fitting:
        return min(fitting, key=lambda at: (costs[at], -at))
    return min(costs, key=lambda at: (at > COLUMNS - 4, abs(COLUMNS - at)), default=0)


def paragraphs(about: str, width: int = COLUMNS - 12) -> list[str]:
    """A docstring as lines. One that begins with a name and a colon begins an item of a list."""
    lines: list[str] = []
    for paragraph in about.split("\n\n") if about else []:
        for item in re.split(r"\n(?=\w+: )", paragraph):
            hanging = "    " if re.match(r"\w+: ", item) else ""
            lines += textwrap.wrap(item, width, subsequent_indent=hanging, break_on_hyphens=False)
        lines.append("")
    return lines[:-1]


def needed_helpers(helpers: Mapping[str, str], lines: Iterable[str]) -> list[str]:
    """Those of a language's helpers that the lines call. A helper may call earlier ones."""
    text, found = "\n".join(lines), []
    for name, source in reversed(list(helpers.items())):
        if re.search(rf"(?<![\w.]){name}\(", text):
            text += source
            found.append(source.strip("\n"))
    return [line for source in reversed(found) for line in ("", source)]


def compiled_settings(row_major: bool, has_pointers: bool) -> dict[str, bool | int]:
    """The settings of a compiled language. The sizes were tuned with benchmarks/generated.py.

    A tile's buffers fit in a first-level cache of 32 KiB. Compilers unroll a loop of under 32
    lanes in place of vectorising it. The pieces in the lanes and their means take 260 KiB, which
    a second-level cache and a thread's stack both hold. A slab of 2 MiB stays in the last level.
    """
    return {
        "ROW_MAJOR": row_major, "HAS_POINTERS": has_pointers, "WHOLE_ARRAYS": False, "TILE": 512,
        "SHORTEST_RUN": 4, "GATHERED_TAPS": 1024, "LANES": 32, "LONGEST_PIECE": 260,
        "SLAB": 2**17,
    }  # fmt: skip
