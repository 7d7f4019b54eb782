"""A trial finds what a method would do to a picture. A curve is scored from histograms alone."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from ..formats.picture import Frame
from ..image.image import Image
from ..image.levels import LEVELS, Array, Curve, Histogram
from ..image.window import Window
from ..metrics.catalogue import Scores
from ..metrics.histogram import Change
from ..tone.adjustments import Adjustment, adjustments_for, apply
from ..tone.channels import split_channels
from ..tone.colour import PER_BAND
from ..tone.counts import count
from ..tone.enhance import enhance, open_channels
from ..tone.looks import build_curve
from ..tone.settings import Settings
from ..tone.windows.choice import WindowedChannel, declared_window, with_window
from .scores import SPATIAL_METRICS, combine_scores, order_errors, score_planes, spatial_scores

_METRICS_OF_PIXELS = {"loe", "ms"}  # for these, the pixels must really be written


@dataclass
class Trial:
    """A trial holds what one method did to one picture."""

    label: str
    scores: Scores
    hist: Histogram
    curves: Sequence[Curve]  # none for a local method
    colour: str
    pixels: Array | None = None  # a preview for the contact sheet


class Attempt(NamedTuple):
    """An attempt is a trial with the means to see its result, which is made only on demand."""

    trial: Trial
    result: Callable[[], Frame]


@dataclass
class _Scorer:
    """A scorer gathers the scores of adjustments, and the time that scoring them took."""

    keys: Sequence[str]
    changes: list[Change] = field(default_factory=list)
    plane_scores: list[Scores] = field(default_factory=list)
    seconds: float = 0

    def add(self, adjustment: Adjustment) -> None:
        if adjustment.plane.group.auxiliary:
            return
        start = time.perf_counter()
        self.changes.append(adjustment.change())
        if SPATIAL_METRICS.keys() & self.keys:
            self.plane_scores += spatial_scores(adjustment.plane, adjustment.new_levels, self.keys)
        self.seconds += time.perf_counter() - start

    def in_passing(self, adjustments: Iterable[Adjustment]) -> Iterator[Adjustment]:
        """Score each adjustment on its way to being written."""
        for adjustment in adjustments:
            self.add(adjustment)
            yield adjustment


class _Run(NamedTuple):
    """A run holds what came of running a method, before its scores are combined."""

    curves: Sequence[Curve]
    change: Change
    plane_scores: list[Scores]
    images: list[Image] | None = None  # None if no pixel was written
    seconds: float = 0


class Subject:
    """A subject is a picture to try methods on. All are scored in the colour mode of ``base``."""

    def __init__(
        self, frames: list[Frame], base: Settings, keys: Sequence[str], with_previews: bool
    ) -> None:
        self._frames, self._base, self._keys = frames, base, keys
        self._pages = [frame.page for frame in frames]
        self.channels = open_channels(self._pages, base)
        self._with_previews = with_previews

    def original(self) -> Attempt:
        """Return the attempt at doing nothing, which the others are shown beside."""
        settings, curves = replace(self._base, strength=1), [LEVELS] * len(self.channels)
        run = self._score_without_writing(curves, settings)
        plane_scores = run.plane_scores + order_errors(self.channels, self.channels, self._keys)
        scores = combine_scores(run.change, plane_scores, self._keys)
        trial = Trial("original", scores, run.change.after.hist, curves, settings.mode.name)
        # Pixels that are left out are seen through the window too.
        unmasked = replace(settings, mask=None, ignore=None)
        return Attempt(trial, cache(partial(self._result, unmasked, [LEVELS], None)))

    def try_method(self, settings: Settings) -> Attempt:
        """Score a method, which runs only once unless it is a curve that must be timed."""
        needs_pixels = bool(_METRICS_OF_PIXELS & set(self._keys))
        if not self._works_on_scored_levels(settings):
            run = self._write_then_score(settings)
        elif settings.method.local and (needs_pixels or self._with_previews):
            run = self._score_while_writing(settings)
        else:
            run = self._score_without_writing(self._curves_of(settings), settings)
            if needs_pixels:
                start = time.perf_counter()
                images = enhance(self._pages, settings, windows=self._windows_for(settings)).images
                run = run._replace(images=images, seconds=time.perf_counter() - start)

        plane_scores = [*run.plane_scores, {"ms": 1000 * run.seconds}]
        if run.images and "loe" in self._keys:
            plane_scores += order_errors(self.channels, self._open_result(run.images), self._keys)
        scores = combine_scores(run.change, plane_scores, self._keys)
        rows = [row for curve in run.curves for row in np.atleast_2d(curve)]
        trial = Trial(settings.spec.label, scores, run.change.after.hist, rows, settings.mode.name)
        return Attempt(trial, cache(partial(self._result, settings, run.curves, run.images)))

    def _curves_of(self, settings: Settings) -> list[Curve]:
        if settings.method.local:
            return []
        return [build_curve(count(channel, settings), settings) for channel in self.channels]

    def _score_without_writing(self, curves: Sequence[Curve], settings: Settings) -> _Run:
        scorer = _Scorer(self._keys)
        for adjustment in adjustments_for(self.channels, curves, settings):
            scorer.add(adjustment)
        return _Run(curves, Change.pooled(scorer.changes), scorer.plane_scores)

    def _score_while_writing(self, settings: Settings) -> _Run:
        """Run a local method once for both its scores and its pixels."""
        scorer, start = _Scorer(self._keys), time.perf_counter()
        # The channels are opened anew, so that reading their levels is timed as for any method.
        channels = open_channels(self._pages, settings, self._windows_for(settings))
        adjustments = scorer.in_passing(adjustments_for(channels, [], settings))
        originals = [page.image for page in self._pages]
        images = apply(adjustments, originals, settings, overwrite_input=False, scored=False).images
        seconds = time.perf_counter() - start - scorer.seconds
        return _Run([], Change.pooled(scorer.changes), scorer.plane_scores, images, seconds)

    def _write_then_score(self, settings: Settings) -> _Run:
        start = time.perf_counter()
        enhancement = enhance(self._pages, settings)
        seconds = time.perf_counter() - start
        written = self._open_result(enhancement.images)
        change, plane_scores = score_planes(self.channels, written, self._keys)
        return _Run(enhancement.curves, change, plane_scores, enhancement.images, seconds)

    def _works_on_scored_levels(self, settings: Settings) -> bool:
        """Tell whether the method reads the very levels that are scored, so no pixel is needed."""
        for channel in self.channels:
            is_grey = channel.planes[0].pixels.shape[2] == 1 and self._base.mode is not PER_BAND
            if settings.mode is not self._base.mode and not is_grey:
                return False
            if settings.method.even_levels and channel.window and channel.window.knots:
                return False
        return True

    def _windows_for(self, settings: Settings) -> list[Window | None]:
        """Return the windows that were chosen already, if they serve this method too."""
        if not self._works_on_scored_levels(settings):
            return []
        return [channel.window for channel in self.channels]

    def _open_result(self, images: Sequence[Image]) -> list[WindowedChannel]:
        """Open the enhanced images for scoring, each through the window that it left with."""
        pairs = zip(self._pages, images, strict=True)
        channels = split_channels([page._replace(image=image) for page, image in pairs], self._base)
        return [with_window(channel, declared_window(channel)) for channel in channels]

    def _result(
        self, settings: Settings, curves: Sequence[Curve], images: list[Image] | None
    ) -> Frame:
        """Return the enhanced middle page, which in a stack shows the most."""
        if images is None:
            windows = self._windows_for(settings)
            images = enhance(self._pages, settings, windows=windows, curves=curves).images
        planes = self.channels[0].main_planes
        index = planes[len(planes) // 2].group.page_index
        return replace(self._frames[index], image=images[index])
