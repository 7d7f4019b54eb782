"""Spreads the work on one picture over as many threads as OpenCV is allowed."""

import threading
from collections.abc import Callable, Sequence
from typing import TypeVar

import cv2

Item = TypeVar("Item")
Result = TypeVar("Result")


def thread_count() -> int:
    """One setting governs every library: a pool worker sets OpenCV's to 1."""
    return max(cv2.getNumThreads(), 1)


def in_threads(function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """``function`` of each item, in order. It pays when the function releases the GIL."""
    count = min(thread_count(), len(items))
    if count < 2:
        return [function(item) for item in items]
    results: dict[int, Result] = {}
    failures: list[BaseException] = []

    def work(share: int) -> None:
        try:
            for index in range(share, len(items), count):
                results[index] = function(items[index])
        except BaseException as error:
            failures.append(error)

    # Plain threads, as importing concurrent.futures would cost more than a small picture does.
    helpers = [threading.Thread(target=work, args=(n,), daemon=True) for n in range(1, count)]
    for helper in helpers:
        helper.start()
    work(0)
    for helper in helpers:
        helper.join()
    if failures:
        raise failures[0]
    return [results[index] for index in range(len(items))]
