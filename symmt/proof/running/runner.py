"""Finding the claims in files, and checking them."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

import symmt
from symmt.errors import require_positive
from symmt.proof.claims import TIMEOUT, Claim, attempt
from symmt.proof.report import Outcome, Report
from symmt.proof.running import notebooks as notebook
from symmt.proof.running.sources import Workspace
from symmt.proof.statement.notation import extended
from symmt.proof.work import Finding

Source = Claim | str | os.PathLike[str]


def check(
    *sources: Source, timeout: float = TIMEOUT, labels: str | Iterable[str] | None = None
) -> Report:
    """Check claims, Python files, notebooks, or folders of them. With none, check the paper.

    Files are run as Python, so check only those that you trust.

    Parameters
    ----------
    *sources : Claim or path
        In a folder, files and folders whose names begin with "_" or "." are left out, and so are
        notebooks that make no claim.
    timeout : float
        Seconds of processor time for each claim, and for running each file or cell.
    labels : str or list of str, optional
        Check only the claims with these labels.

    Examples
    --------
    >>> from symmt.proof import check, derivations
    >>> [outcome.verdict for outcome in check(derivations() / "luneburg.py", labels="13a")]
    ['proved']
    """
    wanted = None if labels is None else {labels} if isinstance(labels, str) else set(labels)
    outcomes: list[Outcome] = []
    for item in gather(sources, timeout):
        if isinstance(item, Path):
            outcomes += check_file(item, timeout, wanted)
        else:
            outcomes += _each([item], timeout, wanted)
    report = Report(tuple(outcomes))
    missing = (wanted or set()) - {outcome.label for outcome in report}
    if missing and not report["undecided"].outcomes:  # or a file broke before it made them
        raise ValueError(f"no claim has the label {missing.pop()!r}. Labels are text, as '13a' is.")
    return report


def derivations() -> Path:
    """The folder that holds the claims on the paper of Lopez and Dodin.

    Examples
    --------
    >>> from symmt.proof import derivations
    >>> derivations().name
    'derivations'
    """
    package = Path(symmt.__file__).parent
    in_wheel = package / "derivations"
    return in_wheel if in_wheel.is_dir() else package.parent / "derivations"


def gather(sources: Sequence[Source], timeout: float) -> list[Claim | Path]:
    """The claims and the files to check. Bad arguments are refused before anything is run."""
    require_positive("timeout", timeout)
    return [item for source in sources or [derivations()] for item in _expand(source)]


def check_file(file: Path, timeout: float, labels: set[str] | None = None) -> Iterator[Outcome]:
    """The outcomes of a Python file or a notebook, each as soon as it is known."""
    workspace = Workspace(file)
    with workspace:
        if file.suffix == ".ipynb":
            yield from _check_notebook(workspace, file, timeout, labels)
        elif (failure := run_part(lambda: workspace.run(file), file, timeout)) is not None:
            yield failure
        else:
            yield from _each(workspace.claims, timeout, labels)


def run_part(run: Callable[[], object], file: Path, timeout: float) -> Outcome | None:
    """Run a file or a cell. If that fails, return an undecided outcome that says why."""

    def finding() -> Finding:
        with extended():
            run()
        return Finding("checked")

    verdict, detail, *_ = attempt(finding, timeout, str(file))
    return not_run(file, detail) if verdict == "undecided" else None


def not_run(file: Path, reason: str) -> Outcome:
    """The outcome that stands for the claims of a file that did not run to its end."""
    return Outcome(file.name, "the file can be run", "undecided", reason, str(file), 1, 0.0)


def _each(claims: list[Claim], timeout: float, labels: set[str] | None) -> Iterator[Outcome]:
    return (each.check(timeout) for each in claims if labels is None or each.label in labels)


def _check_notebook(
    workspace: Workspace, file: Path, timeout: float, labels: set[str] | None
) -> Iterator[Outcome]:
    """Each claim is checked after its own cell, since later cells may bind its names anew."""
    cells: list[notebook.Cell] = []
    if (
        unreadable := run_part(lambda: cells.extend(notebook.cells(file)), file, timeout)
    ) is not None:
        yield unreadable
    notebook.prepare(workspace)
    folder = file.resolve().parent
    for cell in cells:
        done = len(workspace.claims)
        with contextlib.chdir(folder):
            run = functools.partial(notebook.run_cell, workspace, cell, str(file))
            failure = run_part(run, file, timeout)
            found = list(_each(workspace.claims[done:], timeout, labels))
        for outcome in found:
            is_here = outcome.file == str(file)
            yield dataclasses.replace(outcome, cell=cell.number) if is_here else outcome
        if failure is not None and not cell.may_raise:
            yield dataclasses.replace(failure, cell=cell.number)
            return


def _expand(source: Source) -> list[Claim | Path]:
    """The claim, the file, or the files in the folder."""
    if isinstance(source, Claim):
        return [source]
    if not isinstance(source, str | os.PathLike):
        raise TypeError(f"give claims or paths, each as an argument of its own; got {source!r}.")
    path = Path(source)
    if not path.exists():
        raise FileNotFoundError(f"there is no file or folder {path}.")
    if not path.is_dir():
        return [path]
    return [
        file
        for file in sorted([*path.rglob("*.py"), *path.rglob("*.ipynb")])
        if not any(part.startswith(("_", ".")) for part in file.relative_to(path).parts)
        and (file.suffix == ".py" or re.search(rb"(?:claim|erratum)\(", file.read_bytes()))
    ]
