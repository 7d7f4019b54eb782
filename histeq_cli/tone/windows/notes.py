"""Tell a user who left the window to `auto` what it did."""

from collections.abc import Iterable, Sequence

import numpy as np

from ...image.window import Window
from ..settings import Settings
from .choice import WindowedChannel, declared_window, fills_nominal_range
from .extent import Extent

# A value at one end of the data is probably fill if a fair share of the samples have it, the rest
# are varied, and a gap of a quarter of their range lies between.
_LEAST_FILL_SHARE, _MOST_FILL_SHARE = 0.02, 0.95
_LEAST_DISTINCT_VALUES = 32
_LEAST_GAP_TO_FILL = 0.25


def notes_on_choice(channels: Sequence[WindowedChannel], settings: Settings) -> list[str]:
    """Say what `--window auto` has chosen, and which values look like undeclared no-data."""
    if not _was_left_to_auto(settings):
        return []
    measured = [channel for channel in channels if not declared_window(channel.groups)]
    notes = notes_on_ranges((channel.window for channel in measured), settings)
    for value in {probable_fill_value(channel.extent) for channel in measured} - {None}:
        notes.append(
            f"many pixels are {value:.9g}, far from the rest; "
            f"if that is fill, add --ignore {value:.9g}"
        )
    return notes


def notes_on_given(channels: Sequence[WindowedChannel], settings: Settings) -> list[str]:
    """Warn if a curve that was made without a window meets data that needs one."""
    if not _was_left_to_auto(settings) or any(channel.window for channel in channels):
        return []
    if all(fills_nominal_range(channel.groups) for channel in channels):
        return []
    return [
        "the curve covers this file's nominal range, which its data does not fit (see --window)"
    ]


def notes_on_ranges(windows: Iterable[Window | None], settings: Settings) -> list[str]:
    ranges = [_describe(window) for window in windows if window]
    if not (ranges and _was_left_to_auto(settings)):
        return []
    return [f"using the data's own range, {', '.join(ranges)} (see --window)"]


def _was_left_to_auto(settings: Settings) -> bool:
    """Tell whether a window may surprise the user. At strength 0 it changes nothing."""
    return settings.window == "auto" and settings.strength > 0


def _describe(window: Window) -> str:
    ends = f"{window.low:g}:{window.high:g}"
    return f"{ends} unevenly spaced" if window.knots else ends


def probable_fill_value(extent: Extent | None) -> float | None:
    """Return a value that many samples share, well beyond all the others, if there is one."""
    if not (extent and extent.sample_count):
        return None
    for quantiles in (extent.quantiles, extent.quantiles[::-1]):
        outermost = quantiles[0]
        rest = quantiles[quantiles != outermost]
        share = 1 - len(rest) / len(quantiles)
        is_common = _LEAST_FILL_SHARE < share < _MOST_FILL_SHARE
        if is_common and len(np.unique(rest)) > _LEAST_DISTINCT_VALUES:
            # The rest's ends are taken at 0.5% and 98%, so that stray values do not close the gap.
            near_end, far_end = rest[len(rest) // 200], rest[-len(rest) // 50]
            if abs(near_end - outermost) > _LEAST_GAP_TO_FILL * abs(far_end - near_end):
                return float(outermost)
    return None
