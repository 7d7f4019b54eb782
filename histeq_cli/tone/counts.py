"""Count a channel's levels, which is the second stage of enhancing."""

from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from ..image.levels import Histogram, sum_histograms
from ..image.profile_tones import tones_unlike_srgb
from ..methods.fitted.scene import Scene
from ..runtime import progress
from .colour import LINKED
from .planes import Plane, open_plane
from .settings import Settings
from .windows.choice import WindowedChannel

_LEVELS_OF_ONE_COLOUR = 3  # in linked colour it fills so many, yet has no contrast


class Counts(NamedTuple):
    """All that a method learns of a channel. Counts add up over pages and files."""

    histogram: Histogram  # exact, but for a method that reads scenes, which gets a sample's
    is_one_colour: bool = False
    channel: tuple[int, int] = (0, 1)  # see `BandGroup`
    # The rest is only for a method that reads scenes.
    scene: Scene | None = None
    takes_three_curves: bool = False
    profile: bytes = b""  # that of the first page, whose stored levels the curves are for

    def pooled_with(self, other: "Counts") -> "Counts":
        return Counts(
            self.histogram + other.histogram,
            channel=self.channel,
            scene=self.scene and other.scene and self.scene.pooled_with(other.scene),
            takes_three_curves=self.takes_three_curves or other.takes_three_curves,
            profile=self.profile,
        )


def count(channel: WindowedChannel, settings: Settings) -> Counts:
    planes = channel.main_planes
    if settings.method.reads_scene and planes:
        counts = reduce(Counts.pooled_with, map(_count_scene, progress.track(planes)))
        has_rgb = any(plane.levels_are_rgb for plane in planes)
        counts = counts._replace(takes_three_curves=settings.balances_colours and has_rgb)
    else:
        histogram = sum_histograms([plane.histogram for plane in progress.track(planes)])
        counts = Counts(histogram, channel=channel.planes[0].group.channel)
    is_one_colour = (
        channel.planes[0].mode is LINKED
        and np.count_nonzero(counts.histogram) <= _LEVELS_OF_ONE_COLOUR
        and all(plane.is_flat for plane in planes)
    )
    return counts._replace(is_one_colour=True) if is_one_colour else counts


def histogram_of(channel: WindowedChannel) -> Histogram:
    return sum_histograms(plane.histogram for plane in channel.main_planes)


def _count_scene(plane: Plane) -> Counts:
    """Count a thinned copy, and scale its counts up to stand for the whole plane."""
    from ..methods.fitted.bars import count_within_bars
    from ..methods.fitted.thumbnail import sampling_grid

    group = plane.group
    grid = sampling_grid(group.pixels, group.valid_mask)
    valid_mask = None if group.valid_mask is None else group.valid_mask[grid]
    image = replace(group.image, samples=np.ascontiguousarray(group.image.samples[grid]))
    thinned = open_plane(group._replace(image=image, valid_mask=valid_mask), plane.window)

    if valid_mask is None:
        scale = plane.pixels.size / thinned.pixels.size
        histogram = np.rint(scale * thinned.histogram).astype(np.int64)
    else:  # the copy may have missed every valid pixel
        histogram = plane.histogram
    tones = tones_unlike_srgb(group.profile)
    levels = tones.to_srgb(thinned.levels) if tones else thinned.levels
    scene = count_within_bars(levels, valid_mask).scaled(float(histogram.sum()))
    return Counts(histogram, channel=group.channel, scene=scene, profile=group.profile)
