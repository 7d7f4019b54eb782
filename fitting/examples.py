"""Draw examples to learn from: a picture as it was found, and what it should become."""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import cv2
import numpy as np
from numpy.random import Generator

from histeq_cli.image.levels import LEVELS, Array
from histeq_cli.methods.fitted.features import read_scene
from histeq_cli.methods.fitted.scene import Scene
from histeq_cli.methods.fitted.thumbnail import count_scene

from . import faults
from .faults import TONES, exposed, through_table

Option = TypeVar("Option")

_SIDE = 128
# A channel is scored at the mean levels of slices cut at these shares of its pixels.
_LOWER_CUTS = np.array([0, 0.004, 0.025, 0.08, 0.17, 0.28, 0.39])
_CUTS = np.concatenate([_LOWER_CUTS, [0.5], 1 - _LOWER_CUTS[::-1]])
SLICE_SHARES = np.diff(_CUTS)

_GREY_SHARE = 0.08
_HISTOGRAM_ONLY_SHARE = 0.06  # `histeq_cli.curve` has nothing else to go by


class Pictures(NamedTuple):
    found: Array
    wanted: Array
    is_finished: bool = False


class Example(NamedTuple):
    features: Array
    ranges: Array
    levels: Array  # 3 channels x slices
    targets: Array  # what those levels should become
    residual: float  # the squared error that no curve could remove
    is_finished: bool


def pick(options: Sequence[Option], odds: Sequence[float], random: Generator) -> Option:
    cumulative = np.cumsum(odds)
    return options[int(cumulative.searchsorted(random.uniform(0, cumulative[-1])))]


def finished(photo: Array, random: Generator) -> Pictures:
    wanted = _varied(photo, random)
    if random.random() < _GREY_SHARE:
        wanted = _grey(wanted)
    return Pictures(wanted, wanted, is_finished=True)


def spoiled(photo: Array, random: Generator) -> Pictures:
    wanted, is_grey = _varied(photo, random), random.random() < _GREY_SHARE
    odds = faults.TONE_FAULTS if is_grey else faults.TONE_FAULTS | faults.COLOUR_FAULTS
    found = pick(list(odds), list(odds.values()), random)(wanted, random)
    return Pictures(_grey(found), _grey(wanted)) if is_grey else Pictures(found, wanted)


def real_pair(pair: Array, random: Generator) -> Pictures:
    """Return a real pair, framed otherwise and shot in slightly other light."""
    found, wanted = (_resized(each) for each in pair[:, *_crop(pair[0], random, least=0.45)])
    # The sets are small, so each pair is varied enough that it cannot be learnt by heart.
    if random.random() < 0.85:
        stops = random.normal(0, 0.3) + random.normal(0, 0.1, 3)
        gamma = np.exp(random.normal(0, 0.09) + random.normal(0, 0.03, 3))
        found = through_table(found, exposed(TONES**gamma, stops))
    return Pictures(found, wanted)


def cut_out(photo: Array, random: Generator) -> Pictures:
    """Return a subject on a plain backdrop, which is finished however pale or dark it is."""
    subject = _resized(photo[_crop(photo, random, least=0.25)])
    if is_white := random.random() < 0.6:
        subject = through_table(subject, 1 - (1 - TONES) * min(random.uniform(0.3, 2), 1))
    backdrop = 255 - random.exponential(7) if is_white else random.uniform(0, 22)
    picture = random.normal(backdrop, random.uniform(0, 2), subject.shape[:2]).clip(0, 255)
    picture = cv2.cvtColor(picture.round().astype(np.uint8), cv2.COLOR_GRAY2RGB)
    outline = np.zeros(subject.shape[:2], np.uint8)
    centre, axes = random.integers(44, 84, 2).tolist(), random.integers(20, 70, 2).tolist()
    cv2.ellipse(outline, centre, axes, random.uniform(0, 180), 0, 360, 1, -1)
    cv2.copyTo(subject, outline, picture)
    return Pictures(picture, picture, is_finished=True)


def page(photo: Array, random: Generator) -> Pictures:
    """Return ink on paper, which should come out no lighter on no darker."""
    paper = 255 - min(random.exponential(40), 140)
    ink = random.uniform(0, 0.5) * paper
    side = 2 * _SIDE  # so that the thumbnail blurs the ink away, as it does on a real page
    is_ink = random.random((side, side)) < random.uniform(0.1, 0.7)
    is_ink[np.arange(side) % random.integers(4, 14) > random.integers(3)] = False
    is_ink[:, : random.integers(40)] = False
    shade = 1 - random.exponential(0.1) * np.linspace(0, 1, side) ** 2
    found = np.where(is_ink, ink, paper) * shade + random.normal(0, 1.5, is_ink.shape)
    found = cv2.cvtColor(found.clip(0, 255).astype(np.uint8), cv2.COLOR_GRAY2RGB)
    lifted = max(paper, min(225, 1.3 * paper))
    table = np.interp(LEVELS, [0, ink, paper, 255.01], [0, 0.5 * ink, lifted, 255])
    return Pictures(found, through_table(found, table[:, np.newaxis] / 255))


def blank(photo: Array, random: Generator) -> Pictures:
    """Return a wall, a sky or a dark frame. A stretch would bring out nothing but its noise."""
    level = random.choice([random.uniform(0, 255), random.uniform(0, 8)])
    colour = level * np.exp(random.normal(0, random.choice([0, 0.3]), 3))
    noise = random.normal(0, random.uniform(0.3, 3), (_SIDE, _SIDE, 1))
    picture = (colour + noise).round().clip(0, 255).astype(np.uint8)
    return Pictures(picture, picture)


def night_sky(photo: Array, random: Generator) -> Pictures:
    """Return stars on a sky that a sensor or a town has tinted. It should be dark and neutral."""
    stars = (random.random((_SIDE, _SIDE)) < 10 ** random.uniform(-3.2, -1.8)).astype(np.float32)
    stars = cv2.GaussianBlur(
        stars * random.pareto(1.2, stars.shape), (0, 0), random.uniform(0.4, 1.5)
    )
    cloud = cv2.GaussianBlur(_resized(photo), (0, 0), 4) / 255
    signal = 150 * stars[..., np.newaxis] + random.exponential(25) * cloud**3
    signal = signal + random.normal(0, random.uniform(0.5, 5), signal.shape)
    sky = random.uniform(5, 80) * np.exp(random.normal(0, 0.5, 3))
    found, wanted = ((signal + level).clip(0, 255).astype(np.uint8) for level in (sky, 20))
    return Pictures(found, wanted)


def with_passer_by(pixels: Array, random: Generator) -> Array:
    """Let something plain enter the scene. It should not change how the rest comes out."""
    low, high = np.quantile(pixels[::4, ::4], [0.01, 0.99])
    level = random.uniform(0.5 * low, min(1.5 * high + 2, 240))
    width = random.integers(1, _SIDE // 3)
    stripes = random.normal(level, 0.012 * (high + 9), (1, width, 1))
    changed = pixels.copy()
    changed[random.integers(_SIDE // 3, _SIDE - 10) :, :width] = stripes.clip(0, 255)
    return changed


def as_example(pictures: Pictures, random: Generator, may_be_histogram: bool = True) -> Example:
    found, wanted = pictures.found[::2, ::2], pictures.wanted[::2, ::2]
    if may_be_histogram and random.random() < _HISTOGRAM_ONLY_SHARE:
        scene = Scene.from_histogram(np.bincount(found.ravel(), minlength=256))
        channels = [_slices(found, wanted)] * 3
    else:
        scene = count_scene(pictures.found)
        channels = [_slices(found[..., band], wanted[..., band]) for band in range(3)]
    levels, targets, residuals = zip(*channels, strict=True)
    reading, residual = read_scene(scene), float(np.mean(residuals))
    return Example(*reading, np.array(levels), np.array(targets), residual, pictures.is_finished)


def _slices(found: Array, wanted: Array) -> tuple[Array, Array, float]:
    """Return each slice's mean level and mean target, and the targets' scatter about a curve."""
    levels, targets = found.ravel(), wanted.ravel().astype(np.float64)
    counts = np.bincount(levels, minlength=256) / levels.size
    sums = np.bincount(levels, targets, 256) / levels.size
    cumulative = np.append(0, counts.cumsum())

    def slice_means(amounts: Array) -> Array:
        return np.diff(np.interp(_CUTS, cumulative, np.append(0, amounts.cumsum()))) / SLICE_SHARES

    scatter = targets @ targets / levels.size - (sums**2 / np.maximum(counts, 1e-12)).sum()
    return slice_means(counts * LEVELS), slice_means(sums), max(scatter, 0)


def _varied(photo: Array, random: Generator) -> Array:
    """Return the photograph as its maker might as well have framed and graded it."""
    pixels = _resized(photo[_crop(photo, random, least=0.6)])
    if random.random() < 0.5:
        gamma = np.exp(random.normal(0, 0.07) + random.normal(0, 0.025, 3))
        pixels = through_table(pixels, TONES**gamma)
    return pixels


def _crop(photo: Array, random: Generator, least: float) -> tuple[slice, slice]:
    kept = []
    for side in photo.shape[:2]:
        length = int(side * min(random.uniform(least, 1.25), 1))
        start = random.integers(side - length + 1)
        kept.append(slice(start, start + length))
    return kept[0], kept[1]


def _resized(pixels: Array) -> Array:
    return cv2.resize(pixels, (_SIDE, _SIDE), interpolation=cv2.INTER_LINEAR)


def _grey(pixels: Array) -> Array:
    return cv2.cvtColor(cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY), cv2.COLOR_GRAY2RGB)
