"""A pytest plugin that makes a test of each claim. One that is false or undecided fails.

It is loaded in every run of pytest where symmt is installed, so it imports the checker, and with
it SymPy, only once it has met a claim.
"""

from __future__ import annotations

import ast
import re
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from symmt.proof import Claim, Outcome
    from symmt.proof.running.sources import Workspace

_DECORATOR = re.compile(r"(?:\w+\.)*(?:claim|erratum)\(")
_FROM_THE_CHECKER = "symmt.proof.claims"
_IS_COLLECTED = pytest.StashKey[bool]()


def pytest_addoption(parser: pytest.Parser) -> None:
    """Declare the settings."""
    parser.addini(
        "symmt_claim_files",
        "patterns of the files to search for claims, besides the test modules (default: *.py)",
        type="args",
        default=["*.py"],
    )
    parser.addini("symmt_timeout", "seconds for each claim (default: 30)")


def pytest_configure(config: pytest.Config) -> None:
    """Declare the mark, so that `-m claim` selects the claims."""
    config.addinivalue_line("markers", "claim: a claim that symmt checks")


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.File | None:
    """Take the files of claims that are not test modules."""
    is_named = parent.session.isinitpath(file_path)
    is_searched = _matches(file_path, parent.config, "symmt_claim_files")
    if file_path.suffix == ".ipynb" and (is_named or is_searched):
        from_checker = b"symmt" in (text := file_path.read_bytes())
        has_claims = from_checker and _DECORATOR.search(text.decode(errors="replace"))
        return Notebook.from_parent(parent, path=file_path) if has_claims else None
    is_test_module = is_named or _matches(file_path, parent.config, "python_files")
    if file_path.suffix == ".py" and is_searched and not is_test_module and _has_claims(file_path):
        return ClaimFile.from_parent(parent, path=file_path)
    return None


@pytest.hookimpl(tryfirst=True)
def pytest_pycollect_makeitem(
    collector: pytest.Module | pytest.Class, name: str, obj: object
) -> list[pytest.Item] | None:
    """Take the claims of a test module, under any name or none, at the first sign of one.

    The module is run a second time for them. pytest gave it the first helper of each name that it
    met, which may be another folder's.
    """
    claims = sys.modules.get(_FROM_THE_CHECKER)
    if claims is None or not (name == claims.REGISTER or isinstance(obj, claims.Claim)):
        return None
    if not isinstance(collector, pytest.Module) or collector.stash.get(_IS_COLLECTED, False):
        return []
    collector.stash[_IS_COLLECTED] = True
    return _items(collector)


class ClaimItem(pytest.Item):
    """One claim."""

    def __init__(self, *, claim: Claim, workspace: Workspace, **options: Any) -> None:
        super().__init__(**options)
        self._claim, self._workspace = claim, workspace
        self.add_marker("claim")
        self.own_markers += getattr(claim.function, "pytestmark", [])

    def runtest(self) -> None:
        with self._workspace:
            _require_ok([self._claim.check(_timeout(self.config))])

    def reportinfo(self) -> tuple[Path, int, str]:
        return Path(self._claim.file), self._claim.line - 1, f"claim {self.name}"


class ClaimFile(pytest.File):
    """A file of claims, run as `symmt check` runs it."""

    def collect(self) -> list[pytest.Item]:
        return _items(self)


class Notebook(pytest.File):
    """A notebook. Its claims are one test, since each must be checked right after its cell."""

    def collect(self) -> list[pytest.Item]:
        return [NotebookItem.from_parent(self, name="claims")]


class NotebookItem(pytest.Item):
    """All the claims of a notebook."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.add_marker("claim")

    def runtest(self) -> None:
        from symmt.proof import check

        _require_ok(list(check(self.path, timeout=_timeout(self.config))))

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, f"claims in {self.path.name}"


def _items(collector: pytest.Collector) -> list[pytest.Item]:
    """A test for each claim that the file makes or imports."""
    from symmt.proof import Claim
    from symmt.proof.running.runner import run_part
    from symmt.proof.running.sources import Workspace

    file = collector.path
    with Workspace(file) as workspace:
        failure = run_part(lambda: workspace.run(file), file, _timeout(collector.config))
    if failure is not None:
        raise collector.CollectError(f"{file} can't be run: {failure.detail}")
    named = [each for each in workspace.namespace.values() if isinstance(each, Claim)]
    claims = list({id(each): each for each in [*workspace.claims, *named]}.values())
    return [
        ClaimItem.from_parent(collector, name=name, claim=claim, workspace=workspace)
        for name, claim in zip(_names(claims), claims, strict=True)
    ]


def _names(claims: list[Claim]) -> Iterator[str]:
    """Each is named by its function and its label, with a count where those repeat."""
    seen: Counter[str] = Counter()
    for claim in claims:
        stem = getattr(claim.function, "__name__", "claim").replace("<lambda>", "claim")
        seen[name := f"{stem}[{claim.label}]"] += 1
        yield name if seen[name] == 1 else f"{stem}[{claim.label}-{seen[name]}]"


def _require_ok(outcomes: list[Outcome]) -> None:
    from symmt.proof.report.outcomes import where

    if faults := [f"{each}\nsee {where(each)}" for each in outcomes if not each.ok]:
        pytest.fail("\n\n".join(faults), pytrace=False)


def _timeout(config: pytest.Config) -> float:
    from symmt.proof.claims import TIMEOUT

    return float(config.getini("symmt_timeout") or TIMEOUT)


def _matches(file: Path, config: pytest.Config, setting: str) -> bool:
    return any(map(file.match, config.getini(setting)))


def _has_claims(file: Path) -> bool:
    """Whether the file calls `claim` or `erratum`. It is read, not run, to find that out."""
    if file.name.startswith(("_", ".", "conftest.py")) or b"symmt" not in (
        text := file.read_bytes()
    ):
        return False
    try:
        calls = [node.func for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Call)]
    except (SyntaxError, ValueError):
        return bool(_DECORATOR.search(text.decode(errors="replace")))  # so that the fault is shown
    return any(_DECORATOR.fullmatch(f"{ast.unparse(call)}(") for call in calls)
