"""A curve applies to a range of samples, which is its window."""

from typing import NamedTuple

import numpy as np

from ..image.levels import Curve
from ..image.window import Window


class WindowedCurve(NamedTuple):
    """This holds a channel's curve and window. No window means the nominal range, at any depth.

    The curve of an RGB channel may have three rows, one for each band.
    """

    curve: Curve
    window: Window | None = None


WindowedCurves = list[WindowedCurve]
"""A picture has one windowed curve for each channel."""


def one_for_each_band(curves: WindowedCurves) -> WindowedCurves:
    """Split any curve of three rows into three curves, as files and plots have them."""
    return [WindowedCurve(row, window) for curve, window in curves for row in np.atleast_2d(curve)]
