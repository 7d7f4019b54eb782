"""Run one function over many items: in this process, on a pool, or on a cluster."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ...runtime.machine import usable_cores, usable_memory
from ...runtime.process import Cleanup
from .base import Executor, Failure, Item, attempt
from .inline import Inline

__all__ = ["Executor", "Failure", "Item", "attempt", "open_executor"]


@contextmanager
def open_executor(
    paths: Sequence[str], jobs: int | None, scheduler: str | None = None, shared: Sequence[str] = ()
) -> Iterator[Executor]:
    """Yield an executor that suits these files, and close it afterwards.

    ``scheduler`` is the address of a Dask cluster, whose workers must see the paths in ``shared``.
    """
    executor = _create_executor(paths, jobs or usable_cores(), scheduler, shared)
    with Cleanup(executor.close):
        yield executor


def _create_executor(
    paths: Sequence[str], jobs: int, scheduler: str | None, shared: Sequence[str]
) -> Executor:
    if scheduler and paths:
        from .cluster import Cluster

        return Cluster(scheduler, shared)

    if jobs > 1 and len(paths) > 1:
        from .pool_size import files_at_once

        pool_size = files_at_once(paths, jobs, usable_memory())
        if pool_size > 1:
            from .pool import Pool

            return Pool(pool_size)

    return Inline(threads=jobs)
