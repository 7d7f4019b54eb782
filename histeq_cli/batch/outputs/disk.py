"""Answer questions about the files and folders where outputs will be written."""

import os
from contextlib import suppress

from . import temporary_files

_READ_BYTES = 1 << 20


def inode_of(status: os.stat_result) -> int:
    """Return the file's inode number, cut to the 64 bits that a plan keeps. Windows has 128."""
    return status.st_ino % 2**64


def has_content(path: str) -> bool:
    """Tell whether a path names a regular file that is not empty."""
    return os.path.isfile(path) and os.path.getsize(path) > 0


def have_same_bytes(path: str, other_path: str) -> bool:
    """Compare two files. Unlike `filecmp`, this remembers nothing, and so is never out of date."""
    with suppress(OSError):
        if os.path.getsize(path) == os.path.getsize(other_path) and os.path.isfile(path):
            with open(path, "rb") as one, open(other_path, "rb") as other:
                blocks = iter(lambda: one.read(_READ_BYTES), b"")
                return all(block == other.read(_READ_BYTES) for block in blocks)
    return False


def nearest_existing_folder(folder: str) -> str:
    """Return an absolute folder if it exists, or else the nearest of its ancestors that does.

    On a drive or a network share that does not exist, none does, and its root is returned.
    """
    while not os.path.isdir(folder) and os.path.dirname(folder) != folder:
        folder = os.path.dirname(folder)
    return folder


def ignores_case(folder: str) -> bool:
    """Tell whether a folder's file system is case-insensitive, assuming so if it cannot be tested.

    It is tested with a real file, as any operating system may have mounted either kind.
    """
    folder = nearest_existing_folder(os.path.abspath(folder))
    probe = temporary_files.new_path(folder, temporary_files.Owner.this_process())
    probe_in_upper_case = os.path.join(folder, os.path.basename(probe).upper())
    try:
        open(probe, "xb").close()
        return os.path.exists(probe_in_upper_case)
    except OSError:
        return True
    finally:
        temporary_files.remove_quietly(probe)
