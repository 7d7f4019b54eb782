"""Takes out of a page's tags what describes values, or places in the file, that are gone."""

import re
import struct
from collections.abc import Sequence
from contextlib import suppress

from tifffile import TiffPage

from ...metadata import gdal, photoshop
from ...metadata.ifd import ASCII, LONG, LONG8, PARSE_ERRORS, Directory, TiffFormat, blob
from ...picture import Frame, Picture

DESCRIPTION, PHOTOSHOP, GDAL_METADATA, NODATA = 270, 34377, 42112, 42113
_IMAGEJ_SIZES, _IMAGEJ = 50838, 50839
# Olympus SIS, MetaMorph, Fluoview, Zeiss LSM and TVIPS, whose records hold offsets or are one.
_VENDORS_POINTERS = {33471, 33560, 33628, 33629, 33630, 33631, 34412, 37706}


def drop_pointers(
    directory: Directory, tiff_format: TiffFormat, pages: Sequence[TiffPage], picture: Picture
) -> None:
    """A private tag that names a place which nothing else accounts for points to a record."""
    for tag, entry in list(directory.items()):
        private = tag >= 32768 and entry.type in (LONG, LONG8) and entry.count == 1
        if tag in _VENDORS_POINTERS or (
            private and entry.child is None and _is_unclaimed(tiff_format.numbers(entry)[0], pages)
        ):
            del directory[tag]
            picture.drop(f"the vendor's tag {tag}, whose record cannot be moved")


def _is_unclaimed(place: int, pages: Sequence[TiffPage]) -> bool:
    def spans(page: TiffPage) -> list[tuple[int, int]]:
        tags = [(tag.valueoffset, tag.valuebytecount + 1) for tag in page.tags]
        table = page.offset, max(tag.offset for tag in page.tags) + 28 - page.offset
        return [table, *tags, *zip(page.dataoffsets, page.databytecounts, strict=True)]

    in_the_file = 8 <= place < pages[0].parent.filehandle.size
    return in_the_file and not any(0 <= place - at < n for page in pages for at, n in spans(page))


def refresh(directory: Directory, frame: Frame, tiff_format: TiffFormat, picture: Picture) -> None:
    """For the frame as it is about to be written."""
    if PHOTOSHOP in directory:
        directory[PHOTOSHOP] = blob(1, photoshop.without_thumbnails(directory[PHOTOSHOP].value))
    texts = {tag: directory[tag].value for tag in (DESCRIPTION, GDAL_METADATA) if tag in directory}
    for tag, old in texts.items():
        text = gdal.without_statistics(old) if tag == GDAL_METADATA else _restated(old, frame)
        if frame.retoned and (bare := _without_calibration(text)) != text:
            picture.drop_metadata("the calibration of the values, which no longer holds")
            text = bare
        if text != old:
            directory[tag] = blob(ASCII, text.rstrip(b"\0"))
    if frame.samples.dtype.kind == "f" or not frame.retoned:  # floats keep their range
        return
    if frame.nodata is not None and frame.palette is None and frame.retyped:
        directory[NODATA] = blob(ASCII, b"%d" % frame.nodata)
    if _IMAGEJ in directory and _IMAGEJ_SIZES in directory:
        with suppress(*PARSE_ERRORS):  # then ImageJ cannot read it either
            sizes = tiff_format.numbers(directory[_IMAGEJ_SIZES])
            directory[_IMAGEJ] = blob(1, _with_full_ranges(directory[_IMAGEJ].value, sizes, frame))


def _without_calibration(text: bytes) -> bytes:
    if text.startswith(b"ImageJ="):
        return re.sub(rb"\n(cf|c\d+|vunit|zeroclip)=[^\n\0]*", b"", text)
    return gdal.without_calibration(text) if text.lstrip().startswith(b"<GDAL") else text


def _restated(description: bytes, frame: Frame) -> bytes:
    """ImageJ's and OME's words on the range and the type of the samples."""
    if frame.samples.dtype.kind == "f" or not frame.retoned:
        return description
    if description.startswith(b"ImageJ="):
        return re.sub(rb"\n(min|max)=[^\n\0]*", b"", description)
    if b"<OME" in description and frame.samples.dtype.kind == "u" and frame.retyped:
        pattern = rb'\b((?:Pixel)?Type=")(?:u?int\d+|float|double)"'
        description = re.sub(pattern, rb'\1%s"' % frame.samples.dtype.name.encode(), description)
        return re.sub(rb'(?<=SignificantBits=")\d+', b"%d" % frame.bits, description)
    return description


def _with_full_ranges(block: bytes, sizes: tuple[int, ...], frame: Frame) -> bytes:
    """Reset ImageJ's display range for each channel, which would now show only white."""
    order, item = ">" if block.startswith(b"IJIJ") else "<", 1
    for kind, count in struct.iter_unpack(order + "II", block[4 : sizes[0]]):
        if kind.to_bytes(4) == b"rang":
            start, channels = sum(sizes[:item]), min(sizes[item], len(block)) // 16
            ranges = struct.pack(order + "dd", *frame.nominal_range.ends) * channels
            return block[:start] + ranges + block[start + len(ranges) :]
        item += count
    return block
