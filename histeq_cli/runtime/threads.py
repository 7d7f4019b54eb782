"""Spread the work on one picture over as many threads as OpenCV is allowed."""

import threading
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import cache, partial
from typing import Any, TypeVar

import cv2

from . import progress

Item = TypeVar("Item")
Result = TypeVar("Result")

_limit = 0  # until `limit_threads` is called, OpenCV's own setting applies


def limit_threads(count: int) -> None:
    """Set how many threads histeq, OpenCV and the codecs may use for one picture."""
    global _limit
    _limit = count
    # On macOS, OpenCV heeds no count but 0, which turns threading off, and reports all the cores.
    cv2.setNumThreads(0 if count == 1 else count)


def thread_count() -> int:
    """Return how many threads one picture may use. A caller of the API sets it through OpenCV."""
    return _limit or max(cv2.getNumThreads(), 1)


def limiting_blas() -> AbstractContextManager[object]:
    """Keep NumPy's matrix products to one thread if OpenCV is, as in a data loader's worker."""
    return _blas().limit(limits=1) if thread_count() == 1 else nullcontext()


@cache
def _blas() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


def start_thread(function: Callable[[], object]) -> threading.Thread | None:
    """Run a function in a new thread and return that, or run it here if no thread can start."""
    thread = threading.Thread(target=function, daemon=True)
    try:
        thread.start()
    except RuntimeError:
        function()
        return None
    return thread


def map_in_threads(function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """Return the function's result for each item, in order, using several threads.

    This saves time only if the function releases the GIL.
    """
    count = min(thread_count(), len(items))
    if count < 2:
        return [function(item) for item in progress.track(items)]

    results: dict[int, Result] = {}
    failures: list[BaseException] = []

    def work(indices: Iterable[int]) -> None:
        try:
            for index in indices:
                results[index] = function(items[index])
        except BaseException as error:
            failures.append(error)

    # These are plain threads, as importing concurrent.futures takes longer than a small picture.
    own_share, *other_shares = (range(first, len(items), count) for first in range(count))
    threads = [start_thread(partial(work, share)) for share in other_shares]
    work(progress.track(own_share))
    for thread in threads:
        if thread:
            thread.join()

    if failures:
        raise failures[0]
    return [results[index] for index in range(len(items))]
