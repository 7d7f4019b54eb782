"""Read and write the metadata in a JPEG's application and comment segments."""

import math
import struct

from ...metadata import exif, photoshop, xmp
from ...metadata.container import CREDENTIALS, Extra, Metadata
from ...picture import Picture
from .segments import APP0, APP1, APP2, APP11, APP13, COM, JFIF, MPF, Header, pack_segment

# An application segment's content starts with one of these identifiers.
_EXIF = b"Exif\0"  # a byte of padding follows, which is not always zero
_ICC = b"ICC_PROFILE\0"
_PHOTOSHOP = b"Photoshop 3.0\0"
# These are written anew, or hold previews, or describe the old compression.
_NOT_COPIED = (JFIF, MPF, b"JFXX\0", b"FPXR\0", b"Adobe")

_EXTENDED_XMP = b"/xmp/extension/"
_EXTENDED_XMP_IDENTIFIER_BYTES = 40

# Content credentials are a JUMBF box, with a label near its start. The segments that hold one box
# share their first bytes.
_JUMBF_ID_BYTES = 4
_JUMBF_LABEL_BYTES = 64

# A segment holds under 64 KiB, so longer blocks are split. This leaves room for an identifier.
_PIECE_BYTES = 65500
_ICC_NUMBERING_BYTES = 2  # each piece of a profile starts with its number, and how many there are

# After its identifier, JFIF has a version, a unit, two densities and the size of a thumbnail.
_JFIF_VERSION = b"\1\1"
_JFIF_DENSITY = struct.Struct(">BHH")
_JFIF_DENSITY_START = len(JFIF) + len(_JFIF_VERSION)
_JFIF_DENSITY_END = _JFIF_DENSITY_START + _JFIF_DENSITY.size
_NO_THUMBNAIL = b"\0\0"
_NO_UNIT, _PER_INCH, _PER_CENTIMETRE = 0, 1, 2
_ASPECT_TOLERANCE = 0.01  # nobody sees a smaller change in the shape of the pixels
_ASPECT_SCALE = 1000  # a ratio of such numbers is well within that
_LARGEST_DENSITY = 65535
_CENTIMETRES_PER_INCH = 2.54


def read_metadata(header: Header, picture: Picture) -> Metadata:
    """Return an image's metadata, and tell the picture of any that is dropped."""
    metadata = Metadata()
    profile_pieces = []
    resources = b""
    credential_boxes = _credential_boxes(header)
    for marker, content, _ in header.segments:
        if marker == APP11 and content[:_JUMBF_ID_BYTES] in credential_boxes:
            picture.drop_metadata(CREDENTIALS)
        elif marker == APP1 and content.startswith(_EXIF) and not metadata.exif:
            metadata.exif = content[len(exif.PREFIX) :]
        elif marker == APP1 and content.startswith(xmp.APP1_PREFIX) and not metadata.xmp:
            metadata.xmp = content.removeprefix(xmp.APP1_PREFIX)
        elif marker == APP2 and content.startswith(_ICC):
            profile_pieces.append(content.removeprefix(_ICC))
        elif marker == APP13 and content.startswith(_PHOTOSHOP):
            resources += content.removeprefix(_PHOTOSHOP)
        elif marker == COM and not metadata.comment:
            metadata.comment = content
        elif marker >= APP0 and not content.startswith(_NOT_COPIED):
            metadata.extras.append(Extra(_label_of(content), marker, content))

    metadata.icc = b"".join(piece[_ICC_NUMBERING_BYTES:] for piece in sorted(profile_pieces))

    resources = photoshop.without_thumbnails(resources)
    metadata.iptc = photoshop.iptc_in(resources)
    if not photoshop.holds_only_iptc(resources):
        metadata.photoshop = resources

    jfif = header.jfif
    if len(jfif) >= _JFIF_DENSITY_END:
        metadata.dpi = _jfif_dpi(jfif)
        metadata.extras.append(Extra("", JFIF, jfif[len(JFIF) : _JFIF_DENSITY_END]))
    return metadata


def _credential_boxes(header: Header) -> set[bytes]:
    """Return the identifiers of the JUMBF boxes that hold content credentials."""
    return {
        segment.content[:_JUMBF_ID_BYTES]
        for segment in header.find(APP11)
        if b"c2pa" in segment.content[:_JUMBF_LABEL_BYTES]
    }


def _label_of(content: bytes) -> str:
    """Return what messages call a segment that is copied without being read."""
    if _EXTENDED_XMP in content[:_EXTENDED_XMP_IDENTIFIER_BYTES]:
        return "extended XMP"
    return "private JPEG segments"


def _jfif_dpi(jfif: bytes) -> tuple[float, float] | None:
    """Return the resolution in a JFIF segment, unless it gives only an aspect ratio."""
    unit, x, y = _JFIF_DENSITY.unpack_from(jfif, _JFIF_DENSITY_START)
    if not x or not y:
        return None
    if unit == _PER_INCH:
        return x, y
    if unit == _PER_CENTIMETRE:
        return x * _CENTIMETRES_PER_INCH, y * _CENTIMETRES_PER_INCH
    return None


def write_metadata(metadata: Metadata, with_jfif: bool) -> bytes:
    """Return the segments that hold the metadata, in the order that readers expect."""
    extras = {extra.key: extra.data for extra in metadata.extras}
    segments = []
    if with_jfif:
        fields = extras.get(JFIF) or _jfif_fields(metadata.dpi)
        segments.append(pack_segment(APP0, JFIF + fields + _NO_THUMBNAIL))
    if metadata.exif:
        segments.append(pack_segment(APP1, exif.PREFIX + metadata.exif))
    if metadata.xmp:
        segments.append(pack_segment(APP1, xmp.APP1_PREFIX + metadata.xmp))
    for extra in metadata.extras:
        if isinstance(extra.key, int):  # a copied segment has its marker for a key
            segments.append(pack_segment(extra.key, extra.data))

    profile_pieces = _split(metadata.icc)
    for number, piece in enumerate(profile_pieces, start=1):
        segments.append(pack_segment(APP2, _ICC + bytes([number, len(profile_pieces)]) + piece))

    for piece in _split(photoshop.with_iptc(metadata.photoshop, metadata.iptc)):
        segments.append(pack_segment(APP13, _PHOTOSHOP + piece))

    if metadata.comment:
        segments.append(pack_segment(COM, metadata.comment))
    return b"".join(segments)


def _jfif_fields(dpi: tuple[float, float] | None) -> bytes:
    """Return the version and the density for a new JFIF segment."""
    if not dpi:
        return _JFIF_VERSION + _JFIF_DENSITY.pack(_NO_UNIT, 1, 1)  # the pixels are square
    x, y = (min(max(round(dots), 1), _LARGEST_DENSITY) for dots in dpi)
    if math.isclose(x * dpi[1], y * dpi[0], rel_tol=_ASPECT_TOLERANCE):
        return _JFIF_VERSION + _JFIF_DENSITY.pack(_PER_INCH, x, y)
    # Whole numbers of dots would change the pixels' shape, which matters more than their size.
    x, y = (max(round(_ASPECT_SCALE * dots / max(dpi)), 1) for dots in dpi)
    return _JFIF_VERSION + _JFIF_DENSITY.pack(_NO_UNIT, x, y)


def _split(block: bytes) -> list[bytes]:
    """Return the block in pieces that each fit a segment."""
    return [block[start : start + _PIECE_BYTES] for start in range(0, len(block), _PIECE_BYTES)]
