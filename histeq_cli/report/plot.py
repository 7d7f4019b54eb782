"""Draws curves over the histograms before and after."""

from functools import cache

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from ..image.levels import LEVELS, Array, Curve, Histogram
from .escaping import printable

PAPER, INK, FAINT = "#ffffff", "#1c2330", "#5d6675"
_PANEL, _GRID = "#f4f5f7", "#c9ced6"
_BEFORE, _AFTER, _CURVE = (125, 134, 148, 130), (37, 99, 200, 130), "#c2410c"
_OVERSAMPLING = 3  # Pillow draws without antialiasing


def write(
    draw: ImageDraw.ImageDraw,
    at: tuple[float, float],
    text: str,
    size: int,
    colour: str,
    width: float = 1e9,
) -> None:
    """One line of text, cut at the front if it is wider than ``width``."""
    font, text = ImageFont.load_default(size), "".join(map(_drawable, printable(text)))
    while len(text) > 4 and font.getlength(text) > width:
        text = "..." + text[4:]
    draw.text(at, text, colour, font)


@cache
def _drawable(character: str) -> str:
    """The font has little beyond English, and would draw a box. The rest is spelt out."""
    font = ImageFont.load_default(16)
    drawn, box = (bytes(font.getmask(each)) for each in (character, "\U0010fffd"))
    return character if character.isascii() or drawn != box else ascii(character)[1:-1]


def chart(
    size: tuple[int, int], before: Histogram, after: Histogram | None, curves: list[Curve]
) -> Image.Image:
    width, height = (side * _OVERSAMPLING for side in size)
    image = Image.new("RGB", (width, height), _PANEL)
    draw = ImageDraw.Draw(image, "RGBA")
    hists = [(before, _BEFORE)] + ([] if after is None else [(after, _AFTER)])
    # A spike or two, such as a black border, must not flatten all the rest.
    top = max(1.1 * np.sort(hist)[-4] for hist, _ in hists) or max(before.max(), 1)
    for hist, colour in hists:
        for level in hist.nonzero()[0].tolist():
            left, right = level * width // 256, (level + 1) * width // 256 - 1
            draw.rectangle((left, height * (1 - min(hist[level] / top, 1)), right, height), colour)
    for curve, ink, weight in [(LEVELS, _GRID, 1)] * bool(curves) + [
        (c, _CURVE, 2) for c in curves
    ]:
        points = zip(LEVELS / 255 * width, (1 - curve / 255) * height, strict=True)
        draw.line(list(points), ink, weight * _OVERSAMPLING, joint="curve")
    return image.reduce(_OVERSAMPLING)


def legend(draw: ImageDraw.ImageDraw, left: int, top: int) -> None:
    for label, colour in (("before", _BEFORE), ("after", _AFTER), ("curve", _CURVE)):
        draw.rectangle((left, top + 3, left + 11, top + 14), colour)
        write(draw, (left + 17, top), label, 14, FAINT)
        left += 76


def curve_plot(title: str, before: Histogram, after: Histogram, curves: list[Curve]) -> Array:
    left, top, width, height = 64, 56, 768, 512
    image = Image.new("RGB", (left + width + 32, top + height + 60), PAPER)
    image.paste(chart((width, height), before, after, curves), (left, top))
    draw = ImageDraw.Draw(image, "RGBA")
    write(draw, (left, 14), title, 20, INK, width - 240)
    legend(draw, left + width - 212, 20)
    for level in (0, 64, 128, 192, 255):
        write(draw, (left + level / 255 * width - 8, top + height + 6), str(level), 13, FAINT)
        write(draw, (left - 32, top + height - level / 255 * height - 8), str(level), 13, FAINT)
    below = left + width / 2 - 90, top + height + 30
    write(draw, below, "level in (across), level out (up)", 14, FAINT)
    return np.asarray(image)
