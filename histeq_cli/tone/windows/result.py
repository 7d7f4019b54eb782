"""Give the range that a result takes, and the window through which it is to be shown."""

from ...image.image import ColourModel
from ...image.window import Window
from ..planes import Plane
from ..settings import Settings

_NARROWEST_OUTPUT = 16  # in fewer integer values than this, a result would show bands


def output_range_for(plane: Plane, settings: Settings) -> Window | None:
    """Return the values that the new levels take, or None if they fill the nominal range.

    Integers fill their range, unless a reference asks for its own. Floats have no range to fill, so
    they stay within their window.
    """
    (number, count), ranges = plane.group.channel, settings.spec.channel_ranges
    asked = ranges[number] if len(ranges) == count else settings.output_range
    dtype = plane.pixels.dtype
    if dtype.kind == "f":
        return asked or (plane.window and Window(*plane.window.ends))
    if asked is None or dtype == "uint8":
        return None
    black, white = plane.image.nominal_range.ends
    fits = black <= asked.low and asked.high <= white
    return asked if fits and asked.high - asked.low >= _NARROWEST_OUTPUT else None


def display_window_of_result(plane: Plane, settings: Settings) -> Window | None:
    """Return the window that leaves with the result, for whoever shows it or reduces its depth.

    Enhanced integers usually fill their nominal range, and then there is none.
    """
    if settings.strength > 0:  # the usual case, in which the samples have been written anew
        return output_range_for(plane, settings)
    # No sample has changed. For a colour photograph, even a window would be an unasked stretch.
    is_photograph = plane.image.model is not ColourModel.GREY and plane.pixels.dtype.kind != "f"
    return None if is_photograph and settings.window == "auto" else plane.window
