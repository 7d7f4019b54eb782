"""Read and write GIF, still or animated."""

import struct
from typing import NamedTuple

import numpy as np
import PIL.Image
from PIL import GifImagePlugin

from ...image.image import Image
from ...image.levels import Array
from ...runtime import progress
from ..buffers import Encoded
from ..errors import DamagedError
from ..limits import PixelLimit
from ..metadata.container import CREDENTIALS, Extra
from ..options import EncodeOptions
from ..picture import Frame, Picture
from . import pillow
from .pillow.limit import without_pillows_limit

# A block's first byte gives its kind, and an extension's second byte is its label.
_EXTENSION = ord("!")
_IMAGE = ord(",")
_TRAILER = ord(";")
_GRAPHIC_CONTROL = 0xF9
_COMMENT = 0xFE
_APPLICATION = 0xFF

_SIGNATURE = b"GIF89a"
_SCREEN_FLAGS_OFFSET = 10
_HEADER_BYTES = 13  # the signature and the logical screen descriptor
_IMAGE_FLAGS_OFFSET = 9
_IMAGE_HEADER_BYTES = 11  # the image descriptor and the LZW code size
_EXTENSION_HEADER_BYTES = 2
_LONGEST_SUB_BLOCK = 255

_HAS_COLOUR_TABLE = 0x80
_EIGHT_BIT_COLOURS = 0x70
_TABLE_SIZE_BITS = 0x07  # they hold n for a table of 2 ** (n + 1) colours
_FULL_GLOBAL_TABLE = _HAS_COLOUR_TABLE | _EIGHT_BIT_COLOURS | _TABLE_SIZE_BITS

_APPLICATION_NAME = slice(3, 14)
_ICC_APPLICATION = b"ICCRGBG1012"
_LOOP_APPLICATIONS = (b"NETSCAPE2.0", b"ANIMEXTS1.0")
_LOOP_EXTENSION_START = b"!\xff\x0bNETSCAPE2.0\3\1"
_MOST_REPEATS = 0xFFFF

# The disposal method says what happens to a frame before the next is drawn.
_NO_DISPOSAL_SPECIFIED = 0
_DO_NOT_DISPOSE = 1
_RESTORE_TO_BACKGROUND = 2

_PALETTE_SIZE = 256
_TRANSPARENT_INDEX = _PALETTE_SIZE - 1
_HALF_OPAQUE = 128  # a pixel with less alpha than this becomes transparent


class _IndexedImage(NamedTuple):
    """A frame as indices into a palette, of which the last may mean transparent."""

    image: PIL.Image.Image
    has_transparency: bool
    is_exact: bool  # all its colours fitted in the palette


def read_size(start: bytes) -> tuple[int, int]:
    return struct.unpack_from("<HH", start, len(_SIGNATURE))


@without_pillows_limit()
def decode(data: bytes, limit: PixelLimit) -> Picture:
    """Return the picture in a GIF file, with each frame composed onto the whole canvas."""
    extensions, end = _scan_blocks(data, limit)
    gif = pillow.open_image(data, "GIF")
    comment = gif.info.get("comment", b"")
    plays = _play_count(gif.info.get("loop"))

    if getattr(gif, "n_frames", 1) == 1:
        frames = [pillow.to_frame(gif.convert("P"))]  # Pillow hides a plain grey palette
        frames[0].duration = gif.info.get("duration")
    else:
        frames = _without_needless_bands(pillow.animation_frames(gif, "RGBA"))
    frames[0].metadata.comment = comment

    picture = Picture(frames, plays=plays)
    for extension in extensions:
        _read_extension(extension, picture)
    picture.drop_trailer(data[end:])
    return picture


def _scan_blocks(data: bytes, limit: PixelLimit) -> tuple[list[bytes], int]:
    """Return the file's extension blocks, and the offset at which the GIF ends.

    On the way, this counts each frame against the limit and notices a truncation, which Pillow
    does not.
    """
    extensions = []
    canvas_width, canvas_height = read_size(data)
    offset = _HEADER_BYTES + _colour_table_bytes(data[_SCREEN_FLAGS_OFFSET])
    try:
        while data[offset] != _TRAILER:
            start = offset
            if data[start] == _IMAGE:
                left, top, width, height = struct.unpack_from("<4H", data, start + 1)
                canvas_width = max(canvas_width, left + width)
                canvas_height = max(canvas_height, top + height)
                limit.claim(canvas_width, canvas_height)

                table_bytes = _colour_table_bytes(data[start + _IMAGE_FLAGS_OFFSET])
                offset = _skip_sub_blocks(data, start + _IMAGE_HEADER_BYTES + table_bytes)
                if offset == len(data):  # the trailer is missing, but the frame is whole
                    break
            elif data[start] == _EXTENSION:
                offset = _skip_sub_blocks(data, start + _EXTENSION_HEADER_BYTES)
                extensions.append(data[start:offset])
            else:  # stray bytes between blocks are common, and harmless
                offset += 1
    except (IndexError, struct.error):
        raise DamagedError("the GIF data ends early") from None
    return extensions, offset + 1


def _colour_table_bytes(flags: int) -> int:
    """Return the length of the colour table that follows a descriptor with these flags."""
    if not flags & _HAS_COLOUR_TABLE:
        return 0
    colour_count = 2 << (flags & _TABLE_SIZE_BITS)
    return 3 * colour_count


def _skip_sub_blocks(data: bytes, offset: int) -> int:
    """Return the offset after a run of sub-blocks. Each starts with its size; the last is empty."""
    while data[offset]:
        offset += data[offset] + 1
    return offset + 1


def _join_sub_blocks(data: bytes, offset: int) -> bytes:
    """Return the content of the run of sub-blocks that starts at ``offset``."""
    pieces = []
    while size := data[offset]:
        pieces.append(data[offset + 1 : offset + 1 + size])
        offset += size + 1
    return b"".join(pieces)


def _play_count(repeats: int | None) -> int:
    """Return how often an animation runs, given GIF's count of the repeats after the first time."""
    if repeats is None:
        return 1
    if repeats == 0:  # for ever
        return 0
    return repeats + 1


def _without_needless_bands(frames: list[Frame]) -> list[Frame]:
    """Return RGBA frames as grey if all are grey, and without alpha if all are opaque."""
    arrays = [frame.image.samples for frame in frames]
    is_grey = all((rgba[..., 1:3] == rgba[..., :1]).all() for rgba in arrays)
    is_opaque = all(rgba[..., 3].all() for rgba in arrays)

    bands = [0] if is_grey else [0, 1, 2]
    if not is_opaque:
        bands.append(3)
    return [
        Frame(Image.from_array(frame.image.samples.take(bands, axis=2)), duration=frame.duration)
        for frame in frames
    ]


def _read_extension(extension: bytes, picture: Picture) -> None:
    """Add an extension block to the picture's metadata, or to its losses if it cannot be kept."""
    metadata = picture.frames[0].metadata
    label = extension[1]
    application = extension[_APPLICATION_NAME]
    if label in (_GRAPHIC_CONTROL, _COMMENT) or application in _LOOP_APPLICATIONS:
        return  # Pillow reads these

    if label != _APPLICATION:
        picture.drop("a text overlay or another extension that is tied to a frame")
    elif application.startswith(b"C2PA"):
        picture.drop_metadata(CREDENTIALS)
    elif application == _ICC_APPLICATION:
        metadata.icc += _join_sub_blocks(extension, _APPLICATION_NAME.stop)
        metadata.extras.append(Extra("", None, extension, essential=True))
    elif application.startswith(b"XMP"):
        metadata.extras.append(Extra("the GIF's XMP", None, extension))
    else:
        metadata.extras.append(Extra("other GIF extensions", None, extension))


def encode(picture: Picture, options: EncodeOptions) -> Encoded:
    """Write a GIF frame by frame, because Pillow's own writer merges frames that look alike."""
    first = picture.frames[0]
    has_alpha = any(frame.image.alpha is not None for frame in picture.frames)
    blocks: Encoded = []
    previous_rgb = None
    for frame in progress.track(picture.frames):
        rgb = _rgb_samples(frame.image)
        if has_alpha:
            alpha = frame.image.samples[..., -1]
            transparent = alpha < _HALF_OPAQUE
            if not np.isin(alpha, (0, 255)).all():
                picture.losses.append("GIF cannot hold: partial transparency")
        else:
            # Drawing only what changed keeps a frame within the colours that it first had.
            transparent = _unchanged_pixels(rgb, previous_rgb)
            previous_rgb = rgb

        indexed = _to_indexed(rgb, transparent, has_alpha)
        if not indexed.is_exact:
            picture.losses.append("GIF cannot hold: more than 256 colours in a frame")
        if frame is first:
            blocks += _header_blocks(picture, bytes(indexed.image.getpalette() or []))

        settings = {"include_color_table": frame is not first, **_timing(frame, picture, has_alpha)}
        if indexed.has_transparency:
            settings["transparency"] = _TRANSPARENT_INDEX
        blocks += GifImagePlugin.getdata(indexed.image, (0, 0), **settings)
    return [*blocks, bytes([_TRAILER])]


def _rgb_samples(image: Image) -> Array:
    """Return a copy of the red, green and blue. A grey image gives its one band three times."""
    bands = [0, 1, 2] if image.model.band_count == 3 else [0, 0, 0]
    return image.samples.take(bands, axis=2)


def _unchanged_pixels(rgb: Array, previous_rgb: Array | None) -> Array:
    """Return a mask of the pixels that the previous frame, if any, already shows."""
    if previous_rgb is None:
        return np.zeros(rgb.shape[:2], bool)
    return np.asarray((rgb == previous_rgb).all(axis=2))


def _timing(frame: Frame, picture: Picture, has_alpha: bool) -> dict[str, float]:
    """Return Pillow's settings for how long a frame is shown and what then becomes of it."""
    if len(picture.frames) == 1 and frame.duration is None:
        return {"duration": 0, "disposal": _NO_DISPOSAL_SPECIFIED}
    return {
        "duration": round(frame.shown_for, -1),  # GIF counts in tens of milliseconds
        "disposal": _RESTORE_TO_BACKGROUND if has_alpha else _DO_NOT_DISPOSE,
    }


def _header_blocks(picture: Picture, global_palette: bytes) -> Encoded:
    """Return all that comes before the first frame."""
    first = picture.frames[0]
    screen = struct.pack("<6sHHB2x", _SIGNATURE, *first.image.size, _FULL_GLOBAL_TABLE)
    blocks: Encoded = [screen, global_palette]

    plays = picture.plays
    if plays is None:
        plays = 0 if len(picture.frames) > 1 else 1
    if plays != 1:
        repeats = min(max(plays - 1, 0), _MOST_REPEATS)
        blocks.append(_LOOP_EXTENSION_START + repeats.to_bytes(2, "little") + b"\0")

    blocks += [extra.data for extra in first.metadata.extras]
    if first.metadata.comment:
        blocks.append(_comment_extension(first.metadata.comment))
    return blocks


def _comment_extension(text: bytes) -> bytes:
    """Return the block for a comment.

    The short sub-block goes first, so that a provenance record at the end stays in one piece.
    """
    block = bytearray([_EXTENSION, _COMMENT])
    for end in reversed(range(len(text), 0, -_LONGEST_SUB_BLOCK)):
        piece = text[max(end - _LONGEST_SUB_BLOCK, 0) : end]
        block += bytes([len(piece)]) + piece
    return bytes(block) + b"\0"


def _to_indexed(rgb: Array, transparent: Array, has_alpha: bool) -> _IndexedImage:
    """Convert a frame to a palette image, which is exact if its colours fit."""
    packed = _pack_colours(rgb)
    colours = np.unique(packed[~transparent])
    has_transparency = has_alpha or bool(transparent.any())

    # Without alpha, transparency only saves redrawing. It is given up if a colour needs its index.
    if has_transparency and not has_alpha and len(colours) == _PALETTE_SIZE:
        redrawing_adds_colours = len(np.unique(packed)) > _PALETTE_SIZE
        has_transparency = redrawing_adds_colours

    room = _PALETTE_SIZE - 1 if has_transparency else _PALETTE_SIZE
    is_exact = len(colours) <= room
    palette = np.zeros((_PALETTE_SIZE, 3), np.uint8)
    if is_exact:
        indices = colours.searchsorted(packed).astype(np.uint8)
        palette[: len(colours)] = _unpack_colours(colours)
    else:
        quantized = PIL.Image.fromarray(rgb).quantize(room)
        indices = np.array(quantized)
        entries = (quantized.getpalette() or [])[: palette.size]
        palette.ravel()[: len(entries)] = entries
    if has_transparency:
        indices[transparent] = _TRANSPARENT_INDEX

    image = PIL.Image.fromarray(indices)
    image.putpalette(palette.tobytes())
    return _IndexedImage(image, has_transparency, is_exact)


def _pack_colours(rgb: Array) -> Array:
    """Return each pixel as one 32-bit number, so that colours can be sorted and looked up."""
    four_bands = np.pad(rgb, ((0, 0), (0, 0), (0, 1)))
    return np.ascontiguousarray(four_bands).view(np.uint32)[..., 0]


def _unpack_colours(packed: Array) -> Array:
    """Return a row of red, green and blue for each packed colour."""
    return packed.view(np.uint8).reshape(-1, 4)[:, :3]
