"""Find what a method would do to a picture, by the stages of `enhance` itself."""

import time
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

from ..formats.picture import Frame
from ..image.image import Image
from ..image.levels import Array, Curve, Histogram
from ..image.look import NO_CHANGE, Look, curves_of
from ..metrics.catalogue import Scores
from ..tone.adjustments import adjustments_for
from ..tone.channels import split_channels
from ..tone.counts import count
from ..tone.enhance import enhance, open_channels
from ..tone.looks import build_look
from ..tone.settings import Settings
from ..tone.windows.choice import WindowNeeds, declared_window, with_window
from .preview import Detail
from .scores import Channels, Scorer

_METRICS_OF_PIXELS = {"loe", "ms"}  # for these, the pixels must really be written


@dataclass
class Trial:
    """What one method did to one picture."""

    label: str
    scores: Scores
    hist: Histogram
    looks: Sequence[Look]  # none for a local method
    colour: str  # the name of the colour mode that they apply in
    follows_curves: bool  # whether the result is the original through its looks, and no more
    pixels: Array | None = None  # a preview for the contact sheet
    detail: Detail | None = None  # and the part that it enlarges

    @classmethod
    def of(cls, label: str, scorer: Scorer, looks: Sequence[Look], settings: Settings) -> "Trial":
        histogram = scorer.changes.pooled.after.hist
        return cls(
            label, scorer.scores(), histogram, looks, settings.mode.name, settings.is_pointwise
        )

    @property
    def curves(self) -> list[Curve]:
        return curves_of(self.looks)


class Attempt(NamedTuple):
    """A trial with the means to see its result, which is made only on demand."""

    trial: Trial
    result: Callable[[], Frame]


class Subject:
    """A picture to try methods on. All are scored on the levels that ``base`` reads from it."""

    def __init__(self, frames: list[Frame], base: Settings, keys: Sequence[str]) -> None:
        self._frames, self._base, self._keys = frames, base, keys
        self._pages = [frame.page for frame in frames]
        self.channels = open_channels(self._pages, base)
        self._reads_alike: dict[Hashable, bool] = {}

    def original(self) -> Attempt:
        """Return the attempt at doing nothing, which the others are shown beside."""
        base, looks = self._base, [NO_CHANGE] * len(self.channels)
        # Pixels that are left out are seen through the window too.
        settings = Settings(colour=base.colour, window=base.window)
        scorer = self._score_looks(looks, settings)
        scorer.add_order_errors(self.channels, self.channels)
        trial = Trial.of("original", scorer, looks, settings)
        return Attempt(trial, cache(lambda: self._result_of([NO_CHANGE], settings)))

    def try_method(self, settings: Settings) -> Attempt:
        """Score a method, which runs only once. If it can, this writes no pixel."""
        is_scored_directly = self._reads_scored_levels(settings)
        needs_pixels = not settings.is_pointwise or _METRICS_OF_PIXELS & set(self._keys)
        if is_scored_directly and not needs_pixels:
            looks = [build_look(count(channel, settings), settings) for channel in self.channels]
            trial = Trial.of(
                settings.spec.label, self._score_looks(looks, settings), looks, settings
            )
            return Attempt(trial, cache(lambda: self._result_of(looks, settings)))

        scorer, start = Scorer(self._keys), time.perf_counter()
        enhanced = enhance(self._pages, settings, watch=scorer.add if is_scored_directly else None)
        scorer.plane_scores.append({"ms": 1000 * (time.perf_counter() - start - scorer.seconds)})
        written = self._open_result(enhanced.images)
        if not is_scored_directly:
            scorer.add_result(self.channels, written)
        scorer.add_order_errors(self.channels, written)
        trial = Trial.of(settings.spec.label, scorer, enhanced.looks, settings)
        return Attempt(trial, lambda: self._middle_frame(enhanced.images))

    def _reads_scored_levels(self, settings: Settings) -> bool:
        """Tell whether `enhance` gives this method the very levels that are scored."""
        key = settings.mode, WindowNeeds.of(settings)  # choosing a window may read every pixel
        if key not in self._reads_alike:
            own_channels = open_channels(self._pages, settings)
            self._reads_alike[key] = _layout(own_channels) == _layout(self.channels)
        return self._reads_alike[key]

    def _score_looks(self, looks: Sequence[Look], settings: Settings) -> Scorer:
        scorer = Scorer(self._keys)
        for adjustment in adjustments_for(self.channels, looks, settings):
            if not adjustment.plane.group.auxiliary:
                scorer.add(adjustment)
        return scorer

    def _open_result(self, images: Sequence[Image]) -> Channels:
        """Open the enhanced images for scoring, each through the window that it left with."""
        pairs = zip(self._pages, images, strict=True)
        channels = split_channels([page._replace(image=image) for page, image in pairs], self._base)
        return [with_window(channel, declared_window(channel)) for channel in channels]

    def _result_of(self, looks: Sequence[Look], settings: Settings) -> Frame:
        windows = [channel.window for channel in self.channels]
        enhanced = enhance(self._pages, settings, windows=windows, looks=looks)
        return self._middle_frame(enhanced.images)

    def _middle_frame(self, images: Sequence[Image]) -> Frame:
        """Return the enhanced middle page, which in a stack shows the most."""
        planes = self.channels[0].main_planes
        index = planes[len(planes) // 2].group.page_index
        return replace(self._frames[index], image=images[index])


def _layout(channels: Channels) -> list[object]:
    """Return all that decides the levels which these channels read from their picture."""
    return [[(each.place, each.mode, each.window) for each in planes] for planes, *_ in channels]
