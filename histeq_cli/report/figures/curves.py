"""Draw curves over the histograms before and after."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...image.levels import LEVELS, Curve, Histogram
from .rendering import legible

_BEFORE_COLOUR, _AFTER_COLOUR, _DIAGONAL_COLOUR = "#7d8694", "#2563c8", "#c9ced6"
# Each curve has a name, a colour and a kind of line, so that it can be told in grey too.
_ONE_CURVE = ("curve", "#c2410c", "-")
_THREE_CURVES = (("red", "#d62728", "-"), ("green", "#15803d", "--"), ("blue", "#1e3a8a", ":"))

# A few spikes, such as a black border, may run off the top, lest they flatten all the rest.
_SPIKES_CUT_OFF = 3
_HEADROOM = 1.1
_BIN_EDGES = np.arange(257) - 0.5
_TICKS = (0, 64, 128, 192, 255)
_PLOT_INCHES = (4.6, 3.4)
_LONGEST_TITLE = 56


def draw_chart(
    axes: Axes, before: Histogram, after: Histogram | None, curves: Sequence[Curve]
) -> None:
    """Draw one or two histograms with the curves over them. The bars have no scale of their own."""
    histograms = [("before", before, _BEFORE_COLOUR)]
    histograms += [] if after is None else [("after", after, _AFTER_COLOUR)]
    top = max(_HEADROOM * np.sort(hist)[-1 - _SPIKES_CUT_OFF] for _, hist, _ in histograms)
    top = top or max(before.max(), 1)  # there may be nothing but spikes

    for name, hist, colour in histograms:
        heights = 255 * np.minimum(hist / top, 1)
        axes.stairs(heights, _BIN_EDGES, fill=True, color=colour, alpha=0.5, lw=0, label=name)
        if len(cut := np.flatnonzero(hist > top)):
            axes.plot(cut, heights[cut], "^", color=colour, ms=3, clip_on=False, label="cut off")
    if curves:
        axes.plot([0, 255], [0, 255], color=_DIAGONAL_COLOUR, lw=0.6)
    styles = _THREE_CURVES if len(curves) == len(_THREE_CURVES) else [_ONE_CURVE] * len(curves)
    for curve, (name, colour, line) in zip(curves, styles, strict=True):
        axes.plot(LEVELS, curve, line, color=colour, lw=1.1, label=name)
    axes.set(
        xlim=(-0.5, 255.5), ylim=(0, 255), xticks=_TICKS, xlabel="Level in", ylabel="Level out"
    )


def add_legend(figure: Figure, place: Any = "outside lower center", most_across: int = 7) -> None:
    """Name each kind of line or bar in the figure once, below it."""
    entries = (zip(*each.get_legend_handles_labels(), strict=True) for each in figure.axes)
    handles = {label: handle for of_axes in entries for handle, label in of_axes}
    figure.legend(
        handles.values(), handles, loc=place, ncols=min(len(handles), most_across), columnspacing=1
    )


def curve_plot(
    title: str, before: Histogram, after: Histogram | None, curves: Sequence[Curve]
) -> Figure:
    figure = Figure(_PLOT_INCHES, layout="constrained")
    axes = figure.subplots()
    draw_chart(axes, before, after, curves)
    axes.set(title=legible(title, _LONGEST_TITLE), yticks=_TICKS)
    add_legend(figure)
    return figure
