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


class Counts(NamedTuple):
    """All that a method learns of a channel. Counts add up over pages and files."""

    histogram: Histogram
    is_one_colour: bool = False  # in linked colour it then fills three levels, yet has no contrast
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
    histograms = [_histogram_of_plane(plane, settings) for plane in progress.track(planes)]
    histogram = sum_histograms(histograms)
    is_one_colour = (
        channel.planes[0].mode is LINKED
        and int(np.count_nonzero(histogram)) <= 3
        and all(plane.is_flat for plane in planes)
    )
    if not (settings.method.reads_scene and planes):
        return Counts(histogram, is_one_colour, channel.planes[0].group.channel)
    scene = reduce(Scene.pooled_with, map(_scene_of, planes, histograms))
    takes_three_curves = settings.balances_colours and any(each.levels_are_rgb for each in planes)
    group = planes[0].group
    return Counts(histogram, is_one_colour, group.channel, scene, takes_three_curves, group.profile)


def histogram_of(channel: WindowedChannel) -> Histogram:
    return sum_histograms(plane.histogram for plane in channel.main_planes)


def _histogram_of_plane(plane: Plane, settings: Settings) -> Histogram:
    # Scoring three curves takes the bands' own histograms, so the pixels are counted only that way.
    if settings.balances_colours and plane.levels_are_rgb:
        return np.asarray(plane.band_histograms.sum(axis=0))
    return plane.histogram


def _scene_of(plane: Plane, histogram: Histogram) -> Scene:
    """Count the scene on a thinned copy, so that a deep image need not become levels whole."""
    from ..methods.fitted.bars import count_within_bars
    from ..methods.fitted.thumbnail import sampling_grid

    group = plane.group
    grid = sampling_grid(group.pixels, group.valid_mask)
    valid_mask = None if group.valid_mask is None else group.valid_mask[grid]
    thinned = replace(group.image, samples=np.ascontiguousarray(group.image.samples[grid]))
    levels = open_plane(group._replace(image=thinned, valid_mask=valid_mask), plane.window).levels
    if tones := tones_unlike_srgb(group.profile):
        levels = tones.to_srgb(levels)
    return count_within_bars(levels, valid_mask).scaled(float(histogram.sum()))
