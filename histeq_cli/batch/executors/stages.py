"""Take several small items through their work together, one stage at a time.

For a small file, the code of each stage pushes that of the others out of the processor's caches.
Running one stage for many files before the next lets each stay there.
"""

import time
from collections.abc import Callable, Generator, Iterator
from typing import Any, TypeVar

from .base import Failure, Item, as_failure, attempt

Result = TypeVar("Result")

Stages = Generator[int, None, Result]
"""Work that pauses between its stages. At each pause it yields the bytes that it holds."""

# A group ends at either limit, so a large item is the last of its group and little memory is held.
_GROUP_SIZE = 16
_GROUP_BYTES = 4 << 20

LARGEST_BATCH = 64
"""Small files are handed over in batches, which saves a thread or a round trip for each."""
# After this long the rest of a batch is handed back, to be shared or to let the run stop.
_BATCH_SECONDS = 0.05


def finish(stages: Stages[Result]) -> Result:
    """Run the work to its end without a pause, and return its result."""
    try:
        while True:
            next(stages)
    except StopIteration as end:
        result: Result = end.value
        return result


def run_batch(function: Callable[[Any], Any], items: list[Any]) -> list[Any]:
    """Return the results for as many items as there is time for, which is at least one.

    A function that offers its work ``in_stages`` is given the items a group at a time.
    """
    deadline = time.monotonic() + _BATCH_SECONDS
    in_stages = getattr(function, "in_stages", None)
    remaining, results = iter(items), list[Any]()
    while len(results) < len(items):
        if in_stages:
            results += run_group(in_stages, remaining)
        else:
            results.append(attempt(function, next(remaining)))
        if time.monotonic() > deadline:
            break
    return results


def run_group(
    start: Callable[[Item], Stages[Result]], items: Iterator[Item]
) -> list[Result | Failure]:
    """Take one group of items from the iterator, and return their results in order.

    An item that fails costs only itself.
    """
    results: list[Any] = []
    paused: dict[int, Stages[Result]] = {}

    def advance(position: int) -> int:
        try:
            return next(paused[position])
        except StopIteration as end:
            results[position] = end.value
        except Exception as error:
            results[position] = as_failure(error)
        del paused[position]
        return 0

    held_bytes = 0
    for position, item in enumerate(items):
        results.append(None)
        paused[position] = _lazily(start, item)
        held_bytes += advance(position)
        if len(results) == _GROUP_SIZE or held_bytes > _GROUP_BYTES:
            break
    while paused:
        for position in list(paused):
            advance(position)
    return results


def _lazily(start: Callable[[Item], Stages[Result]], item: Item) -> Stages[Result]:
    """Put off even the start of the work, so that an error in it is caught like any other."""
    return (yield from start(item))
