"""Sets a file aside as NAME.~N~, as `cp --backup=numbered` does."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import count

BACKUP = re.compile(r"(.*)\.~([0-9]+)~", re.S)


def next_name(path: str) -> str:
    return next(name for name in _names(path) if not os.path.lexists(name))


def set_aside(path: str) -> str:
    """The picture keeps its own name too where it can, so that the name is never without one."""
    for name in _names(path):
        with suppress(FileExistsError):
            try:
                os.link(path, name, follow_symlinks=False)
            except (OSError, NotImplementedError):  # FAT and some shares have no hard links
                open(name, "xb").close()
                os.replace(path, name)
            return name
    raise AssertionError("the names never end")


def _names(path: str) -> Iterator[str]:
    folder, name = os.path.split(path)
    first = _highest_in(os.path.abspath(folder)).get(name, 0) + 1
    return (f"{path}.~{number}~" for number in count(first))


@lru_cache(64)
def _highest_in(folder: str) -> dict[str, int]:
    """Listed once, not for every file. A number taken since then is found by trying it."""
    with suppress(OSError):
        found = filter(None, map(BACKUP.fullmatch, os.listdir(folder)))
        return dict(sorted((each[1], int(each[2])) for each in found))
    return {}
