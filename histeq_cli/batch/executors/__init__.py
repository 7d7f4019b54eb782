"""Runs one function over many items: in this process, on a pool, or on a Dask cluster."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ...process import Cleanup
from .base import Executor, Failure, Item
from .cores import usable_cores
from .inline import Inline

__all__ = ["Executor", "Failure", "Item", "open_executor"]


@contextmanager
def open_executor(
    items: int, jobs: int | None, scheduler: str | None = None, paths: Sequence[str] = ()
) -> Iterator[Executor]:
    """An executor for this many items. Remote workers must be able to see ``paths``."""
    jobs = jobs or usable_cores()
    executor: Executor
    if scheduler and items:
        from .cluster import Cluster

        executor = Cluster(scheduler, paths)
    elif min(jobs, items) > 1:
        from .pool import Pool

        executor = Pool(min(jobs, items))
    else:
        executor = Inline(threads=jobs)
    with Cleanup(executor.close):
        yield executor
