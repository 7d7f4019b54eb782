"""Camera raw, through the optional rawpy. It is read and never written."""

import io

from ...errors import HisteqError, needs_extra
from ..limits import PixelLimit
from ..metadata import exif
from ..metadata.ifd import EXIF_IFD, GPS_IFD
from ..metadata.previews import MAKER_NOTE
from ..picture import Frame, Picture

try:
    import rawpy
except ImportError:
    raise HisteqError(needs_extra("camera raw", "raw", "rawpy")) from None

# Make, model, date, artist and copyright. Not the orientation, which LibRaw applies.
_KEPT = (271, 272, 306, 315, 33432, EXIF_IFD, GPS_IFD)
_SRGB_CURVE = (2.4, 12.92)


def decode(data: bytes, limit: PixelLimit) -> Picture:
    with rawpy.RawPy() as raw:
        raw.open_buffer(io.BytesIO(data))
        limit.claim(raw.sizes.raw_width, raw.sizes.raw_height)
        # LibRaw would otherwise also scale a picture by its own brightest pixel.
        pixels = raw.postprocess(
            use_camera_wb=True,
            no_auto_bright=True,
            adjust_maximum_thr=0,
            gamma=_SRGB_CURVE,
            output_bps=16,
        )
    frame, (tiff_format, tags) = Frame.of(pixels), exif.parse(data)
    kept = {tag: tags[tag] for tag in _KEPT if tag in tags}
    if EXIF_IFD in kept:
        (kept[EXIF_IFD].child or {}).pop(MAKER_NOTE, None)
    frame.metadata.exif = exif.build(tiff_format, kept)
    lost = "the maker's own metadata" if kept else "its metadata"
    return Picture([frame], losses=[f"developed to sRGB, without {lost}"])
