"""Name and track temporary files, and remove those that are left behind.

A temporary file's name holds its owner's host and process ID, so that a later run can tell whether
it is in use.
"""

import os
import re
import sys
import threading
import time
import zlib
from collections.abc import Iterable
from contextlib import suppress
from typing import IO, NamedTuple

from ...errors import HisteqError
from ...runtime.process import on_stop

_NAME_PATTERN = re.compile(r"\.histeq-(?P<host>\w{8})-(?P<pid>\d+)-\w+\.tmp")
_RANDOM_BYTES = 6
_LEASE_MODE = 0o644
# Another host's processes cannot be seen from here, but no write takes a whole day.
_STALE_AFTER_SECONDS = 24 * 3600
# An exit must not hang on a thread that is stuck in creating a file.
_LOCK_TIMEOUT_SECONDS = 1
_ZOMBIE_STATE = b"Z"  # in /proc/PID/stat, for a process that is dead but not yet reaped

_HOST_NAME = os.environ.get("COMPUTERNAME", "") if sys.platform == "win32" else os.uname().nodename
_HOST_ID = f"{zlib.crc32(os.fsencode(_HOST_NAME)):08x}"

_prefixes_used: set[str] = set()  # each is a folder, and how this process's files there begin
_creation_lock = threading.Lock()


class Owner(NamedTuple):
    """The process that is to commit a hidden file, whichever process writes it."""

    name: str
    lease: str = ""  # a file that lasts as long as the run, for workers that it cannot stop

    @classmethod
    def this_process(cls) -> "Owner":
        return cls(f"{_HOST_ID}-{os.getpid()}")

    def with_lease_in(self, folder: str) -> "Owner":
        lease = new_path(folder, self)
        create(lease, _LEASE_MODE).close()
        return self._replace(lease=lease)

    def require_alive(self) -> None:
        if self.lease and not os.path.exists(self.lease):
            raise HisteqError(f"the run has ended, or its worker cannot see {self.lease}")


def new_path(folder: str, owner: Owner) -> str:
    """Return a path for a new, hidden temporary file in a folder."""
    return os.path.join(folder, f".histeq-{owner.name}-{os.urandom(_RANDOM_BYTES).hex()}.tmp")


def create(path: str, mode: int) -> IO[bytes]:
    """Create a temporary file, and its folder if need be. A sudden exit will remove the file."""

    def opener(name: str, flags: int) -> int:
        try:
            return os.open(name, flags, mode)
        except FileNotFoundError:
            os.makedirs(os.path.dirname(name), exist_ok=True)
            return os.open(name, flags, mode)

    with _creation_lock:
        _prefixes_used.add(path[: path.rindex("-") + 1])
        return open(path, "xb+", opener=opener)


def remove_all(paths: Iterable[str]) -> None:
    for path in filter(None, paths):
        remove_quietly(path)


def remove_quietly(path: str) -> None:
    """Remove a file if that is possible, and ignore any failure."""
    with suppress(OSError):
        os.unlink(path)


def abandon_all() -> None:
    """Remove this process's unfinished files before a sudden exit, and let no thread begin more."""
    _creation_lock.acquire(timeout=_LOCK_TIMEOUT_SECONDS)
    for folder, start in map(os.path.split, list(_prefixes_used)):
        with suppress(OSError):
            names = (name for name in os.listdir(folder) if name.startswith(start))
            remove_all(os.path.join(folder, name) for name in names)


on_stop.insert(0, abandon_all)


def sweep(folders: Iterable[str], owner: Owner) -> None:
    """End a run: remove what it has left uncommitted, and the files of runs that were killed."""
    remove_all([owner.lease])  # first, so that a worker removes whatever it writes from now on
    for folder in folders:
        with suppress(OSError), os.scandir(folder) as entries:
            for entry in entries:
                if entry.name.startswith(f".histeq-{owner.name}-") or _is_stale(entry):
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
        return False  # the probe below would kill it, so the file's age alone can tell

    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return True

    with suppress(OSError), open(f"/proc/{pid}/stat", "rb") as status:
        after_command_name = status.read().rpartition(b") ")[2]
        return after_command_name.startswith(_ZOMBIE_STATE)
    return False
