"""Run the benchmarks, and print the table of docs/benchmarks.md."""

from __future__ import annotations

import argparse
import importlib
import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor

TOPICS = (
    "spectral", "stepping", "methods", "generated", "formula", "caustics", "reference", "commands",
    "sweep",
)  # fmt: skip


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("topics", nargs="*", metavar="TOPIC", help=f"of {', '.join(TOPICS)}")
    topics = parser.parse_args().topics or TOPICS
    if unknown := set(topics) - set(TOPICS):
        parser.error(f"no such topic: {', '.join(sorted(unknown))}")
    os.environ["SYMMT_PROGRESS"] = "0"
    print("| Case | Measured | Target | Remark |\n|---|---|---|---|", flush=True)
    # A process each, since the peers change OpenMP's settings and the state of the heap.
    for topic in topics:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            process.submit(_print_rows, topic).result()


def _print_rows(topic: str) -> None:
    for row in importlib.import_module(topic).rows():
        print(row, flush=True)


if __name__ == "__main__":
    main()
