"""Check the header of each compressed DICOM frame, which is all that a library heeds."""

import math
import struct
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from pydicom import Dataset, uid
from pydicom.encaps import generate_frames

from ....errors import HisteqError
from ...errors import DamagedError
from ..boxes import read_boxes
from ..jpeg.segments import SOS, START_OF_FRAME, next_segment

LOSSY_JPEG_SYNTAXES = (uid.JPEGBaseline8Bit, uid.JPEGExtended12Bit)

_JPEG_LS_START_OF_FRAME = 0xF7
_JPEG_FRAME_HEADER = struct.Struct(">xHHB")  # after the depth: height, width and components

_START_OF_CODESTREAM = b"\xff\x4f"
_CODING_STYLE = b"\xff\x52"
_START_OF_TILE = b"\xff\x90"
# A codestream first states its area's corners, its tiles' size and origin, and its components.
_CODESTREAM_SIZES = struct.Struct(">8x8IH")
_WAVELET_OFFSET = 13  # in the coding style segment
_IRREVERSIBLE_WAVELET = b"\0"  # the 9/7 one
_SMALLEST_TILE_BYTES = 14  # every tile has a header and a marker for the start of its data

# In RLE, two bytes stand for at most 128 bytes, and for at least one.
_RLE_BEST_RATIO = 64
_RLE_WORST_GROWTH = 2
_RLE_SPARE_BYTES = 1 << 16  # room for the header, and for whatever a writer pads a frame with


class FrameShape(NamedTuple):
    rows: int
    columns: int
    samples: int

    @classmethod
    def of(cls, dataset: Dataset) -> "FrameShape":
        """Return the shape that the data set's tags state."""
        return cls(dataset.Rows, dataset.Columns, dataset.get("SamplesPerPixel") or 1)

    def __str__(self) -> str:
        return f"{self.columns}x{self.rows} pixels of {self.samples} sample(s)"


def count_frames(dataset: Dataset) -> int:
    """Return the number of frames that the data set's tags state."""
    return int(dataset.get("NumberOfFrames") or 1)


def checked_streams(dataset: Dataset) -> list[bytes]:
    """Return the stream of each stated frame, or raise unless all have the stated shape."""
    syntax = dataset.file_meta.TransferSyntaxUID
    shape = FrameShape.of(dataset)
    streams = list(_streams(dataset))
    if len(streams) < count_frames(dataset):
        raise DamagedError("the DICOM data ends early")

    for stream in streams:
        if syntax == uid.RLELossless:
            _check_rle(stream, shape, dataset.BitsAllocated)
        elif syntax in uid.JPEG2000TransferSyntaxes:
            _check_jpeg_2000(stream, shape)
        else:
            _check_jpeg(stream, shape)
    return streams


def require_supported_compression(syntax: uid.UID) -> None:
    """Raise unless the pixels are stored in a way that histeq can read."""
    supported = (
        *uid.UncompressedTransferSyntaxes,
        *uid.RLETransferSyntaxes,
        *uid.JPEGTransferSyntaxes,
        *uid.JPEGLSTransferSyntaxes,
        *uid.JPEG2000TransferSyntaxes,
    )
    if syntax not in supported:
        raise HisteqError(f"DICOM in {syntax.name} is not supported; decompress it first")


def lossy_method(dataset: Dataset) -> str | None:
    """Return DICOM's term for the compression of the pixels, or None unless it is lossy."""
    syntax = dataset.file_meta.TransferSyntaxUID
    if syntax in LOSSY_JPEG_SYNTAXES:
        return "ISO_10918_1"
    if syntax == uid.JPEGLSNearLossless:
        return "ISO_14495_1"
    # JPEG 2000's syntaxes allow both kinds, so the stream has to tell.
    if syntax in uid.JPEG2000TransferSyntaxes and _is_irreversible(next(_streams(dataset))):
        return "ISO_15444_15" if syntax == uid.HTJ2K else "ISO_15444_1"
    return None


def _streams(dataset: Dataset) -> Iterator[bytes]:
    """Return the frames' streams, without any beyond those that were claimed from the limit."""
    count = count_frames(dataset)
    return islice(generate_frames(dataset.PixelData, number_of_frames=count), count)


def _require_same_shape(found: FrameShape, stated: FrameShape) -> None:
    if found != stated:
        raise DamagedError(
            f"its tags state {stated}, but a compressed frame claims {found}; export it again"
        )


def _check_jpeg(stream: bytes, stated: FrameShape) -> None:
    """Raise unless a JPEG or JPEG-LS stream has the stated shape."""
    marker, end = 0, 0
    while marker != SOS:
        marker, start, end = next_segment(stream, end)
        if marker in START_OF_FRAME or marker == _JPEG_LS_START_OF_FRAME:
            _require_same_shape(FrameShape(*_JPEG_FRAME_HEADER.unpack_from(stream, start)), stated)


def _check_jpeg_2000(stream: bytes, stated: FrameShape) -> None:
    """Raise unless a JPEG 2000 stream has the stated shape, and room for the tiles it claims."""
    sizes = _CODESTREAM_SIZES.unpack_from(_codestream(stream))
    right, bottom, left, top, tile_width, tile_height, tile_left, tile_top, components = sizes
    _require_same_shape(FrameShape(bottom - top, right - left, components), stated)

    # The library takes kilobytes for each tile before it looks for the tile's data.
    across = math.ceil((right - tile_left) / max(tile_width, 1))
    down = math.ceil((bottom - tile_top) / max(tile_height, 1))
    if across * down * _SMALLEST_TILE_BYTES > len(stream):
        raise DamagedError("a compressed frame claims more tiles than it holds; export it again")


def _check_rle(stream: bytes, stated: FrameShape, bits: int) -> None:
    """Raise if an RLE stream, which states no shape, is too short or too long for this one."""
    size = math.prod(stated) * bits // 8
    if not size / _RLE_BEST_RATIO <= len(stream) <= size * _RLE_WORST_GROWTH + _RLE_SPARE_BYTES:
        raise DamagedError(
            f"its tags state {stated}, which cannot take {len(stream):,} bytes as RLE; "
            "export it again"
        )


def _codestream(stream: bytes) -> bytes:
    """Return the bare JPEG 2000 codestream, which some writers wrap in a JP2 file."""
    if stream.startswith(_START_OF_CODESTREAM):
        return stream
    for kind, content in read_boxes(stream):
        if kind == b"jp2c":
            return bytes(content)
    raise DamagedError("the JPEG 2000 data in it ends early")


def _is_irreversible(stream: bytes) -> bool:
    """Tell whether a JPEG 2000 stream uses the wavelet that always loses something."""
    codestream = _codestream(stream)
    position = len(_START_OF_CODESTREAM)
    while (marker := codestream[position : position + 2]) not in (_START_OF_TILE, b""):
        if marker == _CODING_STYLE:
            return codestream.startswith(_IRREVERSIBLE_WAVELET, position + _WAVELET_OFFSET)
        position += len(marker) + int.from_bytes(codestream[position + 2 : position + 4])
    return False
