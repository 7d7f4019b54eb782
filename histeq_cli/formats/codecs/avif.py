"""AVIF. Pillow does 8-bit lossy pictures and animations; OpenCV writes deep and lossless stills."""

import io

import cv2
import imagecodecs
import numpy as np
from PIL import Image

from ...errors import HisteqError
from ...threads import thread_count
from .. import pillow
from ..boxes import boxes
from ..catalogue import Saving
from ..metadata import exif
from ..picture import Bytes, Encoded, Extra, Frame, Picture, PixelLimit, Storage
from ..samples import as_bgr

_DEFAULT_QUALITY = 80
_SRGB = (b"\0\1\0\x0d", b"\0\2\0\2")  # primaries and transfer: stated, and left unstated
_SUBSAMPLING = {0b1100: "420", 0b1000: "422"}


def _properties(data: Bytes) -> list[tuple[bytes, memoryview]]:
    meta = dict(boxes(data)).get(b"meta")
    return list(boxes(dict(boxes(dict(boxes(meta[4:]))[b"iprp"]))[b"ipco"])) if meta else []


def _colour_box(data: Bytes) -> memoryview | None:
    """The primaries, the transfer curve and the matrix, in two bytes each."""
    found = (
        box for kind, box in _properties(data) if kind == b"colr" and bytes(box[:4]) == b"nclx"
    )
    return next((box[4:10] for box in found), None)


def decode(data: bytes, limit: PixelLimit) -> Picture:
    flags = next((box[2] for kind, box in _properties(data) if kind == b"av1C"), 0)
    image = pillow.open_image(data, "AVIF")
    count = getattr(image, "n_frames", 1)
    limit.claim(*image.size, count)
    bits = 8 if not flags & 0x40 else 12 if flags & 0x20 else 10
    if bits == 8:
        picture = Picture(pillow.animation_frames(image, image.mode))
    elif count == 1:
        pixels = imagecodecs.avif_decode(data, numthreads=thread_count())
        picture = Picture([Frame.of(pixels, peak=2**bits - 1)])
    else:
        raise HisteqError(f"{bits}-bit animated AVIF is not supported; convert it to a TIFF stack")

    colour = bytes(_colour_box(data) or b"\0\2\0\2\0\6")
    lossy = colour[4:] != b"\0\0"  # only the identity matrix can store RGB exactly
    for frame in picture.frames:
        frame.storage = Storage(lossy, subsampling=_SUBSAMPLING.get(flags & 0b1100, "444"))
    metadata = picture.frames[0].metadata = pillow.read_metadata(image)
    if colour[:4] not in _SRGB:
        metadata.extras.append(Extra("the colour space tag", "nclx", colour[:4], essential=True))
    if b"tmap" in data[:256]:
        picture.losses.append("dropped the HDR gain map")
    return picture


def encode(picture: Picture, saving: Saving) -> Encoded:
    first = picture.frames[0]
    quality = saving.lossy_quality(first.storage, _DEFAULT_QUALITY)
    speed = 6 if saving.smaller else 8
    if len(picture.frames) == 1 and (first.bits > 8 or not quality):
        data = _deep_or_lossless(first, quality or 100, speed)
    else:
        data = _eight_bit(picture, quality or 100, speed)
        if not quality:
            picture.losses.append("an AVIF animation cannot be written losslessly in 8 bits")
    # Neither encoder takes a colour space, and the container's word overrides the stream's.
    colour = _colour_box(data)
    for extra in first.metadata.extras:
        if colour is not None:
            colour[:4] = extra.data
    _clear_dates(data)
    return [data]


def _clear_dates(data: Bytes) -> None:
    """libavif stamps an animation with the time, so no two runs would give the same bytes."""
    for kind, content in boxes(data):
        if kind in (b"moov", b"trak", b"mdia"):
            _clear_dates(content)
        elif kind in (b"mvhd", b"tkhd", b"mdhd"):
            size = 16 if content[0] else 8  # two dates, whose width depends on the box's version
            content[4 : 4 + size] = bytes(size)


class _UntouchedExif(Image.Exif):
    """Pillow would write the block anew, which breaks the offsets in a maker's note."""

    def __init__(self, block: bytes) -> None:
        super().__init__()
        self._block = block
        self[exif.ORIENTATION] = exif.orientation(block)

    def __bool__(self) -> bool:
        return True

    def tobytes(self, offset: int = 8) -> bytes:
        return exif.PREFIX + self._block


def _eight_bit(picture: Picture, quality: int, speed: int) -> bytearray:
    first, *rest = (Image.fromarray(frame.pixels) for frame in picture.frames)
    metadata, subsampling = picture.frames[0].metadata, picture.frames[0].storage.subsampling
    subsampling = subsampling if subsampling in ("444", "422") else "420"
    buffer = io.BytesIO()
    first.save(
        buffer,
        "AVIF",
        save_all=True,
        append_images=rest,
        duration=[round(each.shown_for) for each in picture.frames],
        quality=quality,
        speed=speed,
        subsampling="4:0:0" if first.mode == "L" else ":".join(subsampling),
        max_threads=2,  # libaom gives other bytes on a single thread
        autotiling=False,
        icc_profile=metadata.icc,
        exif=metadata.exif and _UntouchedExif(metadata.exif),
        xmp=metadata.xmp,
    )
    return bytearray(buffer.getbuffer())


def _deep_or_lossless(frame: Frame, quality: int, speed: int) -> bytearray:
    blocks = {
        cv2.IMAGE_METADATA_EXIF: frame.metadata.exif,
        cv2.IMAGE_METADATA_XMP: frame.metadata.xmp,
        cv2.IMAGE_METADATA_ICCP: frame.metadata.icc,
    }
    kept = {kind: np.frombuffer(block, np.uint8) for kind, block in blocks.items() if block}
    settings = [
        *(cv2.IMWRITE_AVIF_DEPTH, frame.bits, cv2.IMWRITE_AVIF_QUALITY, quality),
        *(cv2.IMWRITE_AVIF_SPEED, speed),
    ]
    done, data = cv2.imencodeWithMetadata(
        ".avif", as_bgr(frame), list(kept), list(kept.values()), settings
    )
    if not done:
        raise HisteqError("the AVIF encoder failed; try another format with --to")
    return bytearray(data.data)
