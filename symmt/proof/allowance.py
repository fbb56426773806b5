"""A bound on the processor time of one optional part of a check, inside the claim's own time limit.

Processor time is used, so that a verdict does not depend on how busy the machine is.
"""

from __future__ import annotations

import contextlib
import signal
import threading
from collections.abc import Iterator
from typing import Any

from symmt.proof.deadline import OutOfTime, deadline

_REPEAT = 0.1  # seconds until the next interruption, in case a bare `except` swallows one


class _Spent(BaseException):
    """Not an Exception, so that the interrupted code does not catch it."""


@contextlib.contextmanager
def at_most(seconds: float) -> Iterator[None]:
    """Leave the body quietly once it has used this much time."""
    if (
        not hasattr(signal, "setitimer")
        or threading.current_thread() is not threading.main_thread()
    ):
        with contextlib.suppress(OutOfTime), deadline(seconds):  # the claim's own limit repeats
            yield
        return

    def interrupt(*_: Any) -> None:
        raise _Spent

    handler = signal.signal(signal.SIGVTALRM, interrupt)
    outer, interval = signal.getitimer(signal.ITIMER_VIRTUAL)
    seconds = min(seconds, outer or seconds)
    try:
        signal.setitimer(signal.ITIMER_VIRTUAL, seconds, _REPEAT)
        yield
    except _Spent:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    finally:
        left, _ = signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, signal.SIG_DFL if handler is None else handler)
        if outer:
            signal.setitimer(signal.ITIMER_VIRTUAL, max(outer - seconds + left, 1e-3), interval)
