"""Time limits for pure-Python work, such as SymPy's.

They count the processor time of the thread, so that an outcome does not depend on how busy the
machine is. A timer or a watching thread says only when to look at that time again.
"""

from __future__ import annotations

import contextlib
import ctypes
import gc
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from types import FrameType
from typing import Any

_PATIENCE = 10  # work that only waits is ended by the clock, after this many times its limit
_GRACE = 1.0  # seconds: the least time by the clock, and the most that a finalizer may overrun
_REPEAT = 0.1  # seconds until the next interruption, in case a bare `except` swallows one
_SOON = 1e-3


class OutOfTime(BaseException):
    """Not an Exception, so that the interrupted code does not catch it."""


class _Spent(BaseException):
    """As OutOfTime, for `at_most`."""


def deadline(seconds: float) -> AbstractContextManager[None]:
    """Raise OutOfTime in the body once it has used this much time."""
    return _Limit(seconds, OutOfTime).enforced(wakes=True)


@contextmanager
def at_most(seconds: float) -> Iterator[None]:
    """Leave the body quietly once it has used this much time."""
    limit = _Limit(seconds, _Spent)
    try:
        with limit.enforced(wakes=False):
            yield
    except _Spent:
        if limit.left() > 0:  # it is meant for an outer limit
            raise


class _Limit:
    """An allowance of time for the thread that makes it."""

    def __init__(self, seconds: float, error: type[BaseException]) -> None:
        self._error = error
        self._clock: Callable[[], float] = time.process_time  # where a thread's can't be read
        if hasattr(time, "pthread_getcpuclockid"):
            clock = time.pthread_getcpuclockid(threading.get_ident())
            self._clock = partial(time.clock_gettime, clock)
        self._end = self._clock() + seconds
        self._backstop = time.monotonic() + max(_PATIENCE * seconds, _GRACE)
        self._hook: Callable[[Any], object] | None = None
        self._outer: _Limit | None = None  # whose timer this one has taken over

    def left(self) -> float:
        """The seconds that remain, which can't be used up any faster than the clock runs."""
        return min(self._end - self._clock(), self._backstop - time.monotonic())

    @contextmanager
    def enforced(self, wakes: bool) -> Iterator[None]:
        """Only a limit that `wakes` a blocked call needs the alarm, which the host may be using."""
        is_main = threading.current_thread() is threading.main_thread()
        has_timer = is_main and hasattr(signal, "setitimer")
        try:
            with self._by_signal(wakes) if has_timer else self._by_thread():
                yield
        finally:
            if self._hook and sys.unraisablehook == self._unraisable:
                sys.unraisablehook = self._hook

    @contextmanager
    def _by_signal(self, wakes: bool) -> Iterator[None]:
        number = signal.SIGALRM if wakes else signal.SIGVTALRM
        self._timer = signal.ITIMER_REAL if wakes else signal.ITIMER_VIRTUAL
        clock = time.monotonic if wakes else time.process_time
        start, (remaining, interval) = clock(), signal.setitimer(self._timer, 0)
        handler = signal.signal(number, self)
        self._outer = handler if isinstance(handler, _Limit) else None
        self._is_on = True
        try:
            signal.setitimer(self._timer, max(self._first().left(), _SOON), _REPEAT)
            yield
        finally:
            self._is_on = False
            signal.setitimer(self._timer, 0)
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
            if remaining:  # the caller had a timer of its own
                signal.setitimer(self._timer, max(remaining - (clock() - start), _SOON), interval)

    def __call__(self, number: int, frame: FrameType | None) -> None:
        """Handle the timer's signal."""
        if (first := self._first())._is_due(frame):
            raise first._error
        if self._is_on:
            signal.setitimer(self._timer, max(first.left(), _SOON), _REPEAT)

    def _first(self) -> _Limit:
        return min(self, self._outer._first(), key=_Limit.left) if self._outer else self

    @contextmanager
    def _by_thread(self) -> Iterator[None]:
        done, worker = threading.Event(), threading.get_ident()

        def watch() -> None:
            wait = self.left()
            while not done.wait(max(wait, _SOON)):
                wait = self.left()
                if wait <= 0 and self._is_due(sys._current_frames().get(worker)):
                    error, wait = ctypes.py_object(self._error), _REPEAT
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(worker), error)

        watcher = threading.Thread(target=watch, daemon=True)
        watcher.start()
        try:
            yield
        finally:
            done.set()
            watcher.join()

    def _is_due(self, frame: FrameType | None) -> bool:
        """Whether to interrupt this frame: not while a limit is set or lifted, nor a finalizer."""
        if (left := self.left()) > 0 or frame is None:
            return False
        codes = [each.f_code for each, _ in traceback.walk_stack(frame)]
        if frame.f_globals is vars(contextlib) or any(x.co_filename == __file__ for x in codes):
            return False
        callbacks = [getattr(each, "__code__", None) for each in gc.callbacks]
        if left > -_GRACE and any(code.co_name == "__del__" or code in callbacks for code in codes):
            return False
        # Other finalizers can't be told by their frames. Python would print what they raise.
        if not isinstance(getattr(sys.unraisablehook, "__self__", None), _Limit):
            self._hook, sys.unraisablehook = sys.unraisablehook, self._unraisable
        return True

    def _unraisable(self, event: Any) -> None:
        if self._hook and event.exc_type not in (OutOfTime, _Spent):
            self._hook(event)
