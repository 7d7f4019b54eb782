"""Find how many cores, and how much memory, this process may really use.

On Linux, containers and services are limited through control groups (cgroups), of either version.
"""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

# In each pair, version 2's file names come first and version 1's second.
_CPU_QUOTA_FILES = (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"])
_MEMORY_LIMIT_FILES = ("memory.max", "memory.limit_in_bytes")

# Version 2 has a single hierarchy without a name, where version 1 has one for each controller.
_UNIFIED_HIERARCHY = ""
_KIB = 1024


def usable_cores(root: Path = Path("/")) -> int:
    """Return the number of cores that this process may run on, capped by any CPU quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min([cores or 1, *_cgroup_core_limits(root)])


def usable_memory(root: Path = Path("/")) -> int:
    """Return the bytes of memory that the machine has available, capped by any cgroup's limit."""
    limits = [sys.maxsize, *_cgroup_memory_limits(root)]

    with suppress(AttributeError, ValueError):  # Windows has no sysconf
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))

    with suppress(OSError, IndexError):
        meminfo = (root / "proc/meminfo").read_text()
        available_kib = meminfo.partition("MemAvailable:")[2].split()[0]
        limits.append(int(available_kib) * _KIB)

    return min(limits)


def _cgroup_core_limits(root: Path) -> Iterator[int]:
    """Yield each CPU quota that applies to this process, rounded up to whole cores."""
    for folder in _cgroup_folders(root, "cpu"):
        for names in _CPU_QUOTA_FILES:
            with suppress(OSError, ValueError):  # the file is missing, or says "max"
                text = " ".join((folder / name).read_text() for name in names)
                quota, period = map(int, text.split())
                if quota > 0:  # version 1 writes -1 for no limit
                    yield math.ceil(quota / period)


def _cgroup_memory_limits(root: Path) -> Iterator[int]:
    """Yield each memory limit that applies to this process, in bytes."""
    for folder in _cgroup_folders(root, "memory"):
        for name in _MEMORY_LIMIT_FILES:
            with suppress(OSError, ValueError):  # the file is missing, or says "max"
                yield int((folder / name).read_text())


def _cgroup_folders(root: Path, controller: str) -> Iterator[Path]:
    """Yield the folders of this process's cgroup and of its ancestors, for both versions."""
    own_cgroups = _own_cgroups(root)
    for hierarchy in (_UNIFIED_HIERARCHY, controller):
        own = own_cgroups.get(hierarchy, Path())
        for cgroup in (own, *own.parents):
            yield root / "sys/fs/cgroup" / hierarchy / cgroup


def _own_cgroups(root: Path) -> dict[str, Path]:
    """Return the relative path of this process's cgroup in each hierarchy."""
    cgroups = {}
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            for controller in controllers.split(","):
                cgroups[controller] = Path(path.lstrip("/"))
    return cgroups
