"""Chooses the range of deep data that the 256 levels cover."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from ..errors import HisteqError, UsageError
from ..levels import Array, Window

WindowRule = Literal["auto", "full", "data"] | Window

_TAIL = 0.001
_NARROW = 0.25


def parse_window(rule: str | tuple[float, float]) -> WindowRule:
    rules: tuple[WindowRule, ...] = ("auto", "full", "data")
    if isinstance(rule, str) and rule.lower() in rules:
        return rules[rules.index(rule.lower())]
    try:
        low, high = map(float, rule.split(":") if isinstance(rule, str) else rule)
    except (TypeError, ValueError):
        low = high = math.nan
    if not (low < high and math.isfinite(high - low)):
        raise UsageError(f"the window '{rule}' must be auto, full, data, or LO:HI with LO below HI")
    return Window(low, high)


def check_window(window: Window, nominal: Window) -> None:
    overlap = min(window.high, nominal.high) - max(window.low, nominal.low)
    if overlap < (window.high - window.low) / 2:
        raise HisteqError(
            f"the window {window.low:g}:{window.high:g} was meant for other data: "
            f"this file's range is {nominal.low}:{nominal.high}"
        )


class Extent(NamedTuple):
    """Where some samples lie."""

    core: Window  # nearly all of them
    whole: Window  # all but the outliers, such as hot pixels
    nominal: Window | None  # None for floats, which have no range of their own

    @classmethod
    def of(cls, values: Array, nominal: Window | None) -> "Extent | None":
        if not values.size:
            return None
        skipped = int(_TAIL * values.size)
        places = [skipped, values.size - 1 - skipped]
        low, high = np.partition(values, places)[places].tolist()
        if low < high:
            # A tail that stays near the rest is data, and clipping it would lose detail.
            reach = np.float64(high - low) / 2
            values = values[(values >= low - reach) & (values <= high + reach)]
        whole = Window(float(values.min()), float(values.max()))
        return cls(Window(low, high) if low < high else whole, whole, nominal)

    def __or__(self, other: "Extent") -> "Extent":
        """Both sets of samples. Different types have only their nominal ranges in common."""
        if self.nominal != other.nominal:
            return UNMEASURED
        return Extent(
            _span([self.core, other.core]), _span([self.whole, other.whole]), self.nominal
        )


UNMEASURED = Extent(Window(0, 255), Window(0, 0), Window(0, 255))
"""For samples that will use their nominal range wherever they lie."""


def _span(windows: Sequence[Window]) -> Window:
    return Window(min(each.low for each in windows), max(each.high for each in windows))


def choose_window(rule: WindowRule, extent: Extent | None) -> Window | None:
    """The window for samples of this extent, or None for their nominal range."""
    if isinstance(rule, Window):
        return rule
    if rule == "full" or extent is None or extent.whole.low == extent.whole.high:
        return None
    if rule == "auto" and extent.nominal:
        used = (extent.core.high - extent.core.low) / (extent.nominal.high - extent.nominal.low)
        return extent.whole if used < _NARROW else None
    return extent.whole
