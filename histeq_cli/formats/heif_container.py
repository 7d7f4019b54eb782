"""The container of HEIC and AVIF: what is in it beside the pictures, and adding metadata to it."""

import struct
from collections.abc import Iterator
from contextlib import suppress

from .boxes import box, boxes
from .buffers import Bytes
from .errors import DamagedError
from .metadata import exif
from .metadata.container import CREDENTIALS, Extra, Metadata
from .picture import Picture

MOTION = b"mpvd"
_C2PA = bytes.fromhex("d8fec3d61b0e483c92975828877ec481")
# What the codecs read and write again, or what holds nothing, by the box that it is in.
_UNDERSTOOD = {
    b"": b"ftyp meta mdat free skip",
    b"meta": b"hdlr dinf pitm iloc iinf iref iprp idat grpl free",
    b"grpl": b"altr",
    b"ipco": b"ispe pixi colr av1C hvcC auxC irot imir clap pasp lsel a1op a1lx free clli mdcv",
    b"iinf": b"av01 hvc1 grid iden iovl Exif",
}
_NAMES = {
    b"moov": "the video track",
    b"ster": "the grouping as a stereo pair",
    b"tmap": "the HDR gain map",
    b"clli": "the HDR light levels",
    b"mdcv": "the HDR light levels",
}
# EXIF's orientation as quarter turns anticlockwise, and then the axis of a mirror.
_TURNS = {2: (0, 1), 3: (2, None), 4: (0, 0), 5: (1, 0), 6: (3, None), 7: (3, 0), 8: (1, None)}


def inside(data: Bytes, *path: bytes) -> list[tuple[bytes, memoryview]]:
    """The boxes in the first box at this path, up to any that is broken."""
    found: list[tuple[bytes, memoryview]] = []
    with suppress(DamagedError):
        found.extend(boxes(data))
    if not path:
        return found
    content = next((content for kind, content in found if kind == path[0]), memoryview(b""))
    own = {b"meta": 4, b"iref": 4, b"iinf": 8 if any(content[:1]) else 6}.get(path[0], 0)
    return inside(content[own:], *path[1:])


def account_for(data: bytes, picture: Picture, kept: bytes = b"", lost: bytes = b"") -> None:
    """Keep a motion photo's video, and name all else that the codec has passed over."""
    for parent, kind, content in _contents(data):
        if kind == MOTION:
            video = Extra("the motion photo's video", MOTION, box(kind, content), is_content=True)
            picture.frames[0].metadata.extras.append(video)
        elif kind == b"uuid" and content[:16] == _C2PA:
            picture.drop_metadata(CREDENTIALS)
        elif kind == b"auxC" and not any(each in bytes(content) for each in (b"alpha", b"auxid:1")):
            picture.drop("the depth and gain maps")
        elif kind in lost.split():
            picture.drop_metadata(_NAMES[kind])
        elif kind.strip() not in (_UNDERSTOOD[parent] + b" " + kept).split():
            noun = {b"iinf": "item", b"grpl": "group"}.get(parent, "box")
            picture.drop(_NAMES.get(kind, f"the '{kind.decode('latin-1')}' {noun}"))
    if (unread := count_pictures(data) - len(picture.frames)) > 0:
        picture.drop(f"{unread} more of the file's pictures")
    picture.drop_trailer(data[_length_of_boxes(data) :])


def count_pictures(data: bytes) -> int:
    """Count the image items that are no tile, thumbnail, alpha plane or map of another."""
    pictures, parts = set(), set()
    for _, entry in inside(data, b"meta", b"iinf"):
        id_end = 6 if entry[0] < 3 else 8  # the box's version sets the width of an item's number
        if bytes(entry[id_end + 2 : id_end + 6]) in (b"av01", b"hvc1", b"grid", b"iden", b"iovl"):
            pictures.add(int.from_bytes(entry[4:id_end]))
    width = 4 if any(dict(inside(data, b"meta")).get(b"iref", b"")[:1]) else 2
    for kind, reference in inside(data, b"meta", b"iref"):
        if kind in (b"thmb", b"auxl"):  # the item that refers is the part
            parts.add(int.from_bytes(reference[:width]))
        elif kind == b"dimg":  # the items that are referred to are
            starts = range(width + 2, len(reference), width)
            parts.update(int.from_bytes(reference[start : start + width]) for start in starts)
    return len(pictures - parts)


def _contents(data: bytes) -> Iterator[tuple[bytes, bytes, memoryview]]:
    for path in ((), (b"meta",), (b"meta", b"grpl"), (b"meta", b"iprp", b"ipco")):
        yield from ((b"".join(path[-1:]), kind, content) for kind, content in inside(data, *path))
    for _, entry in inside(data, b"meta", b"iinf"):
        if b"application/rdf+xml" not in bytes(entry):
            yield b"iinf", bytes(entry[8:12] if entry[0] < 3 else entry[10:14]), entry


def _length_of_boxes(data: bytes) -> int:
    length = 0
    for _, content in inside(data):
        length += len(content) + (16 if data[length : length + 4] == b"\0\0\0\1" else 8)
    return length


def with_metadata(plain: Bytes, metadata: Metadata) -> bytes:
    """A still picture as libavif writes it, with its profile, orientation, EXIF and XMP added."""
    meta = dict(inside(plain, b"meta"))
    items = _payloads(plain, meta[b"iloc"])
    entries = [box(*each) for each in inside(plain, b"meta", b"iinf")]
    references = [box(*each) for each in inside(plain, b"meta", b"iref")]
    blocks = {
        b"Exif\0": metadata.exif and bytes(4) + metadata.exif,
        b"mime\0application/rdf+xml\0": metadata.xmp,
    }
    for kind, payload in ((kind, payload) for kind, payload in blocks.items() if payload):
        number = max(items) + 1
        items[number] = payload
        entries.append(box(b"infe", struct.pack(">B3xHH", 2, number, 0) + kind))
        references.append(box(b"cdsc", struct.pack(">HH", number, 1) + meta[b"pitm"][4:]))

    def head(start: int) -> bytes:
        places = bytearray(struct.pack(">4xBxH", 0x44, len(items)))
        for number, payload in items.items():
            places += struct.pack(">H2xHII", number, 1, start, len(payload))
            start += len(payload)
        anew: dict[bytes, Bytes] = {
            b"iloc": places,
            b"iinf": struct.pack(">4xH", len(entries)) + b"".join(entries),
            b"iref": bytes(4) + b"".join(references),
            b"iprp": _properties(plain, metadata),
        }
        content = b"".join(box(*each) for each in {**meta, **anew}.items() if len(each[1]) > 4)
        return box(*inside(plain)[0]) + box(b"meta", bytes(4) + content)

    return head(len(head(0)) + 8) + box(b"mdat", b"".join(items.values()))


def _payloads(plain: Bytes, locations: memoryview) -> dict[int, Bytes]:
    """libavif gives each item one extent, with a place and a length of four bytes each."""
    extents = struct.iter_unpack(">H4xII", locations[8:])
    return {number: plain[at : at + length] for number, at, length in extents}


def _properties(plain: Bytes, metadata: Metadata) -> bytes:
    listed = [box(*each) for each in inside(plain, b"meta", b"iprp", b"ipco")]
    turns, mirror = _TURNS.get(exif.orientation(metadata.exif), (0, None))
    profile = [box(b"colr", b"prof" + metadata.icc)] if metadata.icc else []
    moves = [box(b"irot", bytes([turns]))] if turns else []
    moves += [] if mirror is None else [box(b"imir", bytes([mirror]))]
    of_profile = bytes(range(len(listed) + 1, len(listed + profile) + 1))
    essential = 0x80 + len(listed + profile)
    of_moves = bytes(range(essential + 1, essential + len(moves) + 1))

    old = dict(inside(plain, b"meta", b"iprp"))[b"ipma"]
    associations, at = bytearray(old[:8]), 8
    while at < len(old):  # the picture comes first, and its alpha turns with it
        own = bytes(old[at + 3 : at + 3 + old[at + 2]])
        indices = own + (of_profile if at == 8 else b"") + of_moves
        associations += bytes(old[at : at + 2]) + bytes([len(indices)]) + indices
        at += 3 + len(own)
    return box(b"ipco", b"".join(listed + profile + moves)) + box(b"ipma", associations)
