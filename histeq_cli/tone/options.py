"""How pictures are looked at and enhanced. Plain values that every worker can be sent."""

import math
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, get_args

from ..errors import UsageError, unknown
from ..levels import Array, Curve

Colour = Literal["luma", "value", "rgb"]


class Window(NamedTuple):
    """The sample values that levels 0 and 255 stand for."""

    low: float
    high: float


WindowRule = Literal["auto", "full", "data"] | Window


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


@dataclass(frozen=True)
class Viewing:
    """Which pixels count, and what their levels are."""

    colour: Colour = "luma"
    window: WindowRule = "auto"
    mask: Array | None = field(default=None, repr=False)  # upright; True where pixels count
    ignore: float | None = None

    def __post_init__(self) -> None:
        if self.colour not in get_args(Colour):
            raise unknown("colour mode", self.colour, get_args(Colour))


class Mapping(NamedTuple):
    """A channel's curve, and its window. No window means the nominal range, whatever the depth."""

    curve: Curve
    window: Window | None = None


Mappings = list[Mapping]
"""One for each channel of a picture."""
