"""Define what the FITS reader and writer both know of header and data units (HDUs)."""

import re
from typing import Any, NamedTuple, TypeAlias

from ....errors import HisteqError, needs_extra
from ....image.levels import Array

try:
    from astropy.io import fits as fits
except ImportError:
    raise HisteqError(needs_extra("FITS", "fits", "astropy")) from None

# astropy has no type annotations.
Hdu: TypeAlias = Any
HduList: TypeAlias = Any
Header: TypeAlias = Any

SOURCE_HDUS = "FITS HDUs"
"""The key of the `Extra` that holds the source's HDUs."""

ANCILLARY_NAMES = re.compile(
    ".*DQ|ERR.*|UNCERT.*|I?VAR.*|.*MASK|BPM|FLAGS?|QUALITY|WHT|WEIGHT|CTX|CON|AREA|WCSDVARR|D2IMARR"
)
"""The names of extensions that hold a picture's errors, masks or weights, and are not enhanced."""


class Layout(NamedTuple):
    """Where a frame lay in its FITS file, and in what form."""

    hdu_index: int = 0
    bayer_pattern: str = ""  # if it was a mosaic, the colours of its top left 2 x 2 pixels


def is_top_down(header: Header) -> bool:
    return bool(header.get("ROWORDER") == "TOP-DOWN")


def flip_if_bottom_up(planes: Array, header: Header) -> Array:
    """Return the planes with their rows reversed, unless the header says that they run top down."""
    return planes if is_top_down(header) else planes[:, ::-1]
