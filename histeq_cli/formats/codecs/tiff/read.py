"""A TIFF file to a picture: its pages, and how they belong together."""

import io
import math
import mmap
import re
import weakref
from typing import IO, cast

import numpy as np
import tifffile
from tifffile import TiffPage

from ....errors import HisteqError
from ....runtime import progress
from ....runtime.scratch import allocate
from ...errors import DamagedError
from ...limits import PixelLimit
from ...metadata.ifd import TiffFormat
from ...picture import Frame, Picture
from . import leftovers, outdated, tags
from .page import check_page, read_page, stored_peak


def decode(data: bytes, limit: PixelLimit) -> Picture:
    picture = Picture([])
    with tifffile.TiffFile(_as_file(data), _multifile=False) as file:
        if not (pages := [page.aspage() for page in file.pages]):
            raise DamagedError("the TIFF's first page is missing")
        _check_chain(data, pages[-1])
        for page in pages:
            limit.claim(page.imagewidth, page.imagelength, math.ceil(page.samplesperpixel / 4))
            check_page(page, data)
        channels, stack = _channels(file), file.imagej_metadata or {}
        if stack.get("images", 0) > len(pages) or any(s.is_truncated for s in file.series):
            raise HisteqError(
                "this stack is truncated, or lists only its first page; save it as OME-TIFF"
            )
        bits = re.search(r'SignificantBits="(\d\d?)"', file.ome_metadata or "")

        # Pages may share their pixels, which must not then be enhanced twice.
        apart = len({page.dataoffsets[0] for page in pages}) == len(pages)
        may_alter = apart and isinstance(data, mmap.mmap)
        leftovers.name_what_is_not_read(data, pages, picture)
        for index, page in enumerate(progress.track(pages)):
            directory = TiffFormat.of(data).read(data, page.offset, strict=True)
            outdated.drop_pointers(directory, TiffFormat.of(data), pages, picture)
            frame = read_page(page, index, data, directory, stack, may_alter)
            frame.channel = channels.get(index, 0)
            if bits and frame.samples.dtype == np.uint16:
                frame.peak = 2 ** min(int(bits[1]), 16) - 1
            tags.read_metadata(frame, TiffFormat.of(data), directory, picture)
            picture.frames.append(frame)
    if any(map(_exceeds_declared_peak, picture.frames, pages)):
        for frame, page in zip(picture.frames, pages, strict=True):
            frame.peak = stored_peak(page) if frame.peak else None  # the declaration was false
    _attach_masks(picture, pages)
    return picture


def _as_file(data: bytes | mmap.mmap) -> IO[bytes]:
    # Weakly, as tifffile's objects form cycles, which would hold the file until a collection.
    return cast(IO[bytes], weakref.proxy(data)) if isinstance(data, mmap.mmap) else io.BytesIO(data)


def _exceeds_declared_peak(frame: Frame, page: TiffPage) -> bool:
    declared = frame.peak and frame.peak != stored_peak(page)
    return bool(declared and frame.samples.max() > frame.peak)


def _check_chain(data: bytes, last: TiffPage) -> None:
    """tifffile stops at a link that leads nowhere, and carries on with the pages that it has."""
    tiff_format = TiffFormat.of(data)
    link = tiff_format.link(data, last.offset)
    if any(data[link : link + tiff_format.offset.size]):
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
        frame.size: np.greater(frame.samples[..., 0], 0, out=allocate(frame.size[::-1], bool))
        for frame, page in zip(picture.frames, pages, strict=True)
        if page.is_mask
    }
    for frame in picture.frames:
        frame.valid_mask = masks.get(frame.size, frame.valid_mask)
