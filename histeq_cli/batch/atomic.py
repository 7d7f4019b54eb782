"""Writes files so that a real name only ever holds a whole one."""

import errno
import os
import re
import stat
import sys
import threading
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO

from ..errors import HisteqError, explain

_NO_USE_GOING_ON = (errno.ENOSPC, errno.EDQUOT, errno.EROFS)
_TEMPORARY = re.compile(r"\.histeq-(\w{8})-(\d+)-\w+\.tmp")
_DAY = 24 * 3600
_NODE = os.environ.get("COMPUTERNAME", "") if sys.platform == "win32" else os.uname().nodename
_HOST = f"{zlib.crc32(os.fsencode(_NODE)):08x}"

_unfinished: set[str] = set()
_creating = threading.Lock()


class TargetError(HisteqError):
    """The place is at fault rather than the picture, so other files will meet the same."""

    def __init__(self, folder: str, error: OSError) -> None:
        super().__init__(f"cannot write in {os.path.normpath(folder)}: {explain(error)}")
        self.fatal = error.errno in _NO_USE_GOING_ON


@contextmanager
def atomic_file(path: str, in_place: bool = False) -> Iterator[IO[bytes]]:
    """A hidden sibling that takes the name once the block ends well.

    ``in_place`` is for when the old file is the only copy: the new one reaches the disk before
    the rename, and takes over its owner and permissions.
    """
    folder = os.path.dirname(path) or "."
    temporary = os.path.join(folder, f".histeq-{_HOST}-{os.getpid()}-{os.urandom(6).hex()}.tmp")
    try:
        with _create(temporary, 0o600 if in_place else 0o666) as file:
            yield file
            if in_place:
                file.flush()
                _inherit(path, temporary)
                os.fsync(file.fileno())
        os.replace(temporary, path)
        _unfinished.discard(temporary)
    except OSError as error:
        if error.errno in (errno.EISDIR, errno.ENAMETOOLONG):
            raise HisteqError(f"cannot write {path}: {explain(error)}") from error
        raise TargetError(folder, error) from error
    finally:
        if temporary in _unfinished:
            _remove(temporary)
            _unfinished.discard(temporary)


def make_folder(path: str) -> None:
    try:
        os.makedirs(path, exist_ok=True)
    except OSError as error:
        raise TargetError(path, error) from error


def _create(path: str, mode: int) -> IO[bytes]:
    def opener(name: str, flags: int) -> int:
        try:
            return os.open(name, flags, mode)
        except FileNotFoundError:
            os.makedirs(os.path.dirname(name), exist_ok=True)
            return os.open(name, flags, mode)

    with _creating:
        _unfinished.add(path)
        return open(path, "xb", opener=opener)


def _inherit(old: str, new: str) -> None:
    was = os.stat(old)
    if sys.platform != "win32":
        for owner in (-1, was.st_uid):  # anyone may keep the group; only root can keep the owner
            with suppress(OSError):
                os.chown(new, owner, was.st_gid)
    if sys.platform == "linux":
        with suppress(OSError):  # access lists and desktop tags live here
            for name in os.listxattr(old):
                os.setxattr(new, name, os.getxattr(old, name))
    with suppress(PermissionError):  # FAT and some shares have no permissions to set
        os.chmod(new, stat.S_IMODE(was.st_mode))


def _remove(path: str) -> None:
    with suppress(OSError):
        os.unlink(path)


def abandon() -> None:
    """Before a sudden exit: remove what this process is writing, and let no thread begin more."""
    _creating.acquire(timeout=1)
    for path in list(_unfinished):
        _remove(path)


def sweep(folder: str) -> None:
    """Remove the temporary files of killed processes, and leave those of running ones."""
    with suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            if found := _TEMPORARY.fullmatch(entry.name):
                with suppress(OSError):
                    orphaned = found[1] == _HOST and _is_gone(int(found[2]))
                    if orphaned or entry.stat().st_mtime < time.time() - _DAY:
                        os.unlink(entry.path)


def _is_gone(process: int) -> bool:
    if sys.platform == "win32":  # there the probe would kill it; but an open file cannot be removed
        return True
    try:
        os.kill(process, 0)
    except ProcessLookupError:
        return True
    with suppress(OSError), open(f"/proc/{process}/stat", "rb") as status:
        return status.read().rpartition(b") ")[2].startswith(b"Z")  # dead, and not yet reaped
    return False
