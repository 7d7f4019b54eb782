"""Runs jobs in this process, one at a time, with all the cores for each picture."""

from collections.abc import Callable, Iterable, Iterator

from ...runtime.threads import limit_threads, started
from .base import Failure, Item, Result, attempt


class Inline:
    def __init__(self, threads: int) -> None:
        limit_threads(threads)

    def map(
        self, function: Callable[[Item], Result], items: Iterable[Item], cautious: bool = False
    ) -> Iterator[Result | Failure]:
        return (_interruptibly(function, item) for item in items)

    def close(self) -> None:
        """A job cut short by a signal ends with the process."""


def _interruptibly(function: Callable[[Item], Result], item: Item) -> Result | Failure:
    """Python handles a signal only between calls, and one call to a codec can take many seconds."""
    results: list[Result | Failure] = []
    thread = started(lambda: results.append(attempt(function, item)))
    while thread and thread.is_alive():
        thread.join(0.2)
    return results[0]
