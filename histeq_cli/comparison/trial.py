"""Finds what a method would do to a picture. A curve is scored from histograms alone."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..formats.picture import Frame
from ..image.image import Image, Page
from ..image.levels import LEVELS, Array, Curve, Histogram
from ..metrics.catalogue import Scores
from ..metrics.histogram import Change
from ..tone.applying import adjustments_for
from ..tone.building import build_curve
from ..tone.channels import split_channels
from ..tone.colour import LINKED, LUMA, PER_BAND
from ..tone.counting import count
from ..tone.enhance import Enhancement, enhance, open_channels
from ..tone.settings import Settings
from ..tone.windows.choice import WindowedChannel, declared_window, with_window
from .preview import preview
from .scoring import SPATIAL_METRICS, combine_scores, order_errors, score_planes, spatial_scores

_PREVIEW_SIDE = 960
_METRICS_OF_PIXELS = {"loe", "ms"}  # for these, the pixels must really be written


@dataclass
class Trial:
    """A trial holds what one method did to one picture."""

    label: str
    scores: Scores
    hist: Histogram
    curves: Sequence[Curve]  # none for a local method
    colour: str
    pixels: Array | None = None  # a preview; None if the curve can make one from the original's

    def shown(self, original: Array) -> Array:
        """Return the preview, which may have to be made from that of the original."""
        if self.pixels is not None:
            return self.pixels
        page = Page(Image.from_array(original))
        return enhance([page], Settings(colour=self.colour), curves=self.curves).images[0].samples


class Subject:
    """A subject is a picture to try methods on. All are scored in the colour mode of ``base``."""

    def __init__(
        self, frames: list[Frame], base: Settings, keys: Sequence[str], with_previews: bool
    ) -> None:
        self._frames, self._base, self._keys = frames, base, keys
        self._pages = [frame.page for frame in frames]
        self.channels = open_channels(self._pages, base)
        self._with_previews = with_previews and bool(self.channels)

    def original(self) -> Trial:
        """Return the trial of doing nothing, which the others are shown beside."""
        settings, curves = replace(self._base, strength=1), [LEVELS] * len(self.channels)
        change, plane_scores = self._score_without_writing(curves, settings)
        plane_scores += order_errors(self.channels, self.channels, self._keys)
        scores = combine_scores(change, plane_scores, self._keys)
        trial = Trial("original", scores, change.after.hist, curves, settings.mode.name)
        if self._with_previews:  # pixels that are left out are seen through the window too
            unmasked = replace(settings, mask=None, ignore=None)
            trial.pixels = self._preview(self._enhance(unmasked, [LEVELS]))
        return trial

    def try_method(self, settings: Settings) -> Trial:
        has_own_levels = not self._works_on_scored_levels(settings)
        enhancement, written = None, []
        start = time.perf_counter()
        if has_own_levels or _METRICS_OF_PIXELS & set(self._keys):
            enhancement = self._enhance(settings)
        timing = {"ms": 1000 * (time.perf_counter() - start)}
        if enhancement:
            written = self._open_result(enhancement)

        if enhancement and has_own_levels:
            curves = enhancement.curves
            change, plane_scores = score_planes(self.channels, written, self._keys)
        else:
            curves = self._curves_of(settings)
            change, plane_scores = self._score_without_writing(curves, settings)
        plane_scores += [timing, *order_errors(self.channels, written, self._keys)]
        scores = combine_scores(change, plane_scores, self._keys)

        rows = [row for curve in curves for row in np.atleast_2d(curve)]
        trial = Trial(settings.spec.label, scores, change.after.hist, rows, settings.mode.name)
        if self._with_previews and not self._curve_can_make_preview(trial):
            trial.pixels = self._preview(enhancement or self._enhance(settings))
        return trial

    def _curves_of(self, settings: Settings) -> list[Curve]:
        if settings.method.local:
            return []
        return [build_curve(count(channel, settings), settings) for channel in self.channels]

    def _score_without_writing(
        self, curves: Sequence[Curve], settings: Settings
    ) -> tuple[Change, list[Scores]]:
        changes, plane_scores = [], []
        for adjustment in adjustments_for(self.channels, curves, settings):
            if adjustment.plane.group.auxiliary:
                continue
            changes.append(adjustment.change())
            if SPATIAL_METRICS.keys() & self._keys:
                plane_scores += spatial_scores(adjustment.plane, adjustment.new_levels, self._keys)
        return Change.pooled(changes), plane_scores

    def _works_on_scored_levels(self, settings: Settings) -> bool:
        """Tell whether the method reads the very levels that are scored, so no pixel is needed."""
        for channel in self.channels:
            is_grey = channel.planes[0].pixels.shape[2] == 1 and self._base.mode is not PER_BAND
            if settings.mode is not self._base.mode and not is_grey:
                return False
            if settings.method.even_levels and channel.window and channel.window.knots:
                return False
        return True

    def _enhance(self, settings: Settings, curves: Sequence[Curve] = ()) -> Enhancement:
        windows = []
        if self._works_on_scored_levels(settings):
            windows = [channel.window for channel in self.channels]
        return enhance(self._pages, settings, windows=windows, curves=curves)

    def _open_result(self, enhancement: Enhancement) -> list[WindowedChannel]:
        """Open the enhanced images for scoring, each through the window that it left with."""
        pairs = zip(self._pages, enhancement.images, strict=True)
        channels = split_channels([page._replace(image=image) for page, image in pairs], self._base)
        return [with_window(channel, declared_window(channel)) for channel in channels]

    def _preview(self, enhancement: Enhancement) -> Array:
        """Return a preview of the middle page, which in a stack shows the most."""
        planes = self.channels[0].main_planes
        index = planes[len(planes) // 2].group.page_index
        frame = replace(self._frames[index], image=enhancement.images[index])
        return preview(frame, _PREVIEW_SIDE)

    def _curve_can_make_preview(self, trial: Trial) -> bool:
        planes = self.channels[0].planes
        is_simple = all(plane.valid_mask is None and plane.image.is_grey_or_rgb for plane in planes)
        return is_simple and len(trial.curves) == 1 and trial.colour in (LUMA.name, LINKED.name)
