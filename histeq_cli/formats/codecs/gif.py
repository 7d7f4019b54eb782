"""GIF, still or animated."""

import struct

import numpy as np
from PIL import GifImagePlugin, Image

from ...image.levels import Array
from ...runtime import progress
from .. import pillow
from ..buffers import Encoded
from ..errors import DamagedError
from ..limits import PixelLimit
from ..metadata.container import CREDENTIALS, Extra
from ..options import EncodeOptions
from ..picture import Frame, Picture

_EXTENSION, _IMAGE, _END = b"!,;"
_CONTROL, _COMMENT, _APPLICATION = 0xF9, 0xFE, 0xFF
_PROFILE = b"ICCRGBG1012"
_LEAVE, _CLEAR = 1, 2  # what happens to a frame before the next is drawn


def _table_size(flags: int) -> int:
    return 3 << (flags & 7) + 1 if flags & 0x80 else 0


def _survey(data: bytes, limit: PixelLimit) -> tuple[list[bytes], int]:
    """Claim the frames, and notice a truncation, which Pillow does not.

    Returns the extensions, and where the file ends.
    """
    extensions = []
    canvas = struct.unpack_from("<HH", data, 6)
    at, last = 13 + _table_size(data[10]), _EXTENSION
    try:
        while (at != len(data) or last != _IMAGE) and data[at] != _END:
            start, last = at, data[at]
            if last == _IMAGE:
                left, top, width, height = struct.unpack_from("<4H", data, at + 1)
                canvas = max(canvas[0], left + width), max(canvas[1], top + height)
                limit.claim(*canvas)
                at += 11 + _table_size(data[at + 9])
            elif last == _EXTENSION:
                at += 2
            else:  # stray bytes between blocks are common, and harmless
                at += 1
                continue
            while data[at]:
                at += data[at] + 1
            at += 1
            if last == _EXTENSION:
                extensions.append(data[start:at])
    except (IndexError, struct.error):
        raise DamagedError("the GIF data ends early") from None
    return extensions, at + 1


def _keep(extension: bytes, picture: Picture) -> None:
    metadata, name = picture.frames[0].metadata, extension[3:14]
    if extension[1] in (_CONTROL, _COMMENT) or name in (b"NETSCAPE2.0", b"ANIMEXTS1.0"):
        return  # Pillow reads these
    if extension[1] != _APPLICATION:
        picture.drop("a text overlay or another extension that is tied to a frame")
    elif name.startswith(b"C2PA"):
        picture.drop_metadata(CREDENTIALS)
    elif name == _PROFILE:
        at = 14
        while size := extension[at]:
            metadata.icc, at = metadata.icc + extension[at + 1 : at + 1 + size], at + 1 + size
        metadata.extras.append(Extra("", None, extension, essential=True))
    else:
        label = "the GIF's XMP" if name.startswith(b"XMP") else "other GIF extensions"
        metadata.extras.append(Extra(label, None, extension))


def decode(data: bytes, limit: PixelLimit) -> Picture:
    extensions, end = _survey(data, limit)
    image = pillow.open_image(data, "GIF")
    comment, repeats = image.info.get("comment", b""), image.info.get("loop")
    if getattr(image, "n_frames", 1) == 1:
        frames = [pillow.to_frame(image.convert("P"))]  # Pillow hides a plain grey palette
        frames[0].duration = image.info.get("duration")
    else:
        frames = pillow.animation_frames(image, "RGBA")
        grey = all((each.samples[..., 1:3] == each.samples[..., :1]).all() for each in frames)
        opaque = all(each.samples[..., 3].all() for each in frames)
        used = ([0] if grey else [0, 1, 2]) + ([] if opaque else [3])
        frames = [
            Frame.of(each.samples.take(used, axis=2), duration=each.duration) for each in frames
        ]
    frames[0].metadata.comment = comment
    # GIF counts the repeats after the first showing.
    picture = Picture(frames, plays=1 if repeats is None else repeats and repeats + 1)
    for extension in extensions:
        _keep(extension, picture)
    picture.drop_trailer(data[end:])
    return picture


def encode(picture: Picture, options: EncodeOptions) -> Encoded:
    """Frame by frame, because Pillow's own writer merges frames that look alike."""
    first, animated = picture.frames[0], len(picture.frames) > 1
    see_through = any(frame.alpha is not None for frame in picture.frames)
    blocks: Encoded = []
    shown = None
    for frame in progress.track(picture.frames):
        colours = frame.samples.take(
            [0, 1, 2] if frame.model.band_count == 3 else [0, 0, 0], axis=2
        )
        if see_through:
            hidden = frame.samples[..., -1] < 128
            if not np.isin(frame.samples[..., -1], (0, 255)).all():
                picture.losses.append("GIF cannot hold: partial transparency")
        else:  # drawing only what changed keeps a frame within the colours that it first had
            hidden = (
                np.zeros(colours.shape[:2], bool) if shown is None else (colours == shown).all(2)
            )
            shown = colours
        image, transparency = _indexed(colours, hidden, see_through, picture)
        if frame is first:
            screen = struct.pack("<6sHHB2x", b"GIF89a", *first.size, 0xF7)
            blocks += [screen, bytes(image.getpalette() or []), *_preamble(picture)]
        timed = animated or frame.duration is not None
        blocks += GifImagePlugin.getdata(
            image,
            (0, 0),
            duration=round(frame.shown_for, -1) if timed else 0,
            disposal=(_CLEAR if see_through else _LEAVE) if timed else 0,
            include_color_table=frame is not first,
            **transparency,
        )
    return [*blocks, bytes([_END])]


def _preamble(picture: Picture) -> list[bytes]:
    metadata = picture.frames[0].metadata
    blocks = [extra.data for extra in metadata.extras]
    if picture.plays != 1 and (picture.plays is not None or len(picture.frames) > 1):
        repeats = min(max((picture.plays or 0) - 1, 0), 65535)
        blocks.insert(0, b"!\xff\x0bNETSCAPE2.0\3\1" + repeats.to_bytes(2, "little") + b"\0")
    if text := metadata.comment:
        # The short piece goes first, so that a record at the end stays whole.
        ends = reversed(range(len(text), 0, -255))
        pieces = (text[max(end - 255, 0) : end] for end in ends)
        blocks.append(b"!\xfe" + b"".join(bytes([len(each)]) + each for each in pieces) + b"\0")
    return blocks


def _indexed(
    colours: Array, hidden: Array, see_through: bool, picture: Picture
) -> tuple[Image.Image, dict[str, int]]:
    """The frame as a palette image: exact if its colours fit, with the last index for holes."""
    packed = np.ascontiguousarray(np.pad(colours, ((0, 0), (0, 0), (0, 1)))).view(np.uint32)[..., 0]
    distinct = np.unique(packed[~hidden])
    holes = see_through or bool(hidden.any())
    if holes and not see_through and len(everything := np.unique(packed)) <= 256 == len(distinct):
        distinct, holes = everything, False
    palette = np.zeros((256, 3), np.uint8)
    if len(distinct) <= 256 - holes:
        indices = distinct.searchsorted(packed).astype(np.uint8)
        palette[: len(distinct)] = distinct.view(np.uint8).reshape(-1, 4)[:, :3]
    else:
        picture.losses.append("GIF cannot hold: more than 256 colours in a frame")
        reduced = Image.fromarray(colours).quantize(256 - holes)
        indices, entries = np.array(reduced), (reduced.getpalette() or [])[:768]
        palette.ravel()[: len(entries)] = entries
    if holes:
        indices[hidden] = 255
    image = Image.fromarray(indices)
    image.putpalette(palette.tobytes())
    return image, {"transparency": 255} if holes else {}
