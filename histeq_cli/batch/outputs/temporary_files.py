"""Name and track temporary files, and remove those that are left behind.

A temporary file's name holds its host and process ID, so a later run can tell if it is in use.
"""

import os
import re
import sys
import threading
import time
import zlib
from collections.abc import Iterable
from contextlib import suppress
from typing import IO

from ...runtime.process import on_stop

_NAME_PATTERN = re.compile(r"\.histeq-(?P<host>\w{8})-(?P<pid>\d+)-\w+\.tmp")
_RANDOM_BYTES = 6
# Another host's processes cannot be seen from here, but no write takes a whole day.
_STALE_AFTER_SECONDS = 24 * 3600
# An exit must not hang on a thread that is stuck in creating a file.
_LOCK_TIMEOUT_SECONDS = 1
_ZOMBIE_STATE = b"Z"  # in /proc/PID/stat, for a process that is dead but not yet reaped

_HOST_NAME = os.environ.get("COMPUTERNAME", "") if sys.platform == "win32" else os.uname().nodename
_HOST_ID = f"{zlib.crc32(os.fsencode(_HOST_NAME)):08x}"

_unfinished: set[str] = set()
_creation_lock = threading.Lock()


def new_path(folder: str) -> str:
    """Return a path for a new, hidden temporary file in a folder."""
    random_part = os.urandom(_RANDOM_BYTES).hex()
    return os.path.join(folder, f".histeq-{_HOST_ID}-{os.getpid()}-{random_part}.tmp")


def create(path: str, mode: int) -> IO[bytes]:
    """Create a temporary file, and its folder if need be. A sudden exit will remove the file."""

    def opener(name: str, flags: int) -> int:
        try:
            return os.open(name, flags, mode)
        except FileNotFoundError:
            os.makedirs(os.path.dirname(name), exist_ok=True)
            return os.open(name, flags, mode)

    with _creation_lock:
        _unfinished.add(path)
        return open(path, "xb", opener=opener)


def rename(path: str, final_path: str) -> None:
    """Give a finished temporary file its final name, replacing any file of that name."""
    os.replace(path, final_path)
    _unfinished.discard(path)


def discard(path: str) -> None:
    """Remove a temporary file, unless it has been renamed or was never created."""
    if path in _unfinished:
        remove_quietly(path)
        _unfinished.discard(path)


def remove_quietly(path: str) -> None:
    """Remove a file if that is possible, and ignore any failure."""
    with suppress(OSError):
        os.unlink(path)


def abandon_all() -> None:
    """Remove this process's unfinished files before a sudden exit, and let no thread begin more."""
    _creation_lock.acquire(timeout=_LOCK_TIMEOUT_SECONDS)
    for path in list(_unfinished):
        remove_quietly(path)


on_stop.insert(0, abandon_all)


def sweep(folders: Iterable[str]) -> None:
    """Remove the temporary files of killed processes, and leave those of running ones."""
    for folder in folders:
        with suppress(OSError), os.scandir(folder) as entries:
            for entry in entries:
                if _is_stale(entry):
                    remove_quietly(entry.path)


def _is_stale(entry: os.DirEntry[str]) -> bool:
    """Tell whether an entry is a temporary file of histeq's that nothing is writing any more."""
    match = _NAME_PATTERN.fullmatch(entry.name)
    if not match:
        return False
    try:
        if match["host"] == _HOST_ID and _has_exited(int(match["pid"])):
            return True
        return entry.stat().st_mtime < time.time() - _STALE_AFTER_SECONDS
    except OSError:
        return False


def _has_exited(pid: int) -> bool:
    """Tell whether a process on this host has exited."""
    if sys.platform == "win32":
        # The probe below would kill it. Assuming so is safe, as an open file cannot be removed.
        return True

    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return True

    with suppress(OSError), open(f"/proc/{pid}/stat", "rb") as status:
        after_command_name = status.read().rpartition(b") ")[2]
        return after_command_name.startswith(_ZOMBIE_STATE)
    return False
