"""What a method would do to a picture. A curve is scored from histograms, with no pixel touched."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..formats.picture import Frame
from ..image.levels import LEVELS, Array, Curve, Histogram
from ..metrics.catalogue import Scores
from ..metrics.histogram import Change
from ..tone.channels import Channel, open_channels, split_channels
from ..tone.colour import GREY, LINKED, LUMA
from ..tone.enhance import Enhanced, adjustments, enhance
from ..tone.settings import Settings
from .preview import preview
from .scoring import ON_PLANES, gather, order_scores, pair_scores, plane_scores

_PREVIEW_SIDE = 960


@dataclass
class Trial:
    label: str
    scores: Scores
    hist: Histogram
    curves: list[Curve]  # none for a local method
    colour: str
    pixels: Array | None = None  # a preview; None if the curve can make one from the original's

    def shown(self, original: Array) -> Array:
        if self.pixels is not None:
            return self.pixels
        settings = Settings(colour=self.colour, curves=self.curves)
        return enhance([Frame.of(original)], settings, copy=True).frames[0].samples


class Subject:
    """A picture to try methods on. All are scored in the colour mode of ``base``."""

    def __init__(
        self, frames: list[Frame], base: Settings, keys: Sequence[str], pictured: bool
    ) -> None:
        self.frames, self.base, self.keys = frames, base, keys
        self.channels = open_channels(frames, base)
        self.pictured = pictured and bool(self.channels)

    def original(self) -> Trial:
        unchanged = replace(self.base, curves=[LEVELS], strength=1)
        change, measured, curves = self._predicted(unchanged)
        measured += order_scores(self.channels, self.channels, self.keys)
        scores = gather(change, measured, self.keys)
        trial = Trial("original", scores, change.after.hist, curves, self.base.mode.name)
        if self.pictured:  # what is left out is seen through the window too
            trial.pixels = self._preview(self._enhanced(replace(unchanged, mask=None, ignore=None)))
        return trial

    def under(self, settings: Settings) -> Trial:
        start, enhanced = time.perf_counter(), None
        foreign = not self._shares_levels(settings)
        if foreign or {"loe", "ms"} & set(self.keys):
            enhanced = self._enhanced(settings)
        elapsed = {"ms": 1000 * (time.perf_counter() - start)}
        written = self._as_written(enhanced) if enhanced else []
        if enhanced and foreign:
            change, measured = pair_scores(self.channels, written, self.keys)
            curves = enhanced.curves
        else:
            change, measured, curves = self._predicted(settings)
        measured += [elapsed, *order_scores(self.channels, written, self.keys)]
        scores = gather(change, measured, self.keys)
        trial = Trial(settings.choice.label, scores, change.after.hist, curves, settings.mode.name)
        if self.pictured and not self._curve_shows_it(trial):
            trial.pixels = self._preview(enhanced or self._enhanced(settings))
        return trial

    def _predicted(self, settings: Settings) -> tuple[Change, list[Scores], list[Curve]]:
        changes, measured, curves = [], [], {}
        for each in adjustments(self.channels, settings):
            if not each.layer.frame.auxiliary:
                changes.append(each.change())
                if ON_PLANES.keys() & self.keys:
                    measured += plane_scores(each.layer, each.plane, self.keys)
            if each.curve is not None:
                curves[each.layer.channel] = each.curve
        return Change.pooled(changes), measured, list(curves.values())

    def _shares_levels(self, settings: Settings) -> bool:
        """Whether a method works on the very levels that are scored, and so needs no pixels."""
        return all(
            (
                settings.mode is self.base.mode
                or (each.layers[0].pixels.shape[2] == 1 and self.base.mode is not GREY)
            )
            and not (settings.even_levels and each.window and each.window.knots)
            for each in self.channels
        )

    def _enhanced(self, settings: Settings) -> Enhanced:
        windows = [each.window for each in self.channels] if self._shares_levels(settings) else []
        return enhance(self.frames, replace(settings, windows=windows), copy=True)

    def _as_written(self, enhanced: Enhanced) -> list[Channel]:
        channels = split_channels(enhanced.frames, self.base)
        return [channel.through(channel.declared_window) for channel in channels]

    def _preview(self, enhanced: Enhanced) -> Array:
        layers = self.channels[0].own_layers
        middle = self.frames.index(layers[len(layers) // 2].frame)
        return preview(enhanced.frames[middle], _PREVIEW_SIDE)

    def _curve_shows_it(self, trial: Trial) -> bool:
        layers = self.channels[0].layers
        whole = all(layer.valid_mask is None and layer.frame.is_grey_or_rgb for layer in layers)
        return whole and len(trial.curves) == 1 and trial.colour in (LUMA.name, LINKED.name)
