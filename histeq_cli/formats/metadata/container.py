"""`Metadata` holds all that a file says about a frame, apart from its pixels."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

INCHES_PER_METRE = 1 / 0.0254
CREDENTIALS = "the content credentials (C2PA), whose signature any change would break"


class Extra(NamedTuple):
    """Metadata that only the format it came from can hold."""

    label: str
    key: Any
    data: Any
    essential: bool = False  # the picture looks wrong without it, so `--strip` keeps it
    is_content: bool = False  # a picture or a film, so `--strip` says that it goes


@dataclass
class Metadata:
    exif: bytes = b""  # a TIFF structure, with no prefix
    icc: bytes = b""
    xmp: bytes = b""
    iptc: bytes = b""
    comment: bytes = b""
    geo: bytes = b""  # GeoTIFF's tags, as a TIFF structure
    cicp: tuple[int, int] | None = None  # primaries and transfer, by H.273, unless they are sRGB's
    dpi: tuple[float, float] | None = None
    extras: list[Extra] = field(default_factory=list)

    @property
    def icc_space(self) -> bytes:
        """What the profile describes, such as RGB, GRAY or CMYK."""
        return self.icc[16:20].rstrip()

    @property
    def dots_per_metre(self) -> list[int]:
        """The resolution as PNG and BMP store it; zeros if there is none."""
        return [min(round(each * INCHES_PER_METRE), 2**31 - 1) for each in self.dpi or (0, 0)]
