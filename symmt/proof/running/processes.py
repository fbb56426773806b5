"""Checking files in several processes, with the results in the order of the files.

Each worker takes one file at a time, and sends back each result as soon as it has it. The workers
are spawned, as on every platform. One that dies costs only the rest of its file, and is replaced.
"""

from __future__ import annotations

import contextlib
import multiprocessing
import os
import signal
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any, TypeVar

from symmt.proof.report import Outcome
from symmt.proof.running.runner import check_file, not_run

Result = TypeVar("Result")
_END = None  # of a file's results


def check_files(
    files: Sequence[Path], timeout: float, jobs: int, finish: Callable[[Outcome], Result]
) -> Iterator[Result]:
    """`finish` of each outcome. It runs where the claim did, and its result must pickle."""
    if min(jobs, len(files)) <= 1:
        yield from (finish(outcome) for file in files for outcome in check_file(file, timeout))
        return
    results: list[deque[Result | None]] = [deque() for _ in files]
    current = 0
    for index, result in _as_they_come(files, timeout, jobs, finish):
        results[index].append(result)
        while current < len(files) and results[current]:
            if (first := results[current].popleft()) is _END:
                current += 1
            else:
                yield first


def _as_they_come(
    files: Sequence[Path], timeout: float, jobs: int, finish: Callable[[Outcome], Result]
) -> Iterator[tuple[int, Result | None]]:
    context, waiting = multiprocessing.get_context("spawn"), deque(range(len(files)))
    workers: dict[Any, Any] = {}  # the process at the other end of each pipe
    busy: dict[Any, int] = {}  # and the index of the file that it has

    def assign(pipe: Any = None) -> None:
        if waiting and pipe is None:
            pipe, theirs = context.Pipe()
            workers[pipe] = context.Process(target=_serve, args=(theirs, timeout, finish))
            workers[pipe].start()
            theirs.close()
        if waiting:
            busy[pipe] = waiting.popleft()
            pipe.send(files[busy[pipe]])

    try:
        for _ in range(jobs):
            assign()
        while busy:
            ready: list[Any] = wait(list(busy))
            for pipe in ready:
                index = busy[pipe]
                try:
                    result, successor = pipe.recv(), pipe
                except (EOFError, OSError):
                    workers[pipe].join()
                    reason = f"its process ended with the status {workers[pipe].exitcode}"
                    yield index, finish(not_run(files[index], reason))
                    result, successor = _END, None
                if result is _END:
                    del busy[pipe]
                    assign(successor)
                yield index, result
    finally:
        for pipe, process in workers.items():
            pipe.close()
            if pipe in busy:
                process.kill()
        for process in workers.values():
            process.join()


def _serve(pipe: Any, timeout: float, finish: Callable[[Outcome], object]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent takes Ctrl-C, and ends the workers
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # what files print must not join the report
    sys.stdout = sys.stderr
    with contextlib.suppress(EOFError, BrokenPipeError):  # the parent has finished
        while file := pipe.recv():
            for outcome in check_file(file, timeout):
                pipe.send(finish(outcome))
            pipe.send(_END)
