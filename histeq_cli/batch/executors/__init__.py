"""Runs one function over many items: in this process, on a pool, or on a Dask cluster."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ...runtime.process import Cleanup
from .base import Executor, Failure, Item
from .inline import Inline
from .machine import usable_cores, usable_memory
from .room import files_at_once

__all__ = ["Executor", "Failure", "Item", "open_executor"]


@contextmanager
def open_executor(
    paths: Sequence[str], jobs: int | None, scheduler: str | None = None, shared: Sequence[str] = ()
) -> Iterator[Executor]:
    """An executor for work on these files. Remote workers must be able to see ``shared``."""
    jobs = jobs or usable_cores()
    executor: Executor
    if scheduler and paths:
        from .cluster import Cluster

        executor = Cluster(scheduler, shared)
    elif min(jobs, len(paths)) > 1 and (size := files_at_once(paths, jobs, usable_memory())) > 1:
        from .pool import Pool

        executor = Pool(size)
    else:
        executor = Inline(threads=jobs)
    with Cleanup(executor.close):
        yield executor
