"""Order, identify and resolve paths."""

import os
import re

from ...runtime.text import folded

Identity = tuple[int, int]
"""A file's identity is its device number and its inode number."""


def natural_key(path: str) -> str:
    """Return a sort key that orders numbers by value, so that frame2 comes before frame10."""

    def prefix_with_length(digits: re.Match[str]) -> str:
        number = digits[0].lstrip("0")
        return f"{len(number):03}{number}"

    return re.sub(r"[0-9]+", prefix_with_length, folded(path))


def file_identity(path: str) -> Identity | None:
    """Return a value that all of a file's names and links share, or None if there is no file."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    return status.st_dev, status.st_ino


def absolute_path(path: str) -> str:
    """Return a path that means the same in another working directory, without normalizing it."""
    return path if os.path.isabs(path) else os.path.join(os.getcwd(), path)
