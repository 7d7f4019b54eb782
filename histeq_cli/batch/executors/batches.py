"""Run small items in batches, which saves a thread or a round trip for each."""

import time
from collections.abc import Callable, Iterable, Iterator
from itertools import islice

from .base import Failure, Item, Returned, attempt

LARGEST_BATCH = 64
# After this long the rest of a batch is handed back, to be shared or to let the run stop.
_BATCH_SECONDS = 0.05
_ITEMS_PER_BLOCK = 1024  # smoothing holds the looks of this many frames at once


def run_batch(
    function: Callable[[Item], Returned], items: Iterable[Item]
) -> Iterator[Returned | Failure]:
    """Yield the results for as many items as there is time for, which is at least one."""
    deadline = time.monotonic() + _BATCH_SECONDS
    for item in items:
        yield attempt(function, item)
        if time.monotonic() > deadline:
            return


def in_blocks(items: Iterable[Item]) -> Iterator[list[Item]]:
    """Cut a long sequence into lists, each to be finished by one map before the next begins."""
    remaining = iter(items)
    while block := list(islice(remaining, _ITEMS_PER_BLOCK)):
        yield block
