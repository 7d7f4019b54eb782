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


def is_transposed(orientation: int) -> bool:
    return orientation in _TRANSPOSED


def turn_point(
    x: float, y: float, orientation: int, upright_size: tuple[int, int]
) -> tuple[float, float]:
    """Return where a point of the stored picture is shown, measured from the top left corner."""
    if orientation in _TRANSPOSED:
        x, y = y, x
    return (
        upright_size[0] - x if orientation in _FLIPPED_HORIZONTALLY else x,
        upright_size[1] - y if orientation in _FLIPPED_VERTICALLY else y,
    )


def turn_back(pixels: Array, orientation: int) -> Array:
    """Return upright pixels as they would be stored under this orientation."""
    return turn(pixels, _INVERSES.get(orientation, orientation))
