"""Claims as pytest's tests. One that is false or undecided fails.

The hooks are in `pytest_symmt`, outside the package. They import this once they have met a claim.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

import pytest_symmt

if TYPE_CHECKING:
    from symmt.proof import Claim, Outcome
    from symmt.proof.running.sources import Workspace


def pytest_addoption(pluginmanager: pytest.PytestPluginManager) -> None:
    """For `-p symmt.pytest_plugin`: register the hooks, under their entry point's name if free."""
    if not pluginmanager.is_registered(pytest_symmt):
        is_taken = pluginmanager.has_plugin("symmt") or pluginmanager.is_blocked("symmt")
        pluginmanager.register(pytest_symmt, "symmt-hooks" if is_taken else "symmt")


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
        return items(self)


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

        _require_ok(list(check(_path(self), timeout=_timeout(self.config))))

    def reportinfo(self) -> tuple[Path, int, str]:
        return _path(self), 0, f"claims in {_path(self).name}"


def items(collector: pytest.Collector) -> list[pytest.Item]:
    """A test for each claim that the file makes or imports."""
    from symmt.proof import Claim
    from symmt.proof.running.runner import run_part
    from symmt.proof.running.sources import Workspace

    file = _path(collector)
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


def _path(node: Any) -> Path:
    return getattr(node, "path", None) or Path(node.fspath)  # pytest 6 has only the second
