"""Writes files so that a real name only ever holds a whole one."""

import errno
import filecmp
import os
import re
import stat
import sys
import threading
import time
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import IO, Literal

from ..errors import HisteqError, explain
from ..formats.buffers import Encoded
from ..runtime.process import on_stop
from . import backups

Existing = Literal["protect", "back up", "overwrite", "skip"]
"""What becomes of a file in an output's way.

To protect it is to back it up, unless the writer finds that nothing is lost without a backup.
"""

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


@dataclass
class Output:
    file: IO[bytes]
    needs_backup: bool = True  # whether the old file does, if it is only to be protected
    placed: bool = False
    backup: str = ""  # what was added to the old file's name, if it was set aside

    def write(self, pieces: Encoded) -> None:
        self.file.writelines(pieces)
        self.file.flush()


@contextmanager
def atomic_file(
    path: str,
    existing: Existing = "protect",
    in_place: bool = False,
    dates: os.stat_result | None = None,
) -> Iterator[Output]:
    """A hidden sibling that takes the name once the block ends well, with the old permissions.

    ``in_place`` is for when the old file is the only copy: the new one reaches the disk first.
    """
    folder = os.path.dirname(path) or "."
    temporary = _temporary_in(folder)
    try:
        old = os.stat(path) if os.path.exists(path) else None
        if old and existing != "skip" and (problem := obstacle(path, old)):
            raise HisteqError(problem)
        with _create(temporary, 0o600 if old else 0o666) as file:
            output = Output(file)
            yield output
            if old:
                _inherit(path, old, temporary)
            if in_place:
                os.fsync(file.fileno())
        if dates:
            os.utime(temporary, ns=(dates.st_atime_ns, dates.st_mtime_ns))
        try:
            _put_in_place(output, temporary, path, existing)
        except PermissionError as error:  # the folder has just taken a file, so it is not at fault
            if output.backup and os.path.exists(path):
                _remove(path + output.backup)
            cause = "it is open in another program, or is someone else's"
            raise HisteqError(f"cannot replace {path}: {cause}") from error
    except OSError as error:
        if error.errno in (errno.EISDIR, errno.ENAMETOOLONG):
            raise HisteqError(f"cannot write {path}: {explain(error)}") from error
        raise TargetError(folder, error) from error
    finally:
        if temporary in _unfinished:
            _remove(temporary)
            _unfinished.discard(temporary)


def _put_in_place(output: Output, temporary: str, path: str, existing: Existing) -> None:
    if existing != "overwrite" and os.path.exists(path):
        if existing == "skip":
            return
        wanted = existing == "back up" or output.needs_backup
        if wanted and has_content(path) and not _same_bytes(path, temporary):
            output.backup = backups.set_aside(path).removeprefix(path)
    os.replace(temporary, path)
    _unfinished.discard(temporary)
    output.placed = True


def has_content(path: str) -> bool:
    return os.path.isfile(path) and os.path.getsize(path) > 0


def _same_bytes(one: str, other: str) -> bool:
    with suppress(OSError):
        return filecmp.cmp(one, other, shallow=False)
    return False


def obstacle(path: str, found: os.stat_result) -> str:
    """Why what is at this path must not be replaced, if it must not."""
    if not stat.S_ISREG(found.st_mode):
        return f"{path} is in the way, and is not a file"
    if not (found.st_mode & 0o222 and os.access(path, os.W_OK)):  # root has access to anything
        return f"{path} is write-protected; allow writing to it, or move it away"
    return ""


def _temporary_in(folder: str) -> str:
    return os.path.join(folder, f".histeq-{_HOST}-{os.getpid()}-{os.urandom(6).hex()}.tmp")


def nearest_existing_folder(folder: str) -> str:
    """This absolute folder, or the first above it that has been made."""
    while not os.path.isdir(folder):
        folder = os.path.dirname(folder)
    return folder


def ignores_case(folder: str) -> bool:
    """Whether the disk takes A for a. It is tried, as any system may have mounted either kind."""
    folder = nearest_existing_folder(os.path.abspath(folder))
    trial = _temporary_in(folder)
    try:
        open(trial, "xb").close()
        return os.path.exists(os.path.join(folder, os.path.basename(trial).upper()))
    except OSError:
        return True
    finally:
        _remove(trial)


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


def _inherit(old: str, was: os.stat_result, new: str) -> None:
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


on_stop.insert(0, abandon)


def sweep(folders: Iterable[str]) -> None:
    """Remove the temporary files of killed processes, and leave those of running ones."""
    for folder in folders:
        with suppress(OSError), os.scandir(folder) as entries:
            for entry in entries:
                if (found := _TEMPORARY.fullmatch(entry.name)) and _is_litter(entry, found):
                    _remove(entry.path)


def _is_litter(entry: os.DirEntry[str], name: re.Match[str]) -> bool:
    with suppress(OSError):
        orphaned = name[1] == _HOST and _is_gone(int(name[2]))
        return orphaned or entry.stat().st_mtime < time.time() - _DAY
    return False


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
