"""What a user may set from Python."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from symmt.errors import require_real
from symmt.memory import chosen_limit


@contextmanager
def memory_limit(size: float) -> Iterator[None]:
    """Set the most bytes that one request may take, inside a ``with`` block of this thread.

    A request that needs more raises ValueError before it takes any. The default limit is
    half of the memory that the process may use, as the machine, its cgroups and ``ulimit`` have
    it, or 8 GiB where that can't be read.

    Parameters
    ----------
    size : float
        The limit in bytes.

    Examples
    --------
    >>> import symmt as mt
    >>> with mt.memory_limit(1e6):
    ...     mt.Grid.centered((1000, 1000), 0.1).points
    Traceback (most recent call last):
    ValueError: listing the grid's points needs 15.3 MiB, over the memory limit of 0.954 MiB...
    """
    if require_real("the memory limit", size) <= 0:
        raise ValueError(f"the memory limit must be a positive number of bytes, got {size}.")
    token = chosen_limit.set(float(size))
    try:
        yield
    finally:
        chosen_limit.reset(token)
