"""The marker segments at the head of a JPEG, and the metadata in them."""

import re
import struct
from dataclasses import dataclass, field
from typing import NamedTuple

from ...errors import DamagedError
from ...metadata import exif, photoshop
from ...metadata.container import CREDENTIALS, Extra, Metadata
from ...picture import Picture

SOI, EOI = b"\xff\xd8", b"\xff\xd9"
APP0, APP1, APP2, APP13, COM, DQT, SOS = 0xE0, 0xE1, 0xE2, 0xED, 0xFE, 0xDB, 0xDA
APP11, DRI = 0xEB, 0xDD
MPF = b"MPF\0"
_JFIF, _ICC, _PHOTOSHOP = b"JFIF\0", b"ICC_PROFILE\0", b"Photoshop 3.0\0"
_XMP = b"http://ns.adobe.com/xap/1.0/\0"
_FRAME_MARKERS = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
MARKER = re.compile(rb"\xff[^\x00\x01\xd0-\xd8\xff]")
_ROOM = 65500

# Previews, and descriptions of the old compression.
_OUTDATED = (b"JFXX\0", b"FPXR\0", b"Adobe", MPF)


class Segment(NamedTuple):
    marker: int
    content: bytes
    position: int


@dataclass
class Header:
    segments: list[Segment] = field(default_factory=list)
    size: tuple[int, int] = (0, 0)
    bits: int = 8
    progressive: bool = False
    lossless: bool = False
    arithmetic: bool = False
    sampling: bytes = b""  # a byte for each component
    components: bytes = b""
    restart_interval: int = 0
    scan: bytes = b""  # the first one's own header
    end: int = 0
    kind: int = 0  # of picture, by the multi-picture index

    def find(self, marker: int, prefix: bytes = b"") -> list[Segment]:
        return [s for s in self.segments if s.marker == marker and s.content.startswith(prefix)]

    @property
    def jfif(self) -> bytes:
        return next((segment.content for segment in self.find(APP0, _JFIF)), b"")


def next_segment(data: bytes, at: int) -> tuple[int, int, int]:
    """The next marker, and where its content starts and ends."""
    found = MARKER.search(data, at)
    if found and found[0] == EOI:
        return EOI[1], found.end(), found.end()
    if found:
        end = found.end() + int.from_bytes(data[found.end() : found.end() + 2])
        if found.end() + 2 <= end <= len(data):
            return found[0][1], found.end() + 2, end
    raise DamagedError("the JPEG data ends early")


def read_header(data: bytes) -> Header:
    header = Header()
    while True:
        marker, start, header.end = next_segment(data, header.end)
        content = data[start : header.end]
        if marker == SOS:
            header.scan = content
            return header
        if marker == DRI:
            header.restart_interval = int.from_bytes(content)
        if marker in _FRAME_MARKERS:
            header.bits, height, width = struct.unpack_from(">BHH", content)
            header.size, header.sampling = (width, height), content[7::3]
            header.progressive, header.lossless = marker & 3 == 2, marker & 3 == 3
            header.arithmetic, header.components = bool(marker & 8), content[6::3]
        header.segments.append(Segment(marker, content, start))


def end_of_image(data: bytes, header: Header) -> int:
    marker, at = SOS, header.end
    while marker != EOI[1]:
        marker, _, at = next_segment(data, at)
    return at


def read_metadata(header: Header, picture: Picture) -> Metadata:
    metadata, resources = Metadata(), b""
    profile: list[bytes] = []
    # The pieces of one JUMBF box share their first four bytes.
    signed = {each.content[:4] for each in header.find(APP11) if b"c2pa" in each.content[:64]}
    for marker, content, _ in header.segments:
        if marker == APP11 and content[:4] in signed:
            picture.drop_metadata(CREDENTIALS)
        elif marker == APP1 and content.startswith(exif.PREFIX[:5]) and not metadata.exif:
            metadata.exif = content[len(exif.PREFIX) :]
        elif marker == APP1 and content.startswith(_XMP) and not metadata.xmp:
            metadata.xmp = content.removeprefix(_XMP)
        elif marker == APP2 and content.startswith(_ICC):
            profile.append(content.removeprefix(_ICC))
        elif marker == APP13 and content.startswith(_PHOTOSHOP):
            resources += content.removeprefix(_PHOTOSHOP)
        elif marker == COM and not metadata.comment:
            metadata.comment = content
        elif marker >= APP0 and not content.startswith((_JFIF, *_OUTDATED)):
            label = (
                "extended XMP" if b"/xmp/extension/" in content[:40] else "private JPEG segments"
            )
            metadata.extras.append(Extra(label, marker, content))
    metadata.icc = b"".join(piece[2:] for piece in sorted(profile))  # each starts with its number

    resources = photoshop.without_thumbnails(resources)
    metadata.iptc = photoshop.iptc_in(resources)
    if not photoshop.holds_only_iptc(resources):
        metadata.extras.append(Extra("Photoshop resources", _PHOTOSHOP, resources))
    if len(header.jfif) >= 12:
        unit, x, y = struct.unpack_from(">BHH", header.jfif, 7)
        if unit in (1, 2) and x and y:
            metadata.dpi = (x, y) if unit == 1 else (x * 2.54, y * 2.54)
        metadata.extras.append(Extra("", _JFIF, header.jfif[5:12]))
    return metadata


def write_metadata(metadata: Metadata, with_jfif: bool) -> bytes:
    kept = {extra.key: extra.data for extra in metadata.extras}
    found = []
    if with_jfif:
        x, y = (min(max(round(dots), 1), 65535) for dots in metadata.dpi or (1, 1))
        density = kept.get(_JFIF) or struct.pack(">BBBHH", 1, 1, bool(metadata.dpi), x, y)
        found.append((APP0, _JFIF + density + b"\0\0"))
    if metadata.exif:
        found.append((APP1, exif.PREFIX + metadata.exif))
    if metadata.xmp:
        found.append((APP1, _XMP + metadata.xmp))
    found += [(extra.key, extra.data) for extra in metadata.extras if isinstance(extra.key, int)]
    profile = _pieces(metadata.icc)
    found += [(APP2, _ICC + bytes([n, len(profile)]) + piece) for n, piece in enumerate(profile, 1)]
    resources = kept.get(_PHOTOSHOP) or (metadata.iptc and photoshop.around_iptc(metadata.iptc))
    found += [(APP13, _PHOTOSHOP + piece) for piece in _pieces(resources)]
    if metadata.comment:
        found.append((COM, metadata.comment))
    return b"".join(segment(marker, content) for marker, content in found)


def _pieces(data: bytes) -> list[bytes]:
    return [data[at : at + _ROOM] for at in range(0, len(data), _ROOM)]


def segment(marker: int, content: bytes) -> bytes:
    return struct.pack(">BBH", 0xFF, marker, len(content) + 2) + content
