"""TIFF pages to frames."""

import io
import logging
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from logging.handlers import BufferingHandler
from typing import Any

import imagecodecs
import numpy as np
import tifffile
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, TiffPage

from ....errors import HisteqError
from ....levels import Array
from ....threads import thread_count
from ...catalogue import RAW
from ...metadata.ifd import Dialect, Directory
from ...palette import from_palette
from ...picture import DamagedError, Frame, Model, Picture, PixelLimit, Storage
from ..jpeg.pixels import quality_of
from ..jpeg.segments import Header, read_header
from . import tags
from .samples import divide_by_alpha, invert

_JPEG = (COMPRESSION.JPEG, COMPRESSION.OJPEG)
_MODELS: dict[int, Model] = {
    PHOTOMETRIC.MINISWHITE: Model.GREY,
    PHOTOMETRIC.MINISBLACK: Model.GREY,
    PHOTOMETRIC.PALETTE: Model.GREY,
    PHOTOMETRIC.MASK: Model.GREY,
    PHOTOMETRIC.RGB: Model.RGB,
    PHOTOMETRIC.YCBCR: Model.RGB,
    PHOTOMETRIC.SEPARATED: Model.CMYK,
    PHOTOMETRIC.CIELAB: Model.LAB,
}


def decode(data: bytes, limit: PixelLimit) -> Picture:
    picture = Picture([])
    with tifffile.TiffFile(io.BytesIO(data), _multifile=False) as file:
        with _errors_raised():
            pages = [page.aspage() for page in file.pages]
        for page in pages:
            _check(page, len(data))
            limit.claim(page.imagewidth, page.imagelength, math.ceil(page.samplesperpixel / 4))
        channels, stack = _channels(file), file.imagej_metadata or {}
        if stack.get("images", 0) > len(pages) or any(s.is_truncated for s in file.series):
            raise HisteqError("this stack lists only its first page; save it again as OME-TIFF")
        bits = re.search(r'SignificantBits="(\d\d?)"', file.ome_metadata or "")

        for index, page in enumerate(pages):
            directory = Dialect.of(data).read(data, page.offset, strict=True)
            frame = _frame(page, index, data, directory, stack)
            frame.channel = channels.get(index, 0)
            if bits and frame.samples.dtype == np.uint16:
                frame.peak = 2 ** min(int(bits[1]), 16) - 1
            tags.read_metadata(frame, Dialect.of(data), directory, picture)
            picture.frames.append(frame)
    if any(frame.peak and frame.samples.max() > frame.peak for frame in picture.frames):
        for frame, page in zip(picture.frames, pages, strict=True):
            frame.peak = _stored_peak(page) if frame.peak else None  # the declaration was false
    _attach_masks(picture, pages)
    return picture


@contextmanager
def _errors_raised() -> Iterator[None]:
    """tifffile only logs missing pages, and carries on with those that it has."""
    records, logger = BufferingHandler(capacity=1 << 20), logging.getLogger("tifffile")
    logger.addHandler(records)
    try:
        yield
    finally:
        logger.removeHandler(records)
    if any(r.levelno >= logging.ERROR and "TiffPages" in r.getMessage() for r in records.buffer):
        raise DamagedError("the TIFF's chain of pages is broken")


def _check(page: TiffPage, size: int) -> None:
    if page.is_dng or page.photometric in (PHOTOMETRIC.CFA, PHOTOMETRIC.LINEAR_RAW):
        raise HisteqError(RAW)
    if page.photometric not in _MODELS or page.imagedepth > 1 or page.sampleformat not in (1, 2, 3):
        kind = getattr(page.photometric, "name", page.photometric)
        raise HisteqError(f"this kind of TIFF ({kind}) is not supported; save it as RGB or grey")
    places = list(zip(page.dataoffsets, page.databytecounts, strict=True))
    if len(places) < math.prod(page.chunked) or any(at + count > size for at, count in places):
        raise DamagedError("the TIFF data ends early")


def _channels(file: tifffile.TiffFile) -> dict[int, int]:
    """The channel of each page of an ImageJ, OME or NumPy-shaped stack."""
    channels = {}
    for series in file.series:
        axis = series.axes.find("C")
        if 0 <= axis < series.axes.find("Y"):
            per_channel = math.prod(series.shape[axis + 1 :]) // series.keyframe.size
            for place, page in enumerate(series):
                if page is not None and per_channel:
                    channels[page.index] = place // per_channel % series.shape[axis]
    return channels


def _stored_peak(page: TiffPage) -> int | None:
    return 2**page.bitspersample - 1 if page.sampleformat == 1 else None


def _pixels(page: TiffPage, index: int, data: bytes) -> Array:
    if page.compression == COMPRESSION.OJPEG or (
        page.photometric == PHOTOMETRIC.YCBCR and page.compression not in _JPEG
    ):  # libtiff knows these old layouts, and converts them to RGB
        return imagecodecs.tiff_decode(data, index, asrgb=True)[..., :3].copy()
    stored = page.asarray(squeeze=False, maxworkers=thread_count(), buffersize=1 << 22)[:, 0]
    return np.ascontiguousarray(np.moveaxis(stored[..., 0], 0, 2) if len(stored) > 1 else stored[0])


def _frame(
    page: TiffPage, index: int, data: bytes, directory: Directory, stack: dict[str, Any]
) -> Frame:
    samples = _pixels(page, index, data)
    if not isinstance(page.bitspersample, int):
        raise HisteqError("channels of unequal depth are not supported; save it as 8-bit RGB")
    # In ImageJ a palette only tints the display, and the indices are the measurements.
    if page.photometric == PHOTOMETRIC.PALETTE and not stack and page.colormap is not None:
        frame = _paletted(samples, page.colormap.T)
    elif page.bitspersample == 1:
        white = samples != (page.photometric == PHOTOMETRIC.MINISWHITE)
        frame = Frame(white.view(np.uint8) * np.uint8(255), Model.BILEVEL)
    else:
        frame = _continuous(page, samples, stack)
    frame.auxiliary = bool(index) and (page.is_reduced or page.is_mask)
    frame.storage = _storage(page, data, frame.storage.native)
    frame.storage.native |= {"dialect": Dialect.of(data), "directory": directory}
    if frame.model is Model.BILEVEL:  # it will not change, so it need not be compressed again
        places = zip(page.dataoffsets, page.databytecounts, strict=True)
        frame.storage.native["segments"] = [data[at : at + count] for at, count in places]
    return frame


def _paletted(samples: Array, colours: Array) -> Frame:
    if samples.shape[2] > 1:
        raise HisteqError("a palette with extra channels is not supported; save it as RGBA")
    eight_bit = colours >> 8 if colours.max() > 255 else colours
    indices = samples[..., 0]
    return from_palette(
        indices.astype(np.uint8) if indices.dtype == bool else indices, eight_bit.astype(np.uint8)
    )


def _continuous(page: TiffPage, samples: Array, stack: dict[str, Any]) -> Frame:
    frame = Frame(samples, _MODELS[page.photometric], peak=_stored_peak(page))
    count = samples.shape[2]
    declared = page.tags.valueof("MaxSampleValue")
    if frame.peak == 65535 and declared in (1023, 4095, 16383):
        frame.peak = declared
    for place, kind in enumerate(page.extrasamples, count - len(page.extrasamples)):
        if kind != EXTRASAMPLE.UNSPECIFIED and frame.alpha is None:
            frame.alpha = place
            frame.storage.native["premultiplied"] = kind == EXTRASAMPLE.ASSOCALPHA
    spare = count - frame.model.width - (frame.alpha is not None)
    if (
        spare < 0
        or (spare and frame.model is Model.GREY)
        or (spare > 1 and frame.model is Model.RGB)
        or (count > 1 and stack.get("channels") == count and samples.dtype != np.uint8)
    ):
        frame.model = Model.BANDS

    with suppress(ValueError, TypeError):
        frame.nodata = float(
            page.tags.valueof("GDAL_NODATA").replace(",", ".") if 42113 in page.tags else ""
        )
    if frame.storage.native.get("premultiplied"):
        divide_by_alpha(frame)
    if page.photometric == PHOTOMETRIC.MINISWHITE:
        invert(frame)
    return frame


def _storage(page: TiffPage, data: bytes, native: dict[str, Any]) -> Storage:
    native |= {
        "compression": page.compression,
        "predictor": page.predictor,
        "photometric": page.photometric,
        "planar": page.planarconfig == 2 and page.samplesperpixel > 1,
        "tile": (page.tilelength, page.tilewidth) if page.is_tiled else None,
        "bits": page.bitspersample,
    }
    start = data[page.dataoffsets[0] : page.dataoffsets[0] + 4096]
    storage = Storage(native=native)
    storage.lossy = page.compression in _JPEG or start[8:16] == b"WEBPVP8 "
    if page.compression == COMPRESSION.JPEG:
        header = Header()
        with suppress(HisteqError):  # a sparse tile has no header to read
            header = read_header((page.jpegtables or b"")[:-2] + start)
        storage.quality = quality_of(header)
    if page.photometric == PHOTOMETRIC.YCBCR:
        storage.subsampling = {(1, 1): "444", (2, 1): "422"}.get(page.subsampling or (2, 2), "420")
    return storage


def _attach_masks(picture: Picture, pages: list[TiffPage]) -> None:
    """GDAL stores transparency as a page of its own, of the same size as the picture."""
    masks = {
        frame.size: frame.samples[..., 0] > 0
        for frame, page in zip(picture.frames, pages, strict=True)
        if page.is_mask
    }
    for frame in picture.frames:
        frame.visible = masks.get(frame.size)
