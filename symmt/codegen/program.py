"""A typed program: what the reader makes of the portable routines, and what a language prints.

`sympy.codegen` has no branch, so these few nodes stand in for it. They also keep the order of
operations as it was written, which SymPy's expressions do not, and on which rounding depends.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "%": operator.mod}


@dataclass(frozen=True)
class Type:
    """A scalar if `shape` is None, and otherwise an array, whose shape is empty if unknown.

    The kinds are bool, int, status, float, complex and text; matrix, an N x N value; sample, a
    complex number in the precision of the fields; and planes, complex numbers whose real parts
    are stored apart from their imaginary parts.
    """

    kind: str
    shape: tuple[Node, ...] | None = None

    @property
    def is_array(self) -> bool:
        return self.shape is not None

    @property
    def is_single(self) -> bool:
        """Whether it is an array only so that one number can be passed by reference."""
        return self.shape == (integer(1),)

    @property
    def extents(self) -> tuple[int, ...]:
        return tuple(node.known for node in self.shape or ())

    @property
    def size(self) -> int:
        return math.prod(self.extents)


BOOL, INT, STATUS, FLOAT, COMPLEX, TEXT, MATRIX = map(
    Type, ("bool", "int", "status", "float", "complex", "text", "matrix")
)


@dataclass(frozen=True)
class Constant:
    """A number, a status or a table, which is printed once under its name."""

    name: str
    type: Type
    value: Any
    about: str = ""


@dataclass(frozen=True)
class Node:
    """An expression. `op` is "name", "literal", "constant" or "call", with its `value`, or else
    "item", an operator or a function."""

    op: str
    type: Type
    args: tuple[Node, ...] = ()
    value: Any = None

    @property
    def known(self) -> Any:
        """The value, if it is known when the code is generated; otherwise None."""
        if self.op == "literal":
            return self.value
        if self.op == "constant":
            return self.value.value
        values = [arg.known for arg in self.args]
        if self.type == INT and self.op in ARITHMETIC and None not in values:
            return ARITHMETIC[self.op](*values)
        return None

    def walk(self) -> Iterator[Node]:
        yield self
        for arg in self.args:
            yield from arg.walk()

    def plus(self, count: int) -> Node:
        """This integer plus a count, with no `+ 1 - 1` left in it."""
        base = self
        if self.op == "literal":
            return integer(self.value + count)
        if self.op in ("+", "-") and self.args[1].op == "literal":
            base, count = self.args[0], count + self.args[1].value * (1 if self.op == "+" else -1)
        return Node("+" if count > 0 else "-", INT, (base, integer(abs(count)))) if count else base


def integer(value: int) -> Node:
    """An integer literal."""
    return Node("literal", INT, value=value)


@dataclass
class Statement:
    """One statement, with the expressions and the blocks that its `op` needs.

    ======== ================== =========================================================
    op       nodes              meaning
    ======== ================== =========================================================
    comment                     `text`
    declare  name               a local array, or a matrix, that is not yet filled
    define   name, value        the first assignment; the name lasts until its block ends
    assign   target, value
    add      name, value        adds to a sum, over all the turns of an `each` loop too
    do       call
    return   value, or none
    if       condition          `body`, or else `other`
    while    condition
    for      name, start, stop  `text` is "range", "reversed", "each" or "parallel"
    ======== ================== =========================================================
    """

    op: str
    nodes: tuple[Node, ...] = ()
    body: list[Statement] = field(default_factory=list)
    other: list[Statement] = field(default_factory=list)
    text: str = ""

    @property
    def reads(self) -> Iterator[Node]:
        """Every part of its own expressions, but for the name that it sets."""
        sets_name = self.op in ("declare", "define", "assign", "for") and not self.nodes[0].args
        sizes = self.nodes[0].type.shape or () if self.op == "declare" else ()
        for node in (*sizes, *self.nodes[1:]) if sets_name else self.nodes:
            yield from node.walk()


def walk(block: Iterable[Statement]) -> Iterator[Statement]:
    """The statements of a block, and those inside them."""
    for statement in block:
        yield statement
        yield from walk([*statement.body, *statement.other])


def names_read(block: Iterable[Statement]) -> set[str]:
    """The variables that a block uses."""
    return {node.value for each in walk(block) for node in each.reads if node.op == "name"}


def local_names(block: Iterable[Statement]) -> dict[str, Type]:
    """The variables that a block brings into being."""
    found = (each.nodes[0] for each in walk(block) if each.op in ("declare", "define", "for"))
    return {node.value: node.type for node in found}


def written_by(call: Node) -> list[Node]:
    """The arguments that a call writes to."""
    pairs = zip(call.value.parameters, call.args, strict=True)
    return [arg for name, arg in pairs if name in call.value.outputs]


@dataclass(eq=False)
class Routine:
    """A function. One that the kernel exports is an entry, and says what it `takes` and `gives`."""

    name: str
    about: str
    parameters: dict[str, Type]
    result: Type | None
    body: list[Statement]
    is_entry: bool = False
    takes: tuple[str, ...] = ()
    gives: tuple[str, ...] = ()

    @cached_property
    def nodes(self) -> list[Node]:
        """Every part of every expression."""
        return [node for each in walk(self.body) for node in each.reads]

    @cached_property
    def outputs(self) -> list[str]:
        """The parameters that it writes to. An entry's work space counts, even if it is unused."""
        targets = [each.nodes[0] for each in walk(self.body) if each.op == "assign"]
        written = [target.args[0] for target in targets if target.op == "item"]
        written += [arg for node in self.nodes if node.op == "call" for arg in written_by(node)]
        names = {x.value for x in written} | ({"work"} if self.is_entry else set())
        return [name for name in self.parameters if name in names]

    @cached_property
    def callees(self) -> list[Routine]:
        return list(dict.fromkeys(node.value for node in self.nodes if node.op == "call"))

    @cached_property
    def constants(self) -> list[Constant]:
        found = {node.value.name: node.value for node in self.nodes if node.op == "constant"}
        return list(found.values())


@dataclass(frozen=True)
class Program:
    """The routines of one file, each after those that it calls."""

    routines: tuple[Routine, ...]

    @classmethod
    def of(cls, *roots: Routine) -> Program:
        """All that these routines need, but for other entries, which lie in another file."""
        found: dict[Routine, None] = {}

        def visit(routine: Routine) -> None:
            for callee in routine.callees:
                if callee not in found and not callee.is_entry:
                    visit(callee)
            found[routine] = None

        for root in roots:
            visit(root)
        return cls(tuple(found))

    @property
    def entries(self) -> list[Routine]:
        return [routine for routine in self.routines if routine.is_entry]

    @property
    def constants(self) -> list[Constant]:
        """The numbers, and then the tables. Statuses belong to the interface, and are left out."""
        found = {each.name: each for routine in self.routines for each in routine.constants}
        kinds = [kind for routine in self.routines for kind in routine.parameters.values()]
        sizes = [node for kind in kinds for node in kind.shape or () if node.op == "constant"]
        found |= {node.value.name: node.value for node in sizes}
        kept = [each for each in found.values() if each.type != STATUS]
        return sorted(kept, key=lambda each: each.type.is_array)
