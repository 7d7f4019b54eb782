"""Vary real pictures of the kinds that the judge must know. Each kind has few, from few sources."""

import cv2
import numpy as np
from numpy.random import Generator

from histeq_cli.image.levels import Array

from .chance import pick
from .faults import TONES, exposed, through_table
from .photographs import SIDE, Pictures, cropped, grey, varied, with_darker_skin
from .subjects import backdrop

_BACKDROP_FROM = 235  # a product's white backdrop is at least this light


def _as_it_should_be(pixels: Array) -> Pictures:
    return Pictures(pixels, pixels)


def _with_other_hues(pixels: Array, random: Generator, share: float) -> Array:
    order = random.permutation(3) if random.random() < share else np.arange(3)
    return np.ascontiguousarray(pixels[..., order])


def product(photo: Array, random: Generator) -> Pictures:
    """Return a product on white, which may be paler, smaller in its frame, or on off-white."""
    pixels = _with_other_hues(cropped(photo, random, least=0.75), random, share=0.3)
    if random.random() < 0.3:
        pixels = through_table(pixels, 1 - (1 - TONES) * random.uniform(0.2, 1))
    if random.random() < 0.3:
        margins = random.integers(SIDE // 2, size=4).tolist()
        pixels = cropped(cv2.copyMakeBorder(pixels, *margins, cv2.BORDER_REPLICATE), random, 1)
    if random.random() < 0.3:
        pixels = through_table(pixels, TONES * (1 - min(random.exponential(0.04), 0.15)))
    return _as_it_should_be(pixels)


def product_on_another_backdrop(photo: Array, random: Generator) -> Pictures:
    pixels = _with_other_hues(cropped(photo, random, least=0.75), random, share=0.3)
    is_subject = cv2.erode((pixels.min(axis=2) < _BACKDROP_FROM).view(np.uint8), None)
    level = pick({random.uniform(0, 22): 1, random.uniform(40, 235): 1}, random)
    return _as_it_should_be(cv2.copyTo(pixels, is_subject, backdrop(level, random)))


def screenshot(photo: Array, random: Generator) -> Pictures:
    """Return a part of a screen, at times in other colours, or with its theme turned dark."""
    pixels = _with_other_hues(cropped(photo, random, least=0.35), random, share=0.5)
    if random.random() < 0.3:
        pixels = 255 - pixels
    if random.random() < 0.35:
        black = random.uniform(0, 0.2) + random.normal(0, 0.025, 3)
        white = random.uniform(0.8, 1) + random.normal(0, 0.025, 3)
        pixels = through_table(pixels, black + (white - black) * TONES)
    return _as_it_should_be(pixels)


def portrait(photo: Array, random: Generator) -> Pictures:
    pixels = varied(photo, random)
    return _as_it_should_be(with_darker_skin(pixels, random) if random.random() < 0.3 else pixels)


def coloured_light(photo: Array, random: Generator) -> Pictures:
    """Return a sunset, a storm or a mist. With other hues, it stands for the lights of a stage."""
    return _as_it_should_be(_with_other_hues(varied(photo, random), random, share=0.2))


def stage(photo: Array, random: Generator) -> Pictures:
    """Return a photograph as if under two coloured lamps, with deep shadows and some glare."""
    lamps = 2 ** -(random.uniform(1.5, 5, (2, 1)) * random.permuted([[0, 0.6, 1]] * 2, axis=1))
    nearness = cv2.resize(random.random((2, 3)).round(), (SIDE, SIDE))[..., np.newaxis]
    light = nearness * lamps[0] + (1 - nearness) * lamps[1]
    lit = (varied(photo, random) / 255) ** random.uniform(1.5, 2.6)
    lit = random.uniform(1, 1.6) * lit / max(lit.max(), 0.1) * (light + 0.6 * lit**3)
    return _as_it_should_be((255 * lit.clip(0, 1)).astype(np.uint8))


def page(photo: Array, random: Generator) -> Pictures:
    """Return a page, which may be sparser, on other paper, in uneven light, or on a desk."""
    pixels = cropped(photo, random, least=0.4)
    paper = np.quantile(pixels[::4, ::4].reshape(-1, 3), 0.8, axis=0).clip(40)
    if random.random() < 0.3:
        is_written = cv2.resize(random.random((5, 3)), (SIDE, SIDE)) < random.uniform(0.1, 0.7)
        pixels = np.where(is_written[..., np.newaxis], pixels, paper).astype(np.uint8)
    if random.random() < 0.6:
        warmth = random.normal(0.1, 0.2) * np.array([0.7, 0, -1]) + random.normal(0, 0.04, 3)
        table = (TONES * 255 / paper) ** random.uniform(0.7, 1.4) * random.uniform(0.55, 1)
        pixels = through_table(pixels, exposed(table.clip(0, 1), warmth))
    if random.random() < 0.5:
        shade = cv2.resize(1 - random.exponential(0.13, (3, 3)).clip(0, 0.6), (SIDE, SIDE))
        pixels = (pixels * shade[..., np.newaxis]).astype(np.uint8)
    if random.random() < 0.2:
        corners = np.float32([[0, 0], [SIDE, 0], [SIDE, SIDE], [0, SIDE]])
        moved = corners + (SIDE / 2 - corners) * random.uniform(-0.1, 0.4, (4, 2))
        placing = cv2.getPerspectiveTransform(corners, moved.astype(np.float32))
        desk = backdrop(random.uniform(20, 160), random)
        pixels = cv2.warpPerspective(
            pixels, placing, (SIDE, SIDE), desk, borderMode=cv2.BORDER_TRANSPARENT
        )
    return _as_it_should_be(grey(pixels) if random.random() < 0.15 else pixels)


def in_need_of_repair(photo: Array, random: Generator) -> Pictures:
    return Pictures(varied(photo, random), None)


def old_print(photo: Array, random: Generator) -> Pictures:
    """Return a print with its mount, or without."""
    margin = round(min(photo.shape[:2]) * pick({0: 1, random.uniform(0.1, 0.28): 1}, random))
    height, width = photo.shape[:2]
    return in_need_of_repair(photo[margin : height - margin, margin : width - margin], random)
