"""Decide whether a file that is in an output's way is kept as a backup.

By default it is, unless histeq could make it again: it is unchanged since histeq wrote it, and was
made from the same content as the input now in hand.
"""

import os
from contextlib import suppress
from typing import Literal, NamedTuple

from ...formats.fingerprint import Fingerprint, full_digest
from ...formats.picture import Picture
from ...formats.provenance import Record, find_record, is_unchanged

Existing = Literal["protect", "back up", "overwrite", "skip"]
"""What happens to a file that has an output's name. To protect is to back up only if needed."""

_TITLE_BYTES = 1024


class Origin(NamedTuple):
    """What is known of the input in hand, to hold against a file that is in the way."""

    fingerprint: Fingerprint | None
    size: int = 0

    @classmethod
    def of(cls, picture: Picture) -> "Origin":
        return cls(picture.fingerprint, picture.file_size)


class WritePolicy(NamedTuple):
    """How outputs are put on disk, which has no bearing on their content."""

    existing: Existing = "protect"
    in_place: bool = False
    keep_dates: bool = False

    def backs_up_picture(self, path: str, origin: Origin, loses_content: bool = False) -> bool:
        """Tell whether the file at ``path`` is kept when an output takes its name.

        ``loses_content`` says that the output lacks a layer or a video that may be wanted.
        """
        if self.existing != "protect":
            return self.existing == "back up"
        if self.in_place:
            return loses_content
        return not _can_be_made_again(path, origin)

    def backs_up_sidecar(self, is_own_statistics: bool, picture_is_backed_up: bool) -> bool:
        """Tell whether a sidecar is kept when another version of it takes its name.

        Like any file that is not a picture, it has no record, and `--overwrite` does not cover it.
        Only statistics that are updated in place can be made again, and they go with their picture.
        """
        return picture_is_backed_up or not (self.in_place and is_own_statistics)


def backs_up_page(path: str, title: bytes) -> bool:
    """Tell whether the file at ``path`` is anything but a report, which has this title."""
    with suppress(OSError), open(path, "rb") as file:
        return title not in file.read(_TITLE_BYTES)
    return True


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


def _can_be_made_again(path: str, origin: Origin) -> bool:
    with suppress(OSError), open(path, "rb") as file:
        record = find_record(file)
        return record is not None and _names(record, origin) and is_unchanged(file, record)
    return False


def _names(record: Record | None, origin: Origin) -> bool:
    """Tell whether a record names this input. One of format 1 names none."""
    return bool(record and record.source and record.source == origin.fingerprint)
