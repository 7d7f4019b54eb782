"""Scores one picture against another, as they are."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..errors import HisteqError
from ..image.image import Page
from ..image.levels import Array
from ..image.strips import resize_nearest
from ..metrics import spatial
from ..metrics.catalogue import Scores, score
from ..metrics.histogram import Change
from ..tone.channels import split_channels
from ..tone.colour import PER_BAND, VALUE
from ..tone.planes import BandGroup, Plane, open_plane
from ..tone.settings import Settings
from ..tone.windows.choice import WindowedChannel, choose_windows, with_window_of_original
from ..tone.windows.notes import notes_on_ranges

SPATIAL_METRICS = {"ssim": spatial.ssim, "cir": spatial.cir}

Channels = Sequence[WindowedChannel]


def score_pair(
    original: Sequence[Page], enhanced: Sequence[Page], settings: Settings, keys: Sequence[str]
) -> tuple[Scores, list[str]]:
    """Return the scores over the pixels that are valid in the original, and any notes."""
    _require_same_sizes(original, enhanced)
    before = after = choose_windows(split_channels(original, settings, with_bilevel=True), settings)
    if enhanced is not original:
        channels = split_channels(enhanced, settings, with_bilevel=True)
        if len(before) != len(channels):
            raise HisteqError(f"the channel counts differ: {len(before)} and {len(channels)}")
        after = list(map(with_window_of_original, channels, before))
    change, plane_scores = score_planes(before, after, keys)
    scores = combine_scores(change, plane_scores + order_errors(before, after, keys), keys)
    return scores, notes_on_ranges((channel.window for channel in before), settings)


def score_planes(
    before: Channels, after: Channels, keys: Sequence[str]
) -> tuple[Change, list[Scores]]:
    """Return the change in all the planes together, and each one's spatial metrics."""
    changes, scores = [], []
    for old, new in _paired_planes(before, after):
        changes.append(spatial.change_between(old.levels, new.levels, old.valid_mask))
        scores += spatial_scores(old, new.levels, keys)
    return Change.pooled(changes), scores


def spatial_scores(plane: Plane, new_levels: Array, keys: Sequence[str]) -> list[Scores]:
    """Return the spatial metrics of a plane, or in linked colour of each of R, G and B."""
    wanted = {key: metric for key, metric in SPATIAL_METRICS.items() if key in keys}
    old_bands = np.moveaxis(np.atleast_3d(plane.levels), 2, 0)
    new_bands = np.moveaxis(np.atleast_3d(new_levels), 2, 0)
    return [
        {key: metric(old, new, plane.valid_mask) for key, metric in wanted.items()}
        for old, new in zip(old_bands, new_bands, strict=True)
    ]


def order_errors(before: Channels, after: Channels, keys: Sequence[str]) -> list[Scores]:
    """Return each plane's lightness order error, if that metric is asked for."""
    if "loe" not in keys:
        return []
    return [
        {"loe": spatial.loe(_lightness(old, old.valid_mask), _lightness(new, old.valid_mask))}
        for old, new in _paired_planes(before, after)
    ]


def combine_scores(change: Change, plane_scores: list[Scores], keys: Sequence[str]) -> Scores:
    """Return each key's value: from the change, or else as the mean over the planes."""
    scores = score(change, keys)
    for key in keys:
        values = [each[key] for each in plane_scores if not math.isnan(each.get(key, math.nan))]
        scores.setdefault(key, sum(values) / len(values) if values else math.nan)
    return {key: scores[key] for key in keys}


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
