"""How a TIFF page was stored, so that it can be written alike."""

from dataclasses import dataclass, field

from tifffile import COMPRESSION

from ...metadata.ifd import Directory, TiffFormat


@dataclass
class Layout:
    """The defaults are for a frame from another format."""

    tiff_format: TiffFormat | None = None
    directory: Directory = field(default_factory=dict)
    compression: int = COMPRESSION.ADOBE_DEFLATE
    predictor: int | None = None
    photometric: int | None = None
    planar: bool = False
    tile: tuple[int, int] | None = None
    bits: int = 0
    premultiplied: bool = False
    was_paletted: bool = False
    nodata_is_index: bool = False  # so the palette's indices must stay
