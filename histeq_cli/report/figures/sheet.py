"""Draw the contact sheet, which shows one picture under every method in lettered panels.

From the top, a panel has the method's name, the picture, any detail, a chart and the scores.
Lengths are in inches. They are set by hand, as Matplotlib's own layout is slow for many panels.
"""

import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ...comparison.trial import Trial
from ...image.levels import Array
from ..rows import Column, format_number
from .curves import add_legend, draw_chart
from .rendering import legible, panel_letter

_PANEL_WIDTH, _PANEL_GAP, _TALLEST_PICTURE = 2.2, 0.16, 2.4
_HEADER, _FOOTER, _TITLE_HEIGHT, _PICTURE_GAP = 0.3, 0.3, 0.26, 0.06
_CHART_HEIGHT, _CHART_INDENT, _BELOW_CHART = 0.62, 0.46, 0.4
_SCORE_LINE_HEIGHT, _SCORES_PER_LINE = 0.14, 2
_LONGEST_LABEL, _LONGEST_TITLE_PER_PANEL = 27, 26
_FRAME_COLOUR = "#e11d48"

_GRID_ASPECT = 1.5  # the grid aims at this many columns for each row
_FEWEST_PANELS_PER_ROW, _MOST_PANELS_PER_ROW = 3, 8


def contact_sheet(title: str, trials: Sequence[Trial], columns: Sequence[Column]) -> Figure:
    """Return the sheet. All trials need pixels, and the original is first."""
    original = trials[0]
    picture_heights = [_height_of(each) for each in _pictures_of(original)]
    scores_height = _SCORE_LINE_HEIGHT * math.ceil(len(columns) / _SCORES_PER_LINE)
    pictures_height = sum(picture_heights) + _PICTURE_GAP * (len(picture_heights) + 1)
    row_height = _TITLE_HEIGHT + pictures_height + _CHART_HEIGHT + _BELOW_CHART + scores_height
    across = _panels_per_row(len(trials))
    width = max(across, 2) * (_PANEL_WIDTH + _PANEL_GAP) + _PANEL_GAP
    height = _HEADER + math.ceil(len(trials) / across) * row_height + _FOOTER
    figure = Figure((round(width, 2), round(height, 2)))

    def write(left: float, top: float, text: str, size: int) -> None:
        figure.text(left / width, 1 - top / height, text, size=size, va="top")

    def add_axes(left: float, top: float, across: float, down: float) -> Axes:
        return figure.add_axes(
            (left / width, 1 - (top + down) / height, across / width, down / height)
        )

    write(_PANEL_GAP, _PICTURE_GAP, legible(title, across * _LONGEST_TITLE_PER_PANEL), 10)
    for index, trial in enumerate(trials):
        row, place = divmod(index, across)
        left, top = _PANEL_GAP + place * (_PANEL_WIDTH + _PANEL_GAP), _HEADER + row * row_height
        label = f"{panel_letter(index)} {legible(trial.label, _LONGEST_LABEL)}"
        write(left, top + _PICTURE_GAP, label, 9)
        top += _TITLE_HEIGHT
        for pixels, down in zip(_pictures_of(trial), picture_heights, strict=True):
            _show(add_axes(left, top, _PANEL_WIDTH, down), pixels, trial)
            top += down + _PICTURE_GAP

        top += _PICTURE_GAP
        chart = add_axes(left + _CHART_INDENT, top, _PANEL_WIDTH - _CHART_INDENT, _CHART_HEIGHT)
        after, curves = (None, []) if trial is original else (trial.hist, trial.curves)
        draw_chart(chart, original.hist, after, curves)
        chart.set(xticks=(0, 128, 255), yticks=(0, 255))
        chart.tick_params(labelsize=7, pad=1)

        top += _CHART_HEIGHT + _BELOW_CHART
        for number, column in enumerate(columns if trial.scores else ()):
            line, place = divmod(number, _SCORES_PER_LINE)
            score = format_number(trial.scores[column.key], column.decimals or 0)
            at = left + place * _PANEL_WIDTH / _SCORES_PER_LINE, top + line * _SCORE_LINE_HEIGHT
            write(*at, f"{column.title} {score}", 7)
    add_legend(figure, "lower center")
    return figure


def _pictures_of(trial: Trial) -> list[Array]:
    assert trial.pixels is not None
    return [trial.pixels, trial.detail.pixels] if trial.detail else [trial.pixels]


def _height_of(pixels: Array) -> float:
    return float(min(_PANEL_WIDTH * pixels.shape[0] / pixels.shape[1], _TALLEST_PICTURE))


def _show(axes: Axes, pixels: Array, trial: Trial) -> None:
    """Show a picture with a frame around the place of its detail, or the detail, pixel by pixel."""
    is_detail = pixels is not trial.pixels
    axes.imshow(pixels, interpolation="none" if is_detail else None)
    axes.set_axis_off()
    if trial.detail:
        left, top, across, down = (0, 0, 1, 1) if is_detail else trial.detail.place
        corner = left, 1 - top - down
        frame = Rectangle(corner, across, down, fill=False, color=_FRAME_COLOUR, lw=0.8)
        axes.add_patch(frame).set(transform=axes.transAxes, clip_on=False)


def _panels_per_row(count: int) -> int:
    """Return how many panels go side by side, so that the rows are about equally full."""
    ideal = math.ceil(math.sqrt(count * _GRID_ASPECT))
    at_most = min(max(ideal, _FEWEST_PANELS_PER_ROW), _MOST_PANELS_PER_ROW, count)
    return math.ceil(count / math.ceil(count / at_most))
