"""Check that a JPEG has every block, whatever is missing or spare after the last.

A decoder makes up the blocks that it lacks. So an image is complete if it comes out the same when
other bytes follow its data.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....image.levels import Array
from ....runtime.patterns import lazy_pattern
from ...errors import DamagedError
from .segments import (
    BLOCK_SIDE,
    DRI,
    ENDS_EARLY,
    EOI,
    EOI_CODE,
    MARKER,
    MARKER_BYTES,
    SEGMENT_HEAD_BYTES,
    SOS,
    Header,
    next_segment,
)

_COEFFICIENTS = range(BLOCK_SIDE * BLOCK_SIDE)
_RESTART_MARKER = lazy_pattern(rb"\xff[\xd0-\xd7]")
# Application segments, comments and DNL may come between the last scan and the end marker.
_MARKER_AFTER_SCANS = lazy_pattern(rb"\xff[\xe0-\xef\xfe\xdc]")

# A scan header has a count of components, then an identifier and a choice of tables for each, then
# three bytes: the first coefficient, the last one, and the successive approximation.
_SCAN_COMPONENT_IDS = slice(1, -3, 2)
_SCAN_PROGRESSION = slice(-3, None)
_BITS_TO_COME_MASK = 0x0F  # this part of the approximation counts the bits left to later scans

# Any varied bytes will do here, so long as they hold no marker.
_OTHER_BYTES = bytes(range(7, 255, 3))
# Each try costs a whole decoding, so the search for the end of the data takes growing steps.
_SEARCH_GROWTH = 8
# Data that ends in this many zeros has run into the room that a download had set aside.
_UNWRITTEN_ZEROS = 32
# This many bytes at the end of a scan may make no difference to any pixel.
_SLACK_BYTES = 8


class Scans(NamedTuple):
    """The positions at which an image's compressed data ends."""

    data_end: int  # where the last scan's bytes end
    image_end: int | None  # just after the end marker, if there is one


def find_scans(data: bytes, header: Header) -> Scans:
    """Follow the scans to their end. Raise if the data or a scan's restart markers run out."""
    missing = {
        (component, coefficient)
        for component in header.component_ids
        for coefficient in _COEFFICIENTS
    }
    scan_header = header.first_scan_header
    restart_interval = header.restart_interval
    position = header.end
    while True:
        next_marker = MARKER.search(data, position)
        data_end = next_marker.start() if next_marker else len(data)
        if restart_interval:
            restarts = len(_RESTART_MARKER.findall(data, position, data_end))
            intervals = _count_coded_units(header, scan_header) / restart_interval
            if restarts < intervals - 1:
                raise DamagedError(ENDS_EARLY)
        missing -= _completed_coefficients(header, scan_header)

        position = data_end
        while True:  # pass over the segments before the next scan
            if not missing and not _end_marker_follows(data, position):
                return Scans(data_end, None)
            marker, start, position = next_segment(data, position)
            if marker == EOI_CODE:
                return Scans(data_end, position)
            if marker == DRI:
                restart_interval = int.from_bytes(data[start:position])
            elif marker == SOS:
                scan_header = data[start:position]
                break


def _completed_coefficients(header: Header, scan_header: bytes) -> set[tuple[int, int]]:
    """Return each component and coefficient to which a scan gives its last bits."""
    coefficients = _COEFFICIENTS
    if header.progressive:
        first, last, approximation = scan_header[_SCAN_PROGRESSION]
        if approximation & _BITS_TO_COME_MASK:
            return set()
        coefficients = range(first, last + 1)
    return {
        (component, coefficient)
        for component in scan_header[_SCAN_COMPONENT_IDS]
        for coefficient in coefficients
    }


def _end_marker_follows(data: bytes, position: int) -> bool:
    """Tell whether the end marker comes next, apart from comments and the like."""
    while _MARKER_AFTER_SCANS.match(data, position):
        length = int.from_bytes(data[position + MARKER_BYTES : position + SEGMENT_HEAD_BYTES])
        position += MARKER_BYTES + length
    return data.startswith(EOI, position)


def _count_coded_units(header: Header, scan_header: bytes) -> int:
    """Return how many minimum coded units (MCUs) a scan has."""
    component_count = scan_header[0]
    if component_count == 1:  # each of the component's blocks is a unit
        component = header.component_ids.index(scan_header[1])
        scan_factors = header.sampling_factors[component]
    else:
        scan_factors = (1, 1)
    block_side = 1 if header.lossless else BLOCK_SIDE

    units = 1
    for axis, side in enumerate(header.size):
        largest_factor = max(factors[axis] for factors in header.sampling_factors)
        units *= math.ceil(side * scan_factors[axis] / largest_factor / block_side)
    return units


def decode_if_complete(
    data: bytes, header: Header, scans: Scans, decode: Callable[[bytes], Array]
) -> tuple[Array, int]:
    """Return the samples, and where whatever follows the image begins. Raise if a block is lost."""
    samples = decode(data[: scans.data_end] + EOI)

    def is_enough(length: int) -> bool:
        """Tell whether this many bytes give the same samples, whatever comes after them."""
        altered = data[:length].rstrip(b"\xff") + _OTHER_BYTES + EOI
        return np.array_equal(decode(altered), samples)

    # An arithmetic code may leave out its last zeros, so other bytes would change the image.
    trusts_end_marker = header.arithmetic and scans.image_end is not None
    if not trusts_end_marker and not is_enough(scans.data_end):
        raise DamagedError(ENDS_EARLY)
    if scans.image_end is not None:
        return samples, scans.image_end

    end = _shortest_length(header.end, scans.data_end, is_enough)
    if not data[end - _UNWRITTEN_ZEROS : end].strip(b"\0"):
        raise DamagedError(ENDS_EARLY)
    if len(data) - end <= _SLACK_BYTES:
        return samples, len(data)
    return samples, end


def _shortest_length(low: int, high: int, is_enough: Callable[[int], bool]) -> int:
    """Return the least length from ``low`` to ``high`` that is enough, searching from the top."""
    step = 1
    while high - step > low and is_enough(high - step):
        step *= _SEARCH_GROWTH
    lengths = range(max(high - step, low), high + 1)
    return lengths[bisect_left(lengths, True, key=is_enough)]
