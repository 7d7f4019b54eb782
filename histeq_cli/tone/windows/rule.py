"""Read the rule that the user gave as `--window`."""

import math
from collections.abc import Iterable
from typing import Literal, NamedTuple

from ...errors import UsageError
from ...image.window import Window


class Percentiles(NamedTuple):
    low: float
    high: float


WindowRule = Literal["auto", "full", "data"] | Window | Percentiles

_NAMED_RULES: dict[str, WindowRule] = {"auto": "auto", "full": "full", "data": "data"}


def parse_window(given: str | tuple[float, float] | Window) -> WindowRule:
    """Read a rule's name, `LO:HI`, `LO%:HI%`, a pair of numbers, or a window that was found."""
    if isinstance(given, Window):
        return given
    if isinstance(given, str) and given.lower() in _NAMED_RULES:
        return _NAMED_RULES[given.lower()]
    if isinstance(given, str) and given.count("%") == 2:
        low, high = _two_numbers(given.replace("%", "").split(":"))
        if 0 <= low < high <= 100:
            return Percentiles(low, high)
    else:
        low, high = _two_numbers(given.split(":") if isinstance(given, str) else given)
        if low < high and math.isfinite(high - low):
            return Window(low, high)
    raise UsageError(
        f"the window '{given}' must be auto, full, data, LO:HI or LO%:HI%, with LO below HI"
    )


def _two_numbers(ends: Iterable[str | float]) -> tuple[float, float]:
    """Return the ends as numbers, or as NaN, which fails every comparison."""
    try:
        low, high = map(float, ends)
    except (TypeError, ValueError):
        return math.nan, math.nan
    return low, high
