"""HEIC, through the optional pillow-heif."""

import io
import math
from typing import Any, NamedTuple

import numpy as np

from ...errors import HisteqError, needs_extra
from ...image.levels import Array
from ..buffers import Bytes, Encoded
from ..heif_container import MOTION, account_for, inside
from ..limits import PixelLimit
from ..metadata import cicp, exif, xmp
from ..metadata.container import Extra, Metadata
from ..options import EncodeOptions
from ..picture import Frame, Picture, Storage

try:
    import pillow_heif
except ImportError:
    raise HisteqError(needs_extra("HEIC", "heif", "pillow-heif")) from None

_WORST, _DEFAULT_QUALITY, _BEST = 30, 50, 100  # x265 spends far more on a figure than JPEG does
_STEPS_TO_DOUBLE = 11
_LOSSLESS = -1
_KEPT = {
    "content_light_level": "HDR light levels",
    "mastering_display_colour_volume": "HDR light levels",
    "pixel_aspect_ratio": "the pixel aspect ratio",
}


class _Layout(NamedTuple):
    primary: bool | None = None
    premultiplied: bool = False
    density: float = 0  # compressed bytes a pixel


def decode(data: bytes, limit: PixelLimit) -> Picture:
    file = pillow_heif.open_heif(data, convert_hdr_to_8bit=False, hdr_to_16bit=False)
    for image in file:
        limit.claim(*image.size)
    picture = Picture([_frame(image) for image in file])
    account_for(data, picture, kept=b"iptc mime uri")
    payload = sum(len(content) for kind, content in inside(data) if kind == b"mdat")
    first = picture.frames[0]
    payload -= len(first.metadata.exif) + len(first.metadata.xmp)
    pixels = sum(frame.samples[..., 0].size for frame in picture.frames)
    first.storage.layout = first.storage.layout_as(_Layout)._replace(density=payload / pixels)
    return picture


def _frame(image: Any) -> Frame:
    info = image.info
    frame = Frame.of(np.array(image), peak=2 ** info["bit_depth"] - 1)
    colour = info.get("nclx_profile", {})
    lossy = colour.get("matrix_coefficients") != 0
    layout = _Layout(info["primary"], image.premultiplied_alpha)
    frame.storage = Storage(lossy, subsampling=str(info.get("chroma", 420)), layout=layout)
    # libheif has already turned the pixels, as the container says.
    frame.metadata = Metadata(
        exif=exif.marked_upright((info["exif"] or b"").removeprefix(exif.PREFIX)),
        xmp=xmp.marked_upright(info.get("xmp", b"")),
        icc=info.get("icc_profile", b""),
        cicp=cicp.unless_srgb(
            colour.get("color_primaries", 2), colour.get("transfer_characteristics", 2)
        ),
        extras=[Extra(label, key, info[key], True) for key, label in _KEPT.items() if key in info],
    )
    if info["metadata"]:
        frame.metadata.extras.append(Extra("other HEIC metadata", "metadata", info["metadata"]))
    return frame


def encode(picture: Picture, options: EncodeOptions) -> Encoded:
    file, first = pillow_heif.HeifFile(), picture.frames[0]
    for frame in picture.frames:
        metadata, layout = frame.metadata, frame.storage.layout_as(_Layout)
        image = _add(file, frame, frame.samples)
        blocks = {
            "exif": metadata.exif and exif.PREFIX + metadata.exif,
            "xmp": metadata.xmp,
            "icc_profile": metadata.icc,
            "nclx_profile": metadata.cicp and _colour_tag(*metadata.cicp),
        }
        image.info |= {key: block for key, block in blocks.items() if block}
        image.info |= {extra.key: extra.data for extra in metadata.extras if extra.key != MOTION}
        image.info["primary"] = frame is first if layout.primary is None else layout.primary

    # A JPEG's figure means something else to x265, so only the user's own is passed on.
    quality = options.quality or (_quality_like(first) if first.storage.lossy else _LOSSLESS)
    video = (extra.data for extra in first.metadata.extras if extra.key == MOTION)
    return [_saved(file, first, quality), *video]


def _colour_tag(primaries: int, transfer: int) -> dict[str, int]:
    stated = {"color_primaries": primaries, "transfer_characteristics": transfer}
    return stated | {"matrix_coefficients": cicp.matrix_for(primaries), "full_range_flag": 1}


def _add(file: Any, frame: Frame, samples: Array) -> Any:
    mode = ("L", "LA", "RGB", "RGBA")[samples.shape[2] - 1]
    mode = mode.replace("A", "a") if frame.storage.layout_as(_Layout).premultiplied else mode
    mode += f";{frame.bits}" if frame.bits > 8 else ""
    return file.add_frombytes(mode, samples.shape[1::-1], samples.tobytes())


def _saved(file: Any, like: Frame, quality: int) -> Bytes:
    exact = {"chroma": "444", "matrix_coefficients": 0} if quality == _LOSSLESS else {}
    buffer = io.BytesIO()
    file.save(buffer, **{"quality": quality, "chroma": like.storage.chroma} | exact)
    return buffer.getbuffer()


def _quality_like(frame: Frame) -> int:
    """HEIC does not record its quality. This finds the one that spends as much on each pixel."""
    if (density := frame.storage.layout_as(_Layout).density) <= 0:
        return _DEFAULT_QUALITY
    # Patches from all over the picture stand for it, as the encoder is slow.
    rows, columns = (
        np.add.outer(np.linspace(0, side // 64 - 1, 8).astype(int) * 64, np.arange(64)).ravel()
        if side > 512
        else np.arange(side)
        for side in frame.samples.shape[:2]
    )
    trial, quality = pillow_heif.HeifFile(), float(_DEFAULT_QUALITY)
    _add(trial, frame, frame.samples[np.ix_(rows, columns)])
    for _ in range(3):
        spent = len(dict(inside(_saved(trial, frame, round(quality))))[b"mdat"])
        doublings = math.log2(density * len(rows) * len(columns) / spent)
        quality = min(max(quality + _STEPS_TO_DOUBLE * doublings, _WORST), _BEST)
        if abs(doublings) < 0.15:
            break
    return round(quality)
