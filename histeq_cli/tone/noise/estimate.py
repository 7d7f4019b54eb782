"""Estimate how strong the noise is in each band of a pyramid.

Texture has detail at every scale, and noise lies mostly in the finest. So the noise is measured in
the cells that have the least coarse detail, and what little they have is discounted. The constants
were tuned on crops of the LOL set, and on clean photographs with and without simulated noise.
"""

from collections.abc import Sequence
from itertools import pairwise

import cv2
import numpy as np

from ...image.levels import Array
from ..planes import Plane
from .pyramid import Layer, detail

_CELL_SIDE = 16  # pixels
_MEASURED_SCALES = 4  # in the last of them a cell has 2 x 2 values
_MOST_ROWS_OF_CELLS = 24
_EMPTY = 1e-3  # a cell with less energy is clipped or drawn, and says nothing of the noise
_CALM_SHARE, _LEAST_CELLS = 0.08, 2
_TYPICAL = 0.6  # a quantile of the calm cells; in the calmest, clipping has hidden some noise
_TEXTURE_RATIO = 3  # texture has up to this many times the third scale's energy in the finest

# Noise weakens from each scale to the next, and a picture's own detail does not. So the noise at
# one scale is at most this share of that at the one before, in brightness and in the two colours.
_LARGEST_SHARE = np.array([0.35, 0.6, 0.6])
# JPEG turns fine noise in colour into blotches, of about this share of the noise in brightness.
_BLOTCH_SHARES = (0.35, 0.3, 0.2, 0.1)

# Stronger compression leaves little fine noise, but it leaves steps between its blocks.
_BLOCK_SIDE = 8
_LARGEST_BLOCK_STEP = 10  # a larger one is an edge of the picture's own
_SAMPLED_ROWS = 128
_BLOCK_SIGNIFICANCE = 4  # standard deviations of the other columns' energy
# At each scale, the noise in brightness and in colour is at least these shares of those steps.
_BLOCK_SHARES = np.array([[0.55, 0.4, 0.22, 0.1, 0.05, 0], [0.2, 0.2, 0.22, 0.2, 0.12, 0.05]])

_SAMPLED_SIDE = 256
_WIDEST_STEP = 3  # levels; wider gaps are between the flat tones of a drawing


def noise_deviations(layers: Sequence[Layer]) -> Array:
    """Return the noise's standard deviation, as scales x colours."""
    grain = _grain_deviations(layers)
    scale_count, colour_count = grain.shape
    shares = _BLOCK_SHARES[[0, 1, 1]].T[:scale_count, :colour_count]
    return np.asarray(np.maximum(grain, shares * _step_between_blocks(layers[0])))


def _step_between_blocks(picture: Layer) -> float:
    """Return how much more brightness changes across JPEG's grid than elsewhere, as a deviation."""
    height, width = picture.values.shape[:2]
    if width < 2 * _CELL_SIDE:
        return 0
    rows = slice(None, None, height // _SAMPLED_ROWS | 1)  # odd, so as to meet each row of a block
    steps = np.abs(np.diff(np.atleast_3d(picture.read(rows))[..., 0]))
    if picture.weight is not None:
        steps[~(picture.weight[rows, 1:] & picture.weight[rows, :-1])] = 0
    by_column = np.square(steps * (steps <= _LARGEST_BLOCK_STEP)).mean(axis=0)
    by_place = [by_column[place::_BLOCK_SIDE].mean() for place in range(_BLOCK_SIDE)]
    *others, largest = sorted(by_place)  # a crop or a turn may have moved the grid
    excess = largest - np.mean(others) - _BLOCK_SIGNIFICANCE * np.std(others)
    return float(np.sqrt(max(excess, 0)))


def _grain_deviations(layers: Sequence[Layer]) -> Array:
    deviations = np.zeros((len(layers) - 1, 3 if layers[0].is_rgb else 1))
    if min(layers[0].values.shape[:2]) < 2 * _CELL_SIDE:
        return deviations
    cells = _energies_of_cells(layers)
    cells = cells[cells[:, 0].max(axis=1) > _EMPTY]
    if len(cells) < _LEAST_CELLS:
        return deviations

    coarse_detail = cells[:, 2:, 0].sum(axis=1)
    calm = cells[np.argsort(coarse_detail)[: max(int(_CALM_SHARE * len(cells)), _LEAST_CELLS)]]
    calm[:, 0] -= _TEXTURE_RATIO * calm[:, 2]
    measured = np.sqrt(np.sort(calm, axis=0)[int(_TYPICAL * len(calm))].clip(0))

    deviations[0] = measured[0]
    for scale in range(1, len(deviations)):
        ceiling = _LARGEST_SHARE[: measured.shape[1]] * deviations[scale - 1]
        deviations[scale] = np.minimum(measured[min(scale, _MEASURED_SCALES - 1)], ceiling)
    for deviation, share in zip(deviations, _BLOTCH_SHARES, strict=False):
        deviation[1:] = np.maximum(deviation[1:], share * deviations[0, 0])
    return deviations


def _energies_of_cells(layers: Sequence[Layer]) -> Array:
    """Return the detail's mean square in some wholly valid cells, as cells x scales x colours."""
    row_count, column_count = (side // _CELL_SIDE for side in layers[0].values.shape[:2])

    def means(values: Array) -> Array:
        whole_cells = values[:, : column_count * len(values)].astype(np.float32)
        found = cv2.resize(whole_cells, (column_count, 1), interpolation=cv2.INTER_AREA)
        return found.reshape(column_count, -1)

    def row_of_cells(row: int) -> Array:
        spans = [
            slice(row * _CELL_SIDE >> n, (row + 1) * _CELL_SIDE >> n)
            for n in range(_MEASURED_SCALES)
        ]
        bands = (detail(*pair, rows) for pair, rows in zip(pairwise(layers), spans, strict=False))
        energies = np.stack([means(band * band) for band in bands], axis=1)
        valid_mask = layers[0].weight
        return energies if valid_mask is None else energies[means(~valid_mask[spans[0]])[:, 0] == 0]

    step = -(-row_count // _MOST_ROWS_OF_CELLS)
    return np.concatenate([row_of_cells(row) for row in range(step // 2, row_count, step)])


def rounding_step(plane: Plane) -> float:
    """Return the usual distance, in levels, between the values that the samples take."""
    step = max(min(plane.pixels.shape[:2]) // _SAMPLED_SIDE, 1)
    samples = plane.pixels[::step, ::step, 0]
    if plane.valid_mask is not None:
        samples = samples[plane.valid_mask[::step, ::step]]
    window = plane.window or plane.image.nominal_range
    gaps = np.diff(np.sort(window.to_levels(samples), axis=None))
    gaps = np.sort(gaps[gaps > 0])
    return min(float(gaps[len(gaps) // 2]), _WIDEST_STEP) if len(gaps) else 0
