"""Write files atomically, so that an output's name never holds a partial file."""

import errno
import os
import shutil
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import IO

from ...errors import HisteqError, explain
from ...formats.buffers import Encoded
from . import backups, temporary_files
from .disk import has_content, have_same_bytes, reason_not_to_replace

# A disk that is full or read-only will refuse every later file too.
_FATAL_ERRORS = (errno.ENOSPC, errno.EDQUOT, errno.EROFS)
# These concern one output's name, and say nothing about its folder.
_NAME_ERRORS = (errno.EISDIR, errno.ENAMETOOLONG)
# Mounts of cloud storage answer with these to what they cannot do.
_UNSUPPORTED_ERRORS = (errno.ENOSYS, errno.EOPNOTSUPP, errno.ENOTSUP)
_NO_RENAME = (
    "its file system cannot rename files, which histeq needs so as to leave none half-written; "
    "write to a local folder, and copy that"
)

_DEFAULT_MODE = 0o666  # the umask narrows it
_PRIVATE_MODE = 0o600  # a replacement stays private until it has the old file's permissions
_UNCHANGED_OWNER = -1  # for `os.chown`


class TargetError(HisteqError):
    """The output folder is at fault rather than the picture, so other files will fail alike."""

    def __init__(self, folder: str, error: OSError, cause: str = "") -> None:
        super().__init__(f"cannot write in {os.path.normpath(folder)}: {cause or explain(error)}")
        self.fatal = bool(cause) or error.errno in _FATAL_ERRORS


@dataclass(eq=False, repr=False)
class PendingFile:
    """A file that is being written, and afterwards what became of it."""

    file: IO[bytes]
    needs_backup: bool = True  # whether an old file of that name is to be kept
    placed: bool = False  # whether the new file has taken the output's name
    backup: str = ""  # the suffix that was added to the old file's name, if it was backed up

    def write(self, pieces: Encoded) -> None:
        self.file.writelines(pieces)
        self.file.flush()

    def copy(self, path: str) -> None:
        """Write the content of another file."""
        with open(path, "rb") as original:
            shutil.copyfileobj(original, self.file)
        self.file.flush()


@contextmanager
def atomic_file(
    path: str,
    no_clobber: bool = False,
    in_place: bool = False,
    dates: os.stat_result | None = None,
) -> Iterator[PendingFile]:
    """Yield a temporary file, and rename it to ``path`` if the block ends without an error.

    The new file takes the permissions of the one that it replaces, and the times in ``dates``.
    Pass ``in_place`` if the old file is the only copy: the new one then reaches the disk first.
    """
    folder = os.path.dirname(path) or "."
    temporary = temporary_files.new_path(folder)
    try:
        old_status = _check_replaceable(path, no_clobber)
        mode = _PRIVATE_MODE if old_status else _DEFAULT_MODE

        with temporary_files.create(temporary, mode) as file:
            output = PendingFile(file)
            yield output
            if old_status:
                _copy_permissions(path, old_status, temporary)
            if in_place:
                with _if_supported(errno.EINVAL):
                    os.fsync(file.fileno())

        if dates:
            _set_dates(temporary, dates)
        _put_in_place(output, temporary, path, no_clobber)
    except OSError as error:
        if error.errno in _NAME_ERRORS:
            raise HisteqError(f"cannot write {path}: {explain(error)}") from error
        raise TargetError(folder, error) from error
    finally:
        temporary_files.discard(temporary)


def make_folder(path: str) -> None:
    """Create an output folder and its parents, or raise ``TargetError``."""
    try:
        os.makedirs(path, exist_ok=True)
    except OSError as error:
        raise TargetError(path, error) from error


def _check_replaceable(path: str, no_clobber: bool) -> os.stat_result | None:
    """Return the status of the file at ``path``, if any, or raise if it must not be replaced."""
    if not os.path.exists(path):
        return None
    status = os.stat(path)
    if not no_clobber and (problem := reason_not_to_replace(path, status)):
        raise HisteqError(problem)
    return status


def _copy_permissions(old_path: str, old_status: os.stat_result, new_path: str) -> None:
    """Copy a file's owner, group, extended attributes and mode, as far as the system allows."""
    if sys.platform != "win32":
        # Anyone may keep the group, but only root can keep the owner too.
        for owner in (_UNCHANGED_OWNER, old_status.st_uid):
            with suppress(OSError):
                os.chown(new_path, owner, old_status.st_gid)

    if sys.platform == "linux":
        with suppress(OSError):  # access lists and desktop tags are extended attributes
            for name in os.listxattr(old_path):
                os.setxattr(new_path, name, os.getxattr(old_path, name))

    with _if_supported(errno.EPERM, errno.EACCES):  # FAT and some shares have no permissions
        os.chmod(new_path, stat.S_IMODE(old_status.st_mode))


@contextmanager
def _if_supported(*also: int) -> Iterator[None]:
    """Pass over an error which says that the file system has no such operation."""
    try:
        yield
    except OSError as error:
        if error.errno not in (*_UNSUPPORTED_ERRORS, *also):
            raise


def _set_dates(path: str, dates: os.stat_result) -> None:
    try:
        os.utime(path, ns=(dates.st_atime_ns, dates.st_mtime_ns))
    except OSError as error:
        if error.errno not in _UNSUPPORTED_ERRORS:
            raise
        cause = "its file system cannot set dates; leave out --keep-dates"
        raise TargetError(os.path.dirname(path), error, cause) from error


def _put_in_place(output: PendingFile, temporary: str, path: str, no_clobber: bool) -> None:
    """Rename the finished file, with any backup first, and note the outcome in ``output``."""
    try:
        if no_clobber and os.path.exists(path):
            return
        if output.needs_backup and has_content(path) and not have_same_bytes(path, temporary):
            output.backup = backups.set_aside(path).removeprefix(path)
        temporary_files.rename(temporary, path)
    except OSError as error:
        if output.backup and os.path.exists(path):
            temporary_files.remove_quietly(path + output.backup)
        if error.errno in _UNSUPPORTED_ERRORS:
            raise TargetError(os.path.dirname(path) or ".", error, _NO_RENAME) from error
        if not isinstance(error, PermissionError):
            raise
        # The folder has just taken a file, so it is not at fault.
        cause = "it is open in another program, or is someone else's"
        raise HisteqError(f"cannot replace {path}: {cause}") from error
    output.placed = True
