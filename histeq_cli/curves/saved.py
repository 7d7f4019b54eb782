"""Hold what the two file formats for curves have in common."""

import math
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from ..errors import HisteqError
from ..image.levels import Array, Curve
from ..image.look import IDENTITY, Look
from ..image.window import Window
from .windowed import WindowedLook, WindowedLooks

DEFAULT_COLOUR = "luma"
PER_BAND_COLOUR, _LINKED_COLOUR = "rgb", "linked"
WEIGHT_LIMITS = (-32, 32)  # of a matrix; no real one comes near, and OpenCV would overflow beyond


class SavedChannel(NamedTuple):
    """One curve as a file holds it. A look with three curves takes three channels."""

    curve: Curve
    window: Window | None = None
    weights: Array | None = None  # its row of the look's matrix


class SavedCurve(NamedTuple):
    """All that a curve file says."""

    channels: Sequence[SavedChannel]
    colour: str = DEFAULT_COLOUR  # the name of the colour mode that gives each channel its curve
    output_range: Window | None = None  # the output range, if the curves have one of their own

    @classmethod
    def of(cls, looks: WindowedLooks, colour: str, output_range: Window | None) -> "SavedCurve":
        has_matrix = any(each.look.matrix is not None for each in looks)
        channels = [
            SavedChannel(curve, window, row if has_matrix and not look.is_one_curve else None)
            for look, window in looks
            for curve, row in zip(look.curves, IDENTITY + look.mixing, strict=False)
        ]
        return cls(
            channels, colour if len(channels) == len(looks) else PER_BAND_COLOUR, output_range
        )

    def as_looks(self, colour: str | None) -> tuple[WindowedLooks, str]:
        """Return the looks and their colour mode. If the user names one, there is no matrix."""
        if colour or all(channel.weights is None for channel in self.channels):
            looks = [WindowedLook(Look.of(curve), window) for curve, window, _ in self.channels]
            return looks, colour or self.colour
        looks, remaining = [], iter(self.channels)
        for first in remaining:
            if first.weights is None:
                looks.append(WindowedLook(Look.of(first.curve), first.window))
                continue
            three = [first, *islice(remaining, 2)]
            curves, windows, rows = zip(*three, strict=True)
            if len(set(windows)) > 1 or sum(row is not None for row in rows) != 3:
                raise HisteqError(
                    "a matrix needs three channels with one window, each with its row"
                )
            looks.append(WindowedLook(Look(np.array(curves), np.array(rows)), first.window))
        return looks, _LINKED_COLOUR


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
