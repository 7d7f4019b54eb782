"""TIFF's descriptive tags: which are kept, and which of those other formats can take."""

import re

from ...metadata import exif, geo, ifd
from ...metadata.container import CREDENTIALS, Extra, Metadata
from ...metadata.ifd import Directory, Entry, TiffFormat, blob
from ...metadata.previews import MAKER_NOTE
from ...picture import Frame, Picture
from .outdated import DESCRIPTION, GDAL_METADATA, NODATA

SUB_IFDS, XMP, IPTC, ICC, _LAYERS = 330, 700, 33723, 34675, 37724
_C2PA = 52545
_RESOLUTION = (exif.X_RESOLUTION, exif.Y_RESOLUTION, exif.RESOLUTION_UNIT)

LAYOUT = {256, 257, 258, 259, 262, 266, 273, 277, 278, 279, 284, 292, 293, 317, 320}
LAYOUT |= {*range(322, 326), 338, 339, 347, *range(512, 522), *range(529, 533), 32997, 32998}
"""The tags that describe the stored pixels, which the writer makes anew."""

_STALE = {280, 281, 288, 289, 340, 341, 400, 50674, SUB_IFDS, _LAYERS}  # extremes, offsets, layers
_IN_EXIF = {
    DESCRIPTION,
    271,
    272,
    exif.ORIENTATION,
    305,
    306,
    315,
    33432,
    ifd.EXIF_IFD,
    ifd.GPS_IFD,
}
_IN_EXIF |= {18246, 18249, *range(40091, 40096)}  # Windows' rating, title and keywords
_ESSENTIAL = {254, 301, 318, 319, 332, NODATA}  # page kind, colour, no-data
_STRUCTURAL = {*_RESOLUTION, 254, 255, 297, NODATA}  # not worth a word when they are left behind
_MOVABLE_NOTES = (b"Nikon\0\2", b"OLYMPUS\0", b"OM SYSTEM", b"FUJIFILM", b"Apple iOS", b"PENTAX \0")


def read_metadata(
    frame: Frame, tiff_format: TiffFormat, directory: Directory, picture: Picture
) -> None:
    if _LAYERS in directory:
        picture.drop("the Photoshop layers, which would show the old tones")
    if directory.pop(_C2PA, None):
        picture.drop_metadata(CREDENTIALS)
    for tag in directory.keys() - _STALE:
        if directory[tag].type in (13, 18) and not directory[tag].child:
            picture.drop(f"the private directory in tag {tag}")
    _drop_fixed_maker_note(directory, picture)
    kept = {
        tag: entry
        for tag, entry in directory.items()
        if tag not in LAYOUT | _STALE and (entry.type not in (13, 18) or entry.child)
    }
    metadata = frame.metadata
    metadata.icc, metadata.xmp, metadata.iptc = (
        kept.pop(tag).value if tag in kept else b"" for tag in (ICC, XMP, IPTC)
    )
    metadata.dpi = exif.dpi_of(tiff_format, kept)
    if DESCRIPTION in kept and re.match(rb'ImageJ=|\{"shape"|<\?xml|<OME', kept[DESCRIPTION].value):
        metadata.extras.append(Extra("the stack's description", DESCRIPTION, kept.pop(DESCRIPTION)))
    metadata.exif = exif.build(tiff_format, {tag: kept.pop(tag) for tag in _IN_EXIF & kept.keys()})
    metadata.geo = exif.build(tiff_format, {tag: kept.pop(tag) for tag in geo.TAGS & kept.keys()})
    for tag, entry in kept.items():
        label = (
            "GDAL's metadata"
            if tag == GDAL_METADATA
            else ""
            if tag in _STRUCTURAL
            else "other TIFF tags"
        )
        metadata.extras.append(Extra(label, tag, entry, tag in _ESSENTIAL))


def _drop_fixed_maker_note(directory: Directory, picture: Picture) -> None:
    """Most makers' notes count offsets from the start of the file, and cannot be moved."""
    details = (directory[ifd.EXIF_IFD].child if ifd.EXIF_IFD in directory else None) or {}
    if MAKER_NOTE in details and not details[MAKER_NOTE].value.startswith(_MOVABLE_NOTES):
        del details[MAKER_NOTE]
        picture.drop_metadata("the camera's maker note, which cannot be moved")


def forget_shape(directory: Directory) -> None:
    """tifffile's note of the array's shape is false once the samples change order."""
    if DESCRIPTION in directory and directory[DESCRIPTION].value.startswith(b'{"shape"'):
        del directory[DESCRIPTION]


def write_metadata(metadata: Metadata, tiff_format: TiffFormat, picture: Picture) -> Directory:
    own, described = exif.parse(metadata.exif)
    _drop_fixed_maker_note(described, picture)
    if described and own.order != tiff_format.order:
        picture.drop_metadata("a later page's EXIF, which has another byte order")
        described = {}
    directory = {tag: each for tag, each in described.items() if tag not in LAYOUT | _STALE}
    directory |= geo.tags_in(metadata.geo, tiff_format)
    if metadata.dpi:
        for tag, dots in zip(_RESOLUTION, metadata.dpi, strict=False):
            directory[tag] = tiff_format.entry(
                ifd.RATIONAL, min(round(dots * 1000), 2**32 - 1), 1000
            )
        directory[exif.RESOLUTION_UNIT] = tiff_format.entry(ifd.SHORT, 2)
    if metadata.comment:
        directory.setdefault(DESCRIPTION, blob(ifd.ASCII, metadata.comment.rstrip(b"\0")))
    blocks = {ICC: (ifd.UNDEFINED, metadata.icc), XMP: (1, metadata.xmp)}
    directory |= {tag: blob(type, value) for tag, (type, value) in blocks.items() if value}
    if metadata.iptc:  # declared as longs by tradition, and bytes all the same
        longs, odd = divmod(len(metadata.iptc), 4)
        directory[IPTC] = (
            blob(ifd.UNDEFINED, metadata.iptc) if odd else Entry(ifd.LONG, longs, metadata.iptc)
        )
    if any(extra.key == exif.X_RESOLUTION for extra in metadata.extras):
        directory.pop(exif.RESOLUTION_UNIT, None)  # the source's own tags follow, unit or none
    return directory | {extra.key: extra.data for extra in metadata.extras}
