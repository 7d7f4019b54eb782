"""Give a hidden file its name: with the backup, the permissions and the dates that go with that.

Every file that histeq writes, replaces or removes goes through `apply_change`, in the process that
the user started. So no name ever holds a partial file, and nothing changes once a run has ended.
"""

import errno
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ...errors import HisteqError
from . import backups, temporary_files
from .changes import UNSUPPORTED_ERRORS, FileChange, TargetError, as_write_error
from .disk import has_content, have_same_bytes
from .replacement import WritePolicy, reason_not_to_replace

_NO_RENAME = (
    "its file system cannot rename files, which histeq needs so as to leave none half-written; "
    "write to a local folder, and copy that"
)
_UNCHANGED_OWNER = -1  # for `os.chown`


def check_change(change: FileChange, policy: WritePolicy) -> None:
    """Raise if what has the name must not be replaced."""
    if not change.clears and policy.existing != "skip":
        with suppress(OSError):  # usually because there is no such file
            if problem := reason_not_to_replace(change.path, os.stat(change.path)):
                raise HisteqError(problem)


def apply_change(change: FileChange, policy: WritePolicy) -> str | None:
    """Carry out a change. Return its backup's suffix, if any, or None if nothing was done."""
    try:
        return _clear(change) if change.clears else _replace(change, policy)
    except OSError as error:
        raise as_write_error(change.path, error) from error


def preview_change(change: FileChange, _policy: WritePolicy) -> str:
    """Return the suffix of the backup that a change would make, unless the files are identical."""
    if change.needs_backup and (change.clears or has_content(change.path)):
        return backups.next_name(change.path).removeprefix(change.path)
    return ""


def _clear(change: FileChange) -> str | None:
    path = change.path
    if not os.path.isfile(path):  # a picture that shared it has been quicker
        return None
    backup = backups.set_aside(path) if change.needs_backup else path
    with suppress(FileNotFoundError):
        os.unlink(path)
    return backup.removeprefix(path)


def _replace(change: FileChange, policy: WritePolicy) -> str | None:
    path, temporary, needs_backup = change.path, change.temporary, False
    if os.path.exists(path):
        if policy.existing == "skip":
            temporary_files.remove_quietly(temporary)
            return None
        old = os.stat(path)
        is_kept = policy.keeps(old, change)
        needs_backup = is_kept and old.st_size > 0 and not have_same_bytes(path, temporary)
        _copy_permissions(path, old, temporary, change.widest_mode)
    if change.dates:
        _set_dates(temporary, change.dates)
    return _rename(temporary, path, needs_backup)


def _copy_permissions(
    old_path: str, old_status: os.stat_result, new_path: str, widest_mode: int
) -> None:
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
        os.chmod(new_path, stat.S_IMODE(old_status.st_mode) & widest_mode)


@contextmanager
def _if_supported(*also: int) -> Iterator[None]:
    """Pass over an error which says that the file system has no such operation."""
    try:
        yield
    except OSError as error:
        if error.errno not in (*UNSUPPORTED_ERRORS, *also):
            raise


def _set_dates(path: str, dates: os.stat_result) -> None:
    try:
        os.utime(path, ns=(dates.st_atime_ns, dates.st_mtime_ns))
    except OSError as error:
        if error.errno not in UNSUPPORTED_ERRORS:
            raise
        cause = "its file system cannot set dates; leave out --keep-dates"
        raise TargetError(os.path.dirname(path), error, cause) from error


def _rename(temporary: str, path: str, needs_backup: bool) -> str:
    """Rename the finished file, with any backup first, and return the backup's suffix."""
    backup = ""
    try:
        backup = backups.set_aside(path) if needs_backup else ""
        os.replace(temporary, path)
    except OSError as error:
        if backup and os.path.exists(path):
            temporary_files.remove_quietly(backup)
        if error.errno in UNSUPPORTED_ERRORS:
            raise TargetError(os.path.dirname(path) or ".", error, _NO_RENAME) from error
        if not isinstance(error, PermissionError):
            raise
        # The folder has just taken a file, so it is not at fault.
        cause = "it is open in another program, or is someone else's"
        raise HisteqError(f"cannot replace {path}: {cause}") from error
    return backup.removeprefix(path)
