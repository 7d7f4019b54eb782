"""Run jobs without worker processes."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice

from ...errors import HisteqError
from ...runtime.threads import limit_threads, start_thread
from .base import Failure, Item, Result
from .machine import usable_cores
from .stages import LARGEST_BATCH, run_batch

_SIGNAL_POLL_SECONDS = 0.2


class Inline:
    """An executor that runs one job at a time in this process, and gives it all the threads."""

    def __init__(self, threads: int | None) -> None:
        limit_threads(threads or usable_cores())

    def map(
        self, function: Callable[[Item], Result], items: Iterable[Item], cautious: bool = False
    ) -> Iterator[Result | Failure]:
        remaining, batch, size = iter(items), list[Item](), 1
        while batch := batch + list(islice(remaining, size - len(batch))):
            results = _run_interruptibly(function, batch)
            batch = batch[len(results) :]
            yield from results
            # Batches start small, so that a run which cannot write stops at its first file.
            size = 1 if cautious else min(2 * size, LARGEST_BATCH)

    def close(self) -> None:
        """Do nothing, as a job that a signal cuts short ends with the process."""


def _run_interruptibly(
    function: Callable[[Item], Result], batch: list[Item]
) -> list[Result | Failure]:
    """Run a batch in another thread, so that the main thread stays free to handle signals.

    Python handles a signal only between calls, and one call to a codec can take many seconds.
    """
    results: list[Result | Failure] = []
    thread = start_thread(lambda: results.extend(run_batch(function, batch)))
    while thread and thread.is_alive():
        thread.join(_SIGNAL_POLL_SECONDS)
    if not results:  # the thread died of something that is no `Exception`
        raise HisteqError("the work stopped without a result")
    return results
