"""Spreads the work on one picture over as many threads as OpenCV is allowed."""

import threading
from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

import cv2

from . import progress

Item = TypeVar("Item")
Result = TypeVar("Result")


_limit = 0


def limit_threads(count: int) -> None:
    """For every library. On macOS, OpenCV heeds no count but 0, and reports all the cores."""
    global _limit
    _limit = count
    cv2.setNumThreads(0 if count == 1 else count)


def thread_count() -> int:
    """A caller of the API sets it through OpenCV."""
    return _limit or max(cv2.getNumThreads(), 1)


def started(function: Callable[[], object]) -> threading.Thread | None:
    """A thread that runs the function. Where there is no room for one, it is run here and now."""
    thread = threading.Thread(target=function, daemon=True)
    try:
        thread.start()
    except RuntimeError:
        function()
        return None
    return thread


def map_in_threads(function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """``function`` of each item, in order. It pays when the function releases the GIL."""
    count = min(thread_count(), len(items))
    if count < 2:
        return [function(item) for item in progress.track(items)]
    results: dict[int, Result] = {}
    failures: list[BaseException] = []

    def work(share: int) -> None:
        try:
            own = range(share, len(items), count)
            for index in own if share else progress.track(own):
                results[index] = function(items[index])
        except BaseException as error:
            failures.append(error)

    # Plain threads, as importing concurrent.futures would cost more than a small picture does.
    helpers = [started(partial(work, share)) for share in range(1, count)]
    work(0)
    for helper in filter(None, helpers):
        helper.join()
    if failures:
        raise failures[0]
    return [results[index] for index in range(len(items))]
