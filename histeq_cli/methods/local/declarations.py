"""Declare the published local methods, without importing OpenCV until one runs."""

from typing import Annotated

from ...image.levels import Array
from .. import sources
from ..declaration import IntOrPair, Param, local_method
from ..own_decorators import amended


def _review_clahe(clip: float, tiles: IntOrPair) -> str:
    advice = "clahe's clip is on OpenCV's scale, where below 1 does little; "
    return advice + "scikit-image's 0.01 is our 2.56" if clip < 1 else ""


@amended(review=_review_clahe)
@local_method(
    "clahe",
    "Contrast-limited adaptive equalization (local)",
    effect="Brings out local detail and texture",
    source=sources.PIZER_1990,
)
def clahe(
    plane: Array,
    valid_mask: Array | None,
    clip: Annotated[float, Param("The limit, in multiples of a flat histogram", 0.01, 256)] = 2,
    tiles: Annotated[IntOrPair, Param("Tiles along each side, or across x down", 1, 64)] = 8,
) -> Array:
    """Equalize each tile under a limit, and blend the tiles' curves across the picture."""
    from .tiles import equalize_tiles

    across, down = tiles if isinstance(tiles, tuple) else (tiles, tiles)
    return equalize_tiles(plane, valid_mask, clip, across, down)


@local_method(
    "srhe",
    "Sub-regions equalization, which sharpens (local)",
    effect="Sharpens edges and fine detail",
    source=sources.IBRAHIM_2009,
    basis="reconstructed",
)
def srhe(
    plane: Array,
    valid_mask: Array | None,
    sigma: Annotated[float, Param("The blur that finds the sub-regions, in pixels", 0.3, 50)] = 2,
    gain: Annotated[float, Param("How far each sub-region's levels spread", 0, 10)] = 1.5,
) -> Array:
    """Group the pixels by their blurred level, and equalize each group around its own mean."""
    from .sub_regions import equalize_sub_regions

    return equalize_sub_regions(plane, valid_mask, sigma, gain)
