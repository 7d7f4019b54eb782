"""Draw the contact sheet, which shows one picture under every method in a grid of cells.

From the top, a cell has the method's name, a thumbnail, a chart and the scores. Lengths are in
pixels.
"""

import math
from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageDraw

from ..comparison.trial import Trial
from ..image.levels import Array
from .plot import (
    BACKGROUND_COLOUR,
    FAINT_TEXT_COLOUR,
    LEGEND_WIDTH,
    TEXT_COLOUR,
    draw_legend,
    histogram_chart,
    write_text,
)
from .rows import Column, format_number

_HEADER_HEIGHT = 60
_TITLE_TOP = 16
_TITLE_MARGINS = LEGEND_WIDTH + 78  # the width that the title leaves for the legend and the gaps
_LEGEND_TOP = 22

_CELL_WIDTH = 384
_CELL_GAP = 20
_LABEL_HEIGHT = 26
_TALLEST_THUMBNAIL = 420
_CHART_HEIGHT = 84
_CHART_GAP = 6  # above it and below it
_SCORE_LINE_HEIGHT = 19
_SCORES_PER_LINE = 3

_TITLE_FONT_SIZE = 22
_LABEL_FONT_SIZE = 18
_SCORE_FONT_SIZE = 13

_GRID_ASPECT = 1.5  # the grid aims at this many columns for each row
_FEWEST_CELLS_PER_ROW = 3
_MOST_CELLS_PER_ROW = 8


def contact_sheet(title: str, trials: Sequence[Trial], columns: Sequence[Column]) -> Array:
    """Return the RGB pixels of the sheet. All trials need pixels, and the original is first."""
    original = trials[0]
    assert original.pixels is not None
    thumbnail_width, thumbnail_height = _thumbnail_size(original.pixels)

    chart_offset = _LABEL_HEIGHT + thumbnail_height + _CHART_GAP
    scores_offset = chart_offset + _CHART_HEIGHT + _CHART_GAP
    score_lines = math.ceil(len(columns) / _SCORES_PER_LINE)
    row_height = scores_offset + score_lines * _SCORE_LINE_HEIGHT + _CELL_GAP

    cells_per_row = _cells_per_row(len(trials))
    row_count = math.ceil(len(trials) / cells_per_row)
    width = cells_per_row * (_CELL_WIDTH + _CELL_GAP) + _CELL_GAP
    sheet = Image.new("RGB", (width, _HEADER_HEIGHT + row_count * row_height), BACKGROUND_COLOUR)
    draw = ImageDraw.Draw(sheet, "RGBA")
    _draw_header(draw, title, width)

    for index, trial in enumerate(trials):
        row, place_in_row = divmod(index, cells_per_row)
        left = _CELL_GAP + place_in_row * (_CELL_WIDTH + _CELL_GAP)
        top = _HEADER_HEIGHT + row * row_height
        write_text(draw, (left, top), trial.label, _LABEL_FONT_SIZE, TEXT_COLOUR, _CELL_WIDTH)

        assert trial.pixels is not None
        picture = Image.fromarray(trial.pixels)
        thumbnail = picture.resize((thumbnail_width, thumbnail_height))
        sheet.paste(thumbnail, (left + (_CELL_WIDTH - thumbnail_width) // 2, top + _LABEL_HEIGHT))

        sheet.paste(_chart_of(trial, original), (left, top + chart_offset))
        if trial.scores:
            _draw_scores(draw, left, top + scores_offset, trial, columns)
    return np.asarray(sheet)


def _thumbnail_size(pixels: Array) -> tuple[int, int]:
    """Return the largest width and height that fit a cell and keep the picture's shape."""
    height, width = pixels.shape[:2]
    scale = min(_CELL_WIDTH / width, _TALLEST_THUMBNAIL / height)
    return max(round(width * scale), 1), max(round(height * scale), 1)


def _cells_per_row(cell_count: int) -> int:
    """Return how many cells go side by side, so that the rows are about equally full."""
    ideal = math.ceil(math.sqrt(cell_count * _GRID_ASPECT))
    at_most = min(max(ideal, _FEWEST_CELLS_PER_ROW), _MOST_CELLS_PER_ROW, cell_count)
    row_count = math.ceil(cell_count / at_most)
    return math.ceil(cell_count / row_count)


def _draw_header(draw: ImageDraw.ImageDraw, title: str, sheet_width: int) -> None:
    title_width = sheet_width - _TITLE_MARGINS
    write_text(draw, (_CELL_GAP, _TITLE_TOP), title, _TITLE_FONT_SIZE, TEXT_COLOUR, title_width)
    draw_legend(draw, sheet_width - _CELL_GAP - LEGEND_WIDTH, _LEGEND_TOP)


def _chart_of(trial: Trial, original: Trial) -> Image.Image:
    """Return a cell's chart. The original's has only its own histogram."""
    size = _CELL_WIDTH, _CHART_HEIGHT
    if trial is original:
        return histogram_chart(size, original.hist, None, [])
    return histogram_chart(size, original.hist, trial.hist, trial.curves)


def _draw_scores(
    draw: ImageDraw.ImageDraw, left: int, top: int, trial: Trial, columns: Sequence[Column]
) -> None:
    for index, column in enumerate(columns):
        line, place_in_line = divmod(index, _SCORES_PER_LINE)
        x = left + place_in_line * _CELL_WIDTH // _SCORES_PER_LINE
        y = top + line * _SCORE_LINE_HEIGHT
        score = format_number(trial.scores[column.key], column.decimals or 0)
        write_text(draw, (x, y), f"{column.title} {score}", _SCORE_FONT_SIZE, FAINT_TEXT_COLOUR)
