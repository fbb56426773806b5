"""Random true claims and their false twins through the checker, which must never be wrong.

`python benchmarks/verdicts.py` prints the verdicts by kind, and each claim that got a wrong one or
whose proof the referee overruled. `undecided` is never wrong. With `--faults`, the false claims go
to a prover with one planted fault after another, and the referee must stop each false proof.
"""

from __future__ import annotations

import argparse
import contextlib
import itertools
import os
import sys
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import NamedTuple

from verdicts_claims import Case, cases
from verdicts_faults import FAULTS, planted
from verdicts_rows import ROWS

from symmt.machine import usable_cores
from symmt.proof import Outcome, check

CASES = 6000
TIMEOUT = 10.0
COLUMNS = (
    "true, proved", "true, undecided", "false, failed", "false, undecided",
    "wrong", "overruled", "confirmed",
)  # fmt: skip
_ACCEPTED = ("proved", "checked")
#: Nothing meets the assumptions of an empty claim, so it has no counterexample either.
_WRONG = {"true": ("failed",), "false": _ACCEPTED, "empty": (*_ACCEPTED, "failed")}


class Result(NamedTuple):
    """The columns that a claim counts in, what the checker said, and the claim as built."""

    columns: tuple[str, ...]
    seen: str
    built: str


def _is_confirmed(outcome: Outcome) -> bool:
    return outcome.ok and outcome.confirmed > 0


def judge(case: Case, fault: str | None = None) -> Result:
    """Check one claim, perhaps with a fault in the prover."""
    claim = case.claim()
    with planted(fault) if fault else contextlib.nullcontext():
        outcome = claim.check(TIMEOUT)
    verdict = "proved" if outcome.verdict in _ACCEPTED else outcome.verdict
    plain = f"{'true' if case.truth == 'true' else 'false'}, {verdict}"
    columns = ["wrong" if verdict in _WRONG[case.truth] else plain]
    columns += ["overruled"] * ("the prover was at fault" in outcome.detail)
    columns += ["confirmed"] * _is_confirmed(outcome)
    seen = f"{outcome.verdict} in {outcome.seconds} s. {outcome.detail}"
    # Outside `check`, a mistake in a row raises, and does not pass for an undecided claim.
    return Result(tuple(columns), seen, f"{claim()} {claim.given}")


def judged(
    chosen: Sequence[Case], jobs: int, show: Sequence[str], fault: str | None = None
) -> Iterator[tuple[Case, Result]]:
    """Each claim with its result. Those that count in a column of `show` are printed."""
    with ProcessPoolExecutor(jobs, get_context("spawn")) as pool:
        results = (pool.map if jobs > 1 else map)(judge, chosen, itertools.repeat(fault))
        for case, result in zip(chosen, results, strict=True):
            if set(show) & set(result.columns):
                print(f"{case}\n    {' and '.join(result.columns)}: {result.seen}", flush=True)
            yield case, result


def _print_table(title: str, columns: Sequence[str], rows: Mapping[str, Counter[str]]) -> None:
    print(f"\n| {title} | {' | '.join(columns)} |\n|{'---|' * (len(columns) + 1)}")
    for name, counts in rows.items():
        print(f"| {name} | {' | '.join(str(counts[column]) for column in columns)} |")


def run_claims(chosen: Sequence[Case], jobs: int, show: Sequence[str]) -> bool:
    """Print the verdicts by kind, and return whether none was wrong."""
    counts, different = {kind: Counter[str]() for kind in (*ROWS, "all")}, set()
    for case, result in judged(chosen, jobs, show):
        different.add(result.built)
        for row in case.kind, "all":
            counts[row].update(result.columns)
    _print_table("Kind", COLUMNS, {kind: each for kind, each in counts.items() if each})
    print(f"\nOf {len(chosen)} claims, {len(different)} differ once SymPy has built them.")
    return not counts["all"]["wrong"]


def run_faults(chosen: Sequence[Case], jobs: int, show: Sequence[str]) -> bool:
    """Print what became of each fault's false proofs, and return whether none got through."""
    counts = {name: Counter[str]() for name in FAULTS}
    for name, each in counts.items():
        print(f"If {name}:", flush=True)
        false = [c for c in chosen if c.truth != "true" and c.kind == FAULTS[name].kind]
        for _, result in judged(false, jobs, show, name):
            each.update(["false claims", *result.columns])
        each["false proofs"] = each["overruled"] + each["wrong"]
    _print_table("Fault", ("false claims", "false proofs", "overruled", "wrong"), counts)
    caught = sum(each["overruled"] > 0 and not each["wrong"] for each in counts.values())
    idle = sum(not each["false proofs"] for each in counts.values())
    print(f"\nOf {len(FAULTS)} faults, {caught} were caught, and {idle} made no false proof.")
    return not any(each["wrong"] for each in counts.values())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--count", type=int, default=CASES)
    parser.add_argument("--jobs", type=int, default=usable_cores())
    parser.add_argument("--only", type=int, metavar="INDEX", help="check and print this one claim")
    parser.add_argument("--kind", choices=ROWS, help="only the claims of this kind")
    parser.add_argument("--show", choices=COLUMNS, nargs="+", help="print the claims of a column")
    parser.add_argument("--faults", action="store_true", help="plant the faults")
    options = parser.parse_args()
    os.environ.update(OMP_NUM_THREADS="1", SYMMT_PROGRESS="0")
    show, jobs = options.show or ["wrong", *["overruled"] * (not options.faults)], options.jobs
    span = [options.count]
    if options.only is not None:
        span, show, jobs = [options.only, options.only + 1], COLUMNS, 1
    chosen = [
        c for c in itertools.islice(cases(options.seed), *span) if options.kind in (None, c.kind)
    ]
    is_right = (run_faults if options.faults else run_claims)(chosen, jobs, show)
    if not (options.faults or options.kind or options.only is not None):
        paper = list(check())
        print(f"The referee confirms {sum(map(_is_confirmed, paper))} of the paper's {len(paper)}.")
    return 0 if is_right else 1


if __name__ == "__main__":
    sys.exit(main())
