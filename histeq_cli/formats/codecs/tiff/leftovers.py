"""Finds what a TIFF holds outside its chain of pages, none of which is written again."""

from collections.abc import Sequence

import tifffile
from tifffile import TiffPage

from ...metadata.ifd import PARSE_ERRORS, Directory, TiffFormat
from ...picture import Picture

# Writers pad the file, and a directory's link to the next follows its last value.
_SLACK_BYTES = 64


def name_what_is_not_read(data: bytes, pages: Sequence[TiffPage], picture: Picture) -> None:
    """Note the sub-pages, and any data after the last page, among the picture's losses."""
    parents = [page for page in pages if page.subifds]
    if not parents:
        end = max(_end_of_page(data, page) for page in pages)
        if len(data) > end + _SLACK_BYTES:
            picture.drop_trailer(memoryview(data)[end:])
    elif all(map(_has_only_smaller_copies, parents)):
        picture.drop_metadata("the sub-pages (smaller copies), which would show the old tones")
    else:
        picture.drop("the sub-pages, which hold pictures or layers of their own")


def _has_only_smaller_copies(page: TiffPage) -> bool:
    try:
        sub_pages = [each.aspage() for each in page.pages or ()]
    except (tifffile.TiffFileError, *PARSE_ERRORS):
        return False
    return bool(sub_pages) and all(
        each.is_reduced and each.imagewidth < page.imagewidth for each in sub_pages
    )


def _end_of_page(data: bytes, page: TiffPage) -> int:
    """Return the offset after the last of the page's pixels, tags and values."""
    tiff_format = TiffFormat.of(data)
    segments = zip(page.dataoffsets, page.databytecounts, strict=True)
    end_of_pixels = max((offset + length for offset, length in segments), default=0)
    end_of_values = _end_of_values(tiff_format.read(data, page.offset))
    return max(end_of_pixels, end_of_values, tiff_format.link(data, page.offset))


def _end_of_values(directory: Directory) -> int:
    ends = [entry.position + len(entry.value) for entry in directory.values()]
    ends += [_end_of_values(entry.child) for entry in directory.values() if entry.child]
    return max(ends, default=0)
