"""Runs one function over many items: in this process, on a pool, or on a Dask cluster."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from typing import NamedTuple

from .base import Executor, Failure
from .cores import usable_cores
from .inline import Inline

__all__ = ["Executor", "Failure", "Workforce"]


class Workforce(NamedTuple):
    jobs: int | None = None
    scheduler: str | None = None

    @contextmanager
    def open(self, items: int, paths: Sequence[str] = ()) -> Iterator[Executor]:
        """An executor for this many items. Remote workers must be able to see ``paths``."""
        jobs = self.jobs or usable_cores()
        executor: Executor
        if self.scheduler and items:
            from .cluster import Cluster

            executor = Cluster(self.scheduler, paths)
        elif min(jobs, items) > 1:
            from .pool import Pool

            executor = Pool(min(jobs, items))
        else:
            executor = Inline(threads=jobs)
        with closing(executor):
            yield executor
