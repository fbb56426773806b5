"""The cores and the memory that this process may use.

In a container or under a batch scheduler these are fewer than the machine has. Linux states them
in control groups (cgroups), whose limits apply all the way up the tree, and in resource limits.
"""

from __future__ import annotations

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

_ROOT = Path("/")


def usable_cores() -> int:
    """The cores that the process may run on, or its CPU quota if that is less."""
    has_affinity = hasattr(os, "sched_getaffinity")
    cores = len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    return math.ceil(min(cores, cpu_quota(_ROOT)))


def usable_memory() -> float:
    """The least of the machine's memory, the cgroups' limits and what `ulimit` leaves, in bytes.

    It is infinite where none of them can be read.
    """
    return min(_physical_memory(), memory_quota(_ROOT), _room_under_ulimit())


@cache
def cpu_quota(root: Path) -> float:
    """The cores' worth of time that the cgroups allow, in the file system at `root`."""
    quotas = [math.inf]
    for folder in _cgroup_folders(root, "cpu"):
        # "No limit" is written "max" in version 2 of cgroups, and -1 in version 1.
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):
                time, period = " ".join((folder / name).read_text() for name in names).split()
                quotas.append(int(time) / int(period))
    return min(quota for quota in quotas if quota > 0)


@cache
def memory_quota(root: Path) -> float:
    """The bytes that the cgroups allow, in the file system at `root`."""
    quotas = [math.inf]
    for folder in _cgroup_folders(root, "memory"):
        for name in ("memory.max", "memory.limit_in_bytes"):
            with suppress(OSError, ValueError):
                quotas.append(int((folder / name).read_text()))
    return min(quotas)


def _cgroup_folders(root: Path, controller: str) -> Iterator[Path]:
    """The folders of this process's cgroup and of its ancestors. Not all of them need exist."""
    try:
        lines = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, name = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            mount = root / "sys/fs/cgroup" / (controller if controllers else "")
            group = PurePosixPath(name.lstrip("/"))
            yield from (mount / each for each in (group, *group.parents))


@cache
def _physical_memory() -> float:
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, OSError, ValueError):
        return math.inf


def _room_under_ulimit() -> float:
    """What `ulimit -v` and `-d` leave: they count the libraries that are loaded, too."""
    if os.name != "posix":
        return math.inf
    import resource

    room = math.inf
    # The columns of /proc/self/statm that give, in pages, what each limit counts.
    for kind, column in ((resource.RLIMIT_AS, 0), (resource.RLIMIT_DATA, 5)):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            with suppress(OSError):
                pages = int((_ROOT / "proc/self/statm").read_text().split()[column])
                limit -= pages * resource.getpagesize()
            room = min(room, max(limit, 0))
    return room
