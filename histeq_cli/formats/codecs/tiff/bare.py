"""Reduce a page's compressed strips or tiles to what a decoder needs, for `--strip`."""

from dataclasses import replace

import numpy as np
from tifffile import COMPRESSION

from ...buffers import Bytes
from ...metadata import tags
from ...picture import Frame
from ..jpeg.bare import bare_stream
from ..webp import bare_file
from .layout import Layout

_GROUP_4_FAX = 4  # a value of Compression, which versions of tifffile name differently
_END_OF_FAX_BLOCK = bytes(map(int, "000000000001" * 2))  # a byte for each bit
_LOWEST_BIT_FIRST = 2  # a value of FillOrder


def with_bare_segments(frame: Frame) -> Frame:
    """Return the frame with bare segments, or with none if it is better encoded again."""
    layout, segments = frame.storage.layout_as(Layout), frame.storage.segments or []
    directory, bare = dict(layout.directory), None
    if layout.compression == COMPRESSION.JPEG:
        bare = [each and bare_stream(each) for each in segments]
        if tables := directory.get(tags.JPEG_TABLES):
            value = bare_stream(tables.value)
            directory[tags.JPEG_TABLES] = replace(tables, value=value, count=len(value))
    elif layout.compression == COMPRESSION.WEBP:
        bare = [each and bare_file(each) for each in segments]
    elif layout.compression == _GROUP_4_FAX:
        order = directory.get(tags.FILL_ORDER)
        is_reversed = order is not None and _LOWEST_BIT_FIRST in order.value
        bare = [_fax_block(each, is_reversed) for each in segments]
    layout = replace(layout, directory=directory)
    return replace(frame, storage=replace(frame.storage, segments=bare or None, layout=layout))


def _fax_block(segment: Bytes, is_reversed: bool) -> Bytes:
    """Return Group 4 data up to the code that ends it."""
    bits = np.unpackbits(np.frombuffer(segment, "u1"), bitorder="little" if is_reversed else "big")
    start = bits.tobytes().find(_END_OF_FAX_BLOCK)
    return segment if start < 0 else segment[: (start + len(_END_OF_FAX_BLOCK) + 7) // 8]
