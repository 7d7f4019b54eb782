"""Find what a TIFF holds outside its chain of pages. None of it is written again."""

from collections.abc import Sequence

import tifffile
from tifffile import TiffPage

from ...metadata import tags
from ...metadata.ifd import (
    CLASSIC_HEADER_BYTES,
    LONG,
    LONG8,
    PARSE_ERRORS,
    Directory,
    Entry,
    TiffFormat,
)
from ...picture import Picture
from .pixels import segment_spans

# Writers pad the file, and a directory's link to the next follows its last value.
_SLACK_BYTES = 64
# A table ends with its last entry and its link, which in BigTIFF take 20 and 8 bytes.
_LAST_ENTRY_AND_LINK_BYTES = 28

# Each of these is an offset or holds offsets, which would be false in the new file.
_VENDOR_POINTER_TAGS = {
    tags.OLYMPUS_INI,
    tags.OLYMPUS_SIS,
    tags.METAMORPH_UIC1,
    tags.METAMORPH_UIC2,
    tags.METAMORPH_UIC3,
    tags.METAMORPH_UIC4,
    tags.ZEISS_LSM_INFO,
    tags.TVIPS,
}


def report_unread_data(data: bytes, pages: Sequence[TiffPage], picture: Picture) -> None:
    """Add the sub-pages, or any data after the last page, to the picture's losses."""
    parents = [page for page in pages if page.subifds]
    if not parents:
        end = max(_end_of_page(data, page) for page in pages)
        if len(data) > end + _SLACK_BYTES:
            picture.drop_trailer(memoryview(data)[end:])
    elif all(_has_only_smaller_copies(page) for page in parents):
        picture.drop_metadata("the sub-pages (smaller copies), which would show the old tones")
    else:
        picture.drop("the sub-pages, which hold pictures or layers of their own")


def _has_only_smaller_copies(page: TiffPage) -> bool:
    """Tell whether all the page's sub-pages are overviews of it."""
    try:
        sub_pages = [sub_page.aspage() for sub_page in page.pages or ()]
    except (tifffile.TiffFileError, *PARSE_ERRORS):
        return False
    return bool(sub_pages) and all(
        sub_page.is_reduced and sub_page.imagewidth < page.imagewidth for sub_page in sub_pages
    )


def _end_of_page(data: bytes, page: TiffPage) -> int:
    """Return the offset after the last of the page's pixels, tags and values."""
    tiff_format = TiffFormat.of(data)
    end_of_pixels = max((offset + length for offset, length in segment_spans(page)), default=0)
    end_of_values = _end_of_values(tiff_format.read(data, page.offset))
    return max(end_of_pixels, end_of_values, tiff_format.link_position(data, page.offset))


def _end_of_values(directory: Directory) -> int:
    """Return the offset after the last value of the directory and its children."""
    ends = [entry.position + len(entry.value) for entry in directory.values()]
    ends += [_end_of_values(entry.child) for entry in directory.values() if entry.child]
    return max(ends, default=0)


def drop_vendor_pointers(
    directory: Directory, tiff_format: TiffFormat, pages: Sequence[TiffPage], picture: Picture
) -> None:
    """Remove the tags that point to a vendor's own data, and add them to the picture's losses."""
    for tag, entry in list(directory.items()):
        if tag in _VENDOR_POINTER_TAGS or _looks_like_pointer(tag, entry, tiff_format, pages):
            del directory[tag]
            picture.drop(f"the vendor's tag {tag}, whose record cannot be moved")


def _looks_like_pointer(
    tag: int, entry: Entry, tiff_format: TiffFormat, pages: Sequence[TiffPage]
) -> bool:
    """Tell whether a private tag holds the offset of bytes in the file that no page uses."""
    if tag < tags.FIRST_PRIVATE or entry.child is not None:
        return False
    if entry.type not in (LONG, LONG8) or entry.count != 1:
        return False
    (offset,) = tiff_format.numbers(entry)
    file_size = pages[0].parent.filehandle.size
    if not CLASSIC_HEADER_BYTES <= offset < file_size:
        return False
    return not any(_uses_offset(page, offset) for page in pages)


def _uses_offset(page: TiffPage, offset: int) -> bool:
    """Tell whether the offset lies in the page's table of tags, their values, or its pixels."""
    table_end = max(tag.offset for tag in page.tags) + _LAST_ENTRY_AND_LINK_BYTES
    spans = [(page.offset, table_end - page.offset)]
    # A value may be followed by a byte of padding.
    spans += [(tag.valueoffset, tag.valuebytecount + 1) for tag in page.tags]
    spans += segment_spans(page)
    return any(start <= offset < start + length for start, length in spans)
