"""Run jobs without worker processes."""

from collections.abc import Callable, Iterable, Iterator

from ...runtime.threads import limit_threads, start_thread
from .base import Failure, Item, Result, attempt
from .machine import usable_cores

_SIGNAL_POLL_SECONDS = 0.2


class Inline:
    """An executor that runs one job at a time in this process, and gives it all the threads."""

    def __init__(self, threads: int | None) -> None:
        limit_threads(threads or usable_cores())

    def map(
        self, function: Callable[[Item], Result], items: Iterable[Item], cautious: bool = False
    ) -> Iterator[Result | Failure]:
        return (_attempt_interruptibly(function, item) for item in items)

    def close(self) -> None:
        """Do nothing, as a job that a signal cuts short ends with the process."""


def _attempt_interruptibly(function: Callable[[Item], Result], item: Item) -> Result | Failure:
    """Run a job in another thread, so that the main thread stays free to handle signals.

    Python handles a signal only between calls, and one call to a codec can take many seconds.
    """
    results: list[Result | Failure] = []
    thread = start_thread(lambda: results.append(attempt(function, item)))
    while thread and thread.is_alive():
        thread.join(_SIGNAL_POLL_SECONDS)
    return results[0]
