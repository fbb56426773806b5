"""Plain threads for compiled code that releases the GIL.

Numba's own threading layers are either unsafe after a fork or unsafe under concurrent calls, and
`concurrent.futures` refuses work once the main thread has ended. Here the caller offers parts of
its work to a few daemon threads, and then does whichever parts they have not begun. So the work is
done even if no thread can be started, and a thread that is slow to wake delays nothing. The parts
may run one after another, and must not wait for each other.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from typing import Any, TypeVar

from symmt.machine import usable_cores

T = TypeVar("T")


class _Part:
    """One slice of the work. The first thread to claim it runs it."""

    def __init__(self, work: Callable[[int, int], Any], start: int, stop: int) -> None:
        self._call = [(work, start, stop)]
        self._running = threading.Lock()
        self._outcome: list[tuple[Any, BaseException | None]] = []

    def run_if_unclaimed(self) -> None:
        # The lists are emptied, so that a part that is still queued keeps no array alive.
        with self._running:
            if self._call:
                work, start, stop = self._call.pop()
                try:
                    self._outcome.append((work(start, stop), None))
                except BaseException as error:
                    self._outcome.append((None, error))

    def result(self) -> Any:
        self.run_if_unclaimed()
        value, error = self._outcome.pop()
        if error is not None:
            raise error
        return value


_queue: SimpleQueue[_Part] = SimpleQueue()
_workers: list[threading.Thread] = []


def thread_count() -> int:
    """SYMMT_THREADS if it is set; otherwise the usable cores, but at most OMP_NUM_THREADS."""
    if setting := os.environ.get("SYMMT_THREADS"):
        if not setting.isdecimal() or int(setting) < 1:
            raise ValueError(f"SYMMT_THREADS must be a positive integer, got {setting!r}.")
        return int(setting)
    # OpenMP allows a list, for nested loops, and ignores a value that it can't read.
    outermost = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    if outermost.isdecimal() and int(outermost):
        return min(int(outermost), usable_cores())
    return usable_cores()


def in_parallel(work: Callable[[int, int], T], count: int, most_parts: int) -> list[T]:
    """Call work(start, stop) on slices of range(count), one a thread, and gather the results."""
    if min(count, most_parts) < 2 or (parts := min(count, most_parts, thread_count())) < 2:
        return [work(0, count)]
    edges = [count * k // parts for k in range(parts + 1)]
    others = [_Part(work, edges[k], edges[k + 1]) for k in range(1, parts)]
    for part in others[: _ensure_workers(len(others))]:
        _queue.put(part)
    return [work(0, edges[1]), *(part.result() for part in others)]


def _ensure_workers(wanted: int) -> int:
    """The number of workers, after starting more if Python allows it, as it doesn't at exit."""
    with suppress(RuntimeError):
        while len(_workers) < wanted:
            worker = threading.Thread(target=_serve, args=(_queue,), name="symmt", daemon=True)
            worker.start()
            _workers.append(worker)
    return len(_workers)


def _serve(queue: SimpleQueue[_Part]) -> None:
    while True:
        queue.get().run_if_unclaimed()


def _forget_workers() -> None:
    """A forked child has the list of workers, but none of their threads."""
    global _queue
    _queue = SimpleQueue()
    _workers.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_workers)
