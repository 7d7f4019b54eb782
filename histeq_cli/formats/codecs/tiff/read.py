"""A TIFF file to a picture: its pages, and how they belong together."""

import io
import logging
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from logging.handlers import BufferingHandler

import numpy as np
import tifffile
from tifffile import TiffPage

from ....errors import HisteqError
from ...metadata.ifd import Dialect
from ...picture import DamagedError, Frame, Picture, PixelLimit
from . import outdated, tags
from .page import check_page, read_page, stored_peak


def decode(data: bytes, limit: PixelLimit) -> Picture:
    picture = Picture([])
    with tifffile.TiffFile(io.BytesIO(data), _multifile=False) as file:
        with _errors_raised():
            pages = [page.aspage() for page in file.pages]
        for page in pages:
            limit.claim(page.imagewidth, page.imagelength, math.ceil(page.samplesperpixel / 4))
            check_page(page, data)
        channels, stack = _channels(file), file.imagej_metadata or {}
        if stack.get("images", 0) > len(pages) or any(s.is_truncated for s in file.series):
            raise HisteqError(
                "this stack is truncated, or lists only its first page; save it as OME-TIFF"
            )
        bits = re.search(r'SignificantBits="(\d\d?)"', file.ome_metadata or "")

        for index, page in enumerate(pages):
            directory = Dialect.of(data).read(data, page.offset, strict=True)
            outdated.drop_pointers(directory, Dialect.of(data), pages, picture)
            frame = read_page(page, index, data, directory, stack)
            frame.channel = channels.get(index, 0)
            if bits and frame.samples.dtype == np.uint16:
                frame.peak = 2 ** min(int(bits[1]), 16) - 1
            tags.read_metadata(frame, Dialect.of(data), directory, picture)
            picture.frames.append(frame)
    if any(map(_exceeds_declared_peak, picture.frames, pages)):
        for frame, page in zip(picture.frames, pages, strict=True):
            frame.peak = stored_peak(page) if frame.peak else None  # the declaration was false
    _attach_masks(picture, pages)
    return picture


def _exceeds_declared_peak(frame: Frame, page: TiffPage) -> bool:
    declared = frame.peak and frame.peak != stored_peak(page)
    return bool(declared and frame.samples.max() > frame.peak)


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


def _attach_masks(picture: Picture, pages: list[TiffPage]) -> None:
    """GDAL stores transparency as a page of its own, of the same size as the picture."""
    masks = {
        frame.size: frame.samples[..., 0] > 0
        for frame, page in zip(picture.frames, pages, strict=True)
        if page.is_mask
    }
    for frame in picture.frames:
        frame.visible = masks.get(frame.size, frame.visible)
