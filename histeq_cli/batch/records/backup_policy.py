"""Decides whether an existing output may be replaced without a backup.

It may only if histeq could make it again: it is unchanged since histeq wrote it, and was made from
the same content as the input now in hand.
"""

import os
from contextlib import suppress
from typing import NamedTuple

from ...formats.fingerprint import Fingerprint, full_digest
from ...formats.picture import Picture
from ...formats.provenance import Record, find_record, is_unchanged


class Input(NamedTuple):
    """What is known of the input in hand, to hold against the record of an existing output."""

    fingerprint: Fingerprint | None
    size: int = 0
    format: str = ""
    path: str = ""

    @classmethod
    def of(cls, picture: Picture, path: str) -> "Input":
        return cls(picture.fingerprint, picture.file_size, picture.format, path)


def needs_backup(output: str, source: Input) -> bool:
    """Tell whether the file at ``output`` holds something that ``source`` cannot give again."""
    with suppress(OSError), open(output, "rb") as file:
        record = find_record(file)
        return not (
            record and _record_is_of_input(record, output, source) and is_unchanged(file, record)
        )
    return True


def was_made_from(output: str, source: Input) -> bool:
    """Tell whether the file at ``output`` was made from this content, even if edited since."""
    record = read_record(output)
    return (record is not None and _record_is_of_input(record, output, source)) or is_copy(
        output, source
    )


def read_record(path: str) -> Record | None:
    with suppress(OSError), open(path, "rb", buffering=0) as file:
        return find_record(file)
    return None


def is_copy(output: str, source: Input) -> bool:
    """Tell whether the file at ``output`` has the very bytes of the input."""
    with suppress(OSError):
        if source.fingerprint and os.path.getsize(output) == source.size:
            with open(output, "rb", buffering=0) as file:
                return full_digest(file) == source.fingerprint.full
    return False


def _record_is_of_input(record: Record, output: str, source: Input) -> bool:
    return record.source is not None and record.source == source.fingerprint
