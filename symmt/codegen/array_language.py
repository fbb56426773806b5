"""What languages share that are fast only on whole arrays, and that return their results.

An `each` loop is printed as one operation on arrays. An entry is printed with a wrapper, which
takes and returns the language's own arrays, and raises an error in place of a status. The
self-test reaches each entry through that wrapper.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import ClassVar

from symmt.codegen import program
from symmt.codegen.language import Language, paragraphs
from symmt.codegen.program import Node, Routine, Statement, integer

# The names that users see, where the portable routines keep to the paper's letters.
_PUBLIC_NAMES = {"psi": "values", "d": "derivatives", "eps": "epsilon"}


def array_settings(row_major: bool) -> dict[str, bool | int]:
    """An operation on an array costs a microsecond or more to start, which is as much as a
    thousand points take. Arrays of these sizes pay that back, and still fit in a core's cache."""
    return {
        "ROW_MAJOR": row_major, "HAS_POINTERS": False, "WHOLE_ARRAYS": True, "TILE": 16384,
        "SHORTEST_RUN": 1000, "GATHERED_TAPS": 2**17, "LANES": 2048, "LONGEST_PIECE": 256,
        "SLAB": 2**20,
    }  # fmt: skip


class ArrayLanguage(Language):
    """Its `syntax` also has "each", "keep" and "sum", and its `operations` have "slice"."""

    #: By the role of an entry's parameter: the wrapper's line that reads or makes it, the
    #: expression that the wrapper returns for it, and the one that the self-test passes for it.
    reading: ClassVar[Mapping[str, str]]
    returning: ClassVar[Mapping[str, str]]
    passing: ClassVar[Mapping[str, str]]

    def __init__(self) -> None:
        #: The `each` loop that is being printed, and the names that are arrays in it.
        self._loop: Statement | None = None
        self._varying: set[str] = set()
        self._needs_indices = self._is_contiguous = False

    def loop(self, statement: Statement) -> list[str]:
        if statement.text != "each":
            return super().loop(statement)
        index, _, count = statement.nodes
        self._loop, self._needs_indices, self._is_contiguous = statement, False, True
        self._varying = {index.value, *program.local_names(statement.body)}
        lines = [line for each in statement.body for line in self._on_arrays(each, index.value)]
        self._loop = None
        head = self.syntax["each"].format(index.value, self.text(count), self.text(count.plus(-1)))
        return [head, *lines] if self._needs_indices else lines

    def _on_arrays(self, statement: Statement, index: str) -> list[str]:
        if statement.op == "add" and statement.nodes[0].value not in self._varying:
            return [self.syntax["sum"].format(*map(self.text, statement.nodes))]
        if statement.op != "if":
            return self.statement(statement)
        keep = self.syntax["keep"].format(index, self.text(statement.nodes[0]))
        self._is_contiguous, self._needs_indices = False, True
        return [keep, *(line for each in statement.body for line in self.statement(each))]

    def name(self, node: Node) -> str:
        self._needs_indices |= self._loop is not None and node == self._loop.nodes[0]
        return super().name(node)

    def subscript(self, node: Node) -> str:
        """A slice for ``start + t``, which is much faster than an array of indices."""
        if self._loop is None or not self._is_contiguous:
            return self.indices(node)
        index, _, count = self._loop.nodes
        place = node.args[1]
        if place == index:
            start = integer(0)
        elif place.op == "+" and place.args[1] == index and not self._varies(place.args[0]):
            start = place.args[0]
        else:
            return self.indices(node)
        return self.slice(start, count)

    def _varies(self, node: Node) -> bool:
        return any(part.op == "name" and part.value in self._varying for part in node.walk())

    def indices(self, node: Node) -> str:
        return super().subscript(node)

    def slice(self, start: Node, count: Node) -> str:
        """The subscript of `count` items from `start` on."""
        stop = self.text(count if start == integer(0) else Node("+", start.type, (start, count)))
        return self.operations["slice"].format(self.text(start), self.text(start.plus(1)), stop)

    # Wrappers

    def public_name(self, entry: Routine, name: str) -> str:
        return "matrix" if name == "S" and name in entry.takes else _PUBLIC_NAMES.get(name, name)

    def for_each(
        self, table: Mapping[str, str], entry: Routine, names: tuple[str, ...]
    ) -> list[str]:
        """The table's text for each of some parameters of an entry."""
        texts = []
        for name in names:
            kind = entry.parameters[name]
            texts.append(
                table[_role(entry, name)].format(
                    name,
                    public=self.public_name(entry, name),
                    shape=", ".join(map(str, kind.extents)),
                    kind="complex" if kind.kind in ("complex", "sample") else "real",
                )
            )
        return texts

    def preparation(self, entry: Routine) -> list[str]:
        """The wrapper's lines that read its arguments, and make room for its results."""
        made = tuple(name for name in entry.gives if name not in entry.takes)
        return self.for_each(self.reading, entry, entry.takes + made)

    def manual(self, entry: Routine) -> list[str]:
        """An entry's docstring, for its wrapper's own parameters."""
        about = entry.about
        for name in ("sizes", "work"):
            about = re.sub(rf"\n{name}: .*", "", about)
        for name in entry.takes:
            about = re.sub(rf"(?m)^{name}:", f"{self.public_name(entry, name)}:", about)
        return paragraphs(re.sub(r"\beps\b", "epsilon", about))


def _role(entry: Routine, name: str) -> str:
    kind = entry.parameters[name]
    if name not in entry.takes:
        made = "image" if kind.kind == "sample" else "result" if kind.is_single else "results"
        return f"new {made}"
    if kind.kind == "sample":
        return "table" if kind.extents else "field"
    if not kind.is_array:
        return "number"
    return "numbers" if kind.extents else "coefficient"
