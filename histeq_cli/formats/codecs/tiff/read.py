"""Turn a TIFF file into a picture, and work out how its pages belong together."""

import io
import math
import mmap
import re
import weakref
from dataclasses import replace
from typing import IO, cast

import numpy as np
import tifffile
from tifffile import TiffPage

from ....errors import HisteqError
from ....image.image import Image
from ....runtime import progress
from ....runtime.scratch import allocate
from ...errors import DamagedError
from ...limits import PixelLimit, Size
from ...metadata.ifd import TiffFormat
from ...picture import Frame, Picture
from . import descriptive_tags, leftovers
from .read_page import check_page, read_page, stored_peak

_BANDS_PER_PIXEL = 4  # for the pixel limit, which is meant for RGBA at most


def read_size(start: bytes) -> Size:
    with tifffile.TiffFile(_as_file(start), _multifile=False) as file:
        # One page says little of a stack, so the size counts only if the whole chain is here.
        _check_end_of_chain(start, file.pages[-1].aspage())
        return _page_size(file.pages.first)


def _page_size(page: TiffPage) -> Size:
    return page.imagewidth, page.imagelength, math.ceil(page.samplesperpixel / _BANDS_PER_PIXEL)


def decode(data: bytes, limit: PixelLimit) -> Picture:
    """Return a picture with a frame for each page of the file."""
    with tifffile.TiffFile(_as_file(data), _multifile=False) as file:
        pages = [page.aspage() for page in file.pages]
        _check_pages(pages, data, limit)
        picture = _read_pages(file, pages, data)
    _discard_false_peaks(picture.frames, pages)
    _attach_masks(picture.frames, pages)
    return picture


def _as_file(data: bytes | mmap.mmap) -> IO[bytes]:
    if isinstance(data, mmap.mmap):
        # tifffile's objects form cycles, so a strong reference would last until a collection.
        return cast(IO[bytes], weakref.proxy(data))
    return io.BytesIO(data)


def _check_pages(pages: list[TiffPage], data: bytes, limit: PixelLimit) -> None:
    """Raise an error if a page is missing, too large, damaged or not supported."""
    if not pages:
        raise DamagedError("the TIFF's first page is missing")
    _check_end_of_chain(data, pages[-1])
    for page in pages:
        limit.claim(*_page_size(page))
        check_page(page, data)


def _check_end_of_chain(data: bytes, last: TiffPage) -> None:
    """Raise `DamagedError` if the last page links to another, which tifffile ignores if broken."""
    tiff_format = TiffFormat.of(data)
    link = tiff_format.link_position(data, last.offset)
    if any(data[link : link + tiff_format.offset.size]):
        raise DamagedError("the TIFF's chain of pages is broken")


def _read_pages(file: tifffile.TiffFile, pages: list[TiffPage], data: bytes) -> Picture:
    """Return a picture of the pages, each with its metadata and its channel in a stack."""
    channels = _channels_by_page(file)
    imagej_metadata = file.imagej_metadata or {}
    lacks_pages = imagej_metadata.get("images", 0) > len(pages)
    if lacks_pages or any(series.is_truncated for series in file.series):
        raise HisteqError(
            "this stack is truncated, or lists only its first page; save it as OME-TIFF"
        )
    ome_peak = _ome_peak(file)
    tiff_format = TiffFormat.of(data)

    # Pages may share their pixels, which must not then be enhanced twice.
    pages_are_distinct = len({page.dataoffsets[0] for page in pages}) == len(pages)
    may_share_data = pages_are_distinct and isinstance(data, mmap.mmap)

    picture = Picture([])
    leftovers.report_unread_data(data, pages, picture)
    for index, page in enumerate(progress.track(pages)):
        directory = tiff_format.read(data, page.offset, strict=True)
        leftovers.drop_vendor_pointers(directory, tiff_format, pages, picture)
        frame = read_page(page, index, data, directory, imagej_metadata, may_share_data)
        frame.channel = channels.get(index, 0)
        if ome_peak is not None and frame.image.samples.dtype == np.uint16:
            frame.image = replace(frame.image, peak=ome_peak)
        frame.metadata = descriptive_tags.read_metadata(directory, tiff_format, picture)
        picture.frames.append(frame)
    return picture


def _channels_by_page(file: tifffile.TiffFile) -> dict[int, int]:
    """Return the channel of each page of an ImageJ, OME or NumPy-shaped stack, by its index."""
    channels = {}
    for series in file.series:
        axis = series.axes.find("C")
        channels_are_pages = 0 <= axis < series.axes.find("Y")
        if not channels_are_pages:
            continue
        pages_per_channel = math.prod(series.shape[axis + 1 :]) // series.keyframe.size
        for position, page in enumerate(series):
            if page is not None and pages_per_channel:
                channels[page.index] = position // pages_per_channel % series.shape[axis]
    return channels


def _ome_peak(file: tifffile.TiffFile) -> int | None:
    """Return the value of white for 16-bit samples, if OME's XML states their true depth."""
    found = re.search(r'SignificantBits="(\d\d?)"', file.ome_metadata or "")
    if not found:
        return None
    bits = min(int(found[1]), 16)
    return (1 << bits) - 1


def _discard_false_peaks(frames: list[Frame], pages: list[TiffPage]) -> None:
    """Go back to the stored depth in every frame, if any sample exceeds its declared depth."""
    pairs = list(zip(frames, pages, strict=True))
    if any(_exceeds_declared_peak(frame.image, page) for frame, page in pairs):
        for frame, page in pairs:
            peak = stored_peak(page) if frame.image.peak else None
            frame.image = replace(frame.image, peak=peak)


def _exceeds_declared_peak(image: Image, page: TiffPage) -> bool:
    if not image.peak or image.peak == stored_peak(page):
        return False
    return bool(image.samples.max() > image.peak)


def _attach_masks(frames: list[Frame], pages: list[TiffPage]) -> None:
    """Give each frame the mask page of its own size, which is how GDAL marks valid pixels."""
    masks_by_size = {}
    for frame, page in zip(frames, pages, strict=True):
        plane = frame.image.samples[..., 0]
        # An infrared page is marked alike, but has many levels, and is black only under dust.
        if page.is_mask and (frame.is_bilevel or not ((plane > 0) & (plane < plane.max())).any()):
            masks_by_size[frame.image.size] = np.greater(plane, 0, out=allocate(plane.shape, bool))
    for frame in frames:
        if frame.image.size in masks_by_size:
            frame.image = replace(frame.image, valid_mask=masks_by_size[frame.image.size])
