"""Running the cells of a Jupyter notebook as plain Python, with no kernel.

Magics that only wrap Python, such as %time, are replaced by that Python, and %run and %%writefile
are carried out. Shell commands and all other magics are skipped.
"""

from __future__ import annotations

import ast
import inspect
import json
import re
import shlex
import types
from importlib import machinery
from pathlib import Path
from typing import NamedTuple

from symmt.proof.running.sources import Workspace

_WRAPPERS = ("time", "timeit", "prun", "capture")
_WRAPPED = re.compile(rf"%(?:{'|'.join(_WRAPPERS)})\s+(?:-[nrpsl]\s*\w+\s+|-\w\s+)*")
_MAGIC = re.compile(r"(?P<head>\s*(?:[\w.,\s]+=\s*)?)(?P<magic>[%!?].*|[\w.]+\?\??\s*)")


class Cell(NamedTuple):
    """A code cell, its place among all the cells from 1, and whether it is tagged to raise."""

    number: int
    source: str
    may_raise: bool


def cells(file: Path) -> list[Cell]:
    """The code cells, but for those tagged skip-execution."""
    try:
        found = json.loads(file.read_text(encoding="utf-8"))["cells"]
    except (ValueError, KeyError, TypeError):
        raise ValueError(f"{file.name} is not a Jupyter notebook of format 4.") from None
    tags = [cell.get("metadata", {}).get("tags", ()) for cell in found]
    return [
        Cell(k + 1, "".join(cell["source"]), "raises-exception" in tags[k])
        for k, cell in enumerate(found)
        if cell["cell_type"] == "code" and "skip-execution" not in tags[k]
    ]


def prepare(workspace: Workspace) -> None:
    """Give the namespace what a kernel would."""
    workspace.namespace.update(
        __name__="__main__",
        __run__=lambda name: _run_another(workspace, name),
        display=lambda *values, **options: None,
    )


def run_cell(workspace: Workspace, cell: Cell, file_name: str) -> None:
    """Run one cell. Its lines keep their numbers."""
    source = cell.source
    if header := re.match(r"\s*%%(\w+)(.*)\n?", source):
        source = source[header.end() :]
        if header[1] in ("writefile", "file"):
            _write(shlex.split(header[2]), source)
        if header[1] not in _WRAPPERS:
            return
        source = "\n" * header[0].count("\n") + source
    result = eval(_compiled(source.split("\n"), file_name), workspace.namespace)
    if inspect.iscoroutine(result):  # the cell has an await at its top level
        import asyncio

        asyncio.run(result)


def _compiled(lines: list[str], file_name: str) -> types.CodeType:
    """Only a line that Python refuses is read as a magic, so strings and x % y are safe."""
    while True:
        try:
            flags = ast.PyCF_ALLOW_TOP_LEVEL_AWAIT
            return compile("\n".join(lines), file_name, "exec", flags, dont_inherit=True)
        except SyntaxError as error:
            k = min(error.lineno or 1, len(lines)) - 1
            if not (match := _MAGIC.fullmatch(lines[k])):
                raise
            is_continued, lines[k] = (
                lines[k].endswith("\\"),
                match["head"] + _python(match["magic"]),
            )
            if is_continued and lines[k].endswith("None") and k + 1 < len(lines):
                lines[k + 1] = match["head"] + "!" + lines[k + 1]


def _python(magic: str) -> str:
    if wrapper := _WRAPPED.match(magic):
        return magic[wrapper.end() :]
    if magic.startswith("%run "):
        name = next((word for word in shlex.split(magic)[1:] if not word.startswith("-")), "")
        return f"__run__({name!r})"
    return "None"


def _run_another(workspace: Workspace, name: str) -> None:
    file = Path(name) if Path(name).suffix else Path(f"{name}.py")
    if file.suffix != ".ipynb":
        return workspace.run(file.resolve())
    for cell in cells(file):
        run_cell(workspace, cell, str(file.resolve()))


def _write(arguments: list[str], text: str) -> None:
    mode = "a" if {"-a", "--append"} & set(arguments) else "w"
    with open(arguments[-1], mode, encoding="utf-8") as file:
        file.write(text)
    machinery.PathFinder.invalidate_caches()
