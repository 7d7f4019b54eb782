"""A curve applies to a range of samples, which is its window."""

from typing import NamedTuple

from ..image.levels import Curve
from ..image.window import Window


class WindowedCurve(NamedTuple):
    """This holds a channel's curve and window. No window means the nominal range, at any depth."""

    curve: Curve
    window: Window | None = None


WindowedCurves = list[WindowedCurve]
"""A picture has one windowed curve for each channel."""
