"""Develop camera raw files, through the optional rawpy. They are never written."""

import io

import numpy as np

from ....errors import HisteqError, needs_extra
from ....image.image import Image
from ....image.levels import Array
from ...limits import PixelLimit, Size
from ...metadata import exif, tags, xmp
from ...metadata.container import Metadata
from ...picture import Frame, Picture
from .dng import Rectangle, SensorTags
from .failures import EXPORT_REMEDY, true_cause

try:
    import rawpy
except ImportError:
    raise HisteqError(needs_extra("camera raw", "raw", "rawpy")) from None

# The orientation is not among these, because LibRaw turns the pixels upright.
_KEPT_TAGS = (
    tags.MAKE,
    tags.MODEL,
    tags.DATE_TIME,
    tags.ARTIST,
    tags.COPYRIGHT,
    tags.EXIF_IFD,
    tags.GPS_IFD,
)
_SRGB_GAMMA = (2.4, 12.92)  # the power, and the slope near black

# These are the bits of LibRaw's `flip`, which says how it has turned the picture. It mirrors first.
_MIRRORED_COLUMNS = 1
_MIRRORED_ROWS = 2
_TRANSPOSED = 4
_ORIENTATION_BY_FLIP = (1, 2, 4, 3, 5, 8, 6, 7)


def read_size(start: bytes) -> Size:
    with rawpy.RawPy() as raw:
        raw.open_buffer(io.BytesIO(start))
        return raw.sizes.raw_width, raw.sizes.raw_height


def decode(data: bytes, limit: PixelLimit) -> Picture:
    """Develop a raw file to 16-bit sRGB, with the camera's white balance and no brightening."""
    sensor = SensorTags.of(data)
    try:
        pixels, flip = _develop(data, limit, sensor.default_crop)
    except (rawpy.LibRawError, rawpy.NotSupportedError) as error:
        raise true_cause(error, sensor, len(data)) from error

    metadata = Metadata(exif=_standard_exif(data), xmp=_upright_xmp(data))
    lost = "the maker's own metadata" if metadata.exif else "its metadata"
    frame = Frame(Image.from_array(pixels), metadata, turned_by=_ORIENTATION_BY_FLIP[flip & 7])
    picture = Picture([frame], losses=[f"developed to sRGB, without {lost}"])
    if corrections := sensor.corrections_left_out:
        picture.notes.append(
            f"LibRaw leaves out this DNG's corrections ({', '.join(corrections)}); "
            f"to have them, {EXPORT_REMEDY}"
        )
    return picture


def _develop(data: bytes, limit: PixelLimit, crop: Rectangle | None) -> tuple[Array, int]:
    """Return the upright pixels, and how LibRaw has turned them."""
    with rawpy.RawPy() as raw:
        raw.open_buffer(io.BytesIO(data))
        sizes = raw.sizes
        limit.claim(sizes.raw_width, sizes.raw_height)
        pixels: Array = raw.postprocess(
            use_camera_wb=True,
            no_auto_bright=True,
            adjust_maximum_thr=0,  # or LibRaw would still scale a picture by its brightest pixel
            gamma=_SRGB_GAMMA,
            output_bps=16,
        )
    if crop is None:
        return pixels, sizes.flip
    developed = Rectangle(sizes.left_margin, sizes.top_margin, sizes.width, sizes.height)
    return _cropped(pixels, crop, developed, sizes.flip), sizes.flip


def _cropped(pixels: Array, crop: Rectangle, developed: Rectangle, flip: int) -> Array:
    """Return the part of the developed, upright pixels that lies within the crop."""
    rows = (np.array([0, crop.height]) + crop.top - developed.top) / developed.height
    columns = (np.array([0, crop.width]) + crop.left - developed.left) / developed.width
    if flip & _MIRRORED_ROWS:
        rows = 1 - rows[::-1]
    if flip & _MIRRORED_COLUMNS:
        columns = 1 - columns[::-1]
    if flip & _TRANSPOSED:
        rows, columns = columns, rows

    # The edges are fractions, since LibRaw stretches a picture whose pixels are not square.
    top, bottom = (rows.clip(0, 1) * pixels.shape[0]).round().astype(int)
    left, right = (columns.clip(0, 1) * pixels.shape[1]).round().astype(int)
    inside = pixels[top:bottom, left:right]
    return np.ascontiguousarray(inside) if inside.size else pixels


def _upright_xmp(data: bytes) -> bytes:
    _, directory = exif.parse(data)
    packet = directory[tags.XMP].value if tags.XMP in directory else b""
    return xmp.marked_upright(packet.rstrip(b"\0"))


def _standard_exif(data: bytes) -> bytes:
    """Return the EXIF without the maker note. It is empty unless the raw file is TIFF inside."""
    tiff_format, directory = exif.parse(data)
    kept = {tag: directory[tag] for tag in _KEPT_TAGS if tag in directory}
    if tags.EXIF_IFD in kept:
        exif_directory = kept[tags.EXIF_IFD].child or {}
        exif_directory.pop(tags.MAKER_NOTE, None)
    return exif.build(tiff_format, kept)
