"""Describe a change to one name on disk, and write the hidden file that it needs."""

import errno
import os
import shutil
import stat
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import IO, NamedTuple

from ...errors import HisteqError, explain
from ...formats.buffers import Encoded
from . import temporary_files
from .backups import note_on_backup
from .temporary_files import Owner

ANY_MODE = 0o7777
_DEFAULT_MODE = 0o666  # the umask narrows it
_PRIVATE_MODE = 0o600  # a replacement stays private until it has the old file's permissions

# A disk that is full or read-only will refuse every later file too.
_FATAL_ERRORS = (errno.ENOSPC, errno.EDQUOT, errno.EROFS)
# These concern one output's name, and say nothing about its folder.
_NAME_ERRORS = (errno.EISDIR, errno.ENAMETOOLONG)
# Mounts of cloud storage answer with these to what they cannot do.
UNSUPPORTED_ERRORS = (errno.ENOSYS, errno.EOPNOTSUPP, errno.ENOTSUP)

FileState = tuple[int, int, int]
"""A file's inode, size and modification time. While they stay, it is taken to be the same file."""


class TargetError(HisteqError):
    """The output folder is at fault rather than the picture, so other files will fail alike."""

    def __init__(self, folder: str, error: OSError, cause: str = "") -> None:
        super().__init__(f"cannot write in {os.path.normpath(folder)}: {cause or explain(error)}")
        self.fatal = bool(cause) or error.errno in _FATAL_ERRORS


class Content(NamedTuple):
    """What a new file is to hold."""

    write: Callable[[IO[bytes]], object]
    widest_mode: int = ANY_MODE  # it gets no permission beyond these

    @classmethod
    def of(cls, pieces: Encoded) -> "Content":
        return cls(lambda file: file.writelines(pieces))

    @classmethod
    def copy_of(cls, path: str) -> "Content":
        """Return another file's content, for a copy that is no more public than it is."""

        def write(file: IO[bytes]) -> None:
            with open(path, "rb") as original:
                shutil.copyfileobj(original, file)

        # Its owner may always write to it, or the next run could not renew it.
        return cls(write, stat.S_IMODE(os.stat(path).st_mode) | _PRIVATE_MODE)


class FileChange(NamedTuple):
    """A new file for a name, or with ``clears`` no file. Only the commit carries it out."""

    path: str
    needs_backup: bool = True  # whether the file that has the name is to be kept
    judged: FileState | None = None  # the file of which that was decided; any other is kept
    clears: bool = False
    dates: os.stat_result | None = None  # the new file is to have these times
    temporary: str = ""  # the hidden file, once it has been written
    widest_mode: int = ANY_MODE

    def note_on_backup(self, suffix: str) -> str:
        if self.clears:
            return f"set {self.path} aside as {self.path}{suffix}, as it no longer holds"
        return note_on_backup(self.path, suffix)


Draft = tuple[FileChange, Content | None]
"""A change whose hidden file is yet to be written. One that clears a name has no content."""


def state_of(path: str) -> FileState | None:
    """Return the state of a regular file, or None if there is none at this path."""
    with suppress(OSError):
        return state_in(os.stat(path))
    return None


def state_in(status: os.stat_result) -> FileState | None:
    is_file = stat.S_ISREG(status.st_mode)
    return (status.st_ino, status.st_size, status.st_mtime_ns) if is_file else None


def write_hidden(drafts: Iterable[Draft], owner: Owner, durably: bool = False) -> list[FileChange]:
    """Write the hidden files of these changes, either all or none.

    Write ``durably`` if they are to replace the only copy: they then reach the disk first.
    """
    changes: list[FileChange] = []
    try:
        for change, content in drafts:
            if content is None:
                changes.append(change)
                continue
            owner.require_alive()
            temporary = temporary_files.new_path(os.path.dirname(change.path) or ".", owner)
            changes.append(change._replace(temporary=temporary, widest_mode=content.widest_mode))
            _write(changes[-1], content, durably)
        owner.require_alive()
    except BaseException:
        temporary_files.remove_all(change.temporary for change in changes)
        raise
    return changes


def _write(change: FileChange, content: Content, durably: bool) -> None:
    mode = _PRIVATE_MODE if os.path.exists(change.path) else _DEFAULT_MODE & content.widest_mode
    try:
        with temporary_files.create(change.temporary, mode) as file:
            content.write(file)
            if durably:
                file.flush()
                _sync(file)
    except OSError as error:
        raise as_write_error(change.path, error) from error


def _sync(file: IO[bytes]) -> None:
    try:
        os.fsync(file.fileno())
    except OSError as error:
        if error.errno not in (*UNSUPPORTED_ERRORS, errno.EINVAL):
            raise


def as_write_error(path: str, error: OSError) -> HisteqError:
    """Return the error that blames the output's name or else its folder."""
    if error.errno in _NAME_ERRORS:
        return HisteqError(f"cannot write {path}: {explain(error)}")
    return TargetError(os.path.dirname(path) or ".", error)


def make_folder(path: str) -> None:
    """Create an output folder and its parents, or raise ``TargetError``."""
    try:
        os.makedirs(path, exist_ok=True)
    except OSError as error:
        raise TargetError(path, error) from error
