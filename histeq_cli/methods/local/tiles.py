"""Carry out CLAHE, on the same grid of tiles as OpenCV uses."""

from itertools import pairwise, product
from typing import NamedTuple

import cv2
import numpy as np

from ...image import kernels
from ...image.levels import LEVELS, Array, Curve
from ...image.strips import LARGE_IMAGE_PIXELS, build_in_strips, strips
from ...runtime.scratch import allocate
from ...runtime.threads import map_in_threads

# Curves are blended in blocks of at most this size, so that the temporary arrays stay small.
_BLOCK_HEIGHT = 192
_BLOCK_WIDTH = 512
_COUNTED_STRIP_PIXELS = 1 << 19  # more than usual, since each tile has only its share of a strip

# Before OpenCV 5, `remap` rounds each position to a 32nd of a pixel, too coarse for 16 bits.
_HAS_EXACT_REMAP = int(cv2.__version__.split(".")[0]) >= 5
_MAX_REMAP_WIDTH = 32766  # it refuses anything wider
_MAX_STACKED_CURVES = 128  # single precision must still place a pixel finely between two of them


def equalize_tiles(
    plane: Array, valid_mask: Array | None, clip: float, across: int, down: int
) -> Array:
    """Equalize each of ``across`` x ``down`` tiles under a clip limit, and blend their curves."""
    grid = _Grid.covering(plane, across, down)
    # OpenCV takes no mask and no linked colour, and on 16 bits its limit means something else.
    if plane.dtype == np.uint8 and plane.ndim == 2 and valid_mask is None:
        return _equalize_with_opencv(plane, clip, grid)

    hists = map_in_threads(lambda row: grid.histograms(plane, valid_mask, row), range(down))
    curves = np.array([[_clip_limited_curve(hist, clip) for hist in row] for row in hists])
    return _blend_curves(plane, curves, grid)


class _Grid(NamedTuple):
    """A division of a picture into equal tiles, padded by reflection if they do not fit."""

    across: int  # how many tiles there are
    down: int
    rows: Array  # for each row of the padded picture, the row of the picture that it shows
    columns: Array

    @classmethod
    def covering(cls, plane: Array, across: int, down: int) -> "_Grid":
        height, width = plane.shape[:2]
        if height % down == 0 and width % across == 0:
            return cls(across, down, np.arange(height), np.arange(width))

        # OpenCV pads both sides if either needs it, even one that the tiles already divide.
        def padded_indices(length: int, tiles: int) -> Array:
            return np.pad(np.arange(length), (0, tiles - length % tiles), "reflect")

        return cls(across, down, padded_indices(height, down), padded_indices(width, across))

    @property
    def placeholder(self) -> Array:
        """Return an array that has the padded picture's shape, and takes no memory."""
        return np.broadcast_to(False, (len(self.rows), len(self.columns)))

    def padded_rows(self, image: Array, rows: slice) -> Array:
        """Return these rows of the padded image."""
        if len(self.rows) == len(image):
            return image[rows]
        strip = image[self.rows[rows]]
        padding = strip[:, self.columns[image.shape[1] :]]
        return np.concatenate([strip, padding], axis=1)

    def histograms(self, plane: Array, valid_mask: Array | None, tile_row: int) -> Array:
        """Return the histogram of each tile in one row of tiles."""
        tile_height = len(self.rows) // self.down
        top = tile_row * tile_height
        hists = np.zeros((self.across, 256), np.int64)
        for strip in strips(self.placeholder[:tile_height], _COUNTED_STRIP_PIXELS):
            rows = slice(top + strip.start, top + min(strip.stop, tile_height))
            bins = np.hsplit(kernels.to_bins(self.padded_rows(plane, rows)), self.across)
            if valid_mask is None:
                hists += list(map(kernels.count, bins))
            else:
                masks = np.hsplit(self.padded_rows(valid_mask, rows), self.across)
                hists += list(map(kernels.count, bins, masks))
        return hists


def _equalize_with_opencv(plane: Array, clip: float, grid: _Grid) -> Array:
    """Run OpenCV's CLAHE in place on a padded copy, so that it need not allocate its own."""
    padded = build_in_strips(lambda rows: grid.padded_rows(plane, rows), grid.placeholder)
    if not padded.flags.writeable:
        padded = padded.copy()
    equalized = cv2.createCLAHE(clip, (grid.across, grid.down)).apply(padded, padded)
    return equalized[: len(plane), : plane.shape[1]]


def _clip_limited_curve(hist: Array, clip: float) -> Curve:
    """Clip a tile's histogram, share the excess out as OpenCV does, and equalize."""
    total = int(hist.sum())
    if not total:
        return LEVELS

    limit = max(int(clip * total / 256), 1)
    weights = np.minimum(hist, limit)
    excess_per_bin, remainder = divmod(total - int(weights.sum()), 256)
    if remainder:
        weights[:: 256 // remainder][:remainder] += 1
    curve: Curve = (weights + excess_per_bin).cumsum() * 255 / total
    return curve


class _Span(NamedTuple):
    """A run of rows or columns that lie between the centres of the same two tiles."""

    pixels: slice
    tiles: list[int]
    fractions: Array  # for each pixel, from 0 at the first tile's centre to 1 at the second's


def _spans(length: int, padded_length: int, tiles: int, max_length: int) -> list[_Span]:
    """Divide one side of the picture into spans of at most ``max_length`` pixels."""
    # Positions are in tiles, from the centre of the first. Before that centre lies "tile" -1.
    positions = np.arange(length) / (padded_length // tiles) - 0.5
    edges = positions.searchsorted(np.arange(-1, tiles + 1)).tolist()

    spans = []
    for tile, (start, stop) in enumerate(pairwise(edges), start=-1):
        neighbours = [max(tile, 0), min(tile + 1, tiles - 1)]
        for first in range(start, stop, max_length):
            pixels = slice(first, min(first + max_length, stop))
            spans.append(_Span(pixels, neighbours, positions[pixels] - tile))
    return spans


def _blend_curves(plane: Array, curves: Array, grid: _Grid) -> Array:
    """Map each pixel by interpolating between the curves of the four nearest tiles."""
    # Bytes are about to be rounded, where the last digit can tip a half.
    needs_precision = plane.dtype == np.uint8 and plane.ndim == 2
    is_quick = plane.size >= LARGE_IMAGE_PIXELS and not needs_precision
    if is_quick and _HAS_EXACT_REMAP and plane[0].size <= _MAX_REMAP_WIDTH:
        return _blend_by_remap(plane, curves, grid)

    result = allocate(plane.shape, np.float32)
    interpolate = _bilinear_float32 if is_quick else _bilinear

    def fill_block(spans: tuple[_Span, _Span]) -> None:
        rows, columns = spans
        block = plane[rows.pixels, columns.pixels]
        corners = curves[np.ix_(rows.tiles, columns.tiles)]

        # The channels of a pixel are treated as columns that share one position.
        levels = block.reshape(len(block), -1)
        across = columns.fractions.repeat(block[0, 0].size)
        blended = interpolate(levels, corners, rows.fractions, across)
        result[rows.pixels, columns.pixels] = blended.reshape(block.shape)

    row_spans = _spans(len(plane), len(grid.rows), grid.down, _BLOCK_HEIGHT)
    column_spans = _spans(plane.shape[1], len(grid.columns), grid.across, _BLOCK_WIDTH)
    map_in_threads(fill_block, list(product(row_spans, column_spans)))
    return result


def _blend_by_remap(plane: Array, curves: Array, grid: _Grid) -> Array:
    """Blend as ``_blend_curves`` does, but several times as fast.

    Each row of pixels gets its own curve for each column of tiles. Stacked, those curves make a
    table in which `remap` interpolates both between two levels and between two tiles.
    """
    result = allocate(plane.shape, np.float32)
    curves = curves.astype(np.float32)
    block_height = max(_MAX_STACKED_CURVES // grid.across, 1)

    across = np.arange(plane.shape[1]) / (len(grid.columns) // grid.across) - 0.5
    across = across.clip(0, grid.across - 1).repeat(plane[0, 0].size)
    table_rows = np.add.outer(grid.across * np.arange(block_height), across).astype(np.float32)

    def fill_block(rows: _Span) -> None:
        top, bottom = curves[rows.tiles]
        table = top + np.multiply.outer(rows.fractions.astype(np.float32), bottom - top)
        block = plane[rows.pixels]
        cv2.remap(
            table.reshape(-1, 256),
            block.reshape(len(block), -1).astype(np.float32, copy=False),
            table_rows[: len(block)],
            cv2.INTER_LINEAR,
            dst=result[rows.pixels].reshape(len(block), -1),
            borderMode=cv2.BORDER_REPLICATE,
        )

    map_in_threads(fill_block, _spans(len(plane), len(grid.rows), grid.down, block_height))
    return result


def _bilinear(levels: Array, corners: Array, down: Array, across: Array) -> Array:
    """Blend what the 2 x 2 curves in ``corners`` make of a block's levels.

    ``down`` and ``across`` place each row and each column between the corners, from 0 to 1.
    """
    blended = np.zeros(levels.shape, np.float32)
    for row, row_weights in enumerate((1 - down, down)):
        for column, column_weights in enumerate((1 - across, across)):
            weights = np.outer(row_weights, column_weights)
            blended += weights * np.interp(levels, LEVELS, corners[row, column])
    return blended


def _bilinear_float32(levels: Array, corners: Array, down: Array, across: Array) -> Array:
    """Blend as ``_bilinear`` does, but faster: in single precision, and by differences."""
    whole_levels = levels.astype(np.uint8)
    levels = levels.astype(np.float32)
    fractions = np.tile(across.astype(np.float32), (len(levels), 1))

    def blend_across(left: Curve, right: Curve) -> Array:
        from_left = kernels.CurveInterpolator(left)(levels, whole_levels)
        difference = kernels.CurveInterpolator(right - left)(levels, whole_levels)
        return cv2.accumulateProduct(difference, fractions, from_left)

    top, bottom = corners
    blended = blend_across(*(bottom - top))
    blended *= down.astype(np.float32)[:, np.newaxis]
    blended += blend_across(*top)
    return blended.clip(0, 255)
