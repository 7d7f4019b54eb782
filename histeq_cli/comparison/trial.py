"""What a method would do to a picture. A curve is scored from histograms, with no pixel touched."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..formats.picture import Frame
from ..levels import LEVELS, Array, Curve, Histogram
from ..metrics.catalogue import Scores
from ..metrics.histogram import Change
from ..tone.channels import Channel, open_channels
from ..tone.enhance import adjustments, enhance
from ..tone.settings import Settings
from .preview import preview
from .scoring import ON_PLANES, gather, order_scores, plane_scores

_PREVIEW_SIDE = 960


@dataclass
class Trial:
    label: str
    scores: Scores
    hist: Histogram
    curves: list[Curve]  # none for a local method
    pixels: Array | None = None  # a preview, unless the original's through the curve shows it truly

    def shown(self, original: Array) -> Array:
        if self.pixels is not None:
            return self.pixels
        frames = enhance([Frame.of(original)], Settings(curves=self.curves), copy=True).frames
        return frames[0].samples


@dataclass
class Subject:
    """A picture to try methods on, which is counted only once."""

    frames: list[Frame]
    channels: list[Channel]
    keys: Sequence[str]
    pictured: bool

    def original(self, settings: Settings) -> Trial:
        unchanged = replace(settings, curves=[LEVELS])
        trial = self._scored(
            "original", unchanged, order_scores(self.channels, self.channels, self.keys)
        )
        if self.pictured and self.channels:  # what is left out is seen through the window too
            trial.pixels = self._preview(self._enhanced(replace(unchanged, mask=None, ignore=None)))
        return trial

    def under(self, settings: Settings) -> Trial:
        measured: list[Scores] = []
        if {"loe", "ms"} & set(self.keys):
            start = time.perf_counter()
            enhanced = self._enhanced(settings)
            measured.append({"ms": 1000 * (time.perf_counter() - start)})
            written = open_channels(enhanced, replace(settings, window="full"))
            measured += order_scores(self.channels, written, self.keys)
        trial = self._scored(settings.choice.label, settings, measured)
        if self.pictured and self.channels and not (trial.curves and self._is_plain(settings)):
            trial.pixels = self._preview(self._enhanced(settings))
        return trial

    def _scored(self, label: str, settings: Settings, measured: list[Scores]) -> Trial:
        changes, curves = [], {}
        for each in adjustments(self.channels, settings):
            if not each.layer.frame.auxiliary:
                changes.append(each.change())
                if ON_PLANES.keys() & self.keys:
                    measured.append(plane_scores(each.layer, each.plane, self.keys))
            if each.curve is not None:
                curves[each.layer.frame.channel, each.layer.samples.start] = each.curve
        change = Change.pooled(changes)
        scores = gather(change, measured, self.keys)
        return Trial(label, scores, change.after.hist, list(curves.values()))

    def _enhanced(self, settings: Settings) -> list[Frame]:
        windows = [channel.window for channel in self.channels]
        return enhance(self.frames, replace(settings, windows=windows), copy=True).frames

    def _preview(self, enhanced: list[Frame]) -> Array:
        layers = self.channels[0].own_layers
        return preview(enhanced[self.frames.index(layers[len(layers) // 2].frame)], _PREVIEW_SIDE)

    def _is_plain(self, settings: Settings) -> bool:
        layers = self.channels[0].layers
        whole = all(layer.counted is None and layer.frame.is_photographic for layer in layers)
        return whole and settings.colour == "luma" and len(self.channels) == 1
