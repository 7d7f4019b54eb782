"""Hold what the two file formats for curves have in common."""

import math
from typing import NamedTuple

import numpy as np

from ..errors import HisteqError
from ..image.levels import Curve
from ..image.window import Window
from .windowed import WindowedLooks

DEFAULT_COLOUR = "luma"
PER_BAND_COLOUR = "rgb"


class SavedCurve(NamedTuple):
    """All that a curve file says."""

    looks: WindowedLooks
    colour: str = DEFAULT_COLOUR  # the name of the colour mode that the looks were made in
    output_range: Window | None = None  # the output range, if the curves have one of their own

    @property
    def channels(self) -> list[tuple[Curve, Window | None]]:
        """Return each curve with its window. A file holds a look's three curves as channels."""
        return [(curve, window) for look, window in self.looks for curve in look.curves]

    @property
    def colour_of_channels(self) -> str:
        """Return the colour mode that gives each of those channels to its own band."""
        return self.colour if len(self.channels) == len(self.looks) else PER_BAND_COLOUR


class Cell(NamedTuple):
    """The text of one value, with its line number for error messages."""

    text: str
    line: int


def format_number(value: float) -> str:
    """Write a number as briefly as will read back exactly."""
    return repr(float(value)).removesuffix(".0")


def parse_number(text: str, line: int, low: float = -math.inf, high: float = math.inf) -> float:
    """Read a finite number within bounds. A spreadsheet's decimal comma or minus sign will do."""
    try:
        value = float(text.replace(",", ".").replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        value = math.nan
    if not (math.isfinite(value) and low <= value <= high):
        bounds = f" in {low:g}..{high:g}" if math.isfinite(low) else ""
        raise HisteqError(f"line {line}: '{text}' is not a number{bounds}")
    return value


def parse_window(cells: list[Cell], uneven: bool) -> Window | None:
    """Read a window from its samples, if it has any. Of an even one, only the ends count."""
    if not uneven:
        cells = cells[:1] + cells[-1:]
    samples = np.array([parse_number(cell.text, cell.line) for cell in cells if cell.text])
    if not len(samples):
        return None

    is_valid = samples[0] < samples[-1]
    if is_valid and uneven:
        is_valid = len(samples) == 256 and np.diff(samples).min() >= 0
    if not is_valid:
        raise HisteqError("its samples must rise from level 0 to level 255")
    return Window.from_knots(samples) if uneven else Window(*samples.tolist())
