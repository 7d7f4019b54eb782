"""The work of CLAHE, on OpenCV's own grid of tiles."""

from itertools import pairwise, product
from typing import NamedTuple

import cv2
import numpy as np

from ...image import kernels
from ...image.levels import LEVELS, Array, Curve
from ...image.strips import LARGE, build_in_strips, strips
from ...runtime.scratch import allocate
from ...runtime.threads import map_in_threads


def equalize_tiles(plane: Array, valid_mask: Array | None, clip: float, tiles: int) -> Array:
    grid = _Grid.over(plane, tiles)
    if plane.dtype == np.uint8 and plane.ndim == 2 and valid_mask is None:
        padded = build_in_strips(lambda rows: grid.padded(plane, rows), grid.outline)
        padded = padded if padded.flags.writeable else padded.copy()
        equalized = cv2.createCLAHE(clip, (tiles, tiles)).apply(padded, padded)
        return equalized[: len(plane), : plane.shape[1]]
    # OpenCV takes no mask and no linked colour, and on 16 bits its limit means something else.
    hists = map_in_threads(lambda row: grid.histograms(plane, valid_mask, row), range(tiles))
    return _blend(plane, np.array([[_limited_curve(h, clip) for h in row] for row in hists]), grid)


class _Grid(NamedTuple):
    """A picture that the tiles do not divide is mirrored out to the next size that they do."""

    tiles: int
    rows: Array  # of the picture, for each row of the tiles
    columns: Array

    @classmethod
    def over(cls, plane: Array, tiles: int) -> "_Grid":
        sides = plane.shape[:2]
        uneven = any(side % tiles for side in sides)
        return cls(
            tiles,
            *(np.pad(np.arange(n), (0, uneven * (tiles - n % tiles)), "reflect") for n in sides),
        )

    @property
    def outline(self) -> Array:
        return np.broadcast_to(False, (len(self.rows), len(self.columns)))

    def padded(self, image: Array, rows: slice) -> Array:
        if len(self.rows) == len(image):
            return image[rows]
        some = image[self.rows[rows]]
        return np.concatenate([some, some[:, self.columns[image.shape[1] :]]], axis=1)

    def histograms(self, plane: Array, valid_mask: Array | None, row: int) -> Array:
        height, hists = len(self.rows) // self.tiles, np.zeros((self.tiles, 256), np.int64)
        for part in strips(self.outline[:height]):
            rows = slice(row * height + part.start, row * height + min(part.stop, height))
            bins = np.hsplit(kernels.to_bins(self.padded(plane, rows)), self.tiles)
            masks = (
                [None] * self.tiles
                if valid_mask is None
                else np.hsplit(self.padded(valid_mask, rows), self.tiles)
            )
            hists += list(map(kernels.count, bins, masks))
        return hists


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


class _Span(NamedTuple):
    """A run of pixels that lie between the centres of the same two tiles."""

    pixels: slice
    tiles: list[int]
    past: Array  # how far each has come from the first tile to the second


def _spans(length: int, padded: int, tiles: int, longest: int) -> list[_Span]:
    position = np.arange(length) / (padded // tiles) - 0.5
    edges = position.searchsorted(np.arange(-1, tiles + 1)).tolist()
    return [
        _Span(run, [max(before, 0), min(before + 1, tiles - 1)], position[run] - before)
        for before, (start, stop) in enumerate(pairwise(edges), start=-1)
        for run in (slice(at, min(at + longest, stop)) for at in range(start, stop, longest))
    ]


def _blend(plane: Array, curves: Array, grid: _Grid) -> Array:
    """Interpolate between the four nearest tiles, one block at a time."""
    result = allocate(plane.shape, np.float32)
    # Bytes are about to be rounded, where the last digit can tip a half.
    is_rounded = plane.dtype == np.uint8 and plane.ndim == 2
    mix = _mix_quickly if plane.size >= LARGE and not is_rounded else _mix

    def blend(spans: tuple[_Span, _Span]) -> None:
        down, across = spans
        block = plane[down.pixels, across.pixels]
        side_by_side = block.reshape(len(block), -1)
        sideways = across.past.repeat(block[0, 0].size)
        mixed = mix(side_by_side, curves[np.ix_(down.tiles, across.tiles)], down.past, sideways)
        result[down.pixels, across.pixels] = mixed.reshape(block.shape)

    rows = _spans(len(plane), len(grid.rows), grid.tiles, 192)
    map_in_threads(
        blend, list(product(rows, _spans(plane.shape[1], len(grid.columns), grid.tiles, 512)))
    )
    return result


def _mix(levels: Array, corners: Array, down: Array, across: Array) -> Array:
    mixed = np.zeros(levels.shape, np.float32)
    for row, column in np.ndindex(2, 2):
        weights = np.outer(down if row else 1 - down, across if column else 1 - across)
        mixed += weights * np.interp(levels, LEVELS, corners[row, column])
    return mixed


def _mix_quickly(levels: Array, corners: Array, down: Array, across: Array) -> Array:
    """The same in single precision: one corner, and the differences from it."""
    levels, below = levels.astype(np.float32), levels.astype(np.uint8)
    sideways = np.tile(across.astype(np.float32), (len(levels), 1))

    def along(left: Curve, right: Curve) -> Array:
        row = kernels.Lines(left)(levels, below)
        return cv2.accumulateProduct(kernels.Lines(right - left)(levels, below), sideways, row)

    mixed = along(*(corners[1] - corners[0]))
    mixed *= down.astype(np.float32)[:, np.newaxis]
    mixed += along(*corners[0])
    return mixed.clip(0, 255)
