"""The contact sheet: one picture under every method, each with its histogram and figures."""

import math
from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageDraw

from ..comparison.trial import Trial
from ..image.levels import Array
from .plot import FAINT, INK, PAPER, chart, legend, write
from .rows import Column, figure

_WIDTH, _TALLEST, _CHART, _GAP, _HEADER, _LABEL, _LINE = 384, 420, 84, 20, 60, 26, 19
_FIGURES_A_LINE = 3


def contact_sheet(title: str, trials: Sequence[Trial], columns: Sequence[Column]) -> Array:
    original = trials[0]
    assert original.pixels is not None
    rows, across = original.pixels.shape[:2]
    scale = min(_WIDTH / across, _TALLEST / rows)
    size = max(round(across * scale), 1), max(round(rows * scale), 1)

    per_row = min(len(trials), max(math.ceil(math.sqrt(len(trials) * 1.5)), 3), 8)
    per_row = math.ceil(len(trials) / math.ceil(len(trials) / per_row))
    figures_top = _LABEL + size[1] + 6 + _CHART + 6
    height = figures_top + _LINE * math.ceil(len(columns) / _FIGURES_A_LINE) + _GAP
    width = per_row * (_WIDTH + _GAP) + _GAP
    sheet = Image.new("RGB", (width, _HEADER + math.ceil(len(trials) / per_row) * height), PAPER)
    draw = ImageDraw.Draw(sheet, "RGBA")
    write(draw, (_GAP, 16), title, 22, INK, width - 290)
    legend(draw, width - 232, 22)

    for place, each in enumerate(trials):
        left = _GAP + place % per_row * (_WIDTH + _GAP)
        top = _HEADER + place // per_row * height
        pixels = each.shown(original.pixels)
        write(draw, (left, top), each.label, 18, INK, _WIDTH)
        sheet.paste(
            Image.fromarray(pixels).resize(size), (left + (_WIDTH - size[0]) // 2, top + _LABEL)
        )
        after, curves = (None, []) if each is original else (each.hist, each.curves)
        sheet.paste(
            chart((_WIDTH, _CHART), original.hist, after, curves),
            (left, top + _LABEL + size[1] + 6),
        )
        for index, column in enumerate(columns):
            line, slot = divmod(index, _FIGURES_A_LINE)
            text = f"{column.title} {figure(each.scores[column.key], column.decimals or 0)}"
            at = left + slot * _WIDTH // _FIGURES_A_LINE, top + figures_top + line * _LINE
            write(draw, at, text, 13, FAINT)
    return np.asarray(sheet)
