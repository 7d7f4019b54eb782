"""Decode the stored pixels of a TIFF page to an array."""

import math
from typing import Any

import imagecodecs
import numpy as np
from tifffile import COMPRESSION, PHOTOMETRIC, TiffPage

from ....image.levels import Array
from ....image.orientation import UPRIGHT, turn
from ....image.strips import build_in_strips
from ....runtime.scratch import allocate
from ....runtime.threads import thread_count
from . import lerc
from .layout import JPEG_COMPRESSIONS

# These are CCITT's run lengths, Group 3 and Group 4, by number since tifffile has renamed them.
_FAX_COMPRESSIONS = (2, 3, 4)
_READ_BUFFER_BYTES = 1 << 22  # tifffile would otherwise hold far more compressed data at once
_FLIP_COUNT = 4  # orientations 1 to 4 are flips, and 5 to 8 are the same flips, transposed


def segment_spans(page: TiffPage) -> list[tuple[int, int]]:
    """Return the offset and the length of each of the page's strips or tiles."""
    return list(zip(page.dataoffsets, page.databytecounts, strict=True))


def read_samples(page: TiffPage, index: int, data: bytes, may_share_data: bool) -> Array:
    """Return the page's samples, as height x width x bands.

    If ``may_share_data``, samples that need no decoding are a view of ``data``, and not a copy.
    """
    if page.compression in _FAX_COMPRESSIONS:
        # This is libtiff. tifffile's own decoder returns wrong pixels for some pages, silently.
        return np.atleast_3d(imagecodecs.tiff_decode(data, index))
    if _needs_conversion_to_rgb(page):
        return _decode_as_rgb(page, index, data)
    if page.compression == COMPRESSION.JPEG and page.photometric == PHOTOMETRIC.CIELAB:
        page = _copy_marked_as_rgb(page, index)

    # tifffile's shape is planes x depth x height x width x interleaved bands.
    dtype = np.dtype(page.dtype)
    page.nodata = _value_of_absent_segments(page, dtype)
    if may_share_data and _is_stored_as_array(page):
        flat = np.frombuffer(data, dtype, math.prod(page.shaped), page.dataoffsets[0])
        stored = flat.reshape(page.shaped)
    elif page.compression == COMPRESSION.LERC:
        stored = allocate(page.shaped, dtype)
        lerc.read_into(stored, page, data)
    else:
        stored = page.asarray(
            out=allocate(page.shaped, dtype),
            squeeze=False,
            maxworkers=thread_count(),
            buffersize=_READ_BUFFER_BYTES,
        )
    if len(stored) == 1:
        return np.asarray(stored[0, 0])
    planes = stored[:, 0, ..., 0]
    return build_in_strips(lambda rows: np.moveaxis(planes[:, rows], 0, 2), planes[0])


def declared_nodata(page: TiffPage) -> float | None:
    """Return the value that GDAL's tag declares to mean no data. It may have a decimal comma."""
    try:
        return float(page.tags.valueof("GDAL_NODATA", "").replace(",", "."))
    except (ValueError, AttributeError):
        return None


def _value_of_absent_segments(page: TiffPage, dtype: np.dtype[Any]) -> float:
    """Return what a sparse file's missing tiles hold. tifffile refuses many no-data values."""
    nodata = declared_nodata(page) or 0
    if dtype.kind == "f":
        largest = float(np.finfo(dtype).max)
        return min(max(nodata, -largest), largest) if math.isfinite(nodata) else nodata
    if dtype.kind == "b" or math.isnan(nodata):
        return 0
    return round(min(max(nodata, np.iinfo(dtype).min), np.iinfo(dtype).max))


def _needs_conversion_to_rgb(page: TiffPage) -> bool:
    """Tell whether the page is old-style JPEG, or YCbCr that no JPEG decoder will convert."""
    if page.compression == COMPRESSION.OJPEG:
        return True
    return page.photometric == PHOTOMETRIC.YCBCR and page.compression not in JPEG_COMPRESSIONS


def _decode_as_rgb(page: TiffPage, index: int, data: bytes) -> Array:
    """Return the page as libtiff converts it to RGB, but in its stored orientation."""
    rgb = imagecodecs.tiff_decode(data, index, asrgb=True)[..., :3]
    # libtiff applies the orientation's flips, but not its transposition. Flipping again undoes it.
    orientation = int(page.tags.valueof("Orientation", UPRIGHT))
    flip = (orientation - UPRIGHT) % _FLIP_COUNT + UPRIGHT
    return turn(rgb, flip)


def _copy_marked_as_rgb(page: TiffPage, index: int) -> TiffPage:
    """Return a copy of the page that claims to be RGB, which the JPEG decoder leaves as it is.

    The decoder would take Lab for YCbCr, and convert it.
    """
    page.parent.filehandle.seek(page.offset)
    copy = TiffPage(page.parent, index)
    copy.photometric = PHOTOMETRIC.RGB
    return copy


def _is_stored_as_array(page: TiffPage) -> bool:
    """Tell whether the file holds the page's samples just as NumPy would hold them in memory."""
    dtype = np.dtype(page.dtype)
    has_native_order = np.dtype(page.parent.byteorder + dtype.char) == dtype
    is_aligned = page.dataoffsets[0] % dtype.itemsize == 0
    return page.is_final and has_native_order and is_aligned and dtype.kind != "b"
