"""Runs one function over many items: in this process, on a pool, or on a Dask cluster."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, closing

from .base import Executor, Failure, Item
from .cores import usable_cores
from .inline import Inline

__all__ = ["Executor", "Failure", "Item", "open_executor"]


def open_executor(
    items: int, jobs: int | None, scheduler: str | None = None, paths: Sequence[str] = ()
) -> AbstractContextManager[Executor]:
    """An executor for this many items. Remote workers must be able to see ``paths``."""
    jobs = jobs or usable_cores()
    if scheduler and items:
        from .cluster import Cluster

        return closing(Cluster(scheduler, paths))
    if min(jobs, items) > 1:
        from .pool import Pool

        return closing(Pool(min(jobs, items)))
    return closing(Inline(threads=jobs))
