"""Read and write HEIC, through the optional pillow-heif."""

import io
import math
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ....errors import HisteqError, needs_extra
from ....image.image import Image
from ....image.levels import Array
from ...buffers import Bytes, Encoded
from ...errors import DamagedError
from ...limits import PixelLimit, Size
from ...metadata import cicp, exif, xmp
from ...metadata.container import Extra, Metadata
from ...metadata.ifd import PARSE_ERRORS
from ...options import EncodeOptions
from ...picture import Frame, Picture, Storage
from .container import (
    IDENTITY_MATRIX,
    MOTION_VIDEO,
    UNSPECIFIED_COLOUR,
    account_for_other_content,
    boxes_at,
    motion_video_boxes,
)
from .copying import copy_items, orientation_of

try:
    import pillow_heif
except ImportError:
    raise HisteqError(needs_extra("HEIC", "heif", "pillow-heif")) from None

# At the same quality number, x265 spends far more bytes than JPEG does.
_LOWEST_QUALITY = 30
_DEFAULT_QUALITY = 50
_HIGHEST_QUALITY = 100
_LOSSLESS = -1

# x265's fastest preset takes a sixth of the time of the slow one, and loses under 0.5 dB at the
# same size. It turns off adaptive quantization, which spends more bits on skies and skin. That is
# turned on again, as otherwise a quality number would give smooth pictures less than it should.
_FAST_SETTINGS = {"preset": "ultrafast", "x265:aq-mode": "2", "x265:aq-strength": "1"}
_SLOW_SETTINGS = {"preset": "slow"}

# The search for the input's quality encodes a grid of patches a few times. It always uses the fast
# settings, so that the slow ones give a smaller file instead of one of the input's size again.
_PATCH_SIDE = 64
_PATCHES_PER_SIDE = 8
_MOST_ATTEMPTS = 3
_QUALITY_PER_DOUBLING = 11  # raising the quality by about this much doubles the size
_CLOSE_ENOUGH = 0.15  # in doublings, which is about a tenth of the size

_MODE_BY_BAND_COUNT = ("L", "LA", "RGB", "RGBA")
# These entries of pillow-heif's `info` are written back as they are. Each has its label.
_ESSENTIAL_INFO = {
    "content_light_level": "HDR light levels",
    "mastering_display_colour_volume": "HDR light levels",
    "pixel_aspect_ratio": "the pixel aspect ratio",
}


class _Layout(NamedTuple):
    """How a frame was stored in its HEIC file."""

    primary: bool | None = None  # whether it is the picture that a viewer shows
    premultiplied: bool = False
    bytes_per_pixel: float = 0  # when compressed; the first frame has it for the whole file


def read_size(start: bytes) -> Size:
    width, height = pillow_heif.open_heif(start)[0].size
    return width, height


def decode(data: bytes, limit: PixelLimit) -> Picture:
    """Return all the pictures in a HEIC file, at their full depth."""
    file = pillow_heif.open_heif(data, convert_hdr_to_8bit=False, hdr_to_16bit=False)
    for heif_image in file:
        limit.claim(*heif_image.size)
    picture = Picture([_read_frame(heif_image) for heif_image in file])
    picture.share_segments([data])
    with suppress(DamagedError, *PARSE_ERRORS):
        picture.frames[file.primary_index].turned_by = orientation_of(data)
    account_for_other_content(data, picture, kept={b"iptc", b"mime", b"uri"})

    storage = picture.frames[0].storage
    bytes_per_pixel = _compressed_bytes_per_pixel(data, picture.frames)
    storage.layout = storage.layout_as(_Layout)._replace(bytes_per_pixel=bytes_per_pixel)
    return picture


def _read_frame(heif_image: Any) -> Frame:
    info = heif_image.info
    image = Image.from_array(np.array(heif_image), peak=2 ** info["bit_depth"] - 1)
    storage = Storage(
        lossy=info.get("nclx_profile", {}).get("matrix_coefficients") != IDENTITY_MATRIX,
        subsampling=str(info.get("chroma", 420)),
        layout=_Layout(info["primary"], heif_image.premultiplied_alpha),
    )
    return Frame(image, _read_metadata(info), storage)


def _read_metadata(info: dict[str, Any]) -> Metadata:
    """Return the metadata in pillow-heif's description of a picture."""
    colour = info.get("nclx_profile", {})
    primaries = colour.get("color_primaries", UNSPECIFIED_COLOUR)
    transfer = colour.get("transfer_characteristics", UNSPECIFIED_COLOUR)

    extras = [
        Extra(label, key, info[key], essential=True)
        for key, label in _ESSENTIAL_INFO.items()
        if key in info
    ]
    if info["metadata"]:
        extras.append(Extra("other HEIC metadata", "metadata", info["metadata"]))

    # libheif has already turned the pixels, as the container says.
    return Metadata(
        exif=exif.marked_upright((info["exif"] or b"").removeprefix(exif.PREFIX)),
        xmp=xmp.marked_upright(info.get("xmp", b"")),
        icc=info.get("icc_profile", b""),
        cicp=cicp.unless_srgb(primaries, transfer),
        extras=extras,
    )


def _compressed_bytes_per_pixel(data: bytes, frames: list[Frame]) -> float:
    """Return how many bytes the file spends on a pixel, leaving out its EXIF and XMP."""
    media_bytes = sum(len(content) for kind, content in boxes_at(data) if kind == b"mdat")
    metadata_bytes = len(frames[0].metadata.exif) + len(frames[0].metadata.xmp)
    pixel_count = sum(math.prod(frame.image.size) for frame in frames)
    return (media_bytes - metadata_bytes) / pixel_count


def encode(picture: Picture, options: EncodeOptions) -> Encoded:
    """Write a HEIC at the quality that was asked for, or else at one like the input's."""
    if copied := copy_items(picture, options.strip):
        return copied
    first = picture.frames[0]
    file = pillow_heif.HeifFile()
    for frame in picture.frames:
        layout = frame.storage.layout_as(_Layout)
        heif_image = _add_image(file, frame.image, layout.premultiplied)
        heif_image.info |= _info_for(frame.with_turned_tags(frame.turned_by).metadata)
        heif_image.info["primary"] = frame is first if layout.primary is None else layout.primary

    # A JPEG's quality number means something else to x265, so only the user's own is passed on.
    if options.quality:
        quality = options.quality
    elif first.storage.lossy:
        quality = _estimate_quality(first)
    else:
        quality = _LOSSLESS
    # Without loss, the fast settings would only halve the time, and add a fifth to the size.
    settings = _SLOW_SETTINGS if options.smaller or quality == _LOSSLESS else _FAST_SETTINGS
    compressed = _compress(file, quality, first.storage.chroma, settings)
    return [compressed, *motion_video_boxes(first.metadata)]


def _add_image(file: Any, image: Image, premultiplied: bool) -> Any:
    """Add an image to a pillow-heif file, and return pillow-heif's object for it."""
    mode = _MODE_BY_BAND_COUNT[image.samples.shape[2] - 1]
    if premultiplied:
        mode = mode.replace("A", "a")
    if image.bits > 8:
        mode += f";{image.bits}"
    return file.add_frombytes(mode, image.size, image.samples.tobytes())


def _info_for(metadata: Metadata) -> dict[str, Any]:
    """Return the metadata as entries for pillow-heif's description of a picture."""
    info: dict[str, Any] = {}
    if metadata.exif:
        info["exif"] = exif.PREFIX + metadata.exif
    if metadata.xmp:
        info["xmp"] = metadata.xmp
    if metadata.icc:
        info["icc_profile"] = metadata.icc
    if metadata.cicp:
        primaries, transfer = metadata.cicp
        info["nclx_profile"] = {
            "color_primaries": primaries,
            "transfer_characteristics": transfer,
            "matrix_coefficients": cicp.matrix_for(primaries),
            "full_range_flag": 1,
        }
    return info | {extra.key: extra.data for extra in metadata.extras if extra.key != MOTION_VIDEO}


def _compress(file: Any, quality: int, subsampling: str, settings: dict[str, str]) -> Bytes:
    """Return the bytes of a pillow-heif file. A lossless one is never subsampled."""
    buffer = io.BytesIO()
    colour: dict[str, Any] = {"chroma": subsampling}
    if quality == _LOSSLESS:
        colour = {"chroma": "444", "matrix_coefficients": IDENTITY_MATRIX}
    # pillow-heif adds to the settings that it is given, so it gets a copy.
    file.save(buffer, quality=quality, enc_params=dict(settings), **colour)
    return buffer.getbuffer()


def _estimate_quality(frame: Frame) -> int:
    """Return the quality that spends as much on a pixel as the input did, as HEIC records none."""
    layout = frame.storage.layout_as(_Layout)
    if layout.bytes_per_pixel <= 0:
        return _DEFAULT_QUALITY

    # Patches from all over the picture stand for it, as the encoder is slow.
    width, height = frame.image.size
    rows, columns = _patch_indices(height), _patch_indices(width)
    patches = replace(frame.image, samples=frame.image.samples[np.ix_(rows, columns)])
    trial_file = pillow_heif.HeifFile()
    _add_image(trial_file, patches, layout.premultiplied)
    target_bytes = layout.bytes_per_pixel * len(rows) * len(columns)

    quality = float(_DEFAULT_QUALITY)
    for _ in range(_MOST_ATTEMPTS):
        compressed = _compress(trial_file, round(quality), frame.storage.chroma, _FAST_SETTINGS)
        media_bytes = len(dict(boxes_at(compressed))[b"mdat"])
        doublings = math.log2(target_bytes / media_bytes)
        quality += _QUALITY_PER_DOUBLING * doublings
        quality = min(max(quality, _LOWEST_QUALITY), _HIGHEST_QUALITY)
        if abs(doublings) < _CLOSE_ENOUGH:
            break
    return round(quality)


def _patch_indices(length: int) -> Array:
    """Return the rows or columns of evenly spaced patches, or all of them if the side is short."""
    if length <= _PATCHES_PER_SIDE * _PATCH_SIDE:
        return np.arange(length)
    last_patch = length // _PATCH_SIDE - 1
    starts = np.linspace(0, last_patch, _PATCHES_PER_SIDE).astype(int) * _PATCH_SIDE
    return np.ravel(np.add.outer(starts, np.arange(_PATCH_SIDE)))
