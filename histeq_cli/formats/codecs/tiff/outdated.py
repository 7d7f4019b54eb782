"""Correct the tags that describe a page's values as they were before enhancing."""

import re
import struct
from contextlib import suppress

from ....image.image import Image
from ....image.window import Window
from ...metadata import gdal, tags
from ...metadata.container import CALIBRATION
from ...metadata.ifd import ASCII, BYTE, PARSE_ERRORS, Directory, TiffFormat, bytes_entry
from ...picture import Frame, Picture, SampleState

_IMAGEJ_DESCRIPTION = b"ImageJ="
_IMAGEJ_BIG_ENDIAN = b"IJIJ"  # the signature of its binary metadata, which is reversed otherwise
_IMAGEJ_DISPLAY_RANGES = int.from_bytes(b"rang")


def update_tags(
    directory: Directory, frame: Frame, tiff_format: TiffFormat, picture: Picture
) -> None:
    """Update or remove whatever the directory says that is no longer true of the frame."""
    for tag in (tags.IMAGE_DESCRIPTION, tags.GDAL_METADATA):
        if tag in directory:
            _update_text(directory, tag, frame, picture)
    if frame.state is not SampleState.AS_READ:
        for tag in directory.keys() & tags.SENSOR_LEVELS:
            del directory[tag]
            picture.drop_metadata(CALIBRATION)
    if _has_new_range(frame):
        _update_nodata(directory, frame)
        _reset_imagej_display_ranges(directory, tiff_format, frame.image.nominal_range)


def _has_new_range(frame: Frame) -> bool:
    """Tell whether the values may have left the range that they had. Floats keep theirs."""
    return frame.state is not SampleState.AS_READ and frame.image.samples.dtype.kind != "f"


def _update_text(directory: Directory, tag: int, frame: Frame, picture: Picture) -> None:
    """Correct the statistics, range, type and calibration in a description or in GDAL's XML."""
    text = directory[tag].value
    if tag == tags.GDAL_METADATA:
        text = gdal.without_statistics(text)
    elif _has_new_range(frame):
        text = _updated_description(text, frame)

    if frame.state is not SampleState.AS_READ:
        uncalibrated = _without_calibration(text)
        if uncalibrated != text:
            picture.drop_metadata(CALIBRATION)
            text = uncalibrated

    if text != directory[tag].value:
        directory[tag] = bytes_entry(ASCII, text.rstrip(b"\0"))


def _updated_description(description: bytes, frame: Frame) -> bytes:
    """Return ImageJ's description without its display range, or OME's with the new sample type."""
    if description.startswith(_IMAGEJ_DESCRIPTION):
        return re.sub(rb"\n(min|max)=[^\n\0]*", b"", description)
    is_unsigned = frame.image.samples.dtype.kind == "u"
    if b"<OME" in description and is_unsigned and frame.state is SampleState.RESCALED:
        return _with_ome_pixel_type(description, frame.image)
    return description


def _with_ome_pixel_type(xml: bytes, image: Image) -> bytes:
    """Return OME's XML with the image's type and depth in place of the old ones."""
    type_name = image.samples.dtype.name.encode()
    xml = re.sub(rb'\b((?:Pixel)?Type=")(?:u?int\d+|float|double)"', rb'\1%s"' % type_name, xml)
    return re.sub(rb'(?<=SignificantBits=")\d+', b"%d" % image.bits, xml)


def _without_calibration(text: bytes) -> bytes:
    """Return ImageJ's or GDAL's text without the function that turns values into measurements."""
    if text.startswith(_IMAGEJ_DESCRIPTION):
        return re.sub(rb"\n(cf|c\d+|vunit|zeroclip)=[^\n\0]*", b"", text)
    if text.lstrip().startswith(b"<GDAL"):
        return gdal.without_calibration(text)
    return text


def _update_nodata(directory: Directory, frame: Frame) -> None:
    """Declare the no-data value anew if the samples have been converted to another type."""
    nodata = frame.image.nodata
    if nodata is not None and frame.palette is None and frame.state is SampleState.RESCALED:
        directory[tags.GDAL_NODATA] = bytes_entry(ASCII, b"%d" % nodata)


def _reset_imagej_display_ranges(
    directory: Directory, tiff_format: TiffFormat, display_range: Window
) -> None:
    """Reset each channel's display range, since the old one would now show little but white."""
    if tags.IMAGEJ_METADATA not in directory or tags.IMAGEJ_METADATA_BYTE_COUNTS not in directory:
        return
    with suppress(*PARSE_ERRORS):  # then ImageJ cannot read it either
        sizes = tiff_format.numbers(directory[tags.IMAGEJ_METADATA_BYTE_COUNTS])
        block = _with_display_range(directory[tags.IMAGEJ_METADATA].value, sizes, display_range)
        directory[tags.IMAGEJ_METADATA] = bytes_entry(BYTE, block)


def _with_display_range(block: bytes, sizes: tuple[int, ...], display_range: Window) -> bytes:
    """Return ImageJ's binary metadata with this display range for every channel.

    The block is a run of items with the given sizes. The first is a header: a signature, and then
    each kind of item that follows, with how many there are of it.
    """
    order = ">" if block.startswith(_IMAGEJ_BIG_ENDIAN) else "<"
    header = block[len(_IMAGEJ_BIG_ENDIAN) : sizes[0]]
    item_index = 1
    for kind, count in struct.iter_unpack(order + "II", header):
        if kind == _IMAGEJ_DISPLAY_RANGES:
            one_range = struct.pack(order + "dd", *display_range.ends)
            channel_count = min(sizes[item_index], len(block)) // len(one_range)
            ranges = one_range * channel_count
            start = sum(sizes[:item_index])
            return block[:start] + ranges + block[start + len(ranges) :]
        item_index += count
    return block
