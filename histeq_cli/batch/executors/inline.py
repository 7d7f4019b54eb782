"""Run jobs without worker processes."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import islice

from ...errors import HisteqError
from ...runtime.machine import usable_cores
from ...runtime.threads import limit_threads, start_thread
from .base import Failure, Item, Returned
from .batches import LARGEST_BATCH, run_batch

_POLL_SECONDS = 0.05


class Inline:
    """An executor that runs one job at a time in this process, and gives it all the threads."""

    def __init__(self, threads: int | None) -> None:
        limit_threads(threads or usable_cores())

    def map(
        self,
        function: Callable[[Item], Returned],
        items: Iterable[Item],
        one_at_a_time: bool = False,
    ) -> Iterator[Returned | Failure]:
        remaining, waiting, size = iter(items), deque[Item](), 1
        while True:
            waiting.extend(islice(remaining, size - len(waiting)))
            if not waiting:
                return
            for result in _run_interruptibly(function, list(waiting)):
                waiting.popleft()
                yield result
            # Batches start small, so that a run which cannot write stops at its first file.
            size = 1 if one_at_a_time else min(2 * size, LARGEST_BATCH)

    def close(self) -> None:
        """Do nothing, as a job that a signal cuts short ends with the process."""


def _run_interruptibly(
    function: Callable[[Item], Returned], batch: list[Item]
) -> Iterator[Returned | Failure]:
    """Run a batch in another thread, so that the main thread stays free to handle signals.

    Python handles a signal only between calls, and one call to a codec can take many seconds.
    """
    results: deque[Returned | Failure] = deque()
    error: BaseException | None = HisteqError("the work stopped without a result")

    def work() -> None:
        nonlocal error
        try:
            results.extend(run_batch(function, batch))
            error = None
        except BrokenPipeError as broken:
            error = broken

    thread, is_running = start_thread(work), True
    while is_running:
        if thread:
            thread.join(_POLL_SECONDS)
        is_running = bool(thread and thread.is_alive())
        while results:  # a slow item must not hold back those before it
            yield results.popleft()
    if error:
        raise error
