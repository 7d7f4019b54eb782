"""Small array helpers that more than one floor needs."""

import math

from .levels import Array

# Small enough to stay in a core's cache.
_STRIP_PIXELS = 1 << 17


def strips(image: Array, pixels: int = _STRIP_PIXELS) -> list[slice]:
    """Runs of whole rows that cover the image, each of about this many pixels."""
    rows = math.ceil(pixels / max(image.shape[1], 1))
    return [slice(top, top + rows) for top in range(0, len(image), rows)]
