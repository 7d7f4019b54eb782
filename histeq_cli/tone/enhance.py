"""The one function that enhances a picture, be it from a file, a pipe, an array or `compare`."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..formats.picture import Frame, SampleState
from ..image.image import ColourModel
from ..image.levels import Array, Curve
from ..image.strips import build_in_strips
from ..image.window import Window
from ..metrics.histogram import Change
from ..metrics.spatial import change_between
from ..runtime import progress
from .channels import Channel, one_each, open_channels
from .layer import Layer
from .notes import window_notes
from .settings import Settings


class Enhanced(NamedTuple):
    frames: list[Frame]
    curves: list[Curve]  # one a channel; none for a local method
    windows: list[Window | None]
    change: Change
    notes: list[str]


def enhance(
    frames: list[Frame], settings: Settings, *, copy: bool = False, scored: bool = False
) -> Enhanced:
    """In place, unless ``copy``. The change covers no pixels, unless ``scored``."""
    channels = open_channels(frames, settings)
    notes = window_notes(channels, settings)
    if not any(channel.has_pixels for channel in channels):
        notes.append("it is bilevel, or all left out, so its tones are unchanged")
    results = {frame: _to_write_on(frame, settings) if copy else frame for frame in frames}
    changes, curves = [], {}
    for adjustment in adjustments(channels, settings):
        frame = adjustment.layer.frame
        if scored and not frame.auxiliary:
            changes.append(adjustment.change())
        _carry_out(adjustment, results[frame], settings)
        if adjustment.curve is not None:
            curves[adjustment.layer.channel] = adjustment.curve
    windows, change = [channel.window for channel in channels], Change.pooled(changes)
    return Enhanced(list(results.values()), list(curves.values()), windows, change, notes)


class ByCurve(NamedTuple):
    """A layer's new levels, as a function of the old."""

    layer: Layer
    curve: Curve

    @property
    def plane(self) -> Array:
        return self.layer.plane_through(self.curve)

    def change(self) -> Change:
        return Change.from_curve(self.layer.histogram, self.layer.rounded(self.curve).astype(float))

    def write(self, target: Array, onto: Window | None) -> None:
        self.layer.write_curve(self.curve, target, onto)


class ByPlane(NamedTuple):
    """A layer's new levels, pixel by pixel."""

    layer: Layer
    plane: Array
    curve: None = None

    def change(self) -> Change:
        return change_between(self.layer.plane, self.plane, self.layer.valid_mask)

    def write(self, target: Array, onto: Window | None) -> None:
        self.layer.write_plane(self.plane, target, onto)


def adjustments(channels: list[Channel], settings: Settings) -> Iterator[ByCurve | ByPlane]:
    """What is to become of each layer: by a ready curve, a local method or a curve method."""
    for channel, ready in zip(channels, one_each(channels, settings.curves or [None]), strict=True):
        layers = progress.track(channel.layers)
        if ready is None and settings.choice.method.local:
            yield from (ByPlane(layer, _locally(layer, settings)) for layer in layers)
        else:
            curve = channel.curve(settings) if ready is None else ready
            yield from (ByCurve(layer, curve) for layer in layers)


def _carry_out(adjustment: ByCurve | ByPlane, result: Frame, settings: Settings) -> None:
    """Write the layer, and leave with the frame the window that whoever shows it will need."""
    layer = adjustment.layer
    if settings.strength:
        window = layer.onto(settings.onto)
        adjustment.write(result.samples, window)
        result.state = SampleState.ENHANCED
    else:  # nothing changes, and for a photograph even a window would be a stretch
        is_photograph = result.model is not ColourModel.GREY and result.samples.dtype.kind != "f"
        window = None if is_photograph and settings.window == "auto" else layer.window
    own = range(layer.samples.start, layer.samples.stop)
    result.windows = {n: each for n, each in result.windows.items() if n not in own}
    result.windows = result.windows | (dict.fromkeys(own, window) if window else {})
    result.fill_value = next((void for void in layer.nodata_values if void != result.nodata), None)


def _locally(layer: Layer, settings: Settings) -> Array:
    plane, choice = layer.plane, settings.choice
    if layer.is_flat:
        return plane
    new = choice.method.plane(plane, layer.valid_mask, choice.params)
    if settings.strength == 1 and new.dtype == plane.dtype:
        return new

    def weakened(rows: slice) -> Array:
        old, strength = plane[rows], np.float32(settings.strength)
        levels = (
            new[rows] if strength == 1 else old + strength * (new[rows].astype(np.float32) - old)
        )
        return layer.rounded(levels)

    return build_in_strips(weakened, plane)


def _to_write_on(frame: Frame, settings: Settings) -> Frame:
    """A copy, left blank where every sample is going to be written anyway."""
    blank = frame.is_plain and settings.strength
    samples = np.empty_like(frame.samples) if blank else frame.samples.copy()
    return replace(frame, image=replace(frame.image, samples=samples))
