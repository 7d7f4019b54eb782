"""Whether every block of a JPEG is there, whatever is missing or spare after the last one.

A decoder makes up the blocks that it lacks. So a picture is whole if it comes out the same when
other bytes follow its data.
"""

import math
import re
from bisect import bisect_left
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....image.levels import Array
from ...errors import DamagedError
from .segments import DRI, EOI, MARKER, SOS, Header, next_segment

_OTHER_BYTES = bytes(range(7, 255, 3))
_RESTART = re.compile(rb"\xff[\xd0-\xd7]")
_ENDS_EARLY = "the JPEG data ends early"


class Scans(NamedTuple):
    stop: int  # where the last scan's bytes end
    end: int | None  # after the end marker, if there is one


def find_scans(data: bytes, header: Header) -> Scans:
    """Raises if a scan is missing, or one of the restart markers in it."""
    missing = {(component, n) for component in header.components for n in range(64)}
    scan, at, interval = header.scan, header.end, header.restart_interval
    while True:
        found = MARKER.search(data, at)
        stop = found.start() if found else len(data)
        if interval and len(_RESTART.findall(data, at, stop)) < _units(header, scan) / interval - 1:
            raise DamagedError(_ENDS_EARLY)
        first, last, precision = scan[-3:] if header.progressive else (0, 63, 0)
        if not precision & 15:
            missing -= {(each, n) for each in scan[1:-3:2] for n in range(first, last + 1)}
        marker, at = 0, stop
        while marker != SOS:
            if not missing and not _is_followed_by_the_end(data, at):
                return Scans(stop, None)
            marker, start, at = next_segment(data, at)
            if marker == EOI[1]:
                return Scans(stop, at)
            interval = int.from_bytes(data[start:at]) if marker == DRI else interval
        scan = data[start:at]


def _is_followed_by_the_end(data: bytes, at: int) -> bool:
    """Comments and the like may come between the last scan and the end marker."""
    while re.match(rb"\xff[\xe0-\xef\xfe\xdc]", data[at : at + 2]):
        at += 2 + int.from_bytes(data[at + 2 : at + 4])
    return data[at : at + 2] == EOI


def _units(header: Header, scan: bytes) -> int:
    """How many minimum coded units the scan has."""
    factors = [divmod(each, 16) for each in header.sampling]
    own = factors[header.components.index(scan[1])] if scan[0] == 1 else (1, 1)
    block = 1 if header.lossless else 8
    return math.prod(
        math.ceil(side * own[axis] / max(each[axis] for each in factors) / block)
        for axis, side in enumerate(header.size)
    )


def whole_picture(
    data: bytes, header: Header, scans: Scans, decode: Callable[[bytes], Array]
) -> tuple[Array, int]:
    """The samples, and where whatever follows the picture begins."""
    samples = decode(data[: scans.stop] + EOI)

    def is_enough(length: int) -> bool:
        return np.array_equal(decode(data[:length].rstrip(b"\xff") + _OTHER_BYTES + EOI), samples)

    # An arithmetic code may leave out its last zeros.
    if not (header.arithmetic and scans.end) and not is_enough(scans.stop):
        raise DamagedError(_ENDS_EARLY)
    if scans.end:
        return samples, scans.end
    spare = 1
    while spare < scans.stop - header.end and is_enough(scans.stop - spare):
        spare *= 8
    lengths = range(max(scans.stop - spare, header.end), scans.stop + 1)
    end = lengths[bisect_left(lengths, True, key=is_enough)]
    if not data[end - 32 : end].strip(b"\0"):  # the room that a download had set aside
        raise DamagedError(_ENDS_EARLY)
    # The last few bytes of a scan may make no difference to any pixel.
    return samples, end if len(data) - end > 8 else len(data)
