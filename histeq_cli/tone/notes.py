"""What to tell a user who left the windows to `auto`."""

from collections.abc import Iterable

from ..image.window import Window
from .channels import Channel
from .settings import Settings
from .window import even_window, fill_value


def window_notes(channels: list[Channel], settings: Settings) -> list[str]:
    if settings.window != "auto" or not settings.strength or any(settings.windows):
        return []
    if settings.windows:
        note = "the curve covers this file's nominal range, which its data does not fit"
        narrow = any(even_window("auto", channel.extent("auto")) for channel in channels)
        return [f"{note} (see --window)"] if narrow else []
    channels = [channel for channel in channels if not channel.declared_window]
    fills = {fill_value(channel.extent("auto")) for channel in channels} - {None}
    return range_notes((channel.window for channel in channels), settings) + [
        f"many pixels are {fill:.9g}, far from the rest; if that is fill, add --ignore {fill:.9g}"
        for fill in fills
    ]


def range_notes(windows: Iterable[Window | None], settings: Settings) -> list[str]:
    ranges = [f"{w.low:g}:{w.high:g}{' unevenly spaced' * bool(w.knots)}" for w in windows if w]
    if not (ranges and settings.strength and settings.window == "auto"):
        return []
    return [f"using the data's own range, {', '.join(ranges)} (see --window)"]
