"""Estimate how many files can be processed at once in the memory that there is."""

import heapq
import math
import os
from collections.abc import Sequence
from contextlib import suppress
from itertools import accumulate

from ...errors import HisteqError
from ...formats.files import read_size
from ...formats.identification import identify
from ...runtime.scratch import BUDGET

_MIB = 1 << 20
_IDLE_WORKER_BYTES = 80 * _MIB
_HEADER_BYTES = _MIB // 4
# The largest file need not have the most pixels, so several headers are read even for few jobs.
_MIN_FILES_EXAMINED = 16


def files_at_once(paths: Sequence[str], jobs: int, memory: int) -> int:
    """Return how many of the largest files fit in ``memory`` together, from 1 up to ``jobs``."""
    largest = heapq.nlargest(max(jobs, _MIN_FILES_EXAMINED), paths, key=_file_size)
    needs = sorted((_IDLE_WORKER_BYTES + _memory_needed(path) for path in largest), reverse=True)
    totals_that_fit = [total for total in accumulate(needs[:jobs]) if total <= memory]
    return max(len(totals_that_fit), 1)


def _file_size(path: str) -> int:
    with suppress(OSError, ValueError):
        return os.path.getsize(path)
    return 0


def _memory_needed(path: str) -> int:
    """Estimate the bytes of memory that it takes to enhance a file."""
    size = _file_size(path)
    if size == 0:  # it may be a pipe, which must be left unread
        return 0

    with suppress(OSError, HisteqError), open(path, "rb") as file:
        header = file.read(_HEADER_BYTES)
        format = identify(header, path)
        stated = read_size(header, format)
        pixels = math.prod(stated) if stated else size * format.pixels_per_byte
        needed = pixels * format.memory_per_pixel
        return min(needed, BUDGET) if format.can_spill else needed
    return 0  # it will fail before it takes any
