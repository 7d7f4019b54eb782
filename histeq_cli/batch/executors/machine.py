"""How many cores, and how much memory, this process may really use."""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from pathlib import Path


def usable_cores(root: Path = Path("/")) -> int:
    """The affinity mask, capped by any container's or service's CPU quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min([cores or 1, *_quotas(root)])


def usable_memory(root: Path = Path("/")) -> int:
    """What the machine has free, capped by any container's or service's limit."""
    limits = [sys.maxsize]
    with suppress(AttributeError, ValueError):  # Windows does not say
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(OSError, IndexError):
        available = (root / "proc/meminfo").read_text().partition("MemAvailable:")[2]
        limits.append(1024 * int(available.split()[0]))
    for group, name in product(_groups(root, "memory"), ("memory.max", "memory.limit_in_bytes")):
        with suppress(OSError, ValueError):  # no such file, or "max"
            limits.append(int((group / name).read_text()))
    return min(limits)


def _quotas(root: Path) -> Iterator[int]:
    for group in _groups(root, "cpu"):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):  # no such file, or "max"
                quota, period = map(int, " ".join((group / n).read_text() for n in names).split())
                if quota > 0:
                    yield math.ceil(quota / period)


def _groups(root: Path, controller: str) -> Iterator[Path]:
    """This process's control group and those above it, in both versions of the hierarchy."""
    own = {"": Path(), controller: Path()}
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            own |= dict.fromkeys(own.keys() & controllers.split(","), Path(path.lstrip("/")))
    for mount, leaf in own.items():
        yield from (root / "sys/fs/cgroup" / mount / group for group in (leaf, *leaf.parents))
