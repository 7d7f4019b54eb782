"""Count a picture's scene, nearly all of it on a thumbnail, so that its size does not matter."""

import cv2
import numpy as np

from ...image import kernels
from ...image.levels import Array
from . import texture
from .scene import CHROMA_BINS, Scene
from .surround import photograph_weight
from .weights import Weights, load_weights

_SAMPLE_SIDE = 256  # a larger picture is first thinned to between this and twice this many a side
_THUMBNAIL_SIDE = 64
_SURROUND_WEIGHT = 1e-5  # it decides only if the whole picture is taken for surround

_CHROMA_HALF_WAY = 0.45  # this log ratio lies half way out; the bins are finest around grey
_NOISE_LEVEL = 2.0  # it is added to each level, so that the ratios of near-blacks stay small
_EDGE_BINS_PER_OCTAVE = 24
_FAINTEST_EDGE = 0.25
# A relative edge is scaled to the range of an absolute one, so that both take the same bins.
_LARGEST_RELATIVE_EDGE, _RELATIVE_EDGE_SCALE = 4, 64
# A mask's outline and a flat area count a little, so that no histogram is ever empty.
_OUTLINE_WEIGHT, _FLAT_WEIGHT = 1e-4, 0.01

_FROM_CENTRE = np.linspace(-1, 1, _THUMBNAIL_SIDE, dtype=np.float32)
_CENTRE_WEIGHT = np.exp(-4 * np.add.outer(_FROM_CENTRE**2, _FROM_CENTRE**2))
_NEIGHBOURS, _SQUARE = np.ones((3, 3), np.uint8), np.ones((2, 2), np.uint8)


def count_scene(
    levels: Array, valid_mask: Array | None = None, weights: Weights | None = None
) -> Scene:
    """Count a grey or RGB picture of levels in 0..255. Its counts come to 1 in all."""
    rows, columns = sampling_grid(levels, valid_mask)
    levels = np.ascontiguousarray(levels[rows, columns])
    if levels.ndim == 2:
        levels = kernels.grey_to_rgb(levels)
    is_valid = np.ones(levels.shape[:2], bool)
    if valid_mask is not None:
        is_valid = valid_mask[rows, columns]
        levels = np.where(is_valid[..., np.newaxis], levels, 0)
    if not is_valid.any():
        return Scene.from_histogram(np.zeros(256))

    thumbnail, valid_share = make_thumbnail(levels, is_valid)
    in_photograph = photograph_weight(thumbnail, (weights or load_weights()).surround)
    luma = kernels.to_bins(cv2.cvtColor(thumbnail, cv2.COLOR_RGB2GRAY)).ravel()
    surround = np.bincount(luma, (valid_share * (1 - in_photograph)).ravel(), 256)

    weight = valid_share * (in_photograph + _SURROUND_WEIGHT)
    shares, pixels = (weight / weight.sum()).ravel(), np.ones((weight.size, 4))
    pixels[:, :3] = thumbnail.reshape(-1, 3)
    tints = [np.bincount(luma, shares * (pixels[:, band] - pixels[:, 1]), 256) for band in (0, 2)]
    finer, finer_valid_share = make_thumbnail(levels, is_valid, texture.SIDE)
    finer = kernels.to_bins(finer)
    return Scene(
        *_count_thumbnail(thumbnail, finer, weight),
        np.array(tints),
        (pixels.T * shares) @ pixels,
        surround / valid_share.sum(),
        texture.count_textures(finer, finer_valid_share > 0),
        texture.count_clipped_sky(finer),
        texture.count_backdrops(finer, finer_valid_share > 0),
    )


def sampling_grid(pixels: Array, valid_mask: Array | None) -> tuple[slice, slice]:
    """Return evenly spaced rows and columns that cover all the valid pixels."""
    grid = []
    for axis, length in enumerate(pixels.shape[:2]):
        start, stop = 0, length
        if valid_mask is not None and len(used := np.flatnonzero(valid_mask.any(axis=1 - axis))):
            start, stop = int(used[0]), int(used[-1]) + 1
        grid.append(slice(start, stop, max((stop - start) // _SAMPLE_SIDE, 1)))
    return grid[0], grid[1]


def make_thumbnail(
    levels: Array, is_valid: Array, side: int = _THUMBNAIL_SIDE
) -> tuple[Array, Array]:
    """Return the means of the valid pixels, and how much of each thumbnail pixel is valid."""

    def reduced(values: Array) -> Array:
        return cv2.resize(values.astype(np.float32), (side, side), interpolation=cv2.INTER_AREA)

    if is_valid.all():
        return reduced(levels).clip(0, 255), np.ones((side, side), np.float32)
    weight = reduced(is_valid)
    sums = reduced(levels * is_valid[..., np.newaxis])
    return (sums / np.maximum(weight, 1e-6)[..., np.newaxis]).clip(0, 255), weight


def _count_thumbnail(thumbnail: Array, finer: Array, weight: Array) -> tuple[Array, Array]:
    red, green, blue = cv2.split(thumbnail)
    largest, smallest = cv2.max(cv2.max(red, green), blue), cv2.min(cv2.min(red, green), blue)
    luma = cv2.cvtColor(thumbnail, cv2.COLOR_RGB2GRAY)
    edge = cv2.morphologyEx(luma, cv2.MORPH_GRADIENT, _NEIGHBOURS)
    # The outline of a mask or of a border is no edge.
    edge_weight = cv2.erode(weight, _NEIGHBOURS) + _OUTLINE_WEIGHT * weight
    relative_edge = edge / (luma + _NOISE_LEVEL)
    at_edges = edge_weight * (np.sqrt(relative_edge * edge) + _FLAT_WEIGHT)

    def histogram(bins: Array, weights: Array, length: int = 256) -> Array:
        counts = np.bincount(bins.ravel(), weights.ravel(), length)
        return np.asarray(counts / counts.sum())

    def octaves(strength: Array) -> Array:
        return kernels.to_bins(_EDGE_BINS_PER_OCTAVE * np.log2(1 + strength / _FAINTEST_EDGE))

    plain = (red, green, blue, largest, smallest, largest - smallest)
    histograms = [histogram(kernels.to_bins(values), weight) for values in plain]
    histograms += [
        histogram(kernels.to_bins(luma), at_edges),
        histogram(kernels.to_bins(luma), weight * _CENTRE_WEIGHT),
        histogram(octaves(edge), edge_weight),
        histogram(
            octaves(relative_edge.clip(0, _LARGEST_RELATIVE_EDGE) * _RELATIVE_EDGE_SCALE),
            edge_weight,
        ),
        histogram(kernels.to_bins(luma), weight),
    ]
    fine_max, fine_min, fine_edge = _fine_extremes(finer)
    histograms += [
        histogram(each, edge_weight) for each in (fine_max, fine_min, octaves(fine_edge))
    ]
    colour_bins = _chroma_bins(red, green) * CHROMA_BINS + _chroma_bins(blue, green)
    chroma = [
        histogram(colour_bins, weights, CHROMA_BINS**2).reshape(CHROMA_BINS, CHROMA_BINS)
        for weights in (at_edges, weight * (luma + 1) ** 2)
    ]
    return np.array(histograms), np.array(chroma)


def _fine_extremes(finer: Array) -> tuple[Array, Array, Array]:
    """Return the largest sample, the smallest and the range of luma, in each square of four."""
    lightest, darkest = (each(finer, _SQUARE)[1::2, 1::2] for each in (cv2.dilate, cv2.erode))
    luma = cv2.cvtColor(finer, cv2.COLOR_RGB2GRAY)
    edge = cv2.morphologyEx(luma, cv2.MORPH_GRADIENT, _SQUARE)[1::2, 1::2]
    return kernels.max_channel(lightest), kernels.min_channel(darkest), edge.astype(np.float32)


def _chroma_bins(channel: Array, green: Array) -> Array:
    ratio = np.log((channel + _NOISE_LEVEL) / (green + _NOISE_LEVEL))
    squeezed = ratio / (np.abs(ratio) + _CHROMA_HALF_WAY)  # in -1..1
    return np.asarray((squeezed + 1) * (CHROMA_BINS / 2), np.intp)
