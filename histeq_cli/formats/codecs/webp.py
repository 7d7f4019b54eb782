"""WebP, still or animated."""

import struct
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import imagecodecs

from ...runtime import progress
from ..buffers import Bytes, Encoded
from ..errors import DamagedError
from ..limits import PixelLimit
from ..metadata import exif
from ..metadata.container import CREDENTIALS, Extra, Metadata
from ..options import EncodeOptions
from ..picture import Frame, Picture

_DEFAULT_QUALITY = 90
_NO_BLENDING = 2
_UNDERSTOOD = (b"VP8X", b"VP8 ", b"VP8L", b"ALPH", b"ANIM", b"ANMF", b"EXIF", b"ICCP", b"XMP ")


class _Layout(NamedTuple):
    background: bytes = bytes(4)


def _chunks(data: Bytes) -> Iterator[tuple[bytes, memoryview]]:
    rest = memoryview(data)
    while len(rest) >= 8:
        kind, size = struct.unpack_from("<4sI", rest)
        if 8 + size > len(rest):
            raise DamagedError("the WebP data ends early")
        yield kind, rest[8 : 8 + size]
        rest = rest[8 + size + size % 2 :]


def _chunk(kind: bytes, content: Bytes) -> bytes:
    return b"".join([struct.pack("<4sI", kind, len(content)), content, bytes(len(content) % 2)])


def _canvas(kind: bytes, content: memoryview) -> tuple[int, int]:
    if kind == b"VP8X":
        width, height = (int.from_bytes(content[at : at + 3], "little") for at in (4, 7))
        return width + 1, height + 1
    if kind == b"VP8L":
        packed = int.from_bytes(content[1:5], "little")
        return (packed & 0x3FFF) + 1, (packed >> 14 & 0x3FFF) + 1
    width, height = struct.unpack_from("<HH", content, 6)
    return width & 0x3FFF, height & 0x3FFF


def decode(data: bytes, limit: PixelLimit) -> Picture:
    _, whole = next(_chunks(data))
    chunks = list(_chunks(whole[4:]))
    moves = [content[16:] for kind, content in chunks if kind == b"ANMF"]
    limit.claim(*_canvas(*chunks[0]), len(moves) or 1)
    named = dict(chunks)
    if moves:
        from .. import pillow

        image = pillow.open_image(data, "WEBP")
        picture = Picture(pillow.animation_frames(image, image.mode), plays=image.info["loop"])
        picture.frames[0].storage.layout = _Layout(bytes(named[b"ANIM"][:4]))
    else:
        picture = Picture([Frame.of(imagecodecs.webp_decode(data))])
    lossy = b"VP8 " in named or any(b"VP8 " in dict(_chunks(move)) for move in moves)
    for frame in picture.frames:
        frame.storage.lossy, frame.storage.subsampling = lossy, "420" if lossy else "444"
    tags, icc, xmp = (bytes(named.get(kind, b"")) for kind in (b"EXIF", b"ICCP", b"XMP "))
    picture.frames[0].metadata = Metadata(exif=tags.removeprefix(exif.PREFIX), icc=icc, xmp=xmp)
    for kind, content in chunks:
        if kind == b"C2PA":
            picture.drop_metadata(CREDENTIALS)
        elif kind not in _UNDERSTOOD:
            extra = Extra("other WebP chunks", kind, _chunk(kind, content))
            picture.frames[0].metadata.extras.append(extra)
    picture.drop_trailer(data[8 + len(whole) :])
    return picture


def encode(picture: Picture, options: EncodeOptions) -> Encoded:
    """The container is written here because libwebp's own merges frames that look alike."""
    first, animated = picture.frames[0], len(picture.frames) > 1
    metadata, (width, height) = first.metadata, first.size
    if animated:
        background = first.storage.layout_as(_Layout).background
        body = [_chunk(b"ANIM", background + min(picture.plays or 0, 65535).to_bytes(2, "little"))]
        before = [None, *picture.frames]
        body += [
            _move(*pair, options)
            for pair in zip(before, progress.track(picture.frames), strict=False)
        ]
    else:
        body = [_compress(first, options)]

    features = (metadata.icc, first.alpha is not None, metadata.exif, metadata.xmp, animated)
    flags = sum(0x20 >> place for place, present in enumerate(features) if present)
    if metadata.icc:
        body.insert(0, _chunk(b"ICCP", metadata.icc))
    body += [
        _chunk(*each) for each in ((b"EXIF", metadata.exif), (b"XMP ", metadata.xmp)) if each[1]
    ]
    body += [extra.data for extra in metadata.extras]
    if flags or metadata.extras:
        body.insert(0, _chunk(b"VP8X", bytes([flags, 0, 0, 0]) + _triples(width - 1, height - 1)))
    return [struct.pack("<4sI4s", b"RIFF", 4 + sum(map(len, body)), b"WEBP"), *body]


def _triples(*numbers: int) -> bytes:
    return b"".join(number.to_bytes(3, "little") for number in numbers)


def _move(previous: Frame | None, frame: Frame, options: EncodeOptions) -> bytes:
    """An animation frame that replaces the rectangle in which anything changed."""
    left, top, (right, bottom) = 0, 0, frame.size
    if previous is not None:
        changed = (frame.samples != previous.samples).any(axis=2)
        rows, columns = (changed.any(axis).nonzero()[0].tolist() or [0] for axis in (1, 0))
        left, top = columns[0] // 2 * 2, rows[0] // 2 * 2  # corners are stored in halves
        right, bottom = columns[-1] + 1, rows[-1] + 1
    duration = round(frame.shown_for)
    place = _triples(left // 2, top // 2, right - left - 1, bottom - top - 1, duration)
    patch = replace(
        frame, image=replace(frame.image, samples=frame.samples[top:bottom, left:right].copy())
    )
    return _chunk(b"ANMF", place + bytes([_NO_BLENDING]) + _compress(patch, options))


def _compress(frame: Frame, options: EncodeOptions) -> bytes:
    quality = options.lossy_quality(frame.storage, _DEFAULT_QUALITY)
    effort = 6 if options.smaller else 3
    alone = imagecodecs.webp_encode(frame.pixels, quality, lossless=not quality, method=effort)
    return b"".join(_chunk(*each) for each in _chunks(memoryview(alone)[12:]) if each[0] != b"VP8X")
