"""How many files there is memory for at once."""

import heapq
import os
from collections.abc import Sequence
from contextlib import suppress
from itertools import accumulate

from ...formats.files import pixels_claimed
from ...runtime.scratch import BUDGET

_A_WORKER = 80 << 20  # bytes, before it takes a file
_A_PIXEL = 16  # decoded, enhanced and encoded again
_HEADER = 1 << 18


def files_at_once(paths: Sequence[str], jobs: int, memory: int) -> int:
    """At most ``jobs``, and few enough that even the largest files can meet."""
    largest = heapq.nlargest(max(jobs, 16), paths, key=_size)
    needs = sorted((_A_WORKER + _need(path) for path in largest), reverse=True)
    return max(sum(total <= memory for total in accumulate(needs[:jobs])), 1)


def _size(path: str) -> int:
    with suppress(OSError, ValueError):
        return os.path.getsize(path)
    return 0


def _need(path: str) -> int:
    if not (size := _size(path)):  # a pipe must be left unread
        return 0
    with suppress(OSError), open(path, "rb") as file:
        start = file.read(_HEADER)
        need = (pixels_claimed(start, path) or 4 * size) * _A_PIXEL
        return min(need, BUDGET) if start[:2] in (b"II", b"MM") else need  # TIFF goes to disk
    return 0
