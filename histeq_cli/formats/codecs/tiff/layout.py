"""Record how a TIFF page was stored, so that it can be written alike."""

from dataclasses import dataclass, field

from tifffile import COMPRESSION

from ...metadata import tags
from ...metadata.ifd import Directory, TiffFormat

LAYOUT_TAGS = {
    tags.IMAGE_WIDTH,
    tags.IMAGE_LENGTH,
    tags.IMAGE_DEPTH,
    tags.BITS_PER_SAMPLE,
    tags.SAMPLES_PER_PIXEL,
    tags.SAMPLE_FORMAT,
    tags.EXTRA_SAMPLES,
    tags.PHOTOMETRIC_INTERPRETATION,
    tags.COLOR_MAP,
    tags.YCBCR_COEFFICIENTS,
    tags.YCBCR_SUBSAMPLING,
    tags.YCBCR_POSITIONING,
    tags.REFERENCE_BLACK_WHITE,
    tags.PLANAR_CONFIGURATION,
    tags.ROWS_PER_STRIP,
    tags.STRIP_OFFSETS,
    tags.STRIP_BYTE_COUNTS,
    tags.TILE_WIDTH,
    tags.TILE_LENGTH,
    tags.TILE_DEPTH,
    tags.TILE_OFFSETS,
    tags.TILE_BYTE_COUNTS,
    tags.COMPRESSION,
    tags.PREDICTOR,
    tags.FILL_ORDER,
    tags.T4_OPTIONS,
    tags.T6_OPTIONS,
    tags.JPEG_TABLES,
    *tags.OLD_STYLE_JPEG,
}
"""The tags that describe the stored pixels, which the writer makes anew."""

JPEG_COMPRESSIONS = (COMPRESSION.JPEG, COMPRESSION.OJPEG)


@dataclass
class Layout:
    """How a page was stored. The defaults serve a frame from another format."""

    tiff_format: TiffFormat | None = None
    directory: Directory = field(default_factory=dict)
    compression: int = COMPRESSION.ADOBE_DEFLATE
    predictor: int | None = None
    photometric: int | None = None
    planar: bool = False  # each band is stored apart from the others
    tile: tuple[int, int] | None = None  # the height and width; None for strips
    bits: int = 0  # of one sample
    premultiplied: bool = False
    was_paletted: bool = False
    nodata_is_index: bool = False  # no-data names an entry of the palette, so the indices must stay
