"""Give a Matroska track its pixel aspect and its 360° or 3D mark, which PyAV cannot set.

The track is written with spaces after its title. They make room to put these in afterwards.
"""

from fractions import Fraction
from typing import IO

from ...codecs import ebml
from ...records.reader import BlockReader

_TRACK_ENTRY, _NAME, _VIDEO = 0xAE, 0x536E, 0xE0
_DISPLAY_WIDTH, _DISPLAY_HEIGHT, _DISPLAY_UNIT = 0x54B0, 0x54BA, 0x54B2
_DISPLAY = (_DISPLAY_WIDTH, _DISPLAY_HEIGHT, _DISPLAY_UNIT)
_PROJECTION, _STEREO_MODE = 0x7670, 0x53B8
_SPARE_BYTES = 40  # for sizes that are spelt at greater length, and for the element that pads

Marks = dict[int, bytes]
"""Whole elements, by their identifiers."""


def marks_in(file: IO[bytes], stream_index: int) -> Marks:
    """Return what a Matroska file says of how one of its tracks is to be shown."""
    reader = BlockReader(file)
    for track in _tracks(reader)[stream_index : stream_index + 1]:
        video = next((each for each in ebml.children(reader.read, track) if _is_video(each)), None)
        found = _whole_children(reader, video) if video else {}
        return {key: found[key] for key in (*_DISPLAY, _PROJECTION, _STEREO_MODE) if key in found}
    return {}


def marks_for_aspect(width: int, height: int, aspect: Fraction) -> Marks:
    shown = {_DISPLAY_WIDTH: width * aspect.numerator, _DISPLAY_HEIGHT: height * aspect.denominator}
    return {key: ebml.element(key, size.to_bytes(8)) for key, size in shown.items()}


def room_for(marks: Marks) -> str:
    return " " * (sum(map(len, marks.values())) + _SPARE_BYTES) if marks else ""


def add_marks(file: IO[bytes], stream_index: int, marks: Marks) -> None:
    """Rewrite one track's entry in place, with the marks in place of the room for them."""
    reader = BlockReader(file)
    track, parts = _tracks(reader)[stream_index], []
    for child in ebml.children(reader.read, track):
        content = reader.read(child.content_start, child.stop - child.content_start)
        if child.identifier == _NAME:
            title = content[: -len(room_for(marks))]
            parts.append(ebml.element(_NAME, title) if title else b"")
        elif _is_video(child):
            found = _whole_children(reader, child)
            kept = {key: each for key, each in found.items() if key not in _DISPLAY}
            parts.append(ebml.element(_VIDEO, b"".join((kept | marks).values())))
        else:
            parts.append(reader.read(child.start, child.stop - child.start))
    entry = b"".join(parts)
    file.seek(track.content_start)
    file.write(entry + ebml.void(track.stop - track.content_start - len(entry)))


def _is_video(element: ebml.Element) -> bool:
    return element.identifier == _VIDEO


def _tracks(reader: BlockReader) -> list[ebml.Element]:
    return [
        track
        for part in ebml.header_elements(reader.read, reader.size())
        if part.identifier == ebml.TRACKS
        for track in ebml.children(reader.read, part)
        if track.identifier == _TRACK_ENTRY
    ]


def _whole_children(reader: BlockReader, parent: ebml.Element) -> Marks:
    found = ebml.children(reader.read, parent)
    return {each.identifier: reader.read(each.start, each.stop - each.start) for each in found}
