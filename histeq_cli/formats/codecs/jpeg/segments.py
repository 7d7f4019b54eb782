"""Find, read and pack the marker segments that make up a JPEG (ITU-T T.81)."""

import struct
from dataclasses import dataclass, field
from typing import NamedTuple

from ....runtime.patterns import lazy_pattern
from ...errors import DamagedError

BLOCK_SIDE = 8  # the cosine transform works on squares of this many samples a side
ENDS_EARLY = "the JPEG data ends early"

# A marker is the byte FF and then a code. These two stand alone, so they are given whole.
SOI = b"\xff\xd8"  # start of image
EOI = b"\xff\xd9"  # end of image
EOI_CODE = EOI[1]

# The markers with these codes are followed by a length, and then by content.
SOS = 0xDA  # start of scan
DQT = 0xDB  # define quantization tables
DRI = 0xDD  # define restart interval
APP0 = 0xE0
APP1 = 0xE1
APP2 = 0xE2
APP11 = 0xEB
APP13 = 0xED
APP14 = 0xEE
COM = 0xFE  # comment

MARKER_BYTES = 2
_LENGTH_BYTES = 2  # the length counts itself, but not the marker
SEGMENT_HEAD_BYTES = MARKER_BYTES + _LENGTH_BYTES

# This passes over what may lie within a scan: stuffed zeros, TEM, restart markers, SOI and fill.
MARKER = lazy_pattern(rb"\xff[^\x00\x01\xd0-\xd8\xff]")

# An application segment's content starts with an identifier such as these.
JFIF = b"JFIF\0"
MPF = b"MPF\0"

# These codes start a frame. The three that are left out of the range are DHT, JPG and DAC.
START_OF_FRAME = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
# The code's low bits tell how the frame is compressed.
_PROCESS_MASK = 0b0011
_PROGRESSIVE_PROCESS = 2
_LOSSLESS_PROCESS = 3
_ARITHMETIC_FLAG = 0b1000
# A frame header ends with three bytes for each component: its identifier, sampling and table.
_COMPONENT_IDS = slice(6, None, 3)
_COMPONENT_SAMPLING = slice(7, None, 3)


class Segment(NamedTuple):
    marker: int
    content: bytes
    position: int  # of the content


@dataclass
class Header:
    """All that comes before the compressed data of an image's first scan."""

    segments: list[Segment] = field(default_factory=list)
    size: tuple[int, int] = (0, 0)
    bits: int = 8
    progressive: bool = False
    lossless: bool = False
    arithmetic: bool = False
    component_ids: bytes = b""
    # Each component has a horizontal and a vertical factor.
    sampling_factors: list[tuple[int, int]] = field(default_factory=list)
    restart_interval: int = 0
    first_scan_header: bytes = b""
    end: int = 0
    image_type: int = 0  # as the multi-picture index gives it
    has_flaw: bool = False  # such as bytes in a scan that the decoder passed over

    def find(self, marker: int, prefix: bytes = b"") -> list[Segment]:
        """Return the segments that have this marker, and whose content starts with the prefix."""
        return [
            segment
            for segment in self.segments
            if segment.marker == marker and segment.content.startswith(prefix)
        ]

    @property
    def component_count(self) -> int:
        return len(self.sampling_factors)

    @property
    def jfif(self) -> bytes:
        """Return the content of the JFIF segment, which is empty if there is none."""
        found = self.find(APP0, JFIF)
        return found[0].content if found else b""


def next_segment(data: bytes, position: int) -> tuple[int, int, int]:
    """Return the code of the next marker, and where its content starts and ends."""
    found = MARKER.search(data, position)
    if not found:
        raise DamagedError(ENDS_EARLY)
    marker = found[0][1]
    after_marker = found.end()
    if marker == EOI_CODE:
        return marker, after_marker, after_marker

    start = after_marker + _LENGTH_BYTES
    end = after_marker + int.from_bytes(data[after_marker:start])
    if not start <= end <= len(data):
        raise DamagedError(ENDS_EARLY)
    return marker, start, end


def read_header(data: bytes) -> Header:
    """Read the segments up to the start of the first scan."""
    header = Header()
    while True:
        marker, start, header.end = next_segment(data, header.end)
        content = data[start : header.end]
        if marker == SOS:
            header.first_scan_header = content
            return header
        if marker == DRI:
            header.restart_interval = int.from_bytes(content)
        elif marker in START_OF_FRAME:
            _read_frame_header(header, marker, content)
        header.segments.append(Segment(marker, content, start))


def _read_frame_header(header: Header, marker: int, content: bytes) -> None:
    """Fill in what a start-of-frame segment says."""
    header.bits, height, width = struct.unpack_from(">BHH", content)
    header.size = width, height
    header.component_ids = content[_COMPONENT_IDS]
    header.sampling_factors = [(byte >> 4, byte & 0x0F) for byte in content[_COMPONENT_SAMPLING]]

    process = marker & _PROCESS_MASK
    header.progressive = process == _PROGRESSIVE_PROCESS
    header.lossless = process == _LOSSLESS_PROCESS
    header.arithmetic = bool(marker & _ARITHMETIC_FLAG)


def end_of_image(data: bytes, header: Header) -> int:
    """Return the position just after the image's end marker."""
    position = header.end
    while True:
        marker, _, position = next_segment(data, position)
        if marker == EOI_CODE:
            return position


def decoding_segments(header: Header) -> bytes:
    """Return only the segments that decoding needs, up to the data of the first scan."""
    needed = header.find(APP14, b"Adobe")  # it says how the colours are coded
    needed += [segment for segment in header.segments if segment.marker < APP0]
    packed = (pack_segment(segment.marker, segment.content) for segment in needed)
    return b"".join([*packed, pack_segment(SOS, header.first_scan_header)])


def pack_segment(marker: int, content: bytes) -> bytes:
    """Return the content with its marker and length before it."""
    return struct.pack(">BBH", 0xFF, marker, _LENGTH_BYTES + len(content)) + content
