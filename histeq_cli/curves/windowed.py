"""A curve together with the samples that it covers."""

from typing import NamedTuple

from ..image.levels import Curve
from ..image.window import Window


class WindowedCurve(NamedTuple):
    """A channel's curve, and its window. No window means the nominal range, whatever the depth."""

    curve: Curve
    window: Window | None = None


WindowedCurves = list[WindowedCurve]
"""One for each channel of a picture."""
