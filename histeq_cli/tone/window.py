"""Chooses the range of deep data that the 256 levels cover."""

import math
from typing import Literal, NamedTuple

import numpy as np

from ..errors import HisteqError, require
from ..image.window import Window
from .extent import Extent
from .spacing import blur, is_lost, spread_out

_TAIL = 0.001  # the share of the samples at each end that does not count as the data's range
_NARROW = 0.25  # integers that use less of their nominal range than this get a window


class Percentiles(NamedTuple):
    low: float
    high: float


WindowRule = Literal["auto", "full", "data"] | Window | Percentiles


def parse_window(rule: str | tuple[float, float]) -> WindowRule:
    rules: tuple[WindowRule, ...] = ("auto", "full", "data")
    if isinstance(rule, str) and rule.lower() in rules:
        return rules[rules.index(rule.lower())]
    in_percent = isinstance(rule, str) and rule.count("%") == 2
    try:
        ends = rule.replace("%", "", 2 * in_percent).split(":") if isinstance(rule, str) else rule
        low, high = map(float, ends)
    except (TypeError, ValueError):
        low = high = math.nan
    require(
        0 <= low < high <= 100 if in_percent else low < high and math.isfinite(high - low),
        f"the window '{rule}' must be auto, full, data, LO:HI or LO%:HI%, with LO below HI",
    )
    return Percentiles(low, high) if in_percent else Window(low, high)


def check_window(window: Window, nominal_range: Window) -> None:
    if not window.suits(nominal_range):
        raise HisteqError(
            f"the window {window.low:g}:{window.high:g} was meant for other data: "
            f"this file's range is {nominal_range.low}:{nominal_range.high}"
        )


def tails_of(rule: WindowRule) -> tuple[float, float]:
    if isinstance(rule, Percentiles):
        return rule.low / 100, 1 - rule.high / 100
    return _TAIL, _TAIL


def choose_window(rule: WindowRule, extent: Extent | None, even_levels: bool) -> Window | None:
    """The window for samples of this extent, or None for their nominal range.

    ``even_levels`` asks to keep the levels evenly spaced unless the scene would be lost.
    """
    even = even_window(rule, extent)
    if rule != "auto" or extent is None or extent.whole.low == extent.whole.high:
        return even
    window = even or extent.nominal_range or extent.whole
    bearable = 0.03 if is_lost(extent, window) else math.inf if even_levels else 0.07
    return spread_out(extent) if blur(extent, window) > bearable else even


def even_window(rule: WindowRule, extent: Extent | None) -> Window | None:
    if isinstance(rule, Window):
        return rule
    if rule == "full" or extent is None or extent.whole.low == extent.whole.high:
        return None
    if isinstance(rule, Percentiles):
        return extent.core
    if rule == "auto" and extent.nominal_range:
        used = (extent.core.high - extent.core.low) / (
            extent.nominal_range.high - extent.nominal_range.low
        )
        return extent.whole if used < _NARROW else None
    return extent.whole


def fill_value(extent: Extent | None) -> float | None:
    """A value that many samples share, well beyond all the others: probably an untagged no-data."""
    for points in (extent.points, extent.points[::-1]) if extent and extent.samples else ():
        rest = points[points != points[0]]
        if 0.02 < 1 - len(rest) / len(points) < 0.95 and len(np.unique(rest)) > 32:
            near, far = rest[len(rest) // 200], rest[-len(rest) // 50]
            if abs(near - points[0]) > 0.25 * abs(far - near):
                return float(points[0])
    return None
