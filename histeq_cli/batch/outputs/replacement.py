"""Decide whether a file that is in an output's way may be replaced, and whether it gets a backup.

By default it gets one, unless histeq could make it again: it is unchanged since histeq wrote it,
and was made from the same content as the input now in hand.
"""

import os
import stat
from contextlib import suppress
from typing import Literal, NamedTuple

from ...formats.fingerprint import Fingerprint, full_digest, quick_digest
from ...formats.picture import Picture
from ...formats.provenance import Record, find_record, is_unchanged
from .changes import FileChange, state_in, state_of

Existing = Literal["protect", "back up", "overwrite", "skip"]
"""What happens to a file that has an output's name. To protect is to back up only if needed."""

_ANY_WRITE_PERMISSION = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
_TITLE_BYTES = 1024


class Origin(NamedTuple):
    """What is known of the input in hand, to hold against a file that is in the way."""

    fingerprint: Fingerprint | None
    size: int = 0

    @classmethod
    def of(cls, picture: Picture) -> "Origin":
        return cls(picture.fingerprint, picture.file_size)

    @classmethod
    def of_file(cls, path: str) -> "Origin":
        with open(path, "rb", buffering=0) as file:
            return cls(Fingerprint(full_digest(file), quick_digest(file)), os.path.getsize(path))


class WritePolicy(NamedTuple):
    """How outputs are put on disk, which has no bearing on their content."""

    existing: Existing = "protect"
    in_place: bool = False
    keep_dates: bool = False

    def replacing_picture(
        self, path: str, origin: Origin, loses_content: bool = False
    ) -> FileChange:
        """Return the change that puts a picture at ``path``.

        ``loses_content`` says that the output lacks a layer or a video that may be wanted.
        """
        judged = state_of(path)
        if self.existing != "protect":
            return FileChange(path, self.existing == "back up", judged)
        if self.in_place:
            return FileChange(path, loses_content, judged)
        return FileChange(path, not (judged and _can_be_made_again(path, origin)), judged)

    def replacing_video(self, path: str, origin: Origin) -> FileChange:
        """A video costs more to lose than to keep, so `--overwrite` covers only histeq's own."""
        if self.existing == "overwrite" and not self.in_place:
            return FileChange(path, needs_backup=not _is_as_written(path))
        return self.replacing_picture(path, origin, loses_content=True)

    def replacing_sidecar(
        self, path: str, is_own_statistics: bool, picture_is_backed_up: bool
    ) -> FileChange:
        """Return the change that puts a sidecar at ``path``.

        Like any file that is not a picture, it has no record, and `--overwrite` does not cover it.
        Only statistics that are updated in place can be made again, and they go with their picture.
        """
        needs_backup = picture_is_backed_up or not (self.in_place and is_own_statistics)
        return FileChange(path, needs_backup, state_of(path))

    def keeps(self, old: os.stat_result, change: FileChange) -> bool:
        """Give the last word on a backup. A file that has changed since it was judged gets one."""
        return change.needs_backup or (
            self.existing == "protect" and state_in(old) != change.judged
        )

    def dated_like(self, change: FileChange, source: os.stat_result) -> FileChange:
        return change._replace(dates=source) if self.keep_dates else change


def reason_not_to_replace(path: str, status: os.stat_result) -> str:
    """Return the reason why what is at a path must not be replaced, or "" if it may be."""
    if not stat.S_ISREG(status.st_mode):
        return f"{path} is in the way, and is not a file"

    # The mode is checked too, because root has access to anything.
    is_writable = status.st_mode & _ANY_WRITE_PERMISSION and os.access(path, os.W_OK)
    if not is_writable:
        return f"{path} is write-protected; allow writing to it, or move it away"
    return ""


def replacing_report(path: str, title: bytes) -> FileChange:
    """Keep whatever is at ``path``, unless it is an earlier report, which has this title."""
    judged = state_of(path)
    with suppress(OSError), open(path, "rb") as file:
        return FileChange(path, title not in file.read(_TITLE_BYTES), judged)
    return FileChange(path)


def was_made_from(path: str, origin: Origin) -> bool:
    """Tell whether the file at ``path`` was made from this content, even if edited since."""
    return is_output_of(path, origin) or is_copy(path, origin)


def is_output_of(path: str, origin: Origin) -> bool:
    """Tell whether the file at ``path`` has a record that names this input."""
    return _names(read_record(path), origin)


def read_record(path: str) -> Record | None:
    with suppress(OSError), open(path, "rb", buffering=0) as file:
        return find_record(file)
    return None


def is_copy(path: str, origin: Origin) -> bool:
    """Tell whether the file at ``path`` has the very bytes of the input."""
    with suppress(OSError):
        if origin.fingerprint and os.path.getsize(path) == origin.size:
            with open(path, "rb", buffering=0) as file:
                return full_digest(file) == origin.fingerprint.full
    return False


def _is_as_written(path: str) -> bool:
    with suppress(OSError), open(path, "rb") as file:
        record = find_record(file)
        return record is not None and is_unchanged(file, record)
    return False


def _can_be_made_again(path: str, origin: Origin) -> bool:
    with suppress(OSError), open(path, "rb") as file:
        record = find_record(file)
        return record is not None and _names(record, origin) and is_unchanged(file, record)
    return False


def _names(record: Record | None, origin: Origin) -> bool:
    """Tell whether a record names this input. One of format 1 names none."""
    return bool(record and record.source and record.source == origin.fingerprint)
