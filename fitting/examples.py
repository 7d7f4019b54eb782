"""Draw examples, and reduce each to what a fit needs: its features, and what is to come of them."""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from histeq_cli.image.levels import Array
from histeq_cli.methods.fitted.features import Reading, read_scene
from histeq_cli.methods.fitted.judge import judge_features
from histeq_cli.methods.fitted.repair import predict_repair
from histeq_cli.methods.fitted.scene import Scene
from histeq_cli.methods.fitted.thumbnail import count_scene
from histeq_cli.methods.fitted.weights import Weights

from . import lessons
from .additions import with_additions
from .library import Library
from .photographs import SIDE, Pictures

# One pixel is drawn from each of these slices of the picture, darkest first. The tails are finer.
_CUTS = (1 - np.cos(np.linspace(0, np.pi, 41))) / 2
PIXEL_SHARES = np.diff(_CUTS)
_SCORED_SIDE = 48

_HISTOGRAM_ONLY_SHARE = 0.03  # `histeq_cli.curve` has nothing else to go by
_SHARE_WITH_ADDITIONS = 0.22
_SHARE_WITH_PASSER_BY = 0.07
_NOISY_SHARE = 0.15
_GAIN_WITHOUT_REFERENCE = 16  # levels; taken for a real, bad picture, as it cannot be measured
# An addition is also shown without it this often. These are what a level's difference then costs.
_SHARE_ALSO_PLAIN = 0.6
_STEERING_COST, _FLICKER_COST = 0.42, 0.12


class RepairExamples(NamedTuple):
    """Pictures as the repair's network reads them, a row for each.

    A twin is the same picture with something added or taken away. Only some have one.
    """

    features: Array
    ranges: Array
    levels: Array  # 3 channels x pixels, from the photograph alone
    targets: Array  # what those levels should become
    twin_costs: Array  # 0 for an example that has no twin
    twin_features: Array  # a row for each that has one
    twin_ranges: Array


def draw_repair_examples(
    library: Library, weights: Weights, count: int, random: Generator
) -> RepairExamples:
    def read(pixels: Array) -> Reading:
        return read_scene(count_scene(pixels, weights=weights))

    rows, twins = [], []
    for _ in range(count):
        pictures = lessons.draw_pictures(lessons.REPAIR, library, random)
        if random.random() < _HISTOGRAM_ONLY_SHARE:
            scene, levels, targets = _as_one_histogram(pictures, random)
            rows.append((*read_scene(scene), levels, targets, 0))
            continue

        shown, twin_cost = pictures.found, 0.0
        if random.random() < _SHARE_WITH_ADDITIONS:
            shown = with_additions(pictures.found, random)[0]
            if random.random() < _SHARE_ALSO_PLAIN:
                twins.append(read(pictures.found))
                twin_cost = _STEERING_COST
        elif random.random() < _SHARE_WITH_PASSER_BY:
            twins.append(read(_with_passer_by(pictures.found, random)))
            twin_cost = _FLICKER_COST
        rows.append((*read(shown), *_sampled_pixels(pictures, random), twin_cost))
    return RepairExamples(*_columns(rows), *_columns(twins))


class JudgeExamples(NamedTuple):
    features: Array
    gains: Array  # how many levels nearer to what it should be the repair brings each picture


def draw_judge_examples(
    library: Library, weights: Weights, count: int, random: Generator
) -> JudgeExamples:
    rows = []
    for _ in range(count):
        found, wanted = lessons.draw_pictures(lessons.JUDGE, library, random)
        pictures = Pictures(found, found if wanted is None else wanted)
        if random.random() < _HISTOGRAM_ONLY_SHARE:
            scene, levels, targets = _as_one_histogram(pictures, random)
        else:
            is_framed = random.random() < _SHARE_WITH_ADDITIONS
            shown = with_additions(found, random)[0] if is_framed else found
            scene = count_scene(_with_noise(shown, random), weights=weights)
            levels, targets = _sampled_pixels(pictures, random)
        reading = read_scene(scene)
        repaired = predict_repair(scene, reading, weights)(levels.T).T
        gain = _error(levels, targets) - _error(repaired, targets)
        gain = _GAIN_WITHOUT_REFERENCE if wanted is None else gain
        rows.append((judge_features(scene, reading, weights), gain))
    return JudgeExamples(*_columns(rows))


def _error(levels: Array, targets: Array) -> float:
    return float(np.sqrt(((levels.astype(float) - targets) ** 2 @ PIXEL_SHARES).mean()))


def _with_noise(pixels: Array, random: Generator) -> Array:
    """At times add noise, which a small copy has lost and a camera's own file has not."""
    if random.random() < _NOISY_SHARE:
        noise = random.exponential(1) * random.standard_normal(pixels.shape, np.float32)
        pixels = cv2.add(pixels, noise, dtype=cv2.CV_8U)
    return pixels


def _columns(rows: Sequence[tuple]) -> list[Array]:
    return [np.array(column, np.float32) for column in zip(*rows, strict=True)]


def _as_one_histogram(pictures: Pictures, random: Generator) -> tuple[Scene, Array, Array]:
    """Return a picture's pooled histogram, and some of its samples as found and as wanted."""
    scene = Scene.from_histogram(np.bincount(pictures.found[::2, ::2].ravel(), minlength=256))
    one_band = random.integers(3, size=(1, len(PIXEL_SHARES))).repeat(3, axis=0)
    levels, targets = _sampled_pixels(pictures, random)
    return scene, *(np.take_along_axis(each, one_band, axis=0) for each in (levels, targets))


def _sampled_pixels(pictures: Pictures, random: Generator) -> tuple[Array, Array]:
    """Return some pixels as found and as wanted. A matrix cannot be scored on histograms."""
    size = _SCORED_SIDE, _SCORED_SIDE
    found, wanted = (cv2.resize(each, size).reshape(-1, 3) for each in pictures)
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
