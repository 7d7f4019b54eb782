"""Parse a DICOM file to a data set, within the limits on pixels and on metadata."""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from pydicom import Dataset, dcmread, uid
from pydicom.filereader import read_dataset, read_preamble
from pydicom.valuerep import EXPLICIT_VR_LENGTH_32

from ....errors import HisteqError
from ...limits import LARGEST_METADATA, PixelLimit, Size
from .streams import FrameShape, count_frames

_PIXEL_DATA_KEYWORDS = ("PixelData", "FloatPixelData", "DoubleFloatPixelData")
_FILE_META_GROUP = 0x0002
_FIRST_PIXEL_DATA_TAG = 0x7FE00008

# An element starts with its tag, then has a VR and a short or a long length, or only a length.
_ELEMENT_START = struct.Struct("<HH2sH")
_LENGTH_BYTES = 4
_ITEM_GROUP = 0xFFFE  # of the elements that start and end the items of a sequence
_UNDEFINED_LENGTH = 0xFFFFFFFF

_MOST_SAMPLES = 4  # for each pixel, in the retired CMYK and ARGB
_MOST_BITS = 64  # for each sample, in double floats

# A frame or an element takes far more time and memory than its few deflated bytes. A
# deflated file may have this many of each, and one more for each of its bytes.
_PARTS_ALWAYS_ALLOWED = 50_000
_DEFLATED_REMEDY = "inflate it first, with dcmconv +te for example"


def read_size(start: bytes) -> Size | None:
    if deflated := _deflated_part(start):
        header = _read_up_to_pixels(_inflate(deflated, LARGEST_METADATA, _PARTS_ALWAYS_ALLOWED))
    else:
        header = dcmread(io.BytesIO(start), force=True, stop_before_pixels=True)
    return (header.Columns, header.Rows, count_frames(header)) if header else None


def parse(data: bytes, limit: PixelLimit) -> Dataset:
    """Return a file's data set, with pixel data and a transfer syntax, and claim its pixels."""
    if deflated := _deflated_part(data):
        _check_deflated(deflated, limit)
    dataset = dcmread(io.BytesIO(data), force=True)
    if not any(keyword in dataset for keyword in _PIXEL_DATA_KEYWORDS):
        raise HisteqError("this DICOM file holds no picture, or ends before it")
    if "TransferSyntaxUID" not in dataset.file_meta:  # old files have no file meta information
        is_implicit_vr = dataset.original_encoding[0]
        syntax = uid.ImplicitVRLittleEndian if is_implicit_vr else uid.ExplicitVRLittleEndian
        dataset.file_meta.TransferSyntaxUID = syntax
    _claim_pixels(dataset, limit)
    return dataset


def _claim_pixels(dataset: Dataset, limit: PixelLimit) -> int:
    """Claim the pixels that the tags state, and return how many bytes they take uncompressed."""
    shape, frame_count = FrameShape.of(dataset), count_frames(dataset)
    limit.claim(shape.columns, shape.rows, frame_count)
    bits = int(dataset.BitsAllocated)
    if shape.samples > _MOST_SAMPLES or bits > _MOST_BITS:
        raise HisteqError(
            f"DICOM with {shape.samples} sample(s) of {bits} bits for each pixel is not supported; "
            "export it as TIFF"
        )
    return math.ceil(math.prod(shape) * frame_count * bits / 8)


def _deflated_part(data: bytes) -> bytes:
    """Return all that follows the file meta information if it is deflated, or else nothing."""
    file = io.BytesIO(data)
    read_preamble(file, force=True)
    file_meta = read_dataset(
        file,
        is_implicit_VR=False,
        is_little_endian=True,
        stop_when=lambda tag, _vr, _length: tag.group != _FILE_META_GROUP,
    )
    is_deflated = file_meta.get("TransferSyntaxUID") == uid.DeflatedExplicitVRLittleEndian
    return file.read() if is_deflated else b""


def _check_deflated(deflated: bytes, limit: PixelLimit) -> None:
    """Raise if a deflated data set passes a limit. pydicom would inflate it whatever its size."""
    most_parts = _PARTS_ALWAYS_ALLOWED + len(deflated)
    start = _inflate(deflated, LARGEST_METADATA, most_parts)
    room = LARGEST_METADATA
    if (header := _read_up_to_pixels(start)) is not None:
        room += _claim_pixels(header, replace(limit))  # a copy, as `parse` claims them again
        _check_part_count(count_frames(header), most_parts)

    is_whole = len(start) < LARGEST_METADATA
    if not is_whole and len(_inflate(deflated, room + 1, most_parts)) > room:
        raise HisteqError(
            f"its deflated metadata is over the limit of {LARGEST_METADATA >> 20} MiB; "
            f"if that is right, {_DEFLATED_REMEDY}"
        )


def _inflate(deflated: bytes, most_bytes: int, most_elements: int) -> bytes:
    """Return up to so many bytes of a data set, or raise if they hold too many elements."""
    inflated = zlib.decompressobj(-zlib.MAX_WBITS).decompress(deflated, most_bytes)
    count = sum(1 for _ in islice(_element_positions(inflated), most_elements + 1))
    _check_part_count(count, most_elements)
    return inflated


def _element_positions(data: bytes) -> Iterator[int]:
    """Yield where each element of a little-endian data set starts, within sequences too."""
    position = 0
    while position + _ELEMENT_START.size <= len(data):
        yield position
        group, _, vr, length = _ELEMENT_START.unpack_from(data, position)
        position += _ELEMENT_START.size
        if group == _ITEM_GROUP:
            continue
        if not (vr.isalpha() and vr.isupper()):  # the VR is implicit, so these bytes are a length
            length = int.from_bytes(data[position - _LENGTH_BYTES : position], "little")
        elif vr.decode() in EXPLICIT_VR_LENGTH_32:
            length = int.from_bytes(data[position : position + _LENGTH_BYTES], "little")
            position += _LENGTH_BYTES
        if vr != b"SQ" and length != _UNDEFINED_LENGTH:
            position += length


def _read_up_to_pixels(start: bytes) -> Dataset | None:
    """Return the attributes before the pixel data, or None if these bytes do not reach it."""
    file = io.BytesIO(start)
    try:
        header = read_dataset(
            file,
            is_implicit_VR=False,
            is_little_endian=True,
            stop_when=lambda tag, _vr, _length: tag >= _FIRST_PIXEL_DATA_TAG,
        )
    except (OSError, EOFError, struct.error):  # the bytes end within a sequence
        return None
    has_stopped_at_pixels = file.tell() < len(start)
    return header if has_stopped_at_pixels and "Rows" in header else None


def _check_part_count(count: int, most: int) -> None:
    if count > most:
        raise HisteqError(
            f"it has over {most:,} frames or tags, too many for so small a file; "
            f"if that is right, {_DEFLATED_REMEDY}"
        )
