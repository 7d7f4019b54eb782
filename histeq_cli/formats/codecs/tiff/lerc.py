"""Decode a page that is compressed with LERC.

LERC stores a mask in place of NaN, and in place of an alpha band that is only clear or opaque.
tifffile passes that mask over, which would turn missing values into a valid zero.
"""

from collections.abc import Callable
from itertools import product

import imagecodecs
import numpy as np
from tifffile import TiffPage

from ....image.levels import Array
from ....runtime.threads import map_in_threads
from ...metadata import tags

# The second of LERC's parameters names a compression that is laid over it.
_OUTER_DECODERS: dict[int, Callable[[bytes], bytes | bytearray]] = {
    0: bytes,
    1: imagecodecs.zlib_decode,
    2: imagecodecs.zstd_decode,
}
_OPAQUE = 255


def read_into(stored: Array, page: TiffPage, data: bytes) -> None:
    """Fill an array of tifffile's shape: planes x 1 x height x width x interleaved bands."""
    plane_count, _, height, width, _ = stored.shape
    rows, columns = (
        (page.tilelength, page.tilewidth) if page.is_tiled else (page.rowsperstrip, width)
    )
    origins = list(product(range(plane_count), range(0, height, rows), range(0, width, columns)))
    unpack = _OUTER_DECODERS[page.tags.valueof(tags.LERC_PARAMETERS, (0, 0))[1]]

    def read_segment(index: int) -> None:
        plane, top, left = origins[index]
        target = stored[plane, 0, top : top + rows, left : left + columns]
        offset, length = page.dataoffsets[index], page.databytecounts[index]
        if not length:
            target[...] = page.nodata
            return
        shape = (rows if page.is_tiled else len(target)), columns, target.shape[2]
        block = _decode_segment(unpack(data[offset : offset + length]), shape)
        target[...] = block[: len(target), : target.shape[1]]

    map_in_threads(read_segment, range(len(origins)))


def _decode_segment(segment: bytes | bytearray, shape: tuple[int, int, int]) -> Array:
    height, width, band_count = shape
    values, valid_mask = imagecodecs.lerc_decode(segment, masks=True)
    if valid_mask is not None and valid_mask.size > height * width:  # each band has its own
        values, valid_mask = np.moveaxis(values, 0, 2), np.moveaxis(valid_mask, 0, 2)
    values = values.reshape(height, width, -1)
    is_valid = True if valid_mask is None else valid_mask.reshape(height, width, -1)

    values = np.where(is_valid, values, np.nan if values.dtype.kind == "f" else 0)
    if values.shape[2] == band_count:
        return values
    alpha = np.broadcast_to(np.where(is_valid, _OPAQUE, 0), (height, width, 1))
    return np.dstack([values, alpha.astype(values.dtype)])
