"""Correct the tags of a page, or of one band of it, that leaves its file."""

import re
from dataclasses import replace

import numpy as np
from tifffile import EXTRASAMPLE, PHOTOMETRIC

from ...metadata import tags
from ...metadata.container import Extra, Metadata
from ...metadata.ifd import ASCII, SHORT, bytes_entry
from ...picture import Frame, Picture
from .layout import Layout

# These place a page among the others, or describe them all. The description is among the extras
# only if it is a stack's.
_TAGS_OF_WHOLE_FILE = {
    tags.IMAGE_DESCRIPTION,
    tags.IMAGEJ_METADATA,
    tags.IMAGEJ_METADATA_BYTE_COUNTS,
    tags.PAGE_NUMBER,
    tags.SUBFILE_TYPE,
}
# These lines of ImageJ's description give the resolution its unit, and hold for any one plane.
_IMAGEJ_LINES_OF_ONE_PLANE = re.compile(rb"^(?:ImageJ|y?unit|[xy]origin)=[^\n\0]*", re.MULTILINE)


def standing_alone(part: Picture, first: Frame, is_one_band: bool) -> Picture:
    """Return the part without what only held in the file whose first page was ``first``."""
    page, *overviews = part.frames
    false_tags = _TAGS_OF_WHOLE_FILE | ({tags.GDAL_METADATA} if is_one_band else set())
    if is_one_band and _extra(page.metadata, tags.GDAL_METADATA):
        part.drop_metadata("GDAL's metadata, which describes all the bands")

    # A page that is no overview can only be marked as one of many.
    metadata = _without(page.metadata, false_tags | {tags.NEW_SUBFILE_TYPE})
    if description := _extra(first.metadata, tags.IMAGE_DESCRIPTION):
        part.drop_metadata("the stack's description, which does not hold for one part")
        metadata = _with_what_stack_shares(metadata, first, description, page)

    frames = [replace(page, metadata=metadata)]
    frames += [replace(each, metadata=_without(each.metadata, false_tags)) for each in overviews]
    return replace(part, frames=[_with_own_layout(frame, is_one_band) for frame in frames])


def _extra(metadata: Metadata, tag: int) -> Extra | None:
    return next((extra for extra in metadata.extras if extra.key == tag), None)


def _without(metadata: Metadata, unwanted: set[int]) -> Metadata:
    return replace(metadata, extras=[each for each in metadata.extras if each.key not in unwanted])


def _with_what_stack_shares(
    own: Metadata, first: Frame, description: Extra, page: Frame
) -> Metadata:
    """Fill in what a stack's writer states on the first page alone, for all of its planes."""
    shared, extras = first.metadata, own.extras
    if description.data.value.startswith(b"ImageJ="):
        lines = _IMAGEJ_LINES_OF_ONE_PLANE.findall(description.data.value)
        entry = bytes_entry(ASCII, b"\n".join([*lines, b""]))
        extras = [*extras, description._replace(label="", data=entry)]
    if (page.image.size, page.image.model) != (first.image.size, first.image.model):
        return replace(own, extras=extras)  # it is another picture, such as a slide's label
    return replace(
        own,
        exif=own.exif or shared.exif,
        icc=own.icc or shared.icc,
        xmp=own.xmp or shared.xmp,
        iptc=own.iptc or shared.iptc,
        geo=own.geo or shared.geo,
        dpi=own.dpi or shared.dpi,
        extras=extras,
    )


def _with_own_layout(frame: Frame, is_one_band: bool) -> Frame:
    """Return the frame with a layout that fits its bands, and that states its depth by itself."""
    image, layout = frame.image, frame.storage.layout_as(Layout)
    if layout.tiff_format is None or frame.is_bilevel:
        return frame
    directory = dict(layout.directory)
    if image.samples.dtype == np.uint16 and image.peak and image.bits < layout.bits:
        # OME's XML may have been all that stated it.
        peaks = [image.peak] * image.samples.shape[2]
        directory[tags.MAX_SAMPLE_VALUE] = layout.tiff_format.entry(SHORT, *peaks)
    if is_one_band:
        directory.pop(tags.EXTRA_SAMPLES, None)
        if image.alpha is not None:
            directory[tags.EXTRA_SAMPLES] = layout.tiff_format.entry(SHORT, EXTRASAMPLE.UNASSALPHA)
        photometric = PHOTOMETRIC.MINISWHITE if image.negative else PHOTOMETRIC.MINISBLACK
        layout = replace(layout, photometric=photometric, planar=False, premultiplied=False)
    storage = replace(frame.storage, layout=replace(layout, directory=directory))
    return replace(frame, storage=storage)
