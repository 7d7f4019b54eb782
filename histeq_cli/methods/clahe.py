"""CLAHE: a curve for each tile, blended between the tiles' centres."""

from itertools import pairwise, product
from typing import Annotated

import numpy as np

from ..levels import LEVELS, Array, Curve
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
    if plane.dtype == np.uint8 and plane.ndim == 2 and counted is None:
        import cv2

        return cv2.createCLAHE(clip, (tiles, tiles)).apply(plane)
    # OpenCV takes no mask and no linked colour, and on 16 bits its limit means something else.
    levels = np.atleast_3d(plane)
    return _blend(levels, *_tile_curves(levels, counted, clip, tiles)).reshape(plane.shape)


def _tile_curves(
    plane: Array, counted: Array | None, clip: float, tiles: int
) -> tuple[Array, tuple[int, int]]:
    """Each tile's curve, and the size of a tile, on OpenCV's own grid."""
    bins = np.floor(plane + np.float32(0.5)).astype(np.uint16)
    if counted is not None:
        bins[~counted] = 256
    if any(side % tiles for side in bins.shape[:2]):
        padding = [(0, tiles - side % tiles) for side in bins.shape[:2]]
        bins = np.pad(bins, [*padding, (0, 0)], mode="reflect")
    height, width = (side // tiles for side in bins.shape[:2])
    grid = bins.reshape(tiles, height, tiles, -1).swapaxes(1, 2)
    curves = [
        [_limited_curve(np.bincount(tile.ravel(), minlength=257)[:256], clip) for tile in row]
        for row in grid
    ]
    return np.array(curves), (height, width)


def _limited_curve(hist: Array, clip: float) -> Curve:
    total = int(hist.sum())
    if not total:
        return LEVELS
    weights = np.minimum(hist, max(int(clip * total / 256), 1))
    each, left_over = divmod(total - int(weights.sum()), 256)
    if left_over:
        weights[:: 256 // left_over][:left_over] += 1
    curve: Curve = (weights + each).cumsum() * 255 / total
    return curve


def _blend(plane: Array, curves: Array, tile: tuple[int, int]) -> Array:
    """Interpolate between the four nearest tiles, one block between tile centres at a time."""
    result = np.zeros(plane.shape, np.result_type(plane, np.float32))
    down, across = (_spans(plane.shape[axis], tile[axis], len(curves)) for axis in (0, 1))
    for (rows, above_below), (columns, left_right) in product(down, across):
        for (row, vertical), (column, horizontal) in product(above_below, left_right):
            mapped = np.interp(plane[rows, columns], LEVELS, curves[row, column])
            result[rows, columns] += np.outer(vertical, horizontal)[..., np.newaxis] * mapped
    return result


def _spans(length: int, tile: int, tiles: int) -> list[tuple[slice, list[tuple[int, Array]]]]:
    """The runs of pixels that lie between the same two tiles, with each tile's weights."""
    position = np.arange(length) / tile - 0.5
    edges = position.searchsorted(np.arange(-1, tiles + 1)).tolist()
    spans = []
    for before, (start, stop) in enumerate(pairwise(edges), start=-1):
        past = position[start:stop] - before
        neighbours = [(max(before, 0), 1 - past), (min(before + 1, tiles - 1), past)]
        spans.append((slice(start, stop), neighbours))
    return spans
