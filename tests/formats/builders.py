"""Pictures, metadata and files that the tests of several formats are built on."""

import io
import struct

import imagecodecs
import numpy as np
import tifffile
from PIL import Image, ImageCms

from histeq_cli.formats.codecs.boxes import box
from histeq_cli.formats.codecs.png.chunks import assemble, read_chunks
from histeq_cli.formats.metadata import exif, photoshop
from histeq_cli.formats.metadata.ifd import (
    EXIF_IFD,
    INTEROP_IFD,
    LONG,
    UNDEFINED,
    TiffFormat,
    bytes_entry,
)
from histeq_cli.formats.picture import Picture
from tests.support import opened, photo, saved

GREY, RGB = photo(colour=False), photo()
ALPHA = np.linspace(1, 255, GREY.size).astype(np.uint8).reshape(GREY.shape)
KINDS = {"L": GREY, "RGB": RGB, "LA": np.dstack([GREY, ALPHA]), "RGBA": np.dstack([RGB, ALPHA])}
ORANGE = np.full((16, 16, 3), (200, 120, 60), np.uint8)
ICC = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
XMP = b'<x:xmpmeta xmlns:x="adobe:ns:meta/"><note/></x:xmpmeta>'
IPTC = b"\x1c\x02\x19\0\x04dusk"
PICTURE = photo(size=(96, 128))
JPEGS = {
    "plain": saved(PICTURE, "JPEG", quality=95),
    "progressive": saved(PICTURE, "JPEG", quality=95, progressive=True),
    "restarts": saved(PICTURE, "JPEG", quality=95, restart_marker_rows=1),
}
VIDEO = box(b"ftyp", b"mp42") + np.random.default_rng(0).bytes(3000) + b"SEFT"
SCENE = photo(colour=False).astype(np.uint16) * 3 + 7000
GEO = [(33550, "d", 3, (10, 10, 0)), (33922, "d", 6, (0, 0, 0, 5e5, 46e5, 0))]


def png_with(kind, content, source=None):
    header, *rest, _ = read_chunks(source or saved(photo(), "PNG"), Picture([]))
    return b"".join(assemble([header, (kind, content), *rest]))


def avif(pixels, primaries, transfer, bits=8):
    how = {"primaries": primaries, "transfer": transfer, "bitspersample": bits, "matrix": 0}
    return bytes(imagecodecs.avif_encode(pixels, 100, pixelformat="yuv444", **how))


def adobe_rgb_by_exif():
    dialect = TiffFormat()
    details, interop = dialect.entry(LONG, 0), dialect.entry(LONG, 0)
    details.child, interop.child = {INTEROP_IFD: interop}, {1: bytes_entry(2, b"R03")}
    return saved(
        ORANGE, "JPEG", quality=100, exif=exif.PREFIX + exif.build(dialect, {EXIF_IFD: details})
    )


def as_seen(data):
    """One pixel in sRGB, as a viewer that knows only ICC profiles shows it."""
    image = opened(data)
    if profile := image.info.get("icc_profile"):
        image = ImageCms.profileToProfile(
            image, io.BytesIO(profile), io.BytesIO(ICC), outputMode="RGB"
        )
    return image.convert("RGB").getpixel((8, 8))


# By hand, with the published matrices from each space to sRGB.
DECLARED = {
    "P3 in AVIF": (avif(ORANGE, 12, 13), (213, 115, 42)),
    "P3 in PNG": (png_with(b"cICP", bytes([12, 13, 0, 1]), saved(ORANGE, "PNG")), (213, 115, 42)),
    "Adobe RGB in EXIF": (adobe_rgb_by_exif(), (224, 121, 53)),
    "linear PNG": (png_with(b"gAMA", (100_000).to_bytes(4), saved(ORANGE, "PNG")), (229, 182, 133)),
}


def tags(orientation=1):
    found = Image.Exif()
    found[271], found[274] = "Maker", orientation
    found.get_ifd(0x8769)[0x9003] = "2020:01:02 03:04:05"
    found.get_ifd(0x8825)[1] = "N"
    return found.tobytes()


def described(orientation=1):
    resources = b"Photoshop 3.0\0" + photoshop.block_from_iptc(IPTC)
    segment = b"\xff\xed" + struct.pack(">H", len(resources) + 2) + resources
    data = saved(
        photo(),
        "JPEG",
        exif=tags(orientation),
        icc_profile=ICC,
        xmp=XMP,
        dpi=(300, 300),
        quality=98,
    )
    return data[:20] + segment + data[20:]


def with_previews():
    """EXIF with a thumbnail, and a Nikon note that points at a second one."""
    dialect, thumbnail = TiffFormat(), saved(photo(5, (8, 8)), "JPEG")
    pointer = {0x201: dialect.entry(LONG, 77), 0x202: dialect.entry(LONG, len(thumbnail))}
    note = dialect.pack(pointer, 0) + thumbnail
    details = dialect.entry(LONG, 0)
    details.child = {37500: bytes_entry(UNDEFINED, note)}
    first = dialect.header(8) + dialect.pack(
        {271: bytes_entry(2, b"NIKON"), EXIF_IFD: details}, 8, True
    )
    pointer[0x201] = dialect.entry(LONG, len(first) + 30)
    return exif.PREFIX + first + dialect.pack(pointer, len(first)) + thumbnail


def tags_of(path):
    with tifffile.TiffFile(path) as file:
        return {tag.code: tag.value for tag in file.pages[0].tags}
