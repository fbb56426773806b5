"""A progress bar that appears only once a run has proved long."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_DELAY_IN_SECONDS = 2.0
_FORMAT = "{l_bar}{bar}| {remaining} left"


@contextmanager
def progress(total: int, label: str) -> Iterator[Callable[[float], None]]:
    """Yield a function to call with each amount of work done.

    The bar shows in a terminal or a notebook, but not in a log. SYMMT_PROGRESS=0 hides it, and
    SYMMT_PROGRESS=1 shows it anywhere.
    """
    start, done = time.monotonic(), 0.0
    bar: Any = None

    def advance(amount: float) -> None:
        nonlocal bar, done
        done += amount
        if bar is not None:
            bar.update(min(amount, total - bar.n))
        elif time.monotonic() - start > _DELAY_IN_SECONDS and done < total and _is_wanted():
            from tqdm import tqdm

            bar = tqdm(total=total, initial=done, desc=label, bar_format=_FORMAT, leave=False)

    try:
        yield advance
    finally:
        if bar is not None:
            bar.close()


def _is_wanted() -> bool:
    if sys.stderr is None:
        return False
    if setting := os.environ.get("SYMMT_PROGRESS"):
        return setting != "0"
    is_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    return is_notebook or getattr(sys.stderr, "isatty", bool)()
