"""How far the work on one file has come, for a progress bar that is watching."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

Item = TypeVar("Item")

watcher: Callable[[str], object] | None = None
_doing = ""
_in_a_loop = False


def begin(doing: str) -> None:
    global _doing
    _doing = doing
    if watcher:
        watcher(doing)


def track(items: Sequence[Item]) -> Iterable[Item]:
    """The items. Only the outermost loop that has several of them is reported."""
    return _reported(items) if watcher and not _in_a_loop and len(items) > 1 else items


def _reported(items: Sequence[Item]) -> Iterator[Item]:
    global _in_a_loop
    _in_a_loop = True
    try:
        for done, item in enumerate(items):
            if watcher:
                watcher(f"{_doing} {done / len(items):.0%}")
            yield item
    finally:
        _in_a_loop = False
