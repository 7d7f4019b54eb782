"""The multi-picture index (CIPA DC-007): stereo pairs, large previews, gain and depth maps."""

import struct
from contextlib import suppress
from dataclasses import dataclass

from ...buffers import Encoded
from ...errors import DamagedError
from ...metadata import exif
from ...metadata.ifd import LONG, PARSE_ERRORS, UNDEFINED, Directory, TiffFormat, blob
from .segments import APP2, MPF, SOI, Header, read_header, segment

ATTACHED = "attached picture"
_VERSION, _COUNT, _ENTRIES = 0xB000, 0xB001, 0xB002
_PRIMARY = 0x20030000
_LINKS_TO_PREVIEWS = 0xC0000000


@dataclass
class Member:
    kind: int
    data: bytes
    end: int

    @property
    def _class(self) -> int:
        return self.kind >> 16 & 0xFF

    @property
    def is_preview(self) -> bool:
        return self._class == 1

    def is_frame(self, first: Header) -> bool:
        """Whether this is a photograph like the first, rather than data about it."""
        if self._class:
            return self._class in (2, 3)
        header = read_header(self.data)
        described = self.data[: header.end].lower()
        is_map = any(word in described for word in (b"gain-map", b"gainmap", b"21496", b"depth"))
        return not is_map and len(header.sampling) == len(first.sampling)


def _index(first: Header) -> tuple[int, list[tuple[int, ...]]]:
    """Where offsets count from, and each picture's kind, length and offset."""
    for found in first.find(APP2, MPF):
        tiff_format, directory = exif.parse(found.content.removeprefix(MPF))
        if _ENTRIES in directory:
            entries = struct.iter_unpack(tiff_format.order + "III4x", directory[_ENTRIES].value)
            return found.position + len(MPF), list(entries)
    return 0, []


def first_kind(first: Header) -> int:
    return next((kind & ~_LINKS_TO_PREVIEWS for kind, _, _ in _index(first)[1]), _PRIMARY)


def members(data: bytes, first: Header) -> list[Member]:
    """The pictures after the first. Editors often drop these and leave the index behind."""
    base, entries = _index(first)
    found = []
    for kind, length, offset in entries[1:]:
        start = base + offset
        if data[start : start + 2] == SOI:
            member = Member(kind, data[start : start + length], start + length)
            if len(member.data) < length and not member.is_preview:
                raise DamagedError("one of its further pictures ends early")
            found.append(member)
        elif kind >> 16 & 0xFF == 2:
            raise DamagedError("one of its further pictures is missing")
    return found


def attributes(header: Header) -> tuple[TiffFormat, Directory]:
    """A picture's place in its set, such as the baseline of a stereo pair."""
    for found in header.find(APP2, MPF):
        block = found.content.removeprefix(MPF)
        tiff_format, directory = exif.parse(block)
        if _ENTRIES not in directory:
            return tiff_format, directory
        with suppress(*PARSE_ERRORS):  # in the first picture they follow the index
            (at,) = tiff_format.offset.unpack_from(
                block, tiff_format.link(block, tiff_format.first(block))
            )
            return tiff_format, tiff_format.read(block, at) if at else {}
    return TiffFormat(), {}


def add_index(
    images: list[Encoded], kinds: list[int], described: list[tuple[TiffFormat, Directory]]
) -> None:
    """Put a true index after the first image's metadata, and each frame's attributes after its."""
    for image, each in zip(images[1:], described[1:], strict=False):
        if each[1]:
            image.insert(1, segment(APP2, MPF + exif.build(*each)))
    tiff_format, own = described[0]

    def index(entries: bytes) -> bytes:
        directory = {
            _VERSION: blob(UNDEFINED, b"0100"),
            _COUNT: tiff_format.entry(LONG, len(images)),
            _ENTRIES: blob(UNDEFINED, entries),
        }
        block = tiff_format.header(8) + tiff_format.pack(directory, 8, more_follow=bool(own))
        return segment(APP2, MPF + block + (tiff_format.pack(own, len(block)) if own else b""))

    images[0].insert(1, index(bytes(16 * len(images))))  # its size counts in its own offsets
    base = len(images[0][0]) + 4 + len(MPF)
    entries, start = b"", 0
    for image, kind in zip(images, kinds, strict=True):
        length = sum(map(len, image))
        entries += struct.pack(tiff_format.order + "III4x", kind, length, start and start - base)
        start += length
    images[0][1] = index(entries)
