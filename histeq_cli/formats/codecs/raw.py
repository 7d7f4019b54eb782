"""This codec develops camera raw files through the optional rawpy. It never writes them."""

import io

from ...errors import HisteqError, needs_extra
from ...image.image import Image
from ..limits import PixelLimit
from ..metadata import exif, tags
from ..metadata.container import Metadata
from ..picture import Frame, Picture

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


def decode(data: bytes, limit: PixelLimit) -> Picture:
    """Develop a raw file to 16-bit sRGB, with the camera's white balance and no brightening."""
    with rawpy.RawPy() as raw:
        raw.open_buffer(io.BytesIO(data))
        limit.claim(raw.sizes.raw_width, raw.sizes.raw_height)
        pixels = raw.postprocess(
            use_camera_wb=True,
            no_auto_bright=True,
            adjust_maximum_thr=0,  # or LibRaw would still scale a picture by its brightest pixel
            gamma=_SRGB_GAMMA,
            output_bps=16,
        )
    metadata = Metadata(exif=_standard_exif(data))
    lost = "the maker's own metadata" if metadata.exif else "its metadata"
    frame = Frame(Image.from_array(pixels), metadata)
    return Picture([frame], losses=[f"developed to sRGB, without {lost}"])


def _standard_exif(data: bytes) -> bytes:
    """Return the EXIF without the maker note. It is empty unless the raw file is TIFF inside."""
    tiff_format, directory = exif.parse(data)
    kept = {tag: directory[tag] for tag in _KEPT_TAGS if tag in directory}
    if tags.EXIF_IFD in kept:
        exif_directory = kept[tags.EXIF_IFD].child or {}
        exif_directory.pop(tags.MAKER_NOTE, None)
    return exif.build(tiff_format, kept)
