"""Score adjustments, or one picture against another."""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..errors import HisteqError
from ..formats.convert.conversion import make_upright
from ..formats.picture import Frame
from ..image.image import ColourModel, Image, Page
from ..image.levels import Array
from ..image.strips import resize_nearest
from ..metrics import spatial
from ..metrics.catalogue import Scores, score
from ..tone.adjustments import Adjustment, Changes, PixelAdjustment
from ..tone.channels import split_channels
from ..tone.colour import LINKED, PER_BAND, VALUE
from ..tone.planes import BandGroup, Plane, open_plane
from ..tone.settings import Settings
from ..tone.windows.choice import (
    WindowedChannel,
    WindowNeeds,
    choose_windows,
    with_window_of_original,
)
from ..tone.windows.notes import notes_on_ranges

_SPATIAL_METRICS = {"ssim": spatial.ssim, "cir": spatial.cir, "eme": spatial.eme}

Channels = Sequence[WindowedChannel]


@dataclass
class Scorer:
    """The scores of one picture, gathered plane by plane."""

    keys: Sequence[str]
    changes: Changes = field(default_factory=Changes)
    plane_scores: list[Scores] = field(default_factory=list)
    seconds: float = 0  # spent in `add`, which is no part of a method's own time

    def add(self, adjustment: Adjustment) -> None:
        """Score a plane's new levels. In linked colour, spatial metrics take each band alone."""
        start, plane = time.perf_counter(), adjustment.plane
        self.changes.add(adjustment)
        if wanted := {key: each for key, each in _SPATIAL_METRICS.items() if key in self.keys}:
            self.plane_scores += [
                {key: metric(old, new, plane.valid_mask) for key, metric in wanted.items()}
                for old, new in zip(
                    _bands(plane.levels), _bands(adjustment.new_levels), strict=True
                )
            ]
        self.seconds += time.perf_counter() - start

    def add_result(self, before: Channels, after: Channels) -> None:
        """Score a result that has been written, by the levels that it is read as."""
        for old, new in _paired_planes(before, after):
            if old.levels.ndim != new.levels.ndim:  # a grey picture, against one in linked colour
                old, new = _as_rgb(old), _as_rgb(new)
            self.add(PixelAdjustment(old, new.levels))

    def add_order_errors(self, before: Channels, after: Channels) -> None:
        """Score the order of lightness, which is read from written pixels and not from levels."""
        for old, new in _paired_planes(before, after) if "loe" in self.keys else ():
            error = spatial.loe(_lightness(old, old.valid_mask), _lightness(new, old.valid_mask))
            self.plane_scores.append({"loe": error})

    def scores(self) -> Scores:
        """Return each key's value: from the pooled change, or else as the mean over the planes."""
        scores = score(self.changes.pooled, self.keys)
        for key in self.keys:
            values = [each.get(key, math.nan) for each in self.plane_scores]
            values = [value for value in values if not math.isnan(value)]
            scores.setdefault(key, sum(values) / len(values) if values else math.nan)
        return {key: scores[key] for key in self.keys}


def compare_frames(
    original: Sequence[Frame], enhanced: Sequence[Frame], settings: Settings, keys: Sequence[str]
) -> tuple[Scorer, list[str]]:
    """Compare two files' frames as they are shown, though only one may have been turned upright."""
    if original[0].orientation != enhanced[0].orientation:
        original, enhanced = list(map(make_upright, original)), list(map(make_upright, enhanced))
    before = [frame.page for frame in original]
    after = before if enhanced is original else [frame.page for frame in enhanced]
    return compare_pages(before, after, settings, keys)


def compare_pages(
    original: Sequence[Page], enhanced: Sequence[Page], settings: Settings, keys: Sequence[str]
) -> tuple[Scorer, list[str]]:
    """Score the pixels that are valid in the original. Return any notes too."""
    _require_same_sizes(original, enhanced)
    channels = split_channels(original, settings, with_bilevel=True)
    before = after = choose_windows(channels, WindowNeeds.of(settings))
    if enhanced is not original:
        channels = split_channels(enhanced, settings, with_bilevel=True)
        if len(before) != len(channels):
            raise HisteqError(f"the channel counts differ: {len(before)} and {len(channels)}")
        after = list(map(with_window_of_original, channels, before))
    scorer = Scorer(keys)
    scorer.add_result(before, after)
    scorer.add_order_errors(before, after)
    return scorer, notes_on_ranges((channel.window for channel in before), settings)


def _as_rgb(plane: Plane) -> Plane:
    if plane.levels.ndim == 3:
        return plane
    image = Image(plane.pixels.repeat(3, axis=2), ColourModel.RGB, peak=plane.image.peak)
    return open_plane(BandGroup(image, slice(0, 3), LINKED, plane.valid_mask), plane.window)


def _bands(levels: Array) -> Array:
    return np.moveaxis(np.atleast_3d(levels), 2, 0)


def _require_same_sizes(original: Sequence[Page], enhanced: Sequence[Page]) -> None:
    old_sizes = [page.image.size for page in original if not page.auxiliary]
    new_sizes = [page.image.size for page in enhanced if not page.auxiliary]
    if len(old_sizes) != len(new_sizes):
        raise HisteqError(f"the frame counts differ: {len(old_sizes)} and {len(new_sizes)}")
    for old, new in zip(old_sizes, new_sizes, strict=True):
        if old != new:
            raise HisteqError(f"the sizes differ: {old[0]}x{old[1]} and {new[0]}x{new[1]}")


def _paired_planes(before: Channels, after: Channels) -> Iterator[tuple[Plane, Plane]]:
    for old, new in zip(before, after, strict=True):
        yield from zip(old.main_planes, new.main_planes, strict=True)


def _lightness(plane: Plane, valid_mask: Array | None) -> Array:
    """Return the largest of R, G and B for the valid pixels of a small copy."""
    size = spatial.loe_size(plane.pixels.shape)
    small = replace(plane.image, samples=resize_nearest(plane.image.samples, size))
    mode = PER_BAND if plane.mode is PER_BAND else VALUE
    levels = open_plane(BandGroup(small, plane.group.bands, mode), plane.window).levels
    return levels if valid_mask is None else levels[resize_nearest(valid_mask, size)]
