"""Applies curves or a local method to the pixels, which is the last stage of enhancing."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..image.image import Image
from ..image.levels import LEVELS, Array, Curve
from ..image.profile_tones import tones_unlike_srgb
from ..image.strips import build_in_strips
from ..image.window import Window
from ..metrics.histogram import Change
from ..metrics.spatial import change_between
from ..runtime import progress
from .colour import BALANCED
from .planes import Plane
from .settings import Settings
from .windows.choice import WindowedChannel
from .windows.result import display_window_of_result, output_range_for


class CurveAdjustment(NamedTuple):
    """A plane's new levels are given as a function of the old."""

    plane: Plane
    curve: Curve

    @property
    def new_levels(self) -> Array:
        return self.plane.levels_after(self.curve)

    def change(self) -> Change:
        rounded_curve = self.plane.round_levels(self.curve).astype(float)
        if self.plane.mode is not BALANCED:
            return Change.from_curve(self.plane.histogram, rounded_curve)
        rows = np.broadcast_to(rounded_curve, (3, 256))
        return Change.pooled(map(Change.from_curve, self.plane.band_histograms, rows))

    def write(self, target: Array, output_range: Window | None) -> None:
        self.plane.write_curve(self.curve, target, output_range)


class LocalAdjustment(NamedTuple):
    """A plane's new levels are given pixel by pixel."""

    plane: Plane
    new_levels: Array

    def change(self) -> Change:
        return change_between(self.plane.levels, self.new_levels, self.plane.valid_mask)

    def write(self, target: Array, output_range: Window | None) -> None:
        self.plane.write_levels(self.new_levels, target, output_range)


Adjustment = CurveAdjustment | LocalAdjustment


class Applied(NamedTuple):
    images: list[Image]
    retoned: list[bool]  # for each image, whether its samples were written anew
    changes: dict[tuple[int, int], Change]  # by the plane's page and first band


def adjustments_for(
    channels: Sequence[WindowedChannel], curves: Sequence[Curve], settings: Settings
) -> Iterator[Adjustment]:
    """Yield each plane's adjustment: its channel's curve, or if there are none the local method's.

    They are made one at a time, as a local adjustment is as large as its plane.
    """
    for index, channel in enumerate(channels):
        for plane in progress.track(channel.planes):
            if curves:
                yield CurveAdjustment(plane, _fitted_to(plane, curves[index]))
            else:
                yield LocalAdjustment(plane, _run_local_method(plane, settings))


def apply(
    adjustments: Iterable[Adjustment],
    images: Sequence[Image],
    settings: Settings,
    *,
    overwrite_input: bool,
    scored: bool,
) -> Applied:
    """Write the adjustments, and return new images that carry the windows of their results."""
    results = [image if overwrite_input else _copy_to_write_on(image, settings) for image in images]
    retoned, changes = [False] * len(images), {}
    for adjustment in adjustments:
        plane, index = adjustment.plane, adjustment.plane.group.page_index
        if scored and not plane.group.auxiliary:
            # This comes first, as writing may overwrite the old levels.
            changes[index, plane.group.bands.start] = adjustment.change()
        if settings.strength:
            adjustment.write(results[index].samples, output_range_for(plane, settings))
            retoned[index] = True
        results[index] = _as_result_of(plane, results[index], settings)
    return Applied(results, retoned, changes)


def _fitted_to(plane: Plane, curve: Curve) -> Curve:
    """Give a grey page one curve, where it shares three with pages in colour."""
    return curve.mean(axis=0) if curve.ndim == 2 and plane.mode is not BALANCED else curve


def _as_result_of(plane: Plane, image: Image, settings: Settings) -> Image:
    """Return the image with the window of this plane's result, and with the ignored value."""
    bands = range(plane.group.bands.start, plane.group.bands.stop)
    windows = {band: window for band, window in image.display_windows.items() if band not in bands}
    if window := display_window_of_result(plane, settings):
        windows |= dict.fromkeys(bands, window)
    ignored = next((value for value in plane.group.nodata_values if value != image.nodata), None)
    if windows == image.display_windows and ignored == image.fill_value:
        return image
    return replace(image, display_windows=windows, fill_value=ignored)


def _run_local_method(plane: Plane, settings: Settings) -> Array:
    old = plane.levels
    if plane.is_flat:
        return old
    method, params = settings.method, settings.spec.params
    if method.expects_srgb and (tones := tones_unlike_srgb(plane.group.profile)):
        in_srgb = _interpolated(old, LEVELS, tones.srgb_levels)
        result = method.apply_local(in_srgb, plane.valid_mask, params)
        new = _interpolated(result, tones.srgb_levels, LEVELS)
    else:
        new = method.apply_local(old, plane.valid_mask, params)
    if settings.strength == 1 and new.dtype == old.dtype:
        return new
    strength = np.float32(settings.strength)

    def at_strength(rows: slice) -> Array:
        if strength == 1:
            return plane.round_levels(new[rows])
        return plane.round_levels(old[rows] + strength * (new[rows].astype(np.float32) - old[rows]))

    return build_in_strips(at_strength, old)


def _interpolated(levels: Array, old: Array, new: Array) -> Array:
    return build_in_strips(lambda rows: np.interp(levels[rows], old, new).astype("f4"), levels)


def _copy_to_write_on(image: Image, settings: Settings) -> Image:
    will_be_filled = image.is_plain and settings.strength > 0
    samples = np.empty_like(image.samples) if will_be_filled else image.samples.copy()
    return replace(image, samples=samples)
