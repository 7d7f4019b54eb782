"""This module holds what the two file formats for curves have in common."""

import math
from typing import NamedTuple

import numpy as np

from ..errors import HisteqError
from ..image.window import Window
from .windowed import WindowedCurves

DEFAULT_COLOUR = "luma"


class SavedCurve(NamedTuple):
    """This holds all that a curve file says."""

    curves: WindowedCurves
    colour: str = DEFAULT_COLOUR  # the name of the colour mode
    output_range: Window | None = None  # the output range, if the curves have one of their own


class Cell(NamedTuple):
    """A cell is the text of one value, with its line number for error messages."""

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
