"""The hooks by which pytest finds symmt's claims.

Every run of pytest loads this where symmt is installed, whatever the project. So it lies outside
the package, imports none of it until it has met a claim, and reads a file rather than run it.
"""

from __future__ import annotations

import ast
import json
import re
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest

_MAKERS = {"claim", "erratum"}
_OURS = r"symmt\.proof(\.claims)?\.(claim|erratum)"
_IS_OLD = not hasattr(pytest, "version_tuple")  # before pytest 7, paths have other names and types


def pytest_addoption(parser: pytest.Parser) -> None:
    """Declare the settings."""
    parser.addini(
        "symmt_claim_files",
        "patterns of the files to search for claims, besides the test modules (default: *.py)",
        type="args",
        default=["*.py"],
    )
    parser.addini("symmt_timeout", "seconds of processor time for each claim (default: 30)")


def pytest_configure(config: pytest.Config) -> None:
    """Declare the mark, so that `-m claim` selects the claims."""
    config.addinivalue_line("markers", "claim: a claim that symmt checks")


def _collect(file_path: Any, parent: pytest.Collector) -> pytest.File | None:
    """Take the files of claims that are not test modules."""
    file, is_named = Path(file_path), parent.session.isinitpath(file_path)

    def matches(setting: str) -> bool:
        return any(map(file.match, parent.config.getini(setting)))

    if file.suffix == ".py":
        is_left_out = is_named or file.name.startswith(("_", ".", "conftest.py"))
        is_wanted = not is_left_out and not matches("python_files") and matches("symmt_claim_files")
    else:
        is_wanted = file.suffix == ".ipynb" and (is_named or matches("symmt_claim_files"))
    if not is_wanted or not _has_claims(file):
        return None
    from symmt.pytest_plugin import ClaimFile, Notebook

    kind = ClaimFile if file.suffix == ".py" else Notebook
    return kind.from_parent(parent, **{"fspath" if _IS_OLD else "path": file_path})


pytest_collect_file = (lambda path, parent: _collect(path, parent)) if _IS_OLD else _collect


@pytest.hookimpl(tryfirst=True)
def pytest_pycollect_makeitem(collector: Any, name: str, obj: object) -> list[pytest.Item] | None:
    """Take the claims of a test module, under any name or none, at the first sign of one.

    The module is run a second time for them. pytest gave it the first helper of each name that it
    met, which may be another folder's.
    """
    claims = sys.modules.get("symmt.proof.claims")
    if claims is None or not (name == claims.REGISTER or isinstance(obj, claims.Claim)):
        return None
    if not isinstance(collector, pytest.Module) or hasattr(collector, "_has_given_claims"):
        return []
    from symmt.pytest_plugin import items

    vars(collector)["_has_given_claims"] = True
    return items(collector)


def _has_claims(file: Path) -> bool:
    """Whether the file mentions symmt, and calls a name that stands for `claim` or `erratum`."""
    text = _read(file)
    if "symmt" not in text or not any(name in text for name in _MAKERS):
        return False
    is_imported = bool(re.search(r"(?:import|from) +symmt\b", text))
    if (nodes := _nodes(file)) is None:  # it is run, so that the fault is shown
        call = r"(?:@[\w.]*|proof\.|\\n|(?<!def)[^\w.])(?:claim|erratum)\("
        return is_imported and bool(re.search(call, text))
    aliases = {x.asname for x in nodes if isinstance(x, ast.alias) and x.name in _MAKERS}
    applied = [x.func for x in nodes if isinstance(x, ast.Call)]
    applied += [each for x in nodes for each in getattr(x, "decorator_list", ())]
    decorators = {_dotted(x.func) for x in applied if isinstance(x, ast.Call) and len(x.args) > 1}
    return any(
        _Search(file, guess=is_imported and name in decorators).finds(name, file)
        for name in set(map(_dotted, applied))
        if name.rpartition(".")[2] in _MAKERS | aliases
    )


class _Search:
    """Following a name through imports, assignments and wrappers, to see if it is symmt's.

    Where the trail ends at a module that can't be found, or at a name that nothing binds, the
    answer is `guess`: whether the name is used as `claim` is, to make a decorator, in a file that
    imports symmt.
    """

    def __init__(self, file: Path, guess: bool) -> None:
        self._folders = [*file.parents, *map(Path, sys.path)]
        self._file, self._guess = file, guess
        self._open: set[tuple[Path, str]] = set()  # names may be bound in a circle

    def finds(self, name: str, file: Path) -> bool:
        """Whether this dotted name, as the file binds it, makes claims."""
        first, dot, rest = name.partition(".")
        if (file, first) in self._open:
            return False
        self._open.add((file, first))
        answers = [*self._bindings(first, dot + rest, file)]
        self._open.remove((file, first))
        return any(answers) if answers or file != self._file else self._guess

    def _bindings(self, name: str, rest: str, file: Path) -> Iterator[bool]:
        for node in _nodes(file) or ():
            if isinstance(node, ast.Import):
                for each in node.names:
                    if (each.asname or each.name.partition(".")[0]) == name:
                        yield self._imports((each.name if each.asname else name) + rest)
            elif isinstance(node, ast.ImportFrom):
                within = list(file.parents)[node.level - 1 : node.level] if node.level else None
                for each in node.names:
                    if each.name == "*" or (each.asname or each.name) == name:
                        full = f"{node.module or ''}.{each.name.replace('*', name)}{rest}"
                        yield self._imports(full.lstrip("."), within)
            elif isinstance(node, ast.FunctionDef | ast.ClassDef) and node.name == name:
                yield any(self.finds(x, file) for x in _names_in(node) if x.endswith((*_MAKERS,)))
            elif isinstance(node, ast.Assign | ast.AnnAssign) and node.value:
                targets = node.targets if isinstance(node, ast.Assign) else [node.target]
                if any(name in _names_in(target) for target in targets):
                    yield any(self.finds(x + rest, file) for x in _names_in(node.value))
                    texts = [x.value for x in ast.walk(node.value) if isinstance(x, ast.Constant)]
                    yield any(re.fullmatch(_OURS, f"{x!s}{rest}") for x in texts)  # import_module
            elif isinstance(node, ast.arg) and node.arg == name:
                yield False

    def _imports(self, name: str, within: list[Path] | None = None) -> bool:
        parts = name.split(".")
        if parts[0] == "symmt" and not within:
            return bool(re.fullmatch(_OURS, name))
        for folder in within or self._folders:
            for k in range(len(parts) - 1, -1 if within else 0, -1):
                module = folder.joinpath(*parts[:k])
                for file in module / "__init__.py", Path(f"{module}.py"):
                    if _read(file):
                        return self.finds(".".join(parts[k:]), file)
        return self._guess


def _read(file: Path) -> str:
    try:
        return file.read_bytes().decode("utf-8-sig", errors="replace")
    except OSError:
        return ""


def _nodes(file: Path) -> list[ast.AST] | None:
    """All the syntax of a Python file or a notebook, or None if it can't be parsed."""
    text = _read(file)
    try:
        if file.suffix == ".ipynb":
            cells = [x["source"] for x in json.loads(text)["cells"] if x["cell_type"] == "code"]
            text = "\n".join(map("".join, cells))
            text = re.sub(r"(?m)^([ \t]*)(?:%time\w* +(?=\w)|([%!].*))", _without_magic, text)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of a stray backslash, in a file that isn't ours
            return list(ast.walk(ast.parse(text)))
    except (SyntaxError, ValueError, KeyError, TypeError):
        return None


def _without_magic(match: re.Match[str]) -> str:
    return match[1] + ("pass" if match[2] else "")


def _dotted(node: ast.AST) -> str:
    """A name such as `mt.proof.claim`. What is no name at all is "?"."""
    if isinstance(node, ast.Attribute):
        return f"{_dotted(node.value)}.{node.attr}"
    return node.id if isinstance(node, ast.Name) else "?"


def _names_in(node: ast.AST) -> set[str]:
    if "?" not in (name := _dotted(node)):
        return {name}
    return {name for child in ast.iter_child_nodes(node) for name in _names_in(child)}
