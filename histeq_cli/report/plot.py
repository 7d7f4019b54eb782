"""Draw curves over the histograms before and after. Lengths are in pixels."""

import io
import math
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from ..image.levels import LEVELS, Array, Curve, Histogram
from .escaping import printable

BACKGROUND_COLOUR = "#ffffff"
TEXT_COLOUR = "#1c2330"
FAINT_TEXT_COLOUR = "#5d6675"
_PANEL_COLOUR = "#f4f5f7"
_DIAGONAL_COLOUR = "#c9ced6"
_CURVE_COLOUR = "#c2410c"
# The bars are translucent, so that one histogram shows through the other.
_BEFORE_COLOUR = (125, 134, 148, 130)
_AFTER_COLOUR = (37, 99, 200, 130)

_OVERSAMPLING = 3  # Pillow draws without antialiasing
_DIAGONAL_WIDTH = 1
_CURVE_WIDTH = 2
# A few spikes, such as a black border, may run off the top, lest they flatten all the rest.
_SPIKES_CUT_OFF = 3
_HEADROOM = 1.1
_CUT_MARK_SIDE = 9

# Pillow stores a PDF's picture as JPEG. At these settings, lines and letters show no trace of that.
_PDF_OPTIONS: dict[str, Any] = {"quality": 98, "subsampling": 0, "resolution": 200}

_ELLIPSIS = "..."
_CHARACTER_IN_NO_FONT = "\U0010fffd"  # the last of the private use area
_PROBE_FONT_SIZE = 16
_TITLE_FONT_SIZE = 20
_CAPTION_FONT_SIZE = 14
_TICK_FONT_SIZE = 13

LEGEND_WIDTH = 292
_LEGEND_ENTRY_WIDTH = 76
_LEGEND_LABEL_INDENT = 17
_SWATCH_TOP = 3
_SWATCH_SIDE = 11

# These lay out the plot of `curve_plot`.
_CHART_WIDTH = 768
_CHART_HEIGHT = 512
_LEFT_MARGIN = 64
_RIGHT_MARGIN = 32
_TOP_MARGIN = 56
_BOTTOM_MARGIN = 60
_TITLE_TOP = 14
_TITLE_WIDTH = 456  # it stops short of the legend
_LEGEND_TOP = 20
_TICK_LEVELS = (0, 64, 128, 192, 255)
_HALF_TICK_LABEL = 8  # a label starts this far before its level, to be roughly centred on it
_TICKS_BELOW_CHART = 6
_TICKS_LEFT_OF_CHART = 32
_CAPTION_BELOW_CHART = 30
_HALF_CAPTION = 90


def write_text(
    draw: ImageDraw.ImageDraw,
    position: tuple[float, float],
    text: str,
    font_size: int,
    colour: str,
    max_width: float = math.inf,
) -> None:
    """Draw one line of text, and cut it at the front if it is wider than ``max_width``."""
    font = ImageFont.load_default(font_size)
    text = "".join(map(_escape_if_not_in_font, printable(text)))
    cut = len(_ELLIPSIS) + 1  # so that each round takes off one character
    while len(text) > cut and font.getlength(text) > max_width:
        text = _ELLIPSIS + text[cut:]
    draw.text(position, text, colour, font)


@cache
def _escape_if_not_in_font(character: str) -> str:
    """Return the character, or its backslash escape if the font would draw a box for it."""
    font = ImageFont.load_default(_PROBE_FONT_SIZE)
    glyph = bytes(font.getmask(character))
    missing_glyph = bytes(font.getmask(_CHARACTER_IN_NO_FONT))
    if character.isascii() or glyph != missing_glyph:
        return character
    return ascii(character).strip("'")


def histogram_chart(
    size: tuple[int, int], before: Histogram, after: Histogram | None, curves: Sequence[Curve]
) -> Image.Image:
    """Return a chart of one or two histograms with the curves over them, and no labels."""
    width, height = (side * _OVERSAMPLING for side in size)
    image = Image.new("RGB", (width, height), _PANEL_COLOUR)
    draw = ImageDraw.Draw(image, "RGBA")

    histograms = [(before, _BEFORE_COLOUR)]
    if after is not None:
        histograms.append((after, _AFTER_COLOUR))
    top_count = max(_HEADROOM * np.sort(hist)[-1 - _SPIKES_CUT_OFF] for hist, _ in histograms)
    if top_count == 0:  # there is nothing but spikes
        top_count = max(before.max(), 1)

    for hist, colour in histograms:
        for level in hist.nonzero()[0].tolist():
            left = level * width // 256
            right = (level + 1) * width // 256 - 1
            top = height * (1 - min(hist[level] / top_count, 1))
            draw.rectangle((left, top, right, height), colour)
    for hist, colour in histograms:
        for level in np.flatnonzero(hist > top_count).tolist():
            half = _CUT_MARK_SIDE * _OVERSAMPLING / 2
            middle = min(max((level + 0.5) * width / 256, half), width - half)
            _draw_cut_mark(draw, middle - half, 0, 2 * half, colour[:3])

    if curves:
        _draw_curve(draw, image.size, LEVELS, _DIAGONAL_COLOUR, _DIAGONAL_WIDTH)
    for curve in curves:
        _draw_curve(draw, image.size, curve, _CURVE_COLOUR, _CURVE_WIDTH)
    return image.reduce(_OVERSAMPLING)


def _draw_cut_mark(
    draw: ImageDraw.ImageDraw, left: float, top: float, side: float, colour: str | tuple[int, ...]
) -> None:
    """Draw the arrowhead which says that a bar goes on above the chart."""
    corners = (left, top + side), (left + side / 2, top), (left + side, top + side)
    draw.polygon(corners, colour, outline=TEXT_COLOUR)


def _draw_curve(
    draw: ImageDraw.ImageDraw, size: tuple[int, int], curve: Curve, colour: str, line_width: int
) -> None:
    """Draw a curve across the whole of an oversampled chart of this size."""
    width, height = size
    points = zip(LEVELS / 255 * width, (1 - curve / 255) * height, strict=True)
    draw.line(list(points), colour, line_width * _OVERSAMPLING, joint="curve")


def draw_legend(draw: ImageDraw.ImageDraw, left: int, top: int) -> None:
    """Draw a row of swatches that names a chart's colours."""
    entries = {
        "before": _BEFORE_COLOUR,
        "after": _AFTER_COLOUR,
        "curve": _CURVE_COLOUR,
        "cut off": None,
    }
    swatch_top = top + _SWATCH_TOP
    for label, colour in entries.items():
        if colour is None:
            _draw_cut_mark(draw, left, swatch_top, _SWATCH_SIDE, FAINT_TEXT_COLOUR)
        else:
            draw.rectangle(
                (left, swatch_top, left + _SWATCH_SIDE, swatch_top + _SWATCH_SIDE), colour
            )
        label_position = left + _LEGEND_LABEL_INDENT, top
        write_text(draw, label_position, label, _CAPTION_FONT_SIZE, FAINT_TEXT_COLOUR)
        left += _LEGEND_ENTRY_WIDTH


def as_pdf(pixels: Array) -> bytes:
    """Return a drawing as a PDF of one page. It has no date, so that a run repeats exactly."""
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "PDF", creationDate=None, modDate=None, **_PDF_OPTIONS)
    return file.getvalue()


def curve_plot(
    title: str, before: Histogram, after: Histogram | None, curves: Sequence[Curve]
) -> Array:
    """Return the RGB pixels of a large chart with a title, a legend and labelled axes."""
    chart_right = _LEFT_MARGIN + _CHART_WIDTH
    chart_bottom = _TOP_MARGIN + _CHART_HEIGHT
    size = chart_right + _RIGHT_MARGIN, chart_bottom + _BOTTOM_MARGIN
    image = Image.new("RGB", size, BACKGROUND_COLOUR)
    chart = histogram_chart((_CHART_WIDTH, _CHART_HEIGHT), before, after, curves)
    image.paste(chart, (_LEFT_MARGIN, _TOP_MARGIN))

    draw = ImageDraw.Draw(image, "RGBA")
    write_text(draw, (_LEFT_MARGIN, _TITLE_TOP), title, _TITLE_FONT_SIZE, TEXT_COLOUR, _TITLE_WIDTH)
    draw_legend(draw, chart_right - LEGEND_WIDTH, _LEGEND_TOP)
    _label_axes(draw, _LEFT_MARGIN, chart_bottom)
    return np.asarray(image)


def _label_axes(draw: ImageDraw.ImageDraw, left: int, bottom: int) -> None:
    """Write the levels along both axes of the chart that has this corner, and a caption below."""
    for level in _TICK_LEVELS:
        x = left + level / 255 * _CHART_WIDTH - _HALF_TICK_LABEL
        y = bottom - level / 255 * _CHART_HEIGHT - _HALF_TICK_LABEL
        for position in ((x, bottom + _TICKS_BELOW_CHART), (left - _TICKS_LEFT_OF_CHART, y)):
            write_text(draw, position, str(level), _TICK_FONT_SIZE, FAINT_TEXT_COLOUR)

    caption = "level in (across), level out (up)"
    position = left + _CHART_WIDTH / 2 - _HALF_CAPTION, bottom + _CAPTION_BELOW_CHART
    write_text(draw, position, caption, _CAPTION_FONT_SIZE, FAINT_TEXT_COLOUR)
