"""Read and write WebP, still or animated."""

import struct
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import imagecodecs

from ...image.image import Image
from ...runtime import progress
from ..buffers import Bytes, Encoded
from ..errors import DamagedError
from ..limits import PixelLimit, Size
from ..metadata import exif
from ..metadata.container import CREDENTIALS, Extra, Metadata
from ..options import EncodeOptions
from ..picture import Frame, Picture, Storage

DEFAULT_QUALITY = 90
# libwebp's `method` runs from 0, the fastest, to 6, which gives the smallest file.
_USUAL_EFFORT = 3
_GREATEST_EFFORT = 6

_EXTENDED_HEADER = b"VP8X"
_LOSSY = b"VP8 "
_LOSSLESS = b"VP8L"
_ALPHA = b"ALPH"
_ANIMATION = b"ANIM"
_ANIMATION_FRAME = b"ANMF"
_EXIF = b"EXIF"
_ICC = b"ICCP"
_XMP = b"XMP "
_PICTURE_CHUNKS = {_LOSSY, _LOSSLESS, _ALPHA, _ANIMATION, _ANIMATION_FRAME}
_UNDERSTOOD_CHUNKS = {_EXTENDED_HEADER, *_PICTURE_CHUNKS, _EXIF, _ICC, _XMP}

_FORM_TYPE = b"WEBP"  # the RIFF chunk holds this, and then all the other chunks
_CHUNK_HEADER_BYTES = 8
_ANIMATION_BYTES = 6  # the background and the number of plays
_FRAME_HEADER_BYTES = 16
_BACKGROUND_BYTES = 4
_SIDE_BITS = 14  # a bitstream gives its width and its height in this many bits each
_SIDE_MASK = (1 << _SIDE_BITS) - 1
_LOSSY_SIZE_OFFSET = 6  # after the frame tag and the start code
_MOST_PLAYS = 0xFFFF
_DO_NOT_BLEND = 0x02  # a flag of an animation frame

# These are the flags of the extended header.
_HAS_ICC = 0x20
_HAS_ALPHA = 0x10
_HAS_EXIF = 0x08
_HAS_XMP = 0x04
_IS_ANIMATED = 0x02


class _Layout(NamedTuple):
    """The background colour that an animation's file stated."""

    background: bytes = bytes(_BACKGROUND_BYTES)


def _read_chunks(data: Bytes) -> Iterator[tuple[bytes, memoryview]]:
    """Yield the type and the content of each RIFF chunk in ``data``."""
    rest = memoryview(data)
    while len(rest) >= _CHUNK_HEADER_BYTES:
        kind, size = struct.unpack_from("<4sI", rest)
        end = _CHUNK_HEADER_BYTES + size
        if end > len(rest):
            raise DamagedError("the WebP data ends early")
        yield kind, rest[_CHUNK_HEADER_BYTES:end]
        padding = size % 2
        rest = rest[end + padding :]


def is_lossy(data: Bytes) -> bool:
    """Tell whether a still WebP file, such as a TIFF's tile, has lost detail."""
    chunks = _read_chunks(data[_CHUNK_HEADER_BYTES + len(_FORM_TYPE) :])
    return any(kind == _LOSSY for kind, _ in chunks)


def _chunk(kind: bytes, content: Bytes) -> bytes:
    """Return the bytes of a RIFF chunk, padded to an even length."""
    padding = bytes(len(content) % 2)
    return b"".join([struct.pack("<4sI", kind, len(content)), content, padding])


def read_size(start: bytes) -> Size:
    _, riff_content = next(_read_chunks(start))
    chunks = list(_read_chunks(riff_content[len(_FORM_TYPE) :]))
    return *_canvas_size(*chunks[0]), sum(kind == _ANIMATION_FRAME for kind, _ in chunks) or 1


def decode(data: bytes, limit: PixelLimit) -> Picture:
    """Return the picture in a WebP file, with each frame composed onto the whole canvas."""
    _, riff_content = next(_read_chunks(data))
    chunks = list(_read_chunks(riff_content[len(_FORM_TYPE) :]))
    chunk_by_kind = dict(chunks)
    animation_frames = [
        content[_FRAME_HEADER_BYTES:] for kind, content in chunks if kind == _ANIMATION_FRAME
    ]
    limit.claim(*read_size(data))

    if animation_frames:
        picture = _decode_animation(data)
        background = bytes(chunk_by_kind[_ANIMATION][:_BACKGROUND_BYTES])
        picture.frames[0].storage.layout = _Layout(background)
    else:
        picture = Picture([Frame(Image.from_array(imagecodecs.webp_decode(data)))])

    is_lossy = _LOSSY in chunk_by_kind or any(
        _LOSSY in dict(_read_chunks(content)) for content in animation_frames
    )
    for frame in picture.frames:
        frame.storage.lossy = is_lossy
        frame.storage.subsampling = "420" if is_lossy else "444"

    picture.share_segments([riff_content[len(_FORM_TYPE) :]])
    _read_metadata(chunks, picture)
    picture.drop_trailer(data[_CHUNK_HEADER_BYTES + len(riff_content) :])
    return picture


def _canvas_size(kind: bytes, content: memoryview) -> tuple[int, int]:
    """Return the width and the height that a file's first chunk states."""
    if kind == _EXTENDED_HEADER:  # four bytes of flags come first
        last_column = int.from_bytes(content[4:7], "little")
        last_row = int.from_bytes(content[7:10], "little")
        return last_column + 1, last_row + 1
    if kind == _LOSSLESS:  # one byte of signature comes first
        bits = int.from_bytes(content[1:5], "little")
        last_column = bits & _SIDE_MASK
        last_row = (bits >> _SIDE_BITS) & _SIDE_MASK
        return last_column + 1, last_row + 1
    width, height = struct.unpack_from("<HH", content, _LOSSY_SIZE_OFFSET)
    return width & _SIDE_MASK, height & _SIDE_MASK


def _decode_animation(data: bytes) -> Picture:
    from . import pillow  # a still picture does without it

    webp = pillow.open_image(data, "WEBP")
    return Picture(pillow.animation_frames(webp, webp.mode), plays=webp.info["loop"])


def _read_metadata(chunks: list[tuple[bytes, memoryview]], picture: Picture) -> None:
    """Give the first frame the file's metadata, and list as a loss what cannot be kept."""
    chunk_by_kind = dict(chunks)
    metadata = Metadata(
        exif=bytes(chunk_by_kind.get(_EXIF, b"")).removeprefix(exif.PREFIX),
        icc=bytes(chunk_by_kind.get(_ICC, b"")),
        xmp=bytes(chunk_by_kind.get(_XMP, b"")),
    )
    for kind, content in chunks:
        if kind == b"C2PA":
            picture.drop_metadata(CREDENTIALS)
        elif kind not in _UNDERSTOOD_CHUNKS:
            metadata.extras.append(Extra("other WebP chunks", kind, _chunk(kind, content)))
    picture.frames[0].metadata = metadata


def encode(picture: Picture, options: EncodeOptions) -> Encoded:
    """Write a WebP chunk by chunk, because libwebp's own writer merges frames that look alike."""
    first = picture.frames[0]
    metadata = first.metadata
    source = list(_read_chunks(first.storage.segments[0])) if first.storage.segments else []
    is_animated = len(picture.frames) > 1 or _ANIMATION_FRAME in dict(source)
    chunks = []

    flags = _feature_flags(first, is_animated)
    if flags or metadata.extras:
        width, height = first.image.size
        header = bytes([flags, 0, 0, 0]) + _pack_24_bit(width - 1, height - 1)
        chunks.append(_chunk(_EXTENDED_HEADER, header))
    if metadata.icc:
        chunks.append(_chunk(_ICC, metadata.icc))

    if source and options.strip:
        chunks += _bare_chunks(source, is_animated)
    elif source:
        chunks += [_chunk(kind, content) for kind, content in source if kind in _PICTURE_CHUNKS]
    elif is_animated:
        chunks += _animation_chunks(picture, options)
    else:
        chunks.append(_compress(first.image, first.storage, options))

    if metadata.exif:
        chunks.append(_chunk(_EXIF, metadata.exif))
    if metadata.xmp:
        chunks.append(_chunk(_XMP, metadata.xmp))
    chunks += [extra.data for extra in metadata.extras]

    riff_size = len(_FORM_TYPE) + sum(map(len, chunks))
    return [struct.pack("<4sI4s", b"RIFF", riff_size, _FORM_TYPE), *chunks]


def bare_file(data: Bytes) -> bytes:
    """Return a still WebP file, such as a TIFF's tile, with only what a decoder needs."""
    _, content = next(_read_chunks(data))
    source = list(_read_chunks(content[len(_FORM_TYPE) :]))
    chunks = _bare_chunks(source, is_animated=False)
    if len(chunks) > 1:  # only the extended header can announce a chunk of alpha
        size = dict(source)[_EXTENDED_HEADER][4:10]
        chunks.insert(0, _chunk(_EXTENDED_HEADER, bytes([_HAS_ALPHA, 0, 0, 0]) + size))
    return _chunk(b"RIFF", _FORM_TYPE + b"".join(chunks))


def _bare_chunks(source: Iterable[tuple[bytes, memoryview]], is_animated: bool) -> list[bytes]:
    """Return the chunks that a decoder reads, without any that lie inside or after them."""
    chunks: list[bytes] = []
    for kind, content in source:
        if is_animated and kind == _ANIMATION:
            chunks.append(_chunk(kind, content[:_ANIMATION_BYTES]))
        elif is_animated and kind == _ANIMATION_FRAME:
            inner = _bare_chunks(_read_chunks(content[_FRAME_HEADER_BYTES:]), is_animated=False)
            chunks.append(_chunk(kind, b"".join([content[:_FRAME_HEADER_BYTES], *inner])))
        elif not is_animated and kind == _ALPHA:
            chunks = [_chunk(kind, content)]
        elif not is_animated and kind in (_LOSSY, _LOSSLESS):
            return [*(chunks if kind == _LOSSY else []), _chunk(kind, content)]
    return chunks


def _feature_flags(first: Frame, is_animated: bool) -> int:
    """Return the flags by which the extended header announces what the file holds."""
    features = {
        _HAS_ICC: first.metadata.icc,
        _HAS_ALPHA: first.image.alpha is not None,
        _HAS_EXIF: first.metadata.exif,
        _HAS_XMP: first.metadata.xmp,
        _IS_ANIMATED: is_animated,
    }
    return sum(flag for flag, is_present in features.items() if is_present)


def _pack_24_bit(*numbers: int) -> bytes:
    return b"".join(number.to_bytes(3, "little") for number in numbers)


def _animation_chunks(picture: Picture, options: EncodeOptions) -> list[bytes]:
    """Return the chunk that describes the animation, and then a chunk for each frame."""
    background = picture.frames[0].storage.layout_as(_Layout).background
    plays = min(picture.plays or 0, _MOST_PLAYS)
    chunks = [_chunk(_ANIMATION, background + plays.to_bytes(2, "little"))]

    previous = None
    for frame in progress.track(picture.frames):
        chunks.append(_frame_chunk(frame, previous, options))
        previous = frame.image
    return chunks


def _frame_chunk(frame: Frame, previous: Image | None, options: EncodeOptions) -> bytes:
    """Return an animation frame that replaces the rectangle in which anything has changed."""
    left, top, right, bottom = _changed_rectangle(frame.image, previous)
    width, height = right - left, bottom - top
    header = _pack_24_bit(left // 2, top // 2, width - 1, height - 1, round(frame.shown_for))

    patch = replace(frame.image, samples=frame.image.samples[top:bottom, left:right].copy())
    compressed = _compress(patch, frame.storage, options)
    return _chunk(_ANIMATION_FRAME, header + bytes([_DO_NOT_BLEND]) + compressed)


def _changed_rectangle(image: Image, previous: Image | None) -> tuple[int, int, int, int]:
    """Return the left, top, right and bottom of what has changed, which is at least one pixel.

    The left and the top are even, because the file stores their halves.
    """
    if previous is None:
        return 0, 0, *image.size
    changed = (image.samples != previous.samples).any(axis=2)
    rows = changed.any(axis=1).nonzero()[0].tolist() or [0]
    columns = changed.any(axis=0).nonzero()[0].tolist() or [0]
    return columns[0] // 2 * 2, rows[0] // 2 * 2, columns[-1] + 1, rows[-1] + 1


def _compress(image: Image, storage: Storage, options: EncodeOptions) -> bytes:
    """Return the chunks that hold an image's pixels, without any header."""
    quality = options.lossy_quality(storage, DEFAULT_QUALITY)
    effort = _GREATEST_EFFORT if options.smaller else _USUAL_EFFORT
    whole_file = imagecodecs.webp_encode(image.pixels, quality, lossless=not quality, method=effort)

    chunks = _read_chunks(memoryview(whole_file)[_CHUNK_HEADER_BYTES + len(_FORM_TYPE) :])
    return b"".join(_chunk(kind, content) for kind, content in chunks if kind != _EXTENDED_HEADER)
