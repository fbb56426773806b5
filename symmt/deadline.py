"""Time limits for pure-Python work, such as SymPy's."""

from __future__ import annotations

import ctypes
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any

_REPEAT = 0.2  # seconds until the next interruption, in case a bare `except` swallows one


class OutOfTime(BaseException):
    """Not an Exception, so that the interrupted code does not catch it."""


def deadline(seconds: float) -> AbstractContextManager[None]:
    """Raise OutOfTime in the body once it has run this long."""
    has_alarm = (
        hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread()
    )
    return _by_signal(seconds) if has_alarm else _by_thread(seconds)


@contextmanager
def _by_signal(seconds: float) -> Iterator[None]:
    def interrupt(*_: Any) -> None:
        raise OutOfTime

    start, handler = time.monotonic(), signal.signal(signal.SIGALRM, interrupt)
    remaining, interval = signal.setitimer(signal.ITIMER_REAL, seconds, _REPEAT)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, signal.SIG_DFL if handler is None else handler)
        if remaining:  # the caller had an alarm of its own
            remaining = max(remaining - (time.monotonic() - start), 1e-3)
            signal.setitimer(signal.ITIMER_REAL, remaining, interval)


@contextmanager
def _by_thread(seconds: float) -> Iterator[None]:
    done, worker = threading.Event(), ctypes.c_ulong(threading.get_ident())

    def watch() -> None:
        wait = seconds
        while not done.wait(wait):
            ctypes.pythonapi.PyThreadState_SetAsyncExc(worker, ctypes.py_object(OutOfTime))
            wait = _REPEAT

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()


class _Spent(BaseException):
    """Not an Exception, so that the interrupted code does not catch it."""


@contextmanager
def at_most(seconds: float) -> Iterator[None]:
    """Leave the body quietly once it has used this much time.

    In the main thread that is processor time, so that the outcome does not depend on how busy the
    machine is. Other threads get no signals, and go by the clock.
    """
    if (
        not hasattr(signal, "setitimer")
        or threading.current_thread() is not threading.main_thread()
    ):
        with suppress(OutOfTime), deadline(seconds):  # an outer deadline repeats
            yield
        return

    def interrupt(*_: Any) -> None:
        raise _Spent

    handler = signal.signal(signal.SIGVTALRM, interrupt)
    outer, interval = signal.getitimer(signal.ITIMER_VIRTUAL)
    seconds = min(seconds, outer or seconds)
    try:
        signal.setitimer(signal.ITIMER_VIRTUAL, seconds, _REPEAT / 2)
        yield
    except _Spent:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    finally:
        left, _ = signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, signal.SIG_DFL if handler is None else handler)
        if outer:
            signal.setitimer(signal.ITIMER_VIRTUAL, max(outer - seconds + left, 1e-3), interval)
