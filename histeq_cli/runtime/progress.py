"""Tell a progress bar, if there is one, how far the work on one file has come."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from typing import TypeVar

Item = TypeVar("Item")

Progress = Callable[[int, str], AbstractContextManager[Callable[[], object]]]
"""Given how many files there are and what is done to them, it offers a call to make for each."""

watcher: Callable[[str, float], object] | None = None
"""The function, if any, to call with each new status, such as "writing 40%".

It also gets the share of the whole file that is done, where that is known, or else 0.
"""

_stage = ""
_is_tracking = False


def begin(stage: str) -> None:
    """Report that a stage of the work, such as "reading", has begun."""
    global _stage
    if not _is_tracking:
        _stage = stage
        if watcher:
            watcher(stage, 0)


def track(items: Sequence[Item]) -> Iterable[Item]:
    """Return the items for a loop, and report its progress as it goes through them.

    Of nested loops, only the outermost that has several items is reported.
    """
    if watcher and not _is_tracking and len(items) > 1:
        return _yield_with_reports(items, lambda done: (f"{_stage} {done / len(items):.0%}", 0))
    return items


def track_frames(frames: Iterable[Item], count: int, stage: str) -> Iterable[Item]:
    """Do as ``track`` does for the frames of a video, which are the whole of its work."""
    return _yield_with_reports(
        frames, lambda done: (f"{stage} frame {done:,} of {count:,}", done / count)
    )


def _yield_with_reports(
    items: Iterable[Item], report: Callable[[int], tuple[str, float]]
) -> Iterator[Item]:
    global _is_tracking
    _is_tracking = True
    try:
        for done, item in enumerate(items):
            if watcher:
                watcher(*report(done))
            yield item
    finally:
        _is_tracking = False
