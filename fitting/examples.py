"""Reduce a pair of pictures to what the fit needs: the features, and a sample of pixels."""

from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from histeq_cli.image.levels import Array
from histeq_cli.methods.fitted.features import Reading, read_scene
from histeq_cli.methods.fitted.scene import Scene
from histeq_cli.methods.fitted.thumbnail import count_scene
from histeq_cli.methods.fitted.weights import Weights

from .additions import with_additions
from .photographs import SIDE, Pictures

# One pixel is drawn from each of these slices of the picture, darkest first. The tails are finer.
_CUTS = (1 - np.cos(np.linspace(0, np.pi, 41))) / 2
PIXEL_SHARES = np.diff(_CUTS)
_SCORED_SIDE = 48

_HISTOGRAM_ONLY_SHARE = 0.03  # `histeq_cli.curve` has nothing else to go by
_SHARE_WITH_ADDITIONS = 0.22
_SHARE_WITH_PASSER_BY = 0.07
# An addition is also shown without it this often. These are what a level's difference then costs.
_SHARE_ALSO_PLAIN = 0.6
_STEERING_COST, _FLICKER_COST = 0.35, 0.12


class Example(NamedTuple):
    """A picture as the network reads it. A twin is the same with something added or taken away."""

    reading: Reading
    levels: Array  # 3 channels x pixels, from the photograph alone
    targets: Array  # what those levels should become
    is_finished: bool
    is_artwork: bool
    twin: Reading | None = None
    twin_cost: float = 0


def as_example(pictures: Pictures, weights: Weights, random: Generator) -> Example:
    found, levels, targets = pictures.found, *_sampled_pixels(pictures, random)

    def read(pixels: Array) -> Reading:
        return read_scene(count_scene(pixels, weights=weights))

    if random.random() < _HISTOGRAM_ONLY_SHARE:
        scene = Scene.from_histogram(np.bincount(found[::2, ::2].ravel(), minlength=256))
        one_band = random.integers(3, size=(1, len(PIXEL_SHARES))).repeat(3, axis=0)
        levels, targets = (np.take_along_axis(each, one_band, axis=0) for each in (levels, targets))
        return Example(
            read_scene(scene), levels, targets, pictures.is_finished, pictures.is_artwork
        )

    shown, twin, twin_cost = found, None, 0.0
    if random.random() < _SHARE_WITH_ADDITIONS:
        shown = with_additions(found, random)[0]
        if random.random() < _SHARE_ALSO_PLAIN:
            twin, twin_cost = read(found), _STEERING_COST
    elif random.random() < _SHARE_WITH_PASSER_BY:
        twin, twin_cost = read(_with_passer_by(found, random)), _FLICKER_COST
    return Example(
        read(shown), levels, targets, pictures.is_finished, pictures.is_artwork, twin, twin_cost
    )


def _sampled_pixels(pictures: Pictures, random: Generator) -> tuple[Array, Array]:
    """Return some pixels as found and as wanted. A matrix cannot be scored on histograms."""
    size = _SCORED_SIDE, _SCORED_SIDE
    found, wanted = (cv2.resize(each, size).reshape(-1, 3) for each in pictures[:2])
    shares = _CUTS[:-1] + PIXEL_SHARES * random.random(len(PIXEL_SHARES))
    chosen = np.argsort(found.sum(axis=1, dtype=np.int16), kind="stable")[
        (shares * len(found)).astype(int)
    ]
    return found[chosen].T, wanted[chosen].T


def _with_passer_by(pixels: Array, random: Generator) -> Array:
    """Let something plain enter the scene. It should not change how the rest comes out."""
    low, high = np.quantile(pixels[::4, ::4], [0.01, 0.99])
    level = random.uniform(0.5 * low, min(1.5 * high + 2, 240))
    width = random.integers(1, SIDE // 3)
    stripes = random.normal(level, 0.012 * (high + 9), (1, width, 1))
    changed = pixels.copy()
    changed[random.integers(SIDE // 3, SIDE - 10) :, :width] = stripes.clip(0, 255)
    return changed
