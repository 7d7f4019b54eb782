"""Tell a progress bar, if there is one, how far the work on one file has come."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

Item = TypeVar("Item")

watcher: Callable[[str], object] | None = None
"""The function, if any, to call with each new status, such as "writing 40%"."""

_stage = ""
_is_tracking = False


def begin(stage: str) -> None:
    """Report that a stage of the work, such as "reading", has begun."""
    global _stage
    _stage = stage
    if watcher:
        watcher(stage)


def track(items: Sequence[Item]) -> Iterable[Item]:
    """Return the items for a loop, and report its progress as it goes through them.

    Of nested loops, only the outermost that has several items is reported.
    """
    if watcher and not _is_tracking and len(items) > 1:
        return _yield_with_reports(items)
    return items


def _yield_with_reports(items: Sequence[Item]) -> Iterator[Item]:
    global _is_tracking
    _is_tracking = True
    try:
        for done, item in enumerate(items):
            if watcher:
                watcher(f"{_stage} {done / len(items):.0%}")
            yield item
    finally:
        _is_tracking = False
