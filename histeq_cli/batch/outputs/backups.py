"""Back a file up as NAME.~N~, as `cp --backup=numbered` does."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import count

BACKUP_NAME = re.compile(r"(?P<original>.*)\.~(?P<number>[0-9]+)~", re.DOTALL)
"""The name of a numbered backup."""

_CACHED_FOLDERS = 64


def next_name(path: str) -> str:
    """Return the path that the next backup of a file would have."""
    return next(name for name in _candidate_names(path) if not os.path.lexists(name))


def set_aside(path: str) -> str:
    """Back a file up under the next free number, and return the backup's path."""
    for name in _candidate_names(path):
        with suppress(FileExistsError):
            _link_or_move(path, name)
            return name
    raise AssertionError("the names never end")


def _link_or_move(path: str, backup: str) -> None:
    """Give a file its backup's name, or raise ``FileExistsError`` if that is taken.

    A hard link is preferred, so that the file's own name is never missing.
    """
    try:
        os.link(path, backup, follow_symlinks=False)
    except (OSError, NotImplementedError):  # FAT and some shares have no hard links
        open(backup, "xb").close()  # a rename alone would overwrite another backup
        try:
            os.replace(path, backup)
        except OSError:
            os.unlink(backup)
            raise


def _candidate_names(path: str) -> Iterator[str]:
    """Return endless backup paths for a file, counting up from the highest number known."""
    folder, name = os.path.split(path)
    highest = _highest_numbers(os.path.abspath(folder)).get(name, 0)
    return (f"{path}.~{number}~" for number in count(highest + 1))


@lru_cache(_CACHED_FOLDERS)
def _highest_numbers(folder: str) -> dict[str, int]:
    """Return the highest backup number of each file that has backups in a folder.

    The folder is listed once, not for every file. A number taken since then is found by trying it.
    """
    highest: dict[str, int] = {}
    with suppress(OSError):
        for name in os.listdir(folder):
            if match := BACKUP_NAME.fullmatch(name):
                original = match["original"]
                highest[original] = max(highest.get(original, 0), int(match["number"]))
    return highest


def note_on_backup(path: str, suffix: str) -> str:
    """Return the note which says that the file at this path was set aside."""
    return f"set the existing {path} aside as {path}{suffix}"
