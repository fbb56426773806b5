"""Memory for the passes: aligned to cache lines, and warm.

The allocator hands large blocks back to the system, and touching fresh pages can take as long as a
transform. So when a result is no longer in use, its memory is kept for the next one of that size.
"""

from __future__ import annotations

import ctypes
import math
import threading
from collections import deque
from contextlib import suppress
from typing import Any

import numpy as np

from symmt.group.entries import Array

CACHE_LINE = 64
# In bytes. The allocator keeps smaller blocks warm by itself, and larger ones are too dear to keep.
_SMALLEST_KEPT, _LARGEST_KEPT = 2**17, 2**26
# Two are enough for a loop in which each result is the next input.
_spare: deque[Array] = deque(maxlen=2)


def address(values: Any) -> int:
    """Where a C-ordered array starts."""
    try:
        return ctypes.addressof(ctypes.c_char.from_buffer(values))  # thrice as quick, if writable
    except (TypeError, ValueError):
        return values.ctypes.data


def new_array(shape: tuple[int, ...], dtype: Any) -> Array:
    """An array that is not filled. A large one starts a cache line, so that panels share none."""
    size = math.prod(shape) * dtype.itemsize
    if size < _SMALLEST_KEPT:
        return np.empty(shape, dtype)
    with suppress(IndexError):
        while len(memory := _spare.pop()) != size:
            pass
        return np.asarray(_Loan(memory, shape, dtype))
    return np.asarray(_Loan(_aligned(size), shape, dtype))


class _Loan:
    """The base of an array and of all its views, which outlives them and then frees the memory."""

    def __init__(self, memory: Array, shape: tuple[int, ...], dtype: Any) -> None:
        self._memory, self._spare = memory, _spare if len(memory) <= _LARGEST_KEPT else None
        self.__array_interface__ = memory.view(dtype).reshape(shape).__array_interface__

    def __del__(self) -> None:
        if self._spare is not None:
            self._spare.append(self._memory)


class _Scratch(threading.local):
    """Each thread's memory for a panel, which is kept from call to call."""

    _size = _start = 0

    def reserve(self, size: int) -> int:
        """The address of at least so many bytes."""
        if size > self._size:
            self._memory = _aligned(size)
            self._size, self._start = size, address(self._memory)
        return self._start


def _aligned(size: int) -> Array:
    memory = np.empty(size + CACHE_LINE, np.uint8)
    start = -address(memory) % CACHE_LINE
    return memory[start : start + size]


scratch = _Scratch()
