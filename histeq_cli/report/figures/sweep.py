"""Plot each metric against each parameter that was swept."""

import math
from collections.abc import Mapping, Sequence
from itertools import cycle, product

from matplotlib.figure import Figure

from ...metrics.catalogue import Scores
from ..rows import Column
from .curves import add_legend
from .rendering import legible, panel_letter

Sweeps = Mapping[str, Mapping[str, Mapping[str, float]]]
"""By parameter and then by series, the parameter's value for each method's label."""

_PANEL_INCHES, _LEGEND_INCHES, _MOST_PANELS_PER_ROW = (2.4, 2.0), 0.3, 3
_MARKERS = "os^Dv"
_LONGEST_LABEL = 30


def sweep_figure(sweeps: Sweeps, means: Mapping[str, Scores], columns: Sequence[Column]) -> Figure:
    panels = list(product(sweeps, columns))
    rows = math.ceil(len(panels) / _MOST_PANELS_PER_ROW)
    across = math.ceil(len(panels) / rows)
    size = across * _PANEL_INCHES[0], rows * _PANEL_INCHES[1] + _LEGEND_INCHES
    figure = Figure(size, layout="constrained")
    for index, (parameter, column) in enumerate(panels):
        axes = figure.add_subplot(rows, across, index + 1)
        for (series, values), marker in zip(sweeps[parameter].items(), cycle(_MARKERS)):
            # A method that failed on every picture has no score.
            points = sorted(
                (at, means[key][column.key]) for key, at in values.items() if key in means
            )
            label = legible(series, _LONGEST_LABEL)
            axes.plot(*zip(*points, strict=True), marker=marker, ms=3, lw=1, label=label)
        axes.set(title=panel_letter(index), xlabel=parameter, ylabel=column.title)
    add_legend(figure, most_across=2 * across)
    return figure
