"""Choose each channel's window, which is the first stage of enhancing."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...errors import HisteqError
from ...image.profile_tones import tones_unlike_srgb
from ...image.window import Window
from ..channels import Channel, is_extra_band, one_for_each
from ..planes import BandGroup, Plane, open_plane
from ..settings import Settings
from .extent import UNMEASURED, Extent, has_own_scale, measure_extent
from .rule import Percentiles, WindowRule
from .spacing import needs_uneven_levels, uneven_window

# Integers that use less of their nominal range than this, such as 12 bits in 16, get a window.
_NARROW_SHARE = 0.25


class WindowedChannel(NamedTuple):
    """A channel, seen as levels through the window that was chosen for it."""

    planes: list[Plane]
    window: Window | None
    extent: Extent | None = None  # what was measured to choose it, if anything was

    @property
    def main_planes(self) -> list[Plane]:
        """Return the planes without the overviews, which follow the curve but must not shape it."""
        return [plane for plane in self.planes if not plane.group.auxiliary]

    @property
    def groups(self) -> Channel:
        return [plane.group for plane in self.planes]


class WindowNeeds(NamedTuple):
    """All that the choice of a window knows of the settings. Equal needs give equal windows."""

    rule: WindowRule
    even_levels: bool
    expects_srgb: bool
    needs_true_black: bool

    @classmethod
    def of(cls, settings: Settings) -> "WindowNeeds":
        method = settings.method
        return cls(
            settings.window, method.even_levels, method.expects_srgb, method.needs_true_black
        )


def choose_windows(
    channels: Sequence[Channel], needs: WindowNeeds, given: Sequence[Window | None] = ()
) -> list[WindowedChannel]:
    """Give each channel a window: a ``given`` one, the one it declares, or one by the rule."""
    if not given:
        return [_with_own_window(channel, needs) for channel in channels]
    colour_channels = [channel for channel in channels if not is_extra_band(channel)]
    if len(given) == len(colour_channels):  # they were made for an image without extra bands
        channels = colour_channels
    return list(map(with_window, channels, one_for_each(len(channels), given)))


def _with_own_window(channel: Channel, needs: WindowNeeds) -> WindowedChannel:
    if needs.rule == "auto" and (declared := declared_window(channel)):
        return with_window(channel, declared)
    extent = (
        UNMEASURED if _needs_true_tones(channel, needs) else measure_extent(channel, needs.rule)
    )
    return with_window(channel, _window_by_rule(extent, needs))._replace(extent=extent)


def _needs_true_tones(channel: Channel, needs: WindowNeeds) -> bool:
    """Tell whether the samples may be low for a linear profile, so must not be stretched."""
    if needs.rule != "auto" or not needs.expects_srgb:
        return False
    return channel[0].pixels.dtype.kind != "f" and bool(tones_unlike_srgb(channel[0].profile))


def with_window(channel: Channel, window: Window | None) -> WindowedChannel:
    planes = []
    for group in channel:
        nominal_range = group.image.nominal_range
        if window and has_own_scale(group, channel):
            planes.append(open_plane(group, _window_for_thumbnail(group, channel, window)))
            continue
        if window and group.pixels.dtype.kind != "f" and not window.suits(nominal_range):
            raise HisteqError(
                f"the window {window.low:g}:{window.high:g} was meant for other data: "
                f"this file's range is {nominal_range.low}:{nominal_range.high}"
            )
        planes.append(open_plane(group, window))
    return WindowedChannel(planes, window)


def _window_for_thumbnail(thumbnail: BandGroup, channel: Channel, window: Window) -> Window | None:
    """Return the picture's window in its thumbnail's units.

    Some writers stretch a thumbnail and some do not, so the scale is found from where both lie.
    """
    own, main = measure_extent([thumbnail], "data"), measure_extent(channel, "data")
    if own is None or main is None or own.is_single_value or main.is_single_value:
        return None
    own_range, main_range = own.percentile_range, main.percentile_range
    scale = _width(own_range) / _width(main_range)
    low, high = (own_range.low + (end - main_range.low) * scale for end in window.ends)
    return Window(low, high)


def with_window_of_original(enhanced: Channel, original: WindowedChannel) -> WindowedChannel:
    """Open a result that was read from a file, and so has lost the window that it left with.

    It stayed within its original's window, unless it has come to fill its nominal range.
    """
    return with_window(enhanced, None if fills_nominal_range(enhanced) else original.window)


def declared_window(channel: Channel) -> Window | None:
    """Return the window that the image says to show it through, as a DICOM file may."""
    return channel[0].image.display_windows.get(channel[0].bands.start)


def _window_by_rule(extent: Extent | None, needs: WindowNeeds) -> Window | None:
    even = _even_window(extent, needs.rule)
    if needs.rule != "auto" or extent is None or extent.is_single_value:
        return even
    if needs.needs_true_black and extent.inlier_range.high > 0:
        return _window_from_black(extent)
    covered = even or extent.nominal_range or extent.inlier_range
    if needs_uneven_levels(extent, covered, needs.even_levels):
        return uneven_window(extent)
    return even


def _window_from_black(extent: Extent) -> Window | None:
    """Return a window that starts at zero, and so keeps the ratios between samples."""
    brightest = extent.inlier_range.high
    if extent.nominal_range is None:
        return Window(0, max(brightest, 1))  # by convention, white in floats is 1
    if extent.nominal_range.low == 0 and brightest >= _NARROW_SHARE * extent.nominal_range.high:
        return None
    return Window(0, brightest)


def _even_window(extent: Extent | None, rule: WindowRule) -> Window | None:
    if isinstance(rule, Window):
        return rule
    if rule == "full" or extent is None or extent.is_single_value:
        return None
    if isinstance(rule, Percentiles):
        return extent.percentile_range
    if rule == "auto" and extent.nominal_range:
        used_share = _width(extent.percentile_range) / _width(extent.nominal_range)
        return extent.inlier_range if used_share < _NARROW_SHARE else None
    return extent.inlier_range


def _width(window: Window) -> float:
    return window.high - window.low


def fills_nominal_range(channel: Channel) -> bool:
    """Tell whether the samples use enough of their type's range to need no window."""
    return _even_window(measure_extent(channel, "auto"), "auto") is None


class Evidence(NamedTuple):
    """What one file, or several, contribute to the choice of a window for them all."""

    extent: Extent | None
    declared: Window | None = None  # by the first file
    file_count: int = 1

    @classmethod
    def of(cls, channel: WindowedChannel, rule: WindowRule) -> "Evidence":
        extent = channel.extent or measure_extent(channel.groups, rule)
        return cls(extent, declared_window(channel.groups))

    def pooled_with(self, other: "Evidence") -> "Evidence":
        extent = self.extent or other.extent
        if self.extent and other.extent:
            extent = self.extent.pooled_with(other.extent)
        return Evidence(extent, self.declared, self.file_count + other.file_count)


def choose_shared_window(evidence: Evidence, needs: WindowNeeds) -> Window | None:
    """Choose one window for a channel of several files."""
    rule, extent = needs.rule, evidence.extent
    if rule == "auto" and evidence.declared:
        return evidence.declared
    if isinstance(rule, Percentiles) and evidence.file_count > 1 and extent and extent.sample_count:
        # The percentiles are to be those of all the samples, not the widest of each file's.
        low, high = extent.values_at(np.array(rule) / 100).tolist()
        if low < high:
            return Window(low, high)
    return _window_by_rule(extent, needs)
