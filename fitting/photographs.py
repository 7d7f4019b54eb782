"""Make examples of photographs and of real pairs: each as it was found, and as it should be."""

from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from histeq_cli.image.levels import Array

from . import faults
from .chance import pick
from .faults import TONES, exposed, through_table

SIDE = 128

_SHARPENING = (-0.3, 0.7)  # a copy's sharpness depends on the original's size, so it is varied
_GREY_SHARE = 0.08
_JPEG_SHARE = 0.15
# In Cr and Cb, skin of any lightness lies around this point, within about these distances.
_SKIN_CENTRE, _SKIN_SPREAD = np.array([152, 110], np.float32), np.array([16, 16], np.float32)


class Pictures(NamedTuple):
    found: Array
    wanted: Array | None  # None for a real picture that needs repair, but has no reference


def finished(photo: Array, random: Generator) -> Pictures:
    wanted = varied(photo, random)
    if random.random() < _GREY_SHARE:
        wanted = grey(wanted)
    if random.random() < _JPEG_SHARE:
        wanted = as_jpeg(wanted, random)
    return Pictures(wanted, wanted)


def spoiled(photo: Array, random: Generator) -> Pictures:
    wanted, is_grey = varied(photo, random), random.random() < _GREY_SHARE
    odds = faults.TONE_FAULTS if is_grey else faults.TONE_FAULTS | faults.COLOUR_FAULTS
    found = pick(odds, random)(wanted, random)
    if random.random() < _JPEG_SHARE:
        found = as_jpeg(found, random)
    return Pictures(grey(found), grey(wanted)) if is_grey else Pictures(found, wanted)


def toned_print(photo: Array, random: Generator) -> Pictures:
    """Return a black-and-white print that has been toned, or has yellowed. It should be grey."""
    wanted = grey(varied(photo, random))
    warm = np.array([1, random.uniform(-0.3, 0.5), -1])
    hue = warm if random.random() < 0.75 else random.normal(0, 0.7, 3)
    black = random.uniform(0, 0.35) + hue * random.uniform(0, 0.09)
    white = random.uniform(0.65, 0.97) + hue * random.uniform(0, 0.12)
    gamma = np.exp(random.normal(0, 0.12) - hue * random.uniform(0, 0.2))
    found = through_table(wanted, black + (white - black) * TONES**gamma)
    stains = cv2.resize(random.normal(0, random.exponential(1.2), (5, 5)), (SIDE, SIDE))
    found = (found + stains[..., np.newaxis] * warm).round().clip(0, 255).astype(np.uint8)
    return Pictures(found, wanted)


def infrared(photo: Array, random: Generator) -> Pictures:
    """Return a night camera's frame: dark, lit in the middle, and grey or faintly tinted."""
    wanted = grey(varied(photo, random))
    across = np.linspace(-1, 1, SIDE)
    distance = np.add.outer((across - random.uniform(0, 0.6)) ** 2, across**2)
    wanted = (wanted * np.exp(-random.uniform(0, 0.45) * distance)[..., np.newaxis]).astype(
        np.uint8
    )
    black, white = random.uniform(0, 0.1), random.uniform(0.2, 0.65)
    tint = random.normal(0, pick({0: 2, 0.004: 1}, random), 3)
    table = black + tint + (white - black) * TONES ** random.uniform(0.9, 1.5)
    return Pictures(through_table(wanted, table), wanted)


def seabed(photo: Array, random: Generator) -> Pictures:
    """Return sand, gravel or rock, which have little colour of their own, seen in deep water."""
    pixels = varied(cropped(photo, random, least=0.3), random)
    saturation = random.uniform(0, 0.6)
    pale = cv2.addWeighted(pixels, saturation, grey(pixels), 1 - saturation, 0)
    wanted = through_table(pale, TONES ** (1 + random.uniform(0, 0.1) * np.array([-1, 0, 1])))
    return Pictures(faults.under_water(wanted, random, share_without_red=0.85), wanted)


def real_pair(pair: Array, random: Generator) -> Pictures:
    """Return a real pair, framed otherwise and shot in slightly other light."""
    crops, sharpening = pair[:, *_crop(pair[0], random, least=0.45)], random.uniform(*_SHARPENING)
    found, wanted = (_resized(each, sharpening) for each in crops)
    # The sets are small, so each pair is varied enough that it cannot be learnt by heart.
    if random.random() < 0.85:
        stops = random.normal(0, 0.3) + random.normal(0, 0.1, 3)
        gamma = np.exp(random.normal(0, 0.09) + random.normal(0, 0.03, 3))
        found = through_table(found, exposed(TONES**gamma, stops))
    return Pictures(found, wanted)


def real_dive(pair: Array, random: Generator) -> Pictures:
    """Return a real pair from under water, at times as if in other water, or deeper."""
    found, wanted = real_pair(pair, random)
    if random.random() < 0.5:  # greener water for blue, or bluer for green
        green, blue = random.normal(0, 0.3, 2)
        water = np.array([[1, 0, 0], [0, 1 - green, green], [0, blue, 1 - blue]])
        found, wanted = cv2.transform(found, water), cv2.transform(wanted, water)
    if random.random() < 0.15:
        return Pictures(faults.under_water(wanted, random), wanted)
    return Pictures(faults.without_red(found, random) if random.random() < 0.2 else found, wanted)


def varied(photo: Array, random: Generator) -> Array:
    """Return the photograph as its maker might as well have framed, cast and graded it."""
    pixels = cropped(photo, random, least=0.6)
    if random.random() < 0.1:
        pixels = with_darker_skin(pixels, random)
    if random.random() < 0.04:
        pixels = _with_clipped_sky(pixels, random)
    if random.random() < 0.5:
        pixels = cv2.transform(pixels, _regrading(random))
    if random.random() < 0.5:
        gamma = np.exp(random.normal(0, 0.07) + random.normal(0, 0.025, 3))
        pixels = through_table(pixels, TONES**gamma)
    return pixels


def _regrading(random: Generator) -> Array:
    """Return a matrix that changes the saturation and the hues a little, and keeps grey."""
    mixing = random.normal(0, 0.15) * np.eye(3) + random.normal(0, 0.07, (3, 3))
    return np.eye(3) + mixing - mixing.mean(axis=1, keepdims=True)


def with_darker_skin(pixels: Array, random: Generator) -> Array:
    """Darken all that has the colour of skin. The sets hold too few people with dark skin."""
    chroma = cv2.cvtColor(pixels, cv2.COLOR_RGB2YCrCb)[..., 1:]
    distance = np.square((chroma - _SKIN_CENTRE) / _SKIN_SPREAD)
    is_skin = (2 * np.exp(-distance[..., 0] - distance[..., 1])).clip(0, 1)
    darker = through_table(pixels, random.uniform(0.45, 0.8) * TONES ** random.uniform(1.1, 1.6))
    return cv2.blendLinear(pixels, darker, 1 - is_skin, is_skin)


def _with_clipped_sky(pixels: Array, random: Generator) -> Array:
    """Put a pale sky above the picture, whose blue reaches white before its red and green do."""
    height = int(SIDE * random.uniform(0.25, 0.7))
    zenith = random.uniform(60, 190) * np.array(
        [1, random.uniform(1.15, 1.4), random.uniform(1.5, 2)]
    )
    horizon = zenith + random.uniform(40, 140)
    glow = np.abs(np.linspace(-1, 1, SIDE) - random.uniform(-1, 1))[:, np.newaxis]
    sky = np.linspace(zenith, horizon, height)[:, np.newaxis] * (1 - random.uniform(0, 0.3) * glow)
    return np.vstack([sky.clip(0, 255).astype(np.uint8), pixels[height:]])


def cropped(photo: Array, random: Generator, least: float) -> Array:
    return _resized(photo[_crop(photo, random, least)], random.uniform(*_SHARPENING))


def grey(pixels: Array) -> Array:
    return cv2.cvtColor(cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY), cv2.COLOR_GRAY2RGB)


def as_jpeg(pixels: Array, random: Generator) -> Array:
    quality = [cv2.IMWRITE_JPEG_QUALITY, int(random.integers(50, 96))]
    return cv2.imdecode(cv2.imencode(".jpg", pixels, quality)[1], cv2.IMREAD_COLOR)


def _crop(photo: Array, random: Generator, least: float) -> tuple[slice, slice]:
    kept = []
    for side in photo.shape[:2]:
        length = int(side * min(random.uniform(least, 1.25), 1))
        start = random.integers(side - length + 1)
        kept.append(slice(start, start + length))
    return kept[0], kept[1]


def _resized(pixels: Array, sharpening: float) -> Array:
    resized = cv2.resize(pixels, (SIDE, SIDE), interpolation=cv2.INTER_LINEAR)
    blurred = cv2.GaussianBlur(resized, (3, 3), 0)
    return cv2.addWeighted(resized, 1 + sharpening, blurred, -sharpening, 0)
