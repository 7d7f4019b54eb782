"""CLAHE: a curve for each tile, blended between the tiles' centres."""

from typing import Annotated

from ..levels import Array
from . import sources
from .declaration import Param, local_method


@local_method("clahe", "Contrast-limited adaptive equalization (local)", source=sources.PIZER_1990)
def clahe(
    plane: Array,
    counted: Array | None,
    clip: Annotated[float, Param("The limit, in multiples of a flat histogram", 0.01, 256)] = 2,
    tiles: Annotated[int, Param("Tiles along each side", 1, 64)] = 8,
) -> Array:
    """Equalize each tile under a limit, and blend the tiles' curves across the picture."""
    from .tiles import equalize_tiles  # it needs OpenCV, which the catalogue does not

    return equalize_tiles(plane, counted, clip, tiles)
