"""Runs a method, or a ready curve, on a picture's channels."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from ..arrays import strips
from ..errors import HisteqError, UsageError
from ..formats.picture import Frame
from ..levels import LEVELS, Array, Curve, Histogram, settle, to_lut
from ..methods.choice import Choice
from ..metrics.histogram import Change, Tally
from .bytewise import count
from .channels import Channel, split_channels
from .layer import Layer
from .options import Mapping, Mappings, Viewing, Window, WindowRule


@dataclass(frozen=True)
class Recipe:
    choice: Choice
    strength: float = 1

    def __post_init__(self) -> None:
        if not 0 <= self.strength <= 1:
            raise UsageError(f"the strength must be in 0..1, not {self.strength}")

    def curve(self, hist: Histogram) -> Curve:
        return self.weaken(self.choice.method.curve(hist, self.choice.params))

    def weaken(self, curve: Curve) -> Curve:
        return curve if self.strength == 1 else settle(LEVELS + self.strength * (curve - LEVELS))

    def weaken_all(self, mappings: Mappings) -> Mappings:
        return [
            Mapping(self.weaken(m.curve), m.window if self.strength else None) for m in mappings
        ]

    def relevelled(self, layer: Layer) -> Array:
        """A local method's new levels for a layer's plane."""
        plane = layer.plane
        counted = plane if layer.counted is None else plane[layer.counted]
        if not counted.size or counted.min() == counted.max():
            return plane
        new = self.choice.method(plane, layer.counted, **self.choice.params)
        if self.strength != 1:
            new = plane + np.float32(self.strength) * (new.astype(np.float32) - plane)
        return (new + 0.5).astype(np.uint8) if layer.is_bytewise and new.dtype != np.uint8 else new


def window_at(strength: float, rule: WindowRule) -> WindowRule:
    """Strength 0 is to change nothing, and any other window than the full one is a stretch."""
    return rule if strength else "full"


def open_channels(frames: list[Frame], viewing: Viewing) -> list[Channel]:
    """The channels, with their windows."""
    return [channel.windowed(viewing.window) for channel in split_channels(frames, viewing)]


def window_notes(windows: list[Window | None], viewing: Viewing) -> list[str]:
    """What to tell a user who did not ask for these windows."""
    ranges = [f"{window.low:g}:{window.high:g}" for window in windows if window]
    if not ranges or viewing.window != "auto":
        return []
    return [f"using the data's own range, {', '.join(ranges)} (see --window)"]


def sliver_notes(channels: list[Channel], viewing: Viewing, mappings: Mappings) -> list[str]:
    """What to tell a user whose ready curves cover far more than this picture's data."""
    if viewing.window != "auto" or any(mapping.window for mapping in mappings):
        return []
    if not any(channel.windowed("auto").window for channel in channels):
        return []
    return [
        "the curve covers this file's nominal range, which its data does not fit (see --window)"
    ]


def enhance_channels(channels: list[Channel], recipe: Recipe) -> Change:
    """Enhance the frames in place, and return what became of the levels."""
    if recipe.choice.method.local:
        layers = (layer for channel in channels for layer in channel.layers)
        return Change.pooled([_enhance_locally(layer, recipe) for layer in layers])
    hists = [channel.histogram() for channel in channels]
    return Change.pooled(
        [_apply(each, hist, recipe.curve(hist)) for each, hist in zip(channels, hists, strict=True)]
    )


def apply_mappings(channels: list[Channel], mappings: Mappings) -> Change:
    """Put the frames through ready curves, in place. A single curve serves every channel."""
    if len(mappings) == 1 or not channels:
        mappings = mappings[:1] * len(channels)
    if len(mappings) != len(channels):
        raise HisteqError(
            f"it has {len(channels)} channel(s), and the curves are for {len(mappings)}"
        )
    pairs = [
        (each.through(to.window), to.curve) for each, to in zip(channels, mappings, strict=True)
    ]
    return Change.pooled([_apply(channel, channel.histogram(), curve) for channel, curve in pairs])


def as_applied(channel: Channel, curve: Curve) -> Curve:
    """The levels that the channel's pixels will really take."""
    return to_lut(curve).astype(np.float64) if channel.layers[0].is_bytewise else curve


def _apply(channel: Channel, hist: Histogram, curve: Curve) -> Change:
    for layer in channel.layers:
        layer.apply(curve, layer.frame.samples)
    return Change.through(hist, as_applied(channel, curve))


def _enhance_locally(layer: Layer, recipe: Recipe) -> Change:
    plane, new = layer.plane, recipe.relevelled(layer)
    change = change_between(plane, new, layer.counted)  # first, as a grey plane is the frame itself
    # As a shift, so that samples finer than the plane's floats keep their last digits.
    layer.relevel(lambda levels, rows: levels + (new[rows] - plane[rows]), layer.frame.samples)
    return Change.pooled([]) if layer.frame.auxiliary else change


def change_between(before: Array, after: Array, counted: Array | None) -> Change:
    """What became of the counted pixels between two planes of levels."""
    if before.dtype == after.dtype == np.uint8:
        errors = count(cv2.absdiff(before, after), counted) @ LEVELS**2
        return Change(
            Tally.of(count(before, counted)), Tally.of(count(after, counted)), float(errors)
        )
    chosen = ((rows, ... if counted is None else counted[rows]) for rows in strips(before))
    return Change.pooled(
        Change.between(before[rows][some], after[rows][some]) for rows, some in chosen
    )


def copy_channels(channels: list[Channel]) -> list[Channel]:
    """The same channels over copies of the frames, to try something out on."""
    frames = {id(layer.frame): layer.frame for channel in channels for layer in channel.layers}
    copies = {key: replace(frame, samples=frame.samples.copy()) for key, frame in frames.items()}
    return [
        Channel([replace(layer, frame=copies[id(layer.frame)]) for layer in channel.layers])
        for channel in channels
    ]
