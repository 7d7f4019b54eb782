"""Add to a picture what is no part of the photograph: lamps, bars, timestamps, beds and mounts.

Each addition is a wide family, drawn from at random. It works on a canvas of R, G, B and a fourth
band, which is 255 wherever something has been added.
"""

from collections.abc import Callable

import cv2
import numpy as np
from numpy.random import Generator

from histeq_cli.image.levels import Array

from .chance import pick

Addition = Callable[[Array, Generator], Array]
Colour = tuple[float, float, float, float]

_CHARACTERS = list("0123456789  ::/-ACMPF")
_SECOND_ADDITION_SHARE = 0.2
_DARKEST_UNDER_BLACK_LETTERS = 100
_LIGHTEST_MOUNT = 242  # a round picture on pure white is a product, and not a print


def with_additions(pixels: Array, random: Generator) -> tuple[Array, Array]:
    """Return a square picture with one addition or two, and the map of where they lie."""
    canvas = np.dstack([pixels, np.zeros(pixels.shape[:2], np.uint8)])
    for _ in range(1 + (random.random() < _SECOND_ADDITION_SHARE)):
        canvas = pick(_ADDITIONS, random)(canvas, random)
    return np.ascontiguousarray(canvas[..., :3]), canvas[..., 3]


def _colour(level: float, random: Generator, tint: float = 0) -> Colour:
    red, green, blue = (level * (1 + random.normal(0, tint, 3))).clip(0, 255).tolist()
    return red, green, blue, 255


def _plain_colour(random: Generator) -> Colour:
    """Return the colour of a bar or a bed, which is mostly near white or black."""
    white, black = 255 - min(random.exponential(14), 70), min(random.exponential(9), 45)
    level = pick({white: 4, 255: 1.5, black: 3, 0: 1.5, random.uniform(45, 200): 1}, random)
    return _colour(level, random, pick({0: 5, 0.015: 3, 0.06: 1, 0.3: 0.5}, random))


def _write(
    canvas: Array, left: int, baseline: int, height: float, colour: Colour, text: str
) -> None:
    font = cv2.FONT_HERSHEY_SIMPLEX
    scale = cv2.getFontScaleFromHeight(font, max(round(height), 3))
    cv2.putText(canvas, text, (left, baseline), font, scale, colour, 1, cv2.LINE_AA)


def _text(random: Generator, longest: int) -> str:
    return "".join(random.choice(_CHARACTERS, random.integers(5, longest)))


def lamps(canvas: Array, random: Generator) -> Array:
    """Add lights, glowing eyes or reflections, with a halo or without."""
    side, fine = len(canvas), 16  # OpenCV places shapes to a sixteenth of a pixel
    light = np.zeros((side, side), np.uint8)
    radius = fine * side * 2 ** random.uniform(-7.5, -4.2)
    for _ in range(pick({1: 3, 2: 4, 3: 2, 4: 2, 7: 1, 14: 0.5}, random)):
        centre = random.integers(fine * side, size=2).tolist()
        axes = (
            (radius * random.uniform(0.6, 1.3) * random.uniform(0.8, 1.2, 2)).astype(int).tolist()
        )
        cv2.ellipse(light, centre, axes, 0, 0, 360, 255, -1, cv2.LINE_AA, shift=4)
    if random.random() < 0.5:
        halo = cv2.GaussianBlur(light, (0, 0), random.uniform(0.5, 2.5))
        light = cv2.addWeighted(light, 1, halo, random.uniform(0.5, 2), 0)
    colour = _colour(255 - min(random.exponential(8), 60), random, pick({0: 3, 0.12: 1}, random))
    return _painted(canvas, np.full_like(canvas, colour), light)


def _painted(canvas: Array, paint: Array, opacity: Array) -> Array:
    share = opacity.astype(np.float32) / 255
    return cv2.blendLinear(canvas, paint, 1 - share, share)


def information_bar(canvas: Array, random: Generator) -> Array:
    """Add a trail camera's or a dashcam's bar, with text and perhaps a logo."""
    side, colour = len(canvas), _plain_colour(random)
    ink = _colour(0 if colour[1] > 128 else 255, random)
    for is_top in pick({(False,): 6, (True,): 2, (False, True): 2}, random):
        height = max(round(side * 2 ** random.uniform(-5.3, -2.6)), 2)
        bar = np.full((height, side, 4), colour, np.uint8)
        if random.random() < 0.85:
            text_height = min(0.7 * height, random.uniform(3, 12))
            _write(
                bar,
                random.integers(side // 3),
                int(0.8 * height),
                text_height,
                ink,
                _text(random, 40),
            )
        if random.random() < 0.6:
            width = round(side * random.uniform(0.04, 0.2))
            left = pick({0: 2, side - width: 1, random.integers(side - width): 1}, random)
            bar[random.integers(2) :, left : left + width] = _colour(150, random, tint=0.6)
        canvas = np.vstack([bar, canvas[height:]] if is_top else [canvas[:-height], bar])
    return canvas


def timestamp(canvas: Array, random: Generator) -> Array:
    """Add a date or a name near the top or the bottom, in thin letters or in bold."""
    side = len(canvas)
    colours = {(255, 255, 255, 255): 4, (255, 150, 15, 255): 2, (255, 240, 40, 255): 1}
    # Black letters are written on light pictures only, where they can be read.
    black = 6 if np.median(canvas[..., 1]) > _DARKEST_UNDER_BLACK_LETTERS else 0
    colour = pick(colours | {(0, 0, 0, 255): black, _colour(170, random, tint=0.7): 1}, random)
    # The letters are drawn large and then reduced, as a real frame's are, and so run together.
    large = round(side * random.uniform(2, 5)), round(side * random.uniform(2, 3.5))
    letters = np.zeros(large[::-1], np.uint8)
    for _ in range(pick({1: 3, 2: 1}, random)):
        height, margin = large[1] * random.uniform(0.02, 0.08), int(random.exponential(14))
        baseline = int(height) + margin if random.random() < 0.35 else large[1] - 1 - margin
        left = random.integers(2 * large[0] // 3)
        _write(letters, left, baseline, height, (255, 255, 255, 255), _text(random, 22))
    letters = cv2.dilate(letters, np.ones((random.integers(1, 4),) * 2))
    opacity = cv2.resize(letters, (side, side), interpolation=cv2.INTER_AREA)
    return _painted(canvas, np.full_like(canvas, colour), opacity)


def letterbox(canvas: Array, random: Generator) -> Array:
    """Add plain bars on two sides or on all four."""
    side = len(canvas)
    width = round(side * random.uniform(0.02, 0.3))
    rows, columns = pick({(width, 0): 3, (0, width): 2, (width // 2, width // 2): 2}, random)
    inner = cv2.resize(canvas, (side - 2 * columns, side - 2 * rows), interpolation=cv2.INTER_AREA)
    border = rows, rows, columns, columns, cv2.BORDER_CONSTANT
    return cv2.copyMakeBorder(inner, *border, value=_plain_colour(random))


def bed(canvas: Array, random: Generator) -> Array:
    """Lay the picture askew on a scanner's bed or a table, perhaps with a margin of paper."""
    side = len(canvas)
    if random.random() < 0.3:
        paper = _colour(random.uniform(190, 250), random, tint=0.03)
        cv2.rectangle(canvas, (0, 0), (side - 1, side - 1), paper, int(random.integers(3, 14)))
    scales = (random.uniform(0.42, 0.95) * random.uniform(0.8, 1.15, 2)).clip(max=1)
    angle = random.normal(0, pick({0.5: 1, 4: 3, 10: 1}, random))
    placing = cv2.getRotationMatrix2D((side / 2, side / 2), angle, 1)
    placing[:, :2] *= scales
    placing[:, 2] += side * (1 - scales) * (0.5 + random.uniform(-0.5, 0.5, 2) * random.random())
    placed = cv2.warpAffine(canvas, placing, (side, side), borderMode=cv2.BORDER_REPLICATE)
    inside = cv2.warpAffine(np.full((side, side), 255, np.uint8), placing, (side, side))
    return _painted(_surface(side, random), placed, inside)


def mount(canvas: Array, random: Generator) -> Array:
    """Show the picture through a slide's mount, or a round or oval opening."""
    side = len(canvas)
    across = np.abs(np.linspace(-1, 1, side, dtype=np.float32))
    power, radii = (
        pick({2: 1, 6: 1, 20: 2}, random),
        random.uniform(0.55, 1.05) * random.uniform(0.8, 1.1, 2),
    )
    distance = np.add.outer((across / radii[0]) ** power, (across / radii[1]) ** power) ** (
        1 / power
    )
    inside = ((1 - distance) * random.uniform(20, 100)).clip(0, 1)
    card = np.minimum(_surface(side, random), np.uint8([*[_LIGHTEST_MOUNT] * 3, 255]))
    return _painted(card, canvas, (255 * inside).astype(np.uint8))


def _surface(side: int, random: Generator) -> Array:
    """Return a plain surface, lit a little unevenly, with some grain."""
    shade = cv2.resize(random.normal(0, random.exponential(2), (3, 3)), (side, side))
    grain = random.standard_normal((side, side), np.float32) * random.exponential(1)
    surface = (shade + grain)[..., np.newaxis] * [1, 1, 1, 0] + _plain_colour(random)
    return surface.round().clip(0, 255).astype(np.uint8)


_ADDITIONS: dict[Addition, float] = {
    lamps: 6,
    information_bar: 5,
    timestamp: 4.5,
    letterbox: 3,
    bed: 6,
    mount: 1.5,
}
