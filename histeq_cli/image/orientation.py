"""Turn pixels between the way they are stored and the way EXIF's orientation shows them."""

import numpy as np

from .levels import Array

UPRIGHT = 1
_TRANSPOSED = (5, 6, 7, 8)
_FLIPPED_VERTICALLY = (3, 4, 7, 8)
_FLIPPED_HORIZONTALLY = (2, 3, 6, 7)
_INVERSES = {6: 8, 8: 6}  # the quarter turns; every other orientation undoes itself


def turn(pixels: Array, orientation: int) -> Array:
    """Return stored pixels as the orientation, from 1 to 8, shows them."""
    if orientation in _TRANSPOSED:
        pixels = pixels.swapaxes(0, 1)
    row_step = -1 if orientation in _FLIPPED_VERTICALLY else 1
    column_step = -1 if orientation in _FLIPPED_HORIZONTALLY else 1
    return np.ascontiguousarray(pixels[::row_step, ::column_step])


def turn_back(pixels: Array, orientation: int) -> Array:
    """Return upright pixels as they would be stored under this orientation."""
    return turn(pixels, _INVERSES.get(orientation, orientation))
