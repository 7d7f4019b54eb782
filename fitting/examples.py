"""Examples to learn from: a histogram as it was found, and what each level should become.

A photograph is kept as the histograms of its tiles, so it can be cropped, and spoiled in part,
without its pixels.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from histeq_cli.image.levels import LEVELS, Array

GRID = 5
_TONES = LEVELS / 255


class Example(NamedTuple):
    """For each level, its share of the samples, and the sums of their targets and squares."""

    share: Array
    targets: Array
    squares: Array


def tiles_of(photo: Array) -> Array:
    """Histograms by view (R, G and B pooled; luma), row and column."""
    luma = (photo @ [0.299, 0.587, 0.114] + 0.5).astype(np.uint8)
    return np.array([_by_tile(view, np.ones(view.shape)) for view in (photo, luma)])


def tiles_of_pair(found: Array, wanted: Array) -> Array:
    """An example's three sums, by row and column."""
    return np.array([_by_tile(found, wanted.astype(np.float64) ** power) for power in range(3)])


def _by_tile(levels: Array, weights: Array) -> Array:
    down, across = (np.arange(side) * GRID // side for side in levels.shape[:2])
    bins = np.add.outer(down * GRID, across)[..., np.newaxis] * 256 + np.atleast_3d(levels)
    sums = np.bincount(bins.ravel(), weights.ravel(), GRID * GRID * 256)
    return sums.reshape(GRID, GRID, 256) / levels.size


def of_pair(tiles: Array, random: Generator) -> Example:
    """A real pair, as if framed otherwise, and shot a little lighter or darker."""
    sums = _cropped(tiles, random).sum(axis=(1, 2))
    table = exposed(_TONES, random.uniform(-0.7, 1) * (random.random() < 0.7))
    return _moved(sums / sums[0].sum(), 255 * table, random, noise=random.uniform(0, 2.5))


def of_photograph(tiles: Array, random: Generator) -> Example:
    """A spoiled copy of a photograph."""
    hists = _cropped(tiles[int(random.random() < 0.25)], random)
    hists = hists / hists.sum()
    fault, _, polish = FAULTS[random.choice(len(FAULTS), p=_ODDS)]
    wanted = LEVELS + polish * (_polished(hists.sum(axis=(0, 1))) - LEVELS)
    sums = np.array([hists, hists * wanted, hists * wanted**2])
    chance = random.random()
    if chance < 0.06:
        sums = _on_backdrop(sums, random.uniform(0, 24), random.uniform(0.3, 0.92), random)
    elif chance < 0.075:
        sums = _on_backdrop(sums, random.uniform(235, 255), random.uniform(0.3, 0.9), random)
    tables = 255 * np.broadcast_to(fault(sums[0], random), hists.shape).clip(0, 1)
    example = _moved(sums, tables, random, noise=random.uniform(-3, 1.5))
    if random.random() < 0.08:  # a lamp, a glint or a caption, which the fault did not touch
        level, amount = random.choice([0, 255, 255]), 10 ** random.uniform(-4, -2.3)
        for power, each in enumerate(example):
            each[level] += amount * level**power
    return example


def of_flash(subject: Array, surroundings: Array, random: Generator) -> Example:
    """Someone lit, in the dark. The dark may open a little, but not at their cost."""
    lit, dark = (tiles[0].sum(axis=(0, 1)) for tiles in (subject, surroundings))
    amount, stops = 10 ** random.uniform(-1.7, -0.4), random.uniform(3, 6)
    night, opened = (255 * exposed(_TONES**1.3, each) for each in (-stops, 2.2 - stops))
    flashed = 255 * exposed(_TONES, random.uniform(0, 1.5))
    hists, wanted = np.array([amount * lit, (1 - amount) * dark]), np.array([flashed, opened])
    sums = np.array([hists * wanted**power for power in range(3)])
    return _moved(sums, np.array([flashed, night]), random, noise=random.uniform(0, 1.5))


def of_page(random: Generator) -> Example:
    """Ink on paper, which should come out darker on lighter."""
    paper = 255 - min(random.exponential(40), 150)
    ink, inked = random.uniform(0, 0.6) * paper, 10 ** random.uniform(-2, -0.6)
    shading = random.choice([0, random.uniform(0, 0.4)], p=[0.6, 0.4])
    white = sum(_bell(paper * (1 - shading * t**2), random.uniform(1, 5)) for t in _TONES[::16])
    edges = (ink <= LEVELS) & (paper >= LEVELS)
    solid = random.uniform(0, 0.7)
    share = (1 - inked) * white / np.sum(white) + inked * (1 - solid) * edges / edges.sum()
    share += inked * solid * _bell(ink, random.uniform(2, 12))
    lifted = min(max(paper + 0.3 * (255 - paper), 236), 2 * paper)
    target = np.interp(LEVELS, [0, ink, paper, 255.01], [0, 0.45 * ink, lifted, 255])
    return Example(share, share * target, share * target**2)


def of_blank(random: Generator) -> Example:
    """A wall, a sky or a dark frame: all that a stretch would bring out is its noise."""
    share = _bell(
        random.choice([255 * random.random(), 8 * random.random()]), random.uniform(0.1, 2)
    )
    return Example(share, share * LEVELS, share * LEVELS**2)


def with_passer_by(share: Array, random: Generator) -> Array:
    """Something flat enters the scene, and should not change how the rest of it comes out."""
    low, high = share.cumsum().searchsorted(np.array([0.01, 0.99]) * share.sum())
    amount, level = random.uniform(0, 0.2), random.uniform(0.5 * low, min(1.4 * high + 2, 250))
    return (1 - amount) * share + amount * _bell(level, random.uniform(0.01, 0.05) * (high + 9))


def _polished(share: Array) -> Array:
    """The curve that a retoucher would add: true black and white, and contrast where it is low."""
    low, high = share.cumsum().searchsorted([0.004, 0.996])
    tones = np.interp(
        LEVELS, [0, low, high + 0.1, 255.2], [0, low / 4, 255 - (255 - high) / 3, 255]
    )
    middle = share @ tones
    flat = np.interp(np.sqrt(share @ (tones - middle) ** 2), [35, 65], [0.5, 0])
    return np.asarray(tones + flat * (tones - middle) * 4 * (tones / 255) * (1 - tones / 255))


def _moved(sums: Array, tables: Array, random: Generator, noise: float) -> Example:
    """Send each level's sums to where the tables put it, and scatter them by this many levels."""
    places = (np.floor(tables + 0.5) if random.random() < 0.5 else tables).ravel()
    below, upward = places.astype(int), places % 1
    scatter = np.exp(-0.5 * (np.arange(-8, 9) / max(noise, 0.01)) ** 2)
    landing = np.arange(-8, 265).clip(0, 255)
    moved = (
        np.bincount(below, each * (1 - upward), 257) + np.bincount(below + 1, each * upward, 257)
        for each in sums.reshape(3, -1)
    )
    return Example(*(np.bincount(landing, np.convolve(e, scatter / scatter.sum())) for e in moved))


def _cropped(tiles: Array, random: Generator) -> Array:
    top, bottom, left, right = (random.random(4) < 0.25).astype(int)
    return tiles[..., top : GRID - bottom, left : GRID - right, :]


def _bell(centre: float, spread: float) -> Array:
    bell = np.exp(-0.5 * ((LEVELS - centre) / spread) ** 2) + 1e-30
    return np.asarray(bell / bell.sum())


def _on_backdrop(sums: Array, level: float, amount: float, random: Generator) -> Array:
    """A backdrop stays as it is."""
    backdrop = _bell(level, 10 ** random.uniform(-0.3, 0.85)) / sums[0, ..., 0].size
    added = np.array([backdrop * LEVELS**power for power in range(3)])
    return np.asarray((1 - amount) * sums + amount * added[:, np.newaxis, np.newaxis])


def exposed(tones: Array, stops: float | Array) -> Array:
    """sRGB tones, with their light multiplied."""
    light = np.where(tones <= 0.04045, tones / 12.92, ((tones + 0.055) / 1.055) ** 2.4) * 2.0**stops
    return np.where(light <= 0.0031308, light * 12.92, 1.055 * light ** (1 / 2.4) - 0.055).clip(
        0, 1
    )


# Each fault gives a table on 0..1, for the whole picture or for each of its tiles.


def _none(hists: Array, random: Generator) -> Array:
    return _TONES


def _underexposed(hists: Array, random: Generator) -> Array:
    return exposed(_TONES, -random.uniform(0.5, 5.5))


def _dimmed(hists: Array, random: Generator) -> Array:
    return np.asarray(_TONES ** random.uniform(0.9, 1.6) * random.uniform(0.15, 0.9))


def _underexposed_by_a_camera(hists: Array, random: Generator) -> Array:
    """A camera's shoulder squeezes the highlights, so they stay bright as the rest sinks."""
    gain, shoulder = 2 ** -random.uniform(0.4, 2.4), random.uniform(0.7, 1)
    return np.asarray(gain * _TONES / (1 - shoulder * (1 - gain) * _TONES))


def _overexposed(hists: Array, random: Generator) -> Array:
    return exposed(_TONES ** random.uniform(0.7, 1), random.uniform(0.6, 2.2))


def _too_dark(hists: Array, random: Generator) -> Array:
    return np.asarray(_TONES ** random.uniform(1.5, 2.5))


def _too_light(hists: Array, random: Generator) -> Array:
    return np.asarray(_TONES ** random.uniform(0.42, 0.7))


def _veiled(hists: Array, random: Generator) -> Array:
    clear = random.uniform(0.25, 0.85)
    return np.asarray(clear * _TONES + (1 - clear) * random.uniform(0.3, 1))


def _hazy(hists: Array, random: Generator) -> Array:
    """Thicker towards the top of the picture, and where it is bright."""
    distance = np.linspace(1, 0, len(hists)).reshape(-1, 1, 1) + _brightness(hists)
    distance = distance * random.uniform(0.4, 1, (*hists.shape[:2], 1)) + random.uniform(0, 0.7)
    clear = np.exp(-distance * random.uniform(0.2, 1.1))
    return np.asarray(clear * _TONES + (1 - clear) * random.uniform(0.6, 1))


def _dull(hists: Array, random: Generator) -> Array:
    """As a raw file looks before it gets a tone curve: grey blacks, and low highlights."""
    bend, pivot = random.uniform(0.6, 1), random.uniform(0, 1)
    odds = (_TONES / (1.001 + 0.06 * pivot - _TONES)) ** bend * random.uniform(0.4, 0.85)
    return np.asarray(odds / (1 + odds) + random.uniform(0, 0.03) * (1 - _TONES))


def _huddled(hists: Array, random: Generator) -> Array:
    """As a thermal frame looks: a few extremes take the range, and the scene shares a little."""
    share = hists.sum(axis=(0, 1))
    low, high = share.cumsum().searchsorted(random.uniform([0.01, 0.88], [0.15, 0.99])) / 255
    centre, half = random.uniform(0.25, 0.75), random.uniform(0.05, 0.17)
    return np.interp(_TONES, [-0.01, low, high + 0.001, 1.01], [0, centre - half, centre + half, 1])


def _backlit(hists: Array, random: Generator) -> Array:
    """The camera exposed for the brightest tiles, and the others are in shade."""
    rank = _brightness(hists) + random.normal(0, 0.05, (*hists.shape[:2], 1))
    shaded = rank <= np.quantile(rank, random.uniform(0.55, 0.97))
    dark = exposed(_TONES ** random.uniform(1, 1.3), -random.uniform(1.5, 4))
    return np.where(shaded, dark, exposed(_TONES, random.uniform(-0.7, 1)))


def _brightness(hists: Array) -> Array:
    return np.asarray(hists @ _TONES / hists.sum(axis=2))[..., np.newaxis]


# Each fault, how often it is drawn, and how much polish its repair should add.
FAULTS: list[tuple[Callable[[Array, Generator], Array], float, float]] = [
    (_none, 27, 0),
    (_underexposed, 10, 0.2),
    (_dimmed, 4, 1),
    (_underexposed_by_a_camera, 7, 1),
    (_overexposed, 5, 1),
    (_too_dark, 13, 0),
    (_too_light, 9, 0.3),
    (_veiled, 10, 0.4),
    (_hazy, 17, 1),
    (_dull, 23, 1),
    (_huddled, 4, 0.5),
    (_backlit, 9, 0.3),
]
_ODDS = np.array([often for _, often, _ in FAULTS]) / sum(often for _, often, _ in FAULTS)
