"""HEIC, through the optional pillow-heif."""

import io
from typing import Any, NamedTuple

import numpy as np

from ...errors import HisteqError, needs_extra
from ..catalogue import Saving
from ..metadata import exif, xmp
from ..picture import Encoded, Extra, Frame, Metadata, Picture, PixelLimit, Storage

try:
    import pillow_heif
except ImportError:
    raise HisteqError(needs_extra("HEIC", "heif", "pillow-heif")) from None

_DEFAULT_QUALITY = 60  # x265 spends far more bits on a given figure than JPEG does
_LOSSLESS = -1
_KEPT = {
    "nclx_profile": "the colour space tag",
    "content_light_level": "HDR light levels",
    "mastering_display_colour_volume": "HDR light levels",
    "pixel_aspect_ratio": "the pixel aspect ratio",
}


class _Layout(NamedTuple):
    primary: bool | None = None
    premultiplied: bool = False


def decode(data: bytes, limit: PixelLimit) -> Picture:
    file = pillow_heif.open_heif(data, convert_hdr_to_8bit=False, hdr_to_16bit=False)
    for image in file:
        limit.claim(*image.size)
    picture = Picture([_frame(image) for image in file])
    if any(image.info["depth_images"] or image.info.get("aux") for image in file):
        picture.losses.append("dropped the depth and gain maps")
    return picture


def _frame(image: Any) -> Frame:
    info = image.info
    frame = Frame.of(np.array(image), peak=2 ** info["bit_depth"] - 1)
    lossy = info.get("nclx_profile", {}).get("matrix_coefficients") != 0
    layout = _Layout(info["primary"], image.premultiplied_alpha)
    frame.storage = Storage(lossy, subsampling=str(info.get("chroma", 420)), layout=layout)
    # libheif has already turned the pixels, as the container says.
    frame.metadata = Metadata(
        exif=exif.marked_upright((info["exif"] or b"").removeprefix(exif.PREFIX)),
        xmp=xmp.marked_upright(info.get("xmp", b"")),
        icc=info.get("icc_profile", b""),
        extras=[Extra(label, key, info[key], True) for key, label in _KEPT.items() if key in info],
    )
    if info["metadata"]:
        frame.metadata.extras.append(Extra("other HEIC metadata", "metadata", info["metadata"]))
    return frame


def encode(picture: Picture, saving: Saving) -> Encoded:
    file, first = pillow_heif.HeifFile(), picture.frames[0]
    for frame in picture.frames:
        layout = frame.storage.layout_as(_Layout)
        mode = ("L", "LA", "RGB", "RGBA")[frame.samples.shape[2] - 1]
        mode = mode.replace("A", "a") if layout.premultiplied else mode
        mode += f";{frame.bits}" if frame.bits > 8 else ""
        image = file.add_frombytes(mode, frame.size, frame.pixels.tobytes())
        metadata = frame.metadata
        blocks = {
            "exif": metadata.exif and exif.PREFIX + metadata.exif,
            "xmp": metadata.xmp,
            "icc_profile": metadata.icc,
        }
        image.info |= {key: block for key, block in blocks.items() if block}
        image.info |= {extra.key: extra.data for extra in metadata.extras}
        image.info["primary"] = frame is first if layout.primary is None else layout.primary

    # A JPEG's figure means something else to x265, so only the user's own is passed on.
    quality = saving.quality or (_DEFAULT_QUALITY if first.storage.lossy else _LOSSLESS)
    chroma = first.storage.subsampling if first.storage.subsampling in ("444", "422") else "420"
    exact = {"chroma": "444", "matrix_coefficients": 0} if quality == _LOSSLESS else {}
    buffer = io.BytesIO()
    file.save(buffer, **{"quality": quality, "chroma": chroma} | exact)
    return [buffer.getbuffer()]
