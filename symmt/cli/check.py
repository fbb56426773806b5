"""Check the paper's equations, or the claims in files and notebooks of your own."""

from __future__ import annotations

import argparse
import contextlib
import dataclasses
import functools
import io
import json
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TextIO

from symmt.errors import require_integer
from symmt.threads import thread_count

if TYPE_CHECKING:
    from symmt.proof import Outcome
    from symmt.proof.report.layout import Entry

_MOST_JOBS = 8  # by default: each process holds its own SymPy, and one slow file then sets the time


class _Result(NamedTuple):
    """An outcome without its SymPy objects, and those forms of its work that were asked for."""

    outcome: Outcome
    as_json: dict[str, Any] | None
    entry: Entry | None


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add = parser.add_argument
    add("paths", nargs="*", metavar="PATH", help="a file, notebook or folder (default: the paper)")
    add("--json", action="store_true", help="print only a list of objects")
    add("--timeout", type=float, metavar="SECONDS", help="for each claim (default: 30)")
    add("--latex", type=Path, metavar="FILE", help="also write the work as a LaTeX document")
    add("--html", type=Path, metavar="FILE", help="also write the work as a web page")
    add("--jobs", type=int, metavar="N", help="files to check at once (default: one for each core)")


def run(options: argparse.Namespace) -> int:
    """Print the report. The status is 0 only if there are claims and all of them stand."""
    from symmt.proof import Report
    from symmt.proof.report import tex, web
    from symmt.proof.running import runner
    from symmt.proof.running.processes import check_files

    timeout = runner.TIMEOUT if options.timeout is None else options.timeout
    jobs = min(thread_count(), _MOST_JOBS) if options.jobs is None else options.jobs
    files = [item for item in runner.gather(options.paths, timeout) if isinstance(item, Path)]
    writers = {options.latex: tex.document, options.html: web.page}
    _require_writable([path for path in (options.latex, options.html) if path])
    finish = functools.partial(_finish, options.json, any(writers))
    os.environ.setdefault("MPLBACKEND", "Agg")  # or a notebook's plot would wait in a window
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # cp1252, for one, has no Greek letters

    out, results = sys.stdout, list[_Result]()
    with contextlib.redirect_stdout(sys.stderr):  # what files print must not join the report
        for result in check_files(files, timeout, require_integer("--jobs", jobs, 1), finish):
            if not options.json:
                _print(result.outcome, results[-1].outcome if results else None, out)
            results.append(result)
    report = Report(tuple(result.outcome for result in results))
    if options.json:
        print(json.dumps([result.as_json for result in results], indent=2))
    else:
        print(f"\n{report.summary}" if results else report.summary)
    entries = [result.entry for result in results if result.entry]
    for path in filter(None, writers):
        path.write_text(writers[path](entries, report.summary), "utf-8", "xmlcharrefreplace")
    return 0 if report.ok else 1


def _finish(wants_json: bool, wants_entry: bool, outcome: Outcome) -> _Result:
    from symmt.proof.report import layout, outcomes

    return _Result(
        dataclasses.replace(outcome, work=None),
        outcomes.as_dict(outcome) if wants_json else None,
        layout.entry(outcome) if wants_entry else None,
    )


def _print(outcome: Outcome, previous: Outcome | None, out: TextIO) -> None:
    from symmt.proof.report.outcomes import where

    if previous is not None and previous.file != outcome.file:
        print(file=out)
    if previous is None or previous.file != outcome.file:
        print(os.path.basename(outcome.file), file=out)
    place = "" if outcome.ok else f"\n{'':19}- see {where(outcome)}"
    print(f"{outcome}{place}", file=out, flush=True)


def _require_writable(paths: list[Path]) -> None:
    """Refuse now what would fail after the whole check, or overwrite a file of claims."""
    if len({path.resolve() for path in paths}) < len(paths):
        raise ValueError("--latex and --html name the same file. Give each its own.")
    for path in paths:
        if path.suffix in (".py", ".ipynb") or path.is_dir():
            raise ValueError(
                f"the report would be written over {path}. --latex and --html take the name of the "
                "file to write, as in: symmt check mine.py --latex work.tex"
            )
        if not path.parent.is_dir():
            raise FileNotFoundError(f"there is no folder {path.parent} to write {path.name} in.")
