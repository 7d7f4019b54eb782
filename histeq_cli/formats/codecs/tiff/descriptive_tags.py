"""Convert between a page's descriptive tags and `Metadata`.

Tags that other formats can hold go into its named fields, and the rest become extras.
"""

import re

from ...metadata import exif, geo, ifd, photoshop, tags
from ...metadata.container import CREDENTIALS, Extra, Metadata
from ...metadata.ifd import Directory, Entry, TiffFormat, bytes_entry
from ...picture import Picture
from .layout import LAYOUT_TAGS

# These describe the old values, or places in the old file.
_STALE_TAGS = {
    tags.MIN_SAMPLE_VALUE,
    tags.MAX_SAMPLE_VALUE,
    tags.S_MIN_SAMPLE_VALUE,
    tags.S_MAX_SAMPLE_VALUE,
    tags.FREE_OFFSETS,
    tags.FREE_BYTE_COUNTS,
    tags.GLOBAL_PARAMETERS_IFD,
    tags.LERC_PARAMETERS,
    tags.SUB_IFDS,
    tags.PHOTOSHOP_LAYERS,
}
_UNCOPIED_TAGS = LAYOUT_TAGS | _STALE_TAGS

# Other formats hold these in their EXIF block.
_EXIF_TAGS = {
    tags.IMAGE_DESCRIPTION,
    tags.MAKE,
    tags.MODEL,
    tags.ORIENTATION,
    tags.SOFTWARE,
    tags.DATE_TIME,
    tags.ARTIST,
    tags.COPYRIGHT,
    tags.EXIF_IFD,
    tags.GPS_IFD,
    tags.RATING,
    tags.RATING_PERCENT,
    tags.XP_TITLE,
    tags.XP_COMMENT,
    tags.XP_AUTHOR,
    tags.XP_KEYWORDS,
    tags.XP_SUBJECT,
}
# The picture would look wrong without these, so `--strip` keeps them.
_ESSENTIAL_TAGS = {
    tags.NEW_SUBFILE_TYPE,
    tags.TRANSFER_FUNCTION,
    tags.WHITE_POINT,
    tags.PRIMARY_CHROMATICITIES,
    tags.INK_SET,
    tags.GDAL_NODATA,
}
# These are not worth a message when another format leaves them behind.
_UNREPORTED_TAGS = {
    tags.X_RESOLUTION,
    tags.Y_RESOLUTION,
    tags.RESOLUTION_UNIT,
    tags.NEW_SUBFILE_TYPE,
    tags.SUBFILE_TYPE,
    tags.PAGE_NUMBER,
    tags.GDAL_NODATA,
}

# Maker notes that start so count offsets from their own start, and not from the file's.
_MOVABLE_MAKER_NOTES = (
    b"Nikon\0\2",
    b"OLYMPUS\0",
    b"OM SYSTEM",
    b"FUJIFILM",
    b"Apple iOS",
    b"PENTAX \0",
)
# ImageJ, tifffile and OME use the description to say how the pages form a stack.
_STACK_DESCRIPTION = re.compile(rb'ImageJ=|\{"shape"|<\?xml|<OME')

_DPI_DENOMINATOR = 1000
_MAX_LONG = 2**32 - 1
_LONG_BYTES = 4


def read_metadata(directory: Directory, tiff_format: TiffFormat, picture: Picture) -> Metadata:
    """Return the metadata in a page's directory. What cannot be kept joins the picture's losses."""
    remaining = _copyable_tags(directory, picture)
    metadata = Metadata(
        icc=_pop_value(remaining, tags.ICC_PROFILE),
        xmp=_pop_value(remaining, tags.XMP),
        iptc=_pop_value(remaining, tags.IPTC),
        photoshop=photoshop.without_thumbnails(_pop_value(remaining, tags.PHOTOSHOP_RESOURCES)),
        dpi=exif.dpi_of(tiff_format, remaining),
    )

    description = remaining.get(tags.IMAGE_DESCRIPTION)
    if description and _STACK_DESCRIPTION.match(description.value):
        del remaining[tags.IMAGE_DESCRIPTION]
        metadata.extras.append(
            Extra("the stack's description", tags.IMAGE_DESCRIPTION, description)
        )
    metadata.exif = exif.build(tiff_format, _pop_entries(remaining, _EXIF_TAGS))
    metadata.geo = exif.build(tiff_format, _pop_entries(remaining, geo.TAGS))

    for tag, entry in remaining.items():
        metadata.extras.append(Extra(_label(tag), tag, entry, essential=tag in _ESSENTIAL_TAGS))
    return metadata


def _copyable_tags(directory: Directory, picture: Picture) -> Directory:
    """Return the tags that can go into a new file, and report the others that will be missed."""
    if tags.PHOTOSHOP_LAYERS in directory:
        picture.drop("the Photoshop layers, which would show the old tones")
    if tags.C2PA in directory:
        del directory[tags.C2PA]
        picture.drop_metadata(CREDENTIALS)
    for tag in directory.keys() - _STALE_TAGS:
        if _points_to_private_directory(directory[tag]):
            picture.drop(f"the private directory in tag {tag}")
    _drop_immovable_maker_note(directory, picture)
    return {
        tag: entry
        for tag, entry in directory.items()
        if tag not in _UNCOPIED_TAGS and not _points_to_private_directory(entry)
    }


def _points_to_private_directory(entry: Entry) -> bool:
    return entry.type in (ifd.IFD, ifd.IFD8) and not entry.child


def _drop_immovable_maker_note(directory: Directory, picture: Picture) -> None:
    """Remove a maker note that counts its offsets from the start of the file, as most do."""
    if tags.EXIF_IFD not in directory:
        return
    exif_directory = directory[tags.EXIF_IFD].child or {}
    maker_note = exif_directory.get(tags.MAKER_NOTE)
    if maker_note and not maker_note.value.startswith(_MOVABLE_MAKER_NOTES):
        del exif_directory[tags.MAKER_NOTE]
        picture.drop_metadata("the camera's maker note, which cannot be moved")


def _pop_value(directory: Directory, tag: int) -> bytes:
    """Remove a tag and return its value, or no bytes if it is absent."""
    return directory.pop(tag).value if tag in directory else b""


def _pop_entries(directory: Directory, wanted: set[int]) -> Directory:
    """Remove the wanted tags, and return them as a directory of their own."""
    return {tag: directory.pop(tag) for tag in wanted & directory.keys()}


def _label(tag: int) -> str:
    """Return what to call the tag if it is dropped. It is empty if nothing need be said."""
    if tag == tags.GDAL_METADATA:
        return "GDAL's metadata"
    if tag in _UNREPORTED_TAGS:
        return ""
    return "other TIFF tags"


def write_metadata(metadata: Metadata, tiff_format: TiffFormat, picture: Picture) -> Directory:
    """Return the tags that hold the metadata. What cannot be kept joins the picture's losses."""
    directory = _tags_from_exif(metadata.exif, tiff_format, picture)
    directory |= geo.tags_in(metadata.geo, tiff_format)
    if metadata.dpi:
        directory |= _resolution_tags(metadata.dpi, tiff_format)
    if metadata.comment and tags.IMAGE_DESCRIPTION not in directory:
        directory[tags.IMAGE_DESCRIPTION] = bytes_entry(ifd.ASCII, metadata.comment.rstrip(b"\0"))
    if metadata.icc:
        directory[tags.ICC_PROFILE] = bytes_entry(ifd.UNDEFINED, metadata.icc)
    if metadata.xmp:
        directory[tags.XMP] = bytes_entry(ifd.BYTE, metadata.xmp)
    if metadata.iptc:
        directory[tags.IPTC] = _iptc_entry(metadata.iptc)
    if metadata.photoshop:
        directory[tags.PHOTOSHOP_RESOURCES] = bytes_entry(ifd.BYTE, metadata.photoshop)

    extras = {extra.key: extra.data for extra in metadata.extras}
    if tags.X_RESOLUTION in extras:
        # The source's own resolution takes over, with its own unit or with none.
        directory.pop(tags.RESOLUTION_UNIT, None)
    return directory | extras


def _tags_from_exif(block: bytes, tiff_format: TiffFormat, picture: Picture) -> Directory:
    """Return the tags of an EXIF block that can go into a page's directory."""
    block_format, directory = exif.parse(block)
    _drop_immovable_maker_note(directory, picture)
    if directory and block_format.order != tiff_format.order:
        picture.drop_metadata("a later page's EXIF, which has another byte order")
        return {}
    return {tag: entry for tag, entry in directory.items() if tag not in _UNCOPIED_TAGS}


def _resolution_tags(dpi: tuple[float, float], tiff_format: TiffFormat) -> Directory:
    x, y = (min(round(dots * _DPI_DENOMINATOR), _MAX_LONG) for dots in dpi)
    return {
        tags.X_RESOLUTION: tiff_format.entry(ifd.RATIONAL, x, _DPI_DENOMINATOR),
        tags.Y_RESOLUTION: tiff_format.entry(ifd.RATIONAL, y, _DPI_DENOMINATOR),
        tags.RESOLUTION_UNIT: tiff_format.entry(ifd.SHORT, exif.INCH),
    }


def _iptc_entry(iptc: bytes) -> Entry:
    """Return an entry for IPTC. Its bytes are declared as LONGs by tradition, if they divide so."""
    count, remainder = divmod(len(iptc), _LONG_BYTES)
    if remainder:
        return bytes_entry(ifd.UNDEFINED, iptc)
    return Entry(ifd.LONG, count, iptc)


def drop_shape_description(directory: Directory) -> None:
    """Remove tifffile's note of the array's shape, which is false once planes are interleaved."""
    description = directory.get(tags.IMAGE_DESCRIPTION)
    if description and description.value.startswith(b'{"shape"'):
        del directory[tags.IMAGE_DESCRIPTION]
