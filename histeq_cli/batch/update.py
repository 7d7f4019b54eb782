"""What `--update` goes by."""

import os
import time
from contextlib import suppress
from typing import NamedTuple

from ..formats import record
from ..formats.catalogue import extension_of, named_by

_COARSEST_CLOCK = 2 * 10**9  # FAT's, in nanoseconds


class Update(NamedTuple):
    settings: str  # as a record words them; empty if this run writes no records
    keep_dates: bool

    def is_current(self, input: str, output: str, made: os.stat_result, changed: int) -> bool:
        """``changed`` is the last change to anything that the output is made from."""
        if self.keep_dates:  # then only the inode knows when the output was written
            drift = abs(made.st_mtime_ns - os.stat(input).st_mtime_ns)
            newer = drift <= _COARSEST_CLOCK and made.st_ctime_ns > changed
        else:
            newer = made.st_mtime_ns > changed
        if not (newer and made.st_size):
            return False
        if seal := seal_of(output):
            return seal.settings == record.digest_of(self.settings, os.path.getsize(input))
        # A plain copy of the input has its date too.
        return not (self.keep_dates and self.settings and takes_a_record(output))


def seal_of(path: str) -> record.Seal | None:
    with suppress(OSError), open(path, "rb", buffering=0) as file:
        return record.find_seal(file)
    return None


def takes_a_record(path: str) -> bool:
    format = named_by(extension_of(path))
    return format is None or record.has_a_place(format)


def last_change(path: str, found: os.stat_result) -> int:
    """The inode's change time catches a file swapped for one with an old date."""
    # A date in the future is a camera's wrong clock, and would outdate the output for years.
    modified = found.st_mtime_ns if found.st_mtime_ns <= time.time_ns() else 0
    return max(modified, found.st_ctime_ns, os.lstat(path).st_ctime_ns)
