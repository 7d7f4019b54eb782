"""Decide whether a file that is in an output's way is kept as a backup.

By default it is, unless histeq could make it again: it is unchanged since histeq wrote it, and was
made from the same content as the input now in hand.
"""

import os
import re
from contextlib import suppress
from typing import Literal, NamedTuple

from ...formats.fingerprint import Fingerprint, full_digest
from ...formats.picture import Picture
from ...formats.provenance import Record, find_record, is_unchanged

Existing = Literal["protect", "back up", "overwrite", "skip"]
"""What happens to a file that has an output's name. To protect is to back up only if needed."""

_SIGNATURE_BYTES = 1024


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
    has_picks: bool = False  # the pick `original` may have left plain copies

    def backs_up_picture(self, path: str, origin: Origin, loses_content: bool = False) -> bool:
        """Tell whether the file at ``path`` is kept when an output takes its name.

        ``loses_content`` says that the output lacks a layer or a film that the user may still want.
        """
        if self.existing != "protect":
            return self.existing == "back up"
        if self.in_place:
            return loses_content
        if self.has_picks and is_copy(path, origin):
            return False
        return not _can_be_made_again(path, origin)

    def backs_up_sidecar(self, is_own_statistics: bool, picture_is_backed_up: bool) -> bool:
        """Tell whether a sidecar is kept when another version of it takes its name."""
        if self.in_place:  # only statistics can be made again, and they go with their picture
            return picture_is_backed_up or not is_own_statistics
        return self.existing != "overwrite"


def backs_up_text(path: str, signature: bytes) -> bool:
    """Tell whether the file at ``path`` is of another kind than the page or curve in hand.

    That is told by the regular expression ``signature``, which matches within its first bytes.
    """
    with suppress(OSError), open(path, "rb") as file:
        return not re.search(signature, file.read(_SIGNATURE_BYTES))
    return True


def was_made_from(path: str, origin: Origin) -> bool:
    """Tell whether the file at ``path`` was made from this content, even if edited since."""
    return _names(read_record(path), origin) or is_copy(path, origin)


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
