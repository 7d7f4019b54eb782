"""Hold all that a file says about a frame, apart from its pixels."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

INCHES_PER_METRE = 1 / 0.0254
CALIBRATION = "the calibration of the values, which no longer holds"
CREDENTIALS = "the content credentials (C2PA), whose signature any change would break"

_ICC_COLOUR_SPACE = slice(16, 20)  # a field of the profile's header
_MAX_INT32 = 2**31 - 1


class Extra(NamedTuple):
    """A piece of metadata that only the format it came from can hold."""

    label: str  # what to call it when it is dropped; empty if that is not worth a message
    key: Any  # what its codec knows it by, such as a tag number or a chunk type
    data: Any
    essential: bool = False  # the picture looks wrong without it, so `--strip` keeps it
    is_content: bool = False  # a picture or a video, so `--strip` says that it goes


@dataclass
class Metadata:
    """A frame's metadata, in forms that are the same for every format."""

    exif: bytes = b""  # a TIFF structure, with no prefix
    icc: bytes = b""
    xmp: bytes = b""
    iptc: bytes = b""
    photoshop: bytes = b""  # image resources, such as a clipping path; they may repeat the IPTC
    comment: bytes = b""
    geo: bytes = b""  # GeoTIFF's tags, as a TIFF structure
    cicp: tuple[int, int] | None = None  # primaries and transfer, by H.273, unless they are sRGB's
    dpi: tuple[float, float] | None = None
    extras: list[Extra] = field(default_factory=list)

    @property
    def icc_space(self) -> bytes:
        """Return the colour space that the ICC profile describes, such as RGB, GRAY or CMYK."""
        return self.icc[_ICC_COLOUR_SPACE].rstrip()

    @property
    def dots_per_metre(self) -> list[int]:
        """Return the resolution as PNG and BMP store it, or zeros if there is none."""
        if not self.dpi:
            return [0, 0]
        return [min(round(dots * INCHES_PER_METRE), _MAX_INT32) for dots in self.dpi]
